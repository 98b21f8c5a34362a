//! The positive laws, the base laws' fits, and operational risk.

use std::sync::Arc;

use tailrisk::copula::{GaussianCopula, GumbelCopula, JointLaw};
use tailrisk::evt::{Gpd, Threshold};
use tailrisk::risk::*;
use tailrisk::{
    Date, Estimate, Fit, Gamma, Law, Level, LogNormal, LossEvent, Normal, Result, RiskMeasures, StudentT, Weibull,
};

use crate::expect::{ANSWER, Expect, is, refusal};
use crate::hostile::{COUNTS, NUMBERS, levels, ordinary, panels, rng, series};

fn pairs() -> impl Iterator<Item = (f64, f64)> {
    NUMBERS.into_iter().flat_map(|a| NUMBERS.map(|b| (a, b)))
}

fn shared(law: Result<impl Law + 'static>) -> Result<Arc<dyn Law>> {
    Ok(Arc::new(law?))
}

fn positive_laws() -> Vec<Arc<dyn Law>> {
    let tame = LogNormal::new(0.0, 1.0).unwrap();
    let all = |(a, b)| {
        let spliced = || Spliced::new(tame, Gpd::new(a, 1.0, 2.0)?, b);
        let laws = [shared(LogNormal::new(a, b)), shared(Gamma::new(a, b)), shared(Weibull::new(a, b))];
        laws.into_iter().chain([shared(Truncated::new(tame, a, b)), shared(spliced())])
    };
    let extreme_shapes = [1e-6, 1e15].into_iter().flat_map(|shape| [1e-300, 1.0, 1e300].map(|scale| (shape, scale)));
    pairs().chain(extreme_shapes).flat_map(all).flatten().collect()
}

#[test]
fn laws() {
    for law in positive_laws() {
        let described = format!("{law:?}");
        let is_cut_below_only = described.starts_with("Truncated") && described.contains("above: 0.0 ");
        for x in NUMBERS {
            let methods = [Law::cdf, Law::sf, Law::ln_sf, Law::ln_pdf, Law::quantile, Law::upper_quantile];
            for (i, method) in methods.into_iter().enumerate() {
                let expect = if i < 4 { ANSWER.if_number(x) } else { ANSWER.if_probability(x) };
                expect.check((&law, x), || method(&law, x));
            }
            ANSWER
                .if_tail(x)
                .unless(x == 5e-324 && is_cut_below_only, "its share of the whole law")
                .check((&law, x, "upper mean"), || law.upper_tail_mean(x));
            ANSWER
                .if_tail(x)
                .unless(
                    described.starts_with("Spliced") && law.quantile(0.99 * x) == Ok(f64::MAX),
                    "the end of floating point",
                )
                .check((&law, x, "lower mean"), || law.lower_tail_mean(x));
            let mut values = [x];
            ANSWER
                .if_probability(x)
                .check((&law, x, "in place"), || law.quantile_in_place(&mut values).map(|()| values));
        }
        ANSWER.check(&law, || Ok((law.mean()?, law.variance()?)));
        ANSWER.check(&law, || law.sample(&mut rng(1), 5));
    }
}

fn printed<F: Fit<Data = [f64], Fitted: Estimate> + std::fmt::Debug>(
    expect: &Expect,
    family: F,
    name: &str,
    data: &[f64],
) {
    expect.check((&family, name), || family.fit(data).map(|fit| fit.summary()));
}

#[test]
fn fits() {
    let tied = ordinary(1, 300).iter().map(|x| x.abs().ceil()).collect();
    let close = ordinary(1, 300).iter().map(|x| 1.0 + 1e-15 * x).collect();
    let wide = ordinary(1, 300).iter().map(|x| (100.0 * x).exp().clamp(5e-324, f64::MAX)).collect();
    for (name, data) in series().into_iter().chain([("counts", tied), ("close", close), ("wide", wide)]) {
        let smallest = data.iter().copied().fold(f64::INFINITY, f64::min);
        let any = ANSWER.if_varying(&data, 3);
        let student = any
            .clone()
            .unless(name == "all zero but one", "ties at")
            .unless(is(name, "one 1e300|wide"), "spreads of the median");
        let counts = ANSWER
            .unless(data.is_empty(), "too few")
            .unless(data.iter().any(|&x| x.fract() != 0.0 || !(0.0..1e9).contains(&x)), "a whole number");
        let positive = any.clone().unless(data.iter().any(|&x| x <= 0.0 || !x.is_finite()), "must be positive");
        let thresholds = if name == "positive" { &NUMBERS[..] } else { &[-f64::MAX, 0.0] };
        for &threshold in thresholds.iter().chain([&smallest]) {
            let reported = |expect: &Expect| {
                expect.clone().if_finite(threshold).unless(threshold > smallest, "at least the reporting threshold")
            };
            let losses = reported(&positive)
                .unless(threshold < 0.0, "not negative")
                .unless(name == "constant", "no value is above");
            let split = positive
                .clone()
                .if_finite(threshold)
                .unless(threshold <= smallest, "the body: too few|the body: the series is constant")
                .unless(data.iter().all(|&x| x <= threshold), "no value is above")
                .unless(name == "wide", "the tail: the GPD fit did not converge")
                .unless(name.ends_with("1e300") && threshold == -f64::MAX, "the range of the data");
            printed(&reported(&any), Normal::family().reporting_threshold(threshold), name, &data);
            let is_cut_at_ties = is(name, "two values|counts") && threshold == smallest;
            let of_t = reported(&student).unless(is_cut_at_ties, "ties at");
            printed(&of_t, StudentT::family().reporting_threshold(threshold), name, &data);
            for family in [SeverityFamily::lognormal(), SeverityFamily::gamma(), SeverityFamily::weibull()] {
                let (is_gamma, recorded) = (family == SeverityFamily::gamma(), family.reporting_threshold(threshold));
                let losses = (losses.clone())
                    .unless(is_gamma && name == "close", "for a gamma fit")
                    .unless(is_gamma && name == "wide", "beyond the range of floating point");
                printed(&losses, recorded, name, &data);
                // Values a few bits apart leave the search for a Weibull body to rounding.
                if name != "close" || family != SeverityFamily::weibull() {
                    printed(&losses, recorded.spliced(Threshold::Fraction(0.1)), name, &data);
                }
                printed(&split, family.spliced(threshold), name, &data);
            }
            let of_gpd = losses.unless(name == "wide", "unbounded");
            printed(&of_gpd, SeverityFamily::gpd().reporting_threshold(threshold), name, &data);
        }
        printed(&student, StudentT::family(), name, &data);
        printed(&any, Gamma::family().shifted(), name, &data);
        printed(&counts, FrequencyFamily::Poisson, name, &data);
        printed(&counts.unless(data.len() < 3, "too few"), FrequencyFamily::NegativeBinomial, name, &data);
    }
    for (count, share) in pairs() {
        let fit = || FrequencyFamily::NegativeBinomial.fit_with_exposures(&[count, 0.0, 9.0], &[share, 1.0, share]);
        ANSWER
            .if_in(count, 0.0..1e9)
            .unless(count.fract() != 0.0, "a whole number")
            .if_tail(share)
            .unless(share == 5e-324, "did not converge")
            .check((count, share), || Ok(fit()?.summary()));
    }
}

#[test]
fn basel() {
    for (a, b) in pairs() {
        ANSWER
            .if_sample(&[a, b], 0)
            .unless(a <= 0.0 && b <= 0.0, "positive gross income")
            .check((a, b), || basic_indicator_capital([a, b, a]));
        ANSWER.if_sample(&[a, b], 0).unless(a.max(b) == f64::MAX, "must be finite").check((a, b), || {
            business_line_capital(&BusinessLine::ALL.iter().map(|&line| (line, [a, b, a])).collect::<Vec<_>>())
        });
        let year = FinancialYear::new().interest(a, b, a).fees(a, b).net_results(a, b);
        ANSWER
            .if_in(a, 0.0..=f64::MAX)
            .if_in(b, 0.0..=f64::MAX)
            .unless(a.max(b) == f64::MAX, "the business indicator is inf")
            .check((a, b), || BusinessIndicator::of(&[year; 3]));
        ANSWER
            .if_in(a, 0.0..=f64::MAX)
            .if_in(b, 0.0..=f64::MAX)
            .unless(0.12 * a > 0.0 && (15.0 * b / (0.12 * a)).is_infinite(), "must be finite")
            .check((a, b), || StandardizedApproach::new().losses_in_first_bucket().capital(a, &[b; 10]));
        ANSWER
            .if_positive(a)
            .unless(!(b > a && b.is_finite()), "above the first")
            .check((a, b), || StandardizedApproach::new().bucket_limits(a, b).capital(1.0, &[1.0; 10]));
    }
}

#[test]
fn compound_losses() {
    let tame = LogNormal::new(0.0, 1.0).unwrap();
    let frequencies = pairs().filter_map(|(mean, size)| {
        ANSWER
            .if_in(mean, 0.0..=1e6)
            .if_in(size, 1e-6..)
            .check((mean, size), || Frequency::negative_binomial(mean, size))
    });
    let by_frequency = frequencies.flat_map(|frequency| CompoundLoss::new(frequency, tame));
    let by_severity = positive_laws().into_iter().flat_map(|law| CompoundLoss::new(Frequency::poisson(2.0)?, law));
    for loss in by_frequency.chain(by_severity).step_by(3) {
        let rare = |p: f64| loss.severity().upper_quantile(p).unwrap();
        for level in levels() {
            // Every hostile severity has two losses a year, and the largest of them decides the VaR.
            let single = rare(level.tail_probability() / 2.0);
            ANSWER
                .unless(level > Level::P99 && loss.frequency().mean() > 0.1, "rounding hides")
                .unless(!(1e-290..1e304).contains(&single), "range of floating point")
                .check((&loss, level), || loss.tail_risk(&[level]));
            ANSWER
                .unless(single > 1e307, "must be finite")
                .check((&loss, level), || loss.single_loss_approximation(level));
        }
        let overflows = rare(0.01) > 1e307;
        for count in COUNTS {
            // One or two years may be spared an overflow, but not a thousand.
            let years = if overflows { count.saturating_mul(1000) } else { count };
            ANSWER
                .if_count(count, 1)
                .unless(overflows, "must be finite")
                .check((&loss, count), || Ok((loss.frequency().probability(count), loss.simulate(years, 1)?)));
        }
    }
}

#[test]
fn sums() {
    let tame: Arc<dyn Law> = Arc::new(LogNormal::new(0.0, 1.0).unwrap());
    for law in positive_laws().into_iter().step_by(23) {
        for (dimension, level) in [2, 3].into_iter().flat_map(|d| levels().into_iter().map(move |level| (d, level))) {
            let margins = [tame.clone(), law.clone(), law.clone()][..dimension].to_vec();
            let sum = LossSum::new(JointLaw::new(margins, GumbelCopula::new(2.0, dimension).unwrap()).unwrap());
            ANSWER
                .unless(level > Level::P99, "the VaR of a sum|too few draws")
                .unless(
                    dimension == 2 && law.upper_quantile(level.tail_probability() / 2.0) == Ok(f64::INFINITY),
                    "must be finite",
                )
                .check((&law, dimension, level), || sum.draws(2000).totals(level));
        }
    }
    for (name, panel) in panels() {
        ANSWER
            .unless(panel.row_count() < 5 || panel.column_count() < 2, "too few")
            .unless(is(&name, "constant|zeros"), "constant")
            .unless(is(&name, "all zero but one|two values|one 1e300"), "unbounded")
            .unless(name == "identical columns", "identical ranks")
            .check(&name, || DependentMaxima::new(GumbelCopula::family()).fit_maxima(&panel)?.totals(Level::P99));
    }
}

fn history(amounts: &[f64]) -> Result<LossHistory> {
    let date = |i: usize| Date::constant(2000 + (i / 48) as i16, (i / 4 % 12) as i8 + 1, 1);
    let events = amounts.iter().enumerate().map(|(i, &x)| LossEvent::new(date(i), ["a", "b"][i % 2], x));
    LossHistory::new(&events.collect::<Vec<_>>())
}

#[test]
fn histories_and_capital() {
    let model = LossDistributionApproach::new(FrequencyFamily::NegativeBinomial, SeverityFamily::lognormal());
    let joined = model.clone().dependence(GaussianCopula::bivariate(0.5).unwrap());
    for (name, amounts) in series() {
        let Some(history) = ANSWER
            .if_sample(&amounts, 1)
            .unless(name == "zeros", "too few losses")
            .unless(amounts.iter().any(|&x| x < 0.0), "not negative")
            .check(name, || history(&amounts))
        else {
            continue;
        };
        let of_cells = || ANSWER.if_varying(&amounts, 20).unless(name == "all zero but one", "too few");
        let of_capital = || of_cells().unless(name.ends_with("1e-300"), "range of floating point");
        ANSWER.check(name, || Ok((history.to_string(), history.totals(Period::Year)?)));
        ANSWER.check(name, || history.observed(Date::MIN, Date::MAX)?.counts(Period::Year).map(|all| all.row_count()));
        refusal("too few losses").check(name, || history.observed(Date::MAX, Date::MIN));
        NUMBERS.into_iter().for_each(|x| {
            drop(
                ANSWER
                    .if_finite(x)
                    .unless(amounts.iter().all(|&amount| amount < x), "too few losses")
                    .check((name, x), || history.at_least(x)),
            )
        });
        of_cells().check(name, || DependentMaxima::new(GumbelCopula::family()).fit(&history)?.totals(Level::P99));
        for level in levels() {
            of_capital()
                .unless(level > Level::P99, "rounding hides")
                .check((name, level), || model.fit(&history)?.capital(level));
            of_capital()
                .unless(level > Level::P99, "too few draws")
                .check((name, level), || joined.clone().draws(2000).fit(&history)?.capital(level));
        }
        for count in COUNTS {
            of_cells()
                .if_count(count, 3)
                .check((name, count), || joined.clone().draws(count).fit(&history)?.capital(Level::P99));
            of_capital().unless(count == 0 || count > 300, "too few").check((name, count), || {
                model.clone().minimum_losses(count).draws(count).fit(&history)?.cells().simulate()
            });
            let bootstrap = CapitalBootstrap::new().replicates(count);
            of_cells()
                .if_count(count, 3)
                .check((name, count), || model.fit(&history)?.capital_interval(Level::P99, &bootstrap));
        }
    }
}
