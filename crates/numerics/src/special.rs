//! Special functions that keep their relative accuracy in both tails.
//!
//! The functions do not check their arguments: a NaN, or a parameter outside its range, gives NaN.
//!
//! statrs gives ψ and the p-values of tests. The rest is our own because statrs loses digits, as the test
//! `statrs_is_used_wherever_it_is_accurate` shows: in the normal CDF, in ln Γ next to its zeros, in the t quantile,
//! and in ln B and the incomplete gamma function of large arguments. It has no ψ′ and no vector forms.

mod beta;
mod gamma;
mod normal;
// rustfmt would spread each closure that has an attribute over five lines.
#[rustfmt::skip]
mod slices;
mod student;
#[cfg(test)]
mod tests;

pub use beta::ln_beta;
pub use gamma::{gamma_ln_pdf, incomplete_gamma, ln_gamma, ln_gamma_half_ratio, ln_upper_gamma, trigamma};
pub use normal::{
    LN_SQRT_2PI, mills_ratio, normal_cdf, normal_ln_cdf, normal_ln_pdf, normal_pdf, normal_quantile, normal_sf,
};
pub use slices::{Interpolant, StudentCdf, StudentQuantile, normal_cdf_in_place, normal_quantile_in_place};
pub use statrs::function::gamma::digamma;
pub use student::{Student, student_quantile};

use statrs::distribution::{ChiSquared, ContinuousCDF, StudentsT};

/// The p-value P(X > x) of a chi-square statistic.
pub fn chi_square_sf(x: f64, degrees_of_freedom: f64) -> f64 {
    ChiSquared::new(degrees_of_freedom).map_or(f64::NAN, |law| law.sf(x))
}

/// The p-value P(T > t) of a t statistic.
pub fn student_sf(t: f64, degrees_of_freedom: f64) -> f64 {
    StudentsT::new(0.0, 1.0, degrees_of_freedom).ok().filter(|_| !t.is_nan()).map_or(f64::NAN, |law| law.sf(t))
}

/// The two tails of a law at one point. They sum to 1, and each is accurate however small it is.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Tails {
    /// P(X ≤ x).
    pub lower: f64,
    /// P(X > x).
    pub upper: f64,
}

impl Tails {
    fn from_lower(lower: f64) -> Self {
        Self { lower, upper: 1.0 - lower }
    }

    fn from_upper(upper: f64) -> Self {
        Self { lower: 1.0 - upper, upper }
    }
}

/// The polynomial with the given coefficients, lowest power first.
#[inline(always)]
fn polynomial<const N: usize>(x: f64, coefficients: &[f64; N]) -> f64 {
    let mut sum = coefficients[N - 1];
    for k in (0..N - 1).rev() {
        sum = sum * x + coefficients[k];
    }
    sum
}

/// 1 / (b₀ + a₁/(b₁ + a₂/(b₂ + …))) by Lentz's method, where `term(k)` is (aₖ, bₖ). NaN if it does not settle.
fn continued_fraction(first: f64, term: impl Fn(f64) -> (f64, f64)) -> f64 {
    let nonzero = |x: f64| if x == 0.0 { 1e-300 } else { x };
    let (mut value, mut forward, mut backward) = (nonzero(first), nonzero(first), 0.0);
    for k in 1..1_000_000 {
        let (a, b) = term(f64::from(k));
        backward = 1.0 / nonzero(b + a * backward);
        forward = nonzero(b + a / forward);
        let factor = forward * backward;
        value *= factor;
        if (factor - 1.0).abs() <= f64::EPSILON || factor.is_nan() {
            return 1.0 / value;
        }
    }
    f64::NAN
}

/// 1 + r₁ + r₁r₂ + …, where `ratio(k)` is rₖ, which must end up below 1.
fn series(ratio: impl Fn(f64) -> f64) -> f64 {
    let (mut sum, mut term, mut k) = (1.0_f64, 1.0_f64, 0.0);
    while term.abs() > 1e-17 * sum.abs() {
        k += 1.0;
        term *= ratio(k);
        sum += term;
    }
    sum
}
