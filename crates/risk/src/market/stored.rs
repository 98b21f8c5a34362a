//! The stored forms of the market models. Draws are not stored: the seed makes them again.

use std::sync::Arc;

use serde::{Deserialize, Serialize};
use tailrisk_copula::Copula;
use tailrisk_core::internal::check;
use tailrisk_core::internal::record::Old;
use tailrisk_core::{
    AnyForecaster, AnyRiskModel, Date, Error, Forecast, Gamma, Level, Normal, Note, Panel, Portfolio, Result, StudentT,
    TailRisk, record, storable_words,
};
use tailrisk_evt::{EmpiricalLaw, GpdTails, SemiParametricLaw};
use tailrisk_garch::{Garch, GarchFit, GarchSelection, Innovation, MultivariateGarch, MultivariateGarchFit};

use super::aggregated::Total;
use super::combination::{Average, Scores};
use super::completion::Observation;
use super::copula_garch::Stages;
use super::copula_garch_dependence::{Dependence, DependenceFit};
use super::copula_garch_fit::{KeptDraws, Residuals};
use super::cornish_fisher::CornishFisher;
use super::direct::{Path, Recursion};
use super::filtered::{Filtered, Source};
use super::filters::Choice;
use super::history::{History, Rules};
use super::margins::{Custom, Kind, Margin, Mirrored};
use super::parametric::Shape;
use super::positions::Positions;
use super::recommended::{BeforeJump, Regime};
use super::simulation::Simulation;
use super::smoother::Smoother;
use super::unbiased::UnbiasedSample;
use super::window::Window;
use super::*;

storable_words!(AggregationRule { Additive => "additive", Hybrid => "hybrid", Normal => "normal" });
storable_words!(Shape { Normal => "normal", StudentT => "student_t", CornishFisher => "cornish_fisher" });
storable_words!(Recursion {
    Gas => "gas", Garch => "garch", Hybrid => "hybrid", CaviarAbsolute => "caviar_absolute",
    CaviarAsymmetric => "caviar_asymmetric", CaviarGarch => "caviar_garch",
});
storable_words!(Stages { Margins => "margins", Ranks => "ranks", Joint => "joint" });

#[derive(Serialize, Deserialize)]
#[serde(remote = "Simulation", deny_unknown_fields)]
struct Draws {
    draws: usize,
    seed: u64,
}

#[derive(Serialize, Deserialize)]
#[serde(remote = "Choice", rename_all = "snake_case")]
enum ChoiceRecord {
    None,
    Same(Garch),
    Each(Vec<Garch>),
    Selected(GarchSelection),
}

#[derive(Serialize, Deserialize)]
#[serde(remote = "Kind", rename_all = "snake_case")]
enum KindRecord {
    Empirical,
    GpdTails(GpdTails),
    Normal,
    StudentT,
    ShiftedGamma,
    Innovations,
    #[serde(skip)]
    Custom(Custom),
}

// The specifications.
record! {
    Filters as "filters" => { |it| #[serde(with = "ChoiceRecord")] filters: Choice = it.0.clone(); load Ok(Self(filters)) }
    Margins as "margins" => { |it| #[serde(with = "KindRecord")] kind: Kind = match it.0 {
        Kind::Custom(_) => Err(users_margin())?,
        kind => kind,
    }; load Ok(Self(kind)) }
    Historical as "historical" => {
        |model| decay: Option<f64> = model.decay.map(|decay| check::finite("the decay", decay)).transpose()?,
        unbiased: bool, #[serde(with = "Draws")] simulation: Simulation;
        is model;
        upgrade 2 |old| old.put("unbiased", false);
    }
    Recommended as "recommended" => {
        real_moves: Vec<(String, Date)>, all_moves_real: bool, #[serde(with = "Draws")] simulation: Simulation; is model;
    }
    Aggregated as "aggregated" => { rule: AggregationRule, #[serde(with = "Draws")] simulation: Simulation; is model }
    Parametric as "parametric" => {
        #[serde(rename = "law")] shape: Shape, #[serde(with = "Draws")] simulation: Simulation; is model;
    }
    FilteredHistorical as "filtered_historical" => {
        filters: Filters, #[serde(with = "Draws")] simulation: Simulation; is model;
    }
    CopulaGarch as "copula_garch" => {
        filters: Filters, margins: Margins, family: Dependence, #[serde(rename = "copula_fitted_to")] stages: Stages,
        #[serde(default, skip_serializing_if = "std::ops::Not::not")] quasi_random: bool,
        #[serde(with = "Draws")] simulation: Simulation;
        is model;
    }
    BookGarch as "book_garch" => {
        filter: Filters, book: Portfolio, margins: Margins, #[serde(with = "Draws")] simulation: Simulation; is model;
    }
    DirectModel as "direct_model" => {
        recursion: Recursion, book: Portfolio, level: Level, #[serde(with = "Draws")] simulation: Simulation; is model;
    }
    Combination as "combination" => { members: Vec<AnyRiskModel>, scored_on: Option<(Portfolio, Level)>; is model }
    CovarianceModel as "covariance_model" => {
        garch: MultivariateGarch, by_simulation: bool, #[serde(with = "Draws")] simulation: Simulation; is model;
    }
}

// The fits.
record! {
    HistoricalFit as "historical_fit", AggregatedFit as "aggregated_fit", ParametricFit as "parametric_fit" => {
        |fit| model: <This as Specified>::Model, window: Panel = fit.window.panel()?,
        history: Option<Arc<History>> = Some(fit.history.clone()), gaps: Option<Gaps> = Some(Gaps::of(&fit.window));
        load Ok(Self { model, history: load_past(history, &window)?, window: load_window(&window, gaps)? });
        check fit.model.check();
        is forecaster;
        upgrade 2 |old| lacking(old, &["history", "gaps"]);
    }
    FilteredHistoricalFit as "filtered_historical_fit" => {
        |fit| model: FilteredHistorical,
        filters: Vec<GarchFit> = fit.filters().to_vec(),
        residuals: Panel = fit.residuals.panel()?,
        history: Option<Arc<History>> = Some(fit.history.clone()),
        sources: Option<Sources> = Some(fit.filtered.series.clone());
        load {
            let (history, residuals) = (load_history(history, residuals.names())?, Window::of_panel(&residuals)?);
            let filtered = load_filtered(model.filters != Filters::none(), history.names.len(), filters, sources)?;
            Ok(Self { model, history, filtered, residuals })
        };
        check fit.model.simulation.check();
        is forecaster;
        upgrade 2 |old| lacking(old, &["history", "sources"]);
    }
    CopulaGarchFit as "copula_garch_fit" => {
        |fit| model: CopulaGarch,
        names: Vec<String> = fit.names().to_vec(),
        filters: Vec<GarchFit> = fit.filters().to_vec(),
        margins: Vec<StoredMargin> = fit.residuals.margins.iter().map(StoredMargin::of).collect::<Result<_>>()?,
        copula: Option<DependenceFit> = fit.residuals.copula.clone(),
        notes: Vec<Note> = fit.residuals.notes.clone(),
        history: Option<Arc<History>> = Some(fit.history.clone()),
        sources: Option<Sources> = Some(fit.filtered.series.clone()),
        modelled: Option<Vec<usize>> = Some(fit.residuals.modelled.clone());
        load {
            let history = load_history(history, &names)?;
            let modelled = load_modelled(modelled, &history, margins.len())?;
            let dimension = copula.as_ref().map_or(1, |fit| fit.constant().copula().dimension());
            check::same_count("series in the copula", dimension, margins.len())?;
            let filtered = load_filtered(model.filters != Filters::none(), history.names.len(), filters, sources)?;
            let margins = margins.into_iter().zip(&modelled).map(|(margin, &j)| margin.load(filtered.fit_of(j)));
            let margins = margins.collect::<Result<_>>()?;
            let residuals = Arc::new(Residuals { margins, modelled, copula, notes, lacks_mean: Default::default() });
            Ok(Self { model, history, filtered, residuals, draws: KeptDraws::default() })
        };
        check fit.model.simulation.check();
        is forecaster;
        upgrade 2 |old| lacking(old, &["history", "sources", "modelled"]);
    }
    BookGarchFit as "book_garch_fit" => {
        |fit| model: BookGarch,
        window: Panel = fit.window.panel()?,
        later_days: Vec<Vec<f64>> = fit.later.clone(),
        book_fit: CopulaGarchFit = fit.own.clone(),
        history: Option<Arc<History>> = Some(fit.history.clone());
        load {
            model.book.check_columns(window.names())?;
            check::same_count("series in the book's fit", book_fit.names().len(), 1 + book_fit.history.aside().len())?;
            later_days.iter().try_for_each(|day| model.book.loss(day).map(drop))?;
            let (history, window) = (load_past(history, &window)?, Window::of_panel(&window)?);
            Ok(Self { model, history, window, later: later_days, own: book_fit })
        };
        is forecaster;
        upgrade 2 |old| lacking(old, &["history"]);
    }
    CovarianceModelFit as "covariance_model_fit" => {
        |fit| model: CovarianceModel, garch: MultivariateGarchFit,
        history: Option<Arc<History>> = Some(fit.history.clone()),
        modelled: Option<Vec<usize>> = Some(fit.modelled.clone());
        load {
            let names = history.as_ref().map_or(garch.names().to_vec(), |history| history.names.to_vec());
            let history = load_history(history, &names)?;
            Ok(Self { model, modelled: load_modelled(modelled, &history, garch.names().len())?, history, garch })
        };
        check fit.model.simulation.check();
        is forecaster;
        upgrade 2 |old| lacking(old, &["history", "modelled"]);
    }
    RecommendedFit as "recommended_fit" => {
        |fit| model: Recommended, history: Arc<History>,
        filters: Vec<GarchFit> = fit.filtered.fits.clone(), sources: Sources = fit.filtered.series.clone(),
        residuals: Panel = fit.residuals.panel()?, gaps: Gaps = Gaps::of(&fit.residuals),
        regime: Regime, before_jumps: Vec<BeforeJump>;
        load {
            let (history, residuals) = (load_history(Some(history), residuals.names())?, load_window(&residuals, Some(gaps))?);
            let series = history.names.len();
            check::same_count("loadings", regime.loadings.len(), series)?;
            check::same_count("days of the factor", regime.past.len(), residuals.days())?;
            check::all("the stretches", &regime.past.iter().flat_map(|day| day.stretches).collect::<Vec<_>>(), "positive", |x| x > 0.0)?;
            before_jumps.iter().try_for_each(|it| check::at_most("a column", it.series, series - 1).and(it.smoother.check()))?;
            let (filtered, residuals) = (load_filtered(true, series, filters, Some(sources))?, Window { grows: true, ..residuals });
            Ok(Self { model, history, filtered, residuals, regime, before_jumps })
        };
        check fit.model.simulation.check();
        is forecaster;
    }
    DirectModelFit as "direct_model_fit" => {
        |fit| model: DirectModel, history: Arc<History>, window: Panel = fit.window.panel()?,
        later_days: Vec<Vec<f64>> = fit.later.clone(), path: Path = fit.own.clone();
        load {
            model.book.check_columns(window.names()).and(path.check(&model)).and(model.simulation.check())?;
            later_days.iter().try_for_each(|day| model.book.loss(day).map(drop))?;
            let (history, window) = (load_history(Some(history), window.names())?, Window::of_panel(&window)?);
            Ok(Self { model, history, window, later: later_days, own: path })
        };
        is forecaster;
    }
    CombinationFit as "combination_fit" => {
        |fit| model: Combination, history: Arc<History>, fits: Vec<Option<AnyForecaster>>, failures: Vec<Note>, scores: Scores;
        check {
            let counts = [fit.fits.len(), fit.scores.regrets.len(), fit.scores.missed.len()];
            counts.iter().try_for_each(|&count| check::same_count("members", count, fit.model.members.len()))?;
            check::at_least("working members", fit.fits.iter().flatten().count(), 1)?;
            fit.history.check(&fit.history.names).and(fit.model.check(&fit.history.names))
        };
        is forecaster;
    }
    Aggregation as "aggregation" => {
        historical: TailRisk, additive: TailRisk, hybrid: TailRisk, normal: TailRisk, stand_alone: Vec<TailRisk>;
    }
}

// What their forecasts hold.
record! {
    Margin as "margin" => {
        |margin| law: StoredMargin = StoredMargin::of(margin)?;
        load law.load(None);
        is law;
    }
    CornishFisher as "cornish_fisher_law" => {
        cubic: [f64; 4];
        load check::all("coefficients", &cubic, "at most 1e100 in size", |x| x.abs() <= 1e100).map(|()| Self::of_cubic(cubic));
        is law;
    }
    UnbiasedSample as "unbiased_sample" => { losses: Vec<f64>; load Self::new(losses); is measures }
    Average as "average_loss" => {
        |it| parts: Vec<(f64, Forecast)>;
        check {
            let total: f64 = it.parts.iter().map(|part| check::positive("a weight", part.0)).sum::<Result<_>>()?;
            check::that((total - 1.0).abs() < 1e-9, "the sum of the weights", total, "1")
        };
        is measures;
    }
    Total as "aggregated_loss" => {
        |total| rule: AggregationRule, positions: Vec<(f64, Vec<f64>)> = total.positions.linear();
        load {
            let (weights, returns): (Vec<_>, Vec<_>) = positions.into_iter().unzip();
            let (window, book) = (Window::of_panel(&Panel::from_columns(returns)?)?, Portfolio::from_weights(weights)?);
            Ok(Self { positions: Positions::new(&window, &book)?, rule })
        };
        is measures;
    }
}

/// The specification of a fit, so that fits with the same fields share one record.
trait Specified {
    type Model;
}

impl Specified for HistoricalFit {
    type Model = Historical;
}

impl Specified for AggregatedFit {
    type Model = Aggregated;
}

impl Specified for ParametricFit {
    type Model = Parametric;
}

/// The step to a version with more `fields`, which the loader works out from the others.
fn lacking(old: &mut Old, fields: &[&str]) -> Result<()> {
    fields.iter().try_for_each(|field| old.put(field, ()))
}

fn load_history(history: Option<Arc<History>>, names: &[String]) -> Result<Arc<History>> {
    check::at_least("series", names.len(), 1)?;
    history.map_or_else(|| Ok(Arc::new(History::blank(names.into()))), |history| history.check(names).map(|()| history))
}

/// A history, or for want of one that of the window.
fn load_past(history: Option<Arc<History>>, window: &Panel) -> Result<Arc<History>> {
    if history.is_some() {
        load_history(history, window.names())
    } else {
        Ok(History::read(window, Rules::default())?.0)
    }
}

/// What a window holds besides its filled-in days.
#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Gaps {
    observed: Vec<Option<Arc<Vec<Observation>>>>,
    dropped: usize,
    grows: bool,
}

impl Gaps {
    fn of(window: &Window) -> Self {
        Self { observed: window.observed.clone(), dropped: window.dropped, grows: window.grows }
    }
}

fn load_window(panel: &Panel, gaps: Option<Gaps>) -> Result<Window> {
    let window = Window::of_panel(panel)?;
    let Some(Gaps { observed, dropped, grows }) = gaps else { return Ok(window) };
    check::same_count("series with their gaps", observed.len(), window.names.len())?;
    check::holdable("days that left the window", dropped, 1)?;
    let is_inside = |o: &Observation| (dropped..dropped + window.days()).contains(&o.row) && o.span > 0;
    if !observed.iter().flatten().all(|seen| seen.iter().all(is_inside) && seen.is_sorted_by(|a, b| a.row < b.row)) {
        return Err(Error::invalid_input("an observation lies outside the window"));
    }
    Ok(Window { observed, dropped, grows, ..window })
}

type Sources = Vec<(Source, Smoother)>;

fn load_filtered(has_filters: bool, count: usize, fits: Vec<GarchFit>, sources: Option<Sources>) -> Result<Filtered> {
    if let Some(series) = sources {
        check::same_count("volatilities", series.len(), count)?;
        check::at_least(
            "filters",
            fits.len(),
            series.iter().filter_map(|it| it.0.fit()).max().map_or(0, |k| k.saturating_add(1)),
        )?;
        series.iter().try_for_each(|(_, smoother)| smoother.check())?;
        return Ok(Filtered { fits, series });
    }
    check::same_count("filters", fits.len(), if has_filters { count } else { 0 })?;
    let of_fit = |(j, fit): (usize, &GarchFit)| (Source::Garch(j), Smoother::at(fit.next_variance().sqrt()));
    let mut series: Sources = fits.iter().enumerate().map(of_fit).collect();
    series.resize(count, (Source::Nothing, Smoother::default()));
    Ok(Filtered { fits, series })
}

/// The columns of `count` modelled series, which are all unless they are given.
fn load_modelled(modelled: Option<Vec<usize>>, history: &History, count: usize) -> Result<Vec<usize>> {
    let modelled = modelled.unwrap_or_else(|| (0..history.names.len()).collect());
    check::same_count("modelled series", count, modelled.len())?;
    if !modelled.is_sorted_by(|a, b| a < b) || modelled.last().is_none_or(|&j| j >= history.names.len()) {
        return Err(Error::invalid_input("the modelled series are not columns of the model"));
    }
    Ok(modelled)
}

fn users_margin() -> Error {
    Error::unavailable("storing", "the margins are defined outside the library")
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
enum StoredMargin {
    Empirical(EmpiricalLaw),
    GpdTails(Box<SemiParametricLaw>),
    Normal(Normal),
    StudentT(StudentT),
    Gamma(Gamma),
    /// That of the filter beside it, in version 1.
    Innovation,
    MinusInnovation(Innovation),
}

impl StoredMargin {
    fn of(margin: &Margin) -> Result<Self> {
        Ok(match margin.clone() {
            Margin::Empirical(law) => Self::Empirical(law),
            Margin::GpdTails(law) => Self::GpdTails(Box::new(Arc::unwrap_or_clone(law))),
            Margin::Normal(law) => Self::Normal(law),
            Margin::StudentT(law) => Self::StudentT(law),
            Margin::Gamma(law) => Self::Gamma(law),
            Margin::Innovation(law) => Self::MinusInnovation(law.0),
            Margin::Custom(_) => return Err(users_margin()),
        })
    }

    fn load(self, filter: Option<&GarchFit>) -> Result<Margin> {
        Ok(match self {
            Self::Empirical(law) => Margin::Empirical(law),
            Self::GpdTails(law) => Margin::GpdTails(law.into()),
            Self::Normal(law) => Margin::Normal(law),
            Self::StudentT(law) => Margin::StudentT(law),
            Self::Gamma(law) => Margin::Gamma(law),
            Self::Innovation => Margin::of_innovation(filter.map(GarchFit::innovation))?,
            Self::MinusInnovation(law) => Margin::Innovation(Mirrored(law)),
        })
    }
}
