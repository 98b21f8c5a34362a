//! A book's losses in a scenario set, and where they come from.

use tailrisk_core::internal::{check, scenario_weights, sort};
use tailrisk_core::{Contributions, Error, Level, Portfolio, Result, RiskMeasures, Sample, ScenarioSet, TailRisk};
use tailrisk_numerics::parallel;
use tailrisk_numerics::vector::{add_scaled, dot};

use crate::book::{Held, Levels, elapsed};
use crate::{Book, Outcome, Position};

/// Basel's liquidity horizons, in days.
const HORIZONS: [usize; 5] = [10, 20, 40, 60, 120];

/// The loss of a [`Book`] in each scenario, in money. VaR and ES come from [`RiskMeasures`].
///
/// In its [`Contributions`] each part has the weight 1, which stands for the part as it is held.
#[derive(Debug, Clone)]
pub struct BookRisk {
    pub(crate) book: Book,
    pub(crate) scenarios: ScenarioSet,
    sample: Sample,
}

/// Parts of a VaR and an ES, by name.
type Parts = Vec<(String, [f64; 2])>;

/// The scenarios that count at one level.
struct Tail {
    /// Each one's weight in the VaR and in the ES.
    weights: [Vec<f64>; 2],
    levels: Vec<Vec<f64>>,
    elapsed: f64,
}

impl Tail {
    fn part(&self, held: &Held, levels: Levels<'_>) -> Result<[f64; 2]> {
        let losses = held.losses(levels, self.weights[0].len(), self.elapsed)?;
        Ok(self.weights.each_ref().map(|weights| dot(weights, &losses)))
    }
}

impl BookRisk {
    pub(crate) fn new(book: Book, scenarios: ScenarioSet, sample: Sample) -> Self {
        Self { book, scenarios, sample }
    }

    /// The book that was revalued.
    pub fn book(&self) -> &Book {
        &self.book
    }

    /// The scenarios that it was revalued in.
    pub fn scenarios(&self) -> &ScenarioSet {
        &self.scenarios
    }

    /// The loss in each scenario.
    pub fn sample(&self) -> &Sample {
        &self.sample
    }

    /// Each position's part in the VaR and ES. The parts add up to them.
    ///
    /// # Errors
    /// The scenarios are too few to show the level.
    pub fn contributions(&self, level: Level) -> Result<Contributions> {
        contributions(self.by_position(level, &|position| &position.name)?, level)
    }

    /// The parts of the positions added up by the tag `key`. Those without it are "untagged".
    ///
    /// # Errors
    /// No position has the tag, or the scenarios are too few to show the level.
    pub fn contributions_by(&self, key: &str, level: Level) -> Result<Contributions> {
        if !self.book.held.iter().any(|held| held.position.tags.contains_key(key)) {
            return Err(Error::invalid_input(format!("no position has the tag {key:?}")));
        }
        let mut groups = Parts::new();
        for (name, part) in self.by_position(level, &|position| position.tags.get(key).map_or("untagged", |x| x))? {
            match groups.iter_mut().find(|group| group.0 == name) {
                Some(group) => add_scaled(&mut group.1, 1.0, &part),
                None => groups.push((name, part)),
            }
        }
        contributions(groups, level)
    }

    /// The part of each factor moving alone, then that of "time" passing, and their "interaction". They add up.
    ///
    /// # Errors
    /// The scenarios are too few to show the level.
    pub fn factor_contributions(&self, level: Level) -> Result<Contributions> {
        let (tail, count) = (self.tail(level)?, self.book.factors.len());
        let still = self.book.levels(vec![vec![0.0; tail.weights[0].len()]; count]);
        let names = self.book.factors.iter().map(String::as_str).chain(["time", "interaction"]);
        let mut parts: Parts = names.map(|name| (name.into(), [0.0; 2])).collect();
        for held in &self.book.held {
            let (time, mut rest) = (tail.part(held, &|j| &still[j])?, tail.part(held, &|j| &tail.levels[j])?);
            add_scaled(&mut parts[count].1, 1.0, &time);
            add_scaled(&mut rest, -1.0, &time);
            for moving in held.factors() {
                let mut alone = tail.part(held, &|j| if j == moving { &tail.levels[j] } else { &still[j] })?;
                add_scaled(&mut alone, -1.0, &time);
                add_scaled(&mut parts[moving].1, 1.0, &alone);
                add_scaled(&mut rest, -1.0, &alone);
            }
            add_scaled(&mut parts[count + 1].1, 1.0, &rest);
        }
        contributions(parts, level)
    }

    /// The risk once `trade` is added, in the same scenarios. Only the trade is revalued.
    ///
    /// # Errors
    /// As [`Market::value`](crate::Market::value) and [`Book::risk`].
    pub fn after(&self, trade: &[Position]) -> Result<Self> {
        let mut losses = self.losses_of(trade)?;
        add_scaled(&mut losses, 1.0, self.sample.losses());
        let sample = self.scenarios.sample_of(losses)?;
        let positions: Vec<_> = self.book.held.iter().map(|held| &held.position).chain(trade).cloned().collect();
        Ok(Self::new(self.book.market.value(&positions)?, self.scenarios.clone(), sample))
    }

    /// The `count` scenarios of greatest loss, the worst first.
    ///
    /// # Errors
    /// There are fewer scenarios.
    pub fn worst(&self, count: usize) -> Result<Vec<Outcome>> {
        check::at_least("scenarios", self.scenarios.count(), count)?;
        let mut rows = worst_first(self.sample.losses())[..count].to_vec();
        sort::by_key(&mut rows, |&row| row);
        let (moves, elapsed) = (self.moves_in(&rows)?, elapsed(&self.scenarios));
        let outcome = |i: usize| self.book.outcome(&Vec::from_iter(moves.iter().map(|x| x[i])), elapsed, Vec::new());
        worst_first(&Vec::from_iter(rows.iter().map(|&row| self.sample.losses()[row])))
            .into_iter()
            .map(outcome)
            .collect()
    }

    /// Basel's liquidity-adjusted ES (MAR33.4), with each factor's horizon given by `days`: 10, 20, 40, 60 or 120.
    ///
    /// # Errors
    /// The scenarios do not span ten days, a horizon is not Basel's, or the level is beyond the sample.
    pub fn liquidity_adjusted_shortfall(&self, level: Level, days: &dyn Fn(&str) -> usize) -> Result<f64> {
        let horizon = self.scenarios.horizon();
        check::that(horizon == HORIZONS[0], "the horizon of the scenarios", horizon as f64, "10 days")?;
        for name in &self.book.factors {
            let (what, days) = (format!("the liquidity horizon of {name:?}"), days(name));
            check::that(HORIZONS.contains(&days), &what, days as f64, "10, 20, 40, 60 or 120 days")?;
        }
        let mut shortfalls = [0.0; 5];
        for (shortfall, least) in shortfalls.iter_mut().zip(HORIZONS) {
            if self.book.factors.iter().any(|name| days(name) >= least) {
                let sample = self.book.sample(&self.scenarios, &|name| days(name) >= least)?;
                *shortfall = sample.expected_shortfall(level)?.max(0.0);
            }
        }
        liquidity_adjusted_shortfall(shortfalls)
    }

    pub(crate) fn losses_of(&self, positions: &[Position]) -> Result<Vec<f64>> {
        Ok(self.book.market.value(positions)?.sample(&self.scenarios, &|_| true)?.losses().to_vec())
    }

    fn moves_in(&self, rows: &[usize]) -> Result<Vec<Vec<f64>>> {
        let mut moves = self.scenarios.moves_in(rows)?;
        Ok(self.book.columns(&self.scenarios)?.into_iter().map(|j| std::mem::take(&mut moves[j])).collect())
    }

    fn tail(&self, level: Level) -> Result<Tail> {
        let all = scenario_weights(&self.sample, level)?;
        let rows: Vec<usize> = (0..all.len()).filter(|&i| all[i] != (0.0, 0.0)).collect();
        let weights: (Vec<f64>, Vec<f64>) = rows.iter().map(|&i| all[i]).unzip();
        let levels = self.book.levels(self.moves_in(&rows)?);
        Ok(Tail { weights: weights.into(), levels, elapsed: elapsed(&self.scenarios) })
    }

    fn by_position(&self, level: Level, label: &(dyn Fn(&Position) -> &str + Sync)) -> Result<Parts> {
        let tail = self.tail(level)?;
        parallel::try_map(&self.book.held, |held| {
            Ok((label(&held.position).into(), tail.part(held, &|j| &tail.levels[j])?))
        })
    }
}

impl RiskMeasures for BookRisk {
    fn value_at_risk(&self, level: Level) -> Result<f64> {
        self.sample.value_at_risk(level)
    }

    fn expected_shortfall(&self, level: Level) -> Result<f64> {
        self.sample.expected_shortfall(level)
    }

    fn tail_risk(&self, levels: &[Level]) -> Result<Vec<TailRisk>> {
        self.sample.tail_risk(levels)
    }
}

/// Basel's cascade (MAR33.4) of the ten-day ES when only factors of at least 10, 20, 40, 60 and 120 days move.
///
/// # Errors
/// An ES is negative or not finite.
pub fn liquidity_adjusted_shortfall(by_horizon: [f64; 5]) -> Result<f64> {
    let (mut total, mut before) = (0.0f64, 0);
    for (shortfall, days) in by_horizon.into_iter().zip(HORIZONS) {
        check::non_negative(&format!("the ES of the {days}-day horizon"), shortfall)?;
        (total, before) = (total.hypot(shortfall * ((days - before) as f64 / 10.0).sqrt()), days);
    }
    Ok(total)
}

pub(crate) fn worst_first(losses: &[f64]) -> Vec<usize> {
    let mut rows: Vec<usize> = (0..losses.len()).collect();
    sort::by(&mut rows, |&a, &b| losses[b].total_cmp(&losses[a]));
    rows
}

fn contributions(parts: Parts, level: Level) -> Result<Contributions> {
    let (names, parts): (Vec<String>, Vec<(f64, f64)>) =
        parts.into_iter().map(|(name, x)| (name, (x[0], x[1]))).unzip();
    Contributions::new(&names, &Portfolio::from_weights(vec![1.0; names.len()])?, level, &parts)
}
