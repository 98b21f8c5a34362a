//! Forecasts made day by day, each from the days before it.

mod ahead;
mod books;
mod day;
mod elsewhere;
mod engine;
mod incident;
mod progress;
mod report;
mod schedule;

pub use books::Books;
pub use incident::{Incident, IncidentKind};
pub use progress::Progress;
pub use report::{RollingReport, Tail};
pub(crate) use schedule::Schedule;

use std::ops::{Bound, Range, RangeBounds};
use std::sync::Arc;

use tailrisk_core::internal::{SpareRoom, check};
use tailrisk_core::{AnyRiskModel, Date, Error, Level, Panel, Result, RiskModel};

use crate::Comparison;
use crate::series::check_horizon;
use books::Timeline;
use engine::Engine;
use progress::{Callbacks, Monitor};

/// A rolling run: fit a model to a window of returns, forecast the next day's VaR and ES, take that
/// day in, and go on. The forecast for a day never sees that day or a later one.
///
/// | Option | Default |
/// |---|---|
/// | [`refit_every`](Self::refit_every) | 20 days; in between the model is only updated |
/// | [`levels`](Self::levels) | 95, 97.5 and 99 % |
/// | [`horizon`](Self::horizon) | one day |
/// | [`both_tails`](Self::both_tails) | losses only |
/// | [`between`](Self::between), [`rows`](Self::rows) | every day after the first window |
/// | [`longest_block`](Self::longest_block) | 32 refits |
/// | [`on_progress`](Self::on_progress), [`cancel_when`](Self::cancel_when) | none |
///
/// Refits are grouped in fixed blocks, which run in parallel on rayon's current pool. The first fit
/// of a block is cold, and each later one starts from the one before. The number of threads changes
/// no bit, and neither does [splitting the run](RollingReport::merge). Each refit draws from its own random stream.
///
/// The returns may have gaps, if the model takes them. A series without a quote adds nothing to that
/// day's loss, and its whole move when it is quoted again.
///
/// ```
/// # use tailrisk_core::{Fit, Forecast, Forecaster, Result, RiskModel, Sample};
/// use tailrisk_backtest::Rolling;
/// use tailrisk_core::{Level, Panel, Portfolio};
///
/// /// Tomorrow is like any day of the window.
/// #[derive(Clone)]
/// struct Replay;
/// #[derive(Clone)]
/// struct Window(Panel);
///
/// impl Fit for Replay {
///     type Data = Panel;
///     type Fitted = Window;
///     fn fit(&self, returns: &Panel) -> Result<Window> { Ok(Window(returns.clone())) }
/// }
/// impl RiskModel for Replay {
///     fn name(&self) -> String { "replay".into() }
/// }
/// impl Forecaster for Window {
///     fn forecast(&self, book: &Portfolio) -> Result<Forecast> {
///         Ok(Forecast::from_sample(Sample::new(book.losses(&self.0)?)?))
///     }
///     fn update(&mut self, _: &[f64]) -> Result<()> { Ok(()) }
/// }
///
/// let returns = Panel::new([("A", (0..900).map(|day| 0.01 * f64::from(day * day).sin()).collect::<Vec<_>>())])?;
/// let book = Portfolio::equal_weights(&returns);
/// let report = Rolling::window(400).refit_every(10).run(&Replay, &returns, &book)?;
/// assert_eq!(report.series(Level::P99)?.value_at_risk().len(), 500);
/// println!("{report}"); // violations and tests at each level, and one verdict
/// # Ok::<(), tailrisk_core::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct Rolling {
    pub(crate) schedule: Schedule,
    pub(crate) levels: Vec<Level>,
    pub(crate) both_tails: bool,
    pub(crate) horizon: usize,
    pub(crate) rows: (Bound<usize>, Bound<usize>),
    pub(crate) dates: (Bound<Date>, Bound<Date>),
    pub(crate) callbacks: Callbacks,
}

impl Rolling {
    /// Each fit sees the latest `days` days.
    pub fn window(days: usize) -> Self {
        Self {
            schedule: Schedule { window: days, growing: false, most_days: None, refit_every: 20, longest_block: 32 },
            levels: vec![Level::P95, Level::P97_5, Level::P99],
            both_tails: false,
            horizon: 1,
            rows: (Bound::Unbounded, Bound::Unbounded),
            dates: (Bound::Unbounded, Bound::Unbounded),
            callbacks: Callbacks::default(),
        }
    }

    /// The first fit sees `days` days, and each later one every day so far.
    pub fn growing(days: usize) -> Self {
        let mut rolling = Self::window(days);
        rolling.schedule.growing = true;
        rolling
    }

    /// Lets the window grow to `days` days, and then move. A backtest can so start early in a short file.
    #[must_use]
    pub fn growing_to(mut self, days: usize) -> Self {
        (self.schedule.growing, self.schedule.most_days) = (true, Some(days));
        self
    }

    /// The days from one refit to the next, at least 1. `usize::MAX` fits only once.
    #[must_use]
    pub fn refit_every(mut self, days: usize) -> Self {
        self.schedule.refit_every = days;
        self
    }

    /// The levels to forecast, at least one and all different.
    #[must_use]
    pub fn levels(self, levels: impl AsRef<[Level]>) -> Self {
        Self { levels: levels.as_ref().to_vec(), ..self }
    }

    /// Forecasts, on each day, the loss over `days` days that start with it, for the book of that day.
    /// The run ends with the last span that the returns hold whole. The verdict and the rankings allow for the overlap.
    #[must_use]
    pub fn horizon(self, days: usize) -> Self {
        Self { horizon: days, ..self }
    }

    /// Also forecasts the book's gains, which are the losses of the reversed book.
    #[must_use]
    pub fn both_tails(self) -> Self {
        Self { both_tails: true, ..self }
    }

    /// The most refits in one block of warm starts; 1 makes every fit cold.
    /// Blocks hold one refit at first, and double after every eight blocks up to this length.
    #[must_use]
    pub fn longest_block(mut self, refits: usize) -> Self {
        self.schedule.longest_block = refits;
        self
    }

    /// Forecasts only the days in this range, exactly as the whole run would. The returns given to
    /// [`run`](Self::run) must still start where those of the whole run do.
    #[must_use]
    pub fn between(self, dates: impl RangeBounds<Date>) -> Self {
        Self { dates: (dates.start_bound().cloned(), dates.end_bound().cloned()), ..self }
    }

    /// As [`between`](Self::between), by rows of the returns counted from 0.
    #[must_use]
    pub fn rows(self, rows: impl RangeBounds<usize>) -> Self {
        Self { rows: (rows.start_bound().cloned(), rows.end_bound().cloned()), ..self }
    }

    /// Calls `listener` as days are done: from any thread, but one call at a time and in order.
    #[must_use]
    pub fn on_progress(mut self, listener: impl Fn(Progress<'_>) + Send + Sync + 'static) -> Self {
        self.callbacks.on_progress = Some(Arc::new(listener));
        self
    }

    /// Asks `stop` before each refit and each day. Once it says yes, the run ends with [`Error::Cancelled`].
    #[must_use]
    pub fn cancel_when(mut self, stop: impl Fn() -> bool + Send + Sync + 'static) -> Self {
        self.callbacks.cancel_when = Some(Arc::new(stop));
        self
    }

    /// Forecasts the loss of `book` on each day. Nothing is tested until the report is asked to.
    ///
    /// A later refit, forecast or update that fails loses no day: see [`IncidentKind`].
    ///
    /// # Errors
    /// A setting out of range; a gap that the model cannot take; no day after the first window, or none in the
    /// range; a book that does not match the columns; a failure of the very first fit or forecast,
    /// for which nothing can stand in; [`Error::Cancelled`].
    pub fn run<'a>(
        &self,
        model: &impl RiskModel,
        returns: &Panel,
        book: impl Into<Books<'a>>,
    ) -> Result<RollingReport> {
        self.run_books(model, returns, [book])?.swap_remove(0)
    }

    /// As [`run`](Self::run) for each of many `books`, which share the fits and the draws.
    /// Each book has its own report or its own error.
    ///
    /// # Errors
    /// What fails every book: a setting out of range, no day to forecast, the very first fit, [`Error::Cancelled`].
    pub fn run_books<'a>(
        &self,
        model: &impl RiskModel,
        returns: &Panel,
        books: impl IntoIterator<Item = impl Into<Books<'a>>>,
    ) -> Result<Vec<Result<RollingReport>>> {
        let books: Vec<Books<'_>> = books.into_iter().map(Into::into).collect();
        self.run_model(&model.clone().boxed(), returns, &books, (0, 1))
    }

    /// Runs each of `models` on the same days, and ranks them. A model whose run fails is listed
    /// with its reason, and the others are ranked without it.
    ///
    /// # Errors
    /// As [`run`](Self::run) for the settings, the data and the book; no model, or two of one name;
    /// every model fails.
    pub fn compare<'a>(
        &self,
        models: &[AnyRiskModel],
        returns: &Panel,
        book: impl Into<Books<'a>>,
    ) -> Result<Comparison> {
        let book = book.into();
        plan(book, returns, self.rows_to_forecast(returns)?, self.horizon)?;
        crate::comparison::check_names(models.iter().map(RiskModel::name))?;
        let (mut reports, mut failures) = (Vec::new(), Vec::new());
        for (index, model) in models.iter().enumerate() {
            match self.run_model(model, returns, &[book], (index, models.len())).and_then(|mut all| all.swap_remove(0))
            {
                Ok(report) => reports.push(report),
                Err(Error::Cancelled) => return Err(Error::Cancelled),
                Err(error) => failures.push((model.name(), error)),
            }
        }
        Comparison::with_failures(reports, failures)
    }

    fn run_model(
        &self,
        model: &AnyRiskModel,
        returns: &Panel,
        books: &[Books<'_>],
        place: (usize, usize),
    ) -> Result<Vec<Result<RollingReport>>> {
        let wanted = self.rows_to_forecast(returns)?;
        check::holdable("forecast figures", wanted.len(), books.len().saturating_mul(16 * self.levels.len()))?;
        let plans: Vec<Result<Plan<'_>>> =
            books.iter().map(|&book| plan(book, returns, wanted.clone(), self.horizon)).collect();
        let timelines: Vec<&Timeline<'_>> = plans.iter().flatten().map(|plan| &plan.timeline).collect();
        let Some(first) = plans.iter().flatten().map(|plan| plan.rows.start).min() else {
            return Ok(plans.into_iter().filter_map(Result::err).map(Err).collect());
        };

        let (name, schedule, levels, rows) = (model.name(), self.schedule, &self.levels[..], first..wanted.end);
        let monitor = &Monitor::new(&self.callbacks, &name, rows.len(), place);
        let engine = Engine {
            model,
            returns,
            books: &timelines,
            schedule,
            levels,
            both_tails: self.both_tails,
            horizon: self.horizon,
            monitor,
            spare: &SpareRoom::default(),
        };
        let days = engine.days(rows.clone());
        if !matches!(days, Err(Error::Cancelled)) {
            monitor.advance(rows.len());
        }
        let days = days?;

        let end = rows.end + self.horizon - 1;
        let data_notes = if end == returns.row_count() { returns.notes() } else { returns.rows(0..end)?.notes() };
        let [before, after] = [rows.start, rows.end].map(|row| report::fingerprint(returns, row));
        let mut indices = 0..;
        let report = |plan: &Result<Plan<'_>>| {
            let Plan { timeline, rows, losses } = plan.as_ref().map_err(Error::clone)?;
            let (forecasts, incidents) =
                engine.of_book(indices.next().unwrap_or(0), rows.clone(), &days[rows.start - first..])?;
            let series = |tail: usize, losses| {
                day::into_series(
                    losses,
                    &forecasts.iter().map(|tails| &tails[tail]).collect::<Vec<_>>(),
                    levels,
                    self.horizon,
                )
            };
            Ok(RollingReport {
                model: name.clone(),
                schedule,
                first_row: rows.start,
                dates: returns.dates().map(|dates| dates[rows.clone()].to_vec()),
                gains: if self.both_tails { series(1, losses.iter().map(|loss| -loss).collect()) } else { Vec::new() },
                losses: series(0, losses.clone()),
                incidents,
                data_notes: data_notes.iter().cloned().chain(timeline.note(schedule.window..rows.end)).collect(),
                fingerprints: [
                    if rows.start == first { before } else { report::fingerprint(returns, rows.start) },
                    after,
                ],
            })
        };
        Ok(plans.iter().map(report).collect())
    }

    /// Checks the settings against the returns.
    fn rows_to_forecast(&self, returns: &Panel) -> Result<Range<usize>> {
        self.schedule.check()?;
        check_levels(&self.levels)?;
        check_horizon(self.horizon)?;
        let (window, count) = (self.schedule.window, returns.row_count());
        if window >= count {
            return Err(Error::invalid_input(format!(
                "the window of {window} days leaves no day to forecast: the returns have {count} days, ending on {}",
                returns.row_label(count - 1)
            )));
        }
        check::at_least("days after the first window, for the horizon", count - window, self.horizon)?;
        let count = count + 1 - self.horizon;
        if returns.dates().is_none() && self.dates != (Bound::Unbounded, Bound::Unbounded) {
            return Err(Error::invalid_input("the run is limited by dates, but the returns have none; use `rows`"));
        }
        let wanted = |row: &usize| {
            self.rows.contains(row) && returns.dates().is_none_or(|dates| self.dates.contains(&dates[*row]))
        };
        let (Some(first), Some(last)) = ((window..count).find(wanted), (window..count).rfind(wanted)) else {
            let [from, to] = [window, count - 1].map(|row| returns.row_label(row));
            return Err(Error::invalid_input(format!("the range holds none of the days to forecast, {from} to {to}")));
        };
        Ok(first..last + 1)
    }
}

/// A book with the rows on which it is forecast, and its losses on them.
struct Plan<'a> {
    timeline: Timeline<'a>,
    rows: Range<usize>,
    losses: Vec<f64>,
}

fn plan<'a>(book: Books<'a>, returns: &Panel, wanted: Range<usize>, horizon: usize) -> Result<Plan<'a>> {
    let timeline = book.timeline(returns)?;
    let rows = wanted.start.max(timeline.first_row())..wanted.end;
    if rows.is_empty() {
        return Err(Error::invalid_input(format!("the book holds nothing up to {}", returns.row_label(rows.end - 1))));
    }
    let loss = |row| {
        timeline.on(row).loss(&engine::marked(returns, row, horizon)).map_err(|error| error.at(returns.row_label(row)))
    };
    Ok(Plan { losses: rows.clone().map(loss).collect::<Result<_>>()?, timeline, rows })
}

pub(crate) fn check_levels(levels: &[Level]) -> Result<()> {
    check::count("levels", levels.len(), 1, 1000)?;
    match levels.iter().enumerate().find(|&(index, level)| levels[..index].contains(level)) {
        Some((_, level)) => Err(Error::invalid_input(format!("the level {level} is given twice"))),
        None => Ok(()),
    }
}
