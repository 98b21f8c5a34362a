//! One day's standardised returns of a copula-GARCH model, from weighted quasi-random points.

use std::ops::Range;
use std::sync::Arc;

use tailrisk_copula::QuasiRandom;
use tailrisk_core::internal::Shocks;
use tailrisk_core::{Note, NoteKind, Result, ScenarioSet};
use tailrisk_numerics::parallel;

use super::copula_garch_dependence::DependenceFit;
use super::copula_garch_fit::{KEPT_VALUES, Residuals};
use super::simulation::Simulation;

/// The rows of one job.
const BLOCK: usize = 2048;

pub(super) struct QuasiDraws {
    points: QuasiRandom,
    residuals: Arc<Residuals>,
    names: Arc<[String]>,
    count: usize,
}

impl QuasiDraws {
    pub fn new(residuals: &Arc<Residuals>, names: &Arc<[String]>, simulation: Simulation) -> Result<Self> {
        let copula = match &residuals.copula {
            Some(DependenceFit::Moving(fit)) => Some(fit.tomorrow()?),
            constant => constant.as_ref().map(|fit| fit.constant().copula().clone()),
        };
        let points = QuasiRandom::new(copula.as_ref(), simulation.seed)?;
        Ok(Self { points, residuals: residuals.clone(), names: names.clone(), count: simulation.draws })
    }

    /// The scenarios, which hold their rows if those are few enough.
    pub fn scenarios(self) -> Result<ScenarioSet> {
        let (names, count) = (self.names.clone(), self.count);
        let blocks = (0..count).step_by(BLOCK).map(|start| start..count.min(start + BLOCK));
        let (weights, shocks): (Vec<f64>, Arc<dyn Shocks>) = if count * names.len() > KEPT_VALUES {
            (parallel::map(blocks, |rows| self.points.weights(rows)).concat(), Arc::new(self))
        } else {
            let mut columns: Vec<Vec<f64>> = names.iter().map(|_| Vec::with_capacity(count)).collect();
            let mut all_weights = Vec::with_capacity(count);
            for (block, weights) in parallel::try_map(blocks, |rows| self.block(rows))? {
                columns.iter_mut().zip(block.chunks(weights.len())).for_each(|(all, part)| all.extend(part));
                all_weights.extend(weights);
            }
            (all_weights, Arc::new(columns))
        };
        ScenarioSet::of_shocks(names, count, shocks, true).in_replicates(&weights, QuasiRandom::REPLICATES)
    }

    /// The returns, one series after another, and the weights.
    fn block(&self, rows: Range<usize>) -> Result<(Vec<f64>, Vec<f64>)> {
        let mut block = vec![0.0; rows.len() * self.names.len()];
        let weights = self.points.fill(rows, &mut block)?;
        self.residuals.of_uniforms(self.names.len(), &mut block).map(|()| (block, weights))
    }
}

impl Shocks for QuasiDraws {
    fn read(&self, rows: Range<usize>, read: &mut dyn FnMut(&[&[f64]]) -> Result<()>) -> Result<()> {
        read(&self.block(rows.clone())?.0.chunks(rows.len()).collect::<Vec<_>>())
    }
}

pub(super) fn note_on_plain_paths(draws: usize) -> Note {
    let message = format!("quasi-random points serve one day only, so these paths are {draws} plain draws");
    Note::new(NoteKind::Model, message)
}
