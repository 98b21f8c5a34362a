//! Where the rows of a scenario set come from.

use std::ops::Range;
use std::sync::Arc;

use tailrisk_numerics::parallel::{self, Stream, stream};
use tailrisk_numerics::vector;

use super::BLOCK;
use crate::Result;

/// A source of rows, which gives the same ones each time that it is asked.
pub trait Shocks: Send + Sync {
    /// Hands one block of `rows` to `read`, as a slice for each series.
    fn read(&self, rows: Range<usize>, read: &mut dyn FnMut(&[&[f64]]) -> Result<()>) -> Result<()>;

    /// Whether the rows are at hand, and need not be made.
    fn is_held(&self) -> bool {
        false
    }

    /// Σ weight × shock in every row, if there is a shorter way than making the rows.
    fn weighted_sums(&self, weights: &[f64]) -> Option<Vec<f64>> {
        let _ = weights;
        None
    }
}

/// A column for each series.
impl Shocks for Vec<Vec<f64>> {
    fn read(&self, rows: Range<usize>, read: &mut dyn FnMut(&[&[f64]]) -> Result<()>) -> Result<()> {
        read(&self.iter().map(|column| &column[rows.clone()]).collect::<Vec<_>>())
    }

    fn is_held(&self) -> bool {
        true
    }
}

/// Fills a block of zeros with random rows, one series after another.
type Draw = Box<dyn Fn(&mut Stream, &mut [f64]) -> Result<()> + Send + Sync>;

/// Rows drawn on demand, each block from its own stream of the seed.
pub struct Drawn {
    /// The number of series.
    pub series: usize,
    /// The seed of the streams.
    pub seed: u64,
    /// The way to draw a block.
    pub draw: Draw,
}

impl Drawn {
    /// The first `count` rows, drawn now and held.
    pub fn held(&self, count: usize) -> Result<Arc<dyn Shocks>> {
        let (series, mut blocks) = (self.series, vec![0.0; count * self.series]);
        parallel::fill_blocks(self.seed, &mut blocks, BLOCK * series, |_, rng, block| (self.draw)(rng, block))?;
        Ok(Arc::new(Held { series, blocks }))
    }
}

impl Shocks for Drawn {
    fn read(&self, rows: Range<usize>, read: &mut dyn FnMut(&[&[f64]]) -> Result<()>) -> Result<()> {
        let mut block = vec![0.0; rows.len() * self.series];
        (self.draw)(&mut stream(self.seed, (rows.start / BLOCK) as u64), &mut block)?;
        read(&block.chunks(rows.len()).collect::<Vec<_>>())
    }
}

/// Blocks as they were drawn, one after another.
struct Held {
    series: usize,
    blocks: Vec<f64>,
}

impl Shocks for Held {
    fn read(&self, rows: Range<usize>, read: &mut dyn FnMut(&[&[f64]]) -> Result<()>) -> Result<()> {
        read(&self.blocks[rows.start * self.series..rows.end * self.series].chunks(rows.len()).collect::<Vec<_>>())
    }

    fn is_held(&self) -> bool {
        true
    }
}

impl std::fmt::Debug for Drawn {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Drawn").field("seed", &self.seed).finish_non_exhaustive()
    }
}

/// Adds Σ weight × column to `sums`. A column without weight is not read.
pub fn add_weighted(columns: &[&[f64]], weights: &[f64], sums: &mut [f64]) {
    add_weighted_to(None, columns, 0, weights, sums);
}

/// As [`add_weighted`] from row `first` on, but a `start` stands for what `sums` holds, which saves a pass.
pub(super) fn add_weighted_to(
    mut start: Option<f64>,
    columns: &[&[f64]],
    first: usize,
    weights: &[f64],
    sums: &mut [f64],
) {
    let mut held = weights.iter().copied().zip(columns.iter().copied()).filter(|(weight, _)| *weight != 0.0);
    // Two columns to a pass halve the reads and writes of the sums.
    while let Some((a, x)) = held.next() {
        let ((b, y), start, sums) = (held.next().unwrap_or((0.0, x)), start.take(), &mut *sums);
        vector::vectorized(
            #[inline(always)]
            move || {
                let (x, y) = (&x[first..][..sums.len()], &y[first..][..sums.len()]);
                for i in 0..sums.len() {
                    sums[i] = if let Some(start) = start { start } else { sums[i] } + (a * x[i] + b * y[i]);
                }
            },
        );
    }
    if let Some(start) = start {
        sums.fill(start);
    }
}
