//! Sampling after Marshall and Olkin (1988): Uᵢ = ψ(Eᵢ/V), with exponential Eᵢ and one frailty V whose
//! Laplace transform is ψ.

use tailrisk_core::Result;
use tailrisk_numerics::parallel::Stream;
use tailrisk_numerics::random::fill_exponential;

use super::Formulas;
use crate::Copula;
use crate::logs::{quick_exp, quick_ln, vector_loop};
use crate::passes::{fill, larger, smaller};
use crate::probability::{Probability, inside};
use crate::sampling::{self, BLOCK};

/// The end of the range of [`quick_exp`]. Hardly a normal number lies below e⁻⁷⁰⁸.
pub(super) const DEEPEST: f64 = 708.0;

pub(super) trait Frailty: Formulas + Copula {
    /// Negative dependence has no frailty.
    fn has_frailty(&self) -> bool {
        true
    }

    /// Draws of ln V.
    fn fill_ln_frailty(&self, rng: &mut Stream, out: &mut [f64]);

    /// Draws of ln V given that one variable has t = eˢ, which weights the law of V by V e^(−Vt).
    fn fill_ln_frailty_given(&self, rng: &mut Stream, s: f64, out: &mut [f64]);

    /// Replaces each s by ψ, strictly inside (0, 1).
    fn values_in_place(&self, s: &mut [f64]);
}

pub(super) fn fill_block(family: &dyn Frailty, rng: &mut Stream, columns: &mut [&mut [f64]]) -> Result<()> {
    if !family.has_frailty() {
        return sampling::by_inversion(family, rng, 0, None, columns);
    }
    let ln_frailty = &mut [0.0; BLOCK][..columns[0].len()];
    family.fill_ln_frailty(rng, ln_frailty);
    fill_from_frailty(family, rng, ln_frailty, columns);
    Ok(())
}

pub(super) fn fill_block_given(
    family: &dyn Frailty,
    rng: &mut Stream,
    given: usize,
    value: Probability,
    columns: &mut [&mut [f64]],
) -> Result<()> {
    if !family.has_frailty() {
        return sampling::by_inversion(family, rng, given, Some(value), columns);
    }
    let ln_frailty = &mut [0.0; BLOCK][..columns[0].len()];
    family.fill_ln_frailty_given(rng, family.ln_inverse(value.logs()), ln_frailty);
    fill_from_frailty(family, rng, ln_frailty, columns);
    Ok(())
}

fn fill_from_frailty(family: &dyn Frailty, rng: &mut Stream, ln_frailty: &[f64], columns: &mut [&mut [f64]]) {
    for column in columns {
        fill_exponential(rng, column);
        ln_less(column, ln_frailty);
        family.values_in_place(column);
    }
}

/// Replaces each positive value by its logarithm less the shift.
fn ln_less(values: &mut [f64], shifts: &[f64]) {
    vector_loop!(for (x, &shift) in values.iter_mut().zip(shifts) => *x = quick_ln(*x) - shift);
}

/// Replaces each ln u by u, strictly inside (0, 1).
pub(super) fn uniforms_of_logarithms(values: &mut [f64]) {
    vector_loop!(for x in values.iter_mut() => *x = smaller(quick_exp(larger(*x, -DEEPEST)), 1.0 - f64::EPSILON / 2.0));
}

/// Writes each of `values` times `factor`, strictly inside (0, 1).
pub(super) fn write_uniforms(out: &mut [f64], factor: f64, values: &[f64]) {
    fill(out, [values], move |[x]| inside(factor * x));
}

/// Replaces each ln λ by ln V, where V is geometric with P(V > k) = e^(−λk).
pub(super) fn ln_geometric_in_place(rng: &mut Stream, ln_rates: &mut [f64]) {
    /// Beyond e³⁶ there is no fraction left to round.
    const WHOLE: f64 = 36.0;
    let ln_waits = &mut [0.0; BLOCK][..ln_rates.len()];
    fill_exponential(rng, ln_waits);
    ln_less(ln_waits, ln_rates);
    vector_loop!(for (x, &ln_wait) in ln_rates.iter_mut().zip(&*ln_waits) => {
        *x = if ln_wait > WHOLE { ln_wait } else { quick_ln(1.0 + quick_exp(larger(ln_wait, -1.0)).floor()) };
    });
}
