//! GO-GARCH from one day to the next, and along simulated paths.

use std::sync::Arc;

use tailrisk_core::{Law, Result};
use tailrisk_numerics::parallel::Stream;

use super::Mixing;
use crate::gather::Gather;
use crate::multivariate::model::{Moments, State};
use crate::{GarchFit, GarchState};

/// The days whose innovations are drawn at once.
const BATCH: usize = 128;

#[derive(Debug, Clone)]
pub struct FactorState {
    pub mixing: Arc<Mixing>,
    pub factors: Vec<GarchFit>,
}

impl State for FactorState {
    fn boxed_clone(&self) -> Box<dyn State> {
        Box::new(self.clone())
    }

    fn moments(&self, out: &mut Moments) {
        *out = self.mixing.moments(&|j| [self.factors[j].next_mean(), self.factors[j].next_variance()]);
    }

    fn advance(&mut self, returns: &[f64]) -> Result<()> {
        self.factors.iter_mut().zip(self.mixing.unmix(returns)).try_for_each(|(fit, value)| fit.update(value).map(drop))
    }

    fn forecast(&self, horizon: usize) -> Result<Vec<Moments>> {
        let forecasts = self.factors.iter().map(|fit| fit.forecast(horizon)).try_gather()?;
        Ok((0..horizon)
            .map(|day| self.mixing.moments(&|j| [forecasts[j].means[day], forecasts[j].variances[day]]))
            .gather())
    }

    fn factor_paths(&self) -> Option<FactorPaths<'_>> {
        let (d, states) = (self.factors.len(), self.factors.iter().map(|fit| fit.state().clone()).gather());
        Some(FactorPaths {
            start: self,
            states,
            innovations: vec![[0.0; BATCH]; d],
            used: BATCH,
            day: [vec![0.0; d], vec![0.0; d]],
        })
    }
}

/// Paths on which each factor follows its own law, so that no covariance need be formed.
#[derive(Debug)]
pub struct FactorPaths<'a> {
    start: &'a FactorState,
    states: Vec<GarchState>,
    innovations: Vec<[f64; BATCH]>,
    used: usize,
    /// Room for a day's factors, and for its returns.
    day: [Vec<f64>; 2],
}

impl FactorPaths<'_> {
    /// Shows `visit` each day of a new path with its returns.
    pub fn path(&mut self, rng: &mut Stream, days: usize, visit: &mut dyn FnMut(usize, &[f64])) -> Result<()> {
        let [factors, returns] = &mut self.day;
        if days > 1 {
            self.states.iter_mut().zip(&self.start.factors).for_each(|(state, fit)| state.clone_from(fit.state()));
        }
        for day in 0..days {
            if self.used == BATCH {
                self.used = 0;
                let mut laws = self.states.iter().zip(&mut self.innovations);
                laws.try_for_each(|(state, batch)| state.innovation().sample_into(rng, batch))?;
            }
            for (j, state) in self.states.iter_mut().enumerate() {
                let z = self.innovations[j][self.used];
                factors[j] = if day + 1 == days {
                    state.next_mean() + state.next_variance().sqrt() * z
                } else {
                    state.advance(z).map_err(|error| error.at(format!("simulated day {}", day + 1)))?
                };
            }
            self.used += 1;
            returns.iter_mut().enumerate().for_each(|(i, r)| *r = self.start.mixing.mix(i, factors));
            visit(day, returns);
        }
        Ok(())
    }
}
