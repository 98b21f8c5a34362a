//! The ARMA equation: rₜ = μ + Σ φᵢ(rₜ₋ᵢ − μ) + Σ θⱼ εₜ₋ⱼ + εₜ, with no deviations before the sample.

use tailrisk_numerics::vector::add_scaled;

use crate::gather::Gather;
use crate::univariate::columns::{Columns, feed_back, fill_shifted};
use crate::univariate::structure::Structure;

/// Fills the first column with the residuals, and one more for their derivative by each mean parameter.
pub(super) fn fill_residuals(structure: &Structure, parameters: &[f64], returns: &[f64], columns: &mut Columns<'_>) {
    let (mu, ar) = (structure.mu(parameters), &parameters[structure.ar()]);
    let undo_ma: Vec<f64> = parameters[structure.ma()].iter().map(|theta| -theta).gather();
    let past = columns.past();
    let mut columns = columns.with_past();
    let Some(residuals) = columns.next() else { return };

    fill_shifted(&mut residuals[past..], returns, -mu);
    if let Some(by_mu) = columns.by_ref().take(structure.constant.into()).next() {
        let mut slope = -1.0;
        for (cell, phi) in by_mu[past..].iter_mut().zip(ar) {
            *cell = slope;
            slope += phi;
        }
        by_mu[past + ar.len()..].fill(slope);
        feed_back(by_mu, past, &undo_ma);
    }

    let minus_lagged = |out: &mut [f64], series: &[f64], lag: usize| {
        out[past..].fill(0.0);
        add_scaled(&mut out[past..], -1.0, &series[past - lag..]);
    };
    let mut by_ar: Vec<&mut [f64]> = columns.by_ref().take(ar.len()).gather();
    for (lag, column) in by_ar.iter_mut().enumerate() {
        minus_lagged(column, residuals, lag + 1);
    }
    for (column, phi) in by_ar.iter_mut().zip(ar) {
        add_scaled(&mut residuals[past..], *phi, &column[past..]);
        feed_back(column, past, &undo_ma);
    }
    feed_back(residuals, past, &undo_ma);
    for (lag, by_ma) in columns.enumerate() {
        minus_lagged(by_ma, residuals, lag + 1);
        feed_back(by_ma, past, &undo_ma);
    }
}
