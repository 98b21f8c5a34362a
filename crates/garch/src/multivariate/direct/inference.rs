//! The covariance of the estimates of a direct model.

use faer::Mat;
use tailrisk_core::internal::check;
use tailrisk_core::{CovarianceMethod, Result};
use tailrisk_numerics::linalg;

use super::likelihood::Likelihood;
use super::search::objective;
use super::{Direct, Hold, parameters};
use crate::gather::Gather;
use crate::multivariate::differences::{information, invert, jacobian, unusable};
use crate::multivariate::model::Dynamics;
use crate::multivariate::packed;

/// The covariance of the means, if they are estimated, and of the values that follow them.
pub fn covariance(model: &Direct, method: Option<CovarianceMethod>) -> Result<Mat<f64>> {
    let (shocks, means) = (&model.shocks, if model.zero_mean { 0 } else { model.shocks.dimension() });
    let rest = dynamic_covariance(model, method)?;
    let of_means = |i: usize, j: usize| {
        shocks.second_moment[packed::index(i, j)] * shocks.scale[i] * shocks.scale[j] / shocks.days() as f64
    };
    let size = means + rest.nrows();
    Ok(linalg::from_fn(size, size, &mut |i, j| match (i < means, j < means) {
        (true, true) => of_means(i, j),
        (false, false) => rest[(i - means, j - means)],
        _ => 0.0,
    }))
}

fn dynamic_covariance(model: &Direct, method: Option<CovarianceMethod>) -> Result<Mat<f64>> {
    let (layout, target) = (model.layout, &model.shocks.second_moment[..]);
    if layout.targeting && method.is_some_and(|method| method != CovarianceMethod::Robust) {
        return Err(unusable("only the robust form allows for the two stages of variance targeting"));
    }
    if model.hold != Hold::Free && method.is_some_and(|method| method != CovarianceMethod::OuterProduct) {
        return Err(unusable("a fit that was held back is no maximum of the likelihood, so its Hessian says nothing"));
    }
    let (point, (lower, upper)) = (layout.point(&model.coefficients, 0.0), layout.bounds());
    let free: Vec<usize> =
        (0..point.len()).filter(|&i| lower[i] + 1e-9 < point[i] && point[i] < upper[i] - 1e-9).gather();
    if free.is_empty() {
        return Ok(Mat::zeros(point.len(), point.len()));
    }
    check::holdable("covariance entries held for standard errors", model.shocks.days(), 2 * target.len())?;
    let mut likelihood = Likelihood::new(&model.shocks);
    let mut by_day = |point: &[f64]| {
        let coefficients = layout.coefficients(point);
        likelihood.by_day(&layout.recursion(&coefficients, target), coefficients.nu)
    };
    let mut scores = jacobian(&mut by_day, &point, &free);
    let mut gradient = |point: &[f64], target: &[f64]| {
        let mut gradient = vec![0.0; point.len()];
        objective(layout, point, target, &mut likelihood, None, &mut gradient);
        gradient
    };
    let bread = invert(&if model.hold != Hold::Free || method == Some(CovarianceMethod::OuterProduct) {
        linalg::gram(scores.as_ref())
    } else {
        information(&mut |point| gradient(point, target), &point, &free)
    })?;
    if layout.targeting {
        let entries: Vec<usize> = (0..target.len()).gather();
        let cross = jacobian(&mut |target| gradient(&point, target), target, &entries);
        let cross = linalg::from_fn(target.len(), free.len(), &mut |i, j| cross[(free[j], i)]);
        linalg::matmul_add(scores.as_mut(), target_influence(model)?.as_ref(), cross.as_ref());
    }
    let of_point = match method {
        None | Some(CovarianceMethod::Robust) => {
            linalg::sandwich(bread.as_ref(), linalg::gram(scores.as_ref()).as_ref())
        }
        _ => bread,
    };
    let mut values = |point: &[f64]| parameters::values(layout, &layout.coefficients(point), &model.shocks.scale);
    Ok(linalg::sandwich(jacobian(&mut values, &point, &free).as_ref(), of_point.as_ref()))
}

/// Each day's share in the error of the sample covariance, as terms that are uncorrelated in time:
/// `(I − A − B)⁻¹(I − B)(x − h)/n`.
fn target_influence(model: &Direct) -> Result<Mat<f64>> {
    let (shocks, recursion) = (&model.shocks, &model.recursion);
    let (days, size) = (shocks.days(), shocks.second_moment.len());
    let mut surprises = Mat::zeros(size, days);
    for (day, moments) in model.days().enumerate() {
        let mut surprise = vec![0.0; size];
        packed::outer(&shocks.row(day), &mut surprise);
        surprise.iter_mut().zip(&moments.matrix).for_each(|(x, h)| *x = (*x - h) / days as f64);
        let lasting = surprises.col_as_slice_mut(day);
        recursion.memory.add_image(&surprise, lasting);
        lasting.iter_mut().zip(surprise).for_each(|(remembered, surprise)| *remembered = surprise - *remembered);
    }
    let influence = recursion.long_run(surprises.as_ref()).filter(|_| recursion.persistence() < 1.0);
    Ok(influence.ok_or_else(|| unusable("variance targeting needs a stationary model"))?.transpose().to_owned())
}
