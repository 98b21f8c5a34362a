//! The models of univariate variances and a correlation: CCC and DCC.

mod corrected;
mod dynamics;
mod filter;
mod first_order;
mod inference;
mod likelihood;
mod search;
mod state;
mod target;
mod tempering;
#[cfg(test)]
mod tests;
mod wide;

pub use filter::Scheme;

use std::sync::Arc;

use tailrisk_core::internal::check;
use tailrisk_core::{Cell, Error, Panel, Parameter, ParameterStatus, Result};
use tailrisk_numerics::vector;

use super::density::{check_nu, nu_parameter};
use super::given::Given;
use super::packed;
use super::shocks::{self, Shocks, place};
use crate::GarchFit;
use crate::gather::Gather;
use filter::Filter;
use likelihood::Group;
use search::{MOST_PERSISTENT, Search};
use state::Rule;
use target::{Shrinkage, Target};
use tempering::{LEAST_SHARE, best_share, tempered, under_constant_correlation};

/// The second stage of a specification.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Method {
    pub scheme: Scheme,
    pub student: bool,
    pub composite: bool,
    pub shrinkage: bool,
}

impl Method {
    /// Of the weights and ν.
    fn names(self) -> Vec<String> {
        self.scheme.names().into_iter().chain(self.student.then(|| "nu".into())).gather()
    }
}

#[derive(Debug)]
pub struct Conditional {
    method: Method,
    pub margins: Vec<GarchFit>,
    shrinkage: Shrinkage,
    rule: Arc<Rule>,
    nu: Option<f64>,
    /// Whether the target is the user's rather than the sample's.
    given_target: bool,
    /// These two are of the plain target, which a corrected one then replaces.
    memberships: Vec<Vec<usize>>,
    negative_share: f64,
    /// What is left of the weights of news that the pairs chose.
    pub share: f64,
    margin_persistence: f64,
    log_likelihood: f64,
}

impl Conditional {
    pub fn fit(method: Method, returns: &Panel, margins: Vec<GarchFit>, earlier: Option<&Self>) -> Result<Self> {
        let mut model = Self::before_second_stage(method, returns, margins.clone())?;
        let (scheme, residuals) = (method.scheme, margins.iter().map(GarchFit::standardized_residuals).gather());
        let groups: Vec<Group<'_>> = model.memberships.iter().map(|members| model.group(&residuals, members)).gather();
        let start =
            earlier.filter(|earlier| earlier.method.scheme == scheme && earlier.method.student == method.student);
        let point = model.search(&groups).estimate(scheme, start.map(Self::searched_point).as_deref());
        let point = point.map_err(|failure| Error::not_converged("the fit of the correlations", failure))?;
        let nu = point.get(scheme.len()).map(|inverse| 1.0 / inverse);
        if groups.len() == 1 || point[..scheme.len()].iter().all(|&weight| weight == 0.0) {
            return model.set_second_stage(returns, &point[..scheme.len()], nu).map(|_| model);
        }

        let all = Group::with_target(residuals, model.rule.target.clone(), Some(model.shrinkage));
        let floor = under_constant_correlation(&all, nu);
        loop {
            let value = model.set_second_stage(returns, &tempered(scheme, &point, model.share)[..scheme.len()], nu)?;
            model.share = match model.share {
                share if value >= floor || share == 0.0 => return Ok(model),
                1.0 => best_share(&all, scheme, &point),
                share => Some(0.25 * share).filter(|&share| share >= LEAST_SHARE).unwrap_or(0.0),
            };
        }
    }

    /// The model at given weights and ν, and at a given target if there is one.
    pub fn evaluate(method: Method, returns: &Panel, margins: Vec<GarchFit>, given: &mut Given) -> Result<Self> {
        let mut model = Self::before_second_stage(method, returns, margins)?;
        let d = model.margins.len();
        let names = correlation_names(returns.names());
        if names.iter().any(|name| given.has(name)) {
            let correlation = &mut Arc::make_mut(&mut model.rule).target.correlation;
            packed::below_diagonal(d)
                .zip(given.take(&names)?)
                .for_each(|((i, j), rho)| correlation[packed::index(i, j)] = rho);
            if !packed::is_definite(correlation, d) {
                return Err(Error::invalid_input("the given correlations rho do not form a positive definite matrix"));
            }
            (model.given_target, model.negative_share) = (true, model.rule.target.negative_share());
        }
        let (names, values) = (method.names(), given.take(&method.names())?);
        let (weights, law) = values.split_at(method.scheme.len());
        names.iter().zip(weights).try_for_each(|(name, &weight)| check::non_negative(name, weight).map(drop))?;
        let total = packed::dot(weights, &method.scheme.loads(model.negative_share));
        check::that(total <= 1.0, "the sum of the correlation weights", total, "at most 1")?;
        model.set_second_stage(returns, weights, law.first().copied().map(check_nu).transpose()?).map(|_| model)
    }

    fn before_second_stage(method: Method, returns: &Panel, margins: Vec<GarchFit>) -> Result<Self> {
        check::same_count("univariate fits", margins.len(), returns.column_count())?;
        let mut margin_persistence = 0f64;
        for ((fit, column), name) in margins.iter().zip(returns.columns()?).zip(returns.names()) {
            if fit.returns() != column {
                return Err(Error::invalid_input("its univariate fit was made on other returns").at(place(name)));
            }
            margin_persistence = margin_persistence.max(fit.persistence()?.abs());
        }
        // With more series than days all are collinear, and it is for shrinkage to cope.
        if returns.row_count() > margins.len() {
            Shocks::new(returns, None)?;
        }
        let residuals: Vec<&[f64]> = margins.iter().map(GarchFit::standardized_residuals).gather();
        let shrinkage = if method.shrinkage { Shrinkage::estimate(&residuals) } else { Shrinkage::default() };
        let target = Target::new(&residuals, shrinkage, method.scheme.asymmetric);
        shocks::refuse_collinear(&target.correlation, returns.names())?;
        Ok(Self {
            memberships: search::memberships(&target.correlation, margins.len(), method.composite),
            negative_share: target.negative_share(),
            share: 1.0,
            method,
            margins,
            shrinkage,
            rule: Arc::new(Rule { weights: Vec::new(), target }),
            nu: None,
            given_target: false,
            margin_persistence,
            log_likelihood: 0.0,
        })
    }

    /// Gives the likelihood of the residuals.
    fn set_second_stage(&mut self, returns: &Panel, weights: &[f64], nu: Option<f64>) -> Result<f64> {
        let Scheme { corrected, asymmetric, .. } = self.method.scheme;
        if corrected && !self.given_target {
            let plain = Target::new(&self.residuals(), self.shrinkage, asymmetric);
            let rescaled = corrected::rescaled(self.method.scheme, weights, &self.residuals(), &plain);
            Arc::make_mut(&mut self.rule).target = corrected::target(&rescaled, self.shrinkage, &plain);
        }
        (Arc::make_mut(&mut self.rule).weights, self.nu) = (weights.to_vec(), nu);
        let all = Group::with_target(self.residuals(), self.rule.target.clone(), None);
        let of_residuals = shocks::total(&all.by_day(self.method.scheme, &self.point()), returns)?;
        let ln_variances: f64 = self.margins.iter().map(|fit| vector::sum_ln(fit.variances())).sum();
        self.log_likelihood = of_residuals - 0.5 * ln_variances;
        Ok(of_residuals)
    }

    pub fn residuals(&self) -> Vec<&[f64]> {
        self.margins.iter().map(GarchFit::standardized_residuals).gather()
    }

    /// The weights and 1/ν.
    fn point(&self) -> Vec<f64> {
        self.rule.weights.iter().copied().chain(self.nu.map(|nu| 1.0 / nu)).gather()
    }

    /// The point at which the search ended, before any tempering.
    fn searched_point(&self) -> Vec<f64> {
        tempered(self.method.scheme, &self.point(), if self.share > 0.0 { 1.0 / self.share } else { 1.0 })
    }

    fn group<'a>(&self, residuals: &[&'a [f64]], members: &[usize]) -> Group<'a> {
        Group::new(members.iter().map(|&i| residuals[i]).gather(), self.shrinkage, self.method.scheme.asymmetric)
    }

    fn search<'a>(&self, groups: &'a [Group<'a>]) -> Search<'a> {
        Search { groups, negative_share: self.negative_share, student: self.method.student }
    }

    fn lists_target(&self) -> bool {
        self.method.scheme.len() == 0 || self.given_target
    }

    fn on_stationarity_bound(&self) -> bool {
        let loads = self.method.scheme.loads(self.negative_share);
        packed::dot(&self.rule.weights, &loads) >= MOST_PERSISTENT - 1e-9
    }

    fn correlation_persistence(&self) -> f64 {
        packed::dot(&self.rule.weights, &self.method.scheme.loads(0.5))
    }

    /// The parameters that follow those of the margins.
    fn second_stage(&self, names: &[String]) -> Vec<Parameter> {
        let mut parameters = Vec::new();
        if self.lists_target() {
            let status = if self.method.shrinkage { ParameterStatus::Derived } else { ParameterStatus::Free };
            let values =
                packed::below_diagonal(names.len()).map(|(i, j)| self.rule.target.correlation[packed::index(i, j)]);
            parameters.extend(
                correlation_names(names).into_iter().zip(values).map(|(name, rho)| Parameter::new(name, rho, status)),
            );
        }
        let held = self.on_stationarity_bound();
        let weight = |(name, &value): (String, &f64)| {
            Parameter::new(
                name,
                value,
                if held || value == 0.0 { ParameterStatus::OnBound } else { ParameterStatus::Free },
            )
        };
        parameters.extend(self.method.scheme.names().into_iter().zip(&self.rule.weights).map(weight));
        parameters.extend(self.nu.map(nu_parameter));
        parameters
    }

    /// What [`Self::evaluate`] needs to give this model again.
    #[cfg(feature = "serde")]
    pub fn values(&self, names: &[String]) -> Vec<(String, f64)> {
        let all = self.second_stage(names).into_iter().map(|parameter| (parameter.name, parameter.value));
        all.filter(|(name, _)| self.given_target || !name.starts_with("rho[")).gather()
    }

    /// Figures for the printed table.
    pub fn facts(&self) -> Vec<(&'static str, Cell)> {
        let Method { scheme, composite, shrinkage, .. } = self.method;
        let facts = [
            (scheme.len() > 0).then(|| ("of the correlation", self.correlation_persistence().into())),
            shrinkage.then(|| ("shrinkage", self.shrinkage.intensity.into())),
            (composite && !self.point().is_empty()).then(|| ("second stage", "by composite likelihood".into())),
        ];
        facts.into_iter().flatten().gather()
    }

    fn first_filter(&self) -> Filter {
        Filter::new(self.method.scheme, self.margins.len())
    }

    fn absorb(&self, filter: &mut Filter, residuals: &[&[f64]], day: usize, room: &mut [f64]) {
        (0..room.len()).for_each(|i| room[i] = residuals[i][day]);
        filter.advance(&self.rule.weights, &self.rule.target, room);
    }
}

fn correlation_names(names: &[String]) -> Vec<String> {
    packed::below_diagonal(names.len()).map(|(i, j)| format!("rho[{},{}]", names[i], names[j])).gather()
}
