//! argmin's Brent and Nelder-Mead searches, made safe for infeasible points.

use std::cell::RefCell;

use argmin::core::{CostFunction, Error, Executor, State, TerminationReason};
use argmin::solver::{brent::BrentOpt, neldermead::NelderMead};
use argmin_math::{ArgminAdd, ArgminMul, ArgminSub};

use super::objective::Evaluator;
use super::region::Region;
use super::{Cause, Failure};

/// The cost of an infeasible point: worse than any other, yet safe to square.
const INFEASIBLE: f64 = 1e100;

struct Negated<'a, P>(RefCell<&'a mut dyn FnMut(&P) -> f64>);

impl<P> CostFunction for Negated<'_, P> {
    type Param = P;
    type Output = f64;

    fn cost(&self, x: &P) -> Result<f64, Error> {
        let value = (self.0.borrow_mut())(x);
        Ok(if value.is_finite() { -value } else { INFEASIBLE })
    }
}

/// The result of [`maximize_scalar`].
#[derive(Debug, Clone, Copy)]
pub struct ScalarMaximum {
    /// The parameter.
    pub point: f64,
    /// The objective there.
    pub value: f64,
    /// Whether the parameter is exactly one end of the interval.
    pub on_bound: bool,
    /// Calls of the objective.
    pub evaluations: usize,
}

/// Brent's search for a maximum on the finite interval `[lower, upper]`, to within
/// `tolerance · (1 + |x|)`. Rounding makes tolerances below about 1e-8 pointless.
///
/// # Errors
/// A [`Failure`] if no finite value was seen, or after 200 evaluations.
pub fn maximize_scalar(
    objective: &mut dyn FnMut(f64) -> f64,
    lower: f64,
    upper: f64,
    tolerance: f64,
) -> Result<ScalarMaximum, Failure> {
    let (mut point, mut value, mut evaluations) = (lower, f64::NEG_INFINITY, 0);
    let mut tracked = |x: &f64| {
        let at_x = objective(*x);
        evaluations += 1;
        if at_x.is_finite() && at_x >= value {
            (point, value) = (*x, at_x);
        }
        at_x
    };
    let brent = BrentOpt::new(lower, upper).set_tolerance(tolerance / 3.0, tolerance / 3.0);
    let search = Executor::new(Negated(RefCell::new(&mut tracked)), brent).ctrlc(false);
    let converged = search
        .configure(|state| state.max_iters(200))
        .run()
        .is_ok_and(|result| result.state.get_termination_reason() == Some(&TerminationReason::SolverConverged));
    // Brent never tries the ends themselves.
    let end = if point - lower < upper - point { lower } else { upper };
    if (point - end).abs() <= 1e-4 * (upper - lower) + 4.0 * tolerance * (1.0 + end.abs()) {
        let at_end = objective(end);
        evaluations += 1;
        if at_end.is_finite() && at_end >= value {
            (point, value) = (end, at_end);
        }
    }
    if converged && value.is_finite() {
        return Ok(ScalarMaximum { point, value, on_bound: point == end, evaluations });
    }
    let cause = if value.is_finite() { Cause::EvaluationLimit } else { Cause::InfeasibleStart };
    Err(Failure { cause, point: vec![point], value, evaluations })
}

/// A corner of the simplex. argmin's own arithmetic on `Vec` would bring a second `rand` into every build.
#[derive(Clone)]
struct Corner(Vec<f64>);

impl ArgminAdd<Self, Self> for Corner {
    fn add(&self, other: &Self) -> Self {
        Self(self.0.iter().zip(&other.0).map(|(x, y)| x + y).collect())
    }
}

impl ArgminSub<Self, Self> for Corner {
    fn sub(&self, other: &Self) -> Self {
        self.add(&other.mul(&-1.0))
    }
}

impl ArgminMul<f64, Self> for Corner {
    fn mul(&self, factor: &f64) -> Self {
        Self(self.0.iter().map(|x| x * factor).collect())
    }
}

/// Looks for a better point near a stall. The caller judges convergence afresh from there.
pub(super) fn simplex_search(evaluator: &mut Evaluator<'_, '_>, region: &Region, start: &[f64]) -> Vec<f64> {
    let mut simplex = vec![Corner(start.to_vec()); start.len() + 1];
    for (i, x) in start.iter().enumerate() {
        let size = 0.02 * x.abs().max(0.1);
        simplex[i].0[i] += if x + size <= region.upper[i] { size } else { -size };
    }
    let mut projected = |x: &Corner| evaluator.sample(region.project(&x.0)).value;
    let best = NelderMead::new(simplex).with_sd_tolerance(1e-9).and_then(|solver| {
        let search = Executor::new(Negated(RefCell::new(&mut projected)), solver).ctrlc(false);
        let result = search.configure(|state| state.max_iters(50 * start.len() as u64)).run()?;
        Ok(result.state.best_param)
    });
    best.ok().flatten().map_or_else(|| start.to_vec(), |corner| corner.0)
}
