//! Draws keep their law far out in the tails, where risk is measured.

use tailrisk_copula::*;
use tailrisk_numerics::parallel::stream;

use super::{assert_near, columns};

/// Counts rows in which all variables, and each alone, are beyond a tail probability, at both ends.
fn check_tails(copula: &dyn Copula) {
    const DRAWS: usize = 1_000_000;
    let sample = copula.sample(&mut stream(7, 0), DRAWS).unwrap();
    let (columns, d) = (columns(&sample), copula.dimension());
    for is_upper in [false, true] {
        let depth = |u: f64| if is_upper { 1.0 - u } else { u };
        let is_far = |&row: &usize| columns.iter().any(|column| depth(column[row]) < 0.01);
        let far: Vec<usize> = (0..DRAWS).filter(is_far).collect();
        for tail in [1e-2, 1e-3, 1e-4, 2e-5] {
            let assert_count = |columns: &[&[f64]], chance: f64| {
                let count = far.iter().filter(|&&row| columns.iter().all(|column| depth(column[row]) < tail)).count();
                let expected = chance * DRAWS as f64;
                assert_near(count as f64, expected, 4.5 * expected.sqrt() + 2.0, (copula, is_upper, tail));
            };
            let point = vec![depth(tail); d];
            assert_count(&columns, if is_upper { copula.sf(&point) } else { copula.cdf(&point) }.unwrap());
            columns.chunks(1).for_each(|one| assert_count(one, tail));
        }
    }
}

#[test]
fn a_million_draws_fill_the_corners_as_the_cdf_says() {
    for d in [2, 3] {
        check_tails(&GumbelCopula::new(2.0, d).unwrap());
        check_tails(&GumbelCopula::new(1e6, d).unwrap());
        check_tails(&ClaytonCopula::new(0.7, d).unwrap());
        check_tails(&ClaytonCopula::new(300.0, d).unwrap());
        check_tails(&FrankCopula::new(40.0, d).unwrap());
        check_tails(&JoeCopula::new(1.5, d).unwrap());
        check_tails(&GaussianCopula::exchangeable(0.8, d).unwrap());
        check_tails(&StudentCopula::exchangeable(0.5, d, 4.5).unwrap());
        check_tails(&StudentCopula::exchangeable(-0.3, d, 0.6).unwrap());
    }
    check_tails(&ClaytonCopula::new(-0.2, 2).unwrap());
    check_tails(&FrankCopula::new(-3.0, 2).unwrap());
    check_tails(&GalambosCopula::new(1.3).unwrap());
}

#[test]
fn draws_follow_a_given_value_however_small() {
    let copulas: [AnyCopula; 4] = [
        GumbelCopula::new(50.0, 2).unwrap().into(),
        ClaytonCopula::new(2.0, 2).unwrap().into(),
        GalambosCopula::new(50.0).unwrap().into(),
        StudentCopula::bivariate(0.9, 8.0).unwrap().into(),
    ];
    for copula in copulas {
        let median = copula.conditional_quantile(0, 1e-280, 0.5).unwrap();
        let sample = copula.sample_given(&mut stream(8, 0), 0, 1e-280, 1000).unwrap();
        assert!(median < 1e-260, "{copula}");
        assert_near(sample.col_as_slice(1).iter().filter(|&&v| v < median).count() as f64, 500.0, 65.0, &copula);
    }
}
