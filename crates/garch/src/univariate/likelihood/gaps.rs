//! A faster pass for GARCH(1,1) and GJR(1,1) with a constant or zero mean, on a sample with gaps.
//!
//! A gap makes the recursion nonlinear, so the days run one after another. The level of an
//! observation here is its variance over the days that it spans, to match its scaled return.

use super::pass::Pass;
use super::scores::{BLOCK, Block, Derivatives, blocks};
use crate::univariate::columns::fill_product;
use crate::univariate::sample::Span;
use crate::univariate::scalar::{Dual, Scalar};
use crate::univariate::structure::coefficient;

/// The derivatives here are by μ, ω, β, α and γ.
const USED: usize = 5;

impl Pass<'_> {
    /// The log-likelihood; `out` gains the derivatives. The residuals must have been filled.
    pub(super) fn score_over_gaps(&mut self, spans: &[Span], out: &mut Derivatives) -> f64 {
        let (structure, parameters) = (self.structure, self.parameters);
        let (mu, [alpha, gamma]) = (structure.mu(parameters), structure.weights(parameters, 0));
        let values = [mu, parameters[structure.omega()], coefficient(parameters, structure.beta(), 0), alpha, gamma];
        let [mu, omega, beta, alpha, gamma] = std::array::from_fn(|slot| Dual::variable(values[slot], slot));
        let mut total = 0.0;
        for &Span { index, days } in spans {
            let root = (days as f64).sqrt();
            self.residuals.get_mut(0)[index] -= (root - 1.0) * mu.value;
            (0..structure.omega()).for_each(|place| self.residuals.get_mut(place + 1)[index] = -root);
            total -= root.ln();
        }
        self.start_up();

        let before = self.before_sample.first().copied().unwrap_or_default();
        let variance = self.levels.lagged(0, &(0..1), 1)[0];
        let mut level = omega + beta * mu.chain(variance, variance * before.ln_variance);
        for (term, weight) in [alpha, gamma].into_iter().enumerate().take(structure.terms()) {
            level = level + weight * mu.chain(self.news.lagged(term, &(0..1), 1)[0], before.news[term]);
        }
        let persistence = alpha + gamma * 0.5 + beta;
        let (mut spans, mut slopes) = (spans.iter().peekable(), [[0.0; BLOCK]; USED]);
        for days in blocks(self.days) {
            let (residuals, levels) = (self.residuals.lagged(0, &days, 0), &mut self.levels.get_mut(0)[days.clone()]);
            let mut t = 0;
            while t < days.len() {
                let gap = spans.next_if(|span| span.index < days.end);
                let end = gap.map_or(days.len(), |span| span.index - days.start);
                level = quoted_days(values, level, t, &residuals[..end], &mut levels[..end], &mut slopes);
                t = end + 1;
                let Some(span) = gap else { break };
                let mut whole = level;
                for _ in 1..span.days {
                    level = omega + persistence * level;
                    whole = whole + level;
                }
                let daily = whole / span.days as f64;
                levels[end] = daily.value;
                (0..USED).for_each(|k| slopes[k][end] = daily.slopes[k]);
                let square = mu.chain(residuals[end], -(span.days as f64).sqrt()).square() / daily;
                let weight = if residuals[end] < 0.0 { alpha + gamma } else { alpha };
                level = omega + (beta + weight * square) * level;
            }
            // The slopes of the level become those of ln σ² on their way into the block.
            self.standardize(&days, 0);
            let Block { daily, slopes: of_variance, residual_slopes, .. } = &mut self.block;
            let [_, shrinks, by_level] = daily.several(days.len());
            for (k, place) in structure.first_order_places().into_iter().enumerate() {
                let Some(place) = place else { continue };
                fill_product(of_variance.get_mut(place), 1.0, &slopes[k], by_level);
            }
            if structure.constant {
                fill_product(residual_slopes.get_mut(0), 1.0, self.residuals.lagged(1, &days, 0), shrinks);
            }
            total += self.block.score(days.len(), Some(out));
        }
        total - 0.5 * tailrisk_numerics::vector::sum_ln(self.levels.get(0))
    }
}

/// Fills the levels and slopes from day `first` of a block on, and returns the next level.
fn quoted_days(
    [_, omega, beta, alpha, gamma]: [f64; USED],
    mut level: Dual,
    first: usize,
    residuals: &[f64],
    levels: &mut [f64],
    slopes: &mut [[f64; BLOCK]; USED],
) -> Dual {
    for t in first..residuals.len().min(levels.len()).min(BLOCK) {
        let (residual, fall) = (residuals[t], residuals[t].min(0.0));
        let response = alpha * residual + gamma * fall;
        let direct = [-2.0 * response, 1.0, level.value, residual * residual, fall * fall];
        for k in 0..USED {
            slopes[k][t] = level.slopes[k];
            level.slopes[k] = direct[k] + beta * level.slopes[k];
        }
        levels[t] = level.value;
        level.value = (omega + response * residual) + beta * level.value;
    }
    level
}
