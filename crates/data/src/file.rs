//! A file that has been read.

use std::path::{Path, PathBuf};

use tailrisk_core::internal::sort;
use tailrisk_core::{Error, Note, NoteKind, Result};

use crate::cell::{Content, Numeral};
use crate::series::Groups;
use crate::source::{Medium, Source};
use crate::table::{
    Dates, Heading, Layout, Size, Values, cell_error, codes_to_gaps, find_column, listed, read_columns,
};
use crate::words::{DATE, YEAR};
use crate::{CsvFormat, CsvReader, FileKind};

/// A file as [`CsvReader`] understood it. Take its [`prices`](Self::prices), its [`returns`](Self::returns), its
/// [`ohlc`](Self::ohlc), its whole [`panel`](Self::panel) or its [`losses`](Self::losses).
///
/// ```
/// use tailrisk_data::CsvReader;
///
/// let text = "Date,Open,Close,Volume\n\"Jan 3, 2024\",$184.22,$184.25,58.4M\n\"Jan 2, 2024\",$187.15,$185.64,82.5M";
/// let file = CsvReader::new().parse(text)?;
/// assert_eq!(file.prices()?.column("Close")?, [185.64, 184.25]);
/// assert_eq!(file.panel()?.column("Volume")?, [82.5e6, 58.4e6]);
/// # Ok::<(), tailrisk_core::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct CsvFile {
    pub(crate) path: Option<PathBuf>,
    pub(crate) options: CsvReader,
    pub(crate) headings: Vec<Heading>,
    pub(crate) columns: Vec<Values>,
    /// For each column, a number that was taken for "no value", and how often.
    pub(crate) codes: Vec<Option<(f64, usize)>>,
    pub(crate) dates: Option<Dates>,
    pub(crate) groups: Groups,
    /// The line of each row of data.
    lines: Vec<u32>,
    format: CsvFormat,
    passed_over: Vec<String>,
}

impl CsvFile {
    pub(crate) fn load(source: Source<'_>, options: &CsvReader) -> Result<Self> {
        let (grid, medium) = source.load(options, Size::of)?;
        let layout = match medium.kind {
            FileKind::Parquet => Layout::below_names(grid, options)?,
            _ => Layout::find(grid, options)?,
        };
        let mut file = Self::of_table(layout, medium, options)?;
        // A user who lists a number knows the file's codes.
        if !options.missing.iter().any(|cell| Numeral::parse(cell.trim()).is_some()) {
            for (column, code) in file.columns.iter_mut().zip(&mut file.codes) {
                if let Values::Numbers { values: Ok(values), .. } = column {
                    *code = codes_to_gaps(values);
                }
            }
        }
        file.groups = Groups::of(&file)?;
        Ok(file)
    }

    /// The columns of `layout`, with nothing yet made of them.
    pub(crate) fn of_table(mut layout: Layout, medium: Medium, options: &CsvReader) -> Result<Self> {
        let dates = Dates::read(&layout, options)?;
        let name_column = options.name_column.as_ref().map(|name| find_column(&layout.headings, name)).transpose()?;
        // Text in a workbook comes from any country, as a file with semicolons does.
        let delimiter = if medium.kind == FileKind::Workbook { b';' } else { medium.delimiter };
        let (columns, decimal_mark) = read_columns(&mut layout, dates.as_ref(), name_column, delimiter, options);
        let lines: Vec<u32> = layout.body.rows().map(|row| row.line() as u32).collect();
        let Layout { headings, header_line, footer_line, title, .. } = layout;
        let format = CsvFormat {
            kind: medium.kind,
            sheet: medium.sheet,
            table: title,
            encoding: medium.encoding,
            delimiter: medium.delimiter.into(),
            header_line,
            first_line: lines[0] as usize,
            last_line: lines[lines.len() - 1] as usize,
            date_column: dates.as_ref().map(|dates| headings[dates.columns[0]].name.clone()),
            date_order: dates.as_ref().and_then(|dates| dates.order),
            decimal_mark,
        };
        let mut passed_over = medium.notes;
        passed_over.extend(footer_line.map(|line| format!("the footer from line {line} on is passed over")));
        let (options, codes, groups) = (options.clone(), vec![None; columns.len()], Groups::default());
        Ok(Self { path: None, options, headings, columns, codes, dates, groups, lines, format, passed_over })
    }

    /// The file that was read, unless its contents were given.
    pub fn path(&self) -> Option<&Path> {
        self.path.as_deref()
    }

    /// What was detected, or set.
    pub fn format(&self) -> &CsvFormat {
        &self.format
    }

    /// What was passed over or assumed: sheets, footers, columns without numbers, percent signs, two-digit years.
    ///
    /// What concerns a series comes with it, in [`Panel::notes`](tailrisk_core::Panel::notes).
    pub fn notes(&self) -> Vec<Note> {
        let names = |test: fn(&Values) -> bool| {
            let columns = self.positions(test).into_iter().filter(|&j| Some(j) != self.groups.name_column);
            Some(listed(columns.map(|j| self.name(j).into()))).filter(|names| !names.is_empty())
        };
        let dates = self.dates.as_ref();
        let assumed = [
            names(|values| matches!(values, Values::Text(_) | Values::Empty | Values::Index(_)))
                .map(|names| format!("columns that hold no series of numbers: {names}")),
            names(|values| matches!(values, Values::Numbers { in_percent: true, .. }))
                .map(|names| format!("columns in percent, where 1.5% is read as 1.5: {names}")),
            dates.filter(|dates| dates.lack_century).map(|dates| {
                let first = dates.days.iter().min().map_or(0, |day| day.year());
                format!("the years have two digits, and the earliest is taken to be {first}")
            }),
            dates
                .filter(|dates| self.groups.name_column.is_none() && !dates.are_in_order())
                .map(|_| "the rows are not in order, and are sorted by date".into()),
        ];
        self.passed_over().into_iter().chain(assumed.into_iter().flatten().map(note)).collect()
    }

    pub(crate) fn passed_over(&self) -> Vec<Note> {
        self.passed_over.iter().cloned().map(note).collect()
    }

    pub(crate) fn name(&self, column: usize) -> &str {
        &self.headings[column].name
    }

    /// The names of `columns` in quotes, for a message.
    pub(crate) fn names(&self, columns: &[usize]) -> String {
        listed(columns.iter().map(|&j| format!("{:?}", self.name(j))))
    }

    pub(crate) fn row_count(&self) -> usize {
        self.lines.len()
    }

    pub(crate) fn line(&self, row: usize) -> usize {
        self.lines[row] as usize
    }

    pub(crate) fn positions(&self, test: fn(&Values) -> bool) -> Vec<usize> {
        (0..self.columns.len()).filter(|&j| test(&self.columns[j])).collect()
    }

    pub(crate) fn numeric_columns(&self) -> Vec<usize> {
        self.positions(|values| matches!(values, Values::Numbers { .. }))
    }

    pub(crate) fn text_columns(&self) -> Vec<usize> {
        self.positions(|values| matches!(values, Values::Text(_)))
    }

    /// Puts the path in front of an error.
    pub(crate) fn within<T>(&self, outcome: Result<T>) -> Result<T> {
        outcome.map_err(|error| match &self.path {
            Some(path) => error.at(path.display().to_string()),
            None => error,
        })
    }

    /// The values of a column, with NaN at the gaps.
    pub(crate) fn numbers(&self, column: usize) -> Result<&[f64]> {
        let name = self.name(column);
        match &self.columns[column] {
            Values::Numbers { values, .. } => values.as_deref().map_err(Error::clone),
            Values::Index(values) => Ok(values),
            Values::Text(cells) => {
                Err(match cells.iter().position(|cell| Content::of(cell, &self.options.missing) == Content::Text) {
                    Some(row) => cell_error(self.line(row), name, cells.get(row), "is not a number"),
                    None => Error::invalid_input(format!("column {name:?} holds names or dates, not numbers")),
                })
            }
            Values::Dates => Err(Error::invalid_input(format!("column {name:?} holds the dates"))),
            Values::Empty => Err(Error::invalid_input(format!("column {name:?} has no values"))),
        }
    }

    /// The first column of a file without dates, if it gives the year or the like of each row.
    pub(crate) fn clock(&self) -> Option<&[f64]> {
        let is_named = (YEAR.is(self.name(0)) || DATE.is(self.name(0))) && self.numeric_columns().last() > Some(&0);
        let times = self.numbers(0).ok().filter(|_| is_named && self.dates.is_none() && !self.options.undated);
        times.filter(|times| times.is_sorted() || times.iter().rev().is_sorted())
    }

    /// `rows`, which are in the order of the file, oldest first.
    pub(crate) fn oldest_first(&self, mut rows: Vec<u32>) -> Vec<u32> {
        if let Some(Dates { days, .. }) = &self.dates {
            let day = |row: &u32| days[*row as usize];
            if rows.first().map(day) > rows.last().map(day) {
                rows.reverse();
            }
            if !rows.is_sorted_by_key(day) {
                sort::by_key(&mut rows, day);
            }
        } else if self.clock().is_some_and(|times| times.first() > times.last()) {
            rows.reverse();
        }
        rows
    }

    /// The positions of all rows, oldest first.
    pub(crate) fn row_order(&self) -> Vec<u32> {
        self.oldest_first((0..self.row_count() as u32).collect())
    }

    pub(crate) fn require_numbers(&self, columns: &[usize]) -> Result<()> {
        let fault = || format!("no column holds numbers when the file is read as {}", self.format);
        if columns.is_empty() { Err(Error::invalid_input(fault())) } else { Ok(()) }
    }

    /// The note on the codes for "no value" in a column, if it has any.
    pub(crate) fn note_on_codes(&self, column: usize, series: &str) -> Option<Note> {
        let (code, count) = self.codes[column]?;
        let message = format!("cells such as {code} that are taken to mean no value: {count}");
        Some(Note::new(NoteKind::Repaired, message).about(series))
    }
}

pub(crate) fn note(message: String) -> Note {
    Note::new(NoteKind::Data, message)
}
