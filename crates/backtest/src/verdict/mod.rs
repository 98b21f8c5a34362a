//! Whether forecasts can be trusted, in plain words.

mod evidence;
mod report;

pub(crate) use evidence::{Evidence, count_p_value};
pub use report::BacktestReport;

use std::fmt;

use tailrisk_core::internal::write_notes;
use tailrisk_core::{Cell, Level, Note, NoteKind};
use tailrisk_numerics::sort;

use crate::{BaselLight, ForecastSeries, Violations};

/// A fault that a backtest found.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Finding {
    /// There are too many violations: VaR is too low.
    TooManyViolations,
    /// There are too few violations: VaR is too high.
    TooFewViolations,
    /// Violations come close together.
    Clustered,
    /// Violations are larger than ES.
    ShortfallTooLow,
    /// Violations are smaller than ES.
    ShortfallTooHigh,
    /// On some days ES is infinite or below VaR, or is out of all proportion to the losses.
    AbsurdDays,
}

impl fmt::Display for Finding {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::TooManyViolations => "VaR too low",
            Self::TooFewViolations => "VaR too high",
            Self::Clustered => "violations cluster",
            Self::ShortfallTooLow => "ES too low",
            Self::ShortfallTooHigh => "ES too high",
            Self::AbsurdDays => "absurd days",
        })
    }
}

/// One verdict on the losses of a whole run, made by [`RollingReport::verdict`](crate::RollingReport::verdict).
///
/// At each level it asks whether the violations are as many as promised, come apart, and are as large as ES
/// promised. All questions and levels share one chance of about 5 % to fail a right model, and they allow for
/// the overlap of forecasts over several days. [Absurd days](Finding::AbsurdDays) always fail. Nothing is simulated.
#[derive(Debug, Clone, PartialEq)]
pub struct Verdict {
    heading: String,
    levels: Vec<(Level, Violations, Evidence)>,
    basel: Option<BaselLight>,
    notes: Vec<Note>,
}

impl Verdict {
    /// `label` names a day.
    pub(crate) fn new(
        heading: String,
        all: &[ForecastSeries],
        label: &dyn Fn(usize) -> String,
        mut notes: Vec<Note>,
    ) -> Self {
        let (mut levels, chances) = (Vec::new(), separate_chances(all));
        for series in all {
            let (level, violations) = (series.level, series.violations());
            let evidence = Evidence::of(series, &violations).among(chances);
            if series.expected_shortfall.is_none() {
                notes.push(Note::new(NoteKind::Inference, format!("there is no {level} ES, so only VaR is judged")));
            }
            levels.push((level, violations, evidence));
        }
        notes.extend(levels.iter().find_map(|(level, _, evidence)| evidence.absurdity(*level, label)));
        let basel = levels.iter().find_map(|(_, violations, evidence)| evidence.basel_history(violations).pop());
        Self { heading, levels, basel, notes }
    }

    /// Whether there is no finding, in a run long enough to tell.
    pub fn passes(&self) -> bool {
        self.findings().is_empty() && !self.is_too_short()
    }

    /// Whether there is no finding, but too few days for that to mean anything: fewer than 100, or than expect
    /// 1.5 violations at any level. Over h days it takes (h + 1) / 2 times as many.
    pub fn is_too_short(&self) -> bool {
        self.findings().is_empty()
            && self.levels.iter().all(|(_, violations, evidence)| evidence.is_too_short(violations))
    }

    /// What is wrong, and at which level.
    pub fn findings(&self) -> Vec<(Level, Finding)> {
        let found = self.levels.iter().map(|(level, _, evidence)| (*level, evidence.findings(Level::P95)));
        found.flat_map(|(level, findings)| findings.into_iter().map(move |finding| (level, finding))).collect()
    }

    /// The Basel traffic light, if the run has 250 one-day forecasts at 99 %.
    pub fn basel(&self) -> Option<BaselLight> {
        self.basel
    }

    /// What was left out or failed, and the first absurd day.
    pub fn notes(&self) -> Vec<Note> {
        self.notes.clone()
    }

    /// The verdict alone, such as "passes".
    #[doc(hidden)]
    pub fn sentence(&self) -> String {
        let findings = self.findings();
        let at_its_levels = |(index, &(_, finding)): (usize, &(Level, Finding))| {
            let levels: Vec<Level> = findings.iter().filter(|it| it.1 == finding).map(|it| it.0).collect();
            let cause = match finding {
                Finding::TooManyViolations => " (too many violations)",
                Finding::TooFewViolations => " (too few violations)",
                _ => "",
            };
            findings[..index]
                .iter()
                .all(|it| it.1 != finding)
                .then(|| format!("{finding}{cause} at {}", listed(&levels)))
        };
        match &findings.iter().enumerate().filter_map(at_its_levels).collect::<Vec<_>>()[..] {
            [] if self.passes() => "passes".into(),
            [] => "too short to tell".into(),
            faults => format!("fails: {}", faults.join("; ")),
        }
    }
}

impl fmt::Display for Verdict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let count = |(level, violations, _): &(Level, Violations, Evidence)| {
            format!("{} at {level} ({} expected)", violations.count(), Cell::Fixed(violations.expected(), 1))
        };
        let counts: Vec<String> = self.levels.iter().map(count).collect();
        write!(f, "{}\nVerdict: {}\nViolations: {}", self.heading, self.sentence(), listed(&counts))?;
        self.basel.iter().try_for_each(|light| write!(f, "\nBasel traffic light: {light}"))?;
        write_notes(f, &self.notes)
    }
}

/// How many independent levels would give a right model as many chances to fail. Near levels share most of
/// their violations, and so count for little more than one; the more so if their spans overlap.
fn separate_chances(all: &[ForecastSeries]) -> f64 {
    let mut tails: Vec<f64> = all.iter().map(|series| series.level.tail_probability()).collect();
    sort::floats(&mut tails);
    let kinship = if all[0].horizon == 1 { 0.8 } else { 1.8 };
    1.0 + tails.windows(2).map(|pair| (1.0 - pair[0] / pair[1]).powf(kinship)).sum::<f64>()
}

pub(crate) fn listed(items: &[impl fmt::Display]) -> String {
    items.iter().map(ToString::to_string).collect::<Vec<_>>().join(", ")
}

/// Names a day that has no date.
pub(crate) fn numbered(day: usize) -> String {
    format!("day {}", day + 1)
}
