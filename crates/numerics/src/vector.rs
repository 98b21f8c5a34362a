//! Loops that run on the widest vector instructions of the processor, chosen at run time.

mod elementary;
mod sieve;
mod tail;

use std::sync::LazyLock;

use pulp::Arch;

pub use elementary::{exp, exp_in_place, exp_m1, ln, ln_1p, ln_1p_in_place, ln_in_place, sum_ln};
pub use elementary::{quick_exp, quick_exp_m1, quick_ln, quick_ln_1p, replace_each};
pub use sieve::{sieve, sieve_into};
pub use tail::{count_above, largest, mean_above};

/// Independent partial sums. The count is fixed, so every processor adds in the same order.
const LANES: usize = 16;

/// The widest instructions at hand. `TAILRISK_NO_AVX512` stops at AVX2, so that one machine can time both paths.
static INSTRUCTIONS: LazyLock<Arch> = LazyLock::new(|| {
    #[cfg(target_arch = "x86_64")]
    if let (Some(_), Some(avx2)) = (std::env::var_os("TAILRISK_NO_AVX512"), pulp::x86::V3::try_new()) {
        return Arch::V3(avx2);
    }
    Arch::new()
});

/// Runs `work` compiled for the best instruction set at hand.
///
/// Only inlined code gains, so mark a long closure and what it calls `#[inline(always)]`.
#[inline(always)]
pub fn vectorized<T>(work: impl FnOnce() -> T) -> T {
    INSTRUCTIONS.dispatch(work)
}

/// Σ `term`(x), for use inside [`vectorized`].
#[inline(always)]
pub fn sum_by(values: &[f64], term: impl Fn(f64) -> f64) -> f64 {
    let (blocks, rest) = values.as_chunks::<LANES>();
    let mut sums = [0.0; LANES];
    for block in blocks {
        for lane in 0..LANES {
            sums[lane] += term(block[lane]);
        }
    }
    total(sums, rest.len(), |lane| term(rest[lane]))
}

/// The sum of the partial sums, the first `left` of which gain a `last` term.
///
/// Without link-time optimisation `zip` and `sum` are not inlined, and sums whose address is handed on stay scalar.
#[inline(always)]
#[allow(clippy::needless_range_loop, reason = "see above")]
fn total(mut sums: [f64; LANES], left: usize, last: impl Fn(usize) -> f64) -> f64 {
    let mut total = 0.0;
    for lane in 0..left.min(LANES) {
        sums[lane] += last(lane);
    }
    for lane in 0..LANES {
        total += sums[lane];
    }
    total
}

/// Σ x.
pub fn sum(values: &[f64]) -> f64 {
    vectorized(
        #[inline(always)]
        || sum_by(values, |x| x),
    )
}

/// Σ xy over two slices of equal length.
pub fn dot(x: &[f64], y: &[f64]) -> f64 {
    debug_assert_eq!(x.len(), y.len());
    vectorized(
        #[inline(always)]
        || {
            let ((x_blocks, x_rest), (y_blocks, y_rest)) = (x.as_chunks::<LANES>(), y.as_chunks::<LANES>());
            let mut sums = [0.0; LANES];
            for block in 0..x_blocks.len().min(y_blocks.len()) {
                for lane in 0..LANES {
                    sums[lane] += x_blocks[block][lane] * y_blocks[block][lane];
                }
            }
            total(sums, x_rest.len().min(y_rest.len()), |lane| x_rest[lane] * y_rest[lane])
        },
    )
}

/// `target ← target + factor · x`.
pub fn add_scaled(target: &mut [f64], factor: f64, x: &[f64]) {
    vectorized(
        #[inline(always)]
        move || {
            for i in 0..target.len().min(x.len()) {
                target[i] += factor * x[i];
            }
        },
    );
}

/// `target ← target + factor · x²`.
pub fn add_squares(target: &mut [f64], factor: f64, x: &[f64]) {
    vectorized(
        #[inline(always)]
        move || target.iter_mut().zip(x).for_each(|(target, x)| *target += factor * x * x),
    );
}
