//! The likelihood of many series, one day at a time. Sixteen of their matrices would not fit in the cache.

use faer::Mat;
use faer::reborrow::{Reborrow, ReborrowMut};
use tailrisk_numerics::linalg;
use tailrisk_numerics::vector::{add_scaled, sum_ln};

use super::filter::{Filter, Scheme};
use super::likelihood::Group;
use crate::multivariate::density::Density;
use crate::multivariate::packed;

/// From so many series on, this is the faster way.
pub const WIDE_FROM: usize = 128;
/// The columns that one product of matrices serves.
const PANEL: usize = 16;

/// The log-density of one day in every `stride`; NaN where the correlation is not positive definite.
pub fn by_day(group: &Group<'_>, scheme: Scheme, point: &[f64], stride: usize) -> Vec<f64> {
    let ((weights, law), d) = (point.split_at(scheme.len()), group.residuals.len());
    let (target, density) = (group.target_at(scheme, weights).0, Density::of_residuals(d, law.first()));
    let (mut filter, mut today, mut diagonal) = (Filter::new(scheme, d), vec![0.0; d], vec![0.0; d]);
    let (mut values, mut room) = (Vec::new(), [Mat::zeros(d + 1, d), Mat::zeros(PANEL, d)]);
    for day in 0..group.residuals[0].len() {
        (0..d).for_each(|i| today[i] = group.residuals[i][day]);
        if day % stride == stride / 2 {
            // With the series in reverse order, each packed row is a column. As in a block, the residuals are scaled to Q.
            for (i, z) in today.iter().enumerate() {
                let (at, column) = (packed::len(i), &mut room[0].col_as_slice_mut(d - 1 - i)[d - 1 - i..][..i + 2]);
                let (mean, gap) = (&target.correlation[at..][..i + 1], &filter.deviation()[at..][..i + 1]);
                for j in 0..i + 1 {
                    column[i - j] = mean[j] + gap[j];
                }
                (column[i + 1], diagonal[i]) = (z * column[0].sqrt(), column[0]);
            }
            let [ln_determinant, distance] = factorize(&mut room);
            values.push(density.at_distance(distance) + 0.5 * (sum_ln(&diagonal) - ln_determinant));
        }
        filter.advance(weights, &target, &today);
    }
    values
}

/// `ln det Q` and `eᵀQ⁻¹e`, by Cholesky's factor of the lower triangle `Q` with `e` as a last row.
fn factorize([matrix, factors]: &mut [Mat<f64>; 2]) -> [f64; 2] {
    let (d, mut pivots, mut column, mut distance) = (matrix.ncols(), Vec::new(), Vec::new(), 0.0);
    for first in (0..d).step_by(PANEL) {
        let width = PANEL.min(d - first);
        for k in 0..first {
            let (from, to) = (&matrix.col_as_slice(k)[first..][..width], &mut factors.col_as_slice_mut(k)[..width]);
            (0..width).for_each(|j| to[j] = -from[j]);
        }
        let (done, rest) = matrix.as_mut().subrows_mut(first, d + 1 - first).split_at_col_mut(first);
        let mut panel = rest.subcols_mut(0, width);
        linalg::matmul_add(panel.rb_mut(), done.rb(), factors.submatrix(0, 0, width, first).transpose());
        for j in first..first + width {
            column.clear();
            column.extend_from_slice(&matrix.col_as_slice(j)[j..]);
            for k in first..j {
                add_scaled(&mut column, -matrix[(j, k)], &matrix.col_as_slice(k)[j..]);
            }
            let (pivot, out) =
                (if column[0] > packed::SINGULAR { column[0] } else { f64::NAN }, matrix.col_as_slice_mut(j));
            // Above the diagonal the products would pile up from day to day.
            out[first..].fill(0.0);
            add_scaled(&mut out[j..], 1.0 / pivot.sqrt(), &column);
            pivots.push(pivot);
            distance += out[d] * out[d];
        }
    }
    [sum_ln(&pivots), distance]
}
