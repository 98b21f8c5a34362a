//! What every GARCH, tail and copula fit tells alike.

use pyo3::prelude::*;
use tailrisk::backtest::tailrisk_core::internal::parameter_label;
use tailrisk::copula::CopulaRanking;
use tailrisk::garch::GarchRanking;
use tailrisk::{Criterion, Result};

use crate::error::{Answer, choice};
use crate::value::Value;

pub fn criterion(word: &str) -> Result<Criterion> {
    choice("criterion", word, &[("aic", Criterion::Aic), ("bic", Criterion::Bic)])
}

/// Each parameter as it is printed, and its value.
#[pyfunction]
pub fn estimates(fit: Value) -> Answer<Vec<(String, f64)>> {
    let fit = fit.held().as_estimate()?;
    Ok(fit.parameters().into_iter().map(|it| (parameter_label(&it.name, fit.numbered_series()), it.value)).collect())
}

/// The log-likelihood, AIC and BIC.
#[pyfunction]
pub fn likelihood(fit: Value) -> Answer<(f64, f64, f64)> {
    let fit = fit.held().as_estimate()?;
    Ok((fit.log_likelihood(), fit.aic(), fit.bic()))
}

#[pyfunction]
pub fn ranked_fits(ranking: Value) -> Answer<Vec<Value>> {
    Ok(match ranking.get::<GarchRanking>() {
        Ok(ranking) => ranking.fits().iter().cloned().map(Value::of).collect(),
        Err(_) => ranking.get::<CopulaRanking>()?.fits().iter().cloned().map(Value::of).collect(),
    })
}
