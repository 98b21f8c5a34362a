//! The parameters of a fitted model.

/// How a parameter came by its value.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ParameterStatus {
    /// Estimated, inside its range.
    Free,
    /// Estimated, and on the edge of its range.
    OnBound,
    /// Given by the user.
    Fixed,
    /// Follows from the other parameters.
    Derived,
}

/// A named parameter of a fitted model.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Parameter {
    /// The name, such as `alpha1`.
    pub name: String,
    /// The value, in the unit of the data.
    pub value: f64,
    /// How it came by that value.
    pub status: ParameterStatus,
}

impl Parameter {
    /// A parameter from its parts.
    pub fn new(name: impl Into<String>, value: f64, status: ParameterStatus) -> Self {
        Self { name: name.into(), value, status }
    }
}

/// A parameter's name as it is printed: `rho[0,1]` becomes `rho[DAX,CAC]`.
pub fn parameter_label(name: &str, series: &[String]) -> String {
    let named = |number: &str| {
        let name = series.get(number.parse::<usize>().ok()?)?;
        // A ticker such as 5 must not pass for a column's number.
        Some(if name.parse::<usize>().is_ok() { format!("{name:?}") } else { name.clone() })
    };
    let label = name.strip_suffix(']').and_then(|name| name.split_once('[')).and_then(|(stem, numbers)| {
        Some(format!("{stem}[{}]", numbers.split(',').map(named).collect::<Option<Vec<_>>>()?.join(",")))
    });
    label.unwrap_or_else(|| name.into())
}
