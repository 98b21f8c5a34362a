//! What every copula must satisfy, for every family and rotation, from near independence to tau = 0.98.

use tailrisk_copula::*;
use tailrisk_core::faer::{Mat, mat};
use tailrisk_core::{Estimate, Fit, Result};
use tailrisk_numerics::parallel::stream;

use super::{assert_near, assert_share_below, columns, draws};

pub const ROTATIONS: [Rotation; 4] = [Rotation::None, Rotation::Degrees90, Rotation::Survival, Rotation::Degrees270];
const GRID: [f64; 9] = [0.0, 1e-9, 0.02, 0.31, 0.5, 0.72, 0.97, 1.0 - 1e-9, 1.0];
const STRENGTHS: [f64; 4] = [1e-6, 0.3, 0.8, 0.98];

type Constructor = fn(f64) -> Result<AnyCopula>;

/// Each family with its copula of a given tau, and the values of tau to try.
fn families() -> Vec<(CopulaFamily, Constructor, &'static [f64])> {
    const SIGNED: &[f64] = &[-0.98, -0.3, 1e-6, 0.3, 0.8, 0.98];
    vec![
        (GaussianCopula::family(), |tau| Ok(GaussianCopula::from_kendall_tau(tau, 2)?.into()), SIGNED),
        (StudentCopula::family(), |tau| Ok(StudentCopula::from_kendall_tau(tau, 2, 3.5)?.into()), SIGNED),
        (
            ClaytonCopula::family(),
            |tau| Ok(ClaytonCopula::from_kendall_tau(tau, 2)?.into()),
            &[-0.2, 1e-6, 0.3, 0.8, 0.98],
        ),
        (FrankCopula::family(), |tau| Ok(FrankCopula::from_kendall_tau(tau, 2)?.into()), SIGNED),
        (GumbelCopula::family(), |tau| Ok(GumbelCopula::from_kendall_tau(tau, 2)?.into()), &STRENGTHS),
        (JoeCopula::family(), |tau| Ok(JoeCopula::from_kendall_tau(tau, 2)?.into()), &STRENGTHS),
        (GalambosCopula::family(), |tau| Ok(GalambosCopula::from_kendall_tau(tau)?.into()), &STRENGTHS),
        (HuslerReissCopula::family(), |tau| Ok(HuslerReissCopula::from_kendall_tau(tau)?.into()), &STRENGTHS),
        (GumbelACopula::family(), |tau| Ok(GumbelACopula::from_kendall_tau(tau)?.into()), &[1e-6, 0.3, 0.418]),
        (TawnCopula::family(), |tau| Ok(TawnCopula::from_kendall_tau(tau, 0.9, 0.6)?.into()), &[1e-6, 0.3, 0.5]),
        (TawnCopula::family(), |tau| Ok(TawnCopula::from_kendall_tau(tau, 1.0, 0.99)?.into()), &[0.98]),
    ]
}

fn for_every_member(check: impl Fn(&CopulaFamily, &AnyCopula, f64)) {
    for (family, with_tau, strengths) in families() {
        for (&tau, rotation) in strengths.iter().flat_map(|tau| ROTATIONS.map(|rotation| (tau, rotation))) {
            let sign = if rotation.reflects(0) == rotation.reflects(1) { 1.0 } else { -1.0 };
            check(&family.clone().rotated(rotation), &with_tau(tau).unwrap().rotated(rotation).unwrap(), sign * tau);
        }
    }
}

#[test]
fn the_symmetrised_joe_clayton_keeps_the_contract() {
    for (upper, lower) in [(0.6, 0.2), (1e-9, 0.5), (0.9, 0.9)] {
        for rotation in ROTATIONS {
            let copula = AnyCopula::new(SymmetrizedJoeClaytonCopula::new(upper, lower).unwrap()).rotated(rotation);
            let copula = copula.unwrap();
            check_distribution(&copula);
            check_derivatives(&copula);
            check_bulk_density(&copula);
            let sample = copula.sample(&mut stream(1, 0), 20_000).unwrap();
            for [u, v] in [[0.05, 0.05], [0.3, 0.6], [0.95, 0.9]] {
                let share = (0..20_000).filter(|&i| sample[(i, 0)] <= u && sample[(i, 1)] <= v).count() as f64 / 2e4;
                let cdf = copula.cdf(&[u, v]).unwrap();
                assert_near(share, cdf, 4.0 * (cdf * (1.0 - cdf) / 2e4).sqrt(), (&copula, u, v));
            }
        }
    }
}

/// Uniform margins, the Fréchet-Hoeffding bounds, and no rectangle of negative mass.
fn check_distribution(copula: &dyn Copula) {
    let cdf = GRID.map(|u| GRID.map(|v| copula.cdf(&[u, v]).unwrap()));
    for (i, &u) in GRID.iter().enumerate() {
        assert_eq!([cdf[i][0], cdf[0][i], cdf[i][8], cdf[8][i]], [0.0, 0.0, u, u], "{copula:?}");
        for (j, &v) in GRID.iter().enumerate().skip(1).filter(|_| i > 0) {
            assert!(cdf[i][j] >= u + v - 1.0 - 1e-15 && cdf[i][j] <= u.min(v), "{copula:?} at {u}, {v}");
            let mass = cdf[i][j] - cdf[i - 1][j] - cdf[i][j - 1] + cdf[i - 1][j - 1];
            assert!(mass >= -1e-10 * cdf[i][j], "{copula:?} has mass {mass} below {u}, {v}");
            assert_near(copula.sf(&[u, v]).unwrap(), 1.0 - u - v + cdf[i][j], 1e-10, (copula, u, v));
        }
    }
}

/// At points that follow the mass: the conditional inverts, and it and the density are derivatives of the CDF.
fn check_derivatives(copula: &dyn Copula) {
    const STEP: f64 = 2e-6;
    for (given, value, p) in [(0, 0.2, 0.3), (1, 0.45, 0.85), (0, 0.9, 0.6), (1, 0.07, 0.15)] {
        let other = copula.conditional_quantile(given, value, p).unwrap();
        let at = |value: f64, other: f64| if given == 0 { [value, other] } else { [other, value] };
        let conditional = |other: f64| copula.conditional_cdf(given, &at(value, other)).unwrap();
        let cdf = |value: f64| copula.cdf(&at(value, other)).unwrap();
        assert_near(conditional(other), p, 1e-9, (copula, value));
        assert_near((cdf(value + STEP) - cdf(value - STEP)) / (2.0 * STEP), p, 1e-5, (copula, value));
        let slope = (conditional(other + STEP) - conditional(other - STEP)) / (2.0 * STEP);
        assert_near(copula.ln_pdf(&at(value, other)).unwrap(), slope.ln(), 1e-5, (copula, value));
    }
}

/// Draws follow the CDF, with and without one variable given.
pub fn check_draws(copula: &dyn Copula, count: usize) {
    let (d, mut rng) = (copula.dimension(), stream(5, 0));
    let points = [[0.1, 0.15, 0.3], [0.4, 0.7, 0.6], [0.7, 0.4, 1.0], [1.0, 0.23, 1.0], [0.97, 0.95, 0.9]];
    let points = points.map(|point| point.into_iter().cycle().take(d).collect::<Vec<_>>());
    let sample = copula.sample(&mut rng, count).unwrap();
    assert!(columns(&sample).concat().iter().all(|&u| u > 0.0 && u < 1.0), "{copula:?}");
    for u in &points {
        assert_share_below(&columns(&sample), u, copula.cdf(u).unwrap(), copula);
    }
    for (given, u) in [(0, &points[0]), (1, &points[1]), (1, &points[4])] {
        let sample = copula.sample_given(&mut rng, given, u[given], count / 8).unwrap();
        assert!(sample.col_as_slice(given).iter().all(|&value| value == u[given]));
        assert_share_below(&columns(&sample), u, copula.conditional_cdf(given, u).unwrap(), copula);
    }
}

/// The path for a whole sample gives what the path for one point does.
fn check_bulk_density(copula: &dyn Copula) {
    let mut sample = copula.sample(&mut stream(9, 0), 40).unwrap();
    for (row, u) in [1e-200, 1e-9, 0.5, 1.0 - 1e-12].into_iter().enumerate() {
        sample[(row, 0)] = u;
    }
    let mut bulk = [0.0; 40];
    copula.ln_pdf_each(&UniformSample::from_columns(&columns(&sample)).unwrap(), &mut bulk).unwrap();
    for (row, bulk) in sample.row_iter().zip(bulk) {
        let single = copula.ln_pdf(&row.iter().copied().collect::<Vec<_>>()).unwrap();
        assert_near(bulk, single, 1e-7 * single.abs().max(1.0), (copula, row));
    }
}

fn check_sample_tau(copula: &dyn Copula, count: usize) {
    let (sample, tau) = (draws(copula, 3, count), copula.kendall_tau().unwrap());
    let found = Correlation::kendall(sample.column_at(0).unwrap(), sample.column_at(1).unwrap()).unwrap().estimate;
    // Three times the bound √(2(1 − τ²)/n) on the standard error.
    assert_near(found, tau, 3.0 * (2.0 * (1.0 - tau * tau) / count as f64).sqrt() + 1e-12, copula);
}

/// The whole contract but for recovery, for one bivariate copula.
pub fn check_contract(copula: &dyn Copula) {
    check_distribution(copula);
    check_derivatives(copula);
    check_draws(copula, 4000);
    check_bulk_density(copula);
    check_sample_tau(copula, 4000);
}

#[test]
fn every_family_and_rotation_keeps_the_contract() {
    for_every_member(|_, copula, tau| {
        assert_near(copula.kendall_tau().unwrap(), tau, 1e-9, copula);
        check_contract(copula);
    });
}

#[test]
fn every_family_and_rotation_recovers_its_parameter() {
    for_every_member(|family, copula, tau| {
        let fit = family.fit(&draws(copula, 11, 2500)).map_err(|error| error.at(copula.to_string())).unwrap();
        assert_near(fit.copula().kendall_tau().unwrap(), tau, 0.05 * (1.0 - tau * tau).sqrt(), copula);
        // Near independence some parameters are not identified, and a rotation may go into the sign of one.
        let (found, truth) = (fit.parameters()[0].value, copula.parameters()[0].1);
        assert!(tau.abs() < 0.01 || ((found / truth).abs() - 1.0).abs() < 0.2, "{copula}: found {found}");
    });
}

#[test]
fn singular_and_limiting_copulas_keep_their_part_of_it() {
    let knots = [(0.0, 1.0), (0.2, 0.85), (0.6, 0.75), (1.0, 1.0)];
    let copulas: [AnyCopula; 5] = [
        IndependenceCopula::new(2).unwrap().into(),
        ComonotoneCopula::new(2).unwrap().into(),
        CountermonotoneCopula::new().into(),
        PiecewisePickandsCopula::new(&knots).unwrap().into(),
        ClaytonCopula::from_kendall_tau(-0.98, 2).unwrap().into(),
    ];
    for copula in copulas.iter().flat_map(|copula| ROTATIONS.map(|rotation| copula.rotated(rotation).unwrap())) {
        check_distribution(&copula);
        check_draws(&copula, 8000);
        check_sample_tau(&copula, 8000);
    }
}

#[test]
fn every_family_is_independence_at_the_end_of_its_range() {
    for (_, with_tau, _) in families().into_iter().filter(|(family, ..)| family.name() != "Student t") {
        let copula = with_tau(0.0).unwrap();
        check_contract(&copula);
        assert_near(copula.cdf(&[1e-100, 0.3]).unwrap() / 3e-101, 1.0, 1e-10, &copula);
        assert_near(copula.ln_pdf(&[1e-100, 0.999]).unwrap(), 0.0, 1e-11, &copula);
    }
}

#[test]
fn higher_dimensions_keep_it_too() {
    let correlation = mat![[1.0, 0.7, -0.2], [0.7, 1.0, 0.3], [-0.2, 0.3, 1.0]];
    let mut copulas: Vec<AnyCopula> = vec![
        GaussianCopula::new(correlation.as_ref()).unwrap().into(),
        StudentCopula::new(correlation.as_ref(), 2.5).unwrap().into(),
        StudentCopula::exchangeable(0.5, 5, 7.0).unwrap().into(),
        IndependenceCopula::new(4).unwrap().into(),
    ];
    for (tau, d) in [(0.0, 3), (1e-6, 4), (0.4, 3), (0.6, 7), (0.98, 4)] {
        copulas.push(ClaytonCopula::from_kendall_tau(tau, d).unwrap().into());
        copulas.push(FrankCopula::from_kendall_tau(tau, d).unwrap().into());
        copulas.push(GumbelCopula::from_kendall_tau(tau, d).unwrap().into());
        copulas.push(JoeCopula::from_kendall_tau(tau, d).unwrap().into());
    }
    for copula in copulas.iter().flat_map(|copula| [copula.clone(), copula.survival()]) {
        check_draws(&copula, 20_000);
        check_bulk_density(&copula);
        let mut u = vec![1.0; copula.dimension()];
        (u[2], u[0]) = (0.3, 0.6);
        assert_near(copula.cdf(&u).unwrap(), copula.pair(2, 0).unwrap().cdf(&[0.3, 0.6]).unwrap(), 1e-12, &copula);
    }
}

#[test]
fn the_layout_of_the_matrix_changes_no_draw() {
    let copula = AnyCopula::new(JoeCopula::new(2.0, 3).unwrap()).survival();
    let mut by_rows = Mat::zeros(3, 1100);
    copula.sample_into(&mut stream(1, 0), by_rows.as_mut().transpose_mut()).unwrap();
    assert_eq!(by_rows.transpose(), copula.sample(&mut stream(1, 0), 1100).unwrap().as_ref());
}

#[test]
fn a_pair_in_reverse_order_is_the_transposed_copula() {
    let tawn = AnyCopula::new(TawnCopula::new(3.0, 0.3, 0.9).unwrap());
    let piecewise = PiecewisePickandsCopula::new(&[(0.0, 1.0), (0.3, 0.75), (1.0, 1.0)]).unwrap();
    let from_formula = ExtremeValueCopula::new(piecewise.clone()).unwrap();
    for copula in [tawn.rotated(Rotation::Degrees90).unwrap(), tawn, piecewise.into(), from_formula.into()] {
        let transposed = copula.pair(1, 0).unwrap().cdf(&[0.7, 0.2]).unwrap();
        assert_near(transposed, copula.cdf(&[0.2, 0.7]).unwrap(), 1e-14, &copula);
    }
}
