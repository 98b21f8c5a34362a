//! The log densities of the innovations with their derivatives, in a form that vectorises.

use std::f64::consts::LN_2;

use tailrisk_numerics::special::{LN_SQRT_2PI, digamma, ln_gamma, ln_gamma_half_ratio, trigamma};
use tailrisk_numerics::vector::{exp, ln, ln_1p};

use super::InnovationFamily;

/// The log density at one z, and its derivatives.
#[derive(Debug, Clone, Copy)]
pub(in crate::univariate) struct Point {
    pub value: f64,
    pub by_z: f64,
    pub by_shape: [f64; 2],
}

/// Fisher's information of one day about ε/σ, ln σ² and the shapes. It only steers the search.
#[derive(Debug, Clone, Copy, Default)]
pub(in crate::univariate) struct Information {
    pub residual: f64,
    pub variance: f64,
    pub shape: [f64; 2],
    pub variance_and_first_shape: f64,
    pub residual_and_second_shape: f64,
}

/// A density with mean 0 and variance 1.
pub(in crate::univariate) trait Density: Copy {
    const SHAPES: usize;

    fn at(self, z: f64) -> Point;

    fn information(self) -> Information;
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(in crate::univariate) struct Gaussian;

impl Density for Gaussian {
    const SHAPES: usize = 0;

    #[inline(always)]
    fn at(self, z: f64) -> Point {
        Point { value: -0.5 * z * z - LN_SQRT_2PI, by_z: -z, by_shape: [0.0; 2] }
    }

    fn information(self) -> Information {
        Information { residual: 1.0, variance: 0.5, ..Information::default() }
    }
}

/// Student's t in terms of η = 1/ν, in which the likelihood is smooth up to the normal law.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(in crate::univariate) struct HeavyTailed {
    eta: f64,
    ln_constant: f64,
    constant_by_eta: f64,
}

impl HeavyTailed {
    pub fn new(eta: f64) -> Self {
        let (half_nu, square) = (0.5 / eta, eta * eta);
        // The difference of digammas loses its digits as ν grows, and the series gains them.
        let ratio_by_eta = if eta < 0.02 {
            -0.25 + square * (0.125 + square * (-0.25 + square * 17.0 / 16.0))
        } else {
            (eta + digamma(half_nu) - digamma(half_nu + 0.5)) / (2.0 * square)
        };
        Self {
            eta,
            ln_constant: ln_gamma_half_ratio(half_nu) - LN_SQRT_2PI - 0.5 * (-2.0 * eta).ln_1p(),
            constant_by_eta: ratio_by_eta + 1.0 / (1.0 - 2.0 * eta),
        }
    }

    /// a and b, where the density falls with 1 + az² and its logarithm has the slope −bz/(1 + az²).
    pub fn excess_and_slope(self) -> [f64; 2] {
        let stretch = 1.0 / (1.0 - 2.0 * self.eta);
        [self.eta * stretch, (1.0 + self.eta) * stretch]
    }

    /// The sum of `but_logarithm` over some days, from their sum of bz²/(1 + az²).
    pub fn over_days(self, days: usize, squares: f64) -> Point {
        let by_eta = days as f64 * self.constant_by_eta - 0.5 * squares / (self.eta * (1.0 - 2.0 * self.eta));
        Point { value: days as f64 * self.ln_constant, by_z: 0.0, by_shape: [by_eta, 0.0] }
    }

    /// The density at z but for its terms in ln(1 + az²), and az². Many days can then share one logarithm.
    #[inline(always)]
    fn but_logarithm(self, z: f64) -> (Point, f64) {
        let (nu, stretch) = (1.0 / self.eta, 1.0 / (1.0 - 2.0 * self.eta));
        let excess = self.eta * stretch * (z * z);
        let by_z = -(1.0 + self.eta) * stretch * z * (1.0 / (1.0 + excess));
        let by_eta = self.constant_by_eta + 0.5 * nu * stretch * z * by_z;
        (Point { value: self.ln_constant, by_z, by_shape: [by_eta, 0.0] }, excess)
    }

    /// Adds those terms.
    #[inline(always)]
    pub fn with_logarithm(self, mut point: Point, logarithm: f64) -> Point {
        let nu = 1.0 / self.eta;
        point.value -= 0.5 * (nu + 1.0) * logarithm;
        point.by_shape[0] += 0.5 * nu * nu * logarithm;
        point
    }

    /// E|z|.
    pub fn mean_size(self) -> f64 {
        2.0 * self.ln_constant.exp() * (1.0 - 2.0 * self.eta) / (1.0 - self.eta)
    }
}

impl Density for HeavyTailed {
    const SHAPES: usize = 1;

    #[inline(always)]
    fn at(self, z: f64) -> Point {
        let (point, excess) = self.but_logarithm(z);
        self.with_logarithm(point, ln_1p(excess))
    }

    fn information(self) -> Information {
        let exact = 1.0 / self.eta;
        // The entries for η cancel badly beyond this, where they hardly change any more.
        let nu = exact.min(200.0);
        let about_nu = 0.25 * (trigamma(0.5 * nu) - trigamma(0.5 * nu + 0.5))
            - (nu + 4.0) * (nu - 3.0) / (2.0 * (nu - 2.0).powi(2) * (nu + 1.0) * (nu + 3.0));
        Information {
            residual: exact * (exact + 1.0) / ((exact - 2.0) * (exact + 3.0)),
            variance: 0.5 * exact / (exact + 3.0),
            shape: [nu.powi(4) * about_nu, 0.0],
            variance_and_first_shape: -3.0 * nu * nu / ((nu - 2.0) * (nu + 1.0) * (nu + 3.0)),
            residual_and_second_shape: 0.0,
        }
    }
}

/// Hansen's skewed t: w = deviation·z + mean is a t stretched by 1 − λ below 0 and by 1 + λ above.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(in crate::univariate) struct Skewed {
    pub base: HeavyTailed,
    skew: f64,
    pub mean: f64,
    pub deviation: f64,
    ln_deviation: f64,
    mean_by_shape: [f64; 2],
    ln_deviation_by_shape: [f64; 2],
}

impl Skewed {
    pub fn new(eta: f64, skew: f64) -> Self {
        let base = HeavyTailed::new(eta);
        let mean = 2.0 * skew * base.mean_size();
        let variance = 1.0 + 3.0 * skew * skew - mean * mean;
        let mean_by_eta = mean * (base.constant_by_eta - 2.0 / (1.0 - 2.0 * eta) + 1.0 / (1.0 - eta));
        let mean_by_skew = 2.0 * base.mean_size();
        Self {
            base,
            skew,
            mean,
            deviation: variance.sqrt(),
            ln_deviation: 0.5 * variance.ln(),
            mean_by_shape: [mean_by_eta, mean_by_skew],
            ln_deviation_by_shape: [-mean * mean_by_eta / variance, (3.0 * skew - mean * mean_by_skew) / variance],
        }
    }

    /// As that of the t law.
    #[inline(always)]
    pub fn but_logarithm(self, z: f64) -> (Point, f64) {
        let w = self.deviation * z + self.mean;
        let shrink = if w < 0.0 { 1.0 / (1.0 - self.skew) } else { 1.0 / (1.0 + self.skew) };
        let (base, excess) = self.base.but_logarithm(w * shrink);
        let by_w = base.by_z * shrink;
        let through_moments =
            |k: usize| self.ln_deviation_by_shape[k] * (1.0 + by_w * self.deviation * z) + by_w * self.mean_by_shape[k];
        let point = Point {
            value: base.value + self.ln_deviation,
            by_z: by_w * self.deviation,
            by_shape: [through_moments(0) + base.by_shape[0], through_moments(1) - by_w * w.abs() * shrink],
        };
        (point, excess)
    }
}

impl Density for Skewed {
    const SHAPES: usize = 2;

    #[inline(always)]
    fn at(self, z: f64) -> Point {
        let (point, excess) = self.but_logarithm(z);
        self.base.with_logarithm(point, ln_1p(excess))
    }

    /// The entries at λ = 0, with that of the residual widened as the short side narrows.
    fn information(self) -> Information {
        let (base, shift) = (self.base.information(), self.mean_by_shape[1]);
        let ratio = (1.0 + self.base.eta) / (1.0 + 3.0 * self.base.eta);
        let with_size = 4.0 * self.base.ln_constant.exp() * ratio;
        let narrowing = 1.0 / (1.0 - self.skew * self.skew);
        Information {
            residual: base.residual * narrowing * self.deviation * self.deviation,
            shape: [base.shape[0], narrowing * (shift * shift * base.residual - 2.0 * shift * with_size + 3.0 * ratio)],
            residual_and_second_shape: narrowing * (shift * base.residual - with_size),
            ..base
        }
    }
}

/// The generalised error density, proportional to exp(−|z/s|^ν).
#[derive(Debug, Clone, Copy, PartialEq)]
pub(in crate::univariate) struct PowerExponential {
    pub nu: f64,
    pub ln_scale: f64,
    ln_scale_by_nu: f64,
    ln_constant: f64,
    constant_by_nu: f64,
}

impl PowerExponential {
    pub fn new(nu: f64) -> Self {
        let a = 1.0 / nu;
        let ln_scale = 0.5 * (ln_gamma(a) - ln_gamma(3.0 * a));
        let ln_scale_by_nu = 0.5 * a * a * (3.0 * digamma(3.0 * a) - digamma(a));
        Self {
            nu,
            ln_scale,
            ln_scale_by_nu,
            ln_constant: -LN_2 - ln_scale - ln_gamma(1.0 + a),
            constant_by_nu: a * a * digamma(1.0 + a) - ln_scale_by_nu,
        }
    }
}

impl Density for PowerExponential {
    const SHAPES: usize = 1;

    #[inline(always)]
    fn at(self, z: f64) -> Point {
        let ln_size = ln(z.abs()) - self.ln_scale;
        let power = exp(self.nu * ln_size);
        let by_nu = power * (ln_size - self.nu * self.ln_scale_by_nu);
        let (by_z, by_nu) = if z == 0.0 { (0.0, 0.0) } else { (-self.nu * power / z, by_nu) };
        Point { value: self.ln_constant - power, by_z, by_shape: [self.constant_by_nu - by_nu, 0.0] }
    }

    /// From the moments of G = |z/s|^ν, a gamma variable: the score of ν is −G(ln G / ν − drift) plus a constant.
    fn information(self) -> Information {
        let (nu, a) = (self.nu, 1.0 / self.nu);
        let drift = nu * self.ln_scale_by_nu;
        let with_logarithm = a * (digamma(a + 1.0) + 1.0);
        let of_logarithm =
            a * (a + 1.0) * (digamma(a + 2.0).powi(2) + trigamma(a + 2.0)) - (a * digamma(a + 1.0)).powi(2);
        // The information about the residual is infinite from ν = ½ down.
        let b = a.min(1.4);
        Information {
            residual: (ln_gamma(2.0 - b) + ln_gamma(3.0 * b) - 2.0 * ln_gamma(b)).exp() / (b * b),
            variance: 0.25 * nu,
            shape: [a * a * of_logarithm - 2.0 * a * drift * with_logarithm + a * drift * drift, 0.0],
            variance_and_first_shape: 0.5 * (drift - with_logarithm),
            residual_and_second_shape: 0.0,
        }
    }
}

/// The density of a family at given shapes.
#[derive(Debug, Clone, Copy)]
pub(in crate::univariate) enum AnyDensity {
    Normal(Gaussian),
    Student(HeavyTailed),
    Skewed(Skewed),
    Ged(PowerExponential),
}

impl AnyDensity {
    pub fn new(family: InnovationFamily, shapes: &[f64]) -> Self {
        match family {
            InnovationFamily::Normal => Self::Normal(Gaussian),
            InnovationFamily::StudentT => Self::Student(HeavyTailed::new(shapes[0])),
            InnovationFamily::SkewedT => Self::Skewed(Skewed::new(shapes[0], shapes[1])),
            InnovationFamily::Ged => Self::Ged(PowerExponential::new(shapes[0])),
        }
    }

    pub fn information(self) -> Information {
        match self {
            Self::Normal(density) => density.information(),
            Self::Student(density) => density.information(),
            Self::Skewed(density) => density.information(),
            Self::Ged(density) => density.information(),
        }
    }
}
