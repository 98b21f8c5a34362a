//! The innovation law on a block of days.
//!
//! A day's *pull* is the slope of its log density by the mean. Idle cells have a residual and a precision of zero.

use tailrisk_numerics::vector::{sum, vectorized};

use super::layout::{LANES, Row, ZERO, rows, rows_mut, total};
use crate::univariate::columns::{Columns, fill_product};
use crate::univariate::innovation::density::{AnyDensity, Density, Gaussian, HeavyTailed, Point, Skewed};
use crate::univariate::likelihood::scores::{BY_SHAPE, BY_Z, DAILY_COLUMNS, LN_DENSITY, tabulate};

/// The first `days` cells of each column.
pub(super) struct Shocks<'a> {
    pub days: usize,
    pub residuals: &'a [f64],
    /// 1/σ².
    pub precisions: &'a [f64],
    /// Σz².
    pub squares: f64,
    /// The normal law's pulls, which become those of the law in hand.
    pub pulls: &'a mut [f64],
}

impl Shocks<'_> {
    /// Σ ln f(z) and its derivatives by the shapes. The GED needs `room` for the columns of [`tabulate`], and the
    /// skewed t leaves 1/σ in the first.
    pub fn score(&mut self, density: AnyDensity, room: &mut Columns<'_>) -> [f64; 3] {
        let days = self.days;
        let (base, point, growths) = match density {
            AnyDensity::Normal(_) => return [days as f64 * Gaussian.at(0.0).value - 0.5 * self.squares, 0.0, 0.0],
            AnyDensity::Ged(_) => return self.tabulated(density, room),
            AnyDensity::Student(density) => {
                let [growths, squares] = student(density, self.residuals, self.pulls);
                (density, density.over_days(days, total(&squares)), growths)
            }
            AnyDensity::Skewed(density) => {
                let [growths, first, second] = skewed(density, self, room.get_mut(0));
                let (idle, at_zero) = ((self.pulls.len() - days) as f64, density.at(0.0));
                let value = self.pulls.len() as f64 * density.but_logarithm(0.0).0.value - idle * at_zero.value;
                let by_shape =
                    [total(&first) - idle * at_zero.by_shape[0], total(&second) - idle * at_zero.by_shape[1]];
                (density.base, Point { value, by_z: 0.0, by_shape }, growths)
            }
        };
        let mut logarithms = 0.0;
        for growth in growths {
            logarithms += growth.ln_1p();
        }
        if !logarithms.is_finite() {
            let mut cells = vec![0.0; DAILY_COLUMNS * Columns::stride(0, self.pulls.len())];
            return self
                .tabulated(density, &mut Columns::carve(&mut &mut cells[..], DAILY_COLUMNS, 0, self.pulls.len()));
        }
        let Point { value, by_shape: [first, second], .. } = base.with_logarithm(point, logarithms);
        [value, first, second]
    }

    /// The same, one day at a time.
    fn tabulated(&mut self, density: AnyDensity, room: &mut Columns<'_>) -> [f64; 3] {
        let (days, shrinks, precisions) = (self.days, &mut *self.pulls, self.precisions);
        vectorized(
            #[inline(always)]
            move || {
                for t in 0..shrinks.len().min(precisions.len()) {
                    shrinks[t] = precisions[t].sqrt();
                }
            },
        );
        fill_product(room.get_mut(0), 1.0, self.residuals, self.pulls);
        tabulate(density, room.several(days));
        let [shrinks, _, by_z] = room.several::<{ BY_Z + 1 }>(days);
        shrinks.copy_from_slice(&self.pulls[..days]);
        fill_product(self.pulls, -1.0, by_z, shrinks);
        let total = |column: usize| sum(&room.get(column)[..days]);
        [total(LN_DENSITY), total(BY_SHAPE), total(BY_SHAPE + 1)]
    }
}

/// The product of 1 + `growth` and 1 + `excess`, less 1. That form saves its digits at a large ν. It may overflow.
#[inline(always)]
fn grown(growth: f64, excess: f64) -> f64 {
    excess + growth * (1.0 + excess)
}

/// For each stretch, the growth of the terms whose logarithm is due, and the sum of ε times its pull.
fn student(density: HeavyTailed, residuals: &[f64], pulls: &mut [f64]) -> [Row; 2] {
    let factors = density.excess_and_slope();
    vectorized(
        #[inline(always)]
        move || {
            let ([per_square, slope], pulls, mut growths, mut squares) = (factors, rows_mut(pulls), ZERO, ZERO);
            let residuals = &rows(residuals)[..pulls.len()];
            for t in 0..pulls.len() {
                let mut pull = pulls[t];
                for lane in 0..LANES {
                    let excess = per_square * residuals[t][lane] * pull[lane];
                    pull[lane] *= slope / (1.0 + excess);
                    squares[lane] += residuals[t][lane] * pull[lane];
                    growths[lane] = grown(growths[lane], excess);
                }
                pulls[t] = pull;
            }
            [growths, squares]
        },
    )
}

/// For each stretch, that growth and the sums of the derivatives by the two shapes. It fills `shrinks` with 1/σ.
fn skewed(density: Skewed, shocks: &mut Shocks<'_>, shrinks: &mut [f64]) -> [Row; 3] {
    vectorized(
        #[inline(always)]
        move || {
            let (density, pulls, mut sums) = (density, rows_mut(shocks.pulls), [ZERO; 3]);
            let (residuals, precisions) =
                (&rows(shocks.residuals)[..pulls.len()], &rows(shocks.precisions)[..pulls.len()]);
            let shrinks = &mut rows_mut(shrinks)[..pulls.len()];
            for t in 0..pulls.len() {
                let (mut shrink, mut pull) = (ZERO, ZERO);
                for lane in 0..LANES {
                    shrink[lane] = precisions[t][lane].sqrt();
                    let (point, excess) = density.but_logarithm(residuals[t][lane] * shrink[lane]);
                    pull[lane] = -point.by_z * shrink[lane];
                    sums[0][lane] = grown(sums[0][lane], excess);
                    sums[1][lane] += point.by_shape[0];
                    sums[2][lane] += point.by_shape[1];
                }
                (shrinks[t], pulls[t]) = (shrink, pull);
            }
            sums
        },
    )
}
