//! The names of the columns.

use std::collections::HashSet;

use tailrisk_core::{Error, Result};

use super::labels::Labels;
use super::layout::Profile;
use crate::cell::Content;
use crate::grid::{Grid, Row};
use crate::series::Role;
use crate::words::{DATE, Vocabulary, is_currency, key, words};

/// The most rows that one header may have.
pub(super) const HEADER_ROWS: usize = 12;

/// A row above the data, as text.
pub(super) struct Line {
    pub number: usize,
    cells: Vec<String>,
}

impl Line {
    pub fn of(row: Row<'_>) -> Self {
        Self { number: row.line(), cells: row.cells().map(|cell| cell.text().into()).collect() }
    }

    fn width(&self) -> usize {
        self.cells.len()
    }

    fn cell(&self, column: usize) -> &str {
        self.cells.get(column).map_or("", String::as_str)
    }

    fn cells(&self) -> impl Iterator<Item = &str> {
        self.cells.iter().map(String::as_str)
    }
}

/// What stands above a column.
#[derive(Debug, Clone)]
pub(crate) struct Heading {
    /// Unique in the file.
    pub name: String,
    /// Whether the file gives the name.
    pub is_named: bool,
    /// The column's cells in the other rows of the header, such as a ticker or a unit.
    pub aliases: Vec<String>,
    /// The security that the column belongs to, where a header row gives it.
    pub ticker: Option<String>,
    /// The field of a download that the name speaks of.
    pub role: Role,
}

const TICKER: Vocabulary = Vocabulary("ticker tickers symbol symbols");

/// Whether `cell` says what its row of a header holds, as `Multiplier:` does.
pub(super) fn is_label(cell: &str) -> bool {
    cell.ends_with(':') || TICKER.is(cell) || DATE.is(cell)
}

fn is_unit(cell: &str) -> bool {
    const UNITS: Vocabulary = Vocabulary("unit units pct percent points pts bp bps yyyymmdd ddmmyyyy mmddyyyy");
    cell.starts_with(['(', '[']) || matches!(cell, "" | "%" | "-") || is_currency(cell) || UNITS.is(cell)
}

/// Which of the rows `above` the data names the columns.
pub(super) fn choose(above: &[Line], profile: &Profile<'_>, line: Option<usize>) -> Result<Option<usize>> {
    match line {
        Some(0) => return Ok(None),
        Some(line) => {
            let blank = || Error::invalid_input(format!("line {line} is blank, so it cannot hold the column names"));
            return above.iter().position(|row| row.number == line).map(Some).ok_or_else(blank);
        }
        None => {}
    }
    // The first column may go unnamed if there are others.
    let needs_name =
        |&&(j, content): &&(usize, Content)| content == Content::Number && (j > 0 || profile.valued.len() == 1);
    let numbers = || profile.valued.iter().filter(needs_name).map(|&(j, _)| j);
    let last_block = (1..above.len()).rfind(|&i| above[i].number > above[i - 1].number + 1).unwrap_or(0);
    let merit = |i: usize| {
        let row = &above[i];
        let names: Vec<&str> = numbers().map(|column| row.cell(column)).filter(|name| !name.is_empty()).collect();
        let date_name = row.cell(profile.date_column.unwrap_or(0));
        let tops_metadata = date_name.is_empty() && i == last_block && i + 4 < above.len();
        let names_dates =
            tops_metadata || (DATE.occurs_in(date_name) && !date_name.ends_with(':') && words(date_name).len() <= 2);
        let has_dates = names.iter().any(|name| Content::of(name, &[]) == Content::Date);
        let is_names = !row.cells().all(is_unit) && !TICKER.is(row.cell(0)) && !has_dates;
        let distinct = Labels::of_texts(&names).names.len();
        (2 * names.len() > numbers().count(), is_names, i >= last_block, names_dates, distinct)
    };
    // The last of equals wins: titles stand above the names.
    let best = (above.len().saturating_sub(HEADER_ROWS)..above.len()).max_by_key(|&i| merit(i));
    let is_title = |i: usize| above[i].width() == 1 && profile.valued.iter().any(|&(column, _)| column > 0);
    let names_all_but_dates =
        |i: usize| i + 1 == above.len() && profile.valued.len() == 2 && !above[i].cell(0).contains(' ');
    Ok(best.filter(|&i| !is_title(i) || names_all_but_dates(i)))
}

/// A heading for each column of `body`.
pub(super) fn headings(
    above: &[Line],
    header: Option<usize>,
    body: &Grid,
    date_column: Option<usize>,
) -> Result<Vec<Heading>> {
    let width = body.rows().map(|row| row.width()).max().unwrap_or(0);
    let Some(at) = header else { return Ok(made_unique((0..width).map(|j| heading(j, "")).collect())) };
    let names = &above[at];
    // R writes no name, not even an empty one, above its row names.
    let has_row_names = width == names.width() + 1
        && !names.cell(0).is_empty()
        && !names.cells().any(|name| DATE.occurs_in(name))
        && body.rows().all(|row| row.width() == width)
        && (date_column == Some(0) || body.rows().zip(1..).all(|(row, n)| row.text(0).parse() == Ok(n)));
    let shift = usize::from(has_row_names);
    refuse_long_rows(body, names.width() + shift)?;
    let block = &above[above.len().saturating_sub(HEADER_ROWS).min(at)..];
    let others: Vec<&Line> =
        block.iter().filter(|row| row.number != names.number && row.width() > 1).take(HEADER_ROWS).collect();
    let counts = Labels::of_texts(&names.cells).occurrences();
    let lowest = above[above.len() - 1].cell(0);
    let mut groups = vec![""; others.len()];
    let headings = (0..names.width() + shift).map(|j| {
        let name = j.checked_sub(shift).map_or("", |j| names.cell(j)).trim_start_matches("# ");
        let cells = || others.iter().map(|row| row.cell(j)).filter(|cell| !cell.is_empty());
        // The name of a group stands above its first column only.
        groups
            .iter_mut()
            .zip(&others)
            .filter(|(_, row)| !row.cell(j).is_empty())
            .for_each(|(group, row)| *group = row.cell(j));
        let name = match (name, j.checked_sub(shift).map(|j| counts[j])) {
            // pandas puts the name of the dates in a row of its own, below the others.
            _ if j == 0 && at + 1 < above.len() && DATE.is(lowest) => lowest.to_owned(),
            ("", _) => cells().rfind(|cell| !is_unit(cell)).unwrap_or_default().to_owned(),
            (_, Some(2..)) => {
                groups.iter().filter(|group| !is_unit(group)).chain([&name]).copied().collect::<Vec<_>>().join(" ")
            }
            _ => name.to_owned(),
        };
        let ticker = others.iter().chain([&names]).find(|row| j > 0 && TICKER.is(row.cell(0))).map(|row| row.cell(j));
        let is_ticker_row = block.len() > 1 && block.iter().any(|row| DATE.is(row.cell(0)));
        let ticker = ticker.filter(|ticker| is_ticker_row && !ticker.is_empty()).map(String::from);
        // A ticker such as LOW says nothing about the column.
        let field = ticker.as_deref().and_then(|ticker| name.strip_prefix(ticker).or(name.strip_suffix(ticker)));
        let role = Role::of(field.unwrap_or(&name));
        Heading { aliases: cells().map(String::from).collect(), ticker, role, ..heading(j, &name) }
    });
    Ok(made_unique(headings.collect()))
}

/// Cells beyond the last name mean that a delimiter stands where it should not, and has moved the others.
fn refuse_long_rows(body: &Grid, width: usize) -> Result<()> {
    let has_digit = |row: &Row<'_>, column| row.text(column).contains(|c: char| c.is_ascii_digit());
    match body.rows().find(|row| (width..row.width()).any(|column| has_digit(row, column))) {
        None => Ok(()),
        Some(row) => Err(Error::invalid_input(format!(
            "line {} has {} cells, but the header has {width}; a number or a text that holds the delimiter \
             needs quotes, and the option `header_line` sets another header",
            row.line(),
            row.width()
        ))),
    }
}

fn heading(column: usize, name: &str) -> Heading {
    let name = crate::write::without_text_mark(name);
    let is_named = !name.is_empty();
    let name = if is_named { name.into() } else { format!("x{}", column + 1) };
    Heading { name, is_named, aliases: Vec::new(), ticker: None, role: Role::Unknown }
}

fn made_unique(mut headings: Vec<Heading>) -> Vec<Heading> {
    let mut seen = HashSet::new();
    for (column, heading) in headings.iter_mut().enumerate() {
        while !seen.insert(heading.name.clone()) {
            heading.name = format!("{} (column {})", heading.name, column + 1);
        }
    }
    headings
}

/// The column called `name`, or else the only one with a like name or with `name` elsewhere in its header.
pub(crate) fn find_column(headings: &[Heading], name: &str) -> Result<usize> {
    let only = |matches: &dyn Fn(&Heading) -> bool| {
        let mut columns = (0..headings.len()).filter(|&j| matches(&headings[j]));
        columns.next().filter(|_| columns.next().is_none())
    };
    let wanted = key(name);
    only(&|heading| heading.name == name)
        .or_else(|| only(&|heading| key(&heading.name) == wanted))
        .or_else(|| only(&|heading| heading.aliases.iter().any(|alias| key(alias) == wanted)))
        .ok_or_else(|| {
            let names: Vec<&String> = headings.iter().map(|heading| &heading.name).take(50).collect();
            Error::invalid_input(format!("there is no column {name:?}; the columns are {names:?}"))
        })
}
