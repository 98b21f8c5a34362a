//! The pass of Engle's DCC(1,1), the usual model, along [`Stretches`] of the sample.
//!
//! `Q = Q̄ + aG`, where `G ← zzᵀ − Q̄ + bG`. So the derivative of `Q` in `a` is `G`, and in `b` it is `aG′`, where
//! `G′ ← G + bG′`.

use tailrisk_numerics::vector::vectorized;

use super::likelihood::Daily;
use crate::multivariate::density::Density;
use crate::multivariate::lanes::{Lanes, Stretches, WIDTH, keep_loop};
use crate::multivariate::packed;

/// Fills `out` for `residuals`, where `Q` runs on `news`.
pub fn pass(
    weights: [f64; 2],
    target: &[f64],
    news: &Stretches,
    residuals: &Stretches,
    density: &mut Density,
    out: &mut Daily,
) {
    let mut recursion = Recursion::new(weights, target, news, !out.scores.is_empty());
    for step in 0..residuals.steps {
        let days = residuals.days_at(step);
        days.write(&density.ln_pdf(&mut recursion.matrix, residuals.at(step), days), &mut out.densities);
        if let [by_a, by_b, law @ ..] = &mut out.scores[..] {
            density.invert(&mut recursion.matrix);
            let of_law = density.slopes(&mut recursion.matrix);
            law.iter_mut().for_each(|column| days.write(&of_law, column));
            let scores = recursion.advance(news.at(step));
            days.write(&scores[0], by_a);
            days.write(&scores[1], by_b);
        } else {
            recursion.advance(news.at(step));
        }
    }
}

struct Recursion<'a> {
    weights: [f64; 2],
    target: &'a [f64],
    /// `Q`, until the density works on it.
    matrix: Vec<Lanes>,
    /// `G`.
    sums: Vec<Lanes>,
    /// `G′`; empty unless scores are wanted.
    slopes: Vec<Lanes>,
}

impl<'a> Recursion<'a> {
    /// On the first day of each stretch.
    fn new(weights @ [a, b]: [f64; 2], target: &'a [f64], news: &Stretches, with_scores: bool) -> Self {
        let (mut matrix, mut sums, mut slopes) = (Vec::new(), Vec::new(), Vec::new());
        // What is left of `G` after a stretch, and its derivative in `b`.
        let (left, left_slope) = (b.powi(news.steps as i32), news.steps as f64 * b.powi(news.steps as i32 - 1));
        for ((i, j), &mean) in packed::pairs(news.dimension).zip(target) {
            let [gain, gain_slope] = gains(news, [i, j], mean, b);
            let (mut sum, mut slope) = (Lanes::ZERO, Lanes::ZERO);
            for lane in 0..WIDTH - 1 {
                sum.0[lane + 1] = gain.0[lane] + left * sum.0[lane];
                slope.0[lane + 1] = gain_slope.0[lane] + left * slope.0[lane] + left_slope * sum.0[lane];
            }
            matrix.push(sum * a + mean);
            sums.push(sum);
            slopes.extend(with_scores.then_some(slope));
        }
        Self { weights, target, matrix, sums, slopes }
    }

    /// Takes in a day's news. If `matrix` holds the derivatives of its density in `Q`, returns those in `a` and `b`.
    fn advance(&mut self, news: &[Lanes]) -> [Lanes; 2] {
        let ([a, b], target) = (self.weights, self.target);
        let (matrix, sums, slopes) = (&mut self.matrix[..], &mut self.sums[..], &mut self.slopes[..]);
        vectorized(
            #[inline(always)]
            move || {
                let (mut by_a, mut by_b) = (Lanes::ZERO, Lanes::ZERO);
                for k in 0..slopes.len() {
                    (by_a, by_b) = (by_a + matrix[k] * sums[k], by_b + matrix[k] * slopes[k]);
                    slopes[k] = sums[k] + slopes[k] * b;
                    keep_loop();
                }
                for i in 0..news.len() {
                    let (left, at) = (news[i], packed::len(i));
                    let (matrix, sums, target) =
                        (&mut matrix[at..][..i + 1], &mut sums[at..][..i + 1], &target[at..][..i + 1]);
                    for j in 0..i + 1 {
                        let sum = (left * news[j] - target[j]) + sums[j] * b;
                        (sums[j], matrix[j]) = (sum, sum * a + target[j]);
                        keep_loop();
                    }
                }
                [by_a, by_b * a]
            },
        )
    }
}

/// An entry of `G` and of `G′` at the end of each stretch, from a start at zero.
fn gains(news: &Stretches, [i, j]: [usize; 2], mean: f64, b: f64) -> [Lanes; 2] {
    vectorized(
        #[inline(always)]
        move || {
            let (mut sum, mut slope) = (Lanes::ZERO, Lanes::ZERO);
            for step in 0..news.steps {
                let z = news.at(step);
                (sum, slope) = ((z[i] * z[j] - mean) + sum * b, sum + slope * b);
                keep_loop();
            }
            [sum, slope]
        },
    )
}
