//! A [`Recursion`] at any orders, as a [`VarianceEquation`].

use std::ops::RangeInclusive;

use super::recursion::Recursion;
use crate::univariate::equation::{EquationParameter, Presample, STARTS, Shock, VarianceEquation};
use crate::univariate::scalar::Scalar;

/// Σα and Σβ of a GARCH model, to start from: what daily returns usually show, and then short memory,
/// a slow drift and the middle ground, which are the other places where maxima are found.
const ALPHAS: [f64; STARTS] = [0.09, 0.3, 0.005, 0.15];
const BETAS: [f64; STARTS] = [0.89, 0.05, 0.99, 0.65];

/// The parameters are ω, the `p` weights of each news term, the `q` β and the model's own.
/// The state has, for each coming day, what the past has settled of its level less ω.
#[derive(Debug)]
pub(super) struct Lagged<R> {
    pub model: R,
    pub p: usize,
    pub q: usize,
}

/// Moves `state` on by a day with these news terms and this level.
#[inline(always)]
fn absorb<T: Scalar>([p, q]: [usize; 2], parameters: &[T], news: &[T], level: T, state: &mut [T]) {
    for lag in 0..state.len() {
        let mut settled = state.get(lag + 1).copied().unwrap_or(T::from(0.0));
        if lag < q {
            settled = settled + parameters[1 + news.len() * p + lag] * level;
        }
        if lag < p {
            for (term, &news) in news.iter().enumerate() {
                settled = settled + parameters[1 + term * p + lag] * news;
            }
        }
        state[lag] = settled;
    }
}

/// Sets `state` to that after days at one level, each with the mean of the `terms` of the shocks `before`.
#[inline(never)]
fn settle<T: Scalar>(
    [p, q, count]: [usize; 3],
    parameters: &[T],
    (before, level): (&Presample<T>, T),
    terms: Option<Terms<T>>,
    state: &mut [T],
) {
    let mut news = [T::from(0.0); 2];
    if let Some(terms) = terms {
        // These terms are of ε alone, so z and σ need not be found.
        let unused = T::from(f64::NAN);
        for &[weight, residual] in &before.residuals {
            let terms = terms(own(parameters), &Shock { residual, z: unused, volatility: unused });
            news = [news[0] + weight * terms[0], news[1] + weight * terms[1]];
        }
    }
    (0..state.len()).for_each(|_| absorb([p, q], parameters, &news[..count], level, state));
}

type Terms<T> = fn(T, &Shock<T>) -> [T; 2];

fn parameters_of(terms: usize, p: usize, q: usize, ranges: [RangeInclusive<f64>; 4]) -> Vec<EquationParameter> {
    let [omega, alpha, gamma, beta] = ranges;
    let mut parameters = Vec::with_capacity(2 + terms * p + q);
    parameters.push(EquationParameter::new("omega", omega, 0.02));
    let alphas = ALPHAS.map(|alpha| if q == 0 { 3.0 * alpha } else { alpha } / p as f64);
    for (name, range, lags) in [("alpha", &alpha, p), ("gamma", &gamma, (terms - 1) * p), ("beta", &beta, q)] {
        for lag in 1..lags + 1 {
            let starts = match (name, lag) {
                ("alpha", _) => alphas,
                ("beta", 1) => BETAS,
                _ => [0.0; STARTS],
            };
            parameters.push(EquationParameter {
                starts,
                ..EquationParameter::new(format!("{name}{lag}"), range.clone(), 0.0)
            });
        }
    }
    parameters
}

#[inline(always)]
fn own<T: Scalar>(parameters: &[T]) -> T {
    parameters[parameters.len() - 1]
}

impl<R: Recursion> VarianceEquation for Lagged<R> {
    fn name(&self) -> String {
        format!("{:?}", self.model)
    }

    fn parameters(&self) -> Vec<EquationParameter> {
        let mut parameters = parameters_of(R::TERMS, self.p, self.q, R::RANGES);
        R::adapt(&mut parameters, self.p, self.q);
        parameters
    }

    #[inline(always)]
    fn next<T: Scalar>(&self, parameters: &[T], shock: &Shock<T>, state: &mut [T]) {
        let news = R::terms(own(parameters), shock);
        absorb([self.p, self.q], parameters, &news[..R::TERMS], parameters[0] + state[0], state);
    }

    fn state_len(&self) -> usize {
        self.p.max(self.q).max(1)
    }

    #[inline(always)]
    fn variance<T: Scalar>(&self, parameters: &[T], state: &[T]) -> T {
        R::variance(own(parameters), parameters[0] + state[0])
    }

    fn start<T: Scalar>(&self, parameters: &[T], before: &Presample<T>, state: &mut [T]) {
        let (level, terms) = (R::level(own(parameters), before.variance), R::terms as Terms<T>);
        settle([self.p, self.q, R::TERMS], parameters, (before, level), (!R::STANDARDIZED).then_some(terms), state);
    }

    fn rescale(&self, parameters: &mut [f64], factor: f64) {
        let beta_sum = parameters[1 + R::TERMS * self.p..][..self.q].iter().sum();
        parameters[0] = R::rescaled_omega(own(parameters), parameters[0], beta_sum, factor);
    }

    fn power<T: Scalar>(&self, parameters: &[T]) -> T {
        R::power(own(parameters))
    }

    fn is_linear(&self, parameters: &[f64]) -> bool {
        R::power(own(parameters)) == 2.0
    }
}
