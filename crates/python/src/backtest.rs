//! Rolling runs: whole, in parts, and compared.

use std::ops::Bound::{Included, Unbounded};

use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use pyo3::types::PyBytes;
use rayon::prelude::*;
use serde::{Deserialize, Serialize};
use tailrisk::backtest::{Comparison, Incident, RollingReport};
use tailrisk::plot::{self, Figure};
use tailrisk::prelude::*;
use tailrisk::{AnyRiskModel, Error, Note, Result, Table, store};

use crate::convert::{self, Columns};
use crate::error::Answer;
use crate::value::{Held, Value};
use crate::weights::{Holding, Weights};
use crate::work::{Watch, brief, long, pool};

/// The level asked for, or else the one nearest to 99 %.
fn chosen(asked: &[Level], run: &[Level]) -> Level {
    let distance = |level: &&Level| (level.confidence() - 0.99).abs();
    *asked.first().or(run.iter().min_by(|a, b| distance(a).total_cmp(&distance(b)))).unwrap_or(&Level::P99)
}

impl Held for RollingReport {
    fn remarks(&self) -> Vec<Note> {
        self.notes()
    }

    fn tabulate(&self, _: &[Level]) -> Result<Table> {
        Ok(self.table())
    }

    fn draw(&self, levels: &[Level]) -> Result<Figure> {
        plot::backtest(self, chosen(levels, &self.levels()))
    }

    fn stored(&self) -> Result<String> {
        store::to_json(self)
    }
}

impl Held for Comparison {
    fn remarks(&self) -> Vec<Note> {
        self.notes()
    }

    fn tabulate(&self, levels: &[Level]) -> Result<Table> {
        self.table(chosen(levels, &self.levels()))
    }

    fn draw(&self, levels: &[Level]) -> Result<Figure> {
        plot::ranking(&self.ranking(chosen(levels, &self.levels()), &Backtest::new().tests([]))?)
    }

    fn stored(&self) -> Result<String> {
        store::to_json(self)
    }
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Design {
    window: usize,
    growing: bool,
    refit_every: Option<usize>,
    longest_block: Option<usize>,
    levels: Option<Vec<f64>>,
    horizon: usize,
    both_tails: bool,
    start: Option<String>,
    end: Option<String>,
    first_row: usize,
}

/// The stored form of the `Rolling` that `design` asks for.
#[pyfunction]
pub fn rolling(design: Design) -> Answer<String> {
    let mut rolling = if design.growing { Rolling::growing(design.window) } else { Rolling::window(design.window) };
    rolling = design.refit_every.into_iter().fold(rolling, Rolling::refit_every);
    rolling = design.longest_block.into_iter().fold(rolling, Rolling::longest_block);
    rolling = design.levels.as_deref().map(convert::levels).transpose()?.into_iter().fold(rolling, Rolling::levels);
    rolling = if design.both_tails { rolling.both_tails() } else { rolling };
    let bound = |day: Option<String>| day.map_or(Ok(Unbounded), |day| convert::date(&day).map(Included));
    let rolling = rolling.horizon(design.horizon).rows(design.first_row..);
    Ok(store::to_json(&rolling.between((bound(design.start)?, bound(design.end)?)))?)
}

/// Checks the settings, and cuts the rows to forecast where that repeats no fit.
#[pyfunction]
pub fn periods(rolling: &str, returns: Value) -> Answer<Vec<(usize, usize)>> {
    let periods = store::from_json::<Rolling>(rolling)?.periods(returns.get()?)?;
    Ok(periods.into_iter().map(|rows| (rows.start, rows.end)).collect())
}

/// The books of a run, and whether they are revalued exactly.
#[derive(FromPyObject)]
pub struct Books(Vec<Option<Weights>>, bool);

/// A run for each book, or why it has none.
type Runs = Vec<Result<RollingReport>>;

fn run_books(rolling: &Rolling, model: &str, returns: &Panel, books: &[Result<Holding>]) -> Result<Runs> {
    let sound = books.iter().flatten().map(Holding::books);
    let mut runs = match rolling.run_books(&model.parse::<AnyRiskModel>()?, returns, sound) {
        Ok(runs) => runs.into_iter(),
        Err(error) => vec![Err(error); books.len()].into_iter(),
    };
    let run = |book: &Result<Holding>| {
        book.as_ref().map_err(Error::clone).and_then(|_| runs.next().unwrap_or(Err(Error::Cancelled)))
    };
    Ok(books.iter().map(run).collect())
}

impl Books {
    fn on(&self, returns: &Panel) -> Vec<Result<Holding>> {
        self.0.iter().map(|weights| Holding::new(weights.as_ref(), returns, self.1)).collect()
    }
}

/// A book's run, or the exception that it would raise alone.
#[derive(IntoPyObject)]
pub enum Ending {
    Run(Value),
    Failure(PyErr),
}

fn ending(run: Result<RollingReport>) -> Ending {
    run.map_or_else(
        |error| Ending::Failure(crate::error::Failure::from(error).into()),
        |run| Ending::Run(Value::of(run)),
    )
}

#[pyfunction]
pub fn backtest(
    py: Python<'_>,
    rolling: &str,
    model: String,
    returns: Value,
    books: Books,
    progress: Option<&Bound<'_, PyAny>>,
) -> Answer<Vec<Ending>> {
    let (watch, rolling) = Watch::over(&store::from_json(rolling)?);
    let runs =
        watch.run(py, progress, move || run_books(&rolling, &model, returns.get()?, &books.on(returns.get()?)))?;
    Ok(runs.into_iter().map(ending).collect())
}

/// One book in one period: a line of a part.
#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
enum Piece {
    Run(Box<RollingReport>),
    Failed(String),
    /// The book starts after the period, which fails it only if no period follows.
    NotYetHeld(String),
}

/// Runs the books over some `rows` on one thread, and gives a line of JSON for each.
#[pyfunction]
pub fn backtest_part<'py>(
    py: Python<'py>,
    rolling: &str,
    model: String,
    returns: Value,
    books: Books,
    rows: (usize, usize),
) -> Answer<Bound<'py, PyBytes>> {
    let (watch, rolling) = Watch::over(&store::from_json::<Rolling>(rolling)?.rows(rows.0..rows.1));
    let lines = watch.run(py, None, move || {
        let returns = returns.get::<Panel>()?;
        let (books, last_day) = (books.on(returns), returns.dates().and_then(|days| days.get(rows.1.checked_sub(1)?)));
        let line = |(run, book): (Result<RollingReport>, &Result<Holding>)| {
            store::to_json(&match run {
                Ok(run) => Piece::Run(Box::new(run)),
                Err(error) if book.as_ref().is_ok_and(|book| book.starts_after(last_day.copied())) => {
                    Piece::NotYetHeld(error.to_string())
                }
                Err(error) => Piece::Failed(error.to_string()),
            })
        };
        let runs = pool(1)?.install(|| run_books(&rolling, &model, returns, &books))?;
        runs.into_iter().zip(&books).map(line).collect::<Result<Vec<_>>>()
    })?;
    Ok(PyBytes::new(py, lines.join("\n").as_bytes()))
}

/// Joins the parts of the same books, which come in the order of their periods.
#[pyfunction]
pub fn merge_parts(py: Python<'_>, parts: Vec<PyBackedBytes>) -> Answer<Vec<Ending>> {
    let runs: Runs = long(py, move || {
        let lines = parts.iter().map(|part| Ok(str::from_utf8(part)?.lines().collect()));
        let lines: Vec<Vec<&str>> = lines
            .collect::<Result<_, std::str::Utf8Error>>()
            .map_err(|error| Error::invalid_input(format!("a part is not text: {error}")))?;
        let merge = |book: usize| {
            let mut runs = Vec::new();
            for (period, of_period) in lines.iter().enumerate() {
                match store::from_json(of_period.get(book).unwrap_or(&""))? {
                    Piece::Run(run) => runs.push(*run),
                    Piece::NotYetHeld(_) if period + 1 < lines.len() => {}
                    Piece::NotYetHeld(reason) | Piece::Failed(reason) => return Err(Error::invalid_input(reason)),
                }
            }
            RollingReport::merge(runs)
        };
        Ok((0..lines.first().map_or(0, Vec::len)).into_par_iter().map(merge).collect())
    })?;
    Ok(runs.into_iter().map(ending).collect())
}

#[pyfunction]
pub fn compare(
    py: Python<'_>,
    rolling: &str,
    models: Vec<(String, String)>,
    returns: Value,
    weights: Option<Weights>,
    exact: bool,
    progress: Option<&Bound<'_, PyAny>>,
) -> Answer<Value> {
    let (watch, rolling) = Watch::over(&store::from_json(rolling)?);
    watch.run(py, progress, move || {
        let models = models.iter().map(|(name, text)| Ok(text.parse::<AnyRiskModel>()?.named(name)));
        let book = Holding::new(weights.as_ref(), returns.get()?, exact)?;
        rolling.compare(&models.collect::<Result<Vec<_>>>()?, returns.get()?, book.books()).map(Value::of)
    })
}

/// Each finished run with its model's name, and each failed model's name with the reason.
type Compared = (Vec<(String, Value)>, Vec<(String, String)>);

#[pyfunction]
pub fn comparison_runs(comparison: Value) -> Answer<Compared> {
    let comparison = comparison.get::<Comparison>()?;
    Ok((
        comparison.reports().iter().map(|run| (run.model_name().into(), Value::of(run.clone()))).collect(),
        comparison.failures().iter().map(|failed| (failed.name.clone(), failed.reason.clone())).collect(),
    ))
}

/// `forecasts` has each level with its columns of VaR and ES.
#[pyfunction]
pub fn backtest_forecasts(
    name: &str,
    table: Value,
    loss: &str,
    forecasts: Vec<(f64, String, Option<String>)>,
    horizon: usize,
) -> Answer<Value> {
    let forecasts = forecasts.iter().map(|(level, var, es)| Ok((Level::new(*level)?, var.as_str(), es.as_deref())));
    let run = RollingReport::from_panel(name, table.get()?, loss, &forecasts.collect::<Result<Vec<_>>>()?)?;
    Ok(Value::of(run.with_horizon(horizon)?))
}

#[derive(IntoPyObject)]
pub struct Verdict {
    text: String,
    sentence: String,
    passes: bool,
    days: usize,
    violations: Vec<(String, usize)>,
    zone: Option<String>,
    notes: Vec<convert::PlainNote>,
}

#[pyfunction]
pub fn verdict(py: Python<'_>, run: Value) -> Answer<Verdict> {
    brief(py, || {
        let run = run.get::<RollingReport>()?;
        let verdict = run.verdict();
        let count = |level: Level| Ok((level.to_string(), run.series(level)?.violations().count()));
        Ok(Verdict {
            text: verdict.to_string(),
            sentence: verdict.sentence(),
            passes: verdict.passes(),
            days: run.days(),
            violations: run.levels().into_iter().map(count).collect::<Result<_>>()?,
            zone: verdict.basel().map(|light| light.zone().to_string()),
            notes: convert::notes(&verdict.notes())?,
        })
    })
}

#[pyfunction]
pub fn backtest_tests(py: Python<'_>, run: Value, levels: Vec<f64>) -> Answer<Columns> {
    long(py, move || {
        let run = run.get::<RollingReport>()?;
        let series = run.series(chosen(&convert::levels(&levels)?, &run.levels()))?;
        Ok(convert::columns(&Backtest::new().run(series)?.table()))
    })
}

#[pyfunction]
pub fn backtest_incidents(run: Value) -> Answer<Columns> {
    Ok(convert::columns(&Incident::table(run.get::<RollingReport>()?.incidents())))
}
