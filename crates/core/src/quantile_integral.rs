//! Means of a law from its quantile function alone.

use tailrisk_numerics::quadrature::{Tolerance, integrate_pieces};

use crate::{Error, Result, check};

type Quantile<'a> = &'a dyn Fn(f64) -> Result<f64>;

/// The mean of a function of the quantile over the upper tail of probability `p`.
///
/// `upper(q)` is its value with probability q above, and `lower(q)` with probability q below.
pub(crate) fn tail_mean(upper: Quantile<'_>, lower: Quantile<'_>, p: f64) -> Result<f64> {
    check::tail_probability(p)?;
    let outer = p.min(0.5);
    let outer_mean = mean_below(upper, outer, 0.0)?;
    if p <= 0.5 || outer_mean.is_infinite() {
        return Ok(outer_mean);
    }
    Ok((0.5 * outer_mean + 0.5 * mean_below(lower, 0.5, 1.0 - p)?) / p)
}

/// (1/`end`) ∫ f(q) dq from `start` to `end`, where f may have a power singularity at 0.
fn mean_below(f: Quantile<'_>, end: f64, start: f64) -> Result<f64> {
    // With q = end·exp(−t) a power singularity decays exponentially. Beyond `depth` it is summed as such.
    let depth = if start > 0.0 { (end / start).ln() } else { (end / 1e-100).ln().max(15.0) };
    let weighted = |t: f64| Ok::<_, Error>(f(end * (-t).exp())? * (-t).exp());
    let mut beyond = 0.0;
    if start == 0.0 {
        let (near, far) = (weighted(depth - 1.0)?, weighted(depth)?);
        let decay = (near / far).ln();
        if far.is_infinite() || decay <= 1e-9 {
            return Ok(f64::INFINITY.copysign(far));
        }
        beyond = if decay.is_finite() { far / decay } else { 0.0 };
    }
    let inner = [1.0, 3.0, 8.0, 20.0, 50.0].into_iter().filter(|&t| t < depth);
    let points: Vec<f64> = [0.0].into_iter().chain(inner).chain([depth]).collect();
    match integrate_pieces(&mut |t| weighted(t), &points, Tolerance::relative(1e-10)) {
        Err(_) if f(end)?.abs().max(f(end * (-depth).exp())?.abs()) > 1e307 => {
            Err(Error::unavailable("the mean", "the quantiles reach the end of floating point"))
        }
        integral => Ok(integral? + beyond),
    }
}
