//! Fisher's information, from the slopes of each day.

use tailrisk_numerics::vector::vectorized;

use super::layout::{LANES, Row, ZERO, total};
use super::sweeps::SLOPES;
use crate::univariate::innovation::density::Information;
use crate::univariate::structure::Structure;

/// The sums of the slopes of ln σ² and of their products.
pub(super) struct Products {
    slopes: [Row; SLOPES],
    of_variance: [Row; packed(SLOPES, 0)],
}

impl Products {
    pub const ZERO: Self = Self { slopes: [ZERO; SLOPES], of_variance: [ZERO; packed(SLOPES, 0)] };

    /// Adds days with `count` rows of slopes each.
    pub fn add(&mut self, days: &[Row], count: usize) {
        vectorized(
            #[inline(always)]
            move || {
                self.add_slopes::<0, 4>(days, count);
                self.add_slopes::<4, 5>(days, count);
                self.add_slopes::<5, 6>(days, count);
                self.add_slopes::<6, 7>(days, count);
            },
        );
    }

    /// The part of that for the slopes `FIRST..END`, whose sums fit in the registers.
    #[inline(always)]
    fn add_slopes<const FIRST: usize, const END: usize>(&mut self, mut days: &[Row], count: usize) {
        if count < END {
            return;
        }
        let (mut sums, mut products) = ([ZERO; END], [[ZERO; END]; END]);
        while let Some((slopes, later)) = days.split_at_checked(count) {
            for lane in 0..LANES {
                for i in FIRST..END {
                    sums[i][lane] += slopes[i][lane];
                    for j in 0..END {
                        if j <= i {
                            products[i][j][lane] += slopes[i][lane] * slopes[j][lane];
                        }
                    }
                }
            }
            days = later;
        }
        for lane in 0..LANES {
            for i in FIRST..END {
                self.slopes[i][lane] += sums[i][lane];
                for j in 0..END {
                    if j <= i {
                        self.of_variance[packed(i, j)][lane] += products[i][j][lane];
                    }
                }
            }
        }
    }
}

/// The place of an entry in a lower triangle.
#[inline(always)]
const fn packed(i: usize, j: usize) -> usize {
    i * (i + 1) / 2 + j
}

/// What Fisher's information is made of.
pub(super) struct Sums<'a> {
    pub products: &'a Products,
    pub of_residual: &'a [Row],
    /// Of the slope of ε/σ by each mean parameter, under a skewed law.
    pub shifts: &'a [f64],
    pub days: usize,
}

impl Sums<'_> {
    /// Fills the lower triangle of `out`, in which each slope has its place or none.
    pub fn inform(&self, structure: &Structure, places: &[Option<usize>], fisher: &Information, out: &mut [f64]) {
        let (k, shapes) = (structure.len(), structure.shapes());
        for i in 0..SLOPES {
            let Some(place) = places[i] else { continue };
            for j in 0..i + 1 {
                let Some(other) = places[j] else { continue };
                let of_residual = self.of_residual.get(packed(i, j)).map_or(0.0, total);
                out[place.max(other) * k + place.min(other)] =
                    fisher.variance * total(&self.products.of_variance[packed(i, j)]) + fisher.residual * of_residual;
            }
            if !shapes.is_empty() {
                out[shapes.start * k + place] = fisher.variance_and_first_shape * total(&self.products.slopes[i]);
            }
            if let (Some(shift), 2) = (self.shifts.get(i), shapes.len()) {
                out[(k - 1) * k + place] = fisher.residual_and_second_shape * shift;
            }
        }
        shapes.zip(fisher.shape).for_each(|(place, each)| out[place * k + place] = each * self.days as f64);
    }
}
