//! The whole quantile function of an annual loss, for joining cells by a copula.

use tailrisk_core::Result;
use tailrisk_numerics::vector;

use super::solver::{Accuracy, Solver};

/// Nodes are evenly spaced in the log-odds of the tail, given that there is a loss: from 1e-8 to 0.999.
const FIRST_LOG_ODDS: f64 = -18.5;
const NODES_PER_UNIT: f64 = 16.0;
const NODES: usize = 409;

/// The logarithm of the quantile, linear between nodes. It goes on as a power law beyond the deepest node, and
/// is constant below the shallowest. At levels from 90 % to 1 − 1e-7 its relative error is below 1e-3, where
/// the law is smooth; a gap in the law is bridged within one node.
pub(crate) struct AnnualQuantiles {
    /// P(annual loss > 0).
    positive: f64,
    /// The intercept and the slope in the position: beyond the first node, and then from each node to the next.
    lines: Vec<[f64; 2]>,
}

impl AnnualQuantiles {
    pub(super) fn new(mut solver: Solver<'_>) -> Result<Self> {
        let positive = solver.positive;
        if positive < 1e-17 {
            return Ok(Self { positive: 0.0, lines: vec![[0.0; 2]; NODES] });
        }
        let tail = |node: usize| positive / (1.0 + (-FIRST_LOG_ODDS - node as f64 / NODES_PER_UNIT).exp());
        let rough = Accuracy { tolerance: 1e-2, floor: 0.0, shortfall: false };
        let floor = 0.01 * solver.solve(&[0.1 * positive], rough)?[0].quantile;
        let tails: Vec<f64> = (0..NODES).map(tail).collect();
        let solutions = solver.solve(&tails, Accuracy { tolerance: 5e-4, floor, ..rough })?;
        let ln_quantile = |node: usize| solutions[node].quantile.max(f64::MIN_POSITIVE).ln();
        let line = |node: usize, reach: usize| {
            let slope = (ln_quantile(node + reach) - ln_quantile(node)) / reach as f64;
            [ln_quantile(node) - slope * node as f64, slope]
        };
        // Beyond the first node the slope is taken over a whole unit, to keep rounding out of it.
        let mut lines = vec![line(0, NODES_PER_UNIT as usize)];
        lines.extend((0..NODES - 1).map(|node| line(node, 1)));
        Ok(Self { positive, lines })
    }

    /// Replaces each probability by its quantile.
    pub(crate) fn apply(&self, uniforms: &mut [f64]) {
        for u in uniforms.iter_mut() {
            let tail = (1.0 - *u).max(f64::EPSILON / 4.0);
            *u = tail / (self.positive - tail).max(0.0);
        }
        vector::ln_in_place(uniforms);
        for value in uniforms.iter_mut() {
            let position = ((*value - FIRST_LOG_ODDS) * NODES_PER_UNIT).min((NODES - 1) as f64);
            let [intercept, slope] = self.lines[((position + 1.0) as u32 as usize).min(NODES - 1)];
            *value = if *value == f64::INFINITY { f64::NEG_INFINITY } else { intercept + slope * position };
        }
        vector::exp_in_place(uniforms);
    }
}

#[cfg(test)]
mod tests {
    use tailrisk_core::{Level, LogNormal, RiskMeasures};
    use tailrisk_evt::Gpd;

    use crate::{CompoundLoss, Frequency};

    #[test]
    fn the_table_keeps_its_error_bound() {
        for mean in [0.05, 3.0, 2000.0] {
            let frequency = Frequency::poisson(mean).unwrap();
            let heavy = CompoundLoss::new(frequency, Gpd::new(0.0, 1.0, 1.5).unwrap()).unwrap();
            for loss in [heavy, CompoundLoss::new(frequency, LogNormal::new(0.0, 1.0).unwrap()).unwrap()] {
                let levels = [0.9, 0.97, 0.999, 0.99997, 1.0 - 1e-7];
                let mut found = levels;
                loss.quantiles().unwrap().apply(&mut found);
                for (level, found) in levels.into_iter().zip(found) {
                    let exact = loss.value_at_risk(Level::new(level).unwrap()).unwrap();
                    approx::assert_relative_eq!(found, exact, max_relative = 1e-3);
                }
            }
        }
    }
}
