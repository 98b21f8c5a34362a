//! Files of prices, returns and other numbers.

use std::path::PathBuf;

use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;
use pyo3::types::PyDict;
use tailrisk::data::{self, CsvFile, CsvReader};
use tailrisk::{Panel, Result};

use crate::error::{Answer, choice};
use crate::value::Value;
use crate::work::long;

fn with_option(reader: CsvReader, key: &str, value: &Bound<'_, PyAny>) -> Answer<CsvReader> {
    let text = || value.str().map(|text| text.to_string());
    Ok(match key {
        "columns" => reader.columns(value.extract::<Vec<String>>()?),
        "missing" => reader.missing(value.extract::<Vec<String>>()?),
        "sheet" => reader.sheet(text()?),
        "table" => reader.table(text()?),
        "name_column" => reader.name_column(text()?),
        "date_column" => reader.date_column(text()?),
        "encoding" => reader.encoding(text()?),
        "delimiter" => reader.delimiter(value.extract()?),
        "decimal_mark" => reader.decimal_mark(text()?.parse()?),
        "date_order" => reader.date_order(text()?.parse()?),
        "repeated_dates" => reader.repeated_dates(text()?.parse()?),
        "header_line" => reader.header_line(value.extract()?),
        "last_line" => reader.last_line(value.extract()?),
        "undated" if value.is_truthy()? => reader.undated(),
        "undated" => reader,
        _ => return Err(PyTypeError::new_err(format!("there is no option {key:?} for reading a file")).into()),
    })
}

pub fn reader(options: &Bound<'_, PyDict>) -> Answer<CsvReader> {
    options.iter().try_fold(CsvReader::new(), |reader, (key, value)| with_option(reader, &key.to_string(), &value))
}

type OfFile = fn(&CsvFile) -> Result<Panel>;
type OfFolder = fn(&[CsvFile]) -> Result<Panel>;

fn join_numbers(files: &[CsvFile]) -> Result<Panel> {
    Panel::join(&files.iter().map(CsvFile::panel).collect::<Result<Vec<_>>>()?)
}

#[pyfunction]
pub fn read(path: PathBuf, content: &str, options: &Bound<'_, PyDict>) -> Answer<Value> {
    let contents: [(&str, (OfFile, OfFolder)); 3] = [
        ("prices", (CsvFile::prices, data::join_prices)),
        ("returns", (CsvFile::returns, data::join_returns)),
        ("numbers", (CsvFile::panel, join_numbers)),
    ];
    let ((of_file, of_folder), reader) = (choice("content", content, &contents)?, reader(options)?);
    long(options.py(), move || {
        if path.is_dir() { of_folder(&reader.read_all(path)?) } else { of_file(&reader.read(path)?) }.map(Value::of)
    })
}
