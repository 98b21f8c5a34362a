//! Returns drawn from a fitted model, starting after the last day seen.

use faer::MatMut;
use rand::Rng;
use rand_distr::{ChiSquared, Distribution, StandardNormal};
use tailrisk_core::internal::check;
use tailrisk_core::{Error, Note, Panel, Result, limits};
use tailrisk_numerics::parallel::{self, Stream};

use super::MultivariateGarchFit;
use super::fit::Present;
use super::forecast::repair_notes;
use super::orthogonal::FactorPaths;
use super::packed;
use crate::gather::Gather;

/// Draws that share a stream.
const BLOCK: usize = 2048;
/// The most draws times days in one call.
const MAX_DAYS: usize = 4_000_000_000;

/// Simulated returns of several series.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct SimulatedReturns {
    /// A column for each series, and a row for each day or draw.
    pub returns: Panel,
    /// Any repairs of covariances on the way.
    pub notes: Vec<Note>,
}

impl MultivariateGarchFit {
    /// One path of the next `days` days.
    ///
    /// # Errors
    /// No days, more than the [`limits`] allow, or a covariance that overflows.
    pub fn simulate(&self, rng: &mut dyn Rng, days: usize) -> Result<SimulatedReturns> {
        let mut columns = self.room("simulated days", days)?;
        let mut sampler = Sampler::new(self, rng)?;
        sampler.path(days, |day, returns| columns.iter_mut().zip(returns).for_each(|(column, x)| column[day] = *x))?;
        self.simulated(columns, sampler.repairs, days)
    }

    /// `draws` independent outcomes of each series' return summed over the next `horizon` days.
    /// It runs in parallel, and the number of threads changes no bit.
    ///
    /// # Errors
    /// A count of zero or beyond the [`limits`], more than 4·10⁹ days over all draws, or a covariance that overflows.
    pub fn simulate_sums(&self, horizon: usize, draws: usize, seed: u64) -> Result<SimulatedReturns> {
        check_work(horizon, draws)?;
        let mut columns = self.room("draws", draws)?;
        let mut blocks: Vec<(Vec<&mut [f64]>, usize)> = (0..draws.div_ceil(BLOCK)).map(|_| (Vec::new(), 0)).gather();
        for column in &mut columns {
            blocks.iter_mut().zip(column.chunks_mut(BLOCK)).for_each(|((parts, _), part)| parts.push(part));
        }
        parallel::fill_blocks(seed, &mut blocks, 1, |_, rng, block| {
            let (parts, repairs) = &mut block[0];
            *repairs = self.sums(rng, horizon, parts[0].len(), |draw, i, sum| parts[i][draw] = sum)?;
            Ok::<_, Error>(())
        })?;
        let repairs = blocks.iter().map(|(_, repairs)| repairs).sum();
        self.simulated(columns, repairs, draws.saturating_mul(horizon))
    }

    /// Fills each row of `out` with one outcome of the returns summed over the next `horizon` days,
    /// and returns how many covariances were repaired on the way.
    ///
    /// # Errors
    /// `out` lacks a column for each series, or as [`simulate_sums`](Self::simulate_sums).
    #[doc(hidden)]
    pub fn sample_sums_into(&self, rng: &mut dyn Rng, horizon: usize, mut out: MatMut<'_, f64>) -> Result<usize> {
        check_work(horizon, out.nrows())?;
        check::same_count("columns to fill", out.ncols(), self.dimension())?;
        self.sums(rng, horizon, out.nrows(), |draw, i, sum| out[(draw, i)] = sum)
    }

    fn sums(
        &self,
        rng: &mut dyn Rng,
        horizon: usize,
        draws: usize,
        mut put: impl FnMut(usize, usize, f64),
    ) -> Result<usize> {
        let (mut sampler, mut sums) = (Sampler::new(self, rng)?, vec![0.0; self.dimension()]);
        for draw in 0..draws {
            sampler.path(horizon, |_, returns| (0..sums.len()).for_each(|i| sums[i] += returns[i]))?;
            sums.iter_mut().enumerate().for_each(|(i, sum)| put(draw, i, std::mem::take(sum)));
        }
        Ok(sampler.repairs)
    }

    fn room(&self, what: &str, rows: usize) -> Result<Vec<Vec<f64>>> {
        check::count(what, rows, 1, limits::DRAWS)?;
        check::holdable("simulated returns", rows, self.dimension())?;
        Ok(vec![vec![0.0; rows]; self.dimension()])
    }

    fn simulated(&self, columns: Vec<Vec<f64>>, repairs: usize, days: usize) -> Result<SimulatedReturns> {
        Ok(SimulatedReturns {
            returns: Panel::new(self.names().iter().zip(columns))?,
            notes: repair_notes(repairs, days),
        })
    }
}

fn check_work(horizon: usize, draws: usize) -> Result<()> {
    check::count("days in the horizon", horizon, 1, limits::HORIZON)?;
    check::at_most("simulated days over all draws", horizon.saturating_mul(draws), MAX_DAYS)
}

struct Sampler<'a> {
    start: &'a Present,
    typical: &'a [f64],
    law: ShockLaw,
    /// Room for a later day of a path.
    later: Present,
    repairs: usize,
    factors: Option<FactorPaths<'a>>,
}

impl<'a> Sampler<'a> {
    fn new(fit: &'a MultivariateGarchFit, rng: &mut dyn Rng) -> Result<Self> {
        let mixing =
            |nu| ChiSquared::new(nu).map(|law| (law, nu - 2.0)).map_err(|_| Error::invalid_value("nu", nu, "above 2"));
        let law = ShockLaw {
            rng: parallel::fork(rng),
            mixing: fit.nu().map(mixing).transpose()?,
            returns: vec![0.0; fit.dimension()],
        };
        let (start, typical) = (&fit.present, fit.dynamics().typical());
        Ok(Self { start, typical, law, later: start.clone(), repairs: 0, factors: start.state.factor_paths() })
    }

    /// Shows `visit` each day of a new path with its returns.
    fn path(&mut self, days: usize, mut visit: impl FnMut(usize, &[f64])) -> Result<()> {
        if let Some(factors) = &mut self.factors {
            return factors.path(&mut self.law.rng, days, &mut visit);
        }
        visit(0, self.law.draw(self.start));
        self.repairs += usize::from(self.start.repaired);
        if days > 1 {
            self.later.state = self.start.state.clone();
        }
        for day in 1..days {
            let Present { state, next, factor, .. } = &mut self.later;
            let moved = state.advance(&self.law.returns).and_then(|()| {
                state.draw_measures(&mut self.law.rng);
                state.moments(next);
                next.factorize(self.typical, factor)
            });
            self.repairs += usize::from(moved.map_err(|error| error.at(format!("simulated day {}", day + 1)))?);
            visit(day, self.law.draw(&self.later));
        }
        Ok(())
    }
}

struct ShockLaw {
    rng: Stream,
    /// For the Student t law: χ² with ν degrees of freedom, and ν − 2.
    mixing: Option<(ChiSquared<f64>, f64)>,
    returns: Vec<f64>,
}

impl ShockLaw {
    fn draw(&mut self, Present { next, factor, .. }: &Present) -> &[f64] {
        let size = self.mixing.as_ref().map_or(1.0, |(law, unit)| (unit / law.sample(&mut self.rng)).sqrt());
        self.returns.fill_with(|| StandardNormal.sample(&mut self.rng));
        // From the last series up, so that each still finds the normal draws of those before it.
        for i in (0..self.returns.len()).rev() {
            let shock = packed::dot(&factor[packed::len(i)..][..=i], &self.returns);
            self.returns[i] = next.mean[i] + next.scale[i] * size * shock;
        }
        &self.returns
    }
}
