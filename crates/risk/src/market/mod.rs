//! Market risk: models that forecast the loss of a book from a window of returns.

mod aggregated;
mod aggregation;
mod book_garch;
mod combination;
mod completion;
mod copula_garch;
mod copula_garch_dependence;
mod copula_garch_fit;
mod cornish_fisher;
mod covariance;
mod direct;
mod filtered;
mod filtered_historical;
mod filters;
mod forecasting;
mod historical;
mod history;
mod margins;
mod parametric;
mod positions;
mod quasi_draws;
mod recommended;
mod simulation;
mod smoother;
#[cfg(feature = "serde")]
mod stored;
mod text;
mod unbiased;
mod window;

pub use aggregated::{Aggregated, AggregatedFit};
pub use aggregation::Aggregation;
pub use book_garch::{BookGarch, BookGarchFit};
pub use combination::{Combination, CombinationFit};
pub use copula_garch::CopulaGarch;
pub use copula_garch_fit::CopulaGarchFit;
pub use covariance::{CovarianceModel, CovarianceModelFit};
pub use direct::{DirectModel, DirectModelFit};
pub use filtered_historical::{FilteredHistorical, FilteredHistoricalFit};
pub use filters::Filters;
pub use historical::{Historical, HistoricalFit};
pub use margins::Margins;
pub use parametric::{Parametric, ParametricFit};
pub use positions::AggregationRule;
pub use recommended::{Recommended, RecommendedFit};
