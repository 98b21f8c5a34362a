//! A forecast as its reader sees it: the answer, who is behind it, and what to doubt.

use std::fmt;

use tailrisk_numerics::sort;

use super::Forecast;
use crate::note::{in_brief, write_notes};
use crate::{Cell, Contribution, Date, Level, Result, RiskMeasures, Table};

/// How many positions a printout names.
const CONTRIBUTORS: usize = 5;

impl Forecast {
    /// The printout at other levels than 95, 97.5 and 99 %. It splits the ES at the level nearest to 97.5 %.
    pub fn at_levels<'a>(&'a self, levels: &'a [Level]) -> impl fmt::Display + 'a {
        Printout { forecast: self, levels }
    }
}

/// The day, VaR and ES, the largest contributors, and the [notes](Forecast::notes) in brief.
impl fmt::Display for Forecast {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.at_levels(&[Level::P95, Level::P97_5, Level::P99]).fmt(f)
    }
}

/// What a forecast over `horizon` days after `last_day` is of.
pub fn forecast_heading(horizon: Option<usize>, last_day: Option<Date>) -> String {
    match (horizon, last_day) {
        (None, _) => "Forecast loss".into(),
        (Some(1), Some(day)) => format!("Loss on the trading day after {day}"),
        (Some(1), None) => "Loss on the next day".into(),
        (Some(days), Some(day)) => format!("Loss over the {days} trading days after {day}"),
        (Some(days), None) => format!("Loss over the next {days} days"),
    }
}

struct Printout<'a> {
    forecast: &'a Forecast,
    levels: &'a [Level],
}

impl Printout<'_> {
    fn measures(&self) -> Result<Table> {
        let mut table = Table::new(["level", "VaR", "ES"]);
        for risk in self.forecast.tail_risk(self.levels)? {
            let mut cells = vec![risk.value_at_risk.into(), risk.expected_shortfall.into()];
            if risk.beyond_sample {
                cells = vec![Cell::Empty, Cell::Empty, "beyond the sample".into()];
            } else if let Some(error) = self.forecast.simulation_error(risk.level).ok().map(|e| e.expected_shortfall)
                && error > 0.0
                && error.is_finite()
            {
                let share = error / risk.expected_shortfall.abs();
                cells
                    .push(format!("± {} by simulation", Cell::Percent(share, if share < 1e-3 { 3 } else { 1 })).into());
            }
            table.push([risk.level.into()].into_iter().chain(cells));
        }
        Ok(table)
    }

    fn contributors(&self) -> Option<String> {
        let distance = |level: &Level| (level.confidence() - Level::P97_5.confidence()).abs();
        let level = self.levels.iter().copied().min_by(|a, b| distance(a).total_cmp(&distance(b)))?;
        let parts = self.forecast.contributions(level).ok()?;
        let total = parts.total().expected_shortfall;
        let mut held: Vec<&Contribution> = parts.positions().iter().filter(|p| p.weight != 0.0).collect();
        sort::by(&mut held, |a, b| b.component_expected_shortfall.total_cmp(&a.component_expected_shortfall));
        let share = |p: &&Contribution| {
            format!("{} {}", Cell::from(&*p.name), Cell::Percent(p.component_expected_shortfall / total, 1))
        };
        let largest: Vec<String> = held.iter().take(CONTRIBUTORS).map(share).collect();
        (held.len() > 1 && total > 0.0)
            .then(|| format!("Largest shares of the {level} ES, of {} positions: {}", held.len(), largest.join(", ")))
    }
}

impl fmt::Display for Printout<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "{}", forecast_heading(self.forecast.horizon, self.forecast.last_day))?;
        match self.measures() {
            Ok(table) => write!(f, "{table}"),
            Err(error) => write!(f, "no VaR or ES: {error}"),
        }?;
        self.contributors().map_or(Ok(()), |line| write!(f, "\n{line}"))?;
        write_notes(f, &in_brief(self.forecast.notes()))
    }
}
