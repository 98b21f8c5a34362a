//! One number on each of sixteen days, so that a formula written for one day runs on vector units.
//!
//! Loops over lanes count indices into slices cut to one length, since `zip` is not always inlined.

use std::ops::{Add, AddAssign, Div, Mul, Sub, SubAssign};

use tailrisk_numerics::vector::vectorized;

use super::packed;

/// Wider than a register, so that one half hides the latency of the other's divisions.
pub const WIDTH: usize = 16;

#[derive(Debug, Clone, Copy)]
#[repr(align(64))]
pub struct Lanes(pub [f64; WIDTH]);

impl Lanes {
    pub const ZERO: Self = Self::splat(0.0);
    pub const ONE: Self = Self::splat(1.0);

    #[inline(always)]
    pub const fn splat(value: f64) -> Self {
        Self([value; WIDTH])
    }

    #[inline(always)]
    pub fn map(self, f: impl Fn(f64) -> f64) -> Self {
        self.zip(
            self,
            #[inline(always)]
            |x, _| f(x),
        )
    }

    #[inline(always)]
    pub fn zip(mut self, other: Self, f: impl Fn(f64, f64) -> f64) -> Self {
        for lane in 0..WIDTH {
            self.0[lane] = f(self.0[lane], other.0[lane]);
        }
        self
    }

    #[inline(always)]
    pub fn sum(self) -> f64 {
        let [low, high] = self.half_sums();
        low + high
    }

    /// Two sets of terms in the room of one, each in a half.
    #[inline(always)]
    pub fn fold_beside(mut self, other: Self) -> Self {
        for lane in 0..WIDTH / 2 {
            self.0[lane] += self.0[lane + WIDTH / 2];
            self.0[lane + WIDTH / 2] = other.0[lane] + other.0[lane + WIDTH / 2];
        }
        self
    }

    #[inline(always)]
    pub fn half_sums(self) -> [f64; 2] {
        let mut sums = [0.0; 2];
        for lane in 0..WIDTH / 2 {
            sums = [sums[0] + self.0[lane], sums[1] + self.0[lane + WIDTH / 2]];
        }
        sums
    }

    /// `Σ xy` over the shorter of the two, lane by lane.
    #[inline(always)]
    pub fn dot(x: &[Self], y: &[Self]) -> Self {
        let mut sum = Self::ZERO;
        for k in 0..x.len().min(y.len()) {
            sum += x[k] * y[k];
        }
        sum
    }
}

/// Day `first + lane · stride` in each lane, but none from `end` on.
#[derive(Clone, Copy)]
pub struct Days {
    pub first: usize,
    pub stride: usize,
    pub end: usize,
}

impl Days {
    /// 1 in a lane that has a day, and else 0.
    #[inline(always)]
    pub fn live(self) -> Lanes {
        const LANE: Lanes = Lanes([0., 1., 2., 3., 4., 5., 6., 7., 8., 9., 10., 11., 12., 13., 14., 15.]);
        let left = self.end as f64 - self.first as f64;
        (LANE * self.stride as f64).map(|offset| if offset < left { 1.0 } else { 0.0 })
    }

    /// Writes each lane to its day of `column`, which ends where the days do.
    #[inline(always)]
    pub fn write(self, values: &Lanes, column: &mut [f64]) {
        for lane in 0..WIDTH {
            if let Some(day) = column.get_mut(self.first + lane * self.stride) {
                *day = values.0[lane];
            }
        }
    }
}

/// A sample cut into sixteen stretches that run side by side, one to a lane.
///
/// That suits a linear recursion: a first sweep from zero tells each stretch the state in which it truly starts.
pub struct Stretches {
    pub dimension: usize,
    pub days: usize,
    pub steps: usize,
    /// Step after step, and zero past the end of the sample.
    values: Vec<Lanes>,
}

impl Stretches {
    pub fn new(columns: &[&[f64]]) -> Self {
        let (dimension, days) = (columns.len(), columns[0].len());
        let steps = days.div_ceil(WIDTH);
        let mut values = vec![Lanes::ZERO; steps * dimension];
        for (i, column) in columns.iter().enumerate() {
            for (lane, stretch) in column.chunks(steps).enumerate() {
                for (step, &value) in stretch.iter().enumerate() {
                    values[step * dimension + i].0[lane] = value;
                }
            }
        }
        Self { dimension, days, steps, values }
    }

    #[inline(always)]
    pub fn at(&self, step: usize) -> &[Lanes] {
        &self.values[step * self.dimension..][..self.dimension]
    }

    #[inline(always)]
    pub fn days_at(&self, step: usize) -> Days {
        Days { first: step, stride: self.steps, end: self.days }
    }
}

/// Stops the compiler from vectorising the enclosing loop. Its body is vector code already, and
/// would be shuffled across iterations at several times the cost.
#[inline(always)]
pub fn keep_loop() {
    std::hint::black_box(());
}

/// `out ← vvᵀ`, packed.
#[inline(always)]
pub fn outer(v: &[Lanes], out: &mut [Lanes]) {
    for i in 0..v.len() {
        let (left, row) = (v[i], &mut out[packed::len(i)..][..i + 1]);
        for j in 0..i + 1 {
            row[j] = left * v[j];
            keep_loop();
        }
    }
}

/// [`Lanes::dot`], from outside vector code.
pub fn dot(x: &[Lanes], y: &[Lanes]) -> Lanes {
    vectorized(
        #[inline(always)]
        move || Lanes::dot(x, y),
    )
}

/// `out ← keep · out + terms`.
pub fn accumulate(out: &mut [Lanes], keep: f64, terms: &[Lanes]) {
    vectorized(
        #[inline(always)]
        move || {
            for k in 0..out.len().min(terms.len()) {
                out[k] = out[k] * keep + terms[k];
                keep_loop();
            }
        },
    );
}

pub fn splat_each(values: &[f64]) -> Vec<Lanes> {
    values.iter().map(|&value| Lanes::splat(value)).collect()
}

/// Writes `values` into one lane of `block`.
#[inline(always)]
pub fn fill_lane(block: &mut [Lanes], lane: usize, values: &[f64]) {
    for k in 0..block.len().min(values.len()) {
        block[k].0[lane] = values[k];
    }
}

macro_rules! arithmetic {
    ($($trait:ident $method:ident $operator:tt),*) => {$(
        impl $trait for Lanes {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                self.zip(other, |x, y| x $operator y)
            }
        }

        impl $trait<f64> for Lanes {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: f64) -> Self {
                self $operator Self::splat(other)
            }
        }
    )*};
}

arithmetic!(Add add +, Sub sub -, Mul mul *, Div div /);

impl AddAssign for Lanes {
    #[inline(always)]
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
        keep_loop();
    }
}

impl SubAssign for Lanes {
    #[inline(always)]
    fn sub_assign(&mut self, other: Self) {
        *self = *self - other;
        keep_loop();
    }
}
