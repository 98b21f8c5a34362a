//! Loss events, from one row each or from one column for each type.

use std::ops::Deref;

use tailrisk_core::{Error, LossEvent, Note, Result};

use crate::CsvFile;
use crate::file::note;
use crate::table::{Labels, Values, find_column};
use crate::words::{IDENTIFIER, LOSS, ROW_NUMBER, TOTAL, Vocabulary, YEAR, words};

const KIND: Vocabulary = Vocabulary(
    "type kind cause category class peril risk eventtype disaster hazard losstype businessline tipo causa categoria typ ursache kategorie",
);
const AMOUNT: Vocabulary = Vocabulary("amount value valor importe monto montant betrag usd eur dollars");
/// Words of a column that counts or places an event, and so holds no money.
const NO_MONEY: Vocabulary = Vocabulary(
    "death deaths dead killed fatalities fatality injury injuries injured casualties affected homeless count number num \
     nr age duration days lat latitude lon lng long longitude zip fips magnitude depth mortos muertos tote",
);
/// Words by which two columns are one amount stated in two ways.
const BASIS: Vocabulary = Vocabulary(
    "adjusted unadjusted adj cpi nominal real current constant gross net insured uninsured paid incurred reserve \
     recovery recoveries recovered brutto netto bruto liquido",
);

/// The loss events of a file, oldest first. It dereferences to a slice of them.
#[derive(Debug, Clone, PartialEq)]
pub struct Losses {
    events: Vec<LossEvent>,
    notes: Vec<Note>,
}

impl Losses {
    /// Which columns were taken, and which rows or spellings needed a decision.
    pub fn notes(&self) -> Vec<Note> {
        self.notes.clone()
    }

    /// The events alone.
    pub fn into_events(self) -> Vec<LossEvent> {
        self.events
    }
}

impl Deref for Losses {
    type Target = [LossEvent];

    fn deref(&self) -> &[LossEvent] {
        &self.events
    }
}

impl CsvFile {
    /// The loss events. Dates may repeat. Two layouts are read:
    ///
    /// - **One event to a row**, with a column of amounts and perhaps one of types. Types that differ only in
    ///   case, accents or spacing are one type. Rows with no amount are left out and counted in the notes.
    /// - **One column for each type**, where a blank or a zero is no event. A column of totals is left out.
    ///
    /// Further dates, identifiers and counts, such as of deaths, are no amounts.
    ///
    /// [`CsvReader::columns`](crate::CsvReader::columns) chooses the amounts and
    /// [`CsvReader::kind_column`](crate::CsvReader::kind_column) the types.
    ///
    /// ```
    /// use tailrisk_data::CsvReader;
    ///
    /// let by_row = "date,cause,loss\n2024-03-01,fraud,1200\n2024-03-01,outage,300";
    /// let by_column = "date,fraud,outage,total\n2024-03-01,1200,300,1500";
    /// let reader = CsvReader::new();
    /// assert_eq!(*reader.parse(by_row)?.losses()?, *reader.parse(by_column)?.losses()?);
    /// # Ok::<(), tailrisk_core::Error>(())
    /// ```
    ///
    /// # Errors
    /// The file has no dates, several columns could be the amount, or an amount is no number or an ambiguous one.
    pub fn losses(&self) -> Result<Losses> {
        self.within(self.read_losses())
    }

    fn read_losses(&self) -> Result<Losses> {
        let undated =
            || Error::invalid_input("loss events need dates; name their column with the option `date_column`");
        let days = &self.dates.as_ref().ok_or_else(undated)?.days;
        let named_kind = self.named_kind_column()?;
        let chosen: Vec<usize> =
            self.options.columns.iter().map(|name| find_column(&self.headings, name)).collect::<Result<_>>()?;
        let amounts = if chosen.is_empty() { self.amount_columns(named_kind)? } else { chosen };
        self.require_numbers(&amounts)?;
        let names = amounts.iter().map(|&j| self.name(j)).collect::<Vec<_>>().join(", ");
        let rows = self.row_order().into_iter().map(|row| row as usize);
        let (mut events, mut notes) = (Vec::new(), Vec::new());
        if let [amount] = amounts[..] {
            let values = self.numbers(amount)?;
            let kind_column = named_kind.or_else(|| self.likeliest_kind_column());
            let source = kind_column.map(|j| format!(", and the types in {}", self.name(j))).unwrap_or_default();
            notes.push(format!("the amounts are in {names}{source}"));
            let kinds = kind_column.map(|j| self.kinds(j, &mut notes)).transpose()?;
            let kind = |row: usize| match kinds.as_ref().map(|kinds| kinds.get(row)) {
                Some("") => "unspecified",
                kind => kind.unwrap_or(&names),
            };
            events.extend(
                rows.filter(|&row| !values[row].is_nan()).map(|row| LossEvent::new(days[row], kind(row), values[row])),
            );
            if let Some(row) = values.iter().position(|x| x.is_nan()) {
                let (count, line) = (values.len() - events.len(), self.line(row));
                notes.push(format!("rows left out for lack of an amount: {count}, the first on line {line}"));
            }
        } else {
            notes.push(format!("each of these columns is a type of loss: {names}"));
            let columns: Vec<_> =
                amounts.iter().map(|&j| Ok((self.name(j), self.numbers(j)?))).collect::<Result<_>>()?;
            for row in rows {
                let amounts = columns.iter().filter(|(_, values)| values[row].abs() > 0.0);
                events.extend(amounts.map(|(kind, values)| LossEvent::new(days[row], *kind, values[row])));
            }
        }
        let codes = amounts.iter().filter_map(|&j| self.note_on_codes(j, self.name(j)));
        Ok(Losses { events, notes: notes.into_iter().map(note).chain(codes).collect() })
    }

    fn named_kind_column(&self) -> Result<Option<usize>> {
        if let Some(name) = &self.options.kind_column {
            return find_column(&self.headings, name).map(Some);
        }
        // A type may be a code, but "risk" or "class" within a longer name may as well head amounts.
        let exact = self.numeric_columns().into_iter().find(|&j| KIND.is(self.name(j)));
        Ok(self.text_columns().into_iter().find(|&j| KIND.occurs_in(self.name(j))).or(exact))
    }

    /// The column of text with the fewest different entries, if they repeat as types would.
    fn likeliest_kind_column(&self) -> Option<usize> {
        let variety = |j: usize| match &self.columns[j] {
            Values::Text(cells) => cells.names.len(),
            _ => 0,
        };
        let candidates =
            self.text_columns().into_iter().filter(|&j| !IDENTIFIER.occurs_in(self.name(j))).map(|j| (variety(j), j));
        candidates.filter(|&(count, _)| count > 1 && 2 * count <= self.row_count()).min().map(|(_, j)| j)
    }

    fn amount_columns(&self, kind_column: Option<usize>) -> Result<Vec<usize>> {
        let numeric = self.numeric_columns();
        let is_label =
            |name: &str| ROW_NUMBER.is(name) || YEAR.occurs_in(name) && !LOSS.occurs_in(name) || holds_no_money(name);
        let columns: Vec<usize> =
            numeric.iter().copied().filter(|&j| Some(j) != kind_column && !is_label(self.name(j))).collect();
        if columns.is_empty() && !numeric.is_empty() {
            let names = self.names(&numeric);
            return Err(Error::invalid_input(format!(
                "none of {names} looks like an amount; choose with the option `columns`"
            )));
        }
        let named_by =
            |known: Vocabulary| columns.iter().copied().filter(|&j| known.occurs_in(self.name(j))).collect::<Vec<_>>();
        let named = Some(named_by(LOSS)).filter(|named| !named.is_empty()).unwrap_or_else(|| named_by(AMOUNT));
        // Of "loss" and "loss 1984", the second is a restatement of the first.
        let is_stem = |j: usize| named.iter().all(|&other| words(self.name(other)).starts_with(&words(self.name(j))));
        let amount = named.iter().copied().min_by_key(|&j| self.name(j).len()).filter(|&j| is_stem(j));
        let mut ends = columns.last().into_iter().chain(columns.first()).copied().chain(amount);
        let sum = ends.find(|&j| self.is_sum_of_others(j, &columns));
        let has_types = kind_column.is_some() || (sum.is_none() && self.likeliest_kind_column().is_some());
        match amount {
            _ if columns.len() <= 1 => Ok(columns),
            Some(amount) if has_types || sum != Some(amount) => Ok(vec![amount]),
            _ if has_types || !named_by(BASIS).is_empty() || (sum.is_none() && self.restate_each_other(&columns)) => {
                Err(self.any_may_be(if named.len() > 1 { &named } else { &columns }, "amount"))
            }
            _ => Ok(columns.iter().copied().filter(|&j| Some(j) != sum && !TOTAL.occurs_in(self.name(j))).collect()),
        }
    }

    /// Whether two neighbours among `columns` rise and fall together, as one amount in two currencies does.
    fn restate_each_other(&self, columns: &[usize]) -> bool {
        columns.windows(2).any(|pair| {
            let [one, other] = [pair[0], pair[1]].map(|j| self.numbers(j).unwrap_or_default());
            let rows: Vec<_> = one.iter().zip(other).filter(|(a, b)| **a > 0.0 && **b > 0.0).collect();
            let agreeing = rows.windows(2).filter(|x| (x[1].0 - x[0].0) * (x[1].1 - x[0].1) > 0.0).count();
            rows.len() >= 20 && 10 * rows.len() >= 9 * self.row_count() && 10 * agreeing >= 9 * rows.len()
        })
    }

    fn is_sum_of_others(&self, column: usize, columns: &[usize]) -> bool {
        let value = |j: usize, row: usize| {
            self.numbers(j).ok().map(|values| values[row]).filter(|x| !x.is_nan()).unwrap_or(0.0)
        };
        let adds_up = |row: usize| {
            let parts: f64 = columns.iter().filter(|&&j| j != column).map(|&j| value(j, row)).sum();
            (parts - value(column, row)).abs() <= 1e-3 * parts.abs()
        };
        columns.len() > 2 && (0..self.row_count()).all(adds_up)
    }

    /// The type of each row, in its commonest spelling.
    fn kinds(&self, column: usize, notes: &mut Vec<String>) -> Result<Labels> {
        let text = |code: &f64| if code.is_nan() { "".into() } else { code.to_string().into() };
        let written = match &self.columns[column] {
            Values::Text(cells) => cells,
            _ => &Labels::of(&mut self.numbers(column)?.iter().map(text)),
        };
        let usual = written.in_usual_spelling();
        notes.extend(written.note_on_spelling(&usual, "type"));
        Ok(usual)
    }
}

/// Whether a column holds no money. "Claim count" does not, but "injury cost" does.
fn holds_no_money(name: &str) -> bool {
    let tells = |word: &String| NO_MONEY.has(word) || LOSS.has(word) || AMOUNT.has(word);
    let words = words(name);
    words.first().is_some_and(|word| word == "number")
        || words.into_iter().rfind(tells).is_some_and(|word| NO_MONEY.has(&word))
}
