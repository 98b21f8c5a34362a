//! What is odd in the data, in words.

use std::fmt;

use tailrisk_core::internal::row_noun;
use tailrisk_core::internal::stale::HALT_DAYS;
use tailrisk_core::{Cell, Date, Note, NoteKind};

use super::track::{Finding, Track};
use super::{Series, When};

/// With fewer returns, a series' own past says little about its tail.
const SHORT: usize = 100;

const JUMP_WORDS: &str = "a jump of";

impl fmt::Display for When {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.date {
            Some(date) => date.fmt(f),
            None => write!(f, "row {}", self.row + 1),
        }
    }
}

impl When {
    /// What the rows from here to `later` are. A model takes undated ones for days.
    fn rows_until(self, later: Self) -> &'static str {
        self.date.zip(later.date).map_or("days", |(first, last)| row_noun(first, last, later.row.abs_diff(self.row)))
    }
}

/// Forecasts and backtests speak of days, whatever the `rows` are.
pub(super) fn on_step(rows: &str) -> Option<Note> {
    let row = rows.strip_suffix('s').filter(|row| !["day", "row"].contains(row))?;
    let message = format!("the returns are a {row} apart, so each \"day\" of a forecast or a backtest is a {row}");
    Some(Note::new(NoteKind::Data, message))
}

/// A log return as a change of price, or as it stands if it cannot be one.
fn change(size: f64) -> String {
    match size.abs() {
        ..0.6 => format!("{:+.1}%", 100.0 * size.exp_m1()),
        ..10.0 => format!("{} {:.2}", if size > 0.0 { "×" } else { "÷" }, size.abs().exp()),
        _ => Cell::Number(size).to_string(),
    }
}

pub(super) fn record(notes: &mut Vec<Note>, name: &str, finding: &Finding, is_corrected: bool) {
    let remedy = if is_corrected { "left out, unless you mark it as real" } else { "this model takes it as real" };
    let (kind, message, first, last) = match *finding {
        // Earnings move a stock by eight deviations every year or so.
        Finding::Jump { size, deviations, .. } if size.abs() < 0.25 && deviations < 20.0 => return,
        Finding::Jump { size, deviations, when } => {
            let message = format!("{JUMP_WORDS} {} on {when}, {deviations:.0} sigma; taken as real", change(size));
            (NoteKind::SuspectMove, message, when, when)
        }
        Finding::Split { size, when, .. } => (
            NoteKind::SuspectMove,
            format!("{} on {when} looks like a split or a bad price; {remedy}", change(size)),
            when,
            when,
        ),
        Finding::Undone { size, first, when, .. } => {
            let message = format!("a spike of {} on {first} is undone on {when}; {remedy}", change(size));
            (NoteKind::SuspectMove, message, first, when)
        }
        // A week without a tick is common around holidays.
        Finding::Halt { days: ..10, .. } => return,
        Finding::Halt { days, after, until } => {
            let rows = after.rows_until(until);
            let message =
                format!("unchanged for {days} {rows} between {after} and {until}; its zero returns count as a halt");
            (NoteKind::Stale, message, after, until)
        }
    };
    let note = Note::new(kind, message).about(name).between(first.date, last.date);
    // A coarse tick makes hundreds of halts, and the latest stands for them all.
    match notes.iter_mut().find(|known| kind == NoteKind::Stale && known.kind() == kind && known.series() == Some(name))
    {
        Some(known) => *known = note,
        None => notes.push(note),
    }
}

/// Drops the note on a jump or a split that a later one shows to be a spike.
pub(super) fn drop_superseded(notes: &mut Vec<Note>) {
    let start = |note: &Note| (note.series().map(str::to_owned), note.dates().map(|dates| *dates.start()));
    let is_spike =
        |note: &Note| note.kind() == NoteKind::SuspectMove && note.dates().is_some_and(|d| d.start() < d.end());
    let spikes: std::collections::HashSet<_> = notes.iter().filter(|note| is_spike(note)).map(start).collect();
    notes.retain(|note| note.kind() != NoteKind::SuspectMove || is_spike(note) || !spikes.contains(&start(note)));
}

pub(super) fn on_zeros(name: &str, zeros: usize, returns: usize) -> Note {
    let share = Cell::Percent(zeros as f64 / returns as f64, 0);
    Note::new(NoteKind::Stale, format!("{share} of the returns are zero: a stale or pegged price, or a coarse tick"))
        .about(name)
}

/// The holes of all series in one note, and a note on each series that is mostly holes.
pub(super) fn on_gaps(names: &[String], tracks: &[Track], days: usize, rows: &str) -> Vec<Note> {
    let lacking = || tracks.iter().map(|track| days - track.returns).filter(|&lacking| lacking > 0);
    let (count, share) = (lacking().count(), lacking().sum::<usize>() as f64 / (days * tracks.len()) as f64);
    let share = Cell::Percent(share, if share < 0.001 { 3 } else { 1 });
    let message = format!(
        "quotes are missing in {count} of {} series ({share} of all); a return over a gap counts for all its {rows}",
        tracks.len()
    );
    let mut notes: Vec<Note> = (count > 0).then(|| Note::new(NoteKind::Gap, message)).into_iter().collect();
    for (name, track) in
        names.iter().zip(tracks).filter(|(_, track)| 3 * (track.gaps - track.unquoted.min(track.gaps)) > track.returns)
    {
        let message =
            format!("quoted on only {} of {} {rows} since it starts", track.returns, track.returns + track.gaps);
        notes.push(Note::new(NoteKind::Gap, message).about(name));
    }
    notes
}

/// What is odd about where a series stands today.
pub(super) fn on_state(name: &str, track: &Track, today: Option<Date>, last_dated: When) -> Option<Note> {
    let (since, days) = (track.last_move, track.still);
    let note = if track.moves == 0 && track.zeros >= HALT_DAYS {
        Note::new(NoteKind::Stale, "the price is constant, so it counts as riskless, like cash")
    } else if track.zeros >= HALT_DAYS || track.unquoted >= HALT_DAYS {
        let (kind, state) =
            if track.unquoted >= HALT_DAYS { (NoteKind::Gap, "no quote") } else { (NoteKind::Stale, "zero returns") };
        let rows = since.rows_until(last_dated);
        let message =
            format!("{state} for {days} {rows}, since {since} (halted, pegged or delisted?); it keeps its risk");
        Note::new(kind, message).between(since.date, today)
    } else if (super::FEWEST_RETURNS..SHORT).contains(&track.returns) && track.gaps + track.returns < since.row {
        Note::new(
            NoteKind::Fallback,
            format!("only {} returns, so the rest of its history is borrowed from the other series", track.returns),
        )
    } else {
        return None;
    };
    Some(note.about(name))
}

/// Whether a series is all positive and changes little from day to day, as prices do and returns never.
pub(in crate::market) fn looks_like_prices(series: &Series) -> bool {
    let values = || series.days.iter().flatten();
    if values().count() < 10 || values().any(|&x| x <= 0.0) {
        return false;
    }
    let steps: f64 = values().zip(values().skip(1)).map(|(old, new)| (new - old).abs()).sum();
    let level: f64 = values().sum();
    // Interest on cash is positive and steady too, but tiny.
    steps < 0.2 * level && level > 0.002 * values().count() as f64
}

pub(super) fn on_units(names: &[String], series: &[Series], rows: &str) -> Vec<Note> {
    let message = "the values look like prices, not returns; `returns_by_series` makes returns";
    let prices = names.iter().zip(series).filter(|(_, series)| looks_like_prices(series));
    let mut notes: Vec<Note> = prices.map(|(name, _)| Note::new(NoteKind::Unit, message).about(name)).collect();
    // No market moves by a tenth on most days, or by a half in most longer steps.
    let large = if ["days", "rows"].contains(&rows) { 0.1 } else { 0.5 };
    let is_large = |series: &Series| {
        let moves = || series.days.iter().flatten().filter(|r| **r != 0.0);
        (moves().count() >= 10).then(|| 2 * moves().filter(|r| r.abs() > large).count() > moves().count())
    };
    let sizes: Vec<bool> =
        series.iter().map(|series| is_large(series) == Some(true) && !looks_like_prices(series)).collect();
    let message = "the returns look like percent, not fractions: so is the loss, and exact revaluation would be wrong";
    if sizes.iter().all(|&is_large| is_large) {
        notes.push(Note::new(NoteKind::Unit, message));
    } else {
        let large = names.iter().zip(sizes).filter(|(_, is_large)| *is_large);
        notes.extend(large.map(|(name, _)| Note::new(NoteKind::Unit, message).about(name)));
    }
    notes
}
