//! Sobol points under independent scramblings, which take turns row by row.

use std::ops::Range;

use rand::Rng;
use sobol_burley::NUM_DIMENSIONS;
use sobol_burley::parts::{owen_scramble_rev, sobol_rev};
use tailrisk_numerics::parallel::{open_uniform, stream};
use tailrisk_numerics::special::normal_quantile_in_place;

/// Fewer would give a smaller error, and a rougher estimate of it.
pub(super) const REPLICATES: usize = 16;

/// The length of the sequence. After it, the points come again under new scramblings.
const POINTS: usize = 1 << 16;

/// One coordinate of `rows`, as standard normal scores. Beyond the sequence's dimensions they are plain draws.
pub(super) fn normal_scores(seed: u64, coordinate: usize, rows: Range<usize>) -> Vec<f64> {
    let (key, mut values) = (stream(seed, coordinate as u64).next_u64(), vec![0.0; rows.len()]);
    if coordinate < NUM_DIMENSIONS as usize {
        let first = rows.start / REPLICATES;
        let mut rng = stream(key, (first / POINTS) as u64);
        let scramblings: [(u32, u64); REPLICATES] = std::array::from_fn(|_| (rng.next_u32(), rng.next_u64()));
        for (turn, index) in values.chunks_mut(REPLICATES).zip(first % POINTS..) {
            let point = sobol_rev((index as u32).reverse_bits(), coordinate as u32);
            for (u, &(scrambling, shift)) in turn.iter_mut().zip(&scramblings) {
                // The scrambling is a hash of 32 bits. The shift makes each value exactly uniform, to all 52.
                let bits = (u64::from(owen_scramble_rev(point, scrambling).reverse_bits()) << 32) ^ shift;
                *u = ((bits >> 12) as f64 + 0.5) * f64::EPSILON;
            }
        }
    } else {
        let mut rng = stream(key, rows.start as u64);
        values.fill_with(|| open_uniform(&mut rng));
    }
    normal_quantile_in_place(&mut values);
    values
}
