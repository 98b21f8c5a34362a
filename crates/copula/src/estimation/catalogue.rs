//! The built-in families: how they are named, parsed and listed.

use std::fmt;
use std::str::FromStr;

use tailrisk_core::internal::{Number, check, printable};
use tailrisk_core::{Error, Panel, Result};

use super::family::{CopulaFamily, Estimator};
use super::input::rough_tau;
use super::kind::Kind;
use super::ranks::pseudo_observations;
use crate::copula::describe;
use crate::{AnyCopula, Rotation};

impl CopulaFamily {
    /// The families of [`CopulaSelection::standard`](crate::CopulaSelection::standard).
    pub(crate) fn suited_to(data: &Panel) -> Result<Vec<Self>> {
        check::at_least("series", data.column_count(), 2)?;
        let is_pair = data.column_count() == 2;
        let negative = is_pair && rough_tau(&pseudo_observations(data)?.columns()?) < 0.0;
        let rotations = |kind: &Kind| match kind {
            _ if !kind.is_rotatable() || *kind == Kind::Frank => vec![Rotation::None],
            _ if negative => vec![Rotation::Degrees90, Rotation::Degrees270],
            Kind::Clayton | Kind::Gumbel | Kind::Joe => vec![Rotation::None, Rotation::Survival],
            _ => vec![Rotation::None],
        };
        let kinds =
            Kind::BUILT_IN.into_iter().filter(|kind| !kind.has_two_tails() && (is_pair || !kind.is_bivariate()));
        Ok(kinds
            .flat_map(|kind| rotations(&kind).into_iter().map(move |r| Self::of(kind.clone()).rotated(r)))
            .collect())
    }

    /// The name with what sets this specification apart from the default one.
    pub(crate) fn label(&self) -> String {
        format!("{}{}", self.name(), self.qualifiers())
    }

    fn qualifiers(&self) -> String {
        if let Some(selection) = self.vine() {
            return selection.qualifiers();
        }
        let nu = self.nu.map_or(String::new(), |nu| format!(" with nu = {}", Number(nu)));
        if self.estimator == Estimator::Likelihood { nu } else { format!("{nu} by {}", self.estimator_name("")) }
    }
}

/// The name, and the estimator unless it is the default.
impl fmt::Display for CopulaFamily {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} copula{}", printable(&self.name()), self.qualifiers())
    }
}

/// Reads `independence`, `gaussian` (or `normal`), `student_t` (or `student`, `t`), `clayton`, `frank`, `gumbel`,
/// `joe`, `galambos`, `husler_reiss`, `gumbel_a`, `tawn`, `symmetrized_joe_clayton` (or `sjc`), `bb1` or `bb7`, with an
/// optional `survival_` before it, or `_90`, `_180` or `_270` after it; or `vine` (or `r_vine`), `c_vine` or `d_vine`.
/// Case does not matter, and a hyphen or a space serves for the underscore.
///
/// It also reads the [text form](CopulaFamily::to_text), which has the options.
impl FromStr for CopulaFamily {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        if text.contains('(') { tailrisk_core::internal::text::parse(text) } else { Self::of_name(text) }
    }
}

impl CopulaFamily {
    pub(super) fn of_name(text: &str) -> Result<Self> {
        let spelled = text.trim().to_lowercase().replace(['-', ' '], "_").replace('ü', "u");
        let spelled = spelled.replace("_rotated", "");
        let (word, rotation) = match (spelled.strip_prefix("survival_"), spelled.rsplit_once('_')) {
            (Some(word), _) | (_, Some((word, "180"))) => (word, Rotation::Survival),
            (_, Some((word, "90"))) => (word, Rotation::Degrees90),
            (_, Some((word, "270"))) => (word, Rotation::Degrees270),
            _ => (spelled.as_str(), Rotation::None),
        };
        let word = match word {
            "normal" => "gaussian",
            "t" | "student" => "student_t",
            "sjc" | "symmetrised_joe_clayton" => "symmetrized_joe_clayton",
            "r_vine" => "vine",
            other => other,
        };
        let kind = Kind::with_words().find(|kind| kind.word_and_name().0 == word).ok_or_else(|| {
            let words = Kind::with_words().map(|kind| kind.word_and_name().0.to_owned()).collect::<Vec<_>>().join(", ");
            Error::invalid_input(format!(
                "there is no copula family {text:?}; choose from {words}, or a rotation such as survival_clayton or gumbel_90"
            ))
        })?;
        Ok(Self::of(kind).rotated(rotation))
    }
}

/// Gives each built-in copula its `Display`, its conversion to [`AnyCopula`] and, if it can be fitted, its family.
macro_rules! built_in {
    ($($copula:ident $(: $kind:ident)?),*) => {$(
        impl From<crate::$copula> for AnyCopula {
            fn from(copula: crate::$copula) -> Self {
                Self::new(copula)
            }
        }

        impl fmt::Display for crate::$copula {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                describe(self, f)
            }
        }

        $(impl crate::$copula {
            /// The family of these copulas, to be fitted to data.
            pub fn family() -> CopulaFamily {
                CopulaFamily::of(Kind::$kind)
            }
        })?
    )*};
}

built_in!(
    IndependenceCopula: Independence, GaussianCopula: Gaussian, StudentCopula: Student, ClaytonCopula: Clayton,
    FrankCopula: Frank, GumbelCopula: Gumbel, JoeCopula: Joe, GalambosCopula: Galambos,
    HuslerReissCopula: HuslerReiss, GumbelACopula: GumbelA, TawnCopula: Tawn, ArchimedeanCopula, ExtremeValueCopula,
    PiecewisePickandsCopula, RotatedCopula, ComonotoneCopula, CountermonotoneCopula, SymmetrizedJoeClaytonCopula: JoeClayton,
    Bb1Copula: Bb1, Bb7Copula: Bb7
);
