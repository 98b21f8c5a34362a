//! The Joe copula.

use std::f64::consts::LN_2;

use rand_distr::{Distribution, Poisson};
use tailrisk_core::{Error, Result};
use tailrisk_numerics::parallel::Stream;
use tailrisk_numerics::quadrature::{Tolerance, integrate};
use tailrisk_numerics::random::fill_ln_gamma;
use tailrisk_numerics::special::trigamma;

use super::frailty::{self, Frailty, ln_geometric_in_place};
use super::{
    Derivative, Formulas, Generator, LEAST_THETA, PairForm, PositivePolynomial, archimedean_methods, conditionals,
    pairs,
};
use crate::logs::{
    exp, exp_m1, ln, ln_exp_m1_of_ln, ln_minus_ln_one_minus_exp, ln_one_minus_exp_of_ln, ln_softplus, softplus,
    vector_loop,
};
use crate::passes::scaled;
use crate::probability::{Logs, Probability};
use crate::sampling::BLOCK;
use crate::{Copula, Rotation, Taylor, checked, each, fallback};

/// The Joe (1993) copula, whose dependence is more confined to the upper tail than Gumbel's.
///
/// ```text
/// C(u) = 1 − (1 − Π(1 − (1 − uᵢ)^θ))^(1/θ)       λ_upper = 2 − 2^(1/θ)
/// ```
///
/// θ runs from 1, which is independence, to 1e6.
///
/// ```
/// use tailrisk_copula::{Copula, JoeCopula};
///
/// let tau = JoeCopula::new(2.0, 2)?.kendall_tau()?;
/// assert!((tau - (2.0 - std::f64::consts::PI.powi(2) / 6.0)).abs() < 1e-12);
/// # Ok::<(), tailrisk_core::Error>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct JoeCopula {
    theta: f64,
    dimension: usize,
    /// α = 1/θ.
    alpha: f64,
    /// 1 − α.
    strength: f64,
}

impl JoeCopula {
    /// The copula with parameter `theta` in `dimension` dimensions.
    ///
    /// # Errors
    /// θ is outside its range, or the dimension is below 2 or above its limit.
    pub fn new(theta: f64, dimension: usize) -> Result<Self> {
        let (theta, dimension) = (checked::theta("Joe", theta, 1.0)?, checked::dimension(dimension)?);
        Ok(Self { theta, dimension, alpha: 1.0 / theta, strength: (theta - 1.0) / theta })
    }

    /// The copula with the given Kendall's tau.
    ///
    /// # Errors
    /// No θ in the range gives that tau.
    pub fn from_kendall_tau(tau: f64, dimension: usize) -> Result<Self> {
        let tau = checked::positive_tau("Joe", tau)?;
        Self::new(fallback::theta_for_tau(tau, 1.0, &|theta| Self::new(theta, 2)?.kendall_tau())?, dimension)
    }

    /// θ.
    pub fn theta(&self) -> f64 {
        self.theta
    }
}

impl Formulas for JoeCopula {
    #[inline(always)]
    fn ln_inverse(&self, u: Logs) -> f64 {
        ln_minus_ln_one_minus_exp(self.theta * u.minus_ln_complement)
    }

    #[inline(always)]
    fn value(&self, s: f64) -> f64 {
        -exp_m1(self.alpha * ln_one_minus_exp_of_ln(s))
    }

    fn complement(&self, s: f64) -> f64 {
        exp(self.alpha * ln_one_minus_exp_of_ln(s))
    }

    #[inline(always)]
    fn ln_slope(&self, s: f64) -> f64 {
        ln(self.alpha) - exp(s) - self.strength * ln_one_minus_exp_of_ln(s)
    }

    #[inline(always)]
    fn ln_curvature(&self, s: f64) -> f64 {
        self.ln_slope(s) + softplus(ln(self.strength) - exp(s) - ln_one_minus_exp_of_ln(s))
    }

    fn ln_derivative(&self, order: usize) -> Derivative<'_> {
        let polynomial = PositivePolynomial::new(order, |_, j| j, |j| (j - 1.0) + self.strength);
        Box::new(move |s| {
            ln(self.alpha) + self.alpha * ln_one_minus_exp_of_ln(s) + polynomial.ln_at(-ln_exp_m1_of_ln(s))
        })
    }

    fn pair_form(&self) -> Option<(PairForm, f64)> {
        Some((pairs::joe, self.theta))
    }

    fn minus_ln_conditional(&self, given: f64, rest: f64) -> f64 {
        exp(rest) + self.strength * softplus(ln_one_minus_exp_of_ln(rest) - ln_exp_m1_of_ln(given))
    }
}

impl Frailty for JoeCopula {
    /// Sibuya's law is geometric with a Beta(α, 1 − α) chance of success.
    fn fill_ln_frailty(&self, rng: &mut Stream, out: &mut [f64]) {
        let failure = &mut [0.0; BLOCK][..out.len()];
        fill_ln_gamma(rng, self.alpha, out);
        fill_ln_gamma(rng, self.strength, failure);
        vector_loop!(for (success, &failure) in out.iter_mut().zip(&*failure) => {
            *success = ln_softplus(*success - failure);
        });
        ln_geometric_in_place(rng, out);
    }

    /// V − 1 is negative binomial: Poisson with a gamma mean.
    fn fill_ln_frailty_given(&self, rng: &mut Stream, s: f64, out: &mut [f64]) {
        /// Beyond this mean, a Poisson draw is its mean to six digits.
        const LARGE_MEAN: f64 = 1e12;
        fill_ln_gamma(rng, self.strength, out);
        let ln_scale = -ln_exp_m1_of_ln(s);
        for ln_v in out {
            let ln_mean = *ln_v + ln_scale;
            *ln_v = match Poisson::new(ln_mean.exp()) {
                Ok(poisson) if ln_mean < LARGE_MEAN.ln() => poisson.sample(rng).ln_1p(),
                _ => ln_mean.max(0.0),
            };
        }
    }

    fn values_in_place(&self, s: &mut [f64]) {
        let ln_complements = scaled(self.alpha, &each::ln_one_minus_exp_of_ln(s));
        frailty::write_uniforms(s, -1.0, &each::exp_m1(ln_complements));
    }
}

impl Copula for JoeCopula {
    archimedean_methods!("Joe");

    fn conditional_each(&self, _: usize, values: &[f64], others: &[f64]) -> Result<Vec<f64>> {
        Ok(conditionals::bb7(self.theta, LEAST_THETA, values, others))
    }

    fn conditional_inverse_each(&self, _: usize, values: &[f64], p: &[f64]) -> Result<Vec<f64>> {
        Ok(conditionals::bb7_inverse(self.theta, LEAST_THETA, values, p))
    }

    /// 1 − 2α times a divided difference of the digamma function, taken as a mean slope since it is 0/0 at θ = 2.
    fn kendall_tau(&self) -> Result<f64> {
        let mut slope = |x: f64| Ok::<_, Error>(trigamma(2.0 + (2.0 * self.alpha - 1.0) * x));
        let tau = 1.0 - 2.0 * self.alpha * integrate(&mut slope, 0.0, 1.0, Tolerance::relative(1e-13))?;
        Ok(if self.theta == 1.0 { 0.0 } else { tau.max(0.0) })
    }

    fn corner_dependence(&self, rotation: Rotation) -> Result<f64> {
        Ok(if rotation == Rotation::Survival { 0.0 - 2.0 * (-self.strength * LN_2).exp_m1() } else { 0.0 })
    }

    fn fill_block(&self, rng: &mut Stream, columns: &mut [&mut [f64]]) -> Result<()> {
        frailty::fill_block(self, rng, columns)
    }
}

impl Generator for JoeCopula {
    /// 1 − (1 − e^−t)^(1/θ).
    fn generator(&self, t: Taylor) -> Taylor {
        let ln_base = if t.value() < LN_2 { (-(-t).exp_m1()).ln() } else { (-(-t).exp()).ln_1p() };
        -(self.alpha * ln_base).exp_m1()
    }
}
