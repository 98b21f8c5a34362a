//! Many random paths from a fitted model.

use faer::Mat;
use rand::RngExt;
use tailrisk_core::internal::check;
use tailrisk_core::{Law, Result, limits, stats};
use tailrisk_numerics::parallel::{Stream, fill_blocks};

use super::GarchFit;

/// How paths are drawn for [`GarchFit::paths`] and [`GarchFit::forecast_by`].
///
/// The default is 10,000 paths with innovations from the fitted law, and seed 1. The number of
/// threads changes no bit of a result.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct GarchSimulation {
    pub(super) draws: usize,
    pub(super) seed: u64,
    pub(super) resampled: bool,
}

impl Default for GarchSimulation {
    fn default() -> Self {
        Self { draws: 10_000, seed: 1, resampled: false }
    }
}

impl GarchSimulation {
    /// The default settings.
    pub fn new() -> Self {
        Self::default()
    }

    tailrisk_core::random_options! {
        /// The number of paths.
        draws
    }

    /// Draws innovations from the standardised residuals, brought to mean 0 and variance 1.
    #[must_use]
    pub fn resampled(self) -> Self {
        Self { resampled: true, ..self }
    }
}

/// The paths of one simulation, cut into blocks that each draw from their own stream.
pub(super) struct Paths<'a> {
    fit: &'a GarchFit,
    horizon: usize,
    residuals: Option<Vec<f64>>,
    pub per_block: usize,
}

impl<'a> Paths<'a> {
    pub fn new(fit: &'a GarchFit, horizon: usize, simulation: &GarchSimulation) -> Result<Self> {
        check::count("days in the horizon", horizon, 1, limits::HORIZON)?;
        check::count("draws", simulation.draws, 1, limits::DRAWS)?;
        check::holdable("simulated days", simulation.draws, horizon)?;
        let residuals = simulation.resampled.then(|| stats::standard_scores(&fit.quoted_residuals())).transpose()?;
        // Blocks are long enough to repay their set-up, and few enough that their sums take little room.
        Ok(Self { fit, horizon, residuals, per_block: (8192 / horizon).max(simulation.draws / 256).max(1) })
    }

    /// Runs `count` paths, and tells `visit` the day, the variance and the return of each step in turn.
    pub fn run(&self, rng: &mut Stream, count: usize, mut visit: impl FnMut(usize, f64, f64)) -> Result<()> {
        let (start, mut state) = (self.fit.state(), self.fit.state().clone());
        let batch = (8192 / self.horizon).clamp(1, count.max(1));
        let mut shocks = vec![0.0; batch * self.horizon];
        for first in (0..count).step_by(batch) {
            let shocks = &mut shocks[..batch.min(count - first) * self.horizon];
            match &self.residuals {
                Some(residuals) => shocks.fill_with(|| residuals[rng.random_range(0..residuals.len())]),
                None => start.innovation().sample_into(rng, shocks)?,
            }
            for path in shocks.chunks(self.horizon) {
                state.clone_from(start);
                for (day, &z) in path.iter().enumerate() {
                    let variance = state.next_variance();
                    visit(
                        day,
                        variance,
                        state.advance(z).map_err(|error| error.at(format!("simulated day {}", day + 1)))?,
                    );
                    state.draw_measure(rng);
                }
            }
        }
        Ok(())
    }
}

impl GarchFit {
    /// Random returns for the next `horizon` days: a row for each day, and a column for each path.
    ///
    /// ```
    /// use tailrisk_core::{Fit, Level, RiskMeasures};
    /// use tailrisk_garch::{Garch, GarchSimulation};
    /// # let returns = tailrisk_garch::example_returns()?;
    ///
    /// let fit = Garch::gjr(1, 1).fit(&returns)?;
    /// let paths = fit.paths(10, &GarchSimulation::new().resampled())?;
    /// let ten_day_losses: Vec<f64> = paths.col_iter().map(|path| -path.sum()).collect();
    /// assert!(ten_day_losses.value_at_risk(Level::P99)? > fit.value_at_risk(Level::P99)?);
    /// # Ok::<(), tailrisk_core::Error>(())
    /// ```
    ///
    /// # Errors
    /// No day or no draw; a request beyond the [`limits`]; a path whose variance overflows.
    pub fn paths(&self, horizon: usize, simulation: &GarchSimulation) -> Result<Mat<f64>> {
        let paths = Paths::new(self, horizon, simulation)?;
        check::holdable("simulated days", simulation.draws, horizon.next_multiple_of(8))?;
        let mut returns = vec![0.0; simulation.draws * horizon];
        fill_blocks(simulation.seed, &mut returns, paths.per_block * horizon, |_, rng, block| {
            let (count, mut cells) = (block.len() / horizon, block.iter_mut());
            paths.run(rng, count, |_, _, r| cells.next().into_iter().for_each(|cell| *cell = r))
        })?;
        Ok(Mat::from_fn(horizon, simulation.draws, |day, path| returns[path * horizon + day]))
    }
}
