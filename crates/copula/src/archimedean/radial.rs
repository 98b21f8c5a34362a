//! An Archimedean copula from one shock for each variable, after McNeil and Nešlehová (2009): Uᵢ = ψ(R·Sᵢ), with S
//! uniform on the simplex. Unlike a frailty, the radius R has a known density in every family: rᵈ⁻¹|ψ⁽ᵈ⁾(r)|/(d − 1)!.

use tailrisk_numerics::sort;
use tailrisk_numerics::special::{ln_gamma, normal_cdf};
use tailrisk_numerics::vector::add_scaled;

use super::frailty::Frailty;
use super::{ArchimedeanCopula, ClaytonCopula, Formulas, FrankCopula, GumbelCopula, JoeCopula};
use crate::passes::scaled;
use crate::probability::{Probability, inside};
use crate::quasi::Columns;
use crate::{AnyCopula, Copula, each};

/// A piece is halved until the log density at its middle is this near to a line. Its halves are four times as near.
const TOLERANCE: f64 = 1e-4;
/// The log of a probability that no simulation meets.
const NEGLIGIBLE: f64 = -34.0;
const LEAST_LN_DENSITY: f64 = -300.0;
/// A smooth density needs a tenth of these.
const MOST_NODES: usize = 50_000;

/// A value of ln R, and the log of its density.
type Node = (f64, f64);

/// Replaces each s by ψ, strictly inside (0, 1).
type Values = Box<dyn Fn(&mut [f64]) + Send + Sync>;

pub(crate) struct Radial {
    values: Values,
    nodes: Vec<Node>,
    /// The probability below each node.
    below: Vec<f64>,
}

impl Radial {
    /// `None` unless the copula is Archimedean, and its radius has a density that adds up to 1.
    pub fn of(copula: &AnyCopula) -> Option<Self> {
        let one_by_one = |own: &ArchimedeanCopula, s: &mut [f64]| s.iter_mut().for_each(|s| *s = inside(own.value(*s)));
        (Self::of_family::<GumbelCopula>(copula, Frailty::values_in_place))
            .or_else(|| Self::of_family::<ClaytonCopula>(copula, Frailty::values_in_place))
            .or_else(|| Self::of_family::<FrankCopula>(copula, Frailty::values_in_place))
            .or_else(|| Self::of_family::<JoeCopula>(copula, Frailty::values_in_place))
            .or_else(|| Self::of_family(copula, one_by_one))
    }

    fn of_family<F: Formulas + Copula + Clone + 'static>(
        copula: &AnyCopula,
        values: fn(&F, &mut [f64]),
    ) -> Option<Self> {
        let family = copula.downcast_ref::<F>()?.clone();
        let (nodes, below) = tabulate(&family, copula.dimension())?;
        Some(Self { values: Box::new(move |s| values(&family, s)), nodes, below })
    }

    /// Draws from independent signed probabilities. The first gives R, and each other breaks one tᵢ off what is left.
    pub fn of_shocks(&self, mut shocks: Columns) -> Columns {
        let mut ln_rest: Vec<f64> = each::plain(shocks.remove(0)).into_iter().map(|p| self.quantile(p)).collect();
        let mut columns = Vec::with_capacity(shocks.len() + 1);
        for (others, shock) in (1..=shocks.len()).rev().zip(shocks) {
            let shrinkage = scaled(1.0 / others as f64, &each::minus_ln(shock));
            let mut s = each::ln_one_minus_exp(shrinkage.clone());
            add_scaled(&mut s, 1.0, &ln_rest);
            add_scaled(&mut ln_rest, -1.0, &shrinkage);
            columns.push(s);
        }
        columns.push(ln_rest);
        columns.iter_mut().for_each(|s| (self.values)(s));
        columns
    }

    /// The quantile of ln R, whose density is exponential between two nodes.
    fn quantile(&self, p: f64) -> f64 {
        let p = p * self.below[self.below.len() - 1];
        let end = self.below.partition_point(|&below| below < p);
        let (low, high) = (self.nodes[end - 1], self.nodes[end]);
        let (share, rise) = ((p - self.below[end - 1]) / (self.below[end] - self.below[end - 1]), high.1 - low.1);
        let way = if rise == 0.0 { share } else { (share * rise.exp_m1()).ln_1p() / rise };
        low.0 + (high.0 - low.0) * way.min(1.0)
    }
}

/// The nodes, and the probability below each.
fn tabulate(generator: &dyn Formulas, dimension: usize) -> Option<(Vec<Node>, Vec<f64>)> {
    let (derivative, d) = (generator.ln_derivative(dimension), dimension as f64);
    let ln_factorial = ln_gamma(d);
    let node = |s: f64| (s, (d * s + derivative(s) - ln_factorial).max(LEAST_LN_DENSITY));

    // R lies between the largest tᵢ and d times it, so these points meet every scale that it has.
    let mut grid = Vec::new();
    for z in (-15..=15).map(|k| 0.5 * f64::from(k)) {
        let s = generator.ln_inverse(Probability::new(normal_cdf(-z.abs())).flipped_if(z > 0.0).logs());
        grid.extend([s, s + d.ln()].into_iter().filter(|s| s.is_finite()));
    }
    sort::floats(&mut grid);
    let mut nodes = vec![node(*grid.first()?)];
    grid[1..].iter().for_each(|&s| extend_to(node(s), &node, &mut nodes));

    let (mut below, mut total) = (vec![0.0], 0.0);
    for ends in nodes.windows(2) {
        let rise = ends[1].1 - ends[0].1;
        total += (ends[1].0 - ends[0].0) * ends[0].1.exp() * if rise == 0.0 { 1.0 } else { rise.exp_m1() / rise };
        below.push(total);
    }
    ((total - 1.0).abs() < TOLERANCE).then_some((nodes, below))
}

/// Adds the nodes that it takes to reach `high` from the last one.
fn extend_to(high: Node, node: &dyn Fn(f64) -> Node, nodes: &mut Vec<Node>) {
    let low = nodes[nodes.len() - 1];
    let (middle, width) = (node(0.5 * (low.0 + high.0)), high.0 - low.0);
    let miss = (middle.1 - 0.5 * (low.1 + high.1)).abs();
    let ln_most_mass = low.1.max(middle.1).max(high.1) + 2.0 * miss + width.ln();
    if miss > TOLERANCE && ln_most_mass > NEGLIGIBLE && width > 1e-6 && nodes.len() < MOST_NODES {
        extend_to(middle, node, nodes);
        extend_to(high, node, nodes);
    } else {
        nodes.extend([middle, high]);
    }
}
