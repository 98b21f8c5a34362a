//! The recursion of the DCC, its likelihood, and its paths.

use std::f64::consts::{FRAC_PI_2, PI, TAU};
use std::sync::Arc;

use faer::{Mat, MatMut};
use rand_distr::{Distribution, StandardNormal};
use tailrisk_core::internal::check;
use tailrisk_core::{Error, Result};
use tailrisk_numerics::linalg::{cholesky, from_fn, matmul, matmul_add, square, symmetric_eigen, to_correlation};
use tailrisk_numerics::parallel::Stream;
use tailrisk_numerics::random::fill_normal;
use tailrisk_numerics::special::{normal_cdf, normal_pdf};
use tailrisk_numerics::vector::{add_scaled, dot};

use super::scores::Scores;
use crate::AnyCopula;
use crate::elliptical::root::Root;

/// The most series whose joint likelihood is used, and the most in each group of a composite one.
pub(super) const MOST_IN_FULL: usize = 25;
const MOST_IN_GROUP: usize = 8;
/// More groups add time, and little precision to two or three estimates.
const MOST_GROUPS: usize = 16;

/// A series this correlated with an earlier one says nothing new, and would swamp the likelihood.
const TWIN: f64 = 0.995;

/// Matrices are whole, one column after another.
#[derive(Debug, Clone)]
pub(super) struct Dcc {
    series: usize,
    alpha: f64,
    beta: f64,
    gamma: f64,
    scores: Scores,
    intercept: Arc<[f64]>,
    /// Tomorrow's Q.
    pub state: Vec<f64>,
}

/// The mean of max(x, 0) max(y, 0) for elliptical x and y of unit variance.
fn mean_joint_loss(rho: f64) -> f64 {
    (rho * (FRAC_PI_2 + rho.asin()) + (1.0 - rho * rho).sqrt()) / TAU
}

/// The mean and the standard deviation of max(x, 0) for a normal x.
fn loss_moments(mean: f64, deviation: f64) -> (f64, f64) {
    let (chance, height) = (normal_cdf(mean / deviation), normal_pdf(mean / deviation));
    let loss = mean * chance + deviation * height;
    (loss, (mean * loss + deviation * deviation * chance - loss * loss).max(0.0).sqrt())
}

/// The δ for which alpha + beta + δ gamma < 1 keeps the intercept positive definite.
pub(super) fn weight_of_asymmetry(target: &Mat<f64>) -> Result<f64> {
    let whiten = cholesky(target.as_ref()).ok_or_else(singular)?.inverse_lower();
    let losses = from_fn(target.nrows(), target.nrows(), &mut |i, j| mean_joint_loss(target[(i, j)]));
    let whitened = matmul(matmul(whiten.as_ref(), losses.as_ref()).as_ref(), whiten.transpose());
    Ok(symmetric_eigen(whitened.as_ref()).ok_or_else(singular)?.values.iter().fold(0.0, |most, &x| x.max(most)))
}

/// The sets of series whose likelihoods are summed.
pub(super) fn groups(target: &Mat<f64>, has_twins: bool) -> Vec<Vec<usize>> {
    let is_distinct = |&j: &usize| !has_twins || (0..j).all(|i| target[(i, j)].abs() < TWIN);
    let distinct: Vec<usize> = (0..target.nrows()).filter(is_distinct).collect();
    let count = if target.nrows() <= MOST_IN_FULL { 1 } else { distinct.len().div_ceil(MOST_IN_GROUP) };
    // Dealt out in turn, as neighbouring columns are often of one sector.
    (0..count)
        .step_by(count.div_ceil(MOST_GROUPS))
        .map(|k| distinct.iter().copied().skip(k).step_by(count).collect())
        .collect()
}

fn singular() -> Error {
    Error::invalid_input("the correlation matrix of the DCC is singular")
}

impl Dcc {
    /// The process of the chosen series on its first day.
    pub fn new(target: &Mat<f64>, chosen: &[usize], [alpha, beta, gamma]: [f64; 3], scores: Scores) -> Self {
        let state: Vec<f64> = chosen.iter().flat_map(|&j| chosen.iter().map(move |&i| target[(i, j)])).collect();
        let intercept = state.iter().map(|&rho| (1.0 - alpha - beta) * rho - gamma * mean_joint_loss(rho)).collect();
        Self { series: chosen.len(), alpha, beta, gamma, scores, intercept, state }
    }

    fn correlation(&self) -> Mat<f64> {
        to_correlation(square(&self.state, self.series))
    }

    pub fn copula(&self) -> Result<AnyCopula> {
        Root::full(self.correlation())?.copula(self.scores.0)
    }

    fn mean_correlation(&self) -> f64 {
        let d = self.series;
        let units: Vec<f64> = (0..d).map(|i| self.state[i * d + i].sqrt().recip()).collect();
        let sum: f64 = self.state.chunks(d).zip(&units).map(|(column, unit)| unit * dot(column, &units)).sum();
        (sum - d as f64) / (d * (d - 1)) as f64
    }

    /// Takes in a day's scores.
    fn step(&mut self, x: &[f64]) {
        let variance = self.scores.unit().powi(2);
        let (alpha, beta, gamma) = (self.alpha * variance, self.beta, self.gamma * variance);
        // Indices, since a `zip` is a call that costs more than a short column does.
        for (j, &y) in x.iter().enumerate() {
            let (start, loss) = (j * x.len(), y.max(0.0));
            let (column, intercept) = (&mut self.state[start..][..x.len()], &self.intercept[start..][..x.len()]);
            for (i, &x) in x.iter().enumerate() {
                column[i] = intercept[i] + beta * column[i] + alpha * (x * y) + gamma * (x.max(0.0) * loss);
            }
        }
    }

    /// Takes in the days, showing `visit` the process before each, with that day's scores.
    fn run(&mut self, columns: &[&[f64]], visit: &mut dyn FnMut(usize, &Self, &[f64])) {
        let (mut scores, days, mut x) = (columns.concat(), columns[0].len(), vec![0.0; self.series]);
        self.scores.of_uniforms(&mut scores);
        for day in 0..days {
            (0..self.series).for_each(|i| x[i] = scores[i * days + day]);
            visit(day, self, &x);
            self.step(&x);
        }
    }

    /// Takes in the days, and gives the mean correlation before each.
    pub fn filter(&mut self, columns: &[&[f64]]) -> Vec<f64> {
        let mut path = Vec::new();
        self.run(columns, &mut |_, dcc, _| path.push(dcc.mean_correlation()));
        path
    }

    /// Takes in the days, and adds the log density of each to `out`.
    pub fn add_ln_densities(&mut self, columns: &[&[f64]], out: &mut [f64]) {
        let (d, scores) = (self.series, self.scores);
        let (constant, mut work, mut rest) = (scores.ln_constant(d), vec![0.0; d * d], vec![0.0; d]);
        self.run(columns, &mut |day, dcc, x| {
            // Gaussian elimination in place: a call of the library's factorisation costs more than a small matrix does.
            work.copy_from_slice(&dcc.state);
            (0..d).for_each(|i| rest[i] = x[i] * work[i * d + i].sqrt());
            let (mut determinant, mut distance) = (1.0, 0.0);
            for i in 0..d {
                let (done, later) = work.split_at_mut((i + 1) * d);
                let column = &done[i * d..][..d];
                let inverse = if column[i] > 0.0 { column[i].recip() } else { f64::NAN };
                determinant *= column[i] / dcc.state[i * d + i];
                distance += rest[i] * rest[i] * inverse;
                for j in i + 1..d {
                    let (factor, other) = (column[j] * inverse, &mut later[(j - i - 1) * d..][..d]);
                    rest[j] -= factor * rest[i];
                    (j..d).for_each(|k| other[k] -= factor * column[k]);
                }
            }
            let margins = x.iter().fold(0.0, |sum, x| sum + scores.falloff(1, x * x));
            out[day] += constant + margins - 0.5 * determinant.ln() - scores.falloff(d, distance);
        });
    }

    /// Takes in a day. Missing scores enter by their normal mean and covariance given the others.
    pub fn update(&mut self, day: &[Option<f64>]) -> Result<()> {
        let (d, mut x) = (self.series, day.iter().map(|u| u.unwrap_or(0.5)).collect::<Vec<_>>());
        self.scores.of_uniforms(&mut x);
        let (seen, missing): (Vec<usize>, Vec<usize>) = (0..d).partition(|&j| day[j].is_some());
        if missing.is_empty() {
            self.step(&x);
            return Ok(());
        }
        let (order, correlation, known) = ([&seen[..], &missing].concat(), self.correlation(), seen.len());
        let root = cholesky(from_fn(d, d, &mut |i, j| correlation[(order[i], order[j])]).as_ref());
        let (root, mut shocks) = (root.ok_or_else(singular)?, order.iter().map(|&j| x[j]).collect::<Vec<_>>());
        root.forward(&mut shocks);
        let lower = root.lower();
        (known..d).for_each(|i| x[order[i]] = (0..known).map(|k| lower[(i, k)] * shocks[k]).sum());
        self.step(&x);
        let unit = self.scores.unit();
        let covariance = |i: usize, j: usize| (known..=i.min(j)).map(|k| lower[(i, k)] * lower[(j, k)]).sum::<f64>();
        let deviations: Vec<f64> = (0..d).map(|i| covariance(i, i).sqrt()).collect();
        let stepped: Vec<f64> = order.iter().map(|&j| unit * x[j].max(0.0)).collect();
        let moments =
            |i: usize| if i < known { (stepped[i], 0.0) } else { loss_moments(unit * x[order[i]], deviations[i]) };
        let losses: Vec<(f64, f64)> = (0..d).map(moments).collect();
        for (i, j) in (0..d).flat_map(|i| (0..d).map(move |j| (i, j))) {
            let (mut joint_loss, mut shared) = (losses[i].0 * losses[j].0 - stepped[i] * stepped[j], 0.0);
            if i.min(j) >= known {
                shared = covariance(i, j);
                // The losses are taken to be as correlated as they are when both means are zero.
                let rho = (shared / (deviations[i] * deviations[j])).clamp(-1.0, 1.0);
                joint_loss += losses[i].1 * losses[j].1 * (TAU * mean_joint_loss(rho) - 1.0) / (PI - 1.0);
            }
            self.state[order[i] * d + order[j]] += self.alpha * shared + self.gamma * joint_loss;
        }
        Ok(())
    }

    #[cfg(feature = "serde")]
    pub fn restore(&mut self, state: Vec<f64>) -> Result<()> {
        check::same_count("entries of the state", state.len(), self.state.len())?;
        check::all("the state", &state, "at most 1e150 in size", |x| x.abs() <= 1e150)?;
        self.state = state;
        self.paths(2).map(drop)
    }

    pub fn paths(&self, days: usize) -> Result<DccPaths> {
        let root = |matrix: &[f64]| {
            let (root, d) = (cholesky(square(matrix, self.series)).ok_or_else(singular)?, self.series);
            Ok::<_, Error>(from_fn(d, d, &mut |i, j| if j <= i { root.lower()[(i, j)] } else { 0.0 }))
        };
        let roots = [root(&self.state)?, if days > 1 { root(&self.intercept)? } else { Mat::new() }];
        let start = Arc::new((self.clone(), roots));
        Ok(DccPaths { start, days_left: days, weights: [1.0, 0.0], is_long: 2 * days > self.series, own: Vec::new() })
    }
}

/// On a path, Q is a sum of the first day's Q, the intercept, and the squares of the path's own news. A draw is a sum
/// of a draw from each, so no path needs a factorisation.
#[derive(Debug, Clone)]
pub(super) struct DccPaths {
    /// With the Cholesky factors of its state and of its intercept.
    start: Arc<(Dcc, [Mat<f64>; 2])>,
    days_left: usize,
    /// Those of the two factors' squares.
    weights: [f64; 2],
    /// Whether a path can collect more vectors than there are series.
    is_long: bool,
    /// For each path the diagonal of its own part, and then the vectors whose squares add up to that part.
    own: Vec<Vec<f64>>,
}

impl DccPaths {
    pub fn next_day(&mut self, rng: &mut Stream, out: &mut [f64]) -> Result<()> {
        let (dcc, d) = (&self.start.0, self.start.0.series);
        let paths = out.len() / d;
        self.draw_shared_parts(rng, MatMut::from_column_major_slice_mut(out, paths, d));
        self.days_left = self.days_left.saturating_sub(1);
        let shared = |i: usize| self.weights[0] * dcc.state[i * d + i] + self.weights[1] * dcc.intercept[i * d + i];
        let (shared, mixing) = ((0..d).map(shared).collect::<Vec<_>>(), dcc.scores.mixing(rng, paths));
        if self.own.is_empty() && self.days_left == 0 {
            for (column, variance) in out.chunks_mut(paths).zip(shared) {
                let unit = variance.sqrt().recip();
                column.iter_mut().zip(&mixing).for_each(|(x, factor)| *x *= unit * factor);
            }
        } else {
            check::holdable("numbers in the states of the paths", out.len(), d.min(2 * self.days_left))?;
            self.own.resize(paths, vec![0.0; d]);
            let (mut x, mut news, unit) = (vec![0.0; d], vec![0.0; d], dcc.scores.unit());
            for (path, own) in self.own.iter_mut().enumerate() {
                (0..d).for_each(|i| x[i] = out[i * paths + path]);
                own[d..].chunks(d).for_each(|vector| add_scaled(&mut x, StandardNormal.sample(rng), vector));
                for i in 0..d {
                    x[i] *= mixing[path] / (shared[i] + own[i]).sqrt();
                    out[i * paths + path] = x[i];
                }
                let decay = dcc.beta.sqrt();
                own[..d].iter_mut().for_each(|variance| *variance *= dcc.beta);
                own[d..].iter_mut().for_each(|entry| *entry *= decay);
                for (weight, floor) in [(dcc.alpha, f64::MIN), (dcc.gamma, 0.0)].into_iter().filter(|it| it.0 > 0.0) {
                    let size = unit * weight.sqrt();
                    news.iter_mut().zip(&x).for_each(|(news, x)| *news = size * x.max(floor));
                    add_square(own, &mut news, self.is_long);
                }
            }
        }
        self.weights = [dcc.beta * self.weights[0], 1.0 + dcc.beta * self.weights[1]];
        dcc.scores.to_uniforms(out);
        Ok(())
    }

    fn draw_shared_parts(&self, rng: &mut Stream, mut out: MatMut<'_, f64>) {
        const PANEL: usize = 64;
        let ((paths, d), mut normals) = (out.shape(), Mat::zeros(out.nrows(), out.ncols()));
        out.fill(0.0);
        for (root, weight) in self.start.1.iter().zip(self.weights).filter(|it| it.1 > 0.0) {
            let size = weight.sqrt();
            for j in 0..d {
                fill_normal(rng, normals.col_as_slice_mut(j));
                normals.col_as_slice_mut(j).iter_mut().for_each(|x| *x *= size);
            }
            // Panels skip the zeros of the triangle.
            for start in (0..d).step_by(PANEL) {
                let width = PANEL.min(d - start);
                let (normals, root) = (normals.submatrix(0, 0, paths, start + width), root.subrows(start, width));
                matmul_add(out.as_mut().subcols_mut(start, width), normals, root.subcols(0, start + width).transpose());
            }
        }
    }
}

/// Adds the square of `news` to a path's own part. Givens rotations keep a long path's vectors triangular, and so few.
fn add_square(own: &mut Vec<f64>, news: &mut [f64], is_long: bool) {
    let d = news.len();
    own.iter_mut().zip(&*news).for_each(|(variance, x)| *variance += x * x);
    for (i, vector) in own[d..].chunks_mut(d).enumerate().filter(|_| is_long) {
        let length = (vector[i] * vector[i] + news[i] * news[i]).sqrt();
        if length > 1e-150 {
            let (cos, sin) = (vector[i] / length, news[i] / length);
            for (a, b) in vector[i..].iter_mut().zip(&mut news[i..]) {
                (*a, *b) = (cos * *a + sin * *b, cos * *b - sin * *a);
            }
        }
    }
    if own.len() <= d * d {
        own.extend_from_slice(news);
    }
}
