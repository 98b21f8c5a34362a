//! The stored form of a forecast.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::{Forecast, Source};
use crate::internal::{HeldLaw, Measures, registry};
use crate::{Date, Note, Result, Sample, check, record};

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case", deny_unknown_fields)]
enum SourceRecord {
    Law {
        #[serde(with = "registry")]
        law: HeldLaw,
        location: f64,
        scale: f64,
    },
    Sample {
        sample: Arc<Sample>,
        simulated: bool,
    },
    Measures {
        #[serde(with = "registry")]
        measures: Arc<dyn Measures>,
        volatility: f64,
        simulated: bool,
    },
}

impl SourceRecord {
    fn of(&Forecast { ref source, simulated, .. }: &Forecast) -> Self {
        match source.clone() {
            Source::Law { law, location, scale } => Self::Law { law, location, scale },
            Source::Sample(sample) => Self::Sample { sample, simulated },
            Source::Measures { measures, volatility } => Self::Measures { measures, volatility, simulated },
        }
    }

    /// The source, and whether it is simulated.
    fn load(self) -> Result<(Source, bool)> {
        match self {
            Self::Law { law, location, scale } => Forecast::from_scaled_law(law.clone(), location, scale)
                .map(|_| (Source::Law { law, location, scale }, false)),
            Self::Sample { sample, simulated } => Ok((Source::Sample(sample), simulated)),
            Self::Measures { measures, volatility, simulated } => check::non_negative("the volatility", volatility)
                .map(|volatility| (Source::Measures { measures, volatility }, simulated)),
        }
    }
}

record! {
    Forecast as "forecast" => {
        |forecast| source: SourceRecord = SourceRecord::of(forecast),
        has_infinite_mean: bool, observations: Option<usize>, notes: Vec<Note> = forecast.notes(),
        last_day: Option<Date>, horizon: Option<usize>;
        load {
            check::at_least("days in the horizon", horizon.unwrap_or(1), 1)?;
            let (source, simulated) = source.load()?;
            Ok(Self { source, simulated, has_infinite_mean, observations, notes, last_day, horizon, background: None })
        };
    }
}
