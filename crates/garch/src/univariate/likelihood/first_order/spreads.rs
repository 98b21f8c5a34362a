//! The loops that make variances of the levels, and APARCH's powers.

use tailrisk_numerics::vector::{exp, ln, vectorized};

use super::layout::{LANES, Row, ZERO, rows, rows_mut, total};
use crate::univariate::variance::Power;

/// Adds what is left of each stretch's first level to `levels`. Where those are variances it fills 1/σ² and ε/σ², and
/// returns Σz².
pub(super) fn complete(
    lacking: &mut Row,
    beta: f64,
    residuals: &[f64],
    [levels, precisions, pulls]: [&mut [f64]; 3],
) -> f64 {
    // What is left would sink into the subnormal numbers, which are slow.
    for left in &mut *lacking {
        *left = if *left < 1e-100 { 0.0 } else { *left };
    }
    total(&vectorized(
        #[inline(always)]
        move || {
            let (mut left, beta, residuals, mut squares) = (*lacking, beta, rows(residuals), ZERO);
            let (len, levels) = (residuals.len(), &mut rows_mut(levels)[..residuals.len()]);
            let (precisions, pulls) = (&mut rows_mut(precisions)[..len], &mut rows_mut(pulls)[..len]);
            for t in 0..len {
                let (mut level, mut precision, mut pull) = (levels[t], ZERO, ZERO);
                for lane in 0..LANES {
                    level[lane] += left[lane];
                    left[lane] *= beta;
                    precision[lane] = 1.0 / level[lane];
                    pull[lane] = residuals[t][lane] * precision[lane];
                    squares[lane] += residuals[t][lane] * pull[lane];
                }
                (levels[t], precisions[t], pulls[t]) = (level, precision, pull);
            }
            *lacking = left;
            squares
        },
    ))
}

/// Fills the [sizes](Power::size) of APARCH's shocks. Here and below, two short loops overlap better than a long one.
pub(super) fn fill_sizes(delta: f64, residuals: &[f64], [value, by_shock, by_own]: [&mut [f64]; 3]) {
    vectorized(
        #[inline(always)]
        move || {
            let (delta, len) = (delta, residuals.len());
            let (value, by_shock, by_own) = (&mut value[..len], &mut by_shock[..len], &mut by_own[..len]);
            for t in 0..len {
                by_own[t] = ln(residuals[t].abs());
            }
            for t in 0..len {
                [value[t], by_shock[t], by_own[t]] = Power::size(delta, residuals[t], by_own[t]);
            }
        },
    );
}

/// Turns the reciprocals of APARCH's levels into 1/σ², and fills the derivatives of ln σ².
pub(super) fn fill_power_spreads(delta: f64, levels: &[f64], [precisions, by_level, by_own]: [&mut [f64]; 3]) {
    vectorized(
        #[inline(always)]
        move || {
            let (exponent, len) = (2.0 / delta, levels.len());
            let (precisions, by_level, by_own) = (&mut precisions[..len], &mut by_level[..len], &mut by_own[..len]);
            for t in 0..len {
                by_own[t] = -exponent * ln(levels[t]);
            }
            for t in 0..len {
                (by_level[t], precisions[t]) = (exponent * precisions[t], exp(by_own[t]));
                by_own[t] *= 0.5 * exponent;
            }
        },
    );
}
