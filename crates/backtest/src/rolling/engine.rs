//! The walk through the days: refit, forecast, update.

use std::borrow::Cow;
use std::collections::HashSet;
use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering};

use tailrisk_core::internal::SpareRoom;
use tailrisk_core::{
    AnyForecaster, AnyRiskModel, Error, Fit, Forecast, Forecaster, Level, Note, Panel, Portfolio, Result,
};
use tailrisk_numerics::{parallel, sort};

use super::ahead::DAYS_AHEAD;
use super::books::Timeline;
use super::day::Figures;
use super::progress::Monitor;
use super::schedule::Schedule;
use super::{Incident, IncidentKind};

/// Fewer days than this under one fit are not worth sharing between threads.
const DAYS_WORTH_SHARING: usize = 8;

/// The most books whose forecasts are held at once.
pub(super) const BOOKS_AT_ONCE: usize = 16;

/// One model and any number of books on one set of data.
pub(super) struct Engine<'a> {
    pub model: &'a AnyRiskModel,
    pub returns: &'a Panel,
    pub books: &'a [&'a Timeline<'a>],
    pub schedule: Schedule,
    pub levels: &'a [Level],
    pub both_tails: bool,
    pub horizon: usize,
    pub monitor: &'a Monitor<'a>,
    pub spare: &'a SpareRoom,
}

/// The figures of the book and, if asked for, of the reversed book.
pub(super) type Tails = Vec<Figures>;

/// One book's forecast for one day, with its notes.
type Outcome = Result<(Tails, Vec<Note>)>;

/// What became of one day.
#[derive(Default)]
pub(super) struct Day {
    /// For each book. `None` while the day waits for the fit of an earlier block.
    forecasts: Option<Vec<Outcome>>,
    /// The refit's notes, or its failure.
    refit: Option<Result<Vec<Note>>>,
    failed_update: Option<Error>,
}

impl Engine<'_> {
    /// One book's forecasts and incidents on `rows`, from the `days` that start with them.
    pub fn of_book(&self, book: usize, rows: Range<usize>, days: &[Day]) -> Result<(Vec<Tails>, Vec<Incident>)> {
        let (mut forecasts, mut incidents) = (Vec::<Tails>::with_capacity(rows.len()), Vec::new());
        for (row, day) in rows.zip(days) {
            let (date, mut told) = (self.returns.dates().map(|dates| dates[row]), HashSet::new());
            let mut tell = |kind, reason: String| {
                incidents.extend(told.insert((kind, reason.clone())).then_some(Incident { kind, row, date, reason }));
            };
            match &day.refit {
                Some(Ok(notes)) => {
                    let notes = self.books[book].on(row).concerning(self.returns.names(), notes.clone());
                    notes.iter().for_each(|note| tell(IncidentKind::FitNote, note.message().into()));
                }
                Some(Err(error)) => tell(IncidentKind::FailedRefit, error.to_string()),
                None => {}
            }
            forecasts.push(match day.forecasts.as_ref().ok_or(Error::Cancelled)?[book].clone() {
                Ok((tails, notes)) => {
                    notes.iter().for_each(|note| tell(IncidentKind::ForecastNote, note.message().into()));
                    tails
                }
                Err(error) => {
                    let last_good =
                        forecasts.last().cloned().map_or_else(|| self.forecast_before(book, row, &error), Ok)?;
                    tell(IncidentKind::FailedForecast, error.to_string());
                    last_good.iter().map(Figures::carried_over).collect()
                }
            });
            day.failed_update.iter().for_each(|error| tell(IncidentKind::FailedUpdate, error.to_string()));
        }
        Ok((forecasts, incidents))
    }

    /// The book's last good forecast before `row`, on which its forecast failed with `error`.
    fn forecast_before(&self, book: usize, row: usize, error: &Error) -> Result<Tails> {
        let alone = Engine { books: &self.books[book..=book], ..*self };
        for rows in self.schedule.split(self.schedule.window.max(self.books[book].first_row())..row).into_iter().rev() {
            if let Some((tails, _)) = alone.days(rows)?.into_iter().rev().find_map(|day| day.forecasts?.pop()?.ok()) {
                return Ok(tails);
            }
        }
        Err(error.clone().at(format!("the first forecast, for {}", self.returns.row_label(row))))
    }

    /// Runs the blocks side by side, then fills in the days that had to wait for an earlier block's fit.
    pub fn days(&self, rows: Range<usize>) -> Result<Vec<Day>> {
        let mut blocks = self.schedule.split(rows.clone());
        // The longest go first, so that the threads finish together; but if the very first fit
        // fails, the run should end at once.
        blocks[1..].reverse();
        let mut done = in_queue(&blocks, |rows| Ok((rows.start, self.walk_block(rows.clone())?.0)))?;
        sort::by_key(&mut done, |&(start, _)| start);
        let mut days: Vec<Day> = done.into_iter().flat_map(|(_, days)| days).collect();

        let (mut stretches, mut start) = (Vec::new(), rows.start);
        for stretch in days.chunk_by_mut(|a, b| a.forecasts.is_some() == b.forecasts.is_some()) {
            start += stretch.len();
            stretches.extend(stretch[0].forecasts.is_none().then_some((start - stretch.len(), stretch)));
        }
        parallel::try_map(stretches, |(start, stretch)| {
            self.serve(&mut self.fit_carried_to(start)?, start, stretch, rayon::current_num_threads())
        })?;
        Ok(days)
    }

    /// Walks one block from its cold start to the end of `wanted`, and forecasts only `wanted`.
    /// Also gives the block's last good fit, updated to that end.
    fn walk_block(&self, wanted: Range<usize>) -> Result<(Vec<Day>, Option<AnyForecaster>)> {
        let mut days: Vec<Day> = wanted.clone().map(|_| Day::default()).collect();
        let mut current: Option<AnyForecaster> = None;
        let last = self.schedule.refit_of(wanted.end - 1);
        for refit in self.schedule.block_of(last).start..=last {
            self.monitor.check_cancelled()?;
            let served = self.schedule.first_row(refit)..self.schedule.first_row(refit + 1).min(wanted.end);
            let mut unreported = Day::default();
            let day = served.start.checked_sub(wanted.start).map_or(&mut unreported, |index| &mut days[index]);
            day.refit = Some(match self.refit(refit, current.as_ref()) {
                Err(error) if refit == 0 => return Err(error.at(self.first_fit_label())),
                fit => fit.map(|fit| current.insert(fit).notes()),
            });
            if let Some(fit) = &mut current {
                let start = wanted.start.clamp(served.start, served.end);
                self.skip(fit, served.start..start);
                if start < served.end {
                    let stretch = &mut days[start - wanted.start..served.end - wanted.start];
                    self.serve(fit, start, stretch, rayon::current_num_threads())?;
                }
            }
        }
        Ok((days, current))
    }

    fn refit(&self, refit: usize, previous: Option<&AnyForecaster>) -> Result<AnyForecaster> {
        let sample = self.returns.rows(self.schedule.sample(refit))?;
        let mut fit =
            previous.map_or_else(|| self.model.fit(&sample), |previous| self.model.refit(&sample, previous))?;
        fit.use_stream(refit as u64);
        if self.schedule.grows_after(refit) {
            fit.keep_old_days();
        }
        Ok(fit)
    }

    fn first_fit_label(&self) -> String {
        let [from, to] = [0, self.schedule.window - 1].map(|row| self.returns.row_label(row));
        format!("the first fit, on {from} to {to}")
    }

    /// The last good fit of the blocks before that of `row`, updated up to `row`.
    ///
    /// It is fitted anew. Failures are rare, and so no block's fit need be kept, and a part of a
    /// split run finds the same fit as the whole.
    fn fit_carried_to(&self, row: usize) -> Result<AnyForecaster> {
        let mut end = self.schedule.block_rows(row).start;
        loop {
            // This ends at the first block at the latest, which gives a fit or an error.
            if let (_, Some(mut fit)) = self.walk_block(end..end)? {
                self.skip(&mut fit, end..row);
                return Ok(fit);
            }
            end = self.schedule.block_rows(end - 1).start;
        }
    }

    /// Takes in `rows` without forecasting them. Whoever forecasts a row reports its failed update.
    pub fn skip(&self, fit: &mut AnyForecaster, rows: Range<usize>) {
        for row in rows {
            let _ = fit.take_row(self.returns, row);
        }
    }

    /// Forecasts and takes in each of `days`, of which the first is row `start`.
    /// Halves are offered to idle threads, which evens out runs with few refits.
    fn serve(&self, fit: &mut AnyForecaster, start: usize, days: &mut [Day], threads: usize) -> Result<()> {
        if self.can_look_ahead(fit, start) {
            let length = days.len().div_ceil(days.len().div_ceil(DAYS_AHEAD));
            return days.chunks_mut(length).zip((start..).step_by(length)).try_for_each(|(days, start)| {
                let known = self.look_ahead(fit, start..start + days.len())?;
                self.walk_days(fit, start, days, known)
            });
        }
        if threads > 1 && days.len() >= DAYS_WORTH_SHARING {
            let (early, late) = days.split_at_mut(days.len() / 2);
            let (middle, mut early_fit) = (start + early.len(), fit.clone());
            let (first, second) = rayon::join(
                || self.serve(&mut early_fit, start, early, threads.div_ceil(2)),
                || {
                    self.skip(fit, start..middle);
                    self.serve(fit, middle, late, threads.div_ceil(2))
                },
            );
            return first.and(second);
        }
        self.walk_days(fit, start, days, Vec::new())
    }

    /// As [`Engine::serve`] on one thread, with the figures that are `known` already, by day and book.
    fn walk_days(
        &self,
        fit: &mut AnyForecaster,
        start: usize,
        days: &mut [Day],
        known: Vec<Vec<Option<Tails>>>,
    ) -> Result<()> {
        let mut known = known.into_iter();
        for (row, day) in (start..).zip(days) {
            self.monitor.check_cancelled()?;
            let known = known.next().unwrap_or_else(|| vec![None; self.books.len()]);
            let rest: Vec<_> =
                self.books.iter().zip(&known).filter(|pair| pair.1.is_none()).map(|pair| *pair.0).collect();
            let mut made = rest.chunks(BOOKS_AT_ONCE).flat_map(|books| self.forecast(fit, row, books));
            let outcome = |known: Option<Tails>| known.map(|tails| Ok((tails, Vec::new()))).or_else(|| made.next());
            day.forecasts = Some(known.into_iter().filter_map(outcome).collect());
            day.failed_update = fit.take_row(self.returns, row).err();
            // A model that takes no gaps would fail on every one.
            if let Some(gap) = day.failed_update.take_if(|error| self.returns.row(row).is_err_and(|gap| gap == *error))
            {
                return Err(gap);
            }
            self.monitor.advance(1);
        }
        Ok(())
    }

    /// The book and, if asked for, the reversed book.
    pub fn sides<'b>(&self, book: &'b Portfolio) -> impl Iterator<Item = Cow<'b, Portfolio>> {
        std::iter::once(Cow::Borrowed(book)).chain(self.both_tails.then(|| Cow::Owned(book.reversed())))
    }

    /// The books share one set of scenarios, unless one of them fails.
    fn forecast(&self, fit: &AnyForecaster, row: usize, books: &[&Timeline<'_>]) -> Vec<Outcome> {
        let held: Vec<Portfolio> =
            books.iter().flat_map(|book| self.sides(book.on(row))).map(Cow::into_owned).collect();
        let together = (held.len() > 1).then(|| fit.forecast_books(&held, self.horizon).ok()).flatten();
        let forecasts: Vec<Result<Forecast>> = match together.filter(|all| all.len() == held.len()) {
            Some(forecasts) => forecasts.into_iter().map(Ok).collect(),
            None if self.horizon > 1 => held.iter().map(|book| fit.forecast_over(book, self.horizon)).collect(),
            None => held.iter().map(|book| fit.forecast(book)).collect(),
        };
        let (returns, tails) = (marked(self.returns, row, self.horizon), held.len() / books.len());
        let of_book = |(sides, forecasts): (&[Portfolio], &[Result<Forecast>])| {
            let (mut tails, mut notes) = (Vec::new(), Vec::new());
            for (book, forecast) in sides.iter().zip(forecasts) {
                let forecast = forecast.as_ref().map_err(Error::clone)?;
                notes.extend_from_slice(forecast.own_notes());
                tails.push(Figures::of(forecast, self.levels, book.loss(&returns)?)?);
            }
            Ok((tails, notes))
        };
        held.chunks(tails).zip(forecasts.chunks(tails)).map(of_book).collect()
    }
}

/// The summed returns of `days` days from `row`, at the last known prices: a series without a quote has not moved.
pub(super) fn marked(returns: &Panel, row: usize, days: usize) -> Vec<f64> {
    (0..returns.column_count())
        .map(|j| (row..row + days).map(|row| returns.value(row, j).unwrap_or(0.0)).sum())
        .collect()
}

/// Runs `job` on every item, each thread taking the next one as it falls idle. The results come in
/// no fixed order. An error empties the queue.
fn in_queue<I: Sync, T: Send>(items: &[I], job: impl Fn(&I) -> Result<T> + Sync) -> Result<Vec<T>> {
    let next = AtomicUsize::new(0);
    let worker = |_| {
        let taken = std::iter::from_fn(|| items.get(next.fetch_add(1, Ordering::Relaxed)));
        taken.map(&job).collect::<Result<Vec<T>>>().inspect_err(|_| next.store(items.len(), Ordering::Relaxed))
    };
    let workers = 0..rayon::current_num_threads().min(items.len());
    Ok(parallel::try_map(workers, worker)?.into_iter().flatten().collect())
}
