//! Points of the unit cube, made ready for many evaluations of a likelihood.

use std::sync::{Arc, OnceLock};

use tailrisk_core::internal::check;
use tailrisk_core::{Error, Panel, Result, limits};

use crate::passes::{pass, scaled};
use crate::probability::Probability;
use crate::{Rotation, each};

/// Observations strictly inside the unit cube, with their logarithms taken once.
///
/// It is what [`Copula::log_likelihood`](crate::Copula::log_likelihood) takes. Cloning is cheap.
///
/// ```
/// use tailrisk_copula::{Copula, GumbelCopula, UniformSample};
///
/// let sample = UniformSample::from_columns(&[&[0.2, 0.5, 0.9], &[0.3, 0.4, 0.95]])?;
/// assert!(GumbelCopula::new(2.0, 2)?.log_likelihood(&sample)? > 0.0);
/// # Ok::<(), tailrisk_core::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct UniformSample {
    columns: Vec<Column>,
}

/// A column u, which shares its numbers with its mirror image 1 − u.
#[derive(Debug, Clone)]
pub(crate) struct Column {
    shared: Arc<Shared>,
    is_reflected: bool,
}

#[derive(Debug)]
struct Shared {
    /// Each value by its smaller tail.
    signed: Vec<f64>,
    sides: [Side; 2],
}

/// Most families need few of these, so each is made when first asked for.
#[derive(Debug, Default)]
struct Side {
    values: OnceLock<Vec<f64>>,
    minus_ln: OnceLock<Vec<f64>>,
    ln_minus_ln: OnceLock<Vec<f64>>,
}

impl Column {
    fn new(signed: &[f64]) -> Self {
        let signed = pass([signed], |[u]| Probability::from_signed(u).signed_in_full());
        Self { shared: Arc::new(Shared { signed, sides: Default::default() }), is_reflected: false }
    }

    /// The column 1 − u.
    pub fn reflected(&self) -> Self {
        Self { shared: self.shared.clone(), is_reflected: !self.is_reflected }
    }

    pub fn row_count(&self) -> usize {
        self.shared.signed.len()
    }

    /// The side of u or of 1 − u, with the factor that turns the shared values into its own.
    fn side(&self, is_far: bool) -> (&Side, f64) {
        if is_far == self.is_reflected { (&self.shared.sides[0], 1.0) } else { (&self.shared.sides[1], -1.0) }
    }

    /// u and 1 − u.
    pub fn tails(&self) -> (&[f64], &[f64]) {
        let values = |is_far: bool| {
            let (side, sign) = self.side(is_far);
            side.values.get_or_init(|| pass([&self.shared.signed], move |[u]| Probability::from_signed(sign * u).p))
        };
        (values(false), values(true))
    }

    /// The [signed](crate::probability::signed) form of each value, by its smaller tail.
    pub fn signed(&self) -> Vec<f64> {
        scaled(self.side(false).1, &self.shared.signed)
    }

    fn minus_ln_of(&self, is_far: bool) -> &[f64] {
        let (side, sign) = self.side(is_far);
        side.minus_ln.get_or_init(|| {
            pass(
                [&self.shared.signed],
                #[inline(always)]
                move |[u]| -Probability::from_signed(sign * u).ln(),
            )
        })
    }

    pub fn minus_ln(&self) -> &[f64] {
        self.minus_ln_of(false)
    }

    pub fn ln_minus_ln(&self) -> &[f64] {
        self.side(false).0.ln_minus_ln.get_or_init(|| each::ln(self.minus_ln().to_vec()))
    }

    /// −ln u, ln(−ln u) and −ln(1 − u).
    pub fn logs(&self) -> [&[f64]; 3] {
        [self.minus_ln(), self.ln_minus_ln(), self.minus_ln_of(true)]
    }
}

impl UniformSample {
    /// The rows of a panel.
    ///
    /// # Errors
    /// A gap, fewer than two columns, or a value that is not strictly between 0 and 1, as raw data would have.
    pub fn new(uniforms: &Panel) -> Result<Self> {
        Self::check(uniforms)?;
        Ok(Self::of_signed(&uniforms.columns()?))
    }

    /// Refuses what [`UniformSample::new`] does.
    pub(crate) fn check(uniforms: &Panel) -> Result<()> {
        Self::check_columns(&uniforms.columns()?, &|row, column| {
            format!("{:?} at {}", uniforms.names()[column], uniforms.row_label(row))
        })
    }

    /// One slice for each variable.
    ///
    /// # Errors
    /// As [`UniformSample::new`], and columns of different lengths.
    pub fn from_columns(columns: &[&[f64]]) -> Result<Self> {
        Self::check_columns(columns, &|row, column| format!("columns[{column}][{row}]"))?;
        Ok(Self::of_signed(columns))
    }

    fn check_columns(columns: &[&[f64]], place: &dyn Fn(usize, usize) -> String) -> Result<()> {
        check::count("columns", columns.len(), 2, limits::DIMENSION)?;
        for (index, column) in columns.iter().enumerate() {
            check::same_count("values in a column", column.len(), columns[0].len())?;
            if let Some(row) = column.iter().position(|&u| !(u > 0.0 && u < 1.0)) {
                let requirement = "strictly between 0 and 1: turn raw data into pseudo-observations first";
                return Err(Error::invalid_value(place(row, index), column[row], requirement));
            }
        }
        Ok(())
    }

    /// From columns of [signed](crate::probability::signed) probabilities.
    pub(crate) fn of_signed(columns: &[&[f64]]) -> Self {
        Self { columns: columns.iter().map(|u| Column::new(u)).collect() }
    }

    /// The number of observations.
    pub fn row_count(&self) -> usize {
        self.columns[0].row_count()
    }

    /// The number of variables.
    pub fn dimension(&self) -> usize {
        self.columns.len()
    }

    /// The sample with 1 − u in place of each variable that `rotation` reflects. No number is copied.
    #[must_use]
    pub fn rotated(&self, rotation: Rotation) -> Self {
        let mut columns = self.columns.clone();
        for (_, column) in columns.iter_mut().enumerate().filter(|(index, _)| rotation.reflects(*index)) {
            *column = column.reflected();
        }
        Self { columns }
    }

    pub(crate) fn prepared_columns(&self) -> &[Column] {
        &self.columns
    }

    pub(crate) fn pair(&self) -> Result<&[Column; 2]> {
        self.columns[..].try_into().map_err(|_| Error::mismatch("columns of a pair", self.dimension(), 2))
    }

    pub(crate) fn point(&self, row: usize) -> Vec<Probability> {
        self.columns.iter().map(|it| Probability::from_signed(it.side(false).1 * it.shared.signed[row])).collect()
    }
}
