//! Models whose variance follows a realised measure x, which has an equation of its own:
//!
//! ```text
//! ln xₜ = ξ + φ ln σₜ² + τ₁zₜ + τ₂(zₜ² − 1) + uₜ,   u normal
//! ```
//!
//! A step puts the expected ln x first in the state, and whoever knows the day's measure replaces it. So gaps, the long
//! run and simulation need nothing of their own.

use crate::univariate::equation::{EquationParameter, Presample, Shock, VarianceEquation};
use crate::univariate::scalar::Scalar;

const WEEK: usize = 5;
const MONTH: usize = 22;

#[derive(Debug)]
pub(in crate::univariate) enum Realized {
    /// The state is the last ln x and the last ln σ².
    Garch,
    /// The state is the last month of ln x, newest first.
    Har,
}

impl Realized {
    /// The parameters of the measure's equation, which come last: ξ, φ, τ₁, τ₂ and the deviation of u.
    pub const OF_MEASURE: usize = 5;

    #[inline]
    fn of_measure<T: Scalar>(parameters: &[T]) -> [T; Self::OF_MEASURE] {
        *parameters.last_chunk().unwrap_or(&[T::from(f64::NAN); Self::OF_MEASURE])
    }

    /// The two parts of the expected ln x: that of the variance, and that of the shock.
    #[inline]
    fn expected<T: Scalar>(parameters: &[T], ln_variance: T, z: T) -> [T; 2] {
        let [xi, phi, by_sign, by_size, _] = Self::of_measure(parameters);
        [xi + phi * ln_variance, by_sign * z + by_size * (z.square() - 1.0)]
    }

    /// u.
    #[inline]
    pub fn surprise<T: Scalar>(parameters: &[T], variance: T, z: T, ln_measure: f64) -> T {
        let [level, news] = Self::expected(parameters, variance.ln(), z);
        -(level + news) + ln_measure
    }

    /// The deviation of u.
    #[inline]
    pub fn noise(parameters: &[f64]) -> f64 {
        parameters[parameters.len() - 1]
    }

    /// Moves starts that suit a mean ln x of 0 to `mean`.
    pub fn center(&self, parameters: &mut [f64], mean: f64) {
        let xi = parameters.len() - Self::OF_MEASURE;
        parameters[0] -= mean * if let Self::Garch = self { parameters[1] } else { parameters[1..xi].iter().sum() };
        parameters[xi] += mean;
    }
}

impl VarianceEquation for Realized {
    fn name(&self) -> String {
        if let Self::Garch = self { "Realized GARCH(1,1)" } else { "HAR" }.into()
    }

    fn parameters(&self) -> Vec<EquationParameter> {
        let mut parameters = vec![EquationParameter::new("omega", .., 0.0)];
        parameters.extend(match self {
            Self::Garch => vec![
                EquationParameter::new("gamma1", 0.0..=5.0, 0.3).other_starts([0.4, 0.05, 0.15]),
                EquationParameter::new("beta1", 0.0..=1.0, 0.66).other_starts([0.1, 0.94, 0.7]),
            ],
            Self::Har => vec![
                EquationParameter::new("daily", -5.0..=5.0, 0.25).other_starts([0.4, 0.05, 0.1]),
                EquationParameter::new("weekly", -5.0..=5.0, 0.4).other_starts([0.05, 0.1, 0.2]),
                EquationParameter::new("monthly", -5.0..=5.0, 0.28).other_starts([0.05, 0.8, 0.2]),
            ],
        });
        parameters.extend([
            EquationParameter::new("xi", .., 0.0),
            EquationParameter::new("phi", 0.1..=5.0, 1.0),
            EquationParameter::new("tau1", .., -0.05),
            EquationParameter::new("tau2", .., 0.1),
            EquationParameter::new("sigma_u", 1e-3..=1e3, 0.6),
        ]);
        parameters
    }

    #[inline]
    fn next<T: Scalar>(&self, parameters: &[T], shock: &Shock<T>, state: &mut [T]) {
        let ln_variance = shock.volatility.ln() * 2.0;
        let [level, mut news] = Self::expected(parameters, ln_variance, shock.z);
        // A measure grows as z², not as its exponential, under which one far draw would swamp every forecast.
        if news.value() > 1.0 {
            let most = (shock.z.square() + 1.0).ln() + 1.0;
            news = if news.value() > most.value() { most } else { news };
        }
        match self {
            Self::Garch => state[1] = ln_variance,
            Self::Har => state.copy_within(..MONTH - 1, 1),
        }
        state[0] = level + news;
    }

    fn state_len(&self) -> usize {
        if let Self::Garch = self { 2 } else { MONTH }
    }

    #[inline]
    fn variance<T: Scalar>(&self, parameters: &[T], state: &[T]) -> T {
        let older = match self {
            Self::Garch => parameters[2] * state[1],
            Self::Har => {
                let week = state[1..WEEK].iter().fold(state[0], |sum, &x| sum + x);
                let month = state[WEEK..].iter().fold(week, |sum, &x| sum + x);
                parameters[2] * (week / WEEK as f64) + parameters[3] * (month / MONTH as f64)
            }
        };
        (parameters[0] + parameters[1] * state[0] + older).exp()
    }

    fn start<T: Scalar>(&self, parameters: &[T], before: &Presample<T>, state: &mut [T]) {
        let ln_variance = before.variance().ln();
        state.fill(Self::expected(parameters, ln_variance, T::from(0.0))[0]);
        if let Self::Garch = self {
            state[1] = ln_variance;
        }
    }

    fn rescale(&self, parameters: &mut [f64], factor: f64) {
        let (xi, shift) = (parameters.len() - Self::OF_MEASURE, 2.0 * factor.ln());
        parameters[0] += (1.0 - parameters[1..xi].iter().sum::<f64>()) * shift;
        parameters[xi] += (1.0 - parameters[xi + 1]) * shift;
    }
}
