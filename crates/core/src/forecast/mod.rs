//! The forecast loss of a book.

mod printout;
#[cfg(feature = "serde")]
mod stored;

pub use printout::forecast_heading;

use std::fmt;
use std::sync::Arc;

use crate::internal::{HeldLaw, Measures};
use crate::sample::beyond_sample;
use crate::{
    Contributions, Date, Error, Law, Level, Note, Result, RiskMeasures, Sample, SimulationError, TailRisk, check,
};

/// What a forecast works out only when asked, as it may cost more than VaR and ES did.
pub trait Background: Send + Sync {
    /// The risk by position.
    fn contributions(&self, level: Level) -> Result<Contributions>;

    /// What was odd in the data of the series held.
    fn notes(&self) -> Vec<Note>;
}

impl fmt::Debug for dyn Background {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("..")
    }
}

#[derive(Debug, Clone)]
enum Source {
    Law { law: HeldLaw, location: f64, scale: f64 },
    Sample(Arc<Sample>),
    Measures { measures: Arc<dyn Measures>, volatility: f64 },
}

/// The distribution of a book's coming loss. Ask it for [`RiskMeasures`] at any level, or print it.
///
/// ```
/// use tailrisk_core::{Forecast, Level, RiskMeasures, Sample};
///
/// let scenarios: Vec<f64> = (1..=1000).map(f64::from).collect();
/// let forecast = Forecast::from_simulation(Sample::new(scenarios)?);
/// assert_eq!(forecast.value_at_risk(Level::P95)?, 950.0);
/// assert!(forecast.simulation_error(Level::P95)?.value_at_risk < 7.0);
/// # Ok::<(), tailrisk_core::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct Forecast {
    source: Source,
    simulated: bool,
    has_infinite_mean: bool,
    observations: Option<usize>,
    notes: Vec<Note>,
    last_day: Option<Date>,
    horizon: Option<usize>,
    background: Option<Arc<dyn Background>>,
}

impl Forecast {
    fn new(source: Source) -> Self {
        Self {
            source,
            simulated: false,
            has_infinite_mean: false,
            observations: None,
            notes: Vec::new(),
            last_day: None,
            horizon: None,
            background: None,
        }
    }

    /// A loss that follows `law`.
    pub fn from_law(law: impl Law + 'static) -> Self {
        Self::new(Source::Law { law: Arc::new(law), location: 0.0, scale: 1.0 })
    }

    /// The loss `location` + `scale`·X, where X follows `law`. The scale may be negative,
    /// as it is when X is a standardised return and the position is long.
    ///
    /// # Errors
    /// `location` or `scale` is not finite, or `scale` is zero.
    pub fn from_scaled_law(law: impl Law + 'static, location: f64, scale: f64) -> Result<Self> {
        check::finite("the location of the loss", location)?;
        check::that(scale.is_finite() && scale != 0.0, "the scale of the loss", scale, "finite and not zero")?;
        Ok(Self::new(Source::Law { law: Arc::new(law), location, scale }))
    }

    /// A loss drawn from historical scenarios.
    pub fn from_sample(sample: Sample) -> Self {
        Self::new(Source::Sample(Arc::new(sample)))
    }

    /// A loss known through independent draws, and so with a [`Forecast::simulation_error`].
    pub fn from_simulation(sample: Sample) -> Self {
        Self::from_sample(sample).of_draws()
    }

    /// A loss known only by a rule for its VaR and ES, and by its standard deviation.
    ///
    /// # Errors
    /// `volatility` is negative or not finite.
    pub fn from_measures(
        measures: impl RiskMeasures + fmt::Debug + Send + Sync + 'static,
        volatility: f64,
    ) -> Result<Self> {
        check::non_negative("the volatility of the loss", volatility)?;
        Ok(Self::new(Source::Measures { measures: Arc::new(measures), volatility }))
    }

    /// This forecast with more notes, such as on a repaired covariance.
    #[must_use]
    pub fn with_notes(mut self, notes: impl IntoIterator<Item = Note>) -> Self {
        self.notes.extend(notes);
        self
    }

    /// This forecast for a loss known to have no mean, which no finite set of scenarios can show.
    /// Its ES and volatility are infinite.
    #[must_use]
    pub fn with_infinite_mean(self) -> Self {
        Self { has_infinite_mean: true, ..self }
    }

    /// This forecast for a model that never leaves the range of so many `observations`, however many
    /// scenarios it draws. A level that they cannot show is then treated as beyond the sample.
    #[must_use]
    pub fn resting_on(self, observations: usize) -> Self {
        Self { observations: Some(observations), ..self }
    }

    /// This forecast for a loss that is known through random draws.
    #[doc(hidden)]
    #[must_use]
    pub fn of_draws(self) -> Self {
        Self { simulated: true, ..self }
    }

    /// This forecast for the `horizon` days after `last_day`.
    #[doc(hidden)]
    #[must_use]
    pub fn dated(self, last_day: Option<Date>, horizon: usize) -> Self {
        Self { last_day, horizon: Some(horizon), ..self }
    }

    #[doc(hidden)]
    #[must_use]
    pub fn with_background(self, background: Arc<dyn Background>) -> Self {
        Self { background: Some(background), ..self }
    }

    /// The notes without those on the data, which the fit has too.
    #[doc(hidden)]
    pub fn own_notes(&self) -> &[Note] {
        &self.notes
    }

    /// What a user of this forecast should know, with what was odd in the data of the series held.
    pub fn notes(&self) -> Vec<Note> {
        self.notes.iter().cloned().chain(self.background.iter().flat_map(|background| background.notes())).collect()
    }

    /// The last day that the model had seen, if it knew its date. The forecast is for what follows.
    pub fn last_day(&self) -> Option<Date> {
        self.last_day
    }

    /// The days that the loss spans, if the model said.
    pub fn horizon(&self) -> Option<usize> {
        self.horizon
    }

    /// Each position's part in this forecast's VaR and ES, over its whole horizon.
    ///
    /// # Errors
    /// The model does not see the positions apart, or cannot show the level. A stored forecast keeps its loss and
    /// its notes, and leaves the positions' scenarios with the model.
    pub fn contributions(&self, level: Level) -> Result<Contributions> {
        self.background.as_ref().ok_or_else(crate::contribution::not_split)?.contributions(level)
    }

    /// The scenario losses, if the forecast is made of them.
    pub fn scenarios(&self) -> Option<&Sample> {
        match &self.source {
            Source::Sample(sample) => Some(sample),
            Source::Law { .. } | Source::Measures { .. } => None,
        }
    }

    /// The standard deviation of the loss; infinite if it has none.
    ///
    /// # Errors
    /// The law cannot give its variance.
    pub fn volatility(&self) -> Result<f64> {
        match &self.source {
            _ if self.has_infinite_mean => Ok(f64::INFINITY),
            Source::Law { law, scale, .. } => Ok(scale.abs() * law.variance()?.sqrt()),
            Source::Sample(sample) => Ok(sample.volatility()),
            Source::Measures { volatility, .. } => Ok(*volatility),
        }
    }

    /// P(L ≤ `loss`).
    ///
    /// # Errors
    /// `loss` is NaN, or the forecast is only a rule for VaR and ES.
    pub fn cdf(&self, loss: f64) -> Result<f64> {
        check::number("the loss", loss)?;
        match &self.source {
            Source::Law { law, location, scale } if *scale > 0.0 => law.cdf((loss - location) / scale),
            Source::Law { law, location, scale } => law.sf((loss - location) / scale),
            Source::Sample(sample) => sample.cdf(loss),
            Source::Measures { .. } => {
                Err(Error::unavailable("the probability of a loss", "the model gives VaR and ES, not a distribution"))
            }
        }
    }

    /// The Monte Carlo standard errors of VaR and ES; zero if the forecast was not simulated.
    ///
    /// # Errors
    /// As [`Sample::simulation_error`], or the draws behind the forecast were not kept.
    pub fn simulation_error(&self, level: Level) -> Result<SimulationError> {
        match &self.source {
            Source::Sample(sample) if self.simulated => {
                let error = sample.simulation_error(level)?;
                Ok(SimulationError { expected_shortfall: self.unless_infinite(error.expected_shortfall), ..error })
            }
            Source::Measures { .. } if self.simulated => {
                Err(Error::unavailable("the Monte Carlo error", "the model gives VaR and ES, not their scenarios"))
            }
            _ => Ok(SimulationError { value_at_risk: 0.0, expected_shortfall: 0.0 }),
        }
    }

    fn unless_infinite(&self, shortfall: f64) -> f64 {
        if self.has_infinite_mean { f64::INFINITY } else { shortfall }
    }

    fn is_beyond_observations(&self, level: Level) -> bool {
        self.observations.is_some_and(|n| level.rank(n) >= n)
    }

    fn ask_within<T>(&self, level: Level, question: impl FnOnce(&dyn RiskMeasures) -> Result<T>) -> Result<T> {
        if self.is_beyond_observations(level) { Err(beyond_sample(level)) } else { self.ask(question) }
    }

    fn ask<T>(&self, question: impl FnOnce(&dyn RiskMeasures) -> T) -> T {
        match &self.source {
            Source::Law { law, location, scale } => {
                question(&Scaled { law: &**law, location: *location, scale: *scale })
            }
            Source::Sample(sample) => question(&**sample),
            Source::Measures { measures, .. } => question(&**measures),
        }
    }
}

impl RiskMeasures for Forecast {
    fn value_at_risk(&self, level: Level) -> Result<f64> {
        self.ask_within(level, |loss| loss.value_at_risk(level))
    }

    fn expected_shortfall(&self, level: Level) -> Result<f64> {
        self.ask_within(level, |loss| loss.expected_shortfall(level)).map(|shortfall| self.unless_infinite(shortfall))
    }

    fn tail_risk(&self, levels: &[Level]) -> Result<Vec<TailRisk>> {
        let mut risks = self.ask(|loss| loss.tail_risk(levels))?;
        for risk in &mut risks {
            risk.expected_shortfall = self.unless_infinite(risk.expected_shortfall);
            risk.beyond_sample |= self.is_beyond_observations(risk.level);
        }
        Ok(risks)
    }
}

struct Scaled<'a> {
    law: &'a dyn Law,
    location: f64,
    scale: f64,
}

impl RiskMeasures for Scaled<'_> {
    fn value_at_risk(&self, level: Level) -> Result<f64> {
        let p = level.tail_probability();
        let x = if self.scale > 0.0 { self.law.upper_quantile(p) } else { self.law.quantile(p) };
        Ok(self.location + self.scale * x?)
    }

    fn expected_shortfall(&self, level: Level) -> Result<f64> {
        let p = level.tail_probability();
        let x = if self.scale > 0.0 { self.law.upper_tail_mean(p) } else { self.law.lower_tail_mean(p) };
        Ok(self.location + self.scale * x?)
    }
}
