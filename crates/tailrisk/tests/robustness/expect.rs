//! What a call must give: an answer, or an error with given words.

use std::fmt::Debug;
use std::ops::RangeBounds;
use std::panic::{AssertUnwindSafe, catch_unwind};

use tailrisk::{Panel, Result};

/// Words to be found in an error, with `|` between alternatives.
type Words = &'static str;

/// An answer is due unless a fault holds, and then the error must name one of the faults.
#[derive(Debug, Clone)]
pub struct Expect {
    faults: Vec<Words>,
}

pub const ANSWER: Expect = Expect { faults: Vec::new() };

/// The series whose squares overflow or vanish.
pub const OUT_OF_SCALE: &str = "one 1e300|all near 1e300|positive near 1e300|all near 1e-300|positive near 1e-300";

/// Whether `name` is one of the hostile series `names`, or a panel that starts with one.
pub fn is(name: &str, names: &str) -> bool {
    let series = name.trim_end_matches(" beside ordinary").trim_end_matches(" twice");
    names.split('|').any(|known| known == name || known == series)
}

/// Whether a number is so small or so large that its square is lost.
pub fn is_extreme(x: f64) -> bool {
    x != 0.0 && !(1e-150..1e150).contains(&x.abs())
}

pub fn refusal(words: Words) -> Expect {
    ANSWER.unless(true, words)
}

impl Expect {
    pub fn unless(mut self, is_faulty: bool, words: Words) -> Self {
        self.faults.extend(is_faulty.then_some(words));
        self
    }

    pub fn if_in(self, x: f64, range: impl RangeBounds<f64>) -> Self {
        self.unless(!range.contains(&x), "but must be")
    }

    pub fn if_number(self, x: f64) -> Self {
        self.unless(x.is_nan(), "must be a number")
    }

    pub fn if_finite(self, x: f64) -> Self {
        self.unless(!x.is_finite(), "must be finite")
    }

    pub fn if_positive(self, x: f64) -> Self {
        self.unless(!(x > 0.0 && x.is_finite()), "must be positive")
    }

    pub fn if_probability(self, x: f64) -> Self {
        self.unless(!(0.0..=1.0).contains(&x), "between 0 and 1")
    }

    pub fn if_fraction(self, x: f64) -> Self {
        self.unless(!(x > 0.0 && x < 1.0), "strictly between 0 and 1")
    }

    pub fn if_tail(self, x: f64) -> Self {
        self.unless(!(x > 0.0 && x <= 1.0), "above 0 and at most 1")
    }

    pub fn if_count(self, count: usize, least: usize) -> Self {
        self.unless(count < least, "too few").unless(count >= 1 << 40, "too many")
    }

    pub fn if_sample(self, data: &[f64], least: usize) -> Self {
        self.unless(data.len() < least, "too few").unless(data.iter().any(|x| !x.is_finite()), "must be finite")
    }

    pub fn if_varying(self, data: &[f64], least: usize) -> Self {
        self.if_sample(data, least).unless(data.iter().all(|&x| x == data[0]), "constant")
    }

    pub fn if_columns_vary(self, panel: &Panel, least: usize) -> Self {
        let columns = panel.columns().unwrap_or_default();
        let expect = columns.into_iter().fold(self, |expect, column| expect.if_varying(column, least));
        expect.unless(panel.has_gaps(), "there is no value")
    }

    pub fn if_pair(self, panel: &Panel, least: usize) -> Self {
        self.if_columns_vary(panel, least).unless(panel.column_count() < 2, "too few|wrong number")
    }

    /// Runs `call`. Besides meeting the expectation, it must not panic, and its answer must hold no NaN.
    #[track_caller]
    pub fn check<T: Debug>(&self, case: impl Debug, call: impl FnOnce() -> Result<T>) -> Option<T> {
        let outcome = catch_unwind(AssertUnwindSafe(call));
        assert!(outcome.is_ok(), "{case:?} panicked");
        let outcome = outcome.ok()?;
        self.judge(&case, outcome.as_ref().map(|answer| format!("{answer:?}")).map_err(ToString::to_string));
        outcome.ok()
    }

    #[track_caller]
    fn judge(&self, case: &dyn Debug, outcome: Result<String, String>) {
        let is_met = match &outcome {
            Ok(answer) => self.faults.is_empty() && !answer.contains("NaN"),
            Err(error) => {
                let mut words = self.faults.iter().flat_map(|words| words.split('|'));
                words.any(|words| error.contains(words))
            }
        };
        assert!(is_met, "{case:?} gave {:.400}, against {self:?}", format!("{outcome:?}"));
    }
}
