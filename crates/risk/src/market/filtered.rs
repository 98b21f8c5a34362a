//! Fitted filters, which take the volatility out of past returns and put tomorrow's back in.

use std::fmt;
use std::sync::Arc;

use tailrisk_core::internal::{check, printable};
use tailrisk_core::{Error, Estimate, Note, NoteKind, Panel, Result, ScenarioSet};
use tailrisk_garch::{GarchFit, GarchState, Innovation};
use tailrisk_numerics::parallel::{self, Stream};

use super::completion::Observation;
use super::filters::Filters;
use super::history::{Day, History, Rules, Series};
use super::simulation::Simulation;
use super::smoother::{Smoother, tempered_sum};
use super::window::{News, Window, in_column, observations};

/// A series with fewer moves gets no GARCH, unless the whole window is that short.
const FEWEST_MOVES: usize = 100;

/// The most paths × series whose states are held at once.
const HELD_STATES: usize = 1 << 18;

/// Fills one day's residuals of all paths.
type DrawDay<'a> = dyn FnMut(&mut Stream, &mut [f64]) -> Result<()> + 'a;

/// Where a series' mean and volatility come from.
#[derive(Debug, Clone, Copy, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize), serde(rename_all = "snake_case"))]
pub(super) enum Source {
    /// They are 0 and 1.
    Nothing,
    Smoother,
    /// The fit with this index.
    Garch(usize),
    /// The mean of the smoother's volatility and that of the fit with this index.
    Both(usize),
}

#[derive(Debug, Clone, Default)]
pub(super) struct Filtered {
    /// Of the series that have one, in order.
    pub fits: Vec<GarchFit>,
    /// For each series. The smoother always runs, so that it can take over.
    pub series: Vec<(Source, Smoother)>,
}

/// One series' filter as fitted, with its residuals.
pub(super) struct Fitted {
    pub garch: Option<GarchFit>,
    pub smoother: Smoother,
    /// The smoother's daily volatility before each return.
    pub smoothed: Vec<f64>,
}

impl Fitted {
    pub fn smoothed(series: &Series) -> Self {
        let (mut smoother, mut smoothed) = (Smoother::before(series), Vec::new());
        let (mut observed, first) = (series.observations().peekable(), series.days.iter().position(Option::is_some));
        for row in first.unwrap_or(series.days.len())..series.days.len() {
            let r = observed.next_if(|o| o.0 == row).map(|(_, r, span)| r / (span as f64).sqrt());
            smoothed.extend(r.map(|_| smoother.volatility));
            smoother.update(r);
        }
        Self { garch: None, smoother, smoothed }
    }
}

/// A sum of returns in units of a daily volatility. Without one, nothing has moved yet.
pub(super) fn standardized(sum: f64, volatility: f64) -> f64 {
    if volatility > 0.0 { sum / volatility } else { 0.0 }
}

pub(super) fn fallback_note(name: &str, reason: impl fmt::Display) -> Note {
    let message = format!("its volatility is a moving average of absolute returns, not a GARCH: {reason}");
    Note::new(NoteKind::Fallback, message).about(name)
}

/// `fit` with the dates of the series' returns, where `returns` has dates.
fn dated(fit: GarchFit, series: &Series, returns: &Panel) -> GarchFit {
    let Some(dates) = returns.dates() else { return fit };
    fit.dated(&series.observations().map(|(row, ..)| dates[row]).collect::<Vec<_>>())
}

impl Filtered {
    /// The history, the fitted filters, and the residuals that they leave.
    pub fn fit(
        filters: &Filters,
        returns: &Panel,
        previous: Option<&Self>,
        seed: u64,
    ) -> Result<(Arc<History>, Self, Window)> {
        let aside = filters.aside(returns.names());
        check::at_least("series beside the regressors and measures", returns.column_count() - aside.len(), 1)?;
        filters.check(returns.column_count() - aside.len())?;
        if *filters == Filters::none() {
            let (history, window) = Window::of_returns(returns, seed)?;
            let series = vec![(Source::Nothing, Smoother::default()); returns.column_count()];
            return Ok((history, Self { fits: Vec::new(), series }, window));
        }
        let (mut history, series) =
            History::read(returns, Rules { many_zeros_are_gaps: true, aside, ..Rules::default() })?;
        let most_moves = history.tracks.iter().map(|track| track.moves).max().unwrap_or(0);
        let fit_series = |j: usize| {
            let (moves, needed) = (history.tracks[j].moves, FEWEST_MOVES.min(most_moves / 2));
            let garch = if history.aside().contains(&j) {
                None
            } else if moves >= needed && (moves > 0 || most_moves == 0) {
                let days = if moves > 0 { series[j].opened() } else { returns.cells(j).collect() };
                let place = (&*history.names[j], j - history.aside().partition_point(|&aside| aside < j));
                filters.fit(place, &days, returns, previous.and_then(|previous| previous.fit_of(j)))
            } else {
                (moves > 0).then(|| Err(Error::too_few("returns that are not zero", moves, needed)))
            };
            (Fitted::smoothed(&series[j]), garch)
        };
        let outcomes = parallel::map(0..series.len(), fit_series);

        let has_a_fit = outcomes.iter().any(|(_, garch)| matches!(garch, Some(Ok(_))));
        let (mut filtered, mut residuals) = (Self { fits: Vec::new(), series: Vec::new() }, Vec::new());
        for (((mut fitted, garch), series), name) in outcomes.into_iter().zip(&series).zip(returns.names()) {
            match garch {
                Some(Err(error))
                    if !has_a_fit || matches!(error.root(), Error::InvalidValue { .. } | Error::TooMany { .. }) =>
                {
                    return Err(in_column(name)(error));
                }
                Some(Err(error)) => Arc::make_mut(&mut history).remark(fallback_note(name, error)),
                garch => fitted.garch = garch.and_then(Result::ok).map(|fit| dated(fit, series, returns)),
            }
            let residual = |(k, o): (usize, Observation)| match &fitted.garch {
                Some(garch) => Observation { sum: garch.standardized_residuals()[k] * (o.span as f64).sqrt(), ..o },
                None => Observation { sum: standardized(o.sum, fitted.smoothed[k]), ..o },
            };
            residuals.push(observations(series).into_iter().enumerate().map(residual).collect());
            filtered.push(fitted, Source::Garch);
        }
        Ok((history, filtered, Window::completed(returns.shared_names(), residuals, returns.row_count(), true, seed)))
    }

    pub fn push(&mut self, fitted: Fitted, source: fn(usize) -> Source) {
        self.series
            .push((if fitted.garch.is_some() { source(self.fits.len()) } else { Source::Smoother }, fitted.smoother));
        self.fits.extend(fitted.garch);
    }

    pub fn fit_of(&self, series: usize) -> Option<&GarchFit> {
        self.fits.get(self.series.get(series)?.0.fit()?)
    }

    /// The law of one series' residuals, if it has a filter.
    pub fn innovation(&self, series: usize) -> Option<Innovation> {
        let usual = Innovation::student_t(5.0).ok().filter(|_| self.series[series].0 == Source::Smoother);
        self.fit_of(series).map(GarchFit::innovation).or(usual)
    }

    /// Takes in a day, and gives it in units of each series' volatility.
    pub fn update(&mut self, day: &Day, history: &mut History) -> Vec<News> {
        let update = |j: usize| {
            let volatility = self.volatility(j);
            if let Err(error) = self.pass(j, day.returns[j], day.spans[j]).and_then(|()| self.take_beside(j, day)) {
                history.remark(fallback_note(&history.names[j], error));
            }
            day.returns[j].filter(|_| volatility > 0.0).map(|r| (r / volatility, day.spans[j]))
        };
        (0..day.returns.len()).map(update).collect()
    }

    fn take_beside(&mut self, series: usize, day: &Day) -> Result<()> {
        let source = &mut self.series[series].0;
        let Some(index) = source.fit().filter(|_| !day.aside.is_empty()) else { return Ok(()) };
        self.fits[index].take_beside(&day.aside).inspect_err(|_| *source = Source::Smoother)
    }

    /// Takes in one series' return over `span` days. If its GARCH cannot, the smoother goes on alone.
    pub fn pass(&mut self, series: usize, r: Option<f64>, span: usize) -> Result<()> {
        let (source, smoother) = &mut self.series[series];
        let for_garch =
            r.map(|r| if let Source::Both(_) = source { tempered_sum(r, span, smoother.volatility) } else { r });
        smoother.update(r.map(|r| r / (span as f64).sqrt()));
        let Some(fit) = source.fit().map(|index| &mut self.fits[index]) else { return Ok(()) };
        let outcome = match for_garch {
            Some(r) => fit.update(r).map(drop),
            None => fit.skip_day(),
        };
        outcome.inspect_err(|_| *source = Source::Smoother)
    }

    /// One series' volatility over tomorrow alone.
    pub fn volatility(&self, series: usize) -> f64 {
        self.moments(series).1
    }

    fn moments(&self, series: usize) -> (f64, f64) {
        let (source, smoother) = &self.series[series];
        moments(*source, self.fit_of(series).map(GarchFit::state), smoother)
    }

    /// Tomorrow's mean and volatility of one series, with what it may catch up after a pause.
    pub fn next_moments(&self, history: &History, series: usize) -> (f64, f64) {
        let (mean, volatility) = self.moments(series);
        (mean, volatility * self.catching_up(history, series, 1))
    }

    /// The factor on the first day's return that adds the variance to be caught up within `horizon`.
    fn catching_up(&self, history: &History, series: usize, horizon: usize) -> f64 {
        if self.series[series].0 == Source::Nothing {
            1.0
        } else {
            (1.0 + history.tracks[series].days_to_catch_up(horizon)).sqrt()
        }
    }

    /// Tomorrow's returns, from scenarios of residuals.
    pub fn tomorrow(&self, history: &History, residuals: ScenarioSet) -> ScenarioSet {
        let (means, volatilities) = self.all_next_moments(history);
        residuals.rescaled(means, volatilities)
    }

    /// The [`Filtered::next_moments`] of every series.
    pub fn all_next_moments(&self, history: &History) -> (Vec<f64>, Vec<f64>) {
        (0..self.series.len()).map(|j| self.next_moments(history, j)).unzip()
    }

    /// The sums over paths on which each day's residuals come from `draw`, and move the next day's variance.
    /// `draw` can keep what it needs of the days before in an `M`.
    pub fn along_paths<M: Default>(
        &self,
        history: &Arc<History>,
        horizon: usize,
        simulation: Simulation,
        draw: impl Fn(&mut Stream, &mut M, &mut [f64]) -> Result<()> + Send + Sync + 'static,
    ) -> Result<ScenarioSet> {
        let series = self.series.len();
        simulation.check_paths(horizon, series)?;
        let (filtered, seen) = (self.clone(), history.clone());
        Ok(simulation.scenarios(&history.names, move |rng, block| {
            let (rows, most) = (block.len() / series, (HELD_STATES / series).max(1));
            for start in (0..rows).step_by(most) {
                let (paths, mut memory) = (most.min(rows - start), M::default());
                let sums =
                    filtered.sum_paths(&seen, horizon, paths, rng, &mut |rng, day| draw(rng, &mut memory, day))?;
                block
                    .chunks_mut(rows)
                    .zip(sums.chunks(paths))
                    .for_each(|(all, part)| all[start..][..paths].copy_from_slice(part));
            }
            Ok(())
        }))
    }

    /// A series whose path overflows gets NaN from there on, which fails only a book that holds it.
    fn sum_paths(
        &self,
        history: &History,
        horizon: usize,
        paths: usize,
        rng: &mut Stream,
        draw: &mut DrawDay<'_>,
    ) -> Result<Vec<f64>> {
        let start = |j: usize| vec![(self.fit_of(j).map(|fit| fit.state().clone()), self.series[j].1); paths];
        let mut states: Vec<Vec<(Option<GarchState>, Smoother)>> = (0..self.series.len()).map(start).collect();
        let [mut sums, mut day] = [(); 2].map(|()| vec![0.0; paths * self.series.len()]);
        for step in 0..horizon {
            draw(rng, &mut day)?;
            for (j, ((states, sums), day)) in
                states.iter_mut().zip(sums.chunks_mut(paths)).zip(day.chunks(paths)).enumerate()
            {
                let (source, factor) =
                    (self.series[j].0, if step == 0 { self.catching_up(history, j, horizon) } else { 1.0 });
                for (((garch, smoother), sum), &z) in states.iter_mut().zip(sums).zip(day) {
                    *sum += factor * advance(source, garch.as_mut(), smoother, z).unwrap_or(f64::NAN);
                }
                if !history.aside().is_empty() {
                    for garch in states.iter_mut().filter_map(|(garch, _)| garch.as_mut()) {
                        garch.draw_measure(rng);
                    }
                }
            }
        }
        Ok(sums)
    }

    pub fn notes(&self, names: &[String]) -> Vec<Note> {
        let of_series = |(j, name): (usize, &'_ String)| {
            self.fit_of(j).into_iter().flat_map(Estimate::notes).map(|note| note.about(name)).collect::<Vec<_>>()
        };
        names.iter().enumerate().flat_map(of_series).collect()
    }

    /// Writes the table of one series' filter after a blank line, if it has one.
    pub fn write_series(&self, f: &mut fmt::Formatter<'_>, series: usize, name: &str) -> fmt::Result {
        self.fit_of(series).map_or(Ok(()), |fit| write!(f, "\n\n{}: {fit}", printable(name)))
    }
}

impl Source {
    pub fn fit(self) -> Option<usize> {
        if let Self::Garch(index) | Self::Both(index) = self { Some(index) } else { None }
    }
}

#[inline]
fn moments(source: Source, garch: Option<&GarchState>, smoother: &Smoother) -> (f64, f64) {
    match (source, garch) {
        (Source::Nothing, _) => (0.0, 1.0),
        (Source::Garch(_), Some(garch)) => (garch.next_mean(), garch.next_variance().sqrt()),
        (Source::Both(_), Some(garch)) => (0.0, 0.5 * (garch.next_variance().sqrt() + smoother.volatility)),
        _ => (0.0, smoother.volatility),
    }
}

/// Passes one day of a path with the residual `z`, and gives its return.
#[inline]
fn advance(source: Source, garch: Option<&mut GarchState>, smoother: &mut Smoother, z: f64) -> Result<f64> {
    match (source, garch) {
        (Source::Nothing, _) => Ok(z),
        (Source::Garch(_), Some(garch)) => garch.advance(z),
        (_, garch) => {
            let r = z * moments(source, garch.as_deref(), smoother).1;
            smoother.update(Some(r));
            garch.map_or(Ok(r), |garch| garch.advance(r / garch.next_variance().sqrt()).map(|_| r))
        }
    }
}
