//! Laws made from other laws: cut to a range, or spliced to a GPD tail.

use std::sync::Arc;

use tailrisk_core::internal::{HeldLaw, Number, check, ln_probability_between};
use tailrisk_core::{Error, Law, Result};
use tailrisk_evt::Gpd;
use tailrisk_numerics::quadrature::{Tolerance, integrate};

/// The law of X given that `lower` < X ≤ `upper`, such as that of a loss known to exceed a reporting threshold.
///
/// ```
/// use tailrisk_core::{Law, Weibull};
/// use tailrisk_operational::Truncated;
///
/// let recorded = Truncated::new(Weibull::new(1.0, 1.0)?, 10.0, f64::INFINITY)?;
/// assert!((recorded.mean()? - 11.0).abs() < 1e-9);
/// # Ok::<(), tailrisk_core::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct Truncated {
    pub(super) law: HeldLaw,
    pub(super) lower: f64,
    pub(super) upper: f64,
    /// The probabilities of the whole law below, inside and above the range.
    below: f64,
    inside: f64,
    above: f64,
}

impl Truncated {
    /// `law` cut to a range. Either end may be infinite.
    ///
    /// # Errors
    /// An end is NaN, or the law has no probability between them.
    pub fn new(law: impl Law + 'static, lower: f64, upper: f64) -> Result<Self> {
        Self::of(Arc::new(law), lower, upper)
    }

    pub(super) fn of(law: HeldLaw, lower: f64, upper: f64) -> Result<Self> {
        let (lower, upper) = (check::number("the lower end", lower)?, check::number("the upper end", upper)?);
        let inside = ln_probability_between(&law, lower, upper)?.exp();
        let name = format!("the probability from {} to {}", Number(lower), Number(upper));
        check::that(inside >= 1e-250, &name, inside, "at least 1e-250")?;
        Ok(Self { below: law.cdf(lower)?, inside, above: law.sf(upper)?, law, lower, upper })
    }

    fn share(&self, lower: f64, upper: f64) -> Result<f64> {
        Ok((ln_probability_between(&self.law, lower, upper)?.exp() / self.inside).min(1.0))
    }

    fn within(&self, x: f64) -> Result<f64> {
        Ok(check::number("x", x)?.clamp(self.lower, self.upper))
    }

    /// The point with these probabilities below and above it, which sum to 1.
    fn point(&self, below: f64, above: f64) -> Result<f64> {
        let (below, above) = (self.below + below * self.inside, self.above + above * self.inside);
        self.within(if below < above { self.law.quantile(below)? } else { self.law.upper_quantile(above)? })
    }
}

impl Law for Truncated {
    fn cdf(&self, x: f64) -> Result<f64> {
        self.share(self.lower, self.within(x)?)
    }

    fn sf(&self, x: f64) -> Result<f64> {
        self.share(self.within(x)?, self.upper)
    }

    fn ln_pdf(&self, x: f64) -> Result<f64> {
        Ok(if self.within(x)? == x { self.law.ln_pdf(x)? - self.inside.ln() } else { f64::NEG_INFINITY })
    }

    fn quantile(&self, p: f64) -> Result<f64> {
        self.point(check::probability("p", p)?, 1.0 - p)
    }

    fn upper_quantile(&self, p: f64) -> Result<f64> {
        self.point(1.0 - check::probability("p", p)?, p)
    }

    fn upper_tail_mean(&self, p: f64) -> Result<f64> {
        check::tail_probability(p)?;
        if self.above == 0.0 {
            let is_held = (p * self.inside).is_normal();
            check::that(is_held, "the tail probability", p, "large enough for its share of the whole law to be held")?;
            return self.law.upper_tail_mean(p * self.inside);
        }
        if self.quantile(0.0)?.is_infinite() && p == 1.0 {
            return self.law.lower_tail_mean(self.inside);
        }
        // The estimate of the error is far too cautious for a smooth law, and just right for an empirical one.
        integrate(&mut |share| self.upper_quantile(p * share), 0.0, 1.0, Tolerance::relative(1e-6))
    }

    fn mean(&self) -> Result<f64> {
        self.upper_tail_mean(1.0)
    }

    fn quantile_in_place(&self, probabilities: &mut [f64]) -> Result<()> {
        check::all_probabilities("probabilities", probabilities)?;
        // The whole law's fast path takes lower-tail probabilities, which lose a far upper tail.
        let is_fast = |p: f64| self.above + (1.0 - p) * self.inside > 1e-6;
        let mut whole: Vec<f64> =
            probabilities.iter().map(|&p| if is_fast(p) { self.below + p * self.inside } else { 0.5 }).collect();
        self.law.quantile_in_place(&mut whole)?;
        for (p, x) in probabilities.iter_mut().zip(whole) {
            *p = if is_fast(*p) { self.within(x)? } else { self.quantile(*p)? };
        }
        Ok(())
    }
}

/// A body up to a threshold u, and a generalised Pareto tail of probability ζ beyond it.
///
/// ```text
/// P(X ≤ x) = (1 − ζ)·F(x) / F(u)   for x ≤ u,      P(X > x) = ζ·(1 − G(x))   for x > u
/// ```
///
/// The distribution function is continuous; the density may jump at u.
///
/// ```
/// use tailrisk_core::{Law, LogNormal};
/// use tailrisk_evt::Gpd;
/// use tailrisk_operational::Spliced;
///
/// let severity = Spliced::new(LogNormal::new(0.0, 1.0)?, Gpd::new(10.0, 7.0, 0.5)?, 0.05)?;
/// assert_eq!(severity.upper_quantile(0.05)?, 10.0);
/// # Ok::<(), tailrisk_core::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct Spliced {
    pub(super) body: Truncated,
    pub(super) tail: Gpd,
    pub(super) tail_probability: f64,
}

impl Spliced {
    /// Joins `body` and `tail` at the tail's location.
    ///
    /// # Errors
    /// The tail's probability is outside (0, 1), or the body has none below the join.
    pub fn new(body: impl Law + 'static, tail: Gpd, tail_probability: f64) -> Result<Self> {
        Self::of(Truncated::new(body, f64::NEG_INFINITY, tail.location())?, tail, tail_probability)
    }

    pub(super) fn of(body: Truncated, tail: Gpd, tail_probability: f64) -> Result<Self> {
        if body.upper != tail.location() {
            return Err(Error::invalid_value("the end of the body", body.upper, "the location of the tail"));
        }
        Ok(Self { body, tail, tail_probability: check::open_probability("the tail probability", tail_probability)? })
    }

    fn body_probability(&self) -> f64 {
        1.0 - self.tail_probability
    }

    /// The share of the body that lies in the upper tail of probability `p`.
    fn body_share_above(&self, p: f64) -> f64 {
        (p - self.tail_probability) / self.body_probability()
    }
}

impl Law for Spliced {
    fn cdf(&self, x: f64) -> Result<f64> {
        Ok(if x < self.body.upper { self.body_probability() * self.body.cdf(x)? } else { 1.0 - self.sf(x)? })
    }

    fn sf(&self, x: f64) -> Result<f64> {
        Ok(if x < self.body.upper { 1.0 - self.cdf(x)? } else { self.tail_probability * self.tail.sf(x)? })
    }

    fn ln_pdf(&self, x: f64) -> Result<f64> {
        Ok(match x <= self.body.upper {
            true => self.body_probability().ln() + self.body.ln_pdf(x)?,
            false => self.tail_probability.ln() + self.tail.ln_pdf(x)?,
        })
    }

    fn quantile(&self, p: f64) -> Result<f64> {
        match check::probability("p", p)? < self.body_probability() {
            true => self.body.quantile(p / self.body_probability()),
            false => self.upper_quantile(1.0 - p),
        }
    }

    fn upper_quantile(&self, p: f64) -> Result<f64> {
        match check::probability("p", p)? <= self.tail_probability {
            true => self.tail.upper_quantile(p / self.tail_probability),
            false => self.body.upper_quantile(self.body_share_above(p)),
        }
    }

    fn upper_tail_mean(&self, p: f64) -> Result<f64> {
        if check::tail_probability(p)? <= self.tail_probability {
            return self.tail.upper_tail_mean(p / self.tail_probability);
        }
        let (weight, tail_mean) = (self.tail_probability / p, self.tail.mean()?);
        if tail_mean.is_infinite() {
            return Ok(tail_mean);
        }
        Ok(weight * tail_mean + (1.0 - weight) * self.body.upper_tail_mean(self.body_share_above(p))?)
    }

    fn mean(&self) -> Result<f64> {
        self.upper_tail_mean(1.0)
    }

    fn quantile_in_place(&self, probabilities: &mut [f64]) -> Result<()> {
        check::all_probabilities("probabilities", probabilities)?;
        let edge = self.body_probability();
        let mut in_body: Vec<f64> = probabilities.iter().map(|&p| if p < edge { p / edge } else { 0.5 }).collect();
        self.body.quantile_in_place(&mut in_body)?;
        for (p, x) in probabilities.iter_mut().zip(in_body) {
            *p = if *p < edge { x } else { self.quantile(*p)? };
        }
        Ok(())
    }
}
