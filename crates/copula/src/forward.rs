//! References, boxes and [`AnyCopula`] are copulas too.

use faer::{Mat, MatMut};
use rand::Rng;
use tailrisk_core::{Level, Result};
use tailrisk_numerics::parallel::Stream;

use crate::probability::Probability;
use crate::{AnyCopula, Copula, Pickands, Rotation, UniformSample};

/// The body of an `impl Copula` that hands every method on to another copula.
macro_rules! forward_copula {
    (|$this:ident| $inner:expr) => {
        forward_copula! { @methods $this, $inner,
            name() -> String;
            dimension() -> usize;
            cdf(u: &[f64]) -> Result<f64>;
            ln_pdf(u: &[f64]) -> Result<f64>;
            conditional_cdf(given: usize, u: &[f64]) -> Result<f64>;
            parameters() -> Vec<(String, f64)>;
            pdf(u: &[f64]) -> Result<f64>;
            sf(u: &[f64]) -> Result<f64>;
            conditional_quantile(given: usize, value: f64, p: f64) -> Result<f64>;
            ln_pdf_each(sample: &UniformSample, out: &mut [f64]) -> Result<()>;
            log_likelihood(sample: &UniformSample) -> Result<f64>;
            sample_into(rng: &mut dyn Rng, out: MatMut<'_, f64>) -> Result<()>;
            sample(rng: &mut dyn Rng, draws: usize) -> Result<Mat<f64>>;
            sample_given(rng: &mut dyn Rng, given: usize, value: f64, draws: usize) -> Result<Mat<f64>>;
            pair(first: usize, second: usize) -> Result<AnyCopula>;
            kendall_tau() -> Result<f64>;
            spearman_rho() -> Result<f64>;
            gini_gamma() -> Result<f64>;
            schweizer_wolff() -> Result<f64>;
            hoeffding_phi() -> Result<f64>;
            lower_tail_dependence() -> Result<f64>;
            upper_tail_dependence() -> Result<f64>;
            joint_exceedance(level: Level) -> Result<f64>;
            conditional_exceedance(level: Level) -> Result<f64>;
            level_curve(probability: f64, points: usize) -> Result<Vec<(f64, f64)>>;
            as_pickands() -> Option<&dyn Pickands>;
            rotated_cdf(u: &[Probability], rotation: Rotation) -> Result<f64>;
            rotated_conditional(given: usize, u: &[Probability], rotation: Rotation) -> Result<f64>;
            conditional_inverse(given: usize, value: Probability, p: Probability) -> Result<Probability>;
            conditional_each(given: usize, values: &[f64], others: &[f64]) -> Result<Vec<f64>>;
            conditional_inverse_each(given: usize, values: &[f64], p: &[f64]) -> Result<Vec<f64>>;
            ln_density(u: &[Probability]) -> Result<f64>;
            ln_densities(sample: &UniformSample, out: &mut [f64]) -> Result<()>;
            fill_block(rng: &mut Stream, columns: &mut [&mut [f64]]) -> Result<()>;
            fill_block_given(rng: &mut Stream, given: usize, value: Probability, out: &mut [&mut [f64]]) -> Result<()>;
            corner_dependence(rotation: Rotation) -> Result<f64>;
            has_equal_pairs() -> bool;
            erased() -> Box<dyn Copula + '_>;
        }
    };
    (@methods $this:ident, $inner:expr, $($name:ident($($argument:ident: $kind:ty),*) -> $answer:ty;)*) => {$(
        fn $name(&self, $($argument: $kind),*) -> $answer {
            let $this = self;
            Copula::$name($inner, $($argument),*)
        }
    )*};
}

impl<C: Copula + ?Sized> Copula for &C {
    forward_copula!(|this| &**this);
}

impl<C: Copula + ?Sized> Copula for Box<C> {
    forward_copula!(|this| &**this);
}

impl Copula for AnyCopula {
    forward_copula!(|this| this.inner());
}
