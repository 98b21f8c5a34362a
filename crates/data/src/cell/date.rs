//! Dates as people write them: `2024-01-31T16:00Z`, `31/01/24`, `Jan 31, 2024`, `31 de janeiro de 2024`.

use std::time::Duration;

use tailrisk_core::Date;

use crate::DateOrder;
use crate::words::{Vocabulary, key};

/// Two-digit years from this one up lie in the 1900s, unless the order of the rows shows otherwise.
pub(crate) const CENTURY_PIVOT: i16 = 50;

/// A date taken apart. The time of day and the time zone are dropped: the day is the one written.
#[derive(Debug, Clone, Copy)]
pub(crate) enum WrittenDate {
    /// Year, month and day, each known for what it is. The year may lack its century.
    Plain([i16; 3]),
    /// Three numbers in the order written, of which the first is no four-digit year.
    Unordered([i16; 3]),
}

#[derive(Debug, Clone, Copy)]
enum Part {
    Short(i16),
    Year(i16),
    Month(i16),
    Quarter,
}

impl WrittenDate {
    /// The likes of `2024-01-31`, which are worth a short cut.
    #[inline]
    pub fn iso(cell: &str) -> Option<Self> {
        let &[a @ (b'1' | b'2'), b, c, d, b'-', e, f, b'-', g, h] = cell.as_bytes() else { return None };
        let number = |digits: &[u8]| {
            digits.iter().try_fold(0, |sum, digit| digit.is_ascii_digit().then(|| 10 * sum + i16::from(digit - b'0')))
        };
        Some(Self::Plain([number(&[a, b, c, d])?, number(&[e, f])?, number(&[g, h])?]))
    }

    pub fn parse(cell: &str) -> Option<Self> {
        use Part::{Month, Quarter, Short, Year};
        if let date @ Some(_) = Self::iso(cell) {
            return date;
        } else if cell.len() > 64 {
            return None;
        }
        let (day, year_after_time) = without_time(cell)?;
        if day.len() == 8 && day.len() < cell.len() && day.bytes().all(|byte| byte.is_ascii_digit()) {
            return Self::from_number(day);
        }
        // Bare numbers are a date only with one sign between them, or "3,1.5" and "10,11,12" would be.
        let signs = ['-', '/', '.'].into_iter().filter(|&sign| day.contains(sign)).count();
        if !day.contains(char::is_alphabetic) && (signs != 1 || day.contains(',')) {
            return None;
        }
        let mut parts = parts(day)?;
        parts.extend(year_after_time.map(Year));

        Some(match parts[..] {
            [Year(year), Short(month) | Month(month), Short(day)]
            | [Short(day), Month(month), Year(year) | Short(year)]
            | [Month(month), Short(day), Year(year) | Short(year)] => Self::Plain([year, month, day]),
            [Short(first), Short(second), Year(third) | Short(third)] => Self::Unordered([first, second, third]),
            [Year(year), Quarter, Short(quarter @ 1..=4)] | [Quarter, Short(quarter @ 1..=4), Year(year)] => {
                Self::Plain([year, 3 * quarter - 2, 1])
            }
            [Year(year), Short(month) | Month(month)] | [Short(month) | Month(month), Year(year)] => {
                Self::Plain([year, month, 1])
            }
            [Month(month), Short(year)] if day.contains(['-', '/']) => Self::Plain([year, month, 1]),
            _ => return None,
        })
    }

    /// A number that is known to be a date: a spreadsheet's serial day, `yyyymm`, `yyyymmdd`, `ddmmyyyy` or Unix time.
    pub fn from_number(cell: &str) -> Option<Self> {
        const DAY: u64 = 86_400;
        let (whole, fraction) = cell.split_once(['.', ',']).unwrap_or((cell, ""));
        let number: u64 = whole.parse().ok().filter(|_| fraction.bytes().all(|byte| byte.is_ascii_digit()))?;
        let digits = |below: u64, above: u64| (number % below / above) as i16;
        let after = |epoch: Date, seconds: u64| {
            let date = epoch.checked_add(Duration::from_secs(seconds)).ok()?;
            Some(Self::Plain([date.year(), date.month().into(), date.day().into()]))
        };
        let is_year = |year| (1700..2200).contains(&year);
        let unix = Date::constant(1970, 1, 1);
        match whole.len() {
            4 | 5 if (2200..80_000).contains(&number) => after(Date::constant(1899, 12, 30), number * DAY),
            6 if is_year(number / 100) => Some(Self::Plain([digits(1_000_000, 100), digits(100, 1), 1])),
            8 if is_year(number / 10_000) && digits(10_000, 100) <= 12 => {
                Some(Self::Plain([digits(100_000_000, 10_000), digits(10_000, 100), digits(100, 1)]))
            }
            7 | 8 if is_year(number % 10_000) => {
                Some(Self::Unordered([digits(100_000_000, 1_000_000), digits(1_000_000, 10_000), digits(10_000, 1)]))
            }
            9 | 10 => after(unix, number),
            12 | 13 => after(unix, number / 1_000),
            15 | 16 => after(unix, number / 1_000_000),
            18 | 19 => after(unix, number / 1_000_000_000),
            _ => None,
        }
    }

    /// A `yyyymmddhhmm`, with or without seconds.
    pub fn stamped(cell: &str) -> Option<Self> {
        let is_time = matches!(cell.len(), 12 | 14) && cell.bytes().all(|byte| byte.is_ascii_digit());
        (is_time && &cell[8..10] < "24" && Self::is_calendar_number(&cell[..8]))
            .then(|| Self::from_number(&cell[..8]))?
    }

    /// Whether `cell` is a `yyyymmdd` or a `yyyymm`.
    pub fn is_calendar_number(cell: &str) -> bool {
        let date = || Self::from_number(cell)?.resolve(DateOrder::YearFirst, CENTURY_PIVOT);
        matches!(cell.len(), 6 | 8) && cell.bytes().all(|byte| byte.is_ascii_digit()) && date().is_some()
    }

    /// The year, month and day as written, when unordered numbers are read in `order`.
    pub fn fields(self, order: DateOrder) -> [i16; 3] {
        match (self, order) {
            (Self::Plain(fields), _) | (Self::Unordered(fields), DateOrder::YearFirst) => fields,
            (Self::Unordered([day, month, year]), DateOrder::DayFirst)
            | (Self::Unordered([month, day, year]), DateOrder::MonthFirst) => [year, month, day],
        }
    }

    /// The day, if the calendar has it. Two-digit years from `pivot` up lie in the 1900s.
    pub fn resolve(self, order: DateOrder, pivot: i16) -> Option<Date> {
        let [year, month, day] = self.fields(order);
        let century = match year {
            100.. => 0,
            _ if year >= pivot => 1900,
            _ => 2000,
        };
        Date::new(century + year, month.try_into().ok()?, day.try_into().ok()?).ok()
    }
}

/// What comes before the time of day, and a year that ends the cell, as in `Wed Jan 31 16:00:00 2024`.
fn without_time(cell: &str) -> Option<(&str, Option<i16>)> {
    let Some((head, tail)) = cell.split_once(':') else { return Some((cell, None)) };
    let before_hour = head.trim_end_matches(|c: char| c.is_ascii_digit());
    let day = if head.len() - before_hour.len() > 2 { head } else { before_hour.trim_end_matches(['T', ' ', ',']) };
    let year = tail.rsplit_once(' ').and_then(|(_, last)| last.parse().ok()).filter(|year| (1000..3000).contains(year));
    let is_time = tail.chars().all(|c| c.is_ascii_alphanumeric() || " :.+-/_()[]".contains(c));
    let further_numbers = tail.split(' ').skip(1).filter(|word| word.starts_with(|c: char| c.is_ascii_digit())).count();
    (is_time && further_numbers <= usize::from(year.is_some())).then_some((day, year))
}

/// The numbers and month names in `text`, unless it holds something that has no place in a date.
fn parts(text: &str) -> Option<Vec<Part>> {
    let mut parts = Vec::with_capacity(4);
    let mut rest = text;
    loop {
        rest = rest.trim_start_matches(['-', '/', '.', ',', ' ', '\'']);
        let Some(first) = rest.chars().next() else { return Some(parts) };
        let same_sort = |c: char| if first.is_ascii_digit() { c.is_ascii_digit() } else { c.is_alphabetic() };
        let (token, after) = rest.split_at(rest.find(|c| !same_sort(c)).unwrap_or(rest.len()));
        rest = after;
        match (first.is_ascii_digit(), token.len()) {
            (true, 1 | 2) => parts.push(Part::Short(token.parse().ok()?)),
            (true, 4) => parts.push(Part::Year(token.parse().ok().filter(|year| (1000..3000).contains(year))?)),
            (true, _) | (false, 0) => return None,
            (false, _) => match key(token).as_str() {
                "q" => parts.push(Part::Quarter),
                word if FILLER.has(word) => {}
                word => parts.push(Part::Month(month_number(word)?)),
            },
        }
    }
}

/// Weekdays, and the small words within a date.
const FILLER: Vocabulary = Vocabulary(
    "mon tue tues wed thu thur thurs fri sat sun monday tuesday wednesday thursday friday saturday sunday \
     montag dienstag mittwoch donnerstag freitag samstag sonntag lundi mardi mercredi jeudi vendredi samedi dimanche \
     lunes martes miercoles jueves viernes sabado domingo segunda terca quarta quinta sexta feira \
     st nd rd th er of at de m z utc г 年 月 日 년 월 일",
);

/// The month that `word` names or abbreviates in English, Portuguese, Spanish, French, German, Italian, Dutch,
/// Turkish or Russian.
fn month_number(word: &str) -> Option<i16> {
    const MONTHS: [&str; 12] = [
        "january janeiro enero janvier januari janner gennaio ocak января январь",
        "february fevereiro febrero fevrier februari febbraio subat февраля февраль",
        "march marco marzo mars marz mrz maart mrt марта",
        "april abril avril aprile nisan апреля апрель",
        "mayo maio maggio mei mayis мая май",
        "june junho junio juin giugno haziran июня июнь",
        "july julho julio juillet luglio temmuz июля июль",
        "augustus agosto aout agustos августа",
        "september setembro septiembre septembre settembre eylul сентября сентябрь",
        "october outubro octubre octobre oktober ottobre ekim октября октябрь",
        "november novembro noviembre novembre kasim ноября ноябрь",
        "december dezembro diciembre decembre dezember dicembre aralik декабря декабрь",
    ];
    let abbreviates = |names: &str| word.chars().count() >= 3 && names.split(' ').any(|name| name.starts_with(word));
    let mut months = (1..).zip(MONTHS).filter(|(_, names)| abbreviates(names)).map(|(number, _)| number);
    months.next().filter(|_| months.next().is_none())
}
