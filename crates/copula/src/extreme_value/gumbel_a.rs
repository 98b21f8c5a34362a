//! Gumbel's type A copula.

use tailrisk_core::Result;
use tailrisk_core::internal::check;
use tailrisk_numerics::parallel::Stream;
use tailrisk_numerics::random::fill_uniform;

use super::{Spectrum, extreme_value_methods, symmetric_family};
use crate::logs::{exp, ln, softplus, vector_loop};
use crate::probability::{Probability, inside};
use crate::sampling::uniforms;
use crate::{Copula, checked, fallback};

/// Gumbel's type A copula, also called the mixed model: a bivariate extreme-value copula.
/// It is `tawnCopula` in R's copula package, and is not the [`TawnCopula`](crate::TawnCopula) here.
///
/// ```text
/// A(t) = 1 − θt(1 − t)       λ_upper = θ/2
/// ```
///
/// θ runs from 0, which is independence, to 1, where Kendall's tau is only 0.4184.
///
/// ```
/// use tailrisk_copula::{GumbelACopula, Pickands};
///
/// assert!((GumbelACopula::new(0.8)?.pickands(0.5)? - 0.8).abs() < 1e-15);
/// assert!(GumbelACopula::from_kendall_tau(0.5).is_err());
/// # Ok::<(), tailrisk_core::Error>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct GumbelACopula {
    theta: f64,
}

impl GumbelACopula {
    /// The copula with parameter `theta`.
    ///
    /// # Errors
    /// θ is outside [0, 1].
    pub fn new(theta: f64) -> Result<Self> {
        Ok(Self { theta: check::probability("theta of the Gumbel A copula", theta)? })
    }

    /// The copula with the given Kendall's tau.
    ///
    /// # Errors
    /// Tau is negative or above 0.4184.
    pub fn from_kendall_tau(tau: f64) -> Result<Self> {
        let strongest = Self { theta: 1.0 }.kendall_tau()?;
        let reachable = checked::positive_tau("Gumbel A", tau)? <= strongest;
        check::that(reachable, "Kendall's tau", tau, "at most 0.4184 for the Gumbel A copula")?;
        let tau_of = |theta: f64| Ok(Self { theta: theta.min(1.0) }.kendall_tau()? + (theta - 1.0).max(0.0));
        Self::new(fallback::theta_for_tau(tau, 0.0, &tau_of)?.min(1.0))
    }

    /// y/x where the slope has fallen by `fall`.
    #[inline(always)]
    fn ratio(&self, fall: f64) -> f64 {
        let t = (fall / self.theta).sqrt();
        if t < 1.0 { t / (1.0 - t) } else { f64::INFINITY }
    }
}

/// ℓₓ = 1 − θt².
impl Spectrum for GumbelACopula {
    #[inline(always)]
    fn ln_slope(&self, _: usize, w: f64) -> f64 {
        let t = Probability::from_logit(w);
        Probability::from_tails((1.0 - self.theta) + self.theta * t.q * (1.0 + t.p), self.theta * t.p * t.p).ln()
    }

    #[inline(always)]
    fn ln_spread(&self, w: f64) -> f64 {
        ln(2.0 * self.theta) + 2.0 * w - 3.0 * softplus(w)
    }

    fn invert_slope(&self, _: usize, values: &mut [f64]) -> Result<()> {
        values.iter_mut().for_each(|p| *p = self.ratio(1.0 - *p));
        Ok(())
    }

    /// P(Y > y | X = x) = ℓₓ·e^(x − ℓ) is a product of two survival functions, so Y is the smaller of two draws.
    /// Here both have a closed form: ℓ(x, y) − x = e is a quadratic in y.
    fn fill_pairs(&self, rng: &mut Stream, first: &mut [f64], second: &mut [f64]) -> Result<()> {
        let falls = uniforms(rng, first.len());
        fill_uniform(rng, first);
        fill_uniform(rng, second);
        vector_loop!(for ((v, &u), &fall) in second.iter_mut().zip(&*first).zip(&falls) => {
            let (x, e) = (-ln(u), -ln(*v));
            let half = 0.5 * (e - (1.0 - self.theta) * x);
            let larger = half.abs() + (half * half + e * x).sqrt();
            let root = if half > 0.0 { larger } else { e * x / larger };
            *v = root.min(x * self.ratio(fall));
        });
        vector_loop!(for y in second.iter_mut() => *y = inside(exp(-*y)));
        Ok(())
    }
}

symmetric_family!(GumbelACopula, "Gumbel A", |theta, t| 1.0 - theta * t * (1.0 - t));
