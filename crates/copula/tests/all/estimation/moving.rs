//! Moving copulas, against processes that are written out here from their definitions.

use tailrisk_copula::*;
use tailrisk_core::faer::Mat;
use tailrisk_core::{Fit, NoteKind};
use tailrisk_numerics::special::{normal_quantile, student_quantile};

use super::*;

fn model(text: &str) -> MovingCopula {
    text.parse().unwrap()
}

/// Days from the copulas that `next` makes of the days before.
fn days_of(days: usize, seed: u64, mut next: impl FnMut(&[Vec<f64>]) -> AnyCopula) -> Panel {
    let (mut rng, mut rows) = (stream(seed, 0), Vec::new());
    for _ in 0..days {
        let draw = next(&rows).sample(&mut rng, 1).unwrap();
        rows.push(draw.row(0).iter().copied().collect());
    }
    Panel::from_rows(&rows).unwrap()
}

/// A DCC t copula with ν = 6 and long-run correlations of ½, at which the mean of n₁n₂ is 0.3045.
fn dcc_days(series: usize, days: usize, [alpha, beta, gamma]: [f64; 3], seed: u64) -> Panel {
    let target = |i: usize, j: usize| if i == j { (1.0, 0.5) } else { (0.5, 0.3045) };
    let mut q = Mat::from_fn(series, series, |i, j| target(i, j).0);
    days_of(days, seed, |before| {
        if let Some(day) = before.last() {
            let z: Vec<f64> = day.iter().map(|&u| student_quantile(u, 6.0) / 1.5f64.sqrt()).collect();
            q = Mat::from_fn(series, series, |i, j| {
                let asymmetry = gamma * (z[i].max(0.0) * z[j].max(0.0) - target(i, j).1);
                (1.0 - alpha - beta) * target(i, j).0 + alpha * z[i] * z[j] + beta * q[(i, j)] + asymmetry
            });
        }
        let correlation = Mat::from_fn(series, series, |i, j| q[(i, j)] / (q[(i, i)] * q[(j, j)]).sqrt());
        StudentCopula::new(correlation.as_ref(), 6.0).unwrap().into()
    })
}

fn logistic(f: f64) -> f64 {
    1.0 / (1.0 + (-f).exp())
}

/// Each estimate is within 3.5 standard errors of the truth, and the motion is clear.
#[track_caller]
fn assert_recovers(text: &str, uniforms: &Panel, truth: &[f64]) -> MovingCopulaFit {
    let fit = model(text).fit_uniforms(uniforms).unwrap();
    println!("{fit}");
    for ((found, error), truth) in values(&fit).into_iter().zip(fit.standard_errors().unwrap()).zip(truth) {
        assert_near(found, *truth, 3.5 * error.unwrap());
    }
    assert!(fit.aic() < fit.constant().aic() - 10.0, "{fit}");
    fit
}

#[test]
fn a_dcc_is_recovered() {
    assert_recovers("dcc(t)", &dcc_days(3, 2500, [0.04, 0.93, 0.0], 1), &[0.04, 0.93, 6.0]);
    let days = dcc_days(4, 2500, [0.02, 0.9, 0.06], 2);
    let fit = assert_recovers("asymmetric_dcc(t)", &days, &[0.02, 0.9, 0.06, 6.0]);
    assert!(fit.log_likelihood() > model("dcc(t)").fit_uniforms(&days).unwrap().log_likelihood() + 4.0);
}

#[test]
fn a_wide_dcc_is_recovered_by_composite_likelihood() {
    let fit = assert_recovers("dcc(t)", &dcc_days(32, 1000, [0.02, 0.93, 0.0], 3), &[0.02, 0.93]);
    assert_noted(&fit, "composite");
}

#[test]
fn pattons_models_are_recovered() {
    let mean = |before: &[Vec<f64>], news: &dyn Fn(f64, f64) -> f64| {
        before.iter().rev().take(10).map(|day| news(day[0], day[1])).sum::<f64>() / before.len().clamp(1, 10) as f64
    };
    let (mut rho, mut copulas) = (0.3, Vec::new());
    let days = days_of(3000, 4, |before| {
        rho = (0.5 * (0.2 + 0.8 * rho + 0.6 * mean(before, &|u, v| normal_quantile(u) * normal_quantile(v)))).tanh();
        copulas.push(AnyCopula::new(GaussianCopula::bivariate(rho).unwrap()));
        copulas[before.len()].clone()
    });
    // The parameters trade off along a bent ridge, so the truth is judged by the likelihood ratio: χ² at 99.9 %.
    let check = |text: &str, days: &Panel, copulas: &[AnyCopula], critical: f64| {
        let fit = model(text).fit_uniforms(days).unwrap();
        let truth: f64 = copulas.iter().enumerate().map(|(row, it)| it.ln_pdf(&days.row(row).unwrap()).unwrap()).sum();
        println!("{fit}\nat the truth {truth}");
        assert!((0.0..critical).contains(&(2.0 * (fit.log_likelihood() - truth))), "{truth} against {fit}");
        assert!(fit.aic() < fit.constant().aic() - 10.0, "{fit}");
    };
    check("patton(gaussian)", &days, &copulas, 16.27);

    let (mut tails, mut copulas) = ([0.4; 2], Vec::new());
    let days = days_of(2000, 5, |before| {
        if !before.is_empty() {
            let gap = mean(before, &|u, v| (u - v).abs());
            tails = [logistic(1.5 + tails[0] - 10.0 * gap), logistic(1.0 - 8.0 * gap)];
        }
        copulas.push(AnyCopula::new(SymmetrizedJoeClaytonCopula::new(tails[0], tails[1]).unwrap()));
        copulas[before.len()].clone()
    });
    check("patton(sjc)", &days, &copulas, 22.46);
}

#[test]
fn score_driven_models_are_recovered() {
    let gumbel = |f: f64| AnyCopula::new(GumbelCopula::from_kendall_tau(logistic(f), 2).unwrap()).survival();
    let student = |f: f64| AnyCopula::new(StudentCopula::bivariate((0.5 * f).tanh(), 5.0).unwrap());
    let members: [(&str, &dyn Fn(f64) -> AnyCopula); 2] = [("survival_gumbel", &gumbel), ("t", &student)];
    for (family, member) in members {
        let mut f = 0.3;
        let days = days_of(2500, 6, |before| {
            let ln_pdf = |f: f64| before.last().map_or(0.0, |day| member(f).ln_pdf(day).unwrap());
            f = 0.3 + 0.97 * (f - 0.3) + 0.2 * (ln_pdf(f + 1e-5) - ln_pdf(f - 1e-5)) / 2e-5;
            member(f)
        });
        assert_recovers(&format!("score_driven({family})"), &days, &[0.3, 0.2, 0.97, 5.0]);
    }
}

const MODELS: [&str; 8] = [
    "dcc(gaussian)",
    "asymmetric_dcc(student_t)",
    "patton(student_t(fixed_nu=5))",
    "patton(survival_gumbel)",
    "patton(clayton)",
    "score_driven(gaussian)",
    "score_driven(gumbel)",
    "score_driven(symmetrized_joe_clayton)",
];

#[test]
fn on_constant_data_each_gains_little_and_never_loses() {
    let data = draw(&StudentCopula::bivariate(0.5, 5.0).unwrap(), 400, 7);
    for text in MODELS {
        assert_eq!(model(text).to_text().unwrap(), text);
        let fit = model(text).fit(&data).unwrap();
        let gain = fit.log_likelihood() - model(text).family().fit(&data).unwrap().log_likelihood();
        assert!((0.0..8.0).contains(&gain), "{fit}");
    }
}

#[test]
fn the_history_gives_the_likelihood_and_an_update_follows_the_recursion() {
    let days = dcc_days(2, 600, [0.06, 0.9, 0.0], 8);
    for text in ["dcc(t)", "patton(t)", "score_driven(t)"] {
        let fit = model(text).fit_uniforms(&days).unwrap();
        let (history, nu) = (fit.history().unwrap(), fit.parameter("nu").unwrap());
        let term = |(row, &rho)| StudentCopula::bivariate(rho, nu).unwrap().ln_pdf(&days.row(row).unwrap()).unwrap();
        assert_near(
            history.column("correlation").unwrap().iter().enumerate().map(term).sum(),
            fit.log_likelihood(),
            1e-5,
        );
    }
    let mut fit = model("score_driven(gaussian)").fit_uniforms(&days).unwrap();
    let rho_of = |fit: &MovingCopulaFit| fit.tomorrow().unwrap().parameters()[0].1;
    let (rho, [omega, alpha, beta]) = (rho_of(&fit), values(&fit).try_into().unwrap());
    fit.update(&[0.5, 0.5]).unwrap();
    // At the medians the score is ρ/2.
    assert_near(2.0 * rho_of(&fit).atanh(), omega + beta * (2.0 * rho.atanh() - omega) + alpha * rho / 2.0, 1e-6);
}

/// The last day of a path has the copula that updates by the days before give.
#[test]
fn simulated_paths_move_as_updates_do() {
    const PATHS: usize = 4000;
    let cases = MODELS.map(|text| (text, 2)).into_iter().chain([("asymmetric_dcc(t)", 3), ("dcc(gaussian)", 9)]);
    for (text, series) in cases {
        let fit = model(text).fit_uniforms(&dcc_days(series, 400, [0.1, 0.8, 0.1], 9)).unwrap();
        let days = fit.simulate(&mut stream(1, 0), 4, PATHS).unwrap();
        // Under the right copula the conditional probability is uniform, whatever the strength of that copula.
        let (mut spread, mut by_strength, mut taus) = (0.0, Vec::new(), Vec::new());
        for path in 0..PATHS {
            let (mut fit, row) = (fit.clone(), |day: usize| days[day].row(path).iter().copied().collect::<Vec<_>>());
            (0..3).for_each(|day| fit.update(&row(day)).unwrap());
            let copula = fit.tomorrow().unwrap();
            let pair = if series > 2 { copula.pair(0, 1).unwrap() } else { copula };
            let square = normal_quantile(pair.conditional_cdf(0, &row(3)[..2]).unwrap()).powi(2) - 1.0;
            spread += square;
            by_strength.push(square);
            taus.push(pair.parameters()[0].1);
        }
        let mean = taus.iter().sum::<f64>() / PATHS as f64;
        let length = taus.iter().map(|tau| (tau - mean).powi(2)).sum::<f64>().sqrt().max(1e-9);
        let slope: f64 = taus.iter().zip(by_strength).map(|(tau, square)| (tau - mean) * square / length).sum();
        assert!(spread.abs() < 3.5 * (2.0 * PATHS as f64).sqrt(), "{text}: {spread}");
        assert!(slope.abs() < 3.5 * 2f64.sqrt(), "{text}: {slope}");
    }
}

#[test]
fn a_gap_leaves_the_other_series_of_a_dcc_as_they_would_be() {
    let mut fit = model("asymmetric_dcc(t)").fit(&dcc_days(3, 400, [0.06, 0.9, 0.0], 10)).unwrap();
    let tau = |fit: &MovingCopulaFit, j| fit.tomorrow().unwrap().pair(0, j).unwrap().kendall_tau().unwrap();
    let mut whole = fit.clone();
    whole.update(&[0.9, 0.5, 0.2]).unwrap();
    fit.update_with_gaps(&[Some(0.9), None, Some(0.2)]).unwrap();
    assert_near(tau(&fit, 2), tau(&whole, 2), 1e-12);
    (0..2000).for_each(|_| fit.update_with_gaps(&[None; 3]).unwrap());
    assert_near(tau(&fit, 1), fit.constant().copula().pair(0, 1).unwrap().kendall_tau().unwrap(), 0.05);
}

#[test]
fn a_twin_does_not_drive_a_dcc() {
    let days = dcc_days(2, 500, [0.06, 0.9, 0.0], 11);
    let with_twin = Panel::from_columns([0, 1, 0].map(|j| days.column_at(j).unwrap())).unwrap();
    let [pair, three] = [days, with_twin].map(|days| model("dcc(gaussian)").fit(&days).unwrap());
    assert_near(three.parameter("alpha").unwrap(), pair.parameter("alpha").unwrap(), 1e-3);
    assert!(three.simulate(&mut stream(1, 0), 5, 10).is_ok());
    super::assert_noted(&pair, "standard errors of a moving copula take the margins as known");
    assert!(pair.notes().iter().all(|note| note.kind() != NoteKind::Fallback));
}

#[test]
fn what_cannot_move_is_refused() {
    let (three, negative) = (dcc_days(3, 60, [0.0; 3], 1), draw(&GaussianCopula::bivariate(-0.5).unwrap(), 200, 1));
    assert_refused(model("dcc(gumbel)").fit(&three), "Gaussian or the t");
    assert_refused(model("patton(gumbel)").fit(&three), "3 columns");
    assert_refused(model("patton(frank)").fit(&negative), "families that move");
    assert_refused(model("patton(clayton)").fit(&negative), "negative");
    assert_refused(model("dcc(t(tau_inversion))").fit(&three), "whole likelihood");
    assert_refused(model("dcc(t)").fit(&three.rows(..20).unwrap()), "50");
    let mut fit = model("score_driven(gumbel_90)").fit(&negative).unwrap();
    assert!(fit.tomorrow().unwrap().kendall_tau().unwrap() < -0.1);
    assert_refused(fit.update(&[0.5, f64::NAN]), "strictly between 0 and 1");
    assert_refused(fit.update(&[0.5]), "uniforms in the day");
    assert_refused(fit.simulate(&mut stream(1, 0), 0, 1), "days");
}

#[test]
fn the_symmetrised_joe_clayton_has_pattons_formula_and_is_recovered() {
    let joe_clayton = |u: f64, v: f64, upper: f64, lower: f64| {
        let (kappa, gamma) = (1.0 / (2.0 - upper).log2(), -1.0 / lower.log2());
        let part = |u: f64| (1.0 - (1.0 - u).powf(kappa)).powf(-gamma);
        1.0 - (1.0 - (part(u) + part(v) - 1.0).powf(-1.0 / gamma)).powf(1.0 / kappa)
    };
    let copula = SymmetrizedJoeClaytonCopula::new(0.6, 0.25).unwrap();
    for [u, v] in [[0.3, 0.6], [0.02, 0.01], [0.95, 0.8]] {
        let cdf = 0.5 * (joe_clayton(u, v, 0.6, 0.25) + joe_clayton(1.0 - u, 1.0 - v, 0.25, 0.6) + u + v - 1.0);
        assert_near(copula.cdf(&[u, v]).unwrap(), cdf, 1e-13);
    }
    let fit = SymmetrizedJoeClaytonCopula::family().fit(&draw(&copula, 3000, 1)).unwrap();
    for (name, truth) in [("upper", 0.6), ("lower", 0.25)] {
        assert_near(fit.parameter(name).unwrap(), truth, 3.0 * fit.standard_error(name).unwrap());
    }
}

#[test]
fn pattons_fit_is_the_same_with_the_series_swapped() {
    let stocks = returns("us_stocks.csv").last_rows(2000).unwrap().rows(..300).unwrap();
    for pair in stocks.names().chunks(2) {
        let fit = |names: [&String; 2]| model("patton(gaussian)").fit(&stocks.select(names).unwrap()).unwrap();
        let [one, other] = [[&pair[0], &pair[1]], [&pair[1], &pair[0]]].map(|names| fit(names).log_likelihood());
        assert_near(one, other, 0.01);
    }
}
