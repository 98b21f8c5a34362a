//! What the public fit needs of each kind of model.

use std::fmt::Debug;

use faer::Mat;
use tailrisk_core::{CovarianceMethod, Error, Estimate, Note, Parameter, Result};
use tailrisk_numerics::linalg;
use tailrisk_numerics::parallel::Stream;

use super::orthogonal::FactorPaths;
use super::packed;
use super::shocks::place;
use crate::GarchFit;
use crate::gather::Gather;

/// A repair leaves at least this share of the typical variance in every direction.
const REPAIR_FLOOR: f64 = 0.01;

/// The conditional mean of one day, and its covariance `diag(scale) · matrix · diag(scale)`.
#[derive(Debug, Clone)]
pub struct Moments {
    pub mean: Vec<f64>,
    pub scale: Vec<f64>,
    /// Packed, and free of units.
    pub matrix: Vec<f64>,
}

impl Moments {
    pub fn zeros(dimension: usize) -> Self {
        Self { mean: vec![0.0; dimension], scale: vec![0.0; dimension], matrix: vec![0.0; packed::len(dimension)] }
    }

    pub fn covariance(&self) -> Mat<f64> {
        let d = self.scale.len();
        linalg::from_fn(d, d, &mut |i, j| self.scale[i] * self.scale[j] * self.matrix[packed::index(i, j)])
    }

    pub fn volatility(&self, i: usize) -> f64 {
        self.scale[i] * self.matrix[packed::index(i, i)].sqrt()
    }

    pub fn correlation(&self) -> Mat<f64> {
        linalg::to_correlation(packed::unpack(&self.matrix).as_ref())
    }

    /// Writes the Cholesky factor of the matrix, and tells whether it had to be repaired first.
    ///
    /// A repair raises the eigenvalues relative to `typical`, so it depends on neither the order
    /// nor the units of the series.
    pub fn factorize(&mut self, typical: &[f64], factor: &mut [f64]) -> Result<bool> {
        let d = self.scale.len();
        let definite = packed::factorize(&self.matrix, d, factor);
        if !definite {
            self.matrix = repair(&self.matrix, typical).unwrap_or_else(|| self.matrix.clone());
        }
        let holdable = |i: usize| (self.scale[i] * self.scale[i] * self.matrix[packed::index(i, i)]).is_normal();
        if (definite || packed::factorize(&self.matrix, d, factor)) && (0..d).all(holdable) {
            return Ok(!definite);
        }
        Err(Error::unavailable("the covariance", "it has left the range of floating point"))
    }
}

fn repair(matrix: &[f64], typical: &[f64]) -> Option<Vec<f64>> {
    let typical = linalg::cholesky(packed::unpack(typical).as_ref())?;
    let relative = linalg::sandwich(typical.inverse_lower().as_ref(), packed::unpack(matrix).as_ref());
    let eigen = linalg::symmetric_eigen(relative.as_ref())?;
    let floor = REPAIR_FLOOR.max(1e-8 * eigen.values.last()?);
    Some(packed::pack(linalg::sandwich(typical.lower(), eigen.map(&|value| value.max(floor)).as_ref()).as_ref()))
}

/// The parameters of univariate fits, each with the name of its series.
pub fn filter_parameters(fits: &[GarchFit], names: &[String]) -> Vec<Parameter> {
    let of_series = |(fit, series): (&GarchFit, &String)| -> Vec<Parameter> {
        fit.parameters()
            .into_iter()
            .map(|p| Parameter::new(format!("{}[{series}]", p.name), p.value, p.status))
            .gather()
    };
    fits.iter().zip(names).flat_map(of_series).gather()
}

/// The same for their notes.
pub fn filter_notes(fits: &[GarchFit], names: &[String]) -> Vec<Note> {
    let of_series = |(fit, name): (&GarchFit, &String)| -> Vec<Note> {
        fit.notes().into_iter().map(|note| note.at(place(name))).gather()
    };
    fits.iter().zip(names).flat_map(of_series).gather()
}

/// A model with its parameters, on its sample.
pub trait Dynamics {
    /// As if estimated.
    fn parameters(&self, names: &[String]) -> Vec<Parameter>;
    /// Sample moments that act as parameters without being listed, less the listed ones that others imply.
    fn unlisted_parameters(&self) -> isize;
    fn log_likelihood(&self) -> f64;
    fn nu(&self) -> Option<f64>;
    fn persistence(&self) -> f64;
    /// The moments that forecasts tend to, for a stationary model.
    fn long_run(&self) -> Result<Moments>;
    /// A positive definite matrix of the usual size and shape of [`Moments::matrix`].
    fn typical(&self) -> &[f64];
    /// What the search found doubtful, beyond parameters on a bound.
    fn notes(&self, names: &[String]) -> Vec<Note>;
    /// By the model's default method for `None`.
    fn covariance(&self, method: Option<CovarianceMethod>) -> Result<Mat<f64>>;
    /// The moments of each day of the sample.
    fn days(&self) -> Box<dyn Iterator<Item = Moments> + '_>;
    /// The state after the last day of the sample.
    fn state(&self) -> Box<dyn State>;
}

/// All that the past tells of the future.
pub trait State: Debug + Send + Sync {
    fn boxed_clone(&self) -> Box<dyn State>;
    /// Writes the moments of the next day.
    fn moments(&self, out: &mut Moments);
    /// Takes in that day's returns.
    fn advance(&mut self, returns: &[f64]) -> Result<()>;
    /// The expected moments of each of the next days.
    fn forecast(&self, horizon: usize) -> Result<Vec<Moments>>;

    /// Takes in the regressors and measures of the day that has just passed.
    fn take_beside(&mut self, _values: &[(String, f64)]) -> Result<()> {
        Ok(())
    }

    /// Draws that day's measures instead.
    fn draw_measures(&mut self, _rng: &mut Stream) {}

    /// Its own way to draw paths, if its shocks are not elliptical.
    fn factor_paths(&self) -> Option<FactorPaths<'_>> {
        None
    }
}

impl Clone for Box<dyn State> {
    fn clone(&self) -> Self {
        self.boxed_clone()
    }
}
