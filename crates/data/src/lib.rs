//! Reads prices, losses and holdings as people save them, and writes results as CSV.
//!
//! | To | Use |
//! |---|---|
//! | read prices, taking the close of a download | [`read_prices`] |
//! | read returns; open, high, low and close | [`read_returns`]; [`read_ohlc`] |
//! | read every column of numbers | [`read_csv`] |
//! | read dated losses by type | [`read_losses`] |
//! | read a list of positions, or a fund's holdings | [`read_holdings`] |
//! | see what was detected, or override it | [`CsvReader`], [`CsvFormat`] |
//! | join several price files on their dates | [`join_prices`], or [`read_prices`] on their folder |
//! | save a report, a forecast or a panel | [`write_csv`] |
//!
//! The same calls read delimited text, Excel workbooks and, with the feature `parquet` of `tailrisk`, Parquet files.
//! The encoding, the delimiter, the header, the dates and the decimal mark are decided from the whole
//! file. What stays ambiguous is an error that names the line, the column and the option that settles it.
//!
//! ```
//! use tailrisk_data::{CsvReader, DateOrder};
//!
//! let text = "Data;Último\n02/03/2024;1.250,5\n01/03/2024;1.234,5\n";
//! let doubt = CsvReader::new().parse(text).unwrap_err();
//! assert!(doubt.to_string().contains("date_order"));
//!
//! let prices = CsvReader::new().date_order(DateOrder::DayFirst).parse(text)?.prices()?;
//! assert_eq!(prices.column("Último")?, [1234.5, 1250.5]);
//! # Ok::<(), tailrisk_core::Error>(())
//! ```

mod cell;
mod file;
mod format;
mod grid;
mod holdings;
pub mod limits;
mod losses;
mod reader;
mod series;
mod source;
mod table;
mod text;
mod words;
mod write;

use std::path::Path;

use tailrisk_core::{Panel, Result};

/// The shared traits and types, so that this crate is the only dependency needed.
pub use tailrisk_core;

pub use file::CsvFile;
pub use format::{CsvFormat, DateOrder, DecimalMark, FileKind, Keep};
pub use holdings::{Holding, Holdings};
pub use losses::Losses;
pub use reader::CsvReader;
use series::{Purpose, read_joined};
pub use series::{into_prices, into_returns, join_prices, join_returns};
pub use write::{to_csv, write_csv};

/// What `tailrisk-parquet` needs. It is no part of the stable API.
#[doc(hidden)]
pub mod internal {
    pub use crate::grid::Grid;
    pub use crate::source::{ParquetReader, Source};
}

/// Every column of numbers in the file, or in the files of a folder, oldest row first; see [`CsvFile::panel`].
///
/// # Errors
/// As [`CsvReader::read`] and [`CsvFile::panel`].
pub fn read_csv(path: impl AsRef<Path>) -> Result<Panel> {
    read_joined(path.as_ref(), Purpose::Numbers)
}

/// The prices in the file, oldest first: the adjusted close or close of a download with open, high, low and volume,
/// a series for each name of a long table, and else the columns that hold prices; see [`CsvFile::prices`].
///
/// The files of a folder, such as one for each ticker, are joined as by [`join_prices`].
///
/// ```no_run
/// let returns = tailrisk_data::read_prices("prices.xlsx")?.log_returns()?;
/// # Ok::<(), tailrisk_core::Error>(())
/// ```
///
/// # Errors
/// As [`CsvReader::read`] and [`CsvFile::prices`].
pub fn read_prices(path: impl AsRef<Path>) -> Result<Panel> {
    read_joined(path.as_ref(), Purpose::Prices)
}

/// The returns in the file, or in the files of a folder, as they are written; see [`CsvFile::returns`].
///
/// # Errors
/// As [`CsvReader::read`] and [`CsvFile::returns`].
pub fn read_returns(path: impl AsRef<Path>) -> Result<Panel> {
    read_joined(path.as_ref(), Purpose::Returns)
}

/// The columns `open`, `high`, `low` and `close` of a download in any language; see [`CsvFile::ohlc`].
///
/// # Errors
/// As [`CsvReader::read`] and [`CsvFile::ohlc`].
pub fn read_ohlc(path: impl AsRef<Path>) -> Result<Panel> {
    CsvReader::new().read(path)?.ohlc()
}

/// The loss events in the file, oldest first; see [`CsvFile::losses`].
///
/// # Errors
/// As [`CsvReader::read`] and [`CsvFile::losses`].
pub fn read_losses(path: impl AsRef<Path>) -> Result<Losses> {
    CsvReader::new().read(path)?.losses()
}

/// The holdings in a plain list or in a fund's file; see [`CsvReader::parse_holdings`].
///
/// ```no_run
/// use tailrisk_book::Market;
/// use tailrisk_data::{read_holdings, read_prices};
///
/// let book = Market::new(&read_prices("prices.csv")?, "USD").value(&read_holdings("fund.xlsx")?.positions()?)?;
/// # Ok::<(), tailrisk_core::Error>(())
/// ```
///
/// # Errors
/// As [`CsvReader::read_holdings`].
pub fn read_holdings(path: impl AsRef<Path>) -> Result<Holdings> {
    CsvReader::new().read_holdings(path)
}
