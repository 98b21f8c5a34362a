//! Quasi-random draws from a copula, with more of them in its tails and weights that make up for it.
//!
//! A Sobol point becomes independent normal scores. These are stretched away from the centre, and a recipe turns
//! them into the copula's uniforms. No step knows the book, so one set of draws serves every book on every day.

mod recipe;
mod sobol;
mod stretch;

use std::fmt;
use std::ops::Range;

use tailrisk_core::Result;

use self::recipe::Recipe;
use self::stretch::Stretch;
use crate::AnyCopula;
use crate::sampling::BLOCK;

/// Columns of equal length.
pub(crate) type Columns = Vec<Vec<f64>>;

/// Among more scores, a point's distance from the centre says too little about any one book's loss.
const FEW_SCORES: usize = 16;

/// The weighted draws of one seed. A range of rows must start at a multiple of 512.
pub struct QuasiRandom {
    recipe: Recipe,
    stretches: Vec<Stretch>,
    seed: u64,
}

impl QuasiRandom {
    /// Row i belongs to randomisation i mod this. Each is a whole sample, independent of the others.
    pub const REPLICATES: usize = sobol::REPLICATES;

    /// Draws from `copula`, or of a single uniform.
    ///
    /// # Errors
    /// The copula is a user's own, of more than two variables, and is not given by a smooth generator.
    pub fn new(copula: Option<&AnyCopula>, seed: u64) -> Result<Self> {
        let recipe = copula.map_or_else(|| Ok(Recipe::independent(1)), Recipe::of)?;
        // The leading scores serve long and short books, and all scores together serve the rest.
        // A weight lies between 1/110 and 3.3 with both stretches, and between 1/45 and 1.6 with one.
        let stretches = if recipe.scores <= FEW_SCORES {
            vec![Stretch::new(recipe.leading, 0.3, 6.0)?, Stretch::new(recipe.scores, 0.55, 7.0)?]
        } else {
            vec![Stretch::new(recipe.leading, 0.35, 12.0)?]
        };
        Ok(Self { recipe, stretches, seed })
    }

    /// Fills `out` with the uniforms of `rows`, one variable after another, and gives the rows' weights.
    ///
    /// # Errors
    /// A conditional law of the copula cannot be inverted.
    pub fn fill(&self, rows: Range<usize>, out: &mut [f64]) -> Result<Vec<f64>> {
        let mut all_weights = Vec::with_capacity(rows.len());
        for start in rows.clone().step_by(BLOCK) {
            let (scores, weights) = self.scores(start..rows.end.min(start + BLOCK), self.recipe.scores);
            for (all, part) in out.chunks_mut(rows.len()).zip(self.recipe.uniforms(scores)?) {
                all[start - rows.start..][..part.len()].copy_from_slice(&part);
            }
            all_weights.extend(weights);
        }
        Ok(all_weights)
    }

    /// The weights alone, whose mean is 1.
    pub fn weights(&self, rows: Range<usize>) -> Vec<f64> {
        self.scores(rows, self.stretches.iter().map(Stretch::scores).max().unwrap_or(0)).1
    }

    /// The first `count` scores of `rows`, and the weights under which they are independent and normal.
    fn scores(&self, rows: Range<usize>, count: usize) -> (Columns, Vec<f64>) {
        let mut scores: Columns = (0..count).map(|k| sobol::normal_scores(self.seed, k, rows.clone())).collect();
        let mut weights = vec![1.0; rows.len()];
        self.stretches.iter().for_each(|stretch| stretch.apply(&mut scores, &mut weights));
        (scores, weights)
    }
}

impl fmt::Debug for QuasiRandom {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("QuasiRandom").field("seed", &self.seed).finish_non_exhaustive()
    }
}
