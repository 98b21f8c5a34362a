//! Numerical methods that serve wherever a family has no formula.

use tailrisk_core::internal::check;
use tailrisk_core::{Error, Result};
use tailrisk_numerics::quadrature::{Failure, Tolerance, integrate_pieces};
use tailrisk_numerics::{roots, sort};

use crate::probability::{Probability, inside};
use crate::{Copula, Rotation, checked};

/// Inclusion and exclusion has 2ᵈ terms, and loses as many units in the last place.
const MAX_REFLECTED: usize = 20;

/// The coordinates as plain numbers; one that is inside the interval stays inside.
pub(crate) fn plain(u: &[Probability]) -> Vec<f64> {
    u.iter().map(|u| if u.q == 0.0 { 1.0 } else { inside(u.p) }).collect()
}

/// The probability of a rotated orthant from those of lower ones. Variable `given` is reflected but not summed over.
pub(crate) fn inclusion_exclusion(
    u: &[Probability],
    rotation: Rotation,
    given: Option<usize>,
    lower: &dyn Fn(&[Probability]) -> Result<f64>,
) -> Result<f64> {
    let mut original = rotation.apply(u);
    let mut summed: Vec<usize> = (0..u.len()).filter(|&i| rotation.reflects(i) && given != Some(i)).collect();
    for &i in summed.iter().filter(|&&i| u[i].q == 0.0) {
        original[i] = Probability::ONE;
    }
    summed.retain(|&i| u[i].q > 0.0);
    check::at_most("variables for a survival probability of this family", summed.len(), MAX_REFLECTED)?;
    let (mut corner, mut total) = (original.clone(), 0.0);
    for subset in 0..1u32 << summed.len() {
        for (bit, &i) in summed.iter().enumerate() {
            corner[i] = if subset >> bit & 1 == 1 { original[i] } else { Probability::ONE };
        }
        total += lower(&corner)? * if subset.count_ones() % 2 == 0 { 1.0 } else { -1.0 };
    }
    Ok(total)
}

/// A rotated bivariate CDF as the integral of its conditional, in which nothing cancels.
pub(crate) fn cdf_from_conditional(copula: &dyn Copula, u: &[Probability], rotation: Rotation) -> Result<f64> {
    let given = usize::from(u[1].p < u[0].p);
    let (end, mut point) = (u[given], [u[0], u[1]]);
    let mut integrand = |depth: f64| {
        let share = Probability::from_minus_ln(depth);
        point[given] = Probability::from_tails((end.p * share.p).max(5e-324), end.q + end.p * share.q);
        Ok::<_, Error>(share.p * checked::conditional(copula, given, &point, rotation)?)
    };
    let depths = [0.0, 1e-6, 1e-4, 1e-2, 0.3, 2.0, 6.0, 15.0, 40.0];
    Ok(end.p * integrate_pieces(&mut integrand, &depths, Tolerance::relative(1e-9).or_absolute(1e-305 / end.p))?)
}

/// Inverts a bivariate conditional in whichever of its tails is the smaller.
pub(crate) fn conditional_inverse(
    copula: &dyn Copula,
    given: usize,
    value: Probability,
    p: Probability,
) -> Result<Probability> {
    const LOGIT_RANGE: f64 = 744.0;
    let upper = p.q < p.p;
    let (rotation, target) = if upper { (Rotation::Survival, p.q) } else { (Rotation::None, p.p) };
    let mut point = [value.flipped_if(upper); 2];
    let mut excess = |logit: f64| {
        if logit.abs() >= LOGIT_RANGE {
            return Ok(logit);
        }
        point[1 - given] = Probability::from_logit(logit);
        Ok::<_, Error>((checked::conditional(copula, given, &point, rotation)? / target).ln())
    };
    let logit = roots::of_increasing(&mut excess, target.ln(), 1.0, (-LOGIT_RANGE, LOGIT_RANGE), 1e-14)?;
    Ok(Probability::from_logit(logit).flipped_if(upper))
}

/// [`Copula::conditional_each`] point by point, each in its smaller tail.
pub(crate) fn conditional_each(copula: &dyn Copula, given: usize, values: &[f64], others: &[f64]) -> Result<Vec<f64>> {
    let conditional = |(&value, &other): (&f64, &f64)| {
        let mut point = [Probability::from_signed(other); 2];
        point[given] = Probability::from_signed(value);
        let mut found = Probability::new(checked::conditional(copula, given, &point, Rotation::None)?);
        if found.q < found.p {
            found.q = checked::conditional(copula, given, &point.map(Probability::complement), Rotation::Survival)?;
        }
        Ok(found.signed())
    };
    values.iter().zip(others).map(conditional).collect()
}

pub(crate) fn conditional_inverse_each(
    copula: &dyn Copula,
    given: usize,
    values: &[f64],
    p: &[f64],
) -> Result<Vec<f64>> {
    let inverse =
        |value, p| copula.conditional_inverse(given, Probability::from_signed(value), Probability::from_signed(p));
    values.iter().zip(p).map(|(&value, &p)| inverse(value, p).map(Probability::signed_in_full)).collect()
}

/// The θ in `lowest..=MAX_THETA` at which an increasing `tau_of` reaches `tau`.
pub(crate) fn theta_for_tau(tau: f64, lowest: f64, tau_of: &dyn Fn(f64) -> Result<f64>) -> Result<f64> {
    if tau <= tau_of(lowest)?.max(0.0) {
        return Ok(lowest);
    }
    let mut excess = |theta: f64| Ok::<_, Error>(tau_of(theta)? - tau);
    let start = lowest + tau / (1.0 - tau);
    roots::of_increasing(&mut excess, start, start, (lowest, checked::MAX_THETA), 1e-13 * start).map_err(|error| {
        match tau_of(checked::MAX_THETA) {
            Ok(most) if most < tau => Error::invalid_value("Kendall's tau", tau, format!("at most {most:.7}")),
            _ => error,
        }
    })
}

/// ∫ exp(`ln_f`) from −∞ to `end`, for an integrand with one peak, to a relative error of 1e-9 at most.
///
/// The peak is found first, starting from `start`, so it may be narrow or far away.
pub(crate) fn integrate_peak(ln_f: &dyn Fn(f64) -> f64, start: f64, end: f64) -> Result<f64> {
    const NEGLIGIBLE_DROP: f64 = 36.0;
    let mode = climb(ln_f, start.min(end), end);
    let peak = checked::answer("the probability", ln_f(mode))?;
    if peak < -760.0 {
        return Ok(0.0);
    }
    let mut points = vec![mode];
    for side in [-1.0, 1.0] {
        let at = |width: f64| (mode + side * width).min(end);
        let mut width = 1.0;
        while width > 1e-9 && ln_f(at(width)) < peak - 4.0 {
            width *= 0.25;
        }
        for _ in 0..64 {
            points.push(at(width));
            if at(width) == end || ln_f(at(width)) < peak - NEGLIGIBLE_DROP {
                break;
            }
            width *= 2.5;
        }
    }
    sort::floats(&mut points);
    let area = match integrate_pieces(&mut |x| Ok((ln_f(x) - peak).exp()), &points, Tolerance::relative(1e-10)) {
        // At the largest θ the integrand's own rounding is above the tolerance.
        Err(Failure::Inaccurate { value, error }) if error < 1e-9 * value => value,
        area => area?,
    };
    Ok((peak + area.ln()).exp())
}

/// A point at most `end` where a function with one peak is within about 0.1 of its top.
fn climb(f: &dyn Fn(f64) -> f64, start: f64, end: f64) -> f64 {
    let (mut x, mut height, mut step) = (start, f(start), 1.0);
    for _ in 0..400 {
        let [left, right] = [x - step, (x + step).min(end)].map(|x| (x, f(x)));
        let (best, worst) = if left.1 > right.1 { (left, right) } else { (right, left) };
        if best.1 > height {
            (x, height, step) = (best.0, best.1, 2.0 * step);
        } else if height - worst.1 > 0.1 && step > 1e-9 {
            step *= 0.25;
        } else {
            break;
        }
    }
    x
}
