//! The log-likelihood of every model, with its exact gradient and Fisher's information.
//!
//! The `general` pass serves every model and sample from the formula alone. The built-in models have tuned
//! passes, which the tests hold to it. Theirs has three stages: the residuals (`mean`), the variance recursion
//! (`levels`), and then, a block of days at a time, its derivatives (`slopes`) and the sums (`scores`). The
//! commonest models have faster ones still (`first_order`, `gaps`, `in_mean`), and FIGARCH has its own (`fractional`).
#![allow(clippy::needless_range_loop, reason = "loops over several columns vectorise best by index")]

mod convolution;
mod filtered;
mod first_order;
mod fractional;
mod gaps;
mod general;
mod in_mean;
mod levels;
mod mean;
mod measures;
mod pass;
mod scores;
mod slopes;

use tailrisk_core::Result;
use tailrisk_core::internal::check;
use tailrisk_numerics::vector::sum_ln;

pub(super) use filtered::Filtered;
use first_order::Stretches;
use fractional::LongMemory;
use general::General;
use pass::{BeforeSample, Pass};
pub(super) use scores::Derivatives;
use scores::{BLOCK, Block, DAILY_COLUMNS, blocks};

use super::columns::{Columns, LINE};
use super::equation::Presample;
use super::erased::Equation;
use super::filter::{Filter, Model};
use super::innovation::density::AnyDensity;
use super::sample::Series;
use super::structure::{Structure, coefficient};
use super::variance::Tuned;
use super::{InnovationFamily, StartUp, VarianceModel};
use crate::gather::Gather;

/// The pass that gives the derivatives.
#[derive(Clone, Copy)]
pub(super) enum Route {
    General,
    Columns(&'static dyn Tuned),
    FirstOrderOverGaps(&'static dyn Tuned),
    FirstOrderInMean,
    Fractional,
}

/// The likelihood of one structure on one series, with the room that its passes work in.
pub(super) struct Likelihood<'a> {
    structure: Structure,
    equation: Equation,
    pub series: &'a Series,
    start_up: StartUp,
    pub route: Route,
    /// For the fastest pass, which stands in for the columns where it can.
    stretches: Option<Stretches>,
    long_memory: Option<LongMemory>,
    /// Empty until a pass needs it.
    room: Vec<f64>,
    cells: usize,
    before_sample: Vec<BeforeSample>,
    /// The parameters at which `room` holds the residuals and levels.
    filled_at: Vec<f64>,
}

/// The number of columns in each group of a [`Pass`] that holds the whole sample.
fn column_counts(structure: &Structure) -> [usize; 5] {
    let terms = structure.terms();
    [1 + structure.omega(), 1, terms, terms, structure.own().map_or(0, |_| terms)]
}

/// `room` from the start of a cache line on.
fn aligned(room: &mut [f64]) -> &mut [f64] {
    let misalignment = room.as_ptr().addr() / size_of::<f64>() % LINE;
    &mut room[LINE - misalignment..]
}

/// A block with so many slopes of the variance and of the residual.
fn block<'a>(room: &mut &'a mut [f64], structure: &'a Structure, parameters: &[f64], counts: [usize; 2]) -> Block<'a> {
    let mut carve = |count| Columns::carve(room, count, structure.lags().max(1), BLOCK);
    let (slopes, residual_slopes, daily) = (carve(counts[0]), carve(counts[1]), carve(DAILY_COLUMNS));
    let density = AnyDensity::new(structure.innovation, &parameters[structure.shapes()]);
    Block { structure, density, slopes, residual_slopes, daily, information: None }
}

/// The part of `room` after the columns that hold the whole sample.
fn spare<'a>(room: &'a mut [f64], structure: &Structure, days: usize) -> &'a mut [f64] {
    let whole = column_counts(structure).iter().sum::<usize>() * Columns::stride(structure.lags().max(1), days);
    &mut aligned(room)[whole..]
}

impl<'a> Likelihood<'a> {
    /// The returns must be at least as many as the longest lag, and a given start-up variance in their unit.
    pub fn new(structure: Structure, series: &'a Series, start_up: StartUp) -> Result<Self> {
        let (whole, past) = (column_counts(&structure).iter().sum(), structure.lags().max(1));
        let cells = check::holdable("values in a likelihood pass", whole, Columns::stride(past, series.scaled.len()))?
            + (2 * structure.len() + structure.variance_lags() + DAILY_COLUMNS) * Columns::stride(past, BLOCK);
        let has_even_news = structure.terms() == 1 || structure.innovation != InnovationFamily::SkewedT;
        let is_regular = series.spans.is_empty() && !structure.has_regressors();
        let route = match structure.model() {
            Some(_)
                if structure.in_mean && is_regular && structure.is_first_order() && start_up == StartUp::SampleMean =>
            {
                Route::FirstOrderInMean
            }
            _ if !structure.is_plain() => Route::General,
            None if is_regular && structure.variance == VarianceModel::Figarch => Route::Fractional,
            Some(model) if series.spans.is_empty() => Route::Columns(model.tuned()),
            Some(model) if structure.is_first_order() && has_even_news => Route::FirstOrderOverGaps(model.tuned()),
            _ => Route::General,
        };
        Ok(Self {
            equation: structure.equation(),
            stretches: matches!(route, Route::Columns(_))
                .then(|| Stretches::new(&structure, series, start_up))
                .flatten(),
            long_memory: matches!(route, Route::Fractional)
                .then(|| LongMemory::new(&structure, series.scaled.len(), start_up)),
            before_sample: vec![BeforeSample::default(); structure.omega()],
            structure,
            series,
            start_up,
            route,
            room: Vec::new(),
            cells: cells + LINE,
            filled_at: Vec::new(),
        })
    }

    /// The columns, with nothing filled.
    fn columns<'p>(&'p mut self, model: &'p dyn Tuned, parameters: &'p [f64]) -> Pass<'p> {
        self.room.resize(self.cells, 0.0);
        let (structure, days) = (&self.structure, self.series.scaled.len());
        let (mut room, past) = (aligned(&mut self.room), structure.lags().max(1));
        let [residuals, levels, news, news_by_residual, news_by_own] =
            column_counts(structure).map(|count| Columns::carve(&mut room, count, past, days));
        Pass {
            structure,
            parameters,
            model,
            own: parameters[structure.shapes().start - 1],
            start_up: self.start_up,
            days,
            before_sample: &mut self.before_sample,
            residuals,
            levels,
            news,
            news_by_residual,
            news_by_own,
            carry: Columns::carve(&mut room, structure.variance_lags(), past, BLOCK),
            block: block(&mut room, structure, parameters, [structure.shapes().start, structure.omega()]),
        }
    }

    /// The columns, with the residuals and levels filled as if there were no gaps.
    fn pass<'p>(&'p mut self, model: &'p dyn Tuned, parameters: &'p [f64]) -> Pass<'p> {
        let (is_filled, series) = (self.filled_at == parameters, self.series);
        parameters.clone_into(&mut self.filled_at);
        let mut pass = self.columns(model, parameters);
        if !is_filled {
            mean::fill_residuals(pass.structure, parameters, &series.scaled, &mut pass.residuals);
            pass.fill_levels();
        }
        pass
    }

    /// The log-likelihood, which is not finite where the parameters give no positive variances.
    pub fn evaluate(&mut self, parameters: &[f64], out: &mut Derivatives) -> f64 {
        let (k, series) = (self.structure.len(), self.series);
        out.gradient.clear();
        out.gradient.resize(k, 0.0);
        if !out.has_information {
            out.information.clear();
            out.information.resize(k * k, 0.0);
        }
        if let (Route::Columns(_), Some(sample), []) = (self.route, &mut self.stretches, &out.daily_scores[..]) {
            return sample.score(&self.structure, parameters, Some(out));
        }
        self.room.resize(self.cells, 0.0);
        let Self { structure, equation, start_up, room, long_memory, .. } = self;
        match self.route {
            Route::Columns(model) => self.pass(model, parameters).score(Some(out)),
            Route::FirstOrderOverGaps(model) => {
                self.filled_at.clear();
                let mut pass = self.columns(model, parameters);
                mean::fill_residuals(pass.structure, parameters, &series.scaled, &mut pass.residuals);
                pass.score_over_gaps(&series.spans, out)
            }
            Route::FirstOrderInMean => {
                let (room, counts) = (&mut spare(room, structure, series.scaled.len()), [structure.shapes().start; 2]);
                in_mean::score(parameters, &series.scaled, block(room, structure, parameters, counts), out)
            }
            Route::Fractional => {
                let (room, means) = (&mut aligned(room), structure.omega());
                let mut residuals = Columns::carve(room, 1 + means, structure.lags().max(1), series.scaled.len());
                mean::fill_residuals(structure, parameters, &series.scaled, &mut residuals);
                let block = block(room, structure, parameters, [structure.shapes().start, means]);
                long_memory.as_mut().map_or(f64::NAN, |pass| pass.score(parameters, &residuals, block, out))
            }
            Route::General => {
                // Over a gap the share of a move that the ARMA terms see depends on the variance.
                let feels_variance = structure.in_mean || structure.ar_order + structure.ma_order > 0;
                let residuals = if feels_variance { k } else { structure.omega() };
                let block =
                    block(&mut spare(room, structure, series.scaled.len()), structure, parameters, [k, residuals]);
                let general = General { structure, equation, series, start_up: *start_up };
                general.score(parameters, block, out).unwrap_or(f64::NAN)
            }
        }
    }

    /// The log-likelihood without its derivatives.
    pub fn value(&mut self, parameters: &[f64]) -> f64 {
        match (self.route, &mut self.stretches) {
            (Route::Columns(_), Some(sample)) => return sample.score(&self.structure, parameters, None),
            (Route::Columns(model), None) => return self.pass(model, parameters).score(None),
            _ => {}
        }
        let Ok(filtered) = self.filter(parameters) else { return f64::NAN };
        self.room.resize(self.cells, 0.0);
        let room = &mut spare(&mut self.room, &self.structure, filtered.variances.len());
        let (mut block, mut total) = (
            block(room, &self.structure, parameters, [0, 0]),
            filtered.of_measures - 0.5 * sum_ln(&filtered.variances),
        );
        for days in blocks(filtered.variances.len()) {
            block.daily.get_mut(0)[..days.len()].copy_from_slice(&filtered.standardized_residuals[days.clone()]);
            total += block.score(days.len(), None);
        }
        total
    }

    pub fn filter(&mut self, parameters: &[f64]) -> Result<Filtered> {
        let (structure, equation, series) = (&self.structure.clone(), &self.equation.clone(), self.series);
        if let (Route::Fractional, Some(pass), 0) =
            (self.route, &mut self.long_memory, series.trailing + structure.lags())
        {
            return Ok(pass.filter(structure, parameters, &series.scaled));
        }
        let (Route::Columns(tuned), 0) = (self.route, series.trailing) else {
            return General { structure, equation, series, start_up: self.start_up }.filter(parameters);
        };
        let [mut residuals, mut levels] = match &mut self.stretches {
            Some(sample) => sample.filter(structure, parameters),
            None => {
                let pass = self.pass(tuned, parameters);
                [pass.residuals.get(0).to_vec(), pass.levels.get(0).to_vec()]
            }
        };
        // The last days, run again from their known means and levels, settle all that the model remembers.
        let (model, own) =
            (Model::<f64>::new(structure, &*equation.0, parameters), parameters[structure.shapes().start - 1]);
        let mut end = Filter::start(&model, &Presample { variance: 1.0, residuals: Vec::new() });
        for t in levels.len() - structure.lags()..levels.len() {
            let deviation = series.scaled[t] - structure.mu(parameters);
            end.means.0.iter_mut().take(1).for_each(|excess| *excess = deviation - residuals[t]);
            (end.state[0], end.variance) = (levels[t] - parameters[structure.omega()], tuned.variance(own, levels[t]));
            end.observe(&model, series.scaled[t]);
        }
        let [mut z, mut shrinks, mut by_level, mut by_own] = [[0.0; BLOCK]; 4];
        for (residuals, levels) in residuals.chunks_mut(BLOCK).zip(levels.chunks_mut(BLOCK)) {
            tuned.fill_spreads(own, residuals, levels, [&mut z, &mut shrinks, &mut by_level, &mut by_own]);
            residuals.copy_from_slice(&z[..residuals.len()]);
            if structure.own().is_some() {
                levels.iter_mut().zip(&shrinks).for_each(|(cell, x)| *cell = 1.0 / (x * x));
            }
        }
        Ok(Filtered {
            variances: levels,
            standardized_residuals: residuals,
            unquoted: Vec::new(),
            of_measures: 0.0,
            end,
        })
    }

    /// The rate per day at which a recursion on standardised shocks amplifies an
    /// error in its level. It is negative where the filter forgets its start.
    pub fn error_growth(&mut self, parameters: &[f64]) -> f64 {
        let Ok(Filtered { standardized_residuals: shocks, .. }) = self.filter(parameters) else { return f64::NAN };
        let (structure, days) = (&self.structure, shocks.len());
        let lags = structure.variance_lags();
        let of_lag = |lag| (coefficient(parameters, structure.beta(), lag), structure.weights(parameters, lag));
        let weights: Vec<_> = (0..lags).map(of_lag).gather();
        let response = |t: usize, lag: usize| {
            let (beta, [a, b]) = weights[lag];
            beta - 0.5 * (a * shocks[t].abs() + b * shocks[t])
        };
        // The error of each coming day, as far as past days have caused it.
        let (mut errors, mut ln_size) = (vec![0.0; lags + 1], 0.0);
        errors[0] = 1.0;
        for t in 0..days {
            let today = errors[0];
            (0..lags).for_each(|lag| errors[lag] = errors[lag + 1] + today * response(t, lag));
            if t % 16 == 15 || t + 1 == days {
                let size = errors.iter().map(|error| error.abs()).sum::<f64>().max(f64::MIN_POSITIVE);
                errors.iter_mut().for_each(|error| *error /= size);
                ln_size += size.ln();
            }
        }
        ln_size / days as f64
    }
}
