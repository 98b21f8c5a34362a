//! The one class that holds every Rust object, and how it pickles.

use std::any::Any;
use std::fmt;
use std::sync::Arc;

use pyo3::prelude::*;
use pyo3::types::PyTuple;
use serde::de::DeserializeOwned;
use tailrisk::backtest::tailrisk_core::internal::in_brief;
use tailrisk::backtest::{Comparison, RollingReport};
use tailrisk::copula::{CopulaFit, CopulaRanking};
use tailrisk::evt::{GevFit, GpdFit, TailIndex};
use tailrisk::garch::{GarchFit, GarchRanking, MultivariateGarchFit};
use tailrisk::plot::Figure;
use tailrisk::{AnyForecaster, Error, Estimate, Level, Note, Panel, Result, RiskMeasures, Table, store};

use crate::convert::{self, Columns, PlainNote};
use crate::error::Answer;
use crate::work::{brief, long};

pub fn lacks<T>(what: &str) -> Result<T> {
    Err(Error::unavailable(what, "this kind of result has none"))
}

/// What Python can ask of any object. A table or a figure that needs no level ignores `levels`.
pub trait Held: Any + fmt::Display + Send + Sync {
    fn remarks(&self) -> Vec<Note> {
        self.as_estimate().map(Estimate::notes).unwrap_or_default()
    }

    fn tabulate(&self, _levels: &[Level]) -> Result<Table> {
        Ok(self.as_estimate()?.summary().table())
    }

    fn draw(&self, _levels: &[Level]) -> Result<Figure> {
        lacks("a figure")
    }

    /// The stored form, which [`load`] must know. An object without one is [`made`].
    fn stored(&self) -> Result<String> {
        lacks("a stored form")
    }

    fn as_estimate(&self) -> Result<&dyn Estimate> {
        lacks("a table of estimates")
    }

    fn as_measures(&self) -> Result<&dyn RiskMeasures> {
        lacks("a VaR or ES")
    }
}

/// An immutable Rust object.
#[pyclass(frozen, from_py_object, module = "tailrisk._native")]
#[derive(Clone)]
pub struct Value {
    held: Arc<dyn Held>,
    /// The arguments of [`made`].
    recipe: Option<Arc<Py<PyTuple>>>,
}

impl Value {
    pub fn of(held: impl Held) -> Self {
        Self { held: Arc::new(held), recipe: None }
    }

    pub fn held(&self) -> &dyn Held {
        &*self.held
    }

    pub fn get<T: Held>(&self) -> Result<&T> {
        let wanted = || Error::invalid_input(format!("expected a {}", std::any::type_name::<T>()));
        (self.held() as &dyn Any).downcast_ref().ok_or_else(wanted)
    }
}

#[pymethods]
impl Value {
    fn text(&self, py: Python<'_>) -> Answer<String> {
        let held = self.held.clone();
        long(py, move || Ok(held.to_string()))
    }

    fn notes(&self, py: Python<'_>, briefly: bool) -> Answer<Vec<PlainNote>> {
        brief(py, || convert::notes(&if briefly { in_brief(self.held.remarks()) } else { self.held.remarks() }))
    }

    fn table(&self, py: Python<'_>, levels: Vec<f64>) -> Answer<Columns> {
        let held = self.held.clone();
        long(py, move || Ok(convert::columns(&held.tabulate(&convert::levels(&levels)?)?)))
    }

    fn figure(&self, py: Python<'_>, levels: Vec<f64>) -> Answer<String> {
        let held = self.held.clone();
        long(py, move || held.draw(&convert::levels(&levels)?)?.to_svg())
    }

    fn value_at_risk(&self, py: Python<'_>, level: f64) -> Answer<f64> {
        brief(py, || self.held.as_measures()?.value_at_risk(Level::new(level)?))
    }

    fn expected_shortfall(&self, py: Python<'_>, level: f64) -> Answer<f64> {
        brief(py, || self.held.as_measures()?.expected_shortfall(Level::new(level)?))
    }

    fn stored(&self, py: Python<'_>) -> Answer<String> {
        brief(py, || self.held.stored())
    }

    fn __reduce__<'py>(&self, py: Python<'py>) -> Answer<(Bound<'py, PyAny>, Bound<'py, PyTuple>)> {
        let module = py.import("tailrisk._native")?;
        Ok(match &self.recipe {
            Some(recipe) => (module.getattr("made")?, recipe.bind(py).clone()),
            None => (module.getattr("load")?, PyTuple::new(py, [self.stored(py)?])?),
        })
    }
}

/// `function(*arguments)`, which pickles as that call. Every call here gives the same bits when it is repeated.
#[pyfunction]
pub fn made(function: &Bound<'_, PyAny>, arguments: &Bound<'_, PyTuple>) -> PyResult<Value> {
    let recipe = PyTuple::new(function.py(), [function, arguments.as_any()])?;
    Ok(Value { recipe: Some(Arc::new(recipe.unbind())), ..function.call1(arguments)?.extract()? })
}

/// The object that a stored form holds.
#[pyfunction]
pub fn load(py: Python<'_>, json: String) -> Answer<Value> {
    fn read<T: Held + DeserializeOwned>(json: &str) -> Result<Value> {
        store::from_json::<T>(json).map(Value::of)
    }
    long(py, move || {
        let format = json.strip_prefix(r#"{"format":"tailrisk."#).and_then(|rest| rest.split('"').next());
        match format.unwrap_or_default() {
            "panel" => read::<Panel>(&json),
            "rolling_report" => read::<RollingReport>(&json),
            "comparison" => read::<Comparison>(&json),
            "garch_fit" => read::<GarchFit>(&json),
            "garch_ranking" => read::<GarchRanking>(&json),
            "multivariate_garch_fit" => read::<MultivariateGarchFit>(&json),
            "copula_fit" => read::<CopulaFit>(&json),
            "copula_ranking" => read::<CopulaRanking>(&json),
            "gpd_fit" => read::<GpdFit>(&json),
            "gev_fit" => read::<GevFit>(&json),
            "tail_index" => read::<TailIndex>(&json),
            _ => read::<AnyForecaster>(&json),
        }
    })
}
