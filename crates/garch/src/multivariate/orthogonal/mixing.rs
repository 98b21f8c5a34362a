//! The map between returns and factors: r = μ + Af.

use faer::Mat;
use tailrisk_core::{Error, Panel, Result};
use tailrisk_numerics::{linalg, vector};

use super::rotation;
use crate::gather::{Gather, rising_order};
use crate::multivariate::given::Given;
use crate::multivariate::model::Moments;
use crate::multivariate::packed;
use crate::multivariate::paths::inverse_root;
use crate::multivariate::shocks::Shocks;

#[derive(Debug)]
pub struct Mixing {
    /// μ, and then A by columns, as the user sees them. All else follows from these, so a loaded fit has the same bits.
    pub values: Vec<f64>,
    scale: Vec<f64>,
    /// A column for each series: its loadings over its scale.
    loadings: Mat<f64>,
    /// A column for each factor: its weights on the scaled shocks.
    weights: Mat<f64>,
    /// ln |det A|.
    pub ln_determinant: f64,
    pub typical: Vec<f64>,
}

pub fn factor_names(count: usize) -> Vec<String> {
    (1..=count).map(|j| format!("factor{j}")).gather()
}

/// Of [`Mixing::values`].
pub fn names(series: &[String]) -> Vec<String> {
    let mut names: Vec<String> = series.iter().map(|name| format!("mu[{name}]")).gather();
    for factor in factor_names(series.len()) {
        names.extend(series.iter().map(|name| format!("a[{name},{factor}]")));
    }
    names
}

fn matrix_of(shocks: &Shocks) -> Mat<f64> {
    linalg::from_fn(shocks.days(), shocks.dimension(), &mut |day, i| shocks.columns[i][day])
}

impl Mixing {
    /// The mixture of independent components, and those. The ones that explain most come first, each with the sign that
    /// raises the series on average.
    pub fn estimate(returns: &Panel) -> Result<(Self, Panel)> {
        let (shocks, d) = (Shocks::new(returns, None)?, returns.column_count());
        let correlation = packed::unpack(&shocks.second_moment);
        // The symmetric root depends on neither the order nor the units of the series, and so neither does the search.
        let whitening = inverse_root(&correlation)?;
        let rotation = rotation::to_independence(&linalg::matmul(matrix_of(&shocks).as_ref(), whitening.as_ref()))?;
        let root = linalg::matmul(correlation.as_ref(), whitening.as_ref());
        let loadings = linalg::matmul(root.as_ref(), rotation.transpose());
        let mut values = shocks.mean.clone();
        for j in
            rising_order(&(0..d).map(|j| -vector::dot(loadings.col_as_slice(j), loadings.col_as_slice(j))).gather())
        {
            let sign = vector::sum(loadings.col_as_slice(j)).signum();
            values.extend(loadings.col_as_slice(j).iter().zip(&shocks.scale).map(|(a, scale)| sign * a * scale));
        }
        Self::new(returns, values)
    }

    /// The mixture at given values, and its factors.
    pub fn given(returns: &Panel, given: &mut Given) -> Result<(Self, Panel)> {
        Self::new(returns, given.take(&names(returns.names()))?)
    }

    fn new(returns: &Panel, values: Vec<f64>) -> Result<(Self, Panel)> {
        let d = returns.column_count();
        let shocks = Shocks::new(returns, Some(&values[..d]))?;
        let loadings = linalg::from_fn(d, d, &mut |j, i| values[d + j * d + i] / shocks.scale[i]);
        let singular = || Error::invalid_input("the loadings a form a singular matrix");
        let weights = linalg::inverse(loadings.as_ref()).ok_or_else(singular)?;
        let square = linalg::cholesky(linalg::gram(loadings.as_ref()).as_ref()).ok_or_else(singular)?;
        let ln_determinant = 0.5 * square.ln_determinant() + shocks.scale.iter().map(|scale| scale.ln()).sum::<f64>();
        let factors = linalg::matmul(matrix_of(&shocks).as_ref(), weights.as_ref());
        let factors =
            Panel::new(factor_names(d).into_iter().enumerate().map(|(j, name)| (name, factors.col_as_slice(j))))?;
        let Shocks { scale, second_moment: typical, .. } = shocks;
        Ok((Self { values, scale, loadings, weights, ln_determinant, typical }, factors))
    }

    /// The return of series `i` at these values of the factors.
    #[inline]
    pub fn mix(&self, i: usize, factors: &[f64]) -> f64 {
        self.values[i] + self.scale[i] * packed::dot(self.loadings.col_as_slice(i), factors)
    }

    /// The factors behind a day's returns.
    pub fn unmix(&self, returns: &[f64]) -> Vec<f64> {
        let shocks: Vec<f64> =
            returns.iter().zip(&self.values).zip(&self.scale).map(|((r, mean), scale)| (r - mean) / scale).gather();
        (0..shocks.len()).map(|j| vector::dot(self.weights.col_as_slice(j), &shocks)).gather()
    }

    /// The moments of the returns, from the mean and the variance of each factor.
    pub fn moments(&self, of_factor: &dyn Fn(usize) -> [f64; 2]) -> Moments {
        let d = self.scale.len();
        let [means, variances] = [0, 1].map(|moment| (0..d).map(|j| of_factor(j)[moment]).gather());
        let spread = linalg::from_fn(d, d, &mut |j, i| self.loadings[(j, i)] * variances[j].sqrt());
        let matrix = packed::pack(linalg::gram(spread.as_ref()).as_ref());
        Moments { mean: (0..d).map(|i| self.mix(i, &means)).gather(), scale: self.scale.clone(), matrix }
    }
}
