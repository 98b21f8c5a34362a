//! Tawn's asymmetric logistic copula.

use tailrisk_core::Result;
use tailrisk_core::internal::check;

use super::{Spectrum, around, extreme_value_methods};
use crate::logs::{exp, ln, ln_add, ln_exp_m1, softplus, vector_loop};
use crate::probability::Probability;
use crate::{Copula, Pickands, Taylor, checked, fallback};

/// Tawn's (1988) asymmetric logistic copula, a bivariate extreme-value copula whose variables are not exchangeable.
///
/// ```text
/// A(t) = (1 − ψ₁)(1 − t) + (1 − ψ₂)t + ((ψ₁(1 − t))^θ + (ψ₂t)^θ)^(1/θ)       t = ln v / ln uv
/// ```
///
/// θ runs from 1 to 1e6, and the weights ψ₁ of the first variable and ψ₂ of the second from 0 to 1.
/// With both weights 1 it is the Gumbel copula; with θ = 1 or a weight of 0 it is independence.
///
/// ```
/// use tailrisk_copula::{Copula, TawnCopula};
///
/// let copula = TawnCopula::new(3.0, 0.4, 0.9)?;
/// assert!(copula.cdf(&[0.3, 0.6])? > copula.cdf(&[0.6, 0.3])?);
/// assert!(copula.upper_tail_dependence()? < 0.4);
/// # Ok::<(), tailrisk_core::Error>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct TawnCopula {
    theta: f64,
    weights: [f64; 2],
    /// ln(ψ₂/ψ₁).
    tilt: f64,
    /// 1 − 1/θ, or 0 if a weight is.
    strength: f64,
}

impl TawnCopula {
    /// The copula with parameter `theta` and the weights ψ₁ and ψ₂.
    ///
    /// # Errors
    /// A parameter is outside its range.
    pub fn new(theta: f64, first_weight: f64, second_weight: f64) -> Result<Self> {
        let symmetric = Self::symmetric(checked::theta("Tawn", theta, 1.0)?);
        let weights = [
            check::probability("the first weight of the Tawn copula", first_weight)?,
            check::probability("the second weight of the Tawn copula", second_weight)?,
        ];
        if weights.contains(&0.0) {
            return Ok(Self { weights, strength: 0.0, ..symmetric });
        }
        Ok(Self { weights, tilt: second_weight.ln() - first_weight.ln(), ..symmetric })
    }

    /// The copula with the given Kendall's tau and weights.
    ///
    /// # Errors
    /// No θ gives that tau: the weights cap it at ψ₁ψ₂/(ψ₁ + ψ₂ − ψ₁ψ₂).
    pub fn from_kendall_tau(tau: f64, first_weight: f64, second_weight: f64) -> Result<Self> {
        let with = |theta: f64| Self::new(theta, first_weight, second_weight);
        with(fallback::theta_for_tau(checked::positive_tau("Tawn", tau)?, 1.0, &|theta| with(theta)?.kendall_tau())?)
    }

    pub(crate) fn symmetric(theta: f64) -> Self {
        Self { theta, weights: [1.0; 2], tilt: 0.0, strength: (theta - 1.0) / theta }
    }

    /// θ.
    pub fn theta(&self) -> f64 {
        self.theta
    }

    /// ψ₁ and ψ₂.
    pub fn weights(&self) -> [f64; 2] {
        self.weights
    }

    fn transposed(&self) -> Self {
        Self { weights: [self.weights[1], self.weights[0]], tilt: -self.tilt, ..*self }
    }

    #[inline(always)]
    fn tilt_from(&self, variable: usize) -> f64 {
        if variable == 0 { self.tilt } else { -self.tilt }
    }
}

/// ℓₓ = 1 − ψ₁ + ψ₁(1 + (eʷψ₂/ψ₁)^θ)^(1/θ − 1).
impl Spectrum for TawnCopula {
    #[inline(always)]
    fn ln_slope(&self, variable: usize, w: f64) -> f64 {
        let weight = if variable == 0 { self.weights[0] } else { self.weights[1] };
        let decay = self.strength * softplus(self.theta * (w + self.tilt_from(variable)));
        let fall = weight * Probability::from_minus_ln(decay).q;
        if fall < 0.5 { Probability::new(fall).complement().ln() } else { ln_add(ln(1.0 - weight), ln(weight) - decay) }
    }

    #[inline(always)]
    fn ln_spread(&self, w: f64) -> f64 {
        let z = self.theta * (w + self.tilt);
        ln(self.weights[0] * self.theta * self.strength) + z - (1.0 + self.strength) * softplus(z)
    }

    fn invert_slope(&self, variable: usize, values: &mut [f64]) -> Result<()> {
        let (weight, tilt) = (self.weights[variable], self.tilt_from(variable));
        vector_loop!(for p in values.iter_mut() => *p = -ln((1.0 - (1.0 - *p) / weight).max(0.0)) / self.strength);
        vector_loop!(for x in values.iter_mut() => *x = exp(ln_exp_m1(*x) / self.theta - tilt));
        Ok(())
    }

    fn breakpoints(&self) -> Vec<f64> {
        around(-self.tilt)
    }
}

impl Copula for TawnCopula {
    extreme_value_methods!();

    fn name(&self) -> String {
        "Tawn".into()
    }

    fn parameters(&self) -> Vec<(String, f64)> {
        vec![("theta".into(), self.theta), ("psi1".into(), self.weights[0]), ("psi2".into(), self.weights[1])]
    }
}

impl Pickands for TawnCopula {
    fn dependence_function(&self, t: Taylor) -> Taylor {
        if self.strength == 0.0 {
            return 1.0.into();
        }
        let (first, second) = (self.weights[0] * (1.0 - t), self.weights[1] * t);
        1.0 - first - second + (first.powf(self.theta) + second.powf(self.theta)).powf(1.0 / self.theta)
    }

    fn pickands(&self, t: f64) -> Result<f64> {
        super::pickands(self, t)
    }
}
