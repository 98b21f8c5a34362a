//! Market risk, on returns simulated from a known model.

mod aggregation;
mod beside;
mod closed_forms;
mod combination;
mod contract;
mod copula_garch;
mod daily;
mod direct;
mod odd_prices;
mod quasi;
mod ragged;
mod recommended;
mod rolling;
#[cfg(feature = "serde")]
mod stored;

use rand::SeedableRng;
use rand_xoshiro::Xoshiro256PlusPlus;
use tailrisk_copula::*;
use tailrisk_core::*;
use tailrisk_garch::*;
use tailrisk_risk::*;

/// GARCH(1,1) returns with t(6) innovations whose losses follow `copula`.
fn simulated_with(copula: &dyn Copula, days: usize, seed: u64) -> Panel {
    let uniforms = copula.sample(&mut Xoshiro256PlusPlus::seed_from_u64(seed), days).unwrap();
    let series = |j: usize| {
        let process = Garch::new(1, 1).student_t().fix("mu", 3e-4).fix("omega", 4e-6 * (j + 1) as f64);
        let mut state = process.fix("alpha1", 0.08).fix("beta1", 0.88).fix("nu", 6.0).long_run_state().unwrap();
        let law = state.innovation();
        uniforms.col_as_slice(j).iter().map(|&u| state.advance(-law.quantile(u).unwrap()).unwrap()).collect::<Vec<_>>()
    };
    Panel::from_columns((0..copula.dimension()).map(series)).unwrap()
}

fn simulated(days: usize, series: usize, seed: u64) -> Panel {
    let returns = simulated_with(&StudentCopula::exchangeable(0.5, series.max(2), 5.0).unwrap(), days, seed);
    returns.select(&returns.names()[..series]).unwrap()
}

fn risk_of(fit: &impl Forecaster, book: &Portfolio, level: Level) -> TailRisk {
    fit.forecast(book).unwrap().tail_risk(&[level]).unwrap()[0]
}

/// The day of row `row` of the prices.
fn day(row: usize) -> Date {
    std::iter::successors(Date::new(2020, 1, 1).ok(), |day| day.tomorrow().ok()).nth(row).unwrap()
}

/// Dated prices with these log returns, each passed through `edit(row, column, price)`.
fn prices_of(returns: &Panel, edit: impl Fn(usize, usize, f64) -> Option<f64>) -> Panel {
    let column = |j: usize| {
        let mut level = 0.0;
        let prices = [0.0].iter().chain(returns.column_at(j).unwrap()).map(|r| {
            level += r;
            100.0 * f64::exp(level)
        });
        (returns.names()[j].clone(), prices.enumerate().map(|(row, price)| edit(row, j, price)).collect::<Vec<_>>())
    };
    let dates = std::iter::successors(Some(day(0)), |day| day.tomorrow().ok()).take(returns.row_count() + 1);
    Panel::with_gaps((0..returns.column_count()).map(column)).unwrap().with_dates(dates.collect::<Vec<_>>()).unwrap()
}

/// The returns as they would be read from such prices.
fn as_quoted(returns: &Panel, edit: impl Fn(usize, usize, f64) -> Option<f64>) -> Panel {
    prices_of(returns, edit).returns_by_series().unwrap()
}

/// Tomorrow's forecast for equal weights.
fn tomorrow(model: &impl RiskModel, returns: &Panel) -> Forecast {
    model.fit(returns).and_then(|fit| fit.forecast(&Portfolio::equal_weights(returns))).unwrap()
}

fn es(forecast: &Forecast) -> f64 {
    forecast.expected_shortfall(Level::P97_5).unwrap()
}

fn note_of(notes: &[Note], kind: NoteKind, series: &str) -> Note {
    let found = notes.iter().find(|note| note.kind() == kind && note.series() == Some(series));
    assert!(found.is_some(), "no {kind:?} note on {series} in {notes:?}");
    found.unwrap().clone()
}

#[track_caller]
fn assert_within(got: f64, right: f64, factor: f64, what: &str) {
    assert!(got > right / factor && got < right * factor, "{what}: {got} against {right}");
}

/// One model of each way to treat the data.
fn main_models() -> Vec<AnyRiskModel> {
    let filter = Garch::new(1, 1).student_t();
    vec![
        Recommended::new().boxed(),
        CopulaGarch::new(filter.clone(), Margins::gpd_tails(0.1), StudentCopula::family()).draws(20_000).boxed(),
        FilteredHistorical::new(filter.clone()).draws(20_000).boxed(),
        Historical::new().draws(20_000).boxed(),
        Parametric::normal().boxed(),
        CovarianceModel::new(MultivariateGarch::dcc(1, 1)).draws(20_000).boxed(),
        CopulaGarch::moving(filter, Margins::gpd_tails(0.1), "dcc(t)".parse().unwrap()).draws(20_000).boxed(),
    ]
}

/// One model of every kind, with few draws.
fn every_model(book: &Portfolio) -> Vec<AnyRiskModel> {
    const DRAWS: usize = 5000;
    let (normal, t) = (Garch::new(1, 1), Garch::new(1, 1).student_t());
    let per_series = vec![Garch::gjr(1, 1).arma(1, 0), Garch::egarch(1, 1).student_t(), normal.clone()];
    let selection = GarchSelection::new([normal.clone(), t.clone()]);
    let copulas = [
        CopulaGarch::new(t.clone(), Margins::gpd_tails(0.1), StudentCopula::family()),
        CopulaGarch::new(per_series, Margins::empirical(), GumbelCopula::family().region_likelihood(0.1)),
        CopulaGarch::new(selection, Margins::innovations(), ClaytonCopula::family().survival().tau_inversion()),
        CopulaGarch::unfiltered(Margins::student_t(), GaussianCopula::family()).on_ranks(),
        CopulaGarch::unfiltered(Margins::shifted_gamma(), FrankCopula::family()),
        CopulaGarch::unfiltered(Margins::normal(), GumbelCopula::family()).jointly(),
    ];
    let mut models = vec![
        Recommended::new().draws(DRAWS).boxed(),
        Historical::new().draws(DRAWS).boxed(),
        Historical::new().age_weighted(0.998).draws(DRAWS).boxed(),
        FilteredHistorical::new(normal.clone()).draws(DRAWS).boxed(),
        Aggregated::hybrid().draws(DRAWS).boxed(),
        Aggregated::additive().draws(DRAWS).boxed(),
        Parametric::normal().boxed(),
        Parametric::student_t().draws(DRAWS).boxed(),
        Parametric::cornish_fisher().boxed(),
        BookGarch::new(t, book).draws(DRAWS).boxed(),
        BookGarch::new(normal, book).margins(Margins::gpd_tails(0.1)).draws(DRAWS).boxed(),
        CovarianceModel::new(MultivariateGarch::dcc(1, 1).student_t()).draws(DRAWS).boxed(),
        CovarianceModel::new(MultivariateGarch::scalar_bekk()).by_simulation().draws(DRAWS).boxed(),
        DirectModel::caviar_absolute(book).draws(DRAWS).boxed(),
        Combination::new([
            Historical::new().draws(DRAWS).boxed(),
            FilteredHistorical::new(Garch::ewma(0.94)).draws(DRAWS).boxed(),
        ])
        .boxed(),
    ];
    models.extend(copulas.map(|model| model.draws(DRAWS).boxed()));
    models
}
