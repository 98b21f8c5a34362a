//! What a realised measure adds to the likelihood: the normal density of each day's surprise u.

use tailrisk_numerics::special::LN_SQRT_2PI;
use tailrisk_numerics::vector::dot;

use super::scores::Derivatives;
use crate::univariate::columns::add_product;

/// The surprises of a sample, with their derivatives by as many parameters as there are `slopes`.
/// Both are 0 for an observation without a measure.
pub(super) struct Surprises {
    pub values: Vec<f64>,
    pub slopes: Vec<Vec<f64>>,
    pub is_measured: Vec<bool>,
}

impl Surprises {
    pub fn new(observations: usize, parameters: usize) -> Self {
        let values = vec![0.0; observations];
        Self { slopes: vec![values.clone(); parameters], values, is_measured: vec![false; observations] }
    }

    fn count(&self) -> f64 {
        self.is_measured.iter().filter(|&&is_measured| is_measured).count() as f64
    }

    pub fn log_likelihood(&self, noise: f64) -> f64 {
        -0.5 * dot(&self.values, &self.values) / (noise * noise) - self.count() * (noise.ln() + LN_SQRT_2PI)
    }

    /// Adds to `out`, in which the deviation `noise` stands at `place`.
    pub fn add_derivatives(&self, noise: f64, place: usize, out: &mut Derivatives) {
        let (k, precision) = (self.slopes.len(), 1.0 / (noise * noise));
        for (i, slopes) in self.slopes.iter().enumerate() {
            out.gradient[i] -= precision * dot(&self.values, slopes);
            if !out.has_information {
                (0..=i).for_each(|j| out.information[i * k + j] += precision * dot(slopes, &self.slopes[j]));
            }
        }
        out.gradient[place] += (precision * dot(&self.values, &self.values) - self.count()) / noise;
        if !out.has_information {
            out.information[place * k + place] += 2.0 * precision * self.count();
        }
        for (scores, slopes) in out.daily_scores.iter_mut().zip(&self.slopes) {
            add_product(scores, -precision, &self.values, slopes);
        }
        let days = self.values.iter().zip(&self.is_measured);
        for (score, (u, &is_measured)) in out.daily_scores.get_mut(place).into_iter().flatten().zip(days) {
            *score += (precision * u * u - f64::from(is_measured)) / noise;
        }
    }
}
