//! The pass for any model on any sample: its formula day by day, with derivatives by dual numbers.

use tailrisk_core::Result;

use super::filtered::Filtered;
use super::measures::Surprises;
use super::scores::{Block, Derivatives, blocks};
use crate::gather::Gather;
use crate::univariate::StartUp;
use crate::univariate::equation::Presample;
use crate::univariate::erased::Equation;
use crate::univariate::filter::{Filter, Means, Model};
use crate::univariate::sample::Series;
use crate::univariate::scalar::{Dual, SLOPES, Scalar};
use crate::univariate::structure::Structure;
use crate::univariate::typical::TypicalShocks;
use crate::univariate::variance::Realized;

/// A model on its way through a sample.
struct Run<'a, T> {
    model: Model<'a, T>,
    filter: Filter<T>,
    shocks: TypicalShocks<T>,
    structure: &'a Structure,
    series: &'a Series,
    /// The coming day of the calendar.
    day: usize,
    /// With regressors, the parameters of that day's variance equation.
    today: Option<Vec<T>>,
    /// The u of the last observation, if it had a measure.
    surprise: Option<T>,
}

impl<'a, T: Scalar> Run<'a, T> {
    fn new(model: Model<'a, T>, structure: &'a Structure, series: &'a Series, start_up: StartUp) -> Result<Self> {
        let has_gaps = !series.spans.is_empty() || series.trailing > 0;
        let shocks = if has_gaps { model.typical_shocks()? } else { TypicalShocks::unit() };
        let before = presample(&model, structure, series, start_up);
        let today = structure.has_regressors().then(|| model.of_variance().to_vec());
        Ok(Self {
            filter: Filter::start(&model, &before),
            model,
            shocks,
            structure,
            series,
            day: 0,
            today,
            surprise: None,
        })
    }

    /// Takes in the regressors of the coming day, and hands `pass` its model and the filter.
    #[inline]
    fn on_next_day<R>(&mut self, pass: impl FnOnce(&Model<'_, T>, &mut Filter<T>) -> R) -> R {
        let (day, mut own) = (self.day, None);
        self.day += 1;
        if let Some(of_variance) = &mut self.today {
            let [of_mean, of_omega] = self.model.shifts(|part, index| self.series.regressors[part][index][day]);
            of_variance[0] = self.model.of_variance()[0] + of_omega;
            self.filter.variance = own.insert(self.model.on_day(of_mean, of_variance)).variance(&self.filter.state);
        }
        pass(own.as_ref().unwrap_or(&self.model), &mut self.filter)
    }

    /// The residual and the variance of a return over `days` days. `unquoted` gets the mean and the variance of each day without a quote.
    fn observe(&mut self, (r, days): (f64, usize), unquoted: &mut dyn FnMut([f64; 2])) -> [T; 2] {
        if days > 1 {
            self.skip(days - 1, unquoted);
        }
        let measure = if self.structure.is_measured() { self.series.ln_measures[self.day] } else { None };
        let (own, [residual, variance]) =
            self.on_next_day(|model, filter| (filter.variance, filter.observe(model, T::from(r))));
        self.surprise = measure.map(|measure| {
            self.filter.measure(&self.model, T::from(measure));
            Realized::surprise(self.model.of_variance(), own, residual / variance.sqrt(), measure)
        });
        [residual, variance]
    }

    fn skip(&mut self, days: usize, unquoted: &mut dyn FnMut([f64; 2])) {
        for _ in 0..days {
            let shocks = self.shocks;
            self.on_next_day(|model, filter| {
                unquoted([filter.mean(model).value(), filter.variance.value()]);
                filter.skip(model, &shocks);
            });
        }
    }
}

fn presample<T: Scalar>(model: &Model<'_, T>, structure: &Structure, series: &Series, rule: StartUp) -> Presample<T> {
    if let StartUp::Variance(given) = rule {
        return Presample {
            variance: T::from(given),
            residuals: TypicalShocks::unit().residuals(T::from(given.sqrt())),
        };
    }
    let (weights, mut means) = (rule.weights(series.scaled.len()), Means::new(structure));
    let (mut variance, mut residuals) = (T::from(0.0), Vec::with_capacity(weights.len()));
    let (mut observations, mut today) = (series.observations(), 0);
    for &weight in &weights {
        let Some((r, days)) = observations.next() else { break };
        let mut residual = -means.next(model) + r;
        if structure.has_regressors() {
            for day in today..today + days {
                residual = residual - model.shifts(|part, index| series.regressors[part][index][day])[0];
            }
            today += days;
        }
        if days > 1 {
            for _ in 1..days {
                means.pass(model, T::from(0.0));
                residual = residual - means.next(model);
            }
            residual = residual / (days as f64).sqrt();
        }
        means.pass(model, residual);
        variance = variance + residual.square() * weight;
        residuals.push([T::from(weight), residual]);
    }
    Presample { variance, residuals }
}

pub(super) struct General<'a> {
    pub structure: &'a Structure,
    pub equation: &'a Equation,
    pub series: &'a Series,
    pub start_up: StartUp,
}

impl General<'_> {
    /// The log-likelihood; `out` gains the derivatives.
    pub fn score(&self, parameters: &[f64], mut block: Block<'_>, out: &mut Derivatives) -> Result<f64> {
        let seeds: Vec<_> =
            (0..parameters.len()).step_by(SLOPES).map(|first| Dual::variables(parameters, first)).gather();
        let mut runs = Vec::new();
        for parameters in &seeds {
            let model = Model::<Dual>::new(self.structure, &*self.equation.0, parameters);
            runs.push((Run::new(model, self.structure, self.series, self.start_up)?, self.series.observations()));
        }
        let (mut total, mut variances) = (0.0, vec![0.0; self.series.scaled.len()]);
        let mut surprises = self.structure.is_measured().then(|| Surprises::new(variances.len(), parameters.len()));
        for days in blocks(variances.len()) {
            for (first, (run, observations)) in (0..).step_by(SLOPES).zip(&mut runs) {
                let [z] = block.daily.several(days.len());
                let mut of_variance: Vec<_> = block.slopes.days_mut().skip(first).take(SLOPES).gather();
                let mut of_residual: Vec<_> = block.residual_slopes.days_mut().skip(first).take(SLOPES).gather();
                for (t, observation) in observations.take(days.len()).enumerate() {
                    let [residual, variance] = run.observe(observation, &mut |_| {});
                    let precision = 1.0 / variance.value;
                    let shrink = precision.sqrt();
                    (z[t], variances[days.start + t]) = (residual.value * shrink, variance.value);
                    for k in 0..of_variance.len() {
                        of_variance[k][t] = variance.slopes[k] * precision;
                    }
                    for k in 0..of_residual.len() {
                        of_residual[k][t] = residual.slopes[k] * shrink;
                    }
                    if let (Some(all), Some(u)) = (&mut surprises, run.surprise) {
                        (all.values[days.start + t], all.is_measured[days.start + t]) = (u.value, true);
                        for k in 0..SLOPES.min(all.slopes.len() - first) {
                            all.slopes[first + k][days.start + t] = u.slopes[k];
                        }
                    }
                }
            }
            total += block.score(days.len(), Some(out));
        }
        if let Some(surprises) = surprises {
            let place = self.structure.of_measure().end - 1;
            surprises.add_derivatives(parameters[place], place, out);
            total += surprises.log_likelihood(parameters[place]);
        }
        Ok(total - 0.5 * tailrisk_numerics::vector::sum_ln(&variances))
    }

    /// The sample run through the model, in its own unit.
    pub fn filter(&self, parameters: &[f64]) -> Result<Filtered> {
        let model = Model::<f64>::new(self.structure, &*self.equation.0, parameters);
        let mut run = Run::new(model, self.structure, self.series, self.start_up)?;
        let [mut variances, mut standardized_residuals] =
            [(); 2].map(|()| Vec::with_capacity(self.series.scaled.len()));
        let (mut unquoted, mut surprises) = (Vec::new(), Surprises::new(0, 0));
        let mut record = |day| unquoted.push(day);
        for observation in self.series.observations() {
            let [residual, variance] = run.observe(observation, &mut record);
            variances.push(variance);
            standardized_residuals.push(residual / variance.sqrt());
            if let Some(surprise) = run.surprise {
                surprises.values.push(surprise);
            }
        }
        run.skip(self.series.trailing, &mut record);
        surprises.is_measured = vec![true; surprises.values.len()];
        let noise = self.structure.is_measured().then(|| Realized::noise(run.model.of_variance()));
        let of_measures = noise.map_or(0.0, |noise| surprises.log_likelihood(noise));
        Ok(Filtered { variances, standardized_residuals, unquoted, of_measures, end: run.filter })
    }
}
