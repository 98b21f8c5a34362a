//! What the normal and Student t laws share: a location and a scale around a symmetric standard law.

use std::fmt;

use rand::Rng;

use crate::{Law, Result, check};

/// The map x = location + scale·z.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Placement {
    pub(super) location: f64,
    pub(super) scale: f64,
}

impl Placement {
    pub(super) fn new(location: f64, scale: f64) -> Result<Self> {
        Ok(Self { location: check::finite("location", location)?, scale: check::positive("scale", scale)? })
    }

    /// Halves are subtracted, so that opposite huge values do not overflow.
    fn to_standard(self, x: f64) -> f64 {
        let gap = x - self.location;
        if gap.is_finite() { gap / self.scale } else { (0.5 * x - 0.5 * self.location) / self.scale * 2.0 }
    }

    #[inline]
    fn standardize(self, x: f64) -> Result<f64> {
        Ok(self.to_standard(check::number("x", x)?))
    }

    #[inline(always)]
    pub(super) fn place(self, z: f64) -> f64 {
        self.location + self.scale * z
    }
}

/// A law with a symmetric standard form. The `standard_` methods take checked input, at location 0 and scale 1.
pub(super) trait Symmetric: fmt::Debug + Sync {
    fn placement(&self) -> Placement;
    fn standard_sf(&self, z: f64) -> f64;
    fn standard_ln_sf(&self, z: f64) -> f64;
    fn standard_ln_pdf(&self, z: f64) -> f64;
    fn standard_quantile(&self, p: f64) -> f64;
    fn standard_tail_mean(&self, p: f64) -> f64;
    fn standard_cdfs(&self, values: &mut [f64]);
    fn standard_quantiles(&self, probabilities: &mut [f64]);
    fn placed_variance(&self) -> f64;
    fn placed_draws(&self, rng: &mut dyn Rng, out: &mut [f64]) -> Result<()>;
}

/// The [`Law`] that follows from a standard form.
#[derive(Debug)]
pub(super) struct Placed<'a, S>(pub(super) &'a S);

impl<S: Symmetric> Law for Placed<'_, S> {
    fn cdf(&self, x: f64) -> Result<f64> {
        Ok(self.0.standard_sf(-self.0.placement().standardize(x)?))
    }

    fn sf(&self, x: f64) -> Result<f64> {
        Ok(self.0.standard_sf(self.0.placement().standardize(x)?))
    }

    fn ln_sf(&self, x: f64) -> Result<f64> {
        Ok(self.0.standard_ln_sf(self.0.placement().standardize(x)?))
    }

    fn ln_pdf(&self, x: f64) -> Result<f64> {
        Ok(self.0.standard_ln_pdf(self.0.placement().standardize(x)?) - self.0.placement().scale.ln())
    }

    fn quantile(&self, p: f64) -> Result<f64> {
        Ok(self.0.placement().place(self.0.standard_quantile(check::probability("p", p)?)))
    }

    fn upper_quantile(&self, p: f64) -> Result<f64> {
        Ok(self.0.placement().place(-self.0.standard_quantile(check::probability("p", p)?)))
    }

    fn upper_tail_mean(&self, p: f64) -> Result<f64> {
        Ok(self.0.placement().place(self.0.standard_tail_mean(check::tail_probability(p)?)))
    }

    fn lower_tail_mean(&self, p: f64) -> Result<f64> {
        Ok(self.0.placement().place(-self.0.standard_tail_mean(check::tail_probability(p)?)))
    }

    fn mean(&self) -> Result<f64> {
        self.upper_tail_mean(1.0)
    }

    fn variance(&self) -> Result<f64> {
        Ok(self.0.placed_variance())
    }

    fn cdf_in_place(&self, values: &mut [f64]) -> Result<()> {
        check::all("values", values, "a number", |x| !x.is_nan())?;
        let placement = self.0.placement();
        values.iter_mut().for_each(|x| *x = placement.to_standard(*x));
        self.0.standard_cdfs(values);
        Ok(())
    }

    fn quantile_in_place(&self, probabilities: &mut [f64]) -> Result<()> {
        check::all_probabilities("probabilities", probabilities)?;
        self.0.standard_quantiles(probabilities);
        let placement = self.0.placement();
        tailrisk_numerics::vector::replace_each(probabilities, move |z| placement.place(z));
        Ok(())
    }

    fn sample_into(&self, rng: &mut dyn Rng, out: &mut [f64]) -> Result<()> {
        self.0.placed_draws(rng, out)
    }
}
