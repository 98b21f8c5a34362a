//! Numbers that stand for "no value".

/// Each code, and the least that a real value beside it may be.
const CODES: [(f64, f64); 16] = [
    (-99.99, -99.99),
    (-999.0, -999.0),
    (-999.9, -999.0),
    (-999.99, -999.0),
    (-9999.0, -9999.0),
    (-9999.9, -9999.0),
    (-9999.99, -9999.0),
    (-99_999.0, -99_999.0),
    (-999_999.0, -999_999.0),
    (-9_999_999.0, -9_999_999.0),
    (-99.9, -50.0),
    (-99.0, -50.0),
    // CRSP's reasons for a missing return.
    (-88.0, -1.0),
    (-77.0, -1.0),
    (-66.0, -1.0),
    (-55.0, -1.0),
];

/// Makes gaps of the likes of −99.99 where they lie beyond all other values. Gives one of them, and their count.
pub(crate) fn codes_to_gaps(values: &mut [f64]) -> Option<(f64, usize)> {
    let floor = |x: f64| CODES.iter().find(|(code, _)| *code == x).map(|&(_, floor)| floor);
    let could_be_code = |x: f64| x <= CODES[CODES.len() - 1].0;
    // With no early exit, it vectorises.
    if !values.iter().fold(false, |any, &x| any | could_be_code(x)) {
        return None;
    }
    let lowest = values.iter().copied().filter(|&x| !could_be_code(x) || floor(x).is_none()).fold(0.0, f64::min);
    let mut found = None;
    for value in values.iter_mut().filter(|x| could_be_code(**x) && floor(**x).is_some_and(|floor| lowest >= floor)) {
        found.get_or_insert((*value, 0)).1 += 1;
        *value = f64::NAN;
    }
    found
}
