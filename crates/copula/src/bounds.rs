//! Independence and the two Fréchet-Hoeffding bounds.

use tailrisk_core::Result;
use tailrisk_numerics::parallel::Stream;
use tailrisk_numerics::random::fill_uniform;

use crate::copula::checked_methods;
use crate::probability::{Probability, inside};
use crate::{AnyCopula, Copula, Rotation, checked};

/// No dependence: C(u) = u₁ ⋯ u_d.
///
/// ```
/// use tailrisk_copula::{Copula, IndependenceCopula};
///
/// assert_eq!(IndependenceCopula::new(3)?.cdf(&[0.5, 0.5, 0.5])?, 0.125);
/// # Ok::<(), tailrisk_core::Error>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct IndependenceCopula {
    dimension: usize,
}

/// The upper Fréchet-Hoeffding bound, under which all variables are equal: C(u) = min uᵢ. It has no density.
///
/// ```
/// use tailrisk_copula::{ComonotoneCopula, Copula};
///
/// assert_eq!(ComonotoneCopula::new(3)?.cdf(&[0.5, 0.2, 0.9])?, 0.2);
/// # Ok::<(), tailrisk_core::Error>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct ComonotoneCopula {
    dimension: usize,
}

/// The lower Fréchet-Hoeffding bound, under which V = 1 − U: C(u, v) = max(u + v − 1, 0). It has no density,
/// and is a copula in two dimensions only.
///
/// ```
/// use tailrisk_copula::{Copula, CountermonotoneCopula};
///
/// assert_eq!(CountermonotoneCopula::new().cdf(&[0.5, 0.75])?, 0.25);
/// # Ok::<(), tailrisk_core::Error>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[non_exhaustive]
pub struct CountermonotoneCopula;

impl IndependenceCopula {
    /// The copula of `dimension` independent variables.
    ///
    /// # Errors
    /// Fewer than two variables, or more than [`limits::DIMENSION`](tailrisk_core::limits::DIMENSION).
    pub fn new(dimension: usize) -> Result<Self> {
        Ok(Self { dimension: checked::dimension(dimension)? })
    }
}

impl ComonotoneCopula {
    /// The copula of `dimension` equal variables.
    ///
    /// # Errors
    /// Fewer than two variables, or more than [`limits::DIMENSION`](tailrisk_core::limits::DIMENSION).
    pub fn new(dimension: usize) -> Result<Self> {
        Ok(Self { dimension: checked::dimension(dimension)? })
    }
}

impl CountermonotoneCopula {
    /// The copula of U and 1 − U.
    pub fn new() -> Self {
        Self
    }
}

/// The methods of a copula whose every measure of concordance is `$concordance`.
macro_rules! extreme_methods {
    ($name:literal, $concordance:literal, $pair:expr) => {
        checked_methods!();
        extreme_methods!(@constant $concordance, kendall_tau, spearman_rho, gini_gamma);
        extreme_methods!(@constant f64::abs($concordance), schweizer_wolff, hoeffding_phi);

        fn name(&self) -> String {
            $name.into()
        }

        fn pair(&self, first: usize, second: usize) -> Result<AnyCopula> {
            checked::pair(self, first, second).map(|()| $pair.into())
        }

        fn corner_dependence(&self, rotation: Rotation) -> Result<f64> {
            let concordance: f64 = $concordance;
            Ok(if rotation.reverses_sign() == (concordance < 0.0) { concordance.abs() } else { 0.0 })
        }
    };
    (@constant $value:expr, $($measure:ident),*) => {$(
        fn $measure(&self) -> Result<f64> {
            Ok($value)
        }
    )*};
}

impl Copula for IndependenceCopula {
    extreme_methods!("independence", 0.0, Self { dimension: 2 });

    fn conditional_each(&self, _: usize, _: &[f64], others: &[f64]) -> Result<Vec<f64>> {
        Ok(others.to_vec())
    }

    fn conditional_inverse_each(&self, _: usize, _: &[f64], p: &[f64]) -> Result<Vec<f64>> {
        Ok(p.to_vec())
    }

    fn dimension(&self) -> usize {
        self.dimension
    }

    fn rotated_cdf(&self, u: &[Probability], _: Rotation) -> Result<f64> {
        Ok(u.iter().map(|u| u.p).product())
    }

    fn rotated_conditional(&self, given: usize, u: &[Probability], _: Rotation) -> Result<f64> {
        Ok(u.iter().enumerate().filter(|(variable, _)| *variable != given).map(|(_, u)| u.p).product())
    }

    fn conditional_inverse(&self, _: usize, _: Probability, p: Probability) -> Result<Probability> {
        Ok(p)
    }

    fn ln_density(&self, _: &[Probability]) -> Result<f64> {
        Ok(0.0)
    }

    fn fill_block(&self, rng: &mut Stream, columns: &mut [&mut [f64]]) -> Result<()> {
        columns.iter_mut().for_each(|column| fill_uniform(rng, column));
        Ok(())
    }

    fn fill_block_given(&self, rng: &mut Stream, _: usize, _: Probability, columns: &mut [&mut [f64]]) -> Result<()> {
        self.fill_block(rng, columns)
    }
}

/// The CDF of the upper bound, turned by `rotation`.
fn bound_cdf(u: &[Probability], rotation: Rotation) -> f64 {
    if rotation.reverses_sign() { u[0].least_overlap(u[1]) } else { u.iter().fold(1.0, |least, u| u.p.min(least)) }
}

fn bound_conditional(given: usize, u: &[Probability], rotation: Rotation) -> f64 {
    let at = u[given].flipped_if(rotation.reverses_sign());
    f64::from(u.iter().enumerate().all(|(variable, u)| variable == given || (u.p >= at.p && u.q <= at.q)))
}

impl Copula for ComonotoneCopula {
    extreme_methods!("comonotone", 1.0, Self { dimension: 2 });

    fn rotated_cdf(&self, u: &[Probability], rotation: Rotation) -> Result<f64> {
        Ok(bound_cdf(u, rotation))
    }

    fn rotated_conditional(&self, given: usize, u: &[Probability], rotation: Rotation) -> Result<f64> {
        Ok(bound_conditional(given, u, rotation))
    }

    fn conditional_inverse(&self, _: usize, value: Probability, _: Probability) -> Result<Probability> {
        Ok(value)
    }

    fn ln_density(&self, _: &[Probability]) -> Result<f64> {
        Err(checked::no_density(self))
    }

    fn dimension(&self) -> usize {
        self.dimension
    }

    fn fill_block(&self, rng: &mut Stream, columns: &mut [&mut [f64]]) -> Result<()> {
        let (first, rest) = columns.split_at_mut(1);
        fill_uniform(rng, first[0]);
        rest.iter_mut().for_each(|column| column.copy_from_slice(first[0]));
        Ok(())
    }

    fn fill_block_given(&self, _: &mut Stream, _: usize, value: Probability, out: &mut [&mut [f64]]) -> Result<()> {
        out.iter_mut().for_each(|column| column.fill(inside(value.p)));
        Ok(())
    }
}

impl Copula for CountermonotoneCopula {
    extreme_methods!("countermonotone", -1.0, Self);

    fn rotated_cdf(&self, u: &[Probability], rotation: Rotation) -> Result<f64> {
        Ok(bound_cdf(u, Rotation::Degrees90.then(rotation)))
    }

    fn rotated_conditional(&self, given: usize, u: &[Probability], rotation: Rotation) -> Result<f64> {
        Ok(bound_conditional(given, u, Rotation::Degrees90.then(rotation)))
    }

    fn conditional_inverse(&self, _: usize, value: Probability, _: Probability) -> Result<Probability> {
        Ok(value.complement())
    }

    fn ln_density(&self, _: &[Probability]) -> Result<f64> {
        Err(checked::no_density(self))
    }

    fn dimension(&self) -> usize {
        2
    }
}
