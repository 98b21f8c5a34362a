//! The coordinates in which a direct model is searched.
//!
//! A point holds the intercept, the two sides and 1/ν. A matrix that must be positive semi-definite
//! is the square of a symmetric one. Unlike a triangular factor, that treats all series alike and
//! leaves no flat direction where the rank drops, as it often does at the maximum.

use tailrisk_numerics::linalg;

use super::form::Form;
use super::likelihood::Slopes;
use super::recursion::Recursion;
use crate::gather::Gather;
use crate::multivariate::density::INVERSE_NU;
use crate::multivariate::packed;

/// Added to the diagonal of a squared intercept, so that it always has a Cholesky factor.
const INTERCEPT_FLOOR: f64 = 1e-10;
const LEAST_DECAY: f64 = 0.5;

/// A model for series of unit mean square.
#[derive(Debug, Clone)]
pub struct Coefficients {
    /// Packed; empty where the model has none of its own.
    pub intercept: Vec<f64>,
    pub shock: Vec<f64>,
    pub memory: Vec<f64>,
    pub nu: Option<f64>,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Layout {
    pub form: Form,
    pub dimension: usize,
    pub targeting: bool,
    pub student: bool,
    /// The decay of an EWMA, where it is given.
    pub decay: Option<f64>,
}

impl Layout {
    pub fn intercept_len(self) -> usize {
        if self.form == Form::Ewma || self.targeting { 0 } else { packed::len(self.dimension) }
    }

    /// The shock side of an EWMA follows from its decay.
    pub fn shock_len(self) -> usize {
        if self.form == Form::Ewma { 0 } else { self.form.side_len(self.dimension) }
    }

    pub fn len(self) -> usize {
        self.intercept_len() + self.shock_len() + self.form.side_len(self.dimension) + usize::from(self.student)
    }

    /// Whether a day's covariance can come arbitrarily close to singular.
    pub fn has_poles(self) -> bool {
        !self.form.is_definite() || (self.targeting && !matches!(self.form, Form::Ewma | Form::ScalarBekk))
    }

    fn squares_sides(self) -> bool {
        self.form == Form::MatrixDiagonal
    }

    /// The intercept, the shock side, the memory side and the entry for ν of a point or a list like it.
    pub fn split<T>(self, point: &[T]) -> [&[T]; 4] {
        let (intercept, rest) = point.split_at(self.intercept_len());
        let (shock, rest) = rest.split_at(self.shock_len());
        let (memory, law) = rest.split_at(self.form.side_len(self.dimension));
        [intercept, shock, memory, law]
    }

    pub fn bounds(self) -> (Vec<f64>, Vec<f64>) {
        let (mut lower, mut upper) = (vec![f64::NEG_INFINITY; self.len()], vec![f64::INFINITY; self.len()]);
        match self.form {
            Form::Ewma => (lower[0], upper[0]) = (self.decay.unwrap_or(LEAST_DECAY), self.decay.unwrap_or(1.0)),
            Form::ScalarBekk => lower[self.intercept_len()..].fill(0.0),
            // Each variance follows a univariate GARCH, whose coefficients are not negative.
            Form::DiagonalVec => {
                for part in lower.chunks_exact_mut(packed::len(self.dimension)) {
                    self.form.own_positions(self.dimension).into_iter().for_each(|own| part[own] = 0.0);
                }
            }
            _ => {}
        }
        if self.student {
            (lower[self.len() - 1], upper[self.len() - 1]) = INVERSE_NU.into_inner();
        }
        (lower, upper)
    }

    pub fn coefficients(self, point: &[f64]) -> Coefficients {
        let [intercept, shock, memory, law] = self.split(point);
        let side = |side: &[f64]| if self.squares_sides() { square(side, 0.0) } else { side.to_vec() };
        Coefficients {
            intercept: if self.form.is_definite() { square(intercept, INTERCEPT_FLOOR) } else { intercept.to_vec() },
            shock: if self.form == Form::Ewma { vec![1.0 - memory[0]] } else { side(shock) },
            memory: side(memory),
            nu: law.first().map(|inverse| 1.0 / inverse),
        }
    }

    /// The point of these coefficients, moved to at least `margin` from where a square vanishes:
    /// the gradient is zero there whether or not it is a maximum.
    pub fn point(self, coefficients: &Coefficients, margin: f64) -> Vec<f64> {
        let Coefficients { intercept, shock, memory, nu } = coefficients;
        let side = |side: &[f64]| {
            let mut side = if self.squares_sides() { root(side, 0.0, margin) } else { side.to_vec() };
            if self.form.has_free_sign() && side.iter().all(|x| x.abs() < margin) {
                self.form.own_positions(self.dimension).into_iter().for_each(|own| side[own] = margin);
            }
            side
        };
        let mut point =
            if self.form.is_definite() { root(intercept, INTERCEPT_FLOOR, margin) } else { intercept.clone() };
        point.extend(&side(shock)[..self.shock_len()]);
        point.extend(side(memory));
        point.extend(nu.map(|nu| 1.0 / nu));
        point
    }

    /// The same model as `coefficients` of the nested `form`.
    pub fn widen(self, form: Form, coefficients: &Coefficients) -> Coefficients {
        let mut intercept = coefficients.intercept.clone();
        intercept.resize(self.intercept_len(), 0.0);
        let [shock, memory] =
            [&coefficients.shock, &coefficients.memory].map(|side| self.form.widen(self.dimension, form, side));
        Coefficients { intercept, shock, memory, nu: coefficients.nu }
    }

    /// Under variance targeting, the intercept is such that `target` is the long-run covariance.
    pub fn recursion(self, coefficients: &Coefficients, target: &[f64]) -> Recursion {
        let [shock, memory] =
            [&coefficients.shock, &coefficients.memory].map(|side| self.form.operator(self.dimension, side));
        let mut intercept = coefficients.intercept.clone();
        intercept.resize(target.len(), 0.0);
        if self.targeting && self.form != Form::Ewma {
            shock.add_image(target, &mut intercept);
            memory.add_image(target, &mut intercept);
            (0..target.len()).for_each(|k| intercept[k] = target[k] - intercept[k]);
        }
        Recursion { intercept, shock, memory }
    }

    /// The gradient at `point`, from the derivatives in its recursion.
    pub fn gradient(self, point: &[f64], target: &[f64], slopes: Slopes) -> Vec<f64> {
        let [intercept, shock, memory, _] = self.split(point);
        let Recursion { intercept: by_intercept, shock: mut by_shock, memory: mut by_memory } = slopes.recursion;
        if self.targeting && self.form != Form::Ewma {
            by_shock.subtract_outer(&by_intercept, target);
            by_memory.subtract_outer(&by_intercept, target);
        }
        let side = |side: &[f64], slopes| {
            let pulled = self.form.pull_back(self.dimension, side, slopes);
            if self.squares_sides() { pull_back_square(side, &pulled) } else { pulled }
        };
        let mut gradient = match self.intercept_len() {
            0 => Vec::new(),
            _ if self.form.is_definite() => pull_back_square(intercept, &by_intercept),
            _ => by_intercept,
        };
        if self.form == Form::Ewma {
            gradient.push(side(memory, &by_memory)[0] - side(shock, &by_shock)[0]);
        } else {
            gradient.extend(side(shock, &by_shock));
            gradient.extend(side(memory, &by_memory));
        }
        gradient.extend(self.student.then_some(slopes.inverse_nu));
        gradient
    }
}

/// `S² + floor · I`.
fn square(root: &[f64], floor: f64) -> Vec<f64> {
    let d = (2 * root.len()).isqrt();
    let entry = |(i, j)| {
        let product: f64 = (0..d).map(|k| root[packed::index(i, k)] * root[packed::index(j, k)]).sum();
        product + if i == j { floor } else { 0.0 }
    };
    packed::pairs(d).map(entry).gather()
}

/// The inverse of [`square`], with no eigenvalue below `margin`.
fn root(square: &[f64], floor: f64, margin: f64) -> Vec<f64> {
    if square.is_empty() {
        return Vec::new();
    }
    let root = |value: f64| (value - floor).max(margin * margin).sqrt();
    let eigen = linalg::symmetric_eigen(packed::unpack(square).as_ref());
    eigen.map_or_else(|| square.to_vec(), |eigen| packed::pack(eigen.map(&root).as_ref()))
}

/// The derivatives in `S`, given those in `S²`. Both are packed.
pub fn pull_back_square(root: &[f64], slopes: &[f64]) -> Vec<f64> {
    let (d, mut pulled) = ((2 * root.len()).isqrt(), vec![0.0; root.len()]);
    for ((i, j), slope) in packed::pairs(d).zip(slopes) {
        for k in 0..d {
            let (left, right) = (packed::index(i, k), packed::index(j, k));
            pulled[left] += slope * root[right];
            pulled[right] += slope * root[left];
        }
    }
    pulled
}
