//! Draws from an elliptical copula: correlated normals, over a common χ for the t, through the margin's CDF.

use tailrisk_core::Result;
use tailrisk_numerics::parallel::Stream;
use tailrisk_numerics::random::{fill_gamma, fill_student_pairs};

use super::Elliptical;
use crate::logs::vector_loop;
use crate::probability::{Probability, inside};
use crate::sampling::BLOCK;

impl Elliptical {
    /// Multiplies each row by `scale`·√(ν/χ²), which turns normals into t draws with `nu` degrees of freedom.
    fn mix(&self, rng: &mut Stream, nu: f64, scale: f64, columns: &mut [&mut [f64]]) {
        if self.is_gaussian() {
            return;
        }
        let factors = &mut [0.0; BLOCK][..columns[0].len()];
        fill_gamma(rng, 0.5 * nu, factors);
        vector_loop!(for x in factors.iter_mut() => *x = (scale * (0.5 * nu / *x).sqrt()).min(f64::MAX));
        for column in columns {
            vector_loop!(for (x, factor) in column.iter_mut().zip(&*factors) => *x *= factor);
        }
    }

    fn scores_to_uniforms(&self, columns: &mut [&mut [f64]]) {
        for column in columns {
            self.fast_margin.cdf_in_place(column);
            vector_loop!(for u in column.iter_mut() => *u = inside(*u));
        }
    }

    pub(super) fn fill_block(&self, rng: &mut Stream, columns: &mut [&mut [f64]]) -> Result<()> {
        if let ([first, second], false, None) = (&mut *columns, self.is_gaussian(), self.root.factors()) {
            fill_student_pairs(rng, self.nu, first, second);
            self.root.correlate(rng, columns);
        } else {
            self.root.fill_normals(rng, columns);
            self.mix(rng, self.nu, 1.0, columns);
        }
        self.scores_to_uniforms(columns);
        Ok(())
    }

    /// What is left of each normal after its regression on the given one has the conditional covariance.
    pub(super) fn fill_block_given(
        &self,
        rng: &mut Stream,
        given: usize,
        value: Probability,
        columns: &mut [&mut [f64]],
    ) -> Result<()> {
        let (anchor, slopes) = (self.score(value)?, self.root.matrix().col_as_slice(given));
        self.root.fill_normals(rng, columns);
        let regressor = columns[given].to_vec();
        for (column, slope) in columns.iter_mut().zip(slopes) {
            column.iter_mut().zip(&regressor).for_each(|(x, y)| *x -= slope * y);
        }
        self.mix(rng, self.nu + 1.0, self.conditional_scale(anchor), columns);
        for (column, slope) in columns.iter_mut().zip(slopes) {
            column.iter_mut().for_each(|x| *x += slope * anchor);
        }
        self.scores_to_uniforms(columns);
        Ok(())
    }
}
