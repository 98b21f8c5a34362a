//! The likelihood of standardised residuals under a correlation model, with each day's exact scores.
//!
//! The recursion and its derivatives fill a block of sixteen days, which the density then takes at
//! once. No longer path of matrices is held.

use std::cell::OnceCell;

use tailrisk_numerics::vector::add_scaled;

use super::filter::{Filter, Scheme};
use super::target::{Shrinkage, Target};
use super::{corrected, first_order, wide};
use crate::gather::Gather;
use crate::multivariate::density::Density;
use crate::multivariate::differences::jacobian;
use crate::multivariate::lanes::{self, Days, Lanes, Stretches, WIDTH, accumulate, fill_lane, splat_each};

/// Some of the series, or all, with their target.
pub struct Group<'a> {
    pub residuals: Vec<&'a [f64]>,
    pub target: Target,
    /// That of the target, if a corrected model is to find its own at each point.
    shrinkage: Option<Shrinkage>,
    stretches: OnceCell<Stretches>,
}

/// Each day's log-density, which is NaN where the correlation is not positive definite, and any scores.
pub struct Daily {
    pub densities: Vec<f64>,
    pub scores: Vec<Vec<f64>>,
}

impl<'a> Group<'a> {
    pub fn new(residuals: Vec<&'a [f64]>, shrinkage: Shrinkage, asymmetric: bool) -> Self {
        let target = Target::new(&residuals, shrinkage, asymmetric);
        Self::with_target(residuals, target, Some(shrinkage))
    }

    pub fn with_target(residuals: Vec<&'a [f64]>, target: Target, shrinkage: Option<Shrinkage>) -> Self {
        Self { residuals, target, shrinkage, stretches: OnceCell::new() }
    }

    /// The target at these weights and, for a corrected model, the residuals that `Q` runs on.
    pub fn target_at(&self, scheme: Scheme, weights: &[f64]) -> (Target, Option<Vec<Vec<f64>>>) {
        let rescaled = scheme.corrected.then(|| corrected::rescaled(scheme, weights, &self.residuals, &self.target));
        let moved =
            rescaled.as_ref().zip(self.shrinkage).map(|(z, shrinkage)| corrected::target(z, shrinkage, &self.target));
        (moved.unwrap_or_else(|| self.target.clone()), rescaled)
    }

    /// Runs over the sample at `point`: the weights and, for the Student t law, 1/ν.
    pub fn pass(&self, scheme: Scheme, point: &[f64], with_scores: bool) -> Daily {
        if scheme.corrected && with_scores {
            // Its target depends on the weights through the whole sample, so its scores are differences.
            let scores = jacobian(&mut |point| self.by_day(scheme, point), point, &(0..point.len()).gather());
            let scores = (0..point.len()).map(|k| scores.col_as_slice(k).to_vec()).gather();
            return Daily { densities: self.by_day(scheme, point), scores };
        }
        let (weights, law) = point.split_at(scheme.len());
        let (target, rescaled) = self.target_at(scheme, weights);
        let mut density = Density::of_residuals(self.residuals.len(), law.first());
        let zeros = || vec![0.0; self.residuals[0].len()];
        let mut daily =
            Daily { densities: zeros(), scores: point.iter().filter(|_| with_scores).map(|_| zeros()).gather() };
        if scheme.is_first_order() {
            let residuals = self.stretches.get_or_init(|| Stretches::new(&self.residuals));
            let rescaled = rescaled.map(|columns| Stretches::new(&columns.iter().map(Vec::as_slice).gather()));
            let news = rescaled.as_ref().unwrap_or(residuals);
            first_order::pass([weights[0], weights[1]], &target.correlation, news, residuals, &mut density, &mut daily);
        } else {
            self.pass_in_blocks(scheme, weights, &target, &mut density, &mut daily);
        }
        daily
    }

    /// Any scheme, with its recursion a day at a time.
    fn pass_in_blocks(&self, scheme: Scheme, weights: &[f64], target: &Target, density: &mut Density, out: &mut Daily) {
        let (d, size, end) = (self.residuals.len(), target.correlation.len(), out.densities.len());
        let (mut filter, mut today) = (Filter::new(scheme, d), vec![0.0; d]);
        let mut tangents = Tangents::new(scheme, weights.len().min(out.scores.len()), size);
        let [mut shock, mut matrix, mut moves] = [d, size, tangents.current().len()].map(|n| vec![Lanes::ZERO; n]);
        let mean = splat_each(&target.correlation);
        for first in (0..end).step_by(WIDTH) {
            for day in first..end.min(first + WIDTH) {
                (0..d).for_each(|i| today[i] = self.residuals[i][day]);
                fill_lane(&mut shock, day - first, &today);
                fill_lane(&mut matrix, day - first, filter.deviation());
                fill_lane(&mut moves, day - first, tangents.current());
                filter.advance(weights, target, &today);
                tangents.advance(&weights[scheme.news_len()..], filter.terms());
            }
            accumulate(&mut matrix, 1.0, &mean);
            let days = Days { first, stride: 1, end };
            days.write(&density.ln_pdf(&mut matrix, &shock, days), &mut out.densities);
            if !out.scores.is_empty() {
                density.invert(&mut matrix);
                let of_law = density.slopes(&mut matrix);
                for (k, column) in out.scores.iter_mut().enumerate() {
                    let tangent = moves.get(k * size..(k + 1) * size);
                    days.write(&tangent.map_or(of_law, |tangent| lanes::dot(&matrix, tangent)), column);
                }
            }
        }
    }

    /// Each day's log-density; NaN where the correlation is not positive definite.
    pub fn by_day(&self, scheme: Scheme, point: &[f64]) -> Vec<f64> {
        if self.residuals.len() >= wide::WIDE_FROM {
            return wide::by_day(self, scheme, point, 1);
        }
        self.pass(scheme, point, false).densities
    }
}

/// The derivative of `Q` in each weight, for each lag that the recursion remembers, newest first.
struct Tangents {
    size: usize,
    lags: Vec<Vec<f64>>,
}

impl Tangents {
    fn new(scheme: Scheme, weights: usize, size: usize) -> Self {
        Self { size, lags: vec![vec![0.0; weights * size]; scheme.memory_lags.max(1)] }
    }

    fn current(&self) -> &[f64] {
        &self.lags[0]
    }

    fn advance(&mut self, memory: &[f64], terms: &[Vec<f64>]) {
        (1..self.lags.len()).rev().for_each(|lag| self.lags.swap(lag, lag - 1));
        let (newest, older) = self.lags.split_at_mut(1);
        // The newest slot still holds the oldest lag.
        let (newest, oldest_weight) = (&mut newest[0], memory.last().copied().unwrap_or(0.0));
        for (k, term) in terms.iter().enumerate().take(newest.len() / self.size) {
            let (tangent, term) = (&mut newest[k * self.size..][..self.size], &term[..self.size]);
            for entry in 0..self.size {
                tangent[entry] = term[entry] + oldest_weight * tangent[entry];
            }
        }
        for (lag, past) in older.iter().enumerate() {
            add_scaled(newest, memory[lag], past);
        }
    }
}
