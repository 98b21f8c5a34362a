//! One table out of several in a file or a workbook.

use std::ops::Range;

use tailrisk_core::{Error, Result};

use super::header::HEADER_ROWS;
use crate::CsvReader;
use crate::cell::{Cell, Content, WrittenDate};
use crate::grid::{Grid, Row};
use crate::words::{DATE, key};

/// How much of a table some rows are.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Size {
    /// Rows with a number.
    pub numeric: usize,
    /// Those that also have a date, or begin with a number that may be one.
    pub dated: usize,
}

impl Size {
    pub fn of(grid: &Grid) -> Self {
        grid.rows().filter_map(Self::of_row).fold(Self::default(), Self::plus)
    }

    /// None for a row of words alone.
    fn of_row(row: Row<'_>) -> Option<Self> {
        let is_iso = |cell: Cell<'_>| WrittenDate::iso(cell.words()).is_some();
        // The usual row is known without reading its other cells.
        let mut has_date = row.cells().take(3).any(is_iso);
        let mut has_number = has_date && row.cells().any(|cell| matches!(cell, Cell::Number(_)));
        for (column, cell) in row.cells().enumerate() {
            if has_number && has_date {
                break;
            }
            match cell.content(&[]) {
                Content::Number if column == 0 && row.width() > 1 && !cell.words().ends_with('%') => has_date = true,
                Content::Number => has_number = true,
                Content::Date => has_date = true,
                Content::Missing | Content::Text => {}
            }
        }
        let counts = has_number && row.cell(0).words().as_bytes().last() != Some(&b':');
        (has_number || has_date).then_some(Self { numeric: counts.into(), dated: (counts && has_date).into() })
    }

    fn plus(self, other: Self) -> Self {
        Self { numeric: self.numeric + other.numeric, dated: self.dated + other.dated }
    }
}

/// Which of `sizes` are tables, and not a block of titles or a summary beside one.
pub(crate) fn rivals(sizes: &[Size]) -> Vec<usize> {
    let most = sizes.iter().map(|size| size.numeric).max().unwrap_or(0);
    let least = if sizes.iter().any(|size| size.dated >= 2) { 20 } else { 2 };
    let is_table = |size: Size| size.dated >= 2 || (size.numeric >= least && 10 * size.numeric > most);
    (0..sizes.len()).filter(|&i| is_table(sizes[i])).collect()
}

/// The rows of one table, with its titles and its footer.
#[derive(Debug, Clone)]
pub(crate) struct Part {
    pub rows: Range<usize>,
    pub header: usize,
}

impl Part {
    /// The line of words above the names, or else the first names.
    fn title(&self, grid: &Grid) -> String {
        let is_title = |row: &Row<'_>| row.cells().filter(|cell| !cell.is_empty()).count() == 1;
        let row = grid.rows_in(self.rows.start..self.header).rfind(is_title).unwrap_or(grid.row(self.header));
        let cells: Vec<_> = row.cells().filter(|cell| !cell.is_empty()).take(4).map(|cell| cell.text()).collect();
        cells.join(", ").chars().take(80).collect()
    }
}

/// The table of `parts` that the options choose, and its title if there are others.
pub(crate) fn choose_part(grid: &Grid, parts: &[Part], options: &CsvReader) -> Result<(Part, Option<String>)> {
    let titles: Vec<String> = parts.iter().map(|part| part.title(grid)).collect();
    let chosen = match (&options.table, options.header_line) {
        (Some(wanted), _) => pick("table", &titles, wanted)?,
        (None, Some(line)) => {
            let is_above = |part: &&Part| grid.row(part.rows.start).line() <= line;
            parts.iter().filter(is_above).count().saturating_sub(1)
        }
        _ if parts.len() == 1 => 0,
        _ => {
            let shown = |i: usize| format!("{} {:?} on line {}", i + 1, titles[i], grid.row(parts[i].header).line());
            return Err(Error::invalid_input(format!(
                "the file holds {} tables; choose one by its number or its title with the option `table`: {}",
                parts.len(),
                listed((0..parts.len()).map(shown))
            )));
        }
    };
    Ok((parts[chosen].clone(), (parts.len() > 1).then(|| titles[chosen].clone())))
}

/// The tables of dates and numbers in `grid`, which has a row. There is at least one.
pub(super) fn find_parts(grid: &Grid) -> Vec<Part> {
    let (blocks, sizes) = blocks(grid);
    let tables = rivals(&sizes);
    let (mut parts, mut start) = (Vec::<Part>::new(), 0);
    for (i, block) in blocks.into_iter().enumerate() {
        // What is no table is the title of the next, but a dated row below a table is never taken for that.
        if tables.contains(&i) || (!parts.is_empty() && sizes[i].dated > 0) {
            parts.push(Part { rows: start..block.rows.end, ..block });
            start = block.rows.end;
        }
    }
    if parts.is_empty() { vec![Part { rows: 0..grid.row_count(), header: 0 }] } else { parts }
}

/// The rows, cut wherever new names stand between rows of values.
fn blocks(grid: &Grid) -> (Vec<Part>, Vec<Size>) {
    let (mut blocks, mut sizes) = (Vec::new(), Vec::new());
    let (mut block, mut size) = (Part { rows: 0..grid.row_count(), header: 0 }, Size::default());
    let mut after_values = 0;
    for i in 0..grid.row_count() {
        let Some(row_size) = Size::of_row(grid.row(i)) else { continue };
        match (after_values..i).rfind(|&k| has_names(grid.row(k))) {
            Some(header) if after_values == 0 => block.header = header,
            Some(header) if begins_table(grid, after_values..i, header, &block) => {
                blocks.push(Part { rows: block.rows.start..after_values, ..block });
                sizes.push(std::mem::take(&mut size));
                block = Part { rows: after_values..grid.row_count(), header };
            }
            _ => {}
        }
        (size, after_values) = (size.plus(row_size), i + 1);
    }
    blocks.push(block);
    sizes.push(size);
    (blocks, sizes)
}

fn has_names(row: Row<'_>) -> bool {
    !row.cell(0).words().starts_with("# ") && row.cells().skip(1).any(|cell| cell.content(&[]) == Content::Text)
}

/// Whether the rows of `words` head a new table: they are no faulty row of `block`, nor its header on a new page.
fn begins_table(grid: &Grid, words: Range<usize>, header: usize, block: &Part) -> bool {
    let old_header = block.header.saturating_sub(HEADER_ROWS).max(block.rows.start)..words.start.min(block.header + 3);
    let is_repeat = |row: Row<'_>| grid.rows_in(old_header.clone()).any(|old| old.repeats(row));
    let names = grid.row(header);
    (words.len() > 1 || names.is_set_apart() || DATE.is(names.cell(0).words())) && !grid.rows_in(words).all(is_repeat)
}

/// The position of the `what` that `wanted` names, numbers from 1, or is part of the name of.
pub(crate) fn pick(what: &str, names: &[String], wanted: &str) -> Result<usize> {
    let only = |matches: &dyn Fn(&str) -> bool| {
        let mut found = (0..names.len()).filter(|&i| matches(&names[i]));
        found.next().filter(|_| found.next().is_none())
    };
    only(&|name| name == wanted)
        .or_else(|| wanted.parse::<usize>().ok()?.checked_sub(1).filter(|&i| i < names.len()))
        .or_else(|| only(&|name| key(name) == key(wanted)))
        .or_else(|| only(&|name| key(name).contains(&key(wanted))))
        .ok_or_else(|| {
            let names = listed(names.iter().zip(1_usize..).map(|(name, number)| format!("{number} {name:?}")));
            Error::invalid_input(format!("{wanted:?} names no one {what}; the {what}s are {names}"))
        })
}

/// The first few `items`, for a message.
pub(crate) fn listed(mut items: impl Iterator<Item = String>) -> String {
    let shown = items.by_ref().take(12).collect::<Vec<_>>().join(", ");
    match items.count() {
        0 => shown,
        more => format!("{shown} and {more} more"),
    }
}
