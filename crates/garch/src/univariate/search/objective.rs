//! The likelihood as a function of a point.

use tailrisk_core::Result;
use tailrisk_core::internal::check;

use crate::univariate::StartUp;
use crate::univariate::coordinates::Coordinates;
use crate::univariate::likelihood::{Derivatives, Filtered, Likelihood};
use crate::univariate::sample::Series;

/// The information hardly changes within this many squared standard errors, if no parameter moves by more than this.
const NEARBY: f64 = 0.1;
const SMALL_MOVE: f64 = 0.02;

/// A maximum that a climb has reached.
#[derive(Debug, Clone, PartialEq)]
pub(in crate::univariate) struct Summit {
    pub point: Vec<f64>,
    pub value: f64,
    /// The least Σα to which EGARCH was confined, to keep its filter stable.
    pub least_alpha: Option<f64>,
}

pub(in crate::univariate) struct Objective<'a> {
    pub coordinates: Coordinates,
    pub likelihood: Likelihood<'a>,
    pub derivatives: Derivatives,
    pub evaluations: usize,
    /// The parameters of the last pass that found the information.
    informed_at: Vec<f64>,
    /// The sample filtered at one point, which is most often the final one.
    kept: Option<(Vec<f64>, Filtered)>,
}

impl<'a> Objective<'a> {
    pub fn new(coordinates: Coordinates, series: &'a Series, start_up: StartUp) -> Result<Self> {
        let start_up = match start_up {
            StartUp::Variance(given) => {
                StartUp::Variance(check::positive("the start-up variance", given)? / series.scale.powi(2))
            }
            rule => rule,
        };
        let likelihood = Likelihood::new(coordinates.structure.clone(), series, start_up)?;
        Ok(Self {
            coordinates,
            likelihood,
            derivatives: Derivatives::default(),
            evaluations: 0,
            informed_at: Vec::new(),
            kept: None,
        })
    }

    /// The log-likelihood of the scaled returns. Adds to `gradient` and to the lower triangle of `information`.
    pub fn evaluate(&mut self, point: &[f64], gradient: &mut [f64], information: &mut [f64]) -> f64 {
        let parameters = self.coordinates.parameters(point);
        if !parameters.iter().all(|x| x.is_finite()) {
            return f64::NAN;
        }
        self.evaluations += 1;
        self.derivatives.has_information = !self.informed_at.is_empty()
            && (0..parameters.len()).all(|i| (parameters[i] - self.informed_at[i]).abs() < SMALL_MOVE)
            && distance(&parameters, &self.informed_at, &self.derivatives.information) < NEARBY;
        let value = self.likelihood.evaluate(&parameters, &mut self.derivatives);
        if !self.derivatives.has_information {
            self.informed_at = if value.is_finite() { parameters } else { Vec::new() };
        }
        self.project(point, gradient, information);
        value
    }

    /// The information of the last pass, which was at or near `point`.
    pub fn last_information(&self, point: &[f64]) -> Vec<f64> {
        let mut information = vec![0.0; point.len().pow(2)];
        self.project(point, &mut vec![0.0; point.len()], &mut information);
        information
    }

    /// Carries the derivatives of the last pass from the parameters over to the point.
    fn project(&self, point: &[f64], gradient: &mut [f64], information: &mut [f64]) {
        let (slopes, k, n) = (self.coordinates.slopes(point), self.derivatives.gradient.len(), point.len());
        for a in &slopes {
            gradient[a.coordinate] += a.value * self.derivatives.gradient[a.place];
            for b in slopes.iter().take_while(|b| b.coordinate <= a.coordinate) {
                let entry = self.derivatives.information[a.place.max(b.place) * k + a.place.min(b.place)];
                information[a.coordinate * n + b.coordinate] += a.value * b.value * entry;
            }
        }
    }

    /// The sample run through the model.
    pub fn filter(&mut self, point: &[f64]) -> Result<Filtered> {
        match self.kept.take() {
            Some((at, filtered)) if at == point => Ok(filtered),
            _ => self.likelihood.filter(&self.coordinates.parameters(point)),
        }
    }

    /// Hands back what [`Objective::filter`] gave, for its next call.
    pub fn keep(&mut self, point: &[f64], filtered: Filtered) {
        self.kept = Some((point.to_vec(), filtered));
    }

    /// The log-likelihood alone.
    pub fn value(&mut self, point: &[f64]) -> f64 {
        self.evaluations += 1;
        self.likelihood.value(&self.coordinates.parameters(point))
    }

    /// Whether EGARCH's filter amplifies an error in its level, so that the fit hangs on its start-up value.
    pub fn has_unstable_filter(&mut self, point: &[f64]) -> bool {
        let parameters = self.coordinates.parameters(point);
        parameters[self.coordinates.structure.alpha()].iter().sum::<f64>() < 0.0
            && self.likelihood.error_growth(&parameters) >= 0.0
    }

    /// The value, the gradient and the lower triangle of the information.
    pub fn at(&mut self, point: &[f64]) -> (f64, Vec<f64>, Vec<f64>) {
        self.informed_at.clear();
        let (mut gradient, mut information) = (vec![0.0; point.len()], vec![0.0; point.len().pow(2)]);
        (self.evaluate(point, &mut gradient, &mut information), gradient, information)
    }
}

/// The squared distance between two points in standard errors, from the lower triangle of the information.
pub(super) fn distance(a: &[f64], b: &[f64], information: &[f64]) -> f64 {
    let (n, mut total) = (a.len(), 0.0);
    for i in 0..n {
        for j in 0..i + 1 {
            total += if i == j { 1.0 } else { 2.0 } * information[i * n + j] * (a[i] - b[i]) * (a[j] - b[j]);
        }
    }
    total
}
