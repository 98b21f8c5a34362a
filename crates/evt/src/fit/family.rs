//! The specifications of GEV and GPD fits.

use std::marker::PhantomData;

use tailrisk_core::internal::check;
use tailrisk_core::{Fit, Result, stats};

use super::likelihood::Kind;
use super::model::{Extremes, Model, Settings, TailEstimator};
use super::{GevFit, GpdFit, TailFit};
use crate::{Gev, Gpd, Peaks, Threshold};

/// The specification of a fit of the [`Gev`] to maxima or of the [`Gpd`] to exceedances.
///
/// | Option | Default | For |
/// |---|---|---|
/// | [`estimator`](Self::estimator) | maximum likelihood | both |
/// | [`fixed_shape`](Self::fixed_shape) | estimated | both |
/// | [`minimum_shape`](Self::minimum_shape) | none | both |
/// | [`observations_per_period`](Self::observations_per_period) | 1 | both |
/// | [`capped_at`](Self::capped_at), [`rounded_to`](Self::rounded_to) | exact values | both |
/// | [`threshold`](Self::threshold) | 0 | GPD |
/// | [`decluster`](Self::decluster) | no | GPD |
///
/// A fit notes a pile of equal values at the maximum, and heavy rounding, unless these options allow for them. Losses
/// that went unrecorded below a floor need only a threshold at or above it; see [`Gpd::with_threshold`].
///
/// # Errors
/// [`Fit::fit`] refuses a value that is not finite, fewer than five maxima or exceedances, and extremes that are
/// all equal. The likelihood of both laws is unbounded at shapes below −1; if it has no maximum above, that is an
/// error too, unless a minimum shape is set.
///
/// ```
/// use tailrisk_core::{Fit, Law, Level, RiskMeasures};
/// use tailrisk_evt::{Gpd, Threshold};
///
/// let truth = Gpd::new(0.0, 1.0, 0.3)?;
/// let losses = (0..2000).map(|i| truth.quantile((f64::from(i) + 0.5) / 2000.0)).collect::<Result<Vec<_>, _>>()?;
///
/// let fit = Gpd::family().threshold(Threshold::Fraction(0.10)).fit(&losses)?;
/// let error = fit.value_at_risk(Level::P99)? / truth.value_at_risk(Level::P99)? - 1.0;
/// assert!(error.abs() < 0.02);
///
/// let paid: Vec<f64> = losses.iter().map(|loss| loss.round().min(15.0)).collect();
/// let fit = Gpd::family().threshold(2.0).rounded_to(1.0).capped_at(15.0).fit(&paid)?;
/// assert!((fit.law().shape() - 0.3).abs() < 0.02);
/// # Ok::<(), tailrisk_core::Error>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct TailFamily<L> {
    pub(crate) settings: Settings,
    pub(crate) threshold: Threshold,
    pub(crate) run_length: usize,
    pub(crate) per_period: f64,
    law: PhantomData<L>,
}

impl<L> TailFamily<L> {
    pub(crate) const DEFAULT: Self = Self {
        settings: Settings::DEFAULT,
        threshold: Threshold::Value(0.0),
        run_length: 0,
        per_period: 1.0,
        law: PhantomData,
    };

    /// Chooses the estimator.
    #[must_use]
    pub fn estimator(mut self, estimator: TailEstimator) -> Self {
        self.settings.estimator = estimator;
        self
    }

    /// Holds the shape at a value above −1. Zero fits the Gumbel or the exponential law.
    #[must_use]
    pub fn fixed_shape(mut self, shape: f64) -> Self {
        self.settings.fixed_shape = Some(shape);
        self
    }

    /// Keeps the estimated shape at or above a value above −1. A sample with a very short tail then gives a fit
    /// on that bound, with a note, instead of an error.
    #[must_use]
    pub fn minimum_shape(mut self, shape: f64) -> Self {
        self.settings.minimum_shape = Some(shape);
        self
    }

    /// Sets the unit of return periods: 250 makes them years for daily losses, and 12 for monthly maxima.
    #[must_use]
    pub fn observations_per_period(mut self, count: f64) -> Self {
        self.per_period = count;
        self
    }

    /// A value at or above `cap`, such as a policy limit, says only that the true one is at least that (right
    /// censoring). Its likelihood is P(X ≥ cap), and the fit describes the values before the cap.
    #[must_use]
    pub fn capped_at(mut self, cap: f64) -> Self {
        self.settings.recording.cap = Some(cap);
        self
    }

    /// Each extreme below any cap was rounded to the nearest multiple of `step`; any other is an error. Its likelihood
    /// is the probability of rounding to it, so it cannot be compared with that of a fit to exact values.
    ///
    /// A threshold moves to halfway between the multiples on either side: the values above 3 were above 3.5.
    #[must_use]
    pub fn rounded_to(mut self, step: f64) -> Self {
        self.settings.recording.step = Some(step);
        self
    }

    /// The same options for another law.
    pub(super) fn cast<M>(&self) -> TailFamily<M> {
        let Self { settings, threshold, run_length, per_period, .. } = *self;
        TailFamily { settings, threshold, run_length, per_period, law: PhantomData }
    }
}

impl TailFamily<()> {
    /// The maxima, exceedances or cluster peaks of `data`, held to any cap.
    pub(super) fn extremes(&self, kind: Kind, data: &[f64]) -> Result<Extremes> {
        let recording = self.settings.recording;
        let ordered = |values: &[f64]| {
            let mut sorted = stats::sorted(values);
            if let Some(cap) = recording.cap {
                sorted.iter_mut().for_each(|x| *x = x.min(cap));
            }
            sorted
        };
        if kind == Kind::Gev {
            check::all_finite("maxima", data)?;
            recording.check(data, None)?;
            return Ok(Extremes { per_period: self.per_period, ..Extremes::new(ordered(data), None) });
        }
        let mut threshold = self.threshold;
        if !recording.is_exact() {
            let edge = recording.edge_above(threshold.value(data)?);
            recording.check(data, Some(edge))?;
            let step = recording.step.unwrap_or_default();
            check::that(edge.is_finite(), "the step of rounding", step, "large enough to count the data in")?;
            threshold = Threshold::Value(edge);
        }
        let peaks = Peaks::over(data, threshold)?;
        let sorted = match self.run_length {
            0 => ordered(peaks.values()),
            run => ordered(&peaks.clusters(run).iter().map(|cluster| cluster.peak).collect::<Vec<_>>()),
        };
        Ok(Extremes {
            exceedances: peaks.values().len(),
            observations: data.len(),
            per_period: self.per_period,
            ..Extremes::new(sorted, Some(peaks.threshold()))
        })
    }
}

impl TailFamily<Gpd> {
    /// Fits the values strictly above `threshold`, which is a number or a [`Threshold`].
    #[must_use]
    pub fn threshold(mut self, threshold: impl Into<Threshold>) -> Self {
        self.threshold = threshold.into();
        self
    }

    /// Fits only the peak of each [cluster](Peaks::clusters). Return levels then count clusters, while VaR and ES
    /// still count every exceedance.
    #[must_use]
    pub fn decluster(mut self, run_length: usize) -> Self {
        self.run_length = run_length;
        self
    }
}

impl Fit for TailFamily<Gev> {
    type Data = [f64];
    type Fitted = GevFit;

    fn fit(&self, maxima: &[f64]) -> Result<GevFit> {
        let extremes = self.cast::<()>().extremes(Kind::Gev, maxima)?;
        Model::fit(extremes, self.settings).map(|model| TailFit { law: Gev(model.warp), model })
    }
}

impl Fit for TailFamily<Gpd> {
    type Data = [f64];
    type Fitted = GpdFit;

    fn fit(&self, data: &[f64]) -> Result<GpdFit> {
        let extremes = self.cast::<()>().extremes(Kind::Gpd, data)?;
        Model::fit(extremes, self.settings).map(|model| TailFit { law: Gpd(model.warp), model })
    }
}

impl Gev {
    /// The specification of a fit to block maxima.
    pub fn family() -> TailFamily<Self> {
        TailFamily::DEFAULT
    }

    /// Fits the GEV to `maxima` by maximum likelihood.
    ///
    /// # Errors
    /// See [`TailFamily`].
    pub fn fit(maxima: &[f64]) -> Result<GevFit> {
        Self::family().fit(maxima)
    }
}

impl Gpd {
    /// The specification of a fit to the values above a threshold.
    pub fn family() -> TailFamily<Self> {
        TailFamily::DEFAULT
    }

    /// Fits the GPD with location 0 to positive `excesses` by maximum likelihood.
    /// For a whole series, give [`Gpd::family`] a threshold.
    ///
    /// # Errors
    /// An excess that is not positive; and see [`TailFamily`].
    pub fn fit(excesses: &[f64]) -> Result<GpdFit> {
        check::all("excesses", excesses, "positive; to fit the tail of a series, set a threshold", |x| x > 0.0)?;
        Self::family().fit(excesses)
    }
}
