//! One day after another through any model, on plain numbers or with derivatives.

use std::ops::Range;

use tailrisk_core::Result;

use super::equation::{Presample, Shock};
use super::erased::Steps;
use super::scalar::Scalar;
use super::structure::Structure;
use super::typical::TypicalShocks;

/// A structure at given parameters.
pub(super) struct Model<'a, T> {
    structure: &'a Structure,
    equation: &'a dyn Steps<T>,
    parameters: &'a [T],
    of_variance: &'a [T],
    /// What the day's regressors add to μ.
    shift: Option<T>,
}

impl<'a, T: Scalar> Model<'a, T> {
    #[inline(always)]
    pub fn new(structure: &'a Structure, equation: &'a dyn Steps<T>, parameters: &'a [T]) -> Self {
        Self { structure, equation, parameters, of_variance: &parameters[structure.of_variance()], shift: None }
    }

    #[inline]
    pub fn of_variance(&self) -> &'a [T] {
        self.of_variance
    }

    /// The model on a day when regressors have moved μ by `shift`, and given the variance equation other parameters.
    #[inline]
    pub fn on_day<'b>(&self, shift: T, of_variance: &'b [T]) -> Model<'b, T>
    where
        'a: 'b,
    {
        Model { of_variance, shift: Some(shift), ..*self }
    }

    /// What a day's regressors add to μ and to ω.
    #[inline]
    pub fn shifts(&self, regressor: impl Fn(usize, usize) -> f64) -> [T; 2] {
        let shift = |part: usize, places: Range<usize>| {
            let mut sum = T::from(0.0);
            for (index, &weight) in self.parameters[places].iter().enumerate() {
                sum = sum + weight * regressor(part, index);
            }
            sum
        };
        [shift(0, self.structure.mean_regressors()), shift(1, self.structure.variance_regressors())]
    }

    /// The shocks over which a day without a quote is averaged.
    pub fn typical_shocks(&self) -> Result<TypicalShocks<T>> {
        let shapes = &self.parameters[self.structure.shapes()];
        TypicalShocks::new(self.structure.innovation, shapes, self.equation.power(self.of_variance))
    }

    #[inline]
    pub fn variance(&self, state: &[T]) -> T {
        self.equation.variance(self.of_variance, state)
    }

    /// Moves `state` on, and returns its variance.
    #[inline]
    pub fn next(&self, shock: &Shock<T>, state: &mut [T]) -> T {
        self.equation.next(self.of_variance, shock, state)
    }
}

/// For each coming day, what the past has settled of its mean less μ. It is empty without ARMA terms.
#[derive(Debug, Clone, PartialEq)]
pub(super) struct Means<T>(pub Vec<T>);

impl<T: Scalar> Means<T> {
    pub fn new(structure: &Structure) -> Self {
        Self(vec![T::from(0.0); structure.ar_order.max(structure.ma_order)])
    }

    /// Tomorrow's mean, without an in-mean term.
    #[inline]
    pub fn next(&self, model: &Model<'_, T>) -> T {
        let mu = if model.structure.constant { model.parameters[0] } else { T::from(0.0) };
        let mu = model.shift.map_or(mu, |shift| mu + shift);
        self.0.first().map_or(mu, |&excess| mu + excess)
    }

    /// What is settled `lag + 1` days after a day with this deviation from μ and this residual.
    #[inline(always)]
    pub fn settled(&self, model: &Model<'_, T>, lag: usize, [deviation, residual]: [T; 2]) -> T {
        let mut mean = self.0.get(lag + 1).copied().unwrap_or(T::from(0.0));
        if lag < model.structure.ar_order {
            mean = mean + model.parameters[model.structure.ar().start + lag] * deviation;
        }
        if lag < model.structure.ma_order {
            mean = mean + model.parameters[model.structure.ma().start + lag] * residual;
        }
        mean
    }

    #[inline(always)]
    pub fn pass(&mut self, model: &Model<'_, T>, residual: T) {
        let Some(&excess) = self.0.first() else { return };
        for lag in 0..self.0.len() {
            self.0[lag] = self.settled(model, lag, [excess + residual, residual]);
        }
    }
}

/// The days since the last quote, and the sums of their means and variances.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct OpenGap<T> {
    pub days: usize,
    pub mean: T,
    pub variance: T,
}

impl<T: Scalar> OpenGap<T> {
    #[inline]
    pub fn none() -> Self {
        Self { days: 0, mean: T::from(0.0), variance: T::from(0.0) }
    }
}

#[cfg(feature = "serde")]
impl OpenGap<f64> {
    pub fn checked(self) -> Result<Self> {
        let is_open = (1..usize::MAX / 2).contains(&self.days) && (1e-240..1e240).contains(&self.variance);
        let is_sound = self == Self::none() || (is_open && self.mean.abs() < 1e120);
        is_sound.then_some(self).ok_or_else(|| tailrisk_core::Error::invalid_input("the open gap is out of range"))
    }
}

/// What a model remembers between two days.
#[derive(Debug, Clone, PartialEq)]
pub(super) struct Filter<T> {
    pub means: Means<T>,
    /// That of the variance equation.
    pub state: Vec<T>,
    /// Tomorrow's σ².
    pub variance: T,
    pub gap: OpenGap<T>,
}

impl<T: Scalar> Filter<T> {
    pub fn start(model: &Model<'_, T>, before: &Presample<T>) -> Self {
        let mut state = Vec::new();
        let variance = model.equation.start(model.of_variance, before, &mut state);
        Self { means: Means::new(model.structure), state, variance, gap: OpenGap::none() }
    }

    /// Passes a day without a quote: the state moves by the news that is expected.
    pub fn skip(&mut self, model: &Model<'_, T>, shocks: &TypicalShocks<T>) {
        let [mean, variance] = self.since_quote(model);
        self.gap = OpenGap { days: self.gap.days + 1, mean, variance };
        let (volatility, mut after_fall) = (self.variance.sqrt(), self.state.clone());
        model.next(&Shock { residual: shocks.rise * volatility, z: shocks.rise, volatility }, &mut self.state);
        model.next(&Shock { residual: shocks.fall * volatility, z: shocks.fall, volatility }, &mut after_fall);
        for (after_rise, &after_fall) in self.state.iter_mut().zip(&after_fall) {
            *after_rise = after_fall + shocks.chance_of_rise * (*after_rise - after_fall);
        }
        self.variance = model.variance(&self.state);
        self.means.pass(model, T::from(0.0));
    }

    /// Tomorrow's mean.
    #[inline(always)]
    pub fn mean(&self, model: &Model<'_, T>) -> T {
        let (mean, structure) = (self.means.next(model), model.structure);
        if structure.in_mean { mean + model.parameters[structure.premium().start] * self.variance.sqrt() } else { mean }
    }

    /// The mean and the variance of the return from the last quote to tomorrow.
    #[inline]
    pub fn since_quote(&self, model: &Model<'_, T>) -> [T; 2] {
        let mean = self.mean(model);
        if self.gap.days == 0 {
            [mean, self.variance]
        } else {
            [self.gap.mean + mean, self.gap.variance + self.variance]
        }
    }

    /// Tomorrow's shock, if the return since the last quote misses its mean by `residual`.
    #[inline]
    pub fn shock(&self, residual: T) -> Shock<T> {
        let volatility = self.variance.sqrt();
        if self.gap.days == 0 {
            return Shock { residual, z: residual / volatility, volatility };
        }
        let z = residual / (self.gap.variance + self.variance).sqrt();
        Shock { residual: z * volatility, z, volatility }
    }

    /// Puts the logarithm of the last day's measure in the place of the one that was expected.
    #[inline]
    pub fn measure(&mut self, model: &Model<'_, T>, ln_measure: T) {
        self.state[0] = ln_measure;
        self.variance = model.variance(&self.state);
    }

    /// Passes a day with a quote, and gives the residual and the variance of the return `r` since the last.
    #[inline]
    pub fn observe(&mut self, model: &Model<'_, T>, r: T) -> [T; 2] {
        let [mean, variance] = self.since_quote(model);
        let residual = r - mean;
        let shock = self.shock(residual);
        (self.variance, self.gap) = (model.next(&shock, &mut self.state), OpenGap::none());
        self.means.pass(model, shock.residual);
        [residual, variance]
    }
}
