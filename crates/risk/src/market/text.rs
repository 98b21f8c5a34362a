//! The text form of the market models and their parts.

use std::str::FromStr;

use tailrisk_copula::IndependenceCopula;
use tailrisk_core::internal::inventory;
use tailrisk_core::internal::text::{self, Call, Spec};
use tailrisk_core::{Error, Level, Portfolio, Result};
use tailrisk_evt::GpdTails;
use tailrisk_garch::{Garch, GarchSelection, MultivariateGarch};

use super::copula_garch::Stages;
use super::direct::Recursion;
use super::filters::Choice;
use super::margins::Kind;
use super::parametric::Shape;
use super::simulation::Simulation;
use super::*;

inventory::submit!(text::model::<Recommended>());

impl Spec for Recommended {
    const KIND: &'static str = "risk model";

    fn words() -> impl IntoIterator<Item = (impl AsRef<str>, Self)> {
        [("recommended", Self::new())]
    }

    fn arguments(&mut self, call: &mut Call) -> Result<()> {
        call.option("real_moves", &mut self.real_moves)?;
        call.flag("all_moves_real", &mut self.all_moves_real, true);
        self.simulation.arguments(call)
    }
}

inventory::submit!(text::model::<Historical>());

impl Spec for Historical {
    const KIND: &'static str = "risk model";

    fn words() -> impl IntoIterator<Item = (impl AsRef<str>, Self)> {
        [("historical", Self::new())]
    }

    fn arguments(&mut self, call: &mut Call) -> Result<()> {
        call.maybe("age_weighted", &mut self.decay)?;
        call.flag("unbiased", &mut self.unbiased, true);
        self.simulation.arguments(call)
    }
}

inventory::submit!(text::model::<Aggregated>());

impl Spec for Aggregated {
    const KIND: &'static str = "risk model";

    fn words() -> impl IntoIterator<Item = (impl AsRef<str>, Self)> {
        [("aggregated", Self::hybrid())]
    }

    fn arguments(&mut self, call: &mut Call) -> Result<()> {
        call.required("rule", &mut self.rule)?;
        self.simulation.arguments(call)
    }
}

inventory::submit!(text::model::<Parametric>());

impl Spec for Parametric {
    const KIND: &'static str = "risk model";

    fn words() -> impl IntoIterator<Item = (impl AsRef<str>, Self)> {
        [("parametric", Self::normal())]
    }

    fn arguments(&mut self, call: &mut Call) -> Result<()> {
        call.required("law", &mut self.shape)?;
        self.simulation.arguments(call)
    }
}

inventory::submit!(text::model::<FilteredHistorical>());

impl Spec for FilteredHistorical {
    const KIND: &'static str = "risk model";

    fn words() -> impl IntoIterator<Item = (impl AsRef<str>, Self)> {
        [("filtered_historical", Self::new(Filters::none()))]
    }

    fn arguments(&mut self, call: &mut Call) -> Result<()> {
        call.required("filters", &mut self.filters)?;
        self.simulation.arguments(call)
    }
}

inventory::submit!(text::model::<CopulaGarch>());

impl Spec for CopulaGarch {
    const KIND: &'static str = "risk model";

    fn words() -> impl IntoIterator<Item = (impl AsRef<str>, Self)> {
        [("copula_garch", Self::unfiltered(Margins::normal(), IndependenceCopula::family()))]
    }

    fn arguments(&mut self, call: &mut Call) -> Result<()> {
        call.required("filters", &mut self.filters)?;
        call.required("margins", &mut self.margins)?;
        call.required("copula", &mut self.family)?;
        call.choice(&mut self.stages)?;
        call.flag("quasi_random", &mut self.quasi_random, true);
        self.simulation.arguments(call)
    }
}

inventory::submit!(text::model::<BookGarch>());

impl Spec for BookGarch {
    const KIND: &'static str = "risk model";

    fn words() -> impl IntoIterator<Item = (impl AsRef<str>, Self)> {
        Portfolio::from_weights([1.0]).map(|book| ("book_garch", Self::new(Filters::none(), &book)))
    }

    fn arguments(&mut self, call: &mut Call) -> Result<()> {
        call.required("filter", &mut self.filter)?;
        call.required("book", &mut self.book)?;
        revaluation(call, &mut self.book);
        call.option("margins", &mut self.margins)?;
        self.simulation.arguments(call)
    }
}

inventory::submit!(text::model::<CovarianceModel>());

impl Spec for CovarianceModel {
    const KIND: &'static str = "risk model";

    fn words() -> impl IntoIterator<Item = (impl AsRef<str>, Self)> {
        [("covariance_model", Self::new(MultivariateGarch::ewma()))]
    }

    fn arguments(&mut self, call: &mut Call) -> Result<()> {
        call.required("garch", &mut self.garch)?;
        call.flag("by_simulation", &mut self.by_simulation, true);
        self.simulation.arguments(call)
    }
}

inventory::submit!(text::model::<DirectModel>());

impl Spec for DirectModel {
    const KIND: &'static str = "risk model";

    fn words() -> impl IntoIterator<Item = (impl AsRef<str>, Self)> {
        Portfolio::from_weights([1.0]).map(|book| ("direct", Self::gas(&book)))
    }

    fn arguments(&mut self, call: &mut Call) -> Result<()> {
        call.required("recursion", &mut self.recursion)?;
        call.required("book", &mut self.book)?;
        revaluation(call, &mut self.book);
        level(call, &mut self.level)?;
        self.simulation.arguments(call)
    }
}

impl Spec for Recursion {
    const KIND: &'static str = "recursion";

    fn words() -> impl IntoIterator<Item = (impl AsRef<str>, Self)> {
        [
            ("gas", Self::Gas),
            ("garch", Self::Garch),
            ("hybrid", Self::Hybrid),
            ("caviar_absolute", Self::CaviarAbsolute),
            ("caviar_asymmetric", Self::CaviarAsymmetric),
            ("caviar_garch", Self::CaviarGarch),
        ]
    }
}

inventory::submit!(text::model::<Combination>());

impl Spec for Combination {
    const KIND: &'static str = "risk model";

    fn words() -> impl IntoIterator<Item = (impl AsRef<str>, Self)> {
        [("combination", Self::new([]))]
    }

    fn arguments(&mut self, call: &mut Call) -> Result<()> {
        call.required("members", &mut self.members)?;
        let (mut book, at) = self.scored_on.take().unzip();
        call.maybe("learn_weights", &mut book)?;
        self.scored_on = book.map(|book| (book, at.unwrap_or(Level::P97_5)));
        let Some((book, at)) = &mut self.scored_on else { return Ok(()) };
        revaluation(call, book);
        level(call, at)
    }
}

/// The flag that follows a book.
fn revaluation(call: &mut Call, book: &mut Portfolio) {
    let mut is_exact = book.revalues_exactly();
    call.flag("exact_revaluation", &mut is_exact, true);
    if is_exact {
        *book = book.clone().exact_revaluation();
    }
}

/// The option `level=`, which is 97.5 % by default.
fn level(call: &mut Call, level: &mut Level) -> Result<()> {
    let mut confidence = (*level != Level::P97_5).then(|| level.confidence());
    call.maybe("level", &mut confidence)?;
    *level = confidence.map_or(Ok(Level::P97_5), Level::new)?;
    Ok(())
}

impl Simulation {
    fn arguments(&mut self, call: &mut Call) -> Result<()> {
        call.option("draws", &mut self.draws)?;
        call.option("seed", &mut self.seed)
    }
}

impl Spec for AggregationRule {
    const KIND: &'static str = "aggregation rule";

    fn words() -> impl IntoIterator<Item = (impl AsRef<str>, Self)> {
        [("additive", Self::Additive), ("hybrid", Self::Hybrid), ("normal", Self::Normal)]
    }
}

impl Spec for Shape {
    const KIND: &'static str = "law";

    fn words() -> impl IntoIterator<Item = (impl AsRef<str>, Self)> {
        [("normal", Self::Normal), ("student_t", Self::StudentT), ("cornish_fisher", Self::CornishFisher)]
    }
}

impl Spec for Stages {
    const KIND: &'static str = "way to fit";

    fn words() -> impl IntoIterator<Item = (impl AsRef<str>, Self)> {
        [("in_stages", Self::Margins), ("on_ranks", Self::Ranks), ("jointly", Self::Joint)]
    }
}

impl Spec for Filters {
    const KIND: &'static str = "filter";

    fn words() -> impl IntoIterator<Item = (impl AsRef<str>, Self)> {
        let same = Garch::words().into_iter().map(|(word, garch)| (word.as_ref().to_owned(), Self::from(garch)));
        let selected =
            GarchSelection::words().into_iter().map(|(word, all)| (word.as_ref().to_owned(), Self::from(all)));
        same.chain(selected).chain([("by_series".into(), Self::from(Vec::new())), ("unfiltered".into(), Self::none())])
    }

    fn arguments(&mut self, call: &mut Call) -> Result<()> {
        match &mut self.0 {
            Choice::None => Ok(()),
            Choice::Same(garch) => garch.arguments(call),
            Choice::Each(models) => call.required("models", models),
            Choice::Selected(selection) => selection.arguments(call),
        }
    }
}

impl Spec for Margins {
    const KIND: &'static str = "kind of margins";

    fn words() -> impl IntoIterator<Item = (impl AsRef<str>, Self)> {
        [
            ("empirical", Self::empirical()),
            ("gpd_tails", Self::gpd_tails(0.1)),
            ("normal", Self::normal()),
            ("student_t", Self::student_t()),
            ("shifted_gamma", Self::shifted_gamma()),
            ("innovations", Self::innovations()),
        ]
    }

    fn arguments(&mut self, call: &mut Call) -> Result<()> {
        if let Kind::GpdTails(tails) = &mut self.0 { GpdTails::arguments(tails, call) } else { Ok(()) }
    }
}

impl Margins {
    /// The margins as a short text that [`str::parse`] gives back, such as `gpd_tails(0.1, upper_only)`.
    ///
    /// # Errors
    /// The margins are the user's own, or a setting is NaN.
    pub fn to_text(&self) -> Result<String> {
        text::spell(self)
    }
}

/// Reads the [text form](Margins::to_text). An error lists the choices.
impl FromStr for Margins {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        text::parse(text)
    }
}
