//! What is kept of each day's forecast.

use tailrisk_core::internal::{Summary, check};
use tailrisk_core::{Forecast, Level, Result, RiskMeasures, TailRisk};

use crate::ForecastSeries;
use crate::series::can_scale;

/// The figures of one forecast. The forecast itself may hold millions of draws.
#[derive(Debug, Clone)]
pub(super) struct Figures {
    risks: Vec<TailRisk>,
    volatility: Option<f64>,
    /// The forecast distribution function at the loss that followed.
    probability: Option<f64>,
}

impl Figures {
    pub fn of(forecast: &Forecast, levels: &[Level], loss: f64) -> Result<Self> {
        let risks = forecast.tail_risk(levels)?;
        check::same_count("levels in the forecast", risks.len(), levels.len())?;
        for risk in &risks {
            check::finite("the forecast VaR", risk.value_at_risk)?;
            let shortfall = risk.expected_shortfall;
            check::that(shortfall > f64::NEG_INFINITY, "the forecast ES", shortfall, "finite or plus infinity")?;
        }
        Ok(Self {
            risks,
            volatility: forecast.volatility().ok().filter(|&volatility| can_scale(volatility)),
            probability: forecast.cdf(loss).ok().filter(|p| (0.0..=1.0).contains(p)),
        })
    }

    pub fn of_summary(Summary { risks, volatility, probability }: Summary) -> Self {
        Self { risks, volatility: Some(volatility).filter(|&it| can_scale(it)), probability: Some(probability) }
    }

    /// These figures, standing in for a later day whose loss they never saw.
    pub fn carried_over(&self) -> Self {
        Self { probability: None, ..self.clone() }
    }
}

/// One series for each of `levels`, from each day's loss and figures.
pub(super) fn into_series(
    losses: Vec<f64>,
    days: &[&Figures],
    levels: &[Level],
    horizon: usize,
) -> Vec<ForecastSeries> {
    let at_level = |(index, &level): (usize, &Level)| {
        let risks = days.iter().map(|day| day.risks[index]);
        ForecastSeries {
            level,
            horizon,
            losses: losses.clone(),
            value_at_risk: risks.clone().map(|risk| risk.value_at_risk).collect(),
            expected_shortfall: Some(risks.clone().map(|risk| risk.expected_shortfall).collect()),
            volatility: days.iter().map(|day| day.volatility).collect(),
            probabilities: days.iter().map(|day| day.probability).collect(),
            days_beyond_sample: risks.filter(|risk| risk.beyond_sample).count(),
        }
    };
    levels.iter().enumerate().map(at_level).collect()
}
