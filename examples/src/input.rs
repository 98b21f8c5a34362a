//! Prices, returns and losses from the files on the command line, or else from packaged data.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use clap::Args;
use tailrisk::data::{CsvFile, CsvReader, into_prices, into_returns};
use tailrisk::{Cell, Error, LossEvent, Note, NoteKind, Panel, Result};

use crate::reading::{Reading, packaged, with};

/// Of many files, only so many get a line each.
const DESCRIBED: usize = 5;

/// The flags for price files. Each method prints what it read.
#[derive(Debug, Clone, Args)]
#[command(about = None, long_about = None)]
pub struct Input {
    /// CSV or Excel files of prices, or a folder of them, joined on their dates [default: packaged data]
    #[arg(value_name = "FILE")]
    files: Vec<PathBuf>,
    /// The files hold returns, not prices
    #[arg(long = "returns", help_heading = "Input")]
    holds_returns: bool,
    /// The files hold returns in percent
    #[arg(long = "percent", help_heading = "Input")]
    holds_percent: bool,
    #[command(flatten)]
    reading: Reading,
}

impl Input {
    /// Whether the packaged data are used.
    pub fn is_default(&self) -> bool {
        self.files.is_empty()
    }

    /// Log returns as fractions, on the days on which every series traded.
    ///
    /// With no file on the command line, they are those of the packaged `file` and its `columns`, or all if none.
    ///
    /// # Errors
    /// A file cannot be read, or a price is not positive.
    pub fn returns(&self, file: &str, columns: &[&str]) -> Result<Panel> {
        self.returns_of(&self.read(file, columns)?)
    }

    /// As [`Input::returns`], for one series: the first, if there are several.
    ///
    /// # Errors
    /// As [`Input::returns`].
    pub fn single_returns(&self, file: &str) -> Result<Panel> {
        let panel = self.read(file, &[])?;
        if panel.column_count() > 1 {
            println!("Taking the first of {} series; --columns chooses another", panel.column_count());
        }
        self.returns_of(&panel.select(&panel.names()[..1])?)
    }

    /// The numbers as they stand in the files, on the days on which every series has one.
    ///
    /// # Errors
    /// A file cannot be read.
    pub fn values(&self, file: &str, columns: &[&str]) -> Result<Panel> {
        self.complete_values(file, columns).inspect(|values| println!("Values: {values}\n"))
    }

    /// As [`Input::values`], without the reader's doubts that they are prices.
    ///
    /// # Errors
    /// A file cannot be read.
    pub fn losses(&self, file: &str, columns: &[&str]) -> Result<Panel> {
        let read = self.complete_values(file, columns)?;
        let losses = Panel::new(read.names().iter().zip(read.columns()?))?;
        let losses = read.dates().into_iter().try_fold(losses, Panel::with_dates)?;
        println!("Values: {losses}");
        print_notes(&Vec::from_iter(read.notes().into_iter().filter(|note| note.kind() != NoteKind::Unit)));
        println!();
        Ok(losses)
    }

    fn complete_values(&self, file: &str, columns: &[&str]) -> Result<Panel> {
        // Loss events may share a day, and are then read in the order of the file.
        let as_events = |error: Error| {
            let mut undated = self.clone();
            undated.reading.undated = true;
            let may_be_events = error.to_string().contains("is repeated") && self.reading.period().is_none();
            if may_be_events { undated.read(file, columns) } else { Err(error) }
        };
        self.read(file, columns).or_else(as_events)?.complete_rows()
    }

    /// The second step of [`Input::returns`].
    ///
    /// # Errors
    /// A price is not positive.
    pub fn returns_of(&self, panel: &Panel) -> Result<Panel> {
        self.convert(panel, |returns| returns.complete_rows(), Panel::log_returns)
    }

    /// As [`Input::returns_of`], with every day kept, and gaps where a series has no quote.
    ///
    /// # Errors
    /// A price is not positive.
    pub fn ragged_returns_of(&self, panel: &Panel) -> Result<Panel> {
        self.convert(panel, Ok, Panel::returns_by_series)
    }

    fn convert(
        &self,
        panel: &Panel,
        of_returns: fn(Panel) -> Result<Panel>,
        of_prices: fn(&Panel) -> Result<Panel>,
    ) -> Result<Panel> {
        let (kind, returns) = if self.holds_percent || self.holds_returns {
            ("Returns", of_returns(panel.scaled(if self.holds_percent { 0.01 } else { 1.0 })?)?)
        } else {
            let hint = |error: Error| match error.root() {
                Error::InvalidValue { .. } => {
                    Error::invalid_input(format!("{error}; if these are returns, add --returns or --percent"))
                }
                _ => error,
            };
            ("Log returns", of_prices(panel).map_err(hint)?)
        };
        println!("{kind}: {returns}\n");
        Ok(returns)
    }

    /// The first step of [`Input::returns`]: the quotes, gaps included.
    ///
    /// # Errors
    /// A file cannot be read.
    pub fn read(&self, default_file: &str, default_columns: &[&str]) -> Result<Panel> {
        let paths = if self.is_default() { vec![packaged(default_file)] } else { self.files.clone() };
        let mut columns: Vec<&str> = self.reading.columns.iter().map(String::as_str).collect();
        if columns.is_empty() && self.is_default() {
            columns = default_columns.to_vec();
        }
        let holds_returns = self.holds_returns || self.holds_percent;
        // The files are described first, because they give up their numbers to the panel.
        let join = |reader: CsvReader| -> Result<(Panel, Vec<Description>)> {
            let mut files = Vec::new();
            paths.iter().try_for_each(|path| reader.read_all(path).map(|read| files.extend(read)))?;
            let descriptions = Description::of_all(&files, holds_returns, self.is_default());
            Ok((if holds_returns { into_returns(files) } else { into_prices(files) }?, descriptions))
        };
        let (panel, descriptions) = match join(self.reading.reader().columns(columns.clone())) {
            // A name is a column of every file, or else a series of the joined panel, such as a ticker.
            Err(error) if !columns.is_empty() => {
                let joined = join(self.reading.reader()).and_then(|(panel, all)| Ok((panel.select(&columns)?, all)));
                if paths.len() > 1 || paths[0].is_dir() { joined } else { joined.map_err(|_| error) }
            }
            outcome => outcome,
        }?;
        descriptions.iter().for_each(Description::print);
        match self.reading.period() {
            Some(period) => panel.between(period),
            None => Ok(panel),
        }
    }
}

/// The flags for a file of loss events.
#[derive(Debug, Clone, Args)]
#[command(about = None, long_about = None)]
pub struct LossInput {
    /// CSV or Excel file of dated losses, one to a row or one column for each type [default: packaged data]
    #[arg(value_name = "FILE")]
    file: Option<PathBuf>,
    /// Column that gives the type of each loss
    #[arg(long, value_name = "NAME", help_heading = "Input")]
    kind_column: Option<String>,
    #[command(flatten)]
    reading: Reading,
}

impl LossInput {
    /// Whether the packaged data are used.
    pub fn is_default(&self) -> bool {
        self.file.is_none()
    }

    /// The events of the file on the command line, or else of the packaged `file`. It prints what it read.
    ///
    /// # Errors
    /// The file cannot be read, or has no event in the period.
    pub fn events(&self, file: &str) -> Result<Vec<LossEvent>> {
        let path = self.file.clone().unwrap_or_else(|| packaged(file));
        let reader = with(self.reading.reader(), self.kind_column.as_ref(), CsvReader::kind_column);
        let file = reader.columns(&self.reading.columns).read(&path)?;
        let losses = file.losses()?;
        Description::of(&file, "losses", self.is_default()).print();
        print_notes(&losses.notes());
        let mut events = losses.into_events();
        events.retain(|event| self.reading.period().is_none_or(|period| period.contains(&event.date)));
        let (Some(first), Some(last)) = (events.first(), events.last()) else {
            return Err(Error::too_few("loss events", 0, 1));
        };
        println!("Losses: {} events, {} to {}\n", events.len(), first.date, last.date);
        Ok(events)
    }
}

/// What the numbers of `files` were taken for.
fn understood(files: &[CsvFile], are_returns: bool) -> String {
    let listed =
        |names: BTreeSet<&str>| names.iter().take(DESCRIBED).map(|name| format!("{name:?}")).collect::<Vec<_>>();
    let closes = listed(files.iter().filter(|_| !are_returns).flat_map(CsvFile::closes).collect());
    let names = listed(files.iter().filter_map(CsvFile::name_column).collect());
    let what = if are_returns { "returns" } else { "values" };
    let what = if closes.is_empty() { what.into() } else { format!("prices in {}", closes.join(", ")) };
    if names.is_empty() { what } else { format!("{what}, a series for each {}", names.join(", ")) }
}

/// What is said of one file, or of many together.
struct Description {
    line: String,
    notes: Vec<Note>,
}

impl Description {
    fn of(file: &CsvFile, understood: &str, is_packaged: bool) -> Self {
        let path = file.path().unwrap_or(Path::new(""));
        if is_packaged {
            let line = format!("Read the packaged file {}", path.file_name().unwrap_or_default().display());
            return Self { line, notes: Vec::new() };
        }
        // A cell prints without the control characters that a file name may hold.
        let line = format!("Read {}: {understood}; {}", Cell::from(path.display().to_string()), file.format());
        Self { line, notes: file.notes() }
    }

    fn of_all(files: &[CsvFile], are_returns: bool, is_packaged: bool) -> Vec<Self> {
        let (first, others) = files.split_at(if files.len() > DESCRIBED + 1 { DESCRIBED } else { files.len() });
        let of_one = |file| Self::of(file, &understood(std::slice::from_ref(file), are_returns), is_packaged);
        let mut all: Vec<Self> = first.iter().map(of_one).collect();
        if !others.is_empty() {
            let mut notes = Vec::new();
            for note in others.iter().flat_map(CsvFile::notes) {
                notes.extend((notes.len() < DESCRIBED && !notes.contains(&note)).then_some(note));
            }
            all.push(Self {
                line: format!("Read {} more files: {}", others.len(), understood(others, are_returns)),
                notes,
            });
        }
        all
    }

    fn print(&self) {
        println!("{}", self.line);
        print_notes(&self.notes);
    }
}

fn print_notes(notes: &[Note]) {
    crate::output::INPUT_NOTES.with_borrow_mut(|kept| kept.extend_from_slice(notes));
    notes.iter().for_each(|note| println!("  Note: {note}"));
}
