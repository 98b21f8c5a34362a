//! Quick maximum likelihood for two series, in the families whose derivatives are written out.

mod archimedean;
mod elliptical;
mod gumbel;

use tailrisk_core::Result;

use super::family::{CopulaFamily, Estimator, Solution};
use super::input::rough_tau;
use super::kind::Kind;
use super::range::ParameterRange;
use super::solve::solve;
use crate::UniformSample;

/// The gain in log-likelihood that is not worth another step.
const TOLERANCE: f64 = 5e-9;

/// How a quick search ends.
pub(super) enum Outcome {
    Found(Vec<f64>, f64),
    /// The maximum is surely below the log-likelihood to beat.
    Beaten,
    /// The general search must serve.
    Undecided,
}

/// Whether a search is hopeless that stands at `value`, from where a quadratic model promises `gain`.
fn is_beaten(value: f64, gain: f64, to_beat: f64) -> bool {
    value + 8.0 * gain + 1.0 < to_beat
}

/// Searches `ranges` from their starts. A `warm` start is expected to be close.
pub(super) fn maximize(
    family: &CopulaFamily,
    ranges: &[ParameterRange],
    sample: &UniformSample,
    warm: bool,
    to_beat: f64,
) -> Outcome {
    let sample = sample.rotated(family.rotation);
    match (sample.pair(), archimedean::form_of(&family.kind)) {
        _ if family.estimator != Estimator::Likelihood => Outcome::Undecided,
        (Ok(columns), Some(form)) => archimedean::maximize(&family.kind, form, ranges, columns, to_beat),
        (Ok(columns), None) if family.kind.is_elliptical() => elliptical::maximize(ranges, columns, warm, to_beat),
        _ => Outcome::Undecided,
    }
}

/// Runs the family's estimator on checked uniforms, by the quick search where that is conclusive.
pub(super) fn solve_or_search(family: &CopulaFamily, columns: &[&[f64]], previous: Option<&[f64]>) -> Result<Solution> {
    /// Nearer to independence, a lone θ may do better on its bound or across it.
    const CLEAR_RISE: f64 = 3.0;
    let is_elliptical = family.kind.is_elliptical();
    let is_quick = is_elliptical || archimedean::form_of(&family.kind).is_some();
    if columns.len() == 2 && is_quick && family.estimator == Estimator::Likelihood {
        let mut ranges = family.ranges_from(2, rough_tau(columns));
        ranges.iter_mut().zip(previous.unwrap_or_default()).for_each(|(range, &value)| range.start = value);
        // Gumbel's θ cannot cross independence, and its search sees the bound.
        let is_settled_gumbel = |theta: &[f64], top: f64| family.kind == Kind::Gumbel && (top > 1e-6 || theta == [1.0]);
        let sample = UniformSample::of_signed(columns);
        if let Outcome::Found(values, top) = maximize(family, &ranges, &sample, previous.is_some(), f64::NEG_INFINITY)
            && (top > CLEAR_RISE || is_elliptical || values.len() > 1 || is_settled_gumbel(&values, top))
        {
            return Ok(Solution { values, log_likelihood: top, notes: Vec::new() });
        }
    }
    solve(family, columns, &family.censoring(columns.len()), previous)
}
