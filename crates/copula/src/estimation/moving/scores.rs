//! The normal or t scores of uniforms, and the elliptical density in their terms.

use tailrisk_numerics::parallel::Stream;
use tailrisk_numerics::random::fill_gamma;
use tailrisk_numerics::special::{StudentCdf, StudentQuantile, normal_cdf_in_place, normal_quantile_in_place};

use crate::estimation::elliptical::student_constant;
use crate::probability::inside;

/// The t law with this ν, or the normal law.
#[derive(Debug, Clone, Copy)]
pub(super) struct Scores(pub Option<f64>);

impl Scores {
    /// Replaces uniforms by their scores, which stay small enough to be squared.
    pub fn of_uniforms(self, values: &mut [f64]) {
        match self.0 {
            Some(nu) => StudentQuantile::new(nu).apply(values),
            None => normal_quantile_in_place(values),
        }
        values.iter_mut().for_each(|x| *x = x.clamp(-1e50, 1e50));
    }

    pub fn to_uniforms(self, values: &mut [f64]) {
        match self.0 {
            Some(nu) => StudentCdf::new(nu).apply(values),
            None => normal_cdf_in_place(values),
        }
        values.iter_mut().for_each(|u| *u = inside(*u));
    }

    /// The factor that gives a score unit variance.
    #[inline]
    pub fn unit(self) -> f64 {
        self.0.map_or(1.0, |nu| (1.0 - 2.0 / nu.max(2.5)).sqrt())
    }

    /// For each of `rows` draws, the factor that turns its normals into scores.
    pub fn mixing(self, rng: &mut Stream, rows: usize) -> Vec<f64> {
        let mut factors = vec![1.0; rows];
        if let Some(nu) = self.0 {
            fill_gamma(rng, 0.5 * nu, &mut factors);
            factors.iter_mut().for_each(|x| *x = (0.5 * nu / *x).sqrt().min(1e50));
        }
        factors
    }

    /// The part of the copula's log density that depends on neither the point nor the correlations.
    pub fn ln_constant(self, dimension: usize) -> f64 {
        self.0.map_or(0.0, |nu| student_constant(nu, dimension))
    }

    /// Minus the log kernel of the law in `dimension` dimensions, at a squared distance.
    #[inline]
    pub fn falloff(self, dimension: usize, square: f64) -> f64 {
        0.5 * self.0.map_or(square, |nu| (nu + dimension as f64) * (square / nu).ln_1p())
    }
}
