//! Independent components: the rotation of white data that minimises Σ ln cosh y, which is FastICA's contrast.
//!
//! FastICA's own iteration can cycle. This is the descent of Ablin, Cardoso and Gramfort (2018): L-BFGS on the angles
//! of all pairs. The shared optimiser would hold a matrix of the number of pairs squared.

use std::collections::VecDeque;

use faer::Mat;
use tailrisk_core::{Error, Result};
use tailrisk_numerics::linalg;
use tailrisk_numerics::vector::{add_scaled, dot, exp, ln_1p, sum, sum_by, vectorized};

use crate::gather::Gather;
use crate::multivariate::packed;

const MOST_STEPS: usize = 5000;
const MEMORY: usize = 10;
/// The gain in the summed contrast that a Newton step still promises at the end.
const TOLERANCE: f64 = 1e-8;

/// The derivatives of the contrast at some components y.
pub struct Slopes {
    /// ψ = tanh y.
    pub pulls: Mat<f64>,
    /// Σ ψᵢyⱼ.
    pub with_others: Mat<f64>,
    /// Σ ψᵢ′yⱼ².
    pub bends: Mat<f64>,
}

impl Slopes {
    pub fn at(components: &Mat<f64>) -> Self {
        let [mut pulls, mut flatness, mut squares] =
            [(); 3].map(|()| Mat::zeros(components.nrows(), components.ncols()));
        for j in 0..components.ncols() {
            let (ys, pulls) = (components.col_as_slice(j), pulls.col_as_slice_mut(j));
            let (flatness, squares) = (flatness.col_as_slice_mut(j), squares.col_as_slice_mut(j));
            vectorized(
                #[inline(always)]
                move || {
                    let days = ys.len();
                    let (pulls, flatness, squares) = (&mut pulls[..days], &mut flatness[..days], &mut squares[..days]);
                    for day in 0..days {
                        let (y, fading) = (ys[day], exp(-2.0 * ys[day].abs()));
                        let pull = ((1.0 - fading) / (1.0 + fading)).copysign(y);
                        (pulls[day], flatness[day], squares[day]) = (pull, 1.0 - pull * pull, y * y);
                    }
                },
            );
        }
        let with_others = linalg::matmul(pulls.transpose(), components.as_ref());
        Self { pulls, with_others, bends: linalg::matmul(flatness.transpose(), squares.as_ref()) }
    }

    /// The second derivative in the angle between two components.
    pub fn curvature(&self, i: usize, j: usize) -> f64 {
        self.bends[(i, j)] + self.bends[(j, i)] - self.with_others[(i, i)] - self.with_others[(j, j)]
    }
}

/// Σ ln cosh y, up to a constant.
fn contrast(components: &Mat<f64>) -> f64 {
    let of_column = |j: usize| {
        vectorized(
            #[inline(always)]
            || {
                sum_by(
                    components.col_as_slice(j),
                    #[inline(always)]
                    |y| y.abs() + ln_1p(exp(-2.0 * y.abs())),
                )
            },
        )
    };
    sum(&(0..components.ncols()).map(of_column).gather())
}

/// `rotation` turned by `length` times the angles, by Cayley's transform.
fn turned(rotation: &Mat<f64>, angles: &[f64], length: f64) -> Option<Mat<f64>> {
    let d = rotation.nrows();
    let mut half = Mat::identity(d, d);
    for ((i, j), angle) in packed::below_diagonal(d).zip(angles) {
        (half[(i, j)], half[(j, i)]) = (0.5 * length * angle, -0.5 * length * angle);
    }
    linalg::solve(half.transpose(), linalg::matmul(half.as_ref(), rotation.as_ref()).as_ref())
}

/// A step, and the change of the gradient over it.
type Secant = [Vec<f64>; 2];

fn descent(gradient: &[f64], curvatures: &[f64], secants: &VecDeque<Secant>) -> Vec<f64> {
    let (mut angles, mut shares) = (gradient.iter().map(|slope| -slope).gather(), Vec::new());
    for [step, change] in secants.iter().rev() {
        shares.push(dot(step, &angles) / dot(step, change));
        add_scaled(&mut angles, -shares[shares.len() - 1], change);
    }
    angles.iter_mut().zip(curvatures).for_each(|(angle, curvature)| *angle /= curvature);
    for ([step, change], share) in secants.iter().zip(shares.into_iter().rev()) {
        let excess = share - dot(change, &angles) / dot(step, change);
        add_scaled(&mut angles, excess, step);
    }
    angles
}

/// The rotation whose rows make independent components of the columns of `white`.
pub fn to_independence(white: &Mat<f64>) -> Result<Mat<f64>> {
    let (days, d) = (white.nrows() as f64, white.ncols());
    let (mut rotation, mut components, mut value) = (Mat::identity(d, d), white.clone(), contrast(white));
    let (mut secants, mut last) = (VecDeque::<Secant>::new(), None::<Secant>);
    for _ in 0..MOST_STEPS {
        let (slopes, pairs) = (Slopes::at(&components), packed::below_diagonal(d));
        let gradient = pairs.clone().map(|(i, j)| slopes.with_others[(i, j)] - slopes.with_others[(j, i)]).gather();
        let curvatures = pairs.map(|(i, j)| slopes.curvature(i, j).max(0.01 * days)).gather();
        if let Some([step, mut change]) = last.take() {
            change.iter_mut().zip(&gradient).for_each(|(before, now)| *before = now - *before);
            secants.extend((dot(&step, &change) > 0.0).then_some([step, change]));
            secants.drain(..secants.len().saturating_sub(MEMORY));
        }
        let angles = descent(&gradient, &curvatures, &secants);
        let promised = -dot(&gradient, &angles);
        if promised < TOLERANCE + 1e-14 * value {
            return Ok(rotation);
        }
        let try_step = |halvings: i32| {
            let length = 0.5f64.powi(halvings);
            let rotation = turned(&rotation, &angles, length)?;
            let components = linalg::matmul(white.as_ref(), rotation.transpose());
            let found = contrast(&components);
            (found < value - 1e-4 * length * promised).then_some((length, rotation, components, found))
        };
        match (0..30).find_map(try_step) {
            Some((length, next, moved, found)) => {
                last = Some([angles.iter().map(|angle| length * angle).gather(), gradient]);
                (rotation, components, value) = (next, moved, found);
            }
            None if !secants.is_empty() => secants.clear(),
            // Rounding hides so small a gain.
            None if promised < 1e3 * TOLERANCE => return Ok(rotation),
            None => break,
        }
    }
    Err(Error::not_converged("the search for independent components", "it stalled, or ran out of steps"))
}
