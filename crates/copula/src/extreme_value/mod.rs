//! Bivariate extreme-value copulas: C(u, v) = exp(−ℓ(x, y)), with x = −ln u, y = −ln v and ℓ = (x + y)·A(y/(x + y)).
//!
//! ℓ is homogeneous, so ℓ = x·ℓₓ + y·ℓᵧ, and both slopes depend on w = ln(y/x) alone. They lie in [0, 1], and
//! with their complements they give every corner of the copula as a sum of positive terms.

mod galambos;
mod gumbel_a;
mod husler_reiss;
mod pickands;
mod piecewise;
mod sampler;
mod tawn;

pub use galambos::GalambosCopula;
pub use gumbel_a::GumbelACopula;
pub use husler_reiss::HuslerReissCopula;
pub use pickands::{ExtremeValueCopula, Pickands};
pub use piecewise::PiecewisePickandsCopula;
pub use tawn::TawnCopula;

use tailrisk_core::internal::check;
use tailrisk_core::{Error, Result};
use tailrisk_numerics::parallel::Stream;
use tailrisk_numerics::quadrature::{Tolerance, integrate_pieces};
use tailrisk_numerics::sort;

use crate::logs::{exp, exp_m1, ln_add};
use crate::passes::{combined, fill, pass};
use crate::probability::{Logs, Probability};
use crate::uniform_sample::Column;
use crate::{Rotation, checked, each};

/// Beyond this |w|, t = 1/(1 + e⁻ʷ) is 0 or 1 to rounding.
const WIDEST: f64 = 38.0;

/// A dependence function, in the forms that stay exact.
///
/// `variable` is 0 or 1, and `w` is the logarithm of the other coordinate over that one.
pub(crate) trait Spectrum {
    /// The logarithm of the slope of ℓ in `variable`, which falls from 0 as w grows.
    fn ln_slope(&self, variable: usize, w: f64) -> f64;

    /// ln(−dℓₓ/dw).
    fn ln_spread(&self, w: f64) -> f64;

    /// Replaces each probability by the eʷ at which the slope in `variable` falls to it; ∞ if it never does.
    fn invert_slope(&self, variable: usize, values: &mut [f64]) -> Result<()>;

    /// Draws pairs.
    fn fill_pairs(&self, rng: &mut Stream, first: &mut [f64], second: &mut [f64]) -> Result<()> {
        sampler::by_extremal_functions(&|variable, values| self.invert_slope(variable, values), rng, first, second)
    }

    /// The values of w near which the slopes may change abruptly.
    fn breakpoints(&self) -> Vec<f64> {
        around(0.0)
    }
}

/// Points that close in on `centre` from both sides.
fn around(centre: f64) -> Vec<f64> {
    let offsets = [1e-6, 1e-5, 1e-4, 1e-3, 1e-2, 0.1, 1.0, 4.0, 12.0];
    offsets.iter().flat_map(|offset| [centre - offset, centre + offset]).chain([centre]).collect()
}

/// ℓₓ and ℓᵧ. Inlined, it would copy a family's formulas into each of its methods.
#[inline(never)]
fn slopes(spectrum: &dyn Spectrum, w: f64) -> [Probability; 2] {
    let (first, second) = (spectrum.ln_slope(0, w), spectrum.ln_slope(1, -w));
    [Probability::from_minus_ln(-first), Probability::from_minus_ln(-second)]
}

/// 1 − A at t = 1/(1 + e⁻ʷ).
fn depth(spectrum: &dyn Spectrum, w: f64) -> f64 {
    let (t, [first, second]) = (Probability::from_logit(w), slopes(spectrum, w));
    t.q * first.q + t.p * second.q
}

pub(crate) fn pickands(spectrum: &dyn Spectrum, t: f64) -> Result<f64> {
    if check::probability("t", t)? == 0.0 || t == 1.0 {
        return Ok(1.0);
    }
    checked::answer("A(t)", (1.0 - depth(spectrum, (t / (1.0 - t)).ln())).clamp(t.max(1.0 - t), 1.0))
}

/// The terms of ℓ at one point of the square.
struct Exponent {
    x: [f64; 2],
    slopes: [Probability; 2],
}

impl Exponent {
    fn at(spectrum: &dyn Spectrum, u: &[Probability], rotation: Rotation) -> Self {
        let (first, second) =
            (u[0].flipped_if(rotation.reflects(0)).logs(), u[1].flipped_if(rotation.reflects(1)).logs());
        Self { x: [first.minus_ln, second.minus_ln], slopes: slopes(spectrum, second.ln_minus_ln - first.ln_minus_ln) }
    }

    fn total(&self) -> f64 {
        self.x[0] * self.slopes[0].p + self.x[1] * self.slopes[1].p
    }

    /// x + y − ℓ, by which ln C exceeds independence.
    fn gain(&self) -> f64 {
        self.x[0] * self.slopes[0].q + self.x[1] * self.slopes[1].q
    }

    /// ℓ less the coordinate of `variable`.
    fn beyond(&self, variable: usize) -> f64 {
        (self.x[1 - variable] * self.slopes[1 - variable].p - self.x[variable] * self.slopes[variable].q)
            .clamp(0.0, f64::MAX)
    }
}

pub(crate) fn cdf(spectrum: &dyn Spectrum, u: &[Probability], rotation: Rotation) -> f64 {
    let exponent = Exponent::at(spectrum, u, rotation);
    match rotation {
        Rotation::None => exp(-exponent.total()),
        Rotation::Survival => u[0].p * u[1].p - exp(-exponent.total()) * exp_m1(-exponent.gain()),
        Rotation::Degrees90 => -u[1].p * exp_m1(-exponent.beyond(1)),
        Rotation::Degrees270 => -u[0].p * exp_m1(-exponent.beyond(0)),
    }
}

pub(crate) fn conditional(spectrum: &dyn Spectrum, given: usize, u: &[Probability], rotation: Rotation) -> f64 {
    let exponent = Exponent::at(spectrum, u, rotation);
    let below = Probability::from_minus_ln(exponent.beyond(given) - exponent.slopes[given].ln());
    below.flipped_if(rotation.reflects(1 - given)).p
}

/// c = e^(x + y − ℓ)·(ℓₓℓᵧ − ℓₓᵧ).
#[inline(never)]
fn ln_density(spectrum: &dyn Spectrum, u: Logs, v: Logs) -> f64 {
    let w = v.ln_minus_ln - u.ln_minus_ln;
    let (first, second) = (spectrum.ln_slope(0, w), spectrum.ln_slope(1, -w));
    let gain = -u.minus_ln * exp_m1(first) - v.minus_ln * exp_m1(second);
    gain + ln_add(first + second, spectrum.ln_spread(w) - v.ln_minus_ln)
}

/// [`ln_density`] of a whole sample. Each loop has its own copy of the parameters, which then stay in registers.
fn ln_densities(spectrum: &(impl Spectrum + Clone), [u, v]: &[Column; 2], out: &mut [f64]) {
    let (w, own) = (combined(1.0, v.ln_minus_ln(), -1.0, u.ln_minus_ln()), spectrum.clone());
    let ln_spreads = pass(
        [&w, v.ln_minus_ln()],
        #[inline(always)]
        move |[w, ln_y]| own.ln_spread(w) - ln_y,
    );
    let ln_slopes = [(0, 1.0), (1, -1.0)].map(|(variable, sign)| {
        let own = spectrum.clone();
        pass(
            [&w],
            #[inline(always)]
            move |[w]| own.ln_slope(variable, sign * w),
        )
    });
    join_terms([u, v], ln_slopes, &ln_spreads, out);
}

fn join_terms([u, v]: [&Column; 2], [first, second]: [Vec<f64>; 2], ln_spreads: &[f64], out: &mut [f64]) {
    let last = each::ln_add(&combined(1.0, &first, 1.0, &second), ln_spreads);
    let columns = [u.minus_ln(), v.minus_ln(), &each::exp_m1(first), &each::exp_m1(second), &last];
    fill(out, columns, |[x, y, first, second, last]| (-x * first - y * second) + last);
}

/// ∫₀¹ f dt, for f given in w.
fn over_simplex(spectrum: &dyn Spectrum, f: &dyn Fn(f64) -> f64) -> Result<f64> {
    let mut points = spectrum.breakpoints();
    points.retain(|w| w.abs() < WIDEST);
    points.extend([-WIDEST, 0.0, WIDEST]);
    sort::floats(&mut points);
    let mut integrand = |w: f64| {
        let t = Probability::from_logit(w);
        Ok::<_, Error>(t.p * t.q * f(w))
    };
    integrate_pieces(&mut integrand, &points, Tolerance::relative(1e-11).or_absolute(1e-14))
}

/// 1 − ∫ ℓₓℓᵧ/A² dt, which unlike the usual ∫ t(1 − t)/A dA′ needs no second derivative.
pub(crate) fn kendall_tau(spectrum: &dyn Spectrum) -> Result<f64> {
    let tau = over_simplex(spectrum, &|w| {
        let (t, [first, second]) = (Probability::from_logit(w), slopes(spectrum, w));
        1.0 - first.p * second.p / (1.0 - (t.q * first.q + t.p * second.q)).powi(2)
    });
    Ok(tau?.clamp(0.0, 1.0))
}

/// 12 ∫ (1 + A)⁻² dt − 3.
pub(crate) fn spearman_rho(spectrum: &dyn Spectrum) -> Result<f64> {
    let rho = over_simplex(spectrum, &|w| {
        let depth = depth(spectrum, w);
        3.0 * depth * (4.0 - depth) / (2.0 - depth).powi(2)
    });
    Ok(rho?.clamp(0.0, 1.0))
}

/// Only the upper tail is dependent, but for the comonotone copula.
pub(crate) fn corner_dependence(spectrum: &dyn Spectrum, rotation: Rotation) -> Result<f64> {
    let upper = checked::answer("the tail dependence", 2.0 * depth(spectrum, 0.0))?;
    Ok(if rotation == Rotation::Survival || (rotation == Rotation::None && upper == 1.0) { upper } else { 0.0 })
}

/// The methods of `Copula` that follow from [`Spectrum`].
macro_rules! extreme_value_methods {
    (@without_density) => {
        $crate::copula::checked_methods!();

        fn dimension(&self) -> usize {
            2
        }

        fn kendall_tau(&self) -> Result<f64> {
            $crate::extreme_value::kendall_tau(self)
        }

        fn spearman_rho(&self) -> Result<f64> {
            $crate::extreme_value::spearman_rho(self)
        }

        /// C is nowhere below uv.
        fn schweizer_wolff(&self) -> Result<f64> {
            self.spearman_rho()
        }

        fn as_pickands(&self) -> Option<&dyn $crate::Pickands> {
            Some(self)
        }

        fn rotated_cdf(&self, u: &[Probability], rotation: $crate::Rotation) -> Result<f64> {
            Ok($crate::extreme_value::cdf(self, u, rotation))
        }

        fn rotated_conditional(&self, given: usize, u: &[Probability], rotation: $crate::Rotation) -> Result<f64> {
            Ok($crate::extreme_value::conditional(self, given, u, rotation))
        }

        fn corner_dependence(&self, rotation: $crate::Rotation) -> Result<f64> {
            $crate::extreme_value::corner_dependence(self, rotation)
        }

        fn pair(&self, first: usize, second: usize) -> Result<$crate::AnyCopula> {
            $crate::checked::pair(self, first, second)?;
            Ok(if first == 0 { Self::clone(self) } else { self.transposed() }.into())
        }

        fn fill_block(&self, rng: &mut tailrisk_numerics::parallel::Stream, out: &mut [&mut [f64]]) -> Result<()> {
            let (first, second) = out.split_at_mut(1);
            self.fill_pairs(rng, first[0], second[0])
        }
    };
    () => {
        extreme_value_methods!(@without_density);

        fn ln_density(&self, u: &[Probability]) -> Result<f64> {
            Ok(super::ln_density(self, u[0].logs(), u[1].logs()))
        }

        fn ln_densities(&self, sample: &$crate::UniformSample, out: &mut [f64]) -> Result<()> {
            super::ln_densities(self, sample.pair()?, out);
            Ok(())
        }
    };
}
pub(crate) use extreme_value_methods;

/// The copula and the Pickands function of a symmetric family with one parameter, from its [`Spectrum`] and its A.
macro_rules! symmetric_family {
    ($type:ident, $name:literal, |$theta:ident, $t:ident| $formula:expr) => {
        impl $type {
            /// θ.
            pub fn theta(&self) -> f64 {
                self.theta
            }

            fn transposed(&self) -> Self {
                *self
            }
        }

        impl Copula for $type {
            extreme_value_methods!();

            fn name(&self) -> String {
                $name.into()
            }

            fn parameters(&self) -> Vec<(String, f64)> {
                vec![("theta".into(), self.theta)]
            }
        }

        impl $crate::Pickands for $type {
            fn dependence_function(&self, $t: $crate::Taylor) -> $crate::Taylor {
                let $theta = self.theta;
                if $theta == 0.0 { 1.0.into() } else { $formula }
            }

            fn pickands(&self, t: f64) -> Result<f64> {
                super::pickands(self, t)
            }
        }
    };
}
use symmetric_family;
