//! GJR: σ² = ω + Σ (α + γ·1[ε < 0]) ε² + Σ β σ².

use std::ops::RangeInclusive;

use tailrisk_core::Result;

use super::recursion::{ANY, NON_NEGATIVE, News, Recursion};
use crate::univariate::Innovation;
use crate::univariate::equation::Shock;
use crate::univariate::scalar::Scalar;

#[derive(Debug, Clone, Copy)]
pub(in crate::univariate) struct Threshold;

impl Recursion for Threshold {
    const TERMS: usize = 2;
    const RANGES: [RangeInclusive<f64>; 4] = [NON_NEGATIVE, NON_NEGATIVE, ANY, NON_NEGATIVE];

    #[inline]
    fn terms<T: Scalar>(_: T, shock: &Shock<T>) -> [T; 2] {
        let square = shock.residual.square();
        [square, square * f64::from(shock.residual.value() < 0.0)]
    }

    #[inline(always)]
    fn news(_: f64, shock: f64) -> News {
        let fall = if shock < 0.0 { shock } else { 0.0 };
        News { value: [shock * shock, fall * fall], by_shock: [2.0 * shock, 2.0 * fall], by_own: [0.0; 2] }
    }

    fn expected_news(_: f64, law: &Innovation) -> Result<[f64; 2]> {
        Ok([1.0, law.side_moments(2.0)?[1]])
    }
}
