//! Joint moves of named series: the step between a model and a book's loss.

mod allocation;
mod linear;
mod revaluation;
mod shocks;

pub use allocation::scenario_weights;
pub use linear::{LinearLoss, Outturn, SpareRoom, Summary};
pub use revaluation::Revaluation;
pub use shocks::{Drawn, Shocks, add_weighted};

use std::fmt;
use std::ops::Range;
use std::sync::Arc;

use faer::MatRef;
use tailrisk_numerics::parallel;

use crate::forecast::Background;
use crate::sample::weighted::probabilities_of;
use crate::{Contributions, Date, Error, Forecast, Level, Note, Panel, Portfolio, Result, Sample, check};

/// Scenarios in one block. A stored model gives the same draws only while this stays as it is.
pub(crate) const BLOCK: usize = 2048;

/// Below this many numbers, a pass is over before threads would pay.
const PARALLEL_VALUES: usize = 1_000_000;

/// Joint moves of named series over a horizon, with their probabilities.
///
/// A fitted model gives one through [`Forecaster::scenario_set`](crate::Forecaster::scenario_set), and
/// [`ScenarioSet::from_panel`] makes one of past days or of your own matrix. A simulated set makes its
/// rows block by block from a seed, so it is small, and the number of threads changes no bit.
///
/// ```
/// use tailrisk_core::{Level, Panel, Portfolio, RiskMeasures, ScenarioSet};
///
/// let moves = Panel::new([("A", [-0.10, 0.00, 0.05]), ("B", [-0.04, 0.01, 0.02])])?;
/// let scenarios = ScenarioSet::from_panel(&moves)?.with_probabilities([0.1, 0.6, 0.3])?;
///
/// let linear = scenarios.forecast(&Portfolio::equal_weights(&moves))?;
/// assert!((linear.expected_shortfall(Level::P90)? - 0.07).abs() < 1e-12);
/// let short_put = scenarios.forecast(&|moves: &[f64]| (-0.02 - moves[0]).max(0.0))?;
/// assert!((short_put.expected_shortfall(Level::P90)? - 0.08).abs() < 1e-12);
/// # Ok::<(), tailrisk_core::Error>(())
/// ```
#[derive(Clone)]
pub struct ScenarioSet {
    names: Arc<[String]>,
    count: usize,
    shocks: Arc<dyn Shocks>,
    /// Series j moves by `location[j]` + `scale[j]` × its shock.
    location: Arc<[f64]>,
    scale: Arc<[f64]>,
    probabilities: Option<Arc<[f64]>>,
    /// If set, row i is a weighted draw from the independent replicate i mod this.
    replicates: Option<usize>,
    simulated: bool,
    horizon: usize,
    last_day: Option<Date>,
    /// The series whose moves are not known, each with the reason.
    unknown: Arc<[(usize, Error)]>,
    notes: Arc<dyn Fn() -> Vec<Note> + Send + Sync>,
}

impl ScenarioSet {
    /// One equally likely scenario for each row of `moves`.
    ///
    /// # Errors
    /// The panel has a gap.
    pub fn from_panel(moves: &Panel) -> Result<Self> {
        let columns: Vec<Vec<f64>> = moves.columns()?.into_iter().map(<[f64]>::to_vec).collect();
        Ok(Self::of_shocks(moves.names().into(), moves.row_count(), Arc::new(columns), false))
    }

    /// These scenarios with probabilities in proportion to `weights`, in place of [any that they have](Self::probabilities).
    ///
    /// # Errors
    /// As [`Sample::weighted`].
    pub fn with_probabilities(self, weights: impl AsRef<[f64]>) -> Result<Self> {
        let weighted = Sample::weighted(vec![0.0; self.count], weights.as_ref())?;
        Ok(Self { probabilities: weighted.probabilities().map(Into::into), replicates: None, ..self })
    }

    /// These scenarios as moves over `days` days, for a matrix that spans more than one. No move changes.
    ///
    /// # Errors
    /// `days` is zero, or more than [`limits::HORIZON`](crate::limits::HORIZON).
    pub fn spanning(self, days: usize) -> Result<Self> {
        check::count("days in the horizon", days, 1, crate::limits::HORIZON).map(|()| Self { horizon: days, ..self })
    }

    /// The names of the series.
    pub fn names(&self) -> &[String] {
        &self.names
    }

    /// The number of scenarios.
    pub fn count(&self) -> usize {
        self.count
    }

    /// The days that each scenario spans.
    pub fn horizon(&self) -> usize {
        self.horizon
    }

    /// The probability of each scenario, unless they are equally likely.
    pub fn probabilities(&self) -> Option<&[f64]> {
        self.probabilities.as_deref()
    }

    /// The last day that the model had seen, if it knew its date.
    pub fn last_day(&self) -> Option<Date> {
        self.last_day
    }

    /// What was odd in the data behind the scenarios.
    pub fn notes(&self) -> Vec<Note> {
        (self.notes)()
    }

    /// The moves, with a row for each scenario. A series that the model cannot forecast is all gaps.
    ///
    /// # Errors
    /// They are more than [`limits::VALUES`](crate::limits::VALUES), or a simulated path fails.
    pub fn to_panel(&self) -> Result<Panel> {
        let columns = self.tabulate(self.names.len(), &|shocks, parts| {
            parts.iter_mut().enumerate().for_each(|(j, part)| self.write_moves(j, shocks[j], part));
            Ok(())
        })?;
        let cells = columns.into_iter().map(|column| column.into_iter().map(|x| (!x.is_nan()).then_some(x)));
        Panel::with_gaps(self.names.iter().zip(cells))
    }

    /// The distribution of the loss of `book`: a [`Portfolio`], or any other [`Revaluation`].
    ///
    /// # Errors
    /// The book does not match the series, or holds one that cannot be forecast; a loss is not finite.
    pub fn forecast(&self, book: &dyn Revaluation) -> Result<Forecast> {
        let forecast = self.forecast_of(self.sample(book)?).dated(self.last_day, self.horizon);
        Ok(forecast.with_background(Arc::new(Source { scenarios: self.clone(), book: book.as_portfolio().cloned() })))
    }

    /// Each position's part in the VaR and ES of `book`. The parts add up to them.
    ///
    /// # Errors
    /// As [`ScenarioSet::forecast`], or the scenarios are too few to show the level.
    pub fn contributions(&self, book: &Portfolio, level: Level) -> Result<Contributions> {
        let weights = allocation::scenario_weights(&self.sample(book)?, level)?;
        let in_block = |rows: Range<usize>| {
            let mut sums = vec![(0.0, 0.0); self.names.len()];
            let counted: Vec<_> = weights[rows.clone()].iter().enumerate().filter(|w| *w.1 != (0.0, 0.0)).collect();
            self.shocks.read(rows, &mut |shocks| {
                for (j, sum) in sums.iter_mut().enumerate().filter(|(j, _)| !self.scale[*j].is_nan()) {
                    for &(i, (at_var, in_tail)) in &counted {
                        let loss = -book.revalue(self.location[j] + self.scale[j] * shocks[j][i]);
                        *sum = (sum.0 + at_var * loss, sum.1 + in_tail * loss);
                    }
                }
                Ok(())
            })?;
            Ok::<_, crate::Error>(sums)
        };
        let blocks = parallel::try_map(self.blocks(), in_block)?;
        let total = |j: usize| blocks.iter().fold((0.0, 0.0), |sum, block| (sum.0 + block[j].0, sum.1 + block[j].1));
        Contributions::new(&self.names, book, level, &(0..self.names.len()).map(total).collect::<Vec<_>>())
    }
}

/// For the models of the workspace.
#[doc(hidden)]
impl ScenarioSet {
    pub fn of_shocks(names: Arc<[String]>, count: usize, shocks: Arc<dyn Shocks>, simulated: bool) -> Self {
        let [location, scale] = [0.0, 1.0].map(|x| vec![x; names.len()].into());
        let (unknown, notes) = (Arc::new([]), Arc::new(Vec::new));
        Self {
            names,
            count,
            shocks,
            location,
            scale,
            probabilities: None,
            replicates: None,
            simulated,
            horizon: 1,
            last_day: None,
            unknown,
            notes,
        }
    }

    /// These scenarios as draws with importance `weights`, of which row i is from the independent replicate i mod `replicates`.
    pub fn in_replicates(self, weights: &[f64], replicates: usize) -> Result<Self> {
        Ok(Self { replicates: Some(replicates), ..self.with_probabilities(probabilities_of(weights))? })
    }

    #[must_use]
    pub fn rescaled(self, location: Vec<f64>, scale: Vec<f64>) -> Self {
        Self { location: location.into(), scale: scale.into(), ..self }
    }

    /// These scenarios as a model hands them out. The moves of an `unknown` series are NaN, so no loss can rest on them.
    #[must_use]
    pub fn described(
        self,
        last_day: Option<Date>,
        horizon: usize,
        unknown: Vec<(usize, Error)>,
        notes: Arc<dyn Fn() -> Vec<Note> + Send + Sync>,
    ) -> Self {
        let mut scale = self.scale.to_vec();
        unknown.iter().for_each(|&(j, _)| scale[j] = f64::NAN);
        Self { last_day, horizon, scale: scale.into(), unknown: unknown.into(), notes, ..self }
    }

    pub fn sample(&self, book: &dyn Revaluation) -> Result<Sample> {
        self.sample_of(self.losses(&[book])?.swap_remove(0))
    }

    /// The moves in the scenarios numbered `rows`, which must ascend: a column for each series.
    pub fn moves_in(&self, rows: &[usize]) -> Result<Vec<Vec<f64>>> {
        check::holdable("scenario values", rows.len(), self.names.len())?;
        let parts = parallel::try_map(self.blocks(), |block| {
            let wanted = &rows[rows.partition_point(|&i| i < block.start)..rows.partition_point(|&i| i < block.end)];
            let mut part = vec![Vec::new(); self.names.len()];
            if !wanted.is_empty() {
                self.shocks.read(block.clone(), &mut |shocks| {
                    for (j, moves) in part.iter_mut().enumerate() {
                        moves.extend(
                            wanted.iter().map(|i| self.location[j] + self.scale[j] * shocks[j][i - block.start]),
                        );
                    }
                    Ok(())
                })?;
            }
            Ok::<_, Error>(part)
        })?;
        Ok((0..self.names.len()).map(|j| parts.iter().flat_map(|part| &part[j]).copied().collect()).collect())
    }

    /// The bare forecasts of `books`, from one pass over the scenarios.
    pub fn forecasts(&self, books: &[Portfolio]) -> Result<Vec<Forecast>> {
        let books: Vec<&dyn Revaluation> = books.iter().map(|book| book as _).collect();
        self.losses(&books)?.into_iter().map(|losses| Ok(self.forecast_of(self.sample_of(losses)?))).collect()
    }
}

/// From a block's shocks, writes that block of each column.
type Fill<'a> = &'a (dyn Fn(&[&[f64]], &mut [&mut [f64]]) -> Result<()> + Sync);

impl ScenarioSet {
    fn blocks(&self) -> impl Iterator<Item = Range<usize>> {
        (0..self.count).step_by(BLOCK).map(|start| start..self.count.min(start + BLOCK))
    }

    fn write_moves(&self, series: usize, shocks: &[f64], moves: &mut [f64]) {
        let (location, scale) = (self.location[series], self.scale[series]);
        moves.iter_mut().zip(shocks).for_each(|(x, z)| *x = location + scale * z);
    }

    /// The sample of a loss in each scenario.
    #[doc(hidden)]
    pub fn sample_of(&self, losses: Vec<f64>) -> Result<Sample> {
        let sample = match (self.probabilities(), self.replicates) {
            (Some(probabilities), Some(replicates)) => Sample::in_replicates(losses, probabilities, replicates),
            (Some(probabilities), None) => Sample::weighted(losses, probabilities),
            (None, _) => Sample::new(losses),
        };
        sample.map_err(|error| match self.unknown.first() {
            Some((_, reason)) => reason.clone().at(format!("the book's scenarios: {error}; it may rest on")),
            None if self.simulated && self.horizon > 1 => {
                error.at("unreliable: an explosive path in the book's scenarios")
            }
            None => error.at("the book's scenarios"),
        })
    }

    fn forecast_of(&self, sample: Sample) -> Forecast {
        if self.simulated { Forecast::from_simulation(sample) } else { Forecast::from_sample(sample) }
    }

    fn losses(&self, books: &[&dyn Revaluation]) -> Result<Vec<Vec<f64>>> {
        check::holdable("scenario values", self.count, books.len())?;
        for book in books {
            book.check(&self.names)?;
            book.as_portfolio().map_or(Ok(()), |book| book.check_held(&self.unknown))?;
        }
        let known: Vec<Option<Vec<f64>>> = books.iter().map(|book| self.linear(*book)?.by_shortcut(self)).collect();
        let rest: Vec<_> = books.iter().zip(&known).filter(|(_, known)| known.is_none()).map(|pair| *pair.0).collect();
        let mut revalued = self.tabulate(rest.len(), &|shocks, parts| self.revalue(&rest, shocks, parts))?.into_iter();
        Ok(known.into_iter().filter_map(|losses| losses.or_else(|| revalued.next())).collect())
    }

    fn linear(&self, book: &dyn Revaluation) -> Option<LinearLoss> {
        LinearLoss::new(book.as_portfolio()?, &self.location, &self.scale)
    }

    fn revalue(&self, books: &[&dyn Revaluation], shocks: &[&[f64]], losses: &mut [&mut [f64]]) -> Result<()> {
        let (rows, mut moves) = (shocks[0].len(), Vec::new());
        for (book, losses) in books.iter().zip(losses) {
            if let Some(linear) = self.linear(*book) {
                linear.write(shocks, 0, losses);
                continue;
            }
            if moves.is_empty() {
                moves.resize(rows * shocks.len(), 0.0);
                moves.chunks_mut(rows).enumerate().for_each(|(j, column)| self.write_moves(j, shocks[j], column));
            }
            book.losses_into(MatRef::from_column_major_slice(&moves, rows, shocks.len()), losses)?;
        }
        Ok(())
    }

    /// `width` columns with a row for each scenario.
    fn tabulate(&self, width: usize, fill: Fill<'_>) -> Result<Vec<Vec<f64>>> {
        let values = check::holdable("scenario values", self.count, width)?;
        let mut columns: Vec<Vec<f64>> = (0..width).map(|_| vec![0.0; self.count]).collect();
        let mut blocks: Vec<(Range<usize>, Vec<&mut [f64]>)> = self.blocks().map(|rows| (rows, Vec::new())).collect();
        for column in &mut columns {
            blocks.iter_mut().zip(column.chunks_mut(BLOCK)).for_each(|(block, part)| block.1.push(part));
        }
        blocks.retain(|(_, parts)| !parts.is_empty());
        let fill_block = |(rows, mut parts): (Range<usize>, Vec<&mut [f64]>)| {
            self.shocks.read(rows, &mut |shocks| fill(shocks, &mut parts))
        };
        if self.shocks.is_held() && values * self.names.len() < PARALLEL_VALUES {
            blocks.into_iter().try_for_each(fill_block)?;
        } else {
            parallel::try_map(blocks, fill_block)?;
        }
        Ok(columns)
    }
}

impl fmt::Debug for ScenarioSet {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut set = f.debug_struct("ScenarioSet");
        set.field("names", &self.names).field("count", &self.count).field("horizon", &self.horizon);
        set.finish_non_exhaustive()
    }
}

/// What a forecast was made from.
struct Source {
    scenarios: ScenarioSet,
    book: Option<Portfolio>,
}

impl Background for Source {
    fn contributions(&self, level: Level) -> Result<Contributions> {
        let book = self.book.as_ref().ok_or_else(crate::contribution::not_split)?;
        self.scenarios.contributions(book, level)
    }

    fn notes(&self) -> Vec<Note> {
        let notes = self.scenarios.notes();
        self.book.as_ref().map_or(notes.clone(), |book| book.concerning(self.scenarios.names(), notes))
    }
}
