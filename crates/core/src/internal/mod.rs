//! What the crates of the workspace share. It is no part of the stable API.

pub mod check;
pub mod contour;
#[cfg(feature = "serde")]
mod fields;
pub mod file;
mod held;
mod number;
pub mod random;
#[cfg(feature = "serde")]
pub mod record;
mod recording;
#[cfg(feature = "serde")]
pub mod registry;
pub mod stale;
pub mod text;

pub use crate::forecast::{Background, forecast_heading};
pub use crate::laws::{PositiveLaw, ln_probability_between};
pub use crate::note::{in_brief, write_notes};
pub use crate::panel::{names_or_count, row_noun};
pub use crate::parameter::parameter_label;
pub use crate::sample::within_sample;
pub use crate::scenario::{Drawn, LinearLoss, Outturn, Shocks, SpareRoom, Summary, add_weighted, scenario_weights};
pub use crate::table::printable;
pub use held::{HeldLaw, Measures, TypedLaw};
pub use inventory;
pub use number::{Number, grouped};
pub use recording::Recording;
pub use stale::{HALT_DAYS, STALE_SHARE, stale_as_gaps};
pub use tailrisk_numerics::sort;
