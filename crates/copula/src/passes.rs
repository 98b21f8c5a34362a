//! Formulas on whole columns. They go in short passes, because a loop that holds a whole formula does not vectorise.

use tailrisk_numerics::vector::vectorized;

/// Writes `formula` of each row of `columns` to `out`. Only an inlined formula vectorises.
pub(crate) fn fill<const N: usize>(out: &mut [f64], columns: [&[f64]; N], formula: impl Fn([f64; N]) -> f64) {
    vectorized(
        #[inline(always)]
        move || {
            let mut columns = columns;
            for column in &mut columns {
                *column = &column[..out.len()];
            }
            for (row, out) in out.iter_mut().enumerate() {
                let mut values = [0.0; N];
                for k in 0..N {
                    values[k] = columns[k][row];
                }
                *out = formula(values);
            }
        },
    );
}

pub(crate) fn pass<const N: usize>(columns: [&[f64]; N], formula: impl Fn([f64; N]) -> f64) -> Vec<f64> {
    let mut values = vec![0.0; columns[0].len()];
    fill(&mut values, columns, formula);
    values
}

pub(crate) fn scaled(factor: f64, values: &[f64]) -> Vec<f64> {
    pass([values], move |[x]| factor * x)
}

/// `factor`·|x − y|.
pub(crate) fn scaled_gaps(factor: f64, x: &[f64], y: &[f64]) -> Vec<f64> {
    pass([x, y], move |[x, y]| factor * (x - y).abs())
}

/// a·x + b·y.
pub(crate) fn combined(a: f64, x: &[f64], b: f64, y: &[f64]) -> Vec<f64> {
    pass([x, y], move |[x, y]| a * x + b * y)
}

#[inline(always)]
pub(crate) fn smaller(x: f64, y: f64) -> f64 {
    if x < y { x } else { y }
}

#[inline(always)]
pub(crate) fn larger(x: f64, y: f64) -> f64 {
    if x < y { y } else { x }
}
