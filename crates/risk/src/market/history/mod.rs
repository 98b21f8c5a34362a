//! What a model has seen of each series. Gaps, stale prices and odd moves get their meaning here,
//! once, for the days of a fit and for the days that follow it.

mod dates;
mod lags;
mod notes;
mod track;

pub(super) use notes::looks_like_prices;
pub(super) use track::{Correction, Track};

use std::fmt;
use std::sync::Arc;

use tailrisk_core::internal::stale::{HALT_DAYS, STALE_SHARE, zero_runs_to_gaps};
use tailrisk_core::internal::{check, in_brief, names_or_count, write_notes};
use tailrisk_core::{Date, Error, Note, NoteKind, Panel, Result};

use super::window::{News, in_column};

/// A series with fewer returns has no forecast. Twenty quotes give nineteen.
pub(super) const FEWEST_RETURNS: usize = 19;

/// Beyond this size, the squares of returns cannot be added up.
const LARGEST_RETURN: f64 = 1e150;

/// How a model reads its data.
#[derive(Debug, Clone, Default, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize), serde(deny_unknown_fields))]
pub(super) struct Rules {
    /// Whether a series with very many zero returns has them all read as days without a trade.
    /// Those of a halt always are.
    pub many_zeros_are_gaps: bool,
    /// Whether moves that look like errors are corrected, besides being named.
    pub corrects: bool,
    /// The series and days whose moves the user vouches for.
    pub real_moves: Vec<(String, Date)>,
    /// The columns that are regressors or measures of the filters. All else sees them as cash.
    #[cfg_attr(feature = "serde", serde(default, skip_serializing_if = "Vec::is_empty"))]
    pub aside: Vec<usize>,
}

/// A day's place in the data.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize), serde(deny_unknown_fields))]
pub(super) struct When {
    row: usize,
    date: Option<Date>,
}

/// One series as a model should take it. `None` is a day without news, and the next return spans it.
#[derive(Debug, Clone)]
pub(super) struct Series {
    pub days: Vec<Option<f64>>,
    /// The days that the first return spans.
    pub first_span: usize,
}

/// One new day as a model should take it.
#[derive(Debug, Default)]
pub(super) struct Day {
    pub returns: Vec<Option<f64>>,
    /// The days that each return spans.
    pub spans: Vec<usize>,
    /// What has come to light about each series' odd moves.
    pub corrections: Vec<(usize, Correction)>,
    /// The regressors and measures that have a value, by name.
    pub aside: Vec<(String, f64)>,
}

#[derive(Debug, Clone, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize), serde(deny_unknown_fields))]
pub(super) struct History {
    pub names: Arc<[String]>,
    pub tracks: Vec<Track>,
    rules: Rules,
    days: usize,
    /// The last day that came with a date.
    dated: When,
    last_returns: Vec<Option<f64>>,
    /// On what is past. Notes on the present state are made when asked for.
    notes: Arc<Vec<Note>>,
}

impl History {
    /// The history of a window, and its series as a model should take them.
    pub fn read(returns: &Panel, rules: Rules) -> Result<(Arc<Self>, Vec<Series>)> {
        check::at_least("days of returns", returns.row_count(), 2)?;
        let columns = 0..returns.column_count();
        let read = |j| Series { days: returns.cells(j).collect(), first_span: returns.first_span(j).unwrap_or(1) };
        let mut series: Vec<Series> = columns.map(read).collect();
        rules
            .aside
            .iter()
            .for_each(|&j| series[j] = Series { days: vec![Some(0.0); returns.row_count()], first_span: 1 });
        let mut history = Self::blank(returns.shared_names());
        history.tracks = series.iter().map(Track::before).collect();
        history.rules = rules;

        let mut notes = returns.notes();
        let rows = if returns.dates().is_some() { returns.row_noun() } else { "days" };
        notes.extend(history.notes_on_columns(&series, rows));
        notes.extend(notes::on_step(rows));
        notes.extend(lags::followers(&history.names, &series, rows));
        let mut row_returns = vec![None; series.len()];
        for row in 0..returns.row_count() {
            row_returns.iter_mut().zip(&series).for_each(|(r, series)| *r = series.days[row]);
            for (j, corrected, correction) in
                history.pass(&row_returns, returns.dates().map(|dates| dates[row]), &mut notes)
            {
                series[j].days[row] = Some(corrected);
                if let Correction::Undone { days_ago } = correction {
                    series[j].days[row - days_ago] = Some(0.0);
                }
            }
        }
        for ((series, track), name) in series.iter_mut().zip(&mut history.tracks).zip(&*history.names) {
            let halted = zero_runs_to_gaps(&mut series.days, HALT_DAYS);
            let zeros = series.days.iter().filter(|r| **r == Some(0.0)).count();
            if zeros >= HALT_DAYS && zeros as f64 > STALE_SHARE * series.days.iter().flatten().count() as f64 {
                track.zeros_are_gaps = history.rules.many_zeros_are_gaps;
                zero_runs_to_gaps(&mut series.days, if track.zeros_are_gaps { 1 } else { HALT_DAYS });
                notes.push(notes::on_zeros(name, zeros + halted, track.returns));
            }
            track.withheld = series.days.iter().rev().position(Option::is_some).unwrap_or(0);
        }
        notes.extend(notes::on_gaps(&history.names, &history.tracks, history.days, rows));
        history.rules.aside.iter().for_each(|&j| history.last_returns[j] = returns.value(history.days - 1, j));
        history.notes = Arc::new(notes);
        Ok((Arc::new(history), series))
    }

    fn notes_on_columns(&self, series: &[Series], rows: &str) -> Vec<Note> {
        if self.aside().is_empty() {
            return notes::on_units(&self.names, series, rows);
        }
        let held = (0..series.len()).filter(|j| !self.aside().contains(j));
        let (names, series): (Vec<_>, Vec<_>) = held.map(|j| (self.names[j].clone(), series[j].clone())).unzip();
        let aside: Vec<String> = self.aside().iter().map(|&j| self.names[j].clone()).collect();
        let message = format!(
            "read by the filters for the next day, and beyond that forecast from their own past: {}",
            names_or_count(&aside)
        );
        [notes::on_units(&names, &series, rows), vec![Note::new(NoteKind::Model, message)]].concat()
    }

    /// The columns that are regressors or measures.
    pub fn aside(&self) -> &[usize] {
        &self.rules.aside
    }

    /// The history of a model that was stored without one.
    pub fn blank(names: Arc<[String]>) -> Self {
        let tracks = vec![Track::of_unknown_past(); names.len()];
        let (rules, dated, notes) = Default::default();
        Self { names, tracks, rules, days: 0, dated, last_returns: Vec::new(), notes }
    }

    /// This history a day later, and that day as a model should take it.
    /// `from_prices` says that the library made the returns itself.
    pub fn after(&self, row: &[Option<f64>], date: Option<Date>, from_prices: bool) -> Result<(Self, Day)> {
        check::same_count("returns in the new day", row.len(), self.names.len())?;
        let (mut returns, mut aside, mut notes) = (row.to_vec(), Vec::new(), Vec::new());
        for &j in self.aside() {
            let name = &self.names[j];
            match returns[j].replace(0.0) {
                Some(value) => aside.push((name.clone(), check::finite("the value", value).map_err(in_column(name))?)),
                None => notes
                    .push(Note::new(NoteKind::Gap, format!("a new day has no {name:?}, so it was taken as expected"))),
            }
        }
        let returns = &returns[..];
        for (name, r) in self.names.iter().zip(returns).filter_map(|(name, r)| Some((name, (*r)?))) {
            check::that(r.abs() < LARGEST_RETURN, "the return", r, "finite, and below 1e150")
                .map_err(in_column(name))?;
        }
        if !from_prices {
            notes.extend(self.check_unit(returns)?);
        }
        if date.is_none() && row == self.last_returns && returns.iter().flatten().any(|&r| r != 0.0) {
            let message = "a new day is identical to the one before, so the same day may have been taken in twice; \
                           `catch_up` goes by dates";
            notes.push(Note::new(NoteKind::Data, message));
        }
        let mut next = self.clone();
        let mut day = Day { aside, returns: returns.to_vec(), ..Day::default() };
        for (j, corrected, correction) in next.pass(returns, date, &mut notes) {
            day.returns[j] = Some(corrected);
            day.corrections.push((j, correction));
        }
        row.clone_into(&mut next.last_returns);
        day.spans = self.tracks.iter().map(|track| track.span()).collect();
        for (r, track) in day.returns.iter_mut().zip(&mut next.tracks) {
            *r = r.filter(|_| !track.is_stale());
            track.withheld = if r.is_some() || track.returns == 0 { 0 } else { track.withheld + 1 };
        }
        notes.retain(|note| !next.notes.contains(note));
        if !notes.is_empty() {
            Arc::make_mut(&mut next.notes).extend(notes);
        }
        Ok((next, day))
    }

    /// Refuses a day of prices, and doubts one in percent.
    fn check_unit(&self, returns: &[Option<f64>]) -> Result<Option<Note>> {
        let judged = || returns.iter().zip(&self.tracks).filter_map(|(r, track)| Some(((*r)?, track.surprise((*r)?)?)));
        let is_most =
            |holds: fn(f64, f64) -> bool| 2 * judged().filter(|&(r, z)| holds(r, z)).count() > judged().count();
        if returns.iter().enumerate().all(|(j, r)| r.is_none_or(|r| r > 0.0) || self.aside().contains(&j))
            && is_most(|r, z| r > 0.5 && z > 40.0)
        {
            return Err(Error::invalid_input(
                "the new day looks like prices, not returns: every value is positive, and far beyond the series' usual moves",
            ));
        }
        let message =
            "most returns of a new day are over 20 times their usual size: are they in percent, not fractions?";
        Ok((judged().count() > 1 && is_most(|r, z| r.abs() > 0.2 && z > 20.0))
            .then(|| Note::new(NoteKind::Unit, message)))
    }

    /// Takes in a day, and gives each series to correct, with its return as corrected.
    fn pass(
        &mut self,
        returns: &[Option<f64>],
        date: Option<Date>,
        notes: &mut Vec<Note>,
    ) -> Vec<(usize, f64, Correction)> {
        let when = When { row: self.days, date };
        let surprises = returns.iter().zip(&self.tracks).filter_map(|(r, track)| track.surprise((*r)?));
        let (quoted, shaken) =
            surprises.fold((0, 0), |(quoted, shaken), z| (quoted + 1, shaken + usize::from(z > 4.0)));
        let is_market_wide = shaken >= 2 && 2 * shaken > quoted;

        let mut corrections = Vec::new();
        for (j, (track, name)) in self.tracks.iter_mut().zip(&*self.names).enumerate() {
            // To vouch for a spike is to vouch for its way back.
            let undoes = || {
                returns[j]
                    .zip(self.last_returns.get(j).copied().flatten())
                    .is_some_and(|(r, last)| track::undoes(r, last))
            };
            let is_vouched = |(series, day): &(String, Date)| {
                series == name && (Some(*day) == date || Some(*day) == self.dated.date && undoes())
            };
            if self.rules.real_moves.iter().any(is_vouched) {
                track.take_at_face_value(returns[j], when);
                continue;
            }
            for finding in track.take(returns[j], when, is_market_wide).into_iter().flatten() {
                notes::record(notes, name, &finding, self.rules.corrects);
                if let Some((corrected, correction)) = finding.correction().filter(|_| self.rules.corrects) {
                    corrections.push((j, corrected, correction));
                }
            }
        }
        self.days += 1;
        self.dated = if date.is_some() { when } else { self.dated };
        returns.clone_into(&mut self.last_returns);
        corrections
    }

    /// The series that have too few returns for a forecast, beside others that have enough.
    pub fn short_series(&self) -> Vec<usize> {
        (0..self.tracks.len()).filter(|&j| self.tracks[j].returns < FEWEST_RETURNS.min(self.days)).collect()
    }

    /// The [short series](Self::short_series), and the columns that are none, each with its error.
    pub fn too_short(&self) -> Vec<(usize, Error)> {
        let error = |j: usize| Error::too_few("returns", self.tracks[j].returns, FEWEST_RETURNS.min(self.days));
        let no_return =
            |&j: &usize| (j, Error::invalid_input("it is a regressor or a measure, which no book can hold"));
        let errors = self.short_series().into_iter().map(|j| (j, error(j))).chain(self.aside().iter().map(no_return));
        errors.map(|(j, error)| (j, in_column(&self.names[j])(error))).collect()
    }

    /// The series that have enough returns, and are not constant.
    pub fn moving(&self) -> Vec<usize> {
        let is_moving = |track: &Track| track.moves > 0 && track.returns >= FEWEST_RETURNS.min(self.days);
        (0..self.tracks.len()).filter(|&j| is_moving(&self.tracks[j])).collect()
    }

    /// The series that are too short, and those that have begun to move since a fit that `modelled` only others.
    pub fn unknown_beside(&self, modelled: &[usize]) -> Vec<(usize, Error)> {
        let reason = || {
            Error::unavailable("a forecast", "the series was constant, too short or unfit when the model was fitted")
        };
        let moving = if modelled.len() < self.tracks.len() { self.moving() } else { Vec::new() };
        let left_out = moving.into_iter().filter(|j| modelled.binary_search(j).is_err());
        self.too_short().into_iter().chain(left_out.map(|j| (j, in_column(&self.names[j])(reason())))).collect()
    }

    /// Whether the tracks cover a fit's window. Those of a model stored without them do not.
    pub fn knows_its_past(&self) -> bool {
        self.tracks.iter().all(|track| track.returns <= self.days)
    }

    /// Adds a note of the model's, made on the way.
    pub fn remark(&mut self, note: Note) {
        Arc::make_mut(&mut self.notes).push(note);
    }

    /// What is odd in the data.
    pub fn notes(&self) -> Vec<Note> {
        let present = self
            .names
            .iter()
            .zip(&self.tracks)
            .filter_map(|(name, track)| notes::on_state(name, track, self.last_day(), self.dated));
        let mut notes: Vec<Note> = self.notes.iter().cloned().chain(present).collect();
        notes.retain(|note| self.aside().iter().all(|&j| note.series() != Some(&self.names[j])));
        notes::drop_superseded(&mut notes);
        notes
    }

    /// Writes the notes in brief, each on a new line.
    pub fn write_notes(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write_notes(f, &in_brief(self.notes()))
    }

    #[cfg(feature = "serde")]
    pub fn check(&self, names: &[String]) -> Result<()> {
        check::same_count("series in the history", self.tracks.len(), names.len())?;
        let is_dated_within = self.dated.date.is_none() || self.dated.row < self.days;
        let is_aside_within = self.aside().iter().all(|&j| j < names.len());
        if *self.names != *names
            || !is_aside_within
            || !is_dated_within
            || !self.tracks.iter().all(|track| track.is_sound(self.days))
        {
            return Err(Error::invalid_input("the history does not match the model"));
        }
        Ok(())
    }
}

impl Day {
    /// The returns as news for a window of returns.
    pub fn news(&self) -> Vec<News> {
        self.returns.iter().zip(&self.spans).map(|(r, &span)| r.map(|r| (r, span))).collect()
    }
}

impl Series {
    /// Each return with its row, and the days that it spans.
    pub fn observations(&self) -> impl Iterator<Item = (usize, f64, usize)> {
        let mut before: Option<usize> = None;
        self.days.iter().enumerate().filter_map(move |(row, r)| {
            let r = (*r)?;
            Some((row, r, before.replace(row).map_or(self.first_span, |before| row - before)))
        })
    }

    /// The days, with a first return that spans several scaled down to one.
    pub fn opened(&self) -> Vec<Option<f64>> {
        let mut days = self.days.clone();
        days.iter_mut().flatten().take(1).for_each(|r| *r /= (self.first_span as f64).sqrt());
        days
    }
}
