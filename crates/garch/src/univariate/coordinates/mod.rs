//! The three forms of a model's parameters, and the maps between them.
//!
//! - A *point* holds what the search moves: the free parameters, for data of unit variance.
//! - The *parameters* are all that the recursions need, in the same unit; see [`Structure`].
//! - The *estimates* are what a user reads: α and γ, ν, and the unit of the data.

mod region;

use tailrisk_core::internal::check;
use tailrisk_core::{Error, ParameterStatus, Result};
use tailrisk_numerics::optimize::Maximizer;

#[cfg(feature = "serde")]
pub(super) use region::check_parameters;
pub(super) use region::{Constraint, Purpose};

use super::structure::Structure;
use super::variance::Power;
use super::{Garch, Innovation, VarianceModel, arma, stationary};
use crate::gather::Gather;

/// One entry of the Jacobian of the parameters by the point.
#[derive(Debug, Clone, Copy)]
pub(super) struct Slope {
    pub place: usize,
    pub coordinate: usize,
    pub value: f64,
}

#[derive(Debug, Clone, PartialEq)]
pub(super) struct Coordinates {
    pub structure: Structure,
    /// The unit in which the data are measured during the search.
    pub scale: f64,
    pub lower: Vec<f64>,
    pub upper: Vec<f64>,
    pub constraints: Vec<Constraint>,
    /// See [`Coordinates::confined`].
    pub least_alpha: Option<f64>,
    /// The fixed values, and zero elsewhere.
    given: Vec<f64>,
    free: Vec<usize>,
    /// The places of the given values of the variance equation that are in the unit of the data.
    unscaled: Vec<usize>,
    /// The variance of the scaled returns, if ω is derived from it.
    target: Option<f64>,
    /// The place of the α or β that makes IGARCH's sum 1.
    integrating: Option<usize>,
    /// Whether an APARCH point holds α and γ, as it must if one is fixed, in place of the two weights.
    natural_weights: bool,
}

impl Coordinates {
    /// The coordinates of a specification on data that, divided by `scale`, have this mean square about μ.
    pub fn new(specification: &Garch, scale: f64, mean_square: f64) -> Result<Self> {
        let structure = &specification.structure;
        structure.check()?;
        let mut this = Self {
            structure: structure.clone(),
            scale,
            lower: Vec::new(),
            upper: Vec::new(),
            constraints: Vec::new(),
            least_alpha: None,
            given: vec![0.0; structure.len()],
            free: Vec::new(),
            unscaled: Vec::new(),
            target: specification.variance_targeting.then_some(mean_square),
            integrating: None,
            natural_weights: false,
        };
        let mut free: Vec<bool> = vec![true; structure.len()];
        let fixed = this.scaled(&specification.fixed)?;
        fixed.iter().for_each(|&(place, value)| (free[place], this.given[place]) = (false, value));
        this.unscaled = this.with_units(&fixed);
        if specification.variance_targeting {
            if !free[structure.omega()] || structure.variance == VarianceModel::Igarch {
                return Err(Error::invalid_input(
                    "variance targeting derives omega, so it cannot go with a fixed omega or with IGARCH",
                ));
            }
            if structure.has_regressors() {
                return Err(Error::invalid_input("variance targeting cannot go with regressors"));
            }
            if structure.equation().units()[1..].contains(&true) {
                return Err(Error::invalid_input(
                    "variance targeting needs an equation in which only omega has a unit",
                ));
            }
            free[structure.omega()] = false;
        }
        let weights = structure.alpha().start..structure.gamma().end;
        match structure.model() {
            Some(VarianceModel::Igarch) => this.integrate(&mut free)?,
            Some(VarianceModel::Aparch) => this.natural_weights = free[weights].contains(&false),
            Some(VarianceModel::Egarch) => free[structure.beta().end] = false,
            _ => {}
        }
        let declared = structure.equation().0.parameters();
        for place in (0..structure.len()).filter(|&place| free[place]) {
            let (lower, upper) = region::bounds(structure, &declared, place, this.natural_weights);
            this.free.push(place);
            this.lower.push(lower);
            this.upper.push(upper);
        }
        // A targeted ω would vanish at a persistence of 1.
        let most_persistence = if specification.variance_targeting { 1.0 - 1e-6 } else { 1.0 };
        for constraint in region::constraints(structure, this.integrating, most_persistence) {
            this.constraints.extend(constraint.on_free(&this.given, &this.free, &this.lower)?);
        }
        Ok(this)
    }

    fn integrate(&mut self, free: &mut [bool]) -> Result<()> {
        let places = self.structure.alpha().start..self.structure.beta().end;
        let sum: f64 = self.given[places.clone()].iter().sum();
        self.integrating = places.rev().find(|&place| free[place]);
        self.integrating.into_iter().for_each(|place| free[place] = false);
        let holds = sum <= 1.0 + 1e-12 && (self.integrating.is_some() || sum >= 1.0 - 1e-12);
        check::that(holds, "the sum of the fixed alpha and beta", sum, "such that IGARCH can make it 1").map(drop)
    }

    /// These coordinates with EGARCH's Σα kept from falling below `least_alpha`, if there is one.
    pub fn confined(mut self, least_alpha: Option<f64>) -> Self {
        let alpha = self.structure.alpha();
        let coefficients: Vec<f64> = self.free.iter().map(|place| -f64::from(alpha.contains(place))).gather();
        if let Some(least) = least_alpha.filter(|_| coefficients.contains(&-1.0)) {
            let limit = self.given[alpha].iter().sum::<f64>() - least;
            self.constraints.push(Constraint { purpose: Purpose::StableFilter, coefficients, limit });
        }
        Self { least_alpha, ..self }
    }

    /// The places of the parameters that a point holds.
    pub fn free(&self) -> &[usize] {
        &self.free
    }

    /// Named estimates as places and checked values, scaled as in a point but for those of the variance equation.
    pub fn scaled(&self, estimates: &[(String, f64)]) -> Result<Vec<(usize, f64)>> {
        let (structure, mut scaled) = (&self.structure, Vec::new());
        let names = if estimates.is_empty() { Vec::new() } else { structure.names() };
        for (name, value) in estimates {
            let place = structure.place_of(name, &names)?;
            let value = region::check_value(structure, place, name, *value)?;
            scaled.push((place, self.convert(place, value, false)));
        }
        Ok(scaled)
    }

    /// The places among `values` that [`Coordinates::scaled`] has left in the unit of the data.
    pub fn with_units(&self, values: &[(usize, f64)]) -> Vec<usize> {
        let (structure, omega) = (&self.structure, self.structure.omega());
        let units =
            if values.is_empty() || structure.model().is_some() { vec![true] } else { structure.equation().units() };
        let has_unit = |place: &usize| {
            units.get(place.wrapping_sub(omega)) == Some(&true) || structure.variance_regressors().contains(place)
        };
        values.iter().map(|&(place, _)| place).filter(has_unit).gather()
    }

    /// Takes the values at such `places` to the unit of the search.
    pub fn rescale(&self, values: &mut [f64], places: &[usize]) {
        if !places.is_empty() {
            let mut scaled = values.to_vec();
            self.rescale_variance(&mut scaled, 1.0 / self.scale);
            places.iter().for_each(|&place| values[place] = scaled[place]);
        }
    }

    /// Takes the variance's parameters to returns multiplied by `factor`. Those of its regressors go as a change in ω does.
    fn rescale_variance(&self, values: &mut [f64], factor: f64) {
        let (equation, own) = (self.structure.equation().0, self.structure.of_variance());
        for place in self.structure.variance_regressors() {
            let [with, without] = [1.0, 0.0].map(|omega| {
                let mut moved = values[own.clone()].to_vec();
                moved[0] = omega;
                equation.rescale(&mut moved, factor);
                moved[0]
            });
            values[place] *= with - without;
        }
        equation.rescale(&mut values[own], factor);
    }

    /// Takes μ and the regressors' weights to the units of the data or of the search, and ν to 1/ν or back.
    fn convert(&self, place: usize, value: f64, to_data: bool) -> f64 {
        let factor = if to_data { self.scale } else { 1.0 / self.scale };
        let (of_mean, of_variance) = (self.structure.mean_regressors(), self.structure.variance_regressors());
        let per_unit = |part: usize, index: usize| {
            value * self.structure.regressors[part][index].unit.powi(if to_data { -1 } else { 1 })
        };
        match place {
            _ if of_mean.contains(&place) => per_unit(0, place - of_mean.start) * factor,
            _ if of_variance.contains(&place) => per_unit(1, place - of_variance.start),
            0 if self.structure.constant => value * factor,
            _ if place == self.structure.shapes().start && self.structure.innovation.is_student() => 1.0 / value,
            _ => value,
        }
    }

    /// Applies APARCH's map between (α, γ) and the two weights to every lag.
    pub fn map_weights(&self, values: &mut [f64], map: fn(f64, [f64; 2]) -> [f64; 2]) {
        if self.structure.variance == VarianceModel::Aparch {
            let delta = values[self.structure.beta().end];
            for (first, second) in self.structure.alpha().zip(self.structure.gamma()) {
                [values[first], values[second]] = map(delta, [values[first], values[second]]);
            }
        }
    }

    /// The parameters at a point. They hold a NaN where the point is infeasible.
    pub fn parameters(&self, point: &[f64]) -> Vec<f64> {
        let (structure, mut parameters) = (&self.structure, self.given.clone());
        (0..point.len().min(self.free.len())).for_each(|i| parameters[self.free[i]] = point[i]);
        if self.natural_weights {
            self.map_weights(&mut parameters, Power::weights);
        }
        if let Some(place) = self.integrating {
            parameters[place] =
                (1.0 - parameters[structure.alpha().start..structure.beta().end].iter().sum::<f64>()).max(0.0);
        }
        let law = |parameters: &[f64]| Innovation::from_shapes(structure.innovation, &parameters[structure.shapes()]);
        if structure.variance == VarianceModel::Egarch {
            parameters[structure.beta().end] = law(&parameters).and_then(|law| law.mean_size()).unwrap_or(f64::NAN);
        }
        self.rescale(&mut parameters, &self.unscaled);
        if let Some(target) = self.target {
            let variance = target / arma::variance_ratio(structure, &parameters);
            let omega =
                law(&parameters).ok().and_then(|law| stationary::omega_for(structure, &parameters, &law, variance));
            parameters[structure.omega()] = omega.unwrap_or(f64::NAN);
        }
        parameters
    }

    /// The point with the free values of `parameters`, brought within the bounds.
    pub fn point(&self, parameters: &[f64]) -> Vec<f64> {
        let mut values = parameters.to_vec();
        if self.natural_weights {
            self.map_weights(&mut values, Power::coefficients);
        }
        (self.free.iter().enumerate()).map(|(i, &place)| values[place].clamp(self.lower[i], self.upper[i])).gather()
    }

    /// The estimates, in the places of `parameters`.
    pub fn estimates(&self, parameters: &[f64]) -> Vec<f64> {
        let mut values: Vec<f64> =
            (0..).zip(parameters).map(|(place, &value)| self.convert(place, value, true)).gather();
        self.rescale_variance(&mut values, self.scale);
        self.map_weights(&mut values, Power::coefficients);
        values
    }

    /// The entries of the Jacobian of [`Coordinates::parameters`] that are not zero.
    pub fn slopes(&self, point: &[f64]) -> Vec<Slope> {
        let structure = &self.structure;
        let moves_others = |place: usize| match structure.model() {
            _ if self.target.is_some() => true,
            Some(VarianceModel::Garch | VarianceModel::Gjr) => false,
            Some(VarianceModel::Igarch) => (structure.alpha().start..structure.beta().end).contains(&place),
            Some(VarianceModel::Egarch) if place >= structure.shapes().start => true,
            _ => (self.natural_weights || !self.unscaled.is_empty()) && place > structure.omega(),
        };
        let mut slopes = Vec::with_capacity(2 * point.len());
        for (coordinate, &place) in self.free.iter().enumerate() {
            if !moves_others(place) {
                slopes.push(Slope { place, coordinate, value: 1.0 });
                continue;
            }
            // The derived parameters are smooth scalar functions, so differences give ten digits.
            let [(start, before), (end, after)] = [-2e-6, 2e-6].map(|step| self.beside(point, coordinate, step));
            let changes = before.iter().zip(after).enumerate().filter(|(_, (before, after))| *before != after);
            slopes.extend(changes.map(|(place, (before, after))| Slope {
                place,
                coordinate,
                value: (after - before) / (end - start),
            }));
        }
        slopes
    }

    /// A coordinate and the parameters a step away, or at `point` itself if that step is infeasible.
    fn beside(&self, point: &[f64], coordinate: usize, step: f64) -> (f64, Vec<f64>) {
        let mut moved = point.to_vec();
        moved[coordinate] = (point[coordinate] + step).clamp(self.lower[coordinate], self.upper[coordinate]);
        let parameters = self.parameters(&moved);
        let is_feasible =
            parameters.iter().all(|x| x.is_finite()) && self.integrating.is_none_or(|place| parameters[place] > 0.0);
        if is_feasible || step > 0.0 && point[coordinate] == self.lower[coordinate] {
            (moved[coordinate], parameters)
        } else {
            (point[coordinate], self.parameters(point))
        }
    }

    /// Whether `point` keeps the bounds, and the constraints up to rounding.
    pub fn contains(&self, point: &[f64]) -> bool {
        point.len() == self.free.len()
            && point.iter().enumerate().all(|(i, x)| (self.lower[i]..=self.upper[i]).contains(x))
            && self.constraints.iter().all(|constraint| constraint.slack(point) > -1e-8)
    }

    pub fn maximizer(&self) -> Maximizer {
        let constrain = |search: Maximizer, c: &Constraint| search.at_most(&c.coefficients, c.limit);
        self.constraints
            .iter()
            .fold(Maximizer::new(&self.lower, &self.upper), constrain)
            .max_evaluations(300 + 20 * self.free.len())
    }

    /// Whether a coordinate of `point` is on one of its bounds.
    pub fn is_on_bound(&self, point: &[f64], i: usize) -> bool {
        [self.lower[i], self.upper[i]].iter().any(|bound| (point[i] - bound).abs() <= 1e-12)
    }

    /// The constraints that hold with equality.
    pub fn active<'a>(&'a self, point: &'a [f64]) -> impl Iterator<Item = &'a Constraint> {
        self.constraints.iter().filter(move |c| c.slack(point) <= 1e-9)
    }

    /// How the estimate at `place` came by its value.
    pub fn status(&self, point: &[f64], place: usize) -> ParameterStatus {
        let structure = &self.structure;
        let coordinate = |place: usize| self.free.iter().position(|&free| free == place);
        let on_bound = |place: usize| coordinate(place).is_some_and(|i| self.is_on_bound(point, i));
        let Some(i) = coordinate(place) else {
            let is_targeted = place == structure.omega() && self.target.is_some();
            return if is_targeted || Some(place) == self.integrating {
                ParameterStatus::Derived
            } else {
                ParameterStatus::Fixed
            };
        };
        let has_weights = structure.variance == VarianceModel::Aparch && !self.natural_weights;
        let is_alone = |c: &Constraint| {
            (0..point.len()).all(|j| (c.coefficients[j] != 0.0 && !self.is_on_bound(point, j)) == (j == i))
        };
        let is_bound = match place {
            // One weight at zero is γ = ±1, and both are α = 0.
            _ if has_weights && structure.alpha().contains(&place) => on_bound(place) && on_bound(place + structure.p),
            _ if has_weights && structure.gamma().contains(&place) => on_bound(place) || on_bound(place - structure.p),
            _ => on_bound(place) || self.active(point).any(is_alone),
        };
        if is_bound { ParameterStatus::OnBound } else { ParameterStatus::Free }
    }
}
