use tailrisk::faer::Mat;
use tailrisk::garch::{MultivariateGarch as Model, MultivariateGarchFit};
use tailrisk::prelude::*;

use crate::expect::{ANSWER, Expect, OUT_OF_SCALE, is, is_extreme, refusal};
use crate::hostile::{COUNTS, NUMBERS, ordinary, panels, rng};

fn models() -> Vec<Model> {
    vec![
        Model::ewma(),
        Model::ewma().estimate_decay().student_t().zero_mean(),
        Model::scalar_bekk().variance_targeting(),
        Model::bekk().student_t(),
        Model::matrix_diagonal(),
        Model::vec(),
        Model::ccc().shrinkage(),
        Model::dcc(1, 1).corrected(),
        Model::dcc(1, 1).asymmetric().student_t(),
        Model::tse_tsui(2).composite_likelihood(true),
    ]
}

fn ordinary_panel() -> tailrisk::Result<Panel> {
    Panel::from_columns([ordinary(1, 80), ordinary(2, 80)])
}

/// What a fit to a hostile panel gives.
pub fn fitting(name: &str, panel: &Panel) -> Expect {
    let has_twins = is(name, "all zero but one twice|identical columns|opposite columns");
    ANSWER.if_pair(panel, 3).unless(has_twins, "collinear").unless(is(name, OUT_OF_SCALE), "can be held")
}

fn use_every_way(case: &str, fit: &MultivariateGarchFit, long_run: Expect) {
    ANSWER.check(case, || Ok((fit.summary(), fit.next_covariance(), fit.next_correlation(), fit.next_volatilities())));
    ANSWER.check(case, || {
        Ok((fit.conditional_covariances().last(), fit.conditional_correlations().last(), fit.volatilities()?))
    });
    long_run.unless(fit.persistence() >= 1.0, "the persistence is").check(case, || fit.long_run_covariance());
    ANSWER.check(case, || fit.forecast(30));
    ANSWER.check(case, || fit.simulate(&mut rng(1), 30));
    // The squares of two values vary only as far as the search happens to leave the covariance moving.
    if !case.ends_with("two values twice") {
        ANSWER.check(case, || fit.portmanteau_of_squares(2));
    }
    ANSWER
        .unless(fit.filters().is_empty(), "the filters of a CCC or DCC")
        .check(case, || fit.constant_correlation_test(2));
}

#[test]
fn hostile_panels() {
    for model in models() {
        let earlier = model.fit(&ordinary_panel().unwrap()).unwrap();
        for (name, panel) in panels() {
            let case = format!("{} on {name}", model.name());
            let is_stale = is(&name, "all zero but one") && !earlier.filters().is_empty();
            let expect = fitting(&name, &panel).unless(is_stale, "too few");
            expect.check(&case, || model.refit(&panel, &earlier));
            refusal("wrong number of univariate fits|made on other returns")
                .if_pair(&panel, 3)
                .check(&case, || model.fit_with_filters(&panel, earlier.filters()));
            if let Some(fit) = expect.check(&case, || model.fit(&panel)) {
                use_every_way(&case, &fit, ANSWER);
            }
        }
    }
}

/// The letters of a parameter's name, and whether it is off the diagonal of its matrix.
fn parts(name: &str) -> (&str, bool) {
    let (letters, place) = name.trim_end_matches(']').split_once('[').unwrap_or((name, ""));
    (letters, place.split_once(if place.contains(';') { ';' } else { ',' }).is_some_and(|(row, column)| row != column))
}

/// An ordinary value of a parameter. A fit's own would make the limits on the others hang on its search.
fn usual(model: &str, name: &str) -> f64 {
    match parts(name) {
        (_, true) | ("mu", _) => 0.0,
        ("nu", _) => 8.0,
        ("lambda", _) => 0.94,
        ("a", _) if model.starts_with("BEKK") => 0.3,
        ("a" | "a1" | "g1" | "alpha1", _) => 0.05,
        ("b" | "b1" | "beta1", _) => 0.8,
        _ => 0.4,
    }
}

/// What `x` gives for one parameter beside the usual ones, unless that hangs on the returns or on rounding.
fn given(model: &str, name: &str, x: f64) -> Option<Expect> {
    const NOT_DEFINITE: &str = "not finite and positive definite";
    let (expect, is_huge) = (ANSWER.if_finite(x), x.abs() > 1e150);
    let is_moderate = (0.5..=2.0).contains(&x.abs());
    let is_checked = model.starts_with("matrix-diagonal");
    Some(match parts(name) {
        _ if !x.is_finite() => expect,
        ("mu", _) => expect.if_in(x, -1e150..1e150),
        ("nu", _) => expect.if_in(x, 2.1..1e9),
        ("lambda", _) => expect.if_tail(x).unless(x < 0.1, NOT_DEFINITE),
        ("omega" | "alpha1" | "beta1", _) => expect.if_in(x, 0.0..1e150),
        ("a1" | "g1", _) => expect.if_in(x, 0.0..0.1),
        ("b1", _) => expect.if_in(x, 0.0..0.9),
        ("rho", _) => expect.unless(x.abs() > 0.9, "positive definite"),
        _ if model.contains("scalar") && x < 0.0 => expect.if_in(x, 0.0..),
        (letter, is_off) if is_checked && (x < -0.1 || is_off && x > usual(model, letter)) => refusal("semi-definite"),
        _ if is_moderate && (model.contains("scalar") || model.starts_with("VEC")) => return None,
        _ if x == 1e300 && !model.contains("BEKK") => return None,
        _ => expect.unless(is_huge, NOT_DEFINITE),
    })
}

#[test]
fn hostile_numbers() {
    let returns = ordinary_panel().unwrap();
    for model in models() {
        let fit = model.fit(&returns).unwrap();
        for number in NUMBERS {
            let mut updated = fit.clone();
            if ANSWER
                .if_finite(number)
                .unless(number.abs() > 1e150, "neither overflows nor vanishes")
                .check((&model, number), || updated.update(&[number, -number]))
                .is_some()
            {
                ANSWER.check((&model, number), || Ok((updated.forecast(3)?, updated.simulate_sums(3, 5, 1)?)));
            }
            let (kind, names) = (model.name(), Vec::from_iter(fit.parameters().into_iter().map(|it| it.name)));
            for changed in &names {
                let case = format!("{kind} with {changed} = {number:?}");
                let values =
                    names.iter().map(|name| (name.clone(), if name == changed { number } else { usual(&kind, name) }));
                let Some(expect) = given(&kind, changed, number) else { continue };
                if let Some(fit) = expect.check(&case, || model.evaluate(&returns, values)) {
                    // With no constant, a variance dies away.
                    let dies = match parts(changed) {
                        ("c", false) if kind.starts_with("BEKK") => number.abs() < 0.1,
                        ("c" | "w" | "omega", false) => number < 1e-308,
                        _ => false,
                    };
                    use_every_way(&case, &fit, ANSWER.unless(dies, "not positive definite|range of floating point"));
                }
            }
        }
    }
    for number in NUMBERS {
        ANSWER
            .if_tail(number)
            .unless(is_extreme(number), "positive definite")
            .check(number, || Model::ewma().decay(number).fit(&returns));
    }
}

#[test]
fn hostile_counts() {
    let returns = ordinary_panel().unwrap();
    let fit = Model::dcc(1, 1).fit(&returns).unwrap();
    for count in COUNTS {
        for (model, least) in [(Model::dcc(count, 1), 1), (Model::dcc(1, count), 0), (Model::tse_tsui(count), 2)] {
            ANSWER.if_count(count, least).check(count, || model.fit(&returns));
        }
        ANSWER.if_count(count, 1).check(count, || fit.forecast(count));
        ANSWER.if_count(count, 1).check(count, || fit.simulate(&mut rng(1), count));
        ANSWER.if_count(count, 1).check(count, || fit.simulate_sums(count, 3, 1));
        ANSWER.if_count(count, 1).check(count, || fit.simulate_sums(2, count, 1));
        ANSWER
            .if_count(count, 1)
            .unless(count == 1, "wrong number of columns")
            .check(count, || fit.sample_sums_into(&mut rng(1), count, Mat::zeros(3, count.min(2)).as_mut()));
        ANSWER.if_count(count, 1).check(count, || fit.portmanteau(count));
        ANSWER.if_count(count, 1).check(count, || fit.constant_correlation_test(count));
    }
    let wide = Panel::from_columns((0..501).map(|seed| ordinary(seed, 30))).unwrap();
    for model in models() {
        refusal("too many series").check(&model, || model.fit(&wide));
    }
}
