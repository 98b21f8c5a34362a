//! Many days' forecasts at once, for a model whose losses are linear in shocks that stay until the next refit.

use std::ops::Range;

use tailrisk_core::internal::Outturn;
use tailrisk_core::{AnyForecaster, Forecaster, Result};

use super::books::Timeline;
use super::day::Figures;
use super::engine::{BOOKS_AT_ONCE, Engine, Tails, marked};

/// The most days that are worked out together. Over more, a book's exposures drift too far apart.
pub(super) const DAYS_AHEAD: usize = 128;

impl Engine<'_> {
    /// Whether some book's forecast for `row` can be worked out ahead.
    pub fn can_look_ahead(&self, fit: &AnyForecaster, row: usize) -> bool {
        self.horizon == 1 && self.books.iter().any(|book| fit.linear_loss(book.on(row)).is_some())
    }

    /// For each of `rows`, of which `fit` is about to forecast the first, the figures of each book that has them ahead.
    pub fn look_ahead(&self, fit: &AnyForecaster, rows: Range<usize>) -> Result<Vec<Vec<Option<Tails>>>> {
        let (days, tails) = (self.schedule.refit_every, 1 + usize::from(self.both_tails));
        let mut known = vec![vec![None; self.books.len()]; rows.len()];
        let Some(shocks) = fit.fixed_shocks(days > 1 || self.books.len() > BOOKS_AT_ONCE) else { return Ok(known) };
        for (books, first) in self.books.chunks(BOOKS_AT_ONCE).zip((0..).step_by(BOOKS_AT_ONCE)) {
            self.monitor.check_cancelled()?;
            let summaries =
                shocks.summaries(&self.outturns(fit.clone(), rows.clone(), books), self.levels, days, self.spare);
            for (book, mut summaries) in (first..).zip(summaries) {
                for (day, sides) in known.iter_mut().zip(summaries.chunks_mut(tails)) {
                    day[book] = sides.iter_mut().map(|side| side.take().map(Figures::of_summary)).collect();
                }
            }
        }
        Ok(known)
    }

    /// For each book, its sides on each of `rows`. Each is forecast before `fit` takes in its row.
    fn outturns(
        &self,
        mut fit: AnyForecaster,
        rows: Range<usize>,
        books: &[&Timeline<'_>],
    ) -> Vec<Vec<Option<Outturn>>> {
        let mut outturns = vec![Vec::new(); books.len()];
        for row in rows.clone() {
            let returns = marked(self.returns, row, 1);
            for (book, outturns) in books.iter().zip(&mut outturns) {
                outturns
                    .extend(self.sides(book.on(row)).map(|side| fit.linear_loss(&side).zip(side.loss(&returns).ok())));
            }
            self.skip(&mut fit, row..(row + 1).min(rows.end - 1));
        }
        outturns
    }
}
