//! Upper order statistics by selection, without sorting the sample.
//!
//! A small pilot sample guesses a range that holds the statistic, and one vector pass keeps that
//! range alone (Floyd and Rivest, 1975). A wrong guess is seen, and costs only time.

use tailrisk_numerics::{sort, vector};

use crate::{Level, TailRisk};

/// Up to this many values need no pilot sample.
const FEW: usize = 512;

/// An order statistic, and the mean of the values ranked above it (itself, for the largest).
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct OrderStatistic {
    pub value: f64,
    mean_above: f64,
}

impl OrderStatistic {
    /// The statistic `value`, with `above` others ranked above it. All that exceed it are among the `parts`, up to
    /// the `largest`. Neither their order nor the presence of smaller ones changes a bit of the mean.
    pub fn new(value: f64, above: usize, parts: &[&[f64]], largest: f64) -> Self {
        if largest <= value {
            return Self { value, mean_above: value };
        }
        let mut size = largest.abs();
        if value < -size {
            size = parts.iter().copied().flatten().filter(|&&x| x > value).fold(size, |size, x| size.max(x.abs()));
        }
        let (mean, larger) = vector::mean_above(parts, value, size, above);
        Self { value, mean_above: (mean + (above - larger) as f64 / above as f64 * value).clamp(value, largest) }
    }

    /// The risk at `level` of `count` equally likely losses, of which this is the VaR.
    pub fn risk(self, level: Level, count: usize) -> TailRisk {
        let above = count - level.rank(count);
        let share = (above as f64 / (count as f64 * level.tail_probability())).min(1.0);
        let shortfall = (1.0 - share) * self.value + share * self.mean_above;
        TailRisk { beyond_sample: above == 0, ..TailRisk::new(level, self.value, shortfall.max(self.value)) }
    }
}

/// The risk at `levels` of `count` equally likely losses, of which `worst` reach down to each VaR at least.
pub(crate) fn tail_risk(worst: &[f64], count: usize, levels: &[Level]) -> Vec<TailRisk> {
    let ranks: Vec<usize> = levels.iter().map(|level| level.rank(count) - (count - worst.len())).collect();
    order_statistics(worst, &ranks).into_iter().zip(levels).map(|(point, &level)| point.risk(level, count)).collect()
}

/// The order statistics of finite `values` at `ranks`, each from 1 to their number.
pub(super) fn order_statistics(values: &[f64], ranks: &[usize]) -> Vec<OrderStatistic> {
    let mut order: Vec<usize> = (0..ranks.len()).collect();
    sort::by_key(&mut order, |&k| ranks[k]);
    let Some(deepest) = order.first().map(|&k| values.len() - ranks[k]) else { return Vec::new() };
    let guess = || vector::sieve(values, likely_range(values, deepest).0, f64::INFINITY, 2 * deepest).0;
    let mut top = (values.len() > FEW.max(3 * deepest)).then(guess).filter(|top| top.len() > deepest);
    let largest = vector::largest(top.as_deref().unwrap_or(values));

    // Each statistic is sought among the values larger than the one before.
    let mut statistics = vec![OrderStatistic { value: 0.0, mean_above: 0.0 }; ranks.len()];
    let mut value = f64::NEG_INFINITY;
    for k in order {
        let (above, candidates) = (values.len() - ranks[k], top.as_deref().unwrap_or(values));
        if above < candidates.len() {
            value = with_count_above(candidates, above);
            top = Some(vector::sieve(candidates, value.next_up(), f64::INFINITY, above).0);
        }
        statistics[k] = OrderStatistic::new(value, above, &[top.as_deref().unwrap_or(&[])], largest);
    }
    statistics
}

/// The value that has `above` others ranked above it.
fn with_count_above(values: &[f64], above: usize) -> f64 {
    let narrowed = (values.len() > FEW).then(|| sought_within(values, above, likely_range(values, above)));
    narrowed.flatten().unwrap_or_else(|| sort::nth(&mut values.to_vec(), values.len() - 1 - above))
}

/// As [`with_count_above`], for values that fill a narrow range, and so most likely fill it evenly.
pub(crate) fn evenly_spread(values: &[f64], above: usize, (low, high): (f64, f64)) -> f64 {
    let (count, width) = (values.len() as f64, high - low);
    let (guess, reach) = (high - width * ((above as f64 + 0.5) / count), width * (1.3 / count.sqrt()));
    let narrowed =
        (count > 32.0 && width.is_finite()).then(|| sought_within(values, above, (guess - reach, guess + reach)));
    narrowed.flatten().unwrap_or_else(|| with_count_above(values, above))
}

/// As [`with_count_above`], if the range holds that value and leaves out a good part of the others.
fn sought_within(values: &[f64], above: usize, (low, high): (f64, f64)) -> Option<f64> {
    let (near, beyond) = vector::sieve(values, low, high, values.len() / 3);
    let is_found = (beyond..beyond + near.len()).contains(&above) && near.len() < values.len() / 4 * 3;
    is_found.then(|| evenly_spread(&near, above - beyond, (low, high)))
}

/// A range that, for values in random order, all but surely holds the one with `above` others above it.
fn likely_range(values: &[f64], above: usize) -> (f64, f64) {
    let size = (values.len() / 96).clamp(64, 4096);
    let mut pilot: Vec<f64> = values.iter().step_by(values.len() / size).take(size).copied().collect();
    let share = above as f64 / values.len() as f64;
    let (expected, reach) = (size as f64 * share, 3.0 * (size as f64 * share * (1.0 - share)).sqrt() + 2.0);
    let mut from_top = |count: f64| {
        let inside = (0.0..size as f64).contains(&count);
        inside.then(|| sort::nth(&mut pilot, size - 1 - count as usize))
    };
    (from_top(expected + reach).unwrap_or(f64::NEG_INFINITY), from_top(expected - reach).unwrap_or(f64::INFINITY))
}

/// A bound that all but surely has more than `share` of the values that are like `pilot` at or above it.
pub(crate) fn likely_floor(pilot: &[f64], share: f64) -> f64 {
    let expected = pilot.len() as f64 * share;
    let above = (expected + 4.0 * expected.sqrt() + 4.0) as usize;
    if above < pilot.len() { with_count_above(pilot, above) } else { f64::NEG_INFINITY }
}
