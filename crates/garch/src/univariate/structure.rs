//! Which terms a model has, and where each stands in its vector of parameters.

use std::fmt;
use std::ops::Range;

use tailrisk_core::internal::check;
use tailrisk_core::{Error, Result};

use super::erased::Equation;
use super::regressor::Regressor;
use super::variance::{Realized, Tuned};
use super::{InnovationFamily, VarianceModel};

pub(super) const MAX_ORDER: usize = 100;

/// The variance equation of a model.
#[derive(Debug, Clone, PartialEq)]
pub(super) enum Variance {
    /// One that has lags `p` and `q`, and tuned passes.
    Lagged(VarianceModel),
    /// Any other, with the number of its parameters. It counts as having no lags, so that all but its ω are its own.
    /// A built-in one has its word.
    Formula(Equation, usize, Option<VarianceModel>),
}

impl Variance {
    /// A built-in model, at the only orders that it has if it has no choice.
    pub fn of(model: VarianceModel) -> Self {
        model.formula().map_or(Self::Lagged(model), |equation| Self::formula(equation, Some(model)))
    }

    pub fn formula(equation: Equation, word: Option<VarianceModel>) -> Self {
        let len = equation.0.parameters().len();
        Self::Formula(equation, len, word)
    }

    #[inline]
    pub fn built_in(&self) -> Option<VarianceModel> {
        match *self {
            Self::Lagged(model) => Some(model),
            Self::Formula(.., word) => word,
        }
    }
}

impl PartialEq<VarianceModel> for Variance {
    fn eq(&self, model: &VarianceModel) -> bool {
        self.built_in() == Some(*model)
    }
}

/// Mean × variance × innovation, without the values of the parameters.
///
/// The parameters stand in the order μ, λ, the mean's regressors, φ, θ, ω, α, γ, β, the recursion's own,
/// the variance's regressors, the law's shapes.
/// In the form that the recursions use, α and γ are the weights of the two news terms, the own
/// parameter is APARCH's δ or EGARCH's E|z|, and a t law has 1/ν for its first shape.
#[derive(Debug, Clone, PartialEq)]
pub(super) struct Structure {
    pub constant: bool,
    pub in_mean: bool,
    /// Of the mean, and of the variance.
    pub regressors: [Vec<Regressor>; 2],
    pub ar_order: usize,
    pub ma_order: usize,
    pub variance: Variance,
    pub p: usize,
    pub q: usize,
    pub innovation: InnovationFamily,
}

#[inline]
fn after(start: usize, len: usize) -> Range<usize> {
    start..start + len
}

impl Structure {
    pub fn check(&self) -> Result<()> {
        let orders =
            [("AR lags", self.ar_order), ("MA lags", self.ma_order), ("shock lags", self.p), ("variance lags", self.q)];
        orders.into_iter().try_for_each(|(what, order)| check::at_most(what, order, MAX_ORDER))?;
        self.regressors.iter().try_for_each(|part| check::at_most("regressors", part.len(), MAX_ORDER))?;
        self.all_regressors().try_for_each(Regressor::check)?;
        match &self.variance {
            Variance::Lagged(model) if model.formula().is_some() => {
                Err(Error::invalid_input(format!("{model} has the orders (1,1) only, not ({},{})", self.p, self.q)))
            }
            Variance::Formula(..) if self.variance_lags() > 0 => {
                Err(Error::invalid_input("this variance equation has no choice of lags"))
            }
            Variance::Formula(.., None) if !self.regressors[1].is_empty() => {
                Err(Error::invalid_input("a custom variance equation takes no variance regressors"))
            }
            Variance::Lagged(_) if self.in_mean && self.p == 0 && self.q == 0 => {
                Err(Error::invalid_input("an in-mean term needs a variance that moves; p must be at least 1"))
            }
            Variance::Lagged(model) if self.p == 0 && (self.q > 0 || *model != VarianceModel::Garch) => {
                Err(Error::invalid_input(format!(
                    "{model}(0,{}) has no shock lag, so its variance would not respond to the data; p must be at least 1",
                    self.q
                )))
            }
            Variance::Lagged(_) | Variance::Formula(.., Some(_)) => Ok(()),
            Variance::Formula(equation, ..) => (equation.check().and_then(|()| self.check_names()))
                .map_err(|error| error.at(format!("the variance equation {}", equation.0.name()))),
        }
    }

    fn check_names(&self) -> Result<()> {
        let names = self.names();
        match (0..names.len()).find(|&place| names[place].is_empty() || names[..place].contains(&names[place])) {
            Some(place) => Err(Error::invalid_input(format!("the name {:?} is empty or taken", names[place]))),
            None => Ok(()),
        }
    }

    /// The model, if it is one of those with lags.
    #[inline]
    pub fn model(&self) -> Option<VarianceModel> {
        if let Variance::Lagged(model) = self.variance { Some(model) } else { None }
    }

    /// The tuned loops of such a model, and its own parameter or else any number.
    pub fn tuned(&self, parameters: &[f64]) -> Option<(&'static dyn Tuned, f64)> {
        Some((self.model()?.tuned(), parameters[self.of_variance().end - 1]))
    }

    pub fn equation(&self) -> Equation {
        match &self.variance {
            Variance::Lagged(model) => model.tuned().equation(self.p, self.q),
            Variance::Formula(equation, ..) => equation.clone(),
        }
    }

    /// The places of the variance equation's parameters.
    #[inline]
    pub fn of_variance(&self) -> Range<usize> {
        self.omega()..match self.variance {
            Variance::Lagged(_) => self.own().map_or(self.beta().end, |own| own + 1),
            Variance::Formula(_, len, _) => self.omega() + len,
        }
    }

    /// The place of λ, the weight of σ in the mean.
    #[inline]
    pub fn premium(&self) -> Range<usize> {
        after(self.constant.into(), self.in_mean.into())
    }

    #[inline]
    pub fn mean_regressors(&self) -> Range<usize> {
        after(self.premium().end, self.regressors[0].len())
    }

    #[inline]
    pub fn variance_regressors(&self) -> Range<usize> {
        after(self.of_variance().end, self.regressors[1].len())
    }

    #[inline]
    pub fn has_regressors(&self) -> bool {
        self.regressors.iter().any(|part| !part.is_empty())
    }

    /// Those of the mean, and then those of the variance.
    pub fn all_regressors(&self) -> impl Iterator<Item = &Regressor> {
        self.regressors.iter().flatten()
    }

    /// The equation, if it follows a realised measure.
    #[inline]
    pub fn realized(&self) -> Option<Realized> {
        self.variance.built_in()?.realized()
    }

    #[inline]
    pub fn is_measured(&self) -> bool {
        self.realized().is_some()
    }

    /// The places of the parameters of the measure's own equation.
    pub fn of_measure(&self) -> Range<usize> {
        let end = self.of_variance().end;
        end - if self.is_measured() { Realized::OF_MEASURE } else { 0 }..end
    }

    /// Whether ω is a term of ln σ², so that nothing added to it can make the variance negative.
    pub fn is_logarithmic(&self) -> bool {
        self.variance == VarianceModel::Egarch || self.is_measured()
    }

    /// Whether it has neither an in-mean term nor regressors.
    pub fn is_plain(&self) -> bool {
        !self.in_mean && !self.has_regressors()
    }

    #[inline]
    pub fn ar(&self) -> Range<usize> {
        after(self.mean_regressors().end, self.ar_order)
    }

    #[inline]
    pub fn ma(&self) -> Range<usize> {
        after(self.ar().end, self.ma_order)
    }

    /// The place of ω, which is also the number of mean parameters.
    #[inline]
    pub fn omega(&self) -> usize {
        self.ma().end
    }

    #[inline]
    pub fn alpha(&self) -> Range<usize> {
        after(self.omega() + 1, self.p)
    }

    #[inline]
    pub fn gamma(&self) -> Range<usize> {
        after(self.alpha().end, self.p * (self.terms() - 1))
    }

    #[inline]
    pub fn beta(&self) -> Range<usize> {
        after(self.gamma().end, self.q)
    }

    #[inline]
    pub fn own(&self) -> Option<usize> {
        matches!(self.model(), Some(VarianceModel::Aparch | VarianceModel::Egarch)).then_some(self.beta().end)
    }

    #[inline]
    pub fn shapes(&self) -> Range<usize> {
        after(self.variance_regressors().end, self.innovation.shape_count())
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.shapes().end
    }

    /// The number of news terms for each lag.
    #[inline]
    pub fn terms(&self) -> usize {
        if matches!(self.model(), None | Some(VarianceModel::Garch | VarianceModel::Igarch)) { 1 } else { 2 }
    }

    /// The longest lag of the variance equation.
    pub fn variance_lags(&self) -> usize {
        self.p.max(self.q)
    }

    /// The longest lag of all.
    pub fn lags(&self) -> usize {
        self.variance_lags().max(self.ar_order).max(self.ma_order)
    }

    /// Whether |ε| enters the likelihood, which then has a kink in the mean parameters at each zero residual.
    pub fn has_kinks(&self) -> bool {
        let is_kinked = || matches!(&self.variance, Variance::Formula(equation, ..) if equation.has_kink());
        self.omega() > 0 && (self.own().is_some() || is_kinked() || self.innovation == InnovationFamily::Ged)
    }

    /// Whether some lags can stand in for others, which gives the likelihood ridges and several maxima.
    pub fn has_rival_lags(&self) -> bool {
        self.ar_order.min(self.ma_order) > 0 || self.q > 1
    }

    #[inline]
    pub fn mu(&self, parameters: &[f64]) -> f64 {
        if self.constant { parameters[0] } else { 0.0 }
    }

    /// The weight of each news term `lag + 1` days back.
    #[inline(always)]
    pub fn weights(&self, parameters: &[f64], lag: usize) -> [f64; 2] {
        [coefficient(parameters, self.alpha(), lag), coefficient(parameters, self.gamma(), lag)]
    }

    /// Whether this is GARCH(1,1), GJR(1,1) or their ARCH form, with a constant or zero mean.
    pub fn is_first_order(&self) -> bool {
        (self.ar_order, self.ma_order, self.p) == (0, 0, 1) && self.q <= 1 && self.own().is_none()
    }

    /// The places of such a model's μ, ω, β, α and γ.
    pub fn first_order_places(&self) -> [Option<usize>; 5] {
        [self.constant.then_some(0), Some(self.omega()), self.beta().next(), self.alpha().next(), self.gamma().next()]
    }

    /// The name of the parameter at each place. That of EGARCH's E|z| is empty.
    pub fn names(&self) -> Vec<String> {
        let mut names = vec!["mu".to_owned(); self.constant.into()];
        names.extend(self.in_mean.then(|| "in_mean".into()));
        for (name, order) in [("mean_x", self.regressors[0].len()), ("ar", self.ar_order), ("ma", self.ma_order)] {
            (0..order).for_each(|lag| names.push(format!("{name}{}", lag + 1)));
        }
        self.equation().0.parameters().into_iter().for_each(|parameter| names.push(parameter.name));
        (0..self.regressors[1].len()).for_each(|index| names.push(format!("variance_x{}", index + 1)));
        ["nu", "skew"][..self.shapes().len()].iter().for_each(|&name| names.push(name.into()));
        names
    }

    /// The places and names of the parameters that a user sees.
    pub fn named(&self) -> impl Iterator<Item = (usize, String)> + use<> {
        self.names().into_iter().enumerate().filter(|(_, name)| !name.is_empty())
    }

    pub fn place_of(&self, name: &str, names: &[String]) -> Result<usize> {
        names.iter().position(|other| other == name && !name.is_empty()).ok_or_else(|| {
            let mut names = names.to_vec();
            names.retain(|name| !name.is_empty());
            Error::invalid_input(format!("there is no parameter {name:?}; {self} has {}", names.join(", ")))
        })
    }
}

/// The coefficient `lag + 1` days back among those at `places`, or 0 beyond them.
#[inline(always)]
pub(super) fn coefficient(parameters: &[f64], places: Range<usize>, lag: usize) -> f64 {
    if lag < places.len() { parameters[places.start + lag] } else { 0.0 }
}

impl Structure {
    fn equations(&self) -> String {
        let mean = match (self.ar_order, self.ma_order) {
            (0, 0) => String::new(),
            (ar, 0) => format!("AR({ar})-"),
            (0, ma) => format!("MA({ma})-"),
            (ar, ma) => format!("ARMA({ar},{ma})-"),
        };
        let variance = match (&self.variance, self.p, self.q) {
            (Variance::Formula(equation, ..), ..) => equation.0.name(),
            (Variance::Lagged(VarianceModel::Garch), 0, 0) => "constant variance".into(),
            (Variance::Lagged(VarianceModel::Garch), p, 0) => format!("ARCH({p})"),
            (Variance::Lagged(model), p, q) => format!("{model}({p},{q})"),
        };
        let [zero_mean, regressors, in_mean] =
            [(!self.constant, "zero-mean "), (self.has_regressors(), "-X"), (self.in_mean, "-in-mean")]
                .map(|(has, words)| if has { words } else { "" });
        format!("{zero_mean}{mean}{variance}{regressors}{in_mean}")
    }

    /// The name in a table.
    pub fn short_name(&self) -> String {
        format!("{} {}", self.equations(), self.innovation)
    }
}

impl fmt::Display for Structure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&format!("{} with {} innovations", self.equations(), self.innovation))
    }
}
