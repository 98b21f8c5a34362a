//! A book of weights, as Python gives it.

use pyo3::prelude::*;
use tailrisk::backtest::Books;
use tailrisk::{Date, Error, Panel, Portfolio, Result};

use crate::convert;

#[derive(FromPyObject)]
pub enum Weights {
    Named(Vec<(String, f64)>),
    InOrder(Vec<f64>),
    Dated(Vec<(String, Vec<(String, f64)>)>),
}

pub enum Holding {
    Throughout(Portfolio),
    Dated(Vec<(Date, Portfolio)>),
}

impl Holding {
    /// The book on the columns of `returns`. No weights are equal ones.
    pub fn new(weights: Option<&Weights>, returns: &Panel, exact: bool) -> Result<Self> {
        let revalued = |book: Portfolio| if exact { book.exact_revaluation() } else { book };
        let named = |positions: &[(String, f64)]| Portfolio::from_positions(returns, positions.to_vec()).map(revalued);
        let dated = |(date, positions): &(String, Vec<(String, f64)>)| {
            Ok((convert::date(date)?, named(positions).map_err(|error| error.at(format!("the book of {date}")))?))
        };
        match weights {
            None => Ok(Self::Throughout(revalued(Portfolio::equal_weights(returns)))),
            Some(Weights::InOrder(weights)) => {
                Portfolio::new(returns, &weights[..]).map(revalued).map(Self::Throughout)
            }
            Some(Weights::Named(positions)) => named(positions).map(Self::Throughout),
            Some(Weights::Dated(books)) => books.iter().map(dated).collect::<Result<_>>().map(Self::Dated),
        }
    }

    pub fn books(&self) -> Books<'_> {
        match self {
            Self::Throughout(book) => book.into(),
            Self::Dated(books) => books.into(),
        }
    }

    pub fn fixed(&self) -> Result<&Portfolio> {
        match self {
            Self::Throughout(book) => Ok(book),
            Self::Dated(_) => Err(Error::invalid_input("a forecast takes one set of weights, not a row for each date")),
        }
    }

    pub fn starts_after(&self, day: Option<Date>) -> bool {
        matches!((self, day), (Self::Dated(books), Some(day)) if books.first().is_some_and(|(first, _)| *first > day))
    }
}
