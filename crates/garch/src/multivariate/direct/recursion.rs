//! The recursion that every direct model comes down to: `h = c + A x + B h`, where `h` is the packed
//! covariance and `x` the packed outer product of the last shock.

use faer::{Mat, MatMut, MatRef};
use tailrisk_numerics::linalg;
use tailrisk_numerics::vector::{add_scaled, vectorized};

use crate::multivariate::lanes::{Lanes, keep_loop};
use crate::multivariate::packed;

/// A linear map of packed matrices.
#[derive(Debug, Clone)]
pub struct Operator {
    pub size: usize,
    /// The diagonal if there are `size` of them, else the whole matrix row by row.
    pub entries: Vec<f64>,
}

impl Operator {
    pub fn new(size: usize, entries: Vec<f64>) -> Self {
        Self { size, entries }
    }

    #[inline(always)]
    pub fn is_diagonal(&self) -> bool {
        self.entries.len() == self.size
    }

    /// This map plus `factor` times another of its shape.
    pub fn plus(mut self, factor: f64, other: &Self) -> Self {
        add_scaled(&mut self.entries, factor, &other.entries);
        self
    }

    pub fn matrix(&self) -> Mat<f64> {
        if self.is_diagonal() {
            linalg::from_fn(self.size, self.size, &mut |i, j| if i == j { self.entries[i] } else { 0.0 })
        } else {
            linalg::square(&self.entries, self.size).to_owned()
        }
    }

    /// `out += self · v`.
    #[inline]
    pub fn add_image(&self, v: &[f64], out: &mut [f64]) {
        let n = self.size;
        let (v, out) = (&v[..n], &mut out[..n]);
        if self.is_diagonal() {
            (0..n).for_each(|i| out[i] += self.entries[i] * v[i]);
        } else {
            for (i, out) in out.iter_mut().enumerate() {
                *out += packed::dot(&self.entries[i * n..][..n], v);
            }
        }
    }

    /// `out ← base + self · v` in every lane. Without a base, it adds to `out`.
    #[inline(always)]
    pub fn apply(&self, v: &[Lanes], base: Option<&[Lanes]>, out: &mut [Lanes]) {
        let (n, entries) = (self.size, &self.entries[..]);
        let (v, base, out) = (&v[..n], base.map(|base| &base[..n]), &mut out[..n]);
        if entries.len() == n {
            for i in 0..n {
                out[i] = base.unwrap_or(out)[i] + v[i] * entries[i];
                keep_loop();
            }
            return;
        }
        // Two rows share each load.
        for pair in 0..n.div_ceil(2) {
            let (i, k) = (2 * pair, (2 * pair + 1).min(n - 1));
            let (upper, lower) = (&entries[i * n..][..n], &entries[k * n..][..n]);
            let (mut first, mut second) = (base.unwrap_or(out)[i], base.unwrap_or(out)[k]);
            for j in 0..n {
                (first, second) = (first + v[j] * upper[j], second + v[j] * lower[j]);
                keep_loop();
            }
            (out[i], out[k]) = (first, second);
        }
    }

    /// [`Self::apply`] from outside vector code.
    pub fn images(&self, v: &[Lanes], base: &[Lanes], out: &mut [Lanes]) {
        vectorized(
            #[inline(always)]
            move || self.apply(v, Some(base), out),
        );
    }

    /// `self −= left · rightᵀ`, at the entries that this map has.
    pub fn subtract_outer(&mut self, left: &[f64], right: &[f64]) {
        let (n, diagonal) = (self.size, self.is_diagonal());
        for (k, entry) in self.entries.iter_mut().enumerate() {
            *entry -= if diagonal { left[k] * right[k] } else { left[k / n] * right[k % n] };
        }
    }

    pub fn transposed(&self) -> Self {
        let (n, mut transposed) = (self.size, self.clone());
        for i in 0..if self.is_diagonal() { 0 } else { n } {
            (0..i).for_each(|j| transposed.entries.swap(i * n + j, j * n + i));
        }
        transposed
    }

    /// This map applied `exponent ≥ 1` times.
    pub fn power(&self, exponent: usize) -> Self {
        (0..exponent.ilog2()).rev().fold(self.clone(), |power, bit| {
            let square = power.after(&power);
            if exponent >> bit & 1 == 1 { square.after(self) } else { square }
        })
    }

    /// The product of this map and `other`.
    pub fn after(&self, other: &Self) -> Self {
        let (n, mut entries) = (self.size, self.entries.clone());
        if self.is_diagonal() {
            (0..n).for_each(|i| entries[i] *= other.entries[i]);
        } else {
            let product = MatMut::from_row_major_slice_mut(&mut entries, n, n);
            linalg::matmul_into(product, linalg::square(&self.entries, n), linalg::square(&other.entries, n));
        }
        Self::new(n, entries)
    }

    /// `I + B + … + Bⁿ⁻¹` of this map `B`.
    pub fn geometric_sum(&self, n: usize) -> Self {
        let mut sum = Self::new(self.size, vec![0.0; self.entries.len()]);
        for _ in 0..n {
            sum = sum.after(self);
            sum.entries.iter_mut().step_by(self.diagonal_stride()).for_each(|own| *own += 1.0);
        }
        sum
    }

    pub fn mean_eigenvalue(&self) -> f64 {
        self.entries.iter().step_by(self.diagonal_stride()).sum::<f64>() / self.size as f64
    }

    fn diagonal_stride(&self) -> usize {
        if self.is_diagonal() { 1 } else { self.size + 1 }
    }

    fn spectral_radius(&self) -> f64 {
        if self.is_diagonal() {
            self.entries.iter().fold(0.0, |radius, entry| entry.abs().max(radius))
        } else {
            linalg::spectral_radius(linalg::square(&self.entries, self.size)).unwrap_or(f64::INFINITY)
        }
    }
}

/// `c`, `A` and `B`, or the derivatives of a likelihood in them.
#[derive(Debug, Clone)]
pub struct Recursion {
    pub intercept: Vec<f64>,
    pub shock: Operator,
    pub memory: Operator,
}

impl Recursion {
    /// Writes tomorrow's covariance, given today's and the outer product of today's shock.
    #[inline]
    pub fn step(&self, product: &[f64], covariance: &[f64], next: &mut [f64]) {
        next.copy_from_slice(&self.intercept);
        self.shock.add_image(product, next);
        self.memory.add_image(covariance, next);
    }

    /// `A + B`, by which the expected covariance moves from day to day.
    pub fn transition(&self) -> Operator {
        self.shock.clone().plus(1.0, &self.memory)
    }

    /// The spectral radius of `A + B`.
    pub fn persistence(&self) -> f64 {
        self.transition().spectral_radius()
    }

    /// `(I − A − B)⁻¹V`.
    pub fn long_run(&self, v: MatRef<'_, f64>) -> Option<Mat<f64>> {
        let (transition, n) = (self.transition(), v.nrows());
        if transition.is_diagonal() {
            let solved = linalg::from_fn(n, v.ncols(), &mut |i, j| v[(i, j)] / (1.0 - transition.entries[i]));
            return linalg::is_finite(solved.as_ref()).then_some(solved);
        }
        linalg::solve(linalg::from_fn(n, n, &mut |i, j| f64::from(i == j) - transition.entries[i * n + j]).as_ref(), v)
    }
}
