//! Cells of annual losses, and the ways to join them.

use tailrisk_copula::{AnyCopula, Copula};
use tailrisk_core::internal::check;
use tailrisk_core::{Error, Level, Result, Sample, TailRisk, limits};
use tailrisk_numerics::parallel;

use super::{Capital, CellRisk, in_cell};
use crate::CompoundLoss;
use crate::compound::{TOLERANCE, total_risk};
use crate::simulation::{Drawn, Simulation};
use crate::totals::infinite_mean_note;

/// How the annual losses of cells depend on each other.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub enum CellDependence {
    /// All have their worst years together, so VaR and ES add up. This is Basel II's default.
    #[default]
    Comonotonic,
    /// Not at all. The total comes by FFT, with no Monte Carlo error.
    Independent,
    /// By a copula with a variable for each cell, in the order of the cells. The total is simulated.
    Copula(AnyCopula),
}

impl<C: Copula + 'static> From<C> for CellDependence {
    fn from(copula: C) -> Self {
        Self::Copula(AnyCopula::new(copula))
    }
}

/// Named cells, each with its annual loss, and the dependence between them.
///
/// Under a copula a simulated year takes each cell's loss from a table of its quantiles, built by FFT to a relative
/// error of 1e-3. So time and memory do not grow with the number of losses in a year.
///
/// ```
/// use tailrisk_copula::GaussianCopula;
/// use tailrisk_core::{Level, LogNormal};
/// use tailrisk_operational::{CompoundLoss, Frequency, LossCells};
///
/// let cells = LossCells::new([
///     ("fraud", CompoundLoss::new(Frequency::poisson(20.0)?, LogNormal::new(9.0, 1.8)?)?),
///     ("errors", CompoundLoss::new(Frequency::negative_binomial(300.0, 25.0)?, LogNormal::new(8.0, 1.5)?)?),
/// ])?;
/// let capital = cells.dependence(GaussianCopula::bivariate(0.3)?).draws(100_000).capital(Level::P99_9)?;
/// assert!(capital.value_at_risk < capital.additive());
/// println!("{capital}");
/// # Ok::<(), tailrisk_core::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct LossCells {
    cells: Vec<(String, CompoundLoss)>,
    pub(crate) dependence: CellDependence,
    pub(crate) simulation: Simulation,
}

impl LossCells {
    /// Comonotonic cells.
    ///
    /// # Errors
    /// No cell, or more than [`limits::DIMENSION`].
    pub fn new(cells: impl IntoIterator<Item = (impl Into<String>, CompoundLoss)>) -> Result<Self> {
        let named = cells.into_iter().take(limits::DIMENSION + 1).map(|(name, loss)| (name.into(), loss));
        let cells: Vec<_> = named.collect();
        check::count("cells", cells.len(), 1, limits::DIMENSION)?;
        Ok(Self { cells, dependence: CellDependence::Comonotonic, simulation: Simulation::DEFAULT })
    }

    /// Joins the cells by a [`CellDependence`] or by any copula.
    #[must_use]
    pub fn dependence(self, dependence: impl Into<CellDependence>) -> Self {
        Self { dependence: dependence.into(), ..self }
    }

    tailrisk_core::random_options! {
        /// The number of years simulated under a copula; a million by default.
        draws in simulation
    }

    /// The number of simulated years, and their seed.
    #[doc(hidden)]
    pub fn draws_and_seed(&self) -> (usize, u64) {
        (self.simulation.draws, self.simulation.seed)
    }

    /// The name and the annual loss of each cell.
    pub fn cells(&self) -> &[(String, CompoundLoss)] {
        &self.cells
    }

    /// The expected loss, VaR and ES of each cell and of their total.
    ///
    /// A cell with an infinite mean makes the total's expected loss and ES infinite, with a note. A simulated ES
    /// takes the cells' own tails from the FFT, so it does not fall short where they are heavy.
    ///
    /// # Errors
    /// A copula of the wrong dimension; too many draws, or fewer than ten beyond the level; a cell whose
    /// [`CompoundLoss`] fails, by name.
    pub fn capital(&self, level: Level) -> Result<Capital> {
        self.check(level)?;
        let alone = self.each(&|loss| Ok((loss.expected_loss()?, total_risk(&[loss], level, TOLERANCE, true)?)))?;
        let sum = |figure: fn(&TailRisk) -> f64| alone.iter().map(|(_, risk)| figure(risk)).sum::<f64>();
        let additive = TailRisk::new(level, sum(|risk| risk.value_at_risk), sum(|risk| risk.expected_shortfall));
        let mut simulation_interval = None;
        let (dependence, total) = match &self.dependence {
            CellDependence::Comonotonic => ("comonotonic".into(), additive),
            CellDependence::Independent => ("independent".into(), total_risk(&self.losses(), level, TOLERANCE, true)?),
            CellDependence::Copula(copula) => {
                let marks: Vec<f64> = alone.iter().map(|(_, risk)| risk.value_at_risk).collect();
                let mut drawn = self.draw(copula, &marks)?;
                let var = simulation_interval.insert(drawn.value_at_risk(level)).estimate;
                // The cells' own excesses are a control variate: their mean is known, and they share the rare years.
                let known = additive.expected_shortfall - additive.value_at_risk;
                let excess = known + (drawn.excess(var) - drawn.marginal_excess) / level.tail_probability();
                let shortfall = if known.is_finite() { var + excess.max(0.0) } else { f64::INFINITY };
                (format!("{} copula", copula.name()), TailRisk::new(level, var, shortfall))
            }
        };
        let cell_risk = |((name, _), (expected_loss, risk)): (&(String, _), &(f64, TailRisk))| CellRisk {
            name: name.clone(),
            expected_loss: *expected_loss,
            value_at_risk: risk.value_at_risk,
            expected_shortfall: risk.expected_shortfall,
        };
        let cells: Vec<CellRisk> = self.cells.iter().zip(&alone).map(cell_risk).collect();
        let without_mean = cells.iter().filter(|cell| cell.expected_loss.is_infinite());
        Ok(Capital {
            level,
            dependence,
            expected_loss: cells.iter().map(|cell| cell.expected_loss).sum(),
            value_at_risk: total.value_at_risk,
            expected_shortfall: total.expected_shortfall,
            simulation_interval,
            notes: infinite_mean_note(without_mean.map(|cell| cell.name.clone())).into_iter().collect(),
            cells,
        })
    }

    /// The total loss of each simulated year, under any dependence.
    ///
    /// # Errors
    /// As [`LossCells::capital`], or a total overflows.
    pub fn simulate(&self) -> Result<Sample> {
        let count = self.cells.len();
        let copula = match &self.dependence {
            CellDependence::Copula(copula) => copula.clone(),
            _ if count == 1 => return self.cells[0].1.simulate(self.simulation.draws, self.simulation.seed),
            CellDependence::Comonotonic => tailrisk_copula::ComonotoneCopula::new(count)?.into(),
            CellDependence::Independent => tailrisk_copula::IndependenceCopula::new(count)?.into(),
        };
        Sample::new(self.draw(&copula, &[])?.totals)
    }

    /// These cells and their dependence, with other annual `losses` and another `simulation`.
    pub(super) fn with_losses(
        &self,
        losses: impl Iterator<Item = Result<CompoundLoss>>,
        simulation: Simulation,
    ) -> Result<Self> {
        let cells = self.cells.iter().zip(losses).map(|((name, _), loss)| Ok((name.clone(), loss?)));
        Ok(Self { cells: cells.collect::<Result<_>>()?, dependence: self.dependence.clone(), simulation })
    }

    /// The VaR of the total alone, with each FFT refined to `tolerance`.
    pub(super) fn value_at_risk(&self, level: Level, tolerance: f64) -> Result<f64> {
        self.check(level)?;
        let of = |losses: &[&CompoundLoss]| Ok::<_, Error>(total_risk(losses, level, tolerance, false)?.value_at_risk);
        match &self.dependence {
            CellDependence::Comonotonic => Ok(self.each(&|loss| of(&[loss]))?.iter().sum()),
            CellDependence::Independent => of(&self.losses()),
            CellDependence::Copula(copula) => Ok(self.draw(copula, &[])?.value_at_risk(level).estimate),
        }
    }

    fn check(&self, level: Level) -> Result<()> {
        if matches!(self.dependence, CellDependence::Copula(_)) { self.simulation.check(level) } else { Ok(()) }
    }

    fn losses(&self) -> Vec<&CompoundLoss> {
        self.cells.iter().map(|(_, loss)| loss).collect()
    }

    /// `job` for each cell, in parallel; the error is that of the first cell to fail.
    fn each<T: Send>(&self, job: &(dyn Fn(&CompoundLoss) -> Result<T> + Sync)) -> Result<Vec<T>> {
        parallel::try_map(&self.cells, |(name, loss)| job(loss).map_err(in_cell(name)))
    }

    fn draw(&self, copula: &AnyCopula, marks: &[f64]) -> Result<Drawn> {
        check::same_count("variables of the copula, one for each cell", copula.dimension(), self.cells.len())?;
        let tables = self.each(&CompoundLoss::quantiles)?;
        let quantiles = |index: usize, uniforms: &mut [f64]| {
            tables[index].apply(uniforms);
            Ok(())
        };
        self.simulation.run(copula, &quantiles, marks)
    }
}
