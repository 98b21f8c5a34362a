//! The likelihood of a moving copula: its parameters, its maximum and its curvature.

use faer::Mat;
use tailrisk_core::internal::Number;
use tailrisk_core::{CovarianceMethod, Error, Estimate, Note, NoteKind, Result};
use tailrisk_numerics::linalg::{gram, inverse_spd, sandwich, symmetric};
use tailrisk_numerics::optimize::{Failure, Maximizer, jacobian};
use tailrisk_numerics::parallel;
use tailrisk_numerics::vector::{dot, sum};

use super::dcc::{self, Dcc};
use super::pair::{Link, Pair};
use super::process::Process;
use super::scores::Scores;
use super::specification::{Motion, MovingCopula};
use crate::elliptical::root::Root;
use crate::estimation::covariance::{finite, invert_free};
use crate::estimation::derivatives::column_sums;
use crate::estimation::family::Solution;
use crate::estimation::kind::Kind;
use crate::estimation::range::Axis;
use crate::{CopulaFit, ParameterRange};

const MOST_PERSISTENCE: f64 = 0.9999;

/// A smaller gain over the constant copula is none.
const NEGLIGIBLE: f64 = 1e-4;

pub(super) struct Likelihood<'a> {
    model: &'a MovingCopula,
    constant: &'a CopulaFit,
    pub columns: Vec<&'a [f64]>,
    /// Each starts at the value that gives the constant copula. Any ν is the last.
    pub ranges: Vec<ParameterRange>,
    /// R̄ of a DCC, with the groups of series whose likelihoods are summed.
    target: Option<(&'a Mat<f64>, Vec<Vec<usize>>)>,
}

impl<'a> Likelihood<'a> {
    pub fn new(model: &'a MovingCopula, constant: &'a CopulaFit) -> Result<Self> {
        let (kind, values, columns) = (&model.family.kind, &constant.solution.values, constant.uniforms().columns()?);
        let (mut ranges, root) = (Vec::new(), Root::of(constant.copula()).filter(|_| model.is_dcc()));
        if root.is_some() {
            let names = &["alpha", "beta", "gamma"][..2 + usize::from(model.motion == Motion::AsymmetricDcc)];
            ranges.extend(names.iter().map(|&name| ParameterRange::new(name, 0.0..=MOST_PERSISTENCE, 0.0)));
        } else if constant.reduced.is_some() {
            let reason = "the two series move as one, so their correlation has no room to move; leave one out";
            return Err(Error::unavailable(format!("the {model}"), reason));
        } else if *kind == Kind::Clayton && values[0] < 0.0 {
            let theta = Number(values[0]);
            let reason = format!("the dependence is negative (theta = {theta}); try another rotation, or the t family");
            return Err(Error::unavailable(format!("the {model}"), reason));
        } else {
            let link = Link::of(kind);
            let [alpha, beta] = match model.motion {
                Motion::Patton => [-100.0..=100.0, -50.0..=50.0],
                _ => [0.0..=10.0, 0.0..=MOST_PERSISTENCE],
            };
            for (measure, &value) in link.names().iter().zip(values) {
                let name = |name: &str| if link == Link::Tails { format!("{name}_{measure}") } else { name.into() };
                ranges.push(ParameterRange::new(name("omega"), -50.0..=50.0, link.state(value)));
                ranges.push(ParameterRange::new(name("alpha"), alpha.clone(), 0.0));
                ranges.push(ParameterRange::new(name("beta"), beta.clone(), 0.0));
            }
        }
        let target = root.map(|(root, _)| (root.matrix(), dcc::groups(root.matrix(), constant.reduced.is_some())));
        if let (Kind::Student, Some(range), Some(&nu)) = (kind, model.family.ranges(2).pop(), values.last()) {
            let (lower, upper) = if columns.len() > dcc::MOST_IN_FULL { (nu, nu) } else { (range.lower, range.upper) };
            ranges.push(ParameterRange { lower, upper, start: nu, ..range });
        }
        Ok(Self { model, constant, columns, ranges, target })
    }

    fn scores(&self, values: &[f64]) -> Scores {
        Scores(values.last().copied().filter(|_| self.model.family.kind == Kind::Student))
    }

    fn dcc(&self, target: &Mat<f64>, chosen: &[usize], values: &[f64]) -> Dcc {
        let gamma = if self.model.motion == Motion::AsymmetricDcc { values[2] } else { 0.0 };
        Dcc::new(target, chosen, [values[0], values[1], gamma], self.scores(values))
    }

    fn pair(&self, values: &[f64]) -> Pair {
        let (family, is_score_driven) = (&self.model.family, self.model.motion == Motion::ScoreDriven);
        let (link, rotation, scores) = (Link::of(&family.kind), family.rotation, self.scores(values));
        let places = [0, 3 * (link.names().len() - 1)];
        let coefficients = places.map(|at| [values[at], values[at + 1], values[at + 2]]);
        let states = places.map(|at| if is_score_driven { values[at] } else { self.ranges[at].start });
        Pair { link, rotation, scores, is_score_driven, coefficients, states, news: Default::default(), known: 0 }
    }

    /// The process before the first day.
    pub fn process(&self, values: &[f64]) -> Process {
        match self.target {
            Some((target, _)) => Process::Dcc(self.dcc(target, &(0..self.columns.len()).collect::<Vec<_>>(), values)),
            None => Process::Pair(self.pair(values)),
        }
    }

    /// The log-likelihood of each day.
    fn daily(&self, values: &[f64]) -> Vec<f64> {
        let Some((target, groups)) = &self.target else { return self.pair(values).ln_densities(&self.columns) };
        let mut days = vec![0.0; self.columns[0].len()];
        for group in groups {
            let columns: Vec<&[f64]> = group.iter().map(|&j| self.columns[j]).collect();
            self.dcc(target, group, values).add_ln_densities(&columns, &mut days);
        }
        days
    }

    /// The weight of each parameter in a DCC's persistence; all zero for a pair.
    fn persistence_weights(&self) -> Result<Vec<f64>> {
        let mut weights = vec![0.0; self.ranges.len()];
        if let Some((target, _)) = self.target {
            weights[..2].fill(1.0);
            if self.model.motion == Motion::AsymmetricDcc {
                weights[2] = dcc::weight_of_asymmetry(target)?;
            }
        }
        Ok(weights)
    }

    /// Points from which to search: the constant copula, set in slow and in quick motion.
    fn starts(&self, still: &[f64]) -> Vec<Vec<f64>> {
        let link = Link::of(&self.model.family.kind);
        let start = |&(alpha, beta): &(f64, f64)| {
            let mut values = still.to_vec();
            if self.target.is_some() {
                values[..2].copy_from_slice(&[0.2 * alpha / (self.columns.len().min(8) as f64).sqrt(), beta]);
                return values;
            }
            for own in values.chunks_exact_mut(3) {
                // Next to independence the likelihood is flat in the state.
                let f = if link == Link::Correlation { own[0] } else { own[0].max(-3.0) };
                let slope = (link.measure(f + 0.01) - link.measure(f)) / 0.01;
                let feedback = ((beta - 0.8) * 5.0 / slope).min(20.0);
                // The sign and the usual size of Patton's news: a product of scores, or a distance between uniforms.
                let (weight, news) = match link {
                    Link::Correlation => (alpha, link.measure(f)),
                    _ => (-5.0 * alpha, (1.0 - link.measure(f)) / 3.0),
                };
                own.copy_from_slice(&match self.model.motion {
                    Motion::Patton => [f - feedback * link.measure(f) - weight * news, weight, feedback],
                    _ => [f, alpha, beta],
                });
            }
            values
        };
        // Patton's likelihood has several hills, and without news its omega and beta cannot be told apart.
        let count = if self.model.motion == Motion::Patton { 4 } else { 2 };
        [(0.05, 0.98), (0.2, 0.8), (0.0, 0.98), (0.0, 0.8)][..count].iter().map(start).collect()
    }

    /// BHHH on differences of the daily terms, in the values themselves and in −1/ν.
    fn climb(&self, start: &[f64], weights: &[f64]) -> Result<(Vec<f64>, f64), Failure> {
        const STEP: f64 = 2e-7;
        let coordinate = |range: &ParameterRange, x: f64| if range.axis == Axis::Freedom { -x.recip() } else { x };
        let value = |range: &ParameterRange, x: f64| if range.axis == Axis::Freedom { range.value(x) } else { x };
        let values = |x: &[f64]| -> Vec<f64> { self.ranges.iter().zip(x).map(|(r, &x)| value(r, x)).collect() };
        let (lower, upper): (Vec<f64>, Vec<f64>) =
            self.ranges.iter().map(|r| (coordinate(r, r.lower), coordinate(r, r.upper))).unzip();
        let mut objective = |x: &[f64], gradient: &mut [f64], information: &mut [f64]| {
            let days = self.daily(&values(x));
            let mut scores: Vec<Vec<f64>> = Vec::new();
            for i in 0..x.len() {
                let (mut moved, step) = (x.to_vec(), if x[i] + STEP <= upper[i] { STEP } else { -STEP });
                moved[i] += step;
                let after = if lower[i] < upper[i] { self.daily(&values(&moved)) } else { days.clone() };
                let slopes: Vec<f64> = after.iter().zip(&days).map(|(after, before)| (after - before) / step).collect();
                gradient[i] = sum(&slopes);
                scores.push(slopes);
                (0..=i).for_each(|j| information[i * x.len() + j] = dot(&scores[i], &scores[j]));
            }
            sum(&days)
        };
        let mut search = Maximizer::new(&lower, &upper).tolerance(1e-5).max_evaluations(200);
        if self.target.is_some() {
            search = search.at_most(weights, MOST_PERSISTENCE);
        }
        let start: Vec<f64> = self.ranges.iter().zip(start).map(|(range, &value)| coordinate(range, value)).collect();
        search.scoring(&mut objective, &start).map(|top| (values(&top.point), top.value))
    }

    /// The log-likelihood is the constant copula's plus the gain over it, which unless it is composite is the plain one.
    pub fn maximize(&self, previous: Option<&[f64]>) -> Result<Solution> {
        let still: Vec<f64> = self.ranges.iter().map(|range| range.start).collect();
        let (base, weights) = (sum(&self.daily(&still)), self.persistence_weights()?);
        let gains =
            |outcome: &Result<(Vec<f64>, f64), Failure>| outcome.as_ref().is_ok_and(|it| it.1 > base + NEGLIGIBLE);
        let mut outcomes: Vec<_> =
            previous.map(|start| self.climb(start, &weights)).into_iter().filter(gains).collect();
        if outcomes.is_empty() {
            let mut starts = self.starts(&still);
            // Starting from the symmetric maximum keeps the asymmetric one above it.
            if self.model.motion == Motion::AsymmetricDcc {
                let symmetric = MovingCopula::dcc(self.model.family.clone());
                starts[0] = Likelihood::new(&symmetric, self.constant)?.maximize(None)?.values;
                starts[0].insert(2, 0.0);
            }
            outcomes = parallel::map(&starts, |start| self.climb(start, &weights));
        }
        let best = outcomes.iter().filter(|it| gains(it)).flatten().max_by(|a, b| a.1.total_cmp(&b.1));
        let (values, top) = best.cloned().unwrap_or((still, base));
        let mut notes = Vec::new();
        match outcomes.iter().filter_map(|it| it.as_ref().err()).find(|failure| failure.value > top + 1.0) {
            Some(failure) => {
                let kept = if best.is_some() { "the best regular maximum" } else { "the constant copula" };
                let message = format!("this is {kept}; a search rose higher but did not converge: {failure}");
                notes.push(Note::new(NoteKind::Fallback, message));
            }
            None if best.is_none() => {
                notes
                    .push(Note::new(NoteKind::Model, "the dependence does not move: the constant copula fits as well"));
            }
            None => {}
        }
        if dot(&weights, &values) > MOST_PERSISTENCE - 1e-9 {
            notes.push(Note::new(NoteKind::OnBound, "the persistence is on its bound of 0.9999"));
        }
        if self.columns.len() > dcc::MOST_IN_FULL {
            let message = "the dynamics maximise a composite likelihood of groups of series; the log-likelihood is the \
                           constant copula's plus the gain within the groups";
            notes.push(Note::new(NoteKind::Model, message));
        }
        Ok(Solution { values, log_likelihood: self.constant.log_likelihood() + (top - base), notes })
    }

    pub fn covariance(&self, values: &[f64], method: CovarianceMethod) -> Result<Mat<f64>> {
        if self.columns.len() > dcc::MOST_IN_FULL && method != CovarianceMethod::Robust {
            let reason = "a composite likelihood has only the robust one";
            return Err(Error::unavailable(format!("the {method:?} covariance"), reason));
        }
        let mut steps: Vec<f64> = self.ranges.iter().zip(values).map(|(range, &x)| 0.2 * range.step(x)).collect();
        // A state that no news moves has no memory to estimate.
        let is_idle = |at: usize| match self.target {
            Some(_) => at == 1 && values[0] == 0.0 && (self.model.motion == Motion::Dcc || values[2] == 0.0),
            None => at % 3 == 2 && values[at - 1] == 0.0,
        };
        (0..values.len()).filter(|&at| is_idle(at)).for_each(|at| steps[at] = 0.0);
        let free: Vec<(usize, f64)> = steps.iter().copied().enumerate().filter(|it| it.1 > 0.0).collect();
        let scores = |x: &[f64]| jacobian::<Error>(&mut |y| Ok(self.daily(y)), x, &free);
        let invert = |matrix: Mat<f64>| invert_free(&matrix, &vec![1.0; free.len()], inverse_spd);
        let bread = || {
            let mut descent = |x: &[f64]| Ok::<_, Error>(column_sums(&scores(x)?).iter().map(|slope| -slope).collect());
            invert(symmetric(jacobian(&mut descent, values, &free)?.as_ref()))
        };
        let mut covariance = Mat::zeros(values.len(), values.len());
        if !free.is_empty() {
            let of_free = match method {
                CovarianceMethod::Hessian => bread()?,
                CovarianceMethod::OuterProduct => invert(gram(scores(values)?.as_ref()))?,
                _ => sandwich(bread()?.as_ref(), gram(scores(values)?.as_ref()).as_ref()),
            };
            for (i, j) in (0..free.len()).flat_map(|i| (0..free.len()).map(move |j| (i, j))) {
                covariance[(free[i].0, free[j].0)] = of_free[(i, j)];
            }
        }
        finite(covariance)
    }
}
