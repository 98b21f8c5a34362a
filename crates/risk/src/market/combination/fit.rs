//! A fitted combination: its members move on together, and one that fails is left out with a note.

use std::fmt;
use std::sync::Arc;

use tailrisk_core::internal::{check, in_brief, write_notes};
use tailrisk_core::{
    AnyForecaster, Cell, Contributions, Date, Error, Fit, Forecast, Forecaster, Level, Note, NoteKind, Panel,
    Portfolio, Result, RiskModel, ScenarioSet, Table,
};

use super::Combination;
use super::pool::{Part, Pool, distinct, pooled_set};
use super::scores::Scores;
use crate::market::history::{History, Rules};
use crate::market::simulation::check_horizon;

/// The most days of a window that are held out to learn the first weights.
const TRIAL_DAYS: usize = 250;

/// A fitted [`Combination`].
#[derive(Debug, Clone)]
pub struct CombinationFit {
    pub(in crate::market) model: Combination,
    /// Kept here too, as a user's own member may keep no dates.
    pub(in crate::market) history: Arc<History>,
    /// `None` for a member that has failed, which at least one has not.
    pub(in crate::market) fits: Vec<Option<AnyForecaster>>,
    pub(in crate::market) failures: Vec<Note>,
    pub(in crate::market) scores: Scores,
}

impl CombinationFit {
    /// The members' weights for the next day, in their order. A member that is left out has zero.
    pub fn weights(&self) -> Vec<f64> {
        let (working, mut all): (Vec<usize>, _) = (self.working().map(|it| it.0).collect(), vec![0.0; self.fits.len()]);
        working.iter().zip(self.scores.weights(&working)).for_each(|(&k, weight)| all[k] = weight);
        all
    }

    /// The members' fits, in their order; `None` for one that is left out.
    pub fn members(&self) -> &[Option<AnyForecaster>] {
        &self.fits
    }

    pub(super) fn new(model: &Combination, returns: &Panel, previous: Option<&Self>) -> Result<Self> {
        model.check(returns.names())?;
        let mut fit = Self::unscored(model, returns, previous)?;
        let Some((book, _)) = &model.scored_on else { return Ok(fit) };
        let (days, last_loss) = (returns.row_count(), book.losses(&returns.last_rows(1)?)?[0]);
        let ends_here = |it: &&Self| it.last_day() == fit.last_day() && it.scores.last_loss == last_loss;
        let start = days - TRIAL_DAYS.min(days / 3);
        let trial = || {
            let mut trial = Self::unscored(model, &returns.rows(..start)?, None)?;
            (start..days).try_for_each(|row| trial.take_row(returns, row)).map(|()| trial.scores)
        };
        match previous.filter(ends_here).map_or_else(trial, |previous| Ok(previous.scores.clone())) {
            Ok(scores) => fit.scores = scores,
            Err(error) => fit.failures.push(Note::new(
                NoteKind::Fallback,
                format!("the weights start equal, as the window's last days could not be held out and scored: {error}"),
            )),
        }
        fit.scores.last_loss = last_loss;
        Ok(fit)
    }

    fn unscored(model: &Combination, returns: &Panel, previous: Option<&Self>) -> Result<Self> {
        let (history, count) = (History::read(returns, Rules::default())?.0, model.members.len());
        let fit_member = |k: usize| match previous.and_then(|previous| previous.fits[k].as_ref()) {
            Some(previous) => model.members[k].refit(returns, previous),
            None => model.members[k].fit(returns),
        };
        let (fitted, failures) = model.sift((0..count).map(|k| (k, fit_member(k))), "left out, as its fit failed")?;
        let mut fits = vec![None; count];
        fitted.into_iter().for_each(|(k, fit)| fits[k] = Some(fit));
        Ok(Self { model: model.clone(), history, fits, failures, scores: Scores::new(count) })
    }

    fn working(&self) -> impl Iterator<Item = (usize, &AnyForecaster)> {
        self.fits.iter().enumerate().filter_map(|(k, fit)| Some((k, fit.as_ref()?)))
    }

    /// Scores the members on a day, and only then shows it to them. A member that refuses it is unchanged.
    fn take_day(&mut self, day: &[Option<f64>], row: Option<(&Panel, usize)>) -> Result<()> {
        let date = row.and_then(|(returns, row)| returns.dates()?.get(row).copied());
        let from_prices = row.is_some_and(|(returns, _)| returns.first_span(0).is_some());
        let (history, mut scores) = (self.history.after(day, date, from_prices)?.0, self.scores.clone());
        if let Some((book, level)) = &self.model.scored_on {
            let loss = book.loss(&day.iter().map(|r| r.unwrap_or(0.0)).collect::<Vec<_>>())?;
            scores.add(&self.fits, book, *level, loss);
        }
        let take = |fit: &mut AnyForecaster| match row {
            Some((returns, row)) => fit.take_row(returns, row),
            None => fit.update_with_gaps(day),
        };
        let outcomes = self.fits.iter_mut().enumerate().filter_map(|(k, fit)| Some((k, take(fit.as_mut()?))));
        let (taken, failures) = self.model.sift(outcomes, "left out since a day that it refused")?;
        (0..self.fits.len()).filter(|&k| !taken.contains(&(k, ()))).for_each(|k| self.fits[k] = None);
        self.failures.extend(failures.into_iter().map(|note| note.between(date, date)));
        (self.history, self.scores) = (Arc::new(history), scores);
        Ok(())
    }
}

/// The members' numbers, each with its answer.
type Answers<T> = Vec<(usize, T)>;

impl Combination {
    /// The members' answers, and a note on each failure. If all fail, the first error.
    fn sift<T>(
        &self,
        outcomes: impl Iterator<Item = (usize, Result<T>)>,
        fate: &str,
    ) -> Result<(Answers<T>, Vec<Note>)> {
        let (mut answers, mut errors) = (Vec::new(), Vec::new());
        for (k, outcome) in outcomes {
            match outcome {
                Ok(answer) => answers.push((k, answer)),
                Err(error) => errors.push((self.members[k].name(), error)),
            }
        }
        if let (true, Some((name, error))) = (answers.is_empty(), errors.first()) {
            return Err(error.clone().at(format!("every member failed; {name}")));
        }
        let note =
            |(name, error): &(String, Error)| Note::new(NoteKind::Fallback, format!("{name} is {fate}: {error}"));
        Ok((answers, errors.iter().map(note).collect()))
    }
}

impl Forecaster for CombinationFit {
    fn forecast(&self, book: &Portfolio) -> Result<Forecast> {
        self.forecast_over(book, 1)
    }

    fn forecast_books(&self, books: &[Portfolio], horizon: usize) -> Result<Vec<Forecast>> {
        check_horizon(horizon)?;
        books.iter().try_for_each(|book| book.check_columns(&self.history.names))?;
        let ask = |fit: &AnyForecaster| -> Vec<Result<Forecast>> {
            match fit.forecast_books(books, horizon) {
                Ok(forecasts) if forecasts.len() == books.len() => forecasts.into_iter().map(Ok).collect(),
                Err(error) if books.len() == 1 => vec![Err(error)],
                _ => books.iter().map(|book| fit.forecast_over(book, horizon)).collect(),
            }
        };
        let asked: Answers<_> = self.working().map(|(k, fit)| (k, ask(fit))).collect();
        let sets: Vec<_> = self.fits.iter().map(|fit| fit.as_ref()?.scenario_set(horizon).ok()).collect();
        let combine = |(index, book): (usize, &Portfolio)| {
            let outcomes = asked.iter().map(|(k, forecasts)| (*k, forecasts[index].clone()));
            let (answers, failures) = self.model.sift(outcomes, "left out of this forecast")?;
            let weights = self.scores.weights(&answers.iter().map(|it| it.0).collect::<Vec<_>>());
            let part = |((k, forecast), weight): ((usize, Forecast), f64)| Part {
                name: self.model.members[k].name(),
                weight,
                forecast,
                set: sets[k].clone(),
            };
            let parts = answers.into_iter().zip(weights).map(part).collect();
            let forecast = Pool { parts, book: book.clone(), names: self.history.names.clone() }.forecast()?;
            Ok(forecast.with_notes(self.failures.iter().cloned().chain(failures)).dated(self.last_day(), horizon))
        };
        books.iter().enumerate().map(combine).collect()
    }

    fn contributions(&self, book: &Portfolio, level: Level) -> Result<Contributions> {
        self.forecast(book)?.contributions(level)
    }

    fn scenario_set(&self, horizon: usize) -> Result<ScenarioSet> {
        let of_member = |(k, fit): (usize, &AnyForecaster)| {
            fit.scenario_set(horizon).map(|set| (k, set)).map_err(|error| error.at(self.model.members[k].name()))
        };
        let (sets, weights) = (self.working().map(of_member).collect::<Result<Answers<_>>>()?, self.weights());
        let notes = distinct(sets.iter().flat_map(|(_, set)| set.notes()).chain(self.failures.iter().cloned()));
        let sets: Vec<_> = sets.iter().map(|(k, set)| (weights[*k], set)).collect();
        let (set, unknown) = match sets[..] {
            [(_, only)] if self.fits.len() == 1 => return Ok(only.clone()),
            _ => pooled_set(&self.history.names, &sets)?,
        };
        Ok(set.described(self.last_day(), horizon, unknown, Arc::new(move || notes.clone())))
    }

    fn update(&mut self, returns: &[f64]) -> Result<()> {
        self.update_with_gaps(&returns.iter().copied().map(Some).collect::<Vec<_>>())
    }

    fn update_with_gaps(&mut self, returns: &[Option<f64>]) -> Result<()> {
        self.take_day(returns, None)
    }

    fn take_row(&mut self, returns: &Panel, row: usize) -> Result<()> {
        check::at_least("rows", returns.row_count(), row.saturating_add(1))?;
        let day: Vec<Option<f64>> = (0..returns.column_count()).map(|j| returns.value(row, j)).collect();
        self.take_day(&day, Some((returns, row)))
    }

    fn catch_up(&mut self, returns: &Panel) -> Result<usize> {
        let (returns, mut next) = (returns.select(self.history.names.iter())?, self.clone());
        let rows = self.history.new_rows(&returns)?;
        rows.clone().try_for_each(|row| next.take_row(&returns, row).map_err(|it| it.at(returns.row_label(row))))?;
        *self = next;
        Ok(rows.len())
    }

    fn last_day(&self) -> Option<Date> {
        self.history.last_day()
    }

    fn use_stream(&mut self, index: u64) {
        self.fits.iter_mut().flatten().for_each(|fit| fit.use_stream(index));
    }

    fn keep_old_days(&mut self) {
        self.fits.iter_mut().flatten().for_each(Forecaster::keep_old_days);
    }

    fn notes(&self) -> Vec<Note> {
        let (on_data, mut notes) = (self.history.notes(), self.failures.clone());
        for (k, fit) in self.working() {
            let (name, missed) = (self.model.members[k].name(), self.scores.missed[k]);
            let message = format!("on {missed} of {} days it had no score, and was given the worst", self.scores.days);
            let unscored = (missed > 0).then(|| Note::new(NoteKind::Fallback, message));
            notes.extend(
                fit.notes().into_iter().filter(|it| !on_data.contains(it)).chain(unscored).map(|it| it.at(&name)),
            );
        }
        if self.model.scored_on.is_some() && self.scores.days == 0 {
            notes.push(Note::new(NoteKind::Fallback, "the weights are equal, as no day has a score yet"));
        }
        [on_data, notes].concat()
    }

    fn printout(&self) -> Option<String> {
        Some(self.to_string())
    }
}

impl fmt::Display for CombinationFit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.model.name())?;
        if let Some((_, level)) = self.model.scored_on {
            write!(f, ": FZ0 scores of {} days at {level}", self.scores.days)?;
        }
        let mut table = Table::new(["member", "weight"]);
        for (member, weight) in self.model.members.iter().zip(self.weights()) {
            table.push([member.name().into(), Cell::Percent(weight, 1)]);
        }
        write!(f, "\n{table}")?;
        write_notes(f, &in_brief(self.notes()))
    }
}
