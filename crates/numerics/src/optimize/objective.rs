//! One face for the kinds of objective, under the cap on evaluations.

use std::cell::Cell;

use super::curvature::{all_finite, mirror_lower};
use super::region::Region;

/// `f(x)`.
pub type ValueFn<'a> = dyn FnMut(&[f64]) -> f64 + 'a;
/// `f(x, gradient)`: returns the value and fills the gradient.
pub type GradientFn<'a> = dyn FnMut(&[f64], &mut [f64]) -> f64 + 'a;
/// `f(x, gradient, information)`: also fills the lower triangle (`[i * n + j]`, `j ≤ i`) or all of
/// the negative Hessian or of an approximation to it.
pub type ScoringFn<'a> = dyn FnMut(&[f64], &mut [f64], &mut [f64]) -> f64 + 'a;

pub(super) enum Objective<'a, 'f> {
    Newton(&'a mut ScoringFn<'f>),
    Scoring(&'a mut ScoringFn<'f>),
    Gradient(&'a mut GradientFn<'f>),
    Guided(&'a mut ScoringFn<'f>),
}

/// How curvature is obtained from step to step.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Method {
    Newton,
    Scoring,
    QuasiNewton,
    Guided,
}

/// The objective at one point.
#[derive(Clone)]
pub(super) struct Sample {
    pub x: Vec<f64>,
    /// −∞ where the point is infeasible.
    pub value: f64,
    pub gradient: Vec<f64>,
    /// Empty for quasi-Newton objectives.
    pub information: Vec<f64>,
}

impl Sample {
    /// Changes in the value below this may be rounding.
    pub fn noise(&self) -> f64 {
        2e-14 * (100.0 + self.value.abs())
    }
}

pub(super) struct Evaluator<'a, 'f> {
    objective: Objective<'a, 'f>,
    evaluations: usize,
    cap: usize,
    /// Set by the objective to end the search as the cap would.
    stop: Option<&'a Cell<bool>>,
}

impl<'a, 'f> Evaluator<'a, 'f> {
    pub fn new(objective: Objective<'a, 'f>, cap: usize, stop: Option<&'a Cell<bool>>) -> Self {
        Self { objective, evaluations: 0, cap, stop }
    }

    pub fn method(&self) -> Method {
        match self.objective {
            Objective::Newton(_) => Method::Newton,
            Objective::Scoring(_) => Method::Scoring,
            Objective::Gradient(..) => Method::QuasiNewton,
            Objective::Guided(_) => Method::Guided,
        }
    }

    pub fn evaluations(&self) -> usize {
        self.evaluations
    }

    pub fn exhausted(&self) -> bool {
        self.evaluations >= self.cap || self.stop.is_some_and(Cell::get)
    }

    /// Evaluates at `x`. Past the cap every point is infeasible.
    pub fn sample(&mut self, x: Vec<f64>) -> Sample {
        let n = x.len();
        let (mut gradient, mut information) = (vec![0.0; n], Vec::new());
        let mut value = f64::NAN;
        if !self.exhausted() && all_finite(&x) {
            self.evaluations += 1;
            value = match &mut self.objective {
                Objective::Gradient(f) => f(&x, &mut gradient),
                Objective::Guided(f) => f(&x, &mut gradient, &mut []),
                Objective::Newton(f) | Objective::Scoring(f) => {
                    information.resize(n * n, 0.0);
                    let value = f(&x, &mut gradient, &mut information);
                    mirror_lower(&mut information, n);
                    value
                }
            };
        }
        if !(value.is_finite() && all_finite(&gradient) && all_finite(&information)) {
            value = f64::NEG_INFINITY;
        }
        Sample { x, value, gradient, information }
    }

    /// The information at a feasible sample, by whatever means the objective allows.
    pub fn information(&mut self, at: &Sample, region: &Region) -> Vec<f64> {
        match &mut self.objective {
            Objective::Newton(_) | Objective::Scoring(_) => at.information.clone(),
            Objective::Gradient(_) => self.differenced_information(at, region),
            Objective::Guided(f) => {
                let n = at.x.len();
                let mut information = vec![0.0; n * n];
                f(&at.x, &mut vec![0.0; n], &mut information);
                mirror_lower(&mut information, n);
                information
            }
        }
    }

    fn differenced_information(&mut self, at: &Sample, region: &Region) -> Vec<f64> {
        let n = at.x.len();
        let mut information = vec![0.0; n * n];
        for i in 0..n {
            let h = 1e-5 * at.x[i].abs().max(0.1);
            for h in [h, -h] {
                let mut x = at.x.clone();
                x[i] += h;
                if x[i] < region.lower[i] || x[i] > region.upper[i] {
                    continue;
                }
                let moved = self.sample(x);
                if moved.value.is_finite() {
                    for j in 0..n {
                        let half = 0.5 * (at.gradient[j] - moved.gradient[j]) / h;
                        information[i * n + j] += half;
                        information[j * n + i] += half;
                    }
                    break;
                }
            }
        }
        information
    }
}
