//! What one cell may mean, before its column has had its say.

mod date;
mod number;
mod plain;

use std::borrow::Cow;

pub(crate) use date::{CENTURY_PIVOT, WrittenDate};
pub(crate) use number::Numeral;
pub(crate) use plain::{Form, Plain};

/// A cell as it is held.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Cell<'a> {
    Number(Plain),
    /// Anything else, which may yet be a number, as `$1,200` is.
    Text(&'a str),
}

impl<'a> Cell<'a> {
    #[inline]
    pub fn text(self) -> Cow<'a, str> {
        match self {
            Self::Number(number) => number.to_string().into(),
            Self::Text(text) => text.into(),
        }
    }

    /// The text, unless it is a plain number.
    #[inline]
    pub fn words(self) -> &'a str {
        if let Self::Text(text) = self { text } else { "" }
    }

    pub fn is_empty(self) -> bool {
        self == Self::Text("")
    }

    #[inline]
    pub fn is_missing(self, also_missing: &[String]) -> bool {
        match self {
            Self::Number(number) => {
                let is_it = |code: &String| Plain::parse(code.trim()).is_some_and(|code| code.value == number.value);
                !also_missing.is_empty() && also_missing.iter().any(is_it)
            }
            Self::Text(text) => is_missing(text, also_missing),
        }
    }

    #[inline]
    pub fn content(self, also_missing: &[String]) -> Content {
        match self {
            Self::Text(text) => Content::of(text, also_missing),
            _ if self.is_missing(also_missing) => Content::Missing,
            Self::Number(_) => Content::Number,
        }
    }
}

/// The sort of thing in a cell.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Content {
    Missing,
    Number,
    Date,
    Text,
}

impl Content {
    pub fn of(cell: &str, also_missing: &[String]) -> Self {
        if is_missing(cell, also_missing) {
            Self::Missing
        } else if !cell.bytes().any(|byte| byte.is_ascii_digit()) {
            Self::Text
        } else if WrittenDate::iso(cell).is_some() {
            Self::Date
        } else if Numeral::parse(cell).is_some_and(|numeral| !numeral.has_unknown_unit()) {
            Self::Number
        } else if WrittenDate::parse(cell).is_some() {
            Self::Date
        } else if Numeral::parse(cell).is_some() {
            Self::Number
        } else {
            Self::Text
        }
    }

    pub fn is_value(self) -> bool {
        matches!(self, Self::Number | Self::Date)
    }
}

/// Whether `cell` is one of the usual spellings of "no value", or one of `also_missing`.
fn is_missing(cell: &str, also_missing: &[String]) -> bool {
    #[rustfmt::skip]
    const SPELLINGS: [&str; 33] = [
        "na", "nan", "null", "n/a", "n.a.", "n.a", "<na>", "-nan", "nat", "(null)", "none", "nil", "nd", "n/d", "n.d.",
        "n.d", "s/d", "nc", "k.a.", "missing", "?", "\\n", "#na", "#nv", "#n/d", "#value!", "#div/0!", "#ref!", "#num!",
        "#name?", "#null!", "#valor!", "#wert!",
    ];
    if also_missing.iter().any(|spelling| spelling.trim() == cell) {
        return true;
    }
    !cell.ends_with(|c: char| c.is_ascii_digit())
        && (cell.bytes().all(|byte| matches!(byte, b'.' | b'-'))
            || cell.starts_with("#N/A")
            || SPELLINGS.iter().any(|spelling| spelling.eq_ignore_ascii_case(cell)))
}
