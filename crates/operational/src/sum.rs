//! The sum of losses that a copula joins.

use tailrisk_copula::{Copula, JointLaw};
use tailrisk_core::internal::check;
use tailrisk_core::{Error, Law, Level, Result, RiskMeasures, stats};
use tailrisk_numerics::quadrature::{Tolerance, integrate_pieces};
use tailrisk_numerics::roots;

use super::compound::SMALLEST_TAIL;
use super::simulation::{Drawn, Simulation};
use super::totals::infinite_mean_note;
use super::{CoveredTotal, JointTail, Totals};

/// Probabilities are handled as log-odds, and none beyond these counts.
const LOG_ODDS_REACH: f64 = 34.0;

/// The sum of the losses of a [`JointLaw`].
///
/// For two losses its law comes by quadrature, to a relative error of about 1e-8 at levels up to 1 − 1e-6. For
/// more it comes by simulation, with a confidence interval.
///
/// ```text
/// P(X + Y > a + b) = P(X > a, Y > b) + E[P(Y > a + b − X | X); X ≤ a] + E[P(X > a + b − Y | Y); Y ≤ b]
/// ```
///
/// ```
/// use std::sync::Arc;
/// use tailrisk_copula::{GumbelCopula, JointLaw};
/// use tailrisk_core::Level;
/// use tailrisk_evt::Gev;
/// use tailrisk_operational::LossSum;
///
/// let (first, second) = (Gev::new(1.70, 3.47, 0.835)?, Gev::new(0.023, 0.031, 1.338)?);
/// let losses = JointLaw::new(vec![Arc::new(first), Arc::new(second)], GumbelCopula::new(1.228, 2)?)?;
/// let totals = LossSum::new(losses).totals(Level::P99)?;
/// assert!(totals.value_at_risk > totals.additive.amount); // the second loss has no mean
/// assert!(totals.diagonal.coverage < 0.983);
/// # Ok::<(), tailrisk_core::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct LossSum {
    losses: JointLaw,
    pub(super) simulation: Simulation,
}

impl LossSum {
    /// The sum of `losses`.
    pub fn new(losses: JointLaw) -> Self {
        Self { losses, simulation: Simulation::DEFAULT }
    }

    tailrisk_core::random_options! {
        /// The number of draws of the sum of more than two losses; a million by default.
        draws in simulation
    }

    /// The joint law of the losses.
    pub fn losses(&self) -> &JointLaw {
        &self.losses
    }

    /// The VaR of the sum.
    ///
    /// # Errors
    /// Fewer than ten draws beyond the level, or too many draws; for two losses, a level above 1 − 1e-9;
    /// a quantile that overflows; a failure of a margin or of the copula.
    pub fn value_at_risk(&self, level: Level) -> Result<f64> {
        match self.simulate(level)? {
            Some(mut drawn) => Ok(drawn.value_at_risk(level).estimate),
            None => self.pair_value_at_risk(level),
        }
    }

    /// The VaR of the sum beside the additive and the diagonal total, and the dependence at this level.
    ///
    /// # Errors
    /// As [`LossSum::value_at_risk`].
    pub fn totals(&self, level: Level) -> Result<Totals> {
        let mut drawn = self.simulate(level)?;
        let simulation_interval = drawn.as_mut().map(|drawn| drawn.value_at_risk(level));
        let value_at_risk = simulation_interval.map_or_else(|| self.pair_value_at_risk(level), |i| Ok(i.estimate))?;
        let covered = |p: f64| {
            let log_odds = (p / (1.0 - p)).ln();
            let amount = self.comonotonic_total(log_odds)?;
            let coverage = match &drawn {
                Some(drawn) => drawn.cdf(amount),
                None => 1.0 - self.pair_exceedance(log_odds.max(1.0 - LOG_ODDS_REACH))?,
            };
            Ok::<_, Error>(CoveredTotal { amount, coverage })
        };
        let (margins, joint_tail) = (self.losses.margins(), self.joint_tail(level)?);
        let without_mean = (1..).zip(margins).filter(|(_, margin)| margin.mean() == Ok(f64::INFINITY));
        Ok(Totals {
            level,
            value_at_risk,
            simulation_interval,
            additive: covered(level.confidence())?,
            diagonal: covered(joint_tail.no_exceedance)?,
            marginal_values_at_risk: margins.iter().map(|margin| margin.value_at_risk(level)).collect::<Result<_>>()?,
            joint_tail,
            notes: infinite_mean_note(without_mean.map(|(number, _)| format!("loss {number}"))).into_iter().collect(),
        })
    }

    fn joint_tail(&self, level: Level) -> Result<JointTail> {
        let (copula, pair) = (self.losses.copula(), self.losses.copula().pair(0, 1)?);
        let joint_exceedance = copula.joint_exceedance(level)?;
        Ok(JointTail {
            pickands_at_half: pair.as_pickands().map(|function| function.pickands(0.5)).transpose()?,
            upper_tail_dependence: pair.upper_tail_dependence()?,
            no_exceedance: copula.cdf(&vec![level.confidence(); copula.dimension()])?,
            joint_exceedance,
            conditional_exceedance: (joint_exceedance / level.tail_probability()).min(1.0),
        })
    }

    /// Draws of the sum, unless quadrature serves.
    fn simulate(&self, level: Level) -> Result<Option<Drawn>> {
        if self.losses.dimension() == 2 {
            return Ok(None);
        }
        self.simulation.check(level)?;
        let quantiles = |index: usize, uniforms: &mut [f64]| self.losses.margins()[index].quantile_in_place(uniforms);
        self.simulation.run(self.losses.copula(), &quantiles, &[]).map(Some)
    }

    /// The sum of the quantiles at one probability.
    fn comonotonic_total(&self, log_odds: f64) -> Result<f64> {
        let total = self.losses.margins().iter().map(|margin| quantile_at(margin, log_odds)).sum::<Result<f64>>()?;
        check::number("the sum of the quantiles", total)
    }

    fn pair_value_at_risk(&self, level: Level) -> Result<f64> {
        let p = level.tail_probability();
        check::that(p >= SMALLEST_TAIL, "the level", level.confidence(), "at most 1 − 1e-9 for the VaR of a sum")?;
        // Whatever the copula, the VaR lies between the comonotonic totals at α/2 and at (1 + α)/2.
        let [lower, upper] = [0.51 + 0.5 * p * 0.98, 0.49 * p].map(|above| ((1.0 - above) / above).ln());
        let mut miss = |log_odds: f64| Ok::<_, Error>((p / self.pair_exceedance(log_odds)?).ln());
        self.comonotonic_total(roots::between(&mut miss, lower, upper, 1e-9)?)
    }

    /// The probability that the sum of two losses exceeds their comonotonic total at these log-odds.
    ///
    /// Splitting there puts the sharp turn that strong dependence gives each integrand at the end of its range.
    fn pair_exceedance(&self, split: f64) -> Result<f64> {
        let (margins, copula) = (self.losses.margins(), self.losses.copula());
        let corner = |index: usize| check::finite("the quantile of a loss", quantile_at(&margins[index], split)?);
        let corner = [corner(0)?, corner(1)?];
        let far = (1..).map(|i| f64::from(i) * 2.0).take_while(|depth| split - depth > -LOG_ODDS_REACH);
        let near = (0..10).map(|power| 0.1f64.powi(power));
        let points = stats::sorted(&far.chain(near).chain([0.0]).map(|depth| split - depth).collect::<Vec<_>>());
        let tolerance = Tolerance::relative(1e-9).or_absolute(1e-9 * probability(-split) + 2e-15);

        let mut exceedance = copula.sf(&[probability(split); 2])?;
        for (given, other) in [(0, 1), (1, 0)] {
            let mut density = |log_odds: f64| {
                let needed = corner[other] + (corner[given] - quantile_at(&margins[given], log_odds)?);
                let mut point = [probability(log_odds); 2];
                point[other] = margins[other].cdf(needed)?;
                Ok::<_, Error>((1.0 - copula.conditional_cdf(given, &point)?) * point[given] * probability(-log_odds))
            };
            exceedance += integrate_pieces(&mut density, &points, tolerance)?;
        }
        Ok(exceedance.clamp(0.0, 1.0))
    }
}

fn probability(log_odds: f64) -> f64 {
    1.0 / (1.0 + (-log_odds).exp())
}

fn quantile_at(law: &dyn Law, log_odds: f64) -> Result<f64> {
    if log_odds > 0.0 { law.upper_quantile(probability(-log_odds)) } else { law.quantile(probability(log_odds)) }
}
