//! The risk of a sample of losses, plain or weighted.

pub(crate) mod selection;
#[cfg(feature = "serde")]
mod stored;
pub(crate) mod weighted;

use tailrisk_numerics::vector;

use crate::scenario::BLOCK;
use crate::{Error, Level, Result, RiskMeasures, TailRisk, check, stats};

/// Losses with equal or given probabilities.
///
/// VaR is the ⌈nα⌉-th smallest loss, or the first at which the weights reach α. ES averages the
/// quantile function over (α, 1), so the VaR point gets a fractional weight.
///
/// ```
/// use tailrisk_core::{Level, RiskMeasures, Sample};
///
/// let losses = Sample::weighted([1.0, 5.0, 9.0], [0.90, 0.08, 0.02])?;
/// assert_eq!(losses.value_at_risk(Level::P95)?, 5.0);
/// assert!((losses.expected_shortfall(Level::P95)? - 6.6).abs() < 1e-12);
/// # Ok::<(), tailrisk_core::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
pub struct Sample {
    losses: Vec<f64>,
    probabilities: Option<Vec<f64>>,
    /// If set, loss i is a weighted draw from the independent replicate i mod this.
    replicates: Option<usize>,
    /// The unweighted mean and deviation, which the pass that checks the losses gives for nothing.
    moments: (f64, f64),
}

/// The Monte Carlo standard errors of a simulated VaR and ES.
///
/// The formulas are those for plain draws. For quasi-random ones, both come from the spread between independent scramblings.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct SimulationError {
    /// The standard error of the value at risk, from the spacing of the order statistics around it.
    pub value_at_risk: f64,
    /// The standard error of the expected shortfall: sd((L − VaR)₊) / ((1 − α)√n).
    pub expected_shortfall: f64,
}

impl Sample {
    /// Equally likely losses.
    ///
    /// # Errors
    /// No loss, or one that is not finite.
    pub fn new(losses: impl Into<Vec<f64>>) -> Result<Self> {
        let losses = losses.into();
        let moments = match BlockSums::moments(&mut losses.chunks(BLOCK).map(BlockSums::of), losses.len()) {
            Some(moments) => moments,
            None => check::sample("losses", &losses, 1).map(|()| stats::location_and_spread(&losses))?,
        };
        Ok(Self { losses, probabilities: None, replicates: None, moments })
    }

    /// Losses with probabilities in proportion to `weights`.
    ///
    /// # Errors
    /// As [`Sample::new`]; unequal lengths; a weight that is negative or not finite; all weights zero.
    pub fn weighted(losses: impl Into<Vec<f64>>, weights: impl Into<Vec<f64>>) -> Result<Self> {
        let (sample, mut weights) = (Self::new(losses)?, weights.into());
        check::same_count("weights", weights.len(), sample.losses.len())?;
        check::all("weights", &weights, "finite and not negative", |w| w >= 0.0 && w.is_finite())?;
        let largest = check::positive("the largest weight", weights.iter().copied().fold(0.0, f64::max))?;
        weights.iter_mut().for_each(|w| *w /= largest);
        let total = vector::sum(&weights);
        weights.iter_mut().for_each(|w| *w /= total);
        Ok(Self { probabilities: Some(weights), ..sample })
    }

    /// The losses, in the order given.
    pub fn losses(&self) -> &[f64] {
        &self.losses
    }

    /// The probability of each loss, if the sample is weighted.
    pub fn probabilities(&self) -> Option<&[f64]> {
        self.probabilities.as_deref()
    }

    /// The sample of gains, −L, whose risk measures are those of the other tail.
    #[must_use]
    pub fn reversed(&self) -> Self {
        let losses = self.losses.iter().map(|loss| -loss).collect();
        Self { losses, probabilities: self.probabilities.clone(), moments: (-self.moments.0, self.moments.1), ..*self }
    }

    /// The mean loss.
    pub fn mean(&self) -> f64 {
        match self.probabilities() {
            Some(probabilities) => vector::dot(&self.losses, probabilities),
            None => self.moments.0,
        }
    }

    /// The standard deviation of the loss, with divisor n.
    pub fn volatility(&self) -> f64 {
        let Some(probabilities) = self.probabilities() else {
            return self.moments.1;
        };
        let (mean, unit) = (self.mean(), stats::unit_of(&self.losses));
        let squares = self.losses.iter().zip(probabilities).map(|(x, p)| p * (x / unit - mean / unit).powi(2));
        squares.sum::<f64>().sqrt() * unit
    }

    /// P(L ≤ `loss`).
    ///
    /// # Errors
    /// `loss` is NaN.
    pub fn cdf(&self, loss: f64) -> Result<f64> {
        check::number("the loss", loss)?;
        Ok(match self.probabilities() {
            Some(p) => self.losses.iter().zip(p).map(|(&x, p)| p * f64::from(x <= loss)).sum::<f64>().min(1.0),
            None => (self.losses.len() - vector::count_above(&self.losses, loss)) as f64 / self.losses.len() as f64,
        })
    }

    /// How far VaR and ES would move with another set of independent draws.
    ///
    /// # Errors
    /// The sample is weighted, but for a model's quasi-random draws, or has fewer than ten losses beyond the level.
    pub fn simulation_error(&self, level: Level) -> Result<SimulationError> {
        if let (Some(probabilities), Some(replicates)) = (self.probabilities(), self.replicates) {
            return weighted::error_of_replicates(&self.losses, probabilities, replicates, level);
        }
        if self.probabilities.is_some() {
            return Err(Error::unavailable("the Monte Carlo error", "the sample is weighted"));
        }
        let (n, rank, tail) = (self.losses.len(), level.rank(self.losses.len()), level.tail_probability());
        check::at_least(&format!("draws beyond the {level} VaR"), n - rank, 10)?;
        let rank_error = (n as f64 * level.confidence() * tail).sqrt();
        let reach = (2.0 * rank_error).ceil() as usize;
        let ranks = [rank.saturating_sub(reach).max(1), rank, (rank + reach).min(n)];
        let points = selection::order_statistics(&self.losses, &ranks);
        let excesses: Vec<f64> = self.losses.iter().map(|x| (0.5 * x - 0.5 * points[1].value).max(0.0)).collect();
        Ok(SimulationError {
            value_at_risk: (points[2].value - points[0].value) / (ranks[2] - ranks[0]) as f64 * rank_error,
            expected_shortfall: 2.0 * stats::location_and_spread(&excesses).1 / (tail * (n as f64).sqrt()),
        })
    }
}

/// The sum of a block of values and that of their squares. A block is still in the fastest cache for the second.
#[derive(Clone, Copy)]
pub(crate) struct BlockSums(f64, f64);

impl BlockSums {
    pub fn of(block: &[f64]) -> Self {
        Self(vector::sum(block), vector::dot(block, block))
    }

    /// The mean and deviation, if all values are finite, of ordinary size, and not so far from zero that digits cancel.
    pub fn moments(blocks: &mut dyn Iterator<Item = Self>, count: usize) -> Option<(f64, f64)> {
        let (sum, squares) = blocks.fold((0.0, 0.0), |sums, block| (sums.0 + block.0, sums.1 + block.1));
        let (mean, mean_square) = (sum / count as f64, squares / count as f64);
        let is_sound = (1e-200..1e200).contains(&mean_square) && mean * mean < 0.5 * mean_square;
        is_sound.then(|| (mean, (mean_square - mean * mean).sqrt()))
    }
}

fn weighted_tail_risk(losses: &[f64], probabilities: &[f64], levels: &[Level]) -> Vec<TailRisk> {
    let mut worst_first: Vec<(f64, f64)> =
        losses.iter().copied().zip(probabilities.iter().copied()).filter(|&(_, p)| p > 0.0).collect();
    weighted::order_around(&mut worst_first, &Vec::from_iter(levels.iter().map(|it| it.tail_probability())), 0.0);
    let risk_at = |&level: &Level| {
        let tail = level.tail_probability();
        let (mut index, mut share, mut shortfall) = (0, 0.0, 0.0);
        // The slack keeps equal weights in step with the unweighted rule despite rounding.
        while index + 1 < worst_first.len() && share + worst_first[index].1 / tail <= 1.0 + 1e-11 {
            share += worst_first[index].1 / tail;
            shortfall += worst_first[index].1 / tail * worst_first[index].0;
            index += 1;
        }
        let var = worst_first[index].0;
        let beyond_sample = index == 0 && level.rank(worst_first.len()) == worst_first.len();
        TailRisk { beyond_sample, ..TailRisk::new(level, var, (shortfall + (1.0 - share) * var).max(var)) }
    };
    levels.iter().map(risk_at).collect()
}

/// The risk at `level`, refused if a sample cannot show it.
pub fn within_sample(source: &(impl RiskMeasures + ?Sized), level: Level) -> Result<TailRisk> {
    match source.tail_risk(&[level])?.pop() {
        Some(risk) if !risk.beyond_sample => Ok(risk),
        _ => Err(beyond_sample(level)),
    }
}

pub(crate) fn beyond_sample(level: Level) -> Error {
    Error::invalid_input(format!(
        "the level {level} is beyond what the sample can show: its tail holds less than one loss \
         (it takes {:.0} equally likely losses); use more data, a lower level or a tail model",
        (1.0 / level.tail_probability() - 1e-6).ceil()
    ))
}

impl RiskMeasures for Sample {
    fn value_at_risk(&self, level: Level) -> Result<f64> {
        Ok(within_sample(self, level)?.value_at_risk)
    }

    fn expected_shortfall(&self, level: Level) -> Result<f64> {
        Ok(within_sample(self, level)?.expected_shortfall)
    }

    fn tail_risk(&self, levels: &[Level]) -> Result<Vec<TailRisk>> {
        Ok(match self.probabilities() {
            Some(probabilities) => weighted_tail_risk(&self.losses, probabilities, levels),
            None => selection::tail_risk(&self.losses, self.losses.len(), levels),
        })
    }
}

/// A slice is a sample of equally likely losses.
impl RiskMeasures for [f64] {
    fn value_at_risk(&self, level: Level) -> Result<f64> {
        Ok(within_sample(self, level)?.value_at_risk)
    }

    fn expected_shortfall(&self, level: Level) -> Result<f64> {
        Ok(within_sample(self, level)?.expected_shortfall)
    }

    fn tail_risk(&self, levels: &[Level]) -> Result<Vec<TailRisk>> {
        check::sample("losses", self, 1)?;
        Ok(selection::tail_risk(self, self.len(), levels))
    }
}
