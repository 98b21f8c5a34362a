//! From a block of days' z and slopes to the log-likelihood, its gradient and Fisher's information.

use std::ops::Range;

use tailrisk_numerics::vector::{dot, sum, vectorized};

use crate::univariate::columns::{Columns, add_product, cut};
use crate::univariate::innovation::density::{AnyDensity, Density, Information};
use crate::univariate::structure::Structure;

/// Days whose derivatives are worked on together, so that they stay in the fastest cache.
pub(super) const BLOCK: usize = 256;

/// What a pass finds beside the value.
#[derive(Debug, Clone, Default)]
pub(in crate::univariate) struct Derivatives {
    pub gradient: Vec<f64>,
    /// The lower triangle, by rows of full length.
    pub information: Vec<f64>,
    /// Whether `information` is that of a point so near that a pass leaves it as it is.
    pub has_information: bool,
    /// The scores day by day, for as many parameters as there are vectors here.
    pub daily_scores: Vec<Vec<f64>>,
}

/// The columns of `Block::daily`, after z. The derivatives are those of the log density.
pub(super) const LN_DENSITY: usize = 1;
pub(super) const BY_Z: usize = 2;
const BY_LN_VARIANCE: usize = 3;
pub(super) const BY_SHAPE: usize = 4;
pub(super) const DAILY_COLUMNS: usize = 6;

pub(super) fn blocks(days: usize) -> impl Iterator<Item = Range<usize>> {
    (0..days).step_by(BLOCK).map(move |start| start..days.min(start + BLOCK))
}

/// The days in hand. There are slopes by as many of the first parameters as there are columns.
pub(super) struct Block<'a> {
    pub structure: &'a Structure,
    pub density: AnyDensity,
    /// Of ln σ².
    pub slopes: Columns<'a>,
    /// Of ε, in units of σ.
    pub residual_slopes: Columns<'a>,
    pub daily: Columns<'a>,
    /// The same for every block, and not cheap.
    pub information: Option<Information>,
}

impl Block<'_> {
    /// Σ ln f(z) over the first `len` days; `out` gains the derivatives.
    pub fn score(&mut self, len: usize, out: Option<&mut Derivatives>) -> f64 {
        tabulate(self.density, self.daily.several(len));
        out.into_iter().for_each(|out| self.accumulate(len, out));
        sum(&self.daily.get(LN_DENSITY)[..len])
    }

    fn accumulate(&mut self, len: usize, out: &mut Derivatives) {
        if !out.has_information {
            self.inform(len, &mut out.information);
        }
        let (variances, residuals) = (self.slopes.count(), self.residual_slopes.count());
        let (shapes, daily) = (self.structure.shapes(), |column: usize| &self.daily.get(column)[..len]);
        let of_variance = |place: usize| &self.slopes.get(place)[..len];
        let of_residual = |place: usize| &self.residual_slopes.get(place)[..len];
        (0..variances).for_each(|i| out.gradient[i] += dot(daily(BY_LN_VARIANCE), of_variance(i)));
        (0..residuals).for_each(|i| out.gradient[i] += dot(daily(BY_Z), of_residual(i)));
        shapes.clone().for_each(|i| out.gradient[i] += sum(daily(BY_SHAPE + i - shapes.start)));
        for (i, scores) in out.daily_scores.iter_mut().enumerate() {
            let first = scores.len();
            scores.resize(first + len, 0.0);
            if i >= shapes.start {
                scores[first..].copy_from_slice(daily(BY_SHAPE + i - shapes.start));
            }
            if i < variances {
                add_product(&mut scores[first..], 1.0, daily(BY_LN_VARIANCE), of_variance(i));
            }
            if i < residuals {
                add_product(&mut scores[first..], 1.0, daily(BY_Z), of_residual(i));
            }
        }
    }

    fn inform(&mut self, len: usize, information: &mut [f64]) {
        let fisher = *self.information.get_or_insert_with(|| self.density.information());
        let (k, shapes) = (self.structure.len(), self.structure.shapes());
        for (columns, weight) in [(&self.slopes, fisher.variance), (&self.residual_slopes, fisher.residual)] {
            for i in 0..columns.count() {
                for j in 0..i + 1 {
                    information[i * k + j] += weight * dot(&columns.get(i)[..len], &columns.get(j)[..len]);
                }
            }
        }
        for i in (0..self.slopes.count()).filter(|_| !shapes.is_empty()) {
            let weight = if i == shapes.start { 2.0 } else { 1.0 } * fisher.variance_and_first_shape;
            information[i.max(shapes.start) * k + i.min(shapes.start)] += weight * sum(&self.slopes.get(i)[..len]);
        }
        for i in (0..self.residual_slopes.count()).filter(|_| shapes.len() == 2) {
            information[(k - 1) * k + i] += fisher.residual_and_second_shape * sum(&self.residual_slopes.get(i)[..len]);
        }
        for (shape, i) in shapes.enumerate() {
            information[i * k + i] += fisher.shape[shape] * len as f64;
        }
    }
}

/// Fills the columns after the first from it.
pub(super) fn tabulate(density: AnyDensity, columns: [&mut [f64]; DAILY_COLUMNS]) {
    match density {
        AnyDensity::Normal(density) => evaluate(density, columns),
        AnyDensity::Student(density) => evaluate(density, columns),
        AnyDensity::Skewed(density) => evaluate(density, columns),
        AnyDensity::Ged(density) => evaluate(density, columns),
    }
}

fn evaluate<D: Density>(density: D, columns: [&mut [f64]; DAILY_COLUMNS]) {
    vectorized(
        #[inline(always)]
        move || {
            let [z, value, by_z, by_ln_variance, first, second] = columns;
            let len = z.len();
            let ([z, value], [by_z, by_ln_variance]) = (cut([z, value], 2, len), cut([by_z, by_ln_variance], 2, len));
            let by_shape = cut([first, second], D::SHAPES, len);
            for t in 0..len {
                let point = density.at(z[t]);
                by_ln_variance[t] = -0.5 - 0.5 * z[t] * point.by_z;
                value[t] = point.value;
                by_z[t] = point.by_z;
                for shape in 0..D::SHAPES {
                    by_shape[shape][t] = point.by_shape[shape];
                }
            }
        },
    );
}
