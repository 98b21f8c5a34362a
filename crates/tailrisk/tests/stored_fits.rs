//! Fits to ragged data: stored, loaded, damaged, and kept as samples.
#![cfg(feature = "serde")]
#![allow(clippy::unwrap_used)]

use std::panic::{AssertUnwindSafe, catch_unwind};

use rand_xoshiro::Xoshiro256PlusPlus;
use serde::Serialize;
use serde_json::{Value, json};
use tailrisk::prelude::*;
use tailrisk::rand::SeedableRng;
use tailrisk::{AnyForecaster, AnyRiskModel, Date, Result, StudentT, store};

const MODELS: [&str; 10] = [
    "recommended(draws=100)",
    "historical(age_weighted=0.99, draws=100)",
    "aggregated(hybrid, draws=100)",
    "parametric(cornish_fisher, draws=100)",
    "filtered_historical(gjr(1, 1), draws=100)",
    "copula_garch(garch(1, 1), gpd_tails(0.2), gaussian, draws=100)",
    "book_garch(garch(1, 1), [0.5, 0.3, 0.2, 0.1], draws=100)",
    "covariance_model(ewma, draws=100)",
    "direct(caviar_absolute, [0.5, 0.3, 0.2, 0.1], level=0.9, draws=100)",
    "combination([historical(draws=100), parametric(normal), historical(draws=1)], learn_weights=[1, 1, 0, 0], level=0.9)",
];

const FITTED_DAYS: usize = 70;

/// Returns of a price with a spike, one with holidays and a halt, one that starts late, and cash.
/// A gap, a halt and the spike are all open on the day after the fit.
fn ragged() -> Panel {
    let (law, rng) = (StudentT::new(0.0, 0.01, 6.0).unwrap(), &mut Xoshiro256PlusPlus::seed_from_u64(1));
    let market = law.sample(rng, 91).unwrap();
    let mut prices = |quote: fn(usize, &[f64]) -> Option<f64>| {
        let moves = law.sample(rng, 91).unwrap().into_iter().zip(&market).map(|(own, market)| f64::exp(own + market));
        let path: Vec<f64> =
            moves.scan(100.0, |price, factor| Some(std::mem::replace(price, *price * factor))).collect();
        (0..path.len()).map(|day| quote(day, &path)).collect::<Vec<_>>()
    };
    let columns = [
        ("spike", prices(|day, path| Some(path[day] * if day == 71 { 1.4 } else { 1.0 }))),
        ("halt", prices(|day, path| (day % 9 != 4).then(|| path[if (64..76).contains(&day) { 64 } else { day }]))),
        ("late", prices(|day, path| (day > 40 && !(69..74).contains(&day)).then(|| path[day]))),
        ("cash", prices(|_, _| Some(1.0))),
    ];
    let dates: Vec<Date> =
        std::iter::successors(Date::new(2024, 1, 1).ok(), |day| day.tomorrow().ok()).take(91).collect();
    Panel::with_gaps(columns).unwrap().with_dates(dates).unwrap().returns_by_series().unwrap()
}

fn book() -> Portfolio {
    Portfolio::from_weights([0.5, 0.3, 0.2, 0.1]).unwrap()
}

fn fitted(model: &str, returns: &Panel) -> AnyForecaster {
    let mut fit = model.parse::<AnyRiskModel>().unwrap().fit(&returns.rows(..FITTED_DAYS).unwrap()).unwrap();
    assert_eq!(fit.catch_up(&returns.rows(..=FITTED_DAYS).unwrap()), Ok(1));
    fit
}

fn shown(forecast: &Forecast) -> String {
    format!("{:?} {:?} {:?}", forecast.tail_risk(&[Level::P90]), forecast.notes(), forecast.volatility())
}

/// What a fit answers, to the last bit.
fn answers(fit: &AnyForecaster) -> Result<String> {
    let forecasts = [fit.forecast(&book())?, fit.forecast_over(&book(), 2)?].each_ref().map(shown);
    Ok(format!("{forecasts:?} {:?} {:?} {:?}", fit.contributions(&book(), Level::P90), fit.notes(), fit.last_day()))
}

#[test]
fn a_fit_that_is_stored_every_day_gives_the_same_bits_as_one_never_stored() {
    let returns = ragged();
    let others = [
        "copula_garch(unfiltered, empirical, gumbel, draws=100)",
        "copula_garch(garch(1, 1), normal, dcc(t), quasi_random, draws=100)",
        "covariance_model(dcc(1, 1), draws=100)",
        "covariance_model(go_garch(student_t), draws=100)",
    ];
    for (model, grows) in MODELS.into_iter().chain(others).flat_map(|model| [(model, false), (model, true)]) {
        let mut kept = fitted(model, &returns);
        if grows {
            kept.keep_old_days();
            kept.use_stream(3);
        }
        let mut stored = kept.clone();
        for day in FITTED_DAYS + 1..returns.row_count() {
            stored = store::from_json(&store::to_json(&stored).unwrap()).unwrap();
            for fit in [&mut kept, &mut stored] {
                match day {
                    85 => fit.update_with_gaps(&(0..4).map(|j| returns.value(day, j)).collect::<Vec<_>>()).unwrap(),
                    _ => assert_eq!(fit.catch_up(&returns.rows(..=day).unwrap()), Ok(1)),
                }
            }
            assert_eq!(answers(&stored).unwrap(), answers(&kept).unwrap(), "{model} on day {day}");
        }
        assert_eq!(store::to_json(&stored), store::to_json(&kept), "{model}");
    }
}

/// The place of each part of `json`, with what might stand there in a damaged file. Of a long list, only the ends.
fn damages(json: &Value, place: String, found: &mut Vec<(String, Value)>) {
    let others = match json {
        Value::Object(fields) => {
            let parts = fields.iter().filter(|(key, _)| !key.starts_with("format"));
            parts.for_each(|(key, part)| damages(part, format!("{place}/{key}"), found));
            vec![Value::Null]
        }
        Value::Array(items) if !items.is_empty() => {
            let ends = items.iter().enumerate().filter(|(i, _)| items.len() <= 4 || *i == 0 || *i == items.len() - 1);
            ends.for_each(|(i, item)| damages(item, format!("{place}/{i}"), found));
            vec![Value::Null, json!([]), json!(items[1..]), json!([&items[..], &items[..1]].concat())]
        }
        Value::Number(x) if x.is_u64() => [0, 1, 1000, 4_000_000_000, u64::MAX].map(Value::from).to_vec(),
        Value::Number(_) => [0.0, -1.0, 1e-320, 1e140, -1e308, 1e308].map(Value::from).to_vec(),
        Value::Bool(holds) => vec![json!(!holds)],
        _ => vec![Value::Null, json!("9999-12-31")],
    };
    found.extend(others.into_iter().filter(|other| other != json).map(|other| (place.clone(), other)));
}

/// Each damaged copy of `value` must be refused, or be used without a panic and without a NaN.
fn check_damaged(value: &impl Serialize, use_all: impl Fn(&str) -> Result<String>) {
    let (whole, mut changes) = (serde_json::to_value(value).unwrap(), Vec::new());
    use_all(&whole.to_string()).unwrap();
    damages(&whole, String::new(), &mut changes);
    let mut damaged = whole.clone();
    changes.retain(|(place, other)| {
        let was = std::mem::replace(damaged.pointer_mut(place).unwrap(), other.clone());
        let outcome = catch_unwind(AssertUnwindSafe(|| use_all(&damaged.to_string())));
        *damaged.pointer_mut(place).unwrap() = was;
        outcome.map_or(true, |answer| answer.is_ok_and(|answer| answer.contains(": NaN") || answer.contains("Ok(NaN")))
    });
    let faults: Vec<String> =
        changes.iter().map(|(place, other)| format!("{place} = {:.40}", other.to_string())).collect();
    assert!(faults.is_empty(), "{}: {faults:#?}", whole["format"]);
}

#[test]
fn a_damaged_fit_is_refused_or_harmless() {
    use rayon::prelude::*;
    let returns = ragged().rows(..77).unwrap();
    MODELS.par_iter().for_each(|model| {
        check_damaged(&fitted(model, &returns), |json| {
            let mut fit: AnyForecaster = store::from_json(json)?;
            let before = answers(&fit).unwrap_or_default();
            if fit.catch_up(&returns).is_err() {
                _ = fit.update_with_gaps(&[Some(-0.33), None, Some(0.01), Some(0.0)]);
            }
            Ok(before + &answers(&fit).unwrap_or_default())
        });
    });
}

#[test]
fn a_damaged_forecast_or_panel_is_refused_or_harmless() {
    let returns = ragged();
    for model in MODELS {
        check_damaged(&fitted(model, &returns).forecast(&book()).unwrap(), |json| {
            store::from_json::<Forecast>(json).map(|forecast| format!("{forecast} {}", shown(&forecast)))
        });
    }
    check_damaged(&returns, |json| {
        let panel: Panel = store::from_json(json)?;
        answers(&Historical::new().draws(100).boxed().fit(&panel.last_rows(89)?)?)
    });
}

/// Writes a sample that is not there yet. `stored_samples` then holds every later release to it.
fn keep_sample(name: &str, records: Value) {
    let path = format!("tests/stored/{name}.json");
    if !std::path::Path::new(&path).exists() {
        store::save(path, &records).unwrap();
    }
}

#[test]
#[ignore = "run it when a record is new, or has a new version"]
fn write_missing_samples() {
    use tailrisk::risk::Truncated;
    let returns = ragged();
    for model in MODELS {
        let (fit, word) = (fitted(model, &returns), model.split('(').next().unwrap());
        let (model, forecast) = (model.parse::<AnyRiskModel>().unwrap(), fit.forecast(&book()).unwrap());
        keep_sample(&format!("{word}_{}", json!(fit)["format_version"]), json!([model, fit, forecast]));
    }
    let (short, pair) = (returns.rows(..30).unwrap(), returns.select(["spike", "halt"]).unwrap());
    let rolling = Rolling::growing(68).growing_to(70).levels([Level::P90]).rows(..72);
    let report = rolling.run(&Historical::new(), &returns, &book()).unwrap();
    let unbiased = Historical::new().unbiased();
    let ranked =
        tailrisk::backtest::Ranking::new([("a", report.series(Level::P90).unwrap())], &Backtest::new().tests([]));
    let (forecast, set) = (unbiased.fit(&returns).unwrap().forecast(&book()), tailrisk::backtest::ConfidenceSet::new());
    keep_sample(
        "verdicts",
        json!([unbiased.boxed(), forecast.unwrap(), ranked.unwrap(), rolling.clone().horizon(10), report, set]),
    );
    let days: Vec<_> = returns.cells(2).take(71).collect();
    let ranking = GarchSelection::new([Garch::ewma(0.94)]).fit_with_gaps(&days).unwrap();
    let spike = short.column("spike").unwrap();
    let twins = GaussianCopula::family()
        .fit(&Panel::from_columns([spike, spike, &returns.column("spike").unwrap()[30..60]]).unwrap());
    let ticks: Vec<f64> = returns.column("spike").unwrap().iter().map(|r| (r * 100.0).round()).collect();
    let severity = Truncated::new(tailrisk::LogNormal::new(0.0, 1.0).unwrap(), 1.0, 50.0).unwrap();
    let records = json!([
        short,
        pair.complete_rows().unwrap(),
        rolling,
        report,
        ranking,
        ranking.best().state(),
        twins.unwrap(),
        GpdTails::new(0.2).fit(&ticks).unwrap(),
        CompoundLoss::new(Frequency::poisson(2.0).unwrap(), severity).unwrap(),
    ]);
    keep_sample("records_2", records);
    let moving = ["asymmetric_dcc(t)", "patton(sjc)", "score_driven(gumbel)", "dcc(gaussian)"].map(|copula| {
        let model = format!("copula_garch(unfiltered, normal, {copula}, draws=100)");
        fitted(&model, &returns.select(["spike", "halt"]).unwrap())
    });
    let sjc = SymmetrizedJoeClaytonCopula::new(0.6, 0.2).unwrap();
    keep_sample("moving_copulas", json!([moving, sjc]));
    let quasi = "copula_garch(unfiltered, normal, gaussian, quasi_random, draws=100)";
    let forecast = fitted(quasi, &returns).forecast(&book()).unwrap();
    keep_sample("quasi_random", json!([quasi.parse::<AnyRiskModel>().unwrap(), forecast]));
}
