//! Exponentials and logarithms without branches or tables, so that a loop over them vectorises.
//!
//! Each is right on zero, subnormal, infinite and NaN input, but for the `quick_` ones, which leave those out and
//! take two thirds of the time. None uses a fused multiply-add, so the bits are the same on every processor and under
//! every instruction set.

use std::f64::consts::{FRAC_1_SQRT_2, LN_2, LOG2_E};

use super::vectorized;

/// ln 2 in two parts; the first has 21 trailing zero bits, so its product with an exponent is exact.
const LN_2_HIGH: f64 = f64::from_bits(0x3fe6_2e42_fee0_0000);
const LN_2_LOW: f64 = 1.908_214_929_270_587_7e-10;
/// Adding this rounds a small number to an integer, and leaves that integer in the low bits.
const ROUNDER: f64 = (3u64 << 51) as f64;
const MANTISSA: u64 = (1 << 52) - 1;

/// 2ᵏ for an integer k in −1022..=1023.
#[inline(always)]
fn power_of_two(k: f64) -> f64 {
    f64::from_bits((k + (ROUNDER + 1023.0)).to_bits() << 52)
}

/// x·2ᵏ, in two steps so that results may be subnormal or overflow.
#[inline(always)]
fn times_power_of_two(x: f64, k: f64) -> f64 {
    let half = (0.5 * k + ROUNDER) - ROUNDER;
    x * power_of_two(half) * power_of_two(k - half)
}

/// k and p with eˣ = 2ᵏ(1 + p).
#[inline(always)]
fn split_exponential(x: f64) -> (f64, f64) {
    let k = (x * LOG2_E + ROUNDER) - ROUNDER;
    let r = (x - k * LN_2_HIGH) - k * LN_2_LOW;
    let (r2, r4) = (r * r, (r * r) * (r * r));
    // A Chebyshev fit of (eʳ − 1 − r)/r² on |r| ≤ ½ ln 2, off by 1.4e-18 at most.
    let low = (0.5 + 0.166_666_666_666_666_7 * r) + r2 * (0.041_666_666_666_666_67 + 0.008_333_333_333_326_136 * r);
    let middle = (0.001_388_888_888_888_375 + 1.984_126_987_481_583_4e-4 * r)
        + r2 * (2.480_158_732_554_432e-5 + 2.755_725_540_628_504_4e-6 * r);
    let high = (2.755_727_364_745_108_7e-7 + 2.510_521_447_475_141_3e-8 * r) + r2 * 2.091_468_516_141_806_7e-9;
    (k, r + r2 * (low + r4 * (middle + r4 * high)))
}

/// eˣ, within 2 units in the last place.
#[inline(always)]
pub fn exp(x: f64) -> f64 {
    let (k, p) = split_exponential(x.clamp(-746.0, 710.0));
    times_power_of_two(1.0 + p, k)
}

/// eˣ − 1, within 3 units in the last place.
#[inline(always)]
pub fn exp_m1(x: f64) -> f64 {
    let (k, p) = split_exponential(x.clamp(-40.0, 710.0));
    let one = power_of_two(if k > 1000.0 { -1000.0 } else { -k });
    if x == 0.0 { x } else { times_power_of_two((1.0 - one) + p, k) }
}

/// The exponent field of `bits`, less its bias.
#[inline(always)]
fn exponent(bits: u64) -> f64 {
    f64::from_bits(ROUNDER.to_bits() | bits >> 52) - (ROUNDER + 1023.0)
}

/// k and f with x = 2ᵏ(1 + f) and 1 + f in [√½, √2), for a positive normal x.
#[inline(always)]
fn split_logarithm(x: f64) -> (f64, f64) {
    let bits = x.to_bits().wrapping_add(1f64.to_bits() - FRAC_1_SQRT_2.to_bits());
    (exponent(bits), f64::from_bits((bits & MANTISSA) + FRAC_1_SQRT_2.to_bits()) - 1.0)
}

/// s and r with ln(1 + f) = 2 artanh s = s(2 + r).
#[inline(always)]
fn artanh_series(f: f64) -> (f64, f64) {
    let s = f / (2.0 + f);
    let z = s * s;
    let z2 = z * z;
    // A Chebyshev fit of (2 artanh(s)/s − 2)/z, off by 3.2e-16 at most.
    let low = (0.666_666_666_666_667 + 0.399_999_999_998_994_5 * z)
        + z2 * (0.285_714_286_260_014_27 + 0.222_222_111_305_607_26 * z);
    let high = (0.181_828_894_337_575_15 + 0.153_317_113_466_729_97 * z) + z2 * 0.146_165_764_216_443_87;
    (s, z * (low + z2 * z2 * high))
}

/// ln x + `shift`·ln 2 + `correction` for a positive normal x.
#[inline(always)]
fn ln_of_normal(x: f64, shift: f64, correction: f64) -> f64 {
    let (k, f) = split_logarithm(x);
    let (k, (s, rest), half_square) = (k + shift, artanh_series(f), 0.5 * f * f);
    let small = s * (half_square + rest) + (k * LN_2_LOW + correction);
    k * LN_2_HIGH + (f - (half_square - small))
}

/// `regular` where x is positive and finite, and ln x elsewhere.
#[inline(always)]
fn with_special_logarithms(x: f64, regular: f64) -> f64 {
    let special = if x < 0.0 { f64::NAN } else { x };
    let special = if x == 0.0 { f64::NEG_INFINITY } else { special };
    if (x > 0.0) & (x < f64::INFINITY) { regular } else { special }
}

/// ln x, within 2 units in the last place.
#[inline(always)]
pub fn ln(x: f64) -> f64 {
    let (factor, shift) = if x < f64::MIN_POSITIVE { ((1u64 << 54) as f64, -54.0) } else { (1.0, 0.0) };
    with_special_logarithms(x, ln_of_normal(x * factor, shift, 0.0))
}

/// ln(1 + x), within 2 units in the last place.
#[inline(always)]
pub fn ln_1p(x: f64) -> f64 {
    let sum = 1.0 + x;
    let rounded_off = (x - (sum - 1.0)) / sum;
    if x == 0.0 { x } else { with_special_logarithms(sum, ln_of_normal(sum, 0.0, rounded_off)) }
}

/// 2ᵏ and p with eˣ = 2ᵏ(1 + p), from the Padé approximant of degree 6.
#[inline(always)]
fn quick_split_exponential(x: f64) -> (f64, f64) {
    let biased = x * LOG2_E + (ROUNDER + 1023.0);
    let k = biased - (ROUNDER + 1023.0);
    let r = (x - k * LN_2_HIGH) - k * LN_2_LOW;
    let z = r * r;
    let odd = r * (332_640.0 + z * (10_080.0 + 42.0 * z));
    let even = 665_280.0 + z * (75_600.0 + z * (840.0 + z));
    (f64::from_bits(biased.to_bits() << 52), (odd + odd) / (even - odd))
}

/// eˣ for |x| ≤ 708, within 3 units in the last place.
#[inline(always)]
pub fn quick_exp(x: f64) -> f64 {
    let (power, p) = quick_split_exponential(x);
    power * (1.0 + p)
}

/// eˣ − 1 for |x| ≤ 708, within 6 units in the last place.
#[inline(always)]
pub fn quick_exp_m1(x: f64) -> f64 {
    let (power, p) = quick_split_exponential(x);
    (power - 1.0) + power * p
}

/// ln x for a positive normal x, within 4 units in the last place.
#[inline(always)]
pub fn quick_ln(x: f64) -> f64 {
    let (k, f) = split_logarithm(x);
    let (s, rest) = artanh_series(f);
    k * LN_2 + s * (2.0 + rest)
}

/// ln(1 + x) for a finite x above −1, within 6 units in the last place.
#[inline(always)]
pub fn quick_ln_1p(x: f64) -> f64 {
    let (k, f) = split_logarithm(1.0 + x);
    let (s, rest) = artanh_series(if k == 0.0 { x } else { f });
    k * LN_2 + s * (2.0 + rest)
}

/// Replaces each value by `function` of it, on vector instructions if that is inlined.
#[inline(always)]
pub fn replace_each(values: &mut [f64], function: impl Fn(f64) -> f64) {
    vectorized(
        #[inline(always)]
        move || {
            // A local copy cannot alias `values`. Captures behind a reference might, and the loop stays scalar.
            let function = { function };
            for x in values {
                *x = function(*x);
            }
        },
    );
}

/// Replaces each value by its [`exp`].
pub fn exp_in_place(values: &mut [f64]) {
    replace_each(values, exp);
}

/// Replaces each value by its [`ln`].
pub fn ln_in_place(values: &mut [f64]) {
    replace_each(values, ln);
}

/// Replaces each value by its [`ln_1p`].
pub fn ln_1p_in_place(values: &mut [f64]) {
    replace_each(values, ln_1p);
}

/// Σ ln xᵢ, from one logarithm for hundreds of values. Beyond the rounding of the sum itself,
/// the absolute error is below 2.3e-16 for each value.
pub fn sum_ln(values: &[f64]) -> f64 {
    const LANES: usize = 16;
    // A product of 512 mantissas, each below 2, cannot overflow.
    const BLOCK: usize = 512 * LANES;
    let of_block = |block: &[f64]| {
        vectorized(
            #[inline(always)]
            || {
                let (mut products, mut exponents, mut irregular) = ([1.0; LANES], [0u64; LANES], [0u64; LANES]);
                let (rows, rest) = block.as_chunks::<LANES>();
                let mut last = [1.0; LANES];
                last[..rest.len()].copy_from_slice(rest);
                for part in [rows, &[last]] {
                    for row in part {
                        for lane in 0..LANES {
                            let bits = row[lane].to_bits();
                            products[lane] *= f64::from_bits(bits & MANTISSA | 1f64.to_bits());
                            exponents[lane] = exponents[lane].wrapping_add(bits >> 52);
                            // Bit 11 or a higher one is set unless the field lies in 1..=2046.
                            irregular[lane] |= (bits >> 52).wrapping_sub(1) | (bits >> 52).wrapping_add(1);
                        }
                    }
                }
                if irregular.iter().fold(0, |any, bits| any | bits) >> 11 != 0 {
                    return block.iter().map(|&x| ln(x)).sum();
                }
                let mut product = 1.0;
                let mut power = -1023.0 * (LANES * (rows.len() + 1)) as f64;
                for lane in 0..LANES {
                    product *= f64::from_bits(products[lane].to_bits() & MANTISSA | 1f64.to_bits());
                    power += exponents[lane] as f64 + exponent(products[lane].to_bits());
                }
                ln_of_normal(product, power, 0.0)
            },
        )
    };
    values.chunks(BLOCK).map(of_block).sum()
}

#[cfg(test)]
mod tests {
    use rand::Rng;

    use super::*;
    use crate::parallel::{open_uniform, stream};

    /// Edge cases, every magnitude, and the ranges in which each function does most of its work.
    fn arguments() -> Vec<f64> {
        let edges = [0.0, 5e-324, 1e-310, f64::MIN_POSITIVE, 1.0, 709.78, 709.79, 745.1, 745.2, f64::MAX];
        let mut all: Vec<f64> = edges.into_iter().chain([f64::INFINITY, f64::NAN]).flat_map(|x| [x, -x]).collect();
        let mut rng = stream(1, 0);
        for _ in 0..40_000 {
            let u = 2.0 * open_uniform(&mut rng) - 1.0;
            all.extend([f64::from_bits(rng.next_u64()), 750.0 * u, 40.0 * u, 2.0 * u, 1.0 + u.powi(9), u.powi(15)]);
        }
        all
    }

    fn assert_within(units: u64, slice: fn(&mut [f64]), scalar: fn(f64) -> f64, truth: fn(f64) -> f64) {
        let mut values = arguments();
        slice(&mut values);
        for (x, found) in arguments().into_iter().zip(values) {
            let wanted = truth(x);
            if wanted.is_nan() {
                assert!(found.is_nan(), "at {x:e}");
            } else {
                assert_eq!(found.to_bits(), scalar(x).to_bits());
                // The reference is itself off by up to one unit.
                assert!(found.to_bits().abs_diff(wanted.to_bits()) <= units, "at {x:e}: {found:e} for {wanted:e}");
            }
        }
    }

    #[test]
    fn errors_stay_within_their_bounds() {
        assert_within(1, exp_in_place, exp, libm::exp);
        assert_within(2, |values| replace_each(values, exp_m1), exp_m1, libm::expm1);
        assert_within(1, ln_in_place, ln, libm::log);
        assert_within(1, ln_1p_in_place, ln_1p, libm::log1p);
    }

    #[test]
    fn the_quick_forms_stay_within_their_bounds_in_their_ranges() {
        for x in arguments().into_iter().filter(|x| x.is_normal() && x.abs() > 1e-300) {
            for (is_in_range, found, wanted, units) in [
                (x.abs() <= 708.0, quick_exp(x), libm::exp(x), 2),
                (x.abs() <= 708.0, quick_exp_m1(x), libm::expm1(x), 5),
                (x > 0.0, quick_ln(x), libm::log(x), 3),
                (x > -1.0, quick_ln_1p(x), libm::log1p(x), 5),
            ] {
                assert!(
                    !is_in_range || found.to_bits().abs_diff(wanted.to_bits()) <= units,
                    "{found:e} for {wanted:e}"
                );
            }
        }
    }

    #[test]
    fn sum_of_logarithms_matches_the_plain_sum() {
        let mut rng = stream(2, 0);
        for n in [0, 1, 15, 16, 17, 1000, 8192, 20_001] {
            // Pairs x, 2/x: the exact sum is known to a rounding error for each pair.
            let halves: Vec<f64> = (0..n).map(|_| exp(1400.0 * (open_uniform(&mut rng) - 0.5))).collect();
            let values: Vec<f64> = halves.iter().flat_map(|&x| [x, 2.0 / x]).collect();
            let bound = if n > 4096 { 1e-11 } else { 5e-16 * n as f64 };
            assert!((sum_ln(&values) - n as f64 * 2f64.ln()).abs() <= bound, "{n}");
        }
        assert!((sum_ln(&[1.999_999; 9000]) - 9000.0 * 1.999_999f64.ln()).abs() < 1e-11);
        assert_eq!(sum_ln(&[2.0, 0.0]), f64::NEG_INFINITY);
        assert_eq!(sum_ln(&[2.0, f64::INFINITY]), f64::INFINITY);
        assert_eq!(sum_ln(&[1.0, 5e-324]), ln(5e-324));
        assert!(sum_ln(&[-1.0, -1.0]).is_nan() && sum_ln(&[1.0, f64::NAN]).is_nan());
    }
}
