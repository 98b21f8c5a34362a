//! A conditional-correlation model from one day to the next.

use std::sync::Arc;

use tailrisk_core::Result;
use tailrisk_numerics::parallel::Stream;

use super::filter::Filter;
use super::target::Target;
use crate::GarchFit;
use crate::multivariate::model::{Moments, State};

/// The parameters of the correlation.
#[derive(Debug, Clone)]
pub struct Rule {
    pub weights: Vec<f64>,
    pub target: Target,
}

#[derive(Debug, Clone)]
pub struct ConditionalState {
    rule: Arc<Rule>,
    margins: Vec<GarchFit>,
    filter: Filter,
    /// Room for one day's standardised residuals.
    residuals: Vec<f64>,
}

impl ConditionalState {
    pub fn new(rule: Arc<Rule>, margins: Vec<GarchFit>, filter: Filter) -> Self {
        Self { residuals: vec![0.0; margins.len()], rule, margins, filter }
    }
}

impl State for ConditionalState {
    fn boxed_clone(&self) -> Box<dyn State> {
        Box::new(self.clone())
    }

    fn moments(&self, out: &mut Moments) {
        for (i, margin) in self.margins.iter().enumerate() {
            (out.mean[i], out.scale[i]) = (margin.next_mean(), margin.next_variance().sqrt());
        }
        self.filter.correlation(&self.rule.target, &mut out.matrix);
    }

    fn advance(&mut self, returns: &[f64]) -> Result<()> {
        for (i, &value) in returns.iter().enumerate() {
            self.residuals[i] = self.margins[i].update(value)?;
        }
        self.filter.advance(&self.rule.weights, &self.rule.target, &self.residuals);
        Ok(())
    }

    fn take_beside(&mut self, values: &[(String, f64)]) -> Result<()> {
        self.margins.iter_mut().try_for_each(|margin| margin.take_beside(values))
    }

    fn draw_measures(&mut self, rng: &mut Stream) {
        self.margins.iter_mut().for_each(|margin| margin.draw_measure(rng));
    }

    fn forecast(&self, horizon: usize) -> Result<Vec<Moments>> {
        let mut days = vec![Moments::zeros(self.margins.len()); horizon];
        for (i, margin) in self.margins.iter().enumerate() {
            let forecast = margin.forecast(horizon)?;
            for ((day, &mean), variance) in days.iter_mut().zip(&forecast.means).zip(&forecast.variances) {
                (day.mean[i], day.scale[i]) = (mean, variance.sqrt());
            }
        }
        let mut filter = self.filter.clone();
        for day in &mut days {
            filter.correlation(&self.rule.target, &mut day.matrix);
            filter.expect(&self.rule.weights);
        }
        Ok(days)
    }
}
