//! A correlation matrix in the form in which densities and draws use it.

use std::sync::OnceLock;

use faer::{Mat, MatRef};
use tailrisk_core::{Error, Result};
use tailrisk_numerics::linalg::{Cholesky, cholesky, first_dependent, from_fn};
use tailrisk_numerics::parallel::Stream;
use tailrisk_numerics::random::fill_normal;
use tailrisk_numerics::vector::{add_scaled, add_squares, replace_each};

use super::factors::Factors;

/// A correlation matrix R with a way to draw from it and to invert it.
pub(crate) enum Root {
    Full { matrix: Mat<f64>, cholesky: Cholesky },
    Factors { factors: Factors, matrix: OnceLock<Mat<f64>> },
}

impl Root {
    /// `matrix` is symmetric with a unit diagonal.
    pub fn full(matrix: Mat<f64>) -> Result<Self> {
        Ok(Self::Full { cholesky: cholesky_of(matrix.as_ref())?, matrix })
    }

    pub fn of_factors(factors: Factors) -> Self {
        Self::Factors { factors, matrix: OnceLock::new() }
    }

    pub fn factors(&self) -> Option<&Factors> {
        if let Self::Factors { factors, .. } = self { Some(factors) } else { None }
    }

    pub fn dimension(&self) -> usize {
        self.factors().map_or_else(|| self.matrix().nrows(), |factors| factors.links().len())
    }

    pub fn matrix(&self) -> &Mat<f64> {
        match self {
            Self::Full { matrix, .. } => matrix,
            Self::Factors { factors, matrix } => matrix.get_or_init(|| factors.matrix()),
        }
    }

    pub fn ln_determinant(&self) -> f64 {
        match self {
            Self::Full { cholesky, .. } => cholesky.ln_determinant(),
            Self::Factors { factors, .. } => factors.ln_determinant(),
        }
    }

    /// √(xᵀR⁻¹x), even where its square overflows.
    pub fn distance(&self, mut point: Vec<f64>) -> f64 {
        if let Self::Full { cholesky, .. } = self {
            cholesky.forward(&mut point);
            return point.into_iter().fold(0.0, f64::hypot);
        }
        let unit = point.iter().fold(1.0, |unit: f64, x| unit.max(x.abs()));
        unit * self.squared_distances(from_fn(1, point.len(), &mut |_, j| point[j] / unit).as_ref())[0].max(0.0).sqrt()
    }

    /// xᵀR⁻¹x for each row x.
    pub fn squared_distances(&self, rows: MatRef<'_, f64>) -> Vec<f64> {
        let lower = match self {
            Self::Full { cholesky, .. } => cholesky.lower(),
            Self::Factors { factors, .. } => return factors.squared_distances(rows),
        };
        let (mut shocks, mut distances) = (rows.to_owned(), vec![0.0; rows.nrows()]);
        let mut shocks = crate::sampling::column_slices(shocks.as_mut());
        for i in 0..shocks.len() {
            let (earlier, rest) = shocks.split_at_mut(i);
            (0..i).for_each(|j| add_scaled(rest[0], -lower[(i, j)] / lower[(j, j)], earlier[j]));
            add_squares(&mut distances, lower[(i, i)].powi(-2), rest[0]);
        }
        distances
    }

    /// Fills the columns with standard normals that have these correlations.
    pub fn fill_normals(&self, rng: &mut Stream, columns: &mut [&mut [f64]]) {
        columns.iter_mut().for_each(|column| fill_normal(rng, column));
        self.correlate(rng, columns);
    }

    /// Gives uncorrelated columns these correlations. Only factors, which are normal, are drawn.
    pub fn correlate(&self, rng: &mut Stream, columns: &mut [&mut [f64]]) {
        match self {
            // From the last column back, so that the earlier ones are still independent.
            Self::Full { cholesky, .. } => (1..columns.len()).rev().for_each(|i| {
                let ((earlier, rest), lower) = (columns.split_at_mut(i), cholesky.lower());
                let own = lower[(i, i)];
                replace_each(rest[0], move |x| own * x);
                (0..i).for_each(|j| add_scaled(rest[0], lower[(i, j)], earlier[j]));
            }),
            Self::Factors { factors, .. } => {
                let mut draws = Mat::zeros(columns[0].len(), factors.loadings().ncols());
                (0..draws.ncols()).for_each(|k| fill_normal(rng, draws.col_as_slice_mut(k)));
                factors.correlate(draws.as_ref(), columns);
            }
        }
    }
}

pub(super) fn cholesky_of(correlation: MatRef<'_, f64>) -> Result<Cholesky> {
    cholesky(correlation).ok_or_else(|| {
        let variable = first_dependent(correlation, 1e-12).unwrap_or(correlation.nrows() - 1);
        Error::invalid_input(format!(
            "the matrix is no usable correlation matrix: it is not positive definite, as the correlations of \
             variable {variable} are impossible or leave it no freedom given the variables before it"
        ))
    })
}
