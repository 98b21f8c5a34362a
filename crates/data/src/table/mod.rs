//! From a grid of cells to named columns of dates, numbers and text.

mod choice;
mod codes;
mod dates;
mod header;
mod labels;
mod layout;
mod numbers;

use tailrisk_core::Error;

pub(crate) use choice::{Part, Size, choose_part, listed, pick, rivals};
pub(crate) use codes::codes_to_gaps;
pub(crate) use dates::{Dates, distinct_days, is_monotone};
pub(crate) use header::{Heading, find_column};
pub(crate) use labels::Labels;
pub(crate) use layout::Layout;
pub(crate) use numbers::{Values, read_columns};

/// A fault in one cell. `complaint` goes on from the cell's text: "is not a date".
pub(crate) fn cell_error(line: usize, column: &str, cell: &str, complaint: &str) -> Error {
    let shown: String = cell.chars().take(60).collect();
    Error::invalid_input(format!("{shown:?} {complaint}")).at(format!("line {line}, column {column:?}"))
}
