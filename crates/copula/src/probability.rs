//! Probabilities that keep their digits near 1 as well as near 0.

use tailrisk_numerics::vector::{exp, exp_m1, ln};

/// A probability `p` with its complement `q`. The smaller of the two is the exact one.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Probability {
    pub(crate) p: f64,
    pub(crate) q: f64,
}

impl Probability {
    pub(crate) const ONE: Self = Self { p: 1.0, q: 0.0 };

    #[inline(always)]
    pub(crate) fn new(p: f64) -> Self {
        Self { p, q: 1.0 - p }
    }

    /// From two values that were computed apart.
    #[inline(always)]
    pub(crate) fn from_tails(p: f64, q: f64) -> Self {
        if p < q { Self { p, q: 1.0 - p } } else { Self { p: 1.0 - q, q } }
    }

    /// From the [`signed`] form.
    #[inline(always)]
    pub(crate) fn from_signed(u: f64) -> Self {
        Self::new(u.abs()).flipped_if(u < 0.0)
    }

    /// The [`signed`] form, at least [`signed::LEAST`] from either end.
    #[inline(always)]
    pub(crate) fn signed(self) -> f64 {
        if self.p <= self.q { self.p.clamp(signed::LEAST, 1.0) } else { -self.q.clamp(signed::LEAST, 1.0) }
    }

    /// The [`signed`] form, however near to an end.
    #[inline(always)]
    pub(crate) fn signed_in_full(self) -> f64 {
        if self.p <= self.q { self.p.clamp(5e-324, 1.0) } else { -self.q.clamp(5e-324, 1.0) }
    }

    /// e⁻ˣ.
    #[inline(always)]
    pub(crate) fn from_minus_ln(x: f64) -> Self {
        Self::from_tails(exp(-x), -exp_m1(-x))
    }

    /// The probability whose odds are eᶻ.
    #[inline(always)]
    pub(crate) fn from_logit(z: f64) -> Self {
        let odds = exp(-z.abs());
        Self::new(odds / (1.0 + odds)).flipped_if(z > 0.0)
    }

    #[inline(always)]
    pub(crate) fn complement(self) -> Self {
        Self { p: self.q, q: self.p }
    }

    #[inline(always)]
    pub(crate) fn flipped_if(self, flip: bool) -> Self {
        if flip { self.complement() } else { self }
    }

    #[inline(always)]
    pub(crate) fn ln(self) -> f64 {
        let rounded_off = if self.p > 0.5 { ((1.0 - self.p) - self.q) / self.p } else { 0.0 };
        ln(self.p) + rounded_off
    }

    #[inline(always)]
    pub(crate) fn logs(self) -> Logs {
        let minus_ln = -self.ln();
        Logs { minus_ln, ln_minus_ln: ln(minus_ln), minus_ln_complement: -self.complement().ln() }
    }

    /// max(u + v − 1, 0), the lower Fréchet-Hoeffding bound.
    pub(crate) fn least_overlap(self, other: Self) -> f64 {
        (if self.p < other.p { self.p - other.q } else { other.p - self.q }).max(0.0)
    }
}

/// A probability in one number, for whole columns: p stands for itself, and −q for 1 − q. So both tails keep their
/// digits, a plain uniform is already in this form, and a change of sign reflects it.
pub(crate) mod signed {
    use super::{Probability, inside};

    /// No computed tail is smaller, so that its product with a tiny θ does not underflow.
    pub const LEAST: f64 = 1e-250;

    #[inline(always)]
    pub fn minus_ln(u: f64) -> f64 {
        -Probability::from_signed(u.abs().clamp(LEAST, 1.0).copysign(u)).ln()
    }

    #[inline(always)]
    pub fn of_minus_ln(x: f64) -> f64 {
        Probability::from_minus_ln(x).signed()
    }

    /// The plain number, strictly inside (0, 1).
    #[inline(always)]
    pub fn plain(u: f64) -> f64 {
        inside(Probability::from_signed(u).p)
    }
}

/// The logarithms of a coordinate u in which the families are written.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Logs {
    /// −ln u.
    pub minus_ln: f64,
    /// ln(−ln u).
    pub ln_minus_ln: f64,
    /// −ln(1 − u).
    pub minus_ln_complement: f64,
}

/// The nearest number strictly inside (0, 1), for a draw that rounding has put on an end.
#[inline(always)]
pub(crate) fn inside(u: f64) -> f64 {
    u.clamp(f64::MIN_POSITIVE, 1.0 - f64::EPSILON / 2.0)
}
