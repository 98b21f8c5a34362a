//! The column of dates, and the order of day and month in it.

use tailrisk_core::{Date, Error, Result};

use super::{Heading, Labels, Layout, cell_error, find_column};
use crate::cell::{CENTURY_PIVOT, Content, WrittenDate};
use crate::words::{DATE, DAY, MONTH, Vocabulary, YEAR};
use crate::{CsvReader, DateOrder};

/// Fewer different dates than this could be in order by chance.
const DATES_THAT_SHOW_ORDER: usize = 8;

/// A date for each row of data.
#[derive(Debug, Clone)]
pub(crate) struct Dates {
    /// One column, or those of year, month and day.
    pub columns: Vec<usize>,
    pub days: Vec<Date>,
    pub order: Option<DateOrder>,
    pub lack_century: bool,
}

impl Dates {
    pub fn read(layout: &Layout, options: &CsvReader) -> Result<Option<Self>> {
        let columns = match &options.date_column {
            _ if options.undated => None,
            Some(name) => Some(vec![find_column(&layout.headings, name)?]),
            None => find_columns(layout, options),
        };
        let is_date = |heading: &Heading| Content::of(&heading.name, &[]) == Content::Date;
        if columns.is_none()
            && !options.undated
            && layout.headings.len() > 3
            && layout.headings[1..].iter().all(is_date)
        {
            return Err(Error::invalid_input(
                "the dates run across the header; transpose the table, or set the option `undated`",
            ));
        }
        columns.map(|columns| DateCells { layout, columns }.read(options.date_order)).transpose()
    }

    /// Whether `cells`, one for each row, are dates but not these.
    pub fn differ_from(&self, cells: &Labels) -> bool {
        let order = self.order.unwrap_or(DateOrder::DayFirst);
        let mut dated = cells.iter().zip(&self.days).filter_map(|(cell, day)| Some((WrittenDate::parse(cell)?, day)));
        dated.any(|(date, &day)| date.resolve(order, CENTURY_PIVOT) != Some(day))
    }

    /// Whether the column called `name` only dates the rows once more, as a closing time or a year does.
    pub fn are_restated_by(&self, name: &str, values: &[f64]) -> bool {
        let rows = || values.iter().zip(&self.days).step_by(values.len().div_ceil(200)).filter(|(x, _)| !x.is_nan());
        if rows().next().is_none() || rows().any(|(x, _)| x.fract() != 0.0) {
            return false;
        }
        let is_part =
            |known: Vocabulary, part: fn(Date) -> f64| known.is(name) && rows().all(|(&x, &day)| x == part(day));
        let is_named = Vocabulary("date time timestamp datum fecha").occurs_in(name);
        let is_date = |(&x, day): (&f64, &Date)| {
            let date =
                WrittenDate::from_number(&x.to_string()).and_then(|x| x.resolve(DateOrder::YearFirst, CENTURY_PIVOT));
            // Prices and volumes can spell a date too, but not one so near to that of their row.
            let is_near =
                |date: Date| date.duration_since(*day).as_hours().abs() <= 24 * if is_named { 366 } else { 31 };
            date.is_some_and(|date| if is_named { x > 1e5 || is_near(date) } else { x > 1e7 && is_near(date) })
        };
        is_part(YEAR, |day| day.year().into())
            || is_part(MONTH, |day| day.month().into())
            || is_part(DAY, |day| day.day().into())
            || rows().all(is_date)
    }

    /// Whether the dates run one way, forward or backward.
    pub fn are_in_order(&self) -> bool {
        is_monotone(&self.days)
    }
}

pub(crate) fn is_monotone(items: &[impl PartialOrd]) -> bool {
    items.is_sorted() || items.iter().rev().is_sorted()
}

/// Each of `days` once, in order. A table of the calendar is much quicker than a set.
pub(crate) fn distinct_days(days: &[Date]) -> Vec<Date> {
    let (Some(first), Some(last)) = (days.iter().min(), days.iter().max()) else { return Vec::new() };
    let place =
        |day: &Date| 416 * (day.year() - first.year()) as usize + 32 * day.month() as usize + day.day() as usize;
    let mut calendar = vec![None; place(last) + 1];
    days.iter().for_each(|day| calendar[place(day)] = Some(*day));
    calendar.into_iter().flatten().collect()
}

fn find_columns(layout: &Layout, options: &CsvReader) -> Option<Vec<usize>> {
    let Layout { headings, body, .. } = layout;
    let sample = |j: usize| body.rows().step_by(body.row_count().div_ceil(200)).map(move |row| row.text(j));
    let mostly =
        |j: usize, holds: &dyn Fn(&str) -> bool| 2 * sample(j).filter(|cell| holds(cell)).count() >= sample(j).count();
    let all = |j: usize, holds: &dyn Fn(&str) -> bool| sample(j).all(|cell| holds(&cell));
    let holds = |j: usize, content| mostly(j, &|cell| Content::of(cell, &options.missing) == content);
    let is_named = |j: usize| DATE.occurs_in(&headings[j].name);
    // An event is dated by its beginning.
    let is_end = |j: usize| Vocabulary("end ending maturity expiry expiration").occurs_in(&headings[j].name);
    let is_beginning = |j: usize| Vocabulary("begin start trade event").occurs_in(&headings[j].name);
    let first = |test: &dyn Fn(usize) -> bool| {
        let mut found = (0..headings.len()).filter(|&j| test(j));
        found.next().map(|j| if is_end(j) { found.find(|&k| is_beginning(k)).unwrap_or(j) } else { j })
    };
    // No amount of a billion or more is a whole number of minutes in every row.
    let is_unix_time = |cell: &str| {
        let whole = cell.strip_suffix(".0").unwrap_or(cell);
        let seconds = whole.get(..9 + whole.len() % 3);
        let is_minute =
            seconds.and_then(|seconds| seconds.parse::<u64>().ok()).is_some_and(|seconds| seconds % 60 == 0);
        is_minute && body.row_count() > 1 && !headings[0].is_named && WrittenDate::from_number(whole).is_some()
    };
    // No price moves by a few whole units a day, always the same way.
    let counts_serial_days = || {
        let days: Option<Vec<i32>> =
            body.rows().map(|row| row.text(0).parse().ok().filter(|day| (20_000..60_000).contains(day))).collect();
        let steps: Vec<i32> = days.unwrap_or_default().windows(2).map(|pair| pair[1] - pair[0]).collect();
        steps.len() >= 2 && [1..=14, -14..=-1].iter().any(|usual| steps.iter().all(|step| usual.contains(step)))
    };
    let holds_date_numbers = |j: usize| {
        let is_date_number = |cell: &str| WrittenDate::from_number(cell).or(WrittenDate::stamped(cell)).is_some();
        // "Day close" may be a price, so a name with more words needs whole numbers beneath it.
        let is_whole = |cell: &str| cell.split_once(['.', ',']).is_none_or(|(_, fraction)| fraction == "0");
        let is_named = DATE.is(&headings[j].name) || (is_named(j) && all(j, &is_whole));
        headings.len() > 1
            && ((is_named && mostly(j, &is_date_number))
                || (j == 0
                    && (all(j, &WrittenDate::is_calendar_number) || all(j, &is_unix_time) || counts_serial_days())))
    };
    let split = || [YEAR, MONTH, DAY].iter().map(|part| first(&|j| part.is(&headings[j].name))).collect();
    // Dates in an unknown form are an error, since the rows might otherwise be read newest first.
    let is_unreadable = |j: usize| {
        let is_year = |digits: &str| digits.len() == 4 && (digits.starts_with("19") || digits.starts_with("20"));
        let has_year = |cell: &str| cell.split(|c: char| !c.is_ascii_digit()).any(is_year);
        let is_named = Vocabulary("date dates datum fecha data datetime timestamp").is(&headings[j].name);
        holds(j, Content::Text) && (is_named || (j == 0 && mostly(j, &has_year)))
    };
    first(&|j| DATE.is(&headings[j].name) && holds(j, Content::Date))
        .or_else(|| first(&|j| is_named(j) && holds(j, Content::Date)))
        .or_else(|| first(&|j| holds(j, Content::Date)))
        .or_else(|| first(&holds_date_numbers))
        .map(|column| vec![column])
        .or_else(split)
        .or_else(|| first(&is_unreadable).map(|column| vec![column]))
}

struct DateCells<'a> {
    layout: &'a Layout,
    columns: Vec<usize>,
}

/// The dates that result from one order.
struct Reading {
    order: DateOrder,
    days: Vec<Date>,
}

impl DateCells<'_> {
    fn text(&self, row: usize) -> String {
        self.columns.iter().map(|&j| self.layout.body.row(row).text(j)).collect::<Vec<_>>().join("-")
    }

    fn fault(&self, row: usize, complaint: &str) -> Error {
        let name = &self.layout.headings[self.columns[0]].name;
        cell_error(self.layout.body.row(row).line(), name, &self.text(row), complaint)
    }

    fn written(&self, row: usize, are_stamps: bool) -> Result<WrittenDate> {
        let first = if are_stamps { WrittenDate::stamped } else { WrittenDate::iso };
        let parse =
            |text: &str| first(text).or_else(|| WrittenDate::from_number(text)).or_else(|| WrittenDate::parse(text));
        let date = match self.columns[..] {
            [column] => parse(&self.layout.body.row(row).text(column)),
            _ => parse(&self.text(row)),
        };
        date.ok_or_else(|| {
            self.fault(row, "is not a date; correct it, or see the option `last_line`, the option `date_column` and the option `undated`")
        })
    }

    fn read(self, order: Option<DateOrder>) -> Result<Dates> {
        let mut written = Vec::with_capacity(self.layout.body.row_count());
        // One Unix time can pass for a date and a time of day, but not a whole column of them.
        let are_stamps = self.layout.body.rows().all(|row| WrittenDate::stamped(&row.text(self.columns[0])).is_some());
        for row in 0..self.layout.body.row_count() {
            written.push(self.written(row, are_stamps)?);
        }
        let is_unordered = written.iter().any(|date| matches!(date, WrittenDate::Unordered(_)));
        let orders = match order {
            Some(order) => vec![order],
            None if is_unordered => vec![DateOrder::DayFirst, DateOrder::MonthFirst, DateOrder::YearFirst],
            None => vec![DateOrder::YearFirst],
        };
        let (mut readings, mut furthest) = (Vec::new(), (0, orders[0]));
        for order in orders {
            match resolve(&written, order) {
                Ok(days) => readings.push(Reading { order, days }),
                Err(row) if row > furthest.0 => furthest = (row, order),
                Err(_) => {}
            }
        }
        narrow(&mut readings);
        let mut readings = readings.into_iter();
        let Some(Reading { order, days }) = readings.next() else {
            let (row, order) = furthest;
            let reading = if is_unordered { format!(" when the column is read {order}") } else { String::new() };
            return Err(self.fault(row, &format!("is not a day of the calendar{reading}")));
        };
        for other in readings {
            if let Some(row) = days.iter().zip(&other.days).position(|(one, other)| one != other) {
                let (one, another) = (days[row], other.days[row]);
                let complaint =
                    format!("may be {one} or {another}; set the option `date_order` to {order} or {}", other.order);
                return Err(self.fault(row, &complaint));
            }
        }
        let lack_century = written.iter().any(|date| date.fields(order)[0] < 100);
        Ok(Dates { columns: self.columns, days, order: is_unordered.then_some(order), lack_century })
    }
}

/// The dates read in `order`, or the first row that cannot be read so.
fn resolve(written: &[WrittenDate], order: DateOrder) -> Result<Vec<Date>, usize> {
    let with_pivot = |pivot| -> Result<Vec<Date>, usize> {
        let mut days = Vec::with_capacity(written.len());
        for (row, date) in written.iter().enumerate() {
            days.push(date.resolve(order, pivot).ok_or(row)?);
        }
        Ok(days)
    };
    let days = with_pivot(CENTURY_PIVOT)?;
    if is_monotone(&days) {
        return Ok(days);
    }
    // Two-digit years that cross the pivot are in order again once the oldest is taken for the pivot.
    let ends = [written.first(), written.last()].into_iter().flatten().map(|date| date.fields(order)[0]);
    let mut mended = ends.filter(|year| (1..CENTURY_PIVOT).contains(year)).filter_map(|year| with_pivot(year).ok());
    Ok(mended.find(|days| is_monotone(days)).unwrap_or(days))
}

/// Drops the readings that the column as a whole speaks against.
fn narrow(readings: &mut Vec<Reading>) {
    if readings.len() < 2 {
        return;
    }
    let mut prefer = |test: &dyn Fn(&Reading) -> bool| {
        if readings.iter().any(test) {
            readings.retain(test);
        }
    };
    let distinct = |days: &[Date]| distinct_days(days).len();
    prefer(&|reading| distinct(&reading.days) >= DATES_THAT_SHOW_ORDER && is_monotone(&reading.days));
    // The first of each month for over a year, and not the first twelve days of each January.
    prefer(&|reading| distinct(&reading.days) > 12 && reading.days.iter().all(|day| day.day() == 1));
    // Two-digit years seldom come first, and are not believed to when they change faster than the last number.
    let years = |reading: &Reading| distinct_days(&reading.days).chunk_by(|a, b| a.year() == b.year()).count();
    let fewest = readings.iter().map(years).min().unwrap_or(0);
    readings.retain(|reading| reading.order != DateOrder::YearFirst || years(reading) == fewest);
}
