//! A fitted univariate model.

use std::sync::Arc;

use tailrisk_core::internal::check;
use tailrisk_core::{Date, Error, Estimate, Fit, Level, Result, RiskMeasures};

use super::coordinates::Coordinates;
use super::regressor::Outlook;
use super::sample::{Sample, Series};
use super::search::{self, Objective, Summit};
use super::state::{Process, Recent};
use super::{Garch, GarchState, Innovation};
use crate::gather::Gather;

/// The estimates and the sample that they came from.
#[derive(Debug, PartialEq)]
pub(super) struct Estimation {
    pub specification: Garch,
    pub coordinates: Coordinates,
    pub summit: Summit,
    pub sample: Sample,
    pub variances: Vec<f64>,
    pub standardized_residuals: Vec<f64>,
    /// How much a normal log-likelihood gains from these variances over a constant one.
    pub clustering: f64,
    /// The terms of the likelihood.
    pub quotes: usize,
    /// The part of the summit's value that is the realised measure's.
    pub of_measures: f64,
}

/// A fitted [`Garch`] model: its estimates, its sample, and its [`GarchState`] after the last day.
///
/// [`Estimate`] gives the parameters and their standard errors, which by default are the robust ones of
/// Bollerslev and Wooldridge (1992). [`RiskMeasures`] gives tomorrow's VaR and ES of a long position.
/// A clone shares the sample, so it is cheap.
///
/// ```
/// use tailrisk_core::{CovarianceMethod, Estimate, Fit, Level, RiskMeasures};
/// use tailrisk_garch::Garch;
/// # let returns = tailrisk_garch::example_returns()?;
///
/// let mut fit = Garch::new(1, 1).student_t().fit(&returns)?;
/// println!("{}", fit.summary_by(CovarianceMethod::Hessian));
///
/// let before = fit.value_at_risk(Level::P99)?;
/// fit.update(-0.08)?;
/// assert!(fit.value_at_risk(Level::P99)? > before);
/// # Ok::<(), tailrisk_core::Error>(())
/// ```
#[derive(Clone, PartialEq)]
pub struct GarchFit {
    pub(super) estimation: Arc<Estimation>,
    pub(super) state: GarchState,
    /// The date of the outlier that the notes name, if there is one and its date was given.
    pub(super) outlier_day: Option<Date>,
}

impl GarchFit {
    pub(super) fn new(
        specification: &Garch,
        sample: Sample,
        mut objective: Objective<'_>,
        summit: Summit,
    ) -> Result<Self> {
        let filtered = objective.filter(&summit.point)?;
        let (series, coordinates) = (objective.likelihood.series, objective.coordinates);
        let process =
            Process::new(coordinates.structure.clone(), coordinates.parameters(&summit.point), coordinates.scale)?;
        let entering = |part: usize| sample.regressors[part].iter().take(process.structure.regressors[part].len());
        let tomorrow = entering(0).chain(entering(1)).filter_map(|column| column.last().copied()).gather();
        let outlook = Outlook { tomorrow, ..Outlook::usual(&process.structure) };
        let state = GarchState::new(process.into(), filtered.end.clone(), Recent::after(&sample), Some(outlook))?;
        let (clustering, quotes, of_measures) =
            (filtered.clustering(series), series.scaled.len(), filtered.of_measures);
        let [mut variances, standardized_residuals] = filtered.daily(&sample);
        variances.iter_mut().for_each(|variance| *variance *= series.scale * series.scale);
        let specification = specification.clone();
        let estimation = Estimation {
            specification,
            coordinates,
            summit,
            sample,
            variances,
            standardized_residuals,
            clustering,
            quotes,
            of_measures,
        };
        Ok(Self { estimation: Arc::new(estimation), state, outlier_day: None })
    }

    /// The standardised residuals, without those of stale days.
    pub(super) fn quoted_residuals(&self) -> Vec<f64> {
        self.estimation.sample.quoted(self.standardized_residuals())
    }

    /// Whether it expects tomorrow what its sample alone implies.
    pub(crate) fn is_at_sample_end(&self) -> bool {
        let agrees = |fresh: Self| (fresh.next_variance() / self.next_variance() - 1.0).abs() < 1e-8;
        self.frozen().fit_sample(self.estimation.sample.clone(), None).map_or(true, agrees)
    }

    fn values(&self) -> Vec<(String, f64)> {
        self.parameters().into_iter().map(|parameter| (parameter.name, parameter.value)).gather()
    }

    /// This fit with the date of each of its [returns](GarchFit::returns), so that its notes name a day by its date.
    ///
    /// # Errors
    /// The dates do not match the returns in number.
    pub fn with_dates(self, dates: &[Date]) -> Result<Self> {
        check::same_count("dates for the returns", dates.len(), self.returns().len())?;
        Ok(self.dated(dates))
    }

    /// [`with_dates`](Self::with_dates) where they match the returns in number, and else this fit as it is.
    #[doc(hidden)]
    #[must_use]
    pub fn dated(self, dates: &[Date]) -> Self {
        if dates.len() != self.returns().len() {
            return self;
        }
        Self { outlier_day: super::notes::outlier(&self).map(|(index, _)| dates[index]), ..self }
    }

    /// The specification that was fitted.
    pub fn specification(&self) -> &Garch {
        &self.estimation.specification
    }

    /// The specification with every parameter fixed at its estimate, to filter another series with.
    pub fn frozen(&self) -> Garch {
        Garch { fixed: self.values(), starts: Vec::new(), variance_targeting: false, ..self.specification().clone() }
    }

    /// The returns that the model was fitted to. Like the other series here, it does not grow with [`GarchFit::update`].
    pub fn returns(&self) -> &[f64] {
        &self.estimation.sample.returns
    }

    /// The conditional variance σ² of each return, over all the days that it spans.
    pub fn variances(&self) -> &[f64] {
        &self.estimation.variances
    }

    /// The conditional volatility σ of each day.
    pub fn volatilities(&self) -> Vec<f64> {
        self.variances().iter().map(|variance| variance.sqrt()).gather()
    }

    /// z = ε/σ of each day.
    pub fn standardized_residuals(&self) -> &[f64] {
        &self.estimation.standardized_residuals
    }

    /// The residual ε of each day: its return less its conditional mean.
    pub fn residuals(&self) -> Vec<f64> {
        self.standardized_residuals().iter().zip(self.variances()).map(|(z, variance)| z * variance.sqrt()).gather()
    }

    /// The log-likelihood that was maximised: that of the returns, and that of the logarithm of any realised measure.
    pub fn joint_log_likelihood(&self) -> f64 {
        self.log_likelihood() + self.estimation.of_measures
    }

    /// The fitted law of z.
    pub fn innovation(&self) -> Innovation {
        self.state.innovation()
    }

    /// The state after the last day, which filters new data and simulates.
    pub fn state(&self) -> &GarchState {
        &self.state
    }

    /// Tomorrow's expected return.
    pub fn next_mean(&self) -> f64 {
        self.state.next_mean()
    }

    /// Tomorrow's variance, σ².
    pub fn next_variance(&self) -> f64 {
        self.state.next_variance()
    }

    /// Takes in one new day's return at a constant cost, keeping the estimates, and gives its standardised residual.
    ///
    /// # Errors
    /// As [`GarchState::update`].
    pub fn update(&mut self, r: f64) -> Result<f64> {
        self.state.update(r)
    }

    pub(crate) fn draw_measure(&mut self, rng: &mut dyn rand::Rng) {
        self.state.draw_measure(rng);
    }

    /// Passes a day without a quote.
    ///
    /// # Errors
    /// As [`GarchState::skip_day`].
    pub fn skip_day(&mut self) -> Result<()> {
        self.state.skip_day()
    }
}

impl RiskMeasures for GarchFit {
    fn value_at_risk(&self, level: Level) -> Result<f64> {
        self.state.value_at_risk(level)
    }

    fn expected_shortfall(&self, level: Level) -> Result<f64> {
        self.state.expected_shortfall(level)
    }
}

impl Garch {
    pub(super) fn fit_sample(&self, sample: Sample, previous: Option<&GarchFit>) -> Result<GarchFit> {
        let explained = |error| match (error, sample.oddity()) {
            (Error::NotConverged { what, reason, .. }, Some(cause)) => {
                Error::not_converged(what, format!("{reason}; {cause}"))
            }
            (error @ Error::TooFew { .. }, Some(cause)) if sample.is_stale => error.at(cause),
            (error, _) => error,
        };
        let series = Series::new(&sample).map_err(explained)?;
        let previous = previous.filter(|fit| fit.specification().structure == self.structure).map(GarchFit::values);
        let (objective, summit) = search::maximize(self, &series, previous.as_deref()).map_err(explained)?;
        GarchFit::new(self, sample, objective, summit)
    }

    /// Fits a series that has one entry for each row of a calendar, with `None` for a day without a quote.
    ///
    /// The return that follows a gap is that over the whole gap. It is one observation, whose mean and
    /// variance are the sums of those of its days. Meanwhile the variance moves by the news that is expected,
    /// and the z of that return is then the shock of its last day. The series of the fit have one entry for each
    /// observation. Days before the first return are ignored, and those after the last leave the state in an
    /// open gap. Zeros are taken as they are.
    ///
    /// ```
    /// use tailrisk_garch::Garch;
    /// # let returns = tailrisk_garch::example_returns()?;
    ///
    /// let mut days: Vec<Option<f64>> = returns.iter().copied().map(Some).collect();
    /// (days[100], days[101]) = (None, Some(returns[100] + returns[101]));
    /// days.push(None);
    /// let fit = Garch::gjr(1, 1).fit_with_gaps(&days)?;
    /// assert_eq!((fit.returns().len(), fit.state().days_unquoted()), (1999, 1));
    /// # Ok::<(), tailrisk_core::Error>(())
    /// ```
    ///
    /// # Errors
    /// As [`Fit::fit`].
    pub fn fit_with_gaps(&self, days: &[Option<f64>]) -> Result<GarchFit> {
        self.fit_sample(Sample::with_gaps(days)?, None)
    }

    /// [`Garch::fit_with_gaps`] from the estimates of `previous`, as [`Fit::refit`].
    ///
    /// # Errors
    /// As [`Fit::fit`].
    pub fn refit_with_gaps(&self, days: &[Option<f64>], previous: &GarchFit) -> Result<GarchFit> {
        self.fit_sample(Sample::with_gaps(days)?, Some(previous))
    }

    /// The state at the long-run variance, from which to simulate a model without any data.
    ///
    /// # Errors
    /// A parameter is not fixed or is outside its range, the persistence is 1 or more, or there are regressors.
    pub fn long_run_state(&self) -> Result<GarchState> {
        if self.structure.has_regressors() {
            return Err(Error::invalid_input("without data a model can have no regressors"));
        }
        let coordinates = Coordinates::new(self, 1.0, 1.0)?;
        let unknown = coordinates.free().first().copied().or(self.variance_targeting.then(|| self.structure.omega()));
        match unknown.map(|place| self.structure.names().swap_remove(place)) {
            Some(name) => {
                Err(Error::invalid_input(format!("without data every parameter must be fixed, but {name} is not")))
            }
            None => GarchState::long_run(self.structure.clone(), coordinates.parameters(&[])),
        }
    }
}

impl Fit for Garch {
    type Data = [f64];
    type Fitted = GarchFit;

    /// Stale zeros are taken as days without a quote, as in [`Garch::fit_with_gaps`], and a note says so. They are
    /// those of a run of four or more, or all zeros if they are over 15 % of the other days. Such a day keeps its
    /// place in the series of the fit, with a day's variance and the residual of a zero return.
    ///
    /// # Errors
    /// An order above [`Garch::MAX_ORDER`]; an unknown parameter or one outside its range; fewer than
    /// 20 returns, or than five for each estimated parameter; a return that is not finite; a constant
    /// series, or one whose deviation is outside 1e-30 to 1e30; a search that did not converge.
    fn fit(&self, returns: &[f64]) -> Result<GarchFit> {
        self.fit_sample(Sample::of_returns(returns), None)
    }

    /// Climbs from the estimates of `previous`. Where several maxima are likely it tries the usual
    /// starts as well, but it does not fit the nested models.
    fn refit(&self, returns: &[f64], previous: &GarchFit) -> Result<GarchFit> {
        self.fit_sample(Sample::of_returns(returns), Some(previous))
    }
}
