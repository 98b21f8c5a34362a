//! The derivatives that standard errors need beyond the exact gradient, and their assembly.

use faer::Mat;
use tailrisk_core::{CovarianceMethod, Error, Result};
use tailrisk_numerics::linalg;

use crate::gather::Gather;

/// A function of the parameters with many values.
pub type VectorFn<'a> = dyn FnMut(&[f64]) -> Vec<f64> + 'a;

/// The derivatives of `f` in the coordinates `free` of `point`, one to a column, by central differences.
pub fn jacobian(f: &mut VectorFn<'_>, point: &[f64], free: &[usize]) -> Mat<f64> {
    let mut column = |i: usize| {
        let step = 1e-6 * point[i].abs().max(0.1);
        let [above, below] = [step, -step].map(|step| {
            let mut moved = point.to_vec();
            moved[i] += step;
            f(&moved)
        });
        above.iter().zip(below).map(|(above, below)| (above - below) / (2.0 * step)).gather()
    };
    let columns: Vec<Vec<f64>> = free.iter().map(|&i| column(i)).gather();
    linalg::from_fn(columns.first().map_or(0, Vec::len), free.len(), &mut |i, j| columns[j][i])
}

/// Minus the Hessian in the coordinates `free`, from the gradient in all.
pub fn information(gradient: &mut VectorFn<'_>, point: &[f64], free: &[usize]) -> Mat<f64> {
    let slopes = jacobian(gradient, point, free);
    linalg::from_fn(free.len(), free.len(), &mut |i, j| -0.5 * (slopes[(free[i], j)] + slopes[(free[j], i)]))
}

pub fn invert(information: &Mat<f64>) -> Result<Mat<f64>> {
    linalg::inverse_spd(information.as_ref()).ok_or_else(|| unusable("the information matrix is singular"))
}

/// The covariance of estimates whose daily influences are the columns of `parts`.
pub fn of_influences(parts: &[Mat<f64>]) -> Mat<f64> {
    let columns: Vec<&[f64]> = parts.iter().flat_map(|part| (0..part.ncols()).map(|j| part.col_as_slice(j))).gather();
    linalg::gram(linalg::from_fn(parts[0].nrows(), columns.len(), &mut |day, j| columns[j][day]).as_ref())
}

pub fn only_robust(method: Option<CovarianceMethod>, models: &str) -> Result<()> {
    let refusal = || unusable(&format!("only the robust form allows for the two stages of {models}"));
    method.is_none_or(|method| method == CovarianceMethod::Robust).then_some(()).ok_or_else(refusal)
}

pub fn unusable(reason: &str) -> Error {
    Error::unavailable("the covariance of the estimates", reason)
}
