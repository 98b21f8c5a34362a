//! The quadratic model of the objective, kept as its inverse so that a step costs `n²`.

use crate::vector::vectorized;

/// A positive definite estimate of the inverse of the negative Hessian.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Curvature {
    dimension: usize,
    inverse: Vec<f64>,
}

impl Curvature {
    pub(super) fn identity(n: usize) -> Self {
        let inverse = (0..n * n).map(|k| f64::from(k % (n + 1) == 0)).collect();
        Self { dimension: n, inverse }
    }

    /// Inverts `information + ridge · diagonal`, unless that is close to singular or indefinite.
    pub(super) fn invert(information: &[f64], n: usize, ridge: f64) -> Option<Self> {
        let mut factor = Triangle { entries: Vec::with_capacity(n * (n + 1) / 2), size: 0 };
        let mut row = vec![0.0; n];
        for i in 0..n {
            row[..i].copy_from_slice(&information[i * n..i * n + i]);
            factor.forward(&mut row[..i]);
            let diagonal = information[i * n + i];
            let pivot = diagonal + ridge * diagonal.abs() - dot(&row[..i], &row[..i]);
            if pivot.is_nan() || pivot <= 1e-11 * diagonal.abs() {
                return None;
            }
            factor.push(&row[..i], pivot.sqrt());
        }
        let inverse = factor.inverse_of_square();
        all_finite(&inverse).then_some(Self { dimension: n, inverse })
    }

    /// Inverts any symmetric matrix after the least change that makes it safely positive definite.
    pub(super) fn regularised(mut information: Vec<f64>, n: usize, held: &dyn Fn(usize) -> bool) -> Self {
        if let Some(curvature) = Self::invert(&information, n, 0.0) {
            return curvature;
        }
        decouple(&mut information, n, held);
        for diagonal in information.iter_mut().step_by(n + 1) {
            *diagonal = diagonal.abs().max(1e-8);
        }
        let ridges = [0.0, 1e-9, 1e-7, 1e-5, 1e-4, 1e-3, 1e-2, 0.1, 1.0, 10.0, 1e3, 1e6];
        let inverted = ridges.iter().find_map(|&ridge| Self::invert(&information, n, ridge));
        inverted.unwrap_or_else(|| Self::identity(n))
    }

    pub(super) fn dimension(&self) -> usize {
        self.dimension
    }

    #[inline]
    pub(super) fn row(&self, i: usize) -> &[f64] {
        &self.inverse[i * self.dimension..][..self.dimension]
    }

    /// `B⁻¹ v`.
    pub(super) fn solve(&self, v: &[f64]) -> Vec<f64> {
        (0..self.dimension).map(|i| dot(self.row(i), v)).collect()
    }

    /// The same model with one more, independent, variable.
    pub(super) fn extended(&self, variance: f64) -> Self {
        let n = self.dimension;
        let mut inverse = vec![0.0; (n + 1) * (n + 1)];
        for i in 0..n {
            inverse[i * (n + 1)..][..n].copy_from_slice(self.row(i));
        }
        inverse[n * (n + 2)] = variance;
        Self { dimension: n + 1, inverse }
    }

    /// The BFGS update for a `step` over which the gradient fell by `fall`.
    pub(super) fn learn(&mut self, step: &[f64], fall: &[f64]) {
        let bend = dot(step, fall);
        let image = self.solve(fall);
        let predicted = dot(fall, &image);
        if bend.is_nan() || bend <= 1e-10 * predicted {
            return;
        }
        let weight = 0.5 * (1.0 + predicted / bend);
        let other: Vec<f64> = step.iter().zip(&image).map(|(s, h)| (weight * s - h) / bend).collect();
        let (n, inverse) = (self.dimension, &mut self.inverse[..]);
        vectorized(
            #[inline(always)]
            move || {
                let (step, other) = (&step[..n], &other[..n]);
                for i in 0..n {
                    let (row, left, right) = (&mut inverse[i * n..][..n], step[i], other[i]);
                    for j in 0..n {
                        row[j] += left * other[j] + right * step[j];
                    }
                }
            },
        );
    }
}

/// Frees the other parameters from those that are `held`: curvature across a bound must not
/// distort the step along it.
pub(super) fn decouple(information: &mut [f64], n: usize, held: &dyn Fn(usize) -> bool) {
    for i in (0..n).filter(|&i| held(i)) {
        let diagonal = information[i * n + i].abs().max(1e-8);
        for j in 0..n {
            information[i * n + j] = 0.0;
            information[j * n + i] = 0.0;
        }
        information[i * n + i] = diagonal;
    }
}

/// A Cholesky factor, packed by rows, that grows a row at a time.
#[derive(Default)]
pub(super) struct Triangle {
    entries: Vec<f64>,
    size: usize,
}

impl Triangle {
    #[inline]
    fn row(&self, i: usize) -> &[f64] {
        &self.entries[i * (i + 1) / 2..][..=i]
    }

    pub fn push(&mut self, row: &[f64], diagonal: f64) {
        self.entries.extend_from_slice(row);
        self.entries.push(diagonal);
        self.size += 1;
    }

    pub fn truncate(&mut self, size: usize) {
        self.entries.truncate(size * (size + 1) / 2);
        self.size = size;
    }

    /// `v ← L⁻¹v`.
    pub fn forward(&self, v: &mut [f64]) {
        for i in 0..self.size {
            let row = self.row(i);
            v[i] = (v[i] - dot(&row[..i], &v[..i])) / row[i];
        }
    }

    /// `v ← L⁻ᵀv`.
    pub fn backward(&self, v: &mut [f64]) {
        for i in (0..v.len()).rev() {
            let row = self.row(i);
            let solved = v[i] / row[i];
            v[i] = solved;
            add_scaled(&mut v[..i], -solved, row);
        }
    }

    /// `(LLᵀ)⁻¹`, from the rows of `L⁻¹`.
    fn inverse_of_square(&self) -> Vec<f64> {
        let n = self.size;
        let (mut inverse, mut row) = (vec![0.0; n * n], vec![0.0; n]);
        for k in 0..n {
            row[..k].fill(0.0);
            row[k] = 1.0;
            self.backward(&mut row[..=k]);
            for i in 0..=k {
                add_scaled(&mut inverse[i * n..=i * n + i], row[i], &row);
            }
        }
        mirror_lower(&mut inverse, n);
        inverse
    }
}

#[inline]
pub(super) fn all_finite(values: &[f64]) -> bool {
    values.iter().all(|v| v.is_finite())
}

/// The inner product over the shorter of the two, in four sums so that it vectorises.
#[inline]
pub(super) fn dot(a: &[f64], b: &[f64]) -> f64 {
    let n = a.len().min(b.len());
    let ((a_blocks, a_rest), (b_blocks, b_rest)) = (a[..n].as_chunks::<4>(), b[..n].as_chunks::<4>());
    let (mut sums, mut rest) = ([0.0; 4], 0.0);
    for block in 0..n / 4 {
        for k in 0..4 {
            sums[k] += a_blocks[block][k] * b_blocks[block][k];
        }
    }
    for k in 0..n % 4 {
        rest += a_rest[k] * b_rest[k];
    }
    (sums[0] + sums[2]) + (sums[1] + sums[3]) + rest
}

/// `target += factor · v`.
#[inline]
pub(super) fn add_scaled(target: &mut [f64], factor: f64, v: &[f64]) {
    for k in 0..target.len().min(v.len()) {
        target[k] += factor * v[k];
    }
}

pub(super) fn difference(a: &[f64], b: &[f64]) -> Vec<f64> {
    let mut difference = a.to_vec();
    add_scaled(&mut difference, -1.0, b);
    difference
}

pub(super) fn mirror_lower(matrix: &mut [f64], n: usize) {
    for i in 0..n {
        for j in 0..i {
            matrix[j * n + i] = matrix[i * n + j];
        }
    }
}
