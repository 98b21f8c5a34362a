//! GARCH models of one series and of several.

use pyo3::prelude::*;
use tailrisk::garch::{GarchRanking, MultivariateGarchFit};
use tailrisk::plot::{self, Figure};
use tailrisk::prelude::*;
use tailrisk::{Note, Result, Table, store};

use crate::convert::{self, Columns, Floats, PlainNote};
use crate::error::Answer;
use crate::estimate::criterion;
use crate::value::{Held, Value};
use crate::work::{brief, long};

/// A fit to no more days ends too soon for Ctrl-C to matter.
const BRIEF_DAYS: usize = 50_000;

impl Held for Garch {}

impl Held for GarchFit {
    fn stored(&self) -> Result<String> {
        store::to_json(self)
    }

    fn as_estimate(&self) -> Result<&dyn Estimate> {
        Ok(self)
    }

    fn as_measures(&self) -> Result<&dyn RiskMeasures> {
        Ok(self)
    }
}

impl Held for GarchRanking {
    fn remarks(&self) -> Vec<Note> {
        self.notes()
    }

    fn tabulate(&self, _: &[Level]) -> Result<Table> {
        Ok(self.table())
    }

    fn stored(&self) -> Result<String> {
        store::to_json(self)
    }
}

impl Held for MultivariateGarchFit {
    fn draw(&self, _: &[Level]) -> Result<Figure> {
        plot::volatilities(self)
    }

    fn stored(&self) -> Result<String> {
        store::to_json(self)
    }

    fn as_estimate(&self) -> Result<&dyn Estimate> {
        Ok(self)
    }
}

#[pyfunction]
pub fn garch_model(text: &str) -> Answer<Value> {
    Ok(Value::of(text.parse::<Garch>()?))
}

/// The days from the first quote on, unless they have a gap.
fn unbroken(returns: &[f64]) -> Option<&[f64]> {
    let days = &returns[returns.iter().take_while(|r| r.is_nan()).count()..];
    // Without an early exit, this is a vector loop.
    (days.iter().filter(|r| r.is_nan()).count() == 0).then_some(days)
}

/// The fit, its notes and whether any return is missing: in one call, because a fit takes only microseconds.
#[pyfunction]
pub fn fit_garch(py: Python<'_>, model: Value, returns: Floats) -> Answer<(Value, Vec<PlainNote>, bool)> {
    let is_brief = returns.0.len() <= BRIEF_DAYS;
    let job = move || {
        let (model, days) = (model.get::<Garch>()?, &returns.0);
        let fit =
            unbroken(days).map_or_else(|| model.fit_with_gaps(&convert::with_gaps(days)), |days| model.fit(days))?;
        let (notes, has_gaps) = (convert::notes(&fit.notes())?, fit.returns().len() < days.len());
        Ok((Value::of(fit), notes, has_gaps))
    };
    if is_brief { brief(py, job) } else { long(py, job) }
}

#[pyfunction]
pub fn fit_garch_column(py: Python<'_>, model: Value, panel: Value, series: String) -> Answer<Value> {
    long(py, move || model.get::<Garch>()?.fit_column(panel.get()?, &series).map(Value::of))
}

#[pyfunction]
pub fn garch_with_dates(fit: Value, dates: Vec<String>) -> Answer<Value> {
    Ok(Value::of(fit.get::<GarchFit>()?.clone().with_dates(&convert::dates(&dates)?)?))
}

#[pyfunction]
pub fn select_garch(py: Python<'_>, models: Option<Vec<String>>, by: String, returns: Floats) -> Answer<Value> {
    long(py, move || {
        let models =
            models.map(|all| all.iter().map(|text| text.parse()).collect::<Result<Vec<Garch>>>()).transpose()?;
        let selection = models.map_or_else(GarchSelection::standard, GarchSelection::new).criterion(criterion(&by)?);
        match unbroken(&returns.0) {
            Some(days) => selection.fit(days),
            None => selection.fit_with_gaps(&convert::with_gaps(&returns.0)),
        }
        .map(Value::of)
    })
}

/// The volatility and the standardised residual of each return.
#[pyfunction]
pub fn garch_paths(fit: Value) -> Answer<(Floats, Floats)> {
    let fit = fit.get::<GarchFit>()?;
    Ok((Floats(fit.volatilities()), Floats(fit.standardized_residuals().to_vec())))
}

#[pyfunction]
pub fn garch_forecast(py: Python<'_>, fit: Value, horizon: usize) -> Answer<(Columns, Vec<PlainNote>)> {
    long(py, move || {
        let forecast = fit.get::<GarchFit>()?.forecast(horizon)?;
        Ok((convert::columns(&forecast.table()), convert::notes(&forecast.notes())?))
    })
}

#[pyfunction]
pub fn garch_diagnostics(py: Python<'_>, fit: Value, lags: usize) -> Answer<Columns> {
    long(py, move || Ok(convert::columns(&fit.get::<GarchFit>()?.diagnostics(lags)?.table())))
}

#[pyfunction]
pub fn garch_figure(py: Python<'_>, fit: Value, dates: Option<Vec<String>>) -> Answer<String> {
    long(py, move || {
        plot::volatility(fit.get()?, dates.as_deref().map(convert::dates).transpose()?.as_deref())?.to_svg()
    })
}

#[pyfunction]
pub fn fit_multivariate_garch(py: Python<'_>, model: String, returns: Value) -> Answer<Value> {
    long(py, move || model.parse::<MultivariateGarch>()?.fit(returns.get()?).map(Value::of))
}

#[pyfunction]
pub fn next_covariance(fit: Value) -> Answer<(Vec<String>, Floats)> {
    let fit = fit.get::<MultivariateGarchFit>()?;
    Ok((fit.names().to_vec(), Floats::of_columns(&fit.next_covariance())))
}

#[pyfunction]
pub fn covariance_volatilities(py: Python<'_>, fit: Value) -> Answer<Value> {
    long(py, move || fit.get::<MultivariateGarchFit>()?.volatilities().map(Value::of))
}

#[pyfunction]
pub fn covariance_forecast(py: Python<'_>, fit: Value, horizon: usize) -> Answer<(Columns, Vec<PlainNote>)> {
    long(py, move || {
        let forecast = fit.get::<MultivariateGarchFit>()?.forecast(horizon)?;
        Ok((convert::columns(&forecast.table()), convert::notes(&forecast.notes())?))
    })
}
