//! The innovation law on a block of days.

use tailrisk_numerics::vector::{dot, ln_1p_in_place, sum, vectorized};

use super::layout::{LANES, rows, rows_mut};
use crate::InnovationFamily;
use crate::univariate::columns::{Columns, fill_product};
use crate::univariate::innovation::density::{AnyDensity, Density, Gaussian, HeavyTailed};
use crate::univariate::likelihood::scores::{BY_SHAPE, BY_Z, DAILY_COLUMNS, LN_DENSITY, tabulate};

/// The columns that [`score`] works in.
pub(super) fn columns(family: InnovationFamily) -> usize {
    if matches!(family, InnovationFamily::Normal | InnovationFamily::StudentT) { 1 } else { DAILY_COLUMNS }
}

/// Σ ln f(z) over the first `days` cells, and its derivatives by the shapes. It fills the slope of each by its mean.
/// The cells after those have a precision of zero, up to the end of the row.
pub(super) fn score(
    density: AnyDensity,
    days: usize,
    [residuals, precisions]: [&[f64]; 2],
    pulls: &mut [f64],
    room: &mut Columns<'_>,
) -> [f64; 3] {
    match density {
        AnyDensity::Normal(_) => {
            fill_product(pulls, 1.0, residuals, precisions);
            [days as f64 * Gaussian.at(0.0).value - 0.5 * dot(residuals, pulls), 0.0, 0.0]
        }
        AnyDensity::Student(density) => {
            // All rows share a logarithm, unless their product overflows.
            let mut totals = |sharing: usize| {
                let growths = &mut room.get_mut(0)[..pulls.len() / sharing];
                let squares = student(density, [residuals, precisions], pulls, growths);
                ln_1p_in_place(growths);
                density.totals(days, sum(growths), squares)
            };
            let shared = totals(residuals.len() / LANES);
            let [value, by_eta] = if shared[0].is_finite() { shared } else { totals(1) };
            [value, by_eta, 0.0]
        }
        _ => {
            vectorized(
                #[inline(always)]
                || {
                    for t in 0..pulls.len().min(precisions.len()) {
                        pulls[t] = precisions[t].sqrt();
                    }
                },
            );
            fill_product(room.get_mut(0), 1.0, residuals, pulls);
            tabulate(density, room.several(days));
            let [shrinks, _, by_z] = room.several::<{ BY_Z + 1 }>(days);
            shrinks.copy_from_slice(&pulls[..days]);
            fill_product(pulls, -1.0, by_z, shrinks);
            [LN_DENSITY, BY_SHAPE, BY_SHAPE + 1].map(|column| sum(&room.get(column)[..days]))
        }
    }
}

/// Fills the pulls, and `growths` with products of 1 + z²/(ν − 2). Those are kept less 1, which saves their digits at
/// a large ν. It returns the sum of ε times its pull.
fn student(density: HeavyTailed, [residuals, precisions]: [&[f64]; 2], pulls: &mut [f64], growths: &mut [f64]) -> f64 {
    let (factors, sharing) = (density.excess_and_slope(), pulls.len() / growths.len());
    let mut total = [0.0; LANES];
    let kept = &mut total;
    vectorized(
        #[inline(always)]
        move || {
            let ([per_square, slope], pulls, mut squares) = (factors, rows_mut(pulls), [0.0; LANES]);
            let (residuals, precisions) = (&rows(residuals)[..pulls.len()], &rows(precisions)[..pulls.len()]);
            for (group, out) in rows_mut(growths).iter_mut().enumerate() {
                let mut growth = [0.0; LANES];
                for t in group * sharing..pulls.len().min((group + 1) * sharing) {
                    let mut pull = [0.0; LANES];
                    for lane in 0..LANES {
                        let (residual, scaled) = (residuals[t][lane], residuals[t][lane] * precisions[t][lane]);
                        let excess = per_square * residual * scaled;
                        pull[lane] = slope * scaled / (1.0 + excess);
                        squares[lane] += residual * pull[lane];
                        growth[lane] = excess + growth[lane] * (1.0 + excess);
                    }
                    pulls[t] = pull;
                }
                *out = growth;
            }
            *kept = squares;
        },
    );
    super::total(&total)
}
