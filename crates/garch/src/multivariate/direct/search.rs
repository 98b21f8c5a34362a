//! Maximum likelihood, by way of every model that the wanted one nests.

use tailrisk_core::{Error, Result};
use tailrisk_numerics::optimize::{Cause, Curvature, Failure, Maximizer, Maximum};

use super::form::Form;
use super::guide::Guide;
use super::layout::{Coefficients, Layout};
use super::likelihood::Likelihood;
use super::restraint::Restraint;
use crate::gather::Gather;
use crate::multivariate::density::INVERSE_NU_START;
use crate::multivariate::shocks::Shocks;

/// The Newton decrement at which a search ends: 1e-4 standard errors.
const TOLERANCE: f64 = 1e-8;
/// A likelihood this far below that of a nested model is rounding.
const SLACK: f64 = 1e-5;
/// How far from a vanishing square a search starts, when it comes from a nested or an earlier fit.
const COLD_MARGIN: f64 = 0.03;
const WARM_MARGIN: f64 = 0.003;
/// Beyond this many entries of the path, a few parameters are searched without holding it.
const LARGE_PATH: usize = 10_000_000;
pub const FEW_PARAMETERS: usize = 3;

/// The standard deviations of the priors that are tried in turn on `A` and `B`, for series of unit
/// mean square, where there is no regular maximum.
const PRIOR_DEVIATIONS: [f64; 3] = [5e-3, 1e-3, 2e-4];

/// What, if anything, kept an estimate from being a maximum of the plain likelihood.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Hold {
    Free,
    /// The [`Restraint`] charges it.
    Restrained,
    /// A prior draws it towards the nested model.
    Shrunk,
}

/// The end of the search for one model, which is also where a refit starts.
#[derive(Debug, Clone)]
pub struct Stage {
    pub layout: Layout,
    pub coefficients: Coefficients,
    pub hold: Hold,
    log_likelihood: f64,
    curvature: Option<Curvature>,
    failure: Option<Failure>,
}

/// The stages of the nested models, and that of the wanted one, which alone must converge.
pub fn estimate(
    layout: Layout,
    shocks: &Shocks,
    likelihood: &mut Likelihood,
    earlier: &[Stage],
) -> Result<(Vec<Stage>, Stage)> {
    let target = &shocks.second_moment;
    let mut stage_of = |form: Form, stages: &[Stage]| {
        let layout = Layout { form, ..layout };
        let nested = stages.iter().filter(|stage| form.nested().contains(&stage.layout.form));
        let nested = nested.max_by(|a, b| a.log_likelihood.total_cmp(&b.log_likelihood));
        let restraint = (nested.filter(|_| layout.has_poles()))
            .map(|nested| likelihood.restraint(&nested.layout.recursion(&nested.coefficients, target)));
        let large = layout.len() <= FEW_PARAMETERS && shocks.days() * target.len() > LARGE_PATH;
        let mut search = Search { layout, target, likelihood, restraint, large };
        search.run(nested, earlier.iter().find(|stage| stage.layout == layout))
    };
    let mut stages = Vec::new();
    for &form in layout.form.nested() {
        stages.push(stage_of(form, &stages));
    }
    let last = stage_of(layout.form, &stages);
    match &last.failure {
        // Where a given decay allows no start, the evaluation that follows names the day.
        Some(failure) if failure.cause != Cause::InfeasibleStart || layout.decay.is_none() => {
            Err(Error::not_converged(format!("the {} fit", layout.form.name()), failure))
        }
        _ => Ok((stages, last)),
    }
}

/// The likelihood less any charge of the restraint, and its gradient.
pub fn objective(
    layout: Layout,
    point: &[f64],
    target: &[f64],
    likelihood: &mut Likelihood,
    restraint: Option<&Restraint>,
    gradient: &mut [f64],
) -> f64 {
    let coefficients = layout.coefficients(point);
    let Some(slopes) = likelihood.slopes(&layout.recursion(&coefficients, target), coefficients.nu, restraint) else {
        gradient.fill(f64::NAN);
        return f64::NAN;
    };
    let value = slopes.log_likelihood - slopes.penalty;
    gradient.copy_from_slice(&layout.gradient(point, target, slopes));
    value
}

struct Search<'a> {
    layout: Layout,
    target: &'a [f64],
    likelihood: &'a mut Likelihood,
    restraint: Option<Restraint>,
    large: bool,
}

impl Search<'_> {
    fn run(&mut self, nested: Option<&Stage>, earlier: Option<&Stage>) -> Stage {
        let layout = self.layout;
        let floor = nested.map_or(f64::NEG_INFINITY, |nested| nested.log_likelihood - SLACK);
        // A restrained VEC has so many maxima that rounding would decide between them.
        let is_settled =
            |stage: &Stage| stage.failure.is_none() && (layout.form != Form::Vec || stage.hold == Hold::Free);
        let is_good = |stage: &Stage| is_settled(stage) && stage.log_likelihood >= floor;
        if let Some(earlier) = earlier.filter(|earlier| earlier.hold != Hold::Shrunk) {
            let stage = self.climb(&layout.point(&earlier.coefficients, WARM_MARGIN), earlier.curvature.clone(), None);
            if is_good(&stage) {
                return stage;
            }
        }
        let [near, at] = self.starts(nested);
        if let Some(stage) = (near != at).then(|| self.climb(&near, None, None)).filter(is_good) {
            return stage;
        }
        // No search from the nested model itself can end below it.
        let mut stage = self.climb(&at, None, None);
        if layout.has_poles() && !is_settled(&stage) {
            for deviation in PRIOR_DEVIATIONS {
                stage = self.climb(&at, None, Some((&at, deviation)));
                if stage.failure.is_none() {
                    break;
                }
            }
        }
        stage
    }

    /// A promising point near the nested model, and that model itself. An EWMA nests a constant covariance.
    fn starts(&mut self, nested: Option<&Stage>) -> [Vec<f64>; 2] {
        let layout = self.layout;
        let Some(nested) = nested else {
            return [0.98, 1.0]
                .map(|decay| [decay].into_iter().chain(layout.student.then_some(INVERSE_NU_START)).gather());
        };
        let widened = layout.widen(nested.layout.form, &nested.coefficients);
        let near = (layout.form == Form::ScalarBekk).then(|| self.typical_scalar(widened.nu)).flatten();
        [near.unwrap_or_else(|| layout.point(&widened, COLD_MARGIN)), layout.point(&widened, 0.0)]
    }

    /// The likeliest of a few scalar models that keep the sample's covariance. An EWMA is a corner
    /// of their range, and a poor start.
    fn typical_scalar(&mut self, nu: Option<f64>) -> Option<Vec<f64>> {
        let (layout, target) = (self.layout, self.target);
        let candidates = [(0.01, 0.98), (0.03, 0.94), (0.05, 0.8), (0.08, 0.4)].map(|(a, b)| {
            let intercept = target[..layout.intercept_len()].iter().map(|s| (1.0 - a - b) * s).gather();
            let coefficients = Coefficients { intercept, shock: vec![a], memory: vec![b], nu };
            (self.value(&coefficients), coefficients)
        });
        let (_, best) = candidates.into_iter().max_by(|a, b| a.0.total_cmp(&b.0))?;
        Some(layout.point(&best, 0.0))
    }

    fn value(&mut self, coefficients: &Coefficients) -> f64 {
        let value = self.likelihood.value(&self.layout.recursion(coefficients, self.target), coefficients.nu);
        if value.is_finite() { value } else { f64::NEG_INFINITY }
    }

    /// One search, on request under a normal prior on `A` and `B` with this centre and deviation.
    fn climb(&mut self, start: &[f64], curvature: Option<Curvature>, prior: Option<(&[f64], f64)>) -> Stage {
        let (layout, (lower, upper)) = (self.layout, self.layout.bounds());
        let mut maximizer = Maximizer::new(&lower, &upper).tolerance(TOLERANCE);
        if layout.targeting && layout.form == Form::ScalarBekk {
            maximizer = maximizer.at_most(&[1.0, 1.0, 0.0][..layout.len()], 1.0);
        }
        if layout.form == Form::Vec {
            let per_parameter = if prior.is_some() { 25 } else { 6 };
            maximizer = maximizer.max_evaluations(500 + per_parameter * layout.len());
        }
        if let Some(curvature) = curvature {
            maximizer = maximizer.warm(curvature);
        }
        let end = if self.large || lower == upper {
            maximizer.values_only(&mut |point| self.value(&layout.coefficients(point)), start)
        } else {
            let Self { target, likelihood, restraint, .. } = self;
            let guided = Guide::new(layout, target, likelihood).map(|mut guide| {
                maximizer.guided(&mut |point, gradient, information| guide.at(point, gradient, information), start)
            });
            let mut charged = |point: &[f64], gradient: &mut [f64]| {
                let value = objective(layout, point, target, likelihood, restraint.as_ref(), gradient);
                value + prior.map_or(0.0, |(centre, deviation)| add_prior(layout, point, centre, deviation, gradient))
            };
            match guided {
                Some(end) => end.or_else(|failure| maximizer.quasi_newton(&mut charged, &failure.point)),
                None => maximizer.quasi_newton(&mut charged, start),
            }
        };
        self.stage(end, prior.is_some())
    }

    fn stage(&mut self, end: Result<Maximum, Failure>, shrunk: bool) -> Stage {
        let (point, value, curvature, failure) = match end {
            Ok(maximum) => (maximum.point, maximum.value, Some(maximum.curvature), None),
            Err(failure) => (failure.point.clone(), failure.value, None, Some(failure)),
        };
        let coefficients = self.layout.coefficients(&point);
        let log_likelihood = if self.restraint.is_some() { self.value(&coefficients) } else { value };
        let hold = match log_likelihood - value {
            _ if shrunk => Hold::Shrunk,
            charge if charge > 1e-7 => Hold::Restrained,
            _ => Hold::Free,
        };
        Stage { layout: self.layout, coefficients, hold, log_likelihood, curvature, failure }
    }
}

/// Adds the gradient of the prior's log-density, and returns that density less its constant.
fn add_prior(layout: Layout, point: &[f64], centre: &[f64], deviation: f64, gradient: &mut [f64]) -> f64 {
    let term = |k: usize| {
        let gap = (point[k] - centre[k]) / deviation;
        gradient[k] -= gap / deviation;
        -0.5 * gap * gap
    };
    (layout.intercept_len()..layout.len() - usize::from(layout.student)).map(term).sum()
}
