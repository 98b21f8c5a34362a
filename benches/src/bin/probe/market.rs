//! Requests on market risk.

use serde_json::{Value, json};
use tailrisk::evt::GpdTails;
use tailrisk::prelude::*;
use tailrisk::risk::Aggregation;
use tailrisk::{Date, Error, Result, stats};

use crate::request::{Request, real, unsupported};

/// The share of the days in the tail, in the Ibovespa and Merval study.
const TAIL_FRACTION: f64 = 0.10;

pub fn sample_risk(request: &Request) -> Result<Value> {
    let (losses, level) = (request.numbers("data")?, request.level()?);
    let risk = request.timed(|| losses.tail_risk(&[level]))?[0];
    Ok(json!({ "var": risk.value_at_risk, "es": risk.expected_shortfall, "beyond_sample": risk.beyond_sample }))
}

pub fn aggregate(request: &Request) -> Result<Value> {
    let (returns, level) = (request.panel("data")?.scaled(-1.0)?, request.level()?);
    let book = Portfolio::new(&returns, request.numbers("weights")?)?;
    let risk = request.timed(|| Aggregation::new(&returns, &book, level))?;
    Ok(json!({
        "historical": risk.historical.value_at_risk,
        "additive": risk.additive.value_at_risk,
        "hybrid": risk.hybrid.value_at_risk,
        "normal": risk.normal.value_at_risk,
    }))
}

pub fn rolling(request: &Request) -> Result<Value> {
    let returns = request.panel("data")?;
    let book = Portfolio::new(&returns, request.numbers("weights")?)?;
    let levels: Vec<Level> = request.numbers("levels")?.into_iter().map(Level::new).collect::<Result<_>>()?;
    let family: CopulaFamily = request.text("family")?.parse()?;
    let (margins, family) = match request.text("margins")? {
        "empirical" => (Margins::empirical(), family),
        "gpd" => (GpdTails::new(TAIL_FRACTION).upper_only().into(), family.region_likelihood(TAIL_FRACTION)),
        _ => return Err(unsupported()),
    };
    let model = CopulaGarch::new(Garch::new(1, 1), margins, family).draws(request.count_or("draws", 100_000)?);
    let rolling = Rolling::window(request.count("window")?).refit_every(request.count("refit_every")?).levels(&levels);
    // Further books tilt the first a little more each, for timings.
    let tilted = |k: usize| {
        let weights = book.weights().iter().enumerate().map(|(j, w)| w * (1.0 + 0.02 * (j * k) as f64));
        Portfolio::new(&returns, weights.collect::<Vec<_>>())
    };
    let books = (0..request.count_or("books", 1)?.max(1)).map(tilted).collect::<Result<Vec<_>>>()?;
    let report = request.timed(|| rolling.run_books(&model, &returns, &books))?.swap_remove(0)?;

    let mean = |values: &[f64]| real(stats::mean(values).unwrap_or(f64::INFINITY));
    let series = levels.iter().map(|&level| report.series(level)).collect::<Result<Vec<_>>>()?;
    Ok(json!({
        "days": report.days(),
        "violations": series.iter().map(|s| s.violations().count()).collect::<Vec<_>>(),
        "mean_var": series.iter().map(|s| mean(s.value_at_risk())).collect::<Vec<_>>(),
        "mean_es": series.iter().map(|s| s.expected_shortfall().map(mean)).collect::<Vec<_>>(),
    }))
}

pub fn field(request: &Request) -> Result<Value> {
    let (path, level, window) = (request.text("path")?, request.level()?, request.count("window")?);
    let dated = |book: &Request| {
        let from: Date = book.text("from")?.parse().map_err(|error| Error::invalid_input(format!("{error}")))?;
        Ok((from, Portfolio::named(book.named_numbers("weights")?)?))
    };
    let books: Vec<Vec<(Date, Portfolio)>> =
        request.lists_of_parts("books")?.iter().map(|book| book.iter().map(dated).collect()).collect::<Result<_>>()?;
    let (start, refit_every) = (books.iter().flatten().map(|(from, _)| *from).min(), request.count("refit_every")?);
    let reports = request.timed(|| {
        let returns = read_prices(path)?.returns_by_series()?;
        let days_before = returns.dates().unwrap_or_default().partition_point(|&date| Some(date) < start);
        let rolling = Rolling::growing(days_before.min(window)).growing_to(window).refit_every(refit_every);
        rolling.levels([level]).run_books(&Recommended::new(), &returns, &books)
    })?;
    let answer = |report: Result<tailrisk::backtest::RollingReport>| {
        let series = report?.series(level)?.clone();
        Ok(json!({ "loss": series.losses(), "var": series.value_at_risk(), "es": series.expected_shortfall() }))
    };
    Ok(json!({ "books": reports.into_iter().map(answer).collect::<Result<Vec<_>>>()? }))
}
