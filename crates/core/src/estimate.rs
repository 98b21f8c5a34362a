//! Specifications, and what every fitted model can tell.

use faer::Mat;

use crate::parameter::parameter_label;
use crate::{Error, Note, Parameter, ParameterStatus, Result, Summary};

/// A model specification. Fitting leaves it unchanged and gives a separate fitted value.
pub trait Fit: Clone + Send + Sync {
    /// What the model is fitted to: `[f64]` for one series, [`Panel`](crate::Panel) for several.
    type Data: ?Sized;
    /// The fitted model.
    type Fitted;

    /// Fits the model.
    ///
    /// # Errors
    /// Unusable data or settings, or a fit that did not converge.
    fn fit(&self, data: &Self::Data) -> Result<Self::Fitted>;

    /// Fits the model to data much like those of `previous`, starting from that fit where it helps.
    ///
    /// # Errors
    /// As [`Fit::fit`].
    fn refit(&self, data: &Self::Data, previous: &Self::Fitted) -> Result<Self::Fitted> {
        let _ = previous;
        self.fit(data)
    }
}

/// An estimator of the covariance of maximum-likelihood estimates.
///
/// H is minus the Hessian of the log-likelihood, and J the sum of the outer products of the scores.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum CovarianceMethod {
    /// H⁻¹.
    Hessian,
    /// J⁻¹.
    OuterProduct,
    /// The sandwich H⁻¹JH⁻¹, which holds under a wrong innovation law too.
    Robust,
}

/// A criterion that weighs likelihood against the number of parameters. Lower is better.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Criterion {
    /// [`Estimate::aic`].
    Aic,
    /// [`Estimate::bic`].
    Bic,
}

impl Criterion {
    /// The value of this criterion for `fit`.
    pub fn of(self, fit: &dyn Estimate) -> f64 {
        match self {
            Self::Aic => fit.aic(),
            Self::Bic => fit.bic(),
        }
    }
}

/// What every fitted model tells, so that all print and compare alike.
pub trait Estimate {
    /// The model's name, such as `GARCH(1,1) with normal innovations`.
    fn name(&self) -> String;

    /// The parameters, in the order of [`Estimate::covariance`].
    fn parameters(&self) -> Vec<Parameter>;

    /// The log-likelihood at the estimates, in the unit of the data.
    fn log_likelihood(&self) -> f64;

    /// The number of observations in the likelihood.
    fn observations(&self) -> usize;

    /// The covariance of the estimates by the model's default method, computed on demand.
    /// A parameter without a standard error, such as a fixed one, has a row of zeros.
    ///
    /// # Errors
    /// The information matrix is singular, or the estimator has no covariance.
    fn covariance(&self) -> Result<Mat<f64>>;

    /// The covariance of the estimates by the given method.
    ///
    /// # Errors
    /// As [`Estimate::covariance`], or the model does not offer the method.
    fn covariance_by(&self, method: CovarianceMethod) -> Result<Mat<f64>> {
        let reason = format!("{} offers only its default covariance", self.name());
        Err(Error::unavailable(format!("the {method:?} covariance"), reason))
    }

    /// What a user of this fit should know: bounds reached, repairs, doubts.
    fn notes(&self) -> Vec<Note> {
        Vec::new()
    }

    /// The series that a name such as `rho[0,1]` counts through, so that printouts can name them.
    #[doc(hidden)]
    fn numbered_series(&self) -> &[String] {
        &[]
    }

    /// The value of the parameter called `name`. One that is printed by its series, as `rho[DAX,CAC]`, answers to
    /// that too.
    ///
    /// # Errors
    /// There is none; the message lists the names.
    fn parameter(&self, name: &str) -> Result<f64> {
        let parameters = self.parameters();
        Ok(parameters[position(&parameters, name, self.numbered_series())?].value)
    }

    /// The number of estimated parameters, k.
    fn parameter_count(&self) -> usize {
        let estimated = |p: &&Parameter| matches!(p.status, ParameterStatus::Free | ParameterStatus::OnBound);
        self.parameters().iter().filter(estimated).count()
    }

    /// A standard error for each parameter, or `None` where it has no usable one.
    ///
    /// # Errors
    /// As [`Estimate::covariance`].
    fn standard_errors(&self) -> Result<Vec<Option<f64>>> {
        Ok(root_diagonal(&self.covariance()?))
    }

    /// The standard errors by the given method.
    ///
    /// # Errors
    /// As [`Estimate::covariance_by`].
    fn standard_errors_by(&self, method: CovarianceMethod) -> Result<Vec<Option<f64>>> {
        Ok(root_diagonal(&self.covariance_by(method)?))
    }

    /// The standard error of the parameter called `name`.
    ///
    /// # Errors
    /// There is no such parameter, or it has no usable standard error.
    fn standard_error(&self, name: &str) -> Result<f64> {
        let index = position(&self.parameters(), name, self.numbered_series())?;
        let missing =
            || Error::unavailable(format!("the standard error of {name}"), "it is fixed, on a bound or not identified");
        self.standard_errors()?.get(index).copied().flatten().ok_or_else(missing)
    }

    /// Akaike's criterion, 2k − 2 ln L.
    fn aic(&self) -> f64 {
        2.0 * self.parameter_count() as f64 - 2.0 * self.log_likelihood()
    }

    /// The Bayesian criterion, k ln n − 2 ln L.
    fn bic(&self) -> f64 {
        self.parameter_count() as f64 * (self.observations().max(1) as f64).ln() - 2.0 * self.log_likelihood()
    }

    /// The table of estimates, standard errors, t statistics and p-values that the fit prints.
    fn summary(&self) -> Summary {
        Summary::new(self, self.standard_errors())
    }

    /// The summary with standard errors by the given method.
    fn summary_by(&self, method: CovarianceMethod) -> Summary {
        Summary::new(self, self.standard_errors_by(method))
    }
}

impl Summary {
    /// The summary of `fit` with these standard errors. A failure to find them becomes a note.
    pub fn new(fit: &(impl Estimate + ?Sized), standard_errors: Result<Vec<Option<f64>>>) -> Self {
        let (heading, likelihood) = ((fit.name(), fit.observations()), [fit.log_likelihood(), fit.aic(), fit.bic()]);
        Self::of(heading, fit.parameters(), standard_errors, fit.numbered_series(), likelihood, fit.notes())
    }
}

fn position(parameters: &[Parameter], name: &str, series: &[String]) -> Result<usize> {
    let labels = || parameters.iter().map(|p| parameter_label(&p.name, series));
    parameters.iter().position(|p| p.name == name).or_else(|| labels().position(|label| label == name)).ok_or_else(
        || {
            let names: Vec<String> = labels().map(|label| crate::table::printable(&label)).collect();
            Error::invalid_input(format!("there is no parameter {name:?}; the model has {}", names.join(", ")))
        },
    )
}

fn root_diagonal(covariance: &Mat<f64>) -> Vec<Option<f64>> {
    (0..covariance.nrows().min(covariance.ncols()))
        .map(|i| Some(covariance[(i, i)].sqrt()).filter(|se| *se > 0.0 && se.is_finite()))
        .collect()
}
