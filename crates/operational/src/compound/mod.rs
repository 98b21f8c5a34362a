//! The annual loss of one cell.

mod fourier;
mod quantiles;
mod solver;
mod survival;
mod transform;

use std::sync::Arc;

use tailrisk_core::internal::{HeldLaw, check};
use tailrisk_core::{Law, Level, Result, RiskMeasures, Sample, TailRisk, limits};
use tailrisk_numerics::parallel::{Stream, fill_blocks};
use tailrisk_numerics::quadrature::{Tolerance, integrate};
use tailrisk_numerics::vector;

use super::Frequency;
use quantiles::AnnualQuantiles;
pub(super) use solver::SMALLEST_TAIL;
use solver::Solver;

/// The relative change of VaR and ES at which the grid is fine enough.
pub(super) const TOLERANCE: f64 = 1e-5;
/// The most single losses that one simulation may expect to draw.
const MOST_LOSSES: usize = 100 * limits::DRAWS;

/// The loss of a year: a random number of independent losses from one law.
///
/// ```text
/// L = X₁ + … + X_N,   N the frequency, X the severity
/// ```
///
/// | For | Call | Error |
/// |---|---|---|
/// | VaR and ES | [`RiskMeasures`] | relative, below 5e-5; the grid of the FFT is chosen and refined for you |
/// | a sample of years | [`CompoundLoss::simulate`] | see [`Sample::simulation_error`] |
/// | a closed form | [`CompoundLoss::single_loss_approximation`] | small only for a heavy tail and a high level |
///
/// If the severity has no mean, the expected loss and ES are infinite. The FFT serves levels up to 1 − 1e-9.
///
/// ```
/// use tailrisk_core::{Level, LogNormal, RiskMeasures};
/// use tailrisk_operational::{CompoundLoss, Frequency};
///
/// let annual = CompoundLoss::new(Frequency::poisson(100.0)?, LogNormal::new(0.0, 2.0)?)?;
/// assert!((annual.value_at_risk(Level::P99_9)? - 5853.06).abs() < 0.1);
/// assert!((annual.expected_loss()? - 738.91).abs() < 0.01);
/// # Ok::<(), tailrisk_core::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct CompoundLoss {
    frequency: Frequency,
    pub(super) severity: HeldLaw,
}

impl CompoundLoss {
    /// The annual loss with this frequency and severity.
    ///
    /// # Errors
    /// The severity can be negative; [`Truncated`](crate::Truncated) cuts such a law at 0.
    pub fn new(frequency: Frequency, severity: impl Law + 'static) -> Result<Self> {
        Self::of(frequency, Arc::new(severity))
    }

    pub(super) fn of(frequency: Frequency, severity: HeldLaw) -> Result<Self> {
        check::non_negative("the smallest loss of the severity", severity.quantile(0.0)?)?;
        Ok(Self { frequency, severity })
    }

    /// The law of the number of losses.
    pub fn frequency(&self) -> Frequency {
        self.frequency
    }

    /// The law of one loss.
    pub fn severity(&self) -> &dyn Law {
        &*self.severity
    }

    /// E\[N\]·E\[X\], which may be infinite.
    ///
    /// # Errors
    /// The severity cannot give its mean.
    pub fn expected_loss(&self) -> Result<f64> {
        match self.frequency.mean() {
            0.0 => Ok(0.0),
            count => Ok(count * check::number("the mean of the severity", self.severity.mean()?)?),
        }
    }

    /// The VaR as one large loss and the ordinary losses beside it.
    ///
    /// ```text
    /// VaR(α) ≈ x + E[N(N − 1)]/E[N] × E[min(X, x)],   P(X > x) = (1 − α)/E[N]
    /// ```
    ///
    /// The second term uses the capped mean, so that it exists for any tail.
    ///
    /// # Errors
    /// A numerical failure of the severity, or an overflow.
    pub fn single_loss_approximation(&self, level: Level) -> Result<f64> {
        let share = level.tail_probability() / self.frequency.mean();
        if share >= 1.0 {
            return Ok(0.0);
        }
        let large = check::finite("the single loss", self.severity.upper_quantile(share)?)?;
        let mut weighted =
            |ln_p: f64| Ok::<_, tailrisk_core::Error>(self.severity.upper_quantile(ln_p.exp())? * ln_p.exp());
        let capped_mean = large * share + integrate(&mut weighted, share.ln(), 0.0, Tolerance::relative(1e-6))?;
        let others = self.frequency.mean() * (1.0 + 1.0 / self.frequency.size());
        check::finite("the single-loss approximation", large + others * capped_mean)
    }

    /// The losses of `draws` simulated years. The same seed gives the same bits on any number of threads.
    ///
    /// A sample's mean and ES are finite even where the true ones are not.
    ///
    /// # Errors
    /// No draws; more than [`limits::DRAWS`] years, or a hundred times as many losses; an overflow.
    pub fn simulate(&self, draws: usize, seed: u64) -> Result<Sample> {
        check::count("draws", draws, 1, limits::DRAWS)?;
        let expected = draws as f64 * self.frequency.mean() + self.frequency.mean() / self.frequency.size();
        check::at_most("losses to simulate", expected as usize, MOST_LOSSES)?;
        let mut years = vec![0.0; draws];
        let block = (1e6 / self.frequency.mean()).clamp(1.0, 4096.0) as usize;
        fill_blocks(seed, &mut years, block, |_, rng, years| self.simulate_block(rng, years))?;
        Sample::new(years)
    }

    pub(super) fn quantiles(&self) -> Result<AnnualQuantiles> {
        AnnualQuantiles::new(solver(&[self])?)
    }

    fn simulate_block(&self, rng: &mut Stream, years: &mut [f64]) -> Result<()> {
        self.frequency.sample_into(rng, years)?;
        let (mut losses, mut unused) = ([0.0; 1024], 0);
        for year in years {
            let mut wanted = std::mem::take(year) as usize;
            while wanted > 0 {
                if unused == 0 {
                    self.severity.sample_into(rng, &mut losses)?;
                    unused = losses.len();
                }
                let taken = wanted.min(unused);
                (wanted, unused) = (wanted - taken, unused - taken);
                *year += vector::sum(&losses[unused..unused + taken]);
            }
        }
        Ok(())
    }
}

fn solver<'a>(losses: &[&'a CompoundLoss]) -> Result<Solver<'a>> {
    Solver::new(losses.iter().map(|loss| (loss.frequency, loss.severity())).collect())
}

/// VaR and, if `shortfall` is set, ES of the total of independent losses.
pub(super) fn total_risk(losses: &[&CompoundLoss], level: Level, tolerance: f64, shortfall: bool) -> Result<TailRisk> {
    let mut solver = solver(losses)?;
    solver.tail_risk(level, losses.iter().map(|loss| loss.expected_loss()).sum::<Result<f64>>()?, tolerance, shortfall)
}

impl RiskMeasures for CompoundLoss {
    fn value_at_risk(&self, level: Level) -> Result<f64> {
        Ok(total_risk(&[self], level, TOLERANCE, false)?.value_at_risk)
    }

    fn expected_shortfall(&self, level: Level) -> Result<f64> {
        Ok(total_risk(&[self], level, TOLERANCE, true)?.expected_shortfall)
    }

    fn tail_risk(&self, levels: &[Level]) -> Result<Vec<TailRisk>> {
        levels.iter().map(|&level| total_risk(&[self], level, TOLERANCE, true)).collect()
    }
}
