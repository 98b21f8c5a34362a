//! The days that a model is fitted to, as the user gave them and as the likelihood takes them.

use tailrisk_core::internal::{check, stale_as_gaps};
use tailrisk_core::{Cell, Error, Result, stats};

use super::coordinates::Coordinates;
use super::{Garch, acf};
use crate::gather::Gather;

/// Equal returns in a row that suggest a stale price.
const STALE_DAYS: usize = 10;

/// The returns of a fit, and where the days without a quote lie among them.
#[derive(Debug, Clone, PartialEq, Default)]
pub(super) struct Sample {
    pub returns: Vec<f64>,
    /// Rows of the calendar, in rising order.
    pub unquoted: Vec<usize>,
    /// Whether those days came as stale zeros, and so keep their places in `returns`.
    pub is_stale: bool,
    /// Those of the mean and those of the variance, each in its unit, with a value for each row of the calendar and the next.
    pub regressors: [Vec<Vec<f64>>; 2],
    /// The realised measure of each row of the calendar, if the model follows one.
    pub measures: Vec<Option<f64>>,
    /// The column of the returns, if they came in a panel.
    pub series: Option<String>,
}

impl Sample {
    pub fn of_returns(returns: &[f64]) -> Self {
        let unquoted = stale_as_gaps(returns).map_or(Vec::new(), |days| unquoted_rows(&days));
        Self { returns: returns.to_vec(), is_stale: !unquoted.is_empty(), unquoted, ..Self::default() }
    }

    pub fn with_gaps(days: &[Option<f64>]) -> Result<Self> {
        if let Some(row) = days.iter().position(|day| day.is_some_and(|r| !r.is_finite())) {
            check::finite(&format!("days[{row}]"), days[row].unwrap_or_default())?;
        }
        let days = &days[days.iter().take_while(|day| day.is_none()).count()..];
        Ok(Self { returns: days.iter().flatten().copied().gather(), unquoted: unquoted_rows(days), ..Self::default() })
    }

    #[cfg(feature = "serde")]
    pub fn checked(self) -> Result<Self> {
        let rows = self.returns.len() + if self.is_stale { 0 } else { self.unquoted.len() };
        let fits = |&row: &usize| row < rows && (!self.is_stale || self.returns[row] == 0.0);
        for column in self.regressors.iter().flatten() {
            check::same_count("values of a regressor", column.len(), rows + 1)?;
        }
        if !self.measures.is_empty() {
            check::same_count("measures", self.measures.len(), rows)?;
            self.measures.iter().flatten().try_for_each(|&x| check::positive("a measure", x).map(drop))?;
        }
        let is_sound = self.unquoted.is_sorted_by(|a, b| a < b) && self.unquoted.iter().all(fits);
        let unsound = || Error::invalid_input("the days without a quote do not match the returns");
        is_sound.then_some(self).ok_or_else(unsound)
    }

    /// Of a series as long as `returns`, the entries of the days with a quote.
    pub fn quoted(&self, values: &[f64]) -> Vec<f64> {
        let is_quoted = |row: &usize| !self.is_stale || self.unquoted.binary_search(row).is_err();
        (0..values.len()).filter(is_quoted).map(|row| values[row]).gather()
    }

    /// The inverse of [`Sample::quoted`]. `stale` gives the entry of each stale day, by their count.
    pub fn spread(&self, values: Vec<f64>, stale: &dyn Fn(usize) -> f64) -> Vec<f64> {
        if !self.is_stale {
            return values;
        }
        let entry = |row: usize| self.unquoted.binary_search(&row).map_or_else(|before| values[row - before], stale);
        (0..self.returns.len()).map(entry).gather()
    }

    /// What is odd about the returns themselves, which also explains a fit that fails.
    pub fn oddity(&self) -> Option<String> {
        let returns = &self.returns;
        let zeros = returns.iter().filter(|&&r| r == 0.0).count();
        let looks_like_prices =
            || returns.iter().all(|&r| r > 0.0) && acf(returns, 1).is_ok_and(|acf| acf.values[0] > 0.9);
        let run = returns.chunk_by(|a, b| a == b).max_by_key(|run| run.len()).filter(|run| run.len() >= STALE_DAYS);
        let run = run.map(|run| format!("{} returns in a row equal {}", run.len(), Cell::Number(run[0])));
        match run {
            _ if self.is_stale => Some(format!(
                "{} of the {} returns are zero as a stale price's are, and were taken as days without a quote{}",
                self.unquoted.len(),
                returns.len(),
                run.map_or(String::new(), |run| format!(" ({run})"))
            )),
            _ if looks_like_prices() => {
                Some("the values are positive and drift slowly, as prices do; the model is meant for returns".into())
            }
            Some(run) => Some(format!("{run}, which draws the variance towards zero; the price may be stale")),
            None => (5 * zeros > returns.len()).then(|| {
                format!("{zeros} of the {} returns are zero, which no continuous law explains", returns.len())
            }),
        }
    }

    /// The days without a quote before the first return.
    pub fn leading(&self) -> usize {
        self.unquoted.iter().zip(0..).take_while(|(row, count)| *row == count).count()
    }
}

/// The logarithm of a measure, for returns divided by `scale`.
pub(super) fn ln_measure(measure: f64, scale: f64) -> f64 {
    measure.ln() - 2.0 * scale.ln()
}

fn unquoted_rows(days: &[Option<f64>]) -> Vec<usize> {
    (0..days.len()).filter(|&row| days[row].is_none()).gather()
}

/// The observation at `index` spans `days` days, which are two or more.
#[derive(Debug, Clone, Copy)]
pub(super) struct Span {
    pub index: usize,
    pub days: usize,
}

/// Returns in units of a day's standard deviation, which makes a fit the same in any unit.
#[derive(Debug, Clone)]
pub(super) struct Series {
    /// Each is also divided by the root of the days that it spans.
    pub scaled: Vec<f64>,
    pub scale: f64,
    /// A day's mean, in that unit.
    pub mean: f64,
    pub spans: Vec<Span>,
    /// The days without a quote after the last return.
    pub trailing: usize,
    /// As in the sample, from the day of the first return on.
    pub regressors: [Vec<Vec<f64>>; 2],
    /// From that day on too, for the scaled returns.
    pub ln_measures: Vec<Option<f64>>,
}

impl Series {
    pub fn new(sample: &Sample) -> Result<Self> {
        check::varying_sample("returns", &sample.returns, 2)?;
        let mut scaled = if sample.is_stale { sample.quoted(&sample.returns) } else { sample.returns.clone() };
        let mut spans: Vec<Span> = Vec::new();
        for (before, row) in sample.unquoted.iter().enumerate().skip(sample.leading()) {
            match spans.last_mut() {
                Some(span) if span.index == row - before => span.days += 1,
                _ => spans.push(Span { index: row - before, days: 2 }),
            }
        }
        let trailing = spans.pop_if(|span| span.index == scaled.len()).map_or(0, |span| span.days - 1);
        if sample.is_stale {
            check::varying_sample("returns", &scaled, 2)?;
        }
        let (mut mean, mut scale) = stats::location_and_spread(&scaled);
        if !spans.is_empty() {
            mean *= scaled.len() as f64 / spans.iter().fold(scaled.len(), |days, span| days + span.days - 1) as f64;
            let mut daily = scaled.clone();
            for &Span { index, days } in &spans {
                let root = (days as f64).sqrt();
                scaled[index] /= root;
                daily[index] = scaled[index] - (root - 1.0) * mean;
            }
            let (centre, spread) = stats::location_and_spread(&daily);
            scale = spread.hypot(centre - mean);
        }
        let requirement = "between 1e-30 and 1e30, so that its powers can be held; rescale the data";
        check::that((1e-30..=1e30).contains(&scale), "the standard deviation of the returns", scale, requirement)?;
        let shrink = 1.0 / scale;
        scaled.iter_mut().for_each(|r| *r *= shrink);
        let regressors =
            sample.regressors.each_ref().map(|part| part.iter().map(|x| x[sample.leading()..].to_vec()).gather());
        let ln_measures =
            sample.measures.iter().skip(sample.leading()).map(|x| x.map(|x| ln_measure(x, scale))).gather();
        Ok(Self { scaled, scale, mean: mean * shrink, spans, trailing, regressors, ln_measures })
    }

    /// Each whole return, and the days that it spans.
    #[inline]
    pub fn observations(&self) -> impl Iterator<Item = (f64, usize)> {
        let mut spans = &self.spans[..];
        self.scaled.iter().enumerate().map(move |(index, &r)| match spans {
            [span, later @ ..] if span.index == index => {
                spans = later;
                (r * (span.days as f64).sqrt(), span.days)
            }
            _ => (r, 1),
        })
    }

    /// The mean square about the sample mean, or about the μ that the specification imposes.
    pub fn mean_square(&self, specification: &Garch) -> f64 {
        let fixed = specification.fixed.iter().find(|(name, _)| name == "mu").map(|(_, mu)| mu / self.scale);
        let mu = if specification.structure.constant { fixed.unwrap_or(self.mean) } else { 0.0 };
        1.0 + (self.mean - mu).powi(2)
    }

    pub fn coordinates(&self, specification: &Garch) -> Result<Coordinates> {
        let structure = &specification.structure;
        let lacks_regressors = (0..2).any(|part| self.regressors[part].len() < structure.regressors[part].len());
        if lacks_regressors || (structure.is_measured() && self.ln_measures.is_empty()) {
            return Err(Error::invalid_input(format!(
                "{specification} reads the columns {:?} beside the returns, so it needs a panel; use `fit_column`",
                specification.columns_beside("{}")
            )));
        }
        let coordinates = Coordinates::new(specification, self.scale, self.mean_square(specification))?;
        let estimated = coordinates.free().len();
        let needed = if estimated == 0 { 0 } else { (5 * estimated).max(20) };
        check::at_least("observations", self.scaled.len(), needed.max(structure.lags() + 1))?;
        Ok(coordinates)
    }
}
