//! What keeps a search away from the two ways in which the likelihood can be cheated.
//!
//! A model that does not ensure positive definiteness can flatten one day's covariance onto that
//! day's shock, and so raise its likelihood without limit. With `G` the covariance of the nested fit,
//! a day is therefore charged `(v/limit − 1)³` once `v = tr(H⁻¹G)` passes `limit = d − 1 + COLLAPSE`.
//!
//! It can also take an explosive `B` and tune the rest so finely that the explosion cancels within
//! the sample. That is charged `ln³(g/limit)` once `g = ‖Bᵏ‖²` passes its limit, for a power `k` of
//! about the sample's length.
//!
//! Both charges are zero around the nested fit, so they leave a regular maximum there untouched.

use tailrisk_numerics::vector::{add_scaled, vectorized};

use super::recursion::Operator;
use crate::multivariate::density::add_sandwich;
use crate::multivariate::lanes::Lanes;
use crate::multivariate::packed;

/// How many times the variance in one direction may shrink free of charge.
const COLLAPSE: f64 = 10.0;

pub struct Restraint {
    dimension: usize,
    /// `G` at each step, packed.
    path: Vec<Lanes>,
    /// `k` is 2 to this power.
    squarings: u32,
    growth_limit: f64,
}

impl Restraint {
    /// Around a nested fit to `days` days, with this path of covariances and this `B`.
    pub fn new(dimension: usize, days: usize, path: Vec<Lanes>, memory: &Operator) -> Self {
        let horizon = days.next_power_of_two();
        let growth_limit = (2.0 * squared_norm(&memory.power(horizon))).max(packed::len(dimension) as f64);
        Self { dimension, path, squarings: horizon.ilog2(), growth_limit }
    }

    /// Returns the charge on `B`, and takes its derivative off `slopes`.
    pub fn apply_to_memory(&self, memory: &Operator, slopes: &mut Operator) -> f64 {
        let mut powers = Vec::new();
        let last = (0..self.squarings).fold(memory.clone(), |power, _| {
            let square = power.after(&power);
            powers.push(power);
            square
        });
        let growth = squared_norm(&last);
        let excess = (growth / self.growth_limit).ln();
        if excess <= 0.0 {
            return 0.0;
        }
        let before_squaring = |slope: Operator, power: Operator| slope.after(&power).plus(1.0, &power.after(&slope));
        let push = powers.iter().rev().map(Operator::transposed).fold(last, before_squaring);
        add_scaled(&mut slopes.entries, -6.0 * excess * excess / growth, &push.entries);
        excess.powi(3)
    }

    /// The charge at `step` given `H⁻¹`, if there is one, and minus its derivative in `H`.
    pub fn charge(&self, step: usize, inverse: &[Lanes]) -> Option<(f64, Vec<Lanes>)> {
        let (d, size) = (self.dimension, inverse.len());
        let (nested, limit) = (&self.path[step * size..][..size], d as f64 - 1.0 + COLLAPSE);
        let excess = vectorized(
            #[inline(always)]
            || {
                let mut trace = Lanes::dot(nested, inverse) * 2.0;
                for i in 0..d {
                    trace -= nested[packed::index(i, i)] * inverse[packed::index(i, i)];
                }
                (trace * (1.0 / limit) - 1.0).map(|x| if x > 0.0 { x } else { 0.0 })
            },
        );
        (excess.sum() > 0.0).then(|| {
            let (force, mut push) = (excess * excess * (3.0 / limit), vec![Lanes::ZERO; size]);
            add_sandwich(inverse, nested, &force, &mut vec![Lanes::ZERO; d], &mut push);
            ((excess * excess * excess).sum(), push)
        })
    }
}

fn squared_norm(operator: &Operator) -> f64 {
    packed::dot(&operator.entries, &operator.entries)
}
