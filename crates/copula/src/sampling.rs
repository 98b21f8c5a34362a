//! What all samplers share: blocks that fit the fastest cache, and inversion.

use faer::{Mat, MatMut};
use rand::Rng;
use tailrisk_core::internal::check;
use tailrisk_core::{Result, limits};
use tailrisk_numerics::parallel::{Stream, fork};
use tailrisk_numerics::random::fill_uniform;

use crate::each;
use crate::probability::Probability;
use crate::{Copula, checked};

/// The most rows that a sampler fills at once.
pub(crate) const BLOCK: usize = 512;

type BlockFiller<'a> = dyn FnMut(&mut [&mut [f64]]) -> Result<()> + 'a;

pub(crate) fn allocate(draws: usize, dimension: usize) -> Result<Mat<f64>> {
    check::at_most("draws", draws, limits::DRAWS)?;
    check::holdable("values in a sample", draws, dimension)?;
    Ok(Mat::zeros(draws, dimension))
}

pub(crate) fn sample_into(copula: &dyn Copula, rng: &mut dyn Rng, out: MatMut<'_, f64>) -> Result<()> {
    check::same_count("columns for the draws", out.ncols(), copula.dimension())?;
    let mut rng = fork(rng);
    in_blocks(out, &mut |block| copula.fill_block(&mut rng, block))
}

pub(crate) fn sample(copula: &dyn Copula, rng: &mut dyn Rng, draws: usize) -> Result<Mat<f64>> {
    let mut out = allocate(draws, copula.dimension())?;
    copula.sample_into(rng, out.as_mut())?;
    Ok(out)
}

pub(crate) fn sample_given(
    copula: &dyn Copula,
    rng: &mut dyn Rng,
    given: usize,
    value: f64,
    draws: usize,
) -> Result<Mat<f64>> {
    let condition = checked::condition(copula, given, value)?;
    let (mut out, mut rng) = (allocate(draws, copula.dimension())?, fork(rng));
    in_blocks(out.as_mut(), &mut |block| {
        copula.fill_block_given(&mut rng, given, condition, block).map(|()| block[given].fill(value))
    })?;
    Ok(out)
}

/// Calls `fill` on the columns of each block of rows. The layout of `out` changes no value.
pub(crate) fn in_blocks(mut out: MatMut<'_, f64>, fill: &mut BlockFiller<'_>) -> Result<()> {
    let (rows, dimension) = out.shape();
    for start in (0..rows).step_by(BLOCK) {
        let mut block = out.as_mut().subrows_mut(start, BLOCK.min(rows - start));
        if block.row_stride() == 1 {
            fill(&mut column_slices(block))?;
        } else {
            let mut buffer = Mat::zeros(block.nrows(), dimension);
            fill(&mut column_slices(buffer.as_mut()))?;
            block.copy_from(&buffer);
        }
    }
    Ok(())
}

/// The columns of a matrix whose rows are adjacent.
pub(crate) fn column_slices(matrix: MatMut<'_, f64>) -> Vec<&mut [f64]> {
    matrix.col_iter_mut().filter_map(|column| Some(column.try_as_col_major_mut()?.as_slice_mut())).collect()
}

/// A scratch block whose first `rows` values are uniform draws.
pub(crate) fn uniforms(rng: &mut Stream, rows: usize) -> [f64; BLOCK] {
    let mut block = [0.5; BLOCK];
    fill_uniform(rng, &mut block[..rows]);
    block
}

/// Draws pairs by inverting the conditional on variable `given`, which is `value` or else drawn.
pub(crate) fn by_inversion(
    copula: &dyn Copula,
    rng: &mut Stream,
    given: usize,
    value: Option<Probability>,
    columns: &mut [&mut [f64]],
) -> Result<()> {
    checked::bivariate(copula, "sampling by inversion")?;
    match value {
        Some(value) => columns[given].fill(value.signed_in_full()),
        None => fill_uniform(rng, columns[given]),
    }
    fill_uniform(rng, columns[1 - given]);
    let others = copula.conditional_inverse_each(given, columns[given], columns[1 - given])?;
    columns[1 - given].copy_from_slice(&each::plain(others));
    Ok(())
}
