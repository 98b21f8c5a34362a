//! The likelihood of a BEKK model with an estimate of its curvature, which saves the search its Hessians by differences.

use tailrisk_numerics::linalg;
use tailrisk_numerics::vector::add_scaled;

use super::information;
use super::layout::{Layout, pull_back_square};
use super::likelihood::Likelihood;
use super::search::FEW_PARAMETERS;
use crate::gather::Gather;
use crate::multivariate::packed;

/// With more parameters times entries of a covariance, the information takes too much memory.
const MOST_TANGENTS: usize = 20_000;
/// The information is taken on one day in so many, and on at least and at most so many days of a stretch.
const STRIDE: usize = 16;
const VISITS: [usize; 2] = [2, 8];
/// Steps are damped by so many roots of the days times the last gain, which at first is so much for each parameter.
const DAMPING: f64 = 4.0;
const FIRST_GAIN: f64 = 100.0;

pub struct Guide<'a> {
    layout: Layout,
    target: &'a [f64],
    likelihood: &'a mut Likelihood,
    /// The point of the last pass, and the derivatives in its intercept.
    point: Vec<f64>,
    by_intercept: Vec<f64>,
    /// The highest value so far, and what it gained on the one before.
    best: Option<f64>,
    gain: f64,
}

impl<'a> Guide<'a> {
    /// Unless differences are cheaper, or must find the curvature of a restraint.
    pub fn new(layout: Layout, target: &'a [f64], likelihood: &'a mut Likelihood) -> Option<Self> {
        let pays = layout.len() > FEW_PARAMETERS && layout.len() * target.len() <= MOST_TANGENTS;
        let (point, by_intercept, gain) = (Vec::new(), Vec::new(), FIRST_GAIN * layout.len() as f64);
        (pays && layout.form.is_bekk() && !layout.targeting).then_some(Self {
            layout,
            target,
            likelihood,
            point,
            by_intercept,
            best: None,
            gain,
        })
    }

    /// The objective of a guided search.
    pub fn at(&mut self, point: &[f64], gradient: &mut [f64], information: &mut [f64]) -> f64 {
        if information.is_empty() {
            return self.pass(point, gradient);
        }
        if self.point != point {
            self.pass(point, gradient);
        }
        let (n, shocks) = (point.len(), &self.likelihood.shocks);
        let visits = (shocks.steps / STRIDE).clamp(VISITS[0], VISITS[1]);
        information::fill(self.layout, point, self.target, self.likelihood, visits, information);
        // The recursion is quadratic in the point, so a long step meets a wall that the information does not show.
        let ridge = DAMPING * (shocks.days as f64 * self.gain).sqrt();
        information.iter_mut().step_by(n + 1).for_each(|own| *own += ridge);
        self.add_bend_of_square(information);
        f64::NAN
    }

    fn pass(&mut self, point: &[f64], gradient: &mut [f64]) -> f64 {
        let coefficients = self.layout.coefficients(point);
        let recursion = self.layout.recursion(&coefficients, self.target);
        self.point = point.to_vec();
        let Some(slopes) = self.likelihood.slopes(&recursion, coefficients.nu, None) else { return f64::NAN };
        let value = slopes.log_likelihood;
        if self.best.is_none_or(|best| value > best) {
            self.gain = self.best.replace(value).map_or(self.gain, |best| value - best);
        }
        self.by_intercept.clone_from(&slopes.recursion.intercept);
        gradient.copy_from_slice(&self.layout.gradient(point, self.target, slopes));
        value
    }

    /// Where the intercept `S²` loses rank, the information in `S` vanishes. The curvature there is the slope in the
    /// intercept times the bend of the square. The slope's eigenvalues are taken in size, to keep it positive.
    fn add_bend_of_square(&self, information: &mut [f64]) {
        let (pairs, size) = (packed::pairs(self.layout.dimension), self.target.len());
        let copies = |(i, j): (usize, usize)| if i == j { 1.0 } else { 2.0 };
        let slope = pairs.clone().zip(&self.by_intercept).map(|(at, slope)| slope / copies(at)).gather();
        let Some(eigen) = linalg::symmetric_eigen(packed::unpack(&slope).as_ref()) else { return };
        let slope = eigen.map(&f64::abs);
        let slope = pairs.map(|at| slope[at] * copies(at)).gather();
        for p in 0..size {
            let mut unit = vec![0.0; size];
            unit[p] = 1.0;
            add_scaled(&mut information[p * self.point.len()..][..size], 1.0, &pull_back_square(&unit, &slope));
        }
    }
}
