//! Extreme value laws, fits and diagnostics.

use std::fmt::{Debug, Display};

use tailrisk::evt::*;
use tailrisk::{Date, Estimate, Fit, Law, Level, Panel, RiskMeasures, Weibull};

use crate::expect::{ANSWER, Expect, OUT_OF_SCALE, is, is_extreme, refusal};
use crate::hostile::{COUNTS, NUMBERS, levels, ordinary, rng, series};

/// The threshold and the probability above it, of a law that says nothing below.
type Tail = Option<(f64, f64)>;

fn exercise_law(law: &(impl Law + Display)) {
    exercise_tail(law, &law.to_string(), None);
}

fn exercise_tail(law: &dyn Law, name: &str, tail: Tail) {
    let (is_tail_only, (threshold, rate)) = (tail.is_some(), tail.unwrap_or((f64::NEG_INFINITY, 1.0)));
    let covering = |is_covered: bool| ANSWER.unless(!is_covered, "covers only");
    for x in NUMBERS {
        let (case, at_value) = ((name, x), covering(x.is_nan() || x >= threshold).if_number(x));
        for answer in [law.cdf(x), law.sf(x)] {
            assert!(at_value.check(case, || answer).is_none_or(|p| (0.0..=1.0).contains(&p)), "{case:?}");
        }
        // The mean of a GEV's lower tail is an integral of its quantiles.
        let is_nearly_whole = x > 0.9 && x < 1.0;
        let overflows = name.starts_with("GEV(location 1.7977e308")
            || is_nearly_whole
                && name.starts_with("GEV(")
                && law.quantile(x) == Ok(f64::INFINITY)
                && law.quantile(0.1).is_ok_and(|low| low.abs() < 1e307);
        let expected = [
            (law.ln_sf(x), at_value.clone()),
            (law.ln_pdf(x), at_value.clone()),
            (law.quantile(x), covering(1.0 - x <= rate).if_probability(x)),
            (law.upper_quantile(x), covering(x <= rate).if_probability(x)),
            (law.upper_tail_mean(x), covering(x <= rate).if_tail(x).if_probability(x)),
            (law.lower_tail_mean(x), covering(!is_tail_only).if_tail(x).unless(overflows, "the end of floating point")),
        ];
        for (i, (answer, expect)) in expected.into_iter().enumerate() {
            expect.check((case, i), || answer);
        }
        let (mut probabilities, mut values) = ([x, 0.5], [x, f64::MAX]);
        covering(!is_tail_only)
            .if_probability(x)
            .check(case, || law.quantile_in_place(&mut probabilities).map(|()| probabilities));
        at_value.check(case, || law.cdf_in_place(&mut values).map(|()| values));
    }
    ANSWER.unless(is_tail_only, "covers only").check(name, || Ok([law.mean()?, law.variance()?]));
    for draws in COUNTS {
        ANSWER
            .if_count(draws, 0)
            .unless(is_tail_only, "covers only")
            .check((name, draws), || law.sample(&mut rng(1), draws));
    }
}

fn exercise_fit<L: Debug>(case @ (name, estimator): (&str, TailEstimator), fit: &TailFit<L>, tail: Tail)
where
    TailFit<L>: Law,
{
    let by_moments = estimator == TailEstimator::WeightedMoments;
    let few = TailBootstrap::new().replicates(19);
    exercise_tail(fit, &format!("{case:?}"), tail);
    ANSWER.check(case, || Ok((fit.summary(), fit.qq_points()?, fit.pp_points()?)));
    ANSWER.unless(name.ends_with("near 1e300"), "it overflows").check(case, || fit.covariance());
    ANSWER.unless(by_moments, "by maximum likelihood").check(case, || fit.zero_shape_test());
    ANSWER.check(case, || fit.anderson_darling(few));
    for x in NUMBERS {
        ANSWER
            .if_positive(x)
            .unless(x <= 1.0, "the return period")
            .unless(tail.is_some_and(|(_, rate)| x * rate < 1.0), "the period of the threshold")
            .check((case, x), || fit.return_level(x));
        ANSWER
            .if_number(x)
            .unless(tail.is_some_and(|(threshold, _)| x.is_nan() || x < threshold), "at or above the threshold")
            .check((case, x), || fit.return_period(x));
    }
    let [_, usual, extreme] = levels()[..] else { return };
    for method in [IntervalMethod::Delta, IntervalMethod::Profile, IntervalMethod::Bootstrap(few)] {
        let quantities = [
            (TailQuantity::Scale, extreme),
            (TailQuantity::Shape, usual),
            (TailQuantity::ReturnLevel(1e300), usual),
            (TailQuantity::ExpectedShortfall(extreme), usual),
        ];
        for (quantity, level) in quantities {
            let needs_finite_estimate = match (quantity, method) {
                (TailQuantity::ReturnLevel(period), IntervalMethod::Delta | IntervalMethod::Profile) => {
                    fit.return_level(period)
                }
                (TailQuantity::ExpectedShortfall(level), IntervalMethod::Delta) => fit.expected_shortfall(level),
                _ => Ok(0.0),
            } == Ok(f64::INFINITY);
            let interval = ANSWER
                .unless(by_moments && !matches!(method, IntervalMethod::Bootstrap(_)), "use the bootstrap")
                .unless(needs_finite_estimate, "the estimate is infinite")
                .check((case, method, quantity), || fit.interval(quantity, level, method));
            assert!(
                interval.is_none_or(|interval| interval.lower <= interval.upper),
                "{case:?} {quantity:?} {interval:?}"
            );
        }
    }
}

fn over_threshold(name: &str, data: &[f64]) -> Expect {
    ANSWER.if_sample(data, 25).unless(is(name, "constant|zeros|two values|all zero but one"), "above the threshold")
}

#[test]
fn laws_with_hostile_parameters() {
    for x in NUMBERS.into_iter().chain([-100.0, 100.0]) {
        for (location, scale, shape) in [(x, 1.0, 0.2), (0.0, x, -0.2), (0.0, x, 0.7), (0.0, 1.0, x), (x, x, x)] {
            ANSWER
                .if_finite(location)
                .if_positive(scale)
                .if_in(shape, -100.0..=100.0)
                .check(x, || Gpd::new(location, scale, shape))
                .inspect(exercise_law);
            ANSWER
                .if_finite(location)
                .if_positive(scale)
                .if_in(shape, -100.0..=100.0)
                .check(x, || Gev::new(location, scale, shape))
                .inspect(exercise_law);
        }
        ANSWER.if_in(x, 0.01..=1e300).check(x, || Gev::frechet(x, x, x));
        ANSWER.if_in(x, 0.01..=f64::MAX).check(x, || Gev::reversed_weibull(0.0, 1.0, x));
        ANSWER.if_positive(x).unless(is_extreme(x), "but must be").check(x, || Gev::new(0.0, 1.0, 2.0)?.maximum_of(x));
    }
}

#[test]
fn stable_laws_with_hostile_parameters() {
    for x in NUMBERS {
        ANSWER.if_in(x, 0.1..=1.0).check(x, || Stable::new(x, x, x, x));
        ANSWER.if_in(x, 5e-324..=1.0).check(x, || Stable::new(1.0, x, 0.0, x)?.cdf(x));
    }
    let corners = [(0.1, 1.0), (0.1, -0.5), (1.0 - 1e-16, 1.0), (1.0 + 1e-15, 1e-300), (2.0 - 1e-15, -1.0)];
    for (alpha, beta) in corners {
        ANSWER.check((alpha, beta), || Stable::new(alpha, beta, 0.0, 1.0)).inspect(exercise_law);
    }
}

#[test]
fn fits_of_hostile_data() {
    for (name, data) in series() {
        for estimator in [TailEstimator::MaximumLikelihood, TailEstimator::WeightedMoments] {
            let (case, by_likelihood) = ((name, estimator), estimator == TailEstimator::MaximumLikelihood);
            ANSWER
                .if_varying(&data, 5)
                .unless(is(name, "all zero but one|one 1e300"), "unbounded|outweighs")
                .unless(by_likelihood && name == "two values", "unbounded")
                .check(case, || Gev::family().estimator(estimator).fit(&data))
                .inspect(|fit| exercise_fit(case, fit, None));
            let family = Gpd::family().estimator(estimator).threshold(Threshold::Fraction(0.2));
            over_threshold(name, &data)
                .unless(name == "one 1e300", "unbounded|outweighs")
                .unless(by_likelihood && name == "tied", "unbounded")
                .check(case, || family.fit(&data))
                .inspect(|fit| exercise_fit(case, fit, Some((fit.threshold(), fit.exceedance_rate()))));
        }
        ANSWER
            .if_varying(&data, 5)
            .unless(data.iter().any(|&x| x <= 0.0 || !x.is_finite()), "must be positive")
            .check(name, || Gpd::fit(&data).map(|fit| fit.summary()));
        ANSWER
            .if_varying(&data, 5)
            .unless(is(name, "all zero but one|one 1e300"), "unbounded")
            .check(name, || Gev::family().fixed_shape(0.5).fit(&data).map(|fit| fit.summary()));
        ANSWER.if_varying(&data, 2).check(name, || EmpiricalLaw::new(&data)).inspect(exercise_law);
        ANSWER
            .if_varying(&data, 50)
            .unless(name == "all zero but one", "too few")
            .check(name, || GpdTails::new(0.1).fit(&data))
            .inspect(exercise_law);
        ANSWER.if_varying(&data, 5).check(name, || GpdTails::new(0.999).upper_only().fit(&data)).inspect(exercise_law);
        let short = &data[data.len().min(135)..data.len().min(165)];
        ANSWER
            .if_varying(short, 20)
            .unless(name == "one 1e300", "did not converge")
            .check(name, || Stable::fit(short).map(|fit| fit.summary()));
    }
}

#[test]
fn fits_with_hostile_settings() {
    let data = ordinary(1, 60);
    for x in NUMBERS {
        let gev = Gev::family();
        let shape = || ANSWER.if_in(x, -0.99..100.0);
        // The data have a short tail.
        let on_bound = shape().unless(x > -0.1, "use the bootstrap");
        let period = ANSWER.if_positive(x).unless(x == 5e-324, "the return period is inf");
        for (family, expect) in
            [(gev.fixed_shape(x), shape()), (gev.minimum_shape(x), on_bound), (gev.observations_per_period(x), period)]
        {
            expect.check(family, || family.fit(&data)?.return_level_curve(Level::P95, IntervalMethod::Delta));
        }
        let gpd = Gpd::family();
        let above =
            ANSWER.if_finite(x).unless(x > 1e9, "no value is above").unless(x == -1e300 || x == 2.0, "unbounded");
        let fraction = ANSWER.if_fraction(x).unless(x != 0.5, "too few");
        let positive = gpd.threshold(0.0);
        for (family, expect) in [
            (positive.fixed_shape(x), shape()),
            (positive.minimum_shape(x), shape()),
            (gpd.threshold(x), above),
            (gpd.threshold(Threshold::Fraction(x)), fraction),
        ] {
            expect.check(family, || family.fit(&data).map(|fit| fit.summary()));
        }
        ANSWER.if_in(x, 5e-324..0.5).unless(x < 0.1, "too few").check(x, || GpdTails::new(x).fit(&data));
        ANSWER.if_in(x, -0.99..2.0).check(x, || GpdTails::new(0.2).minimum_shape(x).fit(&data));
    }
    for count in COUNTS {
        let bootstrap = TailBootstrap::new().replicates(count);
        refusal("too few").check(count, || Gpd::family().threshold(Threshold::Count(count)).fit(&data));
        ANSWER
            .unless(count > 60, "too few values")
            .unless(count == 1 || count == 2, "unbounded")
            .check(count, || Gpd::family().decluster(count).fit(&data));
        ANSWER.if_count(count, 3).check(count, || Gev::fit(&data)?.anderson_darling(bootstrap));
        ANSWER.if_count(count, 3).check(count, || TailIndex::hill_by_double_bootstrap(&ordinary(1, 400), bootstrap));
    }
}

#[test]
fn extremes_and_tail_indices_of_hostile_data() {
    for (name, data) in series() {
        let has_ties = is(name, "constant|zeros|all zero but one|two values|tied");
        for count in COUNTS.into_iter().chain([30]) {
            let (case, has_ties) = ((name, count), has_ties && (name, count) != ("tied", 30));
            ANSWER
                .unless(count == 0, "too few")
                .if_sample(&data, count)
                .check(case, || BlockMaxima::by_count(&data, count).map(|blocks| (blocks.to_string(), blocks.table())));
            ANSWER
                .if_sample(&data, count.saturating_add(1))
                .unless(count < 2, "too few")
                .unless(has_ties, "above the threshold")
                .check(case, || {
                    let peaks = Peaks::over(&data, Threshold::Count(count))?;
                    Ok((
                        peaks.clusters(count),
                        peaks.runs_extremal_index(count),
                        peaks.extremal_index()?,
                        peaks.table(),
                    ))
                });
            for (i, estimator) in [TailIndex::hill, TailIndex::moment, TailIndex::pickands].into_iter().enumerate() {
                let (is_moment, is_pickands) = (i == 1, i == 2);
                let Some(index) = ANSWER
                    .if_sample(&data, count.saturating_add(1))
                    .unless(count == 0 || is_moment && count == 1 || is_pickands && data.len() / 4 < count, "too few")
                    .unless(has_ties, "all equal|are tied|takes logarithms")
                    .unless(name == "one 1e300" && count <= if is_pickands { 1 } else { 2 }, "the shape is")
                    .check(case, || estimator(&data, count))
                else {
                    continue;
                };
                ANSWER
                    .check(case, || Ok((index.table(), index.interval(Level::P95), index.tail_risk(&levels()[2..])?)));
                NUMBERS.into_iter().for_each(|p| {
                    _ = ANSWER
                        .if_in(p, 0.0..=count as f64 / data.len() as f64)
                        .check((case, p), || index.upper_quantile(p))
                });
            }
        }
        let dates: Vec<Date> = [Date::MIN, Date::MAX, Date::ZERO].into_iter().cycle().take(data.len()).collect();
        ANSWER
            .if_sample(&data, 1)
            .check(name, || BlockMaxima::by_calendar(&dates, &data, Period::Year).map(|blocks| blocks.notes()));
        ANSWER
            .if_sample(&data, 3)
            .unless(has_ties, "too few positive|all equal")
            .check(name, || TailIndex::hill_by_double_bootstrap(&data, TailBootstrap::new().replicates(19)));
        ANSWER
            .if_varying(&data, 3)
            .unless(name == "all zero but one", "too few values")
            .check(name, || mean_excess(&data, Level::P95));
        ANSWER
            .if_sample(&data, 2)
            .unless(has_ties && name != "tied", "too few positive|all equal")
            .check(name, || hill_curve(&data, Level::P95));
        over_threshold(name, &data).unless(name == "tied", "unbounded").check(name, || {
            parameter_stability(&data, &[Threshold::Fraction(0.3), Threshold::Value(-1e300)], Level::P95)
        });
    }
}

#[test]
fn hostile_series_and_covariates() {
    let tails = Gpd::family().threshold(Threshold::Fraction(0.5));
    for (name, data) in series() {
        let mut tame = ordinary(7, data.len());
        // The row with the one odd value is among the extremes.
        tame.iter_mut().skip(150).take(1).for_each(|x| *x = 1.0);
        let Ok(panel) = Panel::new([("hostile", data.clone()), ("tame", tame)]) else { continue };
        let on = |names, words| ANSWER.if_varying(&data, 5).unless(is(name, names), words);
        let of_series =
            on("all zero but one|two values", "repeat another").unless(name == "one 1e300", "did not converge");
        let of_covariate = on(OUT_OF_SCALE, "at most 1e100|at least 1e-100");
        let of_tail = on("all zero but one|two values|constant|zeros", "above the threshold")
            .unless(is(name, "tied|one 1e300"), "did not converge");
        let cases = [("hostile", "tame", &of_series, &of_tail), ("tame", "hostile", &of_covariate, &of_covariate)];
        for (series, covariate, of_maxima, of_tail) in cases {
            // A covariate that marks one row lets its scale vanish, and whether a search goes there is luck.
            if (name, series) == ("all zero but one", "tame") {
                continue;
            }
            let maxima = TailRegression::new(Gev::family(), series).location([covariate]).log_scale([covariate]);
            of_maxima
                .check((name, series), || maxima.fit(&panel).and_then(|fit| Ok((fit.summary(), fit.residuals()?))));
            of_tail.check((name, series), || {
                let fit = TailRegression::new(tails, series).log_scale([covariate]).fit(&panel)?;
                Ok((fit.summary(), fit.interval(TailQuantity::ReturnLevel(100.0), &[(covariate, 0.0)], Level::P95)?))
            });
        }
    }
}

#[test]
fn caps_and_rounding_on_hostile_data() {
    let (tails, weibull) = (Gpd::family().threshold(Threshold::Fraction(0.5)), Weibull::family());
    for (name, data) in series() {
        let any = || ANSWER.if_sample(&data, 3);
        let of_tail = || any().unless(is(name, "constant|zeros|all zero but one|two values"), "above the threshold");
        let of_law =
            || any().if_varying(&data, 3).unless(data.iter().any(|&x| x <= 0.0), "must be positive|too few different");
        let is_unrounded = data.iter().any(|x| (x - x.round()).abs() > 1e-9);
        of_tail()
            .unless(name == "tied", "too few different")
            .unless(name == "all near 1e300", "the shape falls to -1")
            .unless(name == "positive near 1e300", "the cap is 2")
            .check(name, || tails.capped_at(2.0).fit(&data).map(|fit| fit.summary()));
        of_tail()
            .unless(is_unrounded, "a multiple of the step")
            .unless(name.ends_with("1e-300") || name == "two points", "no value is above")
            .check(name, || tails.rounded_to(1.0).fit(&data).map(|fit| fit.summary()));
        of_law()
            .unless(name == "positive near 1e300", "too few different")
            .check(name, || weibull.capped_at(2.0).fit(&data).map(|fit| fit.summary()));
        of_law()
            .unless(is_unrounded, "a multiple of the step")
            .unless(name == "positive near 1e-300", "too few different")
            .check(name, || weibull.rounded_to(1.0).fit(&data).map(|fit| fit.summary()));
    }
}

#[test]
fn hostile_caps_and_steps() {
    let exact: Vec<f64> = ordinary(1, 300).into_iter().map(f64::exp).collect();
    let halves: Vec<f64> = exact.iter().map(|x| (2.0 * x).ceil() / 2.0).collect();
    let (tails, weibull) = (Gpd::family().threshold(0.0), Weibull::family());
    for x in NUMBERS {
        let cap = ANSWER.if_finite(x).unless(x < 0.1, "above the threshold|too few different");
        cap.check(x, || tails.capped_at(x).fit(&exact).map(|fit| fit.summary()));
        cap.check(x, || weibull.capped_at(x).fit(&exact).map(|fit| fit.summary()));
        let step = ANSWER
            .if_positive(x)
            .unless(x == 5e-324 || x > 0.5 && x <= 2.0, "the step of rounding")
            .unless(x > 2.0, "no value is above|too few different");
        step.check(x, || tails.rounded_to(x).fit(&halves).map(|fit| fit.summary()));
        step.check(x, || weibull.rounded_to(x).fit(&halves).map(|fit| fit.summary()));
    }
}

/// The end of a short tail does not depend on the share of exceedances, so that third coordinate must change nothing.
#[test]
fn a_profile_interval_is_found_for_the_end_of_a_short_tail() {
    let whole = Gpd::family().threshold(Threshold::Fraction(0.2)).fit(&ordinary(1, 300)).unwrap();
    let alone = Gpd::family().threshold(whole.threshold()).fit(whole.extremes()).unwrap();
    let end =
        |fit: &GpdFit| fit.interval(TailQuantity::ReturnLevel(1e300), Level::P99, IntervalMethod::Profile).unwrap();
    let (found, expected) = (end(&whole), end(&alone));
    let misses = [found.lower / expected.lower - 1.0, found.upper / expected.upper - 1.0];
    assert!(misses.iter().all(|miss| miss.abs() < 1e-4), "{found:?} against {expected:?}");
}
