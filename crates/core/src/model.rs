//! Risk models, as types of their own or chosen at run time.

use std::any::Any;
use std::fmt;
use std::sync::Arc;

use crate::internal::LinearLoss;
use crate::{Contributions, Date, Fit, Forecast, Forecaster, Level, Note, Panel, Portfolio, Result, ScenarioSet};

/// A specification that is [`Fit`] to a window of returns and gives a [`Forecaster`].
/// The rolling engine runs any such model, a user's own included.
///
/// ```
/// use tailrisk_core::{Fit, Forecast, Forecaster, Panel, Portfolio, Result, RiskModel, Sample};
///
/// /// Tomorrow is like any day seen so far.
/// #[derive(Debug, Clone)]
/// struct Replay;
///
/// #[derive(Debug, Clone)]
/// struct Days(Vec<Vec<f64>>);
///
/// impl Fit for Replay {
///     type Data = Panel;
///     type Fitted = Days;
///     fn fit(&self, returns: &Panel) -> Result<Days> {
///         (0..returns.row_count()).map(|i| returns.row(i)).collect::<Result<_>>().map(Days)
///     }
/// }
///
/// impl RiskModel for Replay {
///     fn name(&self) -> String { "replay".into() }
/// }
///
/// impl Forecaster for Days {
///     fn forecast(&self, book: &Portfolio) -> Result<Forecast> {
///         let losses: Result<Vec<f64>> = self.0.iter().map(|day| book.loss(day)).collect();
///         Ok(Forecast::from_sample(Sample::new(losses?)?))
///     }
///     fn update(&mut self, returns: &[f64]) -> Result<()> {
///         self.0.push(returns.to_vec());
///         Ok(())
///     }
/// }
///
/// let models = vec![Replay.boxed()]; // other models can join the list
/// assert_eq!(models[0].name(), "replay");
/// ```
pub trait RiskModel: Fit<Data = Panel, Fitted: Forecaster> + 'static {
    /// A short name for reports.
    fn name(&self) -> String;

    /// This model with its type erased, to put in a list with others.
    fn boxed(self) -> AnyRiskModel {
        AnyRiskModel::new(self)
    }
}

/// Any [`RiskModel`] under one type, for lists of mixed models. Made by [`RiskModel::boxed`].
#[derive(Clone)]
pub struct AnyRiskModel {
    name: String,
    model: Arc<dyn ErasedModel>,
}

impl AnyRiskModel {
    pub(crate) fn new(model: impl RiskModel) -> Self {
        Self { name: model.name(), model: Arc::new(model) }
    }

    /// This model under another name in reports.
    #[must_use]
    pub fn named(self, name: impl Into<String>) -> Self {
        Self { name: name.into(), ..self }
    }

    /// The model inside, if it is an `M`.
    pub fn downcast_ref<M: RiskModel>(&self) -> Option<&M> {
        (&*self.model as &dyn Any).downcast_ref()
    }
}

impl Fit for AnyRiskModel {
    type Data = Panel;
    type Fitted = AnyForecaster;

    fn fit(&self, returns: &Panel) -> Result<AnyForecaster> {
        self.model.fit_erased(returns, None)
    }

    fn refit(&self, returns: &Panel, previous: &AnyForecaster) -> Result<AnyForecaster> {
        self.model.fit_erased(returns, Some(previous))
    }
}

impl RiskModel for AnyRiskModel {
    fn name(&self) -> String {
        self.name.clone()
    }

    fn boxed(self) -> Self {
        self
    }
}

impl fmt::Debug for AnyRiskModel {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("AnyRiskModel").field(&self.name).finish()
    }
}

/// A fitted [`AnyRiskModel`].
pub struct AnyForecaster(Box<dyn ErasedForecaster>);

impl AnyForecaster {
    pub(crate) fn new(fitted: impl Forecaster) -> Self {
        Self(Box::new(fitted))
    }

    /// The fitted model inside, if it is an `F`.
    pub fn downcast_ref<F: Forecaster>(&self) -> Option<&F> {
        (&*self.0 as &dyn Any).downcast_ref()
    }
}

impl Clone for AnyForecaster {
    fn clone(&self) -> Self {
        self.0.clone_erased()
    }
}

impl fmt::Debug for AnyForecaster {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("AnyForecaster").finish_non_exhaustive()
    }
}

/// Prints as the fit inside, if that is one of the library's. Of any other it prints the notes.
impl fmt::Display for AnyForecaster {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.printout() {
            Some(text) => f.write_str(&text),
            None => f.write_str("A fitted risk model").and_then(|()| crate::note::write_notes(f, &self.notes())),
        }
    }
}

trait ErasedModel: Any + Send + Sync {
    fn fit_erased(&self, returns: &Panel, previous: Option<&AnyForecaster>) -> Result<AnyForecaster>;
}

impl<M: RiskModel> ErasedModel for M {
    fn fit_erased(&self, returns: &Panel, previous: Option<&AnyForecaster>) -> Result<AnyForecaster> {
        let fitted = match previous.and_then(AnyForecaster::downcast_ref) {
            Some(previous) => self.refit(returns, previous),
            None => self.fit(returns),
        };
        fitted.map(AnyForecaster::new)
    }
}

/// Declares the object-safe twin of [`Forecaster`], and forwards to it in both directions.
macro_rules! erase_forecaster {
    ($($name:ident as $twin:ident($([$mutable:tt])? $($argument:ident: $kind:ty),*) -> $answer:ty;)*) => {
        trait ErasedForecaster: Any + Send + Sync {
            fn clone_erased(&self) -> AnyForecaster;
            $(fn $twin(&$($mutable)? self, $($argument: $kind),*) -> $answer;)*
        }

        impl<F: Forecaster> ErasedForecaster for F {
            fn clone_erased(&self) -> AnyForecaster {
                AnyForecaster(Box::new(self.clone()))
            }

            $(fn $twin(&$($mutable)? self, $($argument: $kind),*) -> $answer {
                self.$name($($argument),*)
            })*
        }

        impl Forecaster for AnyForecaster {
            $(fn $name(&$($mutable)? self, $($argument: $kind),*) -> $answer {
                self.0.$twin($($argument),*)
            })*
        }
    };
}

erase_forecaster! {
    update as update_erased([mut] returns: &[f64]) -> Result<()>;
    update_with_gaps as update_with_gaps_erased([mut] returns: &[Option<f64>]) -> Result<()>;
    catch_up as catch_up_erased([mut] returns: &Panel) -> Result<usize>;
    take_row as take_row_erased([mut] returns: &Panel, row: usize) -> Result<()>;
    fixed_shocks as fixed_shocks_erased(often: bool) -> Option<ScenarioSet>;
    linear_loss as linear_loss_erased(book: &Portfolio) -> Option<LinearLoss>;
    use_stream as use_stream_erased([mut] index: u64) -> ();
    keep_old_days as keep_old_days_erased([mut]) -> ();
    last_day as last_day_erased() -> Option<Date>;
    scenario_set as scenario_set_erased(horizon: usize) -> Result<ScenarioSet>;
    forecast as forecast_erased(book: &Portfolio) -> Result<Forecast>;
    forecast_books as forecast_books_erased(books: &[Portfolio], horizon: usize) -> Result<Vec<Forecast>>;
    forecast_over as forecast_over_erased(book: &Portfolio, horizon: usize) -> Result<Forecast>;
    contributions as contributions_erased(book: &Portfolio, level: Level) -> Result<Contributions>;
    notes as notes_erased() -> Vec<Note>;
    printout as printout_erased() -> Option<String>;
}
