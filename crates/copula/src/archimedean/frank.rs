//! The Frank copula.

use std::f64::consts::PI;

use tailrisk_core::{Error, Result};
use tailrisk_numerics::parallel::Stream;
use tailrisk_numerics::quadrature::{Tolerance, integrate};
use tailrisk_numerics::random::fill_uniform;

use super::frailty::{self, Frailty, ln_geometric_in_place};
use super::{
    Derivative, Formulas, Generator, PairForm, PositivePolynomial, archimedean_methods, conditionals, pairs,
    signed_theta,
};
use crate::logs::{
    exp, ln_add, ln_exp_m1, ln_exp_m1_of_ln, ln_minus_ln_one_minus_exp, ln_one_minus_exp_of_ln, ln_softplus, softplus,
    vector_loop,
};
use crate::probability::{Logs, Probability};
use crate::{Copula, Rotation, Taylor, checked, each, fallback, sampling};

/// Beyond this |θ| the Debye integrals have reached their limits.
const LARGE_THETA: f64 = 45.0;
const ZETA_3: f64 = 1.202_056_903_159_594_2;

/// The Frank (1979) copula, with no dependence in either tail.
///
/// ```text
/// C(u) = −ln(1 + Π(e^(−θuᵢ) − 1) / (e^−θ − 1)^(d−1)) / θ       τ = 1 − 4(1 − D₁(θ))/θ
/// ```
///
/// D₁ is the Debye function. θ runs from 0, which is independence, to 1e6; in two dimensions from −1e6.
///
/// ```
/// use tailrisk_copula::{Copula, FrankCopula};
///
/// let copula = FrankCopula::from_kendall_tau(-0.5, 2)?;
/// assert!((copula.theta() + 5.736_282_707).abs() < 1e-8);
/// assert_eq!(copula.upper_tail_dependence()?, 0.0);
/// # Ok::<(), tailrisk_core::Error>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct FrankCopula {
    theta: f64,
    dimension: usize,
    /// θ, kept off 0.
    rate: f64,
    /// ln |θ|.
    ln_rate: f64,
    /// ln(e^|θ| − 1).
    ln_growth: f64,
    /// ln t₀, where e^(−t₀) = 1 − e^−|θ|.
    ln_offset: f64,
}

impl FrankCopula {
    /// The copula with parameter `theta` in `dimension` dimensions.
    ///
    /// # Errors
    /// θ is outside its range, or the dimension is below 2 or above its limit.
    pub fn new(theta: f64, dimension: usize) -> Result<Self> {
        let rate = signed_theta("Frank", theta, -checked::MAX_THETA, dimension)?;
        let size = rate.abs();
        let (ln_growth, ln_offset) = (ln_exp_m1(size), ln_minus_ln_one_minus_exp(size));
        Ok(Self { theta, dimension, rate, ln_rate: size.ln(), ln_growth, ln_offset })
    }

    /// The copula with the given Kendall's tau.
    ///
    /// # Errors
    /// No θ in the range gives that tau.
    pub fn from_kendall_tau(tau: f64, dimension: usize) -> Result<Self> {
        let size = fallback::theta_for_tau(checked::signed_tau(tau)?.abs(), 0.0, &|x| Self::new(x, 2)?.kendall_tau())?;
        Self::new(if tau < 0.0 { -size } else { size }, dimension)
    }

    /// θ.
    pub fn theta(&self) -> f64 {
        self.theta
    }

    /// ln |z| and ln(1 − z), where ψ = −ln(1 − z)/θ and z = (1 − e^−θ)e^−t.
    #[inline(always)]
    fn parts(&self, s: f64) -> (f64, f64) {
        if self.rate > 0.0 {
            let shifted = ln_add(s, self.ln_offset);
            (-exp(shifted), ln_one_minus_exp_of_ln(shifted))
        } else {
            let ln_z = self.ln_growth - exp(s);
            (ln_z, softplus(ln_z))
        }
    }

    /// ∫₀¹ `weight`(x)·g(|θ|x) dx / θ, where g(t) = (t/2) coth(t/2) − 1: the Debye functions with nothing to cancel.
    fn debye_mean(&self, weight: fn(f64) -> f64) -> Result<f64> {
        let mut integrand = |x: f64| {
            let t = self.theta * x;
            let square = t * t;
            let series = t * (1.0 / 12.0 - square * (1.0 / 720.0 - square * (1.0 / 30240.0 - square / 1209600.0)));
            let over_t = if t.abs() < 0.15 { series } else { 0.5 / (0.5 * t).tanh() - 1.0 / t };
            Ok::<_, Error>(weight(x) * x * over_t)
        };
        integrate(&mut integrand, 0.0, 1.0, Tolerance::relative(1e-12).or_absolute(1e-300))
    }
}

impl Formulas for FrankCopula {
    #[inline(always)]
    fn ln_inverse(&self, u: Logs) -> f64 {
        let (ln_below, ln_above) = (self.ln_rate - u.minus_ln, self.ln_rate - u.minus_ln_complement);
        let shift = -self.rate * exp(if self.rate > 0.0 { -u.minus_ln } else { -u.minus_ln_complement });
        ln_softplus(shift + ln_one_minus_exp_of_ln(ln_above) - ln_one_minus_exp_of_ln(ln_below))
    }

    #[inline(always)]
    fn value(&self, s: f64) -> f64 {
        let (ln_z, ln_rest) = self.parts(s);
        if ln_z < -600.0 { exp(ln_z - self.ln_rate) } else { -ln_rest / self.rate }
    }

    fn complement(&self, s: f64) -> f64 {
        let ln_gain = ln_one_minus_exp_of_ln(s);
        let ln_odds =
            if self.rate > 0.0 { self.ln_growth + ln_gain } else { self.ln_growth + ln_gain - self.parts(s).1 };
        exp(ln_softplus(ln_odds) - self.ln_rate)
    }

    #[inline(always)]
    fn ln_slope(&self, s: f64) -> f64 {
        let (ln_z, ln_rest) = self.parts(s);
        ln_z - ln_rest - self.ln_rate
    }

    #[inline(always)]
    fn ln_curvature(&self, s: f64) -> f64 {
        let (ln_z, ln_rest) = self.parts(s);
        ln_z - 2.0 * ln_rest - self.ln_rate
    }

    fn ln_derivative(&self, order: usize) -> Derivative<'_> {
        let polynomial = PositivePolynomial::new(order, |_, j| j, |j| j);
        Box::new(move |s| polynomial.ln_at(self.ln_slope(s) + self.ln_rate) - self.ln_rate)
    }

    fn pair_form(&self) -> Option<(PairForm, f64)> {
        Some((pairs::frank, self.rate))
    }

    fn minus_ln_conditional(&self, given: f64, rest: f64) -> f64 {
        softplus(ln_exp_m1_of_ln(rest) - self.parts(given).1)
    }
}

impl Frailty for FrankCopula {
    fn has_frailty(&self) -> bool {
        self.rate > 0.0
    }

    /// The logarithmic law is geometric with ratio 1 − e^(−θU) (Kemp, 1981).
    fn fill_ln_frailty(&self, rng: &mut Stream, out: &mut [f64]) {
        fill_uniform(rng, out);
        vector_loop!(for u in out.iter_mut() => *u = ln_minus_ln_one_minus_exp(self.rate * *u));
        ln_geometric_in_place(rng, out);
    }

    fn fill_ln_frailty_given(&self, rng: &mut Stream, s: f64, out: &mut [f64]) {
        out.fill(ln_add(s, self.ln_offset));
        ln_geometric_in_place(rng, out);
    }

    fn values_in_place(&self, s: &mut [f64]) {
        let ln_rest = each::ln_one_minus_exp_of_ln(&each::ln_add(s, &vec![self.ln_offset; s.len()]));
        frailty::write_uniforms(s, -1.0 / self.rate, &ln_rest);
    }
}

impl Copula for FrankCopula {
    archimedean_methods!("Frank");

    fn conditional_each(&self, _: usize, values: &[f64], others: &[f64]) -> Result<Vec<f64>> {
        Ok(conditionals::frank(self.rate, values, others))
    }

    fn conditional_inverse_each(&self, _: usize, values: &[f64], p: &[f64]) -> Result<Vec<f64>> {
        Ok(conditionals::frank_inverse(self.rate, values, p))
    }

    fn kendall_tau(&self) -> Result<f64> {
        let size = self.theta.abs();
        if size < LARGE_THETA {
            return Ok(4.0 * self.debye_mean(|_| 1.0)?);
        }
        Ok((1.0 - 4.0 / size + 2.0 * PI * PI / (3.0 * size * size)).copysign(self.theta))
    }

    fn spearman_rho(&self) -> Result<f64> {
        let size = self.theta.abs();
        if size < LARGE_THETA {
            return Ok(12.0 * self.debye_mean(|x| 2.0 * x - 1.0)?);
        }
        Ok((1.0 - (2.0 * PI * PI - 48.0 * ZETA_3 / size) / (size * size)).copysign(self.theta))
    }

    fn corner_dependence(&self, _: Rotation) -> Result<f64> {
        Ok(0.0)
    }

    fn fill_block(&self, rng: &mut Stream, columns: &mut [&mut [f64]]) -> Result<()> {
        match self.dimension {
            2 => sampling::by_inversion(self, rng, 0, None, columns),
            _ => frailty::fill_block(self, rng, columns),
        }
    }
}

impl Generator for FrankCopula {
    /// −ln(1 − (1 − e^−θ)e^−t)/θ.
    fn generator(&self, t: Taylor) -> Taylor {
        -((-self.rate).exp_m1() * (-t).exp()).ln_1p() / self.rate
    }
}
