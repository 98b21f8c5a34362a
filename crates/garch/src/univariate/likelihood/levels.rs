//! The variance recursion over the whole sample, from its start-up values on.

use tailrisk_numerics::vector::{add_scaled, dot, sum};

use super::first_order::{Equation, exponential_levels};
use super::pass::Pass;
use crate::univariate::StartUp;
use crate::univariate::columns::feed_back;
use crate::univariate::variance::{Exponential, Recursion};

impl Pass<'_> {
    /// Fills the levels and the news terms.
    pub(super) fn fill_levels(&mut self) {
        self.start_up();
        let (structure, parameters, days) = (self.structure, self.parameters, 0..self.days);
        if self.model.is_standardized() {
            self.recurse_on_standardized_shocks();
            return self.fill_news();
        }
        self.levels.get_mut(0).fill(parameters[structure.omega()]);
        for lag in 0..structure.p {
            for (term, weight) in
                structure.weights(parameters, lag).into_iter().enumerate().take(self.structure.terms())
            {
                add_scaled(self.levels.get_mut(0), weight, self.news.lagged(term, &days, lag + 1));
            }
        }
        let past = self.levels.past();
        self.levels.with_past().for_each(|levels| feed_back(levels, past, &parameters[structure.beta()]));
    }

    /// The news terms of every day, and their derivatives by the residual and the own parameter.
    fn fill_news(&mut self) {
        let n = self.days;
        let out = [self.news.several(n), self.news_by_residual.several(n), self.news_by_own.several(n)];
        self.model.fill_news(self.own, self.residuals.get(0), self.levels.get(0), out);
    }

    /// Sets the level and the news terms before the sample, with their derivatives.
    /// News terms that need no level are filled for every day.
    pub(super) fn start_up(&mut self) {
        if !self.model.is_standardized() {
            self.fill_news();
        }
        let weights: Vec<f64> = match self.start_up {
            StartUp::Backcast => StartUp::Backcast.weights(self.days),
            _ => Vec::new(),
        };
        let total = if weights.is_empty() { self.days as f64 } else { sum(&weights) };
        let mean_product = |x: &[f64], y: &[f64]| match self.start_up {
            StartUp::SampleMean => dot(x, y) / total,
            StartUp::Backcast => weights.iter().zip(x).zip(y).map(|((w, x), y)| w * x * y).sum::<f64>() / total,
            StartUp::Variance(_) => 0.0,
        };
        let mean = |x: &[f64]| if weights.is_empty() { sum(x) } else { dot(&weights, &x[..weights.len()]) } / total;

        let residuals = self.residuals.get(0);
        let variance =
            if let StartUp::Variance(given) = self.start_up { given } else { mean_product(residuals, residuals) };
        self.levels.past_mut(0).fill(self.model.level(self.own, variance));
        for (i, before) in self.before_sample.iter_mut().enumerate() {
            before.ln_variance = 2.0 * mean_product(residuals, self.residuals.get(i + 1)) / variance;
        }
        for term in (0..self.structure.terms()).filter(|_| !self.model.is_standardized()) {
            let (value, by_own) = if let StartUp::Variance(_) = self.start_up {
                let [rise, fall] = [variance.sqrt(), -variance.sqrt()].map(|shock| self.model.news(self.own, shock));
                (0.5 * (rise.value[term] + fall.value[term]), 0.5 * (rise.by_own[term] + fall.by_own[term]))
            } else {
                (
                    mean(self.news.get(term)),
                    if self.structure.own().is_some() { mean(self.news_by_own.get(term)) } else { 0.0 },
                )
            };
            self.news.past_mut(term).fill(value);
            if self.structure.own().is_some() {
                self.news_by_own.past_mut(term).fill(by_own);
            }
            for (i, before) in self.before_sample.iter_mut().enumerate() {
                before.news[term] = mean_product(self.news_by_residual.get(term), self.residuals.get(i + 1));
            }
        }
    }

    /// EGARCH's recursion, where each day's news needs that day's level, so that nothing can run ahead.
    fn recurse_on_standardized_shocks(&mut self) {
        let (structure, parameters, past) = (self.structure, self.parameters, self.levels.past());
        let (omega, beta) = (parameters[structure.omega()], &parameters[structure.beta()]);
        let weights: Vec<[f64; 2]> = (0..structure.p).map(|lag| structure.weights(parameters, lag)).collect();
        let residuals = self.residuals.get(0);
        let mean_size = self.own;
        let mut news = self.news.with_past();
        let (Some(levels), Some(first), Some(second)) = (self.levels.with_past().next(), news.next(), news.next())
        else {
            return;
        };
        if structure.variance_lags() == 1 {
            let equation = Equation::new(structure, parameters);
            let found = exponential_levels(equation, omega + equation.beta * levels[past - 1], residuals);
            return levels[past..].copy_from_slice(&found);
        }
        for t in past..past + residuals.len() {
            let (residual, mut level) = (residuals[t - past], omega);
            for lag in 0..beta.len() {
                level += beta[lag] * levels[t - 1 - lag];
            }
            // The newest shock comes last, since the day waits for it.
            for lag in (0..weights.len()).rev() {
                level += weights[lag][0] * first[t - 1 - lag] + weights[lag][1] * second[t - 1 - lag];
            }
            levels[t] = level;
            let z = residual * Exponential::spread(mean_size, levels[t]).inverse_volatility;
            [first[t], second[t]] = Exponential::news(mean_size, z).value;
        }
    }
}
