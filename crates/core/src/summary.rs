//! The printed table of a fit.

use std::fmt;

use crate::note::write_notes;
use crate::parameter::parameter_label;
use crate::table::printable;
use crate::{Cell, Note, NoteKind, Parameter, ParameterStatus, Result, Table};

/// One row of a [`Summary`].
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Coefficient {
    /// The parameter and its estimate.
    pub parameter: Parameter,
    /// Its standard error, where there is a usable one.
    pub standard_error: Option<f64>,
    /// The value that the parameter is tested against: 0 unless the fit has a better one, such as independence.
    pub null_value: f64,
    /// The distance of the estimate from that value, in standard errors.
    pub t_statistic: Option<f64>,
    /// The two-sided p-value of that value, from the normal law.
    pub p_value: Option<f64>,
}

impl Coefficient {
    /// The row with a test of `null`, or with no test.
    fn new(parameter: Parameter, standard_error: Option<f64>, null: Option<f64>) -> Self {
        let t_statistic = standard_error.zip(null).map(|(se, null)| (parameter.value - null) / se);
        let p_value = t_statistic.map(|t| libm::erfc(t.abs() / std::f64::consts::SQRT_2));
        Self { parameter, standard_error, null_value: null.unwrap_or(0.0), t_statistic, p_value }
    }
}

/// A fit as a statistician expects to read it; see [`Estimate::summary`](crate::Estimate::summary).
#[derive(Debug, Clone, PartialEq)]
pub struct Summary {
    title: String,
    coefficients: Vec<Coefficient>,
    series: Vec<String>,
    likelihood: [f64; 3],
    facts: Vec<(String, Cell)>,
    notes: Vec<Note>,
}

impl Summary {
    /// `likelihood` holds the log-likelihood, AIC and BIC.
    pub(crate) fn of(
        (name, observations): (String, usize),
        parameters: Vec<Parameter>,
        standard_errors: Result<Vec<Option<f64>>>,
        series: &[String],
        likelihood: [f64; 3],
        mut notes: Vec<Note>,
    ) -> Self {
        let errors = standard_errors.unwrap_or_else(|error| {
            notes.push(Note::new(NoteKind::Inference, format!("no standard errors: {error}")));
            Vec::new()
        });
        let mut unusable = Vec::new();
        let mut coefficients = Vec::new();
        for (i, parameter) in parameters.into_iter().enumerate() {
            if errors.get(i) == Some(&None) && parameter.status == ParameterStatus::Free {
                unusable.push(parameter_label(&parameter.name, series));
            }
            coefficients.push(Coefficient::new(parameter, errors.get(i).copied().flatten(), Some(0.0)));
        }
        if !unusable.is_empty() {
            let message = format!("no usable standard error for {}", unusable.join(", "));
            notes.push(Note::new(NoteKind::Inference, message));
        }
        let title = format!("{name}, {observations} observations");
        Self { title, coefficients, series: series.to_vec(), likelihood, facts: Vec::new(), notes }
    }

    /// Adds a figure to print below the table, such as a persistence.
    #[must_use]
    pub fn with_fact(mut self, name: impl Into<String>, value: impl Into<Cell>) -> Self {
        self.facts.push((name.into(), value.into()));
        self
    }

    /// Tests the parameter in row `index` against `null` in place of 0, or not at all.
    #[doc(hidden)]
    #[must_use]
    pub fn with_null(mut self, index: usize, null: Option<f64>) -> Self {
        if let Some(row) = self.coefficients.get_mut(index) {
            *row = Coefficient::new(row.parameter.clone(), row.standard_error, null);
        }
        self
    }

    /// The rows, one for each parameter.
    pub fn coefficients(&self) -> &[Coefficient] {
        &self.coefficients
    }

    /// The fit's notes, and any on its standard errors.
    pub fn notes(&self) -> Vec<Note> {
        self.notes.clone()
    }

    /// The rows as a table.
    pub fn table(&self) -> Table {
        let mut table = Table::new(["parameter", "estimate", "std. error", "t", "p-value", ""]);
        for row in &self.coefficients {
            let status = match row.parameter.status {
                ParameterStatus::Free => None,
                ParameterStatus::OnBound => Some("on bound"),
                ParameterStatus::Fixed => Some("fixed"),
                ParameterStatus::Derived => Some("derived"),
            };
            table.push([
                parameter_label(&row.parameter.name, &self.series).into(),
                row.parameter.value.into(),
                row.standard_error.into(),
                row.t_statistic.map(|t| Cell::Fixed(t, 2)).into(),
                row.p_value.map(Cell::PValue).into(),
                status.into(),
            ]);
        }
        table
    }
}

impl fmt::Display for Summary {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "{}", printable(&self.title))?;
        if !self.coefficients.is_empty() {
            writeln!(f, "{}", self.table())?;
        }
        let [log_likelihood, aic, bic] = self.likelihood.map(|x| Cell::Fixed(x, 2));
        write!(f, "log-likelihood {log_likelihood}, AIC {aic}, BIC {bic}")?;
        for (i, (name, value)) in self.facts.iter().enumerate() {
            write!(f, "{}{name} {value}", if i == 0 { "\n" } else { ", " })?;
        }
        write_notes(f, &self.notes)
    }
}
