//! What is mended in a series of prices, and what its user is warned of.

use tailrisk_core::{Error, Note, NoteKind, Result};

use super::Purpose;
use super::shape::Shape;
use crate::CsvFile;
use crate::table::Values;
use crate::words::{Vocabulary, words};

const RATE: Vocabulary = Vocabulary(
    "yield yields yld ytm rate rates pct percent spread oas bp bps libor euribor sofr sonia estr eonia shibor selic cdi \
     fedfunds dff effr tbill taxa juros tasa taux tasso rendement rendimento rendimiento rendite zins zinssatz faiz \
     доходность ставка 利率 收益率 金利 利回り 금리",
);
/// Words that make a price of a name with one of those.
const PRICE_AFTER_ALL: Vocabulary =
    Vocabulary("exchange fx cambio change currency index etf fund price close adj high return hash freight");

/// How the series of one column are looked over.
pub(super) struct Review {
    purpose: Purpose,
    /// A download has zeros on a day without trade.
    zero_is_gap: bool,
    /// CRSP has a minus sign on the midpoint of bid and ask.
    is_crsp: bool,
    is_named_as_rate: bool,
}

impl Review {
    pub fn of(file: &CsvFile, column: usize, purpose: Purpose, is_field: bool) -> Self {
        let heading = &file.headings[column];
        let are_prices = matches!(purpose, Purpose::Prices | Purpose::Bars);
        let stem = file.path.as_ref().and_then(|path| path.file_stem()).unwrap_or_default().to_string_lossy();
        let is_named_as_rate = purpose == Purpose::Prices
            && (matches!(file.columns[column], Values::Numbers { in_percent: true, .. })
                || heading.aliases.iter().chain([&heading.name]).any(|name| names_rate(name))
                || (Vocabulary("yield yields").occurs_in(&stem) && !Vocabulary("high").occurs_in(&stem)));
        Self {
            purpose,
            zero_is_gap: are_prices && (is_field || heading.role.is_quote()),
            is_crsp: are_prices && Vocabulary("prc altprc bidlo askhi").is(&heading.name),
            is_named_as_rate,
        }
    }

    /// Mends `values`, and says what there is to say of them.
    pub fn apply(&self, name: &str, values: &mut [f64]) -> Vec<Note> {
        let mut notes = Vec::new();
        let count = |test: fn(f64) -> bool| values.iter().filter(|&&x| test(x)).count();
        // A rate in percent is seldom above 50, and a share of 3M seldom below.
        let is_rate = self.purpose == Purpose::Prices
            && (self.is_named_as_rate || names_rate(name))
            && count(|x| x > 50.0) < count(|x| x <= 50.0);
        if self.is_crsp {
            let count = replace(values, |x| x < 0.0, f64::abs);
            let message = format!("minus signs dropped, by which CRSP marks the midpoint of bid and ask: {count}");
            notes.extend((count > 0).then(|| Note::new(NoteKind::Repaired, message)));
        }
        if self.zero_is_gap && !is_rate && !values.iter().any(|&x| x < 0.0) && values.iter().any(|&x| x > 0.0) {
            let count = replace(values, |x| x == 0.0, |_| f64::NAN);
            let message = format!("prices of zero, taken for gaps without trade: {count}");
            notes.extend((count > 0).then(|| Note::new(NoteKind::Gap, message)));
        }
        if self.purpose == Purpose::Prices {
            notes.extend(doubt(values, is_rate).map(|message| Note::new(NoteKind::Unit, message)));
        }
        notes
    }
}

fn doubt(values: &[f64], is_rate: bool) -> Option<String> {
    let not_positive = values.iter().filter(|&&x| x <= 0.0).count();
    Some(match Shape::of(&mut values.iter().copied()) {
        Shape::Changes { .. } => "these look like returns or changes, not prices".into(),
        _ if is_rate => "this looks like a yield or a rate, whose log returns are not those of an investment".into(),
        _ if not_positive > 0 => format!("values at or below zero, which have no log return: {not_positive}"),
        Shape::Erratic => "this jumps about as no price does".into(),
        _ => return None,
    })
}

fn replace(values: &mut [f64], applies: fn(f64) -> bool, by: fn(f64) -> f64) -> usize {
    let mut count = 0;
    for value in values.iter_mut().filter(|value| applies(**value)) {
        (*value, count) = (by(*value), count + 1);
    }
    count
}

fn names_rate(name: &str) -> bool {
    const TERMS: Vocabulary = Vocabulary("m mo month months y yr year years j a ans anos");
    let (words, is_digit) = (words(name), |c: char| c.is_ascii_digit());
    let joined = words.concat();
    // The likes of "10 Yr" and "US10Y", and FRED's DGS10.
    let is_term = joined.rsplit_once(is_digit).is_some_and(|(before, term)| before.len() <= 5 && TERMS.has(term));
    let is_code = joined.split_once(is_digit).is_some_and(|(code, _)| Vocabulary("dgs gs dtb tb dfii sveny").has(code));
    (name.contains('%') || is_term || is_code || words.iter().any(|word| RATE.has(word)))
        && !words.iter().any(|word| PRICE_AFTER_ALL.has(word))
}

impl CsvFile {
    /// Rows of one ticker after those of another are one series if it was renamed, and else are not.
    pub(super) fn doubt_about_stacked_securities(&self, purpose: Purpose) -> Result<Option<String>> {
        let is_ticker = |j: &usize| Vocabulary("ticker symbol permno isin contract").is(self.name(*j));
        let column = self.text_columns().into_iter().find(is_ticker).filter(|_| self.groups.name_column.is_none());
        let Some((Values::Text(labels), name)) = column.map(|j| (&self.columns[j], self.name(j))) else {
            return Ok(None);
        };
        match labels.names.iter().filter(|name| !name.is_empty()).count() {
            0 | 1 => Ok(None),
            count if self.dates.is_none() && !self.options.undated && purpose != Purpose::Numbers => {
                Err(Error::invalid_input(format!(
                    "the rows belong to {count} names in {name:?}, and have no dates, so they make no series; see the \
                     option `date_column` and the option `undated`"
                )))
            }
            count => Ok(Some(format!("the rows of all {count} names in {name:?} are taken as one series"))),
        }
    }
}
