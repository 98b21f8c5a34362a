//! What a fitted conditional correlation model reports.

use faer::Mat;
use tailrisk_core::{Cell, CovarianceMethod, Estimate, Note, NoteKind, Parameter, Result};

use super::state::ConditionalState;
use super::{Conditional, inference};
use crate::GarchFit;
use crate::gather::Gather;
use crate::multivariate::model::{Dynamics, Moments, State, filter_notes, filter_parameters};
use crate::multivariate::packed;

impl Dynamics for Conditional {
    fn parameters(&self, names: &[String]) -> Vec<Parameter> {
        [filter_parameters(&self.margins, names), self.second_stage(names)].concat()
    }

    fn unlisted_parameters(&self) -> isize {
        let counted = self.given_target || (self.lists_target() && !self.method.shrinkage);
        if counted { 0 } else { packed::len(self.margins.len() - 1) as isize }
    }

    fn log_likelihood(&self) -> f64 {
        self.log_likelihood
    }

    fn nu(&self) -> Option<f64> {
        self.nu
    }

    fn persistence(&self) -> f64 {
        self.margin_persistence.max(self.correlation_persistence())
    }

    fn long_run(&self) -> Result<Moments> {
        let deviation = |fit: &GarchFit| fit.unconditional_variance().map(f64::sqrt);
        let scale = self.margins.iter().map(deviation).try_gather()?;
        Ok(Moments { scale, matrix: self.rule.target.correlation.clone(), ..Moments::zeros(self.margins.len()) })
    }

    fn typical(&self) -> &[f64] {
        &self.rule.target.correlation
    }

    fn notes(&self, names: &[String]) -> Vec<Note> {
        let mut notes = filter_notes(&self.margins, names);
        if self.share > 0.0 && self.share < 1.0 {
            let pairs = self.method.scheme.names().into_iter().zip(self.searched_point());
            let pairs: Vec<String> = pairs.map(|(name, weight)| format!("{name} {}", Cell::Number(weight))).gather();
            let message = format!(
                "the weights that suit pairs ({}) are too quick for all {} series together, so those of news were cut \
                 to the {} that the full likelihood prefers; standard errors take that share as known",
                pairs.join(", "),
                names.len(),
                Cell::Percent(self.share, 1)
            );
            notes.push(Note::new(NoteKind::Model, message));
        }
        if !self.rule.weights.is_empty() && self.rule.weights.iter().all(|&weight| weight == 0.0) {
            notes.push(Note::new(NoteKind::OnBound, "no movement of the correlation was found, so the fit is a CCC"));
        }
        if self.on_stationarity_bound() {
            notes.push(Note::new(NoteKind::OnBound, "the weights of the correlation sum to their limit of 1"));
        }
        notes
    }

    fn covariance(&self, method: Option<CovarianceMethod>) -> Result<Mat<f64>> {
        inference::covariance(self, method)
    }

    fn days(&self) -> Box<dyn Iterator<Item = Moments> + '_> {
        let (mut filter, residuals, mut room) = (self.first_filter(), self.residuals(), vec![0.0; self.margins.len()]);
        Box::new((0..self.margins[0].observations()).map(move |day| {
            let mut moments = Moments::zeros(self.margins.len());
            filter.correlation(&self.rule.target, &mut moments.matrix);
            for (i, fit) in self.margins.iter().enumerate() {
                moments.scale[i] = fit.variances()[day].sqrt();
                moments.mean[i] = fit.returns()[day] - moments.scale[i] * fit.standardized_residuals()[day];
            }
            self.absorb(&mut filter, &residuals, day, &mut room);
            moments
        }))
    }

    fn state(&self) -> Box<dyn State> {
        let (mut filter, residuals, mut room) = (self.first_filter(), self.residuals(), vec![0.0; self.margins.len()]);
        (0..self.margins[0].observations()).for_each(|day| self.absorb(&mut filter, &residuals, day, &mut room));
        Box::new(ConditionalState::new(self.rule.clone(), self.margins.clone(), filter))
    }
}
