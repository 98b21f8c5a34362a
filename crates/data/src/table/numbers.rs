//! Columns of numbers, and the decimal mark of each.

use tailrisk_core::{Error, Result};

use super::{Dates, Heading, Labels, Layout, cell_error};
use crate::cell::{Cell, Content, Numeral, Plain};
use crate::grid::{Grid, Stored};
use crate::words::{DATE, IDENTIFIER, ROW_NUMBER, Vocabulary, is_currency};
use crate::{CsvReader, DecimalMark};

/// A column with more units than this is faulty whichever is the commonest.
const MOST_UNITS: usize = 16;

/// What a column holds. NaN marks a gap.
#[derive(Debug, Clone)]
pub(crate) enum Values {
    /// A fault is kept until the column is asked for.
    Numbers {
        values: Result<Vec<f64>>,
        in_percent: bool,
    },
    /// Numbers that only count the rows, or date them once more.
    Index(Vec<f64>),
    Text(Labels),
    Dates,
    Empty,
}

/// The values of every column, which leave the layout, and the decimal mark if they share one.
pub(crate) fn read_columns(
    layout: &mut Layout,
    dates: Option<&Dates>,
    name_column: Option<usize>,
    delimiter: u8,
    options: &CsvReader,
) -> (Vec<Values>, Option<DecimalMark>) {
    let date_columns = dates.map_or(&[][..], |dates| &dates.columns);
    let has_dotted_dates = date_columns.iter().any(|&j| layout.body.row(0).text(j).matches('.').count() >= 2);
    let stored: Vec<Stored> = (0..layout.headings.len()).map(|j| layout.body.take_column(j)).collect();
    let layout = &*layout;
    let column = |index: usize| Column::new(layout, index, options);
    let survey = |(j, cells)| (!date_columns.contains(&j)).then(|| column(j).survey(cells, name_column == Some(j)));
    let surveys: Vec<Option<Survey>> = stored.iter().enumerate().map(survey).collect();
    let numeric = || surveys.iter().flatten().filter(|survey| survey.is_numeric());
    let file_mark = options.decimal_mark.or_else(|| shared(numeric().filter_map(Survey::mark)));
    // A decimal comma would need quotes in a comma-separated file, and comes with dates such as 31.01.2024.
    let is_plain_csv = delimiter == b','
        && numeric().all(|survey| survey.commas == 0)
        && layout.body.rows().all(|row| !row.is_quoted())
        && !has_dotted_dates;
    let mut marks = Vec::new();
    let values = stored.into_iter().zip(&surveys).enumerate().map(|(j, (cells, survey))| match survey {
        None => Values::Dates,
        Some(survey) if survey.numbers + survey.others == 0 && !survey.is_identifier => Values::Empty,
        Some(survey) if !survey.is_numeric() => {
            Values::Text(Labels::of(&mut cells_of(&layout.body, &cells).map(Cell::text)))
        }
        Some(survey) => {
            let usual = (is_plain_csv && survey.allows_plain_point()).then_some(DecimalMark::Point);
            let mark = options.decimal_mark.or(survey.mark()).or(file_mark).or(usual);
            marks.extend(mark);
            let column = column(j);
            let are_dates =
                |values: &[f64]| dates.is_some_and(|dates| dates.are_restated_by(&column.heading.name, values));
            match column.numbers(cells, survey, mark) {
                Ok(values) if column.counts_rows(&values) || are_dates(&values) => Values::Index(values),
                values => Values::Numbers { values, in_percent: survey.unit == "%" },
            }
        }
    });
    (values.collect(), shared(marks.into_iter()))
}

fn shared(mut marks: impl Iterator<Item = DecimalMark>) -> Option<DecimalMark> {
    marks.next().filter(|&first| marks.all(|mark| mark == first))
}

fn cells_of<'a>(grid: &'a Grid, cells: &'a Stored) -> impl Iterator<Item = Cell<'a>> {
    cells.values.iter().zip(&cells.forms).map(|(&value, &form)| grid.cell(value, form))
}

struct Column<'a> {
    layout: &'a Layout,
    index: usize,
    heading: &'a Heading,
    missing: &'a [String],
    /// CRSP gives the reason for a missing return as a letter.
    has_letters_for_gaps: bool,
}

/// What the cells of a column say about it.
#[derive(Debug, Default)]
struct Survey {
    numbers: usize,
    others: usize,
    /// Whether the cells that are no numbers all read the same, as an unknown mark for "no value" would.
    others_are_alike: bool,
    /// Whether they are tickers or the like, even if written in digits.
    is_identifier: bool,
    /// The commonest unit.
    unit: String,
    /// Numbers that need a decimal point, and those that need a decimal comma.
    points: usize,
    commas: usize,
    /// The mark that would make fractions of the likes of `1.234`.
    doubtful: Option<DecimalMark>,
    /// Whether one of those ends in a zero.
    has_padded_doubt: bool,
    /// The largest size of a number that has no separator.
    largest_whole: f64,
}

impl Survey {
    fn is_numeric(&self) -> bool {
        self.numbers > 0 && (self.numbers >= self.others || (self.others_are_alike && 10 * self.numbers >= self.others))
    }

    fn mark(&self) -> Option<DecimalMark> {
        match (self.points, self.commas) {
            // Beside 12345, the separator in 1.234 does not group thousands.
            (0, 0) => self.doubtful.filter(|_| self.largest_whole >= 10_000.0),
            (points, commas) => Some(if points >= commas { DecimalMark::Point } else { DecimalMark::Comma }),
        }
    }

    /// No program writes both 823 and 3.060 as decimals: it pads every number or none.
    fn allows_plain_point(&self) -> bool {
        self.doubtful == Some(DecimalMark::Point) && !(self.has_padded_doubt && self.largest_whole > 0.0)
    }

    #[inline]
    fn add_evidence(&mut self, mark: DecimalMark) {
        *(if mark == DecimalMark::Point { &mut self.points } else { &mut self.commas }) += 1;
    }

    fn add_doubt(&mut self, mark: DecimalMark, is_padded: bool) {
        self.doubtful = Some(mark);
        self.has_padded_doubt |= is_padded;
    }

    #[inline]
    fn add_plain(&mut self, number: Plain) {
        match (number.mark(), number.as_thousands()) {
            (Some(mark), None) => self.add_evidence(mark),
            (Some(mark), Some(thousands)) => self.add_doubt(mark, thousands as i64 % 10 == 0),
            _ if number.is_bare() => self.largest_whole = self.largest_whole.max(number.value.abs()),
            _ => {}
        }
    }

    fn add_numeral(&mut self, numeral: &Numeral<'_>) {
        match (numeral.evidence(), numeral.doubtful_mark()) {
            (Some(mark), _) => self.add_evidence(mark),
            (None, Some(mark)) => self.add_doubt(mark, numeral.digits().ends_with('0')),
            (None, None) => self.largest_whole = self.largest_whole.max(numeral.digits().parse().unwrap_or(1.0)),
        }
    }
}

impl<'a> Column<'a> {
    fn new(layout: &'a Layout, index: usize, options: &'a CsvReader) -> Self {
        let heading = &layout.headings[index];
        let has_letters_for_gaps = Vocabulary("ret retx dlret dlretx").is(&heading.name);
        Self { layout, index, heading, missing: &options.missing, has_letters_for_gaps }
    }

    #[inline]
    fn is_missing(&self, cell: Cell<'_>) -> bool {
        cell.is_missing(self.missing) || (self.has_letters_for_gaps && matches!(cell.words().as_bytes(), [b'A'..=b'Z']))
    }

    fn survey(&self, cells: &Stored, holds_names: bool) -> Survey {
        let has_fraction = |cell| matches!(cell, Cell::Number(number) if number.value.fract() != 0.0);
        let is_named_so = self.layout.headings.len() > 1 && IDENTIFIER.occurs_in(&self.heading.name);
        if holds_names || (is_named_so && !cells_of(&self.layout.body, cells).any(has_fraction)) {
            return Survey { is_identifier: true, ..Survey::default() };
        }
        let mut survey = Survey::default();
        let (mut units, mut other, mut others_differ) = (vec![(0, "")], None, false);
        let has_no_codes = self.missing.is_empty();
        let with_point = if has_no_codes { cells.count_with_point() } else { 0 };
        let mut plain = with_point;
        for (&value, &form) in cells.values.iter().zip(&cells.forms).take_while(|_| with_point < cells.forms.len()) {
            if has_no_codes && form.needs_point() {
                continue;
            }
            let cell = match self.layout.body.cell(value, form) {
                cell if self.is_missing(cell) => continue,
                Cell::Number(number) => {
                    survey.add_plain(number);
                    plain += 1;
                    continue;
                }
                Cell::Text(cell) => cell,
            };
            let is_date = |numeral: &Numeral<'_>| numeral.has_unknown_unit() && Content::of(cell, &[]) == Content::Date;
            let Some(numeral) = Numeral::parse(cell).filter(|numeral| !is_date(numeral)) else {
                // A column of the likes of "1.5x" is faulty numbers, not text to pass over.
                let is_spoilt = Numeral::begins(cell) && Content::of(cell, &[]) != Content::Date;
                *(if is_spoilt { &mut survey.numbers } else { &mut survey.others }) += 1;
                others_differ |= *other.get_or_insert(cell) != cell;
                continue;
            };
            survey.numbers += 1;
            match units.iter().position(|&(_, unit)| unit == numeral.unit) {
                Some(known) => units[known].0 += 1,
                None if units.len() < MOST_UNITS => units.push((1, numeral.unit)),
                None => {}
            }
            survey.add_numeral(&numeral);
        }
        survey.points += with_point;
        survey.numbers += plain;
        units[0].0 += plain;
        survey.others_are_alike = other.is_some() && !others_differ;
        survey.unit = units.into_iter().max().map_or("", |(_, unit)| unit).into();
        survey
    }

    /// The numbers, in the place of the cells.
    fn numbers(&self, cells: Stored, survey: &Survey, mark: Option<DecimalMark>) -> Result<Vec<f64>> {
        let is_money = |unit: &str| unit.is_empty() || is_currency(unit);
        let (mut buffer, mut currency, holds_money) = (String::new(), None, is_money(&survey.unit));
        let mut read = |cell: &str| -> Result<f64, String> {
            let unreadable = "is not a number; correct it, list it in the option `missing`, \
                              or leave the column out with the option `columns`";
            let numeral = Numeral::parse(cell).ok_or(unreadable)?;
            if mark.is_none() && numeral.doubtful_mark().is_some() {
                return Err("may have decimals or thousands; set the option `decimal_mark` to point or comma".into());
            }
            let mark = mark.unwrap_or(DecimalMark::Point);
            let value = numeral.value(mark, &mut buffer).ok_or_else(|| match numeral.evidence() {
                Some(only) if only != mark => format!("is not a number with the column's decimal {mark}"),
                _ => "is too large a number".into(),
            })?;
            // One currency sign may come and go, but a percent sign or a word changes what a number means.
            let agrees = match numeral.unit {
                "" => holds_money,
                unit if is_money(unit) => holds_money && currency.get_or_insert_with(|| unit.to_owned()) == unit,
                unit => unit == survey.unit,
            };
            if agrees || value == 0.0 { Ok(value) } else { Err("is not in the unit of the rest of the column".into()) }
        };
        let takes_points = holds_money && mark == Some(DecimalMark::Point) && self.missing.is_empty();
        let is_done = takes_points && cells.count_with_point() == cells.forms.len();
        let Stored { mut values, forms } = cells;
        for (row, (value, &form)) in values.iter_mut().zip(&forms).enumerate().take_while(|_| !is_done) {
            if takes_points && form.needs_point() {
                continue;
            }
            match self.layout.body.cell(*value, form) {
                cell if self.is_missing(cell) => *value = f64::NAN,
                Cell::Number(number) if holds_money && (number.mark() == mark || number.mark().is_none()) => {}
                cell => {
                    let text = cell.text();
                    *value = read(&text).map_err(|complaint| self.fault(row, &text, &complaint))?;
                }
            }
        }
        values.shrink_to_fit();
        Ok(values)
    }

    fn fault(&self, row: usize, cell: &str, complaint: &str) -> Error {
        cell_error(self.layout.body.row(row).line(), &self.heading.name, cell, complaint)
    }

    /// Whether this is the index that R, pandas or a database writes beside the data.
    fn counts_rows(&self, values: &[f64]) -> bool {
        if self.layout.headings.len() == 1 || values.iter().any(|value| value.fract() != 0.0) {
            return false;
        }
        let steps_by = |step: f64| values.windows(2).all(|pair| pair[0] + step == pair[1]);
        let is_unnamed_first = self.index == 0 && !self.heading.is_named;
        let is_counter = (is_unnamed_first || ROW_NUMBER.is(&self.heading.name) || DATE.is(&self.heading.name))
            && values.len() > 1
            && (steps_by(1.0) || steps_by(-1.0));
        // An index keeps its old numbers when rows are filtered or sorted.
        is_counter || (is_unnamed_first && self.layout.header_line.is_some())
    }
}
