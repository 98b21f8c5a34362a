//! The cells of a file, by column and in nine bytes each, so that a column of numbers becomes a series in place.

use std::borrow::Cow;
use std::ops::Range;

use tailrisk_core::internal::check;
use tailrisk_core::{Error, Result};

use crate::cell::{Cell, Form, Plain};
use crate::limits;

/// A column takes its full room only beyond this many rows, by when the width of the table has been checked.
const FIRST_ROWS: usize = 64;

/// Texts that are remembered in a large file, so that a ticker or a date that comes again takes no more room.
const REMEMBERED: usize = 1 << 16;

/// The rows of a file that are not blank. Cells are trimmed, and empty cells at the end of a row are dropped.
#[derive(Debug, Default)]
pub struct Grid {
    columns: Vec<Stored>,
    text: String,
    remembered: Vec<f64>,
    rows: Vec<Extent>,
    /// The width of the row in the making.
    width: usize,
    expected_rows: usize,
}

/// One column. It is empty beyond its end.
#[derive(Debug, Default)]
pub(crate) struct Stored {
    /// A number, or else the bits hold the start and the length of a text.
    pub values: Vec<f64>,
    pub forms: Vec<Form>,
}

#[derive(Debug, Clone, Copy)]
struct Extent {
    line: u32,
    width: u16,
    quoted: bool,
}

/// One row of a [`Grid`].
#[derive(Debug, Clone, Copy)]
pub(crate) struct Row<'a> {
    grid: &'a Grid,
    index: usize,
}

fn check_cells(rows: usize, columns: usize) -> Result<()> {
    check::at_most("cells in the file", rows.saturating_mul(columns), limits::CELLS)
}

fn make_room<T>(items: &mut Vec<T>, capacity: usize) -> Result<()> {
    let full = |_| Error::invalid_input("there is not enough memory to hold the file");
    items.try_reserve_exact(capacity.saturating_sub(items.len())).map_err(full)
}

impl Grid {
    /// A grid for about `rows` rows. It is refused as soon as its width shows that they would be too many.
    pub fn expecting(rows: usize) -> Self {
        Self { expected_rows: rows, ..Self::default() }
    }

    /// Sets a cell of the row in the making, without what the eye cannot see in it.
    pub fn put_text(&mut self, column: usize, cell: &str) -> Result<()> {
        let cleaned: String;
        let cell = if cell.as_bytes().iter().all(|byte| (b' '..=b'~').contains(byte)) {
            cell.trim_ascii()
        } else {
            cleaned = cell.chars().filter_map(visible).collect();
            cleaned.trim()
        };
        match Plain::parse(cell) {
            _ if cell.is_empty() => Ok(()),
            Some(number) => self.put(column, number),
            None => {
                check::at_most("bytes in the line", cell.len(), limits::LINE_BYTES)?;
                check::at_most("bytes of text in the file", self.text.len(), limits::FILE_BYTES)?;
                let value = self.keep(cell);
                self.put(column, Plain { value, form: Form::TEXT })
            }
        }
    }

    /// Sets a cell of the row in the making to a number that the file stores as one. NaN is no value.
    pub fn put_number(&mut self, column: usize, value: f64) -> Result<()> {
        if value.is_finite() {
            self.put(column, Plain { value, form: Form::EXACT })
        } else {
            self.put_text(column, &value.to_string())
        }
    }

    #[inline(always)]
    pub(crate) fn put(&mut self, column: usize, cell: Plain) -> Result<()> {
        let row = self.rows.len();
        if !self.columns.get(column).is_some_and(|stored| stored.forms.len() == row && row < stored.forms.capacity()) {
            self.prepare(column)?;
        }
        let stored = &mut self.columns[column];
        stored.values.push(cell.value);
        stored.forms.push(cell.form);
        if column >= self.width {
            self.width = column + 1;
        }
        Ok(())
    }

    /// Makes `column` end just above the row in the making, with room for it.
    #[cold]
    fn prepare(&mut self, column: usize) -> Result<()> {
        let row = self.rows.len();
        if column >= self.columns.len() {
            check::at_most("columns", column + 1, limits::COLUMNS)?;
            check_cells(self.expected_rows.max(row + 1), column + 1)?;
            self.columns.resize_with(column + 1, Stored::default);
        }
        let capacity = self.capacity();
        let stored = &mut self.columns[column];
        if row >= stored.forms.capacity() {
            make_room(&mut stored.values, capacity)?;
            make_room(&mut stored.forms, capacity)?;
        }
        stored.resize(row);
        Ok(())
    }

    /// The rows to make room for when there is none for the next.
    fn capacity(&self) -> usize {
        match self.rows.len() {
            ..FIRST_ROWS => FIRST_ROWS,
            rows if rows < self.expected_rows => self.expected_rows,
            rows => rows + rows / 2,
        }
    }

    fn keep(&mut self, cell: &str) -> f64 {
        let span = f64::from_bits((self.text.len() as u64) << 32 | cell.len() as u64);
        if self.text.len() > REMEMBERED {
            self.remembered.resize(REMEMBERED, 0.0);
            let hash =
                cell.bytes().fold(0_u64, |hash, byte| (hash ^ u64::from(byte)).wrapping_mul(0x9e37_79b9_7f4a_7c15));
            let slot = (hash >> 40) as usize % REMEMBERED;
            if self.text_at(self.remembered[slot]) == cell {
                return self.remembered[slot];
            }
            self.remembered[slot] = span;
        }
        self.text.push_str(cell);
        span
    }

    #[inline]
    fn text_at(&self, span: f64) -> &str {
        let (start, length) = ((span.to_bits() >> 32) as usize, span.to_bits() as u32 as usize);
        &self.text[start..start + length]
    }

    /// Ends the row in the making, which began on `line`. `quoted` is whether its last cell stood in quotes.
    pub fn end_row(&mut self, line: usize, quoted: bool) -> Result<()> {
        if self.width > 0 {
            if self.rows.len() == self.rows.capacity() {
                let capacity = self.capacity();
                make_room(&mut self.rows, capacity)?;
            }
            self.rows.push(Extent { line: line as u32, width: std::mem::take(&mut self.width) as u16, quoted });
        }
        check_cells(self.rows.len(), self.columns.len())
    }

    #[inline]
    pub(crate) fn row_count(&self) -> usize {
        self.rows.len()
    }

    #[inline]
    pub(crate) fn row(&self, index: usize) -> Row<'_> {
        Row { grid: self, index }
    }

    pub(crate) fn rows(&self) -> impl DoubleEndedIterator<Item = Row<'_>> + ExactSizeIterator + Clone {
        self.rows_in(0..self.row_count())
    }

    pub(crate) fn rows_in(
        &self,
        range: Range<usize>,
    ) -> impl DoubleEndedIterator<Item = Row<'_>> + ExactSizeIterator + Clone {
        range.map(|index| self.row(index))
    }

    /// How many rows begin on or above `line`.
    pub(crate) fn rows_to_line(&self, line: usize) -> usize {
        self.rows.partition_point(|row| row.line as usize <= line)
    }

    /// Drops the rows that are not in `kept`, whose ranges increase.
    pub(crate) fn keep_rows(&mut self, kept: &[Range<usize>]) {
        fn compact<T: Copy>(items: &mut Vec<T>, kept: &[Range<usize>]) {
            let (length, mut end) = (items.len(), 0);
            for range in kept.iter().take_while(|range| range.start < length) {
                let range = range.start..range.end.min(length);
                items.copy_within(range.clone(), end);
                end += range.len();
            }
            items.truncate(end);
        }
        compact(&mut self.rows, kept);
        for stored in &mut self.columns {
            compact(&mut stored.values, kept);
            compact(&mut stored.forms, kept);
        }
    }

    /// Drops the empty columns to the left of everything.
    pub(crate) fn drop_margin(&mut self) {
        let margin = self.columns.iter().take_while(|stored| stored.forms.is_empty()).count();
        self.columns.drain(..margin);
        self.rows.iter_mut().for_each(|row| row.width -= margin as u16);
    }

    /// Moves a column out, with a cell for every row. [`Grid::cell`] reads them.
    pub(crate) fn take_column(&mut self, column: usize) -> Stored {
        let mut stored = self.columns.get_mut(column).map(std::mem::take).unwrap_or_default();
        stored.resize(self.rows.len());
        stored
    }

    #[inline]
    pub(crate) fn cell(&self, value: f64, form: Form) -> Cell<'_> {
        if form == Form::TEXT { Cell::Text(self.text_at(value)) } else { Cell::Number(Plain { value, form }) }
    }
}

impl Stored {
    /// The cells that [need a point](Form::needs_point). In most columns of a large file that is all of them.
    pub fn count_with_point(&self) -> usize {
        self.forms
            .chunks(128)
            .map(|forms| usize::from(forms.iter().map(|form| u8::from(form.needs_point())).sum::<u8>()))
            .sum()
    }

    fn resize(&mut self, rows: usize) {
        self.values.resize(rows, 0.0);
        self.forms.resize(rows, Form::TEXT);
    }
}

fn visible(c: char) -> Option<char> {
    const FULL_WIDTH_OFFSET: u32 = 0xfee0;
    match c {
        '\0' | '\u{1a}' | '\u{feff}' | '\u{200b}' | '\u{200e}' | '\u{200f}' | '\u{202a}'..='\u{202e}' => None,
        '\u{ff01}'..='\u{ff5e}' => char::from_u32(c as u32 - FULL_WIDTH_OFFSET),
        '−' | '–' | '—' | '‑' => Some('-'),
        '’' => Some('\''),
        _ if c.is_whitespace() && c != '\t' => Some(' '),
        _ => Some(c),
    }
}

impl<'a> Row<'a> {
    /// The line on which the row begins, from 1.
    #[inline]
    pub fn line(self) -> usize {
        self.grid.rows[self.index].line as usize
    }

    #[inline]
    pub fn width(self) -> usize {
        self.grid.rows[self.index].width.into()
    }

    /// Whether the last cell stood in quotes.
    pub fn is_quoted(self) -> bool {
        self.grid.rows[self.index].quoted
    }

    /// Whether a blank line stands above the row.
    pub fn is_set_apart(self) -> bool {
        self.index > 0 && self.line() > self.grid.row(self.index - 1).line() + 1
    }

    /// The cell in `column`, which is empty beyond the end of a short row.
    #[inline]
    pub fn cell(self, column: usize) -> Cell<'a> {
        match self.grid.columns.get(column).filter(|stored| self.index < stored.forms.len()) {
            Some(stored) => self.grid.cell(stored.values[self.index], stored.forms[self.index]),
            None => Cell::Text(""),
        }
    }

    #[inline]
    pub fn text(self, column: usize) -> Cow<'a, str> {
        self.cell(column).text()
    }

    pub fn cells(self) -> impl Iterator<Item = Cell<'a>> {
        (0..self.width()).map(move |column| self.cell(column))
    }

    pub fn repeats(self, other: Self) -> bool {
        self.width() == other.width() && self.cells().eq(other.cells())
    }
}
