//! The Gumbel copula, which is both Archimedean and extreme-value.

use std::f64::consts::PI;

use tailrisk_core::Result;
use tailrisk_numerics::parallel::{Stream, open_uniform};
use tailrisk_numerics::random::{fill_ln_gamma, fill_uniform};

use super::frailty::{self, DEEPEST, Frailty};
use super::{
    Derivative, Formulas, Generator, LEAST_THETA, PairForm, PositivePolynomial, archimedean_methods, conditionals,
    pairs,
};
use crate::logs::{exp, exp_m1, ln, ln_add, quick_exp, quick_ln, softplus, vector_loop};
use crate::passes::smaller;
use crate::probability::{Logs, Probability};
use crate::sampling;
use crate::{Copula, Pickands, Rotation, TawnCopula, Taylor, checked};

/// The Gumbel (1960) or logistic copula, with dependence in the upper tail: joint large losses.
/// It is both Archimedean and an extreme-value copula.
///
/// ```text
/// C(u) = exp(−((−ln u₁)^θ + … + (−ln u_d)^θ)^(1/θ))       τ = 1 − 1/θ       λ_upper = 2 − 2^(1/θ)
/// A(t) = (t^θ + (1 − t)^θ)^(1/θ)
/// ```
///
/// θ runs from 1, which is independence, to 1e6. Some authors report 1/θ.
///
/// ```
/// use tailrisk_copula::{Copula, GumbelCopula, Pickands};
///
/// let copula = GumbelCopula::new(2.0, 2)?;
/// assert!((copula.upper_tail_dependence()? - (2.0 - 2.0 * copula.pickands(0.5)?)).abs() < 1e-15);
/// # Ok::<(), tailrisk_core::Error>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct GumbelCopula {
    theta: f64,
    dimension: usize,
    /// α = 1/θ.
    alpha: f64,
    /// 1 − α.
    tau: f64,
}

impl GumbelCopula {
    /// The copula with parameter `theta` in `dimension` dimensions.
    ///
    /// # Errors
    /// θ is outside its range, or the dimension is below 2 or above its limit.
    pub fn new(theta: f64, dimension: usize) -> Result<Self> {
        let (theta, dimension) = (checked::theta("Gumbel", theta, 1.0)?, checked::dimension(dimension)?);
        Ok(Self { theta, dimension, alpha: 1.0 / theta, tau: (theta - 1.0) / theta })
    }

    /// The copula with the given Kendall's tau.
    ///
    /// # Errors
    /// No θ in the range gives that tau.
    pub fn from_kendall_tau(tau: f64, dimension: usize) -> Result<Self> {
        Self::new(1.0 / (1.0 - checked::positive_tau("Gumbel", tau)?), dimension)
    }

    /// θ.
    pub fn theta(&self) -> f64 {
        self.theta
    }

    fn logistic(&self) -> TawnCopula {
        TawnCopula::symmetric(self.theta)
    }

    /// The logarithm of a positive stable draw with Laplace transform exp(−t^α), by Kanter's (1975) formula.
    #[inline(always)]
    fn ln_stable(&self, angle: f64, uniform: f64) -> f64 {
        let whole = sin_pi(angle);
        let remainder = (self.theta - 1.0) * quick_ln(sin_pi(self.tau * angle) / (whole * -quick_ln(uniform)));
        quick_ln(sin_pi(self.alpha * angle) / whole) + if self.tau == 0.0 { 0.0 } else { remainder }
    }

    /// A pair needs no frailty: it is exp(−R·W^α) and exp(−R·(1 − W)^α), with W uniform and R a sum of one
    /// exponential or, with probability α, two (Lee, 1979).
    fn fill_pairs(&self, rng: &mut Stream, first: &mut [f64], second: &mut [f64]) {
        let (theta, alpha, mut radii) = (self.theta, self.alpha, sampling::uniforms(rng, first.len()));
        fill_uniform(rng, first);
        fill_uniform(rng, second);
        vector_loop!(for ((radius, other), &share) in radii.iter_mut().zip(second.iter_mut()).zip(&*first) => {
            (*radius, *other) = (quick_ln(*radius * smaller(*other * theta, 1.0)), 1.0 - share);
        });
        for column in [first, second] {
            vector_loop!(for share in column.iter_mut() => *share = alpha * quick_ln(*share));
            vector_loop!(for (x, &radius) in column.iter_mut().zip(&radii) => *x = radius * quick_exp(*x));
            frailty::uniforms_of_logarithms(column);
        }
    }
}

/// sin πx on [0, 1], to a relative error of 1e-15, in a form that vectorises.
#[inline(always)]
fn sin_pi(x: f64) -> f64 {
    let angle = PI * if x > 0.5 { 1.0 - x } else { x };
    // Taylor's series, times 21!.
    let (mut series, mut coefficient) = (1.0, 1.0);
    for k in [20.0, 18.0, 16.0, 14.0, 12.0, 10.0, 8.0, 6.0, 4.0, 2.0] {
        coefficient *= k * (k + 1.0);
        series = coefficient - series * (angle * angle);
    }
    angle * series * (1.0 / coefficient)
}

impl Formulas for GumbelCopula {
    #[inline(always)]
    fn ln_inverse(&self, u: Logs) -> f64 {
        self.theta * u.ln_minus_ln
    }

    #[inline(always)]
    fn value(&self, s: f64) -> f64 {
        exp(-exp(self.alpha * s))
    }

    fn complement(&self, s: f64) -> f64 {
        -exp_m1(-exp(self.alpha * s))
    }

    #[inline(always)]
    fn ln_slope(&self, s: f64) -> f64 {
        ln(self.alpha) - self.tau * s - exp(self.alpha * s)
    }

    #[inline(always)]
    fn ln_curvature(&self, s: f64) -> f64 {
        self.ln_slope(s) - s + ln(self.alpha * exp(self.alpha * s) + self.tau)
    }

    fn ln_derivative(&self, order: usize) -> Derivative<'_> {
        let polynomial = PositivePolynomial::new(order, |k, j| (k - j) + j * self.tau, |_| self.alpha);
        let ln_alpha = self.alpha.ln();
        Box::new(move |s| ln_alpha - exp(self.alpha * s) - order as f64 * s + polynomial.ln_at(self.alpha * s))
    }

    fn pair_form(&self) -> Option<(PairForm, f64)> {
        Some((pairs::gumbel, self.theta))
    }

    fn minus_ln_conditional(&self, given: f64, rest: f64) -> f64 {
        let ln_growth = softplus(rest - given);
        exp(self.alpha * ln_add(given, rest)) * -exp_m1(-self.alpha * ln_growth) + self.tau * ln_growth
    }
}

impl Frailty for GumbelCopula {
    fn fill_ln_frailty(&self, rng: &mut Stream, out: &mut [f64]) {
        let angles = sampling::uniforms(rng, out.len());
        fill_uniform(rng, out);
        vector_loop!(for (x, &angle) in out.iter_mut().zip(&angles) => *x = self.ln_stable(angle, *x));
    }

    /// V·t is a gamma draw of shape 1 − α plus an exponentially tilted stable one. The latter is cut into
    /// enough parts for rejection to accept at least one in e.
    fn fill_ln_frailty_given(&self, rng: &mut Stream, s: f64, out: &mut [f64]) {
        fill_ln_gamma(rng, self.tau, out);
        let parts = exp(self.alpha * s).ceil().max(1.0);
        let ln_scale = s - self.theta * parts.ln();
        for ln_v in out {
            let mut accepted = 0.0;
            while accepted < parts {
                let part = ln_scale + self.ln_stable(open_uniform(rng), open_uniform(rng));
                if open_uniform(rng) <= (-part.exp()).exp() {
                    (*ln_v, accepted) = (ln_add(*ln_v, part), accepted + 1.0);
                }
            }
            *ln_v -= s;
        }
    }

    fn values_in_place(&self, s: &mut [f64]) {
        let alpha = self.alpha;
        vector_loop!(for s in s.iter_mut() => *s = -quick_exp((alpha * *s).clamp(-DEEPEST, DEEPEST)));
        frailty::uniforms_of_logarithms(s);
    }
}

impl Copula for GumbelCopula {
    archimedean_methods!("Gumbel");

    fn conditional_each(&self, _: usize, values: &[f64], others: &[f64]) -> Result<Vec<f64>> {
        Ok(conditionals::bb1(LEAST_THETA, self.theta, values, others))
    }

    fn conditional_inverse_each(&self, _: usize, values: &[f64], p: &[f64]) -> Result<Vec<f64>> {
        Ok(conditionals::bb1_inverse(LEAST_THETA, self.theta, values, p))
    }

    fn kendall_tau(&self) -> Result<f64> {
        Ok(self.tau)
    }

    fn spearman_rho(&self) -> Result<f64> {
        self.logistic().spearman_rho()
    }

    fn as_pickands(&self) -> Option<&dyn Pickands> {
        Some(self)
    }

    fn corner_dependence(&self, rotation: Rotation) -> Result<f64> {
        self.logistic().corner_dependence(rotation)
    }

    fn fill_block(&self, rng: &mut Stream, columns: &mut [&mut [f64]]) -> Result<()> {
        let [first, second] = columns else { return frailty::fill_block(self, rng, columns) };
        self.fill_pairs(rng, first, second);
        Ok(())
    }
}

impl Generator for GumbelCopula {
    /// exp(−t^(1/θ)).
    fn generator(&self, t: Taylor) -> Taylor {
        (-t.powf(self.alpha)).exp()
    }
}

impl Pickands for GumbelCopula {
    fn dependence_function(&self, t: Taylor) -> Taylor {
        self.logistic().dependence_function(t)
    }

    fn pickands(&self, t: f64) -> Result<f64> {
        self.logistic().pickands(t)
    }
}
