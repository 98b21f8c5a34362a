//! The logarithm that the pair forms of Clayton, Joe, BB1 and BB7 share.

use crate::logs::{exp, exp_m1, ln_1p};
use crate::passes::{larger, pass, scaled_gaps, smaller};

/// A larger exponent is added after the logarithm, since its exponential could overflow.
const LARGEST_EXPONENT: f64 = 700.0;

/// ln(1 + eᵉ(1 − e⁻ʷ)) for each row, with the parts that its derivatives need.
pub(super) struct Excess {
    /// eᵉ.
    pub scale: Vec<f64>,
    /// eᵉ(1 − e⁻ʷ).
    pub growth: Vec<f64>,
    pub ln: Vec<f64>,
}

impl Excess {
    pub fn new(e: &[f64], w: &[f64]) -> Self {
        let scale = pass([e], #[inline(always)] |[e]| exp(smaller(LARGEST_EXPONENT, e)));
        let growth = pass([&scale, w], #[inline(always)] |[scale, w]| -scale * exp_m1(-w));
        let ln = pass([&growth, e], #[inline(always)] |[growth, e]| ln_1p(growth) + larger(e - LARGEST_EXPONENT, 0.0));
        Self { scale, growth, ln }
    }

    /// L = ln(e^θx + e^θy − 1) − θy, where x ≤ y are the two values.
    pub fn of_pair(theta: f64, x: &[f64], y: &[f64]) -> Self {
        Self::new(&scaled_gaps(-theta, x, y), &pass([x, y], move |[x, y]| theta * smaller(x, y)))
    }

    /// ∂L/∂θ of [`Excess::of_pair`].
    pub fn slope(&self, x: &[f64], y: &[f64]) -> Vec<f64> {
        pass([x, y, &self.scale, &self.growth], |[x, y, scale, growth]| {
            (smaller(x, y) * (scale - growth) - (x - y).abs() * growth) / (1.0 + growth)
        })
    }
}
