//! The gamma law.

use std::fmt;
use std::sync::{Arc, OnceLock};

use rand::Rng;
use rand_distr::Distribution;
use tailrisk_numerics::parallel::fork;
use tailrisk_numerics::special::{gamma_ln_pdf, incomplete_gamma, ln_upper_gamma};

use super::gamma_quantile::{QuantileTable, Tail, standard_quantile};
use super::{ParametricLaw, ln_density_at_origin, parameter_array};
use crate::{Error, Law, Result, check};

/// The gamma law, optionally shifted.
///
/// ```text
/// f(x) = y^(shape − 1) exp(−y) / (scale Γ(shape)),   y = (x − shift) / scale > 0
/// ```
///
/// For a shape of at least 0.1, [`Law::quantile_in_place`] interpolates in a table that is built on first
/// use. Its relative error in x − shift is below 1e-9.
///
/// ```
/// use tailrisk_core::{Gamma, Law};
///
/// let law = Gamma::new(4.0, 0.5)?.with_shift(-2.0)?;
/// assert_eq!((law.mean()?, law.variance()?), (0.0, 1.0));
/// # Ok::<(), tailrisk_core::Error>(())
/// ```
#[derive(Clone)]
pub struct Gamma {
    shape: f64,
    scale: f64,
    shift: f64,
    table: Arc<OnceLock<Result<QuantileTable>>>,
}

impl Gamma {
    /// The law on (0, ∞) with this `shape`, from 1e-6 to 1e15, and `scale`.
    ///
    /// # Errors
    /// The shape is out of range, or the scale is not positive and finite.
    pub fn new(shape: f64, scale: f64) -> Result<Self> {
        let (shape, scale) = (super::check_shape(shape)?, check::positive("the scale", scale)?);
        Ok(Self { shape, scale, shift: 0.0, table: Arc::default() })
    }

    /// This law moved to start at `shift`.
    ///
    /// # Errors
    /// The shift is not finite.
    pub fn with_shift(self, shift: f64) -> Result<Self> {
        Ok(Self { shift: check::finite("the shift", shift)?, ..self })
    }

    /// The shape; the skewness is 2/√shape.
    pub fn shape(&self) -> f64 {
        self.shape
    }

    /// The scale, which is 1 / rate.
    pub fn scale(&self) -> f64 {
        self.scale
    }

    /// The lower end of the support.
    pub fn shift(&self) -> f64 {
        self.shift
    }

    fn standardize(&self, x: f64) -> Result<f64> {
        Ok((check::number("x", x)? - self.shift) / self.scale)
    }

    fn restore(&self, standard: f64) -> f64 {
        self.shift + self.scale * standard
    }
}

impl Law for Gamma {
    fn cdf(&self, x: f64) -> Result<f64> {
        Ok(incomplete_gamma(self.shape, self.standardize(x)?).lower)
    }

    fn sf(&self, x: f64) -> Result<f64> {
        Ok(incomplete_gamma(self.shape, self.standardize(x)?).upper)
    }

    fn ln_sf(&self, x: f64) -> Result<f64> {
        Ok(ln_upper_gamma(self.shape, self.standardize(x)?))
    }

    fn ln_pdf(&self, x: f64) -> Result<f64> {
        Ok(match self.standardize(x)? {
            y if x < self.shift || y.is_infinite() => f64::NEG_INFINITY,
            0.0 => ln_density_at_origin(self.shape) - self.scale.ln(),
            y => gamma_ln_pdf(self.shape, y) - self.scale.ln(),
        })
    }

    fn quantile(&self, p: f64) -> Result<f64> {
        Ok(self.restore(standard_quantile(self.shape, check::probability("p", p)?, Tail::Lower)?))
    }

    fn upper_quantile(&self, p: f64) -> Result<f64> {
        Ok(self.restore(standard_quantile(self.shape, check::probability("p", p)?, Tail::Upper)?))
    }

    fn upper_tail_mean(&self, p: f64) -> Result<f64> {
        let edge = standard_quantile(self.shape, check::tail_probability(p)?, Tail::Upper)?;
        Ok(self.restore(self.shape * (ln_upper_gamma(self.shape + 1.0, edge) - p.ln()).exp()))
    }

    fn lower_tail_mean(&self, p: f64) -> Result<f64> {
        let edge = standard_quantile(self.shape, check::tail_probability(p)?, Tail::Lower)?;
        let share = incomplete_gamma(self.shape + 1.0, edge).lower;
        // Where the share underflows the distribution function is a power of x.
        Ok(self.restore(self.shape * if share.is_normal() { share / p } else { edge / (self.shape + 1.0) }))
    }

    fn mean(&self) -> Result<f64> {
        Ok(self.restore(self.shape))
    }

    fn variance(&self) -> Result<f64> {
        Ok(self.shape * self.scale * self.scale)
    }

    fn quantile_in_place(&self, probabilities: &mut [f64]) -> Result<()> {
        check::all_probabilities("probabilities", probabilities)?;
        let table = self.table.get_or_init(|| QuantileTable::new(self.shape));
        table.as_ref().map_err(Error::clone)?.apply(probabilities)?;
        let (shift, scale) = (self.shift, self.scale);
        tailrisk_numerics::vector::replace_each(probabilities, move |y| shift + scale * y);
        Ok(())
    }

    fn sample_into(&self, rng: &mut dyn Rng, out: &mut [f64]) -> Result<()> {
        let sampler = rand_distr::Gamma::new(self.shape, 1.0).map_err(|e| Error::unavailable("a gamma draw", e))?;
        let mut rng = fork(rng);
        out.fill_with(|| self.restore(sampler.sample(&mut rng)));
        Ok(())
    }
}

impl ParametricLaw for Gamma {
    fn parameter_names(&self) -> &'static [&'static str] {
        &["shape", "scale", "shift"]
    }

    fn parameter_values(&self) -> Vec<f64> {
        vec![self.shape, self.scale, self.shift]
    }

    fn with_parameter_values(&self, values: &[f64]) -> Result<Self> {
        let [shape, scale, shift] = parameter_array(values)?;
        Self::new(shape, scale)?.with_shift(shift)
    }
}

impl PartialEq for Gamma {
    fn eq(&self, other: &Self) -> bool {
        self.parameter_values() == other.parameter_values()
    }
}

impl fmt::Debug for Gamma {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { shape, scale, shift, .. } = self;
        f.debug_struct("Gamma").field("shape", shape).field("scale", scale).field("shift", shift).finish()
    }
}
