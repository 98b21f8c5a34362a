//! Arithmetic on logarithms. Nothing here overflows or cancels, and all of it vectorises.

pub(crate) use tailrisk_numerics::vector::{exp, exp_m1, ln, ln_1p, quick_exp, quick_ln, quick_ln_1p};

/// Below e⁻³⁷, adding a number to 1 changes nothing.
pub(crate) const NEGLIGIBLE: f64 = -37.0;

/// ln(1 + eˣ).
#[inline(always)]
pub(crate) fn softplus(x: f64) -> f64 {
    (if x < 0.0 { 0.0 } else { x }) + ln_1p(exp(-x.abs()))
}

/// ln ln(1 + eˣ).
#[inline(always)]
pub(crate) fn ln_softplus(x: f64) -> f64 {
    if x < NEGLIGIBLE { x } else { ln(softplus(x)) }
}

/// ln(eᵃ + eᵇ).
#[inline(always)]
pub(crate) fn ln_add(a: f64, b: f64) -> f64 {
    let gap = if a == b { 0.0 } else { -(a - b).abs() };
    (if a > b { a } else { b }) + ln_1p(exp(gap))
}

/// ln(1 − e⁻ˣ) for x ≥ 0.
#[inline(always)]
pub(crate) fn ln_one_minus_exp(x: f64) -> f64 {
    crate::probability::Probability::from_minus_ln(x).complement().ln()
}

/// ln(1 − e⁻ˣ) for x = eˢ.
#[inline(always)]
pub(crate) fn ln_one_minus_exp_of_ln(s: f64) -> f64 {
    if s < NEGLIGIBLE { s } else { ln_one_minus_exp(exp(s)) }
}

/// ln(−ln(1 − e⁻ˣ)) for x ≥ 0.
#[inline(always)]
pub(crate) fn ln_minus_ln_one_minus_exp(x: f64) -> f64 {
    if -x < NEGLIGIBLE { -x } else { ln(-ln_one_minus_exp(x)) }
}

/// ln(eˣ − 1) for x ≥ 0.
#[inline(always)]
pub(crate) fn ln_exp_m1(x: f64) -> f64 {
    x + ln(-exp_m1(-x))
}

/// ln(eˣ − 1) for x = eˢ.
#[inline(always)]
pub(crate) fn ln_exp_m1_of_ln(s: f64) -> f64 {
    if s < NEGLIGIBLE { s } else { ln_exp_m1(exp(s)) }
}

/// Runs a `for` loop on the widest vector instructions at hand.
macro_rules! vector_loop {
    (for $item:pat in $items:expr => $body:expr) => {
        tailrisk_numerics::vector::vectorized(
            #[inline(always)]
            || {
                for $item in $items {
                    $body;
                }
            },
        )
    };
}
pub(crate) use vector_loop;
