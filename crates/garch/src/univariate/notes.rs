//! What a user of a fit should know about it.

use tailrisk_core::{Cell, Estimate, Note, NoteKind, Parameter, ParameterStatus};

use super::coordinates::Purpose;
use super::fit::Estimation;
use super::search::cusps;
use super::structure::{Structure, Variance};
use super::{Garch, GarchFit, VarianceModel, arma};
use crate::gather::Gather;

/// The |z| from which a single day sways the estimates.
const OUTLIER: f64 = 10.0;

pub(super) fn of(fit: &GarchFit) -> Vec<Note> {
    let mut notes = Vec::new();
    let mut add =
        |kind, messages: Vec<String>| notes.extend(messages.into_iter().map(|message| Note::new(kind, message)));
    add(NoteKind::OnBound, on_bounds(fit));
    if has_no_long_run(fit) {
        let Estimation { coordinates, summit, .. } = &*fit.estimation;
        let is_bound = coordinates.active(&summit.point).any(|constraint| constraint.purpose == Purpose::Persistence);
        let message =
            format!("the persistence is {}, so the variance has no long-run level", Cell::from(fit.persistence().ok()));
        add(if is_bound { NoteKind::OnBound } else { NoteKind::Model }, vec![message]);
    }
    add(NoteKind::Model, on_model(fit));
    if cusps::least_power(&fit.estimation.coordinates, &fit.estimation.summit.point) < 1.0 {
        let message = "with delta or the GED's nu below 1 the likelihood has a spike wherever a residual is zero, so \
                       the mean parameters come from a direct search and other maxima lie close by";
        add(NoteKind::Inference, vec![message.into()]);
    }
    add(NoteKind::Model, on_next_volatility(fit).into_iter().gather());
    add(NoteKind::Data, on_data(fit));
    if fit.specification().variance_targeting {
        add(NoteKind::Inference, vec!["standard errors take the targeted variance as known".into()]);
    }
    notes
}

/// IGARCH is so by design, which needs no note.
fn has_no_long_run(fit: &GarchFit) -> bool {
    let process = &fit.state.process;
    process.structure.variance != VarianceModel::Igarch && process.long_run_variance() == Ok(None)
}

fn on_bounds(fit: &GarchFit) -> Vec<String> {
    let Estimation { coordinates, summit, .. } = &*fit.estimation;
    let is_student = coordinates.structure.innovation.is_student();
    let describe = |Parameter { name, value, .. }: Parameter| match name.as_str() {
        "nu" if is_student && value > 3.0 => {
            "nu ran to infinity: the innovations' tails are no heavier than normal".into()
        }
        "nu" if is_student => {
            format!("nu is on its lower bound, {}: the innovations may have no finite variance", Cell::Number(value))
        }
        _ => format!("{name} is on its bound, {}", Cell::Number(value)),
    };
    let bound = fit.parameters().into_iter().filter(|parameter| parameter.status == ParameterStatus::OnBound);
    let mut messages: Vec<String> = bound.map(describe).gather();
    // A persistence of 1 has a note of its own.
    let is_told = |purpose| purpose == Purpose::Persistence && has_no_long_run(fit);
    messages.extend(coordinates.active(&summit.point).filter(|constraint| !is_told(constraint.purpose)).map(|constraint| match constraint.purpose {
        Purpose::Persistence if coordinates.structure.variance == VarianceModel::Igarch => {
            "the derived coefficient is on its bound, 0".into()
        }
        Purpose::Persistence => "the coefficients of the variance equation are on the bound of their sum".into(),
        Purpose::PositiveAfterFall(lag) => format!("alpha{0} + gamma{0} is on its bound, 0", lag + 1),
        Purpose::Declared(index) => match coordinates.structure.variance.built_in() {
            Some(model) => model.limits()[index].into(),
            None => format!("constraint {} of the variance equation binds", index + 1),
        },
        Purpose::Stationary => "the AR part is on the edge of stationarity".into(),
        Purpose::Invertible => "the MA part is on the edge of invertibility".into(),
        Purpose::StableFilter => "alpha was kept from falling further: beyond this the filter amplifies its own errors, and the likelihood is erratic".into(),
    }));
    messages
}

/// Whether BIC prefers the same mean and law with a constant variance.
fn shows_no_arch_effect(fit: &GarchFit) -> bool {
    // Most fits are spared the second fit, which could not come near them.
    if fit.estimation.clustering >= 50.0 {
        return false;
    }
    let model = fit.specification();
    let mut structure = Structure {
        variance: Variance::Lagged(VarianceModel::Garch),
        p: 0,
        q: 0,
        in_mean: false,
        ..model.structure.clone()
    };
    structure.regressors[1].clear();
    let names = structure.names();
    let is_kept = |name: &str| name != "omega" && names.iter().any(|kept| kept == name);
    let fixed = model.fixed.iter().filter(|(name, _)| is_kept(name)).cloned().gather();
    let is_estimated = |p: &Parameter| !is_kept(&p.name) && p.status != ParameterStatus::Fixed;
    let constant = Garch { structure, fixed, ..Garch::default() };
    fit.parameters().iter().filter(|p| is_estimated(p)).count() > 1
        && constant.fit_sample(fit.estimation.sample.clone(), None).is_ok_and(|constant| constant.bic() < fit.bic())
}

/// Whether BIC prefers one lag less of both AR and MA, which is this model with a root common to the two.
fn has_cancelling_roots(fit: &GarchFit) -> bool {
    let (mut smaller, structure) = (fit.specification().clone(), &fit.specification().structure);
    let is_estimated = |place: usize| fit.estimation.coordinates.free().contains(&place);
    if structure.ar_order.min(structure.ma_order) == 0 || !structure.ar().chain(structure.ma()).all(is_estimated) {
        return false;
    }
    smaller.starts.clear();
    let smaller = smaller.arma(structure.ar_order - 1, structure.ma_order - 1);
    smaller.fit_sample(fit.estimation.sample.clone(), None).is_ok_and(|smaller| smaller.bic() < fit.bic())
}

fn on_model(fit: &GarchFit) -> Vec<String> {
    let process = &fit.state.process;
    let (structure, parameters) = (&process.structure, &process.parameters);
    let mut messages = Vec::new();
    if structure.p > 0
        && parameters[structure.alpha().start..structure.gamma().end].iter().all(|weight| weight.abs() < 1e-9)
    {
        messages.push("the variance does not respond to shocks: there is no ARCH effect, and beta only shapes a drift from the start-up value".into());
    } else if shows_no_arch_effect(fit) {
        messages.push("there is no clear ARCH effect: BIC prefers a constant variance, so the parameters of the variance mean little".into());
    }
    if has_cancelling_roots(fit) {
        messages.push(format!(
            "an AR root and an MA root cancel as far as the data can tell, so these terms are not identified and their standard errors mislead; BIC prefers ARMA({},{})",
            structure.ar_order - 1,
            structure.ma_order - 1
        ));
    }
    if arma::reflections(parameters[structure.ar()].to_vec()).is_none() {
        messages.push("the AR part is not stationary".into());
    }
    if arma::reflections(parameters[structure.ma()].iter().map(|theta| -theta).gather()).is_none() {
        messages.push("the MA part is not invertible".into());
    }
    messages
}

fn on_data(fit: &GarchFit) -> Vec<String> {
    let (quotes, mut messages) = (fit.estimation.quotes, Vec::new());
    if quotes < 100 && fit.parameter_count() > 0 {
        messages.push(format!("{quotes} observations are few for a model of volatility"));
    }
    messages.extend(fit.estimation.sample.oddity());
    let (sample, is_measured) = (&fit.estimation.sample, fit.specification().structure.is_measured());
    let is_missed =
        |(row, measure): &(usize, &Option<f64>)| measure.is_none() && sample.unquoted.binary_search(row).is_err();
    if let (true, missed @ 1..) = (is_measured, sample.measures.iter().enumerate().filter(is_missed).count()) {
        messages
            .push(format!("the measure is missing or zero on {missed} of the days, where it was taken as expected"));
    }
    if let Some((index, size)) = outlier(fit) {
        let undated = || format!("return {} of {}", index + 1, fit.returns().len());
        let day = fit.outlier_day.map_or_else(undated, |date| format!("the return of {date}"));
        messages.push(format!("{day} is a move of {} sigma, which may sway the estimates", Cell::Fixed(size, 0)));
    }
    messages
}

/// The place and the |z| of the largest residual, if it is large enough to sway the estimates.
pub(super) fn outlier(fit: &GarchFit) -> Option<(usize, f64)> {
    let sizes = fit.standardized_residuals().iter().map(|z| z.abs()).enumerate();
    let outliers = sizes.filter(|(_, size)| *size >= OUTLIER);
    // Counting is a vector loop, and mostly finds none.
    (outliers.clone().count() > 0).then(|| outliers.max_by(|a, b| a.1.total_cmp(&b.1)))?
}

/// A volatility above every move so far, or far below any in the sample, is an artefact of the equation.
fn on_next_volatility(fit: &GarchFit) -> Option<String> {
    let (next, process) = (fit.next_variance().sqrt(), &fit.state.process);
    // Mostly the first few days settle it.
    if fit.returns().iter().any(|r| next <= 1.25 * r.abs()) && fit.variances().iter().any(|v| next >= 0.1 * v.sqrt()) {
        return None;
    }
    let largest = fit.returns().iter().fold(fit.state.recent.largest_move, |largest, r| r.abs().max(largest));
    let least = fit.variances().iter().fold(process.scale.powi(2), |least, &variance| variance.min(least)).sqrt();
    let (comparison, bound) = match next {
        _ if next > 1.25 * largest => ("the largest move so far is", largest),
        _ if next < 0.1 * least => ("the least in the sample is", least),
        _ => return None,
    };
    let [next, bound] = [next, bound].map(Cell::Number);
    Some(format!(
        "the next volatility, {next}, is implausible: {comparison} {bound}; refit, or use a model such as GJR"
    ))
}
