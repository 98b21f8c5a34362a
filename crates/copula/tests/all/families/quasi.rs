//! Weighted quasi-random draws against each copula's own probabilities.

use tailrisk_copula::*;

use super::assert_near;

#[derive(Debug)]
struct AliMikhailHaq;

impl Generator for AliMikhailHaq {
    fn generator(&self, t: Taylor) -> Taylor {
        0.5 / (t.exp() - 0.5)
    }
}

/// Asserts that the draws of `copula` meet the probability of a few boxes, within `tolerance` plain standard errors.
fn assert_follows(copula: &AnyCopula, rows: usize, tolerance: f64) {
    let (d, points) = (copula.dimension(), QuasiRandom::new(Some(copula), 7).unwrap());
    let mut values = vec![0.0; rows * d];
    let weights = points.fill(0..rows, &mut values).unwrap();
    assert_eq!(weights, points.weights(0..rows));
    assert!(weights.iter().all(|w| (1.0 / 110.0..3.3).contains(w)), "{copula}");
    assert!(values.iter().all(|&u| u > 0.0 && u < 1.0), "{copula}");
    assert_near(weights.iter().sum::<f64>() / rows as f64, 1.0, 0.4 * tolerance / (rows as f64).sqrt(), copula);

    let ends = |first: f64, last: f64| [vec![first], vec![1.0; d - 2], vec![last]].concat();
    for u in [ends(0.01, 1.0), ends(1.0, 0.995), ends(0.05, 0.1), ends(0.98, 0.97), ends(0.3, 0.8), vec![0.9; d]] {
        let is_below = |row: &usize| values.chunks(rows).zip(&u).all(|(column, &u)| column[*row] <= u);
        let found = (0..rows).filter(is_below).map(|row| weights[row]).sum::<f64>() / weights.iter().sum::<f64>();
        let p = copula.cdf(&u).unwrap();
        assert_near(found, p, tolerance * (p * (1.0 - p) / rows as f64).sqrt() + 1e-4, (copula, &u[0], &u[d - 1]));
    }
}

#[test]
fn few_variables_follow_their_law_more_closely_than_plain_draws() {
    let gumbel = |d| AnyCopula::new(GumbelCopula::new(1.8, d).unwrap());
    let pairs = [gumbel(2), StudentCopula::bivariate(-0.4, 4.0).unwrap().into(), gumbel(2).survival()];
    let copulas: [AnyCopula; 15] = [
        GaussianCopula::exchangeable(0.5, 4).unwrap().into(),
        StudentCopula::exchangeable(0.4, 3, 3.0).unwrap().into(),
        StudentCopula::bivariate(-0.9, 0.5).unwrap().into(),
        gumbel(4),
        AnyCopula::new(ClaytonCopula::new(1.5, 4).unwrap()).survival(),
        FrankCopula::new(5.0, 3).unwrap().into(),
        JoeCopula::new(2.0, 3).unwrap().into(),
        ArchimedeanCopula::new(AliMikhailHaq, 3).unwrap().into(),
        gumbel(2).rotated(Rotation::Degrees90).unwrap(),
        ClaytonCopula::new(-0.5, 2).unwrap().into(),
        Bb1Copula::new(0.5, 1.5).unwrap().into(),
        GalambosCopula::new(1.0).unwrap().into(),
        SymmetrizedJoeClaytonCopula::new(0.6, 0.2).unwrap().into(),
        AnyCopula::new(IndependenceCopula::new(3).unwrap()),
        AnyCopula::new(VineCopula::d_vine(&[2, 0, 1], pairs).unwrap()),
    ];
    copulas.iter().for_each(|copula| assert_follows(copula, 32_768, 1.5));
}

#[test]
fn the_radius_is_found_for_any_strength_and_any_dimension() {
    for (strength, d) in [(0.0, 3), (1e-6, 3), (0.5, 300), (0.0, 300), (30.0, 40), (1e3, 3), (9e5, 5)] {
        let copulas: [AnyCopula; 4] = [
            GumbelCopula::new(1.0 + strength, d).unwrap().into(),
            JoeCopula::new(1.0 + strength, d).unwrap().into(),
            ClaytonCopula::new(strength, d).unwrap().into(),
            FrankCopula::new(strength, d).unwrap().into(),
        ];
        copulas.iter().for_each(|copula| assert_follows(copula, 4096, 4.0));
    }
}

#[test]
fn the_sequence_starts_afresh_where_it_ends() {
    let (points, end) = (QuasiRandom::new(None, 1).unwrap(), QuasiRandom::REPLICATES << 16);
    let (first, later) = (points.weights(0..512), points.weights(end..end + 512));
    assert!(first.iter().zip(&later).all(|(a, b)| a != b));
    assert_near(later.iter().sum::<f64>() / 512.0, 1.0, 0.02, "the mean weight");
}

#[test]
fn a_copula_without_a_recipe_is_refused() {
    let error = QuasiRandom::new(Some(&AnyCopula::new(ComonotoneCopula::new(3).unwrap())), 1).unwrap_err();
    assert!(error.to_string().contains("comonotone copula has more than two variables"), "{error}");
}
