//! Scenarios in the order of one reference loss, so that a similar loss need revalue only a few of them.
//!
//! Regress the shocks on the standardised reference loss p: z = m + βp + e. Any linear loss is then a line in p plus
//! c·e, and |c·e| is at most the loss's *spread* times the scenario's *radius*, the norm of e. The scenarios are put in
//! cells by radius and by p. Whole cells then lie surely above or below a given loss, and only a band is in doubt.

use std::ops::Range;

use tailrisk_numerics::vector::{self, vectorized};

use super::moments::{Moments, inner};
use super::{LinearLoss, Outturn, Summary};
use crate::sample::selection::{OrderStatistic, evenly_spread};
use crate::scenario::BLOCK;
use crate::{Level, Result, ScenarioSet, TailRisk};

/// The largest radius in each ring of scenarios. The mean square is 1, so none is beyond the last.
const RADII: [f64; RINGS] = [0.8, 1.6, 3.2, 7.0, 1e6];
const RINGS: usize = 5;

/// The cells of a ring, and how many of them span one deviation of p. The outer two have no end.
const CELLS: usize = 300;
const DENSITY: f64 = 26.0;

/// Lets a cell be an index without a check.
const ROOM: usize = (RINGS * CELLS).next_power_of_two();

/// A spread beyond this share of the slope leaves most scenarios in doubt.
const WIDEST_SPREAD: f64 = 0.5;

/// The rounding errors of a loss and of its bounds are below this share of the size of its terms.
const ROUNDING: f64 = 1e-7;

/// The regression of the shocks on a reference loss.
pub(super) struct Frame<'a> {
    moments: &'a Moments,
    /// p, with mean 0 and variance 1.
    reference: LinearLoss,
    betas: Vec<f64>,
    /// The series that some loss is exposed to.
    held: Vec<usize>,
    /// The radius is the norm of e in these units, which are zero for a series that plays no part.
    units: Vec<f64>,
}

/// A loss that is `centre` + `slope` × p, give or take `spread` × radius + `slack`.
pub(super) struct Line<'a> {
    forecast: &'a Outturn,
    volatility: f64,
    centre: f64,
    slope: f64,
    spread: f64,
    slack: f64,
}

impl<'a> Frame<'a> {
    /// The frame whose reference is the mean direction of `losses`, each turned to the side of those before it.
    pub fn among<'b>(losses: impl Iterator<Item = &'b LinearLoss>, moments: &'a Moments) -> Option<Self> {
        let series = moments.means.len();
        let (mut exposures, mut is_held) = (vec![0.0; series], vec![false; series]);
        for (loss, volatility) in losses.filter_map(|loss| Some((loss, moments.volatility(loss)?))) {
            let weight = volatility.recip().copysign(moments.covariance(&exposures, &loss.exposures));
            for (j, c) in loss.exposures.iter().enumerate() {
                exposures[j] += weight * c;
                is_held[j] |= *c != 0.0;
            }
        }
        let mut reference = LinearLoss { mean: 0.0, exposures, observations: None, plausible_volatility: 0.0 };
        let volatility = moments.volatility(&reference)?;
        reference.exposures.iter_mut().for_each(|c| *c /= volatility);
        reference.mean = -inner(&reference.exposures, &moments.means);

        let (betas, held): (_, Vec<usize>) =
            (moments.with_sum(&reference.exposures), (0..series).filter(|&j| is_held[j]).collect());
        let mut units = vec![0.0; series];
        for &j in &held {
            let square = moments.sizes[j].powi(2);
            let variance = (square - moments.means[j].powi(2) - betas[j].powi(2)).max(1e-6 * square);
            units[j] = (variance * held.len() as f64).sqrt();
        }
        Some(Self { moments, reference, betas, held, units })
    }

    /// The line of a loss that was among those of this frame, if it is close to the reference or to its opposite.
    pub fn line<'b>(&self, forecast: &'b Outturn) -> Option<Line<'b>> {
        let (loss, moments) = (&forecast.0, self.moments);
        let both = loss.exposures.iter().zip(&self.reference.exposures);
        let in_units = both.zip(&self.units).map(|((c, u), unit)| (c * unit, u * unit));
        // The reference has no exposure to e, so any multiple of it may be taken away.
        let (product, square) = in_units.clone().fold((0.0, 0.0), |sums, (c, u)| (sums.0 + c * u, sums.1 + u * u));
        let multiple = product / square;
        let line = Line {
            forecast,
            volatility: moments.volatility(loss)?,
            centre: moments.mean(loss),
            slope: inner(&loss.exposures, &self.betas),
            spread: in_units.map(|(c, u)| (c - multiple * u).powi(2)).sum::<f64>().sqrt(),
            slack: ROUNDING * (moments.size(loss) + multiple.abs() * moments.size(&self.reference)),
        };
        (line.spread + line.slack < WIDEST_SPREAD * line.slope.abs()).then_some(line)
    }

    /// Writes the cell of each scenario of a block, counted through the rings.
    fn place(&self, shocks: &[&[f64]], [positions, squares]: &mut [[f64; BLOCK]; 2], cells: &mut [u16]) {
        let (positions, squares) = (&mut positions[..cells.len()], &mut squares[..cells.len()]);
        self.reference.write(shocks, 0, positions);
        squares.fill(0.0);
        vectorized(
            #[inline(always)]
            move || {
                for &j in &self.held {
                    let (mean, beta, column) = (self.moments.means[j], self.betas[j], &shocks[j][..cells.len()]);
                    let scale = if self.units[j] > 0.0 { self.units[j].recip() } else { 0.0 };
                    for i in 0..cells.len() {
                        let e = (column[i] - mean - beta * positions[i]) * scale;
                        squares[i] += e * e;
                    }
                }
                for i in 0..cells.len() {
                    let mut first = 0.0;
                    for radius in &RADII[..RINGS - 1] {
                        first += if squares[i] > radius * radius { CELLS as f64 } else { 0.0 };
                    }
                    cells[i] = cell_at(positions[i], first);
                }
            },
        );
    }
}

/// The cell of `position` in the ring that starts with cell `first`. It never falls as the position rises.
#[inline(always)]
fn cell_at(position: f64, first: f64) -> u16 {
    let place = position * DENSITY + (CELLS / 2) as f64;
    let place = if place > 0.0 { place } else { 0.0 };
    let place = if place < (CELLS - 1) as f64 { place } else { (CELLS - 1) as f64 };
    // Adding 2⁵² rounds, and leaves the whole number in the low bits.
    (place + (first + (1u64 << 52) as f64)).to_bits() as u16
}

/// A copy of the shocks, cell after cell.
pub(super) struct Ordered<'a> {
    /// Empty for a series that is not held.
    columns: Vec<&'a [f64]>,
    /// The first row of each cell, and the end.
    starts: Vec<usize>,
    /// The scenarios of all rings before each cell of a ring, and their number.
    before: Vec<usize>,
}

/// The rows of a ring whose loss may lie in some range, and those rows with all that are surely above it.
struct Band {
    in_doubt: Range<usize>,
    or_above: Range<usize>,
}

impl Band {
    fn surely_above(&self) -> usize {
        self.or_above.len() - self.in_doubt.len()
    }
}

/// Room for the losses of one forecast, which the next one takes over.
#[derive(Default)]
struct Scratch {
    rings: [Vec<f64>; RINGS],
    near: Vec<f64>,
}

impl<'a> Ordered<'a> {
    pub fn new(set: &ScenarioSet, frame: &Frame<'_>, room: &'a mut Vec<f64>) -> Result<Self> {
        let (mut cells, mut next, mut scratch) = (vec![0u16; set.count], [0u32; ROOM], [[0.0; BLOCK]; 2]);
        set.for_each_block(&mut |rows, shocks| frame.place(shocks, &mut scratch, &mut cells[rows]))?;
        for &cell in &cells {
            next[usize::from(cell) % ROOM] += 1;
        }
        let (mut starts, mut before) = (vec![0], vec![0; CELLS + 1]);
        for cell in 0..RINGS * CELLS {
            starts.push(starts[cell] + next[cell] as usize);
            before[cell % CELLS + 1] += next[cell] as usize;
            next[cell] = starts[cell] as u32;
        }
        (0..CELLS).for_each(|cell| before[cell + 1] += before[cell]);

        room.resize(frame.held.len().next_multiple_of(2) * set.count, 0.0);
        let mut columns = vec![&[][..]; set.names.len()];
        // Two series to a pass share the work of finding the row. An odd one is copied twice.
        for (pair, copies) in frame.held.chunks(2).zip(room.chunks_mut(2 * set.count)) {
            let ((j, k), (xs, ys), mut next) = ((pair[0], pair[pair.len() - 1]), copies.split_at_mut(set.count), next);
            set.for_each_block(&mut |rows, shocks| scatter(&cells[rows], &mut next, shocks[j], shocks[k], xs, ys))?;
            (columns[j], columns[k]) = (&*xs, &*ys);
        }
        Ok(Self { columns, starts, before })
    }

    pub fn summaries(&self, lines: &[Option<Line<'_>>], levels: &[Level]) -> Vec<Option<Summary>> {
        let scratch = &mut Scratch::default();
        let summary = |line: &Option<Line<'_>>| {
            let line = line.as_ref()?;
            let risks = [1.0, 4.0, 16.0, 64.0].iter().find_map(|&by| self.risks(line, levels, by, scratch))?;
            Some(Summary { risks, volatility: line.volatility, probability: self.cdf(line, scratch) })
        };
        lines.iter().map(summary).collect()
    }

    fn count(&self) -> usize {
        self.before[CELLS]
    }

    /// In each ring, the rows whose loss may lie from `low` to `high`.
    fn bands(&self, line: &Line<'_>, (low, high): (f64, f64)) -> [Band; RINGS] {
        std::array::from_fn(|ring| {
            let (doubt, first) = (line.spread * RADII[ring] + line.slack, ring * CELLS);
            let cell = |loss: f64| usize::from(cell_at((loss - line.centre) / line.slope, first as f64));
            let (a, b) = (cell(low - doubt), cell(high + doubt));
            let (start, end) = (self.starts[a.min(b)], self.starts[a.max(b) + 1]);
            let or_above = if line.slope > 0.0 { start..self.starts[first + CELLS] } else { self.starts[first]..end };
            Band { in_doubt: start..end, or_above }
        })
    }

    /// A range that should hold the loss with `above` others above it, the more surely the larger its `widening`.
    fn likely_range(&self, line: &Line<'_>, above: usize, widening: f64) -> (f64, f64) {
        let rank = if line.slope > 0.0 { self.count() - 1 - above } else { above };
        let cell = self.before.partition_point(|&before| before <= rank) - 1;
        let (start, count) = (self.before[cell], (self.before[cell + 1] - self.before[cell]) as f64);
        let is_open = cell == 0 || cell == CELLS - 1;
        let within = if is_open { f64::from(cell == 0) } else { ((rank - start) as f64 + 0.5) / count };
        let guess = line.centre + line.slope * (cell as f64 - 0.5 + within - (CELLS / 2) as f64) / DENSITY;
        let reach = widening * (0.3 * line.spread + line.slope.abs() / DENSITY * 2.0 / count.sqrt());
        (guess - reach, if is_open { f64::INFINITY } else { guess + reach })
    }

    /// VaR and ES, if each VaR lies in its likely range.
    fn risks(
        &self,
        line: &Line<'_>,
        levels: &[Level],
        widening: f64,
        Scratch { rings, near }: &mut Scratch,
    ) -> Option<Vec<TailRisk>> {
        let sought = |level: &Level| {
            let above = self.count() - level.rank(self.count());
            let range = self.likely_range(line, above, widening);
            (above, range, self.bands(line, range))
        };
        let sought: Vec<_> = levels.iter().map(sought).collect();
        let mut firsts = [0; RINGS];
        for (ring, losses) in rings.iter_mut().enumerate() {
            let rows = sought.iter().map(|(.., bands)| &bands[ring].or_above).max_by_key(|rows| rows.len())?;
            firsts[ring] = rows.start;
            self.revalue(line, rows.clone(), losses);
        }
        let losses =
            |ring: usize, rows: &Range<usize>| &rings[ring][rows.start - firsts[ring]..rows.end - firsts[ring]];
        let tail =
            |bands: &[Band; RINGS]| std::array::from_fn::<_, RINGS, _>(|ring| losses(ring, &bands[ring].or_above));
        let farthest = tail(&sought.iter().min_by_key(|(above, ..)| *above)?.2);
        let largest = farthest.into_iter().map(vector::largest).fold(f64::NEG_INFINITY, f64::max);

        let mut risks = Vec::with_capacity(levels.len());
        for (&level, &(above, (low, high), ref bands)) in levels.iter().zip(&sought) {
            near.clear();
            let mut beyond = 0;
            for (ring, band) in bands.iter().enumerate() {
                beyond += band.surely_above() + vector::sieve_into(losses(ring, &band.in_doubt), low, high, near);
            }
            let value = evenly_spread(near, above.checked_sub(beyond).filter(|&rest| rest < near.len())?, (low, high));
            risks.push(OrderStatistic::new(value, above, &tail(bands), largest).risk(level, self.count()));
        }
        Some(risks)
    }

    /// The share of the losses up to the one that followed.
    fn cdf(&self, line: &Line<'_>, scratch: &mut Scratch) -> f64 {
        let (followed, mut larger) = (line.forecast.1, 0);
        for band in self.bands(line, (followed, followed)) {
            let losses = self.revalue(line, band.in_doubt.clone(), &mut scratch.rings[0]);
            larger += band.surely_above() + vector::count_above(losses, followed);
        }
        (self.count() - larger) as f64 / self.count() as f64
    }

    /// The losses in `rows`, at the start of `room`.
    fn revalue<'b>(&self, line: &Line<'_>, rows: Range<usize>, room: &'b mut Vec<f64>) -> &'b [f64] {
        if room.len() < rows.len() {
            *room = vec![0.0; rows.len() + rows.len() / 4];
        }
        line.forecast.0.write(&self.columns, rows.start, &mut room[..rows.len()]);
        &room[..rows.len()]
    }
}

/// Copies each of `x` and `y` to the `next` row of its cell in `xs` and `ys`.
fn scatter(cells: &[u16], next: &mut [u32; ROOM], x: &[f64], y: &[f64], xs: &mut [f64], ys: &mut [f64]) {
    let (x, y, ys) = (&x[..cells.len()], &y[..cells.len()], &mut ys[..xs.len()]);
    for i in 0..cells.len() {
        let row = &mut next[usize::from(cells[i]) % ROOM];
        (xs[*row as usize], ys[*row as usize]) = (x[i], y[i]);
        *row += 1;
    }
}
