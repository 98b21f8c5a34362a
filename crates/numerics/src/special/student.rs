//! Student's t law, with location 0 and scale 1, for any real ν > 0.
//!
//! Everything is written in the *depth* w = ln(1 + t²/ν), which neither overflows for a huge t
//! nor loses digits for a huge ν. The density is f(0) exp(−(ν + 1) w / 2).

use std::f64::consts::LN_2;

use super::beta::beta_fraction;
use super::{LN_SQRT_2PI, ln_gamma_half_ratio, mills_ratio, normal_quantile, series};

/// Above this ν the law differs from the normal by less than rounding, down to the smallest probability.
const NORMAL_NU: f64 = 1e25;

/// The Taylor coefficients of (sinh(s/2) / (s/2))^(−½) in s².
const SINH_SERIES: [f64; 10] = [
    1.0,
    -0.020833333333333332,
    0.000390625,
    -7.879670965608466e-06,
    1.6967665791721782e-07,
    -3.805064191721906e-09,
    8.748377596315407e-11,
    -2.044523359411974e-12,
    4.833351797967704e-14,
    -1.152434101767386e-15,
];

/// Student's t law for one ν, with its constant worked out once.
///
/// The relative error of a probability is below 1e-12 down to 1e-300. So is that of a quantile, for ν ≥ 1.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Student {
    nu: f64,
    ln_peak: f64,
}

impl Student {
    /// The law with `nu` > 0 degrees of freedom; infinity gives the normal law.
    pub fn new(nu: f64) -> Self {
        let nu = if nu > 0.0 { nu.clamp(1e-300, NORMAL_NU) } else { f64::NAN };
        Self { nu, ln_peak: ln_gamma_half_ratio(0.5 * nu) - LN_SQRT_2PI }
    }

    /// The degrees of freedom in use.
    pub(super) fn nu(&self) -> f64 {
        self.nu
    }

    /// The log density.
    #[inline]
    pub fn ln_pdf(&self, t: f64) -> f64 {
        self.ln_peak - 0.5 * (self.nu + 1.0) * self.depth(t)
    }

    /// P(T ≤ t).
    pub fn cdf(&self, t: f64) -> f64 {
        self.sf(-t)
    }

    /// P(T > t).
    pub fn sf(&self, t: f64) -> f64 {
        if self.is_central(t) {
            return 0.5 - self.central_mass(t);
        }
        let tail = self.ln_tail(t.abs()).exp().clamp(0.0, 0.5);
        if t > 0.0 { tail } else { 1.0 - tail }
    }

    /// ln P(T > t), which stays finite where the probability underflows.
    pub fn ln_sf(&self, t: f64) -> f64 {
        if t < 0.0 || self.is_central(t) { (-self.cdf(t)).ln_1p() } else { self.ln_tail(t) }
    }

    /// The t with P(T ≤ t) = `p`. It is infinite at 0 and 1, and where it is beyond the range of `f64`.
    pub fn quantile(&self, p: f64) -> f64 {
        match p.min(1.0 - p) {
            _ if self.nu.is_nan() => f64::NAN,
            0.5 => 0.0,
            0.0 => f64::INFINITY.copysign(p - 0.5),
            tail @ 0.0.. => self.tail_point(tail).copysign(p - 0.5),
            _ => f64::NAN,
        }
    }

    /// ln(1 + t²/ν).
    #[inline]
    pub fn depth(&self, t: f64) -> f64 {
        let ratio = t * t / self.nu;
        if ratio.is_infinite() { 2.0 * t.abs().ln() - self.nu.ln() } else { ratio.ln_1p() }
    }

    /// t²/(ν + t²).
    fn share(&self, t: f64) -> f64 {
        (1.0 + self.nu / t / t).recip()
    }

    fn is_central(&self, t: f64) -> bool {
        t * t < 3.0 * self.nu / (self.nu + 2.0)
    }

    /// P(0 < T < t) for a central t, negative for t < 0 (DLMF 8.17.8).
    fn central_mass(&self, t: f64) -> f64 {
        let share = self.share(t);
        t * self.ln_pdf(t).exp() * series(|k| share * (self.nu + 2.0 * k - 1.0) / (2.0 * k + 1.0))
    }

    /// ln P(T > t) for a positive t that is not central.
    fn ln_tail(&self, t: f64) -> f64 {
        let depth = self.depth(t);
        self.tail_factor(depth).ln() - 0.5 * self.nu * depth
    }

    /// P(T > t) exp(νw/2) at the depth w of a positive t. It varies slowly, like Mills's ratio.
    pub(super) fn scaled_tail(&self, depth: f64) -> f64 {
        let t = (self.nu * depth.exp_m1()).sqrt();
        if self.is_central(t) { self.sf(t) * (0.5 * self.nu * depth).exp() } else { self.tail_factor(depth) }
    }

    /// P(T > t) exp(νw/2) at the depth w of a t that is not central.
    fn tail_factor(&self, depth: f64) -> f64 {
        let (half_nu, peak) = (0.5 * self.nu, self.ln_peak.exp());
        if self.nu < 30.0 || depth > 1.0 {
            let share = -(-depth).exp_m1();
            return peak * (share / self.nu).sqrt() * beta_fraction(half_nu, 0.5, (-depth).exp());
        }
        // The tail is an integral of exp(−rate·s) s^(−½) (sinh(s/2) / (s/2))^(−½) from w on. Term by term
        // that is a sum of incomplete gamma functions, each of which follows from the one before.
        let rate = half_nu - 0.25;
        let mut integral = (2.0 / rate).sqrt() * mills_ratio((2.0 * rate * depth).sqrt());
        let (mut sum, mut power, mut order) = (0.0, depth.sqrt(), 0.5);
        for coefficient in SINH_SERIES {
            sum += coefficient * integral;
            for _ in 0..2 {
                integral = (order * integral + power) / rate;
                power *= depth;
                order += 1.0;
            }
        }
        0.5 * peak * self.nu.sqrt() * (0.25 * depth).exp() * sum
    }

    /// The positive t with P(T > t) = `tail`, for a tail in (0, ½).
    fn tail_point(&self, tail: f64) -> f64 {
        // Near the centre the mass between 0 and t carries the digits. Either mass has a logarithm that is
        // concave in ln t, so Newton's method converges from any start.
        let inner = tail > 0.25;
        let (target, side) = if inner { (0.5 - tail, 1.0) } else { (tail, -1.0) };
        let mut t = self.starting_point(tail);
        for _ in 0..100 {
            let (ln_mass, gap) = if inner {
                let mass = if self.is_central(t) { self.central_mass(t) } else { 0.5 - self.sf(t) };
                (mass.ln(), (target / mass).ln())
            } else {
                let ln_mass = self.ln_sf(t);
                (ln_mass, target.ln() - ln_mass)
            };
            let slope = side * (t.ln() + self.ln_pdf(t) - ln_mass).exp();
            let newton = gap / slope;
            if t == f64::MAX && side * gap > 0.0 {
                return f64::INFINITY;
            }
            let bend = 1.0 - (self.nu + 1.0) * self.share(t) - slope;
            let halley = newton / (1.0 + (0.5 * newton * bend).clamp(-0.5, 0.5));
            t = (t * halley.exp()).min(f64::MAX);
            if newton.abs() * (1.0 + bend.abs()) < 2e-6 && t < f64::MAX {
                break;
            }
        }
        t
    }

    fn starting_point(&self, tail: f64) -> f64 {
        let nu = self.nu;
        let power_law = 2.0 * (self.ln_peak - 0.5 * nu.ln() - tail.ln()) / nu;
        let depth = if power_law > 2.0 * LN_2 {
            power_law
        } else if nu > 2.0 {
            normal_quantile(tail).powi(2) * (nu - 1.5) / (nu - 1.0).powi(2)
        } else {
            return (0.5 - tail) * (-self.ln_peak).exp();
        };
        (nu.sqrt() * (-(-depth).exp_m1()).sqrt() * (0.25 * depth).exp() * (0.25 * depth).exp()).min(f64::MAX)
    }
}

/// The t with P(T ≤ t) = `p`.
pub fn student_quantile(p: f64, nu: f64) -> f64 {
    Student::new(nu).quantile(p)
}
