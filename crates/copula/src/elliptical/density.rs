//! The log density of an elliptical copula: that of the joint law of the scores, less those of the margins.

use faer::Mat;
use tailrisk_core::Result;
use tailrisk_numerics::special::ln_gamma_half_ratio;
use tailrisk_numerics::vector::add_scaled;

use super::Elliptical;
use crate::UniformSample;
use crate::logs::{ln_1p, vector_loop};
use crate::probability::Probability;

impl Elliptical {
    /// The terms that do not depend on the point, with the gamma functions taken as ratios so that a large ν is exact.
    fn ln_constant(&self) -> f64 {
        let half = 0.5 * self.nu;
        let step =
            |k: f64| ln_gamma_half_ratio(half + 0.5 * k) - ln_gamma_half_ratio(half) + 0.5 * (k / self.nu).ln_1p();
        let gammas: f64 = if self.is_gaussian() { 0.0 } else { (1..self.dimension()).map(|k| step(k as f64)).sum() };
        gammas - 0.5 * self.root.ln_determinant()
    }

    /// Minus the log density, up to a constant, of a spherical law in `dimension` dimensions at the given distance.
    fn falloff(&self, dimension: usize, distance: f64) -> f64 {
        0.5 * if self.is_gaussian() {
            distance * distance
        } else {
            (self.nu + dimension as f64) * self.margin.depth(distance)
        }
    }

    pub(super) fn ln_density(&self, u: &[Probability]) -> Result<f64> {
        let scores = u.iter().map(|&u| self.score(u)).collect::<Result<Vec<_>>>()?;
        let margins: f64 = scores.iter().map(|&score| self.falloff(1, score)).sum();
        Ok(self.ln_constant() + margins - self.falloff(u.len(), self.root.distance(scores)))
    }

    /// Adds `sign` times [`Self::falloff`] at each squared distance.
    fn add_falloffs(&self, sign: f64, dimension: usize, squares: &[f64], out: &mut [f64]) {
        if self.is_gaussian() {
            add_scaled(out, 0.5 * sign, squares);
        } else {
            let (power, inverse) = (0.5 * sign * (self.nu + dimension as f64), 1.0 / self.nu);
            vector_loop!(for (out, square) in out.iter_mut().zip(squares) => *out += power * ln_1p(square * inverse));
        }
    }

    pub(super) fn ln_densities(&self, sample: &UniformSample, out: &mut [f64]) -> Result<()> {
        let (mut all_scores, mut squares) = (Mat::zeros(out.len(), self.dimension()), vec![0.0; out.len()]);
        out.fill(self.ln_constant());
        for (i, column) in sample.prepared_columns().iter().enumerate() {
            let (scores, signed) = (all_scores.col_as_slice_mut(i), column.signed());
            scores.iter_mut().zip(&signed).for_each(|(x, u)| *x = u.abs());
            self.fast_margin.quantile_in_place(scores);
            scores.iter_mut().zip(&signed).for_each(|(x, u)| *x = x.copysign(-u));
            squares.iter_mut().zip(scores).for_each(|(square, x)| *square = *x * *x);
            self.add_falloffs(1.0, 1, &squares, out);
        }
        self.add_falloffs(-1.0, self.dimension(), &self.root.squared_distances(all_scores.as_ref()), out);
        // A square may have overflowed, which the path for one point avoids.
        for (row, out) in out.iter_mut().enumerate().filter(|(_, out)| !out.is_finite()) {
            *out = self.ln_density(&sample.point(row))?;
        }
        Ok(())
    }
}
