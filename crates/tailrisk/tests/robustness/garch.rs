//! Univariate GARCH models and their diagnostics.

use tailrisk::garch::{
    Garch, GarchFit, GarchSelection, GarchSimulation, Innovation, StartUp, acf, arch_lm, jarque_bera, ljung_box, pacf,
    sign_bias,
};
use tailrisk::{CovarianceMethod, Estimate, Fit, Law, RiskMeasures};

use crate::expect::{ANSWER, Expect, OUT_OF_SCALE, is, is_extreme, refusal};
use crate::hostile::{COUNTS, NUMBERS, levels, ordinary, rng, series};

/// What a value `x` gives for the parameter `name` of `model`, whatever the others are.
fn given(model: &str, name: &str, x: f64) -> Expect {
    let range = match name.trim_end_matches(['1', '2']) {
        "omega" | "alpha" | "beta" if !model.contains("EGARCH") => 0.0..=1e150,
        "gamma" if model.contains("APARCH") => -1.0..=1.0,
        "delta" => 0.05..=4.0,
        "nu" if model.contains("GED") => 0.1..=50.0,
        "nu" => 2.1..=1e9,
        "skew" => -0.99..=1.0 - f64::EPSILON / 2.0,
        _ => -1e150..=1e150,
    };
    ANSWER.if_in(x, range)
}

/// Whether `x` for the parameter `name` of an EGARCH makes its variance run away.
fn runs_away(name: &str, x: f64) -> bool {
    match name {
        "alpha1" => x <= -1.0,
        "gamma1" => x.abs() >= 0.5,
        "beta1" => x <= -1.0 || x >= 2.0,
        _ => false,
    }
}

fn models() -> [Garch; 7] {
    [
        Garch::new(1, 1),
        Garch::arch(2).arma(1, 1),
        Garch::gjr(1, 1).skewed_t(),
        Garch::egarch(1, 1).student_t(),
        Garch::aparch(1, 1).zero_mean().ged(),
        Garch::igarch(1, 1).arma(0, 1),
        Garch::ewma(0.94),
    ]
}

/// What a fit to a hostile series gives.
pub fn fitting(name: &str, values: &[f64], least: usize) -> Expect {
    ANSWER
        .if_varying(values, least)
        .unless(name == "all zero but one", "too few")
        .unless(is(name, OUT_OF_SCALE), "rescale the data")
}

fn use_fully(case: &str, fit: &GarchFit) {
    ANSWER.check(case, || Ok((fit.to_string(), fit.variances(), fit.residuals(), fit.frozen())));
    // These two have no volatility to find, so the scores may or may not be singular wherever a search ends.
    if !case.ends_with("two values") && !case.ends_with("positive") {
        ANSWER.check(case, || fit.covariance_by(CovarianceMethod::OuterProduct));
    }
    ANSWER.check(case, || fit.tail_risk(&levels()));
    // The sign bias test needs two sizes of either sign.
    let residuals = fit.residuals();
    let varies = |sign: f64| {
        let mut alike = residuals[..residuals.len() - 1].iter().filter(|&&e| sign * e > 0.0);
        alike.next().is_some_and(|first| alike.any(|other| (other / first - 1.0).abs() > 1e-9))
    };
    ANSWER
        .unless(fit.returns().len() < 5, "too few")
        .unless(!(varies(1.0) && varies(-1.0)), "follows from the others")
        .check(case, || fit.diagnostics(5));
    ANSWER.check(case, || Ok((fit.persistence()?, fit.half_life()?, fit.unconditional_variance()?)));
    ANSWER.check(case, || fit.news_impact(&[-1e30, 0.0, 1.0]));
    ANSWER.check(case, || fit.forecast(2).map(|forecast| (forecast.to_string(), forecast)));
    ANSWER
        .unless(fit.next_variance() > 1e240, "neither overflow nor vanish")
        .check(case, || fit.forecast_by(3, &GarchSimulation::new().draws(20).resampled()));
    ANSWER
        .unless(fit.next_variance() > 1e240, "neither overflow nor vanish")
        .check(case, || fit.state().simulate(&mut rng(1), 20));
}

#[test]
fn hostile_series_are_fitted_or_refused() {
    for model in models().into_iter().chain([Garch::aparch(1, 1).variance_targeting()]) {
        let usual = ANSWER.check(&model, || model.fit(&ordinary(4, 300)));
        for (name, values) in series() {
            let case = format!("{model} on {name}");
            fitting(name, &values, if model == Garch::ewma(0.94) { 2 } else { 20 })
                .check(&case, || model.fit(&values))
                .inspect(|fit| use_fully(&case, fit));
            if let Some(usual) = &usual {
                fitting(name, &values, if model == Garch::ewma(0.94) { 2 } else { 20 })
                    .check(&case, || model.refit(&values, usual));
                ANSWER
                    .if_sample(&values, 0)
                    .unless(name.ends_with("1e300"), "neither overflow nor vanish")
                    .check(&case, || usual.state().filter(&values));
                fitting(name, &values, if model.to_string().contains("ARMA") { 3 } else { 2 })
                    .check(&case, || usual.frozen().fit(&values))
                    .inspect(|fit| use_fully(&case, fit));
                ANSWER
                    .if_sample(&values, 0)
                    .unless(name.ends_with("1e300"), "must be finite and at most")
                    .check(&case, || usual.news_impact(&values));
            }
        }
    }
    for (name, values) in series() {
        fitting(name, &values, 20).check(name, || {
            GarchSelection::new([Garch::arch(1), Garch::arch(90)]).fit(&values).map(|ranking| ranking.to_string())
        });
    }
}

#[test]
fn parameters_on_and_past_their_bounds() {
    let returns = tailrisk::garch::example_returns().unwrap_or_default();
    let returns = &returns[..1000];
    for model in models() {
        let Some(fit) = ANSWER.check(&model, || model.fit(returns)) else {
            unreachable!("{model} failed on ordinary data")
        };
        for x in NUMBERS {
            for name in fit.parameters().into_iter().map(|parameter| parameter.name) {
                let (case, kind) = (format!("{model} with {name} at {x:?}"), model.to_string());
                let given = given(&kind, &name, x);
                let [is_egarch, is_gjr, is_igarch] = ["EGARCH", "GJR", "IGARCH"].map(|word| kind.contains(word));
                let is_weight = name.starts_with("alpha") || name.starts_with("beta");
                let explodes = name == "ma1" && x.abs() >= 2.0 || is_egarch && runs_away(&name, x);

                let frozen = fit.frozen().fix(&name, x);
                let of_frozen = (given.clone())
                    .unless(is_gjr && name == "gamma1" && x <= -1.0, "alpha1 + gamma1")
                    .unless(is_igarch && is_weight, "IGARCH can make it 1");
                (of_frozen.clone())
                    .unless(explodes, "vanish or overflow|the next variance")
                    .check(&case, || frozen.fit(returns))
                    .inspect(|fit| use_fully(&case, fit));
                let persistence = frozen.fit(&returns[..3]).and_then(|fit| fit.persistence()).unwrap_or_default();
                let vanishes = if is_egarch { name == "beta1" && x <= -2.0 } else { name == "omega" && x < 1e-240 };
                of_frozen
                    .unless(persistence > 1.0 - 1e-12 || is_egarch && name == "beta1" && x >= 2.0, "the persistence is")
                    .unless(vanishes, "the next variance|neither overflow nor vanish")
                    .check(&case, || frozen.long_run_state()?.simulate(&mut rng(1), 20));

                given.check(&case, || model.clone().start(&name, x).fit(returns));
                // Whether a search finds its way from these legal values is luck.
                let is_far = is_egarch && explodes || is_gjr && (is_weight && x > 1.0 || name == "skew" && x > 0.9);
                if !is_far || x.abs() > 1e150 {
                    let cannot_add_up = x >= 2.0 || model == Garch::ewma(0.94) && name == "alpha1";
                    given
                        .unless(name == "ma1" && x.abs() >= 2.0, "not finite at the starting values")
                        .unless(is_igarch && is_weight && cannot_add_up, "IGARCH can make it 1")
                        .unless(
                            is_weight && x > 1.0 && !is_igarch && !is_egarch && !kind.contains("APARCH"),
                            "while others are estimated",
                        )
                        .check(&case, || model.clone().fix(&name, x).fit(returns).map(|fit| fit.to_string()));
                }
            }
            // From a variance at the very ends of floating point, each model's fate hangs on its estimates.
            let start = if is_extreme(x) && x.is_finite() && x > 0.0 { x.powf(0.03) } else { x };
            ANSWER
                .if_positive(start)
                .check((model.to_string(), start), || model.clone().start_up(StartUp::Variance(start)).fit(returns));
            let (mut updated, mut state) = (fit.clone(), fit.state().clone());
            ANSWER
                .if_finite(x)
                .unless(x.abs() > 1e150, "neither overflow nor vanish")
                .check((&model, x), || updated.update(x))
                .inspect(|_| use_fully("after an update", &updated));
            ANSWER
                .if_finite(x)
                .unless(x.abs() > 1e150, "neither overflow nor vanish")
                .check((&model, x), || Ok((state.advance(x)?, state.next_variance())));
        }
    }
}

#[test]
fn tiny_and_huge_counts() {
    let returns = ordinary(1, 300);
    let Some(fit) = ANSWER.check("a fit", || Garch::egarch(1, 1).fit(&returns)) else { unreachable!("the fit failed") };
    for (a, b) in COUNTS.into_iter().flat_map(|a| COUNTS.map(|b| (a, b))) {
        ANSWER.unless(a == 0, "no shock lag").if_count(a.max(b), 0).check((a, b), || Garch::gjr(a, b).fit(&returns));
        ANSWER.if_count(a.max(b), 0).check((a, b), || Garch::arch(1).arma(a, b).fit(&returns));
        refusal("every parameter must be fixed")
            .unless(a == 0, "no shock lag")
            .if_count(a.max(b), 0)
            .check((a, b), || Garch::new(a, b).long_run_state());
        ANSWER.if_count(a, 1).if_count(b, 1).check((a, b), || fit.paths(a, &GarchSimulation::new().draws(b)));
        ANSWER.if_count(a, 1).if_count(b, 1).check((a, b), || fit.forecast_by(a, &GarchSimulation::new().draws(b)));
        ANSWER.if_count(a, b.saturating_add(1)).check((a, b), || ljung_box(&returns, a, b));
    }
    for count in COUNTS {
        ANSWER.if_count(count, 1).check(count, || fit.forecast(count));
        ANSWER.if_count(count, 1).check(count, || fit.diagnostics(count));
        ANSWER.if_count(count, 0).check(count, || fit.state().simulate(&mut rng(1), count));
    }
}

#[test]
fn diagnostics_of_hostile_series() {
    for (name, values) in series() {
        for lags in COUNTS.into_iter().chain([100, 299]) {
            ANSWER
                .if_count(lags, 1)
                .if_varying(&values, lags.saturating_add(1))
                .check((name, lags), || acf(&values, lags));
            ANSWER
                .if_count(lags, 1)
                .if_varying(&values, lags.saturating_add(1))
                .check((name, lags), || pacf(&values, lags));
            ANSWER
                .if_count(lags, 1)
                .if_varying(&values, lags.saturating_add(1))
                .check((name, lags), || ljung_box(&values, lags, 0));
            ANSWER
                .if_count(lags, 1)
                .if_varying(&values, 3)
                .unless(lags == 299, "too many lags")
                .unless(is(name, "two values|all zero but one"), "follows from the others")
                .check((name, lags), || arch_lm(&values, lags));
        }
        ANSWER.if_varying(&values, 2).check(name, || jarque_bera(&values));
        ANSWER
            .if_varying(&values, 3)
            .unless(name == "two values", "follows from the others")
            .check(name, || sign_bias(&values, &ordinary(2, values.len())));
        ANSWER
            .if_varying(&values, 3)
            .unless(name.starts_with("positive") || is(name, "two values|all zero but one"), "follows from the others")
            .check(name, || sign_bias(&ordinary(2, values.len()), &values));
        ANSWER.if_sample(&values, 1).check(name, || tailrisk::QqPoints::new(&values, &Innovation::normal()));
    }
}

#[test]
fn innovation_laws_at_hostile_shapes_and_arguments() {
    for shape in NUMBERS.into_iter().chain([0.1, 2.0 + 1e-15, 50.0, 1e9]) {
        for (law, range) in [
            (Innovation::student_t(shape), 2.0 + 1e-15..=1e9),
            (Innovation::ged(shape), 0.1..=50.0),
            (Innovation::skewed_t(shape, 0.5), 2.0 + 1e-15..=1e9),
            (Innovation::skewed_t(4.0, shape), -0.99..=1.0 - f64::EPSILON / 2.0),
        ] {
            let Some(law) = ANSWER.if_in(shape, range).check(shape, || law) else { continue };
            ANSWER.check(law, || law.sample(&mut rng(1), 60));
            for x in NUMBERS {
                let methods =
                    [Law::cdf, Law::ln_sf, Law::ln_pdf, Law::quantile, Law::upper_tail_mean, Law::lower_tail_mean];
                let (number, probability, tail) = (ANSWER.if_number(x), ANSWER.if_probability(x), ANSWER.if_tail(x));
                let expected = [&number, &number, &number, &probability, &tail, &tail];
                for (i, (method, expect)) in methods.into_iter().zip(expected).enumerate() {
                    expect.check((law, x, i), || method(&law, x));
                }
                for (method, expect) in
                    [Law::cdf_in_place, Law::quantile_in_place].into_iter().zip([number, probability])
                {
                    let mut values = [x; 3];
                    expect.check((law, x), || method(&law, &mut values).map(|()| values));
                }
            }
        }
    }
}
