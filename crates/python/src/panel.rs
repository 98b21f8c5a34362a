//! Named series on common rows.

use pyo3::prelude::*;
use tailrisk::plot::{self, Figure};
use tailrisk::{Date, Level, Note, Panel, Result, ReturnKind, Table, store};

use crate::convert::{self, Floats};
use crate::error::{Answer, choice};
use crate::value::{Held, Value};

impl Held for Panel {
    fn remarks(&self) -> Vec<Note> {
        self.notes()
    }

    fn tabulate(&self, _: &[Level]) -> Result<Table> {
        Ok(self.table())
    }

    fn draw(&self, _: &[Level]) -> Result<Figure> {
        plot::series(self, "Value")
    }

    fn stored(&self) -> Result<String> {
        store::to_json(self)
    }
}

#[pyfunction]
pub fn panel(names: Vec<String>, columns: Vec<Floats>, dates: Option<Vec<String>>) -> Answer<Value> {
    let panel = Panel::with_gaps(names.into_iter().zip(columns.iter().map(|column| convert::with_gaps(&column.0))))?;
    let dates = dates.as_deref().map(convert::dates).transpose()?;
    Ok(Value::of(dates.into_iter().try_fold(panel, Panel::with_dates)?))
}

/// The number of rows, and the names.
#[pyfunction]
pub fn panel_shape(panel: Value) -> Answer<(usize, Vec<String>)> {
    let panel = panel.get::<Panel>()?;
    Ok((panel.row_count(), panel.names().to_vec()))
}

#[pyfunction]
pub fn returns(prices: Value, kinds: Vec<String>, complete_rows: bool) -> Answer<Value> {
    use ReturnKind::{Log, Rate, RateInPercent, Simple};
    let known = [("log", Log), ("simple", Simple), ("rate", Rate), ("rate_in_percent", RateInPercent)];
    let kinds = kinds.iter().map(|kind| choice("kind of return", kind, &known)).collect::<Result<Vec<_>>>()?;
    let prices = prices.get::<Panel>()?;
    Ok(Value::of(if complete_rows { prices.returns(&kinds) } else { prices.returns_by_series_of(&kinds) }?))
}

#[pyfunction]
pub fn select(panel: Value, names: Vec<String>) -> Answer<Value> {
    Ok(Value::of(panel.get::<Panel>()?.select(names)?))
}

#[pyfunction]
pub fn last_rows(panel: Value, count: usize) -> Answer<Value> {
    Ok(Value::of(panel.get::<Panel>()?.last_rows(count)?))
}

#[pyfunction]
pub fn between(panel: Value, first: Option<&str>, last: Option<&str>) -> Answer<Value> {
    let period = first.map_or(Ok(Date::MIN), convert::date)?..=last.map_or(Ok(Date::MAX), convert::date)?;
    Ok(Value::of(panel.get::<Panel>()?.between(period)?))
}

#[pyfunction]
pub fn complete_rows(panel: Value) -> Answer<Value> {
    Ok(Value::of(panel.get::<Panel>()?.complete_rows()?))
}
