//! The BB7 copula.

use std::f64::consts::LN_2;

use tailrisk_core::{Error, Result};
use tailrisk_numerics::quadrature::{Tolerance, integrate_pieces};

use super::orthant::CANCELLED;
use super::{LEAST_THETA, conditionals, pairs};
use crate::copula::checked_methods;
use crate::joe_clayton::JoeClayton;
use crate::logs::{exp, exp_m1, ln_one_minus_exp};
use crate::probability::Probability;
use crate::{AnyCopula, Copula, Rotation, UniformSample, checked, fallback};

/// Joe's (1997) BB7 or Joe-Clayton copula of two variables. θ sets its upper tail, and δ its lower one.
///
/// ```text
/// C(u, v) = 1 − (1 − ((1 − (1 − u)^θ)^−δ + (1 − (1 − v)^θ)^−δ − 1)^(−1/δ))^(1/θ)
/// λ_lower = 2^(−1/δ)       λ_upper = 2 − 2^(1/θ)
/// ```
///
/// θ runs from 1, which is Clayton's copula, and δ from 0, which is Joe's. Both end at 10,000.
///
/// ```
/// use tailrisk_copula::{Bb7Copula, Copula};
///
/// let copula = Bb7Copula::new(2.0, 1.0)?;
/// assert!((copula.kendall_tau()? - 0.5).abs() < 1e-9);
/// assert_eq!(copula.lower_tail_dependence()?, 0.5);
/// # Ok::<(), tailrisk_core::Error>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Bb7Copula {
    theta: f64,
    delta: f64,
}

impl Bb7Copula {
    /// The copula with these parameters.
    ///
    /// # Errors
    /// One of them is outside its range.
    pub fn new(theta: f64, delta: f64) -> Result<Self> {
        Ok(Self {
            theta: checked::one_of_two("theta of the BB7 copula", theta, 1.0)?,
            delta: checked::one_of_two("delta of the BB7 copula", delta, 0.0)?,
        })
    }

    /// θ.
    pub fn theta(&self) -> f64 {
        self.theta
    }

    /// δ.
    pub fn delta(&self) -> f64 {
        self.delta
    }

    fn rate(&self) -> f64 {
        self.delta.max(LEAST_THETA)
    }

    fn law(&self) -> JoeClayton {
        JoeClayton::of_powers(self.theta, self.rate())
    }
}

impl Copula for Bb7Copula {
    checked_methods!();

    fn name(&self) -> String {
        "BB7".into()
    }

    fn dimension(&self) -> usize {
        2
    }

    fn parameters(&self) -> Vec<(String, f64)> {
        vec![("theta".into(), self.theta), ("delta".into(), self.delta)]
    }

    fn pair(&self, first: usize, second: usize) -> Result<AnyCopula> {
        checked::pair(self, first, second).map(|()| (*self).into())
    }

    /// 1 − 4 ∫ φ/|φ′| du for the inverse generator φ, over x = −ln(1 − u).
    fn kendall_tau(&self) -> Result<f64> {
        let mut integrand = |x: f64| {
            let (t, delta) = (self.theta * x, self.rate());
            let ratio = if t > 60.0 { 1.0 } else { -exp_m1(delta * ln_one_minus_exp(t)) * exp_m1(t) / delta };
            Ok::<_, Error>(ratio * exp(-2.0 * x))
        };
        let mut points = [0.0, 1e-4, 1e-2, 1.0, 4.0, 10.0, 20.0, 0.0].map(|t| t / self.theta);
        points[7] = 25.0;
        Ok((1.0 - 4.0 * integrate_pieces(&mut integrand, &points, Tolerance::relative(1e-11))? / self.theta).max(0.0))
    }

    fn rotated_cdf(&self, u: &[Probability], rotation: Rotation) -> Result<f64> {
        let original = rotation.apply(u);
        let terms = self.law().at([original[0], original[1]]);
        let least = usize::from(u[1].p < u[0].p);
        match rotation {
            Rotation::None => Ok(-exp_m1(terms.ln_rest())),
            Rotation::Survival => match u[least].p - terms.strip(1 - least) {
                both if both > CANCELLED * u[least].p => Ok(both),
                _ => fallback::cdf_from_conditional(self, u, rotation),
            },
            _ => Ok(terms.strip(usize::from(rotation.reflects(0)))),
        }
    }

    fn rotated_conditional(&self, given: usize, u: &[Probability], rotation: Rotation) -> Result<f64> {
        let original = rotation.apply(u);
        let ln_below = self.law().at([original[0], original[1]]).ln_conditional(given);
        Ok(Probability::from_minus_ln(-ln_below).flipped_if(rotation.reflects(1 - given)).p)
    }

    fn ln_density(&self, u: &[Probability]) -> Result<f64> {
        Ok(self.law().at([u[0], u[1]]).ln_density())
    }

    fn corner_dependence(&self, rotation: Rotation) -> Result<f64> {
        Ok(match rotation {
            Rotation::None => (-1.0 / self.rate()).exp2(),
            Rotation::Survival => 0.0 - 2.0 * ((1.0 - self.theta) / self.theta * LN_2).exp_m1(),
            _ => 0.0,
        })
    }

    fn ln_densities(&self, sample: &UniformSample, out: &mut [f64]) -> Result<()> {
        pairs::bb7(&[self.theta, self.rate()], sample.pair()?, out, &mut []);
        Ok(())
    }

    fn conditional_each(&self, _: usize, values: &[f64], others: &[f64]) -> Result<Vec<f64>> {
        Ok(conditionals::bb7(self.theta, self.rate(), values, others))
    }

    fn conditional_inverse_each(&self, _: usize, values: &[f64], p: &[f64]) -> Result<Vec<f64>> {
        Ok(conditionals::bb7_inverse(self.theta, self.rate(), values, p))
    }
}
