//! The BB1 copula.

use std::f64::consts::LN_2;

use tailrisk_core::Result;

use super::{ClaytonCopula, Derivative, Formulas, LEAST_THETA, archimedean_methods, conditionals, pairs};
use crate::logs::{ln, ln_add, ln_exp_m1, softplus};
use crate::probability::{Logs, Probability};
use crate::{Copula, Rotation, UniformSample, checked};

/// Joe's (1997) BB1 or Clayton-Gumbel copula of two variables. Each tail has its own strength.
///
/// ```text
/// C(u, v) = (1 + ((u^−θ − 1)^δ + (v^−θ − 1)^δ)^(1/δ))^(−1/θ)       τ = 1 − 2/(δ(θ + 2))
/// λ_lower = 2^(−1/(θδ))       λ_upper = 2 − 2^(1/δ)
/// ```
///
/// θ runs from 0, which is Gumbel's copula, and δ from 1, which is Clayton's. Both end at 10,000.
///
/// ```
/// use tailrisk_copula::{Bb1Copula, Copula};
///
/// let copula = Bb1Copula::new(0.5, 2.0)?;
/// assert!((copula.kendall_tau()? - 0.6).abs() < 1e-15);
/// assert_eq!(copula.lower_tail_dependence()?, 0.5);
/// # Ok::<(), tailrisk_core::Error>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Bb1Copula {
    /// ψ(t) is this copula's generator at t^(1/δ).
    clayton: ClaytonCopula,
    delta: f64,
    dimension: usize,
}

impl Bb1Copula {
    /// The copula with these parameters.
    ///
    /// # Errors
    /// One of them is outside its range.
    pub fn new(theta: f64, delta: f64) -> Result<Self> {
        let clayton = ClaytonCopula::new(checked::one_of_two("theta of the BB1 copula", theta, 0.0)?, 2)?;
        Ok(Self { clayton, delta: checked::one_of_two("delta of the BB1 copula", delta, 1.0)?, dimension: 2 })
    }

    /// θ.
    pub fn theta(&self) -> f64 {
        self.clayton.theta()
    }

    /// δ.
    pub fn delta(&self) -> f64 {
        self.delta
    }

    fn rate(&self) -> f64 {
        self.theta().max(LEAST_THETA)
    }

    /// 1 − 1/δ.
    fn strength(&self) -> f64 {
        (self.delta - 1.0) / self.delta
    }
}

impl Formulas for Bb1Copula {
    fn ln_inverse(&self, u: Logs) -> f64 {
        self.delta * self.clayton.ln_inverse(u)
    }

    fn value(&self, s: f64) -> f64 {
        self.clayton.value(s / self.delta)
    }

    fn complement(&self, s: f64) -> f64 {
        self.clayton.complement(s / self.delta)
    }

    fn ln_slope(&self, s: f64) -> f64 {
        self.clayton.ln_slope(s / self.delta) - ln(self.delta) - self.strength() * s
    }

    fn ln_curvature(&self, s: f64) -> f64 {
        let ln_bend = ln((1.0 + 1.0 / self.rate()) / self.delta) - softplus(-s / self.delta);
        self.ln_slope(s) - s + ln_add(ln_bend, ln(self.strength()))
    }

    /// A pair needs no higher order than the second.
    fn ln_derivative(&self, _: usize) -> Derivative<'_> {
        Box::new(|s| self.ln_curvature(s))
    }

    fn minus_ln_conditional(&self, given: f64, rest: f64) -> f64 {
        let (inner, ln_growth) = (given / self.delta, softplus(rest - given));
        self.clayton.minus_ln_conditional(inner, inner + ln_exp_m1(ln_growth / self.delta))
            + self.strength() * ln_growth
    }
}

impl Copula for Bb1Copula {
    archimedean_methods!();

    fn name(&self) -> String {
        "BB1".into()
    }

    fn parameters(&self) -> Vec<(String, f64)> {
        vec![("theta".into(), self.theta()), ("delta".into(), self.delta)]
    }

    fn kendall_tau(&self) -> Result<f64> {
        Ok(self.strength() + self.clayton.kendall_tau()? / self.delta)
    }

    fn corner_dependence(&self, rotation: Rotation) -> Result<f64> {
        Ok(match rotation {
            Rotation::None => (-1.0 / (self.rate() * self.delta)).exp2(),
            Rotation::Survival => 0.0 - 2.0 * (-self.strength() * LN_2).exp_m1(),
            _ => 0.0,
        })
    }

    fn ln_densities(&self, sample: &UniformSample, out: &mut [f64]) -> Result<()> {
        pairs::bb1(&[self.rate(), self.delta], sample.pair()?, out, &mut []);
        Ok(())
    }

    fn conditional_each(&self, _: usize, values: &[f64], others: &[f64]) -> Result<Vec<f64>> {
        Ok(conditionals::bb1(self.rate(), self.delta, values, others))
    }

    fn conditional_inverse_each(&self, _: usize, values: &[f64], p: &[f64]) -> Result<Vec<f64>> {
        Ok(conditionals::bb1_inverse(self.rate(), self.delta, values, p))
    }
}
