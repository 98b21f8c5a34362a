//! From columns to a panel: which of them are the series, and on which days.

mod bars;
mod groups;
mod join;
mod plan;
mod prices;
mod remarks;
mod returns;
mod roles;
mod shape;

use std::borrow::Cow;

use tailrisk_core::{Panel, Result};

use crate::CsvFile;
use crate::table::{Values, find_column};
pub(crate) use groups::Groups;
pub(crate) use join::read_joined;
pub use join::{into_prices, into_returns, join_prices, join_returns};
use plan::Plan;
pub(crate) use roles::{Role, is_field_word};

/// What the caller takes the numbers for.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Purpose {
    Numbers,
    Prices,
    Returns,
    Bars,
}

/// The columns that serve a purpose.
#[derive(Debug, Default)]
struct Choice {
    columns: Vec<usize>,
    /// Names in the place of theirs.
    names: Option<Vec<String>>,
    /// Whether each is one field of a security, such as its close, and not a security itself.
    are_fields: bool,
    /// Why, where the names did not tell.
    notes: Vec<String>,
}

impl Choice {
    fn of(columns: Vec<usize>) -> Self {
        Self { columns, ..Self::default() }
    }

    fn of_fields(columns: Vec<usize>) -> Self {
        Self { are_fields: true, ..Self::of(columns) }
    }
}

impl CsvFile {
    /// Every column of numbers, or those set with [`CsvReader::columns`](crate::CsvReader::columns), oldest row first.
    ///
    /// A missing value is a gap. A percentage is the number written: `1.5%` is 1.5. A long table gives a series for
    /// each name, and for each of its columns of numbers if it has several.
    ///
    /// # Errors
    /// A cell is no number or an ambiguous one, a date is repeated with other values, or no column holds numbers.
    pub fn panel(&self) -> Result<Panel> {
        self.panel_for(Purpose::Numbers, None)
    }

    /// The columns that the options name. In a long table they may name series as well.
    pub(crate) fn chosen_columns(&self) -> Result<Option<Vec<usize>>> {
        let mut columns = Vec::new();
        for name in self.options.columns.iter().filter(|name| self.groups.position(name).is_none()) {
            columns.push(find_column(&self.headings, name).map_err(|error| self.groups.add_names_to(error))?);
        }
        Ok((!columns.is_empty()).then_some(columns))
    }

    fn plan(&self, purpose: Purpose, label: Option<&str>) -> Result<Plan> {
        let told = if purpose == Purpose::Bars { None } else { self.chosen_columns()? };
        let choice = match (told, purpose) {
            (Some(columns), _) => Choice::of(columns),
            (None, Purpose::Numbers) => Choice::of(self.numeric_columns()),
            (None, Purpose::Prices) => self.price_columns()?,
            (None, Purpose::Returns) => self.return_columns()?,
            (None, Purpose::Bars) => self.bar_columns()?,
        };
        Plan::new(self, choice, purpose, label)
    }

    /// The panel. With a `label`, its series are named so that they can stand beside those of other files.
    fn panel_for(&self, purpose: Purpose, label: Option<&str>) -> Result<Panel> {
        let column = &mut |j| Cow::Borrowed(self.numbers(j).unwrap_or_default());
        self.within(self.plan(purpose, label).and_then(|plan| plan.build(column)))
    }

    /// As `panel_for`, without a second copy of the numbers.
    fn into_panel(mut self, purpose: Purpose, label: Option<&str>) -> Result<Panel> {
        let panel = self.plan(purpose, label).and_then(|plan| {
            plan.build(&mut |j| match std::mem::replace(&mut self.columns[j], Values::Empty) {
                Values::Numbers { values: Ok(values), .. } | Values::Index(values) => Cow::Owned(values),
                _ => Cow::default(),
            })
        });
        self.within(panel)
    }
}
