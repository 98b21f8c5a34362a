//! The recursion of the conditional correlation, written in deviations from its target:
//!
//! ```text
//! Q − Q̄ = Σ a (X − Q̄) + Σ g (nnᵀ − N̄) + Σ b (Q − Q̄)
//! ```
//!
//! `X` is `zzᵀ` for Engle and a recent correlation for Tse and Tsui. Deviations before the sample are zero.

use std::collections::VecDeque;

use tailrisk_numerics::vector::add_scaled;

use super::target::Target;
use crate::gather::Gather;
use crate::multivariate::packed;

/// The terms of the recursion. With none, the correlation is constant.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub struct Scheme {
    pub shock_lags: usize,
    pub memory_lags: usize,
    pub asymmetric: bool,
    /// Whether the news is that of `z√qᵢᵢ`.
    pub corrected: bool,
    /// The days in Tse and Tsui's recent correlation.
    pub window: Option<usize>,
}

impl Scheme {
    /// How many weights `a`, `g` and `b` there are, which is the order in which they are kept.
    #[inline]
    pub fn counts(self) -> [usize; 3] {
        [self.shock_lags, if self.asymmetric { self.shock_lags } else { 0 }, self.memory_lags]
    }

    #[inline]
    pub fn len(self) -> usize {
        self.counts().iter().sum()
    }

    /// The weights `a` and `g`, through which anything moves at all.
    #[inline]
    pub fn news_len(self) -> usize {
        self.len() - self.memory_lags
    }

    /// Whether this is Engle's DCC(1,1), corrected or not.
    #[inline]
    pub fn is_first_order(self) -> bool {
        self.shock_lags == 1 && self.memory_lags == 1 && !self.asymmetric && self.window.is_none()
    }

    pub fn names(self) -> Vec<String> {
        let lags = |(letter, count): (char, usize)| (1..=count).map(move |lag| format!("{letter}{lag}"));
        ['a', 'g', 'b'].into_iter().zip(self.counts()).flat_map(lags).gather()
    }

    /// What each weight adds to the persistence, where one on negative shocks adds `negative_share`.
    pub fn loads(self, negative_share: f64) -> Vec<f64> {
        [1.0, negative_share, 1.0].into_iter().zip(self.counts()).flat_map(|(load, count)| vec![load; count]).gather()
    }

    /// The weights that make this scheme the same model as a `nested` one.
    pub fn widen(self, nested: Self, weights: &[f64]) -> Vec<f64> {
        let mut rest = weights.iter().copied();
        let mut widened = Vec::new();
        for (have, want) in nested.counts().into_iter().zip(self.counts()) {
            widened.extend(rest.by_ref().take(have).chain(std::iter::repeat(0.0)).take(want));
        }
        widened.extend(rest);
        widened
    }
}

#[derive(Debug, Clone)]
pub struct Filter {
    scheme: Scheme,
    dimension: usize,
    /// The packed deviation that each weight multiplies.
    terms: Vec<Vec<f64>>,
    /// `Q − Q̄` for the next day.
    deviation: Vec<f64>,
    /// The residuals in the window, day after day.
    recent: VecDeque<f64>,
    /// Room for a day's corrected residuals.
    corrected: Vec<f64>,
}

impl Filter {
    pub fn new(scheme: Scheme, dimension: usize) -> Self {
        let deviation = vec![0.0; packed::len(dimension)];
        let terms = vec![deviation.clone(); scheme.len()];
        Self { scheme, dimension, terms, deviation, recent: VecDeque::new(), corrected: Vec::new() }
    }

    #[inline(always)]
    pub fn terms(&self) -> &[Vec<f64>] {
        &self.terms
    }

    #[inline(always)]
    pub fn deviation(&self) -> &[f64] {
        &self.deviation
    }

    /// Writes the next day's correlation matrix.
    pub fn correlation(&self, target: &Target, out: &mut [f64]) {
        let (mean, gap) = (&target.correlation[..out.len()], &self.deviation[..out.len()]);
        (0..out.len()).for_each(|k| out[k] = mean[k] + gap[k]);
        packed::normalize(out, self.dimension);
    }

    /// Takes in one day's standardised residuals.
    pub fn advance(&mut self, weights: &[f64], target: &Target, residuals: &[f64]) {
        if self.scheme.corrected {
            self.corrected.clear();
            self.corrected
                .extend((0..).zip(residuals).map(|(i, z)| z * (1.0 + self.deviation[packed::index(i, i)]).sqrt()));
        }
        let residuals = if self.scheme.corrected { &self.corrected } else { residuals };
        if self.scheme.is_first_order() {
            return advance_first_order([weights[0], weights[1]], &target.correlation, residuals, &mut self.deviation);
        }
        let [shock, negative] = age(&mut self.terms, self.scheme, &self.deviation);
        match (shock, self.scheme.window) {
            (Some(term), None) => outer_less(residuals, |z| z, &target.correlation, term),
            (Some(term), Some(window)) => {
                if self.recent.len() / self.dimension == window {
                    self.recent.drain(..self.dimension);
                }
                self.recent.extend(residuals);
                if self.recent.len() / self.dimension == window {
                    correlation_less(self.recent.make_contiguous(), self.dimension, &target.correlation, term);
                }
            }
            (None, _) => {}
        }
        if let Some(term) = negative {
            outer_less(residuals, |z| z.min(0.0), &target.negative, term);
        }
        self.combine(weights);
    }

    /// Moves on by a day on which `X` takes its expected value, approximated by `Q`.
    pub fn expect(&mut self, weights: &[f64]) {
        for (term, share) in age(&mut self.terms, self.scheme, &self.deviation).into_iter().zip([1.0, 0.5]) {
            term.into_iter().flatten().zip(&self.deviation).for_each(|(term, deviation)| *term = share * deviation);
        }
        self.combine(weights);
    }

    fn combine(&mut self, weights: &[f64]) {
        self.deviation.fill(0.0);
        for (k, term) in self.terms.iter().enumerate() {
            add_scaled(&mut self.deviation, weights[k], term);
        }
    }
}

/// A DCC(1,1) remembers no term but the deviation itself.
fn advance_first_order([a, b]: [f64; 2], mean: &[f64], z: &[f64], deviation: &mut [f64]) {
    for i in 0..z.len() {
        let (row, mean) = (&mut deviation[packed::len(i)..][..i + 1], &mean[packed::len(i)..][..i + 1]);
        for j in 0..i + 1 {
            row[j] = a * (z[i] * z[j] - mean[j]) + b * row[j];
        }
    }
}

/// Makes every term a day older, remembers `deviation`, and returns the two newest terms to be filled.
#[inline(always)]
fn age<'a>(terms: &'a mut [Vec<f64>], scheme: Scheme, deviation: &[f64]) -> [Option<&'a mut Vec<f64>>; 2] {
    let (news, memory) = terms.split_at_mut(scheme.news_len());
    let (shock, negative) = news.split_at_mut(scheme.shock_lags);
    let [shock, negative, memory] = [shock, negative, memory].map(|lags| {
        (1..lags.len()).rev().for_each(|lag| lags.swap(lag, lag - 1));
        lags.first_mut()
    });
    if let Some(term) = memory {
        term.copy_from_slice(deviation);
    }
    [shock, negative]
}

/// `out ← f(z)f(z)ᵀ − mean`.
#[inline(always)]
fn outer_less(z: &[f64], f: impl Fn(f64) -> f64, mean: &[f64], out: &mut [f64]) {
    for i in 0..z.len() {
        let (row, mean) = (&mut out[packed::len(i)..][..i + 1], &mean[packed::len(i)..][..i + 1]);
        for j in 0..i + 1 {
            row[j] = f(z[i]) * f(z[j]) - mean[j];
        }
    }
}

/// `out ←` the uncentred correlation of `rows`, less `mean`.
fn correlation_less(rows: &[f64], dimension: usize, mean: &[f64], out: &mut [f64]) {
    out.fill(0.0);
    for z in rows.chunks_exact(dimension) {
        for i in 0..dimension {
            let row = &mut out[packed::len(i)..][..i + 1];
            (0..i + 1).for_each(|j| row[j] += z[i] * z[j]);
        }
    }
    packed::normalize(out, dimension);
    out.iter_mut().zip(mean).for_each(|(entry, mean)| *entry -= mean);
}
