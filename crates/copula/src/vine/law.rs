//! A vine as a [`Copula`].

use faer::Mat;
use tailrisk_core::Result;
use tailrisk_numerics::parallel::{Stream, stream};
use tailrisk_numerics::random::fill_uniform;

use super::integral::demands;
use super::order::Step;
use super::walk::Walk;
use super::{VineCopula, VinePair};
use crate::copula::checked_methods;
use crate::each;
use crate::probability::Probability;
use crate::sampling::BLOCK;
use crate::uniform_sample::Column;
use crate::{AnyCopula, Copula, Rotation, UniformSample, checked, measures};

impl VineCopula {
    /// Fills the columns of `steps`, of which the first have the signed values `known`, and the rest are drawn.
    /// `place` is the column of a variable, if it has one.
    pub(super) fn draw(
        &self,
        rng: &mut Stream,
        steps: &[Step],
        known: Vec<Vec<f64>>,
        place: &dyn Fn(usize) -> Option<usize>,
        columns: &mut [&mut [f64]],
    ) -> Result<()> {
        let (mut walk, mut known) = (Walk::new(self), known.into_iter());
        for step in steps {
            let values = match known.next() {
                Some(values) => {
                    walk.conditional(step, values.clone()).and_then(|_| walk.settle(step)).map(|()| values)?
                }
                None => walk.invert(step, uniforms(rng, columns[0].len()))?,
            };
            if let Some(place) = place(step.variable) {
                columns[place].copy_from_slice(&each::plain(values));
            }
        }
        Ok(())
    }

    /// Writes the log density of each row of signed `columns`.
    fn ln_densities_of(&self, columns: &[Vec<f64>], out: &mut [f64]) -> Result<()> {
        out.fill(0.0);
        for (out, start) in out.chunks_mut(BLOCK).zip((0..).step_by(BLOCK)) {
            let mut walk = Walk::new(self);
            for step in self.steps.iter() {
                walk.observe(step, columns[step.variable][start..start + out.len()].to_vec(), out)?;
            }
        }
        Ok(())
    }

    fn variables(&self) -> Vec<usize> {
        (0..self.dimension()).collect()
    }
}

pub(super) fn uniforms(rng: &mut Stream, rows: usize) -> Vec<f64> {
    let mut uniforms = vec![0.0; rows];
    fill_uniform(rng, &mut uniforms);
    uniforms
}

/// The draws behind a measure that has no formula. They are always the same.
pub(super) fn fixed_draws(copula: &dyn Copula) -> Result<Mat<f64>> {
    copula.sample(&mut stream(0, 0), 1 << 15)
}

/// Kendall's tau, averaged over all pairs of variables. For two rows whose differences have the signs sᵢ,
/// the concordances of all pairs sum to ((Σ sᵢ)² − d)/2.
pub(super) fn simulated_tau(copula: &dyn Copula) -> Result<f64> {
    const LAGS: usize = 16;
    let draws = fixed_draws(copula)?;
    let (rows, dimension, mut squares) = (draws.nrows() - LAGS, draws.ncols() as f64, 0.0);
    for lag in 1..=LAGS {
        let mut signs = vec![0.0; rows];
        for column in (0..draws.ncols()).map(|j| draws.col_as_slice(j)) {
            signs
                .iter_mut()
                .zip(column.iter().zip(&column[lag..]))
                .for_each(|(sum, (x, y))| *sum += 1f64.copysign(x - y));
        }
        squares += tailrisk_numerics::vector::dot(&signs, &signs);
    }
    Ok((squares / (LAGS * rows) as f64 - dimension) / (dimension * (dimension - 1.0)))
}

impl Copula for VineCopula {
    checked_methods!();

    fn name(&self) -> String {
        "vine".into()
    }

    fn dimension(&self) -> usize {
        self.names.len()
    }

    /// Edge by edge, with names such as `theta[oil, hotel | airline]`.
    fn parameters(&self) -> Vec<(String, f64)> {
        let mut parameters = Vec::new();
        for edge in self.edges() {
            let variables = super::printout::variables(&self.names, edge.pair, &edge.given);
            parameters.extend(
                edge.copula.parameters().into_iter().map(|(name, value)| (format!("{name}[{variables}]"), value)),
            );
        }
        parameters
    }

    fn pair(&self, first: usize, second: usize) -> Result<AnyCopula> {
        checked::pair(self, first, second)?;
        let own = self.edge_between(first, second).and_then(|edge| match edge.pair[0] == first {
            true => Some(edge.copula.clone()),
            false => edge.copula.pair(1, 0).ok(),
        });
        Ok(own.unwrap_or_else(|| AnyCopula::new(VinePair { vine: self.clone(), pair: [first, second] })))
    }

    fn kendall_tau(&self) -> Result<f64> {
        if let [only] = self.edges() { only.copula.kendall_tau() } else { simulated_tau(self) }
    }

    fn rotated_cdf(&self, u: &[Probability], rotation: Rotation) -> Result<f64> {
        self.integrate(demands(&self.variables(), u, rotation, &[]))
    }

    fn rotated_conditional(&self, given: usize, u: &[Probability], rotation: Rotation) -> Result<f64> {
        self.integrate(demands(&self.variables(), u, rotation, &[given]))
    }

    fn ln_density(&self, u: &[Probability]) -> Result<f64> {
        let (columns, mut out): (Vec<_>, _) = (u.iter().map(|u| vec![u.signed_in_full()]).collect(), [0.0]);
        self.ln_densities_of(&columns, &mut out).map(|()| out[0])
    }

    fn ln_densities(&self, sample: &UniformSample, out: &mut [f64]) -> Result<()> {
        self.ln_densities_of(&sample.prepared_columns().iter().map(Column::signed).collect::<Vec<_>>(), out)
    }

    fn fill_block(&self, rng: &mut Stream, columns: &mut [&mut [f64]]) -> Result<()> {
        self.draw(rng, &self.steps, Vec::new(), &Some, columns)
    }

    fn fill_block_given(&self, rng: &mut Stream, given: usize, u: Probability, out: &mut [&mut [f64]]) -> Result<()> {
        let known = vec![vec![u.signed(); out[0].len()]];
        self.draw(rng, &self.structure.steps(given, &|variable| variable), known, &Some, out)
    }

    fn corner_dependence(&self, rotation: Rotation) -> Result<f64> {
        measures::require_equal_pairs(self)?;
        self.pair(0, 1)?.corner_dependence(rotation)
    }
}
