//! The choice of innovation law.

use std::fmt;
use std::str::FromStr;

use tailrisk_core::{Error, Result};

/// The family of the innovation law; [`Innovation`](crate::Innovation) gives the densities.
///
/// It parses from `normal`, `student_t` or `t`, `ged` and `skewed_t`.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum InnovationFamily {
    /// The normal law.
    Normal,
    /// Student's t, with the parameter `nu`.
    StudentT,
    /// The generalised error law, with the parameter `nu`.
    Ged,
    /// The skewed t, with the parameters `nu` and `skew`.
    SkewedT,
}

impl InnovationFamily {
    #[inline]
    pub(in crate::univariate) fn shape_count(self) -> usize {
        match self {
            Self::Normal => 0,
            Self::StudentT | Self::Ged => 1,
            Self::SkewedT => 2,
        }
    }

    /// Whether the likelihood takes 1/ν for the first shape.
    pub(in crate::univariate) fn is_student(self) -> bool {
        matches!(self, Self::StudentT | Self::SkewedT)
    }
}

impl fmt::Display for InnovationFamily {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Normal => "normal",
            Self::StudentT => "Student t",
            Self::Ged => "GED",
            Self::SkewedT => "skewed t",
        })
    }
}

impl FromStr for InnovationFamily {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        match name.to_ascii_lowercase().replace(['-', ' '], "_").as_str() {
            "normal" => Ok(Self::Normal),
            "student_t" | "t" => Ok(Self::StudentT),
            "ged" => Ok(Self::Ged),
            "skewed_t" => Ok(Self::SkewedT),
            _ => Err(Error::invalid_input(format!(
                "there is no innovation law {name:?}; choose normal, student_t, ged or skewed_t"
            ))),
        }
    }
}
