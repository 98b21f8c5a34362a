//! What a GEV fit and a GPD fit have in common.

use std::sync::Arc;

use tailrisk_core::internal::{Number, Recording, check};
use tailrisk_core::{Error, Law, Note, NoteKind, ParameterStatus, Result};

use super::design::Design;
use super::likelihood::{Kind, Likelihood};
use super::moments;
use crate::laws::Warp;
use crate::{Gev, Gpd};

/// The fewest maxima or exceedances that are fitted.
pub(crate) const FEWEST: usize = 5;

/// How the parameters of a GEV or GPD are estimated.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum TailEstimator {
    /// The local maximum of the likelihood with a shape above −1, started from probability-weighted moments.
    MaximumLikelihood,
    /// Probability-weighted moments (Hosking, Wallis and Wood 1985; Hosking and Wallis 1987). They are steadier
    /// in small samples, but never give a shape of 1 or more and are inefficient above ½.
    WeightedMoments,
}

/// How the parameters are estimated.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Settings {
    pub estimator: TailEstimator,
    pub fixed_shape: Option<f64>,
    pub minimum_shape: Option<f64>,
    pub recording: Recording,
}

impl Settings {
    pub const DEFAULT: Self = Self {
        estimator: TailEstimator::MaximumLikelihood,
        fixed_shape: None,
        minimum_shape: None,
        recording: Recording::EXACT,
    };

    pub fn by_likelihood(&self) -> bool {
        self.estimator == TailEstimator::MaximumLikelihood
    }

    pub fn check(&self) -> Result<()> {
        let (highest, range) = if self.by_likelihood() {
            (20.0, "above -1, where the likelihood is bounded, and below 20")
        } else {
            (1.0, "above -1 and below 1, where the moments exist")
        };
        for (name, shape) in [("the fixed shape", self.fixed_shape), ("the minimum shape", self.minimum_shape)] {
            shape.map(|shape| check::that(shape > -1.0 && shape < highest, name, shape, range)).transpose()?;
        }
        Ok(())
    }

    /// Refuses these settings, or `extremes` that cannot be fitted with them.
    pub fn check_with(&self, extremes: &Extremes) -> Result<()> {
        self.check()?;
        extremes.check()?;
        if self.recording.is_exact() {
            return Ok(());
        }
        self.recording.check(&extremes.sorted, extremes.threshold)?;
        check::at_least("extremes below the cap", self.recording.uncapped(&extremes.sorted), FEWEST)?;
        let parameters = 1 + usize::from(extremes.kind() == Kind::Gev) + usize::from(self.fixed_shape.is_none());
        self.recording.check_variety(&extremes.sorted, parameters)
    }
}

/// The extremes that are fitted, and how they stand to the whole series.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Extremes {
    /// Block maxima, exceedances or cluster peaks, in increasing order.
    pub sorted: Arc<[f64]>,
    /// `None` for block maxima.
    pub threshold: Option<f64>,
    /// The values above the threshold before declustering, or the number of maxima.
    pub exceedances: usize,
    /// The length of the series, or the number of maxima.
    pub observations: usize,
    /// The observations in one unit of a return period.
    pub per_period: f64,
}

impl Extremes {
    /// Extremes that make up their whole series.
    pub fn new(sorted: impl Into<Arc<[f64]>>, threshold: Option<f64>) -> Self {
        let sorted = sorted.into();
        Self { exceedances: sorted.len(), observations: sorted.len(), sorted, threshold, per_period: 1.0 }
    }

    pub fn kind(&self) -> Kind {
        if self.threshold.is_some() { Kind::Gpd } else { Kind::Gev }
    }

    pub fn rate(&self) -> f64 {
        self.exceedances as f64 / self.observations as f64
    }

    /// The extremes that are fitted, per exceedance: the extremal index after declustering, and else 1.
    pub fn thinning(&self) -> f64 {
        self.sorted.len() as f64 / self.exceedances as f64
    }

    pub fn likelihood(&self) -> Likelihood {
        Likelihood::new(self.kind(), self.threshold.unwrap_or(self.sorted[0]), &self.sorted)
    }

    pub fn check(&self) -> Result<()> {
        let what = || self.threshold.map_or("maxima".into(), |u| format!("values above the threshold {}", Number(u)));
        if self.sorted.len() < FEWEST {
            return Err(Error::too_few(what(), self.sorted.len(), FEWEST));
        }
        let (smallest, largest) = (self.sorted[0], self.sorted[self.sorted.len() - 1]);
        if smallest == largest {
            let (count, what, value) = (self.sorted.len(), what(), Number(smallest));
            return Err(Error::invalid_input(format!("the data are constant: all {count} {what} equal {value}")));
        }
        check::positive("the range of the data", largest - self.threshold.unwrap_or(smallest))?;
        check::positive("the number of observations per period", self.per_period).map(drop)
    }
}

/// A fitted GEV or GPD.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Model {
    pub extremes: Extremes,
    pub settings: Settings,
    pub warp: Warp,
    pub shape_status: ParameterStatus,
    pub log_likelihood: f64,
}

impl Model {
    pub fn fit(extremes: Extremes, settings: Settings) -> Result<Self> {
        settings.check_with(&extremes)?;
        let sorted = extremes.sorted.clone();
        let fit = if settings.recording.is_exact() { Self::fit_exact } else { Self::fit_ranges };
        fit(extremes, settings).map_err(|error| settings.recording.explain(error, &sorted))
    }

    fn fit_ranges(extremes: Extremes, settings: Settings) -> Result<Self> {
        let design = Design::stationary(&extremes, &settings.recording);
        let (coefficients, shape_status, log_likelihood) = design.maximize(&extremes, &settings)?;
        Ok(Self { extremes, settings, warp: coefficients.centre, shape_status, log_likelihood })
    }

    fn fit_exact(extremes: Extremes, settings: Settings) -> Result<Self> {
        let mut likelihood = extremes.likelihood();
        let (unmoved, shape_status, log_likelihood) = if settings.by_likelihood() {
            let (top, status) = match settings.fixed_shape {
                Some(shape) => (likelihood.maximize_at_shape(shape)?, ParameterStatus::Fixed),
                None => likelihood.maximize(settings.minimum_shape)?,
            };
            (likelihood.warp(top.point), status, Some(likelihood.in_data_unit(top.value)))
        } else {
            let (warp, status) = by_moments(&likelihood, &settings)?;
            (warp, status, None)
        };
        let held = settings.fixed_shape.or(settings.minimum_shape).filter(|_| shape_status != ParameterStatus::Free);
        let warp = Warp::new(likelihood.origin + unmoved.location, unmoved.scale, held.unwrap_or(unmoved.shape))
            .map_err(|error| error.at(format!("the {} fit", extremes.kind().name())))?;
        let mut model = Self { extremes, settings, warp, shape_status, log_likelihood: 0.0 };
        model.log_likelihood = log_likelihood.map_or_else(|| model.sum_of_log_densities(), Ok)?;
        Ok(model)
    }

    /// Calls `then` with the law of the fitted extremes.
    pub fn with_law<T>(&self, then: impl FnOnce(&dyn Law) -> T) -> T {
        match self.extremes.kind() {
            Kind::Gev => then(&Gev(self.warp)),
            Kind::Gpd => then(&Gpd(self.warp)),
        }
    }

    fn sum_of_log_densities(&self) -> Result<f64> {
        self.with_law(|law| self.extremes.sorted.iter().map(|&x| law.ln_pdf(x)).sum())
    }

    pub fn notes(&self) -> Vec<Note> {
        let (shape, count) = (self.warp.shape, self.extremes.sorted.len());
        let mut notes = Vec::new();
        let mut note = |applies: bool, kind, message: &dyn Fn() -> String| {
            notes.extend(applies.then(|| Note::new(kind, message())));
        };
        note(self.shape_status == ParameterStatus::OnBound, NoteKind::OnBound, &|| {
            format!("the shape is on its lower bound of {shape}: the {count} extremes suggest a still shorter tail")
        });
        note(shape <= -0.5, NoteKind::Inference, &|| {
            "the shape is -0.5 or less, where the usual standard errors and intervals do not hold".into()
        });
        note(shape >= 0.5 && !self.settings.by_likelihood(), NoteKind::Inference, &|| {
            "probability-weighted moments understate a shape above 0.5; prefer maximum likelihood".into()
        });
        note(self.log_likelihood == f64::NEG_INFINITY, NoteKind::Model, &|| {
            "some of the data lie beyond the end of the fitted law, so its likelihood is zero".into()
        });
        note(count < 20, NoteKind::Data, &|| format!("only {count} extremes were fitted, so the estimates are rough"));
        notes.extend((shape >= 1.0).then(infinite_mean_note));
        notes.extend(self.settings.recording.notes(&self.extremes.sorted));
        notes
    }

    /// A note if a GPD was fitted to a whole series that starts far above the threshold.
    pub fn note_on_floor(&self) -> Option<Note> {
        let Extremes { sorted, threshold, .. } = &self.extremes;
        let smallest = self.settings.recording.edge_from(sorted[0]);
        // The smallest of n exponential variates is beyond 12/n in one sample of 160,000.
        let is_far = self.extremes.rate() == 1.0 && sorted.len() as f64 * self.warp.reduce(smallest) > 12.0;
        threshold.filter(|_| is_far).map(|threshold| {
            let (threshold, smallest) = (Number(threshold), Number(sorted[0]));
            let finding = format!("no value lies between the threshold {threshold} and {smallest}");
            Note::new(
                NoteKind::Data,
                format!("{finding}; if smaller ones went unrecorded, set the threshold to that floor"),
            )
        })
    }
}

pub(crate) fn infinite_mean_note() -> Note {
    Note::new(NoteKind::Model, "the shape is 1 or more, so the mean and the expected shortfall are infinite")
}

/// The estimate by probability-weighted moments, with the location counted from the origin.
fn by_moments(likelihood: &Likelihood, settings: &Settings) -> Result<(Warp, ParameterStatus)> {
    let estimate = |shape| moments::estimate(likelihood.kind, &likelihood.y, shape);
    let first = estimate(settings.fixed_shape);
    let (warp, status) = match settings.minimum_shape {
        _ if settings.fixed_shape.is_some() => (first, ParameterStatus::Fixed),
        Some(floor) if first.shape < floor => (estimate(Some(floor)), ParameterStatus::OnBound),
        _ => (first, ParameterStatus::Free),
    };
    if !(warp.shape < 1.0 - 1e-9 && warp.shape > -30.0 && warp.scale > 0.0) {
        let reason = "one value outweighs all the others, or all but one are tied";
        return Err(Error::unavailable("an estimate by probability-weighted moments", reason));
    }
    Ok((Warp { location: warp.location * likelihood.range, scale: warp.scale * likelihood.range, ..warp }, status))
}
