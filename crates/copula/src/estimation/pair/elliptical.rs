//! The Gaussian and t copulas of a pair: Newton's method for ρ, inside a search of the profile over 1/ν.

use tailrisk_numerics::sort;
use tailrisk_numerics::special::{StudentQuantile, normal_quantile_in_place};
use tailrisk_numerics::vector::{dot, sum};

use super::{Outcome, TOLERANCE, is_beaten};
use crate::each;
use crate::estimation::elliptical::{SINGULAR, student_constant};
use crate::estimation::range::ParameterRange;
use crate::passes::{combined, pass, scaled};
use crate::uniform_sample::Column;

const MOST_STEPS: usize = 30;

/// The maximum over ρ for one ν.
#[derive(Clone, Copy)]
struct Point {
    /// 1/ν.
    eta: f64,
    /// atanh ρ.
    z: f64,
    value: f64,
}

/// A pair as the smaller tail of each value, with the side on which the two lie.
struct Tails {
    /// The tails that occur, and how often. The ranks of two series have only a quarter as many as values.
    sizes: Vec<f64>,
    counts: Vec<f64>,
    /// For each row, the places of its two tails in `sizes`.
    places: Vec<[usize; 2]>,
    /// 1 where both are the same tail, and −1 elsewhere.
    signs: Vec<f64>,
}

impl Tails {
    /// `u` and `v` are signed, each by its smaller tail.
    fn new(u: &[f64], v: &[f64]) -> Self {
        let (rows, signs) = (u.len(), pass([u, v], |[u, v]| if (u < 0.0) == (v < 0.0) { 1.0 } else { -1.0 }));
        let mut tails = Self { sizes: Vec::new(), counts: Vec::new(), places: vec![[0; 2]; rows], signs };
        // The tail of a rank, tied or not, is a whole number of these steps.
        let (steps, mut known) = (2.0 * (rows + 1) as f64, vec![usize::MAX; rows + 2]);
        for (side, column) in [u, v].into_iter().enumerate() {
            for (row, size) in column.iter().map(|u| u.abs()).enumerate() {
                let known = &mut known[((size * steps + 0.5) as usize).min(rows + 1)];
                // 1 − u has the rounding error of u.
                if !tails.sizes.get(*known).is_some_and(|other| (other - size).abs() <= (1e-11 * size).min(2e-16)) {
                    *known = tails.sizes.len();
                    tails.sizes.push(size);
                    tails.counts.push(0.0);
                }
                tails.counts[*known] += 1.0;
                tails.places[row][side] = *known;
            }
        }
        tails
    }

    /// With scores x and y, a row's squared distance is a(1 + e⁻²ᶻ) + b(1 + e²ᶻ) for a, b = (x ± y)²/4.
    fn best_correlation(&self, nu: Option<f64>, start: Option<f64>) -> Option<Point> {
        let (mut scores, eta, rows) = (self.sizes.clone(), nu.map_or(0.0, f64::recip), self.signs.len() as f64);
        match nu {
            Some(nu) => StudentQuantile::new(nu).apply(&mut scores),
            None => normal_quantile_in_place(&mut scores),
        }
        let (mut a, mut b) = (self.signs.clone(), self.signs.clone());
        for (row, &[first, second]) in self.places.iter().enumerate() {
            let (x, y) = (0.5 * scores[first], 0.5 * self.signs[row] * scores[second]);
            (a[row], b[row]) = ((x + y) * (x + y), (x - y) * (x - y));
        }
        let mut z = start.unwrap_or_else(|| 0.5 * (sum(&a) / sum(&b)).ln());
        for _ in 0..MOST_STEPS {
            let (up, down, unexplained) = ((2.0 * z).exp(), (-2.0 * z).exp(), z.cosh().powi(-2));
            if unexplained.is_nan() || unexplained < SINGULAR {
                return None;
            }
            let weights = pass([&a, &b], move |[a, b]| 1.0 / (1.0 + eta * (a * (1.0 + down) + b * (1.0 + up))));
            let pulls = pass([&a, &b, &weights], move |[a, b, weight]| weight * (b * up - a * down));
            let bends = pass([&a, &b, &weights, &pulls], move |[a, b, weight, pull]| {
                weight * (b * up + a * down) - eta * pull * pull
            });
            let slope = rows * z.tanh() - (1.0 + 2.0 * eta) * sum(&pulls);
            let curvature = 2.0 * (1.0 + 2.0 * eta) * sum(&bends) - rows * unexplained;
            let step = (slope / curvature.max(0.1 * rows)).clamp(-0.5, 0.5);
            z += step;
            if step.abs() < 1e-5 && curvature > 0.1 * rows {
                let (up, down) = (1.0 + (2.0 * z).exp(), 1.0 + (-2.0 * z).exp());
                // ν and each ln(1 + square/ν), whose product tends to the square.
                let falloffs = |squares: Vec<f64>| match nu {
                    Some(nu) => (nu, each::ln_1p(scaled(eta, &squares))),
                    None => (1.0, squares),
                };
                let (weight, margins) = falloffs(pass([&scores], |[x]| x * x));
                let joint = sum(&falloffs(combined(down, &a, up, &b)).1);
                let kernels = 0.5 * weight * ((1.0 + eta) * dot(&margins, &self.counts) - (1.0 + 2.0 * eta) * joint);
                let value = rows * (nu.map_or(0.0, |nu| student_constant(nu, 2)) + z.cosh().ln()) + kernels;
                return value.is_finite().then_some(Point { eta, z, value });
            }
        }
        None
    }

    /// Parabolas through the three points nearest the best one, each of which costs one more ν.
    fn best_nu(&self, range: &ParameterRange, spread: f64, to_beat: f64) -> Option<Outcome> {
        /// A parabola has the right slope at a point if the distances to its other two have a product below this.
        const LOCAL: f64 = 5e-6;
        let (lowest, highest) = (range.upper.recip(), range.lower.recip());
        let middle = range.start.recip().max(lowest + spread).min(highest - spread);
        let mut points = vec![self.best_correlation(Some(middle.recip()), None)?];
        for eta in [(middle - spread).max(lowest), (middle + spread).min(highest)] {
            points.push(self.best_correlation(Some(eta.recip()), Some(points[0].z)).map(|it| Point { eta, ..it })?);
        }
        for _ in 0..MOST_STEPS {
            let best = *points.iter().max_by(|a, b| a.value.total_cmp(&b.value))?;
            sort::by(&mut points, |a, b| (a.eta - best.eta).abs().total_cmp(&(b.eta - best.eta).abs()));
            let [(near, first), (far, second)] =
                [points[1], points[2]].map(|it| (it.eta - best.eta, (it.value - best.value) / (it.eta - best.eta)));
            let bend = (first - second) / (far - near);
            let slope = first + bend * near;
            if !bend.is_finite() {
                return None;
            }
            let wanted = if bend > 0.0 { 0.5 * slope / bend } else { f64::INFINITY.copysign(slope) };
            let mut eta = (best.eta + wanted.min(best.eta.max(0.25))).clamp(lowest, highest);
            let gain = (eta - best.eta) * (slope - bend * (eta - best.eta));
            if bend > 0.0 && is_beaten(best.value, gain, to_beat) {
                return Some(Outcome::Beaten);
            }
            if gain < TOLERANCE {
                if (near * far).abs() < LOCAL {
                    let nu = if best.eta <= lowest { range.upper } else { range.clamp(best.eta.recip()) };
                    return Some(Outcome::Found(vec![best.z.tanh(), nu], best.value));
                }
                let step = (0.5 * LOCAL / near.abs()).min(0.5 * near.abs());
                eta = if best.eta + step > highest { best.eta - step } else { best.eta + step };
            }
            // The maximum lies short of any point that is known to be worse.
            if let Some(worse) = points[1..].iter().find(|it| (eta - best.eta) / (it.eta - best.eta) > 0.9) {
                eta = 0.5 * (best.eta + worse.eta);
            }
            points.push(Point { eta, ..self.best_correlation(Some(eta.recip()), Some(best.z))? });
        }
        None
    }
}

pub(super) fn maximize(ranges: &[ParameterRange], columns: &[Column; 2], warm: bool, to_beat: f64) -> Outcome {
    let tails = Tails::new(&columns[0].signed(), &columns[1].signed());
    let found = match ranges.get(1) {
        Some(range) if range.lower < range.upper => tails.best_nu(range, if warm { 0.02 } else { 0.1 }, to_beat),
        fixed => {
            let nu = fixed.map(|range| range.lower);
            let top = tails.best_correlation(nu, None);
            top.map(|top| Outcome::Found([top.z.tanh()].into_iter().chain(nu).collect(), top.value))
        }
    };
    found.unwrap_or(Outcome::Undecided)
}
