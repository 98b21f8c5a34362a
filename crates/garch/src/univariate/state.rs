//! A model with known parameters, standing between two days.

use std::sync::{Arc, OnceLock};

use rand::Rng;
use rand_distr::{Distribution, StandardNormal};
use tailrisk_core::internal::{HALT_DAYS, STALE_SHARE, check};
use tailrisk_core::{Date, Error, Law, Level, Result, RiskMeasures, Table, limits};

use super::equation::{Presample, Shock};
use super::erased::Equation;
use super::filter::{Filter, Model, OpenGap};
use super::regressor::Outlook;
use super::sample::{Sample, ln_measure};
use super::structure::{Structure, coefficient};
use super::typical::TypicalShocks;
use super::variance::Realized;
use super::{Innovation, stationary};

/// What never changes from day to day.
#[derive(Debug)]
pub(super) struct Process {
    pub structure: Structure,
    /// For returns divided by `scale`, the unit of everything that a state holds.
    pub parameters: Vec<f64>,
    pub scale: f64,
    pub innovation: Innovation,
    pub equation: Equation,
    /// They can take an integral, and most models never need them.
    shocks: OnceLock<TypicalShocks<f64>>,
}

impl PartialEq for Process {
    fn eq(&self, other: &Self) -> bool {
        (&self.structure, &self.parameters, self.scale) == (&other.structure, &other.parameters, other.scale)
    }
}

impl Process {
    pub fn new(structure: Structure, parameters: Vec<f64>, scale: f64) -> Result<Self> {
        let innovation = Innovation::from_shapes(structure.innovation, &parameters[structure.shapes()])?;
        Ok(Self { equation: structure.equation(), structure, parameters, scale, innovation, shocks: OnceLock::new() })
    }

    #[inline(always)]
    pub fn model(&self) -> Model<'_, f64> {
        Model::new(&self.structure, &*self.equation.0, &self.parameters)
    }

    /// λ, or 0 without an in-mean term.
    #[inline]
    pub fn premium(&self) -> f64 {
        coefficient(&self.parameters, self.structure.premium(), 0)
    }

    pub fn typical_shocks(&self) -> Result<TypicalShocks<f64>> {
        let shocks = self.shocks.get().map_or_else(|| self.model().typical_shocks(), |&known| Ok(known))?;
        Ok(*self.shocks.get_or_init(|| shocks))
    }

    /// With the regressors at their means.
    pub fn long_run_variance(&self) -> Result<Option<f64>> {
        let mut parameters = self.parameters.clone();
        parameters[self.structure.omega()] +=
            self.model().shifts(|part, index| self.structure.regressors[part][index].mean)[1];
        stationary::variance(&self.structure, &parameters, &self.innovation)
    }

    /// The filter after days of this variance and of typical news.
    pub fn filter_at(&self, variance: f64, shocks: &TypicalShocks<f64>) -> Filter<f64> {
        Filter::start(&self.model(), &Presample { variance, residuals: shocks.residuals(variance.sqrt()) })
    }
}

/// The coming regressors of a model that has any, and what tomorrow's make of its parameters.
#[derive(Debug, Clone, PartialEq)]
pub(super) struct Tomorrow {
    pub outlook: Outlook,
    /// What they add to μ.
    shift: f64,
    of_variance: Vec<f64>,
}

#[inline(always)]
fn model_of<'a>(process: &'a Process, tomorrow: Option<&'a Tomorrow>) -> Model<'a, f64> {
    let model = process.model();
    if let Some(day) = tomorrow { model.on_day(day.shift, &day.of_variance) } else { model }
}

/// What a state notices about the returns that it is given.
#[derive(Debug, Clone, Copy, PartialEq, Default)]
pub(super) struct Recent {
    /// The zero returns since the last move.
    pub zeros: usize,
    /// Whether the sample had so many zeros that each is a day without a quote.
    pub is_illiquid: bool,
    /// The largest |return| since the sample.
    pub largest_move: f64,
    /// The date of the last day seen, if it came in a panel.
    pub last_day: Option<Date>,
}

impl Recent {
    pub fn after(sample: &Sample) -> Self {
        let is_zero = |r: &&f64| **r == 0.0;
        let has_many = sample.unquoted.len() as f64 > STALE_SHARE * sample.returns.len() as f64;
        Self {
            zeros: sample.returns.iter().rev().take_while(is_zero).count(),
            is_illiquid: sample.is_stale
                && has_many
                && sample.returns.iter().filter(is_zero).count() == sample.unquoted.len(),
            ..Self::default()
        }
    }
}

/// Days run through a model, observed or simulated. Each series has one value a day.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct GarchPath {
    /// The returns.
    pub returns: Vec<f64>,
    /// The mean of each return, as forecast the day before.
    pub means: Vec<f64>,
    /// Its variance σ², as forecast the day before. Both are sums over a gap that the return ends.
    pub variances: Vec<f64>,
    /// z = (return − mean)/σ.
    pub standardized_residuals: Vec<f64>,
    /// The realised measures of a simulated path, if the model follows one; else empty.
    pub measures: Vec<f64>,
}

impl GarchPath {
    /// A row for each day.
    pub fn table(&self) -> Table {
        let mut table = Table::new(["day", "return", "mean", "volatility", "z"]);
        let days = self.returns.iter().zip(&self.means).zip(&self.variances).zip(&self.standardized_residuals);
        for (day, (((&r, &mean), variance), &z)) in (1usize..).zip(days) {
            table.push([day.into(), r.into(), mean.into(), variance.sqrt().into(), z.into()]);
        }
        table
    }
}

/// All that a model knows about tomorrow. It is cheap to clone, and each step has a constant cost.
///
/// As [`RiskMeasures`] it gives tomorrow's VaR and ES of a long position, whose loss is minus the return.
///
/// ```
/// use tailrisk_garch::Garch;
///
/// let model = Garch::new(1, 1).zero_mean().fix("omega", 0.1).fix("alpha1", 0.1).fix("beta1", 0.8);
/// let mut state = model.long_run_state()?;
/// state.update(-3.0)?;
/// assert!((state.next_variance() - (0.1 + 0.1 * 9.0 + 0.8 * 1.0)).abs() < 1e-12);
/// # Ok::<(), tailrisk_core::Error>(())
/// ```
#[derive(Debug, PartialEq)]
pub struct GarchState {
    pub(super) process: Arc<Process>,
    pub(super) filter: Filter<f64>,
    pub(super) recent: Recent,
    pub(super) tomorrow: Option<Box<Tomorrow>>,
}

impl Clone for GarchState {
    fn clone(&self) -> Self {
        Self {
            process: self.process.clone(),
            filter: self.filter.clone(),
            recent: self.recent,
            tomorrow: self.tomorrow.clone(),
        }
    }

    /// Rewinding a path allocates nothing and touches nothing that other threads share.
    fn clone_from(&mut self, source: &Self) {
        if !Arc::ptr_eq(&self.process, &source.process) {
            self.process = source.process.clone();
        }
        self.filter.means.0.clone_from(&source.filter.means.0);
        self.filter.state.clone_from(&source.filter.state);
        (self.filter.variance, self.filter.gap) = (source.filter.variance, source.filter.gap);
        self.recent = source.recent;
        self.tomorrow.clone_from(&source.tomorrow);
    }
}

/// From an input, a day's return and its z.
type Step<'a> = dyn FnMut(&mut GarchState, f64) -> Result<[f64; 2]> + 'a;

const SHORT_STATE: usize = 4;

/// The margins leave room for the unit of the data.
#[inline]
fn is_usable(variance: f64, size: f64) -> bool {
    (1e-240..1e240).contains(&variance) && size < 1e120
}

impl GarchState {
    /// Without an `outlook`, any regressors are at their means.
    pub(super) fn new(
        process: Arc<Process>,
        filter: Filter<f64>,
        recent: Recent,
        outlook: Option<Outlook>,
    ) -> Result<Self> {
        let tomorrow = process.structure.has_regressors().then(|| {
            let outlook = outlook.unwrap_or_else(|| Outlook::usual(&process.structure));
            Box::new(Tomorrow { outlook, shift: 0.0, of_variance: process.model().of_variance().to_vec() })
        });
        let mut state = Self { process, filter, recent, tomorrow };
        state.settle();
        check::finite("the next mean", state.next_mean())?;
        check::positive("the next variance", state.next_variance())?;
        Ok(state)
    }

    pub(super) fn long_run(structure: Structure, parameters: Vec<f64>) -> Result<Self> {
        let process = Process::new(structure, parameters, 1.0)?;
        let none = || Error::unavailable("a long-run state", "the persistence is 1 or more");
        let filter = process.filter_at(process.long_run_variance()?.ok_or_else(none)?, &process.typical_shocks()?);
        Self::new(process.into(), filter, Recent::default(), None)
    }

    /// Makes tomorrow's μ, ω and variance those of its regressors.
    fn settle(&mut self) {
        let Some(day) = &mut self.tomorrow else { return };
        let (model, of_mean) = (self.process.model(), self.process.structure.regressors[0].len());
        let [shift, of_omega] = model.shifts(|part, index| day.outlook.tomorrow[part * of_mean + index]);
        (day.shift, day.of_variance[0]) = (shift, model.of_variance()[0] + of_omega);
        self.filter.variance = model.on_day(shift, &day.of_variance).variance(&self.filter.state);
    }

    /// Moves the regressors on, now that a day has passed.
    #[inline]
    fn turn(&mut self) {
        self.recent.last_day = None;
        if let Some(day) = &mut self.tomorrow {
            day.outlook.pass(&self.process.structure);
            self.settle();
        }
    }

    /// Takes in those of tomorrow's regressors that are `known`, in their units.
    pub(super) fn enter(&mut self, known: &[Option<f64>]) -> Result<()> {
        let Some(day) = &mut self.tomorrow else { return Ok(()) };
        Outlook::learn(&mut day.outlook.tomorrow, known);
        self.settle();
        let overflow = || Error::invalid_input("the regressors make the next mean or variance overflow or vanish");
        is_usable(self.filter.variance, (self.next_mean() / self.process.scale).abs())
            .then_some(())
            .ok_or_else(overflow)
    }

    /// Takes in the positive measure of the day that has just passed.
    pub(super) fn measure(&mut self, measure: f64) -> Result<()> {
        self.filter
            .measure(&model_of(&self.process, self.tomorrow.as_deref()), ln_measure(measure, self.process.scale));
        is_usable(self.filter.variance, 0.0).then_some(()).ok_or_else(|| out_of_range("the measure", measure))
    }

    /// Draws the realised measure of the day that has just passed, if the model follows one. Without this a path from
    /// [`GarchState::advance`] has the expected measures, and too calm a variance.
    #[inline]
    pub fn draw_measure(&mut self, rng: &mut dyn Rng) -> Option<f64> {
        self.process.structure.realized()?;
        let (model, u): (_, f64) = (model_of(&self.process, self.tomorrow.as_deref()), StandardNormal.sample(rng));
        self.filter.measure(&model, self.filter.state[0] + Realized::noise(model.of_variance()) * u);
        Some(self.process.scale * self.process.scale * self.filter.state[0].exp())
    }

    /// Passes a day whose news is as expected, whatever that does to the state.
    pub(super) fn expect(&mut self, shocks: &TypicalShocks<f64>) {
        self.filter.skip(&model_of(&self.process, self.tomorrow.as_deref()), shocks);
        self.turn();
    }

    /// The expected return of each coming day. An in-mean term stays at tomorrow's value here.
    pub(super) fn expected_means(&self, horizon: usize) -> Vec<f64> {
        let (premium, mut state) = (self.process.premium() * self.filter.variance.sqrt(), self.clone());
        let mut means = Vec::with_capacity(horizon);
        for _ in 0..horizon {
            let model = model_of(&state.process, state.tomorrow.as_deref());
            means.push(self.process.scale * (state.filter.means.next(&model) + premium));
            state.filter.means.pass(&model, 0.0);
            state.turn();
        }
        means
    }

    /// Passes a day with this shock, unless that takes the state out of range.
    fn step(&mut self, shock: &Shock<f64>) -> bool {
        let (model, filter) = (model_of(&self.process, self.tomorrow.as_deref()), &mut self.filter);
        let mean =
            filter.means.0.first().map(|mean| filter.means.settled(&model, 0, [mean + shock.residual, shock.residual]));
        // A short state is kept without an allocation.
        let kept = |k: usize| filter.state.get(k).copied().unwrap_or(0.0);
        let short: [f64; SHORT_STATE] = [kept(0), kept(1), kept(2), kept(3)];
        let long = (filter.state.len() > SHORT_STATE).then(|| filter.state.clone());
        let variance = model.next(shock, &mut filter.state);
        if !is_usable(variance, mean.unwrap_or(0.0).abs() + shock.residual.abs() + shock.z.abs()) {
            filter.state = long.unwrap_or_else(|| short[..filter.state.len()].to_vec());
            return false;
        }
        (filter.variance, filter.gap) = (variance, OpenGap::none());
        filter.means.pass(&model, shock.residual);
        self.turn();
        true
    }

    /// Tomorrow's expected return.
    #[inline]
    pub fn next_mean(&self) -> f64 {
        let Process { structure, parameters, scale, .. } = &*self.process;
        let mu = self.tomorrow.as_ref().map_or(structure.mu(parameters), |day| structure.mu(parameters) + day.shift);
        let mean = mu + self.filter.means.0.first().unwrap_or(&0.0);
        scale * if structure.in_mean { mean + self.process.premium() * self.filter.variance.sqrt() } else { mean }
    }

    /// Tomorrow's variance, σ². Inside a gap it is still that of one day.
    #[inline]
    pub fn next_variance(&self) -> f64 {
        self.process.scale * self.process.scale * self.filter.variance
    }

    /// The days since the last quote, which the next return spans beside its own.
    #[inline]
    pub fn days_unquoted(&self) -> usize {
        self.filter.gap.days
    }

    /// The law of z.
    pub fn innovation(&self) -> Innovation {
        self.process.innovation
    }

    /// Takes in the return since the last quote, and gives its standardised residual.
    ///
    /// A stale zero is a day without a quote, and gives 0. A zero is stale from the fourth in a row on, and
    /// always if the fit took all zeros of its sample so.
    ///
    /// # Errors
    /// The return is not finite, or takes the variance out of range. The state is then unchanged.
    pub fn update(&mut self, r: f64) -> Result<f64> {
        let zeros = if check::finite("the return", r)? == 0.0 { self.recent.zeros.saturating_add(1) } else { 0 };
        let z = if zeros >= HALT_DAYS || (zeros > 0 && self.recent.is_illiquid) {
            self.skip_day().map(|()| 0.0)?
        } else {
            let shock = self.filter.shock((r - self.next_mean()) / self.process.scale - self.filter.gap.mean);
            self.step(&shock).then_some(shock.z).ok_or_else(|| out_of_range("the return", r))?
        };
        self.recent = Recent { zeros, largest_move: self.recent.largest_move.max(r.abs()), ..self.recent };
        Ok(z)
    }

    /// Passes a day without a quote. The variance moves by the news that is expected, and the next
    /// [`GarchState::update`] takes the return over the whole gap, as in [`Garch::fit_with_gaps`](crate::Garch::fit_with_gaps).
    ///
    /// # Errors
    /// The expected news is infinite, or takes the variance out of range. The state is then unchanged.
    pub fn skip_day(&mut self) -> Result<()> {
        let mut next = self.clone();
        next.expect(&self.process.typical_shocks()?);
        let [mean, variance] = next.filter.since_quote(&model_of(&next.process, next.tomorrow.as_deref()));
        if !(is_usable(next.filter.variance, 0.0) && is_usable(variance, mean.abs())) {
            return Err(out_of_range("the days without a quote", next.filter.gap.days as f64));
        }
        *self = next;
        Ok(())
    }

    /// Passes one day with the innovation `z`, and gives its return. An open gap is forgotten.
    ///
    /// # Errors
    /// As [`GarchState::update`].
    pub fn advance(&mut self, z: f64) -> Result<f64> {
        let (mean, volatility) = (self.next_mean(), self.filter.variance.sqrt());
        let shock = Shock { residual: check::finite("the innovation", z)? * volatility, z, volatility };
        self.recent.zeros = if self.step(&shock) { 0 } else { return Err(out_of_range("the innovation", z)) };
        Ok(mean + self.process.scale * shock.residual)
    }

    /// Runs the returns of the coming days through the model, leaving this state as it is.
    ///
    /// # Errors
    /// As [`GarchState::update`], with the day.
    pub fn filter(&self, returns: &[f64]) -> Result<GarchPath> {
        self.run(returns, &mut |state, r| Ok([r, state.update(r)?]))
    }

    /// One random path of the coming `days`, leaving this state as it is.
    ///
    /// # Errors
    /// More than a quarter of [`limits::VALUES`] days, or a path whose variance overflows.
    pub fn simulate(&self, rng: &mut dyn Rng, days: usize) -> Result<GarchPath> {
        check::at_most("days", days, limits::VALUES / 4)?;
        let mut start = self.clone();
        start.filter.gap = OpenGap::none();
        let mut measures = Vec::new();
        let path = start.run(&self.innovation().sample(rng, days)?, &mut |state, z| {
            let r = state.advance(z)?;
            measures.extend(state.draw_measure(rng));
            Ok([r, z])
        })?;
        Ok(GarchPath { measures, ..path })
    }

    /// The path on which `step` turns each input into a return and its z.
    fn run(&self, inputs: &[f64], step: &mut Step<'_>) -> Result<GarchPath> {
        let [mut returns, mut means, mut variances, mut standardized_residuals] =
            [(); 4].map(|()| Vec::with_capacity(inputs.len()));
        let mut state = self.clone();
        for (day, &input) in inputs.iter().enumerate() {
            let (scale, gap, mean, variance) =
                (self.process.scale, state.filter.gap, state.next_mean(), state.next_variance());
            let [r, z] = step(&mut state, input).map_err(|error| error.at(format!("at index {day}")))?;
            let gap = if state.days_unquoted() == 0 { gap } else { OpenGap::none() };
            means.push(mean + scale * gap.mean);
            variances.push(variance + scale * scale * gap.variance);
            returns.push(r);
            standardized_residuals.push(z);
        }
        Ok(GarchPath { returns, means, variances, standardized_residuals, measures: Vec::new() })
    }
}

#[cold]
fn out_of_range(name: &str, value: f64) -> Error {
    Error::invalid_value(name, value, "such that the next mean and variance neither overflow nor vanish")
}

impl RiskMeasures for GarchState {
    fn value_at_risk(&self, level: Level) -> Result<f64> {
        Ok(-self.next_mean() - self.next_variance().sqrt() * self.innovation().quantile(level.tail_probability())?)
    }

    fn expected_shortfall(&self, level: Level) -> Result<f64> {
        Ok(-self.next_mean()
            - self.next_variance().sqrt() * self.innovation().lower_tail_mean(level.tail_probability())?)
    }
}
