//! Symmetric matrices kept as their lower triangle, row by row.

use faer::{Mat, MatRef};
use tailrisk_numerics::{linalg, vector};

use crate::gather::Gather;

/// A pivot below this share of its diagonal entry makes a matrix singular.
pub const SINGULAR: f64 = 1e-12;

/// The entries of a matrix with `dimension` rows, which is also where that row would start.
#[inline(always)]
pub fn len(dimension: usize) -> usize {
    dimension * (dimension + 1) / 2
}

#[inline(always)]
pub fn index(i: usize, j: usize) -> usize {
    len(i.max(j)) + i.min(j)
}

/// The row and column of each entry, in order.
#[inline]
pub fn pairs(dimension: usize) -> impl Iterator<Item = (usize, usize)> + Clone {
    let mut next = (0, 0);
    (0..len(dimension)).map(move |_| {
        let (i, j) = next;
        next = if j == i { (i + 1, 0) } else { (i, j + 1) };
        (i, j)
    })
}

/// The same without the diagonal.
pub fn below_diagonal(dimension: usize) -> impl Iterator<Item = (usize, usize)> + Clone {
    pairs(dimension.saturating_sub(1)).map(|(i, j)| (i + 1, j))
}

pub fn pack(matrix: MatRef<'_, f64>) -> Vec<f64> {
    pairs(matrix.nrows()).map(|at| matrix[at]).gather()
}

pub fn unpack(entries: &[f64]) -> Mat<f64> {
    let dimension = (2 * entries.len()).isqrt();
    linalg::from_fn(dimension, dimension, &mut |i, j| entries[index(i, j)])
}

/// `out ← vvᵀ`.
#[inline(always)]
pub fn outer(v: &[f64], out: &mut [f64]) {
    for i in 0..v.len() {
        let row = &mut out[len(i)..][..i + 1];
        for j in 0..i + 1 {
            row[j] = v[i] * v[j];
        }
    }
}

/// The mean of `vvᵀ` over the rows `v` of some columns.
pub fn second_moment(columns: &[impl AsRef<[f64]>]) -> Vec<f64> {
    let mean_product = |x: &[f64], y: &[f64]| vector::dot(x, y) / x.len() as f64;
    pairs(columns.len()).map(|(i, j)| mean_product(columns[i].as_ref(), columns[j].as_ref())).gather()
}

/// Scales to a unit diagonal. A row whose diagonal entry is zero becomes uncorrelated.
pub fn normalize(entries: &mut [f64], dimension: usize) {
    for i in 0..dimension {
        let variance = entries[index(i, i)];
        let factor = if variance == 0.0 { 0.0 } else { 1.0 / variance.sqrt() };
        entries[index(i, i)] = factor;
        for j in 0..i {
            entries[len(i) + j] *= factor * entries[index(j, j)];
        }
    }
    (0..dimension).for_each(|i| entries[index(i, i)] = 1.0);
}

/// Writes the Cholesky factor to `factor`, without allocating. False unless positive definite.
pub fn factorize(entries: &[f64], dimension: usize, factor: &mut [f64]) -> bool {
    for i in 0..dimension {
        let (above, row) = factor.split_at_mut(len(i));
        let source = &entries[len(i)..][..=i];
        for j in 0..i {
            let other = &above[len(j)..][..=j];
            row[j] = (source[j] - dot(&row[..j], other)) / other[j];
        }
        let pivot = source[i] - dot(&row[..i], row);
        if !(pivot.is_finite() && pivot > SINGULAR * source[i].abs()) {
            return false;
        }
        row[i] = pivot.sqrt();
    }
    true
}

pub fn is_definite(entries: &[f64], dimension: usize) -> bool {
    factorize(entries, dimension, &mut entries.to_vec())
}

/// The inner product over the shorter of two short slices.
#[inline(always)]
pub fn dot(x: &[f64], y: &[f64]) -> f64 {
    let mut sum = 0.0;
    for k in 0..x.len().min(y.len()) {
        sum += x[k] * y[k];
    }
    sum
}
