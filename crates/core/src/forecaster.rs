//! A fitted risk model, which forecasts a book's loss and takes in new days.

use crate::internal::LinearLoss;
use crate::{Contributions, Date, Error, Forecast, Level, Note, Panel, Portfolio, Result, ScenarioSet};

/// A fitted [`RiskModel`](crate::RiskModel): it forecasts the next day, and takes in that day once it has passed.
pub trait Forecaster: Clone + Send + Sync + 'static {
    /// The loss of `book` on the day after the last one seen.
    ///
    /// # Errors
    /// The book does not match the model's columns.
    fn forecast(&self, book: &Portfolio) -> Result<Forecast>;

    /// Takes in one more day of returns, one for each column, and keeps the fitted parameters.
    /// The caller must pass each day once and in order; [`Forecaster::catch_up`] sees to that by the dates.
    ///
    /// # Errors
    /// A wrong number of returns, one that is not finite, or prices in their place. The model is then unchanged.
    fn update(&mut self, returns: &[f64]) -> Result<()>;

    /// As [`Forecaster::update`], where `None` is a series without a quote. Its next return spans the gap.
    ///
    /// # Errors
    /// As [`Forecaster::update`]. The default refuses a gap.
    fn update_with_gaps(&mut self, returns: &[Option<f64>]) -> Result<()> {
        let refusal = |j: usize| {
            Error::unavailable(format!("a day without a quote of series {}", j + 1), "the model takes no gaps")
        };
        self.update(&returns.iter().enumerate().map(|(j, r)| r.ok_or_else(|| refusal(j))).collect::<Result<Vec<_>>>()?)
    }

    /// The date of the last day seen, if the model knows it.
    fn last_day(&self) -> Option<Date> {
        None
    }

    /// Takes in the days of `returns` after [the last one seen](Forecaster::last_day), and counts them.
    /// Series are matched by name, and other columns are passed over.
    ///
    /// # Errors
    /// The model or the returns have no dates; a series is missing; the returns end before the last day seen,
    /// or leave a hole after it; as [`Forecaster::update`]. The model is then unchanged.
    fn catch_up(&mut self, returns: &Panel) -> Result<usize> {
        let _ = returns;
        Err(Error::unavailable("catching up by date", "the model keeps no dates"))
    }

    /// Takes in one row of a panel with the model's columns, with its date.
    #[doc(hidden)]
    fn take_row(&mut self, returns: &Panel, row: usize) -> Result<()> {
        let gap = match returns.row(row) {
            Ok(day) => return self.update(&day),
            Err(gap) => gap,
        };
        let day: Vec<Option<f64>> = (0..returns.column_count()).map(|j| returns.value(row, j)).collect();
        self.update_with_gaps(&day).map_err(|error| if let Error::Unavailable { .. } = error { gap } else { error })
    }

    /// The shocks behind each [`Forecaster::linear_loss`], which no new day changes.
    /// Unless they will be read `often`, they need not be held.
    #[doc(hidden)]
    fn fixed_shocks(&self, often: bool) -> Option<ScenarioSet> {
        let _ = often;
        None
    }

    /// The next day's loss of `book`, if its forecast is a linear function of fixed shocks and has no note.
    #[doc(hidden)]
    fn linear_loss(&self, book: &Portfolio) -> Option<LinearLoss> {
        let _ = book;
        None
    }

    /// Makes this fit draw from stream `index` of its seed. A rolling run gives each refit its own,
    /// so that simulation errors average out. The default does nothing.
    fn use_stream(&mut self, index: u64) {
        let _ = index;
    }

    /// Makes a fit whose window slides keep its oldest days from now on. A rolling run with a growing
    /// window asks for it. The default does nothing.
    fn keep_old_days(&mut self) {}

    /// The joint returns of all series over the next `horizon` days.
    ///
    /// # Errors
    /// The model has no joint scenarios, or cannot reach the horizon.
    fn scenario_set(&self, horizon: usize) -> Result<ScenarioSet> {
        let _ = horizon;
        Err(Error::unavailable("a scenario set", "the model has no joint scenarios"))
    }

    /// The loss of each book over the next `horizon` days, all from one set of scenarios.
    /// A series' return over the horizon is the sum of its daily returns.
    /// The default serves one day; a model that reaches further overrides this method.
    ///
    /// # Errors
    /// As [`Forecaster::forecast`]; a horizon of zero, or one that the model cannot reach.
    fn forecast_books(&self, books: &[Portfolio], horizon: usize) -> Result<Vec<Forecast>> {
        if horizon != 1 {
            return Err(Error::unavailable(format!("a forecast over {horizon} days"), "the model forecasts one day"));
        }
        books.iter().map(|book| self.forecast(book)).collect()
    }

    /// The loss of `book` over the next `horizon` days.
    ///
    /// # Errors
    /// As [`Forecaster::forecast_books`].
    fn forecast_over(&self, book: &Portfolio, horizon: usize) -> Result<Forecast> {
        self.forecast_books(std::slice::from_ref(book), horizon)?
            .pop()
            .ok_or_else(|| Error::mismatch("forecasts", 0, 1))
    }

    /// The next day's marginal and component VaR and ES of each position.
    ///
    /// # Errors
    /// As [`Forecaster::forecast`], or the model does not see the positions apart.
    fn contributions(&self, book: &Portfolio, level: Level) -> Result<Contributions> {
        let _ = (book, level);
        Err(crate::contribution::not_split())
    }

    /// What a user of this fit should know: bounds reached, repairs, doubts.
    fn notes(&self) -> Vec<Note> {
        Vec::new()
    }

    /// What the fit prints, so that an [`AnyForecaster`](crate::AnyForecaster) can print it too.
    #[doc(hidden)]
    fn printout(&self) -> Option<String> {
        None
    }
}
