//! The likelihood of a [`Recursion`], and its exact gradient by a reverse pass.

use tailrisk_numerics::vector::{self, vectorized};

use super::recursion::Recursion;
use super::restraint::Restraint;
use super::sweeps::{OuterSum, Sweep, product};
use crate::gather::Gather;
use crate::multivariate::density::Density;
use crate::multivariate::lanes::{self, Lanes, Stretches, accumulate, splat_each};
use crate::multivariate::shocks::Shocks;

/// A likelihood with its derivatives.
pub struct Slopes {
    pub log_likelihood: f64,
    /// What the [`Restraint`] takes off. The derivatives allow for it.
    pub penalty: f64,
    pub recursion: Recursion,
    pub inverse_nu: f64,
}

/// The sample, with the working space of a pass.
pub struct Likelihood {
    first: Vec<f64>,
    pub shocks: Stretches,
    density: Density,
    /// The covariance at each step of the last pass with slopes.
    pub covariances: Vec<Lanes>,
    /// The derivative in it of that step's density, and then that of the whole likelihood in the next step's.
    slopes: Vec<Lanes>,
}

impl Likelihood {
    pub fn new(shocks: &Shocks) -> Self {
        Self {
            first: shocks.second_moment.clone(),
            shocks: Stretches::new(&shocks.columns.iter().map(Vec::as_slice).gather()),
            density: Density::new(shocks.dimension()),
            covariances: Vec::new(),
            slopes: Vec::new(),
        }
    }

    /// Each day's log-density, without holding the path. NaN where a covariance is not positive definite.
    pub fn by_day(&mut self, recursion: &Recursion, nu: Option<f64>) -> Vec<f64> {
        self.density.set_nu(nu);
        let (shocks, intercept) = (&self.shocks, splat_each(&recursion.intercept));
        let (sweep, mut values) = (Sweep::new(&recursion.memory, shocks.steps), vec![0.0; shocks.days]);
        let [mut state, mut spare, mut input] = [(); 3].map(|()| vec![Lanes::ZERO; intercept.len()]);
        for joined in [false, true] {
            for step in 0..shocks.steps {
                product(shocks, step, &mut spare);
                recursion.shock.images(&spare, &intercept, &mut input);
                recursion.memory.images(&state, &input, &mut spare);
                if joined {
                    let days = shocks.days_at(step);
                    days.write(&self.density.ln_pdf(&mut state, shocks.at(step), days), &mut values);
                }
                (state, spare) = (spare, state);
            }
            sweep.join(&self.first, &mut state);
        }
        values
    }

    pub fn value(&mut self, recursion: &Recursion, nu: Option<f64>) -> f64 {
        vector::sum(&self.by_day(recursion, nu))
    }

    /// A restraint that holds other fits near the path of `recursion`.
    pub fn restraint(&mut self, recursion: &Recursion) -> Restraint {
        self.find_covariances(recursion);
        Restraint::new(self.shocks.dimension, self.shocks.days, self.covariances.clone(), &recursion.memory)
    }

    fn find_covariances(&mut self, recursion: &Recursion) -> Sweep {
        let (size, intercept) = (self.first.len(), splat_each(&recursion.intercept));
        let mut news = intercept.clone();
        self.covariances.resize(self.shocks.steps * size, Lanes::ZERO);
        let sweep = Sweep::new(&recursion.memory, self.shocks.steps);
        vectorized(
            #[inline(always)]
            || {
                for step in 0..self.shocks.steps {
                    lanes::outer(self.shocks.at(step), &mut news);
                    recursion.shock.apply(&news, Some(&intercept), &mut self.covariances[sweep.place(step)]);
                }
            },
        );
        sweep.solve(&mut self.covariances, &self.first);
        sweep
    }

    /// The likelihood and its gradient, unless a covariance is not positive definite.
    pub fn slopes(&mut self, recursion: &Recursion, nu: Option<f64>, restraint: Option<&Restraint>) -> Option<Slopes> {
        let (size, sweep) = (self.first.len(), self.find_covariances(recursion).reversed());
        let Self { shocks, density, covariances, slopes, .. } = self;
        density.set_nu(nu);
        slopes.resize(covariances.len(), Lanes::ZERO);
        let (mut value, mut penalty, mut inverse_nu) = (Lanes::ZERO, 0.0, Lanes::ZERO);
        for step in 0..shocks.steps {
            let matrix = &mut slopes[sweep.place(step)];
            matrix.copy_from_slice(&covariances[step * size..][..size]);
            value += density.ln_pdf(matrix, shocks.at(step), shocks.days_at(step));
            density.invert(matrix);
            let charge = restraint.and_then(|restraint| restraint.charge(step, matrix));
            inverse_nu += density.slopes(matrix);
            if let Some((charge, push)) = charge {
                penalty += charge;
                accumulate(matrix, 1.0, &push);
            }
        }
        let log_likelihood = value.sum();
        if !log_likelihood.is_finite() {
            return None;
        }
        sweep.solve(slopes, &vec![0.0; size]);
        let mut slopes = self.gradient(recursion);
        penalty += restraint.map_or(0.0, |restraint| restraint.apply_to_memory(&recursion.memory, &mut slopes.memory));
        Some(Slopes { log_likelihood, penalty, recursion: slopes, inverse_nu: inverse_nu.sum() })
    }

    fn gradient(&self, recursion: &Recursion) -> Recursion {
        let size = self.first.len();
        let (mut intercept, mut news) = (vec![Lanes::ZERO; size], vec![Lanes::ZERO; size]);
        let (mut shock, mut memory) = (OuterSum::like(&recursion.shock), OuterSum::like(&recursion.memory));
        vectorized(
            #[inline(always)]
            || {
                for step in 0..self.shocks.steps {
                    let (adjoint, intercept) = (&self.slopes[step * size..][..size], &mut intercept[..size]);
                    for k in 0..size {
                        intercept[k] += adjoint[k];
                    }
                    lanes::outer(self.shocks.at(step), &mut news);
                    shock.add(adjoint, &news);
                    memory.add(adjoint, &self.covariances[step * size..]);
                }
            },
        );
        Recursion {
            intercept: intercept.iter().map(|sum| sum.sum()).gather(),
            shock: shock.total(),
            memory: memory.total(),
        }
    }
}
