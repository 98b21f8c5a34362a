//! Sums over up to 1,000 past days, by a Fourier transform of several stretches side by side, one to a vector lane.
//!
//! A product of spectra needs no order, so neither transform sorts its points, as one from a library would.

use std::f64::consts::PI;
use std::sync::OnceLock;

use tailrisk_numerics::vector::vectorized;

use crate::gather::Gather;

const LANES: usize = 8;
/// The last two lanes transform the weights.
const STRETCHES: usize = LANES - 2;
const MOST_POINTS: usize = 2048;
/// So many points stay in the fastest cache through all their stages.
const CACHED_POINTS: usize = 128;

/// A complex number in each lane. One series is in the real parts, and another in the imaginary ones.
#[derive(Clone, Copy, Default)]
#[repr(align(64))]
struct Point {
    re: [f64; LANES],
    im: [f64; LANES],
}

impl Point {
    #[inline(always)]
    fn times(mut self, [re, im]: [f64; 2]) -> Self {
        for lane in 0..LANES {
            (self.re[lane], self.im[lane]) =
                (self.re[lane] * re - self.im[lane] * im, self.re[lane] * im + self.im[lane] * re);
        }
        self
    }

    #[inline(always)]
    fn sum_and_difference(mut self, mut other: Self) -> (Self, Self) {
        for lane in 0..LANES {
            (self.re[lane], other.re[lane]) = (self.re[lane] + other.re[lane], self.re[lane] - other.re[lane]);
        }
        for lane in 0..LANES {
            (self.im[lane], other.im[lane]) = (self.im[lane] + other.im[lane], self.im[lane] - other.im[lane]);
        }
        (self, other)
    }
}

/// exp(−iπj/half) stands at half + j, for each power of two.
fn turns() -> &'static [[f64; 2]] {
    static TURNS: OnceLock<Vec<[f64; 2]>> = OnceLock::new();
    let turn = |index: usize| {
        let half = 1 << index.max(1).ilog2();
        let (sin, cos) = libm::sincos(-PI * index.saturating_sub(half) as f64 / half as f64);
        [cos, sin]
    };
    TURNS.get_or_init(|| (0..MOST_POINTS).map(turn).gather())
}

/// The butterflies of points that lie `half` apart.
#[inline(never)]
fn stage<const INVERSE: bool>(points: &mut [Point], half: usize) {
    let turns = &turns()[half..2 * half];
    vectorized(
        #[inline(always)]
        move || {
            for group in points.chunks_exact_mut(2 * half) {
                let (low, high) = group.split_at_mut(half);
                for j in 0..half {
                    let (a, b, [re, im]) = (&mut low[j], &mut high[j], turns[j]);
                    if INVERSE {
                        (*a, *b) = a.sum_and_difference(b.times([re, -im]));
                    } else {
                        let (sum, difference) = a.sum_and_difference(*b);
                        (*a, *b) = (sum, difference.times([re, im]));
                    }
                    // The body is vector code already, and must not be shuffled across iterations.
                    std::hint::black_box(());
                }
            }
        },
    );
}

fn forward(points: &mut [Point]) {
    let half = points.len() / 2;
    if points.len() <= CACHED_POINTS {
        return (0..points.len().ilog2()).rev().for_each(|power| stage::<false>(points, 1 << power));
    }
    stage::<false>(points, half);
    points.chunks_exact_mut(half).for_each(forward);
}

/// Undoes [`forward`], times the number of points.
fn inverse(points: &mut [Point]) {
    let half = points.len() / 2;
    if points.len() <= CACHED_POINTS {
        return (0..points.len().ilog2()).for_each(|power| stage::<true>(points, 1 << power));
    }
    points.chunks_exact_mut(half).for_each(inverse);
    stage::<true>(points, half);
}

/// The room for two transforms.
#[derive(Default)]
pub(super) struct Convolution([Vec<Point>; 2]);

impl Convolution {
    /// Fills `out` with Σₖ weightₖ·xₜ₋₁₋ₖ: of both series under the first weights, and of the first under the second.
    ///
    /// Each series comes with its value on every day before the first. All have the length of the first `out`, but
    /// an empty `out` is not computed, and then neither is its series or its weights needed.
    pub fn run(&mut self, weights: [&[f64]; 2], series: [(&[f64], f64); 2], mut out: [&mut [f64]; 3]) {
        let days = out[0].len();
        let lags = weights[0].len().min(days);
        let size = (lags + days.div_ceil(STRETCHES)).next_power_of_two().min(MOST_POINTS);
        let (length, totals) = (size - lags, weights.map(tailrisk_numerics::vector::sum));
        let offsets = [series[0].1 * totals[0], series[1].1 * totals[0], series[0].1 * totals[1]];
        let [first, second] = &mut self.0;
        first.resize(size, Point::default());
        second.resize(if out[2].is_empty() { 0 } else { size }, Point::default());
        for start in (0..days).step_by(STRETCHES * length) {
            for (place, point) in first.iter_mut().enumerate() {
                for lane in 0..STRETCHES {
                    let day = (start + lane * length + place).wrapping_sub(lags);
                    let deviation = |(x, before): (&[f64], f64)| x.get(day).map_or(0.0, |x| x - before);
                    (point.re[lane], point.im[lane]) = (deviation(series[0]), deviation(series[1]));
                }
                for lane in STRETCHES..LANES {
                    let weight = weights[lane - STRETCHES].get(place.wrapping_sub(1)).filter(|_| place <= lags);
                    (point.re[lane], point.im[lane]) = (weight.copied().unwrap_or(0.0), 0.0);
                }
            }
            forward(first);
            multiply(first, second);
            inverse(first);
            if !second.is_empty() {
                inverse(second);
            }
            for (index, out) in out.iter_mut().enumerate().filter(|(_, out)| !out.is_empty()) {
                let points = &(if index == 2 { &*second } else { &*first })[lags..];
                for (lane, stretch) in (0..STRETCHES).zip(out[start..].chunks_mut(length)) {
                    for (sum, point) in stretch.iter_mut().zip(points) {
                        *sum = offsets[index] + if index == 1 { point.im[lane] } else { point.re[lane] };
                    }
                }
            }
        }
    }
}

/// From the spectra in `first`, makes their products with each of the two weights.
fn multiply(first: &mut [Point], second: &mut [Point]) {
    let share = 1.0 / first.len() as f64;
    vectorized(
        #[inline(always)]
        move || {
            for (place, point) in first.iter_mut().enumerate() {
                let spectrum = *point;
                if let Some(other) = second.get_mut(place) {
                    *other = spectrum.times([share * spectrum.re[LANES - 1], share * spectrum.im[LANES - 1]]);
                }
                *point = spectrum.times([share * spectrum.re[STRETCHES], share * spectrum.im[STRETCHES]]);
                std::hint::black_box(());
            }
        },
    );
}
