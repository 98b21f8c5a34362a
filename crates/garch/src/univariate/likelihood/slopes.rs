//! The derivatives of the level by every parameter of the mean and variance, a block of days at a time.
//!
//! Each obeys the level's own recursion: ∂hₜ = (the direct effect) + Σⱼ cⱼₜ ∂hₜ₋ⱼ, where cⱼₜ is βⱼ,
//! plus the effect through z where the shocks are standardised.

use std::ops::Range;

use tailrisk_numerics::vector::{add_scaled, vectorized};

use super::pass::Pass;
use super::scores::{Derivatives, blocks};
use crate::gather::Gather;
use crate::univariate::columns::add_product;
use crate::univariate::structure::coefficient;

impl Pass<'_> {
    /// The log-likelihood, with the derivatives if there is an `out` for them. The levels must have been filled.
    pub(super) fn score(&mut self, mut out: Option<&mut Derivatives>) -> f64 {
        let mut total = -0.5 * self.model.sum_ln_variance(self.own, self.levels.get(0));
        let count = if out.is_some() { self.structure.shapes().start } else { 0 };
        self.start_slopes();
        for days in blocks(self.days) {
            if count > 0 {
                self.fill_slopes(&days);
            }
            self.standardize(&days, count);
            total += self.block.score(days.len(), out.as_deref_mut());
        }
        total
    }

    /// Finds z. For the first `count` parameters, turns the slopes into those of ln σ² and finds those of ε in units of σ.
    pub(super) fn standardize(&mut self, days: &Range<usize>, count: usize) {
        let (len, block) = (days.len(), &mut self.block);
        // Columns that the density will overwrite serve for scratch.
        let (residuals, levels) = (self.residuals.lagged(0, days, 0), self.levels.lagged(0, days, 0));
        self.model.fill_spreads(self.own, residuals, levels, block.daily.several(len));
        let [_, inverse_volatility, by_level, by_own] = block.daily.several(len);
        for place in 0..count {
            multiply(block.slopes.get_mut(place), by_level);
        }
        if let Some(own) = self.structure.own().filter(|_| count > 0) {
            add_scaled(block.slopes.get_mut(own), 1.0, by_own);
        }
        for place in 0..self.structure.omega().min(count) {
            let slopes = &mut block.residual_slopes.get_mut(place)[..len];
            slopes.copy_from_slice(self.residuals.lagged(place + 1, days, 0));
            multiply(slopes, inverse_volatility);
        }
    }

    /// Sets the derivatives of the level before the sample.
    fn start_slopes(&mut self) {
        let spread = self.model.spread(self.own, self.levels.lagged(0, &(0..1), 1)[0]);
        for place in 0..self.structure.shapes().start {
            let of_ln_variance = match self.before_sample.get(place) {
                Some(before) => before.ln_variance,
                None if Some(place) == self.structure.own() => -spread.by_own,
                None => 0.0,
            };
            self.block.slopes.past_mut(place).fill(of_ln_variance / spread.by_level);
        }
    }

    /// Fills the slopes of `days`, and keeps the last of them as the past of the next block.
    fn fill_slopes(&mut self, days: &Range<usize>) {
        self.fill_direct_effects(days);
        let (len, past, count) = (days.len(), self.block.slopes.past(), self.structure.shapes().start);
        let lags = if self.model.is_standardized() { self.structure.variance_lags() } else { self.structure.q };
        let (carry, mut columns) = (&self.carry, self.block.slopes.with_past());
        if lags == 1 {
            let carry = &carry.get(0)[..len];
            let mut left = count;
            while left > 0 {
                left -= match left {
                    1 => recurse::<1>(&mut columns, past, carry),
                    2 => recurse::<2>(&mut columns, past, carry),
                    3 => recurse::<3>(&mut columns, past, carry),
                    4 | 8 => recurse::<4>(&mut columns, past, carry),
                    5 | 9 | 10 => recurse::<5>(&mut columns, past, carry),
                    6 => recurse::<6>(&mut columns, past, carry),
                    _ => recurse::<7>(&mut columns, past, carry),
                };
            }
            return;
        }
        let mut columns: Vec<&mut [f64]> = columns.gather();
        for t in 0..len {
            for lag in 0..lags {
                let carried = carry.get(lag)[t];
                columns.iter_mut().for_each(|column| column[past + t] += carried * column[past + t - lag - 1]);
            }
        }
        columns.into_iter().for_each(|column| column.copy_within(len..len + past, 0));
    }

    /// Fills the slopes with the direct effects, and `carry` with the coefficients c.
    fn fill_direct_effects(&mut self, days: &Range<usize>) {
        let (structure, parameters, len) = (self.structure, self.parameters, days.len());
        self.block.slopes.get_mut(structure.omega()).fill(1.0);
        for (term, places) in [structure.alpha(), structure.gamma()].into_iter().enumerate() {
            for (place, lag) in places.zip(1..) {
                self.block.slopes.get_mut(place)[..len].copy_from_slice(self.news.lagged(term, days, lag));
            }
        }
        for (place, lag) in structure.beta().zip(1..) {
            self.block.slopes.get_mut(place)[..len].copy_from_slice(self.levels.lagged(0, days, lag));
        }
        for place in (0..structure.omega()).chain(structure.own()) {
            self.block.slopes.get_mut(place).fill(0.0);
        }
        if self.model.is_standardized() || days.start == 0 {
            for lag in 0..structure.variance_lags() {
                self.carry.get_mut(lag).fill(coefficient(parameters, structure.beta(), lag));
            }
        }
        for lag in 0..structure.p {
            for (term, weight) in structure.weights(parameters, lag).into_iter().enumerate().take(structure.terms()) {
                let by_residual = self.news_by_residual.lagged(term, days, lag + 1);
                for (place, before) in self.before_sample.iter().enumerate() {
                    let slope = self.block.slopes.get_mut(place);
                    add_product(slope, weight, by_residual, self.residuals.lagged(place + 1, days, lag + 1));
                    if days.start == 0 {
                        slope[..=lag].iter_mut().for_each(|slope| *slope += weight * before.news[term]);
                    }
                }
                if let Some(own) = structure.own() {
                    add_scaled(self.block.slopes.get_mut(own), weight, self.news_by_own.lagged(term, days, lag + 1));
                }
                if self.model.is_standardized() {
                    let residuals = self.residuals.lagged(0, days, lag + 1);
                    add_product(self.carry.get_mut(lag), -0.5 * weight, by_residual, residuals);
                }
            }
        }
    }
}

/// The first-order recursion on the next `N` columns side by side, so that none waits for its own last day.
fn recurse<const N: usize>(columns: &mut dyn Iterator<Item = &mut [f64]>, past: usize, carry: &[f64]) -> usize {
    let (mut group, mut last): ([&mut [f64]; N], _) = (std::array::from_fn(|_| Default::default()), [0.0; N]);
    for k in 0..N {
        group[k] = &mut columns.next().unwrap_or_default()[past - 1..][..=carry.len()];
        last[k] = group[k][0];
    }
    for (t, carried) in carry.iter().enumerate() {
        for k in 0..N {
            last[k] = group[k][t + 1] + carried * last[k];
            group[k][t + 1] = last[k];
        }
    }
    for k in 0..N {
        group[k][0] = last[k];
    }
    N
}

#[inline(never)]
fn multiply(values: &mut [f64], factors: &[f64]) {
    vectorized(
        #[inline(always)]
        move || {
            for t in 0..values.len().min(factors.len()) {
                values[t] *= factors[t];
            }
        },
    );
}
