//! The fastest pass, for the commonest models: those of order (1,1) or (1,0), with at most one ARMA term.
//!
//! The sample lies in stretches (`layout`). The residuals and levels are found for all of it, and then the law (`laws`)
//! and the derivatives (`sweeps`, `information`) for a block of rows at a time.

mod forgetful;
mod information;
mod laws;
mod layout;
mod spreads;
mod sweeps;

use std::ops::Range;

use tailrisk_numerics::vector::{dot, sum};

pub(super) use forgetful::exponential_levels;
use information::{Products, Sums};
use laws::Shocks;
use layout::{LANES, Layout, Row, ZERO, rows, rows_mut, total};
use spreads::{complete, fill_power_spreads, fill_sizes};
pub(super) use sweeps::Equation;
use sweeps::{ALPHA, BETA, Days, Densities, Ends, GAMMA, OMEGA, OWN, Progress, SLOPES, Sweeps};

use super::aligned;
use super::scores::{DAILY_COLUMNS, Derivatives};
use crate::univariate::columns::{Columns, LINE, fill_product, fill_shifted};
use crate::univariate::innovation::density::AnyDensity;
use crate::univariate::sample::Series;
use crate::univariate::structure::Structure;
use crate::univariate::variance::Tuned;
use crate::{InnovationFamily, StartUp, VarianceModel};

/// The days of a block.
const BLOCK: usize = 512;

/// The columns of a block, beside those of the law.
const BLOCK_COLUMNS: usize = 4;

/// A sample laid out for this pass, with the room that it works in.
pub(super) struct Stretches {
    layout: Layout,
    model: &'static dyn Tuned,
    sweeps: Sweeps,
    /// The slopes that belong to the mean. One is by μ, even where the model has none.
    means: usize,
    /// The number of columns in each group of [`Room`].
    counts: [usize; 6],
    cells: Vec<f64>,
    /// The parameters at which the cells hold the residuals and levels.
    filled_at: Vec<f64>,
}

struct Room<'a> {
    /// The returns and the levels.
    sample: Columns<'a>,
    /// ε, and with an ARMA term its derivatives.
    residuals: Columns<'a>,
    costly: Columns<'a>,
    block: Columns<'a>,
    of_law: Columns<'a>,
    /// Of ln σ², row by row of a block.
    slopes: Columns<'a>,
}

fn days_in<'a>(residuals: &'a Columns<'_>, costly: &'a Columns<'_>, cells: &Range<usize>) -> Days<'a> {
    let first = rows(residuals.lagged(0, cells, 0));
    let column = |group: &'a Columns<'_>, column: usize| {
        if group.has(column) { rows(group.lagged(column, cells, 0)) } else { first }
    };
    Days {
        residuals: first,
        by_mean: [column(residuals, 1), column(residuals, 2)],
        costly: [column(costly, 0), column(costly, 1), column(costly, 2)],
    }
}

impl Stretches {
    /// The sample, if this pass serves the model. It must have no gaps, and the model no regressors or in-mean term.
    pub fn new(structure: &Structure, series: &Series, start_up: StartUp) -> Option<Self> {
        let (layout, model) = (Layout { days: series.scaled.len() }, structure.model()?);
        let means = 1 + structure.ar_order + structure.ma_order;
        if structure.p != 1 || structure.q > 1 || means > 2 || start_up != StartUp::SampleMean || layout.length() == 0 {
            return None;
        }
        let costly = match model {
            VarianceModel::Egarch => 1,
            VarianceModel::Aparch => 3,
            _ => 0,
        };
        let of_law = match structure.innovation {
            InnovationFamily::Ged => DAILY_COLUMNS,
            family => usize::from(family == InnovationFamily::SkewedT),
        };
        let counts = [2, 2 * means - 1, costly, BLOCK_COLUMNS, of_law, 1];
        let sweeps = Sweeps::new(model, means);
        let cells =
            counts.iter().zip(Self::lengths(layout, sweeps)).map(|(count, len)| count * Columns::stride(1, len));
        let cells = vec![0.0; cells.sum::<usize>() + LINE];
        let mut this = Self { layout, model: model.tuned(), sweeps, means, counts, cells, filled_at: Vec::new() };
        layout.lay_out(&series.scaled, this.room().sample.get_mut(0));
        Some(this)
    }

    fn lengths(layout: Layout, sweeps: Sweeps) -> [usize; 6] {
        let (whole, block) = (layout.cells(), layout.cells().min(BLOCK));
        [whole, whole, whole, block, block, sweeps.count * block]
    }

    fn room(&mut self) -> Room<'_> {
        let (mut cells, lengths) = (aligned(&mut self.cells), Self::lengths(self.layout, self.sweeps));
        let mut carve = |group: usize| Columns::carve(&mut cells, self.counts[group], 1, lengths[group]);
        Room {
            sample: carve(0),
            residuals: carve(1),
            costly: carve(2),
            block: carve(3),
            of_law: carve(4),
            slopes: carve(5),
        }
    }

    /// The residuals and the levels, in the order of their days.
    pub fn filter(&mut self, structure: &Structure, parameters: &[f64]) -> [Vec<f64>; 2] {
        if self.filled_at != parameters {
            self.score(structure, parameters, None);
        }
        let (layout, room) = (self.layout, self.room());
        [layout.in_order(room.residuals.get(0)), layout.in_order(room.sample.get(1))]
    }

    /// Fills the residuals, and the levels as far as the first sweep finds them. Returns what the level of each stretch
    /// still lacks on its first day, and the slopes there.
    fn start(&mut self, structure: &Structure, parameters: &[f64]) -> (Row, [Row; SLOPES]) {
        let Self { layout, model, sweeps, means, .. } = *self;
        let (equation, mut room) = (Equation::new(structure, parameters), self.room());
        let (Equation { omega, weights, beta, own }, n) = (equation, layout.days as f64);
        let [returns, levels] = room.sample.several(layout.cells());
        if means == 1 {
            fill_shifted(room.residuals.get_mut(0), returns, -structure.mu(parameters));
        } else {
            forgetful::fill_residuals(layout, structure, parameters, returns, room.residuals.several(layout.cells()));
        }
        room.residuals.get_mut(0)[layout.days..].fill(0.0);
        let (residuals, mut short) = (room.residuals.get(0), Ends::ZERO);
        if model.is_standardized() {
            let variance = dot(&residuals[..layout.days], &residuals[..layout.days]) / n;
            let first = omega + beta * model.level(own, variance);
            forgetful::fill_exponential(layout, equation, first, residuals, [levels, room.costly.get_mut(0)]);
            short.level = [1.0; LANES];
        } else if structure.own().is_some() {
            fill_sizes(own, residuals, room.costly.several(layout.cells()));
        }
        let mut sweep = |cells: Range<usize>, ends: &mut Ends| {
            let days = days_in(&room.residuals, &room.costly, &cells);
            (sweeps.from_zero)(equation, days, rows_mut(&mut levels[cells]), ends);
        };
        sweep(0..layout.cells() - LANES, &mut short);
        let mut long = short;
        sweep(layout.cells() - LANES..layout.cells(), &mut long);
        let ends_of = |lane: usize| if layout.is_long(lane) { &long } else { &short };
        let (mut slopes, mut variance, mut by_mean, share) = ([0.0; SLOPES], 0.0, [0.0; 2], 1.0 / n);
        for lane in 0..LANES {
            (0..SLOPES).for_each(|k| slopes[k] += share * ends_of(lane).news[k][lane]);
            (0..2).for_each(|k| by_mean[k] += share * ends_of(lane).by_mean[k][lane]);
            variance += share * ends_of(lane).squares[lane];
        }

        // The day before the first has the mean news, and the level of the mean square.
        let before = model.level(own, variance);
        let spread = model.spread(own, before);
        let mut level = omega + weights[0] * slopes[means + ALPHA] + weights[1] * slopes[means + GAMMA] + beta * before;
        for k in 0..means {
            slopes[k] += beta * 2.0 * by_mean[k] / (variance * spread.by_level);
        }
        (slopes[means + OMEGA], slopes[means + BETA]) = (1.0, before);
        slopes[means + OWN] -= beta * spread.by_own / spread.by_level;

        let (mut lacking, mut starts) = ([0.0; LANES], [[0.0; LANES]; SLOPES]);
        let (length, power) = (layout.length() as f64, beta.powf((layout.length() - 1) as f64));
        for lane in 0..LANES {
            let ends = ends_of(lane);
            let (power, days) = if layout.is_long(lane) { (beta * power, length + 1.0) } else { (power, length) };
            let decay = if model.is_standardized() { ends.level[lane] } else { beta * power };
            for k in 0..SLOPES {
                starts[k][lane] = slopes[k];
                slopes[k] = ends.slopes[k][lane] + decay * slopes[k];
            }
            if !model.is_standardized() {
                slopes[means + BETA] += days * power * level;
                (lacking[lane], level) = (level, ends.level[lane] + decay * level);
            }
        }
        (lacking, starts)
    }

    /// The log-likelihood; `out` gains the gradient, and the information unless it has that already.
    pub fn score(&mut self, structure: &Structure, parameters: &[f64], out: Option<&mut Derivatives>) -> f64 {
        parameters.clone_into(&mut self.filled_at);
        let (mut lacking, slopes) = self.start(structure, parameters);
        let Self { layout, model, sweeps, means, .. } = *self;
        let (equation, mut room) = (Equation::new(structure, parameters), self.room());
        let density = AnyDensity::new(structure.innovation, &parameters[structure.shapes()]);
        let mut progress = Progress { slopes, gradient: [ZERO; SLOPES], of_residual: [ZERO; 3] };
        let (mut products, informs) = (Products::ZERO, out.as_ref().is_some_and(|out| !out.has_information));
        let (mut totals, mut shifts) = ([0.0; 3], [0.0; 2]);
        for first in (0..layout.days).step_by(BLOCK) {
            let days = BLOCK.min(layout.days - first);
            let cells = first..first + days.next_multiple_of(LANES);
            let (residuals, levels) = (room.residuals.lagged(0, &cells, 0), &mut room.sample.get_mut(1)[cells.clone()]);
            let [precisions, pulls, by_level, by_own] = room.block.several(cells.len());
            let mut squares = 0.0;
            if model.is_standardized() {
                let shrinks = room.costly.lagged(0, &cells, 0);
                fill_product(precisions, 1.0, shrinks, shrinks);
                by_level.fill(1.0);
            } else {
                squares = complete(&mut lacking, equation.beta, residuals, [levels, precisions, pulls]);
            }
            if structure.own().is_some() {
                if !model.is_standardized() {
                    fill_power_spreads(equation.own, levels, [precisions, by_level, by_own]);
                }
                fill_product(pulls, 1.0, residuals, precisions);
                squares = dot(residuals, pulls);
            }
            for idle in days..cells.len() {
                (precisions[idle], by_level[idle], by_own[idle]) = (0.0, 0.0, 0.0);
            }
            let of_block = Shocks { days, residuals, precisions, squares, pulls }.score(density, &mut room.of_law);
            (0..totals.len()).for_each(|k| totals[k] += of_block[k]);
            if out.is_some() {
                let (precisions, pulls) = (rows(precisions), rows(pulls));
                let densities = Densities { precisions, pulls, by_level: rows(by_level), by_own: rows(by_own) };
                let kept = if informs { sweeps.count * cells.len() } else { 0 };
                let slopes = rows_mut(&mut room.slopes.get_mut(0)[..kept]);
                let days = days_in(&room.residuals, &room.costly, &cells);
                (sweeps.score)(equation, days, rows(levels), densities, &mut progress, slopes);
                if informs {
                    products.add(slopes, sweeps.count);
                }
            }
            if informs && structure.shapes().len() == 2 {
                let (shrinks, days) = (&room.of_law.get(0)[..days], first..first + days);
                for k in 0..means {
                    shifts[k] +=
                        if means == 1 { -sum(shrinks) } else { dot(shrinks, room.residuals.lagged(k + 1, &days, 0)) };
                }
            }
        }
        if let Some(out) = out {
            let places = places(structure, means);
            for k in 0..SLOPES {
                let Some(place) = places[k] else { continue };
                out.gradient[place] = total(&progress.gradient[k]);
            }
            out.gradient[structure.shapes()].copy_from_slice(&totals[1..=structure.shapes().len()]);
            if informs {
                let sums = Sums {
                    products: &products,
                    of_residual: &progress.of_residual,
                    shifts: &shifts[..means],
                    days: layout.days,
                };
                sums.inform(structure, &places, &density.information(), &mut out.information);
            }
        }
        totals[0] - 0.5 * model.sum_ln_variance(equation.own, &room.sample.get(1)[..layout.days])
    }
}

/// The parameter that each slope is by, if the model has it.
fn places(structure: &Structure, means: usize) -> [Option<usize>; SLOPES] {
    let ([mu, of_variance @ ..], mut places) = (structure.first_order_places(), [None; SLOPES]);
    (places[0], places[1]) = (mu, Some(structure.ar().start));
    places[means..means + OWN].copy_from_slice(&of_variance);
    places[means + OWN] = structure.own();
    places
}
