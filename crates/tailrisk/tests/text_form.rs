//! Specifications as text.
#![allow(clippy::unwrap_used)]

use std::fmt::Debug;

use proptest::prelude::*;
use proptest::sample::select;
use tailrisk::copula::{Rotation, Ties};
use tailrisk::garch::StartUp;
use tailrisk::prelude::*;
use tailrisk::{AnyRiskModel, Criterion, Normal};

#[track_caller]
fn means<M: RiskModel + PartialEq + Debug>(text: &str, model: M) {
    assert_eq!(text.parse::<AnyRiskModel>().unwrap().downcast_ref(), Some(&model));
    assert_eq!(model.boxed().to_text().unwrap(), text);
}

#[test]
fn each_word_means_what_its_builder_does() {
    let (gjr, garch) = (Garch::gjr(1, 1).student_t(), Garch::new(1, 1));
    let usual = CopulaGarch::new(gjr.clone(), Margins::gpd_tails(0.1), StudentCopula::family());
    means("copula_garch(gjr(1, 1, student_t), gpd_tails(0.1), student_t, draws=50000)", usual.draws(50_000));
    means("recommended", Recommended::new());
    let vouched = Recommended::new().real_move("AAPL", tailrisk::Date::constant(2020, 3, 16));
    means(
        "recommended(real_moves=[AAPL=2020-03-16], all_moves_real, draws=100000)",
        vouched.all_moves_real().draws(100_000),
    );
    let pair = Portfolio::from_weights([0.7, 0.3]).unwrap();
    let direct = DirectModel::caviar_garch(&pair).level(Level::P99);
    means("direct(caviar_garch, [0.7, 0.3], level=0.99)", direct);
    let both = Combination::new([Historical::new().boxed().named("past"), DirectModel::gas(&pair).boxed()]);
    means("combination([historical(name=past), direct(gas, [0.7, 0.3])])", both.clone());
    means(
        "combination([historical(name=past), direct(gas, [0.7, 0.3])], learn_weights=[0.7, 0.3], exact_revaluation, level=0.95)",
        both.learn_weights(&pair.exact_revaluation(), Level::P95),
    );
    means("historical", Historical::new());
    means("historical(age_weighted=0.99, seed=7)", Historical::new().age_weighted(0.99).seed(7));
    means("aggregated(additive)", Aggregated::additive());
    means("parametric(cornish_fisher)", Parametric::cornish_fisher());
    means("filtered_historical(ewma(0.97, ged))", FilteredHistorical::new(Garch::ewma(0.97).ged()));
    let each = vec![Garch::arch(2), Garch::egarch(2, 1)];
    means("filtered_historical(by_series([arch(2), egarch(2, 1)]))", FilteredHistorical::new(each.clone()));
    let selection = GarchSelection::new(each).criterion(Criterion::Bic);
    means("filtered_historical(selection([arch(2), egarch(2, 1)], bic))", FilteredHistorical::new(selection));
    means("filtered_historical(standard_selection)", FilteredHistorical::new(GarchSelection::standard()));
    let family = GumbelCopula::family().rotated(Rotation::Degrees90).ledford_tawn(0.2).ties(Ties::Random(3));
    means(
        "copula_garch(unfiltered, gpd_tails(0.2, upper_only, minimum_shape=0), gumbel_90(ledford_tawn(0.2), ties=random(3)), on_ranks)",
        CopulaGarch::unfiltered(GpdTails::new(0.2).upper_only().minimum_shape(0.0), family).on_ranks(),
    );
    let book = Portfolio::named([("S&P \"500\"", 0.7), ("BRK.B", -0.3)]).unwrap().exact_revaluation();
    means(
        r#"book_garch(garch(1, 1), ["S&P ""500"""=0.7, BRK.B=-0.3], exact_revaluation, margins=empirical)"#,
        BookGarch::new(garch, &book).margins(Margins::empirical()),
    );
    let dcc = MultivariateGarch::dcc(1, 2).student_t().asymmetric().composite_likelihood(false).filters(gjr);
    means(
        "covariance_model(dcc(1, 2, student_t, asymmetric, composite_likelihood=false, filters=[gjr(1, 1, student_t)]), by_simulation)",
        CovarianceModel::new(dcc).by_simulation(),
    );
}

#[test]
fn parts_parse_alone_with_any_blanks_and_options_in_any_order() {
    let garch =
        Garch::aparch(2, 1).skewed_t().zero_mean().arma(1, 3).variance_targeting().start_up(StartUp::Variance(2.0));
    let text = " aparch (\n q=1,2, start=[nu=8], fix = [delta=1.5], ma=3,ar=1, start_up=variance(2), \
                variance_targeting, zero_mean, skewed_t, ) ";
    assert_eq!(text.parse(), Ok(garch.fix("delta", 1.5).start("nu", 8.0)));
    assert_eq!("ccc(filters=arch(1))".parse(), Ok(MultivariateGarch::ccc().filters(Garch::arch(1))));
    assert_eq!("t(fixed_nu=4, tau_inversion)".parse(), Ok(StudentCopula::family().fixed_nu(4.0).tau_inversion()));
    assert_eq!("Survival Clayton".parse::<CopulaFamily>().unwrap().to_text().unwrap(), "survival_clayton");
    assert_eq!("shifted_gamma()".parse(), Ok(Margins::shifted_gamma()));
    assert_eq!("historical(name=\"last year\")".parse::<AnyRiskModel>().unwrap().name(), "last year");
}

#[test]
fn a_refusal_names_the_word_and_lists_the_choices() {
    let deep = "a(".repeat(100_000);
    for (text, message) in [
        (
            "histerical",
            "no risk model \"histerical\"; choose from aggregated, book_garch, combination, copula_garch, cov",
        ),
        ("filtered_historical(gjrr(1,1))", "filters: there is no filter \"gjrr\"; choose from aparch, arch, by_series"),
        ("filtered_historical(gjr(1,1,studnt))", "gjr: there is no option \"studnt\"; choose from ar=, fix=, ged,"),
        ("copula_garch(unfiltered, normal, gumble)", "copula: there is no copula family \"gumble\"; choose from"),
        ("copula_garch(unfiltered, normal)", "copula_garch: the argument \"copula\" is missing"),
        ("parametric(normal(1))", "normal: there is no option \"1\"; it takes none"),
        ("historical(draw=5)", "no option \"draw=5\"; choose from age_weighted=, draws=, name=, seed="),
        ("historical(draws=-5)", "historical: draws: expected a whole number, found \"-5\""),
        ("historical(age_weighted=NaN)", "expected a number, found \"NaN\""),
        ("historical(seed=1, seed=2)", "\"seed=2\" repeats"),
        ("filtered_historical(arch(1, ged, normal))", "\"normal\" repeats, contradicts"),
        ("filtered_historical(arch(1, fix=[mu=0, mu=1]))", "fix: \"mu\" is given twice"),
        ("covariance_model(ewma(decay=0.9, estimate_decay))", "contradicts a given decay"),
        ("book_garch(arch(1), [a=1, 2])", "book: expected name=value, found \"2\""),
        ("historical(seed=1", "expected \",\" or \")\" at character 18, found the end"),
        ("historical) ", "expected the end at character 11, found \") \""),
        ("historical(name=\"é)", "expected a quote that is closed at character 17"),
        ("", "expected a word or a number at character 1"),
        (&deep, "too many nested brackets"),
    ] {
        let error = text.parse::<AnyRiskModel>().unwrap_err().to_string();
        assert!(error.contains(message), "{error}");
    }
}

#[test]
fn a_users_own_part_and_a_nan_have_no_text() {
    let own = Margins::custom("own", |_| Ok(Box::new(Normal::STANDARD)));
    let refusal = |model: AnyRiskModel| model.to_text().unwrap_err().to_string();
    assert!(refusal(CopulaGarch::unfiltered(own, GumbelCopula::family()).boxed()).contains("margins is not one of"));
    assert!(refusal(Historical::new().age_weighted(f64::NAN).boxed()).contains("NaN"));
}

type Texts = BoxedStrategy<String>;

fn one_of(words: &'static str) -> Texts {
    select(words.split(' ').collect::<Vec<_>>()).prop_map(String::from).boxed()
}

fn number() -> Texts {
    prop_oneof![(1e-4..1e9).prop_map(|x: f64| x.to_string()), one_of("0 -2.5 5e-324 -1e300 inf")].boxed()
}

/// Never a default, which would be left out.
fn count() -> Texts {
    (2..9999u32).prop_map(|n| n.to_string()).boxed()
}

fn keyed(key: &'static str, value: Texts) -> Texts {
    value.prop_map(move |value| format!("{key}={value}")).boxed()
}

fn list(items: Vec<Texts>) -> Texts {
    items.prop_map(|items| format!("[{}]", items.join(", "))).boxed()
}

/// One of `words` with the required arguments and some of the options.
fn call(words: &'static str, required: Vec<Texts>, options: Vec<Texts>) -> Texts {
    let options: Vec<_> = options.into_iter().map(proptest::option::of).collect();
    let spell = |(word, required, options): (String, Vec<String>, Vec<Option<String>>)| {
        let arguments: Vec<String> = required.into_iter().chain(options.into_iter().flatten()).collect();
        if arguments.is_empty() { word } else { format!("{word}({})", arguments.join(", ")) }
    };
    (one_of(words), required, options).prop_map(spell).boxed()
}

fn garch() -> Texts {
    let values = || list(vec![keyed("nu", number()), keyed("mu", number())]);
    let options = vec![
        one_of("student_t ged skewed_t"),
        one_of("zero_mean"),
        keyed("ar", count()),
        keyed("ma", count()),
        one_of("variance_targeting"),
        keyed("start_up", prop_oneof![one_of("backcast"), call("variance", vec![number()], vec![])].boxed()),
        keyed("fix", values()),
        keyed("start", values()),
    ];
    let ewma = call("ewma", vec![number()], options[2..6].to_vec());
    let arch = call("arch", vec![count()], options.clone());
    prop_oneof![ewma, arch, call("garch igarch gjr egarch aparch", vec![count(), count()], options)].boxed()
}

fn filters() -> Texts {
    let (two, bic) = (list(vec![garch(), garch()]), one_of("bic"));
    let selection = call("selection", vec![two.clone()], vec![bic]);
    prop_oneof![garch(), call("by_series", vec![two], vec![]), selection, one_of("unfiltered standard_selection")]
        .boxed()
}

fn margins() -> Texts {
    let tails = call("gpd_tails", vec![number()], vec![one_of("upper_only"), keyed("minimum_shape", number())]);
    prop_oneof![tails, one_of("empirical normal student_t shifted_gamma")].boxed()
}

fn copula() -> Texts {
    let estimator =
        prop_oneof![one_of("tau_inversion"), call("region_likelihood ledford_tawn", vec![number()], vec![])];
    let ties = prop_oneof![one_of("lowest highest in_order"), call("random", vec![count()], vec![])];
    let words = "independence gaussian student_t clayton frank gumbel joe galambos husler_reiss gumbel_a tawn \
                 survival_joe gumbel_a_90 tawn_270";
    call(words, vec![], vec![estimator.boxed(), keyed("ties", ties.boxed()), keyed("fixed_nu", number())])
}

fn multivariate() -> Texts {
    let mut options = ["student_t", "zero_mean", "variance_targeting", "asymmetric", "shrinkage"].map(one_of).to_vec();
    options.push(keyed("decay", number()));
    options.extend([keyed("composite_likelihood", one_of("true false")), keyed("filters", list(vec![garch()]))]);
    prop_oneof![
        call("ewma scalar_bekk diagonal_bekk bekk matrix_diagonal diagonal_vec vec ccc", vec![], options.clone()),
        call("dcc", vec![count(), count()], options.clone()),
        call("tse_tsui", vec![count()], options),
        one_of("ewma(estimate_decay)"),
    ]
    .boxed()
}

fn model() -> Texts {
    let name = "[a-z\"(,=é]{0,6}".prop_map(|name| format!("\"{} \"", name.replace('"', "\"\""))).boxed();
    let common = [keyed("draws", count()), keyed("seed", count()), keyed("name", name)];
    let model = |word, required, options: Vec<Texts>| call(word, required, [&options[..], &common].concat());
    let moves = list(vec![keyed("a", one_of("2020-03-16 1987-10-19")); 2]);
    let book = prop_oneof![list(vec![count(), count()]), list(vec![keyed("a", count()), keyed("\"b c\"", count())])];
    prop_oneof![
        model("recommended", vec![], vec![keyed("real_moves", moves), one_of("all_moves_real")]),
        model("historical", vec![], vec![keyed("age_weighted", number())]),
        model("aggregated", vec![one_of("additive hybrid normal")], vec![]),
        model("parametric", vec![one_of("normal student_t cornish_fisher")], vec![]),
        model("filtered_historical", vec![filters()], vec![]),
        model(
            "copula_garch",
            vec![filters(), margins(), copula()],
            vec![one_of("on_ranks jointly"), one_of("quasi_random")]
        ),
        model(
            "book_garch",
            vec![filters(), book.boxed()],
            vec![one_of("exact_revaluation"), keyed("margins", margins())]
        ),
        model("covariance_model", vec![multivariate()], vec![one_of("by_simulation")]),
    ]
    .boxed()
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 1000,
        rng_seed: proptest::test_runner::RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn text_to_model_to_text_is_the_identity(model in model(), parts in (garch(), multivariate(), copula(), margins())) {
        prop_assert_eq!(model.parse::<AnyRiskModel>()?.to_text()?, model);
        prop_assert_eq!(parts.0.parse::<Garch>()?.to_text()?, parts.0);
        prop_assert_eq!(parts.1.parse::<MultivariateGarch>()?.to_text()?, parts.1);
        prop_assert_eq!(parts.2.parse::<CopulaFamily>()?.to_text()?, parts.2);
        prop_assert_eq!(parts.3.parse::<Margins>()?.to_text()?, parts.3);
    }

    #[test]
    fn a_typing_error_is_refused_or_gives_a_model_with_a_text(
        text in model(), place: prop::sample::Index, cut in 0..3usize, typed in "[\\]\\[(),=\" é1a-]{0,2}",
    ) {
        let (letters, at) = (|| text.chars(), place.index(text.chars().count()));
        let text: String = letters().take(at).chain(typed.chars()).chain(letters().skip(at + cut)).collect();
        if let Ok(model) = text.parse::<AnyRiskModel>() {
            let text = model.to_text()?;
            prop_assert_eq!(text.parse::<AnyRiskModel>()?.to_text()?, text);
        }
    }
}
