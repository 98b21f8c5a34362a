//! Random numbers by the slice, on vector instructions. A stream gives the same bits under every instruction set.
//!
//! The tails end only where those of a 52-bit uniform do, at a probability of 1e-16.

use std::f64::consts::FRAC_PI_2;

use rand::Rng;
use rand_distr::{Distribution, Gamma, StandardNormal};

use crate::parallel::{Stream, open_uniform, uniform_of_bits};
use crate::vector::{exp_in_place, quick_exp_m1, quick_ln, replace_each, vectorized};

/// Generators that run side by side. The count is fixed, so that the processor changes no draw.
const LANES: usize = 8;
/// Fewer values than this are drawn one by one.
const SHORT: usize = 48;
/// So many values go through all their passes together, in the fastest cache.
const BLOCK: usize = 512;

/// Uniform draws strictly inside (0, 1).
pub fn fill_uniform(rng: &mut Stream, out: &mut [f64]) {
    let (head, rest) = out.split_at_mut(if out.len() < SHORT { 0 } else { out.len() / LANES * LANES });
    if !head.is_empty() {
        let mut state = [[0; LANES]; 4];
        for word in state.as_flattened_mut() {
            *word = rng.next_u64();
        }
        fill_from_lanes(state, head.as_chunks_mut().0);
    }
    for u in rest {
        *u = open_uniform(rng);
    }
}

/// Each lane is a xoshiro256++ generator (Blackman and Vigna, 2021), as a [`Stream`] is.
fn fill_from_lanes(state: [[u64; LANES]; 4], rows: &mut [[f64; LANES]]) {
    vectorized(
        #[inline(always)]
        move || {
            let [mut a, mut b, mut c, mut d] = state;
            for row in rows {
                for lane in 0..LANES {
                    row[lane] = uniform_of_bits(a[lane].wrapping_add(d[lane]).rotate_left(23).wrapping_add(a[lane]));
                    let shifted = b[lane] << 17;
                    c[lane] ^= a[lane];
                    d[lane] ^= b[lane];
                    b[lane] ^= c[lane];
                    a[lane] ^= d[lane];
                    c[lane] ^= shifted;
                    d[lane] = d[lane].rotate_left(45);
                }
            }
        },
    );
}

/// Exponential draws with mean 1, all positive.
pub fn fill_exponential(rng: &mut Stream, out: &mut [f64]) {
    fill_uniform(rng, out);
    replace_each(
        out,
        #[inline(always)]
        |u| -quick_ln(u),
    );
}

/// The cosine and the sine of 2π(u − ½), from Lambert's fraction for the tangent of a quarter of that angle.
#[inline(always)]
fn direction(u: f64) -> (f64, f64) {
    let angle = FRAC_PI_2 * (u - 0.5);
    let z = angle * angle;
    let y = angle * ((2_027_025.0 - 270_270.0 * z) + z * z * (6930.0 - 36.0 * z));
    let x = (2_027_025.0 - 945_945.0 * z) + z * z * ((51_975.0 - 630.0 * z) + z * z);
    let (length, x, y) = (x * x + y * y, x * x - y * y, 2.0 * x * y);
    let scale = 1.0 / (length * length);
    ((x - y) * (x + y) * scale, 2.0 * x * y * scale)
}

/// Turns each squared distance in `first` into a point of the plane, in a random direction.
fn turn(rng: &mut Stream, first: &mut [f64], second: &mut [f64], scale: f64) {
    fill_uniform(rng, second);
    vectorized(
        #[inline(always)]
        move || {
            for (x, y) in first.iter_mut().zip(second) {
                let (radius, (cosine, sine)) = ((scale * *x).sqrt(), direction(*y));
                (*x, *y) = (radius * cosine, radius * sine);
            }
        },
    );
}

/// Standard normal draws (Box and Muller, 1958).
pub fn fill_normal(rng: &mut Stream, out: &mut [f64]) {
    for block in out.chunks_mut(2 * BLOCK) {
        let half = if block.len() < SHORT { 0 } else { block.len() / 2 };
        let (first, rest) = block.split_at_mut(half);
        let (second, rest) = rest.split_at_mut(half);
        if half > 0 {
            fill_exponential(rng, first);
            turn(rng, first, second, 2.0);
        }
        for x in rest {
            *x = StandardNormal.sample(rng);
        }
    }
}

/// Uncorrelated pairs from the bivariate t law, for `nu` from 0.2 up. They need no χ² (Bailey, 1994).
pub fn fill_student_pairs(rng: &mut Stream, nu: f64, first: &mut [f64], second: &mut [f64]) {
    let rate = 2.0 / nu;
    fill_exponential(rng, first);
    replace_each(
        first,
        #[inline(always)]
        move |x| quick_exp_m1(rate * x),
    );
    turn(rng, first, second, nu);
}

/// Gamma draws with scale 1. A shape that is negative or NaN gives NaN.
pub fn fill_gamma(rng: &mut Stream, shape: f64, out: &mut [f64]) {
    if shape < 1.0 {
        fill_ln_gamma(rng, shape, out);
        return exp_in_place(out);
    }
    let Ok(one_by_one) = Gamma::new(shape, 1.0) else { return out.fill(f64::NAN) };
    for block in out.chunks_mut(BLOCK) {
        if block.len() < SHORT {
            block.fill(0.0);
        } else {
            propose_gamma(rng, shape, block);
        }
        for x in block {
            if *x == 0.0 {
                *x = one_by_one.sample(rng);
            }
        }
    }
}

/// One round of Marsaglia and Tsang's (2000) method, with 0 for the few proposals that it rejects.
fn propose_gamma(rng: &mut Stream, shape: f64, block: &mut [f64]) {
    let allowances = &mut [0.0; BLOCK][..block.len()];
    fill_normal(rng, block);
    fill_exponential(rng, allowances);
    let centre = shape - 1.0 / 3.0;
    let spread = (9.0 * centre).sqrt().recip();
    vectorized(
        #[inline(always)]
        move || {
            for (x, allowance) in block.iter_mut().zip(allowances) {
                let root = 1.0 + spread * *x;
                let cube = root * root * root;
                let ln_ratio = 0.5 * *x * *x + centre * ((1.0 - cube) + quick_ln(cube));
                *x = if (root > 0.0) & (ln_ratio + *allowance > 0.0) { centre * cube } else { 0.0 };
            }
        },
    );
}

/// Logarithms of gamma draws, which underflow themselves when the shape is small. Shape 0 gives −∞.
pub fn fill_ln_gamma(rng: &mut Stream, shape: f64, out: &mut [f64]) {
    if shape.is_nan() || shape < 0.0 {
        return out.fill(f64::NAN);
    }
    fill_gamma(rng, if shape < 1.0 { shape + 1.0 } else { shape }, out);
    replace_each(out, quick_ln);
    if shape < 1.0 {
        let (mut falls, power) = (vec![0.0; out.len()], 1.0 / shape);
        fill_exponential(rng, &mut falls);
        crate::vector::add_scaled(out, -power, &falls);
    }
}

#[cfg(test)]
mod tests {
    use std::f64::consts::TAU;

    use rand::SeedableRng;

    use super::*;
    use crate::parallel::stream;
    use crate::special::{Student, incomplete_gamma, normal_cdf};

    #[test]
    fn each_lane_is_the_plain_generator() {
        let (mut rng, mut draws) = (stream(1, 0), [0.0; 100 * LANES]);
        fill_uniform(&mut rng.clone(), &mut draws);
        let words: [u64; 4 * LANES] = std::array::from_fn(|_| rng.next_u64());
        for lane in 0..LANES {
            let seed = std::array::from_fn(|byte| words[byte / 8 * LANES + lane].to_le_bytes()[byte % 8]);
            let mut plain = Stream::from_seed(seed);
            assert!(draws[lane..].iter().step_by(LANES).all(|&u| u == open_uniform(&mut plain)));
        }
    }

    #[test]
    fn directions_are_cosines_and_sines() {
        for u in (0..=10_000).map(|k| f64::from(k) / 1e4) {
            let ((cosine, sine), angle) = (direction(u), TAU * (u - 0.5));
            assert!((cosine - angle.cos()).hypot(sine - angle.sin()) < 3e-15, "{u}");
        }
    }

    /// Counts the draws between quantiles that reach 1e-5 in both tails, from slices of every kind of length.
    #[track_caller]
    fn assert_law(fill: &dyn Fn(&mut Stream, &mut [f64]), cdf: &dyn Fn(f64) -> f64) {
        const COUNT: usize = 1 << 21;
        let (mut rng, mut draws) = (stream(3, 0), vec![f64::NAN; COUNT]);
        for part in draws.chunks_mut(4096) {
            part.chunks_mut([1, 47, 49, 512, 1077, 4096][rng.next_u32() as usize % 6])
                .for_each(|it| fill(&mut rng, it));
        }
        assert!(draws.iter().all(|x| x.is_finite()));
        let mut ranks: Vec<usize> = (0..9).flat_map(|k| [3 << (2 * k + 1), COUNT - (3 << (2 * k + 1))]).collect();
        ranks.extend([COUNT / 3, COUNT / 2]);
        ranks.sort_unstable();
        let mut end = COUNT;
        for &rank in ranks.iter().rev() {
            let expected = COUNT as f64 * cdf(crate::sort::nth(&mut draws[..end], rank));
            let spread = ((rank + 1) as f64 * (1.0 - rank as f64 / COUNT as f64)).sqrt();
            assert!((expected - rank as f64).abs() < 4.0 * spread + 1.0, "{expected} draws for {rank}");
            end = rank;
        }
    }

    #[test]
    fn draws_keep_their_law_into_the_far_tails() {
        assert_law(&fill_uniform, &|u| u);
        assert_law(&fill_exponential, &|x| -(-x).exp_m1());
        assert_law(&fill_normal, &normal_cdf);
        for shape in [0.1, 1.0, 2.25, 1e6] {
            assert_law(&|rng, out| fill_gamma(rng, shape, out), &|x| incomplete_gamma(shape, x).lower);
        }
        assert_law(&|rng, out| fill_ln_gamma(rng, 3.0, out), &|x| incomplete_gamma(3.0, x.exp()).lower);
        for nu in [0.2, 4.5, 1e20] {
            let projection = |rng: &mut Stream, out: &mut [f64]| {
                let mut second = out.to_vec();
                fill_student_pairs(rng, nu, out, &mut second);
                out.iter_mut().zip(second).for_each(|(x, y)| *x = 0.6 * *x + 0.8 * y);
            };
            assert_law(&projection, &|t| Student::new(nu).cdf(t));
        }
    }

    /// The sum of squares would show a link between the two halves of a block, which share their radii.
    #[test]
    fn the_normals_of_a_slice_are_independent() {
        let lengths = |rng: &mut Stream, out: &mut [f64]| {
            let mut normals = vec![0.0; 2 * out.len()];
            for (out, normals) in out.chunks_mut(BLOCK).zip(normals.chunks_mut(2 * BLOCK)) {
                fill_normal(rng, normals);
                (0..out.len()).for_each(|i| out[i] = 0.5 * (normals[i].powi(2) + normals[out.len() + i].powi(2)));
            }
        };
        assert_law(&lengths, &|x| -(-x).exp_m1());
    }

    #[test]
    fn extreme_shapes_give_their_limits() {
        let draws = |shape| {
            let mut out = [0.0; 200];
            fill_ln_gamma(&mut stream(4, 0), shape, &mut out);
            out
        };
        assert!(draws(0.0).iter().all(|&x| x == f64::NEG_INFINITY));
        assert!(draws(1e30).iter().all(|x| (x - 1e30f64.ln()).abs() < 1e-13));
        assert!(draws(-1.0).iter().chain(&draws(f64::NAN)).all(|x| x.is_nan()));
    }
}
