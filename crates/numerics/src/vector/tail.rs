//! Passes over the values above a bound, whose results do not depend on the order of the values.

use super::{LANES, vectorized};

/// The largest of values that are numbers, or −∞.
pub fn largest(values: &[f64]) -> f64 {
    vectorized(
        #[inline(always)]
        move || {
            // As integers, which order the same way, a plain reduction vectorises.
            let ordered = |bits: i64| bits ^ ((bits >> 63) as u64 >> 1) as i64;
            let mut most = ordered(f64::NEG_INFINITY.to_bits() as i64);
            for x in values {
                most = most.max(ordered(x.to_bits() as i64));
            }
            f64::from_bits(ordered(most) as u64)
        },
    )
}

/// How many values exceed `bound`.
pub fn count_above(values: &[f64], bound: f64) -> usize {
    vectorized(
        #[inline(always)]
        move || {
            let mut count = 0;
            for &x in values {
                count += usize::from(x > bound);
            }
            count
        },
    )
}

/// The sum of the values that exceed `bound`, over `divisor`, and their number. None of them may be beyond ±`size`.
///
/// Each is rounded to a multiple of 2⁻⁵⁰ `size` or so, and these add up exactly.
pub fn mean_above(parts: &[&[f64]], bound: f64, size: f64, divisor: usize) -> (f64, usize) {
    /// So many multiples fit in an `i64`.
    const BLOCK: usize = 128 * LANES;
    let factor = if size > 1e300 { 1.0 / 16.0 } else { 1.0 };
    // Adding this to a value leaves the multiple in the low bits.
    let rounder = 6.0 * f64::from_bits((factor * size).max(f64::MIN_POSITIVE).to_bits() & f64::INFINITY.to_bits());
    let (multiples, count) = vectorized(
        #[inline(always)]
        move || {
            let (mut multiples, mut count) = (0i128, 0);
            for part in parts {
                for block in part.chunks(BLOCK) {
                    let (mut bits, mut found) = (0u64, 0u64);
                    for &x in block {
                        bits = bits.wrapping_add(if x > bound { (factor * x + rounder).to_bits() } else { 0 });
                        found = found.wrapping_add(u64::from(x > bound));
                    }
                    multiples += i128::from(bits.wrapping_sub(found.wrapping_mul(rounder.to_bits())) as i64);
                    count += found as usize;
                }
            }
            (multiples, count)
        },
    );
    (multiples as f64 / divisor as f64 * (rounder.next_up() - rounder) / factor, count)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_mean_is_exact_to_rounding_in_any_unit_and_any_order() {
        for unit in [1e-305, 1e-9, 0.37, 1e200, 1.7e304] {
            let mut values: Vec<f64> = (0..10_000).map(|i| unit * f64::from(i * 7919 % 10_000 - 4000)).collect();
            let (bound, size) = (unit * -1000.0, largest(&values));
            let (mean, count) = mean_above(&[&values], bound, size, 6999);
            assert_eq!((size, count, count_above(&values, bound)), (unit * 5999.0, 6999, 6999));
            assert!((mean / (2500.0 * unit) - 1.0).abs() < 1e-15);
            values.reverse();
            assert_eq!(mean_above(&[&values[77..], &values[..77]], bound, size, 6999), (mean, count));
        }
        assert_eq!((largest(&[-3.0, -2.0, -5.0]), largest(&[])), (-2.0, f64::NEG_INFINITY));
    }
}
