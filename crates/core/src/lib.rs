//! The vocabulary that the crates of tailrisk share.
//!
//! | To | Use |
//! |---|---|
//! | hold prices and turn them into returns | [`Panel`] |
//! | state a book and a confidence | [`Portfolio`], [`Level`] |
//! | get VaR and ES of a law, a sample or a forecast | [`RiskMeasures`] |
//! | value any book in a model's scenarios, or in your own | [`ScenarioSet`], [`Revaluation`] |
//! | fit a model, print it and compare it | [`Fit`], [`Estimate`] |
//! | bring your own law | [`Law`] |
//! | bring your own risk model | [`RiskModel`], [`Forecaster`] |
//! | describe a sample | [`stats`] |
//! | tell why something failed, or should be doubted | [`Error`], [`Note`] |
//!
//! A loss is positive, and so are VaR and ES. The feature `serde` adds the module `store`.
#![cfg_attr(docsrs, feature(doc_cfg))]

mod contribution;
mod error;
mod estimate;
mod event;
mod forecast;
mod forecaster;
mod inference;
#[doc(hidden)]
pub mod internal;
mod law;
mod laws;
mod level;
pub mod limits;
mod measures;
mod model;
mod note;
mod panel;
mod parameter;
mod portfolio;
mod qq;
mod quantile_integral;
mod sample;
mod scenario;
pub mod stats;
#[cfg(feature = "serde")]
pub mod store;
#[cfg(feature = "serde")]
mod stored;
mod summary;
mod table;

pub use jiff::civil::Date;
pub use {faer, rand};

pub use contribution::{Contribution, Contributions};
pub use error::{Error, Result};
pub use estimate::{CovarianceMethod, Criterion, Estimate, Fit};
pub use event::LossEvent;
pub use forecast::Forecast;
pub use forecaster::Forecaster;
pub use inference::{Interval, TestResult};
pub use law::Law;
pub use laws::{CustomLaw, Gamma, LawFamily, LawFit, LogNormal, Normal, ParametricLaw, StudentT, Weibull};
pub use level::Level;
pub use measures::{RiskMeasures, TailRisk};
pub use model::{AnyForecaster, AnyRiskModel, RiskModel};
pub use note::{Note, NoteKind};
pub use panel::{Panel, ReturnKind};
pub use parameter::{Parameter, ParameterStatus};
pub use portfolio::Portfolio;
pub use qq::QqPoints;
pub use sample::{Sample, SimulationError};
pub use scenario::{Revaluation, ScenarioSet};
pub use summary::{Coefficient, Summary};
pub use table::{Cell, Table};

use internal::check;
