//! A fitted multivariate model: its estimates, and its state from day to day.

use std::fmt;
use std::sync::Arc;

use faer::Mat;
use tailrisk_core::internal::check;
use tailrisk_core::{
    Cell, CovarianceMethod, Error, Estimate, Note, NoteKind, Panel, Parameter, ParameterStatus, Result, Summary,
};
use tailrisk_numerics::linalg;

use super::conditional::Conditional;
use super::differences::unusable;
use super::direct::Direct;
use super::model::{Dynamics, Moments, State};
use super::orthogonal::Orthogonal;
use super::spec::MultivariateGarch;
use crate::gather::Gather;
use crate::{GarchFit, InnovationFamily};

/// The most parameters whose covariance matrix is formed.
const MAX_COVARIANCE_SIZE: usize = 4000;

#[derive(Debug)]
pub(super) enum Model {
    Direct(Direct),
    Conditional(Conditional),
    Orthogonal(Orthogonal),
}

impl Model {
    pub fn dynamics(&self) -> &dyn Dynamics {
        match self {
            Self::Direct(model) => model,
            Self::Conditional(model) => model,
            Self::Orthogonal(model) => model,
        }
    }

    pub fn direct(&self) -> Option<&Direct> {
        if let Self::Direct(model) = self { Some(model) } else { None }
    }

    pub fn conditional(&self) -> Option<&Conditional> {
        if let Self::Conditional(model) = self { Some(model) } else { None }
    }
}

/// What an update leaves as it is.
struct Fitted {
    specification: MultivariateGarch,
    returns: Panel,
    model: Model,
    estimated: bool,
}

/// The state after the last day seen, with the next day's moments made positive definite.
#[derive(Debug, Clone)]
pub(super) struct Present {
    pub state: Box<dyn State>,
    pub next: Moments,
    /// The packed Cholesky factor of `next.matrix`.
    pub factor: Vec<f64>,
    pub repaired: bool,
}

impl Present {
    fn new(state: Box<dyn State>, dimension: usize, typical: &[f64]) -> Result<Self> {
        let (mut next, mut factor) = (Moments::zeros(dimension), vec![0.0; typical.len()]);
        state.moments(&mut next);
        let repaired = next.factorize(typical, &mut factor)?;
        Ok(Self { state, next, factor, repaired })
    }
}

/// A fitted [`MultivariateGarch`]. Clones share the sample, so they are cheap.
///
/// | To | Use |
/// |---|---|
/// | print and compare | `Display`, [`Estimate`], [`persistence`](Self::persistence) |
/// | see the next day | [`next_mean`](Self::next_mean), [`next_covariance`](Self::next_covariance) |
/// | look further | [`forecast`](Self::forecast), [`simulate`](Self::simulate), [`simulate_sums`](Self::simulate_sums) |
/// | take in a day | [`update`](Self::update) |
/// | look back | [`volatilities`](Self::volatilities), [`correlation_path`](Self::correlation_path), [`conditional_covariances`](Self::conditional_covariances) |
/// | check the model | [`portmanteau`](Self::portmanteau), [`constant_correlation_test`](Self::constant_correlation_test) |
///
/// Every covariance handed out is positive definite. Where that takes a repair, eigenvalues are
/// raised to 1 % of the sample's variance in their direction, and a note says so.
///
/// Standard errors are robust by default. Those of CCC, DCC and GO-GARCH allow for both stages, and
/// those under variance targeting for the sample covariance; these have no other form. The sample
/// means of a direct model are taken as uncorrelated with its other estimates, as they are for
/// symmetric innovations.
///
/// ```
/// use tailrisk_core::Fit;
/// use tailrisk_garch::MultivariateGarch;
///
/// # let returns = tailrisk_garch::example_panel()?;
/// let mut fit = MultivariateGarch::scalar_bekk().fit(&returns)?;
/// assert!(fit.is_stationary());
///
/// let before = fit.next_correlation()[(0, 1)];
/// fit.update(&[-5.0, -5.0])?; // both series crash
/// assert!(fit.next_correlation()[(0, 1)] > before);
/// # Ok::<(), tailrisk_core::Error>(())
/// ```
#[derive(Clone)]
pub struct MultivariateGarchFit {
    fitted: Arc<Fitted>,
    pub(super) present: Present,
    /// The returns taken in since the fit, day after day.
    pub(super) later: Arc<Vec<f64>>,
    /// The regressors and measures of those days, up to the last that had any.
    pub(super) later_beside: Arc<Vec<Vec<(String, f64)>>>,
}

impl MultivariateGarchFit {
    pub(super) fn new(
        specification: MultivariateGarch,
        returns: &Panel,
        model: Model,
        estimated: bool,
    ) -> Result<Self> {
        let present = Present::new(model.dynamics().state(), returns.column_count(), model.dynamics().typical())?;
        let fitted = Arc::new(Fitted { specification, returns: returns.clone(), model, estimated });
        Ok(Self { fitted, present, later: Arc::default(), later_beside: Arc::default() })
    }

    pub(super) fn model(&self) -> &Model {
        &self.fitted.model
    }

    pub(super) fn dynamics(&self) -> &dyn Dynamics {
        self.model().dynamics()
    }

    pub(super) fn returns(&self) -> &Panel {
        &self.fitted.returns
    }

    pub(super) fn is_estimated(&self) -> bool {
        self.fitted.estimated
    }

    /// The model that was fitted.
    pub fn specification(&self) -> &MultivariateGarch {
        &self.fitted.specification
    }

    /// The names of the series.
    pub fn names(&self) -> &[String] {
        self.returns().names()
    }

    /// The number of series.
    pub fn dimension(&self) -> usize {
        self.names().len()
    }

    /// The degrees of freedom of Student t innovations; `None` for normal ones, and for GO-GARCH.
    pub fn nu(&self) -> Option<f64> {
        self.dynamics().nu()
    }

    /// Whether every sum of tomorrow's returns is normal, or Student t with [`nu`](Self::nu).
    #[doc(hidden)]
    pub fn is_elliptical(&self) -> bool {
        let is_normal = |fit: &GarchFit| fit.innovation().family() == InnovationFamily::Normal;
        !matches!(self.model(), Model::Orthogonal(model) if !model.factors.iter().all(is_normal))
    }

    /// The univariate fits of a CCC or DCC, or of the factors of GO-GARCH, as at the end of the sample. A direct model has none.
    pub fn filters(&self) -> &[GarchFit] {
        match self.model() {
            Model::Direct(_) => &[],
            Model::Conditional(model) => &model.margins,
            Model::Orthogonal(model) => &model.factors,
        }
    }

    /// The share of a shock to the covariance that is left a day later, in the long run: the spectral
    /// radius of `A + B` in VEC form, or the highest persistence among the margins and the correlation.
    pub fn persistence(&self) -> f64 {
        self.dynamics().persistence()
    }

    /// Whether the persistence is below 1, so that forecasts tend to a long-run covariance.
    pub fn is_stationary(&self) -> bool {
        self.persistence() < 1.0
    }

    /// The covariance that forecasts tend to.
    ///
    /// # Errors
    /// The model is not stationary, or that limit is not positive definite.
    pub fn long_run_covariance(&self) -> Result<Mat<f64>> {
        let missing = |reason: String| Error::unavailable("the long-run covariance", reason);
        if !self.is_stationary() {
            return Err(missing(format!("the persistence is {}", Cell::Number(self.persistence()))));
        }
        let mut limit = self.dynamics().long_run()?;
        if limit.factorize(self.dynamics().typical(), &mut self.present.factor.clone())? {
            return Err(missing("the limit of the forecasts is not positive definite".into()));
        }
        Ok(limit.covariance())
    }

    /// The expected returns on the day after the last one seen.
    pub fn next_mean(&self) -> &[f64] {
        &self.present.next.mean
    }

    /// The covariance of the returns on the day after the last one seen. [`Estimate::notes`] reports a repair.
    pub fn next_covariance(&self) -> Mat<f64> {
        self.present.next.covariance()
    }

    /// The square roots of the diagonal of [`next_covariance`](Self::next_covariance).
    pub fn next_volatilities(&self) -> Vec<f64> {
        (0..self.dimension()).map(|i| self.present.next.volatility(i)).gather()
    }

    /// [`next_covariance`](Self::next_covariance) scaled to a unit diagonal.
    pub fn next_correlation(&self) -> Mat<f64> {
        self.present.next.correlation()
    }

    /// Takes in one more day of returns. Forecasts move on by a day; the estimates, the paths and
    /// the tests stay those of the sample.
    ///
    /// # Errors
    /// A wrong number of returns, or one that is not finite or overflows the covariance. The fit is then unchanged.
    pub fn update(&mut self, returns: &[f64]) -> Result<()> {
        self.update_with(returns, &[])
    }

    /// [`update`](Self::update) with that day's regressors and measures, each after the name of its column.
    /// One that is left out takes its expected value.
    ///
    /// # Errors
    /// As there; a name that no filter reads; a value that [`GarchFit::update_from`] would refuse.
    pub fn update_with(&mut self, returns: &[f64], beside: &[(String, f64)]) -> Result<()> {
        let read = if beside.is_empty() { Vec::new() } else { self.specification().columns_beside(self.names()) };
        for (name, value) in beside {
            check::finite(name, *value)?;
            if !read.contains(name) {
                return Err(Error::invalid_input(format!("no filter reads the column {name:?}")));
            }
        }
        check::same_count("returns", returns.len(), self.dimension())?;
        for (value, name) in returns.iter().zip(self.names()).filter(|(value, _)| !value.is_finite()) {
            check::finite(&format!("the return of {name:?}"), *value)?;
        }
        let mut state = self.present.state.clone();
        state.advance(returns).map_err(|_| self.overflow(returns))?;
        if !beside.is_empty() {
            state.take_beside(beside)?;
        }
        let moved = Present::new(state, self.dimension(), self.dynamics().typical());
        self.present = moved.map_err(|_| self.overflow(returns))?;
        if !beside.is_empty() {
            let (days, later) = (self.later.len() / returns.len(), Arc::make_mut(&mut self.later_beside));
            later.resize(days, Vec::new());
            later.push(beside.to_vec());
        }
        Arc::make_mut(&mut self.later).extend(returns);
        Ok(())
    }

    /// Blames the return that is largest for its series.
    fn overflow(&self, returns: &[f64]) -> Error {
        let size = |&i: &usize| (returns[i] / self.present.next.volatility(i)).abs();
        let worst = (0..returns.len()).max_by(|i, j| size(i).total_cmp(&size(j))).unwrap_or(0);
        let name = format!("the return of {:?}", self.names()[worst]);
        Error::invalid_value(name, returns[worst], "such that the next covariance neither overflows nor vanishes")
    }

    fn covariance_of_estimates(&self, method: Option<CovarianceMethod>) -> Result<Mat<f64>> {
        let parameters = self.parameters();
        let size = parameters.len();
        check::at_most("parameters for standard errors", size, MAX_COVARIANCE_SIZE)?;
        if !self.is_estimated() {
            return Ok(Mat::zeros(size, size));
        }
        let covariance = self.dynamics().covariance(method)?;
        let free = |i: usize| parameters[i].status == ParameterStatus::Free;
        let covariance =
            linalg::from_fn(size, size, &mut |i, j| if free(i) && free(j) { covariance[(i, j)] } else { 0.0 });
        let finite = tailrisk_numerics::linalg::is_finite(covariance.as_ref());
        if finite { Ok(covariance) } else { Err(unusable("it is not finite in this unit, or next to these estimates")) }
    }

    fn summary_with(&self, standard_errors: Result<Vec<Option<f64>>>) -> Summary {
        let summary = Summary::new(self, standard_errors).with_fact("persistence", self.persistence());
        let facts = self.model().conditional().map(Conditional::facts).unwrap_or_default();
        facts.into_iter().fold(summary, |summary, (name, value)| summary.with_fact(name, value))
    }
}

impl Estimate for MultivariateGarchFit {
    fn name(&self) -> String {
        self.specification().name()
    }

    fn parameters(&self) -> Vec<Parameter> {
        let mut parameters = self.dynamics().parameters(self.names());
        parameters.iter_mut().filter(|_| !self.is_estimated()).for_each(|given| given.status = ParameterStatus::Fixed);
        parameters
    }

    fn parameter_count(&self) -> usize {
        let estimated = |p: &&Parameter| matches!(p.status, ParameterStatus::Free | ParameterStatus::OnBound);
        self.parameters().iter().filter(estimated).count().saturating_add_signed(self.dynamics().unlisted_parameters())
    }

    fn log_likelihood(&self) -> f64 {
        self.dynamics().log_likelihood()
    }

    fn observations(&self) -> usize {
        self.returns().row_count()
    }

    fn covariance(&self) -> Result<Mat<f64>> {
        self.covariance_of_estimates(None)
    }

    fn covariance_by(&self, method: CovarianceMethod) -> Result<Mat<f64>> {
        self.covariance_of_estimates(Some(method))
    }

    fn notes(&self) -> Vec<Note> {
        let mut notes = self.returns().notes();
        if self.is_estimated() {
            notes.extend(self.dynamics().notes(self.names()));
        }
        if self.persistence() > 1.0 {
            let message =
                format!("the persistence is {}, so the model is not stationary", Cell::Number(self.persistence()));
            notes.push(Note::new(NoteKind::Model, message));
        }
        if self.present.repaired {
            let message =
                "the next day's covariance was not positive definite, and its smallest eigenvalues were raised";
            notes.push(Note::new(NoteKind::Repaired, message));
        }
        notes
    }

    fn summary(&self) -> Summary {
        self.summary_with(self.standard_errors())
    }

    fn summary_by(&self, method: CovarianceMethod) -> Summary {
        self.summary_with(self.standard_errors_by(method))
    }
}

impl fmt::Display for MultivariateGarchFit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.summary().fmt(f)
    }
}

impl fmt::Debug for MultivariateGarchFit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("MultivariateGarchFit")
            .field("specification", self.specification())
            .field("parameters", &self.parameters())
            .field("log_likelihood", &self.log_likelihood())
            .field("next", &self.present.next)
            .finish_non_exhaustive()
    }
}
