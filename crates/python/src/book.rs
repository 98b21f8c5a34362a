//! Holdings in money: their risk and their stress tests.

use std::fmt;

use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use pyo3::types::PyDict;
use tailrisk::book::{Book, BookRisk, Outcome, Quote, StressTest};
use tailrisk::plot::Figure;
use tailrisk::prelude::*;
use tailrisk::{AnyForecaster, Note, Result, Table};

use crate::convert::{self, Columns};
use crate::error::Answer;
use crate::value::{Held, Value};
use crate::work::long;

/// A book, with what the reader of its file passed over or assumed.
pub struct Valued(Book, Vec<Note>);

impl fmt::Display for Valued {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl Held for Valued {
    fn remarks(&self) -> Vec<Note> {
        [self.1.clone(), self.0.notes()].concat()
    }

    fn tabulate(&self, _: &[Level]) -> Result<Table> {
        Ok(self.0.table())
    }
}

/// A book's risk, which is shown as the forecast that it is.
pub struct Risk(pub BookRisk, Forecast);

impl fmt::Display for Risk {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "In {}. {}", tailrisk::Cell::from(self.0.book().currency()), self.1)
    }
}

impl Held for Risk {
    fn remarks(&self) -> Vec<Note> {
        self.1.notes()
    }

    fn tabulate(&self, levels: &[Level]) -> Result<Table> {
        self.1.tabulate(levels)
    }

    fn draw(&self, levels: &[Level]) -> Result<Figure> {
        Ok(self.1.draw(levels)?.in_money(self.0.book().currency()))
    }

    fn as_measures(&self) -> Result<&dyn RiskMeasures> {
        Ok(&self.0)
    }
}

impl Held for Outcome {
    fn remarks(&self) -> Vec<Note> {
        self.notes.clone()
    }
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Terms {
    currency: String,
    /// Each column, with the currency that it prices and the one that it is in.
    exchange_rates: Vec<(String, String, String)>,
    rates: Vec<String>,
    /// Years, and the column of that zero rate.
    curve: Vec<(f64, String)>,
}

/// `holdings` are the contents of a file.
#[pyfunction]
pub fn book(holdings: PyBackedBytes, options: &Bound<'_, PyDict>, prices: Value, terms: Terms) -> Answer<Value> {
    let reader = crate::files::reader(options)?;
    long(options.py(), move || {
        let market = Market::new(prices.get()?, terms.currency).rates(terms.rates);
        let market = terms.exchange_rates.iter().fold(market, |market, it| market.exchange_rate(&it.0, &it.1, &it.2));
        let curve: Vec<(f64, Quote)> = terms.curve.iter().map(|(years, name)| (*years, Quote::rate(name))).collect();
        let holdings = reader.parse_holdings(&*holdings)?;
        Ok(Value::of(Valued(market.value(&holdings.positions_on(&curve)?)?, holdings.notes())))
    })
}

#[pyfunction]
pub fn book_value(book: Value) -> Answer<f64> {
    Ok(book.get::<Valued>()?.0.value())
}

#[pyfunction]
pub fn book_changes(book: Value) -> Answer<Value> {
    Ok(Value::of(book.get::<Valued>()?.0.changes()?))
}

#[pyfunction]
pub fn book_risk(py: Python<'_>, book: Value, fit: Value, horizon: usize) -> Answer<Value> {
    long(py, move || {
        let scenarios = fit.get::<AnyForecaster>()?.scenario_set(horizon)?;
        let risk = book.get::<Valued>()?.0.risk(&scenarios)?;
        let loss = Forecast::from_sample(risk.sample().clone()).dated(scenarios.last_day(), horizon);
        Ok(Value::of(Risk(risk, loss.with_notes(scenarios.notes()))))
    })
}

#[pyfunction]
pub fn book_contributions(py: Python<'_>, risk: Value, level: f64, by: String) -> Answer<Columns> {
    long(py, move || {
        let (risk, level) = (&risk.get::<Risk>()?.0, Level::new(level)?);
        let parts = match by.as_str() {
            "position" => risk.contributions(level),
            "factor" => risk.factor_contributions(level),
            tag => risk.contributions_by(&tag.to_lowercase(), level),
        };
        Ok(convert::columns(&parts?.table()))
    })
}

fn stressed(
    py: Python<'_>,
    risk: Value,
    test: impl FnOnce(StressTest) -> Result<Outcome> + Send + 'static,
) -> Answer<Value> {
    long(py, move || test(risk.get::<Risk>()?.0.stress()?).map(Value::of))
}

#[pyfunction]
pub fn stress_shock(py: Python<'_>, risk: Value, shocks: Vec<(String, f64)>) -> Answer<Value> {
    stressed(py, risk, move |test| test.shock(&Vec::from_iter(shocks.iter().map(|(name, x)| (name.as_str(), *x)))))
}

#[pyfunction]
pub fn stress_replay(py: Python<'_>, risk: Value, first: &str, last: &str) -> Answer<Value> {
    let period = convert::date(first)?..=convert::date(last)?;
    stressed(py, risk, move |test| test.replay(period))
}

#[pyfunction]
pub fn stress_reverse(py: Python<'_>, risk: Value, loss: f64) -> Answer<Value> {
    stressed(py, risk, move |test| test.reverse(loss))
}

type Named = Vec<(String, f64)>;

/// The loss, the moves, and the positions' losses.
#[pyfunction]
pub fn outcome_parts(outcome: Value) -> Answer<(f64, Named, Named)> {
    let outcome = outcome.get::<Outcome>()?;
    Ok((outcome.loss, outcome.moves.clone(), outcome.positions.clone()))
}
