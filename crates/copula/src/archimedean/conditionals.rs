//! The conditional CDFs of many pairs and their inverses, on [signed](crate::probability::signed) probabilities.
//!
//! BB1 serves Clayton (δ = 1) and Gumbel (θ → 0) too, and BB7 serves Joe (δ → 0). In both, for some w ≥ 0,
//!
//! ```text
//! −ln F(v | u) = m ln(1 + A(eʷ − 1)) + k w
//! ```

use super::excess::Excess;
use super::pairs::JoeTerms;
use crate::each;
use crate::logs::exp_m1;
use crate::passes::{combined, larger, pass, scaled, smaller};
use crate::probability::Probability;

/// θ·(−ln u), or with a negative θ, |θ|·(−ln(1 − u)).
fn depths(theta: f64, u: &[f64]) -> Vec<f64> {
    scaled(theta.abs(), &each::minus_ln(scaled(theta.signum(), u)))
}

/// The w at which m ln(1 + A(eʷ − 1)) + kw is z. That is convex, so Newton's steps fall to it from any upper bound.
fn solve(m: f64, ln_a: &[f64], k: f64, z: &[f64]) -> Vec<f64> {
    const MOST_STEPS: usize = 50;
    let share = scaled(1.0 / m, z);
    let without_k = Excess::new(&combined(1.0, &share, -1.0, ln_a), &share).ln;
    if k == 0.0 {
        return without_k;
    }
    let mut w = pass([&without_k, z, &each::exp(ln_a.to_vec())], move |[w, z, a]| smaller(w, z / (m * a + k)));
    for _ in 0..MOST_STEPS {
        let Excess { scale, growth, ln } = Excess::new(&combined(1.0, ln_a, 1.0, &w), &w);
        let next = pass([&w, z, &scale, &growth, &ln], #[inline(always)] move |[w, z, scale, growth, ln]| {
            w - (m * ln + k * w - z) / (m * (scale / (1.0 + growth)) + k)
        });
        let has_moved = w.iter().zip(&next).any(|(old, new)| old - new > 1e-8 * new);
        w = next;
        if !has_moved {
            break;
        }
    }
    w
}

/// A = 1 − u^θ, m = 1 + 1/θ, k = δ − 1, and e^δw = 1 + (b/a)^δ with a = u^−θ − 1 and b = v^−θ − 1.
pub(super) fn bb1(theta: f64, delta: f64, u: &[f64], v: &[f64]) -> Vec<f64> {
    let (x, y) = (depths(theta, u), depths(theta, v));
    let (ln_a, ln_b) = (each::ln_one_minus_exp(x.clone()), each::ln_one_minus_exp(y.clone()));
    let ln_ratio = pass([&x, &y, &ln_a, &ln_b], move |[x, y, ln_a, ln_b]| delta * ((y - x) + (ln_b - ln_a)));
    let w = scaled(1.0 / delta, &each::softplus(ln_ratio));
    let excess = Excess::new(&combined(1.0, &ln_a, 1.0, &w), &w).ln;
    let m = 1.0 + 1.0 / theta;
    each::of_minus_ln(combined(m, &excess, delta - 1.0, &w))
}

pub(super) fn bb1_inverse(theta: f64, delta: f64, u: &[f64], p: &[f64]) -> Vec<f64> {
    let x = depths(theta, u);
    let (ln_a, alpha) = (each::ln_one_minus_exp(x.clone()), 1.0 / delta);
    let w = solve(1.0 + 1.0 / theta, &ln_a, delta - 1.0, &depths(1.0, p));
    let ln_share = each::ln_one_minus_exp(scaled(delta, &w));
    let ln_b = pass([&x, &ln_a, &w, &ln_share], move |[x, ln_a, w, ln_share]| x + ln_a + w + alpha * ln_share);
    each::of_minus_ln(scaled(1.0 / theta, &each::softplus(ln_b)))
}

/// v^a = 1 − u^a·(1 − p^(a/(1 − a))), for Clayton's θ = −a.
pub(super) fn negative_clayton_inverse(a: f64, u: &[f64], p: &[f64]) -> Vec<f64> {
    let ln_share = each::ln_one_minus_exp(depths(a / (1.0 - a), p));
    let ln_power = each::ln_one_minus_exp(combined(1.0, &depths(a, u), -1.0, &ln_share));
    each::of_minus_ln(scaled(-1.0 / a, &ln_power))
}

/// −ln F = (1 + δ)f + (1 − 1/θ) ln(1 + (1/A − 1)(1 − e⁻ᶠ)), where A = (1 − u)^θ and f is Clayton's on Joe's terms.
pub(super) fn bb7(theta: f64, delta: f64, u: &[f64], v: &[f64]) -> Vec<f64> {
    let JoeTerms { exponents: [t, _], depths: [x, y], .. } = JoeTerms::new(&depths(-theta, u), &depths(-theta, v));
    let fall = Excess::new(&pass([&x, &y], move |[x, y]| delta * (y - x)), &scaled(delta, &y)).ln;
    let fall = scaled(1.0 / delta, &fall);
    let (rise, k) = (Excess::new(&combined(1.0, &t, -1.0, &x), &fall).ln, (theta - 1.0) / theta);
    each::of_minus_ln(combined(1.0 + delta, &fall, k, &rise))
}

/// m = δ + 1/θ, k = 1 − 1/θ, and eᶠ = 1 + A(eʷ − 1).
pub(super) fn bb7_inverse(theta: f64, delta: f64, u: &[f64], p: &[f64]) -> Vec<f64> {
    /// Below e⁻⁶⁰⁰ everything is linear in f, so a smaller one is scaled up, and the result down.
    const LN_LEAST: f64 = -600.0;
    let t = depths(-theta, u);
    let w = solve(delta + 1.0 / theta, &scaled(-1.0, &t), (theta - 1.0) / theta, &depths(1.0, p));
    let ln_odds = pass([&w, &t, &each::ln_one_minus_exp(w.clone())], |[w, t, ln_share]| w + ln_share - t);
    let fall = scaled(delta, &each::softplus(pass([&ln_odds], |[ln_odds]| larger(ln_odds, LN_LEAST))));
    let exponent = combined(1.0, &fall, -delta, &each::ln_one_minus_exp(t));
    let ln_power = each::ln_one_minus_exp(scaled(1.0 / delta, &Excess::new(&exponent, &fall).ln));
    let depth = pass([&ln_power, &ln_odds], move |[ln_power, ln_odds]| (larger(LN_LEAST - ln_odds, 0.0) - ln_power) / theta);
    scaled(-1.0, &each::of_minus_ln(depth))
}

/// u and 1 − u, each times `factor`.
fn tails(factor: f64, u: &[f64]) -> [Vec<f64>; 2] {
    [1.0, -1.0].map(|side| pass([u], move |[u]| factor * Probability::from_signed(side * u).p))
}

/// The odds of F are e^(θ(v − u))·(1 − e^(−θv))/(1 − e^(−θ(1 − v))). A negative θ reflects u.
pub(super) fn frank(theta: f64, u: &[f64], v: &[f64]) -> Vec<f64> {
    let (given, [below, above]) = (&tails(-theta.abs(), u)[usize::from(theta < 0.0)], tails(-theta.abs(), v));
    let tilt = each::exp(pass([given, &below], |[given, below]| smaller(given - below, 700.0)));
    pass([&tilt, &each::exp_m1(below), &each::exp_m1(above)], #[inline(always)] |[tilt, below, above]| {
        let total = tilt * below + above;
        Probability { p: tilt * below / total, q: above / total }.signed()
    })
}

/// θv = ln(1 + e^θu·p(1 − e^−θ)/(1 − p + p e^(−θ(1 − u)))), and likewise for 1 − v.
pub(super) fn frank_inverse(theta: f64, u: &[f64], p: &[f64]) -> Vec<f64> {
    let (size, given, chances) = (theta.abs(), tails(theta.abs(), u), tails(1.0, p));
    let whole = -exp_m1(-size);
    let [below, above] = [0, 1].map(|side| {
        let near = side ^ usize::from(theta < 0.0);
        let decay = each::exp(scaled(-1.0, &given[1 - near]));
        let ratio = pass([&chances[side], &chances[1 - side], &decay], move |[p, q, decay]| p * whole / (q + p * decay));
        each::softplus(combined(1.0, &given[near], 1.0, &each::ln(ratio)))
    });
    pass([&below, &above], move |[below, above]| Probability { p: below / size, q: above / size }.signed())
}
