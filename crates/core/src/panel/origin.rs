//! What a panel remembers of the data that it was made from.

use std::ops::Range;

use tailrisk_numerics::sort;

use super::Panel;
use crate::note::in_brief;
use crate::{Date, Note, NoteKind, Result};

/// How many of the series that cost rows are named.
const NAMED: usize = 3;

#[derive(Debug, Clone, Default, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize), serde(deny_unknown_fields))]
pub(crate) struct Origin {
    pub rows_left_out: usize,
    /// The series with most gaps before rows were left out, and their counts.
    pub causes: Vec<(String, usize)>,
    /// The dates of the rows left out, so that a part of the panel can tell of its own.
    pub dates_left_out: Vec<Date>,
    /// The series whose end cut off the latest rows, and the label of the last row that it left.
    pub cut_short_by: Option<(String, String)>,
    /// The date of the row before the first.
    pub day_before: Option<Date>,
    /// For returns made from prices: the days that each series' first return spans.
    pub first_spans: Option<Vec<usize>>,
    /// What the reader of a file decided or doubted.
    #[cfg_attr(feature = "serde", serde(default, skip_serializing_if = "Vec::is_empty"))]
    pub remarks: Vec<Note>,
}

impl Origin {
    pub(super) fn notes(&self, dates: &[Date]) -> Vec<Note> {
        let (mut notes, last_day) = (in_brief(self.remarks.clone()), dates.last().copied());
        let count = self.rows_left_out.max(self.dates_left_out.len());
        if count > 0 {
            let causes: Vec<String> = self.causes.iter().map(|(name, gaps)| format!("{name} ({gaps})")).collect();
            let causes = if causes.is_empty() { String::new() } else { format!("; most gaps: {}", causes.join(", ")) };
            let all = || dates.iter().chain(&self.dates_left_out);
            let ends = all().min().zip(all().max());
            let rows = ends
                .map_or("rows", |(&first, &last)| super::row_noun(first, last, dates.len().saturating_add(count - 1)));
            let message = format!("{rows} left out because not every series has a value: {count}{causes}");
            let (first, last) = (self.dates_left_out.first().copied(), self.dates_left_out.last().copied());
            notes.push(Note::new(NoteKind::Data, message).between(first, last));
        }
        if let Some((name, label)) = &self.cut_short_by {
            let message = format!("the data end early, on {label}, because {name} stops: a forecast is out of date");
            notes.push(Note::new(NoteKind::Gap, message).between(last_day, last_day));
        }
        notes
    }

    pub(super) fn of_columns(&self, names: &[String], chosen: &[usize]) -> Self {
        let first_spans = self.first_spans.as_ref().map(|spans| chosen.iter().map(|&j| spans[j]).collect());
        let mut origin = Self { first_spans, ..self.clone() };
        origin.remarks.retain(|note| column_of(note, names).is_none_or(|j| chosen.contains(&j)));
        origin
    }

    pub(super) fn renamed(mut self, old: &[String], new: &[String]) -> Self {
        for note in &mut self.remarks {
            if let Some(j) = column_of(note, old) {
                let remark = note.message.strip_prefix(&format!("{}: ", old[j])).unwrap_or(&note.message);
                *note = Note { message: remark.into(), ..note.clone() }.about(&new[j]);
            }
        }
        self
    }

    /// The doubt whether a column holds prices is settled once it is taken for a rate.
    pub(super) fn with_rates(mut self, names: &[String], is_rate: impl Fn(usize) -> bool) -> Self {
        self.remarks.retain(|note| note.kind != NoteKind::Unit || !column_of(note, names).is_some_and(&is_rate));
        self
    }
}

fn column_of(note: &Note, names: &[String]) -> Option<usize> {
    note.series().and_then(|series| names.iter().position(|name| name == series))
}

impl Panel {
    /// The panel of a file's `columns`, which are finite but for NaN at the gaps, with what its reader has to say.
    #[doc(hidden)]
    pub fn from_file(names: Vec<String>, columns: Vec<Vec<f64>>, remarks: Vec<Note>) -> Result<Self> {
        Ok(Self { origin: Origin { remarks, ..Origin::default() }, ..Self::assemble(names, columns)? })
    }

    /// The days that the first return of a column spans, if the panel was made from prices.
    #[doc(hidden)]
    pub fn first_span(&self, column: usize) -> Option<usize> {
        self.origin.first_spans.as_ref()?.get(column).copied()
    }

    /// The date from which the first row's returns run, if it is known.
    #[doc(hidden)]
    pub fn day_before(&self) -> Option<Date> {
        self.origin.day_before
    }

    pub(super) fn origin_of_rows(&self, rows: Range<usize>) -> Origin {
        let (origin, is_to_end) = (&self.origin, rows.end == self.row_count());
        let day_before = rows.start.checked_sub(1).map_or(origin.day_before, |row| Some(self.dates()?[row]));
        let last_day = self.dates().map(|dates| dates[rows.end - 1]);
        let is_inside = |date: &Date| Some(*date) > day_before && (is_to_end || Some(*date) < last_day);
        let first_span = |(column, &span): (&Vec<f64>, &usize)| {
            let (before, inside) = (&column[..rows.start], &column[rows.clone()]);
            let quotes = before.iter().rposition(|x| !x.is_nan()).zip(inside.iter().position(|x| !x.is_nan()));
            quotes.map_or(span, |(before, first)| rows.start + first - before)
        };
        Origin {
            rows_left_out: 0,
            causes: origin.causes.clone(),
            dates_left_out: origin.dates_left_out.iter().copied().filter(is_inside).collect(),
            cut_short_by: origin.cut_short_by.clone().filter(|_| is_to_end),
            day_before,
            remarks: origin.remarks.clone(),
            first_spans: origin
                .first_spans
                .as_ref()
                .map(|spans| self.columns.iter().zip(spans).map(first_span).collect()),
        }
    }

    pub(super) fn origin_of_complete_rows(&self, kept: &[usize]) -> Origin {
        let (mut origin, last) = (self.origin.clone(), kept[kept.len() - 1]);
        if kept.len() == self.row_count() {
            return origin;
        }
        origin.rows_left_out = origin.rows_left_out.saturating_add(self.row_count() - kept.len());
        origin.first_spans = None;
        origin.causes = self.names.iter().cloned().zip(self.gaps.iter().copied()).filter(|cause| cause.1 > 0).collect();
        sort::by_key(&mut origin.causes, |cause| std::cmp::Reverse(cause.1));
        origin.causes.truncate(NAMED);
        let dated = self.dates().into_iter().flatten().enumerate();
        origin.dates_left_out.extend(dated.filter(|(row, _)| kept.binary_search(row).is_err()).map(|(_, date)| date));
        sort::by(&mut origin.dates_left_out, Ord::cmp);
        let gaps_at_end = |j: &usize| self.columns[*j][last + 1..].iter().filter(|x| x.is_nan()).count();
        let stopped = (0..self.column_count()).max_by_key(gaps_at_end).filter(|j| gaps_at_end(j) > 0);
        origin.cut_short_by = stopped.map(|j| (self.names[j].clone(), self.row_label(last))).or(origin.cut_short_by);
        origin
    }
}
