//! What a backtest keeps of many forecasts whose losses are linear in the same shocks.
//!
//! No forecast's losses are made in full. VaR, ES and the probability are those of the full losses to the last bit,
//! so it makes no difference which forecasts are worked out together, nor in which way.

mod moments;
mod ordered;
mod streamed;
#[cfg(test)]
mod tests;

use std::ops::Range;
use std::sync::Mutex;

use tailrisk_numerics::parallel;

use super::ScenarioSet;
use super::shocks::add_weighted_to;
use crate::{Level, Portfolio, Result, TailRisk};
use moments::Moments;
use ordered::{Frame, Ordered};

/// Fewer scenarios are not worth ordering, nor are more series.
const FEWEST_TO_ORDER: usize = 8192;
const WIDEST_TO_ORDER: usize = 32;

/// A book's loss as a linear function of a set's shocks.
#[derive(Debug, Clone)]
pub struct LinearLoss {
    /// The loss when all shocks are zero.
    mean: f64,
    /// The loss per unit of each shock.
    exposures: Vec<f64>,
    /// As in [`Forecast::resting_on`](crate::Forecast::resting_on).
    pub observations: Option<usize>,
    /// Beyond this volatility the model has more to say, so there is no summary.
    pub plausible_volatility: f64,
}

impl LinearLoss {
    /// The loss of a book that is not revalued exactly, if series j moves by `location[j]` + `scale[j]` × its shock.
    pub fn new(book: &Portfolio, location: &[f64], scale: &[f64]) -> Option<Self> {
        let per_unit = |(w, scale): (&f64, &f64)| if *w == 0.0 { 0.0 } else { -w * scale };
        (!book.revalues_exactly()).then(|| Self {
            mean: book.weights().iter().zip(location).map(|(w, location)| -w * location).sum(),
            exposures: book.weights().iter().zip(scale).map(per_unit).collect(),
            observations: None,
            plausible_volatility: f64::INFINITY,
        })
    }

    /// Writes the losses of the rows from `first` on.
    pub(super) fn write(&self, shocks: &[&[f64]], first: usize, losses: &mut [f64]) {
        add_weighted_to(Some(self.mean), shocks, first, &self.exposures, losses);
    }

    /// All losses, if the shocks know a shorter way than making their rows.
    pub(super) fn by_shortcut(&self, set: &ScenarioSet) -> Option<Vec<f64>> {
        let mut losses = set.shocks.weighted_sums(&self.exposures)?;
        losses.iter_mut().for_each(|loss| *loss += self.mean);
        Some(losses)
    }
}

/// A forecast loss, and the loss that followed.
pub type Outturn = (LinearLoss, f64);

/// The figures of one forecast.
#[derive(Debug, Clone, PartialEq)]
pub struct Summary {
    /// VaR and ES at each level.
    pub risks: Vec<TailRisk>,
    /// The standard deviation.
    pub volatility: f64,
    /// The distribution function at the loss that followed.
    pub probability: f64,
}

/// Memory that one ordering hands on to the next. Fresh pages would cost more than the ordering itself.
#[derive(Debug, Default)]
pub struct SpareRoom(Mutex<Vec<Vec<f64>>>);

type ReadBlock<'a> = dyn FnMut(Range<usize>, &[&[f64]]) + 'a;

/// Ordering the scenarios takes as long as to revalue them all so many times.
fn cost_of_ordering(series: usize) -> usize {
    10 + series
}

#[doc(hidden)]
impl ScenarioSet {
    /// The summary of each forecast of each of `books`. Where there is none, only the full forecast can tell.
    ///
    /// `days` is how many these scenarios serve in all, here or elsewhere. Apart from the scenarios, it alone decides
    /// whether a volatility comes from the moments of the shocks, which can change its last digits.
    pub fn summaries(
        &self,
        books: &[Vec<Option<Outturn>>],
        levels: &[Level],
        days: usize,
        spare: &SpareRoom,
    ) -> Vec<Vec<Option<Summary>>> {
        let series = self.names.len();
        let may_order = self.shocks.is_held()
            && self.count >= FEWEST_TO_ORDER
            && series <= WIDEST_TO_ORDER
            && days >= cost_of_ordering(series);
        if self.probabilities.is_some() {
            return books.iter().map(|book| vec![None; book.len()]).collect();
        }
        let moments = may_order.then(|| Moments::of(self)).flatten();
        let mut summaries = parallel::map(books, |book| {
            let ordered = moments.as_ref().and_then(|moments| self.by_ordering(book, levels, moments, spare));
            ordered.unwrap_or_else(|| vec![None; book.len()])
        });

        let forecasts = || books.iter().flatten().map(Option::as_ref);
        let rest: Vec<&Outturn> = forecasts()
            .zip(summaries.iter().flatten())
            .filter_map(|(it, done)| it.filter(|_| done.is_none()))
            .collect();
        let mut streamed = streamed::summaries(self, &rest, levels).into_iter();
        for (forecast, summary) in forecasts().zip(summaries.iter_mut().flatten()) {
            let Some((loss, _)) = forecast else { continue };
            let Some(mut found) = summary.take().or_else(|| streamed.next()?) else { continue };
            found.volatility =
                moments.as_ref().and_then(|moments| moments.volatility(loss)).unwrap_or(found.volatility);
            for risk in &mut found.risks {
                risk.beyond_sample |= loss.observations.is_some_and(|n| risk.level.rank(n) >= n);
            }
            *summary = (found.volatility <= loss.plausible_volatility).then_some(found);
        }
        summaries
    }
}

impl ScenarioSet {
    /// The summaries of those forecasts that point much the same way, or the opposite one, if they are enough.
    fn by_ordering(
        &self,
        book: &[Option<Outturn>],
        levels: &[Level],
        moments: &Moments,
        spare: &SpareRoom,
    ) -> Option<Vec<Option<Summary>>> {
        let frame = Frame::among(book.iter().flatten().map(|(loss, _)| loss), moments)?;
        let lines: Vec<_> = book.iter().map(|forecast| frame.line(forecast.as_ref()?)).collect();
        if lines.iter().flatten().count() < cost_of_ordering(self.names.len()) {
            return None;
        }
        let mut room = spare.0.lock().ok()?.pop().unwrap_or_default();
        let ordered = Ordered::new(self, &frame, &mut room).ok()?;
        let parts = parallel::map(lines.chunks(64), |lines| ordered.summaries(lines, levels));
        spare.0.lock().ok()?.push(room);
        Some(parts.into_iter().flatten().collect())
    }

    /// Hands each block's rows and shocks to `read`, in order.
    fn for_each_block(&self, read: &mut ReadBlock<'_>) -> Result<()> {
        self.blocks().try_for_each(|rows| {
            self.shocks.read(rows.clone(), &mut |shocks| {
                read(rows.clone(), shocks);
                Ok(())
            })
        })
    }
}
