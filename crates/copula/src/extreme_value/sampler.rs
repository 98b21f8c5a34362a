//! Exact draws from any extreme-value copula, with no root to find (Dombry, Engelke and Oesting, 2016).

use tailrisk_core::Result;
use tailrisk_numerics::parallel::Stream;
use tailrisk_numerics::random::{fill_exponential, fill_uniform};

use crate::logs::{exp, quick_ln, vector_loop};
use crate::probability::inside;
use crate::sampling::BLOCK;

type SlopeInverse<'a> = dyn Fn(usize, &mut [f64]) -> Result<()> + 'a;

/// (X, Y) = (−ln U, −ln V) is the minimum over a Poisson process of shocks. The shock that sets X also bounds Y.
/// Then the shocks below that bound are visited in the order of their Y, until one leaves X as it is.
pub(super) fn by_extremal_functions(
    invert_slope: &SlopeInverse<'_>,
    rng: &mut Stream,
    first: &mut [f64],
    second: &mut [f64],
) -> Result<()> {
    fill_uniform(rng, first);
    fill_uniform(rng, second);
    invert_slope(0, second)?;
    let [mut xs, mut arrivals, mut waits, mut ratios] = [[0.0; BLOCK]; 4];
    vector_loop!(for ((x, y), &u) in xs.iter_mut().zip(second.iter_mut()).zip(&*first) => {
        *x = -quick_ln(u);
        *y *= *x;
    });
    let mut open: [usize; BLOCK] = std::array::from_fn(|row| row);
    let mut count = first.len();
    while count > 0 {
        fill_exponential(rng, &mut waits[..count]);
        fill_uniform(rng, &mut ratios[..count]);
        invert_slope(1, &mut ratios[..count])?;
        let mut still_open = 0;
        for slot in 0..count {
            let row = open[slot];
            arrivals[row] += waits[slot];
            let (below, accepted) = (arrivals[row] < second[row], arrivals[row] * ratios[slot] >= xs[row]);
            second[row] = std::hint::select_unpredictable(below & accepted, arrivals[row], second[row]);
            open[still_open] = row;
            still_open += usize::from(below & !accepted);
        }
        count = still_open;
    }
    vector_loop!(for y in second.iter_mut() => *y = inside(exp(-*y)));
    Ok(())
}
