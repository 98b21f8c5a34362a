use tailrisk::prelude::*;
use tailrisk::{Forecast, Sample, stats};

use crate::expect::ANSWER;
use crate::hostile::{COUNTS, NUMBERS, levels, ordinary, panels, series};

#[test]
fn samples_and_statistics() {
    for (name, data) in series() {
        ANSWER.if_varying(&data, 2).check(name, || stats::describe(&data));
        ANSWER.if_sample(&data, 1).check(name, || stats::mean(&data));
        ANSWER.if_sample(&data, 2).check(name, || stats::standard_deviation(&data));
        ANSWER.if_sample(&data, 1).check(name, || data.tail_risk(&levels()));
        let weighted = [Sample::weighted(ordinary(5, data.len()), &data[..]), Sample::weighted(&data[..], &data[..])];
        let samples = weighted.into_iter().chain([Sample::new(&data[..])]).zip([true, true, false]);
        for (sample, is_weighted) in samples.filter_map(|(sample, is_weighted)| Some((sample.ok()?, is_weighted))) {
            ANSWER.check(name, || Ok((sample.mean(), sample.volatility(), sample.reversed().tail_risk(&levels())?)));
            let forecast = Forecast::from_simulation(sample);
            for level in levels() {
                let losses = data.iter().filter(|&&weight| !is_weighted || weight > 0.0).count();
                ANSWER
                    .unless(is_weighted, "the sample is weighted")
                    .unless(!is_weighted && data.len() as f64 * level.tail_probability() < 10.0, "too few draws")
                    .check(name, || forecast.simulation_error(level));
                ANSWER
                    .unless(losses as f64 * level.tail_probability() < 1.0, "beyond what the sample can show")
                    .check(name, || forecast.expected_shortfall(level));
            }
            for x in NUMBERS {
                ANSWER.if_number(x).check((name, x), || forecast.cdf(x));
            }
        }
        for p in NUMBERS {
            ANSWER.if_sample(&data, 1).if_probability(p).check((name, p), || stats::quantile(&data, p));
        }
    }
}

#[test]
fn panels_and_books() {
    for (name, panel) in panels() {
        let values = || (0..panel.column_count()).flat_map(|j| panel.cells(j)).flatten();
        let (rows, are_prices) = (panel.row_count(), values().all(|x| x > 0.0));
        let largest = values().map(f64::abs).fold(0.0, f64::max);
        ANSWER
            .unless(!are_prices, "must be above zero")
            .unless(panel.row_count() < 2, "too few days")
            .check(&name, || Ok(panel.log_returns()?.table()));
        ANSWER
            .unless(!are_prices, "must be above zero")
            .unless(panel.row_count() < 2, "too few days")
            .check(&name, || Ok(panel.simple_returns()?.table()));
        ANSWER.if_columns_vary(&panel, 2).check(&name, || stats::correlation_matrix(&panel));
        for n in COUNTS {
            ANSWER
                .unless(n >= rows, "too few rows")
                .check((&name, n), || Ok((panel.rows(n..)?.table(), panel.rows(..=n)?.table())));
            ANSWER.unless(n == 0 || n > rows, "too few rows").check((&name, n), || Ok(panel.last_rows(n)?.table()));
            ANSWER
                .unless(n >= rows, "too few rows")
                .unless(n >= panel.column_count(), "too few columns")
                .unless(panel.has_gaps(), "there is no value")
                .check((&name, n), || Ok((panel.row(n)?, panel.column_at(n)?)));
        }
        let overflows = |gain: &dyn Fn(usize, f64) -> f64| {
            let on = |row| (0..panel.column_count()).filter_map(|j| Some(gain(j, panel.value(row, j)?))).sum::<f64>();
            !(0..rows).map(on).all(f64::is_finite)
        };
        for x in NUMBERS {
            let each = x / panel.column_count() as f64;
            ANSWER.if_finite(x).if_finite(x * largest).check((&name, x), || Ok(panel.scaled(x)?.table()));
            ANSWER
                .if_finite(x)
                .unless(panel.column_count() == 1, "wrong number of weights")
                .unless(overflows(&|j, r| [x, 1.0][j] * r), "must be finite")
                .check((&name, x), || Portfolio::new(&panel, [x, 1.0])?.losses(&panel));
            ANSWER
                .if_positive(x)
                .unless(each == 0.0, "all weights are zero")
                .unless(overflows(&|_, r| each * r.exp_m1()), "must be finite")
                .check((&name, x), || Portfolio::equal_weights(&panel).in_money(x)?.exact_revaluation().losses(&panel));
            ANSWER.if_in(x, 0.5..1.0).check(x, || Level::new(x));
        }
    }
}
