//! Copulas: the dependence between variables, apart from their margins.
//!
//! | To | Use |
//! |---|---|
//! | fit a copula to data, by ranks | [`CopulaFamily`], [`pseudo_observations`] |
//! | fit margins and a copula: IFM, full ML, Ledford-Tawn | [`JointModel`] |
//! | let dependence move from day to day: DCC, Patton's, score-driven | [`MovingCopula`] |
//! | give each pair of many series its own family and tails | [`VineSelection`], [`VineCopula`] |
//! | choose among families; test a fit | [`CopulaSelection`], [`CramerVonMises`] |
//! | measure dependence in a sample | [`Correlation`] |
//! | evaluate, simulate or measure any copula | [`Copula`] |
//! | hold a copula chosen at run time; rotate it | [`AnyCopula`], [`Rotation`] |
//! | join margins by a copula | [`JointLaw`] |
//! | look at dependence with no family assumed | [`EmpiricalCopula`], [`PickandsEstimator`] |
//! | add a family by one formula | [`Generator`], [`Pickands`] |
//!
//! | Family | Dimensions | Dependent tails | Negative dependence |
//! |---|---|---|---|
//! | [`GaussianCopula`] | any | none | yes |
//! | [`StudentCopula`] | any | both | yes |
//! | [`ClaytonCopula`] | any | lower | in two dimensions |
//! | [`FrankCopula`] | any | none | in two dimensions |
//! | [`GumbelCopula`], [`JoeCopula`] | any | upper | by rotation |
//! | [`GalambosCopula`], [`HuslerReissCopula`], [`GumbelACopula`], [`TawnCopula`] | two | upper | by rotation |
//! | [`Bb1Copula`], [`Bb7Copula`], [`SymmetrizedJoeClaytonCopula`] | two | both, each with its own strength | by rotation |
//! | [`VineCopula`] | any | pair by pair | yes |
//! | [`IndependenceCopula`] | any | none | no |
//! | [`ComonotoneCopula`], the upper bound | any | both | by rotation |
//! | [`CountermonotoneCopula`], the lower bound | two | none | always |
//!
//! A portfolio model's copula describes losses, so an upper tail means joint crashes.
//!
//! ```
//! use tailrisk_copula::{Copula, GaussianCopula, GumbelCopula};
//! use tailrisk_core::Level;
//!
//! // The same rank correlation, and very different odds of a joint one-in-a-thousand loss.
//! let gumbel = GumbelCopula::from_kendall_tau(0.3, 2)?.conditional_exceedance(Level::P99_9)?;
//! let gaussian = GaussianCopula::from_kendall_tau(0.3, 2)?.conditional_exceedance(Level::P99_9)?;
//! assert!(gumbel > 0.37 && gaussian < 0.05);
//! # Ok::<(), tailrisk_core::Error>(())
//! ```
//!
//! The feature `serde` makes the built-in copulas storable.
#![cfg_attr(docsrs, feature(doc_cfg))]

mod archimedean;
mod bounds;
mod checked;
mod copula;
mod diagnostics;
mod each;
mod elliptical;
mod empirical;
mod estimation;
mod extreme_value;
mod fallback;
mod forward;
mod joe_clayton;
mod joint;
mod logs;
mod measures;
mod passes;
mod probability;
mod quasi;
mod rotated;
mod rotation;
mod sampling;
#[cfg(feature = "serde")]
mod stored;
mod taylor;
mod uniform_sample;
mod vine;

pub use archimedean::{ArchimedeanCopula, ClaytonCopula, FrankCopula, Generator, GumbelCopula, JoeCopula};
pub use archimedean::{Bb1Copula, Bb7Copula};
pub use bounds::{ComonotoneCopula, CountermonotoneCopula, IndependenceCopula};
pub use copula::{AnyCopula, Copula};
pub use diagnostics::{CopulaRanking, CopulaSelection, Correlation, CramerVonMises, GoodnessOfFit};
pub use elliptical::{ApproximateProbability, GaussianCopula, StudentCopula};
pub use empirical::{EmpiricalCopula, PickandsEstimate, PickandsEstimator};
#[doc(hidden)]
pub use estimation::MovingPaths;
pub use estimation::VineSelection;
pub use estimation::{
    CopulaFamily, CopulaFit, JointFit, JointModel, MarginFamily, MovingCopula, MovingCopulaFit, ParameterRange, Ties,
    pseudo_observations,
};
pub use extreme_value::{
    ExtremeValueCopula, GalambosCopula, GumbelACopula, HuslerReissCopula, Pickands, PiecewisePickandsCopula, TawnCopula,
};
pub use joe_clayton::SymmetrizedJoeClaytonCopula;
pub use joint::JointLaw;
#[doc(hidden)]
pub use quasi::QuasiRandom;
pub use rotated::RotatedCopula;
pub use rotation::Rotation;
pub use taylor::Taylor;
pub use uniform_sample::UniformSample;
pub use vine::{VineCopula, VineEdge};

/// The shared traits and types, so that this crate is the only dependency needed.
pub use tailrisk_core;
