use rand::RngExt;
use tailrisk_numerics::{optimize, parallel};

use super::likelihood::Group;
use super::search::scoring;
use super::{Scheme, Shrinkage};

#[test]
fn one_day_at_a_time_gives_what_a_block_gives() {
    let mut rng = parallel::stream(5, 0);
    let columns = [(); 37].map(|()| (0..90).map(|_| rng.random_range(-1.7..1.7)).collect::<Vec<f64>>());
    let group = Group::new(columns.iter().map(Vec::as_slice).collect(), Shrinkage::default(), false);
    for corrected in [false, true] {
        let (scheme, point) =
            (Scheme { shock_lags: 1, memory_lags: 1, corrected, ..Scheme::default() }, [0.02, 0.9, 0.1]);
        let (wide, blocks) = (super::wide::by_day(&group, scheme, &point, 1), group.by_day(scheme, &point));
        approx::assert_relative_eq!(wide[..], blocks[..], max_relative = 1e-10);
    }
    let constant: f64 = group.by_day(Scheme::default(), &[0.1]).iter().sum();
    approx::assert_relative_eq!(super::under_constant_correlation(&group, Some(10.0)), constant, max_relative = 1e-10);
}

#[test]
fn gradients_agree_with_finite_differences() {
    let mut rng = parallel::stream(4, 0);
    let columns = [(); 3].map(|()| (0..61).map(|_| rng.random_range(-1.7..1.7)).collect::<Vec<f64>>());
    let schemes =
        [(0, 0, false, None), (1, 0, false, None), (1, 1, false, None), (2, 3, true, None), (1, 1, false, Some(5))];
    for (shock_lags, memory_lags, asymmetric, window) in schemes {
        let scheme = Scheme { shock_lags, memory_lags, asymmetric, window, corrected: false };
        let groups = [Group::new(columns.iter().map(Vec::as_slice).collect(), Shrinkage::default(), asymmetric)];
        for size in [scheme.len(), scheme.len() + 1] {
            let point: Vec<f64> = (0..size).map(|_| rng.random_range(0.03..0.13)).collect();
            let mut exact = vec![0.0; size];
            scoring(&groups, scheme, &point, &mut exact, &mut vec![0.0; size * size]);
            let mut value = |point: &[f64]| groups[0].by_day(scheme, point).iter().sum();
            let found = optimize::gradient(&mut value, &point, &vec![0.0; size], &vec![1.0; size]);
            for (found, exact) in found.into_iter().zip(exact) {
                assert!((found - exact).abs() < 1e-6 * (1.0 + exact.abs()), "{scheme:?}: {found} against {exact}");
            }
        }
    }
}

#[test]
fn the_first_order_path_equals_the_general_one_with_an_idle_lag() {
    for days in [9, 45, 64] {
        let columns =
            [1.0, 1.7, 2.3, 2.9].map(|step| (0..days).map(|t| (step * f64::from(t)).sin()).collect::<Vec<_>>());
        let group = Group::new(columns.iter().map(Vec::as_slice).collect(), Shrinkage::default(), false);
        let run = |shock_lags, point: &[f64]| {
            let daily = group.pass(Scheme { shock_lags, memory_lags: 1, ..Scheme::default() }, point, true);
            [&daily.densities[..], &daily.scores[0], &daily.scores[shock_lags], &daily.scores[shock_lags + 1]].concat()
        };
        let (quick, general) = (run(1, &[0.05, 0.9, 0.1]), run(2, &[0.05, 0.0, 0.9, 0.1]));
        approx::assert_abs_diff_eq!(quick[..], general[..], epsilon = 1e-12);
    }
}
