//! Series that can be read at a lag, and the loops over them that every stage of a pass shares.
#![allow(clippy::needless_range_loop, reason = "`zip` is not inlined without link-time optimisation")]

use std::ops::Range;

use tailrisk_numerics::vector::vectorized;

/// Numbers in a cache line. Every column starts on one, so that no vector load straddles two.
pub(super) const LINE: usize = 8;

/// Equally long columns, each with some cells for the days before its first.
pub(super) struct Columns<'a> {
    cells: &'a mut [f64],
    past: usize,
    days: usize,
}

impl<'a> Columns<'a> {
    /// The cells that one column takes.
    #[inline]
    pub fn stride(past: usize, days: usize) -> usize {
        past.next_multiple_of(LINE) + days.next_multiple_of(LINE)
    }

    /// Takes `count` columns off the front of `room`.
    #[inline]
    pub fn carve(room: &mut &'a mut [f64], count: usize, past: usize, days: usize) -> Self {
        let (cells, rest) = std::mem::take(room).split_at_mut(count * Self::stride(past, days));
        *room = rest;
        Self { cells, past: past.next_multiple_of(LINE), days }
    }

    #[inline]
    pub fn count(&self) -> usize {
        self.cells.len() / Self::stride(self.past, self.days)
    }

    #[inline]
    pub fn has(&self, column: usize) -> bool {
        self.first_day(column) < self.cells.len()
    }

    /// The cells before the first day.
    #[inline]
    pub fn past(&self) -> usize {
        self.past
    }

    #[inline(always)]
    fn first_day(&self, column: usize) -> usize {
        column * Self::stride(self.past, self.days) + self.past
    }

    /// The values of `column` at `lag` days before each of `days`.
    #[inline(always)]
    pub fn lagged(&self, column: usize, days: &Range<usize>, lag: usize) -> &[f64] {
        &self.cells[self.first_day(column) + days.start - lag..][..days.len()]
    }

    #[inline(always)]
    pub fn get(&self, column: usize) -> &[f64] {
        self.lagged(column, &(0..self.days), 0)
    }

    #[inline(always)]
    pub fn get_mut(&mut self, column: usize) -> &mut [f64] {
        let (start, days) = (self.first_day(column), self.days);
        &mut self.cells[start..][..days]
    }

    /// Each column with the cells of its past in front.
    #[inline(always)]
    pub fn with_past(&mut self) -> impl Iterator<Item = &mut [f64]> {
        let len = self.past + self.days;
        self.cells.chunks_exact_mut(Self::stride(self.past, self.days)).map(move |column| &mut column[..len])
    }

    /// Each column without its past.
    #[inline]
    pub fn days_mut(&mut self) -> impl Iterator<Item = &mut [f64]> {
        let past = self.past;
        self.with_past().map(move |column| &mut column[past..])
    }

    /// The first `len` days of the first `N` columns. Those that do not exist are empty.
    pub fn several<'b, const N: usize>(&'b mut self, len: usize) -> [&'b mut [f64]; N]
    where
        [&'b mut [f64]; N]: Default,
    {
        let (mut several, stride) = (<[&mut [f64]; N]>::default(), Self::stride(self.past, self.days));
        let mut cells = &mut *self.cells;
        for slot in &mut several {
            let Some((column, rest)) = cells.split_at_mut_checked(stride) else { break };
            (*slot, cells) = (&mut column[self.past..][..len], rest);
        }
        several
    }

    pub fn past_mut(&mut self, column: usize) -> &mut [f64] {
        let start = self.first_day(column);
        &mut self.cells[start - self.past..start]
    }
}

/// `yₜ += Σⱼ cⱼ yₜ₋ⱼ` for each day of a column that has `past` cells in front.
pub(super) fn feed_back(column: &mut [f64], past: usize, coefficients: &[f64]) {
    let mut done = past;
    match *coefficients {
        [] => return,
        [c] => {
            // Four days at a time, so that only one product and one sum in four wait for the last.
            let (mut last, c2) = (column[past - 1], c * c);
            for y in column[past..].as_chunks_mut::<4>().0 {
                let (first_pair, second_pair) = (y[1] + c * y[0], y[3] + c * y[2]);
                let second = first_pair + c2 * last;
                *y = [y[0] + c * last, second, y[2] + c * second, (second_pair + c2 * first_pair) + c2 * c2 * last];
                last = y[3];
                done += 4;
            }
        }
        _ => {}
    }
    for t in done..column.len() {
        let mut sum = column[t];
        for lag in (0..coefficients.len()).rev() {
            sum += coefficients[lag] * column[t - 1 - lag];
        }
        column[t] = sum;
    }
}

/// The first `used` columns cut to `len`, which tells the compiler that no index is out of bounds.
#[inline(always)]
pub(super) fn cut([first, second]: [&mut [f64]; 2], used: usize, len: usize) -> [&mut [f64]; 2] {
    [&mut first[..if used > 0 { len } else { 0 }], &mut second[..if used > 1 { len } else { 0 }]]
}

/// `out += weight · x · y`.
#[inline(never)]
pub(super) fn add_product(out: &mut [f64], weight: f64, x: &[f64], y: &[f64]) {
    vectorized(
        #[inline(always)]
        move || {
            for t in 0..out.len().min(x.len()).min(y.len()) {
                out[t] += weight * x[t] * y[t];
            }
        },
    );
}

/// `out ← factor · x · y`.
#[inline(never)]
pub(super) fn fill_product(out: &mut [f64], factor: f64, x: &[f64], y: &[f64]) {
    vectorized(
        #[inline(always)]
        move || {
            for t in 0..out.len().min(x.len()).min(y.len()) {
                out[t] = factor * x[t] * y[t];
            }
        },
    );
}

/// `out ← x + shift`.
#[inline(never)]
pub(super) fn fill_shifted(out: &mut [f64], x: &[f64], shift: f64) {
    vectorized(
        #[inline(always)]
        move || {
            for t in 0..out.len().min(x.len()) {
                out[t] = x[t] + shift;
            }
        },
    );
}
