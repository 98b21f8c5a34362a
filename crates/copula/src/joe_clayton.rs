//! The symmetrised Joe-Clayton copula.

use std::f64::consts::LN_2;

use tailrisk_core::Result;
use tailrisk_core::internal::check;
use tailrisk_numerics::parallel::{Stream, open_uniform};
use tailrisk_numerics::random::fill_ln_gamma;

use crate::archimedean::pairs;
use crate::copula::checked_methods;
use crate::logs::{
    exp, exp_m1, ln, ln_1p, ln_add, ln_exp_m1_of_ln, ln_minus_ln_one_minus_exp, ln_one_minus_exp_of_ln, ln_softplus,
    softplus,
};
use crate::probability::{Probability, inside};
use crate::{Copula, Rotation, UniformSample, each};

/// Patton's (2006) bivariate copula, whose two parameters are its upper and its lower tail dependence.
///
/// ```text
/// C(u, v) = ½ (J(u, v; λ_upper, λ_lower) + J(1 − u, 1 − v; λ_lower, λ_upper) + u + v − 1)
/// J(u, v; a, b) = 1 − (1 − ((1 − (1 − u)^κ)^−γ + (1 − (1 − v)^κ)^−γ − 1)^(−1/γ))^(1/κ)
/// κ = 1/log₂(2 − a)       γ = −1/log₂ b
/// ```
///
/// With equal coefficients it is its own survival copula.
///
/// ```
/// use tailrisk_copula::{Copula, SymmetrizedJoeClaytonCopula};
///
/// let copula = SymmetrizedJoeClaytonCopula::new(0.6, 0.2)?;
/// assert!((copula.sf(&[1.0 - 1e-9; 2])? / 1e-9 - 0.6).abs() < 1e-3);
/// # Ok::<(), tailrisk_core::Error>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct SymmetrizedJoeClaytonCopula {
    upper: f64,
    lower: f64,
}

impl SymmetrizedJoeClaytonCopula {
    /// The copula with these coefficients of tail dependence.
    ///
    /// # Errors
    /// One of them is not above 0 and at most 0.999.
    pub fn new(upper: f64, lower: f64) -> Result<Self> {
        let checked = |name, x: f64| check::that(x > 0.0 && x <= 0.999, name, x, "above 0 and at most 0.999");
        Ok(Self {
            upper: checked("the upper tail dependence", upper)?,
            lower: checked("the lower tail dependence", lower)?,
        })
    }

    /// The half that takes the point as it is, and the half that takes its mirror image.
    fn halves(&self, is_survival: bool) -> [JoeClayton; 2] {
        let (upper, lower) = if is_survival { (self.lower, self.upper) } else { (self.upper, self.lower) };
        [JoeClayton::new(upper, lower), JoeClayton::new(lower, upper)]
    }

    fn terms(&self, u: &[Probability], rotation: Rotation) -> [Terms; 2] {
        let [plain, mirrored] = self.halves(rotation == Rotation::Survival);
        [plain.at([u[0], u[1]]), mirrored.at([u[0].complement(), u[1].complement()])]
    }
}

/// BB7: the Archimedean copula with ψ(s) = 1 − (1 − w)^(1/κ), where w = (1 + s)^(−1/γ).
#[derive(Clone, Copy)]
pub(crate) struct JoeClayton {
    kappa: f64,
    gamma: f64,
    ln_gamma: f64,
}

/// What its formulas need of a point.
pub(crate) struct Terms {
    law: JoeClayton,
    /// For each coordinate, −ln(1 − u), −ln(1 − (1 − u)^κ), and the logarithm of the generator.
    depths: [f64; 2],
    joe: [f64; 2],
    ln_generators: [f64; 2],
    minus_ln_w: f64,
    ln_one_minus_w: f64,
}

impl JoeClayton {
    fn new(upper: f64, lower: f64) -> Self {
        Self::of_powers((LN_2 / ln_1p(1.0 - upper)).max(1.0), -LN_2 / lower.ln())
    }

    pub fn of_powers(kappa: f64, gamma: f64) -> Self {
        Self { kappa, gamma, ln_gamma: ln(gamma) }
    }

    pub fn at(self, u: [Probability; 2]) -> Terms {
        // Written out, as the two chains overlap only when they are inlined.
        let depths = [-u[0].complement().ln(), -u[1].complement().ln()];
        let joe =
            [ln_minus_ln_one_minus_exp(self.kappa * depths[0]), ln_minus_ln_one_minus_exp(self.kappa * depths[1])];
        let (first, second) = (ln_exp_m1_of_ln(self.ln_gamma + joe[0]), ln_exp_m1_of_ln(self.ln_gamma + joe[1]));
        let ln_minus_ln_w = ln_softplus(ln_add(first, second)) - self.ln_gamma;
        let (minus_ln_w, ln_one_minus_w) = (exp(ln_minus_ln_w), ln_one_minus_exp_of_ln(ln_minus_ln_w));
        let joe = [exp(joe[0]), exp(joe[1])];
        Terms { law: self, depths, joe, ln_generators: [first, second], minus_ln_w, ln_one_minus_w }
    }

    /// The frailty is a gamma variable whose shape is a Sibuya variable over γ, and that is a geometric one whose
    /// chance of success is a beta variable.
    fn draw(self, rng: &mut Stream) -> [Probability; 2] {
        const LN_COUNT_WITHOUT_NOISE: f64 = 30.0;
        let ln_gamma_draw = |rng: &mut Stream, shape: f64| {
            let mut draw = [0.0];
            fill_ln_gamma(rng, shape, &mut draw);
            draw[0]
        };
        let ln_exponential = |rng: &mut Stream| ln(-ln(open_uniform(rng)));
        let ln_odds = ln_gamma_draw(rng, 1.0 / self.kappa) - ln_gamma_draw(rng, 1.0 - 1.0 / self.kappa);
        let ln_count = ln_exponential(rng) - ln_softplus(ln_odds.min(1e300));
        let ln_frailty = if ln_count < LN_COUNT_WITHOUT_NOISE {
            ln_gamma_draw(rng, ln_count.exp().ceil().max(1.0) / self.gamma)
        } else {
            ln_count - self.ln_gamma
        };
        [(); 2].map(|()| {
            let ln_one_minus_w = ln_one_minus_exp_of_ln(ln_softplus(ln_exponential(rng) - ln_frailty) - self.ln_gamma);
            Probability::from_minus_ln(-ln_one_minus_w / self.kappa).complement()
        })
    }
}

impl Terms {
    /// ln(1 − J).
    pub fn ln_rest(&self) -> f64 {
        self.ln_one_minus_w / self.law.kappa
    }

    /// How far the other variable lowers ln w, and raises ln(1 − w), from where `given` alone puts them.
    fn shifts(&self, given: usize) -> (f64, f64) {
        let JoeClayton { kappa, gamma, ln_gamma } = self.law;
        let ln_fall = ln_softplus(self.ln_generators[1 - given] - gamma * self.joe[given]) - ln_gamma;
        (exp(ln_fall), softplus(ln_one_minus_exp_of_ln(ln_fall) + kappa * self.depths[given] - self.joe[given]))
    }

    pub fn ln_conditional(&self, given: usize) -> f64 {
        let (fall, rise) = self.shifts(given);
        -(1.0 + self.law.gamma) * fall - (1.0 - 1.0 / self.law.kappa) * rise
    }

    /// The chance that variable `below` is below its coordinate, and the other above its.
    pub fn strip(&self, below: usize) -> f64 {
        exp(self.ln_rest()) * -exp_m1(-self.shifts(below).1 / self.law.kappa)
    }

    pub fn ln_density(&self) -> f64 {
        let JoeClayton { kappa, gamma, .. } = self.law;
        let ln_slopes = (gamma + 1.0) * (self.joe[0] + self.joe[1]) - (kappa - 1.0) * (self.depths[0] + self.depths[1]);
        let bend = kappa * (1.0 + gamma) * exp(self.ln_one_minus_w) + (kappa - 1.0) * exp(-self.minus_ln_w);
        ln_slopes + self.ln_rest() - 2.0 * self.ln_one_minus_w - (1.0 + 2.0 * gamma) * self.minus_ln_w + ln(bend)
    }
}

impl Copula for SymmetrizedJoeClaytonCopula {
    checked_methods!();

    fn name(&self) -> String {
        "symmetrised Joe-Clayton".into()
    }

    fn dimension(&self) -> usize {
        2
    }

    fn parameters(&self) -> Vec<(String, f64)> {
        vec![("upper".into(), self.upper), ("lower".into(), self.lower)]
    }

    fn rotated_cdf(&self, u: &[Probability], rotation: Rotation) -> Result<f64> {
        if rotation.reverses_sign() {
            let ([plain, mirrored], below) =
                (self.terms(&rotation.apply(u), rotation), usize::from(rotation.reflects(0)));
            return Ok(0.5 * (plain.strip(below) + mirrored.strip(1 - below)));
        }
        let ([plain, mirrored], least) = (self.terms(u, rotation), usize::from(u[1].p < u[0].p));
        Ok(0.5 * ((u[least].p - mirrored.strip(1 - least)).max(0.0) - exp_m1(plain.ln_rest())))
    }

    fn rotated_conditional(&self, given: usize, u: &[Probability], rotation: Rotation) -> Result<f64> {
        // Reflecting the given variable alone only moves the condition, so the other decides which tail is meant.
        let side = if rotation.reflects(1 - given) { Rotation::Survival } else { Rotation::None };
        let mut point = [u[0], u[1]];
        point[given] = u[given].flipped_if(rotation.reverses_sign());
        let [plain, mirrored] = self.terms(&point, side);
        Ok(0.5 * (exp(plain.ln_conditional(given)) - exp_m1(mirrored.ln_conditional(given))))
    }

    fn ln_density(&self, u: &[Probability]) -> Result<f64> {
        let [plain, mirrored] = self.terms(u, Rotation::None);
        Ok(ln_add(plain.ln_density(), mirrored.ln_density()) - LN_2)
    }

    fn ln_densities(&self, sample: &UniformSample, out: &mut [f64]) -> Result<()> {
        let ([plain, mirrored], mut others) = (self.halves(false), vec![0.0; out.len()]);
        pairs::bb7(&[plain.kappa, plain.gamma], sample.pair()?, out, &mut []);
        pairs::bb7(&[mirrored.kappa, mirrored.gamma], sample.rotated(Rotation::Survival).pair()?, &mut others, &mut []);
        out.copy_from_slice(&each::ln_add(out, &others));
        out.iter_mut().for_each(|out| *out -= LN_2);
        Ok(())
    }

    fn fill_block(&self, rng: &mut Stream, columns: &mut [&mut [f64]]) -> Result<()> {
        let halves = self.halves(false);
        for row in 0..columns[0].len() {
            let is_mirrored = open_uniform(rng) < 0.5;
            let [u, v] = halves[usize::from(is_mirrored)].draw(rng).map(|u| inside(u.flipped_if(is_mirrored).p));
            (columns[0][row], columns[1][row]) = (u, v);
        }
        Ok(())
    }

    fn corner_dependence(&self, rotation: Rotation) -> Result<f64> {
        Ok(match rotation {
            Rotation::None => self.lower,
            Rotation::Survival => self.upper,
            _ => 0.0,
        })
    }
}
