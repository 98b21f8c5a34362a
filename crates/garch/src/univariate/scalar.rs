//! The numbers that a variance equation is written on: plain ones, and ones that carry derivatives.

use std::fmt::Debug;
use std::ops::{Add, Div, Mul, Neg, Sub};

use crate::gather::Gather;

mod sealed {
    pub trait Sealed {
        /// Whether no derivative is other than zero.
        fn is_constant(&self) -> bool;
    }
}

/// A number in a variance equation: an `f64`, or one that carries exact derivatives for the fit.
///
/// A constant goes on the right, as in `x * 2.0`, or is converted, as in `T::from(1.0) - x`.
pub trait Scalar:
    sealed::Sealed
    + Copy
    + Debug
    + From<f64>
    + Neg<Output = Self>
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Div<Output = Self>
    + Add<f64, Output = Self>
    + Sub<f64, Output = Self>
    + Mul<f64, Output = Self>
    + Div<f64, Output = Self>
{
    /// The plain number, to branch on.
    fn value(self) -> f64;

    /// Any smooth function of this number, given its value and its slope there.
    #[must_use]
    fn chain(self, value: f64, slope: f64) -> Self;

    /// x².
    #[must_use]
    #[inline]
    fn square(self) -> Self {
        self.chain(self.value() * self.value(), 2.0 * self.value())
    }

    /// √x.
    #[must_use]
    #[inline]
    fn sqrt(self) -> Self {
        let root = self.value().sqrt();
        self.chain(root, 0.5 / root)
    }

    /// |x|.
    #[must_use]
    #[inline]
    fn abs(self) -> Self {
        self.chain(self.value().abs(), 1f64.copysign(self.value()))
    }

    /// eˣ.
    #[must_use]
    #[inline]
    fn exp(self) -> Self {
        let value = self.value().exp();
        self.chain(value, value)
    }

    /// ln x.
    #[must_use]
    #[inline]
    fn ln(self) -> Self {
        self.chain(self.value().ln(), 1.0 / self.value())
    }

    /// x to a positive `power`, for x ≥ 0.
    #[must_use]
    #[inline]
    fn powf(self, power: Self) -> Self {
        if self.value() == 0.0 { Self::from(0.0) } else { (power * self.ln()).exp() }
    }
}

pub(super) fn is_constant<T: Scalar>(x: T) -> bool {
    x.is_constant()
}

impl sealed::Sealed for f64 {
    fn is_constant(&self) -> bool {
        true
    }
}

impl Scalar for f64 {
    #[inline]
    fn value(self) -> f64 {
        self
    }

    #[inline]
    fn chain(self, value: f64, _: f64) -> Self {
        value
    }
}

/// The derivatives that a [`Dual`] carries. More parameters take more runs through the sample.
pub(super) const SLOPES: usize = 8;

#[derive(Debug, Clone, Copy)]
pub(super) struct Dual {
    pub slopes: [f64; SLOPES],
    pub value: f64,
}

impl Dual {
    /// The variable whose derivative stands at `slot`. Beyond the last slot it is a constant.
    pub fn variable(value: f64, slot: usize) -> Self {
        let mut variable = Self::from(value);
        variable.slopes.get_mut(slot).into_iter().for_each(|slope| *slope = 1.0);
        variable
    }

    /// `values`, with derivatives by those from `first` on.
    pub fn variables(values: &[f64], first: usize) -> Vec<Self> {
        (0..values.len()).map(|place| Self::variable(values[place], place.wrapping_sub(first))).gather()
    }

    /// A function of two numbers, given its value and its slope by each.
    #[inline]
    fn chain_with(mut self, other: Self, value: f64, [by_self, by_other]: [f64; 2]) -> Self {
        for k in 0..SLOPES {
            self.slopes[k] = by_self * self.slopes[k] + by_other * other.slopes[k];
        }
        Self { value, ..self }
    }
}

impl sealed::Sealed for Dual {
    fn is_constant(&self) -> bool {
        self.slopes == [0.0; SLOPES]
    }
}

impl Scalar for Dual {
    #[inline]
    fn value(self) -> f64 {
        self.value
    }

    #[inline]
    fn chain(mut self, value: f64, slope: f64) -> Self {
        for inner in &mut self.slopes {
            *inner *= slope;
        }
        Self { value, ..self }
    }
}

impl From<f64> for Dual {
    #[inline]
    fn from(value: f64) -> Self {
        Self { value, slopes: [0.0; SLOPES] }
    }
}

impl Neg for Dual {
    type Output = Self;

    #[inline]
    fn neg(self) -> Self {
        self.chain(-self.value, -1.0)
    }
}

/// An operator, from its derivatives by the left and the right operand.
macro_rules! operator {
    ($trait:ident, $method:ident, |$x:ident, $y:ident| $partials:expr) => {
        impl $trait for Dual {
            type Output = Self;

            #[inline]
            fn $method(self, other: Self) -> Self {
                let ($x, $y) = (self.value, other.value);
                self.chain_with(other, $x.$method($y), $partials)
            }
        }

        impl $trait<f64> for Dual {
            type Output = Self;

            #[inline]
            fn $method(self, $y: f64) -> Self {
                let $x = self.value;
                self.chain($x.$method($y), $partials[0])
            }
        }
    };
}

operator!(Add, add, |x, y| [1.0, 1.0]);
operator!(Sub, sub, |x, y| [1.0, -1.0]);
operator!(Mul, mul, |x, y| [y, x]);
operator!(Div, div, |x, y| [1.0 / y, -x / (y * y)]);
