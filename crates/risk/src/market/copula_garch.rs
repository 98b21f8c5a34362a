//! The copula-GARCH model and its estimation.

use std::sync::Arc;

use tailrisk_copula::{CopulaFamily, MovingCopula};
use tailrisk_core::{Error, Fit, Note, NoteKind, Panel, Result, RiskModel};
use tailrisk_numerics::parallel;

use super::copula_garch_dependence::{Dependence, DependenceFit};
use super::copula_garch_fit::{CopulaGarchFit, KeptDraws, Residuals};
use super::filtered::Filtered;
use super::filters::Filters;
use super::margins::{Margin, Margins};
use super::quasi_draws::QuasiDraws;
use super::simulation::Simulation;
use super::window::in_column;

/// What the copula is fitted to.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Stages {
    Margins,
    Ranks,
    Joint,
}

/// The columns that have a margin, their margins, the notes on these, and the notes on the series without one.
type Apart = (Vec<usize>, Vec<Margin>, Vec<Note>, Vec<Note>);

/// A volatility filter and a margin for each series, joined by a copula; forecast by simulation.
///
/// ```text
/// return of series j = mean_j − volatility_j · F_j⁻¹(U_j),   (U_1, …, U_d) from the copula
/// ```
///
/// The margins F and the copula describe **losses**, so Gumbel and survival Clayton mean joint crashes.
/// The copula is fitted to the margins' probabilities by the estimator that its [`CopulaFamily`] names.
/// One set of draws serves a fit until the next, and new days move only the means and volatilities,
/// unless the copula is [`moving`](Self::moving).
/// A single series needs no copula, and its one-day forecast no simulation.
///
/// ```
/// use tailrisk_copula::StudentCopula;
/// use tailrisk_core::{Fit, Forecaster, Level, Portfolio, RiskMeasures};
/// use tailrisk_garch::Garch;
/// use tailrisk_risk::{CopulaGarch, Margins};
/// # let returns = include!(concat!(env!("CARGO_MANIFEST_DIR"), "/src/market/example_returns.in"));
///
/// let model = CopulaGarch::new(Garch::new(1, 1).student_t(), Margins::gpd_tails(0.10), StudentCopula::family());
/// let fit = model.fit(&returns)?;
/// println!("{fit}");
///
/// let book = Portfolio::new(&returns, [1.5, -0.5])?;
/// let tomorrow = fit.forecast(&book)?;
/// let (var, error) = (tomorrow.value_at_risk(Level::P99)?, tomorrow.simulation_error(Level::P99)?);
/// assert!(error.value_at_risk < 0.02 * var);
/// assert!(fit.forecast_over(&book, 10)?.value_at_risk(Level::P99)? > 2.0 * var);
/// # Ok::<(), tailrisk_core::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
pub struct CopulaGarch {
    pub(super) filters: Filters,
    pub(super) margins: Margins,
    pub(super) family: Dependence,
    pub(super) stages: Stages,
    pub(super) quasi_random: bool,
    pub(super) simulation: Simulation,
}

impl CopulaGarch {
    /// The model from its three parts.
    pub fn new(filters: impl Into<Filters>, margins: impl Into<Margins>, family: CopulaFamily) -> Self {
        Self::of(filters.into(), margins.into(), Dependence::Constant(family))
    }

    /// The model with a copula that moves: with each new day, and along each path of a longer horizon.
    ///
    /// A return that spans a gap counts as missing for the copula. Each day's forecast needs new draws.
    ///
    /// ```
    /// use tailrisk_copula::{MovingCopula, StudentCopula};
    /// use tailrisk_garch::Garch;
    /// use tailrisk_risk::{CopulaGarch, Margins};
    ///
    /// let copula = MovingCopula::asymmetric_dcc(StudentCopula::family());
    /// let model = CopulaGarch::moving(Garch::new(1, 1).student_t(), Margins::gpd_tails(0.10), copula);
    /// ```
    pub fn moving(filters: impl Into<Filters>, margins: impl Into<Margins>, copula: MovingCopula) -> Self {
        Self::of(filters.into(), margins.into(), Dependence::Moving(copula))
    }

    fn of(filters: Filters, margins: Margins, family: Dependence) -> Self {
        Self {
            filters,
            margins,
            family,
            stages: Stages::Margins,
            quasi_random: false,
            simulation: Simulation::default(),
        }
    }

    /// The static model, whose margins and copula are those of the losses themselves.
    pub fn unfiltered(margins: impl Into<Margins>, family: CopulaFamily) -> Self {
        Self::new(Filters::none(), margins, family)
    }

    /// Fits the copula to ranks (CML) whatever the margins, so that a wrong margin cannot distort it.
    #[must_use]
    pub fn on_ranks(self) -> Self {
        Self { stages: Stages::Ranks, ..self }
    }

    /// Fits normal, t or shifted gamma margins together with the copula, by full maximum likelihood.
    /// A moving copula is fitted afterwards, to the margins that suit the constant one.
    #[must_use]
    pub fn jointly(self) -> Self {
        Self { stages: Stages::Joint, ..self }
    }

    tailrisk_core::random_options! {
        /// Sets the number of simulated scenarios: at least 100, and 100,000 by default unless the model says otherwise.
        draws in simulation
    }

    /// Makes one day's scenarios from scrambled Sobol points, with more of them in the tails and weights that make up
    /// for it. On a few series, a tenth of the [`draws`](Self::draws) then give a more precise 99 % ES, long or hedged.
    /// On many series that holds for long and short books, and a hedged one is about as precise as with as many
    /// plain draws. VaR gains less than ES.
    ///
    /// The scenarios are not equally likely, so read them with their [probabilities](tailrisk_core::ScenarioSet::probabilities).
    /// The worst are up to a hundred times rarer than among plain draws. The Monte Carlo error comes from 16 independent
    /// scramblings. Longer horizons keep plain draws, and say so in a note. A fit refuses a copula of your own with
    /// more than two series, unless it is a vine or comes from a smooth generator.
    ///
    /// ```
    /// use tailrisk_copula::StudentCopula;
    /// use tailrisk_core::{Fit, Forecaster, Level, Portfolio};
    /// use tailrisk_garch::Garch;
    /// use tailrisk_risk::{CopulaGarch, Margins};
    /// # let returns = include!(concat!(env!("CARGO_MANIFEST_DIR"), "/src/market/example_returns.in"));
    ///
    /// let plain = CopulaGarch::new(Garch::new(1, 1), Margins::gpd_tails(0.10), StudentCopula::family());
    /// let few = plain.clone().quasi_random().draws(10_000);
    /// let book = Portfolio::equal_weights(&returns);
    /// let error = |model: &CopulaGarch| model.fit(&returns)?.forecast(&book)?.simulation_error(Level::P99);
    /// assert!(error(&few)?.expected_shortfall < error(&plain)?.expected_shortfall);
    /// # Ok::<(), tailrisk_core::Error>(())
    /// ```
    #[must_use]
    pub fn quasi_random(self) -> Self {
        Self { quasi_random: true, ..self }
    }

    fn fit_from(&self, returns: &Panel, previous: Option<&CopulaGarchFit>) -> Result<CopulaGarchFit> {
        self.simulation.check()?;
        let earlier = previous.map(|fit| &fit.filtered);
        let (history, filtered, residuals) = Filtered::fit(&self.filters, returns, earlier, self.simulation.seed)?;
        let mut candidates = history.moving();
        if candidates.is_empty() {
            candidates.extend(0..returns.column_count());
        }
        let named = |&j: &usize| (history.names[j].clone(), residuals.columns[j].iter().map(|z| -z).collect());
        let mut losses: Vec<(String, Vec<f64>)> = candidates.iter().map(named).collect();
        let jointly = |losses: &[(String, Vec<f64>)]| {
            // At the joint maximum, the copula's parameters are the best ones given these margins.
            let fit = || self.margins.fit_jointly(&Panel::new(losses.to_vec())?, self.family.family());
            (self.stages == Stages::Joint && losses.len() > 1).then(fit)
        };
        let (modelled, margins, mut notes) = match jointly(&losses) {
            Some(Ok((margins, notes))) => (candidates, margins, notes),
            joint => {
                // Fitted apart, the margins show whether some series is to blame.
                let (modelled, margins, doubts, left_out) = self.fit_apart(&candidates, &mut losses, &filtered)?;
                let joint = if left_out.is_empty() { joint } else { jointly(&losses) };
                let (margins, notes) = joint.unwrap_or(Ok((margins, doubts)))?;
                (modelled, margins, [notes, left_out].concat())
            }
        };
        let previous = previous.filter(|fit| fit.residuals.modelled == modelled);
        let previous = previous.and_then(|fit| fit.residuals.copula.as_ref());
        let copula =
            (margins.len() > 1).then(|| self.fit_copula(losses, &margins, previous, &mut notes)).transpose()?;
        let residuals = Arc::new(Residuals { modelled, margins, copula, notes, lacks_mean: Default::default() });
        if self.quasi_random {
            // A copula that has no such draws is refused now, not at the first forecast.
            QuasiDraws::new(&residuals, &history.names, self.simulation)?;
        }
        Ok(CopulaGarchFit { model: self.clone(), history, filtered, residuals, draws: KeptDraws::default() })
    }

    /// Fits each series' margin on its own, and drops the `losses` of those that get none.
    fn fit_apart(&self, columns: &[usize], losses: &mut Vec<(String, Vec<f64>)>, filtered: &Filtered) -> Result<Apart> {
        let outcomes =
            parallel::map(0..columns.len(), |k| self.margins.fit(&losses[k].1, filtered.innovation(columns[k])));
        let ((mut modelled, mut margins, mut doubts, mut left_out), mut failure) = (Apart::default(), None::<Error>);
        for ((&j, (name, column)), outcome) in columns.iter().zip(std::mem::take(losses)).zip(outcomes) {
            match outcome {
                Ok((margin, notes)) => {
                    modelled.push(j);
                    margins.push(margin);
                    doubts.extend(notes.into_iter().map(|note| note.about(&name)));
                    losses.push((name, column));
                }
                Err(error) => {
                    let message = format!("has no margin, so a book that holds it has no forecast: {error}");
                    left_out.push(Note::new(NoteKind::Fallback, message).about(&name));
                    failure.get_or_insert_with(|| in_column(&name)(error));
                }
            }
        }
        failure.filter(|_| margins.is_empty()).map_or(Ok((modelled, margins, doubts, left_out)), Err)
    }

    fn fit_copula(
        &self,
        mut losses: Vec<(String, Vec<f64>)>,
        margins: &[Margin],
        previous: Option<&DependenceFit>,
        notes: &mut Vec<Note>,
    ) -> Result<DependenceFit> {
        if self.stages == Stages::Ranks {
            return self.family.fit(&Panel::new(losses)?, true, previous);
        }
        for ((name, column), margin) in losses.iter_mut().zip(margins) {
            margin.to_uniforms(column).map_err(in_column(name))?;
            notes.extend(keep_inside_unit_interval(column).map(|note| note.about(name)));
        }
        self.family.fit(&Panel::new(losses)?, false, previous)
    }
}

/// A thin-tailed margin rounds a crash to probability 1, where no copula has a density.
fn keep_inside_unit_interval(probabilities: &mut [f64]) -> Option<Note> {
    const SMALLEST: f64 = f64::EPSILON / 2.0;
    let moved = probabilities.iter().filter(|u| !(SMALLEST..=1.0 - SMALLEST).contains(*u)).count();
    probabilities.iter_mut().for_each(|u| *u = u.clamp(SMALLEST, 1.0 - SMALLEST));
    let message =
        || format!("days whose tail probability was raised to 1e-16, as the margin is too thin for them: {moved}");
    (moved > 0).then(|| Note::new(NoteKind::Repaired, message()))
}

impl Fit for CopulaGarch {
    type Data = Panel;
    type Fitted = CopulaGarchFit;

    fn fit(&self, returns: &Panel) -> Result<CopulaGarchFit> {
        self.fit_from(returns, None)
    }

    fn refit(&self, returns: &Panel, previous: &CopulaGarchFit) -> Result<CopulaGarchFit> {
        self.fit_from(returns, Some(previous))
    }
}

impl RiskModel for CopulaGarch {
    fn name(&self) -> String {
        let stages = match self.stages {
            Stages::Margins => "",
            Stages::Ranks => " on ranks",
            Stages::Joint => " fitted jointly",
        };
        format!("{}{stages}, {}, {}", self.family, self.margins.name(), self.filters.name())
    }
}
