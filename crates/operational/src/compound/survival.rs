//! A severity's survival function in polynomial pieces, so that a fine grid costs no more calls of the law.

use tailrisk_core::internal::{Number, check};
use tailrisk_core::{Error, Law, Result, stats};

/// A piece is split until a parabola fits it to this relative error. The quartic kept is far closer.
const TOLERANCE: f64 = 1e-5;
/// Beyond the point with this probability above it, the survival function counts as zero.
const NEGLIGIBLE: f64 = 1e-30;
/// A jump or a singularity is left alone once its piece is this share of the piece it started from.
const NARROWEST: f64 = 1e-9;
const MAX_PIECES: usize = 1 << 20;

struct Piece {
    start: f64,
    end: f64,
    inverse_width: f64,
    /// The quartic in the position within the piece, from 0 to 1.
    coefficients: [f64; 5],
}

impl Piece {
    /// The quartic through five evenly spaced values.
    fn through(start: f64, end: f64, mut values: [f64; 5]) -> Self {
        for order in 1..5 {
            (order..5).rev().for_each(|i| values[i] -= values[i - 1]);
        }
        let [value, d1, d2, d3, d4] = values;
        let coefficients = [
            value,
            4.0 * (d1 - d2 / 2.0 + d3 / 3.0 - d4 / 4.0),
            16.0 * (d2 / 2.0 - d3 / 2.0 + 11.0 * d4 / 24.0),
            64.0 * (d3 / 6.0 - d4 / 4.0),
            256.0 * d4 / 24.0,
        ];
        Self { start, end, inverse_width: (end - start).recip().min(f64::MAX), coefficients }
    }

    /// The mean between two points of the piece, by a Taylor series about their middle.
    #[inline]
    fn mean(&self, from: f64, to: f64) -> f64 {
        let [c0, c1, c2, c3, c4] = self.coefficients;
        let half = 0.5 * (to - from) * self.inverse_width;
        let t = (from - self.start) * self.inverse_width + half;
        let bend = c2 + t * (3.0 * c3 + t * 6.0 * c4);
        c0 + t * (c1 + t * (c2 + t * (c3 + t * c4))) + half * half * (bend * (1.0 / 3.0) + half * half * c4 * 0.2)
    }
}

/// P(X > x) from 0 to as far as has been asked for.
pub(super) struct Survival<'a> {
    law: &'a dyn Law,
    pieces: Vec<Piece>,
    /// The ends of the pieces still to be built, nearest last.
    landmarks: Vec<f64>,
}

impl<'a> Survival<'a> {
    pub(super) fn new(law: &'a dyn Law) -> Result<Self> {
        let decades = || (0..30).map(|power| 0.5 * 0.1f64.powi(power));
        let lower = decades().take(8).chain([0.0]).map(|p| law.quantile(p));
        let upper = decades().chain([NEGLIGIBLE]).map(|p| law.upper_quantile(p));
        let bounded = |x: Result<f64>| Ok(check::number("a quantile of the severity", x?)?.min(f64::MAX));
        let mut landmarks = stats::sorted(&lower.chain(upper).map(bounded).collect::<Result<Vec<_>>>()?);
        landmarks.reverse();
        let beyond = landmarks[0] + landmarks[0].abs().max(f64::MIN_POSITIVE);
        let survival = Self { law, pieces: Vec::new(), landmarks };
        if beyond < f64::MAX {
            let left = survival.sf(beyond)?;
            check::that(left < 0.5, "the chance of a severity beyond its last quantile", left, "next to 0")?;
        }
        Ok(survival)
    }

    /// The law may be the user's, so its answer is checked.
    pub(super) fn sf(&self, x: f64) -> Result<f64> {
        let sf = check::probability("the survival function of the severity", self.law.sf(x)?);
        sf.map_err(|error| error.at(format!("at {}", Number(x))))
    }

    fn end(&self) -> f64 {
        self.pieces.last().map_or(0.0, |piece| piece.end)
    }

    fn extend_to(&mut self, reach: f64) -> Result<()> {
        while let Some(&landmark) = self.landmarks.last().filter(|_| self.end() < reach) {
            // Landmarks of a very heavy tail lie many powers of ten apart.
            let start = self.end();
            let end = if start > 0.0 { landmark.min(16.0 * start) } else { landmark };
            if end >= landmark {
                self.landmarks.pop();
            }
            if end > start {
                let [first, middle, last] = [start, start.midpoint(end), end].map(|x| self.sf(x));
                self.split(start, end, [first?, middle?, last?], (NARROWEST * (end - start)).max(1e-14 * end))?;
            }
        }
        Ok(())
    }

    fn split(&mut self, start: f64, end: f64, [first, middle, last]: [f64; 3], narrowest: f64) -> Result<()> {
        if self.pieces.len() >= MAX_PIECES {
            return Err(Error::not_converged("the table of the severity", "its survival function is too rough"));
        }
        let centre = start.midpoint(end);
        let (early, late) = (self.sf(start.midpoint(centre))?, self.sf(centre.midpoint(end))?);
        let miss = |quarter: f64, near: f64, far: f64| (quarter - (3.0 * near + 6.0 * middle - far) / 8.0).abs();
        let fits = miss(early, first, last).max(miss(late, last, first)) <= TOLERANCE * first;
        if fits || end - start <= narrowest.max(f64::MIN_POSITIVE) {
            self.pieces.push(Piece::through(start, end, [first, early, middle, late, last]));
            return Ok(());
        }
        self.split(start, centre, [first, early, middle], narrowest)?;
        self.split(centre, end, [middle, late, last], narrowest)
    }

    /// Adds `weight` times the mean of the survival function over each cell of width `step`, from 0 on.
    pub(super) fn add_cell_means(&mut self, weight: f64, step: f64, cells: &mut [f64]) -> Result<()> {
        self.extend_to(step * cells.len() as f64)?;
        let (mut index, inverse_step) = (0, step.recip());
        for piece in &self.pieces {
            let mut from = piece.start;
            while from < piece.end {
                let Some(cell) = cells.get_mut(index) else { return Ok(()) };
                let edge = step * (index + 1) as f64;
                let to = edge.min(piece.end);
                *cell += weight * piece.mean(from, to) * ((to - from) * inverse_step);
                index += usize::from(to == edge);
                from = to;
            }
        }
        Ok(())
    }

    /// E[(X − `limit`)₊].
    pub(super) fn mean_beyond(&self, limit: f64) -> Result<f64> {
        let probability = self.sf(limit)?;
        if probability < NEGLIGIBLE {
            return Ok(if self.law.upper_tail_mean(NEGLIGIBLE)?.is_finite() { 0.0 } else { f64::INFINITY });
        }
        Ok(probability * (self.law.upper_tail_mean(probability)? - limit).max(0.0))
    }
}
