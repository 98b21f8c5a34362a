//! The derivatives against finite differences, and each fast path against the plain one.

use tailrisk_numerics::optimize::gradient;
use tailrisk_numerics::parallel::{open_uniform, stream};

use super::starts::Guess;
use super::{Objective, nested};
use crate::univariate::innovation::density::{AnyDensity, Density};
use crate::univariate::likelihood::{Derivatives, Likelihood, Route};
use crate::univariate::sample::{Sample, Series};
use crate::{Garch, Innovation, InnovationFamily, StartUp, example_returns};
use tailrisk_core::Law;

const FAMILIES: [InnovationFamily; 4] =
    [InnovationFamily::Normal, InnovationFamily::StudentT, InnovationFamily::Ged, InnovationFamily::SkewedT];

/// Longer than two blocks, and no multiple of the lanes.
fn series() -> Series {
    with_columns(Sample::of_returns(&example_returns().unwrap()[..603]))
}

/// With a regressor of each kind, and a measure that some days lack.
fn with_columns(mut sample: Sample) -> Series {
    let (rows, mut rng) = (sample.returns.len() + sample.unquoted.len(), stream(5, 0));
    sample.regressors = [(); 2].map(|()| vec![(0..=rows).map(|_| open_uniform(&mut rng)).collect()]);
    sample.measures = (0..rows).map(|row| (row % 50 != 7).then(|| 1e-4 * (0.5 + open_uniform(&mut rng)))).collect();
    Series::new(&sample).unwrap()
}

/// With gaps of several lengths, one after another, and on the edges of a block.
fn series_with_gaps() -> Series {
    let mut days: Vec<_> = example_returns().unwrap()[..640].iter().copied().map(Some).collect();
    [1, 3, 4, 5, 260, 262, 263, 638].into_iter().chain(400..420).for_each(|day| days[day] = None);
    with_columns(Sample::with_gaps(&days).unwrap())
}

fn models() -> Vec<Garch> {
    let kinds = [Garch::new, Garch::gjr, Garch::egarch, Garch::aparch, Garch::igarch];
    let mut models =
        vec![Garch::new(0, 0), Garch::aparch(2, 1).fix("gamma1", 0.3), Garch::aparch(1, 1).fix("delta", 1.0)];
    for kind in kinds {
        models.extend([kind(1, 1), kind(1, 1).zero_mean(), kind(1, 0), kind(2, 1).arma(1, 1), kind(2, 3).arma(3, 2)]);
        models.extend([StartUp::Backcast, StartUp::Variance(2e-4)].map(|rule| kind(2, 2).arma(1, 0).start_up(rule)));
        models.extend([kind(1, 1).fix("omega", 1e-5), kind(1, 1).arma(1, 0), kind(1, 1).zero_mean().arma(0, 1)]);
    }
    models.extend(kinds[..4].iter().map(|kind| kind(1, 1).arma(1, 1).variance_targeting()));
    models.extend(
        [Garch::new(1, 1), Garch::gjr(1, 1).zero_mean(), Garch::egarch(1, 1).arma(1, 1), Garch::component()]
            .map(Garch::in_mean),
    );
    models.extend([Garch::realized("x").arma(1, 0), Garch::har("x").lagged_variance(["v"])]);
    models.push(Garch::gjr(1, 1).lagged_mean(["m"]).lagged_variance(["v"]));
    FAMILIES
        .into_iter()
        .flat_map(|family| models.clone().into_iter().map(move |model| model.innovation(family)))
        .chain([Garch::figarch().student_t(), Garch::figarch().arma(1, 0).start_up(StartUp::Backcast)])
        .chain([Garch::figarch().zero_mean().start_up(StartUp::Variance(2e-4))])
        .collect()
}

/// The objective, and a random point inside its region.
fn somewhere<'a>(model: &Garch, series: &'a Series) -> (Objective<'a>, Vec<f64>) {
    let coordinates = series.coordinates(model).unwrap();
    let mut rng = stream(7, coordinates.free().len() as u64);
    let start = Guess::OTHERS[2].point(model, &[], &coordinates, series).unwrap();
    let point = start.iter().map(|x| x + 0.002 + 0.02 * open_uniform(&mut rng)).collect();
    (Objective::new(coordinates, series, model.start_up).unwrap(), point)
}

#[test]
fn gradients_agree_with_finite_differences() {
    let samples = [series(), series_with_gaps()];
    for (model, series) in models().iter().flat_map(|model| samples.iter().map(move |series| (model, series))) {
        let (mut objective, point) = somewhere(model, series);
        let (value, exact, _) = objective.at(&point);
        assert!((value - objective.value(&point)).abs() < 1e-12 * value.abs(), "{model:?}");
        let (lower, upper) = (objective.coordinates.lower.clone(), objective.coordinates.upper.clone());
        // Steps are shrunk a hundredfold, so that none crosses a kink.
        let mut nearby =
            |x: &[f64]| objective.value(&x.iter().zip(&point).map(|(x, p)| p + 0.01 * (x - p)).collect::<Vec<_>>());
        for (i, (exact, numeric)) in exact.iter().zip(gradient(&mut nearby, &point, &lower, &upper)).enumerate() {
            let tolerance = 1e-5 * exact.abs() + 2e-7 * value.abs();
            assert!(
                (exact - 100.0 * numeric).abs() < tolerance,
                "{model:?}, coordinate {i}: {exact} for {}",
                100.0 * numeric
            );
        }
    }
}

#[test]
fn each_tuned_pass_agrees_with_the_general_one() {
    let (samples, models) = ([series(), series_with_gaps()], models());
    // Longer than FIGARCH's lags, and than one transform.
    let beyond_the_lags =
        (&Garch::figarch(), &Series::new(&Sample::of_returns(&example_returns().unwrap().repeat(4)[..6400])).unwrap());
    for (model, series) in
        models.iter().flat_map(|model| samples.iter().map(move |series| (model, series))).chain([beyond_the_lags])
    {
        let results = |is_general: bool, has_scores: bool| {
            let (mut objective, point) = somewhere(model, series);
            if is_general {
                objective.likelihood.route = Route::General;
            }
            objective.derivatives.daily_scores = vec![Vec::new(); if has_scores { model.structure.len() } else { 0 }];
            let (value, gradient, information) = objective.at(&point);
            let Derivatives { gradient: whole, daily_scores, .. } = &objective.derivatives;
            for (scores, whole) in daily_scores.iter().zip(whole) {
                assert!((scores.iter().sum::<f64>() - whole).abs() < 1e-9 * (1.0 + whole.abs()), "{model}");
            }
            let filtered = objective.filter(&point).unwrap();
            let end = [filtered.end.state, filtered.end.means.0, vec![filtered.end.variance, value]].concat();
            [gradient, information, filtered.variances, filtered.standardized_residuals, end].concat()
        };
        let general = results(true, true);
        for (a, b) in [false, true].into_iter().flat_map(|scores| results(false, scores).into_iter().zip(&general)) {
            assert!((a - b).abs() < 1e-9 * (1.0 + b.abs()), "{model}: {a} for {b}");
        }
    }
}

#[test]
fn a_nested_model_is_a_point_of_the_larger() {
    let series = series();
    for large in models().into_iter().filter(|model| model.fixed.is_empty() && !model.variance_targeting) {
        for restriction in nested::restrictions(&large.structure) {
            let (mut small, point) =
                somewhere(&Garch { structure: restriction.structure.clone(), ..large.clone() }, &series);
            let parameters =
                nested::embed(&restriction.structure, &small.coordinates.parameters(&point), &large.structure);
            let mut objective = somewhere(&large, &series).0;
            let (wanted, found) = (small.value(&point), objective.value(&objective.coordinates.point(&parameters)));
            assert!(
                (wanted - found).abs() < 1e-6 * wanted.abs(),
                "{} in {large}: {found} for {wanted}",
                restriction.structure
            );
        }
    }
}

#[test]
fn egarch_in_stretches_has_the_value_of_the_plain_recursion() {
    let series = series();
    // The second model is the first with an idle lag, and runs one day after another.
    for [omega, alpha, gamma, beta] in [[0.0, 0.15, -0.1, 0.97], [0.0, 0.3, 0.0, 0.5], [1e-4, 1e-3, 0.0, 1.0]] {
        let value = |q: usize, parameters: &[f64]| {
            let mut likelihood = Likelihood::new(Garch::egarch(1, q).structure, &series, StartUp::SampleMean).unwrap();
            likelihood.evaluate(parameters, &mut Derivatives::default())
        };
        let (fast, plain) =
            (value(1, &[0.02, omega, alpha, gamma, beta, 0.8]), value(2, &[0.02, omega, alpha, gamma, beta, 0.0, 0.8]));
        assert!((fast - plain).abs() < 1e-10, "{fast} for {plain}");
    }
}

#[test]
fn stretches_agree_with_the_general_pass_at_any_length_and_far_from_the_data() {
    let returns = example_returns().unwrap();
    let cases: [(Garch, &[f64]); 7] = [
        // An MA term that hardly forgets, and a level that never does.
        (Garch::new(1, 1).arma(0, 1), &[0.02, -0.999, 0.01, 0.05, 1.0]),
        (Garch::gjr(1, 1).arma(1, 0).student_t(), &[0.02, 0.0, 0.5, 0.1, 0.1, 1e-9, 0.2]),
        (Garch::new(1, 1).student_t(), &[0.02, 0.05, 0.1, 0.85, 1e-5]),
        // The product of a block's t densities is beyond the range of a double.
        (Garch::new(1, 1).student_t(), &[0.02, 1e-10, 1e-12, 0.1, 0.3]),
        (Garch::new(1, 1).skewed_t(), &[0.02, 1e-10, 1e-12, 0.1, 0.3, 0.2]),
        (Garch::egarch(1, 1).arma(0, 1).ged(), &[0.02, 0.3, 0.01, 0.2, -0.1, 0.999, 0.8, 1.3]),
        (Garch::aparch(1, 1).arma(1, 0).skewed_t(), &[0.02, -0.9, 0.05, 0.02, 0.15, 0.9, 0.7, 0.15, -0.2]),
    ];
    for days in (8..18).chain([511, 512, 513, 1024, 1031]) {
        let series = Series::new(&Sample::of_returns(&returns[..days])).unwrap();
        for (model, parameters) in &cases {
            let results = |is_general: bool| {
                let mut likelihood = Likelihood::new(model.structure.clone(), &series, StartUp::SampleMean).unwrap();
                if is_general {
                    likelihood.route = Route::General;
                }
                let mut out = Derivatives::default();
                let value = likelihood.evaluate(parameters, &mut out);
                [vec![value], out.gradient, out.information, likelihood.filter(parameters).unwrap().variances].concat()
            };
            for (a, b) in results(false).into_iter().zip(results(true)) {
                assert!((a - b).abs() < 1e-7 * (1.0 + b.abs()), "{model}, {days} days: {a} for {b}");
            }
        }
    }
}

#[test]
fn only_a_nearby_pass_keeps_the_information() {
    let series = series();
    let models = [Garch::gjr(1, 1).student_t(), Garch::new(2, 1).skewed_t(), Garch::realized("x")];
    for (model, (step, keeps)) in models.iter().flat_map(|model| [(model, (1e-5, true)), (model, (0.03, false))]) {
        let (mut objective, mut point) = somewhere(model, &series);
        let before = objective.at(&point).2;
        point[1] += step;
        let (mut gradient, mut information) = (vec![0.0; point.len()], vec![0.0; before.len()]);
        let value = objective.evaluate(&point, &mut gradient, &mut information);
        let fresh = objective.at(&point);
        assert_eq!((value, gradient), (fresh.0, fresh.1));
        assert_eq!(information, if keeps { before } else { fresh.2 });
    }
}

#[test]
fn information_is_the_covariance_of_the_scores() {
    for (family, shapes) in FAMILIES.into_iter().zip([[0.0, 0.0], [0.15, 0.0], [1.4, 0.0], [0.1, 0.0]]) {
        let draws = Innovation::from_shapes(family, &shapes).unwrap().sample(&mut stream(3, 0), 200_000).unwrap();
        let density = AnyDensity::new(family, &shapes);
        let scores = |&z: &f64| {
            let point = match density {
                AnyDensity::Normal(density) => density.at(z),
                AnyDensity::Student(density) => density.at(z),
                AnyDensity::Skewed(density) => density.at(z),
                AnyDensity::Ged(density) => density.at(z),
            };
            [point.by_z, -0.5 - 0.5 * z * point.by_z, point.by_shape[0], point.by_shape[1]]
        };
        let (scores, fisher): (Vec<_>, _) = (draws.iter().map(scores).collect(), density.information());
        let entries = [
            (0, 0, fisher.residual),
            (1, 1, fisher.variance),
            (2, 2, fisher.shape[0]),
            (3, 3, fisher.shape[1]),
            (1, 2, fisher.variance_and_first_shape),
            (0, 3, fisher.residual_and_second_shape),
        ];
        for (i, j, wanted) in entries {
            let found = scores.iter().map(|s| s[i] * s[j]).sum::<f64>() / draws.len() as f64;
            assert!((found - wanted).abs() < 0.003 + 0.04 * wanted.abs(), "{family} ({i}, {j}): {found} for {wanted}");
        }
    }
}
