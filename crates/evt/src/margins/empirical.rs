//! The interpolated law of a sample.

use std::fmt;
use std::sync::Arc;

use tailrisk_core::internal::check;
use tailrisk_core::{Cell, Law, Result, stats};
use tailrisk_numerics::vector;

/// The law of a sample, with straight lines between the order statistics x₍₁₎ ≤ … ≤ x₍ₙ₎.
///
/// ```text
/// F(x₍ᵢ₎) = i/(n + 1)
/// ```
///
/// So the CDF of the data gives their pseudo-observations, strictly inside (0, 1), and a new value exceeds a
/// quantile as often as it should. Tied values take their average rank. The law never leaves the range of the
/// data: each end holds a mass of 1/(n + 1), and the CDF is 0 below and 1 above. The density is that of the lines,
/// without these masses. The quantile is type 6 of Hyndman and Fan (1996). Clones share the data.
///
/// ```
/// use tailrisk_core::Law;
/// use tailrisk_evt::EmpiricalLaw;
///
/// let law = EmpiricalLaw::new(&[30.0, 10.0, 20.0])?;
/// assert_eq!(law.cdf(30.0)?, 0.75);
/// assert_eq!(law.quantile(0.375)?, 15.0);
/// assert_eq!(law.quantile(0.999)?, 30.0);
/// # Ok::<(), tailrisk_core::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
pub struct EmpiricalLaw {
    /// The value at each rank from 0 to n + 2: the sorted data with the ends repeated.
    knots: Arc<[f64]>,
    /// The rank at probability 0.
    first_rank: f64,
}

impl EmpiricalLaw {
    /// The law of `data`.
    ///
    /// # Errors
    /// Fewer than two values, one that is not finite, or all equal.
    pub fn new(data: &[f64]) -> Result<Self> {
        check::varying_sample("data", data, 2)?;
        let sorted = stats::sorted(data);
        let (smallest, largest) = (sorted[0], sorted[sorted.len() - 1]);
        check::finite("the range of the data", largest - smallest)?;
        Ok(Self { knots: [smallest].into_iter().chain(sorted).chain([largest; 2]).collect(), first_rank: 0.0 })
    }

    /// The same data with F(x₍ᵢ₎) = (i − ½)/n, which is type 5 of Hyndman and Fan.
    ///
    /// Every value then weighs 1/n, whereas i/(n + 1) counts the two extremes one and a half times. So the mean is
    /// the sample mean and the ES is close to the sample's, which suits simulation.
    #[must_use]
    pub fn midpoints(self) -> Self {
        Self { first_rank: 0.5, ..self }
    }

    /// Undoes [`midpoints`](Self::midpoints).
    #[doc(hidden)]
    #[must_use]
    pub fn at_pseudo_observations(self) -> Self {
        Self { first_rank: 0.0, ..self }
    }

    #[cfg(feature = "serde")]
    pub(crate) fn is_at_midpoints(&self) -> bool {
        self.first_rank > 0.0
    }

    /// The data, in increasing order.
    pub fn values(&self) -> &[f64] {
        &self.knots[1..self.knots.len() - 2]
    }

    /// The ranks that probability 1 spans: n + 1, or n at midpoints.
    pub(super) fn span(&self) -> f64 {
        (self.knots.len() - 2) as f64 - 2.0 * self.first_rank
    }

    fn rank_at(&self, p: f64) -> f64 {
        self.first_rank + p * self.span()
    }

    /// How much of the [`span`](Self::span) lies below `x`.
    fn part_below(&self, x: f64) -> f64 {
        (self.rank(x) - self.first_rank).clamp(0.0, self.span())
    }

    /// The interpolated rank of `x`, from 0 to n + 1.
    fn rank(&self, x: f64) -> f64 {
        let values = self.values();
        let below = values.partition_point(|&value| value < x);
        match values.get(below) {
            None => (values.len() + 1) as f64,
            Some(&next) if next > x && below == 0 => 0.0,
            Some(&next) if next > x => below as f64 + (x - values[below - 1]) / (next - values[below - 1]),
            Some(_) if values.get(below + 1) != Some(&x) => (below + 1) as f64,
            Some(_) => (below + 1 + values.partition_point(|&value| value <= x)) as f64 / 2.0,
        }
    }

    /// The knot at or before a rank from 0 to n + 1, and how far the rank lies beyond it.
    #[inline(always)]
    fn split(rank: f64) -> (u32, f64) {
        // Adding 2⁵² leaves a whole number in the low bits, which is cheaper than a saturating cast.
        let whole = rank.floor();
        ((whole + (1u64 << 52) as f64).to_bits() as u32, rank - whole)
    }

    /// The value at a rank from 0 to n + 1.
    fn at_rank(knots: &[f64], rank: f64) -> f64 {
        let (index, part) = Self::split(rank);
        let index = (index as usize).min(knots.len() - 2);
        knots[index] + part * (knots[index + 1] - knots[index])
    }

    /// [`Law::quantile_in_place`] of probabilities that are known to be valid.
    pub(super) fn interpolate(&self, probabilities: &mut [f64]) {
        const BLOCK: usize = 256;
        let (knots, first, span) = (&*self.knots, self.first_rank, self.span());
        vector::vectorized(
            #[inline(always)]
            move || {
                let (mut indices, mut ends) = ([0; BLOCK], [[0.0; 2]; BLOCK]);
                for block in probabilities.chunks_mut(BLOCK) {
                    let count = block.len().min(BLOCK);
                    for i in 0..count {
                        (indices[i], block[i]) = Self::split(first + block[i] * span);
                    }
                    // One plain load fetches both ends of a line, in half the time of two vector gathers.
                    for eight in 0..count.div_ceil(8) {
                        for i in 8 * eight..8 * eight + 8 {
                            let index = indices[i] as usize;
                            ends[i] = knots[index..index + 2].try_into().unwrap_or_default();
                        }
                    }
                    for i in 0..count {
                        block[i] = ends[i][0] + block[i] * (ends[i][1] - ends[i][0]);
                    }
                }
            },
        );
    }

    /// The mean of `segment(left, right)` over the lines between two probabilities, weighted by their lengths.
    pub(super) fn average(&self, from: f64, to: f64, segment: impl Fn(f64, f64) -> f64) -> f64 {
        let (from, to) = (self.rank_at(from), self.rank_at(to));
        let value = |rank| Self::at_rank(&self.knots, rank);
        if to <= from {
            return segment(value(from), value(from));
        }
        let piece = |index: usize| {
            let (start, end) = (from.max(index as f64), to.min(index as f64 + 1.0));
            (end - start) / (to - from) * segment(value(start), value(end))
        };
        (from as usize..to.ceil() as usize).map(piece).sum()
    }
}

/// The mean of (x − `centre`)² along a line from `left` to `right`.
pub(super) fn mean_square(left: f64, right: f64, centre: f64) -> f64 {
    (left.midpoint(right) - centre).powi(2) + (right - left).powi(2) / 12.0
}

impl Law for EmpiricalLaw {
    fn cdf(&self, x: f64) -> Result<f64> {
        Ok(self.part_below(check::number("x", x)?) / self.span())
    }

    fn sf(&self, x: f64) -> Result<f64> {
        Ok((self.span() - self.part_below(check::number("x", x)?)) / self.span())
    }

    fn ln_pdf(&self, x: f64) -> Result<f64> {
        let values = self.values();
        let (smallest, largest) = (values[0], values[values.len() - 1]);
        if !(smallest..=largest).contains(&check::number("x", x)?) {
            return Ok(f64::NEG_INFINITY);
        }
        let next = values.partition_point(|&value| value <= x && value < largest);
        Ok(-self.span().ln() - (values[next] - values[next - 1]).ln())
    }

    fn quantile(&self, p: f64) -> Result<f64> {
        Ok(Self::at_rank(&self.knots, self.rank_at(check::probability("the probability", p)?)))
    }

    fn upper_quantile(&self, p: f64) -> Result<f64> {
        self.quantile(1.0 - check::probability("the probability", p)?)
    }

    fn upper_tail_mean(&self, p: f64) -> Result<f64> {
        Ok(self.average(1.0 - check::tail_probability(p)?, 1.0, f64::midpoint))
    }

    fn lower_tail_mean(&self, p: f64) -> Result<f64> {
        Ok(self.average(0.0, check::tail_probability(p)?, f64::midpoint))
    }

    fn mean(&self) -> Result<f64> {
        self.upper_tail_mean(1.0)
    }

    fn variance(&self) -> Result<f64> {
        let mean = self.mean()?;
        Ok(self.average(0.0, 1.0, |left, right| mean_square(left, right, mean)))
    }

    fn quantile_in_place(&self, probabilities: &mut [f64]) -> Result<()> {
        vector::vectorized(
            #[inline(always)]
            || check::all_probabilities("probabilities", probabilities),
        )?;
        self.interpolate(probabilities);
        Ok(())
    }
}

impl fmt::Display for EmpiricalLaw {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [smallest, largest] = [self.knots[0], self.knots[self.knots.len() - 1]].map(Cell::Number);
        write!(f, "empirical law of {} values from {smallest} to {largest}", self.values().len())
    }
}
