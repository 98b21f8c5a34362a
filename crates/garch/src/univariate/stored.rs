//! The stored forms of the univariate types.

use serde::{Deserialize, Serialize};
use tailrisk_core::internal::check;
use tailrisk_core::{Criterion, Date, Error, Fit, Note, Result, TestResult, record, storable_words};

use super::filter::{Filter, Means, OpenGap};
use super::fit::Estimation;
use super::regressor::{Outlook, Regressor};
use super::sample::{Sample, Series};
use super::search::{Objective, Summit};
use super::state::{Process, Recent};
use super::structure::{Structure, Variance};
use super::typical::TypicalShocks;
use super::variance::Fractional;
use super::{
    Correlogram, FailedGarch, Garch, GarchDiagnostics, GarchFit, GarchForecast, GarchPath, GarchRanking,
    GarchSelection, GarchSimulation, GarchState, GarchX, GarchXFit, Har, HarFit, Innovation, InnovationFamily,
    SignBias, StartUp, VarianceModel,
};
use crate::gather::Gather;

storable_words!(VarianceModel { Garch => "garch", Igarch => "igarch", Gjr => "gjr", Egarch => "egarch", Aparch => "aparch",
    Figarch => "figarch", Component => "component", Realized => "realized", Har => "har" });
storable_words!(InnovationFamily { Normal => "normal", StudentT => "student_t", Ged => "ged", SkewedT => "skewed_t" });

impl Serialize for Variance {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self {
            Self::Lagged(model) | Self::Formula(.., Some(model)) => model.serialize(serializer),
            Self::Formula(equation, ..) => Err(serde::ser::Error::custom(format_args!(
                "the custom variance equation {} cannot be stored; keep its parameters, and fix them in a new model",
                equation.0.name()
            ))),
        }
    }
}

impl<'de> Deserialize<'de> for Variance {
    fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        VarianceModel::deserialize(deserializer).map(Self::of)
    }
}

#[derive(Serialize, Deserialize)]
#[serde(remote = "Structure", deny_unknown_fields)]
struct Terms {
    constant: bool,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    in_mean: bool,
    #[serde(default, skip_serializing_if = "are_empty")]
    regressors: [Vec<Regressor>; 2],
    #[serde(rename = "ar")]
    ar_order: usize,
    #[serde(rename = "ma")]
    ma_order: usize,
    variance: Variance,
    p: usize,
    q: usize,
    innovation: InnovationFamily,
}

#[derive(Serialize, Deserialize)]
#[serde(remote = "StartUp", rename_all = "snake_case")]
enum Rule {
    SampleMean,
    Backcast,
    Variance(f64),
}

record! {
    Innovation as "innovation" => {
        |law| family: InnovationFamily = law.family(), nu: Option<f64> = law.nu(), skew: f64 = law.skew();
        load match (family, nu, skew) {
            (InnovationFamily::Normal, None, 0.0) => Ok(Self::normal()),
            (InnovationFamily::StudentT, Some(nu), 0.0) => Self::student_t(nu),
            (InnovationFamily::Ged, Some(nu), 0.0) => Self::ged(nu),
            (InnovationFamily::SkewedT, Some(nu), skew) => Self::skewed_t(nu, skew),
            (family, ..) => Err(Error::invalid_input(format!("nu and skew do not suit the {family} law"))),
        };
        is law;
    }
    Garch as "garch" => {
        |model| #[serde(rename = "terms", with = "Terms")] structure: Structure,
        fixed: Vec<(String, f64)> = finite(&model.fixed)?,
        starts: Vec<(String, f64)> = finite(&model.starts)?,
        variance_targeting: bool,
        #[serde(with = "Rule")] start_up: StartUp = match model.start_up {
            StartUp::Variance(given) => StartUp::Variance(check::finite("the start-up variance", given)?),
            rule => rule,
        },
        #[serde(default, skip_serializing_if = "String::is_empty")] measure: String;
        load {
            structure.check()?;
            check::at_most("given values", fixed.len().max(starts.len()), 10 * Self::MAX_ORDER)?;
            let model = Self { structure, variance_targeting, start_up, measure, ..Self::default() };
            let model = fixed.iter().fold(model, |model, (name, value)| model.fix(name, *value));
            Ok(starts.iter().fold(model, |model, (name, value)| model.start(name, *value)))
        };
    }
    GarchState as "garch_state" => {
        |state| #[serde(with = "Terms")] terms: Structure = state.process.structure.clone(),
        scale: f64 = state.process.scale,
        parameters: Vec<f64> = state.process.parameters.clone(),
        memory: Vec<[f64; 2]> = memory(state),
        quotes: Option<Quotes> = quotes(state);
        load {
            terms.check()?;
            super::coordinates::check_parameters(&terms, &parameters)?;
            check::that((1e-30..=1e30).contains(&scale), "the scale", scale, "between 1e-30 and 1e30")?;
            with_memory(Process::new(terms, parameters, scale)?.into(), &memory, quotes)
        };
        upgrade 2 |old| old.put("quotes", ());
    }
    GarchFit as "garch_fit" => {
        |fit| estimates: Estimates = Estimates::of(fit), returns: Vec<f64> = fit.returns().to_vec();
        load estimates.fit(&returns);
        upgrade 2 |_old| Ok(());
    }
    GarchSelection as "garch_selection" => {
        candidates: Vec<Garch>, criterion: Criterion; load Ok(Self::new(candidates).criterion(criterion));
    }
    GarchRanking as "garch_ranking" => {
        |ranking| criterion: Criterion = ranking.criterion(),
        fits: Vec<Estimates> = ranking.fits().iter().map(Estimates::of).gather(),
        failures: Vec<(Garch, String)> =
            ranking.failures().iter().cloned().map(|failure| (failure.specification, failure.reason)).gather(),
        returns: Vec<f64> = ranking.best().returns().to_vec();
        load {
            check::holdable("values in the fits", 3 * fits.len(), returns.len())?;
            let fits = fits.into_iter().map(|estimates| estimates.fit(&returns)).try_gather()?;
            let failures = failures.into_iter().map(|(specification, reason)| FailedGarch { specification, reason });
            Self::new(criterion, fits, failures.gather())
        };
        upgrade 2 |_old| Ok(());
    }
    GarchX as "garch_x" => {
        |it| model: Garch, series: String, mean: Vec<String> = it.regressors[0].clone(),
        variance: Vec<String> = it.regressors[1].clone();
        load Ok(Self::new(model, series).mean(mean).variance(variance));
    }
    GarchXFit as "garch_x_fit" => { fit: GarchFit }
    Har as "har" => { spans: Vec<usize>, logarithmic: bool }
    HarFit as "har_fit" => {
        |fit| model: Har, measures: Vec<f64> = fit.regression.measures.clone(), recent: Vec<f64>;
        load {
            let fit = model.fit(&measures)?;
            check::same_count("recent values", recent.len(), fit.recent.len()).map(|()| Self { recent, ..fit })
        };
    }
    GarchSimulation as "garch_simulation" => { draws: usize, seed: u64, resampled: bool }
    GarchForecast as "garch_forecast" => {
        |it| means: Vec<f64>, variances: Vec<f64>, return_variances: Vec<f64>, total_mean: f64, total_variance: f64,
        simulation: Option<GarchSimulation>, notes: Vec<Note>;
        check check_series(&[&it.means], &[&it.variances, &it.return_variances])
            .and(check_series(&[&[it.total_mean]], &[&[it.total_variance]]));
    }
    GarchPath as "garch_path" => {
        |path| returns: Vec<f64>, means: Vec<f64>, variances: Vec<f64>, standardized_residuals: Vec<f64>,
        #[serde(default, skip_serializing_if = "Vec::is_empty")] measures: Vec<f64>;
        check check_series(&[&path.returns, &path.means, &path.standardized_residuals], &[&path.variances])
            .and(check_series(&[&path.measures], &[&path.measures]));
    }
    Correlogram as "correlogram" => {
        |it| values: Vec<f64>, band: f64, partial: bool;
        check check::all("values", &it.values, "between -1 and 1", |x| x.abs() <= 1.0).and(check::positive("band", it.band));
    }
    SignBias as "sign_bias" => { sign: TestResult, negative_size: TestResult, positive_size: TestResult, joint: TestResult }
    GarchDiagnostics as "garch_diagnostics" => {
        ljung_box: TestResult, ljung_box_squares: TestResult, arch_lm: TestResult, jarque_bera: TestResult,
        sign_bias: SignBias;
    }
}

fn are_empty<T>(parts: &[Vec<T>; 2]) -> bool {
    parts.iter().all(Vec::is_empty)
}

/// Named values, unless one of them has no JSON form.
fn finite(values: &[(String, f64)]) -> Result<Vec<(String, f64)>> {
    values.iter().map(|(name, value)| Ok((name.clone(), check::finite(name, *value)?))).try_gather()
}

/// How many numbers of the equation's state come from the data. FIGARCH's others are its weights.
fn remembered(process: &Process) -> usize {
    if process.structure.variance == VarianceModel::Figarch { Fractional::LAGS } else { process.equation.0.state_len() }
}

/// For each coming day, what the past has settled of its mean less μ and of its level less ω.
fn memory(state: &GarchState) -> Vec<[f64; 2]> {
    let (means, state) = (&state.filter.means, &state.filter.state[..remembered(&state.process)]);
    let day = |lag| [&means.0[..], state].map(|values| values.get(lag).copied().unwrap_or(0.0));
    (0..means.0.len().max(state.len())).map(day).gather()
}

/// The open gap of a state, and what it has noticed of the days. Older files have none.
#[derive(Serialize, Deserialize, Default)]
#[serde(deny_unknown_fields)]
struct Quotes {
    days_unquoted: usize,
    gap_mean: f64,
    gap_variance: f64,
    zeros: usize,
    illiquid: bool,
    largest_move: f64,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    last_day: Option<Date>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    regressors: Option<Outlook>,
}

fn quotes(state: &GarchState) -> Option<Quotes> {
    let OpenGap { days: days_unquoted, mean: gap_mean, variance: gap_variance } = state.filter.gap;
    let Recent { zeros, is_illiquid: illiquid, largest_move, last_day } = state.recent;
    let regressors = state.tomorrow.as_ref().map(|day| day.outlook.clone());
    Some(Quotes { days_unquoted, gap_mean, gap_variance, zeros, illiquid, largest_move, last_day, regressors })
}

fn with_memory(process: std::sync::Arc<Process>, memory: &[[f64; 2]], quotes: Option<Quotes>) -> Result<GarchState> {
    let (structure, quotes) = (&process.structure, quotes.unwrap_or_default());
    check::same_count("days of memory", memory.len(), structure.lags().max(remembered(&process)))?;
    check::all("the memory", memory.as_flattened(), "at most 1e240 in size", |x| x.abs() <= 1e240)?;
    let gap = OpenGap { days: quotes.days_unquoted, mean: quotes.gap_mean, variance: quotes.gap_variance };
    let mut state = process.filter_at(1.0, &TypicalShocks::unit()).state;
    state[..remembered(&process)].iter_mut().zip(memory).for_each(|(cell, day)| *cell = day[1]);
    let means = memory[..structure.ar_order.max(structure.ma_order)].iter().map(|day| day[0]).gather();
    let filter = Filter { variance: process.model().variance(&state), means: Means(means), state, gap: gap.checked()? };
    let largest_move = check::non_negative("the largest move", quotes.largest_move)?;
    quotes.regressors.iter().try_for_each(|outlook| outlook.check(structure))?;
    let recent = Recent { zeros: quotes.zeros, is_illiquid: quotes.illiquid, largest_move, last_day: quotes.last_day };
    GarchState::new(process, filter, recent, quotes.regressors)
}

/// A fit less its returns, from which the rest is computed again.
#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Estimates {
    specification: Garch,
    /// The free parameters, for returns of unit variance.
    point: Vec<f64>,
    least_alpha: Option<f64>,
    memory: Vec<[f64; 2]>,
    quotes: Option<Quotes>,
    /// The rows of the calendar without a quote, and whether the returns have a zero for each.
    #[serde(default)]
    unquoted: Vec<usize>,
    #[serde(default)]
    stale: bool,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    outlier_day: Option<tailrisk_core::Date>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    series: Option<String>,
    #[serde(default, skip_serializing_if = "are_empty")]
    regressors: [Vec<Vec<f64>>; 2],
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    measures: Vec<Option<f64>>,
}

impl Estimates {
    fn of(fit: &GarchFit) -> Self {
        let Estimation { summit, sample, .. } = &*fit.estimation;
        Self {
            specification: fit.specification().clone(),
            point: summit.point.clone(),
            least_alpha: summit.least_alpha,
            memory: memory(fit.state()),
            quotes: quotes(fit.state()),
            unquoted: sample.unquoted.clone(),
            stale: sample.is_stale,
            outlier_day: fit.outlier_day,
            series: sample.series.clone(),
            regressors: sample.regressors.clone(),
            measures: sample.measures.clone(),
        }
    }

    fn fit(self, returns: &[f64]) -> Result<GarchFit> {
        let Self { specification, point, least_alpha, unquoted, stale: is_stale, series, regressors, measures, .. } =
            self;
        let sample =
            Sample { returns: returns.to_vec(), unquoted, is_stale, series, regressors, measures }.checked()?;
        let series = Series::new(&sample)?;
        let coordinates = series.coordinates(&specification)?;
        let coordinates = coordinates.confined(least_alpha);
        if !coordinates.contains(&point) {
            return Err(Error::invalid_input(format!(
                "the estimates are not those of a {specification}, or are out of range"
            )));
        }
        let mut objective = Objective::new(coordinates, &series, specification.start_up)?;
        let value = check::finite("the log-likelihood", objective.at(&point).0)?;
        let fit = GarchFit::new(&specification, sample, objective, Summit { point, value, least_alpha })?;
        let state = with_memory(fit.state.process, &self.memory, self.quotes)?;
        Ok(GarchFit { state, estimation: fit.estimation, outlier_day: self.outlier_day })
    }
}

/// Refuses series of unequal lengths, a value that is not finite, and a negative one among `variances`.
fn check_series(series: &[&[f64]], variances: &[&[f64]]) -> Result<()> {
    for values in series.iter().chain(variances) {
        check::same_count("values in a series", values.len(), series[0].len())?;
        check::all_finite("the series", values)?;
    }
    variances.iter().try_for_each(|values| check::all("variances", values, "at least 0", |x| x >= 0.0))
}
