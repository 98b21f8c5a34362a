//! Forecasts of a fitted copula-GARCH model.

use std::fmt;
use std::sync::{Arc, OnceLock};

use tailrisk_copula::{CopulaFit, MovingCopulaFit};
use tailrisk_core::internal::{Drawn, LinearLoss, Shocks, printable, within_sample, write_notes};
use tailrisk_core::{
    Contributions, Error, Estimate, Forecast, Law, Level, Note, NoteKind, Portfolio, Result, RiskModel, ScenarioSet,
};
use tailrisk_garch::GarchFit;
use tailrisk_numerics::parallel::Stream;
use tailrisk_numerics::vector;

use super::copula_garch::{CopulaGarch, Stages};
use super::copula_garch_dependence::{DependenceFit, Uniforms};
use super::filtered::Filtered;
use super::forecasting::{MarketFit, forecaster, to_the_only_position};
use super::history::{Day, History};
use super::margins::Margin;
use super::quasi_draws::{QuasiDraws, note_on_plain_paths};
use super::simulation::note_on_exact_shorts;
use super::window::spread_columns;

/// The most numbers that a fit keeps between forecasts (64 MB).
pub(super) const KEPT_VALUES: usize = 8_000_000;

/// The one set of draws of a fit, made when first needed and shared by its clones.
#[derive(Clone, Default)]
pub(super) struct KeptDraws(Arc<OnceLock<Arc<dyn Shocks>>>, Arc<OnceLock<ScenarioSet>>);

impl fmt::Debug for KeptDraws {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("..")
    }
}

/// The joint law of the standardised losses.
#[derive(Debug, Clone)]
pub(super) struct Residuals {
    /// The columns of the series that have a margin. Cash has none.
    pub(super) modelled: Vec<usize>,
    pub(super) margins: Vec<Margin>,
    pub(super) copula: Option<DependenceFit>,
    /// Those that no part carries itself.
    pub(super) notes: Vec<Note>,
    /// Whether each margin has no mean, for a long position and for a short one. It is found when first needed.
    pub(super) lacks_mean: [OnceLock<Vec<Result<bool>>>; 2],
}

impl Residuals {
    /// Fills a block of `columns` with standardised returns.
    fn draw(&self, rng: &mut Stream, uniforms: &mut Uniforms, columns: usize, whole: &mut [f64]) -> Result<()> {
        let values = whole.len() / columns * self.margins.len();
        uniforms.next_day(rng, &mut whole[..values])?;
        self.of_uniforms(columns, whole)
    }

    /// Turns the copula's uniforms, at the start of a block of `columns`, into standardised returns.
    pub(super) fn of_uniforms(&self, columns: usize, whole: &mut [f64]) -> Result<()> {
        let (series, rows) = (self.margins.len(), whole.len() / columns);
        let (block, rest) = whole.split_at_mut(rows * series);
        rest.fill(0.0);
        block.chunks_mut(rows).zip(&self.margins).try_for_each(|(column, margin)| margin.quantile_in_place(column))?;
        vector::replace_each(block, |loss| -loss);
        spread_columns(whole, rows, &self.modelled);
        Ok(())
    }

    fn lacks_mean(&self, margin: usize, weight: f64) -> Result<bool> {
        let find = || self.margins.iter().map(|margin| margin.has_no_mean(weight)).collect();
        self.lacks_mean[usize::from(weight < 0.0)].get_or_init(find)[margin].clone()
    }

    /// The number of days beyond which a day's draws never go, if the margins are empirical.
    fn observations(&self) -> Option<usize> {
        if let Some(Margin::Empirical(law)) = self.margins.first() { Some(law.values().len()) } else { None }
    }

    fn margin_of(&self, column: usize) -> Option<&Margin> {
        self.modelled.binary_search(&column).ok().map(|index| &self.margins[index])
    }
}

/// A fitted [`CopulaGarch`] model. It prints the tables of the filters, the margins and the copula.
#[derive(Debug, Clone)]
pub struct CopulaGarchFit {
    pub(super) model: CopulaGarch,
    pub(super) history: Arc<History>,
    pub(super) filtered: Filtered,
    pub(super) residuals: Arc<Residuals>,
    pub(super) draws: KeptDraws,
}

impl CopulaGarchFit {
    /// The model that was fitted.
    pub fn specification(&self) -> &CopulaGarch {
        &self.model
    }

    /// The names of the series.
    pub fn names(&self) -> &[String] {
        &self.history.names
    }

    /// The filter of each series that has one, in the order of the columns; empty for an unfiltered model.
    pub fn filters(&self) -> &[GarchFit] {
        &self.filtered.fits
    }

    /// The law of each series' standardised loss, in the order of the columns. Cash has none.
    pub fn margins(&self) -> Vec<&dyn Law> {
        self.residuals.margins.iter().map(|margin| margin as &dyn Law).collect()
    }

    /// The copula of the losses; `None` for a single series. If the copula moves, this is the constant one that it nests.
    pub fn copula(&self) -> Option<&CopulaFit> {
        self.residuals.copula.as_ref().map(DependenceFit::constant)
    }

    /// The copula of a [`moving`](CopulaGarch::moving) model, as of the last day taken in; `None` for a single series.
    pub fn moving_copula(&self) -> Option<&MovingCopulaFit> {
        self.residuals.copula.as_ref()?.moving()
    }

    /// The probability of each modelled series' loss on a day that the filters have not yet seen.
    fn uniforms_of(&self, day: &Day, fitted_days: usize) -> Result<Vec<Option<f64>>> {
        let edge = 1.0 / (fitted_days + 1) as f64;
        let uniform = |(margin, &j): (&Margin, &usize)| {
            let (mean, volatility) = (self.filtered.next_moments(&self.history, j).0, self.filtered.volatility(j));
            let Some(r) = day.returns[j].filter(|_| day.spans[j] == 1 && volatility > 0.0) else { return Ok(None) };
            let u = margin.cdf((mean - r) / volatility)?;
            // A loss beyond all that the margin knows counts as the most extreme rank.
            let is_exact = u > 0.0 && u < 1.0 && self.model.stages != Stages::Ranks;
            Ok(Some(if is_exact { u.max(f64::EPSILON / 2.0) } else { u.clamp(edge, 1.0 - edge) }))
        };
        self.residuals.margins.iter().zip(&self.residuals.modelled).map(uniform).collect()
    }

    /// Scenarios of one day's standardised returns, drawn once if they are needed `often` and few enough to keep.
    fn residual_scenarios(&self, often: bool) -> Result<ScenarioSet> {
        let (names, simulation, residuals) = (&self.history.names, self.model.simulation, self.residuals.clone());
        if self.model.quasi_random {
            let draw = || QuasiDraws::new(&residuals, names, simulation)?.scenarios();
            let drawn = self.draws.1.get().cloned().map_or_else(draw, Ok)?;
            return Ok(self.draws.1.get_or_init(|| drawn).clone());
        }
        let (series, start) = (names.len(), Uniforms::new(residuals.copula.as_ref(), 1)?);
        let draw = move |rng: &mut Stream, block: &mut [f64]| residuals.draw(rng, &mut start.clone(), series, block);
        if !often || simulation.draws * series > KEPT_VALUES {
            return Ok(simulation.scenarios(names, draw));
        }
        // Drawing inside `get_or_init` could deadlock, as a waiting thread takes on other work.
        let kept = match self.draws.0.get() {
            Some(kept) => kept,
            None => {
                let drawn = Drawn { series, seed: simulation.seed, draw: Box::new(draw) }.held(simulation.draws)?;
                self.draws.0.get_or_init(|| drawn)
            }
        };
        Ok(ScenarioSet::of_shocks(names.clone(), simulation.draws, kept.clone(), true))
    }

    fn has_closed_form(&self, book: &Portfolio) -> bool {
        self.names().len() == 1 + self.history.aside().len()
            && self.residuals.modelled == [0]
            && !book.revalues_exactly()
    }

    fn closed_form(&self, book: &Portfolio) -> Result<Forecast> {
        let (weight, (mean, volatility)) = (book.weights()[0], self.filtered.next_moments(&self.history, 0));
        Forecast::from_scaled_law(self.residuals.margins[0].clone(), -weight * mean, weight * volatility)
    }

    /// Adds what the margins know, and the draws cannot show.
    fn with_caveats(&self, mut forecast: Forecast, book: &Portfolio, horizon: usize) -> Result<Forecast> {
        if let Some(reason) = self.infinite_mean(book)? {
            return Ok(forecast.with_infinite_mean().with_notes([Note::new(NoteKind::Model, reason)]));
        }
        if let (1, Some(observations)) = (horizon, self.residuals.observations()) {
            forecast = forecast.resting_on(observations);
        }
        Ok(forecast.with_notes(note_on_exact_shorts(book, |j| {
            self.residuals.margin_of(j).is_some_and(Margin::has_heavy_gains)
        })))
    }

    /// Why the book's loss has no mean, if so. Draws alone would hide that behind a finite average.
    fn infinite_mean(&self, book: &Portfolio) -> Result<Option<String>> {
        for (margin, &j) in self.residuals.modelled.iter().enumerate() {
            let (weight, name) = (book.weights()[j], &self.names()[j]);
            let is_bounded = weight == 0.0 || (weight > 0.0 && book.revalues_exactly());
            if !is_bounded && self.residuals.lacks_mean(margin, weight)? {
                return Ok(Some(format!("the tail of {name:?} is too heavy to have a mean, so ES is infinite")));
            }
        }
        Ok(None)
    }
}

forecaster!(CopulaGarchFit);

impl MarketFit for CopulaGarchFit {
    fn redraw(&mut self, _: u64) {
        self.draws = KeptDraws::default();
    }

    fn take_in(&mut self, day: &Day, history: &mut History) -> Result<()> {
        if let Some(mut copula) = self.moving_copula().cloned() {
            copula.update_with_gaps(&self.uniforms_of(day, copula.observations())?)?;
            Arc::make_mut(&mut self.residuals).copula = Some(DependenceFit::Moving(copula));
            self.draws = KeptDraws::default();
        }
        self.filtered.update(day, history);
        Ok(())
    }

    fn scenarios(&self, horizon: usize) -> Result<ScenarioSet> {
        if horizon == 1 {
            return Ok(self.filtered.tomorrow(&self.history, self.residual_scenarios(true)?));
        }
        let (residuals, series) = (self.residuals.clone(), self.names().len());
        self.model.simulation.check_paths(horizon, series)?;
        let start = Uniforms::new(residuals.copula.as_ref(), horizon)?;
        let draw = move |rng: &mut Stream, uniforms: &mut Option<Uniforms>, day: &mut [f64]| {
            residuals.draw(rng, uniforms.get_or_insert_with(|| start.clone()), series, day)
        };
        self.filtered.along_paths(&self.history, horizon, self.model.simulation, draw)
    }

    fn losses(&self, books: &[Portfolio], horizon: usize) -> Result<Vec<Forecast>> {
        let forecasts = if horizon == 1 && books.iter().all(|book| self.has_closed_form(book)) {
            books.iter().map(|book| self.closed_form(book)).collect()
        } else {
            self.scenarios(horizon)?.forecasts(books)
        };
        forecasts?.into_iter().zip(books).map(|(forecast, book)| self.with_caveats(forecast, book, horizon)).collect()
    }

    fn split(&self, book: &Portfolio, level: Level, horizon: usize) -> Result<Contributions> {
        if let Some(reason) = self.infinite_mean(book)? {
            return Err(Error::unavailable("the risk of each position", reason));
        }
        if horizon == 1 && self.has_closed_form(book) {
            return to_the_only_position(self.names(), book, &self.closed_form(book)?, level);
        }
        if let (1, Some(Margin::Empirical(law))) = (horizon, self.residuals.margins.first()) {
            within_sample(law.values(), level)?;
        }
        self.scenarios(horizon)?.contributions(book, level)
    }

    fn shocks(&self, often: bool) -> Option<ScenarioSet> {
        self.residual_scenarios(often).ok()
    }

    fn linear(&self, book: &Portfolio) -> Option<LinearLoss> {
        let has_fixed_plain_draws = self.moving_copula().is_none() && !self.model.quasi_random;
        if !has_fixed_plain_draws || self.has_closed_form(book) || self.infinite_mean(book).ok()?.is_some() {
            return None;
        }
        let (means, volatilities) = self.filtered.all_next_moments(&self.history);
        let mut loss = LinearLoss::new(book, &means, &volatilities)?;
        loss.observations = self.residuals.observations();
        Some(loss)
    }

    fn unknown(&self) -> Vec<(usize, Error)> {
        self.history.unknown_beside(&self.residuals.modelled)
    }

    fn note_on_draws(&self, horizon: usize) -> Option<Note> {
        (self.model.quasi_random && horizon > 1).then(|| note_on_plain_paths(self.model.simulation.draws))
    }

    fn model_notes(&self) -> Vec<Note> {
        let mut notes = self.filtered.notes(self.names());
        for (margin, &j) in self.residuals.margins.iter().zip(&self.residuals.modelled) {
            notes.extend(margin.notes().into_iter().map(|note| note.about(&self.names()[j])));
        }
        notes.extend_from_slice(&self.residuals.notes);
        let of_copula = self.residuals.copula.iter().flat_map(|fit| fit.estimate().notes());
        let on_errors = [CopulaFit::note_on_margins(), tailrisk_copula::MovingCopulaFit::note_on_margins()];
        notes.extend(of_copula.filter(|note| !on_errors.contains(note)).map(|note| note.at("copula")));
        notes
    }
}

impl CopulaGarchFit {
    /// Writes the tables of the parts, each after a blank line.
    pub(super) fn write_parts(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let standardized = if self.filters().is_empty() { "" } else { "standardised " };
        for (margin, &j) in self.residuals.margins.iter().zip(&self.residuals.modelled) {
            let name = &self.names()[j];
            self.filtered.write_series(f, j, name)?;
            write!(f, "\n\n{}, {standardized}losses: {margin}", printable(name))?;
        }
        self.residuals.copula.as_ref().map_or(Ok(()), |copula| write!(f, "\n\n{copula}"))?;
        write_notes(f, &self.residuals.notes)
    }
}

impl fmt::Display for CopulaGarchFit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let aside = if self.copula().is_none() { " (a single series needs no copula)" } else { "" };
        write!(f, "{}{aside}", self.model.name())?;
        self.write_parts(f)?;
        self.history.write_notes(f)
    }
}
