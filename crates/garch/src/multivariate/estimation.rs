//! From a specification and returns to a fit: the checks, and the way to each kind of model.

use std::borrow::Cow;

use tailrisk_core::internal::check;
use tailrisk_core::{Error, Estimate, Fit, Panel, Parameter, ParameterStatus, Result};
use tailrisk_numerics::parallel;

use super::conditional::{Conditional, Method, Scheme};
use super::direct::{Direct, FEW_PARAMETERS, Form, Layout, check_decay};
use super::fit::{Model, MultivariateGarchFit};
use super::given::{Given, missing};
use super::orthogonal::{Mixing, Orthogonal};
use super::packed;
use super::shocks::{place, refuse_short};
use super::spec::{DEFAULT_DECAY, Family, MultivariateGarch};
use crate::gather::Gather;
use crate::{Garch, GarchFit};

/// With more series than this, the likelihood of the correlations is composite by default.
const COMPOSITE_ABOVE: usize = 30;
const PARALLEL_FROM: usize = 8;

/// From the index of a series, its model and its name.
type FitMargin<'a> = dyn Fn(usize, &Garch, &str) -> Result<GarchFit> + Sync + 'a;

impl MultivariateGarch {
    /// Fits the correlations of a CCC or DCC on univariate fits already made, one for each column.
    ///
    /// # Errors
    /// As [`Fit::fit`]; the model is another; or a fit is not of its column of
    /// `returns`, or has been updated since.
    pub fn fit_with_filters(&self, returns: &Panel, margins: &[GarchFit]) -> Result<MultivariateGarchFit> {
        let specification = self.clone().filters_by_series(margins.iter().map(|fit| fit.specification().clone()));
        let returns = &*specification.series_of(returns)?;
        check::same_count("univariate fits", margins.len(), returns.column_count())?;
        let Plan::Conditional(method) = specification.plan(returns, true)? else {
            return Err(Error::invalid_input(format!("{} has no univariate filters of its series", self.name())));
        };
        if let Some((_, name)) = margins.iter().zip(returns.names()).find(|(fit, _)| !fit.is_at_sample_end()) {
            return Err(Error::invalid_input("its univariate fit has taken in days after the sample").at(place(name)));
        }
        let model = Conditional::fit(method, returns, margins.to_vec(), None)?;
        MultivariateGarchFit::new(specification, returns, Model::Conditional(model), true)
    }

    /// The model at given parameters, named and in the units of [`Estimate::parameters`]. Nothing
    /// is estimated but the sample moments that the model starts from or targets.
    ///
    /// Every parameter needs a value, unless a margin fixes or derives it. CCC and DCC also take a
    /// full set of `rho[i,j]` in place of the sample correlation, where `i` comes after `j`.
    ///
    /// ```
    /// use tailrisk_garch::MultivariateGarch;
    ///
    /// # let returns = tailrisk_garch::example_panel()?;
    /// let model = MultivariateGarch::scalar_bekk().zero_mean().variance_targeting();
    /// let given = model.evaluate(&returns, [("a", 0.05), ("b", 0.9)])?;
    /// assert!((given.persistence() - 0.95).abs() < 1e-12);
    /// # Ok::<(), tailrisk_core::Error>(())
    /// ```
    ///
    /// # Errors
    /// Unusable data or options; a name that is missing, unknown or given twice; a value outside its
    /// range; or a covariance on some day that is not positive definite.
    pub fn evaluate(
        &self,
        returns: &Panel,
        values: impl IntoIterator<Item = (impl Into<String>, f64)>,
    ) -> Result<MultivariateGarchFit> {
        self.evaluate_given(returns, Given::new(values.into_iter().map(|(name, value)| (name.into(), value)).gather())?)
    }

    fn evaluate_given(&self, panel: &Panel, mut given: Given) -> Result<MultivariateGarchFit> {
        let returns = &*self.series_of(panel)?;
        let model = match self.plan(returns, false)? {
            Plan::Direct(layout) => Model::Direct(Direct::evaluate(layout, self.zero_mean, returns, &mut given)?),
            Plan::Conditional(method) => {
                let margins = self.given_margins(returns, panel, &mut given)?;
                Model::Conditional(Conditional::evaluate(method, returns, margins, &mut given)?)
            }
            Plan::Orthogonal => {
                let (mixing, factors) = Mixing::given(returns, &mut given)?;
                Model::Orthogonal(Orthogonal::new(
                    mixing,
                    &factors,
                    self.given_margins(&factors, &factors, &mut given)?,
                )?)
            }
        };
        given.finish()?;
        MultivariateGarchFit::new(self.clone(), returns, model, false)
    }

    fn given_margins(&self, series: &Panel, panel: &Panel, given: &mut Given) -> Result<Vec<GarchFit>> {
        let values: Vec<_> = series.names().iter().map(|name| given.take_of_series(name)).gather();
        self.each_margin(series, &|i, model, name| {
            let model = values[i].iter().fold(model.clone(), |model, (name, value)| model.fix(name, *value));
            let fit = fit_margin(&model, panel, name, None)?;
            let estimated = |p: &Parameter| matches!(p.status, ParameterStatus::Free | ParameterStatus::OnBound);
            fit.parameters().into_iter().find(estimated).map_or(Ok(fit), |parameter| Err(missing(&parameter.name)))
        })
    }

    fn estimate(&self, panel: &Panel, earlier: Option<&Model>) -> Result<MultivariateGarchFit> {
        let returns = &*self.series_of(panel)?;
        let model = match self.plan(returns, true)? {
            Plan::Direct(layout) => {
                Model::Direct(Direct::fit(layout, self.zero_mean, returns, earlier.and_then(Model::direct))?)
            }
            Plan::Conditional(method) => {
                let earlier = earlier.and_then(Model::conditional);
                let margins = self.each_margin(returns, &|i, model, name| {
                    fit_margin(model, panel, name, earlier.and_then(|fit| fit.margins.get(i)))
                })?;
                Model::Conditional(Conditional::fit(method, returns, margins, earlier)?)
            }
            // The factors of another sample may stand in another order, so their fits are no start.
            Plan::Orthogonal => {
                let (mixing, factors) = Mixing::estimate(returns)?;
                let fits = self.each_margin(&factors, &|_, model, name| fit_margin(model, &factors, name, None))?;
                Model::Orthogonal(Orthogonal::new(mixing, &factors, fits)?)
            }
        };
        MultivariateGarchFit::new(self.clone(), returns, model, true)
    }

    /// `panel` without the regressors and measures of the filters.
    fn series_of<'a>(&self, panel: &'a Panel) -> Result<Cow<'a, Panel>> {
        let aside = self.columns_aside(panel.names());
        let series = panel.names().iter().enumerate().filter(|(j, _)| !aside.contains(j)).map(|(_, name)| name);
        Ok(if aside.is_empty() { Cow::Borrowed(panel) } else { Cow::Owned(panel.select(series)?) })
    }

    /// Makes each series' univariate fit, in parallel where the series are many enough for that to pay.
    fn each_margin(&self, returns: &Panel, make: &FitMargin<'_>) -> Result<Vec<GarchFit>> {
        let (models, columns) = (self.filter_models(), returns.columns()?);
        let fit = |i: usize| {
            let fit = make(i, &models[i % models.len()], &returns.names()[i]);
            Ok(fit.map_err(|error| error.at(place(&returns.names()[i])))?.dated(returns.dates().unwrap_or_default()))
        };
        if columns.len() < PARALLEL_FROM {
            return (0..columns.len()).map(fit).try_gather();
        }
        parallel::try_map(0..columns.len(), fit)
    }
}

impl Fit for MultivariateGarch {
    type Data = Panel;
    type Fitted = MultivariateGarchFit;

    fn fit(&self, returns: &Panel) -> Result<MultivariateGarchFit> {
        self.estimate(returns, None)
    }

    fn refit(&self, returns: &Panel, previous: &MultivariateGarchFit) -> Result<MultivariateGarchFit> {
        self.estimate(returns, Some(previous.model()))
    }
}

/// A specification, checked against the shape of the data.
pub(super) enum Plan {
    Direct(Layout),
    Conditional(Method),
    Orthogonal,
}

impl MultivariateGarch {
    pub(super) fn plan(&self, returns: &Panel, to_estimate: bool) -> Result<Plan> {
        self.check_options()?;
        let (dimension, days) = (returns.column_count(), returns.row_count());
        check::count("series", dimension, 2, Self::MAX_SERIES)?;
        if let Some(margins) = self.margins.as_ref().filter(|margins| margins.len() != 1) {
            check::same_count("univariate models", margins.len(), dimension)?;
        }
        let scheme = match self.family {
            Family::Orthogonal if self.filter_models().iter().any(|model| !model.columns_beside("").is_empty()) => {
                return Err(Error::invalid_input(
                    "a factor of GO-GARCH has no regressor or measure; a series of a DCC has",
                ));
            }
            Family::Orthogonal => {
                return refuse_short(days, if to_estimate { dimension } else { 0 }, dimension)
                    .map(|()| Plan::Orthogonal);
            }
            Family::Direct(form) => {
                let decay = (form == Form::Ewma && !self.estimate_decay).then(|| self.decay.unwrap_or(DEFAULT_DECAY));
                let layout = Layout { form, dimension, targeting: self.targeting, student: self.student, decay };
                let searched = layout.len() - usize::from(decay.is_some());
                refuse_short(days, if to_estimate { searched } else { 0 }, dimension)?;
                check::at_most("parameters", layout.len(), Self::MAX_PARAMETERS)?;
                if to_estimate && layout.len() > FEW_PARAMETERS {
                    check::holdable("covariance entries held by the search", days, 3 * packed::len(dimension))?;
                }
                return Ok(Plan::Direct(layout));
            }
            Family::Constant => Scheme::default(),
            Family::Engle(shock_lags, memory_lags) => {
                Scheme { shock_lags, memory_lags, asymmetric: self.asymmetric, corrected: self.corrected, window: None }
            }
            Family::TseTsui(window) => {
                check::count("days in the Tse-Tsui window", window, dimension, days.saturating_sub(1).max(dimension))?;
                Scheme { shock_lags: 1, memory_lags: 1, window: Some(window), ..Scheme::default() }
            }
        };
        if !self.shrinkage {
            refuse_short(days, scheme.len() + usize::from(self.student), dimension)?;
        }
        let composite = self.composite.unwrap_or(dimension > COMPOSITE_ABOVE);
        Ok(Plan::Conditional(Method { scheme, student: self.student, composite, shrinkage: self.shrinkage }))
    }

    pub(super) fn check_options(&self) -> Result<()> {
        let (direct, ewma) = (matches!(self.family, Family::Direct(_)), self.family == Family::Direct(Form::Ewma));
        let has_correlations = !direct && self.family != Family::Orthogonal;
        let options = [
            ("zero_mean", self.zero_mean, direct),
            ("variance_targeting", self.targeting, direct && !ewma),
            ("decay", self.decay.is_some(), ewma),
            ("estimate_decay", self.estimate_decay, ewma),
            ("filters", self.margins.is_some(), !direct),
            ("asymmetric", self.asymmetric, matches!(self.family, Family::Engle(..))),
            ("corrected", self.corrected, matches!(self.family, Family::Engle(..))),
            ("composite_likelihood", self.composite.is_some(), has_correlations),
            ("shrinkage", self.shrinkage, has_correlations),
        ];
        if let Some((option, ..)) = options.into_iter().find(|&(_, given, applies)| given && !applies) {
            return Err(Error::invalid_input(format!("the option {option} does not apply to {}", self.name())));
        }
        if let Family::Engle(p, q) = self.family {
            check::count("lags of the residuals", p, 1, Self::MAX_LAGS)?;
            check::at_most("lags of the correlation", q, Self::MAX_LAGS)?;
        }
        self.decay.map(check_decay).transpose().map(drop)
    }
}

fn fit_margin(model: &Garch, panel: &Panel, series: &str, previous: Option<&GarchFit>) -> Result<GarchFit> {
    match previous {
        _ if !model.columns_beside(series).is_empty() => model.refit_column(panel, series, previous),
        Some(previous) => model.refit(panel.column(series)?, previous),
        None => model.fit(panel.column(series)?),
    }
}
