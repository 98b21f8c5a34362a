//! The likelihood around its maximum: standard errors, and delta and profile intervals.
//!
//! A profile interval runs from the least to the greatest value of a figure over the region inside a contour.

use tailrisk_core::internal::contour::{Contours, overshoot};
use tailrisk_core::{Error, Interval, Level, ParameterStatus, Result};
use tailrisk_numerics::optimize::{Cause, Maximizer, UNBOUNDED, derivative};
use tailrisk_numerics::vector;

use super::intervals::{IntervalMethod, deviate};
use super::model::Model;
use super::quantity::{Candidate, Target};
use super::surface::Surface;

/// The most searches for one end of an interval, each from where the last ran out of evaluations.
const SEARCHES: usize = 6;

/// The Euclidean length, without overflow.
pub(super) fn norm(values: &[f64]) -> f64 {
    values.iter().fold(0.0, |length, x| x.hypot(length))
}

fn unit(values: &[f64]) -> Vec<f64> {
    let length = norm(values);
    values.iter().map(|x| x / length).collect()
}

/// The likelihood of the extremes and of their number. If they are not the whole series, the last coordinate of a
/// point is −ln of their share.
struct Whole<'a> {
    model: &'a Model,
    surface: Box<dyn Surface>,
    height: f64,
}

impl Whole<'_> {
    fn candidate(&self, point: &[f64]) -> Candidate {
        let rarity = if self.model.extremes.rate() < 1.0 { point[point.len() - 1] } else { 0.0 };
        Candidate { warp: self.surface.warp(point), rarity }
    }

    fn log_likelihood(&mut self, point: &[f64]) -> f64 {
        let (count, rate) = (self.model.extremes.sorted.len() as f64, self.model.extremes.rate());
        let binomial = |rarity: f64| count * ((1.0 / rate - 1.0) * (-(-rarity).exp_m1()).ln() - rarity);
        self.surface.log_likelihood(point) + if rate < 1.0 { binomial(point[point.len() - 1]) } else { 0.0 }
    }

    /// How far `point` is beyond the contour at `z`, or below the lowest shape.
    fn overshoot(&mut self, point: &[f64], z: f64) -> f64 {
        let floor = self.model.settings.minimum_shape.filter(|_| self.model.shape_status == ParameterStatus::Free);
        overshoot(self.height - self.log_likelihood(point), z)
            .max(floor.unwrap_or(-1.0) - self.surface.warp(point).shape)
    }
}

pub(super) struct Region<'a> {
    model: &'a Model,
    likelihood: Whole<'a>,
    contours: Contours,
}

impl<'a> Region<'a> {
    pub fn new(model: &'a Model, mut surface: Box<dyn Surface>) -> Result<Self> {
        let ((mut centre, mut information), rate) = (surface.top(), model.extremes.rate());
        if rate < 1.0 {
            let last = centre.len();
            centre.push(-rate.ln());
            information.resize_with(last + 1, last + 1, |_, _| 0.0);
            information[(last, last)] = model.extremes.sorted.len() as f64 / (1.0 - rate);
        }
        let mut likelihood = Whole { model, surface, height: 0.0 };
        likelihood.height = likelihood.log_likelihood(&centre);
        let contours = Contours::new(centre, information.as_ref())
            .filter(|_| likelihood.height.is_finite())
            .ok_or_else(|| Error::unavailable("the covariance", "the observed information is not positive definite"))?;
        Ok(Self { model, likelihood, contours })
    }

    fn dimension(&self) -> usize {
        self.contours.centre().len()
    }

    /// The number of extremes that are below any cap.
    fn observations(&self) -> usize {
        self.model.settings.recording.uncapped(&self.model.extremes.sorted)
    }

    /// The factor on z for a small sample. A slope weighs more than other parameters, since it moves the law's end.
    fn widening(&self) -> f64 {
        let for_slopes = 5.0 * self.likelihood.surface.slope_count() as f64 / self.observations() as f64;
        self.contours.widening(self.observations()).hypot(for_slopes.sqrt())
    }

    /// The intervals by any method but the bootstrap.
    pub fn intervals(&mut self, targets: &[Target], level: Level, method: IntervalMethod) -> Result<Vec<Interval>> {
        let z = deviate(level);
        let interval = |&target: &Target| {
            let estimate = self.model.estimate(target)?;
            let [lower, upper] = match method {
                IntervalMethod::CorrectedProfile => self.profile(target, z * self.widening()),
                IntervalMethod::Profile => self.profile(target, z),
                _ => self.slopes(target).map(|slopes| [-z, z].map(|z| estimate + z * norm(&slopes))),
            }?;
            Ok(Interval::new(estimate, lower, upper, level))
        };
        targets.iter().map(interval).collect()
    }

    /// A truth that the data leave plausible.
    pub fn draw(&mut self, rng: &mut dyn rand::Rng) -> Result<Candidate> {
        let observations = self.observations();
        let point = self.contours.draw(rng, observations, &mut |point, z| self.likelihood.overshoot(point, z))?;
        Ok(self.likelihood.candidate(&point))
    }

    /// `target` at `point`, counted from the origin of the data so that small changes keep their digits.
    fn figure(&self, target: Target, point: &[f64]) -> Result<f64> {
        target.at(self.model.extremes.kind(), &self.likelihood.candidate(point))
    }

    /// The change in `target` along each axis. Its length is the delta-method standard error.
    pub fn slopes(&self, target: Target) -> Result<Vec<f64>> {
        let mut figure = |move_by: &[f64]| self.figure(target, &self.contours.point(move_by, 1.0)).map(|x| vec![x]);
        let slope = |k: usize| {
            let slope = derivative(&mut figure, &vec![0.0; self.dimension()], k, 1e-5, UNBOUNDED)?[0];
            let infinite =
                || Error::unavailable("a delta-method standard error", "the estimate is infinite or nearly so");
            if slope.is_finite() { Ok(slope) } else { Err(infinite()) }
        };
        (0..self.dimension()).map(slope).collect()
    }

    /// The least and the greatest value of `target` where the deviance is at most `z`².
    fn profile(&mut self, target: Target, z: f64) -> Result<[f64; 2]> {
        let origin = if target.is_located() { self.likelihood.surface.origin() } else { 0.0 };
        let mut is_unbounded = false;
        if matches!(target, Target::UpperTailMean(_)) {
            let (lightest, heaviest) = self.shape_range(z)?;
            is_unbounded = heaviest >= 1.0;
            if self.slopes(target).is_err() {
                // The estimate is infinite, so the search for the lower end starts where the shape is least.
                let start = self.edge(&lightest, z)?.map_or(Ok(f64::INFINITY), |edge| self.figure(target, &edge))?;
                let finite = start.is_finite().then(|| self.farthest(target, z, -1.0, &lightest, (start, start.abs())));
                return Ok([origin + finite.transpose()?.map_or(start, |end| end.0), f64::INFINITY]);
            }
        }
        let lower = origin + self.end(target, z, -1.0)?.0;
        Ok([lower, if is_unbounded { f64::INFINITY } else { origin + self.end(target, z, 1.0)?.0 }])
    }

    /// The direction of the least shape in the region, and the greatest shape.
    fn shape_range(&mut self, z: f64) -> Result<(Vec<f64>, f64)> {
        if self.model.shape_status != ParameterStatus::Free {
            return Ok((unit(&vec![1.0; self.dimension()]), self.model.warp.shape));
        }
        Ok((self.end(Target::SHAPE, z, -1.0)?.1, self.end(Target::SHAPE, z, 1.0)?.0))
    }

    fn end(&mut self, target: Target, z: f64, sign: f64) -> Result<(f64, Vec<f64>)> {
        let slopes: Vec<f64> = self.slopes(target)?.iter().map(|slope| sign * slope).collect();
        let (estimate, error) = (self.figure(target, self.contours.centre())?, norm(&slopes));
        if error == 0.0 {
            return Ok((estimate, slopes));
        }
        self.farthest(target, z, sign, &unit(&slopes), (estimate, error))
    }

    /// Where the ray along `direction` leaves the region, if it does.
    fn edge(&mut self, direction: &[f64], z: f64) -> Result<Option<Vec<f64>>> {
        self.contours.edge(direction, z, 1e-13, &mut |point, z| self.likelihood.overshoot(point, z))
    }

    /// The greatest `sign` × `target` on the edge of the region, with its direction, searched from `start`.
    fn farthest(
        &mut self,
        target: Target,
        z: f64,
        sign: f64,
        start: &[f64],
        (anchor, spread): (f64, f64),
    ) -> Result<(f64, Vec<f64>)> {
        let mut last = (anchor, start.to_vec());
        // In a short tail the edge has a ridge, along which a search creeps. A fresh one ends or shows no gain.
        for _ in 0..SEARCHES {
            let (best, has_ended) = self.search(target, z, sign, &last.1, (anchor, spread))?;
            if has_ended || (best.0 - last.0).abs() < 1e-5 * (best.0 - anchor).abs() {
                return Ok(best);
            }
            last = best;
        }
        Err(Error::not_converged("the profile-likelihood interval", "an end still moves at the limit on evaluations"))
    }

    /// One search for [`Region::farthest`], and whether it came to an end.
    fn search(
        &mut self,
        target: Target,
        z: f64,
        sign: f64,
        start: &[f64],
        (anchor, spread): (f64, f64),
    ) -> Result<((f64, Vec<f64>), bool)> {
        let across = perpendiculars(start);
        let mut best = (-sign * f64::INFINITY, start.to_vec());
        let mut failure = None;
        let mut objective = |turn: &[f64]| {
            let turned = |i: usize| start[i] + across.iter().zip(turn).map(|(axis, t)| axis[i] * t).sum::<f64>();
            let direction = unit(&(0..start.len()).map(turned).collect::<Vec<_>>());
            let edge = self.edge(&direction, z);
            let value = edge.and_then(|edge| match edge {
                Some(edge) => self.figure(target, &edge),
                // An open region bounds the figure on one side only.
                None => {
                    Ok((self.figure(target, &self.contours.point(&direction, z))? - anchor).signum() * f64::INFINITY)
                }
            });
            let value = value.map_err(|error| failure = Some(error)).unwrap_or(f64::NAN);
            if sign * value > sign * best.0 {
                best = (value, direction);
            }
            sign * ((value - anchor) / spread).asinh()
        };
        let turns = across.len();
        if objective(&vec![0.0; turns]).is_finite() && turns > 0 {
            let search = Maximizer::new(&vec![-30.0; turns], &vec![30.0; turns]).max_evaluations(200.max(50 * turns));
            // A stall is the corner where the region meets the lowest shape, and the best point seen is kept.
            if let Err(stop) = search.values_only(&mut objective, &vec![0.0; turns])
                && stop.cause != Cause::Stalled
                && best.0.is_finite()
            {
                return failure.map_or(Ok((best, false)), Err);
            }
        }
        match failure {
            Some(error) => Err(error),
            None if best.0 == -sign * f64::INFINITY => Ok(((sign * f64::INFINITY, best.1), true)),
            None => Ok((best, true)),
        }
    }
}

/// Unit vectors that complete the unit vector `direction` to an orthonormal basis: a Householder reflection.
fn perpendiculars(direction: &[f64]) -> Vec<Vec<f64>> {
    let mut mirror = direction.to_vec();
    mirror[0] += 1f64.copysign(direction[0]);
    let factor = 2.0 / vector::dot(&mirror, &mirror);
    let column = |k: usize| (0..mirror.len()).map(|i| f64::from(i == k) - factor * mirror[i] * mirror[k]).collect();
    (1..direction.len()).map(column).collect()
}
