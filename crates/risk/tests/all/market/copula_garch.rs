use approx::assert_relative_eq;

use super::closed_forms::assert_within_noise;
use super::*;

fn gumbel_model() -> CopulaGarch {
    CopulaGarch::new(Garch::new(1, 1).student_t(), Margins::gpd_tails(0.1), GumbelCopula::family())
}

#[test]
fn the_copula_describes_losses_and_is_recovered() {
    let returns = simulated_with(&GumbelCopula::new(2.0, 2).unwrap(), 4000, 1);
    let fit = gumbel_model().fit(&returns).unwrap();
    assert_relative_eq!(fit.copula().unwrap().parameter("theta").unwrap(), 2.0, max_relative = 0.05);
    let long = Portfolio::equal_weights(&returns);
    let correlation_in_tail = |book: &Portfolio| {
        let alone = |j: usize| {
            let weights: Vec<f64> = (0..2).map(|k| book.weights()[k] * f64::from(j == k)).collect();
            risk_of(&fit, &Portfolio::new(&returns, weights).unwrap(), Level::P99).expected_shortfall
        };
        risk_of(&fit, book, Level::P99).expected_shortfall / (alone(0) + alone(1))
    };
    assert!(correlation_in_tail(&long) > correlation_in_tail(&long.reversed()) + 0.05);
}

#[test]
fn one_position_of_a_joint_simulation_has_the_closed_form_of_its_series() {
    let returns = simulated(1000, 2, 2);
    let (joint, second) = (gumbel_model().fit(&returns).unwrap(), returns.select(["x2"]).unwrap());
    let alone = gumbel_model().fit(&second).unwrap();
    assert!(alone.copula().is_none());
    for weight in [2.0, -1.0] {
        let exact = alone.forecast(&Portfolio::new(&second, [weight]).unwrap()).unwrap();
        assert_within_noise(
            &joint.forecast(&Portfolio::new(&returns, [0.0, weight]).unwrap()).unwrap(),
            &exact,
            Level::P99,
        );
    }
}

#[test]
fn draws_too_many_to_keep_are_the_ones_that_would_have_been_kept() {
    let returns = simulated(300, 2, 3);
    let book = Portfolio::equal_weights(&returns);
    let scenarios = |draws| {
        let fit =
            CopulaGarch::unfiltered(Margins::empirical(), IndependenceCopula::family()).draws(draws).fit(&returns);
        fit.unwrap().forecast(&book).unwrap().scenarios().unwrap().losses()[..8192].to_vec()
    };
    assert_eq!(scenarios(8192), scenarios(4_100_000));
}

#[test]
fn a_tail_without_a_mean_gives_an_infinite_shortfall() {
    let pareto: Vec<f64> = (1..=500).map(|i| -(f64::from(i * 37 % 501) / 501.0).powf(-1.5)).collect();
    let returns = Panel::new([("wild", &pareto[..]), ("tame", simulated(500, 2, 4).column_at(0).unwrap())]).unwrap();
    let fit = CopulaGarch::unfiltered(Margins::gpd_tails(0.1), GaussianCopula::family()).fit(&returns).unwrap();
    let long = Portfolio::equal_weights(&returns);
    let forecast = fit.forecast(&long).unwrap();
    assert_eq!(forecast.expected_shortfall(Level::P99).unwrap(), f64::INFINITY);
    assert!(forecast.value_at_risk(Level::P99).unwrap().is_finite() && forecast.notes()[0].message().contains("wild"));
    assert!(risk_of(&fit, &long.reversed(), Level::P99).expected_shortfall.is_finite());
}

#[test]
fn a_crash_beyond_a_normal_margin_is_reported() {
    let crashed =
        simulated(500, 2, 5).columns().unwrap().into_iter().map(|r| [r, &[-0.5]].concat()).collect::<Vec<_>>();
    let fit = CopulaGarch::unfiltered(Margins::normal(), GaussianCopula::family())
        .fit(&Panel::from_columns(crashed).unwrap());
    let fit = fit.unwrap();
    assert!(fit.notes().iter().any(|note| note.kind() == NoteKind::Repaired) && fit.to_string().contains("too thin"));
}

#[test]
fn a_constant_or_short_window_is_named() {
    let good = simulated(300, 2, 6).column_at(0).unwrap().to_vec();
    let returns = Panel::new([("good", good), ("pegged", vec![0.0; 300])]).unwrap();
    let message = gumbel_model().fit(&returns.select(["pegged"]).unwrap()).unwrap_err().to_string();
    assert!(message.contains("pegged") && message.contains("constant"), "{message}");
    let message = gumbel_model().fit(&returns.rows(..5).unwrap()).unwrap_err().to_string();
    assert!(message.contains("good") && message.contains("too few"), "{message}");
}

#[test]
fn empirical_margins_do_not_answer_beyond_their_days() {
    let returns = simulated(250, 2, 7);
    let fit = CopulaGarch::unfiltered(Margins::empirical(), GaussianCopula::family()).fit(&returns).unwrap();
    let forecast = fit.forecast(&Portfolio::equal_weights(&returns)).unwrap();
    let risks = forecast.tail_risk(&[Level::P99, Level::P99_9]).unwrap();
    assert_eq!((risks[0].beyond_sample, risks[1].beyond_sample), (false, true));
    assert!(forecast.value_at_risk(Level::P99_9).unwrap_err().to_string().contains("beyond"));
}

#[test]
fn an_exact_short_in_a_power_tail_is_noted() {
    let returns = simulated(500, 2, 8);
    let short = Portfolio::new(&returns, [1.0, -1.0]).unwrap().exact_revaluation();
    let notes = |margins| {
        let fit = CopulaGarch::unfiltered(margins, GaussianCopula::family()).draws(1000).fit(&returns).unwrap();
        fit.forecast(&short).unwrap().notes().len()
    };
    assert_eq!((notes(Margins::student_t()), notes(Margins::normal())), (1, 0));
}

fn moving_model(copula: &str) -> CopulaGarch {
    CopulaGarch::moving(Garch::new(1, 1).student_t(), Margins::gpd_tails(0.1), copula.parse().unwrap()).draws(20_000)
}

/// Stretches of 150 days, in turn with a correlation of 0 and of 0.85.
fn calms_and_crises(stretches: u64) -> Panel {
    let stretch = |k: u64| simulated_with(&GaussianCopula::bivariate(0.85 * (k % 2) as f64).unwrap(), 150, k);
    let column = |j| (0..stretches).flat_map(|k| stretch(k).column_at(j).unwrap().to_vec()).collect::<Vec<_>>();
    Panel::from_columns([0, 1].map(column)).unwrap()
}

#[test]
fn a_moving_copula_follows_a_crisis_without_a_refit() {
    let returns = calms_and_crises(6);
    let (past, hedge) = (returns.rows(..750).unwrap(), Portfolio::new(&returns, [1.0, -0.7]).unwrap());
    for copula in ["asymmetric_dcc(t)", "score_driven(t)"] {
        let model = moving_model(copula);
        assert_eq!(
            model.boxed().to_text().unwrap().parse::<AnyRiskModel>().unwrap().name(),
            moving_model(copula).name()
        );
        let (mut fit, mut constant) = (moving_model(copula).fit(&past).unwrap(), gumbel_model().fit(&past).unwrap());
        let ratio = |fit: &CopulaGarchFit, constant: &CopulaGarchFit, days| {
            es(&fit.forecast_over(&hedge, days).unwrap()) / es(&constant.forecast_over(&hedge, days).unwrap())
        };
        let calm = ratio(&fit, &constant, 1);
        for row in 750..900 {
            let day = [returns.value(row, 0), returns.value(row, 1).filter(|_| row % 20 != 0)];
            [&mut fit, &mut constant].into_iter().for_each(|fit| fit.update_with_gaps(&day).unwrap());
        }
        let crisis = [1, 5].map(|days| ratio(&fit, &constant, days));
        assert!(crisis.iter().all(|&ratio| ratio < 0.85 * calm.min(1.0)), "{copula}: {calm}, {crisis:?}");
        assert!(fit.moving_copula().unwrap().tomorrow().unwrap().kendall_tau().unwrap() > 0.5);
    }
}

#[cfg(feature = "serde")]
#[test]
fn a_stored_moving_copula_carries_on_bit_for_bit() {
    let returns = calms_and_crises(2);
    for copula in ["asymmetric_dcc(t)", "patton(sjc)"] {
        let mut fit = moving_model(copula).draws(500).fit(&returns).unwrap();
        fit.update(&[0.01, -0.02]).unwrap();
        let loaded: CopulaGarchFit = store::from_json(&store::to_json(&fit).unwrap()).unwrap();
        assert_eq!(loaded.specification(), fit.specification());
        let [before, after] = [fit, loaded].map(|mut fit| {
            fit.update(&[-0.03, -0.02]).unwrap();
            es(&fit.forecast_over(&Portfolio::equal_weights(&returns), 3).unwrap())
        });
        assert_eq!(before, after);
    }
}

#[test]
fn a_joint_fit_leaves_out_a_series_without_a_margin_and_says_so() {
    let mut columns: Vec<Vec<f64>> = simulated(300, 3, 9).columns().unwrap().into_iter().map(<[f64]>::to_vec).collect();
    let model = CopulaGarch::unfiltered(Margins::student_t(), GaussianCopula::family()).jointly();
    let pair = model.fit(&Panel::from_columns(columns[..2].to_vec()).unwrap()).unwrap();
    columns[2].fill(0.001);
    let fit = model.fit(&Panel::from_columns(columns).unwrap()).unwrap();
    assert_eq!(fit.copula().unwrap().log_likelihood(), pair.copula().unwrap().log_likelihood());
    assert!(note_of(&fit.notes(), NoteKind::Fallback, "x3").message().contains("has no margin"));
}
