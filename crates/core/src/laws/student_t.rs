//! Student's t law.

use rand::Rng;
use tailrisk_numerics::parallel::{fork, open_uniform};
use tailrisk_numerics::special::Student;

use super::ParametricLaw;
use super::symmetric::{Placed, Placement, Symmetric};
use crate::{Law, Result, check};

/// Student's t law with location μ, scale σ and any real ν > 0.
///
/// ```text
/// f(x) = g(z) / σ,  z = (x − μ)/σ,  g(z) = Γ((ν + 1)/2) / (Γ(ν/2) √(νπ)) · (1 + z²/ν)^(−(ν + 1)/2)
/// ES(α) = μ + σ g(q) (ν + q²) / ((ν − 1)(1 − α)),  q the α-quantile of g
/// ```
///
/// The scale is not the standard deviation: the variance is σ²ν/(ν − 2), and infinite for ν ≤ 2.
/// The mean and ES are infinite for ν ≤ 1. Probabilities and quantiles keep 12 digits in either
/// tail, down to 1e-300; [`Law::quantile_in_place`] keeps 10.
///
/// ```
/// use tailrisk_core::{Law, Level, RiskMeasures, StudentT};
///
/// let loss = StudentT::new(0.0, 1.0, 4.5)?;
/// assert!((loss.expected_shortfall(Level::P99)? - 4.771279).abs() < 1e-6);
/// assert!((loss.upper_quantile(1e-10)? - 241.117429).abs() < 1e-6);
/// # Ok::<(), tailrisk_core::Error>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct StudentT {
    placement: Placement,
    nu: f64,
    standard: Student,
}

impl StudentT {
    /// The law with `nu` degrees of freedom.
    ///
    /// # Errors
    /// `location` is not finite, or `scale` or `nu` is not positive and finite.
    pub fn new(location: f64, scale: f64, nu: f64) -> Result<Self> {
        let placement = Placement::new(location, scale)?;
        Ok(Self { placement, nu: check::positive("nu", nu)?, standard: Student::new(nu) })
    }

    /// The centre, μ.
    pub fn location(&self) -> f64 {
        self.placement.location
    }

    /// The scale, σ.
    pub fn scale(&self) -> f64 {
        self.placement.scale
    }

    /// The degrees of freedom, ν.
    pub fn nu(&self) -> f64 {
        self.nu
    }
}

impl Law for StudentT {
    crate::forward_law!(|this| &Placed(this));
}

impl Symmetric for StudentT {
    #[inline]
    fn placement(&self) -> Placement {
        self.placement
    }

    fn standard_sf(&self, z: f64) -> f64 {
        self.standard.sf(z)
    }

    fn standard_ln_sf(&self, z: f64) -> f64 {
        self.standard.ln_sf(z)
    }

    fn standard_ln_pdf(&self, z: f64) -> f64 {
        self.standard.ln_pdf(z)
    }

    fn standard_quantile(&self, p: f64) -> f64 {
        self.standard.quantile(p)
    }

    fn standard_tail_mean(&self, p: f64) -> f64 {
        let q = self.standard.quantile(p);
        if self.nu <= 1.0 || q == f64::NEG_INFINITY {
            return f64::INFINITY;
        }
        if p == 1.0 {
            return 0.0;
        }
        (self.standard.ln_pdf(q) + self.standard.depth(q) - p.ln()).exp() * (self.nu / (self.nu - 1.0))
    }

    fn placed_variance(&self) -> f64 {
        if self.nu > 2.0 { self.scale() * self.scale() * (self.nu / (self.nu - 2.0)) } else { f64::INFINITY }
    }

    fn standard_cdfs(&self, values: &mut [f64]) {
        self.standard.cdf_in_place(values);
    }

    fn standard_quantiles(&self, probabilities: &mut [f64]) {
        self.standard.quantile_in_place(probabilities);
    }

    fn placed_draws(&self, rng: &mut dyn Rng, out: &mut [f64]) -> Result<()> {
        // Below this many draws the vectorised quantile costs more to build than it saves.
        const FEW: usize = 48;
        let mut rng = fork(rng);
        out.fill_with(|| open_uniform(&mut rng));
        if out.len() >= FEW {
            return self.quantile_in_place(out);
        }
        out.iter_mut().for_each(|p| *p = self.placement.place(self.standard.quantile(*p)));
        Ok(())
    }
}

impl ParametricLaw for StudentT {
    fn parameter_names(&self) -> &'static [&'static str] {
        &["location", "scale", "nu"]
    }

    fn parameter_values(&self) -> Vec<f64> {
        vec![self.location(), self.scale(), self.nu]
    }

    fn with_parameter_values(&self, values: &[f64]) -> Result<Self> {
        check::same_count("parameters", values.len(), 3)?;
        Self::new(values[0], values[1], values[2])
    }
}
