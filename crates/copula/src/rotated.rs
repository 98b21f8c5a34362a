//! Survival copulas and rotations, as a wrapper around any copula.

use faer::MatMut;
use rand::Rng;
use tailrisk_core::Result;
use tailrisk_numerics::parallel::Stream;

use crate::copula::checked_methods;
use crate::logs::vector_loop;
use crate::passes::scaled;
use crate::probability::{Probability, inside};
use crate::{AnyCopula, Copula, Rotation, UniformSample, checked, sampling};

/// A copula with some variables reflected, as [`AnyCopula::rotated`] and [`AnyCopula::survival`] make it.
///
/// ```text
/// C₉₀(u, v) = v − C(1 − u, v)    C₁₈₀(u, v) = u + v − 1 + C(1 − u, 1 − v)    C₂₇₀(u, v) = u − C(u, 1 − v)
/// ```
///
/// For a built-in family these differences are never formed where they would cancel, with one exception. Above two
/// dimensions, the survival CDF of the Frank, Gumbel or Joe copula at unequal coordinates, and the conditional of any
/// Archimedean survival copula, is a sum of 2ᵈ terms: its absolute error is about 2ᵈ × 1e-16, and d is at most 20.
///
/// ```
/// use tailrisk_copula::{AnyCopula, Copula, GumbelCopula, RotatedCopula, Rotation};
///
/// let hedge = AnyCopula::new(GumbelCopula::new(2.0, 2)?).rotated(Rotation::Degrees90)?;
/// assert_eq!(hedge.kendall_tau()?, -0.5);
/// assert_eq!(hedge.downcast_ref().map(RotatedCopula::rotation), Some(Rotation::Degrees90));
/// # Ok::<(), tailrisk_core::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct RotatedCopula {
    base: AnyCopula,
    rotation: Rotation,
}

impl RotatedCopula {
    pub(crate) fn of(base: AnyCopula, rotation: Rotation) -> Self {
        Self { base, rotation }
    }

    /// The copula before the rotation.
    pub fn base(&self) -> &AnyCopula {
        &self.base
    }

    /// The rotation.
    pub fn rotation(&self) -> Rotation {
        self.rotation
    }

    fn signed(&self, concordance: f64) -> f64 {
        if self.rotation.reverses_sign() { 0.0 - concordance } else { concordance }
    }

    /// Signed probabilities of `variable`, as the base copula sees them or gives them.
    fn reflected(&self, variable: usize, u: &[f64]) -> Vec<f64> {
        scaled(if self.rotation.reflects(variable) { -1.0 } else { 1.0 }, u)
    }

    fn reflect_draws(&self, columns: &mut [&mut [f64]]) {
        for (_, column) in columns.iter_mut().enumerate().filter(|(variable, _)| self.rotation.reflects(*variable)) {
            vector_loop!(for u in column.iter_mut() => *u = inside(1.0 - *u));
        }
    }
}

impl AnyCopula {
    /// The copula of 1 − U, in which the tails change places.
    #[must_use]
    pub fn survival(&self) -> Self {
        self.reflected(Rotation::Survival)
    }

    /// The rotated copula. Rotations add up, and none at all gives the copula itself.
    ///
    /// # Errors
    /// A rotation by 90 or 270 degrees in more than two dimensions.
    pub fn rotated(&self, rotation: Rotation) -> Result<Self> {
        if rotation.reverses_sign() {
            checked::bivariate(self, "a rotation by 90 or 270 degrees")?;
        }
        Ok(self.reflected(rotation))
    }

    pub(crate) fn reflected(&self, rotation: Rotation) -> Self {
        let (base, rotation) = match self.downcast_ref::<RotatedCopula>() {
            Some(rotated) => (rotated.base(), rotated.rotation().then(rotation)),
            None => (self, rotation),
        };
        if rotation == Rotation::None { base.clone() } else { Self::new(RotatedCopula::of(base.clone(), rotation)) }
    }
}

impl Copula for RotatedCopula {
    checked_methods!();

    fn name(&self) -> String {
        self.rotation.label(&self.base.name())
    }

    fn dimension(&self) -> usize {
        self.base.dimension()
    }

    fn parameters(&self) -> Vec<(String, f64)> {
        self.base.parameters()
    }

    fn sample_into(&self, rng: &mut dyn Rng, mut out: MatMut<'_, f64>) -> Result<()> {
        self.base.sample_into(rng, out.as_mut())?;
        if out.row_stride() == 1 {
            self.reflect_draws(&mut sampling::column_slices(out));
            return Ok(());
        }
        for (_, column) in out.col_iter_mut().enumerate().filter(|(variable, _)| self.rotation.reflects(*variable)) {
            column.iter_mut().for_each(|u| *u = inside(1.0 - *u));
        }
        Ok(())
    }

    fn pair(&self, first: usize, second: usize) -> Result<AnyCopula> {
        let swapped = self.rotation.reverses_sign() && first > second;
        let rotation = if swapped { self.rotation.then(Rotation::Survival) } else { self.rotation };
        Ok(self.base.pair(first, second)?.reflected(rotation))
    }

    fn kendall_tau(&self) -> Result<f64> {
        Ok(self.signed(self.base.kendall_tau()?))
    }

    fn spearman_rho(&self) -> Result<f64> {
        Ok(self.signed(self.base.spearman_rho()?))
    }

    fn gini_gamma(&self) -> Result<f64> {
        Ok(self.signed(self.base.gini_gamma()?))
    }

    fn schweizer_wolff(&self) -> Result<f64> {
        self.base.schweizer_wolff()
    }

    fn hoeffding_phi(&self) -> Result<f64> {
        self.base.hoeffding_phi()
    }

    fn rotated_cdf(&self, u: &[Probability], rotation: Rotation) -> Result<f64> {
        self.base.rotated_cdf(u, self.rotation.then(rotation))
    }

    fn rotated_conditional(&self, given: usize, u: &[Probability], rotation: Rotation) -> Result<f64> {
        self.base.rotated_conditional(given, u, self.rotation.then(rotation))
    }

    fn conditional_inverse(&self, given: usize, value: Probability, p: Probability) -> Result<Probability> {
        let (value, flip) = (value.flipped_if(self.rotation.reflects(given)), self.rotation.reflects(1 - given));
        Ok(self.base.conditional_inverse(given, value, p.flipped_if(flip))?.flipped_if(flip))
    }

    fn conditional_each(&self, given: usize, values: &[f64], others: &[f64]) -> Result<Vec<f64>> {
        let (values, others) = (self.reflected(given, values), self.reflected(1 - given, others));
        Ok(self.reflected(1 - given, &self.base.conditional_each(given, &values, &others)?))
    }

    fn conditional_inverse_each(&self, given: usize, values: &[f64], p: &[f64]) -> Result<Vec<f64>> {
        let (values, p) = (self.reflected(given, values), self.reflected(1 - given, p));
        Ok(self.reflected(1 - given, &self.base.conditional_inverse_each(given, &values, &p)?))
    }

    fn ln_density(&self, u: &[Probability]) -> Result<f64> {
        self.base.ln_density(&self.rotation.apply(u))
    }

    fn ln_densities(&self, sample: &UniformSample, out: &mut [f64]) -> Result<()> {
        self.base.ln_densities(&sample.rotated(self.rotation), out)
    }

    fn fill_block_given(&self, rng: &mut Stream, given: usize, u: Probability, out: &mut [&mut [f64]]) -> Result<()> {
        self.base.fill_block_given(rng, given, u.flipped_if(self.rotation.reflects(given)), out)?;
        self.reflect_draws(out);
        Ok(())
    }

    fn corner_dependence(&self, rotation: Rotation) -> Result<f64> {
        match self.rotation.then(rotation) {
            Rotation::None => self.base.lower_tail_dependence(),
            Rotation::Survival => self.base.upper_tail_dependence(),
            discordant => self.base.corner_dependence(discordant),
        }
    }
}
