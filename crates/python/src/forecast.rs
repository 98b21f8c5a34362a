//! Any risk model, by its text form: its fit and its forecasts.

use pyo3::prelude::*;
use tailrisk::plot::{self, Figure};
use tailrisk::prelude::*;
use tailrisk::{AnyForecaster, AnyRiskModel, Note, Result, Table, store};

use crate::convert::{self, Columns};
use crate::error::Answer;
use crate::value::{Held, Value};
use crate::weights::{Holding, Weights};
use crate::work::{brief, long};

impl Held for AnyForecaster {
    fn remarks(&self) -> Vec<Note> {
        self.notes()
    }

    fn stored(&self) -> Result<String> {
        store::to_json(self)
    }
}

// Its stored form would lose the contributions, so it pickles as its fit and its book.
impl Held for Forecast {
    fn remarks(&self) -> Vec<Note> {
        self.notes()
    }

    fn tabulate(&self, levels: &[Level]) -> Result<Table> {
        Ok(TailRisk::table(&self.tail_risk(levels)?))
    }

    fn draw(&self, levels: &[Level]) -> Result<Figure> {
        plot::loss_distribution(self, levels)
    }

    fn as_measures(&self) -> Result<&dyn RiskMeasures> {
        Ok(self)
    }
}

#[pyfunction]
pub fn model_name(model: &str) -> Answer<String> {
    Ok(model.parse::<AnyRiskModel>()?.name())
}

#[pyfunction]
pub fn fit(py: Python<'_>, model: String, returns: Value) -> Answer<Value> {
    long(py, move || model.parse::<AnyRiskModel>()?.fit(returns.get()?).map(Value::of))
}

#[pyfunction]
pub fn catch_up(py: Python<'_>, fit: Value, returns: Value) -> Answer<Value> {
    long(py, move || {
        let mut fit = fit.get::<AnyForecaster>()?.clone();
        fit.catch_up(returns.get()?).map(|_| Value::of(fit))
    })
}

#[pyfunction]
pub fn last_day(fit: Value) -> Answer<Option<String>> {
    Ok(fit.get::<AnyForecaster>()?.last_day().map(|day| day.to_string()))
}

/// `columns` is any panel with the fit's columns.
#[pyfunction]
pub fn forecast(
    py: Python<'_>,
    fit: Value,
    columns: Value,
    weights: Option<Weights>,
    exact: bool,
    horizon: usize,
) -> Answer<Value> {
    long(py, move || {
        let book = Holding::new(weights.as_ref(), columns.get()?, exact)?;
        fit.get::<AnyForecaster>()?.forecast_over(book.fixed()?, horizon).map(Value::of)
    })
}

#[pyfunction]
pub fn forecast_volatility(py: Python<'_>, forecast: Value) -> Answer<f64> {
    brief(py, || forecast.get::<Forecast>()?.volatility())
}

#[pyfunction]
pub fn contributions(py: Python<'_>, forecast: Value, level: f64) -> Answer<Columns> {
    long(py, move || Ok(convert::columns(&forecast.get::<Forecast>()?.contributions(Level::new(level)?)?.table())))
}
