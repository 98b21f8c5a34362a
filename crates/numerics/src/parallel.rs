//! Parallel random work whose result does not depend on the number of threads.
//!
//! Work is cut into blocks fixed by the request alone, and each block draws from its own stream.
//! Jobs reach rayon behind `dyn`, so that its machinery is compiled once. A job should take microseconds at least.

use std::sync::{Mutex, PoisonError};

use rand::{Rng, SeedableRng};
use rand_xoshiro::{SplitMix64, Xoshiro256PlusPlus};
use rayon::prelude::*;

/// The generator of one block of work.
pub type Stream = Xoshiro256PlusPlus;

/// Stream number `index` of `seed`.
pub fn stream(seed: u64, index: u64) -> Stream {
    // Hashing both keeps neighbouring seeds from sharing streams.
    let hash = |x| SplitMix64::seed_from_u64(x).next_u64();
    Stream::seed_from_u64(hash(hash(seed) ^ index))
}

/// A fast generator seeded from the caller's, for loops where a dynamic call per draw would show.
pub fn fork(rng: &mut dyn Rng) -> Stream {
    Stream::from_rng(rng)
}

/// A uniform draw strictly inside (0, 1).
#[inline(always)]
pub fn open_uniform<R: Rng + ?Sized>(rng: &mut R) -> f64 {
    uniform_of_bits(rng.next_u64())
}

#[inline(always)]
pub(crate) fn uniform_of_bits(bits: u64) -> f64 {
    f64::from_bits(1f64.to_bits() | bits >> 12) - (1.0 - f64::EPSILON / 2.0)
}

/// Runs `job` for each index below `count`. Once it returns `false`, later indices may be skipped.
fn run_while(count: usize, job: &(dyn Fn(usize) -> bool + Sync)) {
    // Handing work to the pool costs two switches of thread, for nothing if none of it can run side by side.
    if count <= 1 || rayon::current_num_threads() == 1 {
        (0..count).find(|&index| !job(index));
    } else {
        (0..count).into_par_iter().with_max_len(1).find_first(|&index| !job(index));
    }
}

/// Runs `job` on each item, and keeps the order.
///
/// # Errors
/// That of the earliest item that fails.
pub fn try_map<I: Send, T: Send, E: Send>(
    items: impl IntoIterator<Item = I>,
    job: impl Fn(I) -> Result<T, E> + Sync,
) -> Result<Vec<T>, E> {
    let slots: Vec<_> = items.into_iter().map(|item| Mutex::new((Some(item), None))).collect();
    run_while(slots.len(), &|index| {
        let (item, outcome) = &mut *slots[index].lock().unwrap_or_else(PoisonError::into_inner);
        *outcome = item.take().map(&job);
        matches!(outcome, Some(Ok(_)))
    });
    let mut results = Vec::with_capacity(slots.len());
    for slot in slots {
        if let Some(outcome) = slot.into_inner().unwrap_or_else(PoisonError::into_inner).1 {
            results.push(outcome?);
        }
    }
    Ok(results)
}

/// Runs `job` on each item, and keeps the order.
pub fn map<I: Send, T: Send>(items: impl IntoIterator<Item = I>, job: impl Fn(I) -> T + Sync) -> Vec<T> {
    let Ok(results) = try_map(items, |item| Ok::<T, std::convert::Infallible>(job(item)));
    results
}

/// Runs `job` for each index below `count`, each on its own stream, and keeps the order.
pub fn map_streams<T: Send>(seed: u64, count: usize, job: impl Fn(usize, &mut Stream) -> T + Sync) -> Vec<T> {
    map(0..count, |index| job(index, &mut stream(seed, index as u64)))
}

/// Fills `out` in blocks of `block_len` items, each on its own stream.
///
/// `job` gets the block's index. The error of the earliest failing block is returned.
pub fn fill_blocks<T: Send, E: Send>(
    seed: u64,
    out: &mut [T],
    block_len: usize,
    job: impl Fn(usize, &mut Stream, &mut [T]) -> Result<(), E> + Sync,
) -> Result<(), E> {
    let blocks = out.chunks_mut(block_len.max(1)).enumerate();
    try_map(blocks, |(index, block)| job(index, &mut stream(seed, index as u64), block)).map(drop)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn thread_count_changes_no_bit() {
        let run = |threads| {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
            let mut out = vec![0.0; 1000];
            pool.install(|| {
                fill_blocks(7, &mut out, 64, |_, rng, block| {
                    block.fill_with(|| open_uniform(rng));
                    Ok::<_, ()>(())
                })
            })
            .unwrap();
            out
        };
        assert_eq!(run(1), run(2));
        assert!(run(1).iter().all(|&u| u > 0.0 && u < 1.0));
    }

    #[test]
    fn the_earliest_failure_is_reported() {
        assert_eq!(try_map(0..1000, |i| if i % 300 == 299 { Err(i) } else { Ok(i) }), Err(299));
    }

    #[test]
    fn neighbouring_seeds_share_no_stream() {
        let firsts: std::collections::HashSet<u64> =
            (0..50).flat_map(|seed| map_streams(seed, 50, |_, rng| rng.next_u64())).collect();
        assert_eq!(firsts.len(), 2500);
    }
}
