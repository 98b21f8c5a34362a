use faer::Mat;
use tailrisk_copula::*;
use tailrisk_core::{Estimate, Fit, ParameterStatus};

use super::{assert_near, assert_noted, draw, mapped, returns, values};

/// A member of a one-parameter family from its parameter.
type Member = fn(f64) -> tailrisk_core::Result<AnyCopula>;

/// Each family with parameters from near independence to a tau of 0.98, where it has them.
const FAMILIES: [(&str, Member, &[f64]); 8] = [
    ("clayton", |x| Ok(ClaytonCopula::new(x, 2)?.into()), &[-0.2, 0.02, 0.5, 4.0, 98.0]),
    ("frank", |x| Ok(FrankCopula::new(x, 2)?.into()), &[-198.0, -3.0, 0.1, 6.0, 198.0]),
    ("gumbel", |x| Ok(GumbelCopula::new(x, 2)?.into()), &[1.02, 1.3, 3.0, 50.0]),
    ("joe", |x| Ok(JoeCopula::new(x, 2)?.into()), &[1.03, 1.5, 5.0, 98.0]),
    ("galambos", |x| Ok(GalambosCopula::new(x)?.into()), &[0.2, 0.6, 2.0, 49.0]),
    ("husler_reiss", |x| Ok(HuslerReissCopula::new(x)?.into()), &[0.45, 1.0, 3.0, 56.0]),
    ("gumbel_a", |x| Ok(GumbelACopula::new(x)?.into()), &[0.05, 0.5, 0.9]),
    ("gaussian", |x| Ok(GaussianCopula::bivariate(x)?.into()), &[-0.9995, 0.02, 0.6, 0.9995]),
];

fn family(name: &str) -> CopulaFamily {
    name.parse().unwrap()
}

#[test]
fn four_european_indices_match_the_r_copula_package() {
    let data = returns("eu_indices.csv");
    let cases: [(&str, &[f64], f64); 6] = [
        ("gaussian", &[0.67355, 0.72157, 0.64095, 0.59763, 0.58538, 0.65183], 1936.717),
        ("student_t", &[0.67637, 0.72408, 0.64161, 0.59967, 0.58174, 0.65422, 7.3296], 2020.178),
        ("clayton", &[1.06573], 1615.284),
        ("gumbel", &[1.64674], 1595.501),
        ("frank", &[4.37332], 1574.730),
        ("joe", &[1.82165], 1176.461),
    ];
    for (name, estimates, log_likelihood) in cases {
        let fit = family(name).fit(&data).unwrap();
        values(&fit).iter().zip(estimates).for_each(|(&found, &wanted)| assert_near(found / wanted, 1.0, 1e-4));
        assert_near(fit.log_likelihood(), log_likelihood, 1e-3);
        assert_near(
            fit.log_likelihood(),
            fit.copula().log_likelihood(&UniformSample::new(fit.uniforms()).unwrap()).unwrap(),
            1e-6,
        );
        let names = fit.parameters().into_iter().map(|parameter| parameter.name);
        assert!(names.eq(fit.copula().parameters().into_iter().map(|(name, _)| name)));
    }
}

#[test]
fn every_family_and_rotation_recovers_its_parameter() {
    for (name, member, thetas) in FAMILIES {
        let rotations = [Rotation::None, Rotation::Degrees90, Rotation::Survival, Rotation::Degrees270];
        for (&theta, rotation) in thetas.iter().flat_map(|theta| rotations.map(|rotation| (theta, rotation))) {
            let truth = member(theta).unwrap().rotated(rotation).unwrap();
            let (data, family) = (draw(&truth, 1500, 3), family(name).rotated(rotation));
            let tau = truth.kendall_tau().unwrap();
            for fit in [family.fit_uniforms(&data), family.fit(&data), family.tau_inversion().fit(&data)] {
                let found = fit.unwrap().copula().kendall_tau().unwrap();
                assert!((found - tau).abs() < 0.001 + 0.06 * (1.0 - tau * tau), "{name} {theta} {rotation:?}: {found}");
            }
        }
    }
}

#[test]
fn the_search_is_never_beaten_by_a_grid() {
    for seed in 0..120 {
        let rho = [-0.9, -0.2, 0.0, 0.1, 0.25, 0.95][seed as usize % 6];
        let data = draw(&StudentCopula::bivariate(rho, 5.0).unwrap(), 30 + 2 * seed as usize, seed);
        for (name, member, _) in FAMILIES {
            let fit = family(name).fit(&data).unwrap();
            let sample = UniformSample::new(fit.uniforms()).unwrap();
            for copula in (-10..60).filter_map(|k| member(0.03 * f64::from(k) + 1e-5 * f64::from(k).powi(3)).ok()) {
                let rival = copula.log_likelihood(&sample).unwrap();
                assert!(fit.log_likelihood() > rival - 1e-6, "seed {seed}: {rival} at {copula:?} beats {fit}");
            }
        }
    }
}

#[test]
fn a_model_never_ends_below_one_that_it_nests() {
    for seed in 0..24 {
        let data = draw(&GaussianCopula::bivariate(0.04 * seed as f64 - 0.1).unwrap(), 200, seed);
        let top = |family: CopulaFamily| family.fit(&data).unwrap().log_likelihood();
        assert!(top(family("t")) > top(family("gaussian")) - 1e-5);
        assert!(top(family("t").region_likelihood(0.2)) > top(family("gaussian").region_likelihood(0.2)) - 1e-5);
        assert!(top(family("tawn")) > top(family("gumbel")) - 1e-7);
    }
}

#[test]
fn tawn_finds_the_asymmetry() {
    let fit = family("tawn").fit(&draw(&TawnCopula::new(3.0, 0.4, 0.9).unwrap(), 3000, 1)).unwrap();
    for ((found, error), wanted) in values(&fit).into_iter().zip(fit.standard_errors().unwrap()).zip([3.0, 0.4, 0.9]) {
        assert_near(found, wanted, 3.0 * error.unwrap().min(0.2));
    }
}

#[test]
fn a_t_pair_reaches_the_maximum_for_any_nu() {
    for (nu, rho) in [(0.3, 0.2), (0.6, -0.9), (1.0, 0.99), (2.5, 0.0), (40.0, 0.5), (1e6, -0.3)] {
        let data = draw(&StudentCopula::bivariate(rho, nu).unwrap(), 600, 2);
        for data in [mapped(&data, |_, u| (200.0 * u).round()), data] {
            let quick = family("t").fit(&data).unwrap();
            let (found, sample) = (values(&quick), UniformSample::new(quick.uniforms()).unwrap());
            assert_near(quick.copula().log_likelihood(&sample).unwrap(), quick.log_likelihood(), 1e-7);
            for (shift, factor) in [(1e-3, 1.0), (-1e-3, 1.0), (0.0, 0.999), (0.0, 1.001), (0.0, 0.3), (0.0, 3.0)] {
                let (rho, nu) = ((found[0].atanh() + shift).tanh(), (factor * found[1]).clamp(0.5, 1e8));
                let other = StudentCopula::bivariate(rho, nu).unwrap().log_likelihood(&sample).unwrap();
                assert!(other < quick.log_likelihood() + 1e-7, "{found:?} is below {rho}, {nu}");
            }
        }
    }
}

#[test]
fn a_t_copula_converges_on_a_hundred_series() {
    let loading = |i: usize| 0.9 * (i as f64).sin();
    let truth = Mat::from_fn(100, 100, |i, j| if i == j { 1.0 } else { loading(i) * loading(j) });
    // On ranks, ν would have a standard error of 0.4.
    let uniforms = draw(&StudentCopula::new(truth.as_ref(), 6.0).unwrap(), 2000, 1);
    let fit = family("t").fit_uniforms(&uniforms).unwrap();
    let found = fit.copula().downcast_ref::<StudentCopula>().unwrap();
    assert_near(found.nu(), 6.0, 0.5);
    assert!((found.correlation() - &truth).norm_max() < 0.11);
}

#[test]
fn a_warm_start_ends_where_a_cold_one_does() {
    let data = returns("us_stocks.csv");
    let (earlier, later) = (data.rows(..1000).unwrap(), data.rows(700..1700).unwrap());
    for family in ["t", "gaussian", "gumbel", "survival_clayton"].map(family) {
        let (warm, cold) = (family.refit(&later, &family.fit(&earlier).unwrap()).unwrap(), family.fit(&later).unwrap());
        assert_near(warm.log_likelihood(), cold.log_likelihood(), 1e-6);
        let unrelated = FrankCopula::family().fit(&earlier).unwrap();
        assert_eq!(values(&family.refit_uniforms(cold.uniforms(), &unrelated).unwrap()), values(&cold));
    }
}

#[test]
fn censored_likelihoods_match_their_closed_forms() {
    let data = draw(&ClaytonCopula::new(2.0, 2).unwrap(), 400, 1);
    for by_coordinate in [false, true] {
        let clayton =
            if by_coordinate { family("clayton").ledford_tawn(0.3) } else { family("clayton").region_likelihood(0.3) };
        let fit = clayton.fit_uniforms(&data).unwrap();
        let term = |theta: f64, [u, v]: [f64; 2]| {
            let cdf = |u: f64, v: f64| (u.powf(-theta) + v.powf(-theta) - 1.0).powf(-1.0 / theta);
            match (u.min(v) > 0.7, u.max(v) > 0.7) {
                (_, false) => cdf(0.7, 0.7).ln(),
                (false, true) if by_coordinate => (1.0 + theta) * (cdf(u.max(v), 0.7) / u.max(v)).ln(),
                _ => theta.ln_1p() - (1.0 + theta) * (u * v).ln() + (1.0 + 2.0 * theta) * cdf(u, v).ln(),
            }
        };
        let total = |theta| (0..400).map(|i| term(theta, [0, 1].map(|j| data.value(i, j).unwrap()))).sum::<f64>();
        let theta = fit.parameter("theta").unwrap();
        assert_near(fit.log_likelihood(), total(theta), 1e-9);
        assert!(total(theta) > total(theta + 1e-3).max(total(theta - 1e-3)));
    }
}

#[test]
fn censored_elliptical_fits_recover_the_correlation() {
    let data = draw(&StudentCopula::exchangeable(0.6, 3, 4.0).unwrap(), 3000, 2);
    let pair = data.select(&data.names()[..2]).unwrap();
    assert_near(values(&family("t").region_likelihood(0.2).fit(&data).unwrap())[1], 0.6, 0.05);
    assert_near(values(&family("t").ledford_tawn(0.2).fit(&pair).unwrap())[0], 0.6, 0.08);
}

#[test]
fn tau_inversion_repairs_a_matrix_and_says_so() {
    let fit = family("t").tau_inversion().fit(&returns("us_stocks.csv").rows(..25).unwrap()).unwrap();
    assert_noted(&fit, "not positive definite");
}

#[test]
fn a_fixed_nu_is_not_counted() {
    let fit = family("t").fixed_nu(4.0).fit(&returns("eu_indices.csv")).unwrap();
    assert_eq!((fit.parameter("nu").unwrap(), fit.parameter_count()), (4.0, 6));
    assert_eq!(fit.standard_errors().unwrap().iter().flatten().count(), 6);
}

#[test]
fn a_custom_family_fits_as_the_built_in_one() {
    let data = returns("eu_indices.csv");
    let range = ParameterRange::new("theta", 1.0..=f64::INFINITY, 5.0);
    let own = CopulaFamily::custom("own", [range], |theta, d| Ok(GumbelCopula::new(theta[0], d)?.into()));
    for (own, built_in) in [(own.clone(), family("gumbel")), (own.tau_inversion(), family("gumbel").tau_inversion())] {
        let (own, built_in) = (own.fit(&data).unwrap(), built_in.fit(&data).unwrap());
        assert_near(values(&own)[0], values(&built_in)[0], 1e-5);
        assert_near(own.standard_error("theta").unwrap(), built_in.standard_error("theta").unwrap(), 1e-6);
    }
}

#[test]
fn negative_dependence_ends_on_the_bound_with_advice() {
    let data = draw(&GaussianCopula::bivariate(-0.4).unwrap(), 300, 1);
    for name in ["gumbel", "joe", "galambos", "husler_reiss", "gumbel_a", "tawn", "survival_gumbel"] {
        let fit = family(name).fit(&data).unwrap();
        assert_eq!(fit.parameters()[0].status, ParameterStatus::OnBound, "{fit}");
        assert_noted(&fit, "try a rotation");
    }
    assert_noted(&family("gumbel").tau_inversion().fit(&data).unwrap(), "try a rotation");
}

#[test]
fn heavy_ties_are_noted_under_every_rule() {
    let data = mapped(&draw(&GumbelCopula::new(2.0, 2).unwrap(), 300, 1), |_, u| (20.0 * u).floor());
    for ties in [Ties::Average, Ties::Highest, Ties::Random(1)] {
        assert_noted(&family("gumbel").ties(ties).fit(&data).unwrap(), "heavy ties");
    }
}
