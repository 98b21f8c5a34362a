//! Markets that close hours apart: one series shows today what another showed yesterday.

use tailrisk_core::{Note, NoteKind};

use super::Series;

/// At most so many series, evenly spread, are tried as leaders.
const LEADERS: usize = 48;

/// The days on which a series rose, and those on which it fell, as bits.
/// Signs are deaf to volatility, so their correlation has a known error.
struct Signs(Vec<[u64; 2]>);

impl Signs {
    fn of(days: &[Option<f64>]) -> Self {
        let bits = |days: &[Option<f64>], holds: fn(f64) -> bool| {
            days.iter().fold(0u64, |bits, r| bits << 1 | u64::from(r.is_some_and(holds)))
        };
        Self(days.chunks(64).map(|days| [bits(days, |r| r > 0.0), bits(days, |r| r < 0.0)]).collect())
    }

    /// The correlation of the signs on the days that both moved, if it is large and beyond chance.
    fn correlation(&self, other: &Self) -> Option<f64> {
        let mut counts = [0.0; 4];
        for (a, b) in self.0.iter().zip(&other.0) {
            (0..4).for_each(|k| counts[k] += f64::from((a[k / 2] & b[k % 2]).count_ones()));
        }
        let [both, first, second, neither] = counts;
        let margins = (both + first) * (second + neither) * (both + second) * (first + neither);
        let correlation = (both * neither - first * second) / margins.sqrt();
        (correlation > f64::max(0.1, 4.8 / counts.iter().sum::<f64>().sqrt())).then_some(correlation)
    }
}

/// A note on each series that follows another by one of the `rows`.
pub(super) fn followers(names: &[String], series: &[Series], rows: &str) -> Vec<Note> {
    let yesterday = |k: usize| (k, Signs::of(&series[k].days[..series[k].days.len() - 1]));
    let leaders: Vec<_> = (0..series.len()).step_by(series.len().div_ceil(LEADERS)).map(yesterday).collect();
    let note = |j: usize| {
        let today = Signs::of(&series[j].days[1..]);
        let leads =
            leaders.iter().filter(|(k, _)| *k != j).filter_map(|(k, signs)| Some((*k, today.correlation(signs)?)));
        let leader = &names[leads.max_by(|a, b| a.1.total_cmp(&b.1))?.0];
        let (row, cause, returns) = match rows.trim_end_matches('s') {
            "day" => ("day", "as if its market closed earlier", "daily"),
            row => (row, "as if its prices were smoothed", "these"),
        };
        let message = format!(
            "lags {leader} by a {row}, {cause}; over several {rows} the two move together more than {returns} returns show"
        );
        Some(Note::new(NoteKind::Asynchronous, message).about(&names[j]))
    };
    (0..series.len()).filter_map(note).collect()
}
