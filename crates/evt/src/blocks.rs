//! Block maxima.

use std::fmt;
use std::ops::Range;

use tailrisk_core::internal::{check, write_notes};
use tailrisk_core::{Date, Error, Note, NoteKind, Result, Table};
use tailrisk_numerics::sort;

/// A block of the calendar.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Period {
    /// A month.
    Month,
    /// January to March, April to June, and so on.
    Quarter,
    /// A year.
    Year,
}

impl fmt::Display for Period {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Month => "month",
            Self::Quarter => "quarter",
            Self::Year => "year",
        })
    }
}

impl Period {
    #[doc(hidden)]
    pub fn months(self) -> i32 {
        match self {
            Self::Month => 1,
            Self::Quarter => 3,
            Self::Year => 12,
        }
    }

    /// The number of the block that holds `date`, counted from the year 0.
    fn number(self, date: Date) -> i32 {
        (12 * i32::from(date.year()) + i32::from(date.month()) - 1).div_euclid(self.months())
    }

    /// The first and the last day of a block.
    fn span(self, number: i32) -> Result<[Date; 2]> {
        let first_of = |month: i32| {
            Date::new(month.div_euclid(12) as i16, month.rem_euclid(12) as i8 + 1, 1)
                .map_err(|error| Error::invalid_input(error.to_string()))
        };
        Ok([first_of(number * self.months())?, first_of((number + 1) * self.months() - 1)?.last_of_month()])
    }
}

/// One block of a series.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Block {
    /// The first day of a calendar block.
    pub start: Option<Date>,
    /// The number of values in it.
    pub observations: usize,
    /// The largest of them, unless it is empty.
    pub maximum: Option<f64>,
    /// Whether the record covers it from start to end.
    pub complete: bool,
}

/// The maximum of each block of a series, for a [`Gev`](crate::Gev) fit.
///
/// The maximum of part of a block is too low, so [`maxima`](Self::maxima) leaves out an incomplete block at either
/// end of the record. It also leaves out empty blocks. The [`notes`](Self::notes) report both.
///
/// ```
/// use tailrisk_evt::BlockMaxima;
///
/// let blocks = BlockMaxima::by_count(&[1.0, 5.0, 2.0, 7.0, 3.0, 4.0, 9.0], 3)?;
/// assert_eq!(blocks.maxima(), [5.0, 7.0]);
/// assert!(blocks.notes()[0].message().contains("incomplete"));
/// # Ok::<(), tailrisk_core::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
pub struct BlockMaxima {
    pub(crate) blocks: Vec<Block>,
}

impl BlockMaxima {
    /// Blocks of `size` values in a row, from the first on.
    ///
    /// # Errors
    /// A size of zero, less data than one block, or a value that is not finite.
    pub fn by_count(data: &[f64], size: usize) -> Result<Self> {
        check::at_least("values in a block", size, 1)?;
        check::sample("data", data, size)?;
        let block = |values: &[f64]| Block {
            start: None,
            observations: values.len(),
            maximum: values.iter().copied().reduce(f64::max),
            complete: values.len() == size,
        };
        Ok(Self { blocks: data.chunks(size).map(block).collect() })
    }

    /// Blocks of the calendar. The dates may repeat and come in any order, so they may be those of loss events.
    ///
    /// The first or last block is incomplete if the record misses at least five of its days, and at least the
    /// gap that nine in ten successive dates keep within. So a weekend or a holiday does not count.
    ///
    /// # Errors
    /// No data, a value that is not finite, or not one date for each value.
    pub fn by_calendar(dates: &[Date], values: &[f64], block: Period) -> Result<Self> {
        check::same_count("dates", dates.len(), values.len())?;
        check::sample("values", values, 1)?;
        let mut days = dates.to_vec();
        sort::by(&mut days, Ord::cmp);
        days.dedup();
        let (first, last) = (days[0], days[days.len() - 1]);
        let numbers: Range<i32> = block.number(first)..block.number(last) + 1;
        let slack = usual_gap(&days).max(5);
        let empty = |number| {
            let [start, end] = block.span(number)?;
            let complete = days_between(start, first) < slack && days_between(last, end) < slack;
            Ok(Block { start: Some(start), observations: 0, maximum: None, complete })
        };
        let mut blocks = numbers.clone().map(empty).collect::<Result<Vec<_>>>()?;
        for (&date, &value) in dates.iter().zip(values) {
            let holder = &mut blocks[(block.number(date) - numbers.start) as usize];
            holder.observations += 1;
            holder.maximum = Some(holder.maximum.map_or(value, |maximum| maximum.max(value)));
        }
        Ok(Self { blocks })
    }

    /// The maxima of the complete blocks that hold a value, oldest first.
    pub fn maxima(&self) -> Vec<f64> {
        self.blocks.iter().filter(|block| block.complete).filter_map(|block| block.maximum).collect()
    }

    /// Every block, incomplete and empty ones too.
    pub fn blocks(&self) -> &[Block] {
        &self.blocks
    }

    /// The blocks that are incomplete or empty, and those with under half the median number of values.
    pub fn notes(&self) -> Vec<Note> {
        let mut sizes: Vec<usize> = self.blocks.iter().map(|block| block.observations).collect();
        sort::by(&mut sizes, Ord::cmp);
        let median = sizes.get(sizes.len() / 2).copied().unwrap_or(0);
        let is_thin = |block: &Block| block.complete && (1..median.div_ceil(2)).contains(&block.observations);
        let notes = [
            self.note("left out as incomplete", &|block| !block.complete),
            self.note("left out as empty", &|block| block.observations == 0),
            self.note(&format!("kept with under half the usual {median} values"), &is_thin),
        ];
        notes.into_iter().flatten().collect()
    }

    fn note(&self, fate: &str, concerns: &dyn Fn(&Block) -> bool) -> Option<Note> {
        const LISTED: usize = 6;
        let indices: Vec<usize> = (0..self.blocks.len()).filter(|&i| concerns(&self.blocks[i])).collect();
        let labels: Vec<String> = indices.iter().take(LISTED).map(|&i| self.label(i)).collect();
        let (count, more) = (indices.len(), if indices.len() > LISTED { ", …" } else { "" });
        let message = format!("{count} of {} blocks {fate}: {}{more}", self.blocks.len(), labels.join(", "));
        (count > 0).then(|| Note::new(NoteKind::Data, message))
    }

    fn label(&self, index: usize) -> String {
        self.blocks[index].start.map_or_else(|| format!("block {}", index + 1), |start| start.to_string())
    }

    /// One row for each block.
    pub fn table(&self) -> Table {
        let mut table = Table::new(["block", "observations", "maximum", ""]);
        for (i, block) in self.blocks.iter().enumerate() {
            let remark = (!block.complete).then_some("incomplete").or(block.maximum.is_none().then_some("empty"));
            table.push([self.label(i).into(), block.observations.into(), block.maximum.into(), remark.into()]);
        }
        table
    }
}

impl fmt::Display for BlockMaxima {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} maxima from {} blocks", self.maxima().len(), self.blocks.len())?;
        write_notes(f, &self.notes())
    }
}

fn days_between(earlier: Date, later: Date) -> i64 {
    earlier.duration_until(later).as_hours() / 24
}

/// The ninth decile of the gaps between distinct increasing `days`.
fn usual_gap(days: &[Date]) -> i64 {
    let mut gaps: Vec<i64> = days.windows(2).map(|pair| days_between(pair[0], pair[1])).collect();
    sort::by(&mut gaps, Ord::cmp);
    gaps.get(gaps.len() * 9 / 10).copied().unwrap_or(0)
}
