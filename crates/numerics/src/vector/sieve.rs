//! Picking the values that lie in a range, without a branch on each.

const BLOCK: usize = 256;

/// The slack lets a whole register be written past the last kept value.
type Buffer = [f64; BLOCK + 8];

/// The values from `low` up to `high`, which is no lower, in their order, and how many lie above `high`.
/// Room is made at once for the number `expected`.
pub fn sieve(values: &[f64], low: f64, high: f64, expected: usize) -> (Vec<f64>, usize) {
    let mut kept = Vec::with_capacity(expected.min(values.len()));
    let above = sieve_into(values, low, high, &mut kept);
    (kept, above)
}

/// As [`sieve`], but adds the values to `kept`.
pub fn sieve_into(values: &[f64], low: f64, high: f64, kept: &mut Vec<f64>) -> usize {
    let (mut buffer, mut above) = ([0.0; BLOCK + 8], 0);
    for block in values.chunks(BLOCK) {
        let (rest, mut found, beyond) = compress(block, low, high, &mut buffer);
        above += beyond;
        // Writes every value, and advances only past the kept ones.
        for &x in rest {
            buffer[found % BLOCK] = x;
            found += usize::from((x >= low) & (x <= high));
            above += usize::from(x > high);
        }
        kept.extend_from_slice(&buffer[..found]);
    }
    above
}

/// Sieves whole registers, by instructions that the compiler does not find by itself.
/// Gives the values that are left, how many it kept, and how many were above.
#[cfg(target_arch = "x86_64")]
#[inline(always)]
fn compress<'a>(block: &'a [f64], low: f64, high: f64, buffer: &mut Buffer) -> (&'a [f64], usize, usize) {
    use std::arch::x86_64::{_CMP_GE_OQ, _CMP_LE_OQ};

    use pulp::cast;

    /// For each choice among four values, the order of their halves that puts the chosen ones first.
    static ORDERS: [[u32; 8]; 16] = {
        let (mut orders, mut step) = ([[0; 8]; 16], 0);
        while step < 64 {
            let (choice, lane) = (step / 4, step as u32 % 4);
            let place = 2 * (choice & ((1usize << lane) - 1)).count_ones() as usize;
            (orders[choice][place], orders[choice][place + 1]) = (2 * lane, 2 * lane + 1);
            step += 1;
        }
        orders
    };

    // Most ranges have no upper end, and then take half the time.
    let is_open = high == f64::INFINITY;
    let (kept, reached) = match *super::INSTRUCTIONS {
        pulp::Arch::V4(simd) => simd.vectorize(
            #[inline(always)]
            move || {
                let (avx, low, high, mut kept, mut reached) = (simd.avx512f, cast([low; 8]), cast([high; 8]), 0, 0);
                for &eight in block.as_chunks::<8>().0 {
                    let x = cast(eight);
                    let mut inside = avx._mm512_cmp_pd_mask::<_CMP_GE_OQ>(x, low);
                    if !is_open {
                        reached += inside.count_ones() as usize;
                        inside = avx._mm512_mask_cmp_pd_mask::<_CMP_LE_OQ>(inside, x, high);
                    }
                    let packed: [f64; 8] = cast(avx._mm512_mask_compress_pd(x, inside, x));
                    buffer[kept % BLOCK..][..8].copy_from_slice(&packed);
                    kept += inside.count_ones() as usize;
                }
                (kept, reached)
            },
        ),
        pulp::Arch::V3(simd) => simd.vectorize(
            #[inline(always)]
            move || {
                let (avx, low, high, mut kept, mut reached) = (simd.avx, cast([low; 4]), cast([high; 4]), 0, 0);
                for &four in block[..block.len() / 8 * 8].as_chunks::<4>().0 {
                    let x = cast(four);
                    let mut inside = avx._mm256_movemask_pd(avx._mm256_cmp_pd::<_CMP_GE_OQ>(x, low)) as usize;
                    if !is_open {
                        reached += inside.count_ones() as usize;
                        inside &= avx._mm256_movemask_pd(avx._mm256_cmp_pd::<_CMP_LE_OQ>(x, high)) as usize;
                    }
                    let packed: [f64; 4] =
                        cast(simd.avx2._mm256_permutevar8x32_epi32(cast(four), cast(ORDERS[inside % 16])));
                    buffer[kept % BLOCK..][..4].copy_from_slice(&packed);
                    kept += inside.count_ones() as usize;
                }
                (kept, reached)
            },
        ),
        _ => return (block, 0, 0),
    };
    (block.as_chunks::<8>().1, kept, if is_open { 0 } else { reached - kept })
}

#[cfg(not(target_arch = "x86_64"))]
fn compress<'a>(block: &'a [f64], _: f64, _: f64, _: &mut Buffer) -> (&'a [f64], usize, usize) {
    (block, 0, 0)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn equals_a_plain_filter() {
        let values: Vec<f64> = (0..2005).map(|i| f64::from(i * 37 % 101)).collect();
        for (low, high) in
            [(20.0, 60.0), (5.0, 5.0), (90.0, f64::INFINITY), (f64::NEG_INFINITY, f64::INFINITY), (200.0, 300.0)]
        {
            let kept = values.iter().copied().filter(|x| (low..=high).contains(x)).collect();
            assert_eq!(sieve(&values, low, high, 10), (kept, values.iter().filter(|&&x| x > high).count()));
        }
    }
}
