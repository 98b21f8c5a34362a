//! The generalised extreme value law.

use tailrisk_core::internal::check;
use tailrisk_core::{Law, Result};
use tailrisk_numerics::vector;

use super::warp::{Warp, stretch, warped_law};

/// The generalised extreme value law (GEV): the limit law of the maximum of many values.
///
/// ```text
/// P(X ≤ x) = exp(−(1 + ξ(x − μ)/σ)^(−1/ξ))
///          = exp(−exp(−(x − μ)/σ))          at ξ = 0
/// ```
///
/// The law starts at μ − σ/ξ if ξ > 0, and ends there if ξ < 0. The mean and the expected shortfall
/// are infinite for ξ ≥ 1, and the variance for ξ ≥ ½. SciPy's `c` is −ξ. Source: Jenkinson (1955).
///
/// ```
/// use tailrisk_core::Law;
/// use tailrisk_evt::Gev;
///
/// let law = Gev::new(0.0, 1.0, 0.2)?;
/// assert!((law.quantile(0.99)? - 7.546826).abs() < 1e-6);
/// assert_eq!(Gev::frechet(0.0, 1.0, 0.9)?.mean()?, f64::INFINITY);
/// # Ok::<(), tailrisk_core::Error>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Gev(pub(crate) Warp);

warped_law!(Gev, "GEV");

impl Gev {
    /// The Gumbel law, exp(−exp(−(x − `location`)/`scale`)): the GEV with ξ = 0.
    ///
    /// # Errors
    /// As [`Gev::new`].
    pub fn gumbel(location: f64, scale: f64) -> Result<Self> {
        Self::new(location, scale, 0.0)
    }

    /// The Fréchet law, exp(−((x − `lower_end`)/`scale`)^(−α)): the GEV with ξ = 1/α.
    ///
    /// # Errors
    /// As [`Gev::new`], or α is below 0.01 or not finite.
    pub fn frechet(lower_end: f64, scale: f64, alpha: f64) -> Result<Self> {
        Self::from_end(lower_end, scale, alpha, 1.0)
    }

    /// The reversed Weibull law, exp(−((`upper_end` − x)/`scale`)^α): the GEV with ξ = −1/α.
    ///
    /// # Errors
    /// As [`Gev::frechet`].
    pub fn reversed_weibull(upper_end: f64, scale: f64, alpha: f64) -> Result<Self> {
        Self::from_end(upper_end, scale, alpha, -1.0)
    }

    fn from_end(end: f64, scale: f64, alpha: f64, sign: f64) -> Result<Self> {
        let (scale, alpha) = (check::positive("the scale", scale)?, check::positive("alpha", alpha)?);
        check::that(alpha >= 0.01, "alpha", alpha, "at least 0.01")?;
        Self::new(check::finite("the end point", end)? + sign * scale, scale / alpha, sign / alpha)
    }

    /// The law of the largest of `count` independent values of this law, whose CDF is G(x)^`count`.
    ///
    /// It turns a law of monthly maxima into one of yearly maxima. With a `count` of 1/(nθ), for blocks of n
    /// values and an extremal index θ, it gives the tail of a single loss, and so its VaR and ES.
    ///
    /// # Errors
    /// `count` is not positive and finite, or the parameters overflow.
    pub fn maximum_of(&self, count: f64) -> Result<Self> {
        Warp::from_values(&self.0.starting_at(check::positive("the count", count)?.ln()).values()).map(Self)
    }

    /// ln Γ(1 − ξ)/ξ, the Gumbel variate of the mean.
    pub(crate) fn reduced_mean(shape: f64) -> f64 {
        EULER + shape * ln_gamma_curvature(shape)
    }

    /// The Gumbel variate of `x`.
    fn reduce(&self, x: f64) -> Result<f64> {
        Ok(self.0.reduce(check::number("x", x)?))
    }

    /// Replaces each probability by its Gumbel variate.
    fn gumbel_variates(probabilities: &mut [f64]) {
        for _ in 0..2 {
            vector::ln_in_place(probabilities);
            probabilities.iter_mut().for_each(|x| *x = 0.0 - *x);
        }
    }
}

impl Law for Gev {
    fn cdf(&self, x: f64) -> Result<f64> {
        Ok((-(-self.reduce(x)?).exp()).exp())
    }

    fn sf(&self, x: f64) -> Result<f64> {
        Ok(-(-(-self.reduce(x)?).exp()).exp_m1())
    }

    fn ln_sf(&self, x: f64) -> Result<f64> {
        let t = self.reduce(x)?;
        let rate = (-t).exp();
        Ok(match t {
            40.0.. => -t,
            0.0.. => (-(-rate).exp_m1()).ln(),
            _ => (-(-rate).exp()).ln_1p(),
        })
    }

    fn ln_pdf(&self, x: f64) -> Result<f64> {
        let t = self.reduce(x)?;
        let rate = (-t).exp();
        Ok(if rate.is_infinite() { f64::NEG_INFINITY } else { self.0.ln_intensity(x, t) - rate })
    }

    fn quantile(&self, p: f64) -> Result<f64> {
        Ok(self.0.expand(-(-check::probability("the probability", p)?.ln()).ln()))
    }

    fn upper_quantile(&self, p: f64) -> Result<f64> {
        Ok(self.0.expand(-(-(-check::probability("the probability", p)?).ln_1p()).ln()))
    }

    fn upper_tail_mean(&self, p: f64) -> Result<f64> {
        let (rate, shape) = (-(-check::tail_probability(p)?).ln_1p(), self.shape());
        if shape >= 1.0 || p == 1.0 {
            return self.mean();
        }
        let tail = Warp { location: 0.0, scale: 1.0, shape }.starting_at(-rate.ln());
        // The mean is end + (scale/ξ)·Σ wₘgₘ, with the Poisson weights wₘ = e^(−r) r^m/(m! p) and
        // gₘ = m!/((1 − ξ)⋯(m − ξ)). Summing (gₘ − 1)/ξ instead measures it from the quantile, smoothly through
        // ξ = 0. A short tail keeps the first form, since its quantile may dwarf its mean.
        let (origin, mut gain, step) =
            if shape < -0.5 { (-1.0 / shape, 1.0 / shape, 0.0) } else { (tail.location, 0.0, 1.0) };
        let (mut weight, mut sum) = ((-rate).exp() * (rate / p), 0.0);
        for m in (1..200).map(f64::from) {
            gain = (m * gain + step) / (m - shape);
            sum += weight * gain;
            weight *= rate / (m + 1.0);
            if weight < 1e-18 && m > rate {
                break;
            }
        }
        Ok(self.location() + self.scale() * (origin + tail.scale * sum))
    }

    fn mean(&self) -> Result<f64> {
        Ok(if self.shape() >= 1.0 { f64::INFINITY } else { self.0.expand(Self::reduced_mean(self.shape())) })
    }

    fn variance(&self) -> Result<f64> {
        let shape = self.shape();
        if shape >= 0.5 {
            return Ok(f64::INFINITY);
        }
        // (ln Γ(1 − 2ξ) − 2 ln Γ(1 − ξ))/ξ², free of the first-order terms that cancel.
        let spread = 4.0 * ln_gamma_curvature(2.0 * shape) - 2.0 * ln_gamma_curvature(shape);
        let scale_at_mean = self.0.starting_at(Self::reduced_mean(shape)).scale;
        Ok(scale_at_mean.powi(2) * stretch(spread, shape * shape))
    }

    fn quantile_in_place(&self, probabilities: &mut [f64]) -> Result<()> {
        check::all_probabilities("probabilities", probabilities)?;
        Self::gumbel_variates(probabilities);
        self.0.expand_in_place(probabilities);
        Ok(())
    }
}

const EULER: f64 = 0.577_215_664_901_532_9;

/// (ln Γ(1 − x) − γx)/x² = Σ ζ(k)·x^(k−2)/k over k ≥ 2.
fn ln_gamma_curvature(x: f64) -> f64 {
    const ZETA: [f64; 9] = [
        1.644_934_066_848_226_4,
        1.202_056_903_159_594_2,
        1.082_323_233_711_138_1,
        1.036_927_755_143_37,
        1.017_343_061_984_449_2,
        1.008_349_277_381_923,
        1.004_077_356_197_944_4,
        1.002_008_392_826_082_1,
        1.000_994_575_127_818,
    ];
    if x.abs() < 0.04 {
        ZETA.iter().enumerate().rev().fold(0.0, |sum, (i, zeta)| sum * x + zeta / (i + 2) as f64)
    } else {
        (libm::lgamma(1.0 - x) - EULER * x) / (x * x)
    }
}
