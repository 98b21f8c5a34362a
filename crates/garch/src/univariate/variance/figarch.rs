//! FIGARCH(1, d, 1): σ² = ω/(1 − β) + Σ λₖ ε²ₜ₋ₖ, with 1 − Σ λₖBᵏ = (1 − φB)(1 − B)^d/(1 − βB).

use tailrisk_numerics::vector::{sum, vectorized};

use crate::univariate::equation::{EquationParameter, Presample, Shock, VarianceEquation};
use crate::univariate::scalar::Scalar;

/// The state has, for each coming day, what the past has settled of its sum. The weights follow, to be found only once.
#[derive(Debug)]
pub(in crate::univariate) struct Fractional;

impl Fractional {
    pub const LAGS: usize = 1000;

    /// Fills λ₁, λ₂, …
    pub fn fill_weights<T: Scalar>(parameters: &[T], weights: &mut [T]) {
        let &[_, phi, d, beta] = parameters else { return };
        // These are minus the coefficients of (1 − B)^d and of the whole product, from lag 0 on.
        let (mut difference, mut last) = (T::from(-1.0), T::from(-1.0));
        for (lag, weight) in weights.iter_mut().enumerate() {
            let next = difference * ((-d + lag as f64) / (lag + 1) as f64);
            last = beta * last + (next - phi * difference);
            (*weight, difference) = (last, next);
        }
    }

    /// Σλ, and ω/(1 − β).
    pub fn persistence_and_floor(parameters: &[f64]) -> [f64; 2] {
        let mut weights = [0.0; Self::LAGS];
        Self::fill_weights(parameters, &mut weights);
        [sum(&weights), Self.variance(parameters, &[0.0])]
    }
}

impl VarianceEquation for Fractional {
    fn name(&self) -> String {
        "FIGARCH(1,d,1)".into()
    }

    fn parameters(&self) -> Vec<EquationParameter> {
        vec![
            EquationParameter::new("omega", 0.0.., 0.03).other_starts([0.4, 0.005, 0.2]),
            EquationParameter::new("phi", 0.0..=0.5, 0.15).other_starts([0.15, 0.05, 0.35]),
            EquationParameter::new("d", 0.0..=1.0, 0.45).other_starts([0.08, 0.85, 0.2]),
            EquationParameter::new("beta1", 0.0..1.0, 0.5).other_starts([0.05, 0.87, 0.45]),
        ]
    }

    fn next<T: Scalar>(&self, _: &[T], shock: &Shock<T>, state: &mut [T]) {
        let ((settled, weights), square) = (state.split_at_mut(Self::LAGS), shock.residual.square());
        settled.copy_within(1.., 0);
        settled[Self::LAGS - 1] = T::from(0.0);
        vectorized(
            #[inline(always)]
            move || settled.iter_mut().zip(&*weights).for_each(|(sum, &weight)| *sum = *sum + weight * square),
        );
    }

    fn state_len(&self) -> usize {
        2 * Self::LAGS
    }

    #[inline]
    fn variance<T: Scalar>(&self, parameters: &[T], state: &[T]) -> T {
        parameters[0] / (-parameters[3] + 1.0) + state[0]
    }

    fn start<T: Scalar>(&self, parameters: &[T], before: &Presample<T>, state: &mut [T]) {
        let ((settled, weights), mut tail) = (state.split_at_mut(Self::LAGS), T::from(0.0));
        Self::fill_weights(parameters, weights);
        for (sum, &weight) in settled.iter_mut().zip(&*weights).rev() {
            tail = tail + weight;
            *sum = tail * before.variance();
        }
    }

    /// 2φ + d ≤ 1 and β ≤ φ + d, under which no weight is negative.
    fn constraints(&self) -> Vec<(Vec<f64>, f64)> {
        vec![(vec![0.0, 2.0, 1.0, 0.0], 1.0), (vec![0.0, -1.0, -1.0, 1.0], 0.0)]
    }

    fn is_linear(&self, _: &[f64]) -> bool {
        true
    }
}
