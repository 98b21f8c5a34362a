//! The second stage: the weights of the correlation recursion, given standardised residuals.

use tailrisk_numerics::optimize::{Failure, Maximizer, Maximum};
use tailrisk_numerics::vector;

use super::filter::Scheme;
use super::likelihood::{Daily, Group};
use super::tempering::under_constant_correlation;
use crate::gather::{Gather, rising_order};
use crate::multivariate::density::{INVERSE_NU, INVERSE_NU_START};
use crate::multivariate::packed;

/// The highest persistence of an estimate.
pub const MOST_PERSISTENT: f64 = 1.0 - 1e-6;
const TOLERANCE: f64 = 1e-8;
/// Pairs of `a` and `b` to start from.
const STARTS: [[f64; 2]; 3] = [[0.005, 0.985], [0.025, 0.92], [0.03, 0.4]];

/// The series whose likelihoods are summed: all together, or each with the next in the order of
/// their mean correlation, which does not depend on the order of the columns.
pub fn memberships(correlation: &[f64], dimension: usize, composite: bool) -> Vec<Vec<usize>> {
    if !composite {
        return vec![(0..dimension).gather()];
    }
    let total = |i: usize| (0..dimension).map(|j| correlation[packed::index(i, j)]).sum();
    let order = rising_order(&(0..dimension).map(total).gather());
    order.windows(2).map(<[usize]>::to_vec).gather()
}

pub struct Search<'a> {
    pub groups: &'a [Group<'a>],
    pub negative_share: f64,
    pub student: bool,
}

impl Search<'_> {
    /// The weights and 1/ν. With `a` and `g` at zero, `b` has no effect and is given as zero.
    pub fn estimate(&self, scheme: Scheme, earlier: Option<&[f64]>) -> Result<Vec<f64>, Failure> {
        if scheme.len() == 0 && !self.student {
            return Ok(Vec::new());
        }
        let warm = earlier.and_then(|point| self.climb(scheme, point).ok());
        let mut point = match warm.filter(|maximum| self.moves_and_gains(scheme, maximum)) {
            Some(maximum) => maximum.point,
            None => self.through_nested(scheme)?.point,
        };
        if point[..scheme.news_len()].iter().all(|&weight| weight == 0.0) {
            point[..scheme.len()].fill(0.0);
        }
        Ok(point)
    }

    /// Fits every lower order on the way, each from the best that it nests.
    fn through_nested(&self, scheme: Scheme) -> Result<Maximum, Failure> {
        let [shock_lags, memory_lags] = [scheme.shock_lags, scheme.memory_lags].map(|lags| lags.min(1));
        let base = Scheme { shock_lags, memory_lags, asymmetric: false, ..scheme };
        let mut fits = vec![(base, self.first_order(base)?)];
        for asymmetric in [false, true].into_iter().take(1 + usize::from(scheme.asymmetric)) {
            for shock_lags in shock_lags..=scheme.shock_lags {
                for memory_lags in memory_lags..=scheme.memory_lags {
                    let wider = Scheme { shock_lags, memory_lags, asymmetric, ..scheme };
                    let nests = |nested: Scheme| nested.counts().iter().zip(wider.counts()).all(|(a, b)| *a <= b);
                    let best = fits.iter().filter(|fit| nests(fit.0)).max_by(|a, b| a.1.value.total_cmp(&b.1.value));
                    if let Some((nested, maximum)) = best.filter(|_| wider != base) {
                        fits.push((wider, self.climb(wider, &wider.widen(*nested, &maximum.point))?));
                    }
                }
            }
        }
        Ok(fits.swap_remove(fits.len() - 1).1)
    }

    /// At `a = 0` a search cannot tell that another `b` would pay, so it starts again from there.
    fn first_order(&self, scheme: Scheme) -> Result<Maximum, Failure> {
        let point = |weights: &[f64]| [&weights[..scheme.len()], &[INVERSE_NU_START][..self.student.into()]].concat();
        let mut starts: Vec<_> = STARTS.iter().filter(|_| scheme.len() > 0).map(|weights| point(weights)).gather();
        starts.dedup();
        let order = rising_order(&starts.iter().map(|start| -self.value(scheme, start)).gather());
        let mut ends = order.iter().filter_map(|&start| self.climb(scheme, &starts[start]).ok());
        ends.find(|maximum| self.moves_and_gains(scheme, maximum))
            .map_or_else(|| self.climb(scheme, &point(&[0.0; 2])), Ok)
    }

    /// Whether the correlation moves, and does better than a constant one.
    fn moves_and_gains(&self, scheme: Scheme, maximum: &Maximum) -> bool {
        let nu = maximum.point.get(scheme.len()).map(|inverse| 1.0 / inverse);
        let constant = || self.groups.iter().map(|group| under_constant_correlation(group, nu)).sum();
        maximum.point[..scheme.news_len()].iter().any(|&weight| weight > 0.0) && maximum.value >= constant()
    }

    fn value(&self, scheme: Scheme, point: &[f64]) -> f64 {
        let value: f64 = self.groups.iter().map(|group| vector::sum(&group.by_day(scheme, point))).sum();
        if value.is_finite() { value } else { f64::NEG_INFINITY }
    }

    fn climb(&self, scheme: Scheme, start: &[f64]) -> Result<Maximum, Failure> {
        let (mut lower, mut upper) = (vec![0.0; scheme.len()], vec![2.0; scheme.len()]);
        let mut loads = scheme.loads(self.negative_share);
        if self.student {
            lower.push(*INVERSE_NU.start());
            upper.push(*INVERSE_NU.end());
            loads.push(0.0);
        }
        let maximizer = Maximizer::new(&lower, &upper).at_most(&loads, MOST_PERSISTENT).tolerance(TOLERANCE);
        maximizer.scoring(
            &mut |point, gradient, information| scoring(self.groups, scheme, point, gradient, information),
            start,
        )
    }
}

/// The likelihood, its gradient, and the outer products of each group's daily scores.
pub fn scoring(
    groups: &[Group<'_>],
    scheme: Scheme,
    point: &[f64],
    gradient: &mut [f64],
    information: &mut [f64],
) -> f64 {
    let (k, mut value) = (point.len(), 0.0);
    for group in groups {
        let Daily { densities, scores } = group.pass(scheme, point, true);
        value += vector::sum(&densities);
        for (i, score) in scores.iter().enumerate() {
            gradient[i] += vector::sum(score);
            (0..=i).for_each(|j| information[i * k + j] += vector::dot(score, &scores[j]));
        }
    }
    value
}
