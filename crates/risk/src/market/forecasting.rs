//! What every fitted market model does alike: dates, gaps, notes, and a check on its own answer.

use std::sync::Arc;

use tailrisk_core::internal::{Background, LinearLoss, within_sample};
use tailrisk_core::{
    Cell, Contributions, Error, Forecast, Level, Note, NoteKind, Panel, Portfolio, Result, RiskMeasures, Sample,
    ScenarioSet, TailRisk,
};

use super::history::{Day, History};
use super::simulation::check_horizon;

/// No filter that fits its data expects a daily volatility beyond so many times the [`worst_day`].
const PLAUSIBLE: f64 = 1.5;

/// A fit's history. [`forecaster`] implements it.
pub(super) trait HasHistory {
    fn history(&self) -> &Arc<History>;
    fn history_mut(&mut self) -> &mut Arc<History>;
}

/// The part of a fitted model that is its own. [`forecaster`] makes a `Forecaster` of it.
pub(super) trait MarketFit: HasHistory + Send + Sync {
    /// Renews what depends on the seed, now that it has moved on to stream `index`.
    fn redraw(&mut self, index: u64) {
        let _ = index;
    }

    /// Makes a window that slides grow instead.
    fn grow(&mut self) {}

    /// Takes in a day, whole or not at all. `history` includes it already.
    fn take_in(&mut self, day: &Day, history: &mut History) -> Result<()>;

    fn scenarios(&self, horizon: usize) -> Result<ScenarioSet> {
        let _ = horizon;
        Err(Error::unavailable("a scenario set", "the model sees only the book's loss"))
    }

    fn losses(&self, books: &[Portfolio], horizon: usize) -> Result<Vec<Forecast>> {
        self.scenarios(horizon)?.forecasts(books)
    }

    fn split(&self, book: &Portfolio, level: Level, horizon: usize) -> Result<Contributions> {
        self.scenarios(horizon)?.contributions(book, level)
    }

    /// See `Forecaster::fixed_shocks`.
    fn shocks(&self, often: bool) -> Option<ScenarioSet> {
        let _ = often;
        None
    }

    /// See `Forecaster::linear_loss`. The book has been checked.
    fn linear(&self, book: &Portfolio) -> Option<LinearLoss> {
        let _ = book;
        None
    }

    /// The series that the model cannot forecast, each with the reason.
    fn unknown(&self) -> Vec<(usize, Error)> {
        self.history().too_short()
    }

    /// What stands in for the series that other models would not know.
    fn stand_ins(&self) -> Vec<Note> {
        Vec::new()
    }

    /// What is odd in the data, and what the model does about it.
    fn data_notes(&self) -> Vec<Note> {
        [self.history().notes(), self.stand_ins()].concat()
    }

    /// Says so if the scenarios over `horizon` are not drawn in the way that was asked for.
    fn note_on_draws(&self, horizon: usize) -> Option<Note> {
        let _ = horizon;
        None
    }

    /// The notes on the estimates.
    fn model_notes(&self) -> Vec<Note> {
        Vec::new()
    }
}

/// Implements `Forecaster` for a [`MarketFit`] with the fields `history` and `model`.
/// A blanket implementation cannot, as the trait is another crate's.
macro_rules! forecaster {
    ($fit:ty) => {
        const _: () = {
            use tailrisk_core::{Contributions, Date, Forecast, Level, Note, Panel, Portfolio, Result, ScenarioSet};
            use $crate::market::forecasting::{self, HasHistory, MarketFit};
            use $crate::market::history::History;

            impl HasHistory for $fit {
                fn history(&self) -> &std::sync::Arc<History> {
                    &self.history
                }

                fn history_mut(&mut self) -> &mut std::sync::Arc<History> {
                    &mut self.history
                }
            }

            impl tailrisk_core::Forecaster for $fit {
                fn forecast(&self, book: &Portfolio) -> Result<Forecast> {
                    self.forecast_over(book, 1)
                }

                fn forecast_books(&self, books: &[Portfolio], horizon: usize) -> Result<Vec<Forecast>> {
                    forecasting::forecasts(std::sync::Arc::new(self.clone()), books, horizon)
                }

                fn contributions(&self, book: &Portfolio, level: Level) -> Result<Contributions> {
                    forecasting::check_book(self, book).and_then(|()| self.split(book, level, 1))
                }

                fn scenario_set(&self, horizon: usize) -> Result<ScenarioSet> {
                    forecasting::scenario_set(self, horizon)
                }

                fn fixed_shocks(&self, often: bool) -> Option<ScenarioSet> {
                    self.shocks(often)
                }

                fn linear_loss(&self, book: &Portfolio) -> Option<tailrisk_core::internal::LinearLoss> {
                    forecasting::linear_loss(self, book)
                }

                fn update(&mut self, returns: &[f64]) -> Result<()> {
                    self.update_with_gaps(&returns.iter().copied().map(Some).collect::<Vec<_>>())
                }

                fn update_with_gaps(&mut self, returns: &[Option<f64>]) -> Result<()> {
                    forecasting::take_day(self, returns, None, false)
                }

                fn take_row(&mut self, returns: &Panel, row: usize) -> Result<()> {
                    forecasting::take_row(self, returns, row)
                }

                fn catch_up(&mut self, returns: &Panel) -> Result<usize> {
                    let mut next = self.clone();
                    forecasting::catch_up(&mut next, returns).inspect(|_| *self = next)
                }

                fn last_day(&self) -> Option<Date> {
                    self.history().last_day()
                }

                fn use_stream(&mut self, index: u64) {
                    self.model.simulation.use_stream(index);
                    self.redraw(index);
                }

                fn keep_old_days(&mut self) {
                    self.grow();
                }

                fn notes(&self) -> Vec<Note> {
                    [self.data_notes(), self.model_notes()].concat()
                }

                fn printout(&self) -> Option<String> {
                    Some(self.to_string())
                }
            }
        };
    };
}
pub(super) use forecaster;

pub(super) fn take_day(
    fit: &mut dyn MarketFit,
    returns: &[Option<f64>],
    date: Option<tailrisk_core::Date>,
    from_prices: bool,
) -> Result<()> {
    let (mut history, day) = fit.history().after(returns, date, from_prices)?;
    fit.take_in(&day, &mut history)?;
    *fit.history_mut() = Arc::new(history);
    Ok(())
}

pub(super) fn take_row(fit: &mut dyn MarketFit, returns: &Panel, row: usize) -> Result<()> {
    let day: Vec<Option<f64>> = (0..returns.column_count()).map(|j| returns.value(row, j)).collect();
    if let Some(history) = fit.history().before_first_returns(returns, row) {
        *fit.history_mut() = Arc::new(history);
    }
    take_day(fit, &day, returns.dates().and_then(|dates| dates.get(row).copied()), returns.first_span(0).is_some())
}

pub(super) fn catch_up(fit: &mut dyn MarketFit, returns: &Panel) -> Result<usize> {
    let returns = returns.select(fit.history().names.iter())?;
    let rows = fit.history().new_rows(&returns)?;
    rows.clone().try_for_each(|row| take_row(fit, &returns, row).map_err(|error| error.at(returns.row_label(row))))?;
    Ok(rows.len())
}

pub(super) fn check_book(fit: &dyn MarketFit, book: &Portfolio) -> Result<()> {
    book.check_columns(&fit.history().names)?;
    book.check_held(&fit.unknown())
}

pub(super) fn scenario_set(fit: &dyn MarketFit, horizon: usize) -> Result<ScenarioSet> {
    check_horizon(horizon)?;
    let (history, notes) =
        (fit.history(), Vec::from_iter(fit.note_on_draws(horizon).into_iter().chain(fit.data_notes())));
    Ok(fit.scenarios(horizon)?.described(history.last_day(), horizon, fit.unknown(), Arc::new(move || notes.clone())))
}

pub(super) fn linear_loss(fit: &dyn MarketFit, book: &Portfolio) -> Option<LinearLoss> {
    check_book(fit, book).ok()?;
    let mut loss = fit.linear(book)?;
    loss.plausible_volatility = worst_day(fit.history(), book).map_or(f64::INFINITY, |worst| PLAUSIBLE * worst);
    Some(loss)
}

pub(super) fn forecasts(fit: Arc<dyn MarketFit>, books: &[Portfolio], horizon: usize) -> Result<Vec<Forecast>> {
    check_horizon(horizon)?;
    let (history, unknown) = (fit.history(), fit.unknown());
    books.iter().try_for_each(|book| book.check_columns(&history.names).and_then(|()| book.check_held(&unknown)))?;
    let forecasts = fit.losses(books, horizon)?;
    let next_day = if horizon > 1 { fit.losses(books, 1).unwrap_or_default() } else { Vec::new() };
    let finish = |(index, (forecast, book)): (usize, (Forecast, &Portfolio))| {
        let doubt = match next_day.get(index) {
            Some(next_day) => doubt_on_paths(&forecast, next_day, history, book, horizon),
            None => doubt_on_day(&forecast, history, book).filter(|_| horizon == 1),
        };
        let background = Arc::new(Behind { fit: fit.clone(), book: book.clone(), horizon });
        forecast
            .with_notes(doubt.into_iter().chain(fit.note_on_draws(horizon)))
            .dated(history.last_day(), horizon)
            .with_background(background)
    };
    Ok(forecasts.into_iter().zip(books).enumerate().map(finish).collect())
}

/// The loss if every position made the move that `size` gives, the wrong way.
fn all_wrong(history: &History, book: &Portfolio, size: fn(&super::history::Track) -> f64) -> f64 {
    book.weights().iter().zip(&history.tracks).map(|(weight, track)| weight.abs() * size(track)).sum()
}

/// The loss if every position made its largest move the wrong way, where that is known.
fn worst_day(history: &History, book: &Portfolio) -> Option<f64> {
    Some(all_wrong(history, book, |track| track.largest)).filter(|&worst| worst > 0.0 && history.knows_its_past())
}

fn doubt_on_day(forecast: &Forecast, history: &History, book: &Portfolio) -> Option<Note> {
    let (volatility, worst) = (forecast.volatility().ok()?, worst_day(history, book)?);
    (volatility > PLAUSIBLE * worst && volatility.is_finite()).then(|| {
        let [volatility, worst] = [volatility, worst].map(Cell::Number);
        let message = format!("implausible and unreliable: a daily volatility of {volatility}, where the largest moves seen would lose {worst}");
        Note::new(NoteKind::Model, message)
    })
}

/// Risk grows about as the root of time, from tomorrow's or from the usual level. Far more comes from a few exploding paths.
fn doubt_on_paths(
    forecast: &Forecast,
    next_day: &Forecast,
    history: &History,
    book: &Portfolio,
    horizon: usize,
) -> Option<Note> {
    let risk = |forecast: &Forecast| forecast.tail_risk(&[Level::P97_5]).ok()?.pop();
    let (over_horizon, daily) = (risk(forecast)?.expected_shortfall, risk(next_day)?.expected_shortfall);
    let drift =
        forecast.scenarios().map_or(f64::INFINITY, |sample| sample.mean().clamp(0.0, horizon as f64 * daily.abs()));
    let expected = (horizon as f64).sqrt() * daily.max(all_wrong(history, book, |track| 2.5 * track.mean_size()));
    (over_horizon > 2.0 * expected + drift && over_horizon.is_finite()).then(|| {
        let [over_horizon, expected] = [over_horizon, expected].map(Cell::Number);
        let message = format!(
            "unreliable: explosive paths dominate the {horizon}-day ES of {over_horizon}, where the root of time would give \
             about {expected}; try a GARCH or GJR filter, or thinner tails"
        );
        Note::new(NoteKind::Model, message)
    })
}

struct Behind {
    fit: Arc<dyn MarketFit>,
    book: Portfolio,
    horizon: usize,
}

impl Background for Behind {
    fn contributions(&self, level: Level) -> Result<Contributions> {
        self.fit.split(&self.book, level, self.horizon)
    }

    fn notes(&self) -> Vec<Note> {
        self.book.concerning(&self.fit.history().names, self.fit.data_notes())
    }
}

/// The refusal of a model that splits its risk over one day only.
pub(super) fn check_one_day(horizon: usize) -> Result<()> {
    if horizon == 1 {
        return Ok(());
    }
    Err(Error::unavailable("the risk of each position over several days", "the model splits one day's risk only"))
}

/// The marginal VaR and ES when each unit loss is linear in the book's loss: `means` + `betas` × (L − E L).
pub(super) fn linear_marginals(book: &Portfolio, risk: TailRisk, means: &[f64], betas: &[f64]) -> Vec<(f64, f64)> {
    let mean: f64 = book.weights().iter().zip(means).map(|(w, m)| w * m).sum();
    let (var, es) = (risk.value_at_risk - mean, risk.expected_shortfall - mean);
    means.iter().zip(betas).map(|(m, beta)| (m + beta * var, m + beta * es)).collect()
}

/// The allocation of a book that holds only the first column, whose risk is all its own.
pub(super) fn to_the_only_position(
    names: &[String],
    book: &Portfolio,
    forecast: &Forecast,
    level: Level,
) -> Result<Contributions> {
    let (risk, weight) = (within_sample(forecast, level)?, book.weights()[0]);
    let mut marginals = vec![(0.0, 0.0); names.len()];
    marginals[0] = (risk.value_at_risk / weight, risk.expected_shortfall / weight);
    Contributions::new(names, book, level, &marginals)
}

/// The forecast of a loss that is certain, as that of cash is.
pub(super) fn certain(loss: f64) -> Result<Forecast> {
    Ok(Forecast::from_sample(Sample::new(vec![loss; 10_000])?))
}
