//! Quantiles of the gamma law with unit scale, one at a time and from a table.

use tailrisk_numerics::special::{
    Interpolant, gamma_ln_pdf, incomplete_gamma, ln_gamma, ln_upper_gamma, normal_cdf, normal_ln_pdf, normal_quantile,
    normal_quantile_in_place,
};
use tailrisk_numerics::{roots, vector};

use crate::{Error, Result};

/// The side on which a probability lies.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Tail {
    Lower,
    Upper,
}

/// The point with probability `p` in the given tail.
pub(super) fn standard_quantile(shape: f64, p: f64, tail: Tail) -> Result<f64> {
    let upper = (tail == Tail::Upper) == (p <= 0.5);
    let (small, side) = (p.min(1.0 - p), if upper { -1.0 } else { 1.0 });
    if small == 0.0 {
        return Ok(if upper { f64::INFINITY } else { 0.0 });
    }
    let ln_lower = if upper { (-small).ln_1p() } else { small.ln() };
    let power_law = ((ln_lower + ln_gamma(shape + 1.0)) / shape).exp();
    if power_law < 1e-17 {
        return Ok(power_law);
    }
    let wilson_hilferty = 1.0 - 1.0 / (9.0 * shape) + side * normal_quantile(small) / (3.0 * shape.sqrt());
    let start = (shape * wilson_hilferty.powi(3)).max(power_law);
    let ln_tail = |x| if upper { ln_upper_gamma(shape, x) } else { incomplete_gamma(shape, x).lower.ln() };

    // Newton's method in ln x, where both log tails are concave.
    let mut x = start;
    for _ in 0..12 {
        let reached = ln_tail(x);
        let step = side * (small.ln() - reached) * (reached - gamma_ln_pdf(shape, x)).exp() / x;
        if !step.is_finite() {
            break;
        }
        x *= step.clamp(-2.0, 2.0).exp();
        if step.abs() * (1.0 + shape).sqrt() < 1e-8 {
            return Ok(x);
        }
    }
    let mut miss = |growth: f64| Ok::<_, Error>(side * (ln_tail(start * growth.exp()) - small.ln()));
    Ok(start * roots::of_increasing(&mut miss, 0.0, 0.1, (-800.0, 800.0), 1e-16)?.exp())
}

/// The table spans normal scores from −`REACH` to `REACH`; the rare rest is computed exactly.
const REACH: f64 = 6.0;
/// Below this shape the curve bends too sharply for the table.
const SMALLEST_SHAPE: f64 = 0.1;

/// From this shape on, one polynomial in the normal score gives the cube root of x to a relative 1e-11.
const SMOOTH_SHAPE: f64 = 5.0;

/// The quantile as a function of the normal score.
pub(super) struct QuantileTable {
    shape: f64,
    cube_root: Option<Interpolant<20>>,
    /// Otherwise ln(x / shape), in quintic Hermite pieces.
    pieces: Vec<[f64; 6]>,
}

impl QuantileTable {
    pub(super) fn new(shape: f64) -> Result<Self> {
        let at_score =
            |z: f64| standard_quantile(shape, normal_cdf(-z.abs()), if z < 0.0 { Tail::Lower } else { Tail::Upper });
        if !(SMALLEST_SHAPE..SMOOTH_SHAPE).contains(&shape) {
            let fit = || Interpolant::new(0.08, 2.0 * REACH, |x| at_score(x - REACH).map_or(f64::NAN, f64::cbrt));
            let cube_root = (shape >= SMOOTH_SHAPE).then(fit).filter(|curve| curve.of(REACH).is_finite());
            return Ok(Self { shape, cube_root, pieces: Vec::new() });
        }
        let count = if shape < 1.0 { 192 } else { 96 };
        let width = 2.0 * REACH / f64::from(count);
        let node = |index: u32| {
            let z = f64::from(index) * width - REACH;
            let x = at_score(z)?;
            let slope = (normal_ln_pdf(z) - gamma_ln_pdf(shape, x)).exp() / x;
            Ok([(x / shape).ln(), slope * width, slope * ((x - shape) * slope - z) * width * width])
        };
        let nodes = (0..=count).map(node).collect::<Result<Vec<_>>>()?;
        Ok(Self { shape, cube_root: None, pieces: nodes.windows(2).map(|ends| quintic(ends[0], ends[1])).collect() })
    }

    /// Replaces each probability by its quantile.
    pub(super) fn apply(&self, probabilities: &mut [f64]) -> Result<()> {
        const BLOCK: usize = 512;
        let density = self.pieces.len() as f64 / (2.0 * REACH);
        let mut buffer = [0.0; BLOCK];
        for block in probabilities.chunks_mut(BLOCK) {
            let scores = &mut buffer[..block.len()];
            scores.copy_from_slice(block);
            normal_quantile_in_place(scores);
            if let Some(curve) = self.cube_root {
                let is_within =
                    vector::count_above(scores, -REACH) - vector::count_above(scores, REACH) == scores.len();
                let exact = |i: usize| standard_quantile(self.shape, block[i], Tail::Lower).map(|x| (i, x));
                let beyond = (0..scores.len()).filter(|&i| scores[i] <= -REACH || scores[i] > REACH);
                let beyond: Vec<_> = if is_within { Vec::new() } else { beyond.map(exact).collect::<Result<_>>()? };
                block.copy_from_slice(scores);
                vector::replace_each(
                    block,
                    #[inline(always)]
                    move |z| {
                        let root = curve.of(z + REACH);
                        root * root * root
                    },
                );
                beyond.into_iter().for_each(|(i, x)| block[i] = x);
                continue;
            }
            for (value, &z) in block.iter_mut().zip(&*scores) {
                let position = (z + REACH) * density;
                let index = position as i32;
                *value = match self.pieces.get(index as usize).filter(|_| position >= 0.0) {
                    Some(piece) => piece.iter().rfold(0.0, |sum, c| sum * (position - f64::from(index)) + c),
                    None => (standard_quantile(self.shape, *value, Tail::Lower)? / self.shape).ln(),
                };
            }
            vector::exp_in_place(block);
            block.iter_mut().for_each(|ratio| *ratio *= self.shape);
        }
        Ok(())
    }
}

/// The polynomial on [0, 1] with the given value, slope and curvature at each end.
fn quintic([value, slope, curvature]: [f64; 3], end: [f64; 3]) -> [f64; 6] {
    let a = end[0] - value - slope - 0.5 * curvature;
    let b = end[1] - slope - curvature;
    let c = 0.5 * (end[2] - curvature);
    [value, slope, 0.5 * curvature, 10.0 * a - 4.0 * b + c, 7.0 * b - 15.0 * a - 2.0 * c, 6.0 * a - 3.0 * b + c]
}
