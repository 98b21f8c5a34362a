//! The log densities of many pairs, in closed forms that are much shorter than the generators give.
//!
//! Each is written around the larger coordinate, so that no exponential overflows at any θ or in any corner.
//! Where `scores` has a place for each parameter, it gets the exact derivative of each log density. That cancels
//! within 1e-7 of independence.

use super::excess::Excess;
use crate::each;
use crate::logs::{exp_m1, ln, ln_1p};
use crate::passes::{combined, fill, larger, pass, scaled, scaled_gaps, smaller};
use crate::uniform_sample::Column;

/// Takes the parameters and the columns, and writes the log densities and the scores.
pub(crate) type PairForm = fn(&[f64], &[Column; 2], &mut [f64], &mut [Vec<f64>]);

/// ln(1 + θ) + x − θ(y − x) − (2 + 1/θ)L for θ > 0, where x ≤ y are the two values of −ln u and L is their [`Excess`].
pub(crate) fn clayton(values: &[f64], [first, second]: &[Column; 2], out: &mut [f64], scores: &mut [Vec<f64>]) {
    let (theta, x, y) = (values[0], first.minus_ln(), second.minus_ln());
    let (excess, constant, alpha) = (Excess::of_pair(theta, x, y), ln_1p(theta), 1.0 / theta);
    fill(out, [x, y, &excess.ln], #[inline(always)] move |[x, y, excess]| {
        constant + (smaller(x, y) - (2.0 + alpha) * excess) - theta * (x - y).abs()
    });
    if let [score] = scores {
        *score = pass([x, y, &excess.ln, &excess.slope(x, y)], #[inline(always)] move |[x, y, excess, slope]| {
            1.0 / (1.0 + theta) - (x - y).abs() + alpha * alpha * excess - (2.0 + alpha) * slope
        });
    }
}

/// y − θ(y − x) − (2 − 1/θ)L + ln(θ − 1 + e^(L − θx)), where x ≤ y are the two values of −ln(1 − u).
pub(crate) fn joe(values: &[f64], columns: &[Column; 2], out: &mut [f64], scores: &mut [Vec<f64>]) {
    let theta = values[0];
    if theta == 1.0 && scores.is_empty() {
        return out.fill(0.0);
    }
    let [first, second] = columns.each_ref().map(Column::reflected);
    let (x, y) = (first.minus_ln(), second.minus_ln());
    let (excess, alpha) = (Excess::of_pair(theta, x, y), 1.0 / theta);
    let power = each::exp(pass([x, y, &excess.ln], move |[x, y, excess]| excess - theta * smaller(x, y)));
    fill(out, [x, y, &excess.ln, &power], #[inline(always)] move |[x, y, excess, power]| {
        larger(x, y) - theta * (x - y).abs() - (2.0 - alpha) * excess + ln((theta - 1.0) + power)
    });
    if let [score] = scores {
        let columns: [&[f64]; 5] = [x, y, &excess.ln, &excess.slope(x, y), &power];
        *score = pass(columns, #[inline(always)] move |[x, y, excess, slope, power]| {
            let last = (1.0 + power * (slope - smaller(x, y))) / ((theta - 1.0) + power);
            last - (x - y).abs() - alpha * alpha * excess - (2.0 - alpha) * slope
        });
    }
}

/// r = e^(−θ|a − b|) and ln(1 + r).
fn logistic(theta: f64, a: &[f64], b: &[f64]) -> (Vec<f64>, Vec<f64>) {
    let ratio = each::exp(scaled_gaps(-theta, a, b));
    (ratio.clone(), each::ln_1p(ratio))
}

/// x − ln x − yG − θ ln(y/x) − (2 − 1/θ)L + ln(θ − 1 + y + yG), where x ≤ y are the two values of −ln u,
/// L = ln(1 + (x/y)^θ) and G = e^(L/θ) − 1. It gives no scores, as its fit has a pass of its own.
pub(crate) fn gumbel(values: &[f64], [first, second]: &[Column; 2], out: &mut [f64], _: &mut [Vec<f64>]) {
    let theta = values[0];
    if theta == 1.0 {
        return out.fill(0.0);
    }
    let (x, y, ln_x, ln_y) = (first.minus_ln(), second.minus_ln(), first.ln_minus_ln(), second.ln_minus_ln());
    let (excess, alpha) = (logistic(theta, ln_x, ln_y).1, 1.0 / theta);
    let growth = pass([x, y, &excess], #[inline(always)] move |[x, y, excess]| larger(x, y) * exp_m1(alpha * excess));
    let last = pass([x, y, &growth], #[inline(always)] move |[x, y, growth]| {
        smaller(x, y) - growth + ln((theta - 1.0) + larger(x, y) + growth)
    });
    fill(out, [ln_x, ln_y, &excess, &last], #[inline(always)] move |[ln_x, ln_y, excess, last]| {
        last - smaller(ln_x, ln_y) - theta * (ln_x - ln_y).abs() - (2.0 - alpha) * excess
    });
}

/// ln(θ(1 − e^−θ)/R²) − θ(v − u) for u ≤ v, where R = 1 − e^(−θv) + e^(−θ(v − u))·(1 − e^(−θ(1 − v))).
/// A negative θ is a positive one with the second variable reflected.
pub(crate) fn frank(values: &[f64], [first, second]: &[Column; 2], out: &mut [f64], scores: &mut [Vec<f64>]) {
    let theta = values[0];
    let (size, second) = (theta.abs(), if theta < 0.0 { second.reflected() } else { second.clone() });
    let ((u, u_above), (v, v_above)) = (first.tails(), second.tails());
    let decay = each::exp(scaled_gaps(-size, u, v));
    let above = pass([u_above, v_above, &decay], #[inline(always)] move |[u_above, v_above, decay]| {
        decay * exp_m1(-size * smaller(u_above, v_above))
    });
    let root = pass([u, v, &above], #[inline(always)] move |[u, v, above]| exp_m1(-size * larger(u, v)) + above);
    let scale = (-size * exp_m1(-size)).recip();
    fill(out, [u, v, &root], #[inline(always)] move |[u, v, root]| -size * (u - v).abs() - ln(scale * root * root));
    if let [score] = scores {
        let (constant, sign) = (1.0 / size + 1.0 / exp_m1(size), theta.signum());
        *score = pass([u, v, &decay, &above, &root], #[inline(always)] move |[u, v, decay, above, root]| {
            let (gap, top) = ((u - v).abs(), larger(u, v));
            let slope = top * (1.0 + root - above) + gap * above + (1.0 - top) * (decay + above);
            sign * (constant - gap + 2.0 * slope / root)
        });
    }
}

/// (1 + θ)(x + y) − (1 + 1/θ)S − b − (δ − 1)(b − a) − (2 − 1/δ)L + ln(θ(δ − 1) + (1 + θ)(1 − e^−S)), where x and y
/// are the values of −ln u, a ≤ b those of ln(u^−θ − 1), L = ln(1 + e^(−δ(b − a))) and S = ln(1 + e^(b + L/δ)).
pub(crate) fn bb1(values: &[f64], columns: &[Column; 2], out: &mut [f64], scores: &mut [Vec<f64>]) {
    let (theta, delta) = (values[0], values[1]);
    let (power, alpha, floor) = (1.0 / theta, 1.0 / delta, theta * (delta - 1.0));
    let [x, y] = columns.each_ref().map(Column::minus_ln);
    let [(a, a_slope), (b, b_slope)] = columns.each_ref().map(|column| {
        let x = column.minus_ln();
        // The slope x/(1 − u^θ) tends to 1/θ where θx underflows.
        let slope = pass([x, &each::exp_m1(scaled(-theta, x))], move |[x, minus_share]| {
            if minus_share > -1e-290 { power } else { -x / minus_share }
        });
        let columns: [&[f64]; 3] = [x, column.ln_minus_ln(), &each::ln(slope.clone())];
        (pass(columns, move |[x, ln_x, ln_slope]| theta * x + (ln_x - ln_slope)), slope)
    });
    let (ratio, excess) = logistic(delta, &a, &b);
    let ln_sum = pass([&a, &b, &excess], move |[a, b, excess]| larger(a, b) + alpha * excess);
    let total = each::softplus(ln_sum.clone());
    let share = scaled(-1.0, &each::exp_m1(scaled(-1.0, &total)));
    let ln_factor = ln_1p(theta);
    // At δ = 1 the last term is the logarithm of a share that can underflow.
    let last = pass([&share, &ln_sum], #[inline(always)] move |[share, ln_sum]| {
        let plain = ln(floor + (1.0 + theta) * share);
        if (floor == 0.0) & (ln_sum < -600.0) { ln_factor + ln_sum } else { plain }
    });
    fill(out, [x, y, &a, &b, &excess, &total, &last], #[inline(always)] move |[x, y, a, b, excess, total, last]| {
        let outer = (1.0 + theta) * (x + y) - (1.0 + power) * total + last;
        outer - larger(a, b) - (delta - 1.0) * (a - b).abs() - (2.0 - alpha) * excess
    });
    let [by_theta, by_delta] = scores else { return };
    // The derivative in b + L/δ.
    let pull = pass([&share], move |[share]| {
        (1.0 + theta) * share * (1.0 - share) / (floor + (1.0 + theta) * share) - (1.0 + power) * share
    });
    let inner = pass([&a, &b, &a_slope, &b_slope, &ratio, &pull], #[inline(always)] move |[a, b, da, db, ratio, pull]| {
        let (top, gap) = if a < b { (db, db - da) } else { (da, da - db) };
        let lean = gap * ratio / (1.0 + ratio);
        pull * (top - lean) - top - (delta - 1.0) * gap + (2.0 * delta - 1.0) * lean
    });
    *by_theta = pass([x, y, &total, &share, &inner], #[inline(always)] move |[x, y, total, share, inner]| {
        x + y + power * power * total + inner + (delta - 1.0 + share) / (floor + (1.0 + theta) * share)
    });
    *by_delta = pass([&a, &b, &ratio, &excess, &share, &pull], #[inline(always)] move |[a, b, ratio, excess, share, pull]| {
        let gap = (a - b).abs();
        let slope = -gap * ratio / (1.0 + ratio);
        let direct = theta / (floor + (1.0 + theta) * share) - gap - alpha * alpha * excess - (2.0 - alpha) * slope;
        direct + pull * alpha * (slope - alpha * excess)
    });
}

/// What BB7 needs of the two values of t = −θ ln(1 − u).
pub(super) struct JoeTerms {
    /// Where both are large, only their difference matters, and both are lowered by this so that nothing underflows.
    pub shift: Vec<f64>,
    /// t, lowered.
    pub exponents: [Vec<f64>; 2],
    /// −ln(1 − e⁻ᵗ).
    pub depths: [Vec<f64>; 2],
}

impl JoeTerms {
    pub fn new(first: &[f64], second: &[f64]) -> Self {
        const LINEAR: f64 = 60.0;
        let shift = pass([first, second], |[first, second]| larger(smaller(first, second) - LINEAR, 0.0));
        let exponents = [first, second].map(|t| combined(1.0, t, -1.0, &shift));
        let depths = exponents.each_ref().map(|t| scaled(-1.0, &each::ln_one_minus_exp(t.clone())));
        Self { shift, exponents, depths }
    }
}

/// (1 + δ)(a + b) − (θ − 1)(x + y) − (2 − 1/θ) ln R − (1 + 2δ)M + ln(θ(1 + δ)R + (θ − 1)(1 − R)), where x and y are
/// the values of −ln(1 − u), a ≤ b their [`JoeTerms`], M = b + L/δ with their [`Excess`] L, and R = 1 − e^−M.
pub(crate) fn bb7(values: &[f64], columns: &[Column; 2], out: &mut [f64], scores: &mut [Vec<f64>]) {
    let (theta, delta) = (values[0], values[1]);
    let (alpha, power, weight) = (1.0 / theta, 1.0 / delta, 1.0 + theta * delta);
    let [first, second] = columns.each_ref().map(Column::reflected);
    let (x, y) = (first.minus_ln(), second.minus_ln());
    let JoeTerms { shift, depths: [a, b], .. } = JoeTerms::new(&scaled(theta, x), &scaled(theta, y));
    let excess = Excess::of_pair(delta, &a, &b);
    let total = pass([&a, &b, &excess.ln], move |[a, b, excess]| larger(a, b) + power * excess);
    let rest = scaled(-1.0, &each::exp_m1(scaled(-1.0, &total)));
    let ln_rest = combined(1.0, &each::ln(rest.clone()), -1.0, &shift);
    // At θ = 1 the last term is ln R, and needs its shift too.
    let last = pass([&rest, &shift], #[inline(always)] move |[rest, shift]| {
        ln((theta - 1.0) + weight * rest) - if theta == 1.0 { shift } else { 0.0 }
    });
    fill(out, [x, y, &a, &b, &total, &ln_rest, &last], #[inline(always)] move |[x, y, a, b, total, ln_rest, last]| {
        (1.0 + delta) * (a + b) - (1.0 + 2.0 * delta) * total - (theta - 1.0) * (x + y) - (2.0 - alpha) * ln_rest + last
    });
    let [by_theta, by_delta] = scores else { return };
    // The derivative in M.
    let pull = pass([&rest], #[inline(always)] move |[rest]| {
        (1.0 - rest) * (weight / ((theta - 1.0) + weight * rest) - (2.0 - alpha) / rest) - (1.0 + 2.0 * delta)
    });
    let [da, db] = [(x, &a), (y, &b)].map(|(x, a)| pass([x, &each::exp_m1(a.clone())], |[x, odds]| -x * odds));
    let columns: [&[f64]; 7] = [&a, &b, &da, &db, &excess.scale, &excess.growth, &pull];
    let inner = pass(columns, #[inline(always)] move |[a, b, da, db, scale, growth, pull]| {
        (1.0 + delta) * (da + db) + pull * (if a < b { db + scale * da } else { da + scale * db }) / (1.0 + growth)
    });
    *by_theta = pass([x, y, &rest, &ln_rest, &inner], #[inline(always)] move |[x, y, rest, ln_rest, inner]| {
        inner - (x + y) - alpha * alpha * ln_rest + (1.0 + delta * rest) / ((theta - 1.0) + weight * rest)
    });
    let columns: [&[f64]; 7] = [&a, &b, &total, &rest, &excess.ln, &excess.slope(&a, &b), &pull];
    *by_delta = pass(columns, #[inline(always)] move |[a, b, total, rest, excess, slope, pull]| {
        a + b - 2.0 * total + theta * rest / ((theta - 1.0) + weight * rest) + pull * power * (slope - power * excess)
    });
}

#[cfg(test)]
mod tests {
    use super::super::{Formulas, ln_density};
    use super::{PairForm, bb1, bb7, clayton, frank, joe};
    use crate::{ClaytonCopula, FrankCopula, GumbelCopula, JoeCopula, Rotation, UniformSample};

    /// The generator's form cancels terms of size θ·|ln u|, so the two agree to the rounding of those.
    fn assert_agrees(copula: &(impl Formulas + Copy), theta: f64) {
        let grid = [1e-300, 1e-40, 1e-12, 1e-4, 0.01, 0.3, 0.5, 0.500_001, 0.8, 0.999, 1.0 - 1e-9, 1.0 - 2e-16];
        let (u, v): (Vec<f64>, Vec<f64>) = grid.iter().flat_map(|&u| grid.map(|v| (u, v))).unzip();
        for rotation in [Rotation::None, Rotation::Degrees90, Rotation::Survival, Rotation::Degrees270] {
            let sample = UniformSample::from_columns(&[&u, &v]).unwrap().rotated(rotation);
            let mut short = vec![f64::NAN; u.len()];
            copula.ln_sample_densities(&sample, &mut short);
            for (i, short) in short.into_iter().enumerate() {
                let plain = ln_density(copula, &sample.point(i));
                let depth = -(u[i].min(1.0 - u[i]).ln() + v[i].min(1.0 - v[i]).ln());
                let bound = 1e-13 * (1.0 + theta.abs()) * depth;
                assert!(
                    short == plain || (short - plain).abs() <= bound,
                    "theta {theta}, {rotation:?} at ({:e}, {:e}): {short} for {plain}",
                    u[i],
                    v[i]
                );
            }
        }
    }

    #[test]
    fn the_short_forms_equal_the_generators_in_every_corner() {
        for theta in [0.0_f64, 1e-15, 1e-6, 0.2, 1.0, 7.0, 150.0, 1e6] {
            assert_agrees(&GumbelCopula::new(1.0 + theta.min(1e6 - 1.0), 2).unwrap(), theta);
            assert_agrees(&JoeCopula::new(1.0 + theta.min(1e6 - 1.0), 2).unwrap(), theta);
            assert_agrees(&ClaytonCopula::new(theta, 2).unwrap(), theta);
            assert_agrees(&FrankCopula::new(theta, 2).unwrap(), theta);
            assert_agrees(&FrankCopula::new(-theta, 2).unwrap(), theta);
        }
    }

    #[test]
    fn scores_are_the_derivatives_of_the_log_densities() {
        let grid = [1e-12, 1e-4, 0.01, 0.3, 0.5, 0.51, 0.8, 0.999, 1.0 - 1e-9];
        let (u, v): (Vec<f64>, Vec<f64>) = grid.iter().flat_map(|&u| grid.map(|v| (u, v))).unzip();
        let sample = UniformSample::from_columns(&[&u, &v]).unwrap();
        for size in [0.01, 0.7, 30.0] {
            let cases: [(PairForm, &[f64]); 6] = [
                (clayton, &[size]), (joe, &[1.0 + size]), (frank, &[size]), (frank, &[-size]),
                (bb1, &[size, 1.0 + 0.5 * size]), (bb7, &[1.0 + size, 0.5 * size]),
            ];
            for (case, (form, values)) in cases.into_iter().enumerate() {
                let (mut scores, step) = (vec![Vec::new(); values.len()], 1e-5 * size);
                form(values, sample.pair().unwrap(), &mut vec![0.0; u.len()], &mut scores);
                for (k, scores) in scores.iter().enumerate() {
                    let [up, down] = [step, -step].map(|step| {
                        let (mut moved, mut out) = (values.to_vec(), vec![0.0; u.len()]);
                        moved[k] += step;
                        form(&moved, sample.pair().unwrap(), &mut out, &mut []);
                        out
                    });
                    for (i, score) in scores.iter().enumerate() {
                        let slope = (up[i] - down[i]) / (2.0 * step);
                        assert!((score - slope).abs() < 1e-5 * (1.0 + slope.abs()), "{case}, {values:?}: {score} for {slope}");
                    }
                }
            }
        }
    }
}
