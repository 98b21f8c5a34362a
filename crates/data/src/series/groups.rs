//! Long tables, which have a row for each date and name.

use tailrisk_core::internal::sort;
use tailrisk_core::{Date, Error, Note, NoteKind, Result};

use crate::CsvFile;
use crate::cell::Content;
use crate::table::{Labels, Values, distinct_days, find_column, listed};
use crate::words::{IDENTIFIER, LOSS, Vocabulary};

/// The rows of each security. A table with a column for each has one group, without a name.
#[derive(Debug, Clone, Default)]
pub(crate) struct Groups {
    pub name_column: Option<usize>,
    pub(super) all: Vec<Group>,
}

#[derive(Debug, Clone)]
pub(super) struct Group {
    pub name: String,
    /// Oldest first.
    pub rows: Vec<u32>,
    /// On other spellings of the name.
    pub note: Option<Note>,
}

impl Group {
    /// Adds the rows of names that are spelled alike. They are one series unless two share a date, as the tickers of
    /// a common and a preferred share do.
    fn add_to(mut self, all: &mut Vec<Self>, labels: &Labels, days: &[Date]) {
        let code = |row: u32| labels.codes[row as usize];
        let Some(&odd) = self.rows.iter().find(|&&row| code(row) != code(self.rows[0])) else { return all.push(self) };
        let [one, other] = [self.rows[0], odd].map(|row| labels.get(row as usize));
        let clash = |rows: &[u32]| code(rows[0]) != code(rows[1]) && days[rows[0] as usize] == days[rows[1] as usize];
        if !self.rows.windows(2).any(clash) {
            let count = self.rows.iter().filter(|&&row| labels.get(row as usize) != self.name).count();
            let example = if one == self.name { other } else { one };
            let message = format!("rows with another spelling, such as {example:?}, taken into this series: {count}");
            return all.push(Self { note: Some(Note::new(NoteKind::Repaired, message)), ..self });
        }
        sort::by_key(&mut self.rows, |&row| code(row));
        for rows in self.rows.chunk_by(|&a, &b| code(a) == code(b)) {
            let name = labels.get(rows[0] as usize);
            let message = format!("spelled much like {:?}, but kept apart, as they share a date", self.name);
            let note = (name != self.name).then(|| Note::new(NoteKind::Data, message));
            all.push(Self { name: name.into(), rows: rows.into(), note });
        }
    }
}

impl Groups {
    pub fn of(file: &CsvFile) -> Result<Self> {
        let Some(name) = &file.options.name_column else {
            let whole = || Self {
                name_column: None,
                all: vec![Group { name: String::new(), rows: file.row_order(), note: None }],
            };
            return Ok(Self::find(file).unwrap_or_else(whole));
        };
        let column = find_column(&file.headings, name)?;
        match (&file.columns[column], &file.dates) {
            (Values::Text(labels), Some(dates)) => Ok(Self::by(file, column, labels, &dates.days)),
            _ => Err(Error::invalid_input("a table with a column of names needs another one with the dates")),
        }
    }

    fn by(file: &CsvFile, column: usize, labels: &Labels, days: &[Date]) -> Self {
        let usual = labels.in_usual_spelling();
        let mut rows: Vec<Vec<u32>> = usual.counts().into_iter().map(Vec::with_capacity).collect();
        usual.codes.iter().zip(0..).for_each(|(&code, row)| rows[code as usize].push(row));
        let mut all = Vec::new();
        for (name, rows) in usual.names.into_iter().zip(rows) {
            Group { name, rows: file.oldest_first(rows), note: None }.add_to(&mut all, labels, days);
        }
        Self { name_column: Some(column), all }
    }

    /// The groups by the column of text that best explains why dates come again.
    fn find(file: &CsvFile) -> Option<Self> {
        let days = &file.dates.as_ref()?.days;
        let is_price = |j: usize| file.headings[j].role.is_price();
        let numeric = file.numeric_columns();
        let holds_events = numeric.iter().any(|&j| LOSS.occurs_in(file.name(j))) && !numeric.into_iter().any(is_price);
        if holds_events || file.text_columns().is_empty() {
            return None;
        }
        let repeats = days.len() - distinct_days(days).len();
        let mut columns = file.text_columns();
        sort::by_key(&mut columns, |&j| rank(file.name(j)));
        let mut faulty = None;
        for column in columns {
            let Values::Text(labels) = &file.columns[column] else { continue };
            let is_likely = IDENTIFIER.occurs_in(file.name(column)) || 6 * repeats >= days.len();
            if repeats == 0
                || !is_likely
                || 2 * labels.names.len() > days.len() + 1
                || labels.names.iter().any(|name| is_time(name))
            {
                continue;
            }
            let groups = Self::by(file, column, labels, days);
            match groups.all.iter().map(|group| repeats_among(&group.rows, days)).sum::<usize>() {
                0 => return Some(groups),
                left if 2 * left <= repeats && faulty.is_none() => faulty = Some(groups),
                _ => {}
            }
        }
        faulty
    }

    /// The group of a long table that is called `name`.
    pub fn position(&self, name: &str) -> Option<usize> {
        self.name_column?;
        let exact = self.all.iter().position(|group| group.name == name);
        exact.or_else(|| self.all.iter().position(|group| group.name.eq_ignore_ascii_case(name)))
    }

    /// `error` for an unknown column, with the names that would have served as well.
    pub(super) fn add_names_to(&self, error: Error) -> Error {
        let names = listed(self.all.iter().map(|group| format!("{:?}", group.name)));
        if self.name_column.is_some() {
            Error::invalid_input(format!("{error}, and the series {names}"))
        } else {
            error
        }
    }

    /// The rows by which the columns are judged.
    pub(super) fn longest(&self) -> &[u32] {
        self.all.iter().map(|group| &group.rows[..]).max_by_key(|rows| rows.len()).unwrap_or_default()
    }
}

/// Lower is a better name for a series. A ticker may change hands, where a database's number does not.
fn rank(name: &str) -> usize {
    const RANKS: [Vocabulary; 4] = [
        Vocabulary("permno"),
        Vocabulary("ticker symbol tic"),
        IDENTIFIER,
        Vocabulary("name series variable asset stock security instrument fund index nome nombre nom 名称 銘柄名"),
    ];
    RANKS.iter().position(|words| words.occurs_in(name)).unwrap_or(RANKS.len())
}

/// The time of day tells the rows of one date apart too, but makes no series.
fn is_time(name: &str) -> bool {
    let is_digit = |c: char| c.is_ascii_digit();
    let has_clock =
        name.split_once(':').is_some_and(|(hour, rest)| hour.ends_with(is_digit) && rest.starts_with(is_digit));
    has_clock || Content::of(name, &[]) == Content::Date
}

fn repeats_among(rows: &[u32], days: &[Date]) -> usize {
    rows.windows(2).filter(|pair| days[pair[0] as usize] == days[pair[1] as usize]).count()
}

impl CsvFile {
    /// In a long table, which has a row for each date and name, the column of the names.
    ///
    /// ```
    /// let text = "date,symbol,price\n2024-01-02,A,10\n2024-01-02,B,20\n2024-01-03,A,11\n2024-01-03,B,19";
    /// let file = tailrisk_data::CsvReader::new().parse(text)?;
    /// assert_eq!(file.name_column(), Some("symbol"));
    /// assert_eq!(file.prices()?.column("B")?, [20.0, 19.0]);
    /// # Ok::<(), tailrisk_core::Error>(())
    /// ```
    pub fn name_column(&self) -> Option<&str> {
        self.groups.name_column.map(|j| self.name(j))
    }
}
