//! Summaries against the forecasts that are made of all losses.

use std::sync::Arc;

use tailrisk_numerics::parallel::{open_uniform, stream};

use super::*;
use crate::RiskMeasures;

const LEVELS: [Level; 4] = [Level::P99, Level::P90, Level::P99_9, Level::P97_5];

/// Skewed shocks with a common factor and a common scale, each passed through `edit(series, shock)`.
fn columns(count: usize, series: usize, heaviness: f64, edit: fn(usize, f64) -> f64) -> Vec<Vec<f64>> {
    let (mut rng, mut columns) = (stream(count as u64, series as u64), vec![Vec::new(); series]);
    for _ in 0..count {
        let (common, scale) = (open_uniform(&mut rng).ln() + 0.9, open_uniform(&mut rng).powf(-heaviness));
        for (j, column) in columns.iter_mut().enumerate() {
            column.push(edit(j, scale * (common + 3.0 * open_uniform(&mut rng) - 1.5)));
        }
    }
    columns
}

/// Checks 24 days of both tails, on which the volatilities differ by up to `drift`. Gives how many could be ordered.
fn check(columns: Vec<Vec<f64>>, weights: &[f64], drift: f64, levels: &[Level]) -> usize {
    let names: Vec<String> = (0..columns.len()).map(|j| j.to_string()).collect();
    let set = ScenarioSet::of_shocks(names.into(), columns[0].len(), Arc::new(columns), true);
    let (book, mut rng) = (Portfolio::from_weights(weights).unwrap(), stream(7, 0));
    let (mut forecasts, mut expected) = (Vec::new(), Vec::new());
    for day in 0..24 {
        let scale: Vec<f64> = weights.iter().map(|_| 1.0 + drift * open_uniform(&mut rng)).collect();
        let location = vec![0.01 * f64::from(day); weights.len()];
        for book in [book.clone(), book.reversed()] {
            let sample = set.clone().rescaled(location.clone(), scale.clone()).sample(&book).unwrap();
            // A loss that is a scenario's own is the hardest to place.
            let followed = sample.losses()[day as usize] * [1.0, 1.0, 3.0, 1e9][day as usize % 4];
            forecasts.push(LinearLoss::new(&book, &location, &scale).map(|loss| (loss, followed)));
            expected.push((sample.tail_risk(levels).unwrap(), sample.cdf(followed).unwrap(), sample.volatility()));
        }
    }
    let (books, spare) = ([forecasts], SpareRoom::default());
    for days in [1, 100] {
        let together = set.summaries(&books, levels, days, &spare).remove(0);
        for (summary, (risks, probability, volatility)) in together.iter().zip(&expected) {
            let summary = summary.as_ref().unwrap();
            assert_eq!((&summary.risks, summary.probability), (risks, *probability));
            assert!((summary.volatility / volatility - 1.0).abs() <= if days == 1 { 0.0 } else { 1e-11 });
        }
        assert_eq!(set.summaries(&[books[0][5..7].to_vec()], levels, days, &spare)[0], together[5..7]);
    }
    let ordered = Moments::of(&set).and_then(|moments| set.by_ordering(&books[0], levels, &moments, &spare));
    ordered.into_iter().flatten().flatten().count()
}

#[test]
fn ordered_scenarios_give_the_figures_of_all_losses() {
    let plain = |_, z| z;
    assert_eq!(check(columns(20_001, 2, 0.2, plain), &[0.5, 0.5], 0.8, &LEVELS), 48);
    assert_eq!(check(columns(10_000, 3, 0.3, plain), &[1e6, -3e5, 0.0], 0.3, &LEVELS), 48);
    assert_eq!(check(columns(9000, 12, 0.2, plain), &[1.0; 12], 0.5, &LEVELS), 48);
    assert_eq!(check(columns(9000, 1, 0.2, plain), &[-2.0], 0.5, &LEVELS), 48);
    assert_eq!(
        check(columns(9000, 2, 0.0, plain), &[1.0, 2.0], 0.0, &[0.5, 0.99999].map(|p| Level::new(p).unwrap())),
        48
    );
}

#[test]
fn ties_cash_and_wild_tails_change_nothing() {
    assert_eq!(check(columns(9000, 2, 0.2, |_, z| z.round().clamp(-2.0, 2.0)), &[1.0, 1.0], 0.3, &LEVELS), 48);
    assert_eq!(check(columns(9000, 3, 0.2, |j, z| if j == 1 { 0.0 } else { z }), &[1.0; 3], 0.3, &LEVELS), 48);
    assert!(check(columns(9000, 2, 1.5, |_, z| z), &[1.0, 1.0], 0.3, &LEVELS) > 0);
}

#[test]
fn what_cannot_be_ordered_is_streamed() {
    assert_eq!(check(columns(9000, 2, 0.2, |_, z| z), &[1e-70, 1e-70], 0.3, &LEVELS), 0);
    assert!(check(columns(9000, 6, 0.2, |_, z| z), &[1.0, -1.0, 1.0, -1.0, 1.0, -1.0], 30.0, &LEVELS) < 48);
    assert_eq!(check(columns(100, 40, 0.2, |_, z| z), &[1.0; 40], 0.3, &LEVELS), 0);
}

#[test]
fn a_first_block_that_misleads_costs_only_time() {
    let mut shocks = columns(9000, 2, 0.2, |_, z| z);
    shocks.iter_mut().for_each(|column| tailrisk_numerics::sort::floats(column));
    check(shocks, &[1.0, 1.0], 0.3, &LEVELS);
}

#[test]
fn there_is_no_summary_where_the_forecast_has_more_to_say() {
    let set = |columns| ScenarioSet::of_shocks(vec!["a".to_owned()].into(), 9000, Arc::new(columns), true);
    let loss = LinearLoss::new(&Portfolio::from_weights([1.0]).unwrap(), &[0.0], &[1.0]).unwrap();
    let summary = |set: ScenarioSet, loss| {
        set.summaries(&[vec![Some((loss, 0.0)); 20]], &LEVELS, 20, &SpareRoom::default())[0][0].clone()
    };
    let mut shocks = columns(9000, 1, 0.2, |_, z| z);

    let resting = summary(set(shocks.clone()), LinearLoss { observations: Some(200), ..loss.clone() }).unwrap();
    assert_eq!(Vec::from_iter(resting.risks.iter().map(|risk| risk.beyond_sample)), [false, false, true, false]);
    assert_eq!(summary(set(shocks.clone()), LinearLoss { plausible_volatility: 0.1, ..loss.clone() }), None);
    assert_eq!(summary(set(shocks.clone()).with_probabilities([1.0; 9000]).unwrap(), loss.clone()), None);
    for (row, bad) in [(5, f64::NAN), (8000, f64::INFINITY)] {
        let good = std::mem::replace(&mut shocks[0][row], bad);
        assert_eq!(summary(set(shocks.clone()), loss.clone()), None);
        shocks[0][row] = good;
    }
}
