//! Patton's and the score-driven recursion of a pair, and their paths.

use faer::MatMut;
use rand_distr::{Distribution, StandardNormal};
use tailrisk_core::Result;
use tailrisk_numerics::parallel::Stream;

use super::scores::Scores;
use crate::estimation::kind::{Kind, TAIL_DEPENDENCE};
use crate::probability::{Probability, inside};
use crate::{
    AnyCopula, ClaytonCopula, Copula, GaussianCopula, GumbelCopula, Rotation, StudentCopula,
    SymmetrizedJoeClaytonCopula,
};

/// The days over which Patton's news is averaged.
const LAGS: usize = 10;

/// How a family's parameter follows from a state f.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Link {
    Correlation,
    Gumbel,
    Clayton,
    Tails,
}

fn logit(p: f64) -> f64 {
    (p / (1.0 - p)).ln()
}

impl Link {
    pub fn of(kind: &Kind) -> Self {
        match kind {
            Kind::Gumbel => Self::Gumbel,
            Kind::Clayton => Self::Clayton,
            Kind::JoeClayton => Self::Tails,
            _ => Self::Correlation,
        }
    }

    /// What the measure of each state is called.
    pub fn names(self) -> &'static [&'static str] {
        match self {
            Self::Correlation => &["correlation"],
            Self::Gumbel | Self::Clayton => &["tau"],
            Self::Tails => &["upper", "lower"],
        }
    }

    /// The state nearest to `f` in the range of the constant family.
    fn bounded(self, f: f64) -> f64 {
        match self {
            Self::Correlation => f.clamp(-24.0, 24.0),
            Self::Gumbel | Self::Clayton => f.clamp(-30.0, 7.0),
            Self::Tails => f.clamp(logit(*TAIL_DEPENDENCE.start()), logit(*TAIL_DEPENDENCE.end())),
        }
    }

    pub fn measure(self, f: f64) -> f64 {
        if self == Self::Correlation { (0.5 * f).tanh() } else { 1.0 / (1.0 + (-f).exp()) }
    }

    /// The state of a parameter of the constant family.
    pub fn state(self, parameter: f64) -> f64 {
        self.bounded(match self {
            Self::Correlation => 2.0 * parameter.atanh(),
            Self::Gumbel => (parameter - 1.0).ln(),
            Self::Clayton => (0.5 * parameter).ln(),
            Self::Tails => logit(parameter),
        })
    }
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Pair {
    pub link: Link,
    pub rotation: Rotation,
    pub scores: Scores,
    pub is_score_driven: bool,
    /// Omega, alpha and beta of each state.
    pub coefficients: [[f64; 3]; 2],
    /// Tomorrow's.
    pub states: [f64; 2],
    /// Patton's news, newest first, of which `known` have happened.
    pub news: [f64; LAGS],
    pub known: usize,
}

impl Pair {
    /// The days as the family takes them: as scores, or as uniforms with the rotation undone.
    fn points(&self, first: &[f64], second: &[f64]) -> Vec<[f64; 2]> {
        let mut values = [first, second].concat();
        if self.link == Link::Correlation {
            self.scores.of_uniforms(&mut values);
        }
        (0..first.len()).map(|day| self.reflected([values[day], values[first.len() + day]])).collect()
    }

    fn reflected(&self, u: [f64; 2]) -> [f64; 2] {
        let at = |j: usize| if self.rotation.reflects(j) { inside(1.0 - u[j]) } else { u[j] };
        [at(0), at(1)]
    }

    /// Calls `job` on the unrotated copula of these states.
    fn with_member<T>(&self, f: [f64; 2], job: impl FnOnce(&dyn Copula) -> Result<T>) -> Result<T> {
        let measure = |k: usize| self.link.measure(f[k]);
        match (self.link, self.scores.0) {
            (Link::Correlation, None) => job(&GaussianCopula::bivariate(measure(0))?),
            (Link::Correlation, Some(nu)) => job(&StudentCopula::bivariate(measure(0), nu)?),
            (Link::Gumbel, _) => job(&GumbelCopula::new(1.0 + f[0].exp(), 2)?),
            (Link::Clayton, _) => job(&ClaytonCopula::new(2.0 * f[0].exp(), 2)?),
            (Link::Tails, _) => job(&SymmetrizedJoeClaytonCopula::new(measure(0), measure(1))?),
        }
    }

    pub fn copula(&self, kind: &Kind) -> Result<AnyCopula> {
        let values: Vec<f64> = self.with_member(self.states, |it| Ok(it.parameters()))?.iter().map(|it| it.1).collect();
        kind.member(&values, 2)?.rotated(self.rotation)
    }

    /// Without the elliptical family's constant.
    fn ln_density(&self, f: [f64; 2], point: [f64; 2]) -> f64 {
        if self.link != Link::Correlation {
            let point = [Probability::new(point[0]), Probability::new(point[1])];
            return self.with_member(f, |copula| copula.ln_density(&point)).unwrap_or(f64::NAN);
        }
        let ([x, y], stretch, scores) = (point, (0.5 * f[0]).cosh(), self.scores);
        let distance = x * x + ((y - self.link.measure(f[0]) * x) * stretch).powi(2);
        stretch.ln() + scores.falloff(1, x * x) + scores.falloff(1, y * y) - scores.falloff(2, distance)
    }

    fn score(&self, k: usize, point: [f64; 2]) -> f64 {
        const STEP: f64 = 1e-3;
        let moved = |step: f64| {
            let mut f = self.states;
            f[k] += step;
            self.ln_density(f, point)
        };
        (moved(STEP) - moved(-STEP)) / (2.0 * STEP)
    }

    /// Takes in a day. A gap has a score of zero, and leaves Patton's news as it is.
    fn step(&mut self, point: Option<[f64; 2]>) {
        if let (false, Some([x, y])) = (self.is_score_driven, point) {
            self.news.copy_within(..LAGS - 1, 1);
            self.news[0] = if self.link == Link::Correlation { x * y } else { (x - y).abs() };
            self.known = LAGS.min(self.known + 1);
        }
        let mut states = self.states;
        for (k, state) in states[..self.link.names().len()].iter_mut().enumerate() {
            let ([omega, alpha, beta], f) = (self.coefficients[k], self.states[k]);
            *state = self.link.bounded(if self.is_score_driven {
                omega + beta * (f - omega) + alpha * point.map_or(0.0, |point| self.score(k, point))
            } else {
                omega + beta * self.link.measure(f) + alpha * self.news.iter().sum::<f64>() / self.known.max(1) as f64
            });
        }
        self.states = states;
    }

    /// Takes in the days, showing `visit` the process before each.
    fn run(&mut self, columns: &[&[f64]], visit: &mut dyn FnMut(&Self, [f64; 2])) {
        self.states = self.states.map(|f| self.link.bounded(f));
        for point in self.points(columns[0], columns[1]) {
            visit(self, point);
            self.step(Some(point));
        }
    }

    /// Takes in the days, and gives each measure before each day.
    pub fn filter(&mut self, columns: &[&[f64]]) -> Vec<(&'static str, Vec<f64>)> {
        let sign = if self.rotation.reverses_sign() && self.link != Link::Tails { -1.0 } else { 1.0 };
        let mut paths: Vec<_> = self.link.names().iter().map(|&name| (name, Vec::new())).collect();
        self.run(columns, &mut |pair, _| {
            paths.iter_mut().zip(pair.states).for_each(|(path, f)| path.1.push(sign * pair.link.measure(f)));
        });
        paths
    }

    /// Takes in the days, and gives the log density of each.
    pub fn ln_densities(&mut self, columns: &[&[f64]]) -> Vec<f64> {
        let (constant, mut out) = (self.scores.ln_constant(2), Vec::with_capacity(columns[0].len()));
        self.run(columns, &mut |pair, point| out.push(constant + pair.ln_density(pair.states, point)));
        out
    }

    pub fn update(&mut self, day: &[Option<f64>]) -> Result<()> {
        let mut next = *self;
        next.step(day[0].zip(day[1]).map(|(u, v)| self.points(&[u], &[v])[0]));
        tailrisk_core::internal::check::all_finite("the next state", &next.states).map(|()| *self = next)
    }

    #[cfg(feature = "serde")]
    pub fn state(&self) -> Vec<f64> {
        [&self.states[..], &self.news[..self.known]].concat()
    }

    #[cfg(feature = "serde")]
    pub fn restore(&mut self, state: &[f64]) -> Result<()> {
        use tailrisk_core::internal::check;

        check::count("entries of the state", state.len(), 2, 2 + LAGS)?;
        check::all("the state", &state[..2], "in the family's range", |f| self.link.bounded(f) == f)?;
        check::all("the news", &state[2..], "at most 1e150 in size", |x| x.abs() <= 1e150)?;
        (self.states, self.known) = ([state[0], state[1]], state.len() - 2);
        self.news[..self.known].copy_from_slice(&state[2..]);
        Ok(())
    }
}

#[derive(Debug, Clone)]
pub(super) struct PairPaths {
    start: Pair,
    first_day: AnyCopula,
    /// The process on each path, before the day that was drawn last.
    each: Vec<Pair>,
    last_day: Vec<f64>,
}

impl PairPaths {
    pub fn new(start: Pair, first_day: AnyCopula) -> Self {
        Self { start, first_day, each: Vec::new(), last_day: Vec::new() }
    }

    pub fn next_day(&mut self, rng: &mut Stream, out: &mut [f64]) -> Result<()> {
        let (paths, start) = (out.len() / 2, self.start);
        if self.last_day.is_empty() {
            self.first_day.sample_into(rng, MatMut::from_column_major_slice_mut(out, paths, 2))?;
        } else {
            self.each.resize(paths, start);
            let points = start.points(&self.last_day[..paths], &self.last_day[paths..]);
            let mixing = start.scores.mixing(rng, paths);
            for (path, (pair, point)) in self.each.iter_mut().zip(points).enumerate() {
                pair.step(Some(point));
                [out[path], out[paths + path]] = if start.link == Link::Correlation {
                    let (rho, [x, y]): (f64, [f64; 2]) =
                        (start.link.measure(pair.states[0]), [(); 2].map(|()| StandardNormal.sample(rng)));
                    [x, rho * x + (1.0 - rho * rho).sqrt() * y].map(|normal| mixing[path] * normal)
                } else {
                    let (mut u, mut v) = ([0.0], [0.0]);
                    pair.with_member(pair.states, |copula| copula.fill_block(rng, &mut [&mut u, &mut v]))?;
                    start.reflected([u[0], v[0]])
                };
            }
            if start.link == Link::Correlation {
                start.scores.to_uniforms(out);
            }
        }
        self.last_day = out.to_vec();
        Ok(())
    }
}
