//! Maximum likelihood for the Gaussian and t copulas, in any dimension.
//!
//! For a given ν the correlation matrix is found by Fisher scoring. The information has a closed-form
//! inverse, so a step costs d³ rather than d⁶. ν then maximises the profile likelihood.

use std::cell::{Cell, RefCell};

use faer::{Mat, MatRef};
use tailrisk_core::{Error, Result};
use tailrisk_numerics::linalg::{cholesky, first_dependent, from_fn, gram, matmul, sandwich, to_correlation};
use tailrisk_numerics::special::{StudentQuantile, ln_gamma_half_ratio, normal_quantile_in_place};
use tailrisk_numerics::vector::{ln_1p, sum, sum_by, vectorized};

use super::family::{CopulaFamily, Solution};
use super::kind::{Kind, correlation_matrix, upper_triangle};
use super::search::along_line;

/// The Newton decrement at which scoring stops. It is small so that differences in ν are smooth.
const TOLERANCE: f64 = 1e-11;
const MOST_STEPS: usize = 500;

/// A series is taken as determined by the others when they leave less than this share of its variance.
pub(super) const SINGULAR: f64 = 1e-9;

/// Uniforms on the scale of the elliptical law with one ν, or of the Gaussian for `None`.
pub(super) struct Quantiles {
    pub(super) values: Mat<f64>,
    nu: Option<f64>,
    /// The part of the log-likelihood that does not depend on the correlation.
    constant: f64,
}

/// The likelihood at one correlation matrix R.
pub(super) struct Point {
    pub(super) correlation: Mat<f64>,
    /// R⁻¹.
    pub(super) precision: Mat<f64>,
    /// For each row x, (ν + d)/(ν + xᵀR⁻¹x).
    pub(super) weights: Vec<f64>,
    pub(super) log_likelihood: f64,
}

impl Quantiles {
    pub(super) fn new(columns: &[&[f64]], nu: Option<f64>) -> Self {
        let (rows, dimension) = (columns[0].len(), columns.len());
        let student = nu.map(StudentQuantile::new);
        let mut values = Mat::zeros(rows, dimension);
        let mut constant = nu.map_or(0.0, |nu| rows as f64 * student_constant(nu, dimension));
        for (j, column) in columns.iter().enumerate() {
            let x = values.col_as_slice_mut(j);
            x.copy_from_slice(column);
            match &student {
                Some(quantile) => quantile.apply(x),
                None => normal_quantile_in_place(x),
            }
            constant += kernel_sum(x, nu, 1, |x| x * x);
        }
        Self { values, nu, constant }
    }

    /// `None` unless the matrix is positive definite and the likelihood finite.
    pub(super) fn at(&self, correlation: Mat<f64>) -> Option<Point> {
        let (rows, dimension) = self.values.shape();
        let factor = cholesky(correlation.as_ref())?;
        let whitened = matmul(self.values.as_ref(), factor.inverse_lower().transpose());
        let mut weights = vec![0.0; rows];
        for j in 0..dimension {
            weights.iter_mut().zip(whitened.col_as_slice(j)).for_each(|(distance, z)| *distance += z * z);
        }
        let log_likelihood = self.log_likelihood(&weights, factor.ln_determinant());
        let weights = self.weights(weights);
        log_likelihood.is_finite().then(|| Point { correlation, precision: factor.inverse(), weights, log_likelihood })
    }

    /// The log-likelihood, from xᵀR⁻¹x of each row and ln det R.
    pub(super) fn log_likelihood(&self, distances: &[f64], ln_determinant: f64) -> f64 {
        let kernel = kernel_sum(distances, self.nu, self.values.ncols(), |distance| distance);
        self.constant - 0.5 * distances.len() as f64 * ln_determinant - kernel
    }

    /// The weight of each row in the scatter, from its xᵀR⁻¹x.
    pub(super) fn weights(&self, mut distances: Vec<f64>) -> Vec<f64> {
        match self.nu {
            Some(nu) => distances.iter_mut().for_each(|x| *x = (nu + self.values.ncols() as f64) / (nu + *x)),
            None => distances.fill(1.0),
        }
        distances
    }

    /// The Fisher scoring step Δ, which has a zero diagonal, and its Newton decrement.
    ///
    /// With S the weighted scatter of the rows, the gradient is (n/2) tr(R⁻¹(S − R)R⁻¹Δ) and the information
    /// (n/2) (a tr(R⁻¹Δ)² − b tr²(R⁻¹Δ)), where b = 1/(ν + d + 2) and a = 1 − 2b.
    fn scoring_step(&self, point: &Point) -> Option<(Mat<f64>, f64)> {
        let ((rows, d), r, precision) = (self.values.shape(), &point.correlation, &point.precision);
        let scatter = weighted_gram(self.values.as_ref(), &point.weights);
        let residual = from_fn(d, d, &mut |i, j| scatter[(i, j)] / rows as f64 - r[(i, j)]);
        let squares = cholesky(from_fn(d, d, &mut |i, j| r[(i, j)] * r[(i, j)]).as_ref())?;
        // M − RΛR, with the diagonal Λ that makes its diagonal zero.
        let project = |m: &Mat<f64>| {
            let multipliers = squares.solve(&(0..d).map(|i| m[(i, i)]).collect::<Vec<_>>());
            let removed = matmul(from_fn(d, d, &mut |i, j| r[(i, j)] * multipliers[j]).as_ref(), r.as_ref());
            from_fn(d, d, &mut |i, j| {
                if i == j { 0.0 } else { m[(i.max(j), i.min(j))] - removed[(i.max(j), i.min(j))] }
            })
        };
        let (along_residual, along_scale) = (project(&residual), project(r));
        let b = self.nu.map_or(0.0, |nu| (nu + d as f64 + 2.0).recip());
        let a = 1.0 - 2.0 * b;
        let trace = inner(precision, &along_residual) / (a - b * inner(precision, &along_scale));
        let step = from_fn(d, d, &mut |i, j| (along_residual[(i, j)] + b * trace * along_scale[(i, j)]) / a);
        let squared_length = inner(&sandwich(precision.as_ref(), step.as_ref()), &step);
        Some((step, 0.5 * rows as f64 * (a * squared_length - b * trace * trace)))
    }

    /// The best correlation matrix, reached from `start`.
    fn best_correlation(&self, start: Mat<f64>) -> Option<Point> {
        let d = self.values.ncols();
        let mut point = self.at(start)?;
        for _ in 0..MOST_STEPS {
            if (0..d).any(|i| point.precision[(i, i)] * SINGULAR > 1.0) {
                return None;
            }
            let (step, decrement) = self.scoring_step(&point)?;
            let noise = 1e-14 * (self.constant.abs() + point.log_likelihood.abs());
            if decrement < TOLERANCE + noise {
                return Some(point);
            }
            let moved =
                |length: f64| self.at(from_fn(d, d, &mut |i, j| point.correlation[(i, j)] + length * step[(i, j)]));
            let rise = |to: &Point| to.log_likelihood - point.log_likelihood;
            let mut halvings = (0..30).map(|k| 0.5f64.powi(k));
            match halvings.find_map(|length| moved(length).filter(|to| rise(to) > 0.25 * length * decrement)) {
                Some(better) => point = better,
                // Next to a singular matrix, rounding hides the last small rise.
                None => return (decrement < 1e-4).then_some(point),
            }
        }
        None
    }
}

/// The gamma functions in the log density of a t copula.
pub(super) fn student_constant(nu: f64, dimension: usize) -> f64 {
    let ratio = |k: f64| ln_gamma_half_ratio(0.5 * (nu + k)) + 0.5 * (k / nu).ln_1p();
    (1..dimension).map(|k| ratio(k as f64) - ratio(0.0)).sum()
}

/// Σ of minus the log density's kernel in `dimension` dimensions, at the squared distance `square` of each value.
fn kernel_sum(values: &[f64], nu: Option<f64>, dimension: usize, square: impl Fn(f64) -> f64) -> f64 {
    let Some(nu) = nu else {
        return 0.5 * sum_by(values, square);
    };
    let (inverse, mut logarithms) = (nu.recip(), values.to_vec());
    vectorized(
        #[inline(always)]
        || {
            for x in &mut logarithms {
                *x = ln_1p(square(*x) * inverse);
            }
        },
    );
    0.5 * (nu + dimension as f64) * sum(&logarithms)
}

/// Σ w xxᵀ over the rows x.
pub(super) fn weighted_gram(rows: MatRef<'_, f64>, weights: &[f64]) -> Mat<f64> {
    let mut weighted = rows.to_owned();
    for j in 0..rows.ncols() {
        weighted.col_as_slice_mut(j).iter_mut().zip(weights).for_each(|(x, w)| *x *= w);
    }
    matmul(weighted.transpose(), rows)
}

/// tr(AB) of two symmetric matrices.
fn inner(a: &Mat<f64>, b: &Mat<f64>) -> f64 {
    (0..a.ncols()).map(|j| a.col_as_slice(j).iter().zip(b.col_as_slice(j)).map(|(x, y)| x * y).sum::<f64>()).sum()
}

pub(super) fn maximize(family: &CopulaFamily, columns: &[&[f64]], previous: Option<&[f64]>) -> Result<Solution> {
    let dimension = columns.len();
    let start = match previous {
        Some(values) => correlation_matrix(values, dimension),
        None => normal_scores_correlation(columns)?,
    };
    let latest = RefCell::new(start);
    profile(family, previous.and_then(<[f64]>::last).copied(), &|nu| {
        let point = Quantiles::new(columns, nu).best_correlation(latest.borrow().clone())?;
        latest.replace(point.correlation.clone());
        Some(point)
    })
}

/// Maximises over ν, if the family has it, what `best_for` finds for each ν.
pub(super) fn profile(
    family: &CopulaFamily,
    start: Option<f64>,
    best_for: &dyn Fn(Option<f64>) -> Option<Point>,
) -> Result<Solution> {
    let failed = || {
        family.not_converged(
            "the likelihood rises toward a singular correlation matrix, as when most ranks of two columns agree",
        )
    };
    let mut nu = family.nu;
    if family.kind == Kind::Student && nu.is_none() {
        // If the likelihood has no maximum for one ν, it has none for a smaller one either.
        let (range, unbounded_below) = (&family.ranges(2)[1], Cell::new(0.0));
        let objective = |nu: f64| {
            let point = (nu > unbounded_below.get()).then(|| best_for(Some(nu))).flatten();
            if point.is_none() {
                unbounded_below.set(unbounded_below.get().max(nu));
            }
            point.map_or(f64::NEG_INFINITY, |point| point.log_likelihood)
        };
        let best = along_line(range, start.unwrap_or(range.start), &objective).map_err(|_| failed())?.0;
        nu = Some(if best > 1.1 * unbounded_below.get() { best } else { return Err(failed()) });
    }
    let point = best_for(nu).ok_or_else(failed)?;
    let values = upper_triangle(point.correlation.as_ref()).into_iter().chain(nu).collect();
    Ok(Solution { values, log_likelihood: point.log_likelihood, notes: Vec::new() })
}

fn normal_scores_correlation(columns: &[&[f64]]) -> Result<Mat<f64>> {
    let correlation = to_correlation(gram(Quantiles::new(columns, None).values.as_ref()).as_ref());
    match first_dependent(correlation.as_ref(), SINGULAR) {
        None => Ok(correlation),
        Some(j) => Err(determined(&(j + 1))),
    }
}

fn determined(column: &dyn std::fmt::Debug) -> Error {
    Error::invalid_input(format!(
        "column {column:?} is determined by the columns before it, so the correlation matrix is singular"
    ))
}

/// `error` with the name of its column, if it is one of [`maximize`] that has only a number for it.
pub(super) fn with_name(error: Error, names: &[String]) -> Error {
    (0..names.len()).find(|j| error == determined(&(j + 1))).map_or(error, |j| determined(&names[j]))
}
