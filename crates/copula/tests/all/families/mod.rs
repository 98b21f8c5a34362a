//! The families themselves, and the estimates that assume none.

pub mod contract;
mod corners;
mod elliptical;
mod empirical;
mod extension;
mod joint;
mod measures;
mod quasi;
mod refusals;
#[cfg(feature = "serde")]
mod stored;
mod tails;

use tailrisk_copula::Copula;
use tailrisk_core::Panel;
use tailrisk_core::faer::Mat;
use tailrisk_numerics::parallel::stream;

fn columns(sample: &Mat<f64>) -> Vec<&[f64]> {
    (0..sample.ncols()).map(|j| sample.col_as_slice(j)).collect()
}

fn draws(copula: &dyn Copula, seed: u64, count: usize) -> Panel {
    Panel::from_columns(columns(&copula.sample(&mut stream(seed, 0), count).unwrap())).unwrap()
}

#[track_caller]
fn assert_near(found: f64, expected: f64, tolerance: f64, case: impl std::fmt::Debug) {
    assert!(found == expected || (found - expected).abs() <= tolerance, "{case:?}: {found:e} for {expected:e}");
}

/// The share of rows at or below `u` is within 4.5 standard errors of `expected`.
#[track_caller]
fn assert_share_below(sample: &[&[f64]], u: &[f64], expected: f64, case: &dyn Copula) {
    let n = sample[0].len();
    let below = (0..n).filter(|&row| sample.iter().zip(u).all(|(column, &u)| column[row] <= u)).count();
    let tolerance = 4.5 * (expected * (1.0 - expected) / n as f64).sqrt() + 2.0 / n as f64;
    assert_near(below as f64 / n as f64, expected, tolerance, (case, u));
}
