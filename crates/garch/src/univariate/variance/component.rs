//! The component GARCH of Engle and Lee: a slow level q, and a GARCH around it.

use crate::univariate::equation::{EquationParameter, Presample, Shock, VarianceEquation};
use crate::univariate::scalar::Scalar;

/// The state is q − ω and σ² − q.
#[derive(Debug)]
pub(super) struct Component;

impl VarianceEquation for Component {
    fn name(&self) -> String {
        "component GARCH(1,1)".into()
    }

    fn parameters(&self) -> Vec<EquationParameter> {
        vec![
            EquationParameter::new("omega", 0.0.., 0.008).other_starts([0.1, 0.005, 0.03]),
            EquationParameter::new("alpha1", 0.0..=1.0, 0.07).other_starts([0.15, 0.02, 0.1]),
            EquationParameter::new("beta1", 0.0..=1.0, 0.85).other_starts([0.1, 0.93, 0.5]),
            EquationParameter::new("rho", 0.0..1.0, 0.992).other_starts([0.9, 0.995, 0.97]),
            EquationParameter::new("phi", 0.0..=1.0, 0.03).other_starts([0.05, 0.005, 0.03]),
        ]
    }

    #[inline]
    fn next<T: Scalar>(&self, parameters: &[T], shock: &Shock<T>, state: &mut [T]) {
        let &[omega, alpha, beta, rho, phi] = parameters else { return };
        let (level, excess) = (omega + state[0], state[1]);
        let news = shock.residual.square() - level;
        state[0] = rho * level + phi * (news - excess);
        state[1] = alpha * news + beta * excess;
    }

    fn state_len(&self) -> usize {
        2
    }

    #[inline]
    fn variance<T: Scalar>(&self, parameters: &[T], state: &[T]) -> T {
        parameters[0] + state[0] + state[1]
    }

    fn start<T: Scalar>(&self, parameters: &[T], before: &Presample<T>, state: &mut [T]) {
        state[0] = parameters[3] * before.variance();
    }

    /// α + β ≤ ρ and φ ≤ β, which keep the variance positive and make q the slower part.
    fn constraints(&self) -> Vec<(Vec<f64>, f64)> {
        vec![(vec![0.0, 1.0, 1.0, -1.0, 0.0], 0.0), (vec![0.0, 0.0, -1.0, 0.0, 1.0], 0.0)]
    }

    fn is_linear(&self, _: &[f64]) -> bool {
        true
    }
}
