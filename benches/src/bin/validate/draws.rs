//! Quasi-random draws beside plain ones: the gain, the time, the honesty of the error, and the bias.

use std::time::Instant;

use rand_xoshiro::Xoshiro256PlusPlus;
use tailrisk::prelude::*;
use tailrisk::rand::SeedableRng;
use tailrisk::risk::CopulaGarchFit;
use tailrisk::{Cell, Result, StudentT, Table};

const PLAIN_DRAWS: usize = 100_000;
const FEW_DRAWS: usize = 10_000;
const BOOKS: [&str; 5] = ["long", "short", "hedged", "pair", "single"];

fn gpd() -> Margins {
    Margins::gpd_tails(0.1)
}

/// The DAX, SMI, CAC and FTSE.
pub fn narrow() -> Result<()> {
    let returns =
        read_prices(concat!(env!("CARGO_MANIFEST_DIR"), "/../examples/data/eu_indices.csv"))?.log_returns()?;
    gains(&returns, gpd(), &["gaussian", "student_t", "gumbel", "survival_clayton", "frank", "joe", "vine"], 400)?;
    bias::<5>(&returns, 1000)?;
    bias::<3>(&returns, 1000)?;
    backtest(&returns)
}

/// With 1,000 days of 100 series each pair has its own correlation, and with 190 days the copula has a factor form.
pub fn wide() -> Result<()> {
    let returns = market_and_sectors(100, 1000)?;
    gains(&returns, gpd(), &["gaussian", "student_t", "gumbel", "vine(trees=2)"], 100)?;
    // So few days give GPD tails that have no variance, and then no error has a meaning.
    gains(&returns.rows(..190)?, Margins::innovations(), &["student_t"], 100)?;
    bias::<5>(&returns, 100)?;
    gains(&returns.select(&returns.names()[..12])?, gpd(), &["student_t", "gumbel"], 100)
}

/// Heavy-tailed returns with a market, ten sectors and a common volatility.
fn market_and_sectors(series: usize, days: usize) -> Result<Panel> {
    let (law, rng) = (StudentT::new(0.0, 1.0, 6.0)?, &mut Xoshiro256PlusPlus::seed_from_u64(1));
    let shocks = (0..12 + series).map(|_| law.sample(rng, days)).collect::<Result<Vec<_>>>()?;
    let column = |j: usize| {
        let (beta, sector, own) = (0.5 + 0.1 * (j % 7) as f64, &shocks[2 + j / 2 % 10], &shocks[12 + j]);
        let scale = |t: usize| 0.01 * (0.2 * shocks[0][t]).exp();
        Vec::from_iter((0..days).map(|t| scale(t) * (beta * shocks[1][t] + 0.4 * sector[t] + own[t])))
    };
    Panel::from_columns((0..series).map(column))
}

/// In the order of [`BOOKS`]. The hedged one is long and short in turn.
fn books(returns: &Panel) -> Result<Vec<Portfolio>> {
    let (series, sign) = (returns.column_count(), |j: usize| [1.0, -1.0][j % 2]);
    let weights: [&dyn Fn(usize) -> f64; 5] =
        [&|_| 1.0, &|_| -1.0, &sign, &|j| sign(j) * f64::from(j < 2), &|j| f64::from(j + 1 == series)];
    weights.iter().map(|weight| Portfolio::new(returns, Vec::from_iter((0..series).map(weight)))).collect()
}

/// One book's 99 % VaR or ES under each seed, and the error that it reported.
#[derive(Clone, Default)]
struct Estimates {
    values: Vec<f64>,
    errors: Vec<f64>,
}

impl Estimates {
    fn mean(&self) -> f64 {
        self.values.iter().sum::<f64>() / self.values.len() as f64
    }

    fn spread(&self) -> f64 {
        let mean = self.mean();
        (self.values.iter().map(|x| (x - mean).powi(2)).sum::<f64>() / (self.values.len() - 1) as f64).sqrt()
    }

    fn reported(&self) -> f64 {
        (self.errors.iter().map(|error| error * error).sum::<f64>() / self.errors.len() as f64).sqrt()
    }

    /// The share of seeds within two of their own errors of `truth`.
    fn coverage(&self, truth: f64) -> f64 {
        let covering = self.values.iter().zip(&self.errors).filter(|(x, error)| (*x - truth).abs() < 2.0 * *error);
        covering.count() as f64 / self.values.len() as f64
    }
}

/// Each book's VaR and ES, and the least milliseconds that it took to draw and to answer for all books.
fn over_seeds(fit: &impl Forecaster, books: &[Portfolio], seeds: u64) -> Result<(Vec<[Estimates; 2]>, f64)> {
    let (mut all, mut least) = (vec![<[Estimates; 2]>::default(); books.len()], f64::INFINITY);
    for seed in 1..=seeds {
        let (mut fit, start) = (fit.clone(), Instant::now());
        fit.use_stream(seed);
        let forecasts = fit.forecast_books(books, 1)?;
        let risks = forecasts.iter().map(|it| Ok(it.tail_risk(&[Level::P99])?[0])).collect::<Result<Vec<_>>>()?;
        least = least.min(1e3 * start.elapsed().as_secs_f64());
        for (([var, es], risk), forecast) in all.iter_mut().zip(risks).zip(&forecasts) {
            let error = forecast.simulation_error(Level::P99)?;
            var.values.push(risk.value_at_risk);
            var.errors.push(error.value_at_risk);
            es.values.push(risk.expected_shortfall);
            es.errors.push(error.expected_shortfall);
        }
    }
    Ok((all, least))
}

fn range(values: impl Iterator<Item = f64>, decimals: usize) -> Cell {
    let (low, high) = values.fold((f64::INFINITY, f64::NEG_INFINITY), |(low, high), x| (low.min(x), high.max(x)));
    format!("{low:.decimals$} to {high:.decimals$}").into()
}

/// A gain is the variance of a plain draw over that of a quasi-random one. The first is by its formula, the second
/// from the spread over `seeds`.
fn gains(returns: &Panel, margins: Margins, copulas: &[&str], seeds: u64) -> Result<()> {
    let others = ["VaR gain", "plain, ms", "quasi, ms", "reported / true", "within 2 errors, %", "off plain, errors"];
    let (mut table, books) = (Table::new([&["copula"], &BOOKS[..], &others].concat()), books(returns)?);
    for &copula in copulas {
        let model = CopulaGarch::new(Garch::gjr(1, 1).student_t(), margins, copula.parse()?);
        let (plain, plain_time) = over_seeds(&model.clone().draws(PLAIN_DRAWS).fit(returns)?, &books, seeds / 20)?;
        let (quasi, quasi_time) = over_seeds(&model.quasi_random().draws(FEW_DRAWS).fit(returns)?, &books, seeds)?;
        let gain = |book: usize, measure: usize| {
            (plain[book][measure].reported() / quasi[book][measure].spread()).powi(2) * (PLAIN_DRAWS / FEW_DRAWS) as f64
        };
        let apart = |(plain, quasi): (&Estimates, &Estimates)| {
            (quasi.mean() - plain.mean())
                * (seeds as f64 / (20.0 * plain.reported().powi(2) + quasi.spread().powi(2))).sqrt()
        };
        let mut row = vec![Cell::from(copula)];
        row.extend((0..BOOKS.len()).map(|book| Cell::Fixed(gain(book, 1), 1)));
        row.extend([
            range((0..BOOKS.len()).map(|book| gain(book, 0)), 1),
            Cell::Fixed(plain_time, 1),
            Cell::Fixed(quasi_time, 1),
            range(quasi.iter().flatten().map(|it| it.reported() / it.spread()), 2),
            range(quasi.iter().flatten().map(|it| 100.0 * it.coverage(it.mean())), 0),
            range(plain.iter().flatten().zip(quasi.iter().flatten()).map(apart), 1),
        ]);
        table.push(row);
    }
    let (series, days) = (returns.column_count(), returns.row_count());
    println!("Gains for the 99% ES: {series} series, {days} days, {seeds} seeds\n{table}\n");
    Ok(())
}

/// Under a t copula with margins of the same ν, every book's loss is a t.
fn bias<const NU: u8>(returns: &Panel, seeds: u64) -> Result<()> {
    let (nu, books) = (f64::from(NU), books(returns)?);
    let margins = Margins::custom("t", |_| Ok(Box::new(StudentT::new(0.0, 1.0, NU.into())?)));
    let model = CopulaGarch::unfiltered(margins, StudentCopula::family().fixed_nu(nu)).on_ranks();
    let fit = model.quasi_random().draws(FEW_DRAWS).fit(returns)?;
    let mut table =
        Table::new(["book", "measure", "bias", "its error", "spread", "reported", "plain", "within 2 errors"]);
    for ((name, book), found) in BOOKS.into_iter().zip(&books).zip(over_seeds(&fit, &books, seeds)?.0) {
        let exact = StudentT::new(0.0, scale_of(&fit, book.weights()), nu)?;
        for ((measure, (truth, plain)), it) in ["VaR", "ES"].into_iter().zip(with_plain_errors(&exact)?).zip(found) {
            let sizes = [it.mean() - truth, it.spread() / (seeds as f64).sqrt(), it.spread(), it.reported(), plain];
            let figures = sizes.map(|size| Cell::Percent(size / truth, 3));
            table.push(
                [name.into(), measure.into()].into_iter().chain(figures).chain([Cell::Percent(it.coverage(truth), 1)]),
            );
        }
    }
    println!("Against the closed form of a multivariate t({NU}): {seeds} seeds\n{table}\n");
    Ok(())
}

/// The 99 % VaR and ES of a centred t, each with the standard error that [`PLAIN_DRAWS`] have in theory.
fn with_plain_errors(law: &StudentT) -> Result<[(f64, f64); 2]> {
    let (var, es, tail) = (law.value_at_risk(Level::P99)?, law.expected_shortfall(Level::P99)?, 0.01);
    let (nu, draws) = (law.nu(), PLAIN_DRAWS as f64);
    // The mean square beyond the VaR, by parts.
    let square = ((nu - 1.0) * var * es + nu * law.scale().powi(2)) / (nu - 2.0);
    let variance = (square - es * es + (1.0 - tail) * (es - var).powi(2)) / tail;
    Ok([(var, (tail * (1.0 - tail) / draws).sqrt() / law.ln_pdf(var)?.exp()), (es, (variance / draws).sqrt())])
}

/// Times a whole backtest, in which plain draws have a shorter way than weighted ones.
fn backtest(returns: &Panel) -> Result<()> {
    let (rolling, book) = (Rolling::window(1000).refit_every(20), Portfolio::equal_weights(returns));
    let model = CopulaGarch::new(Garch::gjr(1, 1).student_t(), gpd(), StudentCopula::family());
    for (name, model) in [("plain", model.clone().draws(PLAIN_DRAWS)), ("quasi", model.quasi_random().draws(FEW_DRAWS))]
    {
        let start = Instant::now();
        let report = rolling.run(&model, returns, &book)?;
        let (seconds, violations) = (start.elapsed().as_secs_f64(), report.series(Level::P99)?.violations());
        println!(
            "Backtest, {name}: {seconds:.2} s, {} violations of the 99% VaR in {} days",
            violations.count(),
            violations.days()
        );
    }
    Ok(())
}

/// √(wᵀRw).
fn scale_of(fit: &CopulaGarchFit, weights: &[f64]) -> f64 {
    let Some(copula) = fit.copula().and_then(|fit| fit.copula().downcast_ref::<StudentCopula>()) else { return 0.0 };
    let pairs = (0..weights.len()).flat_map(|i| (0..weights.len()).map(move |j| (i, j)));
    pairs.map(|(i, j)| weights[i] * weights[j] * copula.correlation()[(i, j)]).sum::<f64>().sqrt()
}
