//! From the rows of a file to positions that a market can value.

use tailrisk_book::{Bond, EuropeanOption, Future, FxForward, Position, Quote};
use tailrisk_core::{Error, Result};

use super::fields::Field;
use super::{Holding, Holdings};
use crate::words::{Vocabulary, is_currency};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Kind {
    Stock,
    Cash,
    Future,
    Forward,
    Bond,
    Call,
    Put,
}

/// The first that a type has a word of decides, so that an "equity future" is a future.
const KINDS: [(Kind, Vocabulary); 7] = [
    (Kind::Call, Vocabulary("call calls")),
    (Kind::Put, Vocabulary("put puts")),
    (Kind::Future, Vocabulary("future futures")),
    (Kind::Forward, Vocabulary("forward forwards")),
    (Kind::Cash, Vocabulary("cash money currency fx geldmarkt barmittel")),
    (
        Kind::Stock,
        Vocabulary(
            "stock stocks equity equities share shares common preferred etf etfs fund funds reit adr aktie aktien",
        ),
    ),
    (Kind::Bond, Vocabulary("bond bonds fixedincome anleihe anleihen")),
];

impl Holdings {
    /// A position for each holding, tagged with its cells. A stock is priced by the column that has its name.
    ///
    /// The column `type` or `asset class` tells stocks, cash, futures, forwards, calls and puts apart. Their terms are in
    /// `underlying`, `multiplier`, `strike`, `years`, `volatility` and `rate`. An option without a volatility takes
    /// the market's column `<underlying> volatility`.
    ///
    /// # Errors
    /// A type is unknown, an amount or a term is missing, or there is a bond; see [`Holdings::positions_on`].
    pub fn positions(&self) -> Result<Vec<Position>> {
        self.positions_on(&[])
    }

    /// As [`Holdings::positions`], with bonds of face 100 valued on `curve`: ascending times, each with its zero rate.
    ///
    /// The terms of a bond are in `coupon`, `years` and `frequency`, which is 2 if empty.
    ///
    /// # Errors
    /// A type is unknown, or an amount or a term is missing.
    pub fn positions_on(&self, curve: &[(f64, Quote)]) -> Result<Vec<Position>> {
        let within = |error: Error, row: &Holding| {
            let error = error.at(format!("line {}, {:?}", row.line, row.name));
            self.path.iter().fold(error, |error, path| error.at(path.display().to_string()))
        };
        self.iter().map(|row| row.position(curve).map_err(|error| within(error, row))).collect()
    }
}

fn missing(what: &str) -> Error {
    Error::invalid_input(format!("the column `{what}` has no value"))
}

impl Holding {
    fn text(&self, field: Field) -> Option<&str> {
        self.texts[field as usize].as_deref()
    }

    fn term(&self, name: &str) -> Result<Option<f64>> {
        let faulty = |cell: &str| Error::invalid_input(format!("the {name} is {cell:?}, which is not a number"));
        match self.terms.iter().find(|(term, _)| term == name) {
            Some(&(_, value)) => Ok(Some(value)),
            None => self.get(name).map(|cell| cell.parse().map_err(|_| faulty(cell))).transpose(),
        }
    }

    fn required(&self, name: &str) -> Result<f64> {
        self.term(name)?.ok_or_else(|| missing(name))
    }

    fn kind(&self) -> Result<Kind> {
        let Some(written) = self.text(Field::Type) else { return Ok(Kind::Stock) };
        let known = "stock, cash, future, forward, bond, call or put";
        let unknown = || Error::invalid_input(format!("the type is {written:?}, but must be {known}"));
        KINDS.iter().find(|(_, words)| words.occurs_in(written)).map(|&(kind, _)| kind).ok_or_else(unknown)
    }

    fn position(&self, curve: &[(f64, Quote)]) -> Result<Position> {
        let kind = self.kind()?;
        let (stated_in, traded_in) = (self.text(Field::Currency), self.text(Field::MarketCurrency));
        // A fund counts its money market holdings in shares of any price.
        let prefers_value =
            kind == Kind::Cash && self.value().is_some() && traded_in.is_none_or(|it| Some(it) == stated_in);
        let quantity = self.quantity().filter(|_| !prefers_value);
        let amount = quantity.or(self.value()).or(self.number(Field::Weight));
        let (amount, in_money) = (amount.ok_or_else(|| missing("quantity"))?, quantity.is_none());
        let currency = if in_money { stated_in } else { traded_in.or(stated_in) };
        let (name, underlying) = (self.name(), self.get("underlying").unwrap_or(self.name()));
        let mut position = match kind {
            Kind::Stock => Position::stock(name, amount),
            Kind::Cash => Position::cash(
                currency.or(is_currency(name).then_some(name)).ok_or_else(|| missing("currency"))?,
                amount,
            ),
            Kind::Future => Position::new(name, Future::new(underlying, self.multiplier()?), amount),
            Kind::Forward => Position::new(
                name,
                FxForward::new(underlying, self.required("strike")?, self.required("years")?),
                amount,
            ),
            Kind::Bond => Position::new(name, self.bond(curve)?, amount),
            Kind::Call | Kind::Put => {
                let units = if in_money { amount } else { amount * self.multiplier()? };
                Position::new(name, self.option(kind, underlying)?, units)
            }
        };
        position = if in_money { position.in_money() } else { position };
        position = currency.into_iter().fold(position, Position::in_currency);
        Ok(self.cells.iter().fold(position, |position, (key, cell)| position.tag(key, cell)))
    }

    /// The one given, or else the one that a fund's notional value implies.
    fn multiplier(&self) -> Result<f64> {
        let implied = || Some(self.number(Field::Notional)? / self.number(Field::Price)? / self.quantity()?);
        // The notional is stated in the fund's currency, and the price may be in another.
        let is_foreign = self.text(Field::MarketCurrency).is_some_and(|it| Some(it) != self.text(Field::Currency));
        match (self.term("multiplier")?, implied()) {
            (None, Some(_)) if is_foreign => Err(missing("multiplier")),
            (given, implied) => Ok(given.or(implied.filter(|x| x.is_normal())).unwrap_or(1.0)),
        }
    }

    fn bond(&self, curve: &[(f64, Quote)]) -> Result<Bond> {
        if curve.is_empty() {
            return Err(Error::invalid_input("a bond needs a curve of zero rates"));
        }
        let frequency = self.term("frequency")?.unwrap_or(2.0);
        if frequency.fract() != 0.0 || frequency < 0.0 {
            return Err(Error::invalid_value("the frequency", frequency, "a count of coupons a year"));
        }
        Ok(Bond::new(100.0, self.required("coupon")?, frequency as usize, self.required("years")?, curve.to_vec()))
    }

    fn option(&self, kind: Kind, underlying: &str) -> Result<EuropeanOption> {
        let volatility =
            self.term("volatility")?.map_or_else(|| Quote::price(format!("{underlying} volatility")), Quote::from);
        let make = if kind == Kind::Call { EuropeanOption::call } else { EuropeanOption::put };
        let option = make(underlying, self.required("strike")?, self.required("years")?, volatility);
        Ok(option.rate(self.term("rate")?.unwrap_or(0.0)))
    }
}
