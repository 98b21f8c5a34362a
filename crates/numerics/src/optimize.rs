//! The one likelihood driver: maximisation under bounds and linear constraints.
//!
//! | The objective supplies | Call |
//! |---|---|
//! | gradient and exact negative Hessian | [`Maximizer::newton`] |
//! | gradient and an information matrix (Fisher or BHHH) | [`Maximizer::scoring`] |
//! | a gradient, and at a price an information matrix | [`Maximizer::guided`] |
//! | a gradient | [`Maximizer::quasi_newton`] |
//! | values | [`Maximizer::values_only`] |
//! | values, of one parameter | [`maximize_scalar`] |
//!
//! An objective is a *summed* log-likelihood, so that the Newton decrement `gᵀB⁻¹g` is the squared
//! distance to the maximum in standard errors, and its parameters are scaled to about 0.01 to 100.
//! A value that is not finite marks an infeasible point. Matrices are dense `n × n` slices; output
//! slices arrive zeroed.

mod ascent;
mod curvature;
mod derivative_free;
mod differences;
mod failure;
mod kinks;
mod objective;
mod quadratic;
mod region;
#[cfg(test)]
mod tests;

use std::cell::Cell;

pub use curvature::Curvature;
pub use derivative_free::{ScalarMaximum, maximize_scalar};
pub use differences::{UNBOUNDED, VectorFn, derivative, gradient, hessian, jacobian};
pub use failure::{Cause, Failure};
pub use objective::{GradientFn, ScoringFn, ValueFn};

use ascent::{Ascent, Outcome};
use objective::{Evaluator, Objective};
use region::Region;

/// The simplex search is of no use beyond this many parameters.
const RESCUE_DIMENSION: usize = 12;

/// A point that passed the convergence test.
#[derive(Debug, Clone)]
pub struct Maximum {
    /// The parameters.
    pub point: Vec<f64>,
    /// The objective there.
    pub value: f64,
    /// Indices of the parameters on their lower bound.
    pub at_lower: Vec<usize>,
    /// Indices of the parameters on their upper bound.
    pub at_upper: Vec<usize>,
    /// Calls of the objective.
    pub evaluations: usize,
    /// Whether convergence was shown from gradients on several sides, as at a kink. Differences of
    /// the gradient across such a point do not estimate a Hessian.
    pub on_kink: bool,
    /// What was learnt of the curvature, for [`Maximizer::warm`].
    pub curvature: Curvature,
}

/// The feasible region and the settings of a search.
///
/// ```
/// use tailrisk_numerics::optimize::Maximizer;
///
/// let search = Maximizer::new(&[0.0, 0.0], &[1.0, 1.0]).at_most(&[1.0, 1.0], 1.0);
/// let top = search.values_only(&mut |x| -(x[0] - 0.9).powi(2) - (x[1] - 0.5).powi(2), &[0.1, 0.1])?;
/// assert!((top.point[0] - 0.7).abs() < 1e-4);
/// # Ok::<(), tailrisk_numerics::optimize::Failure>(())
/// ```
#[derive(Debug, Clone)]
pub struct Maximizer {
    region: Region,
    tolerance: f64,
    max_evaluations: usize,
    warm: Option<Curvature>,
}

impl Maximizer {
    /// A search within `lower ≤ x ≤ upper`. Bounds may be infinite or equal, and the objective is
    /// never called outside them.
    pub fn new(lower: &[f64], upper: &[f64]) -> Self {
        Self {
            region: Region::new(lower, upper),
            tolerance: 1e-10,
            max_evaluations: 1000 + 100 * lower.len(),
            warm: None,
        }
    }

    /// A search over all of ℝⁿ.
    pub fn unbounded(dimension: usize) -> Self {
        Self::new(&vec![f64::NEG_INFINITY; dimension], &vec![f64::INFINITY; dimension])
    }

    /// Adds the constraint `coefficients · x ≤ limit`. Steps keep it up to rounding; finite
    /// differences may cross it slightly.
    #[must_use]
    pub fn at_most(mut self, coefficients: &[f64], limit: f64) -> Self {
        self.region.constrain(coefficients.to_vec(), limit);
        self
    }

    /// Adds the constraint `coefficients · x ≥ limit`.
    #[must_use]
    pub fn at_least(mut self, coefficients: &[f64], limit: f64) -> Self {
        self.region.constrain(coefficients.iter().map(|c| -c).collect(), -limit);
        self
    }

    /// The Newton decrement at which to stop. The default, 1e-10, is 1e-5 standard errors.
    #[must_use]
    pub fn tolerance(mut self, decrement: f64) -> Self {
        self.tolerance = decrement;
        self
    }

    /// The hard cap on calls of the objective, by default `1000 + 100 n`. For
    /// [`values_only`](Self::values_only) it counts finite-difference gradients.
    #[must_use]
    pub fn max_evaluations(mut self, cap: usize) -> Self {
        self.max_evaluations = cap;
        self
    }

    /// Starts a quasi-Newton search with the curvature learnt on a similar problem.
    #[must_use]
    pub fn warm(mut self, curvature: Curvature) -> Self {
        self.warm = Some(curvature);
        self
    }

    /// Newton's method, for an objective that fills its exact negative Hessian.
    ///
    /// # Errors
    /// A [`Failure`] unless the search converged, as for every method here.
    pub fn newton(&self, objective: &mut ScoringFn<'_>, start: &[f64]) -> Result<Maximum, Failure> {
        self.run(Objective::Newton(objective), start, None)
    }

    /// Fisher scoring or BHHH, with secant corrections for what the information matrix misses.
    pub fn scoring(&self, objective: &mut ScoringFn<'_>, start: &[f64]) -> Result<Maximum, Failure> {
        self.run(Objective::Scoring(objective), start, None)
    }

    /// [`scoring`](Self::scoring), given up as at the cap on evaluations once the objective sets `stop`.
    pub fn scoring_until(
        &self,
        objective: &mut ScoringFn<'_>,
        start: &[f64],
        stop: &Cell<bool>,
    ) -> Result<Maximum, Failure> {
        self.run(Objective::Scoring(objective), start, Some(stop))
    }

    /// BFGS, started and checked with differences of the gradient.
    pub fn quasi_newton(&self, objective: &mut GradientFn<'_>, start: &[f64]) -> Result<Maximum, Failure> {
        self.run(Objective::Gradient(objective), start, None)
    }

    /// BFGS, started, renewed and checked with an information matrix. The objective's slice for that is mostly empty.
    /// When it is not, the point has been seen before, and only the matrix is read.
    pub fn guided(&self, objective: &mut ScoringFn<'_>, start: &[f64]) -> Result<Maximum, Failure> {
        self.run(Objective::Guided(objective), start, None)
    }

    /// BFGS on finite differences, to a decrement of 1e-8 at best.
    pub fn values_only(&self, objective: &mut ValueFn<'_>, start: &[f64]) -> Result<Maximum, Failure> {
        let (lower, upper) = (&self.region.lower, &self.region.upper);
        let mut calls = 0;
        let mut counted = |x: &[f64]| {
            calls += 1;
            objective(x)
        };
        let mut differenced = |x: &[f64], slope: &mut [f64]| {
            let value = counted(x);
            if value.is_finite() {
                differences::quick_gradient(&mut counted, x, value, lower, upper, slope);
            }
            value
        };
        let search = self.clone().tolerance(self.tolerance.max(1e-8));
        match search.quasi_newton(&mut differenced, start) {
            Ok(maximum) => Ok(Maximum { evaluations: calls, ..maximum }),
            Err(failure) => Err(Failure { evaluations: calls, ..failure }),
        }
    }

    fn run<'a>(
        &self,
        objective: Objective<'a, '_>,
        start: &[f64],
        stop: Option<&'a Cell<bool>>,
    ) -> Result<Maximum, Failure> {
        let region = &self.region;
        let mut evaluator = Evaluator::new(objective, self.max_evaluations, stop);
        let climb = |evaluator: &mut Evaluator<'_, '_>, start: &[f64], warm| {
            Ascent::climb(evaluator, region, self.tolerance, region.project(start), warm)
        };
        let mut end = climb(&mut evaluator, start, self.warm.clone());
        if end.outcome == Outcome::Failed(Cause::Stalled) && start.len() <= RESCUE_DIMENSION {
            let rescued = derivative_free::simplex_search(&mut evaluator, region, &end.point);
            let second = climb(&mut evaluator, &rescued, None);
            if second.value >= end.value {
                end = second;
            }
        }
        let (point, value, evaluations) = (end.point, end.value, evaluator.evaluations());
        match end.outcome {
            Outcome::Failed(cause) => Err(Failure { cause, point, value, evaluations }),
            outcome => Ok(Maximum {
                at_lower: region::touching(&point, &region.lower),
                at_upper: region::touching(&point, &region.upper),
                on_kink: outcome == Outcome::Kink,
                curvature: end.curvature,
                point,
                value,
                evaluations,
            }),
        }
    }
}
