//! The bounded Newton, scoring and quasi-Newton iteration, as an argmin solver.

use argmin::core::{Error, Executor, IterState, KV, Problem, Solver, TerminationReason, TerminationStatus};

use super::curvature::{Curvature, add_scaled, difference, dot};
use super::kinks::RESOLUTION;
use super::objective::{Evaluator, Method, Sample};
use super::region::Region;
use super::{Cause, kinks, quadratic};

/// Secants longer than this, in squared standard errors, say little about the local curvature.
const LOCAL: f64 = 16.0;
/// A secant this many times as curved as the information has crossed a kink.
const KINK_RATIO: f64 = 30.0;
/// A guided search renews its information after so many steps, and keeps what the last few taught.
const GUIDED_STEPS: usize = 10;
const KEPT_SECANTS: usize = 5;
/// Over secants shorter than this, in squared standard errors, the information hardly changes.
const SETTLED: f64 = 0.01;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Outcome {
    Smooth,
    Kink,
    Failed(Cause),
}

pub(super) struct End {
    pub outcome: Outcome,
    pub point: Vec<f64>,
    pub value: f64,
    pub curvature: Curvature,
}

pub(super) struct Ascent<'a> {
    region: &'a Region,
    tolerance: f64,
    method: Method,
    current: Sample,
    curvature: Curvature,
    /// The secant estimate of what the information matrix misses (scoring only).
    correction: Vec<f64>,
    /// The latest steps, newest first, each with the fall of the gradient over it (guided only).
    secants: Vec<[Vec<f64>; 2]>,
    /// Steps that have altered the curvature since it was last taken from the objective.
    age: usize,
    /// The value when that was.
    value_at_refresh: f64,
    /// Steps in a row that gained no more than rounding.
    idle: usize,
    /// Whether the search on several gradients has been tried for a suspected kink.
    kink_tried: bool,
    outcome: Option<Outcome>,
}

type Progress = IterState<(), (), (), (), (), f64>;

impl Solver<&mut Evaluator<'_, '_>, Progress> for &mut Ascent<'_> {
    fn name(&self) -> &str {
        "bounded ascent"
    }

    fn next_iter(
        &mut self,
        problem: &mut Problem<&mut Evaluator<'_, '_>>,
        state: Progress,
    ) -> Result<(Progress, Option<KV>), Error> {
        let evaluator = problem.problem.as_mut().ok_or_else(|| Error::msg("no objective"))?;
        self.outcome = self.iterate(evaluator);
        Ok((state.cost(-self.current.value), None))
    }

    fn terminate(&mut self, _: &Progress) -> TerminationStatus {
        match self.outcome {
            Some(_) => TerminationStatus::Terminated(TerminationReason::SolverConverged),
            None => TerminationStatus::NotTerminated,
        }
    }
}

impl<'a> Ascent<'a> {
    pub fn climb(
        evaluator: &mut Evaluator<'_, '_>,
        region: &'a Region,
        tolerance: f64,
        start: Vec<f64>,
        warm: Option<Curvature>,
    ) -> End {
        let (n, method) = (start.len(), evaluator.method());
        let mut ascent = Self {
            region,
            tolerance,
            method,
            current: evaluator.sample(start),
            curvature: Curvature::default(),
            correction: vec![0.0; if method == Method::Scoring { n * n } else { 0 }],
            secants: Vec::new(),
            age: 1,
            value_at_refresh: f64::NEG_INFINITY,
            idle: 0,
            kink_tried: false,
            outcome: Some(Outcome::Failed(Cause::InfeasibleStart)),
        };
        if ascent.current.value.is_finite() {
            match warm.filter(|warm| matches!(method, Method::QuasiNewton | Method::Guided) && warm.dimension() == n) {
                Some(warm) => ascent.curvature = warm,
                None => ascent.refresh(evaluator),
            }
            ascent.outcome = None;
            if Executor::new(evaluator, &mut ascent).ctrlc(false).run().is_err() {
                ascent.outcome = None;
            }
        }
        End {
            outcome: ascent.outcome.unwrap_or(Outcome::Failed(Cause::Stalled)),
            point: ascent.current.x,
            value: ascent.current.value,
            curvature: ascent.curvature,
        }
    }

    fn iterate(&mut self, evaluator: &mut Evaluator<'_, '_>) -> Option<Outcome> {
        let (step, decrement) = self.newton_step();
        if decrement.abs() <= self.tolerance {
            return self.confirm(evaluator);
        }
        if evaluator.exhausted() {
            return Some(Outcome::Failed(Cause::EvaluationLimit));
        }
        let next = (decrement > 0.0 && self.idle < 6).then(|| self.line_search(evaluator, &step, decrement));
        match next.flatten() {
            Some(next) => return self.accept(evaluator, next),
            None if self.age > 0 && self.idle < 6 => self.refresh(evaluator),
            None if decrement.abs() <= RESOLUTION => return Some(Outcome::Smooth),
            None => return Some(self.search_across_kinks(evaluator)),
        }
        None
    }

    fn newton_step(&self) -> (Vec<f64>, f64) {
        let Sample { x, gradient, .. } = &self.current;
        let step = quadratic::solve(&self.curvature, gradient, &self.region.rows(x));
        let decrement = dot(gradient, &step);
        (step, decrement)
    }

    /// Forgets the secants and takes the curvature from the objective.
    fn refresh(&mut self, evaluator: &mut Evaluator<'_, '_>) {
        let Sample { x, gradient, value, .. } = &self.current;
        let information = evaluator.information(&self.current, self.region);
        self.curvature = Curvature::regularised(information, x.len(), &|i| self.region.holds(i, x, gradient));
        self.correction.fill(0.0);
        self.age = 0;
        self.value_at_refresh = *value;
    }

    /// Secants can overstate the curvature and so feign convergence: ask the objective's own.
    fn confirm(&mut self, evaluator: &mut Evaluator<'_, '_>) -> Option<Outcome> {
        if self.age == 0 {
            return Some(Outcome::Smooth);
        }
        let restart_was_futile = self.current.value - self.value_at_refresh <= self.tolerance.max(RESOLUTION);
        let learnt = std::mem::take(&mut self.curvature);
        self.refresh(evaluator);
        if evaluator.exhausted() {
            return Some(Outcome::Failed(Cause::EvaluationLimit));
        }
        if restart_was_futile || self.newton_step().1.abs() <= KINK_RATIO * self.tolerance {
            self.curvature = learnt;
            return Some(Outcome::Smooth);
        }
        None
    }

    fn line_search(&self, evaluator: &mut Evaluator<'_, '_>, step: &[f64], slope: f64) -> Option<Sample> {
        let (x, noise) = (&self.current.x, self.current.noise());
        let mut length = 1.0;
        for _ in 0..60 {
            let trial = evaluator.sample(self.region.advance(x, step, length));
            let (gain, promised) = (trial.value - self.current.value, length * slope);
            let end_slope = dot(&trial.gradient, step);
            // Where rounding hides the gain, the slope still tells whether the step overshot.
            let hidden_gain = promised < 100.0 * noise && gain > -noise && end_slope > -slope;
            if gain >= 1e-4 * promised || hidden_gain {
                let short = length == 1.0 && end_slope > 0.8 * slope;
                return Some(if short { self.extend(evaluator, step, slope, trial) } else { trial });
            }
            if promised < noise || evaluator.exhausted() {
                break;
            }
            let parabola = 0.5 * promised / (promised - gain);
            length *= if gain.is_finite() { parabola.clamp(0.1, 0.5) } else { 0.3 };
        }
        None
    }

    /// Lengthens a step at whose end the objective is still climbing steeply.
    fn extend(&self, evaluator: &mut Evaluator<'_, '_>, step: &[f64], slope: f64, mut best: Sample) -> Sample {
        let reach = self.region.reach(&self.current.x, step).min(1e6);
        let mut length = 1.0;
        while 1.01 * length < reach && dot(&best.gradient, step) > 0.8 * slope {
            length = reach.min(4.0 * length);
            let trial = evaluator.sample(self.region.advance(&self.current.x, step, length));
            if trial.value <= best.value {
                break;
            }
            best = trial;
        }
        best
    }

    fn accept(&mut self, evaluator: &mut Evaluator<'_, '_>, next: Sample) -> Option<Outcome> {
        let previous = std::mem::replace(&mut self.current, next);
        let gained = self.current.value - previous.value > previous.noise();
        self.idle = if gained { 0 } else { self.idle + 1 };
        let step = difference(&self.current.x, &previous.x);
        let fall = difference(&previous.gradient, &self.current.gradient);
        match self.method {
            Method::Newton => self.refresh(evaluator),
            Method::QuasiNewton if self.age >= 20 + 2 * step.len() => self.refresh(evaluator),
            Method::QuasiNewton => {
                self.curvature.learn(&step, &fall);
                self.age += 1;
            }
            Method::Guided => self.follow_guide(evaluator, [step, fall]),
            Method::Scoring => return self.correct_information(evaluator, &previous, &step, fall),
        }
        None
    }

    /// Learns from a step. Now and then it takes the information anew, and teaches that the latest steps again.
    fn follow_guide(&mut self, evaluator: &mut Evaluator<'_, '_>, secant: [Vec<f64>; 2]) {
        let is_stale = self.age >= GUIDED_STEPS && dot(&secant[0], &secant[1]) > SETTLED;
        self.secants.truncate(KEPT_SECANTS - 1);
        self.secants.insert(0, secant);
        if is_stale {
            self.refresh(evaluator);
        }
        for [step, fall] in self.secants.iter().take(if is_stale { KEPT_SECANTS } else { 1 }).rev() {
            self.curvature.learn(step, fall);
        }
        self.age += 1;
    }

    /// A symmetric rank-one update of the part of the Hessian that the information misses.
    fn correct_information(
        &mut self,
        evaluator: &mut Evaluator<'_, '_>,
        previous: &Sample,
        step: &[f64],
        fall: Vec<f64>,
    ) -> Option<Outcome> {
        let n = step.len();
        let times_step = |matrix: &[f64]| matrix.chunks_exact(n).map(|row| dot(row, step)).collect::<Vec<_>>();
        let mut expected = times_step(&self.current.information);
        add_scaled(&mut expected, 1.0, &times_step(&previous.information));
        let (length, bend) = (0.5 * dot(&expected, step), dot(&fall, step));
        if !self.kink_tried && bend > KINK_RATIO * length && bend < 1e-2 {
            self.kink_tried = true;
            match self.search_across_kinks(evaluator) {
                Outcome::Failed(_) => self.refresh(evaluator),
                converged => return Some(converged),
            }
            return None;
        }
        if length > LOCAL {
            self.refresh(evaluator);
            return None;
        }
        let mut missed = fall;
        add_scaled(&mut missed, -0.5, &expected);
        let mut residual = difference(&missed, &times_step(&self.correction));
        // If the accumulated correction is not positive definite, try the last secant alone.
        for _ in 0..2 {
            let overlap = dot(&residual, step);
            let size = dot(&residual, &self.curvature.solve(&residual));
            if overlap * overlap > 1e-4 * size * length {
                for (row, r) in self.correction.chunks_exact_mut(n).zip(&residual) {
                    add_scaled(row, r / overlap, &residual);
                }
            }
            if let Some(curvature) = self.corrected_curvature() {
                self.curvature = curvature;
                self.age += 1;
                return None;
            }
            self.correction.fill(0.0);
            residual.clone_from(&missed);
        }
        self.refresh(evaluator);
        if bend > 0.0 {
            add_scaled(&mut missed, 0.5, &expected);
            self.curvature.learn(step, &missed);
            self.age = 1;
        }
        None
    }

    fn corrected_curvature(&self) -> Option<Curvature> {
        let Sample { x, gradient, information, .. } = &self.current;
        let n = x.len();
        let mut corrected = information.clone();
        add_scaled(&mut corrected, 1.0, &self.correction);
        Curvature::invert(&corrected, n, 0.0).or_else(|| {
            super::curvature::decouple(&mut corrected, n, &|i| self.region.holds(i, x, gradient));
            Curvature::invert(&corrected, n, 1e-9)
        })
    }

    fn search_across_kinks(&mut self, evaluator: &mut Evaluator<'_, '_>) -> Outcome {
        self.refresh(evaluator);
        if kinks::search(evaluator, self.region, &self.curvature, self.tolerance, &mut self.current) {
            Outcome::Kink
        } else if evaluator.exhausted() {
            Outcome::Failed(Cause::EvaluationLimit)
        } else {
            Outcome::Failed(Cause::Stalled)
        }
    }
}
