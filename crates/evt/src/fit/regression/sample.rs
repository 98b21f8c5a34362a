//! From a panel to the extremes with their covariates.

use tailrisk_core::internal::{check, names_or_count};
use tailrisk_core::{Error, Note, NoteKind, Panel, Result, stats};
use tailrisk_numerics::linalg;

use super::TailRegression;
use crate::Peaks;
use crate::fit::design::{Design, Row, Terms};
use crate::fit::likelihood::Kind;
use crate::fit::{Extremes, FEWEST};

/// The most covariates of one fit.
const MOST_COVARIATES: usize = 50;

/// A covariate, with its mean and standard deviation over the extremes.
#[derive(Debug, Clone, PartialEq)]
pub(super) struct Covariate {
    pub name: String,
    pub mean: f64,
    pub deviation: f64,
}

/// What a model takes from a panel.
#[derive(Debug, Clone, PartialEq)]
pub(super) struct Sample {
    /// The series, and then each covariate once.
    pub panel: Panel,
    /// The row of each extreme in it.
    pub rows: Vec<usize>,
    pub covariates: [Vec<Covariate>; 2],
    pub extremes: Extremes,
    pub design: Design,
}

impl Sample {
    pub fn new(model: &TailRegression<()>, kind: Kind, panel: &Panel) -> Result<Self> {
        let count = model.covariates.iter().map(Vec::len).sum();
        check::at_most("covariates", count, MOST_COVARIATES)?;
        if model.covariates.iter().flatten().any(|name| *name == model.series) {
            return Err(Error::invalid_input(format!("{:?} is both the series and a covariate", model.series)));
        }
        let of_scale_alone = model.covariates[1].iter().filter(|name| !model.covariates[0].contains(name));
        let panel = panel.select([&model.series].into_iter().chain(&model.covariates[0]).chain(of_scale_alone))?;
        let present = panel.cells(0).enumerate().filter_map(|(row, cell)| Some((row, cell?)));
        let (mut rows, values): (Vec<usize>, Vec<f64>) = present.unzip();
        let extremes = model.family.extremes(kind, &values).map_err(|error| error.at(&model.series))?;
        if let Some(threshold) = extremes.threshold {
            let clusters = Peaks::over(&values, threshold)?.clusters(model.family.run_length);
            let peak = |cluster: &crate::Cluster| (cluster.first..=cluster.last).find(|&i| values[i] == cluster.peak);
            rows = clusters.iter().filter_map(peak).map(|position| rows[position]).collect();
        }
        model.family.settings.check_with(&extremes)?;
        check::at_least("extremes for this many covariates", rows.len(), FEWEST * (count + 1))?;

        let [of_location, of_scale] = model.covariates.each_ref().map(|names| standardize(&panel, &rows, names));
        let (of_location, of_scale) = (of_location?, of_scale?);
        let row = |(i, &row): (usize, &usize)| {
            let scores = [&of_location.1, &of_scale.1].map(|columns| columns.iter().map(|column| column[i]).collect());
            Row::new(panel.value(row, 0).unwrap_or_default(), &model.family.settings.recording, scores)
        };
        let design = Design { kind, rows: rows.iter().enumerate().map(row).collect() };
        Ok(Self { panel, rows, covariates: [of_location.0, of_scale.0], extremes, design })
    }

    /// The standard scores of covariates with the `given` values.
    pub fn scores(&self, given: &[(&str, f64)]) -> Result<Terms> {
        let names = &self.panel.names()[1..];
        if let Some((unknown, _)) = given.iter().find(|(name, _)| !names.iter().any(|known| known == name)) {
            let known = names_or_count(names);
            return Err(Error::invalid_input(format!("{unknown:?} is not among the fit's covariates: {known}")));
        }
        let score = |Covariate { name, mean, deviation }: &Covariate| {
            let values: Vec<f64> = given.iter().filter(|it| it.0 == name).map(|it| it.1).collect();
            check::same_count(&format!("values for the covariate {name:?}"), values.len(), 1)?;
            Ok((check::finite(&format!("the covariate {name:?}"), values[0])? - mean) / deviation)
        };
        let [of_location, of_scale] =
            self.covariates.each_ref().map(|part| part.iter().map(score).collect::<Result<_>>());
        Ok([of_location?, of_scale?])
    }

    pub fn notes(&self) -> Vec<Note> {
        let gaps = self.panel.row_count() - self.extremes.observations;
        let left_out = format!("{gaps} rows in which the series has a gap are left out");
        let left_out = (gaps > 0).then(|| Note::new(NoteKind::Data, left_out));
        left_out.into_iter().chain(self.covariates[1].iter().filter_map(|it| self.note_on_rate(it))).collect()
    }

    /// A note if the covariate's mean over the exceedances is three standard errors from that over all rows.
    fn note_on_rate(&self, Covariate { name, mean, .. }: &Covariate) -> Option<Note> {
        let cells = self.panel.cells(0).zip(self.panel.cells(self.panel.position(name).ok()?));
        let all: Vec<f64> = cells.filter_map(|(value, covariate)| value.and(covariate)).collect();
        let ((usual, spread), rate) = (stats::location_and_spread(&all), self.extremes.rate());
        let z = (mean - usual) / spread * (self.rows.len() as f64 / (1.0 - rate)).sqrt();
        let side = if z > 0.0 { "high" } else { "low" };
        let message = format!(
            "exceedances are more frequent where {name:?} is {side}, but their rate is taken as constant, \
             so VaR and return levels are too low there"
        );
        (rate < 1.0 && z.abs() > 3.0).then(|| Note::new(NoteKind::Model, message))
    }
}

/// The covariates called `names`, and their standard scores in `rows`.
fn standardize(panel: &Panel, rows: &[usize], names: &[String]) -> Result<(Vec<Covariate>, Vec<Vec<f64>>)> {
    let (mut covariates, mut columns) = (Vec::new(), Vec::new());
    for name in names {
        let (column, place) = (panel.position(name)?, format!("the covariate {name:?}"));
        let gap = |row| Error::invalid_input(format!("{place} has a gap at an extreme")).at(panel.row_label(row));
        let values = rows.iter().map(|&row| panel.value(row, column).ok_or_else(|| gap(row)));
        let values = values.collect::<Result<Vec<f64>>>()?;
        check::varying_sample(&format!("{place} at the extremes"), &values, 2)?;
        if let Some(i) = values.iter().position(|x| x.abs() > 1e100) {
            return Err(Error::invalid_value(place, values[i], "at most 1e100 in size").at(panel.row_label(rows[i])));
        }
        let (mean, deviation) = stats::location_and_spread(&values);
        check::that(deviation >= 1e-100, &format!("the spread of {place}"), deviation, "at least 1e-100")?;
        columns.push(values.iter().map(|x| (x - mean) / deviation).collect::<Vec<_>>());
        covariates.push(Covariate { name: name.clone(), mean, deviation });
    }
    let scores = linalg::from_fn(rows.len(), names.len(), &mut |i, j| columns[j][i]);
    match linalg::first_dependent(linalg::gram(scores.as_ref()).as_ref(), 1e-10) {
        Some(j) => Err(Error::invalid_input(format!("the covariate {:?} is collinear with those before it", names[j]))),
        None => Ok((covariates, columns)),
    }
}
