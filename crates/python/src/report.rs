//! The page and the workbook of a result.

use std::fmt;
use std::path::PathBuf;

use pyo3::prelude::*;
use tailrisk::backtest::{Comparison, RollingReport};
use tailrisk::book::Outcome;
use tailrisk::prelude::*;
use tailrisk::report::Source;
use tailrisk::{AnyRiskModel, Result};

use crate::book::Risk;
use crate::convert;
use crate::error::{Answer, choice};
use crate::value::{Held, Value};
use crate::work::long;

struct Page(Report);

impl Held for Page {}

impl fmt::Display for Page {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("A report, to save as .html or .xlsx")
    }
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Contents {
    /// Each one's name and text form. Forecasts made elsewhere have none.
    models: Vec<(String, String)>,
    levels: Vec<f64>,
    title: Option<String>,
    unit: Option<String>,
    facts: Vec<(String, String)>,
    backtest: Option<Value>,
    stresses: Vec<(String, Value)>,
    tags: Vec<String>,
}

fn of_result(result: &Value, contents: &Contents) -> Result<Report> {
    let models = contents.models.iter().map(|(name, text)| Ok(text.parse::<AnyRiskModel>()?.named(name)));
    let (models, levels) = (models.collect::<Result<Vec<_>>>()?, convert::levels(&contents.levels)?);
    let source = models.first().map_or_else(|| "forecasts made elsewhere".into(), Source::from);
    if let Ok(forecast) = result.get::<Forecast>() {
        Report::forecast(forecast, &levels, source)
    } else if let Ok(run) = result.get::<RollingReport>() {
        Report::backtest(run, source)
    } else if let Ok(comparison) = result.get::<Comparison>() {
        Report::comparison(comparison, &models)
    } else {
        let (risk, level) = (&result.get::<Risk>()?.0, levels.first().copied().unwrap_or(Level::P97_5));
        let by_tag = |report: Report, tag: &String| {
            Ok(report.with_contributions(tag, &risk.contributions_by(&tag.to_lowercase(), level)?))
        };
        contents.tags.iter().try_fold(Report::book(risk, level, source)?, by_tag)
    }
}

#[pyfunction]
pub fn report(py: Python<'_>, result: Value, contents: Contents) -> Answer<Value> {
    long(py, move || {
        let mut report = of_result(&result, &contents)?;
        report = contents.title.as_deref().into_iter().fold(report, Report::title);
        report = contents.unit.as_deref().into_iter().fold(report, Report::in_money);
        report = contents.facts.iter().fold(report, |report, (name, fact)| report.with_fact(name, fact));
        for (name, outcome) in &contents.stresses {
            report = report.with_stress(name, outcome.get::<Outcome>()?);
        }
        let backtest = contents.backtest.as_ref().map(Value::get::<RollingReport>).transpose()?;
        Ok(Value::of(Page(backtest.into_iter().fold(report, Report::with_backtest))))
    })
}

#[pyfunction]
pub fn report_html(py: Python<'_>, report: Value) -> Answer<String> {
    long(py, move || report.get::<Page>()?.0.to_html())
}

#[pyfunction]
pub fn save_report(py: Python<'_>, report: Value, path: PathBuf) -> Answer<()> {
    let ending = path.extension().unwrap_or_default().to_string_lossy().to_lowercase();
    let is_workbook = choice("format of a report", &ending, &[("html", false), ("xlsx", true)])?;
    long(py, move || {
        let report = &report.get::<Page>()?.0;
        if is_workbook { report.save_xlsx(path) } else { report.save(path) }
    })
}
