//! A sample cut into eight stretches that run side by side, one to a vector lane.

pub(super) const LANES: usize = 8;

/// One number for each stretch.
pub(super) type Row = [f64; LANES];

pub(super) const ZERO: Row = [0.0; LANES];

/// Row t holds day t of every stretch. The first few stretches are a day longer than the others, so that the days fill
/// the cells from the first on, and only the end of the last row is idle.
#[derive(Clone, Copy)]
pub(super) struct Layout {
    pub days: usize,
}

impl Layout {
    /// The rows that are full. One more follows them.
    #[inline]
    pub fn length(self) -> usize {
        self.days / LANES
    }

    #[inline]
    pub fn cells(self) -> usize {
        (self.length() + 1) * LANES
    }

    /// Whether this stretch has a day in the last row.
    #[inline]
    pub fn is_long(self, lane: usize) -> bool {
        lane < self.days % LANES
    }

    fn first_days(self) -> [usize; LANES] {
        std::array::from_fn(|lane| lane * self.length() + lane.min(self.days % LANES))
    }

    pub fn lay_out(self, values: &[f64], cells: &mut [f64]) {
        let (firsts, (rows, last)) = (self.first_days(), cells[..self.days].as_chunks_mut::<LANES>());
        for (t, row) in rows.iter_mut().enumerate() {
            for lane in 0..LANES {
                row[lane] = values[firsts[lane] + t];
            }
        }
        last.iter_mut().zip(firsts).for_each(|(cell, first)| *cell = values[first + rows.len()]);
    }

    /// The inverse of [`Layout::lay_out`].
    pub fn in_order(self, cells: &[f64]) -> Vec<f64> {
        let (firsts, (rows, last)) = (self.first_days(), cells[..self.days].as_chunks::<LANES>());
        let mut values = vec![0.0; self.days];
        for (t, row) in rows.iter().enumerate() {
            for lane in 0..LANES {
                values[firsts[lane] + t] = row[lane];
            }
        }
        last.iter().zip(firsts).for_each(|(&cell, first)| values[first + rows.len()] = cell);
        values
    }
}

#[inline(always)]
pub(super) fn rows(cells: &[f64]) -> &[Row] {
    cells.as_chunks().0
}

#[inline(always)]
pub(super) fn rows_mut(cells: &mut [f64]) -> &mut [Row] {
    cells.as_chunks_mut().0
}

#[inline]
pub(super) fn total(&[a, b, c, d, e, f, g, h]: &Row) -> f64 {
    ((a + e) + (c + g)) + ((b + f) + (d + h))
}
