//! The models whose recursion acts on the covariance itself: EWMA, BEKK and the VEC family.

mod dynamics;
mod form;
mod guide;
mod inference;
mod information;
mod layout;
mod likelihood;
mod parameters;
mod recursion;
mod restraint;
mod search;
mod state;
mod sweeps;
#[cfg(test)]
mod tests;

pub use form::Form;
pub use layout::Layout;
pub use parameters::check_decay;
pub use search::{FEW_PARAMETERS, Hold};

use std::sync::Arc;

use tailrisk_core::{Panel, Result};

use super::given::Given;
use super::model::Moments;
use super::shocks::Shocks;
use crate::gather::Gather;
use layout::Coefficients;
use likelihood::Likelihood;
use recursion::Recursion;
use search::Stage;
use state::DirectState;

#[derive(Debug)]
pub struct Direct {
    layout: Layout,
    zero_mean: bool,
    shocks: Shocks,
    /// As the user sees them, after the means. All else follows from these, so a loaded fit has the same bits.
    values: Vec<f64>,
    coefficients: Coefficients,
    recursion: Arc<Recursion>,
    log_likelihood: f64,
    pub hold: Hold,
    stages: Vec<Stage>,
}

impl Direct {
    pub fn fit(layout: Layout, zero_mean: bool, returns: &Panel, earlier: Option<&Self>) -> Result<Self> {
        let shocks = Shocks::new(returns, zero_mean.then(|| vec![0.0; layout.dimension]).as_deref())?;
        let mut likelihood = Likelihood::new(&shocks);
        let (nested, last) =
            search::estimate(layout, &shocks, &mut likelihood, earlier.map_or(&[], |fit| &fit.stages))?;
        let values = parameters::values(layout, &last.coefficients, &shocks.scale);
        let model = Self::assemble(layout, zero_mean, returns, shocks, &mut likelihood, values)?;
        Ok(Self { hold: last.hold, stages: nested.into_iter().chain([last]).gather(), ..model })
    }

    pub fn evaluate(layout: Layout, zero_mean: bool, returns: &Panel, given: &mut Given) -> Result<Self> {
        let mut mean = given.take(&mean_names(returns.names(), zero_mean))?;
        let values = given.take(&parameters::names(layout, returns.names()))?;
        mean.resize(layout.dimension, 0.0);
        let shocks = Shocks::new(returns, Some(&mean))?;
        let mut likelihood = Likelihood::new(&shocks);
        Self::assemble(layout, zero_mean, returns, shocks, &mut likelihood, values)
    }

    fn assemble(
        layout: Layout,
        zero_mean: bool,
        returns: &Panel,
        shocks: Shocks,
        likelihood: &mut Likelihood,
        values: Vec<f64>,
    ) -> Result<Self> {
        let coefficients = parameters::read(layout, &values, &shocks.scale)?;
        let recursion = Arc::new(layout.recursion(&coefficients, &shocks.second_moment));
        let by_day = likelihood.by_day(&recursion, coefficients.nu);
        let log_likelihood = super::shocks::total(&by_day, returns)? - shocks.ln_jacobian();
        let (hold, stages) = (Hold::Free, Vec::new());
        Ok(Self { layout, zero_mean, shocks, values, coefficients, recursion, log_likelihood, hold, stages })
    }

    fn first_state(&self) -> DirectState {
        DirectState::new(self.recursion.clone(), self.moments(self.shocks.second_moment.clone()))
    }

    fn moments(&self, matrix: Vec<f64>) -> Moments {
        Moments { mean: self.shocks.mean.clone(), scale: self.shocks.scale.clone(), matrix }
    }
}

fn mean_names(series: &[String], zero_mean: bool) -> Vec<String> {
    series.iter().filter(|_| !zero_mean).map(|name| format!("mu[{name}]")).gather()
}
