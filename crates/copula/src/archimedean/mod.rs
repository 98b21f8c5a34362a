//! Archimedean copulas: C(u) = ψ(t₁ + … + t_d), where tᵢ = ψ⁻¹(uᵢ).
//!
//! Under strong dependence t overflows or underflows, so every formula takes s = ln t.

mod bb1;
mod bb7;
mod clayton;
mod frailty;
mod frank;
mod generator;
mod gumbel;
mod joe;
mod orthant;
mod radial;
// rustfmt would spread each closure that has an attribute over five lines.
#[rustfmt::skip]
pub(crate) mod pairs;
#[rustfmt::skip]
mod conditionals;
#[rustfmt::skip]
mod excess;

pub use bb1::Bb1Copula;
pub use bb7::Bb7Copula;
pub use clayton::ClaytonCopula;
pub use frank::FrankCopula;
pub use generator::{ArchimedeanCopula, Generator};
pub use gumbel::GumbelCopula;
pub use joe::JoeCopula;
pub(crate) use radial::Radial;

use tailrisk_core::{Error, Result};
use tailrisk_numerics::vector::add_scaled;

use self::pairs::PairForm;
use crate::logs::{ln, ln_add};
use crate::passes::pass;
use crate::probability::{Logs, Probability};
use crate::{UniformSample, checked, each};

/// Closer to 0 than this, θ changes no digit of the Clayton or Frank copula, and its formulas would divide by it.
pub(crate) const LEAST_THETA: f64 = 1e-30;

/// ln |ψ⁽ᵏ⁾| as a function of s, for one order k.
type Derivative<'a> = Box<dyn Fn(f64) -> f64 + 'a>;

/// A generator ψ, in the forms that stay exact.
trait Formulas {
    /// s = ln ψ⁻¹(u).
    fn ln_inverse(&self, u: Logs) -> f64;

    /// ψ.
    fn value(&self, s: f64) -> f64;

    /// 1 − ψ.
    fn complement(&self, s: f64) -> f64;

    /// ln |ψ′|.
    fn ln_slope(&self, s: f64) -> f64;

    /// ln ψ″.
    fn ln_curvature(&self, s: f64) -> f64;

    fn ln_derivative(&self, order: usize) -> Derivative<'_>;

    /// Adds ln |ψ⁽ᵏ⁾| at each of `s` to `out`.
    fn add_ln_derivatives(&self, order: usize, s: &[f64], out: &mut [f64]) {
        let derivative = self.ln_derivative(order);
        out.iter_mut().zip(s).for_each(|(out, &s)| *out += derivative(s));
    }

    /// −ln(ψ′(t + r) / ψ′(t)), for t = e^`given` and r = e^`rest`.
    fn minus_ln_conditional(&self, given: f64, rest: f64) -> f64;

    /// The family's short form for the log densities of pairs, if it has one, with the θ to give it.
    fn pair_form(&self) -> Option<(PairForm, f64)> {
        None
    }

    /// The log density of each observation.
    fn ln_sample_densities(&self, sample: &UniformSample, out: &mut [f64])
    where
        Self: Copy,
    {
        match (self.pair_form(), sample.prepared_columns().try_into()) {
            (Some((form, theta)), Ok(columns)) => form(&[theta], columns, out, &mut []),
            _ => ln_densities(self, sample, out),
        }
    }

    /// Whether the conditional keeps its digits in both tails, so that integrating it beats a difference.
    fn is_exact(&self) -> bool {
        true
    }

    /// P(U > u) in more than two dimensions, for the given values of s, if there is a way without cancellation.
    fn upper_orthant(&self, s: &[f64]) -> Option<Result<f64>> {
        let equal = s.iter().all(|&other| other == s[0]);
        equal.then(|| orthant::with_equal_steps(&self.ln_derivative(s.len()), s[0], s.len()))
    }
}

/// ln Σ ψ⁻¹(uᵢ).
fn ln_total<'a>(generator: &dyn Formulas, u: impl IntoIterator<Item = &'a Probability>) -> f64 {
    u.into_iter().filter(|u| u.q > 0.0).map(|u| generator.ln_inverse(u.logs())).fold(f64::NEG_INFINITY, ln_add)
}

/// c(u) = |ψ⁽ᵈ⁾(Σ tᵢ)| / Π |ψ′(tᵢ)|.
fn ln_density(generator: &dyn Formulas, u: &[Probability]) -> f64 {
    let (mut total, mut slopes) = (f64::NEG_INFINITY, 0.0);
    for (variable, u) in u.iter().enumerate() {
        let s = generator.ln_inverse(u.logs());
        total = if variable == 0 { s } else { ln_add(total, s) };
        slopes += generator.ln_slope(s);
    }
    (if u.len() == 2 { generator.ln_curvature(total) } else { generator.ln_derivative(u.len())(total) }) - slopes
}

/// [`ln_density`] of a whole sample that has no pair form, column by column.
fn ln_densities(generator: &(impl Formulas + Copy), sample: &UniformSample, out: &mut [f64]) {
    let (generator, mut totals) = (*generator, Vec::new());
    out.fill(0.0);
    for column in sample.prepared_columns() {
        let steps = pass(
            column.logs(),
            #[inline(always)]
            move |[minus_ln, ln_minus_ln, minus_ln_complement]| {
                generator.ln_inverse(Logs { minus_ln, ln_minus_ln, minus_ln_complement })
            },
        );
        let ln_slopes = pass(
            [&steps],
            #[inline(always)]
            move |[s]| generator.ln_slope(s),
        );
        add_scaled(out, -1.0, &ln_slopes);
        totals = if totals.is_empty() { steps } else { each::ln_add(&totals, &steps) };
    }
    generator.add_ln_derivatives(sample.dimension(), &totals, out);
}

/// A polynomial Σⱼ aⱼ wʲ, j from 1, with no negative coefficient, held by logarithms.
///
/// The derivatives of the Frank, Gumbel and Joe generators have such a factor. The usual sums over
/// Stirling numbers alternate in sign; the recursion here only adds.
struct PositivePolynomial(Vec<f64>);

impl PositivePolynomial {
    /// Starts from w; step k, from 1, turns each wʲ into `stay`(k, j)·wʲ + `rise`(j)·wʲ⁺¹.
    fn new(degree: usize, stay: impl Fn(f64, f64) -> f64, rise: impl Fn(f64) -> f64) -> Self {
        let ln_rise: Vec<f64> = (1..degree).map(|j| ln(rise(j as f64))).collect();
        let mut terms = vec![f64::NEG_INFINITY; degree];
        terms[0] = 0.0;
        for k in 1..degree {
            for j in (1..=k).rev() {
                terms[j] = ln_add(terms[j], terms[j - 1] + ln_rise[j - 1]);
                terms[j - 1] += ln(stay(k as f64, j as f64));
            }
        }
        Self(terms)
    }

    fn ln_at(&self, ln_w: f64) -> f64 {
        let terms = || self.0.iter().zip(1..).map(|(ln_coefficient, j)| ln_coefficient + f64::from(j) * ln_w);
        let largest = terms().fold(f64::NEG_INFINITY, f64::max);
        if largest.is_finite() {
            largest + terms().map(|term| (term - largest).exp()).sum::<f64>().ln()
        } else {
            largest
        }
    }
}

/// Checks the θ of a family that has negative dependence in two dimensions, and moves it off 0 for the formulas.
fn signed_theta(family: &str, theta: f64, lowest: f64, dimension: usize) -> Result<f64> {
    checked::theta(family, theta, lowest)?;
    if checked::dimension(dimension)? > 2 && theta < 0.0 {
        let requirement = format!("at least 0 in {dimension} dimensions: negative dependence needs two");
        return Err(Error::invalid_value(format!("theta of the {family} copula"), theta, requirement));
    }
    Ok(if theta.abs() < LEAST_THETA { LEAST_THETA } else { theta })
}

/// The methods of `Copula` that follow from [`Formulas`].
macro_rules! archimedean_methods {
    () => {
        $crate::copula::checked_methods!();

        fn dimension(&self) -> usize {
            self.dimension
        }

        fn pair(&self, first: usize, second: usize) -> Result<$crate::AnyCopula> {
            $crate::checked::pair(self, first, second).map(|()| Self { dimension: 2, ..Self::clone(self) }.into())
        }

        fn rotated_cdf(&self, u: &[Probability], rotation: Rotation) -> Result<f64> {
            super::orthant::cdf(self, self, u, rotation)
        }

        fn rotated_conditional(&self, given: usize, u: &[Probability], rotation: Rotation) -> Result<f64> {
            super::orthant::conditional(self, given, u, rotation)
        }

        fn ln_density(&self, u: &[Probability]) -> Result<f64> {
            Ok(super::ln_density(self, u))
        }

        fn has_equal_pairs(&self) -> bool {
            true
        }
    };
    ($name:literal) => {
        archimedean_methods!();

        fn name(&self) -> String {
            $name.into()
        }

        fn parameters(&self) -> Vec<(String, f64)> {
            vec![("theta".into(), self.theta())]
        }

        fn ln_densities(&self, sample: &$crate::UniformSample, out: &mut [f64]) -> Result<()> {
            self.ln_sample_densities(sample, out);
            Ok(())
        }

        fn fill_block_given(&self, rng: &mut Stream, at: usize, u: Probability, out: &mut [&mut [f64]]) -> Result<()> {
            super::frailty::fill_block_given(self, rng, at, u, out)
        }
    };
}
use archimedean_methods;
