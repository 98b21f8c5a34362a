//! Standard errors that allow for both stages (Engle and Sheppard, 2001).
//!
//! Every estimate is, to first order, its true value plus a sum of daily *influences*, and the
//! covariance is the sum of their outer products. An error in a univariate estimate moves that
//! series' residuals, and through them the correlations and the scores of the second stage.

use faer::{Mat, MatRef};
use tailrisk_core::{CovarianceMethod, ParameterStatus, Result};
use tailrisk_numerics::{linalg, vector};

use super::Conditional;
use super::likelihood::Group;
use super::target::{self, unit_mean_square};
use super::tempering::tempered;
use crate::GarchFit;
use crate::gather::Gather;
use crate::multivariate::density::nu_parameter;
use crate::multivariate::differences::{information, invert, of_influences, only_robust};
use crate::multivariate::packed;

/// A step along a univariate direction, whose unit is about a standard error.
const STEP: f64 = 1e-4;

/// The first stage for one series, along each direction in which its estimates are free.
struct Margin {
    /// A row for each day.
    influence: Mat<f64>,
    /// The derivative of each parameter.
    jacobian: Mat<f64>,
    /// The residuals one [`STEP`] away.
    moved: Vec<Vec<f64>>,
}

impl Margin {
    fn new(fit: &GarchFit) -> Result<Self> {
        let sensitivity = fit.sensitivity()?;
        let moved = (0..sensitivity.scores.ncols()).map(|j| fit.residuals_along(&sensitivity, j, STEP)).try_gather()?;
        let influence = linalg::matmul(sensitivity.scores.as_ref(), invert(&sensitivity.information)?.as_ref());
        Ok(Self { influence, jacobian: sensitivity.jacobian, moved })
    }

    /// Adds to `out` what this margin passes on to a function of its residuals, which is `at_estimates` unmoved.
    fn pass_on(&self, at_estimates: &[f64], function: &dyn Fn(&[f64]) -> Vec<f64>, out: &mut Mat<f64>) {
        let moved: Vec<Vec<f64>> = self.moved.iter().map(|residuals| function(residuals)).gather();
        let slopes =
            linalg::from_fn(moved.len(), at_estimates.len(), &mut |i, j| (moved[i][j] - at_estimates[j]) / STEP);
        linalg::matmul_add(out.as_mut(), self.influence.as_ref(), slopes.as_ref());
    }
}

pub fn covariance(model: &Conditional, method: Option<CovarianceMethod>) -> Result<Mat<f64>> {
    only_robust(method, "CCC and DCC")?;
    let margins: Vec<Margin> = model.margins.iter().map(Margin::new).try_gather()?;
    let mut parts: Vec<Mat<f64>> =
        margins.iter().map(|margin| linalg::matmul(margin.influence.as_ref(), margin.jacobian.transpose())).gather();
    if model.lists_target() {
        parts.extend(packed::below_diagonal(margins.len()).map(|pair| of_correlation(model, &margins, pair)));
    }
    parts.push(of_weights(model, &margins)?);
    Ok(of_influences(&parts))
}

fn of_correlation(model: &Conditional, margins: &[Margin], (i, j): (usize, usize)) -> Mat<f64> {
    let [x, y] = [i, j].map(|series| unit_mean_square(model.margins[series].standardized_residuals()));
    let days = x.len() as f64;
    let rho = vector::dot(&x, &y) / days;
    let mut influence = linalg::from_fn(x.len(), 1, &mut |day, _| target::influence(x[day], y[day], rho) / days);
    for (series, other) in [(i, &y), (j, &x)] {
        margins[series].pass_on(
            &[rho],
            &|moved| vec![vector::dot(&unit_mean_square(moved), other) / days],
            &mut influence,
        );
    }
    influence
}

/// Of the weights and ν. The sampling error of the target is left out.
fn of_weights(model: &Conditional, margins: &[Margin]) -> Result<Mat<f64>> {
    let (scheme, point, residuals) = (model.method.scheme, model.searched_point(), model.residuals());
    let (days, held) = (residuals[0].len(), model.on_stationarity_bound());
    let nu_is_free = model.nu.is_some_and(|nu| nu_parameter(nu).status == ParameterStatus::Free);
    let is_free = |k: usize| if k < scheme.len() { !held && point[k] > 1e-14 } else { nu_is_free };
    let free: Vec<usize> = (0..point.len()).filter(|&k| is_free(k)).gather();
    if free.is_empty() {
        return Ok(Mat::zeros(days, point.len()));
    }
    let gradient = |groups: &[Group<'_>], point: &[f64]| {
        let mut gradient = vec![0.0; point.len()];
        super::search::scoring(groups, scheme, point, &mut gradient, &mut vec![0.0; point.len().pow(2)]);
        gradient
    };
    let memberships = &model.memberships;
    let groups: Vec<Group<'_>> = memberships.iter().map(|members| model.group(&residuals, members)).gather();
    let mut scores = Mat::<f64>::zeros(days, point.len());
    for (group, members) in groups.iter().zip(memberships) {
        for (k, score) in group.pass(scheme, &point, true).scores.iter().enumerate() {
            vector::add_scaled(scores.col_as_slice_mut(k), 1.0, score);
        }
        let at_estimates = gradient(std::slice::from_ref(group), &point);
        for &series in members {
            let moved_gradient = |moved: &[f64]| {
                let mut residuals = residuals.clone();
                residuals[series] = moved;
                gradient(&[model.group(&residuals, members)], &point)
            };
            margins[series].pass_on(&at_estimates, &moved_gradient, &mut scores);
        }
    }
    let bread = invert(&information(&mut |point| gradient(&groups, point), &point, &free))?;
    Ok(linalg::matmul(scores.as_ref(), spread(bread.as_ref(), &free, model).as_ref()))
}

/// `bread` among all coordinates, turning the last from 1/ν into ν, and the weights into tempered ones.
fn spread(bread: MatRef<'_, f64>, free: &[usize], model: &Conditional) -> Mat<f64> {
    let (size, weights) = (model.point().len(), model.method.scheme.len());
    let mut spread = Mat::<f64>::zeros(size, size);
    for (j, &column) in free.iter().enumerate() {
        let slope = model.nu.filter(|_| column == weights).map_or(1.0, |nu| -nu * nu);
        free.iter().enumerate().for_each(|(i, &row)| spread[(row, column)] = bread[(i, j)] * slope);
    }
    let rows: Vec<Vec<f64>> = (0..size)
        .map(|row| tempered(model.method.scheme, &(0..size).map(|column| spread[(row, column)]).gather(), model.share))
        .gather();
    linalg::from_fn(size, size, &mut |row, column| rows[row][column])
}
