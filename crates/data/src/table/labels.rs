//! Columns of text.

use std::borrow::Cow;
use std::cmp::Reverse;
use std::collections::HashMap;

use crate::words::spelling;

/// A text for each row, of which each different one is held once.
#[derive(Debug, Clone, Default)]
pub(crate) struct Labels {
    /// In the order in which they first occur.
    pub names: Vec<String>,
    /// For each row, a position in `names`.
    pub codes: Vec<u32>,
}

impl Labels {
    pub fn of<'a>(cells: &mut dyn Iterator<Item = Cow<'a, str>>) -> Self {
        let (mut labels, mut known) =
            (Self { names: Vec::new(), codes: Vec::with_capacity(cells.size_hint().0) }, HashMap::new());
        for cell in cells {
            let code = known.entry(cell).or_insert_with_key(|cell: &Cow<'a, str>| {
                // The apostrophe keeps a spreadsheet from taking a code for a number.
                labels.names.push(crate::write::without_text_mark(cell).into());
                labels.names.len() as u32 - 1
            });
            labels.codes.push(*code);
        }
        labels
    }

    pub fn of_texts(texts: &[impl AsRef<str>]) -> Self {
        Self::of(&mut texts.iter().map(|text| text.as_ref().into()))
    }

    /// The rows of each name.
    pub fn counts(&self) -> Vec<usize> {
        let mut counts = vec![0; self.names.len()];
        self.codes.iter().for_each(|&code| counts[code as usize] += 1);
        counts
    }

    /// For each row, how many have its text.
    pub fn occurrences(&self) -> Vec<usize> {
        let counts = self.counts();
        self.codes.iter().map(|&code| counts[code as usize]).collect()
    }

    /// Each row in the commonest of the names that differ from its own only in case, accents or spaces.
    pub fn in_usual_spelling(&self) -> Self {
        let (alike, counts) = (Self::of(&mut self.names.iter().map(|name| spelling(name).into())), self.counts());
        let mut usual = vec![(0, Reverse("")); alike.names.len()];
        for ((name, count), &code) in self.names.iter().zip(counts).zip(&alike.codes) {
            usual[code as usize] = usual[code as usize].max((count, Reverse(name.as_str())));
        }
        let codes = self.codes.iter().map(|&code| alike.codes[code as usize]).collect();
        Self { names: usual.into_iter().map(|(_, name)| name.0.into()).collect(), codes }
    }

    /// The note on the rows that [`Labels::in_usual_spelling`] has changed, where they give a `what`.
    pub fn note_on_spelling(&self, usual: &Self, what: &str) -> Option<String> {
        let count = self.iter().zip(usual.iter()).filter(|(own, usual)| own != usual).count();
        (count > 0).then(|| format!("rows whose {what} is another spelling of a commoner one: {count}"))
    }

    pub fn get(&self, row: usize) -> &str {
        &self.names[self.codes[row] as usize]
    }

    pub fn iter(&self) -> impl Iterator<Item = &str> {
        (0..self.codes.len()).map(|row| self.get(row))
    }
}
