//! The trait for a variance equation.

use std::fmt::Debug;
use std::ops::{Bound, RangeBounds};

use super::scalar::Scalar;

/// What a day brought, for [`VarianceEquation::next`].
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct Shock<T> {
    /// ε, the return less its mean.
    pub residual: T,
    /// ε/σ.
    pub z: T,
    /// The day's σ.
    pub volatility: T,
}

/// What is known before the first day, by the [`StartUp`](crate::StartUp) rule.
#[derive(Debug, Clone)]
pub struct Presample<T> {
    pub(super) variance: T,
    /// The weight and the value of each residual that stands for those before the sample.
    pub(super) residuals: Vec<[T; 2]>,
}

impl<T: Scalar> Presample<T> {
    /// σ².
    #[inline]
    pub fn variance(&self) -> T {
        self.variance
    }

    /// The shocks that stand for those before the sample, each after its weight. The weights sum to 1.
    pub fn shocks(&self) -> impl Iterator<Item = (T, Shock<T>)> {
        let volatility = self.variance.sqrt();
        let shock = move |residual| Shock { residual, z: residual / volatility, volatility };
        self.residuals.iter().map(move |&[weight, residual]| (weight, shock(residual)))
    }
}

/// The climbs with which a search may begin.
pub(super) const STARTS: usize = 4;

/// A parameter of a [`VarianceEquation`]. Its range and its starts are for returns of unit variance.
#[derive(Debug, Clone, PartialEq)]
pub struct EquationParameter {
    pub(super) name: String,
    pub(super) lower: f64,
    pub(super) upper: f64,
    pub(super) starts: [f64; STARTS],
}

impl EquationParameter {
    /// A parameter that is searched in `range` from `start`. The search stays 1e-6 inside an open end.
    pub fn new(name: impl Into<String>, range: impl RangeBounds<f64>, start: f64) -> Self {
        let end = |bound: Bound<&f64>, outward: f64| match bound {
            Bound::Included(&end) => end,
            Bound::Excluded(&end) => end - outward * 1e-6,
            Bound::Unbounded => outward * f64::INFINITY,
        };
        let (lower, upper) = (end(range.start_bound(), -1.0), end(range.end_bound(), 1.0));
        Self { name: name.into(), lower, upper, starts: [start; STARTS] }
    }

    /// Its values in three other kinds of dynamics, such as short memory, a slow drift and the middle ground.
    /// A fit climbs from those too where the likelihood may have several maxima.
    #[must_use]
    pub fn other_starts(mut self, starts: [f64; 3]) -> Self {
        self.starts[1..].copy_from_slice(&starts);
        self
    }
}

/// How the variance moves from one day to the next. [`Garch::custom`](crate::Garch::custom) makes it a model.
///
/// The formula is written once, on [`Scalar`] numbers. The likelihood with its exact derivatives, standard errors,
/// the filter, gaps, simulation and forecasts follow from it, under every mean and innovation law. Only storage does not.
///
/// This is the NGARCH of Engle and Ng (1993), σ² = ω + α(ε − θσ)² + βσ²:
///
/// ```
/// use tailrisk_core::{Estimate, Fit};
/// use tailrisk_garch::{EquationParameter, Garch, Scalar, Shock, VarianceEquation};
/// # let returns = tailrisk_garch::example_returns()?;
///
/// #[derive(Debug)]
/// struct Ngarch;
///
/// impl VarianceEquation for Ngarch {
///     fn name(&self) -> String {
///         "NGARCH".into()
///     }
///
///     fn parameters(&self) -> Vec<EquationParameter> {
///         vec![
///             EquationParameter::new("omega", 0.0.., 0.02),
///             EquationParameter::new("alpha", 0.0..=1.0, 0.07),
///             EquationParameter::new("theta", .., 0.5),
///             EquationParameter::new("beta", 0.0..=1.0, 0.89),
///         ]
///     }
///
///     fn next<T: Scalar>(&self, parameters: &[T], shock: &Shock<T>, state: &mut [T]) {
///         let &[omega, alpha, theta, beta] = parameters else { return };
///         state[0] = omega + alpha * (shock.residual - theta * shock.volatility).square() + beta * state[0];
///     }
/// }
///
/// let fit = Garch::custom(Ngarch).student_t().fit(&returns)?;
/// assert!(fit.parameter("theta")? > 3.0 * fit.standard_error("theta")?);
/// # Ok::<(), tailrisk_core::Error>(())
/// ```
///
/// Where a day's news is only expected, as on a day without a quote and in the long run, the next state is the mean of
/// those after a rise and after a fall. The two share the law's mean of |z|^[`power`](Self::power) on each side of zero,
/// and at a power of 1 or 2 its mean of z too. The persistence is the largest root of that step at its fixed point; it
/// is found for states of up to 100 numbers.
///
/// Two equations are the same model if they have one type and one `Debug` form.
pub trait VarianceEquation: Debug + Send + Sync + 'static {
    /// The name in a printout.
    fn name(&self) -> String;

    /// The parameters, in the order in which the other methods get them. The intercept ω comes first.
    fn parameters(&self) -> Vec<EquationParameter>;

    /// Takes `state` from one day to the next.
    fn next<T: Scalar>(&self, parameters: &[T], shock: &Shock<T>, state: &mut [T]);

    /// The numbers in the state: all that the equation remembers. The default is 1.
    fn state_len(&self) -> usize {
        1
    }

    /// The σ² of a state. The default is its first number.
    #[inline]
    fn variance<T: Scalar>(&self, _parameters: &[T], state: &[T]) -> T {
        state[0]
    }

    /// Sets the state of the first day, which comes as zeros.
    ///
    /// The default suits a state of variances and squares: each number is σ² on the day before, and
    /// [`next`](Self::next) is averaged over that day's shocks.
    fn start<T: Scalar>(&self, parameters: &[T], before: &Presample<T>, state: &mut [T]) {
        let mut after = state.to_vec();
        for (weight, shock) in before.shocks() {
            after.fill(before.variance);
            self.next(parameters, &shock, &mut after);
            state.iter_mut().zip(&after).for_each(|(mean, &x)| *mean = *mean + weight * x);
        }
    }

    /// Turns `parameters` into those of the same model for returns multiplied by `factor`. A new value may depend on
    /// the old one and on parameters that have no unit. The default takes ω to be a variance, and no other to have a unit.
    ///
    /// A fit works on returns of unit variance, and refuses an equation that this method does not suit.
    fn rescale(&self, parameters: &mut [f64], factor: f64) {
        parameters[0] *= factor * factor;
    }

    /// Limits on the search beside the ranges: for each pair, Σ coefficient · parameter ≤ limit. There is a coefficient
    /// for each parameter, which is 0 if it has a unit. The default is none.
    fn constraints(&self) -> Vec<(Vec<f64>, f64)> {
        Vec::new()
    }

    /// The power of |z| that the equation responds to. The default is 2, and an equation in |ε| has 1.
    fn power<T: Scalar>(&self, _parameters: &[T]) -> T {
        T::from(2.0)
    }

    /// Whether σ² and the expected next state are linear in the state, with news made of z, z² and the z² of falls alone.
    /// Forecasts are then exact. By default they are simulated.
    fn is_linear(&self, _parameters: &[f64]) -> bool {
        false
    }
}
