//! The Clayton copula.

use tailrisk_core::Result;
use tailrisk_core::internal::check;
use tailrisk_numerics::parallel::Stream;
use tailrisk_numerics::random::fill_ln_gamma;
use tailrisk_numerics::special::gamma_ln_pdf;
use tailrisk_numerics::vector::add_scaled;

use super::frailty::{self, DEEPEST, Frailty};
use super::{
    Derivative, Formulas, Generator, LEAST_THETA, PairForm, archimedean_methods, conditionals, pairs, signed_theta,
};
use crate::logs::{
    exp, exp_m1, ln, ln_one_minus_exp, ln_one_minus_exp_of_ln, quick_exp, quick_ln_1p, softplus, vector_loop,
};
use crate::passes::{larger, pass};
use crate::probability::{Logs, Probability};
use crate::sampling::BLOCK;
use crate::{Copula, Rotation, Taylor, checked, fallback};

/// The Clayton (1978) copula, with dependence in the lower tail. For joint large losses use its survival copula.
///
/// ```text
/// C(u) = max(u₁^−θ + … + u_d^−θ − d + 1, 0)^(−1/θ)       τ = θ/(θ + 2)       λ_lower = 2^(−1/θ)
/// ```
///
/// θ runs from 0, which is independence, to 1e6; in two dimensions also down to, but not including, −1.
///
/// ```
/// use tailrisk_copula::{ClaytonCopula, Copula};
///
/// let copula = ClaytonCopula::from_kendall_tau(0.5, 3)?;
/// assert_eq!(copula.theta(), 2.0);
/// assert!((copula.cdf(&[0.5, 0.5, 0.5])? - 0.1f64.sqrt()).abs() < 1e-15);
/// # Ok::<(), tailrisk_core::Error>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct ClaytonCopula {
    theta: f64,
    dimension: usize,
    /// 1/θ, kept finite.
    power: f64,
    /// ln |1/θ|.
    ln_power: f64,
}

impl ClaytonCopula {
    /// The copula with parameter `theta` in `dimension` dimensions.
    ///
    /// # Errors
    /// θ is outside its range, or the dimension is below 2 or above its limit.
    pub fn new(theta: f64, dimension: usize) -> Result<Self> {
        check::that(theta != -1.0, "theta of the Clayton copula", theta, "above -1, the countermonotone copula")?;
        let power = 1.0 / signed_theta("Clayton", theta, -1.0, dimension)?;
        Ok(Self { theta, dimension, power, ln_power: power.abs().ln() })
    }

    /// The copula with the given Kendall's tau.
    ///
    /// # Errors
    /// No θ in the range gives that tau.
    pub fn from_kendall_tau(tau: f64, dimension: usize) -> Result<Self> {
        Self::new(2.0 * checked::signed_tau(tau)? / (1.0 - tau), dimension)
    }

    /// θ.
    pub fn theta(&self) -> f64 {
        self.theta
    }

    /// ln |ψ⁽ᵏ⁾(0)|.
    fn ln_factor(&self, order: usize) -> f64 {
        (0..order).map(|j| (self.power + j as f64).abs().ln()).sum()
    }

    /// ln(1 ± t), where ψ(t) = (1 ± t)^(−1/θ) with the sign of θ.
    #[inline(always)]
    fn ln_base(&self, s: f64) -> f64 {
        if self.power > 0.0 { softplus(s) } else { ln_one_minus_exp(if s > 0.0 { 0.0 } else { -s }) }
    }

    /// ln (1 ± t)^(−1/θ − order), which is −∞ beyond the end of the support.
    #[inline(always)]
    fn ln_decay(&self, order: f64, s: f64) -> f64 {
        let ln_base = self.ln_base(s);
        if ln_base == f64::NEG_INFINITY { ln_base } else { -(self.power + order) * ln_base }
    }
}

impl Formulas for ClaytonCopula {
    #[inline(always)]
    fn ln_inverse(&self, u: Logs) -> f64 {
        let scaled = u.minus_ln / self.power.abs();
        let ln_share = if scaled < 1e-300 { u.ln_minus_ln - self.ln_power } else { ln_one_minus_exp(scaled) };
        if self.power > 0.0 { scaled + ln_share } else { ln_share }
    }

    #[inline(always)]
    fn value(&self, s: f64) -> f64 {
        exp(self.ln_decay(0.0, s))
    }

    fn complement(&self, s: f64) -> f64 {
        if s < -600.0 { exp(s + self.ln_power) } else { -exp_m1(self.ln_decay(0.0, s)) }
    }

    #[inline(always)]
    fn ln_slope(&self, s: f64) -> f64 {
        self.ln_power + self.ln_decay(1.0, s)
    }

    #[inline(always)]
    fn ln_curvature(&self, s: f64) -> f64 {
        self.ln_power + ln((self.power + 1.0).abs()) + self.ln_decay(2.0, s)
    }

    fn ln_derivative(&self, order: usize) -> Derivative<'_> {
        let ln_factor = self.ln_factor(order);
        Box::new(move |s| ln_factor + self.ln_decay(order as f64, s))
    }

    fn add_ln_derivatives(&self, order: usize, s: &[f64], out: &mut [f64]) {
        let (own, ln_factor) = (*self, self.ln_factor(order));
        let terms = pass(
            [s],
            #[inline(always)]
            move |[s]| ln_factor + own.ln_decay(order as f64, s),
        );
        add_scaled(out, 1.0, &terms);
    }

    fn pair_form(&self) -> Option<(PairForm, f64)> {
        (self.power > 0.0).then_some((pairs::clayton, self.theta.max(LEAST_THETA)))
    }

    fn minus_ln_conditional(&self, given: f64, rest: f64) -> f64 {
        let s = rest - self.ln_base(given);
        if s < -600.0 { exp(s + ln((self.power + 1.0).abs())) } else { -self.ln_decay(1.0, s) }
    }

    /// E Π(1 − e^(−V tᵢ)) over the gamma frailty V = e^δ/θ.
    fn upper_orthant(&self, s: &[f64]) -> Option<Result<f64>> {
        let spread = self.power.max(1.0).sqrt().recip();
        let ln_factor = gamma_ln_pdf(self.power, self.power) + self.ln_power + spread.ln();
        let ln_integrand = |standardized: f64| {
            let delta = spread * standardized;
            let series = delta * delta * (0.5 + delta * (1.0 / 6.0 + delta * (1.0 / 24.0 + delta / 120.0)));
            let beyond_linear = if delta.abs() < 2e-3 { series } else { delta.exp_m1() - delta };
            let all_exceed: f64 = s.iter().map(|s| ln_one_minus_exp_of_ln(s + self.ln_power + delta)).sum();
            ln_factor - self.power * beyond_linear + all_exceed
        };
        Some(fallback::integrate_peak(&ln_integrand, 0.0, f64::INFINITY))
    }
}

impl Frailty for ClaytonCopula {
    fn has_frailty(&self) -> bool {
        self.power > 0.0
    }

    fn fill_ln_frailty(&self, rng: &mut Stream, out: &mut [f64]) {
        fill_ln_gamma(rng, self.power, out);
    }

    fn fill_ln_frailty_given(&self, rng: &mut Stream, s: f64, out: &mut [f64]) {
        fill_ln_gamma(rng, self.power + 1.0, out);
        let ln_rate = softplus(s);
        out.iter_mut().for_each(|ln_v| *ln_v -= ln_rate);
    }

    fn values_in_place(&self, s: &mut [f64]) {
        let (power, odds) = (self.power, &mut [0.0; BLOCK][..s.len()]);
        vector_loop!(for (odds, s) in odds.iter_mut().zip(&*s) => *odds = quick_exp(larger(-s.abs(), -DEEPEST)));
        vector_loop!(for (s, &odds) in s.iter_mut().zip(&*odds) => *s = -power * (larger(*s, 0.0) + quick_ln_1p(odds)));
        frailty::uniforms_of_logarithms(s);
    }
}

impl Copula for ClaytonCopula {
    archimedean_methods!("Clayton");

    fn conditional_each(&self, given: usize, values: &[f64], others: &[f64]) -> Result<Vec<f64>> {
        if self.power < 0.0 {
            return fallback::conditional_each(self, given, values, others);
        }
        Ok(conditionals::bb1(self.theta.max(LEAST_THETA), 1.0, values, others))
    }

    fn conditional_inverse_each(&self, _: usize, values: &[f64], p: &[f64]) -> Result<Vec<f64>> {
        if self.power < 0.0 {
            return Ok(conditionals::negative_clayton_inverse(-self.theta, values, p));
        }
        Ok(conditionals::bb1_inverse(self.theta.max(LEAST_THETA), 1.0, values, p))
    }

    fn kendall_tau(&self) -> Result<f64> {
        Ok(self.theta / (self.theta + 2.0))
    }

    fn corner_dependence(&self, rotation: Rotation) -> Result<f64> {
        Ok(if rotation == Rotation::None && self.theta > 0.0 { (-self.power).exp2() } else { 0.0 })
    }

    fn fill_block(&self, rng: &mut Stream, columns: &mut [&mut [f64]]) -> Result<()> {
        frailty::fill_block(self, rng, columns)
    }
}

impl Generator for ClaytonCopula {
    /// max(1 + θt, 0)^(−1/θ).
    fn generator(&self, t: Taylor) -> Taylor {
        let scaled = t / self.power;
        if scaled.value() > -1.0 { (-self.power * scaled.ln_1p()).exp() } else { 0.0.into() }
    }
}
