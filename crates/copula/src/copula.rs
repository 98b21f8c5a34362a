//! The trait that every copula implements, and the type that holds any of them. Each names the other.

use std::any::Any;
use std::fmt;
use std::sync::Arc;

use faer::{Mat, MatMut};
use rand::Rng;
use tailrisk_core::internal::{Number, printable};
use tailrisk_core::{Error, Level, Result};
use tailrisk_numerics::parallel::Stream;

use crate::probability::Probability;
use crate::{Pickands, Rotation, UniformSample, checked, fallback, measures, sampling};

/// The joint law C of d uniform variables U₁, …, U_d: dependence with the margins taken out.
///
/// Variables are numbered from 0. Above two dimensions, Kendall's tau and the tail coefficients are means over
/// all pairs; the other measures are given where all pairs have the same copula, and otherwise by [`Copula::pair`].
///
/// A new family is shortest as a [`Generator`](crate::Generator) or a [`Pickands`] function. Any other bivariate
/// copula needs the five required methods, and gets the rest numerically.
///
/// # Errors
/// Every method refuses a point of the wrong length, a coordinate outside [0, 1], and a variable that the copula
/// does not have. Densities and conditioning values need coordinates strictly inside.
///
/// ```
/// use tailrisk_copula::{Copula, GumbelCopula};
/// use tailrisk_core::Level;
///
/// let copula = GumbelCopula::new(2.0, 2)?;
/// assert_eq!(copula.kendall_tau()?, 0.5);
/// assert_eq!(copula.cdf(&[0.3, 1.0])?, 0.3);
/// // Given that one loss is beyond its 99 % quantile, so is the other more often than not.
/// assert!(copula.conditional_exceedance(Level::P99)? > 0.58);
/// # Ok::<(), tailrisk_core::Error>(())
/// ```
pub trait Copula: fmt::Debug + Send + Sync {
    // Defaults hand on to functions of `&dyn Copula`, which are compiled once and not for each family.

    /// The family's name, as tables print it.
    fn name(&self) -> String;

    /// The number of variables, d.
    fn dimension(&self) -> usize;

    /// C(u) = P(U ≤ u). It is exact where a coordinate is 0, or all but one are 1.
    fn cdf(&self, u: &[f64]) -> Result<f64>;

    /// The logarithm of the density; −∞ outside the support. A singular copula has none, which is an error.
    fn ln_pdf(&self, u: &[f64]) -> Result<f64>;

    /// ∂C/∂u for variable `given`: the chance that every other variable is at most its `u`, when that one equals its.
    fn conditional_cdf(&self, given: usize, u: &[f64]) -> Result<f64>;

    /// The parameters by name.
    fn parameters(&self) -> Vec<(String, f64)> {
        Vec::new()
    }

    /// The density.
    fn pdf(&self, u: &[f64]) -> Result<f64> {
        self.ln_pdf(u).map(f64::exp)
    }

    /// The joint survival function, P(U > u) in every variable.
    fn sf(&self, u: &[f64]) -> Result<f64> {
        checked::sf(&*self.erased(), u)
    }

    /// In two dimensions, the `p`-quantile of the other variable when variable `given` equals `value`.
    fn conditional_quantile(&self, given: usize, value: f64, p: f64) -> Result<f64> {
        checked::conditional_quantile(&*self.erased(), given, value, p)
    }

    /// Writes the log density of each observation to `out`.
    fn ln_pdf_each(&self, sample: &UniformSample, out: &mut [f64]) -> Result<()> {
        checked::ln_pdf_each(&*self.erased(), sample, out)
    }

    /// The sum of the log densities; −∞ if an observation is outside the support.
    fn log_likelihood(&self, sample: &UniformSample) -> Result<f64> {
        checked::log_likelihood(&*self.erased(), sample)
    }

    /// Fills each row of `out` with an independent draw. No value is 0 or 1.
    fn sample_into(&self, rng: &mut dyn Rng, out: MatMut<'_, f64>) -> Result<()> {
        sampling::sample_into(&*self.erased(), rng, out)
    }

    /// Independent draws in rows, within the [`limits`](tailrisk_core::limits). No value is 0 or 1.
    fn sample(&self, rng: &mut dyn Rng, draws: usize) -> Result<Mat<f64>> {
        sampling::sample(&*self.erased(), rng, draws)
    }

    /// Draws in which variable `given` equals `value`: a stress scenario for the others.
    fn sample_given(&self, rng: &mut dyn Rng, given: usize, value: f64, draws: usize) -> Result<Mat<f64>> {
        sampling::sample_given(&*self.erased(), rng, given, value, draws)
    }

    /// The copula of two of the variables. A bivariate copula may refuse, being its own only pair.
    fn pair(&self, first: usize, second: usize) -> Result<AnyCopula> {
        checked::pair(&*self.erased(), first, second)?;
        Err(Error::unavailable("a pair", format!("the {} copula has no margins but itself", self.name())))
    }

    /// Kendall's tau, 4 E\[C(U, V)\] − 1.
    fn kendall_tau(&self) -> Result<f64> {
        measures::kendall_tau(&*self.erased())
    }

    /// Spearman's rho, 12 ∫∫ C − 3. Without a closed form, the absolute error is below 1e-6.
    fn spearman_rho(&self) -> Result<f64> {
        Ok(12.0 * measures::mean_departure(&*self.erased(), measures::SMOOTH, |gap| gap)?)
    }

    /// Gini's gamma, 4 ∫ (C(u, u) + C(u, 1 − u)) du − 2.
    fn gini_gamma(&self) -> Result<f64> {
        measures::gini_gamma(&*self.erased())
    }

    /// Schweizer and Wolff's sigma, 12 ∫∫ |C − uv|, which is 0 only under independence.
    /// The absolute error is below 1e-6, or 1e-4 where C − uv changes sign.
    fn schweizer_wolff(&self) -> Result<f64> {
        Ok(12.0 * measures::mean_departure(&*self.erased(), measures::KINKED, f64::abs)?)
    }

    /// Hoeffding's phi, √(90 ∫∫ (C − uv)²); its square is his dependence index. The absolute error is below 1e-6.
    fn hoeffding_phi(&self) -> Result<f64> {
        Ok((90.0 * measures::mean_departure(&*self.erased(), measures::SMOOTH, |gap| gap * gap)?).sqrt())
    }

    /// The limit of P(V ≤ u | U ≤ u) as u falls to 0. The default extrapolates from u = 1e-4 to 1e-6.
    fn lower_tail_dependence(&self) -> Result<f64> {
        self.corner_dependence(Rotation::None)
    }

    /// The limit of P(V > u | U > u) as u rises to 1. The default extrapolates, as for the lower tail.
    fn upper_tail_dependence(&self) -> Result<f64> {
        self.corner_dependence(Rotation::Survival)
    }

    /// The chance that every variable exceeds `level`.
    fn joint_exceedance(&self, level: Level) -> Result<f64> {
        self.sf(&vec![level.confidence(); self.dimension()])
    }

    /// The chance that all other variables exceed `level`, given that one does.
    fn conditional_exceedance(&self, level: Level) -> Result<f64> {
        Ok(self.joint_exceedance(level)? / level.tail_probability())
    }

    /// In two dimensions, `points` points of the curve C(u, v) = `probability`, from the top edge to the right one.
    fn level_curve(&self, probability: f64, points: usize) -> Result<Vec<(f64, f64)>> {
        measures::level_curve(&*self.erased(), probability, points)
    }

    /// The dependence function, if this is an extreme-value copula.
    fn as_pickands(&self) -> Option<&dyn Pickands> {
        None
    }

    // The methods below take checked input, and carry each probability with its complement so that all
    // corners are equally exact. The built-in families implement these, and get the ones above from them.

    /// The CDF of the rotated copula, where no coordinate is 0 and at least two are below 1.
    #[doc(hidden)]
    fn rotated_cdf(&self, u: &[Probability], rotation: Rotation) -> Result<f64> {
        fallback::inclusion_exclusion(u, rotation, None, &|corner| self.cdf(&fallback::plain(corner)))
    }

    /// ∂C/∂u of the rotated copula, where no coordinate is 0 and one besides `given` is below 1.
    #[doc(hidden)]
    fn rotated_conditional(&self, given: usize, u: &[Probability], rotation: Rotation) -> Result<f64> {
        let conditional = |corner: &[Probability]| self.conditional_cdf(given, &fallback::plain(corner));
        fallback::inclusion_exclusion(u, rotation, Some(given), &conditional)
    }

    #[doc(hidden)]
    fn conditional_inverse(&self, given: usize, value: Probability, p: Probability) -> Result<Probability> {
        fallback::conditional_inverse(&*self.erased(), given, value, p)
    }

    /// In two dimensions, the conditional CDF at each of `others` when variable `given` has each of `values`.
    /// This and its inverse take and give the signed form of probabilities.
    #[doc(hidden)]
    fn conditional_each(&self, given: usize, values: &[f64], others: &[f64]) -> Result<Vec<f64>> {
        fallback::conditional_each(&*self.erased(), given, values, others)
    }

    #[doc(hidden)]
    fn conditional_inverse_each(&self, given: usize, values: &[f64], p: &[f64]) -> Result<Vec<f64>> {
        fallback::conditional_inverse_each(&*self.erased(), given, values, p)
    }

    #[doc(hidden)]
    fn ln_density(&self, u: &[Probability]) -> Result<f64> {
        self.ln_pdf(&fallback::plain(u))
    }

    #[doc(hidden)]
    fn ln_densities(&self, sample: &UniformSample, out: &mut [f64]) -> Result<()> {
        out.iter_mut().enumerate().try_for_each(|(row, out)| self.ln_density(&sample.point(row)).map(|x| *out = x))
    }

    /// Fills columns of at most `sampling::BLOCK` rows.
    #[doc(hidden)]
    fn fill_block(&self, rng: &mut Stream, columns: &mut [&mut [f64]]) -> Result<()> {
        sampling::by_inversion(&*self.erased(), rng, 0, None, columns)
    }

    /// Fills every column but `given`, whose value is `u`.
    #[doc(hidden)]
    fn fill_block_given(&self, rng: &mut Stream, given: usize, u: Probability, out: &mut [&mut [f64]]) -> Result<()> {
        sampling::by_inversion(&*self.erased(), rng, given, Some(u), out)
    }

    /// The lower tail coefficient of the rotated copula.
    #[doc(hidden)]
    fn corner_dependence(&self, rotation: Rotation) -> Result<f64> {
        measures::extrapolated_corner(&*self.erased(), rotation)
    }

    /// Whether every pair of variables has the same copula.
    #[doc(hidden)]
    fn has_equal_pairs(&self) -> bool {
        self.dimension() == 2
    }

    /// This copula behind `dyn`. `Self` may be unsized, so the default compiles every method again for `&Self`.
    #[doc(hidden)]
    fn erased(&self) -> Box<dyn Copula + '_> {
        Box::new(self)
    }
}

/// The required methods of a built-in family, from its exact ones.
macro_rules! checked_methods {
    () => {
        fn cdf(&self, u: &[f64]) -> tailrisk_core::Result<f64> {
            $crate::checked::plain_cdf(self, u)
        }

        fn ln_pdf(&self, u: &[f64]) -> tailrisk_core::Result<f64> {
            $crate::checked::ln_pdf(self, u)
        }

        fn conditional_cdf(&self, given: usize, u: &[f64]) -> tailrisk_core::Result<f64> {
            $crate::checked::conditional_cdf(self, given, u)
        }

        fn erased(&self) -> Box<dyn $crate::Copula + '_> {
            Box::new(self as &dyn $crate::Copula)
        }
    };
}
pub(crate) use checked_methods;

trait Held: Copula + Any {}

impl<C: Copula + Any> Held for C {}

/// Any copula, chosen at run time. Cloning is cheap, and the built-in families can be stored.
///
/// ```
/// use tailrisk_copula::{AnyCopula, ClaytonCopula, Copula, GumbelCopula};
///
/// let crashes = [AnyCopula::new(GumbelCopula::new(2.0, 2)?), AnyCopula::new(ClaytonCopula::new(2.0, 2)?).survival()];
/// for copula in &crashes {
///     assert!(copula.upper_tail_dependence()? > 0.5);
/// }
/// assert_eq!(crashes[1].to_string(), "survival Clayton copula in 2 dimensions, theta = 2");
/// # Ok::<(), tailrisk_core::Error>(())
/// ```
#[derive(Clone)]
pub struct AnyCopula(Arc<dyn Held>);

impl AnyCopula {
    /// Holds `copula`.
    pub fn new(copula: impl Copula + 'static) -> Self {
        (&copula as &dyn Any).downcast_ref::<Self>().cloned().unwrap_or_else(|| Self(Arc::new(copula)))
    }

    /// The copula held, if it is a `C`.
    pub fn downcast_ref<C: Copula + 'static>(&self) -> Option<&C> {
        (&*self.0 as &dyn Any).downcast_ref()
    }

    pub(crate) fn inner(&self) -> &dyn Copula {
        &*self.0
    }
}

impl fmt::Debug for AnyCopula {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl fmt::Display for AnyCopula {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        describe(self, f)
    }
}

pub(crate) fn describe(copula: &dyn Copula, f: &mut fmt::Formatter<'_>) -> fmt::Result {
    write!(f, "{} copula in {} dimensions", printable(&copula.name()), copula.dimension())?;
    copula.parameters().iter().try_for_each(|(name, value)| write!(f, ", {} = {}", printable(name), Number(*value)))
}
