//! The law of each series' standardised loss.

use std::fmt;
use std::sync::Arc;

use tailrisk_copula::{CopulaFamily, JointModel, MarginFamily};
use tailrisk_core::{
    Cell, Error, Estimate, Fit, Gamma, Law, LawFit, Normal, Note, Panel, ParametricLaw, Result, StudentT, forward_law,
};
use tailrisk_evt::{EmpiricalLaw, GpdTails, SemiParametricLaw};
use tailrisk_garch::Innovation;

/// How the law of each series' loss is estimated, once its filter has standardised it.
///
/// | Margins | Centre | Tails |
/// |---|---|---|
/// | [`empirical`](Self::empirical) | the data | the data, and nothing beyond them |
/// | [`gpd_tails`](Self::gpd_tails) | the data | a GPD at each end |
/// | [`normal`](Self::normal), [`student_t`](Self::student_t), [`shifted_gamma`](Self::shifted_gamma) | one law | the same law |
/// | [`innovations`](Self::innovations) | the filter's own law | the same law |
/// | [`custom`](Self::custom) | any law | the same law |
///
/// A [`GpdTails`] converts into margins, for its other options. Its upper tail is that of the losses.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Margins(pub(super) Kind);

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Kind {
    Empirical,
    GpdTails(GpdTails),
    Normal,
    StudentT,
    ShiftedGamma,
    Innovations,
    Custom(Custom),
}

/// A user's way to fit a margin, known by its name.
#[derive(Debug, Clone, Copy)]
pub(super) struct Custom {
    name: &'static str,
    fit: fn(&[f64]) -> Result<Box<dyn Law>>,
}

impl PartialEq for Custom {
    fn eq(&self, other: &Self) -> bool {
        self.name == other.name
    }
}

type Noted<T> = (T, Vec<Note>);

impl Margins {
    /// The [`EmpiricalLaw`] of each series, at [midpoints](EmpiricalLaw::midpoints) so that each day weighs the same.
    pub fn empirical() -> Self {
        Self(Kind::Empirical)
    }

    /// A GPD on the worst and on the best `fraction` of the days, such as 0.10.
    pub fn gpd_tails(fraction: f64) -> Self {
        GpdTails::new(fraction).into()
    }

    /// A normal law by maximum likelihood.
    pub fn normal() -> Self {
        Self(Kind::Normal)
    }

    /// A Student t law by maximum likelihood.
    pub fn student_t() -> Self {
        Self(Kind::StudentT)
    }

    /// A gamma law with a free lower end, by maximum likelihood. Its long tail is that of the losses.
    pub fn shifted_gamma() -> Self {
        Self(Kind::ShiftedGamma)
    }

    /// The innovation law that each filter was fitted with. A series whose filter could not be fitted gets a t(5).
    pub fn innovations() -> Self {
        Self(Kind::Innovations)
    }

    /// Any law, which `fit` makes from one series' standardised losses. A model with such margins cannot be stored.
    ///
    /// ```
    /// use tailrisk_core::Fit;
    /// use tailrisk_evt::Stable;
    /// use tailrisk_risk::Margins;
    ///
    /// let stable = Margins::custom("stable", |losses| Ok(Box::new(Stable::family().fit(losses)?)));
    /// ```
    pub fn custom(name: &'static str, fit: fn(&[f64]) -> Result<Box<dyn Law>>) -> Self {
        Self(Kind::Custom(Custom { name, fit }))
    }

    pub(super) fn name(self) -> String {
        match self.0 {
            Kind::Empirical => "empirical margins",
            Kind::GpdTails(tails) => return format!("GPD tails on {}%", (1e12 * tails.fraction()).round() / 1e10),
            Kind::Normal => "normal margins",
            Kind::StudentT => "t margins",
            Kind::ShiftedGamma => "gamma margins",
            Kind::Innovations => "innovation margins",
            Kind::Custom(custom) => return format!("{} margins", custom.name),
        }
        .into()
    }

    pub(super) fn fit(self, losses: &[f64], innovation: Option<Innovation>) -> Result<Noted<Margin>> {
        fn parametric<L: ParametricLaw>(fit: LawFit<L>, margin: fn(L) -> Margin) -> Noted<Margin>
        where
            LawFit<L>: Estimate,
        {
            (margin(fit.law().clone()), fit.notes())
        }
        Ok(match self.0 {
            Kind::Empirical => (Margin::Empirical(EmpiricalLaw::new(losses)?.midpoints()), Vec::new()),
            Kind::GpdTails(tails) => tails.fit(losses).map(|law| (Margin::GpdTails(Arc::new(law)), Vec::new()))?,
            Kind::Normal => parametric(Normal::fit(losses)?, Margin::Normal),
            Kind::StudentT => parametric(StudentT::fit(losses)?, Margin::StudentT),
            Kind::ShiftedGamma => parametric(Gamma::family().shifted().fit(losses)?, Margin::Gamma),
            Kind::Innovations => (Margin::of_innovation(innovation)?, Vec::new()),
            Kind::Custom(custom) => (Margin::Custom((custom.fit)(losses)?.into()), Vec::new()),
        })
    }

    /// The margins that maximise the likelihood together with a copula of `family`.
    pub(super) fn fit_jointly(self, losses: &Panel, family: &CopulaFamily) -> Result<Noted<Vec<Margin>>> {
        fn laws<L: ParametricLaw>(
            model: JointModel,
            losses: &Panel,
            margin: fn(L) -> Margin,
        ) -> Result<Noted<Vec<Margin>>> {
            let fit = model.jointly().fit(losses)?;
            let margins = losses.names().iter().map(|name| fit.margin(name).cloned().map(margin));
            Ok((margins.collect::<Result<_>>()?, fit.notes()))
        }
        let model = |margins| JointModel::new([margins], family.clone());
        match self.0 {
            Kind::Normal => laws(model(MarginFamily::parametric(Normal::family())), losses, Margin::Normal),
            Kind::StudentT => laws(model(MarginFamily::parametric(StudentT::family())), losses, Margin::StudentT),
            Kind::ShiftedGamma => {
                laws(model(MarginFamily::parametric(Gamma::family().shifted())), losses, Margin::Gamma)
            }
            _ => Err(Error::unavailable("a joint fit", "it needs normal, t or shifted gamma margins")),
        }
    }
}

impl From<GpdTails> for Margins {
    fn from(tails: GpdTails) -> Self {
        Self(Kind::GpdTails(tails))
    }
}

/// The fitted law of one series' standardised loss.
#[derive(Debug, Clone)]
pub(super) enum Margin {
    Empirical(EmpiricalLaw),
    GpdTails(Arc<SemiParametricLaw>),
    Normal(Normal),
    StudentT(StudentT),
    Gamma(Gamma),
    Innovation(Mirrored),
    Custom(Arc<dyn Law>),
}

impl Margin {
    pub(super) fn of_innovation(innovation: Option<Innovation>) -> Result<Self> {
        let no_filter = || Error::invalid_input("innovation margins need a filter, and the model has none");
        Ok(Self::Innovation(Mirrored(innovation.ok_or_else(no_filter)?)))
    }

    fn law(&self) -> &dyn Law {
        match self {
            Self::Empirical(law) => law,
            Self::GpdTails(law) => law,
            Self::Normal(law) => law,
            Self::StudentT(law) => law,
            Self::Gamma(law) => law,
            Self::Innovation(law) => law,
            Self::Custom(law) => &**law,
        }
    }

    /// Turns the losses that this margin was fitted to into the uniforms that a copula is fitted to.
    pub(super) fn to_uniforms(&self, losses: &mut [f64]) -> Result<()> {
        match self {
            Self::Empirical(law) => law.clone().at_pseudo_observations().cdf_in_place(losses),
            _ => self.cdf_in_place(losses),
        }
    }

    pub(super) fn notes(&self) -> Vec<Note> {
        if let Self::GpdTails(law) = self { law.notes() } else { Vec::new() }
    }

    /// Whether gains fall off more slowly than an exponential, whose quantiles grow like the exponent.
    pub(super) fn has_heavy_gains(&self) -> bool {
        let quantiles = [0.5, 1e-5, 1e-100].map(|p| self.quantile(p));
        matches!(quantiles, [Ok(median), Ok(near), Ok(far)] if median - far > 25.0 * (median - near))
    }

    /// Whether the loss (`direction` positive) or the gain has a tail without a mean.
    pub(super) fn has_no_mean(&self, direction: f64) -> Result<bool> {
        const FAR: f64 = 1e-6;
        Ok(if direction > 0.0 { self.upper_tail_mean(FAR)? } else { self.lower_tail_mean(FAR)? }.is_infinite())
    }
}

impl Law for Margin {
    forward_law!(|this| this.law());
}

impl fmt::Display for Margin {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fn parametric(f: &mut fmt::Formatter<'_>, name: &str, law: &impl ParametricLaw) -> fmt::Result {
            let mut parameters = law.parameter_names().iter().zip(law.parameter_values());
            write!(f, "{name} law")?;
            parameters.try_for_each(|(name, value)| write!(f, ", {name} {}", Cell::Number(value)))
        }
        match self {
            Self::Empirical(law) => law.fmt(f),
            Self::GpdTails(law) => law.fmt(f),
            Self::Normal(law) => parametric(f, "normal", law),
            Self::StudentT(law) => parametric(f, "Student t", law),
            Self::Gamma(law) => parametric(f, "gamma", law),
            Self::Innovation(_) => f.write_str("minus the innovation"),
            Self::Custom(_) => f.write_str("a custom law"),
        }
    }
}

/// The law of −z, which is a loss where z is a return.
#[derive(Debug, Clone)]
pub(super) struct Mirrored(pub(super) Innovation);

impl Law for Mirrored {
    fn cdf(&self, x: f64) -> Result<f64> {
        self.0.sf(-x)
    }

    fn sf(&self, x: f64) -> Result<f64> {
        self.0.cdf(-x)
    }

    fn ln_pdf(&self, x: f64) -> Result<f64> {
        self.0.ln_pdf(-x)
    }

    fn quantile(&self, p: f64) -> Result<f64> {
        Ok(-self.0.upper_quantile(p)?)
    }

    fn upper_quantile(&self, p: f64) -> Result<f64> {
        Ok(-self.0.quantile(p)?)
    }

    fn upper_tail_mean(&self, p: f64) -> Result<f64> {
        Ok(-self.0.lower_tail_mean(p)?)
    }

    fn lower_tail_mean(&self, p: f64) -> Result<f64> {
        Ok(-self.0.upper_tail_mean(p)?)
    }

    fn variance(&self) -> Result<f64> {
        self.0.variance()
    }

    fn quantile_in_place(&self, probabilities: &mut [f64]) -> Result<()> {
        // A probability below 2⁻⁵³ has no complement short of 1, where the quantile is infinite.
        probabilities.iter_mut().for_each(|p| *p = (1.0 - *p).min(if *p > 0.0 { 1f64.next_down() } else { f64::MAX }));
        self.0.quantile_in_place(probabilities)?;
        probabilities.iter_mut().for_each(|x| *x = -*x);
        Ok(())
    }
}
