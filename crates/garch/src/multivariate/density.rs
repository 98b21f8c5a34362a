//! The normal and Student t log-density of a shock given its covariance, on sixteen days at once.

use std::ops::RangeInclusive;

use tailrisk_core::internal::check;
use tailrisk_core::{Parameter, ParameterStatus, Result};
use tailrisk_numerics::special::{LN_SQRT_2PI, digamma, ln_gamma_half_ratio};
use tailrisk_numerics::vector::{self, vectorized};

use super::lanes::{Days, Lanes, keep_loop};
use super::packed;

/// The range of 1/ν in a search. The likelihood is close to quadratic in 1/ν, and flat in ν.
pub const INVERSE_NU: RangeInclusive<f64> = 1e-3..=1.0 / 2.05;
pub const INVERSE_NU_START: f64 = 0.125;

/// Pivots multiplied together before one logarithm is taken.
const PIVOTS_PER_LOGARITHM: usize = 8;

pub fn check_nu(nu: f64) -> Result<f64> {
    check::that(nu > 2.0 && nu <= 1e6, "nu", nu, "above 2 and at most 1e6")
}

pub fn nu_parameter(nu: f64) -> Parameter {
    let inside = 1.0 / nu > INVERSE_NU.start() * (1.0 + 1e-9) && 1.0 / nu < INVERSE_NU.end() * (1.0 - 1e-9);
    Parameter::new("nu", nu, if inside { ParameterStatus::Free } else { ParameterStatus::OnBound })
}

/// The law, and what its derivatives reuse of the last call.
///
/// A packed matrix `H` becomes its factors, its inverse and then the derivatives in it, in place, so that the matrices
/// of twenty series stay in the first cache.
pub struct Density {
    dimension: usize,
    /// Whether the covariance is `H` scaled to a unit diagonal. It is cheaper to scale the shock to `H` instead:
    /// with `eᵢ = zᵢ√hᵢᵢ`, `ln f(z; R) = ln f(e; H) + ½ Σ ln hᵢᵢ`.
    normalizes: bool,
    nu: Option<f64>,
    constant: f64,
    /// The derivative of the constant in ν.
    constant_slope: f64,
    diagonal: Vec<Lanes>,
    shock: Vec<Lanes>,
    /// `D⁻¹U⁻¹ε` after `ln_pdf`, and `H⁻¹ε` after `invert`.
    solved: Vec<Lanes>,
    /// A row of `Uᵀ`.
    line: Vec<Lanes>,
    live: Lanes,
    /// `εᵀH⁻¹ε`.
    distance: Lanes,
    /// `ln(1 + distance/(ν − 2))`.
    ln_kernel: Lanes,
}

impl Density {
    pub fn new(dimension: usize) -> Self {
        Self {
            dimension,
            normalizes: false,
            nu: None,
            constant: 0.0,
            constant_slope: 0.0,
            diagonal: vec![Lanes::ZERO; dimension],
            shock: vec![Lanes::ZERO; dimension],
            solved: vec![Lanes::ZERO; dimension],
            line: vec![Lanes::ZERO; dimension],
            live: Lanes::ZERO,
            distance: Lanes::ZERO,
            ln_kernel: Lanes::ZERO,
        }
    }

    /// The law of residuals whose correlation is that of the matrix given, with 1/ν if it has one.
    pub fn of_residuals(dimension: usize, inverse_nu: Option<&f64>) -> Self {
        let mut density = Self { normalizes: true, ..Self::new(dimension) };
        density.set_nu(inverse_nu.map(|inverse| 1.0 / inverse));
        density
    }

    /// Chooses the Student t law of unit variance, or the normal law for `None`.
    pub fn set_nu(&mut self, nu: Option<f64>) {
        let d = self.dimension as f64;
        self.nu = nu;
        self.constant = -d * LN_SQRT_2PI;
        if let Some(nu) = nu {
            // Half steps of the gamma function keep the digits that a difference of logarithms loses.
            let half_step = |k: f64| ln_gamma_half_ratio(0.5 * (nu + k)) + 0.5 * ((k + 2.0) / (nu - 2.0)).ln_1p();
            self.constant += (0..self.dimension).map(|k| half_step(k as f64)).sum::<f64>();
            self.constant_slope = 0.5 * (digamma(0.5 * (nu + d)) - digamma(0.5 * nu) - d / (nu - 2.0));
        }
    }

    /// The log-density: zero in a lane without a day, and NaN where `H` is not positive definite.
    pub fn ln_pdf(&mut self, matrix: &mut [Lanes], shock: &[Lanes], days: Days) -> Lanes {
        vectorized(
            #[inline(always)]
            || {
                self.live = days.live();
                let ln_determinant = self.factorize(matrix, shock);
                let misfit = match self.nu {
                    None => self.distance,
                    Some(nu) => {
                        self.ln_kernel = (self.distance * (1.0 / (nu - 2.0)) + 1.0).map(vector::ln);
                        self.ln_kernel * (nu + self.dimension as f64)
                    }
                };
                ((ln_determinant + misfit) * -0.5 + self.constant) * self.live
            },
        )
    }

    /// The log-density of a shock with this `εᵀH⁻¹ε`, where `H` has a determinant of 1.
    #[inline]
    pub fn at_distance(&self, distance: f64) -> f64 {
        self.constant
            - 0.5 * self.nu.map_or(distance, |nu| (nu + self.dimension as f64) * (distance / (nu - 2.0)).ln_1p())
    }

    /// Finds the distance of the shock, and returns `ln det H`. `H = UDUᵀ` leaves `Uᵀ` with `1/D` on its diagonal:
    /// from the last series back, every loop runs along a packed row.
    #[inline(always)]
    fn factorize(&mut self, matrix: &mut [Lanes], given: &[Lanes]) -> Lanes {
        let (d, normalizes) = (self.dimension, self.normalizes);
        let (diagonal, shock, solved) = (&mut self.diagonal[..d], &mut self.shock[..d], &mut self.solved[..d]);
        for i in 0..d {
            diagonal[i] = matrix[packed::len(i) + i].zip(self.live, |entry, live| if live > 0.0 { entry } else { 1.0 });
            shock[i] = if normalizes { given[i] * diagonal[i].map(f64::sqrt) } else { given[i] };
            solved[i] = shock[i];
            keep_loop();
        }
        let (mut ln_determinant, mut distance, mut pivots, mut scales) =
            (Lanes::ZERO, Lanes::ZERO, Lanes::ONE, Lanes::ONE);
        for k in (0..d).rev() {
            let (above, rest) = matrix.split_at_mut(packed::len(k));
            let (row, below) = rest.split_at_mut(k + 1);
            let pivot = row[k].zip(self.live, |pivot, live| if live > 0.0 { pivot } else { 1.0 });
            let residual = solved[k];
            row[k] = self.live / pivot;
            solved[k] = residual * row[k];
            distance += residual * solved[k];
            // Rows are taken off the rest in pairs, which halves the stores. The first of a pair goes only to the second.
            if (d - k).is_multiple_of(2) {
                let below = &mut below[..k + 2];
                for i in (0..k).rev() {
                    let (first, second) = (below[i] * below[k + 1], row[i] * row[k]);
                    let other = &mut above[packed::len(i)..][..i + 1];
                    for j in 0..i + 1 {
                        other[j] -= first * below[j] + second * row[j];
                    }
                    let explained = below[i] * solved[k + 1] + row[i] * solved[k];
                    solved[i] -= explained;
                    (below[i], row[i]) = (first, second);
                }
            } else if let Some(i) = k.checked_sub(1) {
                let (multiplier, other) = (row[i] * row[k], &mut above[packed::len(i)..][..k]);
                for j in 0..k {
                    other[j] -= multiplier * row[j];
                }
                (row[i], solved[i]) = (multiplier, solved[i] - multiplier * residual);
            }
            let is_regular = |pivot: f64, whole: f64| pivot > packed::SINGULAR * whole.abs();
            pivots =
                pivots * pivot.zip(diagonal[k], |pivot, whole| if is_regular(pivot, whole) { pivot } else { f64::NAN });
            scales = scales * diagonal[k];
            if k % PIVOTS_PER_LOGARITHM == 0 {
                ln_determinant += if normalizes { pivots / scales } else { pivots }.map(vector::ln);
                (pivots, scales) = (Lanes::ONE, Lanes::ONE);
            }
        }
        self.distance = distance;
        ln_determinant
    }

    /// Turns the factors that `ln_pdf` left into `H⁻¹`, by Takahashi's recurrence.
    pub fn invert(&mut self, matrix: &mut [Lanes]) {
        let d = self.dimension;
        let (line, solved) = (&mut self.line[..d], &mut self.solved[..d]);
        vectorized(
            #[inline(always)]
            move || {
                for k in 1..d {
                    let (above, row) = matrix.split_at_mut(packed::len(k));
                    let row = &mut row[..k + 1];
                    for i in 0..k {
                        let (multiplier, other) = (row[i], &above[packed::len(i)..][..i + 1]);
                        let mut sum = other[i] * multiplier;
                        for j in 0..i {
                            let entry = other[j];
                            sum += entry * line[j];
                            row[j] -= entry * multiplier;
                        }
                        (line[i], row[i]) = (multiplier, Lanes::ZERO - sum);
                    }
                    let (mut own, mut residual) = (row[k], solved[k]);
                    for j in 0..k {
                        own -= line[j] * row[j];
                        residual -= line[j] * solved[j];
                    }
                    (row[k], solved[k]) = (own, residual);
                }
            },
        );
    }

    /// Turns `H⁻¹` into the derivative of the last `ln_pdf` in each packed entry of `H`, and returns that in 1/ν.
    pub fn slopes(&self, matrix: &mut [Lanes]) -> Lanes {
        vectorized(
            #[inline(always)]
            move || {
                let (d, solved) = (self.dimension, &self.solved[..self.dimension]);
                // The Student t law heeds an outlier less.
                let weight = match self.nu {
                    None => Lanes::ONE,
                    Some(nu) => Lanes::splat(nu + d as f64) / (self.distance + (nu - 2.0)),
                };
                for i in 0..d {
                    let (row, pull) = (&mut matrix[packed::len(i)..][..i + 1], solved[i] * weight);
                    for j in 0..i {
                        row[j] = pull * solved[j] - row[j];
                        keep_loop();
                    }
                    let mut own = pull * solved[i] - row[i];
                    if self.normalizes {
                        own += (self.live - pull * self.shock[i]) / self.diagonal[i];
                    }
                    row[i] = own * 0.5;
                }
                let Some(nu) = self.nu else { return Lanes::ZERO };
                let slope = (weight * self.distance * (1.0 / (nu - 2.0)) - self.ln_kernel) * 0.5 + self.constant_slope;
                slope * self.live * (-nu * nu)
            },
        )
    }
}

/// `out += force · H⁻¹GH⁻¹`, in which an entry off the diagonal counts twice. All are packed, and `room` holds a row.
pub fn add_sandwich(inverse: &[Lanes], filling: &[Lanes], force: &Lanes, room: &mut [Lanes], out: &mut [Lanes]) {
    vectorized(
        #[inline(always)]
        move || {
            let d = room.len();
            for i in 0..d {
                for k in 0..d {
                    let mut sum = Lanes::ZERO;
                    for l in 0..d {
                        sum += inverse[packed::index(i, l)] * filling[packed::index(k, l)];
                    }
                    room[k] = sum * *force;
                }
                for j in 0..i + 1 {
                    let mut sum = Lanes::ZERO;
                    for k in 0..d {
                        sum += room[k] * inverse[packed::index(j, k)];
                    }
                    out[packed::len(i) + j] += sum * if i == j { 1.0 } else { 2.0 };
                }
            }
        },
    );
}
