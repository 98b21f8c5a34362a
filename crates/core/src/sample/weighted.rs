//! Weighted samples: their tail without a whole sort, and their error if they were drawn in replicates.

use tailrisk_numerics::vector::{dot, sum};

use super::{Sample, SimulationError, weighted_tail_risk};
use crate::{Level, Result, check};

/// Puts (loss, probability) pairs worst first, but only around the places where their running probability, from
/// `above`, passes one of `tails`. Elsewhere they are merely on the right side of those places.
pub(super) fn order_around(rows: &mut [(f64, f64)], tails: &[f64], mut above: f64) {
    let worst_first = |a: &(f64, f64), b: &(f64, f64)| b.0.total_cmp(&a.0);
    if rows.len() <= 32 {
        return rows.sort_unstable_by(worst_first);
    }
    let middle = rows.len() / 2;
    rows.select_nth_unstable_by(middle, worst_first);
    for half in <[_; 2]>::from(rows.split_at_mut(middle)) {
        let below = above + half.iter().map(|row| row.1).sum::<f64>();
        if tails.iter().any(|tail| above <= tail * (1.0 + 1e-7) && below >= tail * (1.0 - 1e-7)) {
            order_around(half, tails, above);
        }
        above = below;
    }
}

/// Probabilities from importance weights whose expectation is 1, and which are below 4.
///
/// What their mean misses is made up mostly by the large weights. Those are in the centre, so the tail is spared
/// the noise that dividing by the mean would give it.
pub(crate) fn probabilities_of(weights: &[f64]) -> Vec<f64> {
    let count = weights.len() as f64;
    let excess = (sum(weights) - count) / dot(weights, weights);
    weights.iter().map(|w| w * (1.0 - excess * w) / count).collect()
}

impl Sample {
    /// Draws whose `probabilities` are known to add up to 1, and of which draw i is from the independent replicate
    /// i mod `replicates`.
    pub(crate) fn in_replicates(losses: Vec<f64>, probabilities: &[f64], replicates: usize) -> Result<Self> {
        check::same_count("losses", losses.len(), probabilities.len())?;
        Ok(Self { probabilities: Some(probabilities.to_vec()), replicates: Some(replicates), ..Self::new(losses)? })
    }
}

/// The errors from the spread between replicates. To first order, ES errs as the mean excess over a fixed VaR does,
/// and VaR as the probability beyond it does, over the density.
pub(super) fn error_of_replicates(
    losses: &[f64],
    probabilities: &[f64],
    replicates: usize,
    level: Level,
) -> Result<SimulationError> {
    let (tail, reach) = (level.tail_probability(), 0.2 * level.tail_probability());
    let around = [Level::new((level.confidence() - reach).max(0.5))?, level, Level::new(level.confidence() + reach)?];
    let risks = weighted_tail_risk(losses, probabilities, &around);
    let var = risks[1].value_at_risk;
    check::at_least(&format!("draws beyond the {level} VaR"), losses.iter().filter(|&&x| x >= var).count() - 1, 10)?;

    let error_of_mean = |term: &dyn Fn(f64) -> f64| {
        let parts: Vec<f64> = losses.iter().zip(probabilities).map(|(&loss, p)| p * term(loss)).collect();
        // The mean gives up this much for each unit of excess that `probabilities_of` takes off the weights.
        let slope = dot(&parts, probabilities) / dot(probabilities, probabilities);
        let (usual, mut misses) = ((sum(&parts) - slope) / parts.len() as f64, vec![0.0; replicates]);
        for ((part, p), k) in parts.iter().zip(probabilities).zip((0..replicates).cycle()) {
            misses[k] += part - slope * p - usual;
        }
        misses.into_iter().fold(0.0, f64::hypot) * (replicates as f64 / (replicates - 1) as f64).sqrt()
    };
    let per_probability = error_of_mean(&|x| f64::from(x > var)) / (around[2].confidence() - around[0].confidence());
    Ok(SimulationError {
        value_at_risk: (risks[2].value_at_risk - risks[0].value_at_risk) * per_probability,
        expected_shortfall: 2.0 * error_of_mean(&|x| (0.5 * x - 0.5 * var).max(0.0)) / tail,
    })
}
