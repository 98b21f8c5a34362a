//! Dense linear algebra on `f64` matrices, on one thread.
//!
//! Nothing here is generic, so faer's kernels are compiled once for the workspace. A symmetric
//! argument is read from its lower triangle. `None` means that the matrix is not finite, or is
//! singular or indefinite to working precision. Shapes must agree; that is the caller's check.

mod factor;
mod spectral;
#[cfg(test)]
mod tests;

pub use factor::{Cholesky, cholesky, first_dependent, inverse, inverse_spd, solve};
pub use spectral::{SymmetricEigen, nearest_correlation, spectral_radius, symmetric_eigen};

use faer::{Accum, Mat, MatMut, MatRef, Par};

/// `Mat::from_fn`, compiled once. Each use of that one costs as much to build as a small module.
pub fn from_fn(rows: usize, columns: usize, entry: &mut dyn FnMut(usize, usize) -> f64) -> Mat<f64> {
    Mat::from_fn(rows, columns, entry)
}

/// `out ← AB`.
pub fn matmul_into(out: MatMut<'_, f64>, a: MatRef<'_, f64>, b: MatRef<'_, f64>) {
    faer::linalg::matmul::matmul(out, Accum::Replace, a, b, 1.0, Par::Seq);
}

/// `out ← out + AB`.
pub fn matmul_add(out: MatMut<'_, f64>, a: MatRef<'_, f64>, b: MatRef<'_, f64>) {
    faer::linalg::matmul::matmul(out, Accum::Add, a, b, 1.0, Par::Seq);
}

/// `AB`.
pub fn matmul(a: MatRef<'_, f64>, b: MatRef<'_, f64>) -> Mat<f64> {
    let mut product = Mat::zeros(a.nrows(), b.ncols());
    matmul_into(product.as_mut(), a, b);
    product
}

/// `AᵀA`, exactly symmetric.
pub fn gram(a: MatRef<'_, f64>) -> Mat<f64> {
    symmetric(matmul(a.transpose(), a).as_ref())
}

/// `bread · filling · breadᵀ`, exactly symmetric: the robust covariance, and the delta method.
pub fn sandwich(bread: MatRef<'_, f64>, filling: MatRef<'_, f64>) -> Mat<f64> {
    let half = matmul(bread, symmetric(filling).as_ref());
    symmetric(matmul(half.as_ref(), bread.transpose()).as_ref())
}

/// The symmetric matrix with the lower triangle of `a`.
pub fn symmetric(a: MatRef<'_, f64>) -> Mat<f64> {
    Mat::from_fn(a.nrows(), a.nrows(), |i, j| a[(i.max(j), i.min(j))])
}

/// The `n × n` matrix stored row by row in `entries`, as the optimiser stores them.
#[inline]
pub fn square(entries: &[f64], n: usize) -> MatRef<'_, f64> {
    MatRef::from_row_major_slice(entries, n, n)
}

/// A covariance matrix with a positive diagonal, scaled to a diagonal of exactly one.
pub fn to_correlation(covariance: MatRef<'_, f64>) -> Mat<f64> {
    let n = covariance.nrows();
    let deviations: Vec<f64> = (0..n).map(|i| covariance[(i, i)].sqrt()).collect();
    let entry = |i: usize, j: usize| covariance[(i, j)] / deviations[i] / deviations[j];
    Mat::from_fn(n, n, |i, j| if i == j { 1.0 } else { entry(i.max(j), i.min(j)) })
}

/// Whether no entry is NaN or infinite.
pub fn is_finite(a: MatRef<'_, f64>) -> bool {
    (0..a.ncols()).all(|j| (0..a.nrows()).all(|i| a[(i, j)].is_finite()))
}
