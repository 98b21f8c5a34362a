//! Rust's errors as Python's exceptions.

use pyo3::create_exception;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use tailrisk::Error;

create_exception!(
    tailrisk,
    TailriskError,
    PyValueError,
    "A call has no answer. The message names the cause and the place."
);
create_exception!(tailrisk, ConvergenceError, TailriskError, "A fit or another iterative method did not converge.");

/// What either language can raise, so that `?` serves both.
pub struct Failure(PyErr);

pub type Answer<T> = Result<T, Failure>;

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        let message = error.to_string();
        Self(match error.root() {
            Error::Io { kind, .. } => std::io::Error::new(*kind, message).into(),
            Error::NotConverged { .. } => ConvergenceError::new_err(message),
            _ => TailriskError::new_err(message),
        })
    }
}

impl From<PyErr> for Failure {
    fn from(error: PyErr) -> Self {
        Self(error)
    }
}

impl From<Failure> for PyErr {
    fn from(failure: Failure) -> Self {
        failure.0
    }
}

/// The value of the option `what` that `word` names.
pub fn choice<T: Copy>(what: &str, word: &str, choices: &[(&str, T)]) -> tailrisk::Result<T> {
    choices.iter().find(|(known, _)| *known == word).map(|(_, value)| *value).ok_or_else(|| {
        let words: Vec<&str> = choices.iter().map(|(known, _)| *known).collect();
        Error::invalid_input(format!("there is no {what} {word:?}; choose from {}", words.join(", ")))
    })
}
