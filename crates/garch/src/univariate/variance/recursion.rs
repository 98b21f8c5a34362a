//! The form that the models with lags share, for a *level* h such as σ², σ^δ or ln σ²:
//!
//! ```text
//! hₜ = ω + Σᵢ (aᵢ A(xₜ₋ᵢ) + bᵢ B(xₜ₋ᵢ)) + Σⱼ βⱼ hₜ₋ⱼ
//! ```
//!
//! Such a model is its news terms A and B of the shock x, and its map from h to σ. `lagged` makes a
//! `VarianceEquation` of these formulas, and `tuned` makes vector loops of their derivatives.

use std::fmt::Debug;
use std::ops::RangeInclusive;

use tailrisk_core::Result;
use tailrisk_numerics::vector;

use crate::univariate::Innovation;
use crate::univariate::equation::{EquationParameter, Shock};
use crate::univariate::scalar::Scalar;

pub(super) const ANY: RangeInclusive<f64> = f64::NEG_INFINITY..=f64::INFINITY;
pub(super) const NON_NEGATIVE: RangeInclusive<f64> = 0.0..=f64::INFINITY;

/// The news terms of one shock, and their derivatives.
#[derive(Debug, Clone, Copy, Default)]
pub(in crate::univariate) struct News {
    pub value: [f64; 2],
    pub by_shock: [f64; 2],
    /// By the recursion's own parameter.
    pub by_own: [f64; 2],
}

/// What a level means.
#[derive(Debug, Clone, Copy)]
pub(in crate::univariate) struct Spread {
    pub inverse_volatility: f64,
    /// The derivative of ln σ² by the level.
    pub by_level: f64,
    /// The derivative of ln σ² by the recursion's own parameter, at a fixed level.
    pub by_own: f64,
}

/// One model with lags. `own` is its own parameter, if it has one. The defaults are those of a recursion in σ².
pub(in crate::univariate) trait Recursion: Copy + Debug + Send + Sync + 'static {
    /// The number of news terms.
    const TERMS: usize;
    /// Whether the shock is z = ε/σ in place of ε.
    const STANDARDIZED: bool = false;
    const HAS_OWN: bool = false;
    /// The ranges searched for ω, a, b and β.
    const RANGES: [RangeInclusive<f64>; 4] = [NON_NEGATIVE; 4];

    /// The news terms of a day.
    fn terms<T: Scalar>(own: T, shock: &Shock<T>) -> [T; 2];

    /// The same with their derivatives, for the tuned passes.
    fn news(own: f64, shock: f64) -> News;

    /// The same by the residual, given the costly part: the size of an APARCH shock, or EGARCH's 1/σ.
    #[inline(always)]
    fn news_from(own: f64, residual: f64, _costly: [f64; 3]) -> News {
        Self::news(own, residual)
    }

    /// The mean of each news term, per unit of the level.
    fn expected_news(own: f64, law: &Innovation) -> Result<[f64; 2]>;

    /// Makes the parameters of GARCH(p, q) the model's own.
    fn adapt(_parameters: &mut Vec<EquationParameter>, _p: usize, _q: usize) {}

    fn level<T: Scalar>(_own: T, variance: T) -> T {
        variance
    }

    #[inline(always)]
    fn variance<T: Scalar>(_own: T, level: T) -> T {
        level
    }

    /// The power of |z| in the news.
    fn power<T: Scalar>(_own: T) -> T {
        T::from(2.0)
    }

    #[inline(always)]
    fn spread(_own: f64, level: f64) -> Spread {
        let by_level = 1.0 / level;
        Spread { inverse_volatility: by_level.sqrt(), by_level, by_own: 0.0 }
    }

    /// Σ ln σ².
    fn sum_ln_variance(_own: f64, levels: &[f64]) -> f64 {
        vector::sum_ln(levels)
    }

    /// ω for data multiplied by `factor`.
    fn rescaled_omega(own: f64, omega: f64, _beta_sum: f64, factor: f64) -> f64 {
        omega * Self::level(own, factor * factor)
    }
}
