//! Quasi-random draws: their answers, their errors, and where they stop.

use approx::assert_relative_eq;
use tailrisk_backtest::Rolling;
use tailrisk_book::{Market, Position};

use super::closed_forms::assert_within_noise;
use super::*;

fn normal_model() -> CopulaGarch {
    CopulaGarch::unfiltered(Margins::normal(), GaussianCopula::family()).quasi_random().draws(10_000)
}

/// The loss under a fit of [`normal_model`].
fn normal_loss(fit: &CopulaGarchFit, weights: &[f64]) -> Normal {
    let (margins, copula) = (fit.margins(), fit.copula().unwrap().copula());
    let correlation = copula.downcast_ref::<GaussianCopula>().unwrap().correlation();
    let (all, size) = (|| 0..weights.len(), |j: usize| weights[j] * margins[j].variance().unwrap().sqrt());
    let variance: f64 = all().map(|i| all().map(|j| size(i) * size(j) * correlation[(i, j)]).sum::<f64>()).sum();
    Normal::new(all().map(|j| weights[j] * margins[j].mean().unwrap()).sum(), variance.sqrt()).unwrap()
}

#[test]
fn over_many_seeds_the_answers_are_unbiased_and_spread_as_they_say() {
    const SEEDS: u64 = 200;
    let returns = simulated(500, 4, 1);
    let fit = normal_model().draws(5000).fit(&returns).unwrap();
    let books = [[1.0; 4], [-1.0; 4], [1.0, -1.0, 1.0, -1.0]].map(|it| Portfolio::new(&returns, it).unwrap());
    let forecasts = Vec::from_iter((0..SEEDS).map(|seed| {
        let mut fit = fit.clone();
        fit.use_stream(seed);
        fit.forecast_books(&books, 1).unwrap()
    }));
    for (k, book) in books.iter().enumerate() {
        let exact = normal_loss(&fit, book.weights()).tail_risk(&[Level::P99]).unwrap()[0];
        let (mut misses, mut squares, mut reported) = ([0.0; 2], [0.0; 2], [0.0; 2]);
        for forecast in forecasts.iter().map(|all| &all[k]) {
            let risk = forecast.tail_risk(&[Level::P99]).unwrap()[0];
            let error = forecast.simulation_error(Level::P99).unwrap();
            let miss = [risk.value_at_risk - exact.value_at_risk, risk.expected_shortfall - exact.expected_shortfall];
            for (m, error) in [error.value_at_risk, error.expected_shortfall].into_iter().enumerate() {
                misses[m] += miss[m];
                squares[m] += miss[m] * miss[m];
                reported[m] += error * error;
            }
        }
        for m in 0..2 {
            assert!(misses[m].abs() < 3.5 * squares[m].sqrt(), "book {k}, measure {m}: {misses:?}, {squares:?}");
            assert_within(reported[m].sqrt(), squares[m].sqrt(), 1.2, "the reported error");
        }
    }
}

#[test]
fn a_tenth_of_the_draws_are_as_precise_for_every_family_and_book() {
    let returns = simulated(1000, 4, 2);
    let books = [[1.0; 4], [-1.0; 4], [1.0, -1.0, 1.0, -1.0]].map(|it| Portfolio::new(&returns, it).unwrap());
    for copula in ["gaussian", "student_t", "gumbel", "survival_clayton", "vine", "dcc(student_t)"] {
        let forecasts = |options: &str| {
            let text = format!("copula_garch(garch(1, 1), student_t, {copula}{options})");
            let model: AnyRiskModel = text.parse().unwrap();
            assert_eq!(model.to_text().unwrap(), text);
            model.fit(&returns).unwrap().forecast_books(&books, 1).unwrap()
        };
        for (plain, quasi) in forecasts("").iter().zip(forecasts(", quasi_random, draws=10000")) {
            let [usual, few] = [plain, &quasi].map(|it| it.simulation_error(Level::P99).unwrap().expected_shortfall);
            let [a, b] = [plain, &quasi].map(|it| it.expected_shortfall(Level::P99).unwrap());
            assert!(few < usual && (a - b).abs() < 4.0 * usual.hypot(few), "{copula}: {a} ± {usual}, {b} ± {few}");
        }
    }
}

#[test]
fn a_wide_factor_form_is_right_whether_or_not_its_draws_are_kept() {
    let returns = simulated(200, 300, 3);
    let [kept, remade] = [4096, 27_000].map(|draws| normal_model().draws(draws).fit(&returns).unwrap());
    assert!(kept.to_string().contains("a factor model"));
    let signs = Vec::from_iter((0..300).map(|j| if j % 2 == 0 { 1.0 } else { -1.0 }));
    for weights in [vec![1.0; 300], signs] {
        let book = Portfolio::new(&returns, weights.clone()).unwrap();
        let [few, many] = [&kept, &remade].map(|fit| fit.forecast(&book).unwrap());
        assert_within_noise(&many, &normal_loss(&kept, &weights), Level::P99);
        let [few, many] = [&few, &many].map(|it| it.scenarios().unwrap());
        assert_eq!(few.losses(), &many.losses()[..4096]);
    }
}

#[test]
fn contributions_are_the_slopes_of_the_closed_form() {
    let (returns, weights) = (simulated(500, 3, 4), [1.0, 0.5, -0.7]);
    let (fit, book) = (normal_model().fit(&returns).unwrap(), Portfolio::new(&returns, weights).unwrap());
    let (parts, whole) = (fit.contributions(&book, Level::P99).unwrap(), risk_of(&fit, &book, Level::P99));
    assert_relative_eq!(parts.total().value_at_risk, whole.value_at_risk, max_relative = 1e-10);
    assert_relative_eq!(parts.total().expected_shortfall, whole.expected_shortfall, max_relative = 1e-10);
    let shortfall = |weights: [f64; 3]| normal_loss(&fit, &weights).expected_shortfall(Level::P99).unwrap();
    for (j, part) in parts.positions().iter().enumerate() {
        let mut more = weights;
        more[j] += 1e-6;
        let slope = (shortfall(more) - shortfall(weights)) / 1e-6;
        assert!(
            (part.marginal_expected_shortfall - slope).abs() < 0.02 * whole.expected_shortfall,
            "{part:?}, {slope}"
        );
    }
}

#[test]
fn holdings_keep_the_error_after_a_trade() {
    let prices = prices_of(&simulated(500, 3, 10), |_, _, price| Some(price));
    let positions = [Position::stock("x1", 900.0), Position::stock("x2", 500.0), Position::stock("x3", -700.0)];
    let book = Market::new(&prices, "USD").value(&positions).unwrap();
    // A short position in a power tail would have no finite ES to err from.
    let model = CopulaGarch::new(Garch::new(1, 1), Margins::normal(), StudentCopula::family());
    let [plain, quasi] = [model.clone(), model.quasi_random().draws(10_000)].map(|model| {
        let scenarios = model.fit(&book.changes().unwrap()).unwrap().scenario_set(1).unwrap();
        let risk = book.risk(&scenarios).unwrap().after(&positions[1..2]).unwrap();
        let parts = risk.contributions(Level::P99).unwrap().total().expected_shortfall;
        assert_relative_eq!(parts, risk.expected_shortfall(Level::P99).unwrap(), max_relative = 1e-9);
        (parts, risk.sample().simulation_error(Level::P99).unwrap().expected_shortfall)
    });
    assert!(quasi.1 < plain.1 && (quasi.0 - plain.0).abs() < 4.0 * plain.1, "{plain:?}, {quasi:?}");
}

#[test]
fn one_series_beside_cash_has_its_margin() {
    let moving = simulated(500, 1, 5);
    let returns = Panel::new([("cash", &[0.0; 500][..]), ("stock", moving.column_at(0).unwrap())]).unwrap();
    let model = CopulaGarch::new(Garch::new(1, 1), Margins::gpd_tails(0.1), GumbelCopula::family());
    let forecast = model.clone().quasi_random().draws(2000).fit(&returns).unwrap().scenario_set(1).unwrap();
    let forecast = forecast.forecast(&Portfolio::new(&returns, [5.0, 1.0]).unwrap()).unwrap();
    assert_within_noise(&forecast, &tomorrow(&model, &moving), Level::P99);
}

#[test]
fn longer_horizons_keep_plain_draws_and_say_so() {
    let returns = simulated(300, 2, 6);
    let (fit, book) = (normal_model().fit(&returns).unwrap(), Portfolio::equal_weights(&returns));
    let says_so = |notes: Vec<Note>| notes.iter().any(|note| note.message().contains("are 10000 plain draws"));
    let [day, week] = [1, 5].map(|days| fit.forecast_over(&book, days).unwrap());
    assert!(!says_so(day.notes()) && says_so(week.notes()) && says_so(fit.scenario_set(5).unwrap().notes()));
    assert!(week.scenarios().unwrap().probabilities().is_none() && week.simulation_error(Level::P99).is_ok());
}

#[test]
fn an_error_that_cannot_be_known_is_refused() {
    let returns = simulated(300, 2, 7);
    let book = Portfolio::equal_weights(&returns);
    let few = tomorrow(&normal_model().draws(100), &returns).simulation_error(Level::new(0.9999).unwrap());
    assert!(few.unwrap_err().to_string().contains("draws beyond"));
    let set = normal_model().fit(&returns).unwrap().scenario_set(1).unwrap();
    assert!(set.forecast(&book).unwrap().simulation_error(Level::P99).is_ok());
    let reweighted = set.with_probabilities(vec![1.0; 10_000]).unwrap();
    assert!(reweighted.forecast(&book).unwrap().simulation_error(Level::P99).is_err());
}

#[test]
fn a_backtest_follows_that_of_many_plain_draws() {
    let returns = simulated(560, 3, 8);
    let (book, rolling) = (Portfolio::equal_weights(&returns), Rolling::window(500).refit_every(20));
    let plain = CopulaGarch::new(Garch::new(1, 1), Margins::student_t(), GumbelCopula::family()).draws(400_000);
    let [plain, quasi] = [plain.clone(), plain.quasi_random().draws(10_000)]
        .map(|model| rolling.clone().levels([Level::P99]).run(&model, &returns, &book).unwrap());
    let [plain, quasi] = [&plain, &quasi].map(|report| report.series(Level::P99).unwrap());
    for (a, b) in plain.value_at_risk().iter().zip(quasi.value_at_risk()) {
        assert_within(*b, *a, 1.025, "a day's VaR");
    }
}

#[cfg(feature = "serde")]
#[test]
fn a_stored_fit_and_a_stored_forecast_keep_their_errors() {
    let returns = simulated(300, 3, 9);
    let (fit, book) = (normal_model().draws(1000).fit(&returns).unwrap(), Portfolio::equal_weights(&returns));
    let loaded: CopulaGarchFit = store::from_json(&store::to_json(&fit).unwrap()).unwrap();
    let (forecast, again) = (fit.forecast(&book).unwrap(), loaded.forecast(&book).unwrap());
    let json = store::to_json(&forecast).unwrap();
    for other in [again, store::from_json(&json).unwrap()] {
        assert_eq!(other.scenarios(), forecast.scenarios());
        assert_eq!(other.simulation_error(Level::P99).unwrap(), forecast.simulation_error(Level::P99).unwrap());
    }
    let damaged = store::from_json::<Forecast>(&json.replace("\"replicates\":16", "\"replicates\":1"));
    assert!(damaged.unwrap_err().to_string().contains("replicates"));
}
