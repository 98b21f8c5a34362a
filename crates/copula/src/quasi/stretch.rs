//! Importance sampling in every direction at once: normal scores are pushed out along their radius.

use tailrisk_core::{Gamma, Law, Result};
use tailrisk_numerics::special::incomplete_gamma;
use tailrisk_numerics::vector::add_squares;

use crate::each;
use crate::logs::vector_loop;

/// The new radius is linear in the old one between nodes this far apart, and beyond the last.
const STEP: f64 = 1.0 / 16.0;
const PIECES: usize = 128;

/// A map of the first few scores. Its weight is its exact Jacobian, so the table's coarseness biases nothing.
///
/// A point that a share v of all points lie beyond gets a weight that is logistic in v. So the weight is bounded above,
/// which protects a book that the stretch does not serve. It is also bounded below, which keeps out scenarios so remote
/// that revaluing them would overflow.
pub(super) struct Stretch {
    scores: usize,
    radii: Vec<f64>,
}

impl Stretch {
    /// The logistic curve has this `steepness`, and is halfway up at v = `middle`.
    pub fn new(scores: usize, middle: f64, steepness: f64) -> Result<Self> {
        let (squares, logistic) =
            (Gamma::new(0.5 * scores as f64, 2.0)?, |v: f64| (1.0 + (steepness * (middle - v)).exp()).recip());
        let area = |from: f64, length: f64| (logistic(from) * (steepness * length).exp_m1()).ln_1p().abs();
        let radius = |node: usize| {
            let old = incomplete_gamma(0.5 * scores as f64, 0.5 * (node as f64 * STEP).powi(2));
            let [beyond, within] = [area(0.0, old.upper), area(1.0, -old.lower)].map(|part| part / area(0.0, 1.0));
            if beyond < within { squares.upper_quantile(beyond) } else { squares.quantile(within) }.map(f64::sqrt)
        };
        Ok(Self { scores, radii: (0..=PIECES).map(radius).collect::<Result<_>>()? })
    }

    pub fn scores(&self) -> usize {
        self.scores
    }

    pub fn apply(&self, scores: &mut [Vec<f64>], weights: &mut [f64]) {
        let (scores, mut squares) = (&mut scores[..self.scores], vec![0.0; weights.len()]);
        scores.iter().for_each(|column| add_squares(&mut squares, 1.0, column));
        let mut factors = vec![0.0; weights.len()];
        for ((square, factor), weight) in squares.iter_mut().zip(&mut factors).zip(&mut *weights) {
            let old = square.sqrt();
            let piece = ((old / STEP) as usize).min(PIECES - 1);
            let slope = (self.radii[piece + 1] - self.radii[piece]) / STEP;
            let new = self.radii[piece] + slope * (old - piece as f64 * STEP);
            (*square, *factor) = (0.5 * (*square - new * new), new / old);
            *weight *= slope / *factor;
        }
        multiply(weights, &each::exp(squares));
        for column in scores {
            multiply(column, &factors);
            multiply(weights, &factors);
        }
    }
}

pub(super) fn multiply(values: &mut [f64], factors: &[f64]) {
    vector_loop!(for (x, factor) in values.iter_mut().zip(factors) => *x *= factor);
}
