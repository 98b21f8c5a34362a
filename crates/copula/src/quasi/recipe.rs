//! Each copula as a smooth function of independent normal scores, the most telling of which come first.

use tailrisk_core::{Error, Gamma, Law, Result};
use tailrisk_numerics::linalg::from_fn;
use tailrisk_numerics::special::{StudentCdf, normal_cdf_in_place, normal_quantile_in_place};
use tailrisk_numerics::vector::{add_scaled, dot};

use super::Columns;
use super::stretch::multiply;
use crate::archimedean::Radial;
use crate::elliptical::root::Root;
use crate::passes::pass;
use crate::probability::inside;
use crate::sampling::BLOCK;
use crate::{AnyCopula, Copula, IndependenceCopula, RotatedCopula, VineCopula, each};

/// With more degrees of freedom, no number of draws tells a t copula from the Gaussian.
const LARGEST_NU: f64 = 1e9;

type Map = Box<dyn Fn(Columns) -> Result<Columns> + Send + Sync>;

pub(super) struct Recipe {
    pub scores: usize,
    /// How many of them move all variables together.
    pub leading: usize,
    /// From at most [`BLOCK`] rows of scores to signed probabilities.
    map: Map,
}

impl Recipe {
    pub fn of(copula: &AnyCopula) -> Result<Self> {
        let dimension = copula.dimension();
        if let Some((root, nu)) = Root::of(copula) {
            return Self::elliptical(root, nu.filter(|&nu| nu < LARGEST_NU))?.led_by_the_sum();
        }
        if copula.downcast_ref::<IndependenceCopula>().is_some() {
            return Ok(Self::independent(dimension));
        }
        if let Some(vine) = copula.downcast_ref::<VineCopula>().cloned() {
            return Self::of_shocks(dimension, Box::new(move |shocks| vine.of_shocks(shocks))).led_by_the_sum();
        }
        if dimension == 2 {
            let pair = copula.clone();
            let invert = move |mut u: Columns| {
                u[1] = pair.conditional_inverse_each(0, &u[0], &u[1])?;
                Ok(u)
            };
            return Self::of_shocks(2, Box::new(invert)).led_by_the_sum();
        }
        // Beyond two variables, the only rotation is the survival copula.
        if let Some(survival) = copula.downcast_ref::<RotatedCopula>() {
            let Self { scores, leading, map } = Self::of(survival.base())?;
            let reflect = |mut columns: Columns| {
                columns.iter_mut().flatten().for_each(|u| *u = -*u);
                columns
            };
            return Ok(Self { scores, leading, map: Box::new(move |scores| map(scores).map(reflect)) });
        }
        let radial = Radial::of(copula).ok_or_else(|| {
            let reason = format!(
                "the {} copula has more than two variables, and is no Gaussian or t copula, vine, or smooth \
                 Archimedean copula; use plain draws",
                copula.name()
            );
            Error::unavailable("quasi-random drawing", reason)
        })?;
        Ok(Self::of_shocks(dimension, Box::new(move |shocks| Ok(radial.of_shocks(shocks)))))
    }

    pub fn independent(dimension: usize) -> Self {
        Self::of_shocks(dimension, Box::new(Ok))
    }

    pub fn uniforms(&self, scores: Columns) -> Result<Columns> {
        Ok((self.map)(scores)?.into_iter().map(each::plain).collect())
    }

    /// The recipe that hands `map` the scores' signed probabilities.
    fn of_shocks(scores: usize, map: Map) -> Self {
        let signed = |scores: &Vec<f64>| {
            let mut tails = pass([scores], |[z]| -z.abs());
            normal_cdf_in_place(&mut tails);
            pass([&tails, scores], |[tail, z]| tail.copysign(-z))
        };
        Self { scores, leading: 1, map: Box::new(move |scores| map(scores.iter().map(signed).collect())) }
    }

    /// The second score of a t copula gives the χ² that all variables share.
    fn elliptical(root: &Root, nu: Option<f64>) -> Result<Self> {
        let (normals, correlate) = correlating(root);
        let student = nu.map(|nu| Gamma::new(0.5 * nu, 2.0 / nu).map(|law| (law, StudentCdf::new(nu)))).transpose()?;
        let leading = 1 + usize::from(student.is_some());
        let map = move |mut scores: Columns| {
            let mut columns;
            if let Some((mixing, margin)) = &student {
                let mut scales = scores.remove(1);
                normal_cdf_in_place(&mut scales);
                mixing.quantile_in_place(&mut scales)?;
                scales.iter_mut().for_each(|x| *x = x.max(f64::MIN_POSITIVE).sqrt().recip());
                columns = correlate(scores)?;
                for column in &mut columns {
                    multiply(column, &scales);
                    margin.apply(column);
                }
            } else {
                columns = correlate(scores)?;
                columns.iter_mut().for_each(|column| normal_cdf_in_place(column));
            }
            columns.iter_mut().flatten().for_each(|u| *u = inside(*u));
            Ok(columns)
        };
        Ok(Self { scores: normals + leading - 1, leading, map: Box::new(map) })
    }

    /// This recipe behind a reflection of the scores, after which the first moves the sum of the variables most
    /// (Imai and Tan, 2006). A reflection leaves independent normals as they are.
    fn led_by_the_sum(self) -> Result<Self> {
        let mut mirror = self.slopes_of_the_sum()?;
        let length = dot(&mirror, &mirror).sqrt();
        mirror[0] -= length;
        let square = dot(&mirror, &mirror);
        if square < 1e-12 {
            return Ok(self);
        }
        let Self { scores, leading, map } = self;
        let reflected = move |mut scores: Columns| {
            let mut along = vec![0.0; scores[0].len()];
            scores.iter().zip(&mirror).for_each(|(column, &part)| add_scaled(&mut along, part, column));
            scores.iter_mut().zip(&mirror).for_each(|(column, part)| add_scaled(column, -2.0 * part / square, &along));
            map(scores)
        };
        Ok(Self { scores, leading, map: Box::new(reflected) })
    }

    /// How a step of each score from the centre changes the sum of the variables' own normal scores.
    fn slopes_of_the_sum(&self) -> Result<Vec<f64>> {
        const STEP: f64 = 0.5;
        // Row k steps along score k, and the last row stays at the centre.
        let mut sums = vec![0.0; self.scores + 1];
        for (sums, start) in sums.chunks_mut(BLOCK).zip((0..).step_by(BLOCK)) {
            let steps = |k: usize| (start..start + sums.len()).map(|row| STEP * f64::from(row == k)).collect();
            for mut column in self.uniforms((0..self.scores).map(steps).collect())? {
                normal_quantile_in_place(&mut column);
                add_scaled(sums, 1.0, &column);
            }
        }
        Ok(sums[..self.scores].iter().map(|sum| sum - sums[self.scores]).collect())
    }
}

/// How many independent normals it takes to make normals with the correlations of `root`, and the way.
fn correlating(root: &Root) -> (usize, Map) {
    match root {
        Root::Full { cholesky, .. } => {
            let lower = cholesky.lower().to_owned();
            let combine = move |scores: &Columns, i: usize| {
                let mut sum = vec![0.0; scores[0].len()];
                (0..=i).for_each(|j| add_scaled(&mut sum, lower[(i, j)], &scores[j]));
                sum
            };
            (root.dimension(), Box::new(move |scores| Ok((0..scores.len()).map(|i| combine(&scores, i)).collect())))
        }
        Root::Factors { factors, .. } => {
            let (factors, count) = (factors.clone(), factors.loadings().ncols());
            let correlate = move |mut scores: Columns| {
                let mut columns = scores.split_off(count);
                let common = from_fn(columns[0].len(), count, &mut |row, k| scores[k][row]);
                factors.correlate(common.as_ref(), &mut Vec::from_iter(columns.iter_mut().map(Vec::as_mut_slice)));
                Ok(columns)
            };
            (count + root.dimension(), Box::new(correlate))
        }
    }
}
