use std::fmt::Debug;

use tailrisk::prelude::*;
use tailrisk::risk::Aggregation;
use tailrisk::{AnyForecaster, AnyRiskModel};

use crate::expect::{ANSWER, Expect, OUT_OF_SCALE, is};
use crate::hostile::{COUNTS, NUMBERS, levels, ordinary, panels};

fn models(book: &Portfolio, draws: usize) -> Vec<AnyRiskModel> {
    let garch = Garch::new(1, 1);
    vec![
        Recommended::new().draws(draws).boxed(),
        Historical::new().draws(draws).boxed(),
        Historical::new().age_weighted(0.97).draws(draws).boxed(),
        FilteredHistorical::new(garch.clone()).draws(draws).boxed(),
        Aggregated::hybrid().draws(draws).boxed(),
        Parametric::normal().draws(draws).boxed(),
        Parametric::student_t().draws(draws).boxed(),
        Parametric::cornish_fisher().draws(draws).boxed(),
        BookGarch::new(garch.clone(), book).draws(draws).boxed(),
        CovarianceModel::new(MultivariateGarch::ewma()).draws(draws).boxed(),
        DirectModel::hybrid(book).level(Level::P90).draws(draws).boxed(),
        Combination::new([Historical::new().draws(draws).boxed(), Parametric::normal().draws(draws).boxed()])
            .learn_weights(book, Level::P90)
            .boxed(),
        CopulaGarch::new(garch, Margins::gpd_tails(0.1), StudentCopula::family()).draws(draws).boxed(),
        CopulaGarch::unfiltered(Margins::normal(), GumbelCopula::family()).draws(draws).boxed(),
        CopulaGarch::unfiltered(Margins::shifted_gamma(), GumbelCopula::family()).draws(draws).boxed(),
    ]
}

/// Whether the name of a model starts with one of `starts`.
fn is_one_of(model: &str, starts: &str) -> bool {
    starts.split('|').any(|start| model.starts_with(start))
}

const STATIC: &str = "static|Cornish";
const FILTERED: &str = "filtered|Student t copula";

/// Models that replay days take any panel, and those that fit laws refuse a degenerate one.
fn fitting(panel: &str, model: &str) -> Expect {
    let on = |panels: &str, models: &str| is(panel, panels) && is_one_of(model, models);
    let of_book = "one 1e300|all near 1e300|positive near 1e300|all near 1e-300 twice|positive near 1e-300 twice";
    let never_loses =
        "constant|zeros twice|positive twice|positive near 1e300|positive near 1e-300 twice|opposite columns";
    ANSWER
        .unless(is(panel, "two points") && !is_one_of(model, "historical|static|Cornish|combination"), "too few")
        .unless(on("all zero but one twice", FILTERED), "too few")
        .unless(on("zeros beside ordinary|one column", "EWMA"), "too few series")
        .unless(on("constant twice|zeros twice", "filtered|Student t copula|book|Gumbel|EWMA"), "constant")
        .unless(on("constant", "EWMA") || on("opposite columns", "book"), "constant")
        .unless(on("constant twice", "the recommended"), "look like prices")
        .unless(on(never_loses, "hybrid"), "historical VaR")
        .unless(on(OUT_OF_SCALE, FILTERED) || on(OUT_OF_SCALE, "EWMA") || on(of_book, "book"), "can be held")
        .unless(on("identical columns|opposite columns", "EWMA"), "collinear")
        .unless(on("identical columns|one 1e300 twice", "Gumbel"), "ranks, which no copula")
        .unless(on("opposite columns", "Gumbel copula, normal"), "ranks, which no copula")
}

/// Static models fit their law only once they know the book.
fn forecasting(panel: &str, model: &str, is_exact: bool) -> Expect {
    let on = |panels: &str, models: &str| is(panel, panels) && is_one_of(model, models);
    ANSWER
        .unless(on("two points", "static t"), "too few")
        .unless(on("constant beside ordinary", "Gumbel") || on("constant twice", STATIC), "constant")
        .unless(on("one 1e300", "static t") && !is_exact, "spreads of the median")
        .unless(is_exact && is(panel, "one 1e300|all near 1e300|positive near 1e300"), "must be finite")
}

/// `is_riskless` says that the book's loss is always zero.
fn ask(expect: &Expect, case: &dyn Debug, name: &str, fit: &AnyForecaster, book: &Portfolio, is_riskless: bool) {
    let sees_only_the_book = is_one_of(name, "static|Cornish|book|hybrid");
    for horizon in [1, 2] {
        expect.clone().unless(horizon > 1 && book.revalues_exactly() && sees_only_the_book, "exact revaluation").check(
            (case, book, horizon),
            || {
                let forecast = fit.forecast_over(book, horizon)?;
                Ok((forecast.tail_risk(&levels())?, forecast.volatility()?, forecast.cdf(0.0).ok()))
            },
        );
    }
    for level in levels() {
        // The parts must be refused just where the whole has no figure.
        let whole = fit.forecast(book).and_then(|forecast| forecast.tail_risk(&[level])).unwrap_or_default();
        let is_beyond =
            whole.iter().any(|risk| risk.beyond_sample) || name.starts_with("combination") && level > Level::P99;
        expect
            .clone()
            .unless(is_one_of(name, "book|hybrid"), "does not split")
            .unless(is_beyond, "beyond what the sample")
            .unless(whole.iter().any(|risk| risk.expected_shortfall.is_infinite()), "ES is infinite|the marginal ES")
            .unless(is_riskless && is_one_of(name, "static|Cornish|combination"), "constant")
            .check((case, book, level), || fit.contributions(book, level));
    }
}

#[test]
fn hostile_returns() {
    for (name, returns) in panels() {
        let book = Portfolio::equal_weights(&returns);
        levels().into_iter().for_each(|level| {
            drop(
                ANSWER
                    .unless(returns.row_count() < 2, "too few days")
                    .unless(returns.has_gaps(), "there is no value")
                    .unless(returns.row_count() as f64 * level.tail_probability() < 1.0, "beyond what the sample")
                    .check(&name, || Aggregation::new(&returns, &book, level)),
            )
        });
        for model in models(&book, 200) {
            let (case, kind) = ((&name, &model), model.name());
            let expect = fitting(&name, &kind).unless(returns.row_count() < 2, "too few days");
            let Some(fit) = expect.check(case, || model.fit(&returns)) else { continue };
            // For these an overflow hangs on the draws: the one huge day twice in a path, or e to the power of hundreds.
            if !(is(&name, "one 1e300") && kind.starts_with("the recommended")) {
                let is_riskless = is(&name, "zeros twice|opposite columns");
                ask(&forecasting(&name, &kind, false), &case, &kind, &fit, &book, is_riskless);
            }
            if !is(&name, "positive") {
                let exact = book.reversed().exact_revaluation();
                ask(&forecasting(&name, &kind, true), &case, &kind, &fit, &exact, name == "zeros twice");
            }
        }
    }
}

#[test]
fn hostile_settings_books_and_days() {
    let returns = Panel::from_columns([ordinary(1, 200), ordinary(2, 200)]).unwrap();
    let book = Portfolio::equal_weights(&returns);
    for x in NUMBERS {
        ANSWER
            .if_fraction(x)
            .check(x, || Historical::new().age_weighted(x).fit(&returns)?.forecast(&book)?.tail_risk(&levels()));
        ANSWER
            .if_in(x, 5e-324..0.5)
            .unless(x < 0.01, "too few")
            .check(x, || CopulaGarch::unfiltered(Margins::gpd_tails(x), GumbelCopula::family()).fit(&returns));
    }
    for draws in COUNTS {
        for model in models(&book, draws) {
            ANSWER.if_count(draws, 100).check((&model, draws), || model.fit(&returns));
        }
    }
    for model in models(&book, 200) {
        let fit = model.fit(&returns).unwrap();
        for horizon in COUNTS {
            ANSWER
                .if_count(horizon, 1)
                .check((&model, horizon), || fit.forecast_over(&book, horizon)?.tail_risk(&levels()));
        }
        ANSWER.check(&model, || fit.forecast_books(&[], 2));
        for x in NUMBERS {
            // With nothing but the least weights, every loss is a rounding error.
            for weights in [[x, x], [x, 1.0]].into_iter().filter(|&weights| weights != [5e-324; 2]) {
                let Ok(book) = Portfolio::from_weights(weights) else { continue };
                let is_fitted_anew = model.name().starts_with("book") && weights[0] != weights[1];
                let expect = ANSWER
                    .unless(x == f64::MAX, "must be finite")
                    .unless(is_fitted_anew && x.abs() == 1e300, "can be held");
                ask(&expect, &model, &model.name(), &fit, &book, false);
            }
            let mut fit = fit.clone();
            ANSWER.if_in(x, -1e150..1e150).check((&model, x), || fit.update(&[x, 0.0]));
            ask(&ANSWER, &(&model, x), &model.name(), &fit, &book, false);
        }
    }
}
