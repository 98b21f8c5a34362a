//! Numbers that carry their own derivatives.

use std::ops::{Add, Div, Mul, Neg, Sub};

use tailrisk_numerics::special::{normal_cdf, normal_pdf};

/// The highest derivative that is carried.
pub(crate) const MAX_ORDER: usize = 12;

/// A number together with its derivatives, in which a [`Generator`](crate::Generator) or a
/// [`Pickands`](crate::Pickands) function is written.
///
/// Write the formula as for an `f64`: the four operations mix with plain numbers. Densities and
/// conditionals then come from exact derivatives, not from differences.
///
/// ```
/// use tailrisk_copula::Taylor;
///
/// let formula = |t: Taylor| (1.0 + 2.0 * t).powf(-0.5);
/// assert!((formula(Taylor::from(1.5)).value() - 0.5).abs() < 1e-15);
/// ```
#[derive(Debug, Clone, Copy)]
pub struct Taylor {
    /// The coefficients of the series; those beyond `order` are 0.
    terms: [f64; MAX_ORDER + 1],
    order: usize,
}

impl From<f64> for Taylor {
    /// A constant.
    #[inline]
    fn from(value: f64) -> Self {
        Self::variable(value, 0.0, 0)
    }
}

impl Taylor {
    /// `value` + `scale`·ε, to be expanded up to εᵒʳᵈᵉʳ.
    #[inline]
    pub(crate) fn variable(value: f64, scale: f64, order: usize) -> Self {
        let mut terms = [0.0; MAX_ORDER + 1];
        (terms[0], terms[1]) = (value, if order > 0 { scale } else { 0.0 });
        Self { terms, order }
    }

    /// The coefficient of εᵒʳᵈᵉʳ.
    #[inline]
    pub(crate) fn term(&self, order: usize) -> f64 {
        self.terms[order]
    }

    /// The number itself, such as to choose a branch of a formula.
    #[inline]
    pub fn value(self) -> f64 {
        self.terms[0]
    }

    /// The series that starts with `value`, each further term given by `next` from the earlier ones.
    #[inline]
    fn recur(order: usize, value: f64, next: impl Fn(usize, &[f64]) -> f64) -> Self {
        let mut series = Self::variable(value, 0.0, order);
        for k in 1..=order {
            series.terms[k] = next(k, &series.terms);
        }
        series
    }

    /// The series whose term k is `term`(own terms, other's terms, k, earlier terms).
    #[inline]
    fn combined(self, other: Self, term: impl Fn(&[f64], &[f64], usize, &[f64]) -> f64) -> Self {
        let next = |k: usize, earlier: &[f64]| term(&self.terms, &other.terms, k, earlier);
        Self::recur(self.order.max(other.order), next(0, &[]), next)
    }

    /// Term k of f(self), where `slope` is the series of f′(self).
    #[inline]
    fn chain(&self, k: usize, slope: &[f64]) -> f64 {
        (1..k + 1).fold(0.0, |sum, j| sum + j as f64 * self.terms[j] * slope[k - j]) / k as f64
    }

    fn composed(self, value: f64, slope: Self) -> Self {
        Self::recur(self.order, value, |k, _| self.chain(k, &slope.terms))
    }

    /// eˣ.
    #[must_use]
    pub fn exp(self) -> Self {
        Self::recur(self.order, self.value().exp(), |k, earlier| self.chain(k, earlier))
    }

    /// eˣ − 1.
    #[must_use]
    pub fn exp_m1(self) -> Self {
        self.composed(self.value().exp_m1(), self.exp())
    }

    /// ln x.
    #[must_use]
    pub fn ln(self) -> Self {
        self.composed(self.value().ln(), 1.0 / self)
    }

    /// ln(1 + x).
    #[must_use]
    pub fn ln_1p(self) -> Self {
        self.composed(self.value().ln_1p(), 1.0 / (1.0 + self))
    }

    /// x to the given power.
    #[must_use]
    pub fn powf(self, power: f64) -> Self {
        Self::recur(self.order, self.value().powf(power), |k, earlier| {
            let term = |j: usize| (power * j as f64 - (k - j) as f64) * (self.terms[j] / self.value()) * earlier[k - j];
            (1..k + 1).fold(0.0, |sum, j| sum + term(j)) / k as f64
        })
    }

    /// √x.
    #[must_use]
    pub fn sqrt(self) -> Self {
        self.powf(0.5)
    }

    /// Φ(x), the standard normal CDF.
    #[must_use]
    pub fn normal_cdf(self) -> Self {
        self.composed(normal_cdf(self.value()), normal_pdf(0.0) * (-0.5 * self * self).exp())
    }
}

impl Neg for Taylor {
    type Output = Self;

    #[inline]
    fn neg(mut self) -> Self {
        self.terms.iter_mut().for_each(|term| *term = -*term);
        self
    }
}

impl<T: Into<Taylor>> Add<T> for Taylor {
    type Output = Self;

    #[inline]
    fn add(self, other: T) -> Self {
        self.combined(other.into(), |a, b, k, _| a[k] + b[k])
    }
}

impl Add<Taylor> for f64 {
    type Output = Taylor;

    #[inline]
    fn add(self, other: Taylor) -> Taylor {
        Taylor::from(self) + other
    }
}

impl<T: Into<Taylor>> Sub<T> for Taylor {
    type Output = Self;

    #[inline]
    fn sub(self, other: T) -> Self {
        self.combined(other.into(), |a, b, k, _| a[k] - b[k])
    }
}

impl Sub<Taylor> for f64 {
    type Output = Taylor;

    #[inline]
    fn sub(self, other: Taylor) -> Taylor {
        Taylor::from(self) - other
    }
}

impl<T: Into<Taylor>> Mul<T> for Taylor {
    type Output = Self;

    #[inline]
    fn mul(self, other: T) -> Self {
        self.combined(other.into(), product_term)
    }
}

impl Mul<Taylor> for f64 {
    type Output = Taylor;

    #[inline]
    fn mul(self, other: Taylor) -> Taylor {
        Taylor::from(self) * other
    }
}

impl<T: Into<Taylor>> Div<T> for Taylor {
    type Output = Self;

    #[inline]
    fn div(self, other: T) -> Self {
        self.combined(other.into(), quotient_term)
    }
}

impl Div<Taylor> for f64 {
    type Output = Taylor;

    #[inline]
    fn div(self, other: Taylor) -> Taylor {
        Taylor::from(self) / other
    }
}

#[inline]
fn product_term(a: &[f64], b: &[f64], k: usize, _: &[f64]) -> f64 {
    (1..k + 1).fold(a[0] * b[k], |sum, j| sum + a[j] * b[k - j])
}

#[inline]
fn quotient_term(a: &[f64], b: &[f64], k: usize, earlier: &[f64]) -> f64 {
    (a[k] - (1..=k).fold(0.0, |sum, j| sum + b[j] * earlier[k - j])) / b[0]
}
