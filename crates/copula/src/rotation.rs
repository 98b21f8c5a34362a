//! The reflections of the unit cube.

use crate::probability::Probability;

/// Which variables are replaced by their mirror images. The order of the variables is kept.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Default)]
#[non_exhaustive]
pub enum Rotation {
    /// (U, V).
    #[default]
    None,
    /// (1 − U, V), which turns positive dependence into negative.
    Degrees90,
    /// 1 − U for every variable, in any dimension: the rotation by 180 degrees.
    Survival,
    /// (U, 1 − V), which turns positive dependence into negative.
    Degrees270,
}

impl Rotation {
    /// Whether the variable with this number, from 0, is replaced by its mirror image.
    #[inline]
    pub fn reflects(self, variable: usize) -> bool {
        match self {
            Self::None => false,
            Self::Degrees90 => variable == 0,
            Self::Survival => true,
            Self::Degrees270 => variable == 1,
        }
    }

    pub(crate) fn reverses_sign(self) -> bool {
        self.reflects(0) != self.reflects(1)
    }

    pub(crate) fn then(self, next: Self) -> Self {
        Self::reflecting([0, 1].map(|variable| self.reflects(variable) != next.reflects(variable)))
    }

    /// The rotation of a pair that reflects these of its variables.
    pub(crate) fn reflecting(variables: [bool; 2]) -> Self {
        match variables {
            [false, false] => Self::None,
            [true, false] => Self::Degrees90,
            [true, true] => Self::Survival,
            [false, true] => Self::Degrees270,
        }
    }

    pub(crate) fn apply(self, u: &[Probability]) -> Vec<Probability> {
        u.iter().enumerate().map(|(variable, u)| u.flipped_if(self.reflects(variable))).collect()
    }

    /// The name of a family under this rotation.
    pub(crate) fn label(self, family: &str) -> String {
        match self {
            Self::None => family.into(),
            Self::Degrees90 => format!("{family} rotated 90"),
            Self::Survival => format!("survival {family}"),
            Self::Degrees270 => format!("{family} rotated 270"),
        }
    }
}
