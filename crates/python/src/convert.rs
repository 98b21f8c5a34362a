//! Numbers, dates, tables and notes as they cross.

use pyo3::buffer::PyBuffer;
use pyo3::prelude::*;
use pyo3::types::PyByteArray;
use tailrisk::faer::Mat;
use tailrisk::{Cell, Date, Error, Level, Note, Result, Table};

/// Numbers in bulk. They come as any buffer of doubles, row by row, and leave as a `bytearray`.
pub struct Floats(pub Vec<f64>);

impl Floats {
    /// The columns of `matrix`, one after another.
    pub fn of_columns(matrix: &Mat<f64>) -> Self {
        Self((0..matrix.ncols()).flat_map(|j| matrix.col_as_slice(j)).copied().collect())
    }
}

impl FromPyObject<'_, '_> for Floats {
    type Error = PyErr;

    fn extract(object: Borrowed<'_, '_, PyAny>) -> PyResult<Self> {
        PyBuffer::<f64>::get(&object)?.to_vec(object.py()).map(Self)
    }
}

impl<'py> IntoPyObject<'py> for Floats {
    type Target = PyByteArray;
    type Output = Bound<'py, PyByteArray>;
    type Error = PyErr;

    fn into_pyobject(self, py: Python<'py>) -> PyResult<Self::Output> {
        PyByteArray::new_with(py, size_of_val(&self.0[..]), |bytes| {
            bytes.as_chunks_mut().0.iter_mut().zip(&self.0).for_each(|(bytes, x)| *bytes = x.to_ne_bytes());
            Ok(())
        })
    }
}

/// NaN is a gap.
pub fn with_gaps(values: &[f64]) -> Vec<Option<f64>> {
    values.iter().map(|&x| (!x.is_nan()).then_some(x)).collect()
}

pub fn date(text: &str) -> Result<Date> {
    text.parse().map_err(|error| Error::invalid_input(format!("{text:?} is no date such as 2024-01-31: {error}")))
}

pub fn dates(texts: &[String]) -> Result<Vec<Date>> {
    texts.iter().map(|text| date(text)).collect()
}

pub fn levels(confidences: &[f64]) -> Result<Vec<Level>> {
    confidences.iter().map(|&confidence| Level::new(confidence)).collect()
}

#[derive(IntoPyObject)]
pub enum Plain {
    Count(usize),
    Number(f64),
    Text(String),
}

#[derive(IntoPyObject)]
pub enum Column {
    Numbers(Floats),
    Cells(Vec<Option<Plain>>),
}

/// Each column's title, whether it holds dates, and its cells.
pub type Columns = Vec<(String, bool, Column)>;

pub fn columns(table: &Table) -> Columns {
    let plain = |cell: &Cell| match cell {
        Cell::Empty => None,
        Cell::Count(count) => Some(Plain::Count(*count)),
        Cell::Text(text) => Some(Plain::Text(text.clone())),
        other => Some(other.number().map_or_else(|| Plain::Text(other.to_string()), Plain::Number)),
    };
    let column = |(j, title): (usize, &String)| {
        let cells = || table.rows().iter().map(|row| &row[j]);
        let are_numbers = cells().all(|cell| !matches!(cell, Cell::Text(_) | Cell::Date(_) | Cell::Count(_)));
        let column = match are_numbers {
            true => Column::Numbers(Floats(cells().map(|cell| cell.number().unwrap_or(f64::NAN)).collect())),
            false => Column::Cells(cells().map(plain).collect()),
        };
        (title.clone(), !are_numbers && cells().all(|cell| matches!(cell, Cell::Date(_))), column)
    };
    table.header().iter().enumerate().map(column).collect()
}

/// A note's text, its kind, and its series.
pub type PlainNote = (String, String, Option<String>);

pub fn notes(notes: &[Note]) -> Result<Vec<PlainNote>> {
    let plain = |note: &Note| {
        let kind = tailrisk::store::to_json(&note.kind())?;
        Ok((note.to_string(), kind.trim_matches('"').into(), note.series().map(String::from)))
    };
    notes.iter().map(plain).collect()
}
