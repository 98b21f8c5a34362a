//! The first two moments of the shocks, which give those of any linear loss.

use tailrisk_numerics::vector::{dot, sum};

use super::LinearLoss;
use crate::ScenarioSet;

/// A deviation below this share of the terms that make it has lost too many digits.
const CANCELLATION: f64 = 0.01;

pub(super) struct Moments {
    pub means: Vec<f64>,
    /// The root mean square of each series.
    pub sizes: Vec<f64>,
    covariances: Vec<Vec<f64>>,
}

impl Moments {
    /// The moments, if each series is all zeros or of ordinary size.
    pub fn of(set: &ScenarioSet) -> Option<Self> {
        let (series, count) = (set.names.len(), set.count as f64);
        let (mut sums, mut products) = (vec![0.0; series], vec![vec![0.0; series]; series]);
        let mut moves = vec![false; series];
        let read = set.for_each_block(&mut |_, shocks| {
            for (j, column) in shocks.iter().enumerate() {
                moves[j] = moves[j] || column.iter().any(|&z| z != 0.0);
                sums[j] += sum(column);
                (0..=j).for_each(|k| products[j][k] += dot(column, shocks[k]));
            }
        });
        let means: Vec<f64> = sums.iter().map(|sum| sum / count).collect();
        let sizes: Vec<f64> = (0..series).map(|j| (products[j][j] / count).sqrt()).collect();
        let covariance = |j: usize, k: usize| products[j.max(k)][j.min(k)] / count - means[j] * means[k];
        let covariances = (0..series).map(|j| (0..series).map(|k| covariance(j, k)).collect()).collect();
        let is_sound = read.is_ok() && (0..series).all(|j| !moves[j] || (1e-40..1e40).contains(&sizes[j]));
        is_sound.then_some(Self { means, sizes, covariances })
    }

    /// The covariance of each shock with the sum that has these `weights`.
    pub fn with_sum(&self, weights: &[f64]) -> Vec<f64> {
        self.covariances.iter().map(|row| inner(row, weights)).collect()
    }

    /// The covariance of the sums that have these weights.
    pub fn covariance(&self, first: &[f64], second: &[f64]) -> f64 {
        self.covariances.iter().zip(second).map(|(row, weight)| weight * inner(row, first)).sum()
    }

    pub fn mean(&self, loss: &LinearLoss) -> f64 {
        loss.mean + inner(&loss.exposures, &self.means)
    }

    /// The size of the terms of `loss`, by which its rounding errors go.
    pub fn size(&self, loss: &LinearLoss) -> f64 {
        loss.mean.abs() + loss.exposures.iter().zip(&self.sizes).map(|(c, size)| c.abs() * size).sum::<f64>()
    }

    /// The deviation of `loss` to about twelve digits at least, unless it is too well hedged or of no ordinary size.
    /// Where there is one, a pass over the losses gives one too, so the way taken cannot decide which is used.
    pub fn volatility(&self, loss: &LinearLoss) -> Option<f64> {
        let (volatility, size) = (self.covariance(&loss.exposures, &loss.exposures).sqrt(), self.size(loss));
        let least = f64::max(CANCELLATION * size, 1.1 * self.mean(loss).abs());
        ((1e-60..1e60).contains(&size) && volatility > least).then_some(volatility)
    }
}

/// Σ xy, for slices too short to gain from vector instructions.
pub(super) fn inner(x: &[f64], y: &[f64]) -> f64 {
    x.iter().zip(y).map(|(x, y)| x * y).sum()
}
