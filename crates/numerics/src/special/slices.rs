//! Vectorised distribution functions for slices.
//!
//! Each strips the singular part of the function by a change of variable, and approximates the smooth
//! rest by one polynomial, so that a loop needs no branch and no table look-up. A value's result does not
//! depend on its place in the slice, nor on the instruction set. The work goes in short passes, since a processor
//! overlaps the steps of a short loop much better.

use std::f64::consts::PI;
use std::sync::LazyLock;

use super::normal::{CENTRAL, TAIL, central_quantile};
use super::{LN_SQRT_2PI, Student, mills_ratio, normal_cdf, normal_quantile};
use crate::vector::{quick_exp, quick_exp_m1, quick_ln, quick_ln_1p, replace_each, vectorized};

/// Every polynomial's number of terms divides this.
const MOST_TERMS: usize = 40;
/// A whole turn, in steps of half the distance between Chebyshev nodes.
static COSINES: LazyLock<[f64; 4 * MOST_TERMS]> =
    LazyLock::new(|| std::array::from_fn(|k| (k as f64 * PI / (2 * MOST_TERMS) as f64).cos()));

/// A polynomial of N terms in v = 1/(1 + `rate`·x) that interpolates a function of x on [0, `end`].
#[derive(Debug, Clone, Copy)]
pub struct Interpolant<const N: usize> {
    rate: f64,
    /// v·`slope` + `offset` runs over [−1, 1].
    slope: f64,
    offset: f64,
    coefficients: [f64; N],
}

impl<const N: usize> Interpolant<N> {
    /// The polynomial that meets `function` at N Chebyshev nodes.
    pub fn new(rate: f64, end: f64, function: impl Fn(f64) -> f64) -> Self {
        let lowest = (1.0 + rate * end).recip();
        let (slope, offset) = (2.0 / (1.0 - lowest), -(1.0 + lowest) / (1.0 - lowest));
        let cosines: Vec<f64> = COSINES.iter().copied().step_by(MOST_TERMS / N).collect();
        let values: [f64; N] = std::array::from_fn(|j| function((slope / (cosines[2 * j + 1] - offset) - 1.0) / rate));

        // Sum the Chebyshev series, with each Tₖ written out in powers.
        let (mut coefficients, mut previous, mut current) = ([0.0; N], [0.0; N], [0.0; N]);
        (previous[1], current[0]) = (1.0, 1.0);
        for k in 0..N {
            let projection: f64 = (0..N).map(|j| values[j] * cosines[k * (2 * j + 1) % (4 * N)]).sum();
            let weight = if k == 0 { 1.0 } else { 2.0 } * projection / N as f64;
            (0..N).for_each(|i| coefficients[i] += weight * current[i]);
            let next = std::array::from_fn(|i| if i == 0 { 0.0 } else { 2.0 * current[i - 1] } - previous[i]);
            (previous, current) = (current, next);
        }
        Self { rate, slope, offset, coefficients }
    }

    /// The value at x.
    #[inline(always)]
    pub fn of(&self, x: f64) -> f64 {
        self.at(1.0 / (1.0 + self.rate * x))
    }

    /// The value at v. Four interleaved sums keep the processor's pipeline full.
    #[inline(always)]
    fn at(&self, v: f64) -> f64 {
        let x = v * self.slope + self.offset;
        let (square, c) = (x * x, &self.coefficients);
        let fourth = square * square;
        let mut sums = [c[N - 4], c[N - 3], c[N - 2], c[N - 1]];
        for k in (0..N / 4 - 1).rev() {
            for lane in 0..4 {
                sums[lane] = sums[lane] * fourth + c[4 * k + lane];
            }
        }
        (sums[0] + x * sums[1]) + square * (sums[2] + x * sums[3])
    }
}

/// Replaces each value x by what `fast` makes of it, or by `exact` of it unless `is_covered`.
/// `fast` gets a block of the values, and a copy of it to work in.
#[inline(always)]
fn replace(
    values: &mut [f64],
    is_covered: impl Fn(f64) -> bool + Copy,
    fast: impl Fn(&[f64], &mut [f64]),
    exact: impl Fn(f64) -> f64,
) {
    const BLOCK: usize = 256;
    let mut copy = [0.0; BLOCK];
    for block in values.chunks_mut(BLOCK) {
        let given = &mut copy[..block.len()];
        given.copy_from_slice(block);
        let given = &*given;
        fast(given, block);
        let uncovered = vectorized(
            #[inline(always)]
            move || {
                let mut count = 0_u64;
                for &x in given {
                    count += u64::from(!is_covered(x));
                }
                count
            },
        );
        if uncovered > 0 {
            block.iter_mut().zip(given).filter(|(_, x)| !is_covered(**x)).for_each(|(out, &x)| *out = exact(x));
        }
    }
}

/// Replaces each number in `work` by `function` of the value that was given there, and of that number.
#[inline(always)]
fn combine(given: &[f64], work: &mut [f64], function: impl Fn(f64, f64) -> f64) {
    vectorized(
        #[inline(always)]
        move || {
            let function = { function };
            for (y, &x) in work.iter_mut().zip(given) {
                *y = function(x, *y);
            }
        },
    );
}

/// Beyond e⁻⁷⁰⁰ the exact functions take over.
const DEEPEST: f64 = 700.0;

/// Replaces each value by Φ of it, with a relative error below 1e-13 + x² × 4e-16.
pub fn normal_cdf_in_place(values: &mut [f64]) {
    const RATE: f64 = 0.2;
    static FACTOR: LazyLock<Interpolant<20>> =
        LazyLock::new(|| Interpolant::new(RATE, 39.0, |x| mills_ratio(x) * (1.0 + RATE * x) / LN_SQRT_2PI.exp()));
    let factor = *FACTOR;
    let fast = |given: &[f64], work: &mut [f64]| {
        replace_each(work, #[inline(always)] |x| quick_exp(-0.5 * x * x));
        combine(given, work, #[inline(always)] move |x, decay| {
            let v = 1.0 / (1.0 + RATE * x.abs());
            let tail = v * factor.at(v) * decay;
            if x > 0.0 { 1.0 - tail } else { tail }
        });
    };
    replace(values, |x| x * x < 2.0 * DEEPEST, fast, normal_cdf);
}

/// Replaces each probability by Φ⁻¹ of it, with a relative error below 2e-15.
pub fn normal_quantile_in_place(probabilities: &mut [f64]) {
    let fast = |given: &[f64], work: &mut [f64]| {
        replace_each(work, #[inline(always)] |p| (-quick_ln(if p < 0.5 { p } else { 1.0 - p })).sqrt());
        combine(given, work, #[inline(always)] |p, depth| {
            let offset = p - 0.5;
            let (centre, tail) = (central_quantile(offset), TAIL.at(depth));
            let (above, below) = if offset.abs() <= CENTRAL { centre } else { tail };
            (above / below).copysign(offset)
        });
    };
    replace(probabilities, |p| (p > 2e-11) & (1.0 - p > 2e-11), fast, normal_quantile);
}

/// Student's t CDF for slices, for one ν. Building it costs 20 exact evaluations.
///
/// The relative error is below 1e-12, down to 1e-300.
#[derive(Debug, Clone)]
pub struct StudentCdf {
    law: Student,
    /// P(T > t) exp(νw/2) / v, over √(t²/(ν + t²)).
    factor: Interpolant<20>,
}

impl StudentCdf {
    /// The CDF with `nu` > 0 degrees of freedom.
    pub fn new(nu: f64) -> Self {
        let law = Student::new(nu);
        let rate = 0.2 * law.nu().sqrt() + 0.3;
        let underflow = (-(-1500.0 / law.nu()).exp_m1()).sqrt();
        let factor = |root: f64| (1.0 + rate * root) * law.scaled_tail(-(-root * root).ln_1p());
        Self { law, factor: Interpolant::new(rate, underflow, factor) }
    }

    /// Replaces each value by its probability.
    pub fn apply(&self, values: &mut [f64]) {
        let (nu, factor) = (self.law.nu(), self.factor);
        let inverse_nu = nu.recip();
        let largest = (nu * (2.0 * DEEPEST / nu).min(400.0).exp_m1()).sqrt();
        let fast = |given: &[f64], work: &mut [f64]| {
            replace_each(work, #[inline(always)] move |t| quick_ln_1p(t * t * inverse_nu));
            replace_each(work, #[inline(always)] move |depth| quick_exp(-0.5 * nu * depth));
            combine(given, work, #[inline(always)] move |t, decay| {
                let radius = (nu + t * t).sqrt();
                let v = radius / (radius + factor.rate * t.abs());
                let tail = v * factor.at(v) * decay;
                if t > 0.0 { 1.0 - tail } else { tail }
            });
        };
        replace(values, move |t| t.abs() < largest, fast, |t| self.law.cdf(t));
    }
}

/// Student's t quantile for slices, for one ν. Building it costs 40 exact evaluations.
///
/// The relative error is below 1e-10. For ν < ½, and within 1e-16 of 0 or 1, it is the exact function.
#[derive(Debug, Clone)]
pub struct StudentQuantile {
    law: Student,
    /// √w / r, over r = √(−ln 4p(1 − p)).
    ratio: Option<Interpolant<40>>,
}

impl StudentQuantile {
    /// The quantile function with `nu` > 0 degrees of freedom.
    pub fn new(nu: f64) -> Self {
        let law = Student::new(nu);
        let ratio = |r: f64| {
            let tail = 0.5 * (-r * r).exp() / (1.0 + (-(-r * r).exp_m1()).sqrt());
            (law.depth(law.quantile(tail)) / squared_reach(tail)).sqrt()
        };
        Self { law, ratio: (nu >= 0.5).then(|| Interpolant::new(0.25, 6.0, ratio)) }
    }

    /// Replaces each probability by its quantile.
    pub fn apply(&self, probabilities: &mut [f64]) {
        let Some(ratio) = self.ratio else {
            return probabilities.iter_mut().for_each(|p| *p = self.law.quantile(*p));
        };
        let nu = self.law.nu();
        let fast = |given: &[f64], work: &mut [f64]| {
            replace_each(work, squared_reach);
            replace_each(work, #[inline(always)] move |square| {
                let root = ratio.at(1.0 / (1.0 + ratio.rate * square.sqrt()));
                root * root * square
            });
            combine(given, work, #[inline(always)] move |p, depth| (nu * quick_exp_m1(depth)).sqrt().copysign(p - 0.5));
        };
        replace(probabilities, |p| (p > 1e-16) & (1.0 - p > 1e-16), fast, |p| self.law.quantile(p));
    }
}

/// −ln 4p(1 − p), accurate near ½ too.
#[inline(always)]
fn squared_reach(p: f64) -> f64 {
    let (product, offset) = (4.0 * p * (1.0 - p), 2.0 * p - 1.0);
    let rounded_off = if product > 0.9 { ((1.0 - product) - offset * offset) * (2.0 - product) } else { 0.0 };
    (quick_ln(product) + rounded_off).abs()
}

impl Student {
    /// Replaces each value by its probability, through a new [`StudentCdf`].
    pub fn cdf_in_place(&self, values: &mut [f64]) {
        StudentCdf::new(self.nu()).apply(values);
    }

    /// Replaces each probability by its quantile, through a new [`StudentQuantile`].
    pub fn quantile_in_place(&self, probabilities: &mut [f64]) {
        StudentQuantile::new(self.nu()).apply(probabilities);
    }
}
