//! A rule of aggregation as a risk model.

use std::fmt;
use std::sync::Arc;

use tailrisk_core::internal::{check, within_sample};
use tailrisk_core::{Contributions, Fit, Forecast, Level, Panel, Portfolio, Result, RiskMeasures, RiskModel, TailRisk};

use super::forecasting::{MarketFit, check_one_day, forecaster};
use super::history::{Day, History};
use super::positions::{AggregationRule, Positions};
use super::simulation::Simulation;
use super::window::Window;

/// Historical H-VaR, Ad-VaR or N-VaR: each position's own risk, joined by an [`AggregationRule`].
///
/// Each new day takes the place of the oldest. Longer horizons add up days drawn at random.
/// The forecast has VaR and ES but no distribution, so it cannot answer [`Forecast::cdf`].
///
/// ```
/// use tailrisk_core::{Fit, Forecaster, Level, Panel, Portfolio, RiskMeasures};
/// use tailrisk_risk::Aggregated;
///
/// let wave = |step: f64| (0..500).map(|t| 0.02 * (step * f64::from(t)).sin()).collect::<Vec<_>>();
/// let returns = Panel::from_columns([wave(1.0), wave(1.7)])?;
/// let tomorrow = Aggregated::additive().fit(&returns)?.forecast(&Portfolio::equal_weights(&returns))?;
/// assert!((tomorrow.value_at_risk(Level::P99)? - 0.02).abs() < 1e-4);
/// # Ok::<(), tailrisk_core::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
pub struct Aggregated {
    pub(super) rule: AggregationRule,
    pub(super) simulation: Simulation,
}

impl Aggregated {
    /// The model of the given rule.
    pub fn new(rule: AggregationRule) -> Self {
        Self { rule, simulation: Simulation::default() }
    }

    /// Historical H-VaR.
    pub fn hybrid() -> Self {
        Self::new(AggregationRule::Hybrid)
    }

    /// Historical Ad-VaR.
    pub fn additive() -> Self {
        Self::new(AggregationRule::Additive)
    }

    tailrisk_core::random_options! {
        /// Sets the number of simulated scenarios: at least 100, and 100,000 by default unless the model says otherwise.
        draws in simulation
    }

    pub(super) fn check(&self) -> Result<()> {
        self.simulation.check()
    }
}

impl Fit for Aggregated {
    type Data = Panel;
    type Fitted = AggregatedFit;

    fn fit(&self, returns: &Panel) -> Result<AggregatedFit> {
        self.check()?;
        let (history, window) = Window::of_returns(returns, self.simulation.seed)?;
        Ok(AggregatedFit { model: self.clone(), history, window })
    }
}

impl RiskModel for Aggregated {
    fn name(&self) -> String {
        format!("historical {}", self.rule.name())
    }
}

/// A fitted [`Aggregated`] model.
#[derive(Debug, Clone, PartialEq)]
pub struct AggregatedFit {
    pub(super) model: Aggregated,
    pub(super) history: Arc<History>,
    pub(super) window: Window,
}

impl AggregatedFit {
    fn forecast_on(&self, window: &Window, book: &Portfolio) -> Result<Forecast> {
        let total = Total { positions: Positions::new(window, book)?, rule: self.model.rule };
        Forecast::from_measures(total, window.scenarios().sample(book)?.volatility())
    }
}

forecaster!(AggregatedFit);

impl MarketFit for AggregatedFit {
    fn grow(&mut self) {
        self.window.grows = true;
    }

    fn take_in(&mut self, day: &Day, _: &mut History) -> Result<()> {
        self.window.slide(&day.news(), self.model.simulation.seed);
        Ok(())
    }

    fn losses(&self, books: &[Portfolio], horizon: usize) -> Result<Vec<Forecast>> {
        if horizon == 1 {
            return books.iter().map(|book| self.forecast_on(&self.window, book)).collect();
        }
        let (series, simulation) = (self.window.names.len(), self.model.simulation);
        let sums = self.window.sums(simulation, None, horizon)?;
        check::holdable("scenario values", simulation.draws, series.saturating_mul(books.len() + 2))?;
        let sums = Window::of_panel(&sums.to_panel()?)?;
        books.iter().map(|book| self.forecast_on(&sums, book).map(Forecast::of_draws)).collect()
    }

    fn split(&self, book: &Portfolio, level: Level, horizon: usize) -> Result<Contributions> {
        check_one_day(horizon)?;
        let total = Total { positions: Positions::new(&self.window, book)?, rule: self.model.rule };
        // Losses that overflow would be split into finite nonsense.
        self.window.scenarios().sample(book)?;
        within_sample(&total, level)?;
        Contributions::new(&self.window.names, book, level, &total.positions.marginals(total.rule, level)?)
    }
}

impl fmt::Display for AggregatedFit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: {}", self.model.name(), self.window)?;
        self.history.write_notes(f)
    }
}

#[derive(Debug)]
pub(super) struct Total {
    pub(super) positions: Positions,
    pub(super) rule: AggregationRule,
}

impl RiskMeasures for Total {
    fn value_at_risk(&self, level: Level) -> Result<f64> {
        Ok(within_sample(self, level)?.value_at_risk)
    }

    fn expected_shortfall(&self, level: Level) -> Result<f64> {
        Ok(within_sample(self, level)?.expected_shortfall)
    }

    fn tail_risk(&self, levels: &[Level]) -> Result<Vec<TailRisk>> {
        levels.iter().map(|&level| self.positions.total(self.rule, level)).collect()
    }
}
