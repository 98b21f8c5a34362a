//! A direct model from one day to the next.

use std::sync::Arc;

use tailrisk_core::Result;

use super::recursion::Recursion;
use crate::gather::Gather;
use crate::multivariate::model::{Moments, State};
use crate::multivariate::packed;

#[derive(Debug, Clone)]
pub struct DirectState {
    recursion: Arc<Recursion>,
    pub next: Moments,
    /// Room for a shock, its outer product and a covariance.
    scratch: Vec<f64>,
}

impl DirectState {
    pub fn new(recursion: Arc<Recursion>, next: Moments) -> Self {
        Self { scratch: vec![0.0; next.scale.len() + 2 * next.matrix.len()], recursion, next }
    }

    /// Takes in the scaled shock of each series.
    pub fn absorb(&mut self, shock_of: impl Fn(usize) -> f64) {
        (0..self.next.scale.len()).for_each(|i| self.scratch[i] = shock_of(i));
        self.step();
    }

    #[inline]
    fn step(&mut self) {
        let (shock, rest) = self.scratch.split_at_mut(self.next.scale.len());
        let (product, today) = rest.split_at_mut(self.next.matrix.len());
        packed::outer(shock, product);
        today.copy_from_slice(&self.next.matrix);
        self.recursion.step(product, today, &mut self.next.matrix);
    }
}

impl State for DirectState {
    fn boxed_clone(&self) -> Box<dyn State> {
        Box::new(self.clone())
    }

    fn moments(&self, out: &mut Moments) {
        out.mean.copy_from_slice(&self.next.mean);
        out.scale.copy_from_slice(&self.next.scale);
        out.matrix.copy_from_slice(&self.next.matrix);
    }

    fn advance(&mut self, returns: &[f64]) -> Result<()> {
        for (i, value) in returns.iter().enumerate() {
            self.scratch[i] = (value - self.next.mean[i]) / self.next.scale[i];
        }
        self.step();
        Ok(())
    }

    fn forecast(&self, horizon: usize) -> Result<Vec<Moments>> {
        // The expected outer product of a shock is its covariance.
        let following = |today: &Moments| {
            let mut next = today.clone();
            self.recursion.step(&today.matrix, &today.matrix, &mut next.matrix);
            Some(next)
        };
        Ok(std::iter::successors(Some(self.next.clone()), following).take(horizon).gather())
    }
}
