//! Stored models give the same bits, and the samples of format 1 keep loading.

use std::fmt::{Debug, Display};
use std::path::Path;

use serde::Serialize;
use serde::de::DeserializeOwned;
use tailrisk_core::{AnyForecaster, AnyRiskModel, Forecast};

use super::*;

fn forecasts(fit: &impl Forecaster) -> Vec<Forecast> {
    let books = [[0.7, 0.3], [1.0, -1.0]].map(|weights| Portfolio::from_weights(weights).unwrap());
    [1, 3].into_iter().flat_map(|days| fit.forecast_books(&books, days).unwrap()).collect()
}

fn figures(fit: &impl Forecaster) -> Vec<TailRisk> {
    forecasts(fit).iter().flat_map(|forecast| forecast.tail_risk(&[Level::P90]).unwrap()).collect()
}

fn round_trip<T: Serialize + DeserializeOwned>(value: &T) -> T {
    store::from_json(&store::to_json(value).unwrap()).unwrap()
}

/// Every answer and refusal of a forecast, to the last bit.
fn answers(forecast: &Forecast) -> String {
    let at = |level| (forecast.tail_risk(&[level]), forecast.value_at_risk(level), forecast.simulation_error(level));
    let whole = (forecast.notes(), forecast.volatility(), forecast.cdf(0.01), forecast.scenarios());
    format!("{whole:?} {:?}", [Level::P90, Level::new(0.9999).unwrap()].map(at))
}

/// A model, its fit and its forecasts come back the same when their types are erased.
fn check_erased(model: AnyRiskModel) {
    assert_eq!(round_trip(&model.clone().named("ours")).name(), "ours");
    let two = simulated(60, 2, 1);
    let one = two.select(["x1"]).unwrap();
    let (long, short) = (Portfolio::from_weights([0.7, 0.3]).unwrap(), Portfolio::from_weights([1.0, -1.0]).unwrap());
    let alone = Portfolio::from_weights([-2.0]).unwrap();
    for (returns, book, days) in [(&two, &long, 3), (&two, &short.exact_revaluation(), 1), (&one, &alone, 1)] {
        let fit = match model.fit(returns) {
            // A book, or a filter for each series, can be for two series only.
            Err(_) if returns == &one => continue,
            fit => fit.unwrap(),
        };
        let forecast = fit.forecast_over(book, days).unwrap();
        assert_eq!(answers(&round_trip(&forecast)), answers(&forecast));
        for other in [round_trip(&fit), round_trip(&model).fit(returns).unwrap()] {
            assert_eq!(answers(&other.forecast_over(book, days).unwrap()), answers(&forecast));
        }
    }
}

/// A sample holds a model, its fit, and the forecasts that the fit gave when it was stored.
fn check<M>(sample: &str, model: M)
where
    M: RiskModel<Fitted: Serialize + DeserializeOwned + Display> + Serialize + DeserializeOwned + PartialEq + Debug,
{
    let mut fit = model.fit(&simulated(60, 2, 1)).unwrap();
    fit.update(&[0.01, -0.02]).unwrap();
    assert_eq!(round_trip(&model), model);
    let mut loaded = round_trip(&fit);
    assert_eq!(loaded.to_string(), fit.to_string());
    let erased: tailrisk_core::AnyForecaster = store::from_json(&store::to_json(&fit).unwrap()).unwrap();
    assert_eq!(erased.to_string(), fit.to_string());
    [&mut fit, &mut loaded].into_iter().for_each(|fit| fit.update(&[-0.03, 0.01]).unwrap());
    assert_eq!(figures(&loaded), figures(&fit));
    check_erased(model.clone().boxed());

    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("tests/stored/{sample}.json"));
    let (old_model, old_fit, old_figures): (M, M::Fitted, Vec<TailRisk>) = store::load(path).unwrap();
    assert_eq!(old_model, model);
    for (now, then) in forecasts(&old_fit).iter().zip(old_figures) {
        // A seed gave other copula draws when the samples were stored, so both figures have a Monte Carlo error.
        let error = sample.starts_with("copula").then(|| now.simulation_error(Level::P90).unwrap().expected_shortfall);
        let (now, epsilon) = (now.expected_shortfall(Level::P90).unwrap(), 3.5 * 2f64.sqrt() * error.unwrap_or(0.0));
        approx::assert_relative_eq!(now, then.expected_shortfall, epsilon = epsilon, max_relative = 1e-8);
    }
}

#[test]
fn every_model_is_stored_whole() {
    let (garch, book) = (Garch::new(1, 1), Portfolio::from_weights([0.7, 0.3]).unwrap());
    let selection = GarchSelection::new([garch.clone(), Garch::ewma(0.94)]);
    check("historical", Historical::new().age_weighted(0.99).draws(500).seed(3));
    check("aggregated", Aggregated::hybrid().draws(500));
    check("parametric", Parametric::cornish_fisher());
    check("filtered_historical", FilteredHistorical::new(vec![garch.clone(), Garch::gjr(1, 1)]).draws(500));
    check("book_garch", BookGarch::new(selection, &book).draws(500));
    check("covariance_model", CovarianceModel::new(MultivariateGarch::ewma()).draws(500));
    check("copula_garch", CopulaGarch::new(garch, Margins::gpd_tails(0.2), StudentCopula::family()).draws(500));
    let margins = [Margins::empirical(), Margins::normal(), Margins::student_t(), Margins::shifted_gamma()];
    for (name, margins) in ["empirical", "normal", "t", "gamma"].into_iter().zip(margins) {
        check(
            &format!("copula_{name}"),
            CopulaGarch::unfiltered(margins, GumbelCopula::family()).on_ranks().draws(500),
        );
    }
}

#[test]
fn an_aggregation_is_stored_whole() {
    let returns = Panel::from_columns([(1..=20).map(f64::from).collect::<Vec<_>>()]).unwrap();
    let risk = Aggregation::new(&returns, &Portfolio::from_weights([-1.0]).unwrap(), Level::P90).unwrap();
    assert_eq!(round_trip(&risk), risk);
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/stored/aggregation.json");
    assert_eq!(store::load::<Aggregation>(path).unwrap().additive.value_at_risk, 18.0);
}

#[test]
fn a_fit_whose_parts_do_not_match_is_refused() {
    let fit = CopulaGarch::unfiltered(Margins::normal(), GumbelCopula::family()).fit(&simulated(60, 2, 1)).unwrap();
    let json = store::to_json(&fit).unwrap();
    for tampered in [json.replacen("[\"x1\",\"x2\"]", "[\"x1\"]", 1), json.replace("\"draws\":100000", "\"draws\":0")] {
        assert!(store::from_json::<CopulaGarchFit>(&tampered).unwrap_err().to_string().contains("invalid"));
    }
}

#[test]
fn the_other_sources_of_a_forecast_are_stored() {
    let innovations = CopulaGarch::new(Garch::new(1, 1).skewed_t(), Margins::innovations(), GumbelCopula::family());
    check_erased(innovations.draws(500).boxed());
    check_erased(Parametric::normal().boxed());
    check_erased(Parametric::student_t().draws(500).boxed());
    check_erased(CovarianceModel::new(MultivariateGarch::ewma().student_t()).draws(500).boxed());
    let heavy = Forecast::from_law(tailrisk_evt::Gpd::new(0.0, 1.0, 0.5).unwrap()).with_infinite_mean().resting_on(50);
    assert_eq!(answers(&round_trip(&heavy)), answers(&heavy));
}

/// A user's model, which is its own fit.
#[derive(Debug, Clone)]
struct Own;

impl Fit for Own {
    type Data = Panel;
    type Fitted = Self;

    fn fit(&self, _: &Panel) -> tailrisk_core::Result<Self> {
        Ok(Self)
    }
}

impl RiskModel for Own {
    fn name(&self) -> String {
        "own".into()
    }
}

impl Forecaster for Own {
    fn forecast(&self, _: &Portfolio) -> tailrisk_core::Result<Forecast> {
        Ok(Forecast::from_law(Box::new(tailrisk_core::Normal::STANDARD)))
    }

    fn update(&mut self, _: &[f64]) -> tailrisk_core::Result<()> {
        Ok(())
    }
}

#[test]
fn a_users_own_model_and_a_tampered_forecast_are_refused() {
    let (returns, book) = (simulated(60, 2, 1), Portfolio::from_weights([0.7, 0.3]).unwrap());
    let fit = Own.boxed().fit(&returns).unwrap();
    let stored = |model: AnyRiskModel| store::to_json(&model.fit(&returns).unwrap().forecast(&book).unwrap());
    let tampered = |model, from, to| store::from_json::<Forecast>(&stored(model).unwrap().replacen(from, to, 1)).err();
    for (error, cause) in [
        (store::to_json(&Own.boxed()).err(), "library's own risk models"),
        (store::to_json(&fit).err(), "library's own fitted risk models"),
        (stored(Own.boxed()).err(), "library's own laws"),
        (
            store::from_json::<AnyForecaster>(&store::to_json(&book).unwrap()).err(),
            "\"tailrisk.portfolio\", which is none",
        ),
        (
            tampered(Historical::new().age_weighted(0.9).boxed(), "\"probabilities\":[0.", "\"probabilities\":[0.9"),
            "the sum",
        ),
        (tampered(Aggregated::hybrid().boxed(), "\"volatility\":", "\"volatility\":-"), "the volatility"),
        (tampered(Aggregated::hybrid().boxed(), "[[0.7,[", "[[0.7,[0.1,"), "aggregated_loss"),
    ] {
        assert!(error.as_ref().is_some_and(|error| error.to_string().contains(cause)), "{cause}: {error:?}");
    }
}
