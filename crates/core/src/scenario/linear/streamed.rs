//! Many forecasts from one pass over the scenarios, which keeps only each one's worst losses.

use std::ops::Range;

use tailrisk_numerics::{parallel, vector};

use super::{Outturn, Summary};
use crate::sample::{BlockSums, selection};
use crate::{Level, Result, ScenarioSet};

/// About the most losses that a pass keeps: 2 MB if another pass is cheap, and 64 MB if it must draw again.
const KEPT_OF_HELD: f64 = 25e4;
const KEPT_OF_DRAWN: f64 = 8e6;

/// One forecast's losses in one block.
struct Part {
    sums: BlockSums,
    /// How many exceed the loss that followed.
    larger: usize,
    worst: Vec<f64>,
}

/// A summary of each forecast whose losses are finite and of ordinary size.
pub(super) fn summaries(set: &ScenarioSet, forecasts: &[&Outturn], levels: &[Level]) -> Vec<Option<Summary>> {
    let share = levels.iter().map(|level| level.tail_probability()).fold(0.0, f64::max);
    let kept = if set.shocks.is_held() { KEPT_OF_HELD } else { KEPT_OF_DRAWN };
    let at_once = (kept / (set.count as f64 * (1.2 * share + 0.02))) as usize;
    let of_pass = |forecasts: &[&Outturn]| {
        in_one_pass(set, forecasts, levels, share).unwrap_or_else(|_| vec![None; forecasts.len()])
    };
    forecasts.chunks(at_once.max(1)).flat_map(of_pass).collect()
}

/// Keeps a little more than `share` of each forecast's losses, by a floor that the first block suggests.
fn in_one_pass(
    set: &ScenarioSet,
    forecasts: &[&Outturn],
    levels: &[Level],
    share: f64,
) -> Result<Vec<Option<Summary>>> {
    let in_block = |rows: Range<usize>, floor: &mut dyn FnMut(usize, &[f64]) -> f64| {
        let (mut losses, mut parts) = (vec![0.0; rows.len()], Vec::with_capacity(forecasts.len()));
        let expected = (2.0 * share * rows.len() as f64) as usize + 16;
        set.shocks.read(rows, &mut |shocks| {
            for (k, (loss, followed)) in forecasts.iter().enumerate() {
                loss.write(shocks, 0, &mut losses);
                let worst = vector::sieve(&losses, floor(k, &losses), f64::INFINITY, expected).0;
                parts.push(Part {
                    sums: BlockSums::of(&losses),
                    larger: vector::count_above(&losses, *followed),
                    worst,
                });
            }
            Ok(())
        })?;
        Ok::<_, crate::Error>(parts)
    };
    let (mut blocks, mut floors) = (set.blocks(), vec![0.0; forecasts.len()]);
    let first = in_block(blocks.next().unwrap_or_default(), &mut |k, losses| {
        floors[k] = selection::likely_floor(losses, share);
        floors[k]
    })?;
    let later = parallel::try_map(blocks, |rows| in_block(rows, &mut |k, _| floors[k]))?;

    let count = set.count;
    let summary = |k: usize| {
        let parts = || [&first].into_iter().chain(&later).map(|block| &block[k]);
        let volatility = BlockSums::moments(&mut parts().map(|part| part.sums), count)?.1;
        let worst = parts().map(|part| &part.worst[..]).collect::<Vec<_>>().concat();
        if levels.iter().any(|level| level.rank(count) + worst.len() <= count) {
            return in_one_pass(set, &forecasts[k..=k], levels, 1.0).ok()?.pop()?;
        }
        let probability = (count - parts().map(|part| part.larger).sum::<usize>()) as f64 / count as f64;
        Some(Summary { risks: selection::tail_risk(&worst, count, levels), volatility, probability })
    };
    Ok(parallel::map(0..forecasts.len(), summary))
}
