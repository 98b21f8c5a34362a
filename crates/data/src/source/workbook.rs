//! The sheets of an Excel workbook.

use std::fmt::Display;
use std::io::{BufReader, Seek};

use calamine::{Data, Reader, Sheet, SheetType, SheetVisible, Xls, XlsError, XlsOptions, Xlsx};
use tailrisk_core::internal::check;
use tailrisk_core::{Error, Result};
use zip::ZipArchive;

use super::{Medium, Source, unreadable};
use crate::grid::Grid;
use crate::table::{Size, listed, pick, rivals};
use crate::{CsvReader, FileKind, limits, text};

/// A part that unpacks to no more than this may be packed as tightly as it likes.
const SMALL_PART_BYTES: usize = 1 << 24;

type Bytes<'a> = BufReader<Source<'a>>;

enum Workbook<'a> {
    Zipped(Box<Xlsx<Bytes<'a>>>),
    Old(Box<Xls<Bytes<'a>>>),
}

fn damaged(error: impl Display) -> Error {
    Error::invalid_input(format!("the workbook cannot be read: {error}"))
}

pub(super) fn read(
    source: Source<'_>,
    is_zipped: bool,
    options: &CsvReader,
    measure: fn(&Grid) -> Size,
) -> Result<(Grid, Medium)> {
    let mut workbook = Workbook::open(BufReader::new(source), is_zipped)?;
    let is_candidate = |sheet: &&Sheet| {
        sheet.typ == SheetType::WorkSheet && (sheet.visible == SheetVisible::Visible || options.sheet.is_some())
    };
    let names: Vec<String> = workbook.sheets().iter().filter(is_candidate).map(|sheet| sheet.name.clone()).collect();
    check::at_least("sheets in the workbook", names.len(), 1)?;
    let mut medium = Medium { kind: FileKind::Workbook, ..Medium::default() };
    let (chosen, grid) = match &options.sheet {
        Some(wanted) => (pick("sheet", &names, wanted)?, None),
        None if names.len() == 1 => (0, None),
        None => workbook.find_sheet(&names, options, measure, &mut medium.notes)?,
    };
    let grid = grid.map_or_else(|| workbook.grid(&names[chosen], options), Ok)?;
    Ok((grid, Medium { sheet: Some(names[chosen].clone()), ..medium }))
}

/// Refuses an archive by the sizes that it declares, to which the unpacking then holds it.
fn check_archive(bytes: Bytes<'_>) -> Result<Bytes<'_>> {
    // By value, as calamine takes it, so that the reader of archives is compiled once.
    let mut archive = ZipArchive::new(bytes).map_err(damaged)?;
    let (mut total, mut has_workbook) = (0_usize, false);
    for index in 0..archive.len() {
        let part = archive.by_index_raw(index).map_err(damaged)?;
        let [size, packed] = [part.size(), part.compressed_size()].map(|n| usize::try_from(n).unwrap_or(usize::MAX));
        total = total.saturating_add(size);
        check::at_most("bytes in the unpacked workbook", total, limits::FILE_BYTES)?;
        if size > SMALL_PART_BYTES {
            check::at_most("bytes unpacked from each byte of a sheet", size / packed.max(1), limits::COMPRESSION)?;
        }
        let name = part.name_raw().to_ascii_lowercase();
        has_workbook |= name.ends_with(b".xml") && name.windows(8).any(|word| word == b"workbook");
    }
    if !has_workbook {
        let fault = "this is a zip archive, but no .xlsx workbook; unpack it, or save it as .xlsx or CSV";
        return Err(Error::invalid_input(fault));
    }
    let mut bytes = archive.into_inner();
    bytes.rewind().map_err(unreadable)?;
    Ok(bytes)
}

impl<'a> Workbook<'a> {
    fn open(bytes: Bytes<'a>, is_zipped: bool) -> Result<Self> {
        if is_zipped {
            return Ok(Self::Zipped(Box::new(Xlsx::new(check_archive(bytes)?).map_err(damaged)?)));
        }
        let mut options = XlsOptions::default();
        options.max_cells = limits::XLS_CELLS;
        match Xls::new_with_options(bytes, options) {
            Ok(workbook) => Ok(Self::Old(Box::new(workbook))),
            Err(XlsError::CellLimitExceeded { requested, max }) => {
                Err(Error::too_many("cells in the workbook", requested, max))
            }
            Err(error) => Err(damaged(format!("{error}; if it has a password, save it without"))),
        }
    }

    fn sheets(&self) -> &[Sheet] {
        match self {
            Self::Zipped(workbook) => workbook.sheets_metadata(),
            Self::Old(workbook) => workbook.sheets_metadata(),
        }
    }

    /// The position of the only sheet with a table, and its cells if they are still at hand.
    fn find_sheet(
        &mut self,
        names: &[String],
        options: &CsvReader,
        measure: fn(&Grid) -> Size,
        notes: &mut Vec<String>,
    ) -> Result<(usize, Option<Grid>)> {
        let (mut sizes, mut largest) = (Vec::<Size>::new(), (0, None));
        for (i, name) in names.iter().enumerate() {
            let grid = self.grid(name, options)?;
            sizes.push(measure(&grid));
            if i == 0 || sizes[i].numeric > sizes[largest.0].numeric {
                largest = (i, Some(grid));
            }
        }
        let most = sizes[largest.0].numeric;
        // A list of contents or a summary has a few dates and numbers too.
        sizes.iter_mut().filter(|size| size.numeric < 12 && 10 * size.numeric < most).for_each(|size| size.dated = 0);
        let chosen = match rivals(&sizes)[..] {
            [] => largest.0,
            [only] => only,
            ref several => {
                let names = listed(several.iter().map(|&i| format!("{:?}", names[i])));
                let fault = format!("several sheets hold a table; choose with the option `sheet`: {names}");
                return Err(Error::invalid_input(fault));
            }
        };
        let others = (0..names.len()).filter(|&i| i != chosen && sizes[i].numeric > 0);
        let others = listed(others.map(|i| format!("{:?}", names[i])));
        notes.extend((!others.is_empty()).then(|| format!("sheets that are passed over: {others}")));
        Ok((chosen, largest.1.filter(|_| largest.0 == chosen)))
    }

    fn grid(&mut self, name: &str, options: &CsvReader) -> Result<Grid> {
        let mut sheet = Filler { grid: Grid::default(), line: 0, last_line: options.last_line.unwrap_or(usize::MAX) };
        let filled = self.fill(name, &mut sheet).and_then(|()| sheet.grid.end_row(sheet.line, false));
        sheet.grid.drop_margin();
        filled.and_then(|()| split_if_unsplit(sheet.grid, options)).map_err(|error| error.at(format!("sheet {name:?}")))
    }

    fn fill(&mut self, name: &str, sheet: &mut Filler) -> Result<()> {
        match self {
            Self::Zipped(workbook) => {
                let mut cells = workbook.worksheet_cells_reader(name).map_err(damaged)?;
                while let Some(cell) = cells.next_cell().map_err(damaged)? {
                    let (row, column) = cell.get_position();
                    sheet.put(row as usize, column as usize, &cell.get_value().clone().into())?;
                }
                Ok(())
            }
            Self::Old(workbook) => {
                let range = workbook.worksheet_range(name).map_err(damaged)?;
                let (top, left) = range.start().unwrap_or_default();
                range.used_cells().try_for_each(|(i, j, value)| sheet.put(top as usize + i, left as usize + j, value))
            }
        }
    }
}

struct Filler {
    grid: Grid,
    line: usize,
    last_line: usize,
}

impl Filler {
    fn put(&mut self, row: usize, column: usize, value: &Data) -> Result<()> {
        let line = row + 1;
        if line < self.line {
            return Err(damaged(format!("row {line} follows row {}", self.line)));
        } else if line > self.last_line {
            return Ok(());
        } else if line > self.line {
            self.grid.end_row(std::mem::replace(&mut self.line, line), false)?;
        }
        match value {
            Data::Int(number) => self.grid.put_number(column, *number as f64),
            Data::Float(number) => self.grid.put_number(column, *number),
            Data::String(text) | Data::DateTimeIso(text) | Data::DurationIso(text) => self.grid.put_text(column, text),
            Data::DateTime(time) => {
                let (year, month, day, hour, minute, ..) = time.to_ymd_hms_milli();
                let is_day = time.is_datetime() && time.as_f64() >= 1.0;
                let text = if is_day { format!("{year}-{month:02}-{day:02}") } else { format!("{hour}:{minute:02}") };
                self.grid.put_text(column, &text)
            }
            Data::Bool(truth) => self.grid.put_text(column, &truth.to_string()),
            Data::Error(_) => self.grid.put_text(column, "#N/A"),
            Data::Empty => Ok(()),
        }
    }
}

/// A CSV file that a spreadsheet opened with the wrong delimiter has each line in one cell.
fn split_if_unsplit(grid: Grid, options: &CsvReader) -> Result<Grid> {
    let unsplit = grid.rows().filter(|row| row.cell(0).words().contains([',', ';', '\t'])).count();
    if grid.rows().any(|row| row.width() > 1) || 4 * unsplit <= 3 * grid.row_count() {
        return Ok(grid);
    }
    let (mut lines, mut line) = (String::new(), 1);
    for row in grid.rows() {
        check::at_most("bytes of text in the file", lines.len() + (row.line() - line), limits::FILE_BYTES)?;
        lines += &("\n".repeat(row.line() - line) + &row.text(0));
        line = row.line();
    }
    let options = CsvReader { encoding: None, ..options.clone() };
    Ok(text::read(Source::in_memory(lines.into_bytes().into())?, &options)?.0)
}
