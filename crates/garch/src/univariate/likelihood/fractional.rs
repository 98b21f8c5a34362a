//! A faster pass for FIGARCH on a sample without gaps, whose sums over the past are convolutions.

use tailrisk_numerics::vector::{dot, sum, sum_ln, vectorized};

use super::convolution::Convolution;
use super::filtered::Filtered;
use super::scores::{BLOCK, Block, Derivatives, blocks};
use crate::gather::Gather;
use crate::univariate::StartUp;
use crate::univariate::columns::{Columns, fill_product};
use crate::univariate::filter::{Filter, Means, OpenGap};
use crate::univariate::scalar::Dual;
use crate::univariate::structure::Structure;
use crate::univariate::variance::Fractional;

const LAGS: usize = Fractional::LAGS;

/// The room of this pass, which is kept from one to the next.
pub(super) struct LongMemory {
    convolution: Convolution,
    /// The given variance before the sample, or else the share of each day's square in it.
    given: f64,
    shares: Vec<f64>,
    weights: Vec<Dual>,
    /// ε², its derivative by one mean parameter, the sums of the first, and their derivatives by d and by the mean's.
    columns: Vec<Vec<f64>>,
}

impl LongMemory {
    pub fn new(structure: &Structure, days: usize, start_up: StartUp) -> Self {
        let (given, shares) = match start_up {
            StartUp::Variance(given) => (given, Vec::new()),
            rule => (0.0, rule.weights(days)),
        };
        let (weights, columns) = (vec![Dual::from(0.0); LAGS + 1], vec![vec![0.0; days]; 4 + structure.omega()]);
        Self { convolution: Convolution::default(), given, shares, weights, columns }
    }

    /// The log-likelihood; `out` gains the derivatives. `residuals` has ε and its derivatives by the mean parameters.
    pub fn score(
        &mut self,
        parameters: &[f64],
        residuals: &Columns<'_>,
        mut block: Block<'_>,
        out: &mut Derivatives,
    ) -> f64 {
        let Self { convolution, given, shares, weights: duals, columns } = self;
        let (own, shocks, means) =
            (&parameters[block.structure.of_variance()], residuals.get(0), block.structure.omega());
        let (&[omega, phi, _, beta], [squares, scratch, sums, by_d, by_means @ ..]) = (own, &mut columns[..]) else {
            return f64::NAN;
        };
        Fractional::fill_weights(&Dual::variables(own, 0), duals);
        let weights: Vec<f64> = duals[..LAGS].iter().map(|weight| weight.value).collect();
        let [by_phi, weights_by_d, by_beta] =
            [1, 2, 3].map(|slot| duals[..LAGS].iter().map(|weight| weight.slopes[slot]).collect::<Vec<_>>());

        let presample = |x: &[f64]| dot(shares, &x[..shares.len()]);
        fill_product(squares, 1.0, shocks, shocks);
        let before = *given + presample(squares);
        for place in 0..means.max(1) {
            let mut by_mean: &mut [f64] = &mut [];
            if let Some(column) = by_means.get_mut(place) {
                fill_product(scratch, 2.0, shocks, residuals.get(place + 1));
                by_mean = column;
            }
            let series = [(&squares[..], before), (&scratch[..], presample(scratch))];
            let by_d = if place == 0 { &mut by_d[..] } else { &mut [] };
            convolution.run([&weights, &weights_by_d], series, [sums, by_mean, by_d]);
        }

        // The derivatives of the weights by φ and by β obey first-order recursions, and so do those of the sums.
        let (floor, mut total) = (omega / (1.0 - beta), 0.0);
        let (mut roots, dropped) = ([before * sum(&by_phi), before * sum(&by_beta)], duals[LAGS].slopes);
        let [mut by_phi, mut by_beta, mut variances, mut precisions, mut shrinks] = [[0.0; BLOCK]; 5];
        for days in blocks(shocks.len()) {
            for (t, day) in days.clone().enumerate().take(BLOCK) {
                let (news, oldest) = (squares[day] - sums[day], squares.get(day.wrapping_sub(LAGS)).unwrap_or(&before));
                (by_phi[t], by_beta[t]) = (roots[0], roots[1] + floor / (1.0 - beta));
                roots = [phi * roots[0] + (news - dropped[1] * oldest), beta * roots[1] - (news + dropped[3] * oldest)];
            }
            let sums = &sums[days.clone()];
            vectorized(
                #[inline(always)]
                || {
                    for t in 0..sums.len().min(BLOCK) {
                        variances[t] = floor + sums[t];
                        precisions[t] = 1.0 / variances[t];
                        shrinks[t] = precisions[t].sqrt();
                    }
                },
            );
            fill_product(block.daily.get_mut(0), 1.0, &shocks[days.clone()], &shrinks);
            let of_variance = [&[1.0 / (1.0 - beta); BLOCK], &by_phi, &by_d[days.clone()], &by_beta];
            let slopes = by_means.iter().map(|column| &column[days.clone()]).chain(of_variance);
            block.slopes.days_mut().zip(slopes).for_each(|(out, slopes)| fill_product(out, 1.0, slopes, &precisions));
            for place in 0..means {
                fill_product(
                    block.residual_slopes.get_mut(place),
                    1.0,
                    residuals.lagged(place + 1, &days, 0),
                    &shrinks,
                );
            }
            total += block.score(days.len(), Some(out)) - 0.5 * sum_ln(&variances[..days.len()]);
        }
        total
    }

    /// The sample run through a model without ARMA terms. Sums that run on past its end are the state after it.
    pub fn filter(&mut self, structure: &Structure, parameters: &[f64], returns: &[f64]) -> Filtered {
        let (own, mu, days) = (&parameters[structure.of_variance()], structure.mu(parameters), returns.len());
        let (mut weights, floor) = (vec![0.0; LAGS], own[0] / (1.0 - own[3]));
        Fractional::fill_weights(own, &mut weights);
        let mut squares: Vec<f64> = returns.iter().map(|r| (r - mu) * (r - mu)).collect();
        let before = self.given + dot(&self.shares, &squares[..self.shares.len()]);
        squares.resize(days + LAGS, 0.0);
        let mut variances = vec![0.0; days + LAGS];
        self.convolution.run([&weights, &[]], [(&squares, before), (&[], 0.0)], [&mut variances, &mut [], &mut []]);
        let state: Vec<f64> = variances.drain(days..).map(|sum| sum.max(0.0)).chain(weights).gather();
        variances.iter_mut().for_each(|variance| *variance += floor);
        let standardized_residuals = returns.iter().zip(&variances).map(|(r, h)| (r - mu) / h.sqrt()).collect();
        let end = Filter { means: Means::new(structure), variance: floor + state[0], state, gap: OpenGap::none() };
        Filtered { variances, standardized_residuals, unquoted: Vec::new(), of_measures: 0.0, end }
    }
}
