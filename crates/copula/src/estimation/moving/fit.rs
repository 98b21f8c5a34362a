//! A fitted moving copula.

use std::fmt;
use std::sync::Arc;

use faer::{Mat, MatRef};
use rand::Rng;
use tailrisk_core::internal::{Number, check};
use tailrisk_core::{
    Cell, CovarianceMethod, Error, Estimate, Note, NoteKind, Panel, Parameter, ParameterStatus, Result, Summary, limits,
};
use tailrisk_numerics::parallel::fork;

use super::likelihood::Likelihood;
use super::pair::PairPaths;
use super::process::{Paths, Process};
use super::{MovingCopula, MovingPaths};
use crate::estimation::family::Solution;
use crate::estimation::fit::parameters;
use crate::{AnyCopula, Copula, CopulaFit};

/// A fitted [`MovingCopula`], which has an example. It takes in new days without a refit.
///
/// The standard errors are the sandwich's. They take the uniforms, and a DCC's long-run correlations, as exact.
/// Under a constant copula beta has no meaning, so the gain in likelihood is not χ²: compare by AIC or BIC.
#[derive(Debug, Clone)]
pub struct MovingCopulaFit {
    pub(super) model: MovingCopula,
    pub(super) constant: Arc<CopulaFit>,
    pub(super) solution: Solution,
    pub(super) parameters: Vec<Parameter>,
    pub(super) process: Process,
}

impl MovingCopulaFit {
    pub(super) fn estimate(model: &MovingCopula, constant: CopulaFit, previous: Option<&Self>) -> Result<Self> {
        let (constant, start) = (Arc::new(constant), previous.filter(|fit| fit.model == *model));
        let likelihood = Likelihood::new(model, &constant)?;
        let solution = likelihood.maximize(start.map(|fit| &fit.solution.values[..]))?;
        let mut fit = Self::before_first_day(model, &constant, solution)?;
        fit.process.filter(&likelihood.columns);
        Ok(fit)
    }

    pub(super) fn before_first_day(
        model: &MovingCopula,
        constant: &Arc<CopulaFit>,
        solution: Solution,
    ) -> Result<Self> {
        let likelihood = Likelihood::new(model, constant)?;
        check::same_count("estimates", solution.values.len(), likelihood.ranges.len())?;
        likelihood.ranges.iter().zip(&solution.values).try_for_each(|(range, &value)| range.check(value).map(drop))?;
        let mut parameters = parameters(&likelihood.ranges, &solution.values);
        for held in parameters.iter_mut().filter(|it| it.status == ParameterStatus::Fixed && model.family.nu.is_none())
        {
            held.status = ParameterStatus::Derived;
        }
        let process = likelihood.process(&solution.values);
        Ok(Self { model: model.clone(), constant: constant.clone(), solution, parameters, process })
    }

    /// The model that was fitted.
    pub fn specification(&self) -> &MovingCopula {
        &self.model
    }

    /// The constant copula that it nests, fitted to the same uniforms.
    pub fn constant(&self) -> &CopulaFit {
        &self.constant
    }

    /// The copula of the day after the last one taken in.
    ///
    /// # Errors
    /// Rounding has made a DCC's matrix singular.
    pub fn tomorrow(&self) -> Result<AnyCopula> {
        match &self.process {
            Process::Dcc(dcc) => dcc.copula(),
            Process::Pair(pair) => pair.copula(&self.model.family.kind),
        }
    }

    /// The dependence on each fitted day, given the days before, with the data's dates. The column is `correlation`
    /// (the mean over all pairs) or `tau`; the symmetrised Joe-Clayton has `upper` and `lower`, before any rotation.
    ///
    /// # Errors
    /// A loaded fit's estimates give no finite path.
    pub fn history(&self) -> Result<Panel> {
        let likelihood = Likelihood::new(&self.model, &self.constant)?;
        let panel = Panel::new(likelihood.process(&self.solution.values).filter(&likelihood.columns))?;
        match self.constant.uniforms().dates() {
            Some(dates) => panel.with_dates(dates),
            None => Ok(panel),
        }
    }

    /// Takes in a new day, as each series' probability under its margin. The estimates stay as they are.
    ///
    /// # Errors
    /// Not one value for each series, or one that is not strictly between 0 and 1. The fit is then unchanged.
    pub fn update(&mut self, uniforms: &[f64]) -> Result<()> {
        self.update_with_gaps(&uniforms.iter().copied().map(Some).collect::<Vec<_>>())
    }

    /// [`update`](Self::update) for a day on which some series are missing. A DCC takes what is to be expected of
    /// them given the others; a pair moves on without news.
    ///
    /// # Errors
    /// As [`update`](Self::update).
    pub fn update_with_gaps(&mut self, uniforms: &[Option<f64>]) -> Result<()> {
        let names = self.constant.uniforms().names();
        check::same_count("uniforms in the day", uniforms.len(), names.len())?;
        for (name, u) in names.iter().zip(uniforms).filter_map(|(name, u)| Some((name, (*u)?))) {
            check::that(u > 0.0 && u < 1.0, name, u, "a probability under its margin, strictly between 0 and 1")?;
        }
        match &mut self.process {
            Process::Dcc(dcc) => dcc.update(uniforms),
            Process::Pair(pair) => pair.update(uniforms),
        }
    }

    /// Uniforms for each of the next `days`, with a row for each path. On a path, each day moves the next one's copula.
    ///
    /// # Errors
    /// No days or no paths, or more than the [`limits`] allow.
    pub fn simulate(&self, rng: &mut dyn Rng, days: usize, paths: usize) -> Result<Vec<Mat<f64>>> {
        let series = self.constant.uniforms().column_count();
        check::count("days in the horizon", days, 1, limits::HORIZON)?;
        check::count("paths", paths, 1, limits::DRAWS)?;
        check::holdable("simulated uniforms", paths, days * series)?;
        let (mut state, mut rng, mut day) = (self.paths(days)?, fork(rng), vec![0.0; paths * series]);
        let next = |_| {
            state.next_day(&mut rng, &mut day)?;
            Ok::<_, Error>(MatRef::from_column_major_slice(&day, paths, series).to_owned())
        };
        (0..days).map(next).collect()
    }

    /// The note of every fit, which concerns its standard errors and nothing made from its copula.
    #[doc(hidden)]
    pub fn note_on_margins() -> Note {
        let message = "the standard errors of a moving copula take the margins as known, with no allowance for their \
                       having been estimated";
        Note::new(NoteKind::Inference, message)
    }

    /// The start of paths of at most `days` days.
    #[doc(hidden)]
    pub fn paths(&self, days: usize) -> Result<MovingPaths> {
        Ok(MovingPaths(match &self.process {
            Process::Dcc(dcc) => Paths::Dcc(dcc.paths(days)?),
            Process::Pair(pair) => Paths::Pair(Box::new(PairPaths::new(*pair, self.tomorrow()?))),
        }))
    }
}

impl Estimate for MovingCopulaFit {
    fn name(&self) -> String {
        self.model.to_string()
    }

    fn parameters(&self) -> Vec<Parameter> {
        self.parameters.clone()
    }

    /// The constant copula's, a DCC's correlations among them, and those of the motion.
    fn parameter_count(&self) -> usize {
        let moves = |it: &&Parameter| !it.name.starts_with("omega") && it.name != "nu";
        self.constant.parameter_count() + self.parameters.iter().filter(moves).count()
    }

    fn log_likelihood(&self) -> f64 {
        self.solution.log_likelihood
    }

    fn observations(&self) -> usize {
        self.constant.observations()
    }

    fn covariance(&self) -> Result<Mat<f64>> {
        self.covariance_by(CovarianceMethod::Robust)
    }

    fn covariance_by(&self, method: CovarianceMethod) -> Result<Mat<f64>> {
        Likelihood::new(&self.model, &self.constant)?.covariance(&self.solution.values, method)
    }

    fn notes(&self) -> Vec<Note> {
        let moves = self.log_likelihood() > self.constant.log_likelihood();
        let on_bound = self.parameters.iter().filter(|it| moves && it.status == ParameterStatus::OnBound);
        let on_bound = on_bound
            .map(|it| Note::new(NoteKind::OnBound, format!("{} is on its bound of {}", it.name, Number(it.value))));
        let applies =
            |note: &Note| *note != CopulaFit::note_on_margins() && (!moves || note.kind() != NoteKind::OnBound);
        let inherited = self.constant.notes().into_iter().filter(applies);
        self.solution.notes.iter().cloned().chain(on_bound).chain(inherited).chain([Self::note_on_margins()]).collect()
    }

    fn summary(&self) -> Summary {
        let gain = Cell::Fixed(self.log_likelihood() - self.constant.log_likelihood(), 2);
        let summary = Summary::new(self, self.standard_errors()).with_fact("gain over the constant copula", gain);
        let taus = [("tomorrow", self.tomorrow()), ("if constant", Ok(self.constant.copula().clone()))];
        taus.into_iter().fold(summary, |summary, (when, copula)| match copula.and_then(|it| it.kendall_tau()) {
            Ok(tau) => summary.with_fact(format!("Kendall's tau {when}"), Cell::Fixed(tau, 4)),
            Err(_) => summary,
        })
    }
}

impl fmt::Display for MovingCopulaFit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.summary().fmt(f)
    }
}
