//! Picking the values that lie in a range, without a branch on each.

const BLOCK: usize = 512;

/// The values from `low` up to `high`, which is no lower, in their order, and how many lie above `high`.
/// Room is made at once for the number `expected`.
pub fn sieve(values: &[f64], low: f64, high: f64, expected: usize) -> (Vec<f64>, usize) {
    let (mut kept, mut above) = (Vec::with_capacity(expected.min(values.len())), 0);
    // The slack lets a whole register be written past the last kept value.
    let mut buffer = [0.0; BLOCK + 8];
    let (blocks, rest) = values.as_chunks::<BLOCK>();
    for block in blocks {
        let counts =
            compress(block, low, high, &mut buffer).unwrap_or_else(|| one_by_one(block, low, high, &mut buffer));
        kept.extend_from_slice(&buffer[..counts.0]);
        above += counts.1;
    }
    let counts = one_by_one(rest, low, high, &mut buffer);
    kept.extend_from_slice(&buffer[..counts.0]);
    (kept, above + counts.1)
}

/// Writes every value, and advances only past the kept ones.
fn one_by_one(block: &[f64], low: f64, high: f64, buffer: &mut [f64; BLOCK + 8]) -> (usize, usize) {
    let (mut kept, mut above) = (0, 0);
    for &x in block {
        buffer[kept % BLOCK] = x;
        kept += usize::from((x >= low) & (x <= high));
        above += usize::from(x > high);
    }
    (kept, above)
}

/// As [`one_by_one`], by AVX-512's compress instruction, which the compiler does not find by itself.
#[cfg(target_arch = "x86_64")]
fn compress(block: &[f64; BLOCK], low: f64, high: f64, buffer: &mut [f64; BLOCK + 8]) -> Option<(usize, usize)> {
    use std::arch::x86_64::{_CMP_GE_OQ, _CMP_LE_OQ};
    let pulp::Arch::V4(simd) = *super::INSTRUCTIONS else { return None };
    Some(simd.vectorize(
        #[inline(always)]
        move || {
            let (is_open, low, high) = (high == f64::INFINITY, pulp::cast([low; 8]), pulp::cast([high; 8]));
            let (avx, mut kept, mut reached) = (simd.avx512f, 0, 0);
            for &eight in block.as_chunks::<8>().0 {
                let x = pulp::cast(eight);
                let mut inside = avx._mm512_cmp_pd_mask::<_CMP_GE_OQ>(x, low);
                // Most ranges have no upper end, and then take half the time.
                if !is_open {
                    reached += inside.count_ones() as usize;
                    inside = avx._mm512_mask_cmp_pd_mask::<_CMP_LE_OQ>(inside, x, high);
                }
                let packed: [f64; 8] = pulp::cast(avx._mm512_mask_compress_pd(x, inside, x));
                buffer[kept % BLOCK..][..8].copy_from_slice(&packed);
                kept += inside.count_ones() as usize;
            }
            (kept, if is_open { 0 } else { reached - kept })
        },
    ))
}

#[cfg(not(target_arch = "x86_64"))]
fn compress(_: &[f64; BLOCK], _: f64, _: f64, _: &mut [f64; BLOCK + 8]) -> Option<(usize, usize)> {
    None
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn equals_a_plain_filter() {
        let values: Vec<f64> = (0..2000).map(|i| f64::from(i * 37 % 101)).collect();
        for (low, high) in
            [(20.0, 60.0), (5.0, 5.0), (90.0, f64::INFINITY), (f64::NEG_INFINITY, f64::INFINITY), (200.0, 300.0)]
        {
            let kept = values.iter().copied().filter(|x| (low..=high).contains(x)).collect();
            assert_eq!(sieve(&values, low, high, 10), (kept, values.iter().filter(|&&x| x > high).count()));
        }
    }
}
