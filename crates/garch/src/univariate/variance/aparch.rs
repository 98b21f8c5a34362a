//! APARCH: σ^δ = ω + Σ α (|ε| − γε)^δ + Σ β σ^δ.
//!
//! The shock term is α(1 − γ)^δ |ε|^δ after a rise and α(1 + γ)^δ |ε|^δ after a fall. The recursion
//! takes those two weights: it is linear in them, and smooth where γ reaches ±1 or α reaches 0.

use tailrisk_core::Result;
use tailrisk_numerics::vector::{exp, ln, sum_ln};

use super::recursion::{News, Recursion, Spread};
use crate::univariate::Innovation;
use crate::univariate::equation::{EquationParameter, Shock};
use crate::univariate::scalar::Scalar;

#[derive(Debug, Clone, Copy)]
pub(in crate::univariate) struct Power;

impl Power {
    /// The weights of a rise and of a fall.
    pub fn weights(delta: f64, [alpha, gamma]: [f64; 2]) -> [f64; 2] {
        [1.0 - gamma, 1.0 + gamma].map(|side| alpha * side.powf(delta))
    }

    /// |ε|^δ from ln |ε|, and its derivatives by ε and by δ unless ε is zero.
    #[inline(always)]
    pub fn size(delta: f64, shock: f64, ln_size: f64) -> [f64; 3] {
        let power = exp(delta * ln_size);
        [power, delta * power / shock, power * ln_size]
    }

    /// α and γ.
    pub fn coefficients(delta: f64, weights: [f64; 2]) -> [f64; 2] {
        let [rise, fall] = weights.map(|weight| weight.powf(1.0 / delta));
        if rise + fall == 0.0 { [0.0; 2] } else { [(0.5 * (rise + fall)).powf(delta), (fall - rise) / (fall + rise)] }
    }
}

impl Recursion for Power {
    const TERMS: usize = 2;
    const HAS_OWN: bool = true;

    #[inline]
    fn terms<T: Scalar>(delta: T, shock: &Shock<T>) -> [T; 2] {
        let (size, is_fall) = (shock.residual.abs().powf(delta), f64::from(shock.residual.value() < 0.0));
        [size * (1.0 - is_fall), size * is_fall]
    }

    fn adapt(parameters: &mut Vec<EquationParameter>, _: usize, _: usize) {
        parameters.push(EquationParameter::new("delta", 0.25..=4.0, 1.5));
    }

    fn level<T: Scalar>(delta: T, variance: T) -> T {
        variance.powf(delta * 0.5)
    }

    #[inline]
    fn variance<T: Scalar>(delta: T, level: T) -> T {
        level.powf(T::from(2.0) / delta)
    }

    fn power<T: Scalar>(delta: T) -> T {
        delta
    }

    #[inline(always)]
    fn news(delta: f64, shock: f64) -> News {
        Self::news_from(delta, shock, Self::size(delta, shock, ln(shock.abs())))
    }

    #[inline(always)]
    fn news_from(_: f64, shock: f64, [value, by_shock, by_own]: [f64; 3]) -> News {
        let by_side = |x: f64| [if shock > 0.0 { x } else { 0.0 }, if shock < 0.0 { x } else { 0.0 }];
        News { value: by_side(value), by_shock: by_side(by_shock), by_own: by_side(by_own) }
    }

    fn expected_news(delta: f64, law: &Innovation) -> Result<[f64; 2]> {
        law.side_moments(delta)
    }

    #[inline(always)]
    fn spread(delta: f64, level: f64) -> Spread {
        let exponent = 2.0 / delta;
        let ln_variance = exponent * ln(level);
        Spread {
            inverse_volatility: exp(-0.5 * ln_variance),
            by_level: exponent / level,
            by_own: -0.5 * exponent * ln_variance,
        }
    }

    fn sum_ln_variance(delta: f64, levels: &[f64]) -> f64 {
        2.0 / delta * sum_ln(levels)
    }
}
