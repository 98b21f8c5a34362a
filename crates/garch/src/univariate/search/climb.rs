//! Climbs on one likelihood, and the best place that they have reached.

use std::cell::Cell;

use faer::Mat;
use tailrisk_numerics::linalg;
use tailrisk_numerics::optimize::{Cause, Failure};

use super::nested::{self, Restriction};
use super::objective::distance;
use super::{Objective, Summit, cusps};
use crate::VarianceModel;
use crate::gather::Gather;
use crate::univariate::coordinates::Coordinates;
use crate::univariate::structure::Structure;

/// A climb that comes this near a known maximum, in squared standard errors, would end there.
const SAME_HILL: f64 = 0.25;
/// The gain in log-likelihood from volatility clustering below which several maxima are common.
const CLEAR_CLUSTERING: f64 = 20.0;
/// The days below which they are common whatever that gain.
const LONG_SAMPLE: usize = 400;
/// The days below which an asymmetric model can stop on a lower hill than its symmetric twin, however clear the signs.
const VERY_LONG_SAMPLE: usize = 2500;
/// The Wald statistic beyond which a restriction is too costly for its model to be a rival.
const FAR_RESTRICTION: f64 = 25.0;
/// Record values with an unstable EGARCH filter after which a climb is taken to be lost there.
const UNSTABLE_STEPS: usize = 4;

/// How clearly the data speak for the dynamics of the first maximum.
#[derive(Debug, Clone, Copy, PartialEq)]
enum Evidence {
    Weak,
    /// Other dynamics could gain as much by explaining one day.
    Outlier,
    Clear,
}

/// How an ascent ends.
enum End {
    Top(Summit),
    /// On its way to a known maximum.
    Known,
    /// Where EGARCH's filter amplifies its own errors.
    Unstable,
    Failed(Failure),
}

pub(super) struct Terrain<'a> {
    objective: Objective<'a>,
    /// The smooth maxima found so far.
    known: Vec<Summit>,
    best: Result<Summit, Failure>,
    /// Whether a climb has failed, met cusps or instability, or found a second maximum.
    is_rugged: bool,
    evidence: Evidence,
    days: usize,
    /// The lower triangle of the information at or near the best maximum.
    information: Vec<f64>,
}

impl<'a> Terrain<'a> {
    pub fn new(objective: Objective<'a>) -> Self {
        let untried =
            Failure { cause: Cause::InfeasibleStart, point: Vec::new(), value: f64::NEG_INFINITY, evaluations: 0 };
        Self {
            objective,
            known: Vec::new(),
            best: Err(untried),
            is_rugged: false,
            evidence: Evidence::Weak,
            days: 0,
            information: Vec::new(),
        }
    }

    pub fn coordinates(&self) -> &Coordinates {
        &self.objective.coordinates
    }

    /// The passes so far, weighted by their cost.
    pub fn work(&self) -> usize {
        self.objective.evaluations * self.coordinates().structure.len().pow(3)
    }

    pub fn best_value(&self) -> f64 {
        self.best.as_ref().map_or(f64::NEG_INFINITY, |summit| summit.value)
    }

    /// Whether the data or the model give reason to climb from other kinds of dynamics.
    pub fn may_have_other_maxima(&mut self) -> bool {
        let Ok(best) = &self.best else { return true };
        if best.point.is_empty() {
            return false;
        }
        let Ok(filtered) = self.objective.filter(&best.point) else { return true };
        let (clustering, largest_square, days) = (
            filtered.clustering(self.objective.likelihood.series),
            filtered.largest_square(),
            filtered.variances.len(),
        );
        self.objective.keep(&best.point, filtered);
        self.days = days;
        self.evidence = match clustering {
            _ if clustering < CLEAR_CLUSTERING || days < LONG_SAMPLE => Evidence::Weak,
            _ if clustering < 1.2 * largest_square => Evidence::Outlier,
            _ => Evidence::Clear,
        };
        self.evidence != Evidence::Clear || self.coordinates().structure.has_rival_lags()
    }

    /// The nested models that could be better than the best maximum so far.
    pub fn rivals(&mut self) -> Vec<Structure> {
        let (structure, restrictions) =
            (self.coordinates().structure.clone(), nested::restrictions(&self.coordinates().structure));
        let is_weak = self.evidence == Evidence::Weak || (self.evidence == Evidence::Outlier && self.is_rugged);
        let is_rugged = self.is_rugged || structure.has_rival_lags();
        let doubts_asymmetry = structure.variance == VarianceModel::Gjr
            && (self.days < VERY_LONG_SAMPLE || self.evidence != Evidence::Clear);
        let has_doubts = is_weak || is_rugged || doubts_asymmetry || structure.has_kinks();
        let best = match &self.best {
            Err(_) => return restrictions.into_iter().map(|restriction| restriction.structure).gather(),
            Ok(best) if best.point.is_empty() || !has_doubts => return Vec::new(),
            Ok(best) => best,
        };
        let (free, n) = (self.objective.coordinates.free(), best.point.len());
        let covariance =
            linalg::inverse_spd(Mat::from_fn(n, n, |i, j| self.information[i.max(j) * n + i.min(j)]).as_ref());
        let wald = |(place, value): (usize, f64)| {
            let i = free.iter().position(|&other| other == place)?;
            Some((best.point[i] - value).powi(2) / covariance.as_ref()?[(i, i)])
        };
        let is_rival = |restriction: &Restriction| match restriction.sets {
            _ if doubts_asymmetry && restriction.structure.variance != structure.variance => true,
            // Where the dynamics are plain but for one day, a smooth model has the same hills without its mean.
            _ if self.evidence == Evidence::Outlier
                && restriction.structure.constant != structure.constant
                && !structure.has_kinks()
                && structure.omega() == 1 =>
            {
                false
            }
            _ if is_weak
                && (is_rugged || structure.has_kinks() || restriction.structure.constant == structure.constant) =>
            {
                true
            }
            // Cusps and outliers raise hills in the mean parameters that no curvature foretells.
            Some((place, _))
                if place < structure.omega()
                    && structure.has_kinks()
                    && (is_rugged || self.evidence == Evidence::Outlier) =>
            {
                true
            }
            // Kinks leave small maxima within a fraction of a standard error of the highest.
            Some(sets) => wald(sets).unwrap_or(0.0) < if is_rugged { FAR_RESTRICTION } else { SAME_HILL },
            None => false,
        };
        restrictions.into_iter().filter(is_rival).map(|restriction| restriction.structure).gather()
    }

    /// Climbs from `start`, and keeps the end if it is the best so far.
    pub fn climb(&mut self, start: &[f64]) {
        let coordinates = self.coordinates().clone();
        let mut end = self.climb_within(&coordinates, start);
        if coordinates.structure.variance == VarianceModel::Egarch && matches!(end, End::Unstable | End::Failed(_)) {
            self.is_rugged = true;
            let least = coordinates.parameters(start)[coordinates.structure.alpha()].iter().sum::<f64>().min(0.0);
            end = self.climb_within(&coordinates.confined(Some(least)), start);
        }
        match end {
            End::Top(summit) => {
                self.is_rugged |= self.best.as_ref().is_ok_and(|best| (best.value - summit.value).abs() > 1e-6);
                if summit.value > self.best_value() {
                    self.information = self.objective.last_information(&summit.point);
                    self.best = Ok(summit);
                }
            }
            End::Failed(failure) => {
                self.is_rugged = true;
                self.best = self.best.clone().or(Err(failure));
            }
            End::Known | End::Unstable => {}
        }
    }

    /// An ascent where the likelihood has a gradient, and then a search among its cusps if it leads to them.
    fn climb_within(&mut self, region: &Coordinates, start: &[f64]) -> End {
        let mut reached = start.to_vec();
        if cusps::least_power(region, start) >= 1.0 {
            let smooth = cusps::region_without(region);
            match self.ascend(&smooth, start) {
                End::Top(summit) if cusps::begin_at(region, &smooth, &summit.point) => reached = summit.point,
                End::Failed(failure) if failure.value.is_finite() && cusps::can_stop_a_climb(region) => {
                    reached = failure.point
                }
                end => return end,
            }
        }
        self.is_rugged = true;
        cusps::search(&mut self.objective, region, reached).map_or_else(End::Failed, End::Top)
    }

    fn ascend(&mut self, region: &Coordinates, start: &[f64]) -> End {
        let Self { objective, known, .. } = self;
        let watches_filter =
            region.structure.variance == VarianceModel::Egarch && region.least_alpha.is_none() && !start.is_empty();
        let is_unstable =
            |objective: &mut Objective<'_>, point: &[f64]| watches_filter && objective.has_unstable_filter(point);
        let (stop, mut record, mut unstable_steps) = (Cell::new(false), f64::NEG_INFINITY, 0);
        let mut evaluate = |point: &[f64], gradient: &mut [f64], information: &mut [f64]| {
            let value = objective.evaluate(point, gradient, information);
            if value > record {
                record = value;
                unstable_steps += usize::from(is_unstable(objective, point));
                let is_near =
                    |summit: &Summit| value <= summit.value && distance(point, &summit.point, information) < SAME_HILL;
                stop.set(unstable_steps >= UNSTABLE_STEPS || known.iter().any(is_near));
            }
            value
        };
        match region.maximizer().scoring_until(&mut evaluate, start, &stop) {
            _ if unstable_steps >= UNSTABLE_STEPS => End::Unstable,
            _ if stop.get() => End::Known,
            Ok(top) if is_unstable(objective, &top.point) => End::Unstable,
            Ok(top) => {
                let summit = Summit { point: top.point, value: top.value, least_alpha: region.least_alpha };
                known.push(summit.clone());
                End::Top(summit)
            }
            Err(failure) => End::Failed(failure),
        }
    }

    pub fn finish(self) -> Result<(Objective<'a>, Summit), Failure> {
        let (mut objective, summit) = (self.objective, self.best?);
        objective.coordinates = objective.coordinates.confined(summit.least_alpha);
        Ok((objective, summit))
    }
}
