//! Recursions in stretches that rely on forgetting their start: an ARMA term, and EGARCH's level.
//!
//! Each stretch runs from a guess, and then again from the end of the one before it. A stable recursion soon joins its
//! earlier run and can stop. An unstable one settles at least one more stretch with each run.

use std::f64::consts::{LN_2, LOG2_E};
use std::ops::Range;

use tailrisk_numerics::vector::vectorized;

use super::layout::{LANES, Layout, Row, rows, rows_mut};
use super::sweeps::Equation;
use crate::univariate::structure::{Structure, coefficient};

/// Two runs this close have joined.
const JOINED: f64 = 1e-13;

/// The most numbers that a recursion remembers.
const MEMORY: usize = 3;

/// Moves a state over some rows. If asked, it stops where it joins the earlier run, and tells so.
type Run<'a> = dyn FnMut(&mut [Row; MEMORY], Range<usize>, bool) -> bool + 'a;

fn run_until_joined(layout: Layout, first: [f64; MEMORY], run: &mut Run<'_>) {
    let (length, mut starts) = (layout.length(), [[first[0]; LANES], [first[1]; LANES], [first[2]; LANES]]);
    for round in 0..LANES {
        let mut short = starts;
        if run(&mut short, 0..length, round > 0) {
            return;
        }
        let mut long = short;
        run(&mut long, length..length + 1, false);
        for lane in 0..LANES - 1 {
            let ends = if layout.is_long(lane) { &long } else { &short };
            (0..MEMORY).for_each(|k| starts[k][lane + 1] = ends[k][lane]);
        }
    }
}

/// Fills `out` with what `step` gives for each day's input, while it moves a state on from `first`.
#[inline(always)]
fn recurse<const N: usize>(
    layout: Layout,
    first: [f64; MEMORY],
    inputs: &[f64],
    mut out: [&mut [f64]; N],
    step: impl Fn(&mut [f64; MEMORY], f64) -> [f64; N] + Copy,
) {
    run_until_joined(layout, first, &mut |kept, range, may_join| {
        let out = &mut out;
        vectorized(
            #[inline(always)]
            move || {
                let (mut state, step, inputs) = (*kept, step, rows(inputs));
                for t in range {
                    let (input, mut found) = (&inputs[t], [[0.0; LANES]; N]);
                    for lane in 0..LANES {
                        let mut own = [state[0][lane], state[1][lane], state[2][lane]];
                        let values = step(&mut own, input[lane]);
                        [state[0][lane], state[1][lane], state[2][lane]] = own;
                        for k in 0..N {
                            found[k][lane] = values[k];
                        }
                    }
                    let mut has_joined = may_join && t % 8 == 1;
                    for k in 0..N {
                        let row = &mut rows_mut(out[k])[t];
                        has_joined = has_joined && agree(*row, found[k]);
                        *row = found[k];
                    }
                    if has_joined {
                        return true;
                    }
                }
                *kept = state;
                false
            },
        )
    });
}

#[inline(always)]
fn agree(a: Row, b: Row) -> bool {
    let mut all = true;
    for lane in 0..LANES {
        all &= (a[lane] - b[lane]).abs() <= JOINED;
    }
    all
}

/// Fills the residuals of an AR(1) or an MA(1) mean, and their derivatives by μ and by its coefficient.
pub(super) fn fill_residuals(
    layout: Layout,
    structure: &Structure,
    parameters: &[f64],
    returns: &[f64],
    out: [&mut [f64]; 3],
) {
    let (phi, theta) = (coefficient(parameters, structure.ar(), 0), coefficient(parameters, structure.ma(), 0));
    let (mu, is_moving_average) = (structure.mu(parameters), structure.ma_order as f64);
    recurse(
        layout,
        [0.0, -1.0, 0.0],
        returns,
        out,
        #[inline(always)]
        move |state, r| {
            let ([excess, by_mu, by_coefficient], deviation) = (*state, r - mu);
            let residual = deviation - excess;
            let lagged = deviation - is_moving_average * excess;
            *state = [(phi + theta) * lagged, (phi - 1.0) - theta * by_mu, -lagged - theta * by_coefficient];
            [residual, by_mu, by_coefficient]
        },
    );
}

/// Fills EGARCH's levels and 1/σ, from the level of the first day.
pub(super) fn fill_exponential(
    layout: Layout,
    equation: Equation,
    first: f64,
    residuals: &[f64],
    out: [&mut [f64]; 2],
) {
    // Each day waits for the exponential of the last, so the state is log₂(1/σ), from which that is quickest.
    const UNIT: f64 = -0.5 * LOG2_E;
    let Equation { omega, weights: [alpha, gamma], beta, own } = equation;
    let (drift, by_size, by_sign) = (UNIT * (omega - alpha * own), UNIT * alpha, UNIT * gamma);
    recurse(
        layout,
        [UNIT * first, 0.0, 0.0],
        residuals,
        out,
        #[inline(always)]
        move |state, residual| {
            let (exponent, [whole, fraction]) = (state[0], power_of_two(state[0]));
            let response = by_size * residual.abs() + by_sign * residual;
            state[0] = (drift + beta * exponent) + (response * whole) * fraction;
            [exponent * (-2.0 * LN_2), whole * fraction]
        },
    );
}

/// The same levels for residuals in the order of their days.
pub(in crate::univariate::likelihood) fn exponential_levels(
    equation: Equation,
    first: f64,
    residuals: &[f64],
) -> Vec<f64> {
    let layout = Layout { days: residuals.len() };
    let [mut inputs, mut levels, mut unused] = [(); 3].map(|()| vec![0.0; layout.cells()]);
    layout.lay_out(residuals, &mut inputs);
    fill_exponential(layout, equation, first, &inputs, [&mut levels, &mut unused]);
    layout.in_order(&levels)
}

/// Two factors of 2ˣ, which stops growing and shrinking at the ends of the range of a double.
#[inline(always)]
fn power_of_two(x: f64) -> [f64; 2] {
    /// Adding this rounds to an integer, and leaves its biased exponent in the low bits.
    const ROUNDER: f64 = (3u64 << 51) as f64 + 1023.0;
    const TAYLOR: [f64; 13] = {
        let (mut terms, mut k) = ([1.0; 13], 1);
        while k < terms.len() {
            terms[k] = terms[k - 1] * LN_2 / k as f64;
            k += 1;
        }
        terms
    };
    let rounded = x + ROUNDER;
    let r = x - (rounded - ROUNDER);
    let (r2, c) = (r * r, TAYLOR);
    let r4 = r2 * r2;
    let low = (c[0] + c[1] * r) + r2 * (c[2] + c[3] * r);
    let middle = (c[4] + c[5] * r) + r2 * (c[6] + c[7] * r);
    let high = (c[8] + c[9] * r) + r2 * (c[10] + c[11] * r) + r4 * c[12];
    let whole = f64::from_bits(rounded.clamp(ROUNDER - 1022.0, ROUNDER + 1023.0).to_bits() << 52);
    [whole, (low + r4 * middle) + (r4 * r4) * high]
}
