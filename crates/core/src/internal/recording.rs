//! Values that were capped or rounded when they were recorded, and the signs that they were.

use super::{Number, check, ln_probability_between};
use crate::{Error, Law, Note, NoteKind, Result};

/// A value within this share of a step from a multiple of it is that multiple.
const SLACK: f64 = 1e-3;

/// What was done to a true value: it was rounded to the nearest multiple of `step`, and then held to `cap`.
#[derive(Debug, Clone, Copy, PartialEq, Default)]
pub struct Recording {
    /// A value at or above this says only that the true one is at least as large.
    pub cap: Option<f64>,
    /// The unit of rounding.
    pub step: Option<f64>,
}

impl Recording {
    /// Values as they are.
    pub const EXACT: Self = Self { cap: None, step: None };

    /// Whether nothing was done.
    pub fn is_exact(&self) -> bool {
        *self == Self::EXACT
    }

    /// Refuses bad settings, and a value of `data` between `threshold` and the cap that was not rounded.
    pub fn check(&self, data: &[f64], threshold: Option<f64>) -> Result<()> {
        let floor = threshold.unwrap_or(f64::NEG_INFINITY);
        self.step.map(|step| check::positive("the step of rounding", step)).transpose()?;
        if let Some(cap) = self.cap {
            check::finite("the cap", cap)?;
            check::that(cap > floor, "the cap", cap, &format!("above the threshold {}", Number(floor)))?;
        }
        let Some(step) = self.step else { return Ok(()) };
        let requirement = format!("a multiple of the step of rounding, {}", Number(step));
        check::all("data", data, &requirement, |x| x <= floor || self.is_capped(x) || is_multiple(x, step))
    }

    /// Refuses `sorted` values that say too little about a law with this many `parameters`.
    pub fn check_variety(&self, sorted: &[f64], parameters: usize) -> Result<()> {
        let below = &sorted[..self.uncapped(sorted)];
        let what = if self.cap.is_some() { "different values below the cap" } else { "different rounded values" };
        check::at_least(what, below.chunk_by(|&a, &b| self.apply(a) == self.apply(b)).count(), parameters + 1)
    }

    fn is_capped(&self, x: f64) -> bool {
        self.cap.is_some_and(|cap| x >= cap)
    }

    /// How many of `values` are below the cap.
    pub fn uncapped(&self, values: &[f64]) -> usize {
        values.iter().filter(|&&x| !self.is_capped(x)).count()
    }

    /// `x`, held to the cap.
    pub fn capped(&self, x: f64) -> f64 {
        self.cap.map_or(x, |cap| x.min(cap))
    }

    /// What is recorded of the true value `x`.
    pub fn apply(&self, x: f64) -> f64 {
        self.capped(self.step.map_or(x, |step| (x / step).round() * step))
    }

    /// The true value from which the rounded one is at least `x`.
    pub fn edge_from(&self, x: f64) -> f64 {
        self.step.map_or(x, |step| ((x / step - SLACK).ceil() - 0.5) * step)
    }

    /// The true value from which the rounded one is above `x`.
    pub fn edge_above(&self, x: f64) -> f64 {
        self.step.map_or(x, |step| ((x / step + SLACK).floor() + 0.5) * step)
    }

    /// Where the true value lies if `x` was recorded, unless it is `x` itself.
    pub fn range(&self, x: f64) -> Option<[f64; 2]> {
        match self.cap {
            Some(cap) if x >= cap => Some([self.edge_from(cap), f64::INFINITY]),
            _ => self.step.map(|_| [self.edge_from(x), self.edge_above(x)]),
        }
    }

    /// What the recorded value `x` adds to the log-likelihood of `law`.
    pub fn ln_likelihood(&self, law: &dyn Law, x: f64) -> Result<f64> {
        let Some([lower, upper]) = self.range(x) else { return law.ln_pdf(x) };
        let Some(step) = self.step.filter(|_| !self.is_capped(x)) else { return law.ln_sf(lower) };
        // The difference of two probabilities loses the digits of a narrow class.
        let (narrow, ln_sf) = (law.ln_pdf(x)? + step.ln(), law.ln_sf(x)?);
        let is_narrow = narrow < ln_sf.min((-ln_sf.exp_m1()).ln()) - 8.0;
        if is_narrow { Ok(narrow) } else { ln_probability_between(law, lower, upper) }
    }

    /// The end of a fit's name, such as `, capped at 40`.
    pub fn label(&self) -> String {
        let part = |what: &str, x: Option<f64>| x.map_or(String::new(), |x| format!(", {what} {}", Number(x)));
        part("rounded to", self.step) + &part("capped at", self.cap)
    }

    /// The signs in `sorted` values of a cap or of rounding that this does not allow for.
    pub fn notes(&self, sorted: &[f64]) -> Vec<Note> {
        let (mut runs, below) = (sorted.chunk_by(|a, b| a == b).rev(), &sorted[..self.uncapped(sorted)]);
        let (top, next) = (runs.next().unwrap_or_default(), runs.next().unwrap_or_default());
        if top.len() < 3 || top.len() < 2 * next.len() || self.is_capped(top[0]) {
            return self.rounding_note(below).into_iter().collect();
        }
        let (count, all, cap) = (top.len(), sorted.len(), top[0]);
        let message = format!(
            "{count} of the {all} values equal the largest, {}, and taking them as exact makes the tail too light; \
             if that is a cap, fit a family with `capped_at({cap:?})`",
            Number(cap)
        );
        [Note::new(NoteKind::Data, message)].into_iter().chain(self.rounding_note(&sorted[..all - count])).collect()
    }

    /// A note if ties in `sorted` values are so common that they bias a fit by about half a standard error.
    pub fn rounding_note(&self, sorted: &[f64]) -> Option<Note> {
        let (n, runs) = (sorted.len() as f64, || sorted.chunk_by(|a, b| a == b).map(|run| run.len() as f64));
        let (repeats, chance_of_tie) =
            (n - runs().count() as f64, runs().map(|m| m * (m - 1.0)).sum::<f64>() / (n * n));
        if self.step.is_some() || repeats < 5.0 || chance_of_tie < 0.5 / n.sqrt() {
            return None;
        }
        let gap = sorted.windows(2).map(|pair| pair[1] - pair[0]).filter(|&gap| gap > 0.0).reduce(f64::min)?;
        let step = format!("{gap:.7e}").parse().ok().filter(|&step| sorted.iter().all(|&x| is_multiple(x, step)));
        let remedy = step.map_or("round all to one step and fit a family with `rounded_to`".into(), |step: f64| {
            format!("fit a family with `rounded_to({step:?})`")
        });
        let share = 100.0 * repeats / n;
        let finding = format!("{share:.0}% of the values repeat another, and taking them as exact biases the fit");
        Some(Note::new(NoteKind::Data, format!("{finding}; if they are rounded, {remedy}")))
    }

    /// The `error` of a fit to `sorted` values, behind the sign that may explain it.
    pub fn explain(&self, error: Error, sorted: &[f64]) -> Error {
        match self.notes(sorted).first() {
            Some(note) if matches!(error, Error::NotConverged { .. }) => error.at(note.message()),
            _ => error,
        }
    }
}

fn is_multiple(x: f64, step: f64) -> bool {
    let steps = x / step;
    (steps - steps.round()).abs() <= SLACK.max(4.0 * f64::EPSILON * steps.abs())
}

#[cfg(feature = "serde")]
mod stored {
    use super::Recording;
    use crate::internal::record::Real;

    crate::record! {
        Recording as "recording" => {
            |it| cap: Option<Real> = it.cap.map(Real), step: Option<Real> = it.step.map(Real);
            load Ok(Self { cap: cap.map(|cap| cap.0), step: step.map(|step| step.0) });
        }
    }
}
