use approx::assert_relative_eq;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use rand::SeedableRng;
use rand_xoshiro::Xoshiro256PlusPlus;
use tailrisk_core::{Forecast, Law, Level, Normal, RiskMeasures, Sample, stats};

fn normals(seed: u64, n: usize) -> Vec<f64> {
    Normal::STANDARD.sample(&mut Xoshiro256PlusPlus::seed_from_u64(seed), n).unwrap()
}

/// VaR and ES at `permille`/1000 straight from their definitions, with the rank in whole numbers.
fn by_sorting(losses: &[f64], permille: usize) -> (f64, f64) {
    let (sorted, n) = (stats::sorted(losses), losses.len());
    let rank = (n * permille).div_ceil(1000);
    let beyond: f64 = sorted[rank..].iter().sum();
    let partial = (1000 * rank - n * permille) as f64 / 1000.0 * sorted[rank - 1];
    (sorted[rank - 1], (beyond + partial) * 1000.0 / (n * (1000 - permille)) as f64)
}

#[test]
fn selection_agrees_with_sorting_on_every_order_of_data() {
    let permilles = [500, 550, 900, 950, 975, 990, 999];
    let levels: Vec<Level> = permilles.iter().map(|&p| Level::new(p as f64 / 1000.0).unwrap()).collect();
    for n in [1, 7, 100, 1000, 8191, 8192, 30_001, 102_400] {
        let random = normals(n as u64, n);
        let periodic = |i: usize| random[i] + if i.is_multiple_of(100) { 50.0 } else { 0.0 };
        let orders = [
            stats::sorted(&random),
            stats::sorted(&random).into_iter().rev().collect(),
            random.iter().map(|x| x.round()).collect(),
            (0..n).map(periodic).collect(),
            vec![2.5; n],
            random.clone(),
        ];
        for (losses, first) in orders.iter().flat_map(|losses| [(losses, 0), (losses, 2), (losses, 6)]) {
            for (risk, &permille) in losses.tail_risk(&levels[first..]).unwrap().iter().zip(&permilles[first..]) {
                let (var, es) = by_sorting(losses, permille);
                assert_eq!(risk.value_at_risk, var, "n = {n}, level {permille}");
                assert_relative_eq!(risk.expected_shortfall, es, max_relative = 1e-10, epsilon = 1e-12);
            }
        }
    }
}

#[test]
fn the_monte_carlo_error_is_the_spread_between_simulations() {
    let forecasts = (0..400).map(|seed| Forecast::from_simulation(Sample::new(normals(seed, 4000)).unwrap()));
    let figures: Vec<[f64; 4]> = forecasts
        .map(|forecast| {
            let (risk, error) =
                (forecast.tail_risk(&[Level::P95]).unwrap()[0], forecast.simulation_error(Level::P95).unwrap());
            [risk.value_at_risk, risk.expected_shortfall, error.value_at_risk, error.expected_shortfall]
        })
        .collect();
    let column = |j: usize| figures.iter().map(|row| row[j]).collect::<Vec<_>>();
    for j in 0..2 {
        let spread = stats::standard_deviation(&column(j)).unwrap();
        assert_relative_eq!(stats::mean(&column(j + 2)).unwrap(), spread, max_relative = 0.1);
    }
}

#[test]
fn a_negative_scale_takes_the_other_tail_of_a_law() {
    let short = Forecast::from_scaled_law(Normal::new(1.0, 2.0).unwrap(), 0.0, -10.0).unwrap();
    assert_relative_eq!(short.value_at_risk(Level::P97_5).unwrap(), -10.0 + 20.0 * 1.959963984540054, epsilon = 1e-12);
    assert_relative_eq!(short.cdf(-10.0).unwrap(), 0.5);
}

#[test]
fn moments_hold_at_any_size_and_far_from_zero() {
    for (shift, unit) in [(0.0, 1.0), (0.0, 1e300), (0.0, 1e-300), (0.0, 1e-160), (1e9, 1.0)] {
        let values = [2.0, 4.0, 4.0, 4.0, 5.0, 5.0, 7.0, 9.0].map(|x| (x + shift) * unit);
        let description = stats::describe(&values).unwrap();
        assert_relative_eq!(description.mean / unit, 5.0 + shift, max_relative = 1e-14);
        assert_relative_eq!(description.standard_deviation / unit, (32.0f64 / 7.0).sqrt(), max_relative = 1e-14);
        assert_relative_eq!(description.skewness, 0.65625, max_relative = 1e-6);
    }
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

    #[test]
    fn shortfall_is_coherent(
        pairs in prop::collection::vec((-1e3..1e3, -1e3..1e3), 1..200), low in 0.5..0.99, step in 0.0..0.0099,
    ) {
        let (a, b): (Vec<f64>, Vec<f64>) = pairs.iter().copied().unzip();
        let sum: Vec<f64> = pairs.iter().map(|(a, b)| a + b).collect();
        let levels = [Level::new(low).unwrap(), Level::new(low + step).unwrap()];
        let [a, b, sum] = [a, b, sum].map(|losses| losses.tail_risk(&levels).unwrap());
        prop_assert!(a[0].expected_shortfall >= a[0].value_at_risk);
        prop_assert!(a[1].value_at_risk >= a[0].value_at_risk);
        prop_assert!(a[1].expected_shortfall >= a[0].expected_shortfall - 1e-9);
        prop_assert!(sum[0].expected_shortfall <= a[0].expected_shortfall + b[0].expected_shortfall + 1e-9);
    }

    #[test]
    fn whole_weights_equal_repeated_losses(
        pairs in prop::collection::vec((-1e3..1e3, 1..5usize), 1..100), percent in 50..100u8,
    ) {
        let level = [Level::new(f64::from(percent) / 100.0).unwrap()];
        let repeated: Vec<f64> = pairs.iter().flat_map(|&(loss, times)| vec![loss; times]).collect();
        let (losses, weights): (Vec<f64>, Vec<f64>) = pairs.iter().map(|&(loss, times)| (loss, times as f64)).unzip();
        let weighted = Sample::weighted(losses, weights).unwrap().tail_risk(&level).unwrap()[0];
        let plain = repeated.tail_risk(&level).unwrap()[0];
        prop_assert_eq!(weighted.value_at_risk, plain.value_at_risk);
        prop_assert!((weighted.expected_shortfall - plain.expected_shortfall).abs() < 1e-8);
    }
}

#[test]
fn whole_weights_count_as_repeated_losses() {
    let levels = [0.5, 0.9, 0.95, 0.975, 0.99, 0.999].map(|level| Level::new(level).unwrap());
    for (count, distinct) in [(33, 1000), (1000, 7), (1000, 997), (5000, 4999)] {
        let losses = Vec::from_iter((0..count).map(|i| (i * 271 % distinct) as f64));
        let weights = Vec::from_iter((0..count).map(|i| (i * i % 5) as f64));
        let repeated = Vec::from_iter(losses.iter().zip(&weights).flat_map(|(&x, &w)| vec![x; w as usize]));
        let found = Sample::weighted(losses, weights).unwrap().tail_risk(&levels).unwrap();
        for (found, plain) in found.iter().zip(repeated.tail_risk(&levels).unwrap()) {
            assert_eq!(found.value_at_risk, plain.value_at_risk);
            assert!((found.expected_shortfall / plain.expected_shortfall - 1.0).abs() < 1e-12);
        }
    }
}
