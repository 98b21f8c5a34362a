use std::sync::Arc;

use tailrisk::copula::*;
use tailrisk::faer::mat;
use tailrisk::{Fit, Normal, Result};

use crate::expect::{ANSWER, Expect, is};
use crate::hostile::{COUNTS, NUMBERS, levels, panels, rng};

/// The edges of the unit interval, and what lies beyond.
const COORDINATES: [f64; 8] = [f64::NAN, -1.0, 0.0, 5e-324, 1e-300, 0.5, 1.0 - f64::EPSILON / 2.0, 1.0];

fn constructors(x: f64, d: usize) -> Vec<Result<AnyCopula>> {
    let mut copulas = vec![
        ClaytonCopula::new(x, d).map(Into::into),
        FrankCopula::new(x, d).map(Into::into),
        GumbelCopula::new(x, d).map(Into::into),
        JoeCopula::new(x, d).map(Into::into),
        GaussianCopula::exchangeable(x, d).map(Into::into),
        StudentCopula::exchangeable(0.5, d, x).map(Into::into),
    ];
    if d == 2 {
        copulas.extend([
            GalambosCopula::new(x).map(Into::into),
            HuslerReissCopula::new(x).map(Into::into),
            GumbelACopula::new(x).map(Into::into),
            TawnCopula::new(x, 0.5, 1.0).map(Into::into),
            TawnCopula::new(3.0, x, 0.5).map(Into::into),
            StudentCopula::new(mat![[1.0, x], [x, 1.0]].as_ref(), 3.0).map(Into::into),
            PiecewisePickandsCopula::new(&[(0.0, 1.0), (0.5, x), (1.0, 1.0)]).map(Into::into),
            PiecewisePickandsCopula::new(&[(0.0, 1.0), (x, 1.0), (1.0, 1.0)]).map(Into::into),
        ]);
    }
    copulas
}

/// The quantile of a t law with very few degrees of freedom overflows in a far tail. On an edge none is needed.
fn at(copula: &AnyCopula, point: &[f64]) -> Expect {
    let nu = copula.parameters().into_iter().find(|(name, _)| name == "nu").map_or(f64::INFINITY, |(_, nu)| nu);
    let overflows = |u: &f64| (std::f64::consts::PI * u).ln() / nu < -1e300_f64.ln();
    ANSWER.unless(point.iter().all(|&u| u > 0.0 && u < 1.0) && point.iter().any(overflows), "t quantile")
}

/// Every copula that a hostile parameter, or one on the edge of a range, gives.
fn members(d: usize) -> Vec<AnyCopula> {
    let least = |pair: f64, wider: f64| if d == 2 { pair } else { wider };
    let (rho, below_one) = (-1.0 + 1e-15, 1.0 - f64::EPSILON / 2.0);
    let ranges = [
        least(rho, 0.0)..=1e6,
        least(-1e6, 0.0)..=1e6,
        1.0..=1e6,
        1.0..=1e6,
        least(-0.99, -0.49)..=0.99,
        0.1..=f64::MAX,
        0.0..=1e6,
        0.0..=1e6,
        0.0..=1.0,
        1.0..=1e6,
        0.0..=1.0,
        -0.99..=0.99,
        0.5..=1.0,
        5e-324..=below_one,
    ];
    let mut members = Vec::new();
    for x in NUMBERS.into_iter().chain([-1e6, rho, 0.2, 1e6]) {
        for (index, (made, range)) in constructors(x, d).into_iter().zip(&ranges).enumerate() {
            let expect = ANSWER.unless(!range.contains(&x), "but must be|not positive definite");
            members.extend(expect.check((x, d, index), || made));
        }
    }
    members
}

#[test]
fn points() {
    for base in members(2) {
        for copula in [base.rotated(Rotation::Degrees90).unwrap(), base.survival(), base] {
            for u in COORDINATES.iter().flat_map(|&u| COORDINATES.map(|v| [u, v])) {
                let case = (&copula, u);
                at(&copula, &u).if_probability(u[0]).if_probability(u[1]).check(("cdf", case), || copula.cdf(&u));
                at(&copula, &u)
                    .if_in(u[0], 5e-324..1.0)
                    .if_in(u[1], 5e-324..1.0)
                    .unless(copula.to_string().contains("piecewise"), "mass on a curve")
                    .check(("ln_pdf", case), || copula.ln_pdf(&u));
                at(&copula, &u)
                    .if_in(u[0], 5e-324..1.0)
                    .if_probability(u[1])
                    .check(("conditional", case), || copula.conditional_cdf(0, &u));
                at(&copula, &[u[0], if u[1] > 0.0 && u[1] < 1.0 { 0.5 } else { u[1] }])
                    .if_in(u[0], 5e-324..1.0)
                    .if_probability(u[1])
                    .check(("quantile", case), || copula.conditional_quantile(1, u[0], u[1]));
            }
        }
    }
}

#[test]
fn draws_and_measures() {
    for copula in [members(2), members(3)].concat() {
        let given = [1e-300, 0.5, 1.0 - f64::EPSILON / 2.0].map(|u| (u, copula.sample_given(&mut rng(1), 1, u, 3)));
        for (u, sample) in given.into_iter().chain([(0.5, copula.sample(&mut rng(1), 600))]) {
            if let Some(sample) = at(&copula, &[u]).check(("sample", &copula), || sample) {
                assert!(sample.col_iter().all(|column| column.iter().all(|&u| u > 0.0 && u < 1.0)), "{copula}");
            }
        }
        for level in levels() {
            ANSWER.check(("exceedance", &copula, level), || copula.conditional_exceedance(level));
        }
        let measures = [Copula::kendall_tau, Copula::gini_gamma, Copula::upper_tail_dependence];
        for measure in measures {
            ANSWER.check(("measure", &copula), || measure(&copula));
        }
        ANSWER
            .unless(copula.dimension() != 2, "it needs two variables")
            .check(("curve", &copula), || copula.level_curve(0.3, 4));
    }
}

#[test]
fn counts_and_taus() {
    let copula = GumbelCopula::new(2.0, 2).unwrap();
    for count in COUNTS {
        for (index, made) in constructors(1.0, count).into_iter().enumerate() {
            // Two correlations and a knot cannot be 1.
            ANSWER
                .if_count(count, 2)
                .unless(count == 2 && [4, 11, 13].contains(&index), "but must be")
                .check(count, || made);
        }
        ANSWER.if_count(count, 2).check(count, || IndependenceCopula::new(count));
        ANSWER.if_count(count, 2).check(count, || ComonotoneCopula::new(count));
        ANSWER.if_count(count, 2).check(count, || ArchimedeanCopula::new(copula, count));
        ANSWER.if_count(count, 0).check(count, || copula.sample(&mut rng(1), count));
        ANSWER
            .unless(count > 1, "must be below 2")
            .check(count, || copula.sample_given(&mut rng(1), count, 0.5, count));
        ANSWER.unless(count > 1, "must be below 2").check(count, || copula.conditional_cdf(count, &[0.5; 2]));
        ANSWER
            .unless(count > 1, "must be below 2")
            .unless(count == 0, "another than the first")
            .check(count, || copula.pair(count, 0));
        ANSWER.if_count(count, 2).check(count, || copula.level_curve(0.5, count));
    }
    let law = JointLaw::new(vec![Arc::new(Normal::STANDARD), Arc::new(Normal::STANDARD)], copula).unwrap();
    for x in NUMBERS {
        ANSWER.if_in(x, -0.99..0.99).check(x, || ClaytonCopula::from_kendall_tau(x, 2));
        ANSWER.if_in(x, -0.99..0.99).check(x, || FrankCopula::from_kendall_tau(x, 2));
        ANSWER.if_in(x, 0.0..0.99).check(x, || GumbelCopula::from_kendall_tau(x, 2));
        ANSWER.if_in(x, 0.0..0.99).check(x, || JoeCopula::from_kendall_tau(x, 2));
        ANSWER.if_in(x, 0.0..0.99).check(x, || GalambosCopula::from_kendall_tau(x));
        ANSWER.if_in(x, 0.0..0.99).check(x, || HuslerReissCopula::from_kendall_tau(x));
        ANSWER.if_in(x, 0.0..0.42).check(x, || GumbelACopula::from_kendall_tau(x));
        ANSWER.if_in(x, 0.0..=0.0).check(x, || TawnCopula::from_kendall_tau(x, 0.5, x));
        ANSWER
            .if_in(x, 0.0..0.99)
            .check(x, || StudentCopula::from_kendall_tau(x, 3, 4.0)?.cdf_with_error(&[x, 0.5, 0.5]));
        ANSWER.if_probability(x).check(x, || copula.pickands(x));
        ANSWER.if_fraction(x).check(x, || copula.level_curve(x, 5));
        ANSWER.if_number(x).check(x, || Ok((law.cdf(&[x, 0.0])?, law.sf(&[x, 0.0])?, law.ln_pdf(&[x, 0.0])?)));
    }
}

#[test]
fn data() {
    let copula = GumbelCopula::new(2.0, 2).unwrap();
    for (name, panel) in panels() {
        ANSWER
            .unless(name != "positive near 1e-300 twice", "pseudo-observations first|too few columns|there is no value")
            .check(&name, || copula.log_likelihood(&UniformSample::new(&panel)?));
        for estimator in [PickandsEstimator::Deheuvels, PickandsEstimator::CfgMinimumVariance] {
            ANSWER
                .unless(
                    name != "positive near 1e-300 twice",
                    "pseudo-observations first|too few|wrong number|there is no value",
                )
                .check(&name, || estimator.fit_uniforms(&panel));
            ANSWER
                .if_pair(&panel, 3)
                .unless(is(&name, "all zero but one twice|identical columns"), "identical in rank")
                .check(&name, || estimator.fit(&panel).and_then(|fit| Ok((fit.to_string(), fit.convex_projection()?))));
        }
        let Some(empirical) = ANSWER.if_pair(&panel, 2).check(&name, || EmpiricalCopula::new(&panel)) else { continue };
        for x in COORDINATES {
            ANSWER.if_probability(x).check((&name, x), || empirical.cdf(&[x, 0.5]));
            ANSWER
                .if_tail(0.1 * x)
                .unless(x < 1e-9, "too few observations")
                .unless(is(&name, "two points"), "too few observations")
                .check((&name, x), || empirical.distance(&copula, 0.1 * x));
            ANSWER.if_fraction(x).check((&name, x), || empirical.level_curve(x));
            ANSWER
                .if_tail(x)
                .unless(x < 1e-9, "too few observations")
                .check((&name, x), || Ok((empirical.upper_tail_dependence(x)?, empirical.lower_tail_dependence(x)?)));
        }
    }
}
