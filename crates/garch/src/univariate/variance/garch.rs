//! GARCH: σ² = ω + Σ α ε² + Σ β σ².

use tailrisk_core::Result;

use super::recursion::{News, Recursion};
use crate::univariate::Innovation;
use crate::univariate::equation::Shock;
use crate::univariate::scalar::Scalar;

#[derive(Debug, Clone, Copy)]
pub(in crate::univariate) struct Squared;

impl Recursion for Squared {
    const TERMS: usize = 1;

    #[inline]
    fn terms<T: Scalar>(_: T, shock: &Shock<T>) -> [T; 2] {
        [shock.residual.square(), T::from(0.0)]
    }

    #[inline(always)]
    fn news(_: f64, shock: f64) -> News {
        News { value: [shock * shock, 0.0], by_shock: [2.0 * shock, 0.0], by_own: [0.0; 2] }
    }

    fn expected_news(_: f64, _: &Innovation) -> Result<[f64; 2]> {
        Ok([1.0, 0.0])
    }
}
