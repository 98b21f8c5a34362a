//! The two sweeps that carry the derivatives of the level through the stretches.
//!
//! The derivatives are by the one or two mean parameters, and then by ω, β, α, γ and the recursion's own, as far as the
//! model has them. Their recursion is linear, so a first sweep from zero tells exactly where each stretch must start.

use tailrisk_numerics::vector::vectorized;

use super::layout::{LANES, Row, ZERO};
use crate::VarianceModel;
use crate::univariate::structure::{Structure, coefficient};
use crate::univariate::variance::{Exponential, Power, Recursion, Squared, Threshold};

pub(super) const SLOPES: usize = 7;

/// Places after those of the mean parameters.
pub(super) const OMEGA: usize = 0;
pub(super) const BETA: usize = 1;
pub(super) const ALPHA: usize = 2;
pub(super) const GAMMA: usize = 3;
pub(super) const OWN: usize = 4;

#[derive(Clone, Copy)]
pub(in crate::univariate::likelihood) struct Equation {
    pub omega: f64,
    pub weights: [f64; 2],
    pub beta: f64,
    /// The model's own parameter, or else any number.
    pub own: f64,
}

/// Some rows of the sample. A column that the model lacks is any other.
#[derive(Clone, Copy)]
pub(super) struct Days<'a> {
    pub residuals: &'a [Row],
    pub by_mean: [&'a [Row]; 2],
    /// See [`Recursion::news_from`].
    pub costly: [&'a [Row]; 3],
}

/// What the second sweep needs to know of each day's density. All are zero in an idle cell.
#[derive(Clone, Copy)]
pub(super) struct Densities<'a> {
    /// 1/σ².
    pub precisions: &'a [Row],
    /// The slope of the log density by the mean.
    pub pulls: &'a [Row],
    /// The derivatives of ln σ², in a model with a parameter of its own.
    pub by_level: &'a [Row],
    pub by_own: &'a [Row],
}

/// Where the stretches end if they begin at zero, and the sums that the start-up values need.
#[derive(Clone, Copy)]
pub(super) struct Ends {
    /// Where the shocks are standardised, this is instead how much of an error in the first level is left.
    pub level: Row,
    pub slopes: [Row; SLOPES],
    /// Of what each day's news adds to the slopes.
    pub news: [Row; SLOPES],
    pub squares: Row,
    /// Of ε times its derivative by each mean parameter.
    pub by_mean: [Row; 2],
}

/// The coming day's slopes of the level, and the sums so far.
#[derive(Clone, Copy)]
pub(super) struct Progress {
    pub slopes: [Row; SLOPES],
    pub gradient: [Row; SLOPES],
    /// Of the products of the slopes of ε/σ, as a lower triangle.
    pub of_residual: [Row; 3],
}

impl Ends {
    pub const ZERO: Self =
        Self { level: ZERO, slopes: [ZERO; SLOPES], news: [ZERO; SLOPES], squares: ZERO, by_mean: [ZERO; 2] };
}

/// The sweeps of one model.
#[derive(Clone, Copy)]
pub(super) struct Sweeps {
    /// Unless the shocks are standardised, it fills the levels as from zero.
    pub from_zero: fn(Equation, Days<'_>, &mut [Row], &mut Ends),
    /// It leaves each day's slopes of ln σ² in the last argument, if that has room.
    pub score: Score,
    /// The number of slopes.
    pub count: usize,
}

type Score = fn(Equation, Days<'_>, &[Row], Densities<'_>, &mut Progress, &mut [Row]);

impl Sweeps {
    pub fn new(model: VarianceModel, means: usize) -> Self {
        let of_model = match model {
            VarianceModel::Gjr => Self::of::<Threshold>,
            VarianceModel::Egarch => Self::of::<Exponential>,
            VarianceModel::Aparch => Self::of::<Power>,
            _ => Self::of::<Squared>,
        };
        of_model(means)
    }

    fn of<R: Recursion>(means: usize) -> Self {
        match means {
            1 => Self { from_zero: from_zero::<R, 1>, score: score::<R, 1>, count: count::<R>(1) },
            _ => Self { from_zero: from_zero::<R, 2>, score: score::<R, 2>, count: count::<R>(2) },
        }
    }
}

impl Days<'_> {
    /// These rows cut to one length, which tells the compiler that no index is out of bounds.
    #[inline(always)]
    fn cut(self, len: usize) -> Self {
        let Self { residuals, by_mean: [a, b], costly: [c, d, e] } = self;
        Self {
            residuals: &residuals[..len],
            by_mean: [&a[..len], &b[..len]],
            costly: [&c[..len], &d[..len], &e[..len]],
        }
    }

    /// The derivatives of ε. A single mean parameter is μ.
    #[inline(always)]
    fn by_mean<const MEANS: usize>(&self, t: usize, lane: usize) -> [f64; 2] {
        if MEANS == 1 { [-1.0, 0.0] } else { [self.by_mean[0][t][lane], self.by_mean[1][t][lane]] }
    }
}

#[inline(always)]
const fn count<R: Recursion>(means: usize) -> usize {
    means + ALPHA + R::TERMS + R::HAS_OWN as usize
}

impl Equation {
    pub fn new(structure: &Structure, parameters: &[f64]) -> Self {
        Self {
            omega: parameters[structure.omega()],
            weights: structure.weights(parameters, 0),
            beta: coefficient(parameters, structure.beta(), 0),
            own: parameters[structure.shapes().start - 1],
        }
    }

    #[inline(always)]
    fn weigh<R: Recursion>(&self, terms: [f64; 2]) -> f64 {
        if R::TERMS == 1 { self.weights[0] * terms[0] } else { self.weights[0] * terms[0] + self.weights[1] * terms[1] }
    }

    /// What a day adds to each slope of the next level, and the share of its own slopes that it hands on.
    #[inline(always)]
    fn effects<R: Recursion, const MEANS: usize>(
        &self,
        days: &Days<'_>,
        [t, lane]: [usize; 2],
        level: f64,
    ) -> ([f64; SLOPES], f64) {
        let (residual, [a, b, c]) = (days.residuals[t][lane], days.costly);
        let news = R::news_from(self.own, residual, [a[t][lane], b[t][lane], c[t][lane]]);
        let (response, [by_first, by_second]) = (self.weigh::<R>(news.by_shock), days.by_mean::<MEANS>(t, lane));
        let mut direct = [response * by_first, response * by_second, 0.0, 0.0, 0.0, 0.0, 0.0];
        (direct[MEANS + OMEGA], direct[MEANS + BETA]) = (1.0, level);
        [direct[MEANS + ALPHA], direct[MEANS + GAMMA]] = news.value;
        direct[MEANS + OWN] = self.weigh::<R>(news.by_own);
        (direct, if R::STANDARDIZED { self.beta - 0.5 * response * residual } else { self.beta })
    }
}

fn from_zero<R: Recursion, const MEANS: usize>(
    equation: Equation,
    days: Days<'_>,
    levels: &mut [Row],
    kept: &mut Ends,
) {
    vectorized(
        #[inline(always)]
        move || {
            let (equation, days, mut ends) = (equation, days.cut(levels.len()), *kept);
            for t in 0..levels.len() {
                if !R::STANDARDIZED {
                    levels[t] = ends.level;
                }
                for lane in 0..LANES {
                    let level = if R::STANDARDIZED { levels[t][lane] } else { ends.level[lane] };
                    let (direct, carried) = equation.effects::<R, MEANS>(&days, [t, lane], level);
                    for k in 0..count::<R>(MEANS) {
                        ends.slopes[k][lane] = direct[k] + carried * ends.slopes[k][lane];
                        if !R::STANDARDIZED && (k < MEANS || k >= MEANS + ALPHA) {
                            ends.news[k][lane] += direct[k];
                        }
                    }
                    let news = equation.weigh::<R>([direct[MEANS + ALPHA], direct[MEANS + GAMMA]]);
                    // The tiny term keeps a share from the subnormal numbers, which are slow.
                    let added = if R::STANDARDIZED { 1e-200 } else { equation.omega + news };
                    ends.level[lane] = added + carried * ends.level[lane];
                    let (residual, by_mean) = (days.residuals[t][lane], days.by_mean::<MEANS>(t, lane));
                    ends.squares[lane] += residual * residual;
                    for k in 0..MEANS {
                        ends.by_mean[k][lane] += residual * by_mean[k];
                    }
                }
            }
            *kept = ends;
        },
    );
}

fn score<R: Recursion, const MEANS: usize>(
    equation: Equation,
    days: Days<'_>,
    levels: &[Row],
    densities: Densities<'_>,
    kept: &mut Progress,
    out: &mut [Row],
) {
    vectorized(
        #[inline(always)]
        move || {
            let (equation, len, mut progress) = (equation, levels.len(), *kept);
            let (days, precisions, pulls) = (days.cut(len), &densities.precisions[..len], &densities.pulls[..len]);
            let (by_level, by_own) = (&densities.by_level[..len], &densities.by_own[..len]);
            for t in 0..len {
                let mut slopes = [[0.0; LANES]; SLOPES];
                for lane in 0..LANES {
                    let (pull, by_mean) = (pulls[t][lane], days.by_mean::<MEANS>(t, lane));
                    let by_ln_variance = 0.5 * days.residuals[t][lane] * pull - 0.5;
                    let by_level = if R::HAS_OWN { by_level[t][lane] } else { precisions[t][lane] };
                    let (direct, carried) = equation.effects::<R, MEANS>(&days, [t, lane], levels[t][lane]);
                    for k in 0..count::<R>(MEANS) {
                        let slope = progress.slopes[k][lane] * by_level;
                        slopes[k][lane] = if k == MEANS + OWN { slope + by_own[t][lane] } else { slope };
                        let score = by_ln_variance * slopes[k][lane];
                        progress.gradient[k][lane] += if k < MEANS { score - pull * by_mean[k] } else { score };
                        progress.slopes[k][lane] = direct[k] + carried * progress.slopes[k][lane];
                    }
                    let first = precisions[t][lane] * by_mean[0];
                    progress.of_residual[0][lane] += first * by_mean[0];
                    if MEANS == 2 {
                        progress.of_residual[1][lane] += first * by_mean[1];
                        progress.of_residual[2][lane] += precisions[t][lane] * by_mean[1] * by_mean[1];
                    }
                }
                if let Some(out) = out.get_mut(t * count::<R>(MEANS)..(t + 1) * count::<R>(MEANS)) {
                    #[allow(clippy::manual_memcpy, reason = "a call that is not inlined would leave the loop scalar")]
                    for k in 0..count::<R>(MEANS) {
                        out[k] = slopes[k];
                    }
                }
            }
            *kept = progress;
        },
    );
}
