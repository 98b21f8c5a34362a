//! Copulas and vines, fitted to ranks.

use pyo3::prelude::*;
use rand_xoshiro::Xoshiro256PlusPlus;
use tailrisk::copula::{AnyCopula, CopulaRanking, CramerVonMises};
use tailrisk::plot::{self, Figure};
use tailrisk::prelude::*;
use tailrisk::rand::SeedableRng;
use tailrisk::{Note, Result, Table, store};

use crate::convert::{self, Floats, PlainNote};
use crate::error::{Answer, choice};
use crate::estimate::criterion;
use crate::value::{Held, Value};
use crate::work::long;

impl Held for CopulaFit {
    fn draw(&self, _: &[Level]) -> Result<Figure> {
        let first_pair = || self.uniforms().select(self.uniforms().names().iter().take(2));
        self.vine().map_or_else(|| plot::level_curves(&first_pair()?, &self.copula().pair(0, 1)?), plot::vine_tree)
    }

    fn stored(&self) -> Result<String> {
        store::to_json(self)
    }

    fn as_estimate(&self) -> Result<&dyn Estimate> {
        Ok(self)
    }
}

impl Held for CopulaRanking {
    fn remarks(&self) -> Vec<Note> {
        self.notes()
    }

    fn tabulate(&self, _: &[Level]) -> Result<Table> {
        Ok(self.table())
    }

    fn stored(&self) -> Result<String> {
        store::to_json(self)
    }
}

#[pyfunction]
pub fn fit_copula(py: Python<'_>, family: String, data: Value) -> Answer<Value> {
    long(py, move || family.parse::<CopulaFamily>()?.fit(data.get()?).map(Value::of))
}

#[pyfunction]
pub fn select_copula(py: Python<'_>, families: Option<Vec<String>>, by: String, data: Value) -> Answer<Value> {
    long(py, move || {
        let families = families.map(|all| all.iter().map(|text| text.parse()).collect::<Result<Vec<CopulaFamily>>>());
        let selection = families.transpose()?.map_or_else(CopulaSelection::standard, CopulaSelection::new);
        selection.criterion(criterion(&by)?).fit(data.get()?).map(Value::of)
    })
}

/// The draws of each series, one series after another.
#[pyfunction]
pub fn copula_sample(py: Python<'_>, fit: Value, draws: usize, seed: u64) -> Answer<Floats> {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(seed);
    long(py, move || Ok(Floats::of_columns(&fit.get::<CopulaFit>()?.copula().sample(&mut rng, draws)?)))
}

type AtPoint = fn(&AnyCopula, &[f64]) -> Result<f64>;

/// A function at each row of `points`.
#[pyfunction]
pub fn copula_at(py: Python<'_>, fit: Value, function: &str, points: Floats) -> Answer<Floats> {
    let function = choice::<AtPoint>("function", function, &[("cdf", Copula::cdf), ("pdf", Copula::pdf)])?;
    long(py, move || {
        let copula = fit.get::<CopulaFit>()?.copula();
        let at = |(row, u)| function(copula, u).map_err(|error| error.at(format!("row {row}")));
        (1usize..).zip(points.0.chunks(copula.dimension())).map(at).collect::<Result<_>>().map(Floats)
    })
}

type Measure = fn(&AnyCopula) -> Result<f64>;

#[pyfunction]
pub fn copula_measure(py: Python<'_>, fit: Value, measure: &str) -> Answer<f64> {
    let measures: [(&str, Measure); 3] = [
        ("kendall_tau", Copula::kendall_tau),
        ("lower_tail_dependence", Copula::lower_tail_dependence),
        ("upper_tail_dependence", Copula::upper_tail_dependence),
    ];
    let measure = choice("measure", measure, &measures)?;
    long(py, move || measure(fit.get::<CopulaFit>()?.copula()))
}

/// The statistic, the p-value and the notes.
#[pyfunction]
pub fn copula_test(py: Python<'_>, fit: Value, replicates: usize, seed: u64) -> Answer<(f64, f64, Vec<PlainNote>)> {
    long(py, move || {
        let outcome = CramerVonMises::new().replicates(replicates).seed(seed).run(fit.get()?)?;
        Ok((outcome.test.statistic, outcome.test.p_value, convert::notes(&outcome.notes())?))
    })
}
