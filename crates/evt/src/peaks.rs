//! Peaks over a threshold, their clusters and the extremal index.

use std::fmt;

use tailrisk_core::internal::{Number, check};
use tailrisk_core::{Cell, Error, Result, Table};
use tailrisk_numerics::sort;

/// Where the tail of a sample starts.
///
/// **Ties.** An exceedance is *strictly* above the threshold. A count k puts the threshold at the (k + 1)-th
/// largest value, so values tied with that one stay out and there may be fewer than k exceedances.
///
/// ```
/// use tailrisk_evt::Threshold;
///
/// let data = [1.0, 5.0, 3.0, 3.0, 2.0];
/// assert_eq!(Threshold::Count(2).value(&data)?, 3.0); // and only the 5 exceeds it
/// # Ok::<(), tailrisk_core::Error>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum Threshold {
    /// This value.
    Value(f64),
    /// The value below this fraction of the sample, such as 0.10: a count of ⌊n × fraction⌋.
    Fraction(f64),
    /// The value below this many of the largest.
    Count(usize),
}

impl Threshold {
    /// The threshold for `data`, in their unit.
    ///
    /// # Errors
    /// No data or a value that is not finite; a fraction outside (0, 1); a count of zero or of the whole sample.
    pub fn value(self, data: &[f64]) -> Result<f64> {
        check::sample("data", data, 1)?;
        let count = match self {
            Self::Value(value) => return check::finite("the threshold", value),
            Self::Fraction(fraction) => {
                tail_count(data.len(), check::open_probability("the fraction above the threshold", fraction)?)
            }
            Self::Count(count) => count,
        };
        check::at_least("values above the threshold", count, 1)?;
        check::at_least("observations for this threshold", data.len(), count.saturating_add(1))?;
        Ok(sort::nth(&mut data.to_vec(), data.len() - 1 - count))
    }
}

/// ⌊n × fraction⌋, although 100 × 0.29 is below 29 in floating point.
pub(crate) fn tail_count(n: usize, fraction: f64) -> usize {
    (n as f64 * fraction * (1.0 + 4.0 * f64::EPSILON)) as usize
}

impl From<f64> for Threshold {
    fn from(value: f64) -> Self {
        Self::Value(value)
    }
}

/// A run of exceedances that belong together.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Cluster {
    /// The position of its first exceedance in the data.
    pub first: usize,
    /// The position of its last exceedance.
    pub last: usize,
    /// The number of exceedances in it.
    pub size: usize,
    /// Its largest value.
    pub peak: f64,
}

/// The values of a series above a [`Threshold`], in their order in time.
///
/// ```
/// use tailrisk_evt::Peaks;
///
/// let peaks = Peaks::over(&[0.0, 4.0, 6.0, 0.0, 0.0, 0.0, 5.0, 0.0], 3.0)?;
/// assert_eq!(peaks.positions(), [1, 2, 6]);
/// let storms: Vec<f64> = peaks.clusters(2).iter().map(|cluster| cluster.peak).collect();
/// assert_eq!(storms, [6.0, 5.0]);
/// # Ok::<(), tailrisk_core::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
pub struct Peaks {
    pub(crate) threshold: f64,
    pub(crate) observations: usize,
    pub(crate) positions: Vec<usize>,
    pub(crate) values: Vec<f64>,
}

impl Peaks {
    /// The values of `data` strictly above `threshold`.
    ///
    /// # Errors
    /// As [`Threshold::value`], or no value exceeds the threshold.
    pub fn over(data: &[f64], threshold: impl Into<Threshold>) -> Result<Self> {
        let threshold = threshold.into().value(data)?;
        let mut positions = Vec::with_capacity(data.iter().filter(|&&x| x > threshold).count());
        positions.extend((0..data.len()).filter(|&i| data[i] > threshold));
        let values: Vec<f64> = positions.iter().map(|&i| data[i]).collect();
        if values.is_empty() {
            let (threshold, largest) = (Number(threshold), Number(data.iter().copied().fold(f64::MIN, f64::max)));
            return Err(Error::invalid_input(format!(
                "no value is above the threshold {threshold}: the largest is {largest}"
            )));
        }
        Ok(Self { threshold, observations: data.len(), positions, values })
    }

    /// The threshold, in the unit of the data.
    pub fn threshold(&self) -> f64 {
        self.threshold
    }

    /// The length of the whole series.
    pub fn observations(&self) -> usize {
        self.observations
    }

    /// The position of each exceedance in the series, from 0.
    pub fn positions(&self) -> &[usize] {
        &self.positions
    }

    /// The exceedances themselves, with the threshold not subtracted.
    pub fn values(&self) -> &[f64] {
        &self.values
    }

    /// The share of the series that exceeds the threshold.
    pub fn rate(&self) -> f64 {
        self.values.len() as f64 / self.observations as f64
    }

    /// Runs declustering: a cluster ends once `run_length` values in a row stay at or below the threshold.
    /// With a run length of 0 each exceedance is its own cluster.
    pub fn clusters(&self, run_length: usize) -> Vec<Cluster> {
        let mut clusters: Vec<Cluster> = Vec::new();
        for (&position, &value) in self.positions.iter().zip(&self.values) {
            match clusters.last_mut() {
                Some(open) if position - open.last <= run_length => {
                    *open = Cluster { last: position, size: open.size + 1, peak: open.peak.max(value), ..*open };
                }
                _ => clusters.push(Cluster { first: position, last: position, size: 1, peak: value }),
            }
        }
        clusters
    }

    /// The runs estimator of the extremal index: the number of [clusters](Self::clusters) per exceedance.
    pub fn runs_extremal_index(&self, run_length: usize) -> f64 {
        self.clusters(run_length).len() as f64 / self.values.len() as f64
    }

    /// The extremal index θ in (0, 1], the reciprocal of the mean cluster size, by the intervals estimator of
    /// Ferro and Segers (2003), which needs no run length. With the m gaps T between exceedances:
    ///
    /// ```text
    /// θ = min(1, 2(Σ(T − 1))² / (m Σ(T − 1)(T − 2)))   if a gap is above 2
    ///     1                                            otherwise
    /// ```
    ///
    /// # Errors
    /// Fewer than two exceedances.
    pub fn extremal_index(&self) -> Result<f64> {
        check::at_least("values above the threshold", self.values.len(), 2)?;
        let gaps = self.positions.windows(2).map(|pair| (pair[1] - pair[0]) as f64);
        let (first, second) = gaps.fold((0.0, 0.0), |(a, b), gap| (a + gap - 1.0, b + (gap - 1.0) * (gap - 2.0)));
        Ok(if second > 0.0 { (2.0 * first * first / (second * (self.values.len() - 1) as f64)).min(1.0) } else { 1.0 })
    }

    /// One row for each exceedance.
    pub fn table(&self) -> Table {
        let mut table = Table::new(["position", "value", "excess"]);
        for (&position, &value) in self.positions.iter().zip(&self.values) {
            table.push([position.into(), value.into(), (value - self.threshold).into()]);
        }
        table
    }
}

impl fmt::Display for Peaks {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (threshold, rate) = (Cell::Number(self.threshold), Cell::Percent(self.rate(), 2));
        write!(f, "{} of {} values ({rate}) are above {threshold}", self.values.len(), self.observations)
    }
}
