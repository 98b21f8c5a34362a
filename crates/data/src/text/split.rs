//! From text to cells.
//!
//! The `csv` crate is not used here: it takes an unclosed quote to run to the end of the file, losing rows in
//! silence, and it splits `a, "1,234"` at the second comma.

use std::borrow::Cow;

use tailrisk_core::internal::check;
use tailrisk_core::{Error, Result};

use crate::cell::{Content, Plain};
use crate::grid::Grid;
use crate::limits;

/// Splits one row after another.
pub(super) struct Splitter {
    delimiter: u8,
    has_line_quotes: bool,
    /// The line on which the next row begins.
    pub line: usize,
}

impl Splitter {
    pub fn new(delimiter: u8, has_line_quotes: bool) -> Self {
        Self { delimiter, has_line_quotes, line: 1 }
    }

    /// Adds the row that `text` begins with to `grid`, and gives its length.
    pub fn add_row(&mut self, text: &str, grid: &mut Grid) -> Result<usize> {
        let (line, delimiter) = (self.line, self.delimiter);
        let wrapped = text.split_inclusive('\n').take(self.has_line_quotes.into()).next();
        let unwrapped = wrapped.and_then(inside_line_quotes).map(|cells| cells.replace("\"\"", "\""));
        let mut cursor = Cursor { rest: unwrapped.as_deref().unwrap_or(text), delimiter, line };
        cursor.row(grid).map_err(|error| error.at(format!("line {line}")))?;
        self.line = cursor.line;
        Ok(wrapped.filter(|_| unwrapped.is_some()).map_or_else(|| text.len() - cursor.rest.len(), str::len))
    }
}

/// A spreadsheet that took each line for one cell saves it in quotes.
pub(super) fn has_line_quotes(text: &str) -> bool {
    let lines = || text.lines().take(100);
    4 * lines().filter_map(inside_line_quotes).count() > 3 * lines().count()
}

fn inside_line_quotes(line: &str) -> Option<&str> {
    let inside = line.trim_end_matches(['\n', '\r', ';']).strip_prefix('"')?.strip_suffix('"')?;
    let is_one_cell = !inside.replace("\"\"", "").contains(['"', '\r']);
    (is_one_cell && inside.contains([',', ';', '\t']) && Content::of(inside, &[]) == Content::Text).then_some(inside)
}

struct Cursor<'a> {
    rest: &'a str,
    delimiter: u8,
    line: usize,
}

impl<'a> Cursor<'a> {
    fn row(&mut self, grid: &mut Grid) -> Result<()> {
        let (line, start) = (self.line, self.rest.len());
        let mut column = 0;
        let mut quoted;
        loop {
            column += self.leading_numbers(column, grid)?;
            let is_empty = self.delimiter != b' ' && self.rest.as_bytes().first() == Some(&self.delimiter);
            quoted = !is_empty && self.other_cell(column, grid)?;
            column += 1;
            if self.rest.as_bytes().first() != Some(&self.delimiter) {
                break;
            }
            self.rest = &self.rest[1..];
        }
        check::at_most("bytes in the line", start - self.rest.len(), limits::LINE_BYTES)?;
        check::at_most("columns", column, limits::COLUMNS)?;
        let ending = if matches!(self.rest.as_bytes(), [b'\r', b'\n', ..]) { 2 } else { self.rest.len().min(1) };
        self.rest = &self.rest[ending..];
        self.line += 1;
        grid.end_row(line, quoted)
    }

    /// Adds the bare numbers that come next, each with its delimiter, from `column` on. Gives their count.
    #[inline(never)]
    fn leading_numbers(&mut self, column: usize, grid: &mut Grid) -> Result<usize> {
        let (mut rest, delimiter, mut count) = (self.rest, self.delimiter, 0);
        let may_be_in_number = matches!(delimiter, b'-' | b'+' | b'.');
        while !may_be_in_number
            && let Some((number, length)) = Plain::at_start(rest, delimiter != b',')
            && rest.as_bytes().get(length) == Some(&delimiter)
        {
            grid.put(column + count, number)?;
            (rest, count) = (&rest[length + 1..], count + 1);
        }
        self.rest = rest;
        Ok(count)
    }

    /// Adds any cell, and tells whether it stood in quotes.
    fn other_cell(&mut self, column: usize, grid: &mut Grid) -> Result<bool> {
        if !matches!(self.rest.as_bytes(), [b' ' | b'"' | b'=', ..]) {
            return grid.put_text(column, self.bare()).map(|()| false);
        }
        self.rest = self.rest.trim_start_matches(' ');
        match self.quoted()? {
            Some(cell) => grid.put_text(column, &cell).map(|()| true),
            None => grid.put_text(column, self.bare()).map(|()| false),
        }
    }

    #[inline]
    fn ends_cell(&self, byte: u8) -> bool {
        byte == self.delimiter || byte == b'\n' || byte == b'\r'
    }

    fn bare(&mut self) -> &'a str {
        let end = self.rest.bytes().position(|byte| self.ends_cell(byte)).unwrap_or(self.rest.len());
        let (cell, rest) = self.rest.split_at(end);
        self.rest = rest;
        cell
    }

    /// The next cell if it stands in quotes, or in the `="…"` that keeps a spreadsheet from converting it.
    fn quoted(&mut self) -> Result<Option<Cow<'a, str>>> {
        let Some(inside) = self.rest.strip_prefix('"').or_else(|| self.rest.strip_prefix("=\"")) else {
            return Ok(None);
        };
        let unclosed = || Error::invalid_input("a quote is opened but not closed");
        let mut end = inside.find('"').ok_or_else(unclosed)?;
        while inside[end + 1..].starts_with('"') {
            end += 2 + inside[end + 2..].find('"').ok_or_else(unclosed)?;
        }
        let (cell, after) = (&inside[..end], &inside[end + 1..]);
        let after = if self.delimiter == b' ' { after } else { after.trim_start_matches(' ') };
        let line_breaks = cell.matches('\n').count().max(cell.matches('\r').count());
        if after.bytes().next().is_some_and(|byte| !self.ends_cell(byte)) {
            // A text that merely begins with a quoted word is read as it stands.
            return if line_breaks == 0 { Ok(None) } else { Err(unclosed()) };
        }
        self.line += line_breaks;
        self.rest = after;
        Ok(Some(if cell.contains('"') { cell.replace("\"\"", "\"").into() } else { cell.into() }))
    }
}
