//! What keeps an estimate from pairs fit for all series together.
//!
//! A pair can follow its last few weeks. A hundred series cannot, since so few days leave most directions of their
//! matrix unseen. So where a constant correlation would do better, the weights of news are cut to the share that the
//! full likelihood chooses, at the same persistence.

use tailrisk_numerics::{linalg, vector};

use super::filter::Scheme;
use super::likelihood::Group;
use super::wide;
use crate::multivariate::density::Density;
use crate::multivariate::packed;

/// Below this share nothing is left.
pub const LEAST_SHARE: f64 = 1e-3;
/// About so many days tell the best share.
const TRIAL_DAYS: usize = 300;

/// `point` with its weights of news multiplied by `share`. It is linear, and `1/share` undoes it.
pub fn tempered(scheme: Scheme, point: &[f64], share: f64) -> Vec<f64> {
    let (mut point, news) = (point.to_vec(), scheme.news_len());
    let freed = (1.0 - share) * packed::dot(&point[..news], &scheme.loads(0.5));
    point[..news].iter_mut().for_each(|weight| *weight *= share);
    point[news..scheme.len()].iter_mut().take(1).for_each(|memory| *memory += freed);
    if share == 0.0 {
        point[..scheme.len()].fill(0.0);
    }
    point
}

/// The share of the highest full likelihood, for a `point` that a constant correlation beats.
pub fn best_share(all: &Group<'_>, scheme: Scheme, point: &[f64]) -> f64 {
    let stride = (all.residuals[0].len() / TRIAL_DAYS).max(1);
    let value = |share: f64| wide::by_day(all, scheme, &tempered(scheme, point, share), stride).iter().sum::<f64>();
    let (mut share, mut above, mut here) = (0.5, None, value(0.5));
    while share >= LEAST_SHARE {
        let below = value(0.5 * share);
        if below <= here {
            // The top of the parabola in the logarithm of the share.
            let shift = |above: f64| 0.5 * (above - below) / (2.0 * here - above - below);
            return share * above.map(shift).filter(|shift| shift.is_finite()).unwrap_or(0.0).exp2();
        }
        (share, above, here) = (0.5 * share, Some(here), below);
    }
    0.0
}

/// The likelihood of the residuals under their constant correlation, which needs only one factorisation.
pub fn under_constant_correlation(all: &Group<'_>, nu: Option<f64>) -> f64 {
    let Some(factor) = linalg::cholesky(packed::unpack(&all.target.correlation).as_ref()) else {
        return f64::NEG_INFINITY;
    };
    let (d, days) = (all.residuals.len(), all.residuals[0].len());
    let (whitening, mut white, mut distances) = (factor.inverse_lower(), vec![0.0; days], vec![0.0; days]);
    for i in 0..d {
        white.fill(0.0);
        (0..=i).for_each(|j| vector::add_scaled(&mut white, whitening[(i, j)], all.residuals[j]));
        vector::add_squares(&mut distances, 1.0, &white);
    }
    let mut density = Density::new(d);
    density.set_nu(nu);
    distances.iter_mut().for_each(|day| *day = density.at_distance(*day));
    vector::sum(&distances) - 0.5 * days as f64 * factor.ln_determinant()
}
