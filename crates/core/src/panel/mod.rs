//! Several named series on common rows.

mod origin;
mod returns;
mod select;

pub(crate) use origin::Origin;
pub use returns::ReturnKind;

use std::collections::HashSet;
use std::fmt;
use std::sync::Arc;

use crate::note::write_notes;
use crate::table::printable;
use crate::{Cell, Date, Error, Note, Result, Table, check};

/// Named series of equal length, oldest first, with optional dates and gaps.
///
/// A panel has at least one column and one row, and every value in it is finite.
/// A gap is a day on which a series has no quote.
///
/// ```
/// use tailrisk_core::Panel;
///
/// let prices = Panel::with_gaps([
///     ("A", vec![Some(100.0), Some(101.0), Some(103.0), Some(102.0)]),
///     ("B", vec![Some(50.0), None, Some(49.0), Some(49.5)]),
/// ])?;
/// let returns = prices.log_returns()?;
/// assert_eq!((returns.row_count(), returns.rows_left_out()), (2, 1));
/// assert!((returns.column("A")?[0] - 1.03f64.ln()).abs() < 1e-15);
///
/// let ragged = prices.returns_by_series()?; // keeps every day
/// assert_eq!((ragged.row_count(), ragged.value(0, 1)), (3, None));
/// # Ok::<(), tailrisk_core::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct Panel {
    names: Arc<[String]>,
    /// NaN marks a gap, and is never handed out.
    columns: Vec<Vec<f64>>,
    gaps: Vec<usize>,
    dates: Option<Vec<Date>>,
    pub(crate) origin: Origin,
}

impl Panel {
    /// A panel of (name, values) pairs with no gaps.
    ///
    /// # Errors
    /// No column or no row, a repeated name, unequal lengths, or a value that is NaN or infinite.
    pub fn new(columns: impl IntoIterator<Item = (impl Into<String>, impl Into<Vec<f64>>)>) -> Result<Self> {
        let (names, columns): (Vec<String>, Vec<Vec<f64>>) =
            columns.into_iter().map(|(name, values)| (name.into(), values.into())).unzip();
        for (name, column) in names.iter().zip(&columns) {
            if let Some(row) = column.iter().position(|x| !x.is_finite()) {
                return Err(not_finite(name, row, column[row]));
            }
        }
        Self::assemble(names, columns)
    }

    /// A panel of (name, values) pairs in which `None` is a gap.
    ///
    /// # Errors
    /// As [`Panel::new`].
    pub fn with_gaps(
        columns: impl IntoIterator<Item = (impl Into<String>, impl IntoIterator<Item = Option<f64>>)>,
    ) -> Result<Self> {
        let (mut names, mut filled) = (Vec::new(), Vec::new());
        for (name, values) in columns {
            let name: String = name.into();
            let column = values.into_iter().enumerate().map(|(row, value)| match value {
                Some(x) if !x.is_finite() => Err(not_finite(&name, row, x)),
                _ => Ok(value.unwrap_or(f64::NAN)),
            });
            filled.push(column.collect::<Result<_>>()?);
            names.push(name);
        }
        Self::assemble(names, filled)
    }

    /// A panel of columns named `x1`, `x2` and so on.
    ///
    /// # Errors
    /// As [`Panel::new`].
    pub fn from_columns(columns: impl IntoIterator<Item = impl Into<Vec<f64>>>) -> Result<Self> {
        Self::new(columns.into_iter().enumerate().map(|(j, column)| (format!("x{}", j + 1), column)))
    }

    /// A panel from one slice a day, with columns named `x1`, `x2` and so on.
    ///
    /// # Errors
    /// As [`Panel::new`].
    pub fn from_rows(rows: &[impl AsRef<[f64]>]) -> Result<Self> {
        check::at_least("rows", rows.len(), 1)?;
        let width = rows[0].as_ref().len();
        if let Some(i) = rows.iter().position(|row| row.as_ref().len() != width) {
            return Err(Error::mismatch(format!("values in row {}", i + 1), rows[i].as_ref().len(), width));
        }
        Self::from_columns((0..width).map(|j| rows.iter().map(|row| row.as_ref()[j]).collect::<Vec<_>>()))
    }

    fn assemble(names: Vec<String>, columns: Vec<Vec<f64>>) -> Result<Self> {
        check::at_least("columns", columns.len(), 1)?;
        check::at_least("rows", columns[0].len(), 1)?;
        let mut seen = HashSet::new();
        for (name, column) in names.iter().zip(&columns) {
            if column.len() != columns[0].len() {
                return Err(Error::mismatch(format!("rows in column {name:?}"), column.len(), columns[0].len()));
            }
            if !seen.insert(name) {
                return Err(Error::invalid_input(format!("two columns are named {name:?}")));
            }
        }
        let gaps = columns.iter().map(|column| column.iter().filter(|x| x.is_nan()).count()).collect();
        Ok(Self { names: names.into(), columns, gaps, dates: None, origin: Origin::default() })
    }

    /// This panel with a date for each row.
    ///
    /// # Errors
    /// The dates do not match the rows in number, or do not strictly increase.
    pub fn with_dates(mut self, dates: impl Into<Vec<Date>>) -> Result<Self> {
        let dates = dates.into();
        check::same_count("dates", dates.len(), self.row_count())?;
        if let Some(i) = dates.windows(2).position(|pair| pair[0] >= pair[1]) {
            let (row, earlier, date) = (i + 2, dates[i], dates[i + 1]);
            let fault = if earlier == date { "is repeated".into() } else { format!("follows {earlier}") };
            return Err(Error::invalid_input(format!("row {row}: the date {date} {fault}, but dates must increase")));
        }
        self.dates = Some(dates);
        Ok(self)
    }

    /// This panel with new column names.
    ///
    /// # Errors
    /// The names do not match the columns in number, or one is repeated.
    pub fn with_names(self, names: impl IntoIterator<Item = impl Into<String>>) -> Result<Self> {
        let names: Vec<String> = names.into_iter().map(Into::into).collect();
        check::same_count("names", names.len(), self.column_count())?;
        let origin = self.origin.renamed(&self.names, &names);
        Ok(Self { dates: self.dates, origin, ..Self::assemble(names, self.columns)? })
    }

    /// The number of rows (days).
    pub fn row_count(&self) -> usize {
        self.columns[0].len()
    }

    /// The number of columns (series).
    pub fn column_count(&self) -> usize {
        self.columns.len()
    }

    /// The column names.
    pub fn names(&self) -> &[String] {
        &self.names
    }

    /// The date of each row, if the panel has dates.
    pub fn dates(&self) -> Option<&[Date]> {
        self.dates.as_deref()
    }

    /// Whether any series has a gap.
    pub fn has_gaps(&self) -> bool {
        self.gaps.iter().any(|&count| count > 0)
    }

    /// How many rows were left out on the way to this panel because a series had a gap.
    pub fn rows_left_out(&self) -> usize {
        self.origin.rows_left_out
    }

    /// What the reader of its file decided or doubted, what was left out since, and which series caused that.
    pub fn notes(&self) -> Vec<Note> {
        self.origin.notes(self.dates().unwrap_or_default())
    }

    /// The position of the column called `name`.
    ///
    /// # Errors
    /// There is none; the message lists the names.
    pub fn position(&self, name: &str) -> Result<usize> {
        self.names.iter().position(|known| known == name).ok_or_else(|| {
            Error::invalid_input(format!("there is no column {name:?}; the columns are {}", listed(&self.names)))
        })
    }

    /// The values of the column called `name`.
    ///
    /// # Errors
    /// There is no such column, or it has a gap.
    pub fn column(&self, name: &str) -> Result<&[f64]> {
        self.column_at(self.position(name)?)
    }

    /// The values of the column at `index`, from 0.
    ///
    /// # Errors
    /// There is no such column, or it has a gap.
    pub fn column_at(&self, index: usize) -> Result<&[f64]> {
        check::at_least("columns", self.column_count(), index.saturating_add(1))?;
        let column = &self.columns[index];
        if self.gaps[index] == 0 {
            return Ok(column);
        }
        let row = column.iter().position(|x| x.is_nan()).unwrap_or(0);
        Err(Error::invalid_input("there is no value; `complete_rows` keeps the days on which every series has one")
            .at(self.place(row, index)))
    }

    /// The values of every column.
    ///
    /// # Errors
    /// The panel has a gap.
    pub fn columns(&self) -> Result<Vec<&[f64]>> {
        (0..self.column_count()).map(|j| self.column_at(j)).collect()
    }

    /// The values of the row at `index`, from 0.
    ///
    /// # Errors
    /// There is no such row, or it has a gap.
    pub fn row(&self, index: usize) -> Result<Vec<f64>> {
        check::at_least("rows", self.row_count(), index.saturating_add(1))?;
        let gap = |j| Error::invalid_input("there is no value").at(self.place(index, j));
        (0..self.column_count()).map(|j| self.value(index, j).ok_or_else(|| gap(j))).collect()
    }

    /// One value, or `None` at a gap or outside the panel.
    pub fn value(&self, row: usize, column: usize) -> Option<f64> {
        self.columns.get(column)?.get(row).copied().filter(|x| !x.is_nan())
    }

    /// The values of one column, which must exist, with `None` at its gaps.
    #[doc(hidden)]
    pub fn cells(&self, column: usize) -> impl Iterator<Item = Option<f64>> {
        self.columns[column].iter().map(|&x| (!x.is_nan()).then_some(x))
    }

    #[doc(hidden)]
    pub fn shared_names(&self) -> Arc<[String]> {
        self.names.clone()
    }

    /// The date of the row at `index`, or "row n" counted from 1, for messages.
    pub fn row_label(&self, index: usize) -> String {
        let date = self.dates().and_then(|dates| dates.get(index));
        date.map_or_else(|| format!("row {}", index.saturating_add(1)), Date::to_string)
    }

    /// Every row, with its date if there is one.
    pub fn table(&self) -> Table {
        let date_title = self.dates.as_ref().map(|_| "date");
        let mut table = Table::new(date_title.into_iter().chain(self.names.iter().map(String::as_str)));
        for i in 0..self.row_count() {
            let date = self.dates().map(|dates| Cell::Date(dates[i]));
            table.push(date.into_iter().chain((0..self.column_count()).map(|j| self.value(i, j).into())));
        }
        table
    }

    /// What the rows are, by the usual step between their dates. Without dates they may be events, and not days.
    #[doc(hidden)]
    pub fn row_noun(&self) -> &'static str {
        let pairs = self.dates().unwrap_or_default().windows(2);
        let mut steps: Vec<&[Date]> = pairs.step_by(self.row_count().div_ceil(32)).collect();
        tailrisk_numerics::sort::by_key(&mut steps, |pair| pair[1].duration_since(pair[0]));
        steps.get(steps.len().saturating_sub(1) / 2).map_or("rows", |pair| row_noun(pair[0], pair[1], 1))
    }

    fn place(&self, row: usize, column: usize) -> String {
        format!("column {:?}, {}", self.names[column], self.row_label(row))
    }
}

/// What rows are, if so many `steps` lead from `first` to `last`.
pub fn row_noun(first: Date, last: Date, steps: usize) -> &'static str {
    match last.duration_since(first).as_hours() as f64 / 24.0 / steps as f64 {
        0.5..4.5 => "days",
        6.0..8.5 => "weeks",
        27.0..35.0 => "months",
        85.0..100.0 => "quarters",
        355.0..400.0 => "years",
        _ => "rows",
    }
}

/// Names for a message: the first few, if they are many.
pub(crate) fn listed(names: &[String]) -> String {
    const LISTED: usize = 20;
    if names.len() <= LISTED {
        format!("{names:?}")
    } else {
        format!("{:?} and {} more", &names[..LISTED], names.len() - LISTED)
    }
}

/// The names of a few series, or the count of many.
pub fn names_or_count(names: &[String]) -> String {
    if names.len() <= 12 { printable(&names.join(", ")) } else { format!("{} series", names.len()) }
}

fn not_finite(name: &str, row: usize, value: f64) -> Error {
    Error::invalid_value("the value", value, "finite").at(format!("column {name:?}, row {}", row + 1))
}

/// Panels are equal when names, dates, values and gaps are.
impl PartialEq for Panel {
    fn eq(&self, other: &Self) -> bool {
        let same = |(a, b): (&f64, &f64)| a == b || (a.is_nan() && b.is_nan());
        (&self.names, &self.dates, self.row_count()) == (&other.names, &other.dates, other.row_count())
            && self.columns.iter().flatten().zip(other.columns.iter().flatten()).all(same)
    }
}

/// The size, the dates and the names; [`Panel::table`] has the values.
impl fmt::Display for Panel {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} {} of {}", self.row_count(), self.row_noun(), names_or_count(&self.names))?;
        if let Some(dates) = self.dates() {
            write!(f, ", {} to {}", dates[0], dates[dates.len() - 1])?;
        }
        write_notes(f, &self.notes())
    }
}
