//! The far tail of one series of losses.

use pyo3::prelude::*;
use tailrisk::evt::{BlockMaxima, GevFit, GpdFit, TailBootstrap, TailFit};
use tailrisk::plot::{self, Figure};
use tailrisk::prelude::*;
use tailrisk::{Note, Result, Table, store};

use crate::convert::{self, Columns, Floats, PlainNote};
use crate::error::{Answer, choice};
use crate::value::{Held, Value};
use crate::work::long;

impl<L: Send + Sync + 'static> Held for TailFit<L>
where
    Self: Law + serde::Serialize,
{
    fn draw(&self, _: &[Level]) -> Result<Figure> {
        plot::tail_qq(self)
    }

    fn stored(&self) -> Result<String> {
        store::to_json(self)
    }

    fn as_estimate(&self) -> Result<&dyn Estimate> {
        Ok(self)
    }

    fn as_measures(&self) -> Result<&dyn RiskMeasures> {
        Ok(self)
    }
}

impl Held for TailIndex {
    fn remarks(&self) -> Vec<Note> {
        self.notes()
    }

    fn tabulate(&self, _: &[Level]) -> Result<Table> {
        Ok(self.table())
    }

    fn stored(&self) -> Result<String> {
        store::to_json(self)
    }

    fn as_measures(&self) -> Result<&dyn RiskMeasures> {
        Ok(self)
    }
}

#[pyfunction]
pub fn fit_gpd(
    py: Python<'_>,
    losses: Floats,
    threshold: Option<f64>,
    fraction: f64,
    decluster: usize,
) -> Answer<Value> {
    let threshold = threshold.map_or(Threshold::Fraction(fraction), Threshold::Value);
    long(py, move || Gpd::family().threshold(threshold).decluster(decluster).fit(&losses.0).map(Value::of))
}

/// The fit, and the notes on the blocks.
#[pyfunction]
pub fn fit_gev(py: Python<'_>, losses: Floats, block: usize) -> Answer<(Value, Vec<PlainNote>)> {
    long(py, move || {
        let blocks = BlockMaxima::by_count(&losses.0, block)?;
        Ok((Value::of(Gev::fit(&blocks.maxima())?), convert::notes(&blocks.notes())?))
    })
}

#[pyfunction]
pub fn hill(py: Python<'_>, losses: Floats, k: Option<usize>, seed: u64) -> Answer<Value> {
    let chosen = move |losses: &[f64]| TailIndex::hill_by_double_bootstrap(losses, TailBootstrap::new().seed(seed));
    long(py, move || k.map_or_else(|| chosen(&losses.0), |k| TailIndex::hill(&losses.0, k)).map(Value::of))
}

/// The estimate, and the ends of its interval.
#[pyfunction]
pub fn tail_interval(py: Python<'_>, fit: Value, of: &str, level: f64, confidence: f64) -> Answer<(f64, f64, f64)> {
    let (level, confidence, method) = (Level::new(level)?, Level::new(confidence)?, IntervalMethod::default());
    let quantities = [
        ("value_at_risk", TailQuantity::ValueAtRisk(level)),
        ("expected_shortfall", TailQuantity::ExpectedShortfall(level)),
        ("shape", TailQuantity::Shape),
        ("scale", TailQuantity::Scale),
        ("location", TailQuantity::Location),
    ];
    let quantity = choice("quantity", of, &quantities)?;
    long(py, move || {
        let interval = match fit.get::<GpdFit>() {
            Ok(fit) => fit.interval(quantity, confidence, method)?,
            Err(_) => fit.get::<GevFit>()?.interval(quantity, confidence, method)?,
        };
        Ok((interval.estimate, interval.lower, interval.upper))
    })
}

#[pyfunction]
pub fn return_levels(py: Python<'_>, fit: Value, periods: Vec<f64>, confidence: f64) -> Answer<Columns> {
    let (confidence, method) = (Level::new(confidence)?, IntervalMethod::default());
    long(py, move || {
        let levels = match fit.get::<GpdFit>() {
            Ok(fit) => fit.return_levels(&periods, confidence, method)?,
            Err(_) => fit.get::<GevFit>()?.return_levels(&periods, confidence, method)?,
        };
        Ok(convert::columns(&levels.table()))
    })
}
