//! Input checks shared by the crates of the workspace, so that one fault has one message.

use tailrisk_numerics::vector::vectorized;

use crate::{Error, Result, limits};

/// `value`, if `holds`; else "`name` is `value`, but must be `requirement`".
#[inline]
pub fn that(holds: bool, name: &str, value: f64, requirement: &str) -> Result<f64> {
    if holds { Ok(value) } else { Err(Error::invalid_value(name, value, requirement)) }
}

/// Refuses NaN; infinities pass.
#[inline]
pub fn number(name: &str, value: f64) -> Result<f64> {
    that(!value.is_nan(), name, value, "a number")
}

/// Refuses NaN and infinities.
#[inline]
pub fn finite(name: &str, value: f64) -> Result<f64> {
    that(value.is_finite(), name, value, "finite")
}

/// Accepts (0, ∞).
#[inline]
pub fn positive(name: &str, value: f64) -> Result<f64> {
    that(value > 0.0 && value.is_finite(), name, value, "positive and finite")
}

/// Accepts [0, ∞).
#[inline]
pub fn non_negative(name: &str, value: f64) -> Result<f64> {
    that(value >= 0.0 && value.is_finite(), name, value, "finite and not negative")
}

/// Accepts the closed unit interval.
#[inline]
pub fn probability(name: &str, value: f64) -> Result<f64> {
    that((0.0..=1.0).contains(&value), name, value, "between 0 and 1")
}

/// Accepts (0, 1).
#[inline]
pub fn open_probability(name: &str, value: f64) -> Result<f64> {
    that(value > 0.0 && value < 1.0, name, value, "strictly between 0 and 1")
}

/// Accepts (0, 1], the probability of a tail.
#[inline]
pub fn tail_probability(value: f64) -> Result<f64> {
    that(value > 0.0 && value <= 1.0, "the tail probability", value, "above 0 and at most 1")
}

/// Names the first value, as `name[index]`, for which `holds` is false.
#[inline]
pub fn all(name: &str, values: &[f64], requirement: &str, holds: impl Fn(f64) -> bool) -> Result<()> {
    // The first pass has no early exit, so that it vectorises.
    if vectorized(|| values.iter().fold(true, |ok, &x| ok & holds(x))) {
        return Ok(());
    }
    match values.iter().position(|&x| !holds(x)) {
        Some(i) => Err(Error::invalid_value(format!("{name}[{i}]"), values[i], requirement)),
        None => Ok(()),
    }
}

/// Names the first value that is NaN or infinite.
pub fn all_finite(name: &str, values: &[f64]) -> Result<()> {
    all(name, values, "finite", f64::is_finite)
}

/// Names the first value outside the closed unit interval.
pub fn all_probabilities(name: &str, values: &[f64]) -> Result<()> {
    all(name, values, "between 0 and 1", |p| (0.0..=1.0).contains(&p))
}

/// Refuses a count below `needed`.
pub fn at_least(what: &str, found: usize, needed: usize) -> Result<()> {
    if found < needed { Err(Error::too_few(what, found, needed)) } else { Ok(()) }
}

/// Refuses a count above `limit`.
#[inline]
pub fn at_most(what: &str, requested: usize, limit: usize) -> Result<()> {
    if requested > limit { Err(Error::too_many(what, requested, limit)) } else { Ok(()) }
}

/// Refuses a count outside `needed..=limit`.
pub fn count(what: &str, found: usize, needed: usize, limit: usize) -> Result<()> {
    at_least(what, found, needed)?;
    at_most(what, found, limit)
}

/// Refuses a count other than `expected`.
pub fn same_count(what: &str, found: usize, expected: usize) -> Result<()> {
    if found == expected { Ok(()) } else { Err(Error::mismatch(what, found, expected)) }
}

/// `rows × columns`, if that many numbers may be held.
pub fn holdable(what: &str, rows: usize, columns: usize) -> Result<usize> {
    let values = rows.saturating_mul(columns);
    at_most(what, values, limits::VALUES).map(|()| values)
}

/// At least `needed` values, all finite.
pub fn sample(name: &str, values: &[f64], needed: usize) -> Result<()> {
    at_least("observations", values.len(), needed)?;
    all_finite(name, values)
}

/// At least `needed` values, all finite and not all equal.
pub fn varying_sample(name: &str, values: &[f64], needed: usize) -> Result<()> {
    sample(name, values, needed.max(2))?;
    if values.iter().all(|&x| x == values[0]) {
        let (count, value) = (values.len(), super::Number(values[0]));
        return Err(Error::invalid_input(format!("the series is constant: all {count} values of {name} are {value}")));
    }
    Ok(())
}
