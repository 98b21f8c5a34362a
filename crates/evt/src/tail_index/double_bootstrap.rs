//! The choice of k for Hill's estimator by the double bootstrap.

use rand::RngExt;
use tailrisk_core::{Note, NoteKind, Result};
use tailrisk_numerics::parallel::{self, Stream};

use super::running_moments;
use crate::TailBootstrap;

/// The replicates are summed in this many groups, whatever the number of threads.
const GROUPS: usize = 8;

/// The least k that is chosen.
const SMALLEST: usize = 5;

/// k for decreasing `logarithms` of at least 100 values.
pub(super) fn choose(logarithms: &[f64], bootstrap: TailBootstrap) -> Result<(usize, Vec<Note>)> {
    bootstrap.check()?;
    let n = logarithms.len() as f64;
    let n1 = n.powf(0.9).floor();
    let second = mean_squares(logarithms, (n1 * n1 / n) as usize, bootstrap.seed(!bootstrap.seed));
    let first = mean_squares(logarithms, n1 as usize, bootstrap);
    let (k1, k2) = (least(&first), least(&second));
    let found = k1 * k1 / k2 * (k1.ln() / (2.0 * n1.ln() - k1.ln())).powf(2.0 * (1.0 - k1.ln() / n1.ln()));
    let k = (found.round() as usize).clamp(SMALLEST, logarithms.len() - 1);
    let mut notes = Vec::new();
    if k as f64 != found.round() {
        let message = format!("the double bootstrap points to k = {found:.0}, out of range, so k = {k} is used");
        notes.push(Note::new(NoteKind::OnBound, message));
    }
    if k2 > k1 {
        let message =
            format!("the smaller resamples chose the larger k ({k2} against {k1}), so the choice is doubtful");
        notes.push(Note::new(NoteKind::Inference, message));
    }
    Ok((k, notes))
}

/// The k of the least mean square.
///
/// A resample repeats its top values, which makes the criterion spuriously small at the first few k. Their
/// number is that of the draws from the sample's largest handful, so the search starts at √(size)/2.
fn least(mean_squares: &[f64]) -> f64 {
    let first = ((mean_squares.len() as f64).sqrt() as usize / 2).max(SMALLEST);
    let candidates = mean_squares.iter().zip(1..).skip(first - 1);
    candidates.min_by(|a, b| a.0.total_cmp(b.0)).map_or(first, |(_, k)| k) as f64
}

/// The sum of (M₂ − 2M₁²)² over resamples of `size`, for each k.
fn mean_squares(logarithms: &[f64], size: usize, bootstrap: TailBootstrap) -> Vec<f64> {
    let group = |index: usize, rng: &mut Stream| {
        let (mut totals, mut counts, mut resample) = (vec![0.0; size - 1], vec![0; logarithms.len()], Vec::new());
        for _ in (index..bootstrap.replicates).step_by(GROUPS) {
            // Counting the draws of each rank puts the resample in order.
            (0..size).for_each(|_| counts[rng.random_range(0..logarithms.len())] += 1);
            resample.clear();
            for (&x, count) in logarithms.iter().zip(&mut counts) {
                resample.resize(resample.len() + std::mem::take(count), x);
            }
            for (total, [mean, variance]) in totals.iter_mut().zip(running_moments(&resample)) {
                *total += (variance - mean * mean).powi(2);
            }
        }
        totals
    };
    let groups = parallel::map_streams(bootstrap.seed, GROUPS, group);
    (0..size - 1).map(|k| groups.iter().map(|totals| totals[k]).sum()).collect()
}
