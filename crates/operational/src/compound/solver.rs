//! The choice of grids: each quantile gets a span that suits it, and points until it stops moving.

use tailrisk_core::internal::Number;
use tailrisk_core::{Error, Law, Level, Result, TailRisk};

use super::survival::Survival;
use super::transform::{Cells, Grid};
use crate::Frequency;

const FEWEST_POINTS: usize = 1 << 10;
const MOST_POINTS: usize = 1 << 22;
/// Quantiles down to this share of the largest share its grids.
const SHARED_RANGE: f64 = 1.0 / 16.0;
/// The smallest tail probability that rounding leaves intact, as a share of the probability of any loss.
pub(crate) const SMALLEST_TAIL: f64 = 0.999e-9;
/// A loss below this is too small for a grid.
const SMALLEST_LOSS: f64 = 1e-290;

/// A quantile, and the mean beyond it if that was asked for.
#[derive(Clone, Copy)]
pub(super) struct Solution {
    pub(super) quantile: f64,
    shortfall: f64,
}

/// How well quantiles are wanted.
#[derive(Clone, Copy)]
pub(super) struct Accuracy {
    /// The relative change at which refinement stops.
    pub(super) tolerance: f64,
    /// Quantiles below this are only as accurate as one of this size.
    pub(super) floor: f64,
    /// Whether the expected shortfall must settle too.
    pub(super) shortfall: bool,
}

/// The total of independent compound losses.
pub(super) struct Solver<'a> {
    losses: Vec<(Frequency, &'a dyn Law)>,
    cells: Cells<'a>,
    /// P(total > 0).
    pub(super) positive: f64,
}

fn out_of_range() -> Error {
    Error::unavailable("the annual loss", "it is beyond the range of floating point")
}

impl<'a> Solver<'a> {
    pub(super) fn new(losses: Vec<(Frequency, &'a dyn Law)>) -> Result<Self> {
        let (mut cells, mut ln_none) = (Vec::new(), 0.0);
        for &(frequency, severity) in losses.iter().filter(|(frequency, _)| frequency.mean() > 0.0) {
            let survival = Survival::new(severity)?;
            ln_none += frequency.ln_generating(survival.sf(0.0)?);
            cells.push((frequency, survival));
        }
        Ok(Self { losses, cells: Cells::new(cells), positive: -f64::exp_m1(ln_none) })
    }

    /// VaR and ES at `level`, for a total with this `mean`.
    pub(super) fn tail_risk(&mut self, level: Level, mean: f64, tolerance: f64, shortfall: bool) -> Result<TailRisk> {
        let p = level.tail_probability();
        if p >= self.positive {
            return Ok(TailRisk::new(level, 0.0, mean / p));
        }
        if p < SMALLEST_TAIL * self.positive {
            let reason = "rounding hides a tail below 1e-9; use the single-loss approximation";
            return Err(Error::unavailable(format!("the annual loss with {} above it", Number(p)), reason));
        }
        let sizable = |(count, severity): &(Frequency, &dyn Law)| Ok(count.mean() * severity.sf(SMALLEST_LOSS)?);
        if self.losses.iter().map(sizable).sum::<Result<f64>>()? < p {
            return Err(out_of_range());
        }
        let shortfall = shortfall && mean.is_finite();
        let found = self.solve(&[p], Accuracy { tolerance, floor: 0.0, shortfall })?[0];
        Ok(TailRisk::new(level, found.quantile, found.shortfall.max(found.quantile)))
    }

    /// The solution for each tail probability. These ascend, and are below that of any loss.
    pub(super) fn solve(&mut self, tails: &[f64], accuracy: Accuracy) -> Result<Vec<Solution>> {
        let mut solutions: Vec<Solution> = Vec::with_capacity(tails.len());
        while let rest @ [deepest, ..] = &tails[solutions.len()..] {
            let guess = solutions.last().map_or_else(|| self.largest_loss(*deepest), |last| Ok(last.quantile))?;
            let (span, coarse) = self.span_for(*deepest, guess, accuracy.floor)?;
            let smallest = 0.4 * SHARED_RANGE * span;
            let shares =
                |&&p: &&f64| smallest <= accuracy.floor || coarse.locate(p).is_some_and(|(x, _)| x >= smallest);
            let count = rest.iter().take_while(shares).count().max(1);
            solutions.extend(self.refine(&rest[..count], span, accuracy)?);
        }
        Ok(solutions)
    }

    /// A first guess: the largest single loss that is about as rare as `p`.
    fn largest_loss(&self, p: f64) -> Result<f64> {
        let rare = |(count, severity): &(Frequency, &dyn Law)| severity.upper_quantile((p / count.mean()).min(0.5));
        self.losses.iter().map(rare).try_fold(SMALLEST_LOSS, |largest: f64, x| Ok(largest.max(x?)))
    }

    /// A span of 2.2 to 4 times the quantile's distance from the origin, so that it lies in the half that is kept.
    fn span_for(&mut self, p: f64, guess: f64, floor: f64) -> Result<(f64, Grid)> {
        let mut span = 2.5 * guess.max(floor);
        for _ in 0..400 {
            if !(1e-295..=1e305).contains(&span) {
                return Err(out_of_range());
            }
            let grid = self.cells.grid(span, FEWEST_POINTS, self.positive)?;
            match grid.locate(p).map(|(quantile, _)| (quantile - grid.origin).max(floor)) {
                Some(distance) if (0.25..=0.45).contains(&(distance / span)) => return Ok((span, grid)),
                Some(distance) => span = 2.5 * distance,
                None => span *= 8.0,
            }
        }
        Err(Error::not_converged("the annual loss", "no grid holds the quantile"))
    }

    /// Doubles the points until Richardson's extrapolation, for an error in the square of the step, settles.
    fn refine(&mut self, tails: &[f64], mut span: f64, accuracy: Accuracy) -> Result<Vec<Solution>> {
        // The step of each grid so far, and the quantiles and shortfalls that it gave.
        let mut history: Vec<(f64, Vec<[f64; 2]>)> = Vec::new();
        let mut points = FEWEST_POINTS;
        while points <= MOST_POINTS {
            let grid = self.cells.grid(span, points, self.positive)?;
            let uncapped = if accuracy.shortfall { self.cells.mean_beyond(span)? } else { f64::INFINITY };
            let measures = |&p: &f64| grid.locate(p).map(|(x, excess)| [x, x + (excess + uncapped) / p]);
            points *= 2;
            let Some(found) = tails.iter().map(measures).collect::<Option<Vec<_>>>() else {
                span *= 1.5;
                history.clear();
                continue;
            };

            if grid.origin > 0.0 {
                // A finer step spreads the total less, which makes room for a finer step still.
                span = span.min(2.5 * (found[0][0] - grid.origin));
            }
            history.push((grid.step, found));
            let [.., coarse, middle, fine] = &history[..] else { continue };
            let extrapolated = |[rough, good]: [&(f64, Vec<[f64; 2]>); 2], i: usize, k: usize| {
                good.1[i][k] + (good.1[i][k] - rough.1[i][k]) / ((rough.0 / good.0).powi(2) - 1.0)
            };
            let best = |i: usize, k: usize| extrapolated([middle, fine], i, k);
            let settled = |i: usize, k: usize| {
                let allowed = accuracy.tolerance * fine.1[i][k].max(accuracy.floor);
                let moved = (best(i, k) - extrapolated([coarse, middle], i, k)).abs();
                moved <= allowed && (fine.1[i][k] - middle.1[i][k]).abs() <= 30.0 * allowed
            };
            if (0..tails.len()).all(|i| settled(i, 0) && (!accuracy.shortfall || settled(i, 1))) {
                let shortfall = |i| if accuracy.shortfall { best(i, 1) } else { f64::INFINITY };
                let solution = |i| Solution { quantile: best(i, 0).max(0.0), shortfall: shortfall(i) };
                return Ok((0..tails.len()).map(solution).collect());
            }
        }
        Err(Error::not_converged("the annual loss", format!("it still moves on a grid of {MOST_POINTS} points")))
    }
}
