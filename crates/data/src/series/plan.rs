//! The rows and the names of a panel, settled before any number is moved.

use std::borrow::Cow;

use tailrisk_core::internal::{check, sort};
use tailrisk_core::{Date, Error, Note, Panel, Result};

use super::groups::Group;
use super::remarks::Review;
use super::{Choice, Purpose};
use crate::file::note;
use crate::table::{Dates, Labels, Values, distinct_days, is_monotone};
use crate::{CsvFile, Keep, limits};

pub(super) struct Plan {
    columns: Vec<(usize, Review)>,
    /// The rows of each group: oldest first, and one for each day.
    groups: Vec<Vec<u32>>,
    /// For each column in turn, a name for each group.
    names: Vec<String>,
    /// The day of each row of the file, if the groups of a long table have to be lined up by it.
    days: Vec<Date>,
    dates: Option<Vec<Date>>,
    notes: Vec<Note>,
}

impl Plan {
    pub fn new(file: &CsvFile, choice: Choice, purpose: Purpose, label: Option<&str>) -> Result<Self> {
        file.require_numbers(&choice.columns)?;
        let values: Vec<&[f64]> = choice.columns.iter().map(|&j| file.numbers(j)).collect::<Result<_>>()?;
        let groups = file.chosen_groups()?;
        if purpose == Purpose::Bars && groups.len() > 1 {
            let fault = format!("the file holds {} securities; choose one with the option `columns`", groups.len());
            return Err(Error::invalid_input(fault));
        }
        let names = file.series_names(&choice, &groups, label);
        let (mut messages, mut repeats) = (choice.notes, Repeats::default());
        let mut rows = Vec::new();
        for group in &groups {
            rows.push(match &file.dates {
                Some(dates) => file.one_row_a_day(dates, group, &values, &mut repeats)?,
                None => group.rows.clone(),
            });
        }
        messages.extend(repeats.messages(file.options.repeated_dates));
        messages.extend(file.doubt_about_stacked_securities(purpose)?);
        let about = |note: Note| label.filter(|label| !label.is_empty()).into_iter().fold(note, Note::about);
        let mut notes: Vec<Note> = messages.into_iter().map(note).map(about).collect();
        notes.extend(groups.iter().filter_map(|group| Some(group.note.clone()?.about(&group.name))));
        let (mut days, mut dates) = (Vec::new(), None);
        if let Some(all) = &file.dates {
            file.refuse_other_dates(all, &choice.columns)?;
            let mut kept = Vec::new();
            rows.iter().for_each(|rows| kept.extend(rows.iter().map(|&row| all.days[row as usize])));
            let union = distinct_days(&kept);
            check::at_most("values in the panel", union.len().saturating_mul(names.len()), limits::CELLS)?;
            dates = Some(union);
            days = if rows.len() > 1 { all.days.clone() } else { days };
        }
        let mut columns = Vec::new();
        for (&j, name) in choice.columns.iter().zip(names.iter().step_by(rows.len())) {
            let name = if rows.len() == 1 { name } else { file.name(j) };
            notes.extend(file.note_on_codes(j, name));
            columns.push((j, Review::of(file, j, purpose, choice.are_fields)));
        }
        Ok(Self { columns, groups: rows, names, days, dates, notes })
    }

    /// The panel of the values that `column` gives, once for each position in the file.
    pub fn build<'a>(mut self, column: &mut dyn FnMut(usize) -> Cow<'a, [f64]>) -> Result<Panel> {
        let mut series = Vec::with_capacity(self.names.len());
        let is_in_place = matches!(&self.groups[..], [rows] if rows.iter().zip(0..).all(|(&row, i)| row == i));
        for (j, review) in &self.columns {
            let (values, first) = (column(*j), series.len());
            if is_in_place && values.len() == self.groups[0].len() {
                series.push(values.into_owned());
            } else {
                series.extend(self.groups.iter().map(|rows| self.gathered(&values, rows)));
            }
            for (values, name) in series[first..].iter_mut().zip(&self.names[first..]) {
                self.notes.extend(review.apply(name, values).into_iter().map(|note| note.about(name)));
            }
        }
        let panel = Panel::from_file(self.names, series, self.notes)?;
        self.dates.into_iter().try_fold(panel, Panel::with_dates)
    }

    fn gathered(&self, values: &[f64], rows: &[u32]) -> Vec<f64> {
        let Some(dates) = self.dates.as_ref().filter(|dates| dates.len() > rows.len()) else {
            return rows.iter().map(|&row| values[row as usize]).collect();
        };
        let mut spread = vec![f64::NAN; dates.len()];
        for &row in rows {
            spread[dates.partition_point(|&date| date < self.days[row as usize])] = values[row as usize];
        }
        spread
    }
}

/// The rows that were dropped for the date of another: their count, and the line of one.
#[derive(Default)]
struct Repeats {
    alike: Option<(usize, usize)>,
    unlike: Option<(usize, usize)>,
}

impl Repeats {
    fn messages(&self, keep: Option<Keep>) -> impl Iterator<Item = String> {
        let alike = self
            .alike
            .map(|(count, line)| format!("rows that repeat another, and count once: {count}, such as line {line}"));
        let unlike = self.unlike.zip(keep).map(|((count, line), keep)| {
            format!("rows left out for the {keep} of their date: {count}, such as line {line}")
        });
        alike.into_iter().chain(unlike)
    }
}

impl CsvFile {
    fn chosen_groups(&self) -> Result<Vec<&Group>> {
        let named = self.options.columns.iter().filter_map(|name| self.groups.position(name));
        let mut groups: Vec<&Group> = named.map(|i| &self.groups.all[i]).collect();
        if groups.is_empty() {
            groups = self.groups.all.iter().collect();
        }
        match self.name_column().zip(groups.iter().find(|group| group.name.is_empty())) {
            Some((column, group)) => {
                Err(Error::invalid_input("the row has no name; give it one, or see the option `name_column`")
                    .at(format!("line {}, column {column:?}", self.line(group.rows[0] as usize))))
            }
            None => Ok(groups),
        }
    }

    fn series_names(&self, choice: &Choice, groups: &[&Group], label: Option<&str>) -> Vec<String> {
        let own = || choice.columns.iter().map(|&j| self.name(j).to_owned()).collect();
        let tickers: Option<Vec<String>> = choice.columns.iter().map(|&j| self.headings[j].ticker.clone()).collect();
        match (&choice.names, label) {
            (None, _) if self.groups.name_column.is_some() => {
                let name = |j: usize, group: &Group| match choice.columns.len() {
                    1 => group.name.clone(),
                    _ => format!("{} {}", group.name, self.name(j)),
                };
                choice.columns.iter().flat_map(|&j| groups.iter().map(move |group| name(j, group))).collect()
            }
            (_, Some(label)) if choice.are_fields => match tickers {
                Some(tickers) if Labels::of_texts(&tickers).names.len() == tickers.len() => tickers,
                _ if choice.columns.len() == 1 && !label.is_empty() => vec![label.into()],
                _ => choice.names.clone().unwrap_or_else(own),
            },
            (names, _) => names.clone().unwrap_or_else(own),
        }
    }

    fn one_row_a_day(
        &self,
        dates: &Dates,
        group: &Group,
        values: &[&[f64]],
        repeats: &mut Repeats,
    ) -> Result<Vec<u32>> {
        let is_blank = |row: usize| values.iter().all(|column| column[row].is_nan());
        let mut kept: Vec<u32> = Vec::with_capacity(group.rows.len());
        for &next in &group.rows {
            let Some(last) = kept.last_mut().filter(|last| dates.days[**last as usize] == dates.days[next as usize])
            else {
                kept.push(next);
                continue;
            };
            let (old, new) = (*last as usize, next as usize);
            let is_same = values.iter().all(|x| x[old] == x[new] || (x[old].is_nan() && x[new].is_nan()));
            let (tally, takes_new) = match self.options.repeated_dates {
                _ if is_same => (&mut repeats.alike, new < old),
                _ if is_blank(old) || is_blank(new) => (&mut repeats.alike, is_blank(old)),
                Some(keep) => (&mut repeats.unlike, keep == Keep::Last),
                None => return Err(self.repeated(dates, group, old.min(new), old.max(new))),
            };
            tally.get_or_insert((0, self.line(if takes_new { old } else { new }))).0 += 1;
            *last = if takes_new { next } else { *last };
        }
        self.refuse_mixed_up(dates, &kept)?;
        Ok(kept)
    }

    fn at_date(&self, dates: &Dates, row: usize, fault: String) -> Error {
        Error::invalid_input(fault).at(format!("line {}, column {:?}", self.line(row), self.name(dates.columns[0])))
    }

    fn repeated(&self, dates: &Dates, group: &Group, first: usize, again: usize) -> Error {
        let (whose, or_else) = match self.groups.name_column {
            Some(_) => (format!(" for {:?}", group.name), ""),
            None => (String::new(), ", or if they belong to different series, the option `name_column`"),
        };
        let fault = format!(
            "the date {} is repeated from line {} with other values{whose}; a series has one row a day, so set the \
             option `repeated_dates` to first or last{or_else}",
            dates.days[first],
            self.line(first)
        );
        self.at_date(dates, again, fault)
    }

    /// A spreadsheet in another language swaps day and month where it can, and sorting would hide that.
    fn refuse_mixed_up(&self, dates: &Dates, rows: &[u32]) -> Result<()> {
        let Some(order) = dates.order.filter(|_| self.options.date_order.is_none() && !is_monotone(rows)) else {
            return Ok(());
        };
        let mut rows: Vec<usize> = rows.iter().map(|&row| row as usize).collect();
        sort::by(&mut rows, Ord::cmp);
        let day = |i: usize| dates.days[rows[i]];
        let i = (1..rows.len()).find(|&i| (day(i - 1) < day(i)) != (day(0) < day(1))).unwrap_or(1);
        let fault = format!(
            "{} follows {}, so day and month may be mixed up; if every date is {order}, say so with \
             the option `date_order` and the rows are sorted",
            day(i),
            day(i - 1)
        );
        Err(self.at_date(dates, rows[i], fault))
    }

    /// Series pasted side by side each bring their own dates, which need not be those of the first.
    fn refuse_other_dates(&self, dates: &Dates, columns: &[usize]) -> Result<()> {
        let first_series = self.numeric_columns().into_iter().find(|&j| j > dates.columns[0]).unwrap_or(usize::MAX);
        let has_other_dates = |&j: &usize| matches!(&self.columns[j], Values::Text(cells) if dates.differ_from(cells));
        match (first_series..columns.iter().copied().max().unwrap_or(0)).find(has_other_dates) {
            Some(other) if self.options.date_column.is_none() && self.groups.name_column.is_none() => {
                Err(Error::invalid_input(format!(
                    "the series after column {:?} may belong to its dates, which differ from those of {:?}; \
                     choose with the option `date_column` and the option `columns`",
                    self.name(other),
                    self.name(dates.columns[0])
                )))
            }
            _ => Ok(()),
        }
    }
}
