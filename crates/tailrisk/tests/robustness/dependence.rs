//! Ranks, correlations, copula fits, their test and their selection.

use tailrisk::copula::{
    CopulaFamily, CopulaSelection, Correlation, CramerVonMises, GumbelCopula, JointModel, MarginFamily, ParameterRange,
    StudentCopula, Ties,
};
use tailrisk::evt::{Gpd, GpdTails};
use tailrisk::{Estimate, Fit, Law, Normal, Panel, Result, StudentT};

use crate::expect::{ANSWER, Expect, OUT_OF_SCALE, is, refusal};
use crate::hostile::{COUNTS, NUMBERS, ordinary, panels, rng, series};

const FAMILIES: &str =
    "independence gaussian t clayton frank gumbel joe galambos husler_reiss gumbel_a tawn clayton_90";

fn printed(fit: Result<impl Estimate>) -> Result<String> {
    fit.map(|fit| fit.summary().to_string())
}

fn has_twins(name: &str) -> bool {
    is(name, "all zero but one twice|identical columns|opposite columns")
}

fn ranked(name: &str, data: &Panel) -> Expect {
    ANSWER.if_pair(data, 10).unless(has_twins(name), "ranks, which no copula")
}

fn dependent_pair() -> Panel {
    let (x, noise) = (ordinary(1, 120), ordinary(2, 120));
    Panel::from_columns([x.iter().zip(noise).map(|(x, e)| x + e).collect(), x]).unwrap()
}

#[test]
fn symmetric_laws() {
    let mut laws: Vec<Box<dyn Law>> = Vec::new();
    for a in NUMBERS {
        for b in NUMBERS {
            laws.extend(
                ANSWER.if_finite(a).if_positive(b).check((a, b), || Normal::new(a, b)).map(|law| Box::new(law) as _),
            );
            laws.extend(
                ANSWER
                    .if_positive(a)
                    .if_positive(b)
                    .check((a, b), || StudentT::new(0.5, a, b))
                    .map(|law| Box::new(law) as _),
            );
        }
    }
    for law in laws {
        ANSWER.check(&law, || Ok((law.mean()?, law.variance()?, law.sample(&mut rng(1), 60)?)));
        for x in NUMBERS {
            ANSWER.if_number(x).check((&law, x), || Ok([law.cdf(x)?, law.sf(x)?, law.ln_sf(x)?, law.ln_pdf(x)?]));
            ANSWER.if_probability(x).check((&law, x), || Ok([law.quantile(x)?, law.upper_quantile(x)?]));
            ANSWER.if_tail(x).check((&law, x), || Ok([law.upper_tail_mean(x)?, law.lower_tail_mean(x)?]));
            let (mut values, mut probabilities) = ([x], [x]);
            ANSWER.if_number(x).check((&law, x), || law.cdf_in_place(&mut values).map(|()| values));
            ANSWER
                .if_probability(x)
                .check((&law, x), || law.quantile_in_place(&mut probabilities).map(|()| probabilities));
        }
    }
}

#[test]
fn ranks_and_correlations() {
    for (first, x) in series() {
        ANSWER.if_sample(&x, 1).check(first, || Ties::Random(1).ranks(&x));
        for (second, y) in series() {
            for measure in [Correlation::pearson, Correlation::spearman, Correlation::kendall] {
                ANSWER
                    .if_varying(&x, 3)
                    .if_varying(&y, 3)
                    .unless(x.len() != y.len(), "wrong number")
                    .check((first, second), || measure(&x, &y));
            }
        }
    }
    for (name, data) in panels() {
        ANSWER
            .if_columns_vary(&data, 2)
            .check(&name, || Ok((Correlation::kendall_matrix(&data)?, Correlation::spearman_matrix(&data)?)));
    }
}

#[test]
fn every_family_on_every_panel() {
    for (name, data) in panels() {
        for family in FAMILIES.split(' ').map(|word| word.parse::<CopulaFamily>().unwrap()) {
            let is_elliptical = ["Gaussian", "Student t"].contains(&&*family.name());
            ANSWER
                .if_pair(&data, 10)
                .unless(has_twins(&name) && !is_elliptical, "ranks, which no copula")
                .check((&name, &family), || printed(family.fit(&data)));
            refusal("for raw data call `fit`")
                .if_pair(&data, 10)
                .check((&name, &family), || printed(family.fit_uniforms(&data)));
        }
        for family in [GumbelCopula::family(), StudentCopula::family()] {
            let others =
                [family.clone().tau_inversion(), family.clone().region_likelihood(0.1), family.ledford_tawn(0.1)];
            for (family, is_censored) in others.iter().zip([false, true, true]) {
                ranked(&name, &data)
                    .unless(is_censored && name == "two values twice", "too few rows above")
                    .check((&name, family), || printed(family.fit(&data)));
            }
        }
        ranked(&name, &data)
            .check(&name, || CramerVonMises::new().replicates(19).run(&GumbelCopula::family().fit(&data)?));
        ranked(&name, &data).check(&name, || {
            Ok(CopulaSelection::new([GumbelCopula::family()]).tail_distance(0.1).fit(&data)?.to_string())
        });
    }
}

#[test]
fn uniforms_at_the_ends_of_their_range() {
    let uniforms = Ties::Average.pseudo_observations(&dependent_pair()).unwrap();
    for end in [5e-324, 1e-300, 1.0 - f64::EPSILON / 2.0] {
        let columns = uniforms.columns().unwrap().into_iter().zip([end, 0.5]).map(|(u, first)| [&[first], u].concat());
        let data = Panel::from_columns(columns).unwrap();
        for word in FAMILIES.split(' ') {
            ANSWER.check((word, end), || printed(word.parse::<CopulaFamily>()?.fit_uniforms(&data)));
        }
    }
}

#[test]
fn joint_models() {
    let parametric = JointModel::new([MarginFamily::parametric(Normal::family())], GumbelCopula::family());
    let tails = JointModel::new([MarginFamily::semi_parametric(GpdTails::new(0.1))], GumbelCopula::family());
    let threshold = JointModel::ledford_tawn(Gpd::family(), GumbelCopula::family(), 0.2);
    let models =
        [parametric.clone().jointly(), parametric, tails.replicates(20), threshold.clone().jointly(), threshold];
    for (name, data) in panels() {
        for (index, model) in models.iter().enumerate() {
            let (moves_normal_margins, has_tails, has_threshold) = (index == 0, index == 2, index > 2);
            ranked(&name, &data)
                .unless((has_tails || has_threshold) && is(&name, "all zero but one"), "too few values")
                .unless(has_threshold && is(&name, "two values"), "too few values")
                .unless(has_threshold && is(&name, "tied|one 1e300"), "unbounded")
                .unless(moves_normal_margins && is(&name, OUT_OF_SCALE), "out of range|its margin gives none")
                .check((&name, index), || printed(model.fit(&data)));
        }
    }
}

#[test]
fn settings() {
    let (data, gumbel) = (dependent_pair(), GumbelCopula::family);
    for x in NUMBERS {
        ANSWER
            .if_fraction(x)
            .unless(x < 1e-9, "too few")
            .check(x, || printed(gumbel().region_likelihood(x).fit(&data)));
        ANSWER.if_fraction(x).unless(x < 1e-9, "too few").check(x, || printed(gumbel().ledford_tawn(x).fit(&data)));
        ANSWER.if_in(x, 0.5..=1e8).check(x, || printed(StudentCopula::family().fixed_nu(x).fit(&data)));
        ANSWER
            .if_fraction(x)
            .unless(x < 1e-9, "too few")
            .check(x, || printed(JointModel::ledford_tawn(Gpd::family(), gumbel(), x).fit(&data)));
        ANSWER
            .if_tail(x)
            .unless(x < 1e-9, "too few")
            .check(x, || Ok(CopulaSelection::new([gumbel()]).tail_distance(x).fit(&data)?.to_string()));
        for range in [(x..=5.0, 2.0), (1.0..=x, 1.0), (1.0..=5.0, x), (x..=x, x)] {
            let expect = ANSWER.if_in(range.1, range.0.clone()).if_in(range.1, 1.0..=1e6);
            let ranges = [ParameterRange::new("theta", range.0.clone(), range.1)];
            let family = CopulaFamily::custom("own", ranges, |theta, d| Ok(GumbelCopula::new(theta[0], d)?.into()));
            expect.check(&range, || printed(family.fit(&data)));
            expect.check(&range, || printed(family.tau_inversion().fit(&data)));
        }
    }
    for count in COUNTS {
        ANSWER.if_count(count, 3).check(count, || CramerVonMises::new().replicates(count).run(&gumbel().fit(&data)?));
        let model = JointModel::new([MarginFamily::semi_parametric(GpdTails::new(0.1))], gumbel());
        ANSWER.if_count(count, 3).check(count, || model.replicates(count).fit(&data));
    }
    refusal("too few").check("no family", || CopulaSelection::new([]).fit(&data));
    refusal("margin").check("no margin", || JointModel::new([], gumbel()).fit(&data));
}
