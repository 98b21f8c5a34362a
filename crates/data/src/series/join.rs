//! Several files on common dates.

use std::borrow::Cow;
use std::path::{Path, PathBuf};

use tailrisk_core::internal::check;
use tailrisk_core::{Error, Panel, Result};

use super::Purpose;
use crate::source::folder::files_at;
use crate::table::Labels;
use crate::{CsvFile, CsvReader, limits};

/// The [prices](CsvFile::prices) of several files on the union of their dates, with gaps where one has no row.
///
/// The close of a download is named after its ticker or else its file. A name that occurs in two files gets the
/// file's name in front, or in its place if the file has no other series. Sheets of one workbook go by their own names.
///
/// ```
/// use tailrisk_data::{CsvReader, join_prices};
///
/// let reader = CsvReader::new();
/// let gold = reader.parse("date,gold\n2024-01-02,2059.0\n2024-01-03,2041.5")?;
/// let oil = reader.parse("Datum;Öl\n03. Januar 2024;78,25")?;
/// let both = join_prices(&[gold, oil])?;
/// assert_eq!(both.complete_rows()?.row(0)?, [2041.5, 78.25]);
/// # Ok::<(), tailrisk_core::Error>(())
/// ```
///
/// # Errors
/// No file, a file without dates among several, or as [`CsvFile::prices`].
pub fn join_prices(files: &[CsvFile]) -> Result<Panel> {
    join_files(files.iter().map(Cow::Borrowed).collect(), Purpose::Prices)
}

/// As [`join_prices`], for the [returns](CsvFile::returns) of several files.
///
/// # Errors
/// No file, a file without dates among several, or as [`CsvFile::returns`].
pub fn join_returns(files: &[CsvFile]) -> Result<Panel> {
    join_files(files.iter().map(Cow::Borrowed).collect(), Purpose::Returns)
}

/// As [`join_prices`], but the files give up their numbers, so that a large one is not held twice.
///
/// ```
/// let file = tailrisk_data::CsvReader::new().parse("date,gold\n2024-01-02,2059.0")?;
/// assert_eq!(tailrisk_data::into_prices(vec![file])?.column("gold")?, [2059.0]);
/// # Ok::<(), tailrisk_core::Error>(())
/// ```
///
/// # Errors
/// As [`join_prices`].
pub fn into_prices(files: Vec<CsvFile>) -> Result<Panel> {
    join_files(files.into_iter().map(Cow::Owned).collect(), Purpose::Prices)
}

/// As [`into_prices`], for returns.
///
/// # Errors
/// As [`join_returns`].
pub fn into_returns(files: Vec<CsvFile>) -> Result<Panel> {
    join_files(files.into_iter().map(Cow::Owned).collect(), Purpose::Returns)
}

fn join_files(mut files: Vec<Cow<'_, CsvFile>>, purpose: Purpose) -> Result<Panel> {
    check::at_least("files", files.len(), 1)?;
    let panel = |file: Cow<'_, CsvFile>, label: &str| match file {
        Cow::Borrowed(file) => file.panel_for(purpose, Some(label)),
        Cow::Owned(file) => file.into_panel(purpose, Some(label)),
    };
    if files.len() == 1 {
        return panel(files.remove(0), "");
    }
    let mut labels: Vec<String> = files.iter().map(|file| file.path().map_or("file".into(), stem)).collect();
    for (i, count) in Labels::of_texts(&labels).occurrences().into_iter().enumerate() {
        if let (Some(sheet), 2..) = (&files[i].format().sheet, count) {
            labels[i].clone_from(sheet);
        }
    }
    let labels = distinct(labels);
    let dated = |(file, label): (Cow<'_, CsvFile>, &String)| require_dates(&file).and_then(|()| panel(file, label));
    join(&labels, &mut files.into_iter().zip(&labels).map(dated))
}

/// The panel of the file at `path`, or of all files if it is a folder. Only one file is held at a time.
pub(crate) fn read_joined(path: &Path, purpose: Purpose) -> Result<Panel> {
    let reader = CsvReader::new();
    if !path.is_dir() {
        return reader.read(path)?.into_panel(purpose, None);
    }
    let paths = files_at(path)?;
    let labels = distinct(paths.iter().map(|path| stem(path)).collect());
    let panel = |(path, label): (&PathBuf, &String)| {
        let file = reader.read(path)?;
        require_dates(&file).and_then(|()| file.into_panel(purpose, Some(label)))
    };
    join(&labels, &mut paths.iter().zip(&labels).map(panel))
}

fn require_dates(file: &CsvFile) -> Result<()> {
    let undated = || Error::invalid_input("the file has no dates, so it cannot be joined with others");
    file.within(file.dates.as_ref().map(drop).ok_or_else(undated))
}

/// Joins the panel of each of `labels`, under names that tell their series apart.
fn join(labels: &[String], read: &mut dyn Iterator<Item = Result<Panel>>) -> Result<Panel> {
    let (mut panels, mut names, mut values) = (Vec::new(), Vec::new(), 0);
    for panel in read {
        let panel = panel?;
        values += panel.row_count() * panel.column_count();
        check::at_most("values in the files", values, limits::CELLS)?;
        names.extend_from_slice(panel.names());
        panels.push(panel);
    }
    let (mut counts, mut renamed) = (Labels::of_texts(&names).occurrences().into_iter(), Vec::new());
    for (panel, label) in panels.into_iter().zip(labels) {
        let name = |(name, count): (&String, usize)| match (count, panel.column_count()) {
            (1, _) => name.clone(),
            (_, 1) => label.clone(),
            _ => format!("{label} {name}"),
        };
        let names: Vec<String> = panel.names().iter().zip(&mut counts).map(name).collect();
        renamed.push(panel.with_names(names)?);
    }
    Panel::join(&renamed)
}

fn stem(path: &Path) -> String {
    path.file_stem().unwrap_or_default().to_string_lossy().into_owned()
}

/// `labels`, with their numbers where they are not all different.
fn distinct(mut labels: Vec<String>) -> Vec<String> {
    for (i, count) in Labels::of_texts(&labels).occurrences().into_iter().enumerate() {
        if count > 1 {
            labels[i] += &format!(" {}", i + 1);
        }
    }
    labels
}
