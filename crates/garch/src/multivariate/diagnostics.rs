//! Tests of what a fitted model leaves in its residuals.

use faer::MatRef;
use tailrisk_core::internal::check;
use tailrisk_core::{Error, Estimate, Result, TestResult};
use tailrisk_numerics::special::chi_square_sf;
use tailrisk_numerics::{linalg, vector};

use super::paths::inverse_root;
use super::{MultivariateGarchFit, packed};
use crate::gather::Gather;

/// The most lags in a test.
const MAX_LAGS: usize = 250;

impl MultivariateGarchFit {
    /// Hosking's (1980) portmanteau test that the [standardised residuals](Self::standardized_residuals)
    /// have no auto- or cross-correlation up to `lags`.
    ///
    /// ```text
    /// Q = n² Σₖ tr(Cₖᵀ C₀⁻¹ Cₖ C₀⁻¹) / (n − k)        χ² on d²·lags degrees of freedom
    /// ```
    ///
    /// `Cₖ` is the sample autocovariance at lag `k`. Nothing is taken off for estimated parameters.
    ///
    /// # Errors
    /// `lags` is zero, above 250 or above half the sample.
    pub fn portmanteau(&self, lags: usize) -> Result<TestResult> {
        self.hosking("residuals", lags, |z| z)
    }

    /// [`portmanteau`](Self::portmanteau) on the squared residuals, which finds volatility that the
    /// model has missed. With heavy tails it rejects more often than its level says.
    ///
    /// # Errors
    /// As [`portmanteau`](Self::portmanteau).
    pub fn portmanteau_of_squares(&self, lags: usize) -> Result<TestResult> {
        self.hosking("squared residuals", lags, |z| z * z)
    }

    fn hosking(&self, what: &str, lags: usize, transform: fn(f64) -> f64) -> Result<TestResult> {
        self.check_lags(lags)?;
        let (n, d, residuals) = (self.observations(), self.dimension(), self.standardized_residuals()?);
        let columns = residuals.columns()?;
        let means: Vec<f64> = columns.iter().map(|column| vector::sum_by(column, transform) / n as f64).gather();
        let centred = linalg::from_fn(n, d, &mut |day, i| transform(columns[i][day]) - means[i]);
        let singular = || Error::unavailable("the portmanteau test", format!("the {what} are collinear"));
        let whitening = linalg::cholesky(linalg::gram(centred.as_ref()).as_ref()).ok_or_else(singular)?.inverse_lower();
        let white = linalg::matmul(centred.as_ref(), whitening.transpose());
        let term = |lag: usize| {
            let cross = linalg::matmul(white.subrows(lag, n - lag).transpose(), white.subrows(0, n - lag));
            (0..d).map(|j| vector::dot(cross.col_as_slice(j), cross.col_as_slice(j))).sum::<f64>() / (n - lag) as f64
        };
        let statistic = (n as f64).powi(2) * (1..=lags).map(term).sum::<f64>();
        Ok(chi_square_test(format!("Hosking portmanteau of the {what}, {lags} lags"), statistic, d * d * lags))
    }

    /// Engle and Sheppard's (2001) test that the correlation is constant, on the margins of a CCC or DCC.
    ///
    /// The univariate residuals are whitened by their sample correlation, and the products of all
    /// pairs are regressed together on a constant and `lags` of their own lags. The statistic
    /// `δᵀXᵀXδ/σ²` of the coefficients `δ` is χ² on `lags + 1` degrees of freedom.
    ///
    /// # Errors
    /// The model is another; `lags` is zero, above 250 or above half the sample; or there are
    /// more series than days.
    pub fn constant_correlation_test(&self, lags: usize) -> Result<TestResult> {
        let missing = |reason| Error::unavailable("the test of constant correlation", reason);
        let model = self.model().conditional().ok_or_else(|| missing("it needs the filters of a CCC or DCC"))?;
        self.check_lags(lags)?;
        let (n, d, columns) = (self.observations(), self.dimension(), model.residuals());
        let whitening = inverse_root(&packed::unpack(&packed::second_moment(&columns)))?;
        let white = linalg::matmul(linalg::from_fn(n, d, &mut |day, i| columns[i][day]).as_ref(), whitening.as_ref());
        // The moments of the constant, the lags and, last, the product itself.
        let (mut moments, ones) = (vec![0.0; packed::len(lags + 2)], vec![1.0; n - lags]);
        for (i, j) in packed::below_diagonal(d) {
            let products: Vec<f64> =
                white.col_as_slice(i).iter().zip(white.col_as_slice(j)).map(|(x, y)| x * y).gather();
            let variables: Vec<&[f64]> = std::iter::once(&ones[..]).chain(products.windows(n - lags)).gather();
            moments.iter_mut().zip(packed::second_moment(&variables)).for_each(|(sum, moment)| *sum += moment);
        }
        let factor =
            linalg::cholesky(packed::unpack(&moments).as_ref()).ok_or_else(|| missing("its regression is singular"))?;
        let rows = (n - lags) * packed::len(d - 1);
        let statistic = explained_over_unexplained(factor.lower()) * rows.saturating_sub(lags + 1) as f64;
        Ok(chi_square_test(format!("Engle-Sheppard constant correlation, {lags} lags"), statistic, lags + 1))
    }

    fn check_lags(&self, lags: usize) -> Result<()> {
        check::count("lags", lags, 1, MAX_LAGS.min(self.observations() / 2))
    }
}

/// For the regression of the last variable on the others, from the Cholesky factor of their moments.
fn explained_over_unexplained(factor: MatRef<'_, f64>) -> f64 {
    let last = factor.nrows() - 1;
    (0..last).map(|j| (factor[(last, j)] / factor[(last, last)]).powi(2)).sum()
}

fn chi_square_test(name: String, statistic: f64, degrees: usize) -> TestResult {
    TestResult::new(name, statistic, chi_square_sf(statistic, degrees as f64)).with_degrees_of_freedom(degrees)
}
