//! Factorisations and solves, as plain loops: most matrices here have a handful of rows.

use faer::{Mat, MatRef};

use super::{gram, is_finite};

/// A pivot below this share of its diagonal entry is taken for zero. The test is free of units.
const SINGULAR: f64 = 1e-13;

/// The factor `L` of a positive definite matrix `A = LLᵀ`.
#[derive(Debug, Clone, PartialEq)]
pub struct Cholesky {
    lower: Mat<f64>,
}

/// The Cholesky factor of a positive definite matrix.
pub fn cholesky(a: MatRef<'_, f64>) -> Option<Cholesky> {
    factor(a, SINGULAR).ok()
}

/// The first column of a Gram or covariance matrix that those before it explain up to a share
/// `tolerance` of its variance. `None` if there is no such column.
pub fn first_dependent(a: MatRef<'_, f64>, tolerance: f64) -> Option<usize> {
    factor(a, tolerance).err()
}

fn factor(a: MatRef<'_, f64>, tolerance: f64) -> Result<Cholesky, usize> {
    let n = a.nrows();
    let mut lower = Mat::zeros(n, n);
    let mut column = Vec::with_capacity(n);
    for j in 0..n {
        column.clear();
        column.extend((j..n).map(|i| a[(i, j)]));
        for k in 0..j {
            subtract_scaled(&mut column, lower[(j, k)], &lower.col_as_slice(k)[j..]);
        }
        if !(column[0].is_finite() && column[0] > tolerance * a[(j, j)].abs()) {
            return Err(j);
        }
        let pivot = column[0].sqrt();
        for (entry, value) in lower.col_as_slice_mut(j)[j..].iter_mut().zip(&column) {
            *entry = value / pivot;
        }
        lower[(j, j)] = pivot;
    }
    Ok(Cholesky { lower })
}

impl Cholesky {
    /// `L`, with zeros above the diagonal.
    pub fn lower(&self) -> MatRef<'_, f64> {
        self.lower.as_ref()
    }

    /// `ln det A`.
    pub fn ln_determinant(&self) -> f64 {
        2.0 * (0..self.lower.nrows()).map(|i| self.lower[(i, i)].ln()).sum::<f64>()
    }

    /// `v ← L⁻¹v`, after which `v·v` is the quadratic form `vᵀA⁻¹v`.
    pub fn forward(&self, v: &mut [f64]) {
        for j in 0..self.lower.nrows() {
            let column = self.lower.col_as_slice(j);
            let solved = v[j] / column[j];
            v[j] = solved;
            subtract_scaled(&mut v[j + 1..], solved, &column[j + 1..]);
        }
    }

    /// `v ← L⁻ᵀv`.
    pub fn backward(&self, v: &mut [f64]) {
        for j in (0..self.lower.nrows()).rev() {
            let column = self.lower.col_as_slice(j);
            v[j] = (v[j] - dot(&column[j + 1..], &v[j + 1..])) / column[j];
        }
    }

    /// `A⁻¹b`.
    pub fn solve(&self, b: &[f64]) -> Vec<f64> {
        let mut x = b.to_vec();
        self.forward(&mut x);
        self.backward(&mut x);
        x
    }

    /// `L⁻¹`.
    pub fn inverse_lower(&self) -> Mat<f64> {
        let n = self.lower.nrows();
        let mut inverse = Mat::identity(n, n);
        (0..n).for_each(|j| self.forward(inverse.col_as_slice_mut(j)));
        inverse
    }

    /// `A⁻¹`.
    pub fn inverse(&self) -> Mat<f64> {
        gram(self.inverse_lower().as_ref())
    }
}

/// The inverse of a positive definite matrix.
pub fn inverse_spd(a: MatRef<'_, f64>) -> Option<Mat<f64>> {
    Some(cholesky(a)?.inverse()).filter(|inverse| is_finite(inverse.as_ref()))
}

/// `A⁻¹B` for any square `A`, by orthogonalising its columns.
pub fn solve(a: MatRef<'_, f64>, b: MatRef<'_, f64>) -> Option<Mat<f64>> {
    let qr = Qr::new(a)?;
    let mut x = b.to_owned();
    for j in 0..x.ncols() {
        let solved = qr.solve(x.col_as_slice_mut(j));
        x.col_as_slice_mut(j).copy_from_slice(&solved);
    }
    is_finite(x.as_ref()).then_some(x)
}

/// The inverse of any square matrix.
pub fn inverse(a: MatRef<'_, f64>) -> Option<Mat<f64>> {
    solve(a, Mat::identity(a.nrows(), a.nrows()).as_ref())
}

/// Modified Gram-Schmidt, which is backward stable when the right-hand side is swept likewise.
struct Qr {
    basis: Vec<Vec<f64>>,
    /// The columns of `R`, down to the diagonal.
    triangle: Vec<Vec<f64>>,
}

impl Qr {
    fn new(a: MatRef<'_, f64>) -> Option<Self> {
        let mut qr = Self { basis: Vec::new(), triangle: Vec::new() };
        for j in 0..a.ncols() {
            let mut column: Vec<f64> = (0..a.nrows()).map(|i| a[(i, j)]).collect();
            let whole = dot(&column, &column).sqrt();
            let mut parts = qr.sweep(&mut column);
            let rest = dot(&column, &column).sqrt();
            if j >= a.nrows() || !(rest.is_finite() && rest > SINGULAR * whole) {
                return None;
            }
            parts.push(rest);
            column.iter_mut().for_each(|x| *x /= rest);
            qr.basis.push(column);
            qr.triangle.push(parts);
        }
        Some(qr)
    }

    /// Takes each basis vector out of `v`, and returns how much of each there was.
    fn sweep(&self, v: &mut [f64]) -> Vec<f64> {
        let remove = |direction: &Vec<f64>| {
            let part = dot(direction, v);
            subtract_scaled(v, part, direction);
            part
        };
        self.basis.iter().map(remove).collect()
    }

    /// The coefficients that best explain `v`, which is left holding the residuals.
    fn solve(&self, v: &mut [f64]) -> Vec<f64> {
        let mut x = self.sweep(v);
        for (j, column) in self.triangle.iter().enumerate().rev() {
            let solved = x[j] / column[j];
            x[j] = solved;
            subtract_scaled(&mut x[..j], solved, column);
        }
        x
    }
}

#[inline]
fn dot(a: &[f64], b: &[f64]) -> f64 {
    let mut sum = 0.0;
    for k in 0..a.len().min(b.len()) {
        sum += a[k] * b[k];
    }
    sum
}

#[inline]
fn subtract_scaled(target: &mut [f64], factor: f64, v: &[f64]) {
    for k in 0..target.len().min(v.len()) {
        target[k] -= factor * v[k];
    }
}
