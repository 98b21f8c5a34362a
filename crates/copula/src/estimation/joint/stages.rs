//! The estimating equations of margins and copula together: their solution and their covariance.

use faer::Mat;
use tailrisk_core::internal::check;
use tailrisk_core::{Error, Note, NoteKind, ParameterStatus, Result};
use tailrisk_numerics::linalg::{from_fn, gram, inverse, inverse_spd, sandwich};
use tailrisk_numerics::optimize::{Cause, Maximizer, UNBOUNDED, derivative};
use tailrisk_numerics::vector::{dot, sum};

use super::JointModel;
use super::censored::TAIL_PROBABILITY;
use super::far_rows::GivenMargins;
use super::margin::{Margin, Transformed};
use crate::estimation::covariance::{self, invert_free};
use crate::estimation::derivatives::column_sums;
use crate::estimation::elliptical;
use crate::estimation::family::Solution;

/// The most parameters whose equations are differenced: those of a t copula with t margins on 20 series.
const MOST_PARAMETERS: usize = 251;

/// A margin's parameter is differenced over this many of its standard errors, given the other parameters.
const STEP: f64 = 0.01;

/// A joint search moves a margin's parameter by at most this many of them.
const REACH: f64 = 1e4;

/// Margins, and the copula estimated given them.
#[derive(Debug, Clone)]
pub(super) struct Stages<'a> {
    pub(super) model: &'a JointModel,
    pub(super) columns: &'a [&'a [f64]],
    pub(super) margins: Vec<Margin>,
    pub(super) copula: Solution,
}

/// A parameter of a margin that the equations move.
#[derive(Debug, Clone, Copy)]
struct Unknown {
    margin: usize,
    index: usize,
    /// Its place among all the parameters.
    place: usize,
    step: f64,
    /// How far it may fall.
    room: f64,
    /// Whether it maximises the whole likelihood, and not its margin's alone.
    joint: bool,
}

impl JointModel {
    pub(super) fn estimate<'a>(&'a self, columns: &'a [&'a [f64]], names: &[String]) -> Result<Stages<'a>> {
        let two_stage = Stages::solve(self, columns, self.fit_margins(columns, names)?, None)
            .map_err(|error| elliptical::with_name(error, names))?;
        if !self.jointly {
            return Ok(two_stage);
        }
        let margins = two_stage.margins.iter().map(|margin| margin.by_moments(columns[0].len())).collect();
        let top = Stages { margins, ..two_stage.clone() }.maximize_jointly()?;
        let margins = top.margins.into_iter().zip(&two_stage.margins).map(|(moved, first)| moved.by_parameters(first));
        Ok(Stages { margins: margins.collect::<Result<_>>()?, ..top })
    }
}

impl<'a> Stages<'a> {
    pub(super) fn solve(
        model: &'a JointModel,
        columns: &'a [&'a [f64]],
        margins: Vec<Margin>,
        start: Option<&[f64]>,
    ) -> Result<Self> {
        let series = transform(&margins, columns)?;
        let mut copula = GivenMargins::new(model, &Vec::from_iter(&series)).solve(start)?;
        copula.log_likelihood += series.iter().map(|one| sum(&one.ln_densities)).sum::<f64>();
        Ok(Self { model, columns, margins, copula })
    }

    /// The parameters of each margin, then those of the copula.
    pub(super) fn values(&self) -> Vec<f64> {
        self.margins.iter().flat_map(Margin::values).chain(self.copula.values.iter().copied()).collect()
    }

    fn margins_at(&self, mut values: &[f64]) -> Result<Vec<Margin>> {
        let next =
            |margin: &Margin| margin.with_values(values.split_off(..margin.parameters.len()).unwrap_or_default());
        self.margins.iter().map(next).collect()
    }

    /// The free parameters of the margins, and the largest of their scores in standard deviations.
    fn unknowns(&self) -> Result<(Vec<Unknown>, f64)> {
        let (mut unknowns, mut first_place, mut largest_score) = (Vec::new(), 0, 0.0_f64);
        for (j, (margin, column)) in self.margins.iter().zip(self.columns).enumerate() {
            let errors = (margin.form()?.standard_errors)()?;
            for (index, parameter) in
                margin.parameters.iter().enumerate().filter(|(_, p)| p.status == ParameterStatus::Free)
            {
                let no_error =
                    || Error::unavailable(format!("the standard error of {}", parameter.name), "its margin gives none");
                let error = errors[index].ok_or_else(no_error)?;
                let mut densities = |values: &[f64]| margin.with_values(values)?.ln_densities(column);
                let mut scores = derivative(&mut densities, &margin.values(), index, 1e-4 * error, UNBOUNDED)?;
                scores.iter_mut().for_each(|score| *score *= error);
                let deviation = dot(&scores, &scores).sqrt();
                largest_score = largest_score.max(sum(&scores).abs() / deviation);
                let joint = self.model.jointly && !(margin.threshold.is_some() && index == TAIL_PROBABILITY);
                let step = STEP * error / deviation.max(1.0);
                let room =
                    margin.form()?.least.get(index).map_or(f64::INFINITY, |least| (parameter.value - least).max(0.0));
                unknowns.push(Unknown { margin: j, index, place: first_place + index, step, room, joint });
            }
            first_place += margin.parameters.len();
        }
        Ok((unknowns, largest_score))
    }

    /// Each row's score in each unknown times its step, with the copula's parameters held at `copula`.
    fn margin_scores(
        &self,
        margins: &[Margin],
        series: &[Transformed],
        copula: &[f64],
        unknowns: &[Unknown],
    ) -> Result<Mat<f64>> {
        let copula = self.model.family.member(copula, margins.len())?;
        let mut scores = Mat::zeros(self.columns[0].len(), unknowns.len());
        for (k, &Unknown { margin: j, index, step, joint, .. }) in unknowns.iter().enumerate() {
            let mut terms = |values: &[f64]| {
                let moved = margins[j].with_values(values)?;
                if !joint {
                    return moved.ln_densities(self.columns[j]);
                }
                let (moved, mut columns) = (moved.transform(self.columns[j])?, Vec::from_iter(series));
                columns[j] = &moved;
                let terms = GivenMargins::new(self.model, &columns).terms(&copula)?;
                Ok(terms.into_iter().zip(moved.ln_densities).map(|(copula, margin)| copula + margin).collect())
            };
            let slopes = derivative(&mut terms, &margins[j].values(), index, step, UNBOUNDED)?;
            scores.col_as_slice_mut(k).iter_mut().zip(slopes).for_each(|(score, slope)| *score = slope * step);
        }
        Ok(scores)
    }

    /// The maximum of the whole likelihood.
    ///
    /// The search moves the margins alone, and the copula's own estimator follows. At its maximum the
    /// gradient of this profile likelihood is the gradient with the copula held.
    fn maximize_jointly(self) -> Result<Self> {
        let (mut unknowns, start) = (self.unknowns()?.0, self.values());
        unknowns.retain(|unknown| unknown.joint);
        check::at_most("parameters of the margins in a joint fit", unknowns.len(), MOST_PARAMETERS)?;
        if unknowns.is_empty() {
            return Ok(self);
        }
        // A coordinate's unit is its standard error in a sample of one.
        let steps_per_unit = (self.columns[0].len() as f64).sqrt() / STEP;
        let mut best = (self.clone(), f64::INFINITY, vec![0.0; unknowns.len()]);
        let mut evaluate = |x: &[f64], gradient: &mut [f64], information: &mut [f64]| -> Result<f64> {
            let mut values = start.clone();
            unknowns.iter().zip(x).for_each(|(unknown, x)| values[unknown.place] += x * steps_per_unit * unknown.step);
            let stages = Self::solve(self.model, self.columns, self.margins_at(&values)?, Some(&best.0.copula.values))?;
            let scores = self.margin_scores(
                &stages.margins,
                &transform(&stages.margins, self.columns)?,
                &stages.copula.values,
                &unknowns,
            )?;
            let (sums, products, value) = (column_sums(&scores), gram(scores.as_ref()), stages.copula.log_likelihood);
            for (i, row) in information.chunks_mut(x.len()).enumerate() {
                gradient[i] = sums[i] * steps_per_unit;
                row.iter_mut().enumerate().for_each(|(j, entry)| *entry = products[(i, j)] * steps_per_unit.powi(2));
            }
            if value >= best.0.copula.log_likelihood {
                let decrement =
                    |inverse: Mat<f64>| (0..x.len()).map(|j| sums[j] * dot(inverse.col_as_slice(j), &sums)).sum();
                best = (stages, inverse_spd(products.as_ref()).map_or(f64::INFINITY, decrement), x.to_vec());
            }
            Ok(value)
        };
        let reach = REACH / STEP / steps_per_unit;
        let lower: Vec<f64> = unknowns.iter().map(|it| -reach.min(it.room / it.step / steps_per_unit)).collect();
        let search = Maximizer::new(&lower, &vec![reach; unknowns.len()]);
        let mut objective = |x: &[f64], g: &mut [f64], h: &mut [f64]| evaluate(x, g, h).unwrap_or(f64::NEG_INFINITY);
        let outcome = search.tolerance(1e-6).max_evaluations(400).scoring(&mut objective, &vec![0.0; unknowns.len()]);
        let (mut stages, decrement, end) = best;
        // The error of the differences can hide a last rise of a few hundredths of a standard error.
        if let Some(failure) = outcome.err().filter(|failure| failure.cause != Cause::Stalled || decrement > 1e-3) {
            return Err(Error::not_converged("the joint fit of margins and copula", failure));
        }
        for (_, unknown) in unknowns.iter().enumerate().filter(|&(k, _)| end[k] <= lower[k] || end[k] >= reach) {
            let margin = &mut stages.margins[unknown.margin];
            margin.parameters[unknown.index].status = ParameterStatus::OnBound;
            let message = format!("{} runs off without limit in the joint fit", margin.parameters[unknown.index].name);
            margin.notes.push(Note::new(NoteKind::OnBound, message));
        }
        Ok(stages)
    }

    /// Whether the estimates solve the score equations, as they do not if a margin was fitted by moments.
    pub(super) fn solves_score_equations(&self) -> bool {
        self.model.jointly || self.model.is_smooth() && self.unknowns().is_ok_and(|(_, score)| score < 0.05)
    }

    /// D⁻¹ (Σ ggᵀ) D⁻ᵀ, where g holds a row's terms of all the equations and D is minus the Jacobian of their
    /// sums (Joe, 2005). Unless `robust`, it is D⁻¹ alone.
    pub(super) fn covariance(&self, robust: bool) -> Result<Mat<f64>> {
        let (values, unknowns, dimension) = (self.values(), self.unknowns()?.0, self.columns.len());
        let first_of_copula = values.len() - self.copula.values.len();
        let copula_steps = covariance::steps(&self.model.family, &self.copula.values, dimension);
        check::at_most("parameters for a covariance", unknowns.len() + copula_steps.len(), MOST_PARAMETERS)?;
        let mut steps = [vec![0.0; first_of_copula], copula_steps.clone()].concat();
        unknowns.iter().for_each(|unknown| steps[unknown.place] = unknown.step);

        // Every parameter is measured in its own steps, so that no unit overflows.
        let equations = |values: &[f64]| -> Result<Mat<f64>> {
            let (margins, copula) = (self.margins_at(values)?, &values[first_of_copula..]);
            let series = transform(&margins, self.columns)?;
            let (of_copula, of_margins) = (
                GivenMargins::new(self.model, &Vec::from_iter(&series)).scores(copula, &copula_steps)?,
                self.margin_scores(&margins, &series, copula, &unknowns)?,
            );
            let of_copula = |i, k: usize| k.checked_sub(first_of_copula).map_or(0.0, |c| of_copula[(i, c)] * steps[k]);
            let mut terms = from_fn(self.columns[0].len(), values.len(), &mut &of_copula);
            unknowns
                .iter()
                .enumerate()
                .for_each(|(k, unknown)| terms.col_mut(unknown.place).copy_from(of_margins.col(k)));
            Ok(terms)
        };
        let mut jacobian = Mat::zeros(values.len(), values.len());
        for k in (0..values.len()).filter(|&k| steps[k] > 0.0) {
            let slopes = derivative::<Error>(
                &mut |values| Ok(column_sums(&equations(values)?)),
                &values,
                k,
                steps[k],
                UNBOUNDED,
            )?;
            jacobian.col_as_slice_mut(k).iter_mut().zip(slopes).for_each(|(entry, slope)| *entry = -slope * steps[k]);
        }
        let in_steps = if robust {
            sandwich(invert_free(&jacobian, &steps, inverse)?.as_ref(), gram(equations(&values)?.as_ref()).as_ref())
        } else {
            invert_free(&jacobian, &steps, inverse_spd)?
        };
        covariance::finite(from_fn(values.len(), values.len(), &mut |i, j| in_steps[(i, j)] * (steps[i] * steps[j])))
    }
}

pub(super) fn transform(margins: &[Margin], columns: &[&[f64]]) -> Result<Vec<Transformed>> {
    margins.iter().zip(columns).map(|(margin, column)| margin.transform(column)).collect()
}

pub(super) fn uniforms(series: &[Transformed]) -> Vec<&[f64]> {
    series.iter().map(|one| one.uniforms.as_slice()).collect()
}
