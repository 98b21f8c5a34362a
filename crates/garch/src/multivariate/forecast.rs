//! The expected means and covariances of the coming days.

use std::fmt;

use faer::{Mat, MatRef};
use tailrisk_core::internal::{check, write_notes};
use tailrisk_core::{Cell, Note, NoteKind, Result, Table, limits};
use tailrisk_numerics::linalg;

use super::MultivariateGarchFit;
use crate::gather::Gather;

/// What [`MultivariateGarchFit::forecast`] expects of each of the coming days, the next one first.
#[derive(Debug, Clone, PartialEq)]
pub struct CovarianceForecast {
    pub(super) names: Vec<String>,
    pub(super) means: Mat<f64>,
    pub(super) covariances: Vec<Mat<f64>>,
    pub(super) notes: Vec<Note>,
}

impl MultivariateGarchFit {
    /// The expected mean and conditional covariance on each of the next `horizon` days.
    ///
    /// It is exact for the direct models. Beyond the first day CCC and DCC combine forecasts of the
    /// variances and of the correlation, with `Q` standing in for the expected `zzᵀ` or `Ψ`;
    /// [`simulate_sums`](Self::simulate_sums) needs no such approximation.
    ///
    /// # Errors
    /// A horizon of zero or beyond the [`limits`], or a covariance that overflows.
    pub fn forecast(&self, horizon: usize) -> Result<CovarianceForecast> {
        let d = self.dimension();
        check::count("days in the horizon", horizon, 1, limits::HORIZON)?;
        check::holdable("forecast covariance entries", horizon, 2 * d * d.max(8))?;
        let mut days = self.present.state.forecast(horizon)?;
        let (mut factor, mut repairs) = (self.present.factor.clone(), 0);
        for (day, moments) in days.iter_mut().enumerate() {
            let repaired = moments.factorize(self.dynamics().typical(), &mut factor);
            repairs += usize::from(repaired.map_err(|error| error.at(format!("day {} of the forecast", day + 1)))?);
        }
        Ok(CovarianceForecast {
            names: self.names().to_vec(),
            means: linalg::from_fn(horizon, d, &mut |day, i| days[day].mean[i]),
            covariances: days.iter().map(|moments| moments.covariance()).gather(),
            notes: repair_notes(repairs, horizon),
        })
    }
}

pub(super) fn repair_notes(repairs: usize, days: usize) -> Vec<Note> {
    let message = format!("{repairs} of {days} covariances were not positive definite, and were repaired");
    (repairs > 0).then(|| Note::new(NoteKind::Repaired, message)).into_iter().gather()
}

impl CovarianceForecast {
    /// The number of days.
    pub fn horizon(&self) -> usize {
        self.covariances.len()
    }

    /// The expected returns, one day to a row.
    pub fn means(&self) -> MatRef<'_, f64> {
        self.means.as_ref()
    }

    /// The expected covariance of each day's shock.
    pub fn covariances(&self) -> &[Mat<f64>] {
        &self.covariances
    }

    /// The sum of the covariances. Unless a margin has an ARMA mean, it is the covariance of the
    /// returns summed over the horizon.
    pub fn total_covariance(&self) -> Mat<f64> {
        let d = self.names.len();
        linalg::from_fn(d, d, &mut |i, j| self.covariances.iter().map(|day| day[(i, j)]).sum())
    }

    /// Any repairs.
    pub fn notes(&self) -> Vec<Note> {
        self.notes.clone()
    }

    /// A row for each day and series: its mean, its volatility and its correlation with every series.
    pub fn table(&self) -> Table {
        let heads = ["day", "series", "mean", "volatility"].map(String::from);
        let mut table = Table::new(heads.into_iter().chain(self.names.iter().cloned()));
        for (day, covariance) in self.covariances.iter().enumerate() {
            let correlation = tailrisk_numerics::linalg::to_correlation(covariance.as_ref());
            for (i, name) in self.names.iter().enumerate() {
                let own = [
                    (day + 1).into(),
                    name.as_str().into(),
                    self.means[(day, i)].into(),
                    covariance[(i, i)].sqrt().into(),
                ];
                table.push(own.into_iter().chain(correlation.col_as_slice(i).iter().map(|&rho| Cell::Fixed(rho, 3))));
            }
        }
        table
    }
}

impl fmt::Display for CovarianceForecast {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.table())?;
        write_notes(f, &self.notes)
    }
}
