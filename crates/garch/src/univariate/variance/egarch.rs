//! EGARCH: ln σ² = ω + Σ (α (|z| − E|z|) + γ z) + Σ β ln σ².

use std::ops::RangeInclusive;

use tailrisk_core::Result;
use tailrisk_numerics::special::normal_ln_cdf;
use tailrisk_numerics::vector::{exp, sum};

use super::recursion::{ANY, News, Recursion, Spread};
use crate::univariate::Innovation;
use crate::univariate::equation::{EquationParameter, Shock};
use crate::univariate::scalar::Scalar;

/// Its own parameter is E|z|, which follows from the innovation law and has no name.
#[derive(Debug, Clone, Copy)]
pub(in crate::univariate) struct Exponential;

impl Exponential {
    /// ln E exp(α (|z| − E|z|) + γ z) for a normal z.
    pub fn normal_cumulant(mean_size: f64, [alpha, gamma]: [f64; 2]) -> f64 {
        let [rise, fall] = [alpha + gamma, alpha - gamma].map(|slope| 0.5 * slope * slope + normal_ln_cdf(slope));
        rise.max(fall) + (-(rise - fall).abs()).exp().ln_1p() - alpha * mean_size
    }
}

impl Recursion for Exponential {
    const TERMS: usize = 2;
    const STANDARDIZED: bool = true;
    const HAS_OWN: bool = true;
    const RANGES: [RangeInclusive<f64>; 4] = [ANY; 4];

    #[inline]
    fn terms<T: Scalar>(mean_size: T, shock: &Shock<T>) -> [T; 2] {
        [shock.z.abs() - mean_size, shock.z]
    }

    fn adapt(parameters: &mut Vec<EquationParameter>, p: usize, q: usize) {
        let (alphas, betas) = parameters[1..].split_at_mut(2 * p);
        for alpha in &mut alphas[..p] {
            for (guess, start) in alpha.starts.iter_mut().enumerate() {
                betas.iter_mut().take(1).for_each(|beta| beta.starts[guess] += *start);
                *start *= 1.8;
            }
        }
        if let Some(last) = betas.last_mut() {
            (last.lower, last.upper) = (if q == 1 { 0.0 } else { -1.0 }, 1.0);
        }
        parameters.push(EquationParameter::new("", .., 0.0));
    }

    fn level<T: Scalar>(_: T, variance: T) -> T {
        variance.ln()
    }

    #[inline]
    fn variance<T: Scalar>(_: T, level: T) -> T {
        level.exp()
    }

    fn power<T: Scalar>(_: T) -> T {
        T::from(1.0)
    }

    #[inline(always)]
    fn news(mean_size: f64, z: f64) -> News {
        News { value: [z.abs() - mean_size, z], by_shock: [1f64.copysign(z), 1.0], by_own: [-1.0, 0.0] }
    }

    #[inline(always)]
    fn news_from(mean_size: f64, residual: f64, [shrink, ..]: [f64; 3]) -> News {
        News { by_shock: [shrink.copysign(residual), shrink], ..Self::news(mean_size, residual * shrink) }
    }

    fn expected_news(_: f64, _: &Innovation) -> Result<[f64; 2]> {
        Ok([0.0; 2])
    }

    #[inline(always)]
    fn spread(_: f64, level: f64) -> Spread {
        Spread { inverse_volatility: exp(-0.5 * level), by_level: 1.0, by_own: 0.0 }
    }

    fn sum_ln_variance(_: f64, levels: &[f64]) -> f64 {
        sum(levels)
    }

    fn rescaled_omega(_: f64, omega: f64, beta_sum: f64, factor: f64) -> f64 {
        omega + (1.0 - beta_sum) * (factor * factor).ln()
    }
}
