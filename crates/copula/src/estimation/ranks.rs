//! Ranks and pseudo-observations.

use rand::seq::SliceRandom;
use tailrisk_core::internal::check;
use tailrisk_core::{Note, NoteKind, Panel, Result};
use tailrisk_numerics::parallel::stream;

/// Ties are heavy when more than this share of a series repeats an earlier value.
const HEAVY_TIES: f64 = 0.10;

/// The lengths at which a radix sort beats one by comparisons.
const SORTED_BY_DIGITS: std::ops::Range<usize> = 300..50_000;

/// How equal values are ranked.
///
/// ```
/// use tailrisk_copula::Ties;
///
/// let values = [0.3, 0.1, 0.3];
/// assert_eq!(Ties::Average.ranks(&values)?, [2.5, 1.0, 2.5]);
/// assert_eq!(Ties::Highest.ranks(&values)?, [3.0, 1.0, 3.0]);
/// # Ok::<(), tailrisk_core::Error>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Default)]
#[non_exhaustive]
pub enum Ties {
    /// All get the mean of the ranks that they cover.
    #[default]
    Average,
    /// All get the lowest of these ranks.
    Lowest,
    /// All get the highest, as in the empirical distribution function.
    Highest,
    /// They are ranked in their order in the data, which adds dependence between series tied on the same days.
    InOrder,
    /// They are ranked in a random order, drawn from this seed and different for each series.
    Random(u64),
}

impl Ties {
    /// The rank of each value, from 1 to n.
    ///
    /// # Errors
    /// No value, or one that is not finite.
    pub fn ranks(self, values: &[f64]) -> Result<Vec<f64>> {
        check::sample("values", values, 1)?;
        Ok(self.ranks_over(1.0, values, 0))
    }

    /// The [`pseudo_observations`] of `data` under this rule.
    ///
    /// # Errors
    /// A gap, fewer than two rows, or a constant column.
    pub fn pseudo_observations(self, data: &Panel) -> Result<Panel> {
        let divisor = data.row_count() as f64 + 1.0;
        let columns = varying_columns(data)?.into_iter().zip(0..).map(|(x, j)| self.ranks_over(divisor, x, j));
        with_values(data, columns.collect())
    }

    /// Ranks over `divisor`, for the series at position `series`.
    pub(crate) fn ranks_over(self, divisor: f64, values: &[f64], series: u64) -> Vec<f64> {
        let mut order = order(values);
        let mut rng = if let Self::Random(seed) = self { Some(stream(seed, series)) } else { None };
        let (mut ranks, mut below) = (vec![0.0; values.len()], 0);
        for tied in order.chunk_by_mut(|&i, &j| values[i] == values[j]) {
            if let [only] = *tied {
                below += 1;
                ranks[only] = below as f64 / divisor;
                continue;
            }
            if let Some(rng) = &mut rng {
                tied.shuffle(rng);
            }
            for (place, &i) in tied.iter().enumerate() {
                let within = match self {
                    Self::Average => 0.5 * (tied.len() + 1) as f64,
                    Self::Lowest => 1.0,
                    Self::Highest => tied.len() as f64,
                    Self::InOrder | Self::Random(_) => (place + 1) as f64,
                };
                ranks[i] = (below as f64 + within) / divisor;
            }
            below += tied.len();
        }
        ranks
    }
}

/// Each column's ranks over n + 1, with average ranks for ties. Names and dates are kept.
///
/// They lie strictly inside (0, 1), and stand in for the unknown margins. [`Ties`] has other rules.
///
/// # Errors
/// A gap, fewer than two rows, or a constant column.
///
/// ```
/// use tailrisk_copula::pseudo_observations;
/// use tailrisk_core::Panel;
///
/// let uniforms = pseudo_observations(&Panel::new([("loss", [7.0, -2.0, 40.0])])?)?;
/// assert_eq!(uniforms.column("loss")?, [0.5, 0.25, 0.75]);
/// # Ok::<(), tailrisk_core::Error>(())
/// ```
pub fn pseudo_observations(data: &Panel) -> Result<Panel> {
    Ties::Average.pseudo_observations(data)
}

/// The columns of `data`, if none has a gap or is constant.
pub(crate) fn varying_columns(data: &Panel) -> Result<Vec<&[f64]>> {
    let columns = data.columns()?;
    columns.iter().zip(data.names()).try_for_each(|(column, name)| check::varying_sample(name, column, 2))?;
    Ok(columns)
}

/// A panel with the names and dates of `like`.
pub(crate) fn with_values(like: &Panel, columns: Vec<Vec<f64>>) -> Result<Panel> {
    let panel = Panel::new(like.names().iter().zip(columns))?;
    match like.dates() {
        Some(dates) => panel.with_dates(dates),
        None => Ok(panel),
    }
}

/// The positions of `values` from the least to the greatest; equal values keep their order.
pub(crate) fn order(values: &[f64]) -> Vec<usize> {
    let key = |x: f64| {
        let bits = (x + 0.0).to_bits();
        if bits >> 63 == 0 { bits | 1 << 63 } else { !bits }
    };
    // Plain integers sort several times as fast as pairs, so the position replaces the last bits of the key.
    // The rare neighbours that differ only in those bits are put right afterwards.
    let by_digits = SORTED_BY_DIGITS.contains(&values.len());
    let mask = if by_digits { u32::MAX.into() } else { values.len().next_power_of_two() as u64 - 1 };
    let position = |packed: u64| (packed & mask) as usize;
    let mut packed: Vec<u64> = values.iter().zip(0..).map(|(&x, i)| key(x) & !mask | i).collect();
    if by_digits {
        sort_by_upper_half(&mut packed);
    } else {
        packed.sort_unstable();
    }
    for close in packed.chunk_by_mut(|a, b| a ^ b <= mask).filter(|close| close.len() > 1) {
        close.sort_by_key(|&packed| key(values[position(packed)]));
    }
    packed.into_iter().map(position).collect()
}

/// A stable radix sort on the upper four bytes.
fn sort_by_upper_half(items: &mut Vec<u64>) {
    let (digit, mut starts) = (|item: u64, place: usize| usize::from((item >> (32 + 8 * place)) as u8), [[0; 256]; 4]);
    for &item in items.iter() {
        (0..4).for_each(|place| starts[place][digit(item, place)] += 1_u32);
    }
    let mut sorted = vec![0; items.len()];
    for (place, starts) in starts.iter_mut().enumerate() {
        starts.iter_mut().fold(0, |before, start| before + std::mem::replace(start, before));
        for &item in items.iter() {
            let start = &mut starts[digit(item, place)];
            sorted[*start as usize] = item;
            *start += 1;
        }
        std::mem::swap(items, &mut sorted);
    }
}

/// A note if `values`, the series called `name`, has heavy ties.
pub(crate) fn note_on_ties(name: &str, values: &[f64]) -> Option<Note> {
    let share = order(values).windows(2).filter(|w| values[w[0]] == values[w[1]]).count() as f64 / values.len() as f64;
    (share > HEAVY_TIES).then(|| {
        let message = format!(
            "heavy ties: {:.0}% of the values repeat another, which biases methods made for continuous data",
            100.0 * share
        );
        Note::new(NoteKind::Data, message).at(name)
    })
}

#[cfg(test)]
mod tests {
    use tailrisk_numerics::parallel::{open_uniform, stream};

    #[test]
    fn the_order_is_that_of_a_stable_sort() {
        let mut rng = stream(1, 0);
        for count in [0, 1, 299, 300, 2000, 50_000] {
            let draw = |i: usize| {
                let u = open_uniform(&mut rng) - 0.5;
                [u, 1e300 * u, 1e-320 * u, 7.0 + 1e-14 * u, (9.0 * u).round(), 0.0 * u][i % 6]
            };
            let (values, mut plain): (Vec<f64>, Vec<usize>) = ((0..count).map(draw).collect(), (0..count).collect());
            plain.sort_by(|&i, &j| values[i].partial_cmp(&values[j]).unwrap());
            assert_eq!(super::order(&values), plain);
        }
    }
}
