//! Backtests, scores and the rolling engine.

use tailrisk::backtest::{
    AcerbiSzekely, Alternative, Backtest, ForecastSeries, Ranking, ResidualTest, Rolling, Violations, diebold_mariano,
};
use tailrisk::{Fit, Forecast, Forecaster, Level, Normal, Panel, Portfolio, Result, RiskModel, Sample, StudentT};

use crate::expect::ANSWER;
use crate::hostile::{COUNTS, NUMBERS, levels, ordinary, panels, series};

/// Every test of `series`, one by one and together.
fn test_everything(case: &str, series: &ForecastSeries) {
    let tests = Backtest::new().replicates(20);
    let (losses, var, es) = (series.losses(), series.value_at_risk(), series.expected_shortfall().unwrap());
    // Residuals are divided by the volatility or else by ES, and joint scores by ES.
    let divided_by = |scales: &[f64], of_violation: &dyn Fn(usize) -> f64| {
        let overflows = |&day: &usize| (of_violation(day) / scales[day]).is_infinite();
        ANSWER
            .unless(scales.iter().any(|&scale| scale <= 0.0), "must be positive")
            .if_sample(scales, 0)
            .unless(series.violations().positions().iter().any(overflows), "must be finite")
    };
    ANSWER.check(case, || tests.run(series).map(|report| (report.to_string(), report)));
    ANSWER.check(case, || tests.clone().finite_sample().run(series));
    divided_by(series.volatility().unwrap_or(es), &|day| losses[day] - es[day])
        .check(case, || series.violation_residuals());
    ANSWER.check(case, || series.quantile_scores());
    divided_by(es, &|day| (losses[day] - var[day]) / series.level().tail_probability())
        .check(case, || series.joint_scores());
    ANSWER
        .check(case, || Ranking::new([("a", series), ("b", series)], &tests.clone().tests([])).map(|r| r.to_string()));
}

fn ordinary_series(level: Level) -> ForecastSeries {
    let series = ForecastSeries::new(&ordinary(1, 300), &[2.0; 300], level);
    ANSWER
        .check("ordinary", || series?.with_expected_shortfall(&[3.0; 300])?.with_probabilities(&[0.995; 300]))
        .unwrap_or_else(|| unreachable!("ordinary forecasts were refused"))
}

#[test]
fn hostile_series_in_every_role() {
    for level in levels() {
        for (name, values) in series() {
            let (usual, ones) = (ordinary(5, values.len()), vec![1.0; values.len()]);
            let above = |var: &[f64]| var.iter().map(|v| v + v.abs()).collect::<Vec<_>>();
            let roles = [
                (&values, &ones, &ones),
                (&usual, &values, &ones),
                (&usual, &ones, &values),
                (&values, &values, &ones),
            ];
            for (role, (losses, var, volatility)) in roles.into_iter().enumerate() {
                let case = format!("{name} in role {role} at {level}");
                let on_most_days =
                    |holds: &dyn Fn(usize) -> bool| 2 * (0..var.len()).filter(|&day| holds(day)).count() > var.len();
                let has_wrong_sign = on_most_days(&|day| var[day] < 0.0) && on_most_days(&|day| losses[day] > var[day]);
                let built = ANSWER
                    .if_sample(losses, 1)
                    .if_sample(var, 1)
                    .unless(volatility.iter().any(|&x| !(x > 0.0 && x.is_finite())), "must be positive")
                    .unless(has_wrong_sign && level > Level::P95, "the wrong sign")
                    .check(&case, || {
                        ForecastSeries::new(losses, var, level)?
                            .with_expected_shortfall(&above(var))?
                            .with_volatility(volatility)
                    });
                built.iter().for_each(|series| test_everything(&case, series));
            }
            ANSWER.if_sample(&values, 2).check(name, || diebold_mariano(&values, &usual, None));
            ANSWER
                .if_sample(&values, 2)
                .unless(name == "constant", "differ by the same")
                .check(name, || diebold_mariano(&values, &values.iter().map(|x| -x).collect::<Vec<_>>(), None));
        }
    }
}

#[test]
fn hostile_numbers_as_forecasts() {
    for x in NUMBERS {
        let (base, values) = (ordinary_series(Level::P95), [x; 300]);
        let outcomes = [
            ForecastSeries::new(base.losses(), &values, Level::P95).and_then(|s| s.with_expected_shortfall(&values)),
            base.clone().with_expected_shortfall(&values),
            base.clone().with_volatility(&values),
            base.clone().with_probabilities(&values),
        ];
        let expected = [
            ANSWER.if_finite(x).unless(x <= -1.0, "the wrong sign"),
            ANSWER.if_in(x, 2.0..),
            ANSWER.if_positive(x),
            ANSWER.if_probability(x),
        ];
        for (outcome, expect) in outcomes.into_iter().zip(expected) {
            expect.check(x, || outcome).iter().for_each(|series| test_everything(&x.to_string(), series));
        }
        ANSWER
            .if_positive(x)
            .unless(x <= 1.0, "the mean excess")
            .check(x, || AcerbiSzekely::new().replicates(20).law(StudentT::new(0.0, 1.0, x)?).z2(&base));
        ANSWER
            .if_finite(x)
            .unless(x.abs() > 1e150, "the mean excess")
            .check(x, || AcerbiSzekely::new().replicates(20).law(Normal::new(x, 1.0)?).z1(&base));
    }
}

#[test]
fn hostile_counts() {
    for (count, level) in COUNTS.into_iter().flat_map(|count| levels().into_iter().map(move |level| (count, level))) {
        let series = ordinary_series(level);
        ANSWER.if_count(count, 0).check(count, || series.dynamic_quantile(count));
        ANSWER
            .if_count(count, 1)
            .unless(true, "the same on every day")
            .check(count, || series.du_escanciano_conditional(count));
        ANSWER.if_count(count, 1).check(count, || ResidualTest::new().replicates(count).run(&series));
        ANSWER.if_count(count, 1).check(count, || AcerbiSzekely::new().replicates(count).z2(&series));
        ANSWER.if_count(count, 1).check(count, || Backtest::new().replicates(count).run(&series));
        ANSWER
            .if_count(count, 0)
            .check(count, || diebold_mariano(series.losses(), series.value_at_risk(), Some(count)));
        for (days, positions) in [(count, vec![]), (count, vec![0]), (5, vec![count]), (200_000_000, vec![0, 1, count])]
        {
            ANSWER
                .if_count(days, 1)
                .unless(positions.iter().any(|&day| day >= days), "the day of a violation")
                .unless(!positions.is_sorted_by(|a, b| a < b), "listed twice")
                .check((days, &positions), || {
                    let seen = Violations::from_positions(days, &positions[..], level)?;
                    let timing =
                        (seen.time_to_first_failure().ok(), seen.conditional_coverage().ok(), seen.duration().ok());
                    Ok((seen.kupiec(), seen.binomial(Alternative::TwoSided), seen.traffic_light(), timing))
                });
        }
    }
}

/// Forecasts from the window that it was fitted to.
#[derive(Clone)]
struct Replay(Vec<Panel>);

impl Fit for Replay {
    type Data = Panel;
    type Fitted = Self;

    fn fit(&self, returns: &Panel) -> Result<Self> {
        Ok(Self(vec![returns.clone()]))
    }
}

impl RiskModel for Replay {
    fn name(&self) -> String {
        "replay".into()
    }
}

impl Forecaster for Replay {
    fn forecast(&self, book: &Portfolio) -> Result<Forecast> {
        Sample::new(book.losses(&self.0[0])?).map(Forecast::from_sample)
    }

    fn update(&mut self, _: &[f64]) -> Result<()> {
        Ok(())
    }
}

#[test]
fn rolling_on_hostile_panels() {
    let (model, rolling) = (Replay(vec![]), Rolling::window(140).levels([Level::P99]).both_tails());
    for (name, panel) in panels() {
        let book = Portfolio::equal_weights(&panel);
        ANSWER
            .unless(panel.row_count() <= 140, "no day to forecast")
            .check(&name, || rolling.run(&model, &panel, &book).map(|report| (report.to_string(), report.table())));
        ANSWER
            .unless(panel.row_count() <= 140, "no day to forecast")
            .check(&name, || rolling.compare(&[model.clone().boxed()], &panel, &book).map(|all| all.to_string()));
    }
}

#[test]
fn rolling_with_hostile_settings() -> Result<()> {
    let panel = Panel::from_columns([ordinary(1, 60)])?;
    let (usual, book) = (Rolling::growing(30).levels(levels()), Portfolio::equal_weights(&panel));
    for count in COUNTS {
        let settings = [
            Rolling::window(count),
            usual.clone().refit_every(count),
            usual.clone().refit_every(count).longest_block(count),
            usual.clone().rows(count..),
            usual.clone().rows(..=count),
        ];
        let no_day = "none of the days";
        let expected = [
            ANSWER.unless(count == 0, "too few days").unless(count >= 60, "no day to forecast"),
            ANSWER.unless(count == 0, "too few days"),
            ANSWER.unless(count == 0, "too few days"),
            ANSWER.unless(count >= 60, no_day),
            ANSWER.unless(count < 30, no_day),
        ];
        for (rolling, expect) in settings.into_iter().zip(expected) {
            expect.check(&rolling, || {
                rolling.run(&Replay(vec![]), &panel, &book).map(|report| (report.refits(), report))
            });
        }
    }
    Ok(())
}
