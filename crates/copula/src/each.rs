//! Functions of each value of a column. Their loops are long, so each is compiled here once.

use tailrisk_numerics::vector;

use crate::logs::{self, vector_loop};
use crate::passes::{larger, pass};
use crate::probability::signed;

pub(crate) fn exp(mut values: Vec<f64>) -> Vec<f64> {
    vector::exp_in_place(&mut values);
    values
}

pub(crate) fn exp_m1(mut values: Vec<f64>) -> Vec<f64> {
    vector_loop!(for x in values.iter_mut() => *x = logs::exp_m1(*x));
    values
}

pub(crate) fn ln(mut values: Vec<f64>) -> Vec<f64> {
    vector::ln_in_place(&mut values);
    values
}

pub(crate) fn ln_1p(mut values: Vec<f64>) -> Vec<f64> {
    vector::ln_1p_in_place(&mut values);
    values
}

pub(crate) fn ln_one_minus_exp(mut values: Vec<f64>) -> Vec<f64> {
    vector_loop!(for x in values.iter_mut() => *x = logs::ln_one_minus_exp(*x));
    values
}

pub(crate) fn softplus(mut values: Vec<f64>) -> Vec<f64> {
    vector_loop!(for x in values.iter_mut() => *x = logs::softplus(*x));
    values
}

/// ln(eᵃ + eᵇ).
pub(crate) fn ln_add(a: &[f64], b: &[f64]) -> Vec<f64> {
    let gains = ln_1p(exp(pass([a, b], |[a, b]| if a == b { 0.0 } else { -(a - b).abs() })));
    pass([a, b, &gains], |[a, b, gain]| larger(a, b) + gain)
}

pub(crate) fn ln_one_minus_exp_of_ln(s: &[f64]) -> Vec<f64> {
    pass([s, &ln_one_minus_exp(exp(s.to_vec()))], |[s, plain]| if s < logs::NEGLIGIBLE { s } else { plain })
}

/// −ln of signed probabilities.
pub(crate) fn minus_ln(mut values: Vec<f64>) -> Vec<f64> {
    vector_loop!(for x in values.iter_mut() => *x = signed::minus_ln(*x));
    values
}

/// The signed probabilities e⁻ˣ.
pub(crate) fn of_minus_ln(mut values: Vec<f64>) -> Vec<f64> {
    vector_loop!(for x in values.iter_mut() => *x = signed::of_minus_ln(*x));
    values
}

/// Signed probabilities as plain numbers, strictly inside (0, 1).
pub(crate) fn plain(mut values: Vec<f64>) -> Vec<f64> {
    vector_loop!(for x in values.iter_mut() => *x = signed::plain(*x));
    values
}
