//! Fisher's information of a BEKK model, on a coarse grid of days.
//!
//! It is `½ Σ tr(H⁻¹ ∂H H⁻¹ ∂H)`. The derivatives of `H` move slowly, so a few days of each stretch stand for all, and
//! the recursion strides from one to the next on the means of the days between. That costs a few passes, where
//! differences cost one for each parameter.

use tailrisk_numerics::vector::add_scaled;

use super::layout::Layout;
use super::likelihood::Likelihood;
use super::recursion::Operator;
use super::sweeps::{Sweep, product};
use crate::multivariate::density::{Density, add_sandwich};
use crate::multivariate::lanes::{self, Lanes, accumulate, splat_each};

/// By which a coordinate is moved, to find what it does to the recursion.
const STEP: f64 = 1e-7;

/// Fills the lower triangle of `out` from `visits` days of each stretch. `point` is that of the last pass with slopes.
/// The law is taken as normal, where 1/ν is orthogonal to the rest.
pub fn fill(layout: Layout, point: &[f64], target: &[f64], likelihood: &Likelihood, visits: usize, out: &mut [f64]) {
    let (shocks, n, d, size) = (&likelihood.shocks, point.len(), layout.dimension, target.len());
    let recursion_at = |point: &[f64]| layout.recursion(&layout.coefficients(point), target);
    let (recursion, visits) = (recursion_at(point), visits.min(shocks.steps));
    let grid = Grid::new(likelihood, &recursion.memory, visits);
    let sweep = Sweep::new(&recursion.memory.power(grid.stride), visits);
    let mut lasting = recursion.memory.geometric_sum(grid.stride);
    lasting.entries.iter_mut().for_each(|entry| *entry /= grid.weight * STEP);

    let [nothing, mut input, mut room, mut pull] = [size, size, d, visits * size].map(|count| vec![Lanes::ZERO; count]);
    let force = Lanes::splat(0.5 * shocks.steps as f64 / visits as f64);
    let mut tangents = vec![Lanes::ZERO; n * pull.len()];
    for p in 0..n - usize::from(layout.student) {
        let mut moved = point.to_vec();
        moved[p] += STEP;
        let mut moved = recursion_at(&moved);
        add_scaled(&mut moved.intercept, -1.0, &recursion.intercept);
        moved.intercept.iter_mut().for_each(|change| *change *= grid.weight);
        let intercept = splat_each(&moved.intercept);
        // A coordinate moves at most one side.
        let (side, sums) = if moved.shock.entries == recursion.shock.entries {
            (moved.memory.plus(-1.0, &recursion.memory), &grid.covariances)
        } else {
            (moved.shock.plus(-1.0, &recursion.shock), &grid.products)
        };
        let tangent = &mut tangents[p * pull.len()..][..pull.len()];
        for visit in 0..visits {
            side.images(&sums[visit * size..], &intercept, &mut input);
            lasting.images(&input, &nothing, &mut tangent[sweep.place(visit)]);
        }
        sweep.solve(tangent, &vec![0.0; size]);
        pull.fill(Lanes::ZERO);
        for at in (0..pull.len()).step_by(size) {
            add_sandwich(&grid.inverses[at..], &tangent[at..], &force, &mut room, &mut pull[at..]);
        }
        for q in 0..=p {
            out[p * n + q] = lanes::dot(&pull, &tangents[q * pull.len()..]).sum();
        }
    }
    if layout.student {
        out[n * n - 1] = 0.5 * (shocks.days * d * (d + 2)) as f64;
    }
}

/// For each day visited, `H⁻¹`, and the sums of the news and of `H` over the stride that starts there.
struct Grid {
    stride: usize,
    /// Of all days in a sum, which fade at the mean rate of `B`.
    weight: f64,
    inverses: Vec<Lanes>,
    products: Vec<Lanes>,
    covariances: Vec<Lanes>,
}

impl Grid {
    fn new(likelihood: &Likelihood, memory: &Operator, visits: usize) -> Self {
        let (shocks, size) = (&likelihood.shocks, memory.size);
        let (stride, fade) = (shocks.steps / visits, memory.mean_eigenvalue().clamp(0.0, 1.0));
        let (mut density, mut news) = (Density::new(shocks.dimension), vec![Lanes::ZERO; size]);
        let [mut inverses, mut products, mut covariances] = [visits * size; 3].map(|count| vec![Lanes::ZERO; count]);
        for visit in 0..visits {
            let (first, span) = (visit * stride, visit * size..(visit + 1) * size);
            for step in first..first + stride {
                product(shocks, step, &mut news);
                accumulate(&mut products[span.clone()], fade, &news);
                accumulate(&mut covariances[span.clone()], fade, &likelihood.covariances[step * size..]);
            }
            let inverse = &mut inverses[span];
            inverse.copy_from_slice(&likelihood.covariances[first * size..][..size]);
            density.ln_pdf(inverse, shocks.at(first), shocks.days_at(first));
            density.invert(inverse);
        }
        Self { stride, weight: (0..stride).fold(0.0, |sum, _| sum * fade + 1.0), inverses, products, covariances }
    }
}
