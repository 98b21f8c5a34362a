//! The likelihood of Gumbel pairs with its first two derivatives, in blocks that need no allocation.

use tailrisk_numerics::vector::{sum, sum_ln, vectorized};

use crate::logs::{quick_exp, quick_ln_1p};
use crate::passes::{larger, smaller};
use crate::uniform_sample::Column;

const BLOCK: usize = 256;

/// ln L, its slope in θ, and minus its second derivative, for θ > 1.
///
/// With x ≤ y the two values of −ln u, g = ln(y/x), L = ln(1 + e^(−θg)), m = L/θ and A = yeᵐ, a row adds
/// x + y − A − ln x − θg − 2L + m + ln(θ − 1 + A).
pub(super) fn likelihood(theta: f64, [first, second]: &[Column; 2]) -> [f64; 3] {
    /// A smaller ratio than e⁻¹⁰⁰ changes no digit.
    const DEEPEST: f64 = 100.0;
    let columns = [first.minus_ln(), second.minus_ln(), first.ln_minus_ln(), second.ln_minus_ln()];
    vectorized(
        #[inline(always)]
        move || {
            let (alpha, mut totals) = (1.0 / theta, [0.0; 3]);
            let [mut ratios, mut excesses, mut norms, mut values, mut slopes, mut bends, mut bases] = [[0.0; BLOCK]; 7];
            for start in (0..columns[0].len()).step_by(BLOCK) {
                let rows = BLOCK.min(columns[0].len() - start);
                let part = |k: usize| &columns[k][start..][..rows];
                let (x, y, ln_x, ln_y) = (part(0), part(1), part(2), part(3));
                for i in 0..rows {
                    ratios[i] = quick_exp(-smaller(theta * (ln_x[i] - ln_y[i]).abs(), DEEPEST));
                }
                for i in 0..rows {
                    excesses[i] = quick_ln_1p(ratios[i]);
                }
                for i in 0..rows {
                    norms[i] = larger(x[i], y[i]) * quick_exp(alpha * excesses[i]);
                }
                for i in 0..rows {
                    let (gap, excess, norm) = ((ln_x[i] - ln_y[i]).abs(), excesses[i], norms[i]);
                    let (rest, base) = (1.0 / (1.0 + ratios[i]), (theta - 1.0) + norm);
                    let (l1, m) = (-gap * ratios[i] * rest, alpha * excess);
                    let (l2, m1) = (-l1 * gap * rest, alpha * (l1 - m));
                    let (m2, inverse) = (alpha * (l2 - 2.0 * m1), 1.0 / base);
                    let (a1, a2) = (norm * m1, norm * (m2 + m1 * m1));
                    let pull = (1.0 + a1) * inverse;
                    values[i] = (x[i] + y[i] - norm) - smaller(ln_x[i], ln_y[i]) - theta * gap - 2.0 * excess + m;
                    slopes[i] = pull - a1 - gap - 2.0 * l1 + m1;
                    bends[i] = pull * pull + a2 * (1.0 - inverse) + 2.0 * l2 - m2;
                    bases[i] = base;
                }
                totals[0] += sum(&values[..rows]) + sum_ln(&bases[..rows]);
                totals[1] += sum(&slopes[..rows]);
                totals[2] += sum(&bends[..rows]);
            }
            totals
        },
    )
}

#[cfg(test)]
mod tests {
    use super::likelihood;
    use crate::{Copula, GumbelCopula, UniformSample};

    #[test]
    fn it_is_the_plain_likelihood_with_its_derivatives() {
        let grid = [1e-250, 1e-12, 1e-4, 0.01, 0.3, 0.5, 0.51, 0.8, 0.999, 1.0 - 1e-9];
        let (u, v): (Vec<f64>, Vec<f64>) = grid.iter().flat_map(|&u| grid.map(|v| (u, v))).cycle().take(700).unzip();
        let sample = UniformSample::from_columns(&[&u, &v]).unwrap();
        for theta in [1.01, 1.7, 30.0, 1000.0] {
            let (at, step) = (|theta| likelihood(theta, sample.pair().unwrap()), 1e-4 * (theta - 1.0));
            let ([value, slope, bend], up, down) = (at(theta), at(theta + step), at(theta - step));
            let plain = GumbelCopula::new(theta, 2).unwrap().log_likelihood(&sample).unwrap();
            assert!((value / plain - 1.0).abs() < 1e-12, "{theta}");
            assert!(((up[0] - down[0]) / (2.0 * step * slope) - 1.0).abs() < 1e-6, "{theta}");
            assert!(((down[1] - up[1]) / (2.0 * step * bend) - 1.0).abs() < 1e-5, "{theta}");
        }
    }
}
