//! Lists of holdings: a plain one, or a fund's file with its title and small print.

mod fields;
mod layout;
mod positions;

use std::collections::BTreeMap;
use std::fmt;
use std::ops::Deref;
use std::path::PathBuf;

use tailrisk_core::internal::{printable, sort, write_notes};
use tailrisk_core::{Error, Note, Result};

use crate::file::note;
use crate::source::Source;
use crate::table::{Values, listed};
use crate::words::{TOTAL, key, words};
use crate::{CsvFile, CsvFormat, CsvReader};
use fields::Field;

/// One row of a list of holdings.
#[derive(Debug, Clone, PartialEq)]
pub struct Holding {
    name: String,
    line: usize,
    numbers: [Option<f64>; Field::COUNT],
    texts: [Option<String>; Field::COUNT],
    /// The terms that are numbers, with rates as fractions.
    terms: Vec<(String, f64)>,
    /// Every cell that is filled, by the name of its column in lower case.
    cells: BTreeMap<String, String>,
}

impl Holding {
    /// The ticker, or else the name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The units held, negative if short.
    pub fn quantity(&self) -> Option<f64> {
        self.number(Field::Quantity)
    }

    /// The value that the file states.
    pub fn value(&self) -> Option<f64> {
        self.number(Field::Value)
    }

    /// The cell in the column called `column`, in any case, unless it is empty.
    pub fn get(&self, column: &str) -> Option<&str> {
        self.cells.get(&column.to_lowercase()).map(String::as_str)
    }
}

/// The holdings in a file, in its order. It dereferences to a slice of them, and prints what was understood.
///
/// ```
/// use tailrisk_data::CsvReader;
///
/// let text = "Our fund\n\nTicker,Sector,Shares,Market Value\nAAPL,Tech,100,\"16,466.00\"\nXOM,Energy,-50,\"-5,752.50\"\n\
///             Total,,,\"10,713.50\"\n\nHoldings are subject to change.";
/// let holdings = CsvReader::new().parse_holdings(text)?;
/// assert_eq!((holdings.len(), holdings[1].name(), holdings[1].quantity()), (2, "XOM", Some(-50.0)));
/// assert_eq!(holdings.tags(), ["sector"]);
/// assert_eq!(holdings.positions()?.len(), 2);
/// # Ok::<(), tailrisk_core::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
pub struct Holdings {
    pub(crate) path: Option<PathBuf>,
    rows: Vec<Holding>,
    tags: Vec<String>,
    /// Which columns gave the names and the amounts.
    sources: String,
    format: CsvFormat,
    notes: Vec<Note>,
}

/// The meaning of the column called `name`.
fn field(name: &str, options: &CsvReader) -> Option<Field> {
    match (&options.name_column, Field::of(name)) {
        (Some(wanted), _) if key(wanted) == key(name) => Some(Field::Ticker),
        (Some(_), Some(Field::Ticker)) => Some(Field::Identifier),
        (_, field) => field,
    }
}

impl Holdings {
    pub(crate) fn load(source: Source<'_>, options: &CsvReader) -> Result<Self> {
        let (grid, medium) = source.load(options, layout::measure)?;
        let (layout, headings) = layout::find(grid, options)?;
        let fields: Vec<Option<Field>> = layout.headings.iter().map(|heading| field(&heading.name, options)).collect();
        let first = |field: Field| fields.iter().position(|&known| known == Some(field));
        let names = [Field::Ticker, Field::Name, Field::Identifier].into_iter().find_map(first);
        let name_column = names.map(|j| layout.headings[j].name.clone());
        let file = CsvFile::of_table(layout, medium, &CsvReader { name_column, ..options.clone().undated() })?;
        let mut rows: Vec<Holding> = (0..file.row_count()).map(|row| Holding::blank(file.line(row))).collect();
        let mut notes = file.passed_over();
        for (j, &field) in fields.iter().enumerate() {
            notes.extend(add_column(&mut rows, &file, j, field, field.and_then(first) == Some(j))?.map(note));
        }
        notes.extend((headings > 0).then(|| note(format!("headings among the holdings, passed over: {headings}"))));
        // Such a row gives the units, or draws a line.
        rows.retain(|row| !row.name.is_empty() || row.numbers.iter().any(Option::is_some));
        let totals = take_totals(&mut rows);
        notes.extend((!totals.is_empty()).then(|| note(format!("totals are left out, on line {totals}"))));
        if let Some(row) = rows.iter().find(|row| row.name.is_empty()) {
            return Err(Error::invalid_input(format!(
                "line {}: the holding has no name; if the list ends above it, see the option `last_line`",
                row.line
            )));
        }
        let amounts = [(Field::Quantity, "quantities"), (Field::Value, "values"), (Field::Weight, "weights")];
        let amounts = amounts.into_iter().filter_map(|(field, what)| Some((first(field)?, what)));
        let sources = names.map(|j| (j, "names")).into_iter().chain(amounts.take(2));
        let sources = listed(sources.map(|(j, what)| format!("{what} in {:?}", file.name(j))));
        if first(Field::Quantity).or(first(Field::Value)).is_none() {
            notes.push(note("the file has only weights, which are taken for amounts of money".into()));
        }
        let is_tag = |j: &usize| fields[*j].is_none() && file.headings[*j].is_named && is_grouping(&file, *j);
        let mut tags: Vec<String> = (0..fields.len()).filter(is_tag).map(|j| file.name(j).to_lowercase()).collect();
        sort::by(&mut tags, Ord::cmp);
        tags.dedup();
        Ok(Self { path: None, rows, tags, sources, format: file.format().clone(), notes })
    }

    /// The columns to add up by, such as `sector`, in lower case. Each is a tag of the positions.
    pub fn tags(&self) -> &[String] {
        &self.tags
    }

    /// What was detected, or set.
    pub fn format(&self) -> &CsvFormat {
        &self.format
    }

    /// What was passed over or assumed.
    pub fn notes(&self) -> Vec<Note> {
        self.notes.clone()
    }
}

impl Holding {
    fn blank(line: usize) -> Self {
        let (name, numbers, texts, terms, cells) = Default::default();
        Self { name, line, numbers, texts, terms, cells }
    }

    fn number(&self, field: Field) -> Option<f64> {
        self.numbers[field as usize]
    }
}

/// Adds a column to each row, and gives what is to be noted. Only the first column with a `meaning` fills its field.
fn add_column(
    rows: &mut [Holding],
    file: &CsvFile,
    column: usize,
    meaning: Option<Field>,
    is_first: bool,
) -> Result<Option<String>> {
    let (title, field) = (file.name(column).to_lowercase(), meaning.filter(|_| is_first));
    let is_amount = field.is_some_and(Field::is_amount);
    match &file.columns[column] {
        Values::Empty => Ok(None),
        Values::Text(written) if !is_amount => {
            // "Tech" and "tech" are one sector.
            let cells = if meaning.is_none() { &written.in_usual_spelling() } else { written };
            for (row, cell) in rows.iter_mut().zip(cells.iter()).filter(|(_, cell)| !cell.trim_matches('-').is_empty())
            {
                row.cells.insert(title.clone(), cell.into());
                field.into_iter().for_each(|field| row.texts[field as usize] = Some(cell.into()));
                row.name =
                    row.texts[..=Field::Identifier as usize].iter().flatten().next().cloned().unwrap_or_default();
            }
            Ok(written.note_on_spelling(cells, &title))
        }
        values => {
            let (is_term, term) = (meaning == Some(Field::Term), fields::term(&title));
            let in_percent = title.contains('%') || matches!(values, Values::Numbers { in_percent: true, .. });
            let is_rate = matches!(term.as_deref(), Some("volatility" | "rate" | "coupon"));
            let term = term.filter(|_| is_term && (is_rate || !in_percent));
            let values =
                file.numbers(column).or_else(|error| if is_amount || is_term { Err(error) } else { Ok(&[]) })?;
            for (row, &value) in rows.iter_mut().zip(values).filter(|(_, value)| !value.is_nan()) {
                row.cells
                    .insert(title.clone(), if is_term && in_percent { format!("{value}%") } else { value.to_string() });
                field.into_iter().for_each(|field| row.numbers[field as usize] = Some(value));
                row.terms.extend(term.clone().map(|term| (term, if in_percent { value / 100.0 } else { value })));
            }
            Ok(match term {
                Some(_) => in_percent.then(|| format!("the column {title:?} is in percent, so 5 is taken as 0.05")),
                None => is_term.then(|| format!("the column {title:?} gives no term, as its unit is not known")),
            })
        }
    }
}

/// Whether a column holds words or codes, and not measures.
fn is_grouping(file: &CsvFile, column: usize) -> bool {
    let are_codes = |values: &[f64]| values.iter().all(|x| x.is_nan() || x.fract() == 0.0);
    matches!(file.columns[column], Values::Text(_)) || file.numbers(column).is_ok_and(are_codes)
}

/// Takes out the rows that add up others, and lists their lines. A company may be called Total too.
fn take_totals(rows: &mut Vec<Holding>) -> String {
    let is_called_total = |row: &Holding| {
        let says_so = |cell: &String| words(cell).iter().take(2).any(|word| TOTAL.has(word) || word == "subtotal");
        row.name.is_empty() || row.cells.values().any(says_so)
    };
    let has_quantities = rows.iter().any(|row| row.quantity().is_some());
    let most_cells = rows.iter().map(|row| row.cells.len()).max().unwrap_or(0);
    // The sums of all rows so far, and of those since the last total.
    let (mut sums, mut lines) = ([[None; 3]; 2], Vec::new());
    rows.retain(|row| {
        let amounts = [Field::Quantity, Field::Value, Field::Weight].map(|field| row.number(field));
        let adds_up = |sums: &[Option<f64>; 3]| {
            let agrees =
                |k: usize| amounts[k].is_none_or(|x| sums[k].is_some_and(|sum| (sum - x).abs() <= 5e-3 * x.abs()));
            amounts != [None; 3] && (0..3).all(agrees)
        };
        let is_bare = !row.name.is_empty()
            && has_quantities
            && row.quantity().is_none()
            && 2 * row.cells.len() <= most_cells + 1
            && TOTAL.is(&row.name);
        let is_total = is_called_total(row) && (sums.iter().any(adds_up) || is_bare);
        if is_total {
            lines.push(row.line.to_string());
            sums[1] = [None; 3];
        } else {
            for (sum, amount) in sums.iter_mut().flat_map(|sums| sums.iter_mut().zip(amounts)) {
                *sum = amount.map(|x| x + sum.unwrap_or(0.0)).or(*sum);
            }
        }
        !is_total
    });
    listed(lines.into_iter())
}

impl Deref for Holdings {
    type Target = [Holding];

    fn deref(&self) -> &[Holding] {
        &self.rows
    }
}

impl fmt::Display for Holdings {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} holdings, {}; {}", self.rows.len(), printable(&self.sources), self.format)?;
        write_notes(f, &self.notes)
    }
}
