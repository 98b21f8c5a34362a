//! Scoring on the exact derivatives of the Archimedean pair forms.

use std::cell::Cell;

use tailrisk_numerics::optimize::Maximizer;
use tailrisk_numerics::vector::{dot, sum};

use super::{Outcome, TOLERANCE, gumbel, is_beaten};
use crate::archimedean::LEAST_THETA;
use crate::archimedean::pairs::{self, PairForm};
use crate::estimation::kind::Kind;
use crate::estimation::range::ParameterRange;
use crate::uniform_sample::Column;

/// The search keeps this far from independence, where the scores cancel.
const MARGIN: f64 = 1e-7;

pub(super) fn form_of(kind: &Kind) -> Option<PairForm> {
    Some(match kind {
        Kind::Clayton => pairs::clayton,
        Kind::Frank => pairs::frank,
        Kind::Gumbel => pairs::gumbel,
        Kind::Joe => pairs::joe,
        Kind::Bb1 => pairs::bb1,
        Kind::Bb7 => pairs::bb7,
        _ => return None,
    })
}

pub(super) fn maximize(
    kind: &Kind,
    form: PairForm,
    ranges: &[ParameterRange],
    columns: &[Column; 2],
    to_beat: f64,
) -> Outcome {
    // Only Frank's form takes a negative θ, and only its range is symmetric.
    let least = |range: &ParameterRange| if range.lower == -range.upper { range.lower } else { range.lower.max(0.0) };
    let coordinates = |value: &dyn Fn(&ParameterRange) -> f64| -> Vec<f64> {
        ranges.iter().map(|range| range.coordinate(value(range))).collect()
    };
    let values_at = |x: &[f64]| -> Vec<f64> {
        let off_zero = |value: f64| if value.abs() < MARGIN { MARGIN } else { value };
        ranges.iter().zip(x).map(|(range, &x)| off_zero(range.value(x))).collect()
    };
    let (count, beaten, mut best) = (ranges.len(), Cell::new(false), f64::NEG_INFINITY);
    let (rows, mut terms, mut scores) = (columns[0].row_count(), Vec::new(), vec![Vec::new(); count]);
    // The coordinate is asinh θ.
    let mut objective = |x: &[f64], gradient: &mut [f64], information: &mut [f64]| {
        let value = if *kind == Kind::Gumbel {
            let ([value, slope, bend], stretch) = (gumbel::likelihood(values_at(x)[0], columns), x[0].cosh());
            gradient[0] = slope * stretch;
            // The floor keeps a step uphill where the likelihood is not concave.
            information[0] = (bend * stretch * stretch - slope * x[0].sinh()).max(0.1 * rows as f64);
            value
        } else {
            terms.resize(rows, 0.0);
            form(&values_at(x), columns, &mut terms, &mut scores);
            for i in 0..count {
                gradient[i] = sum(&scores[i]) * x[i].cosh();
                (0..=i)
                    .for_each(|j| information[i * count + j] = dot(&scores[i], &scores[j]) * x[i].cosh() * x[j].cosh());
            }
            sum(&terms)
        };
        if value > best {
            best = value;
            beaten.set(is_beaten(value, promised_gain(gradient, information), to_beat));
        }
        value
    };
    let search = Maximizer::new(&coordinates(&|range| least(range) + MARGIN), &coordinates(&|range| range.upper));
    let search = search.tolerance(2.0 * TOLERANCE).max_evaluations(80);
    let top = match search.scoring_until(&mut objective, &coordinates(&|range| range.start), &beaten) {
        _ if beaten.get() => return Outcome::Beaten,
        Ok(top) => top,
        Err(_) => return Outcome::Undecided,
    };
    let mut values = values_at(&top.point);
    if top.at_lower.is_empty() {
        return Outcome::Found(values, top.value);
    }
    top.at_lower.iter().for_each(|&k| values[k] = least(&ranges[k]));
    let off_zero: Vec<f64> = values.iter().map(|&value| if value == 0.0 { LEAST_THETA } else { value }).collect();
    terms.resize(rows, 0.0);
    form(&off_zero, columns, &mut terms, &mut []);
    Outcome::Found(values, sum(&terms))
}

/// gᵀB⁻¹g/2 for one or two parameters, with no regard to bounds.
fn promised_gain(gradient: &[f64], information: &[f64]) -> f64 {
    let first = gradient[0] * gradient[0] / information[0];
    let (&[g, h], &[a, _, b, c]) = (gradient, information) else { return 0.5 * first };
    0.5 * (first + (h - g * b / a).powi(2) / (c - b * b / a).max(0.0))
}
