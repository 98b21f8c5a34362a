//! Data on which a fit must either be usable and say what is odd, or fail and say why.

use tailrisk_core::{Estimate, Fit, Law, NoteKind, ParameterStatus, StudentT};
use tailrisk_garch::Garch;
use tailrisk_numerics::parallel::{open_uniform, stream};

use super::{assert_close, assert_note, assert_refused, dem_gbp, given, simulate, stock};

fn each_kind() -> impl Iterator<Item = Garch> {
    [Garch::new(1, 1), Garch::gjr(1, 1), Garch::egarch(1, 1), Garch::aparch(1, 1)]
        .into_iter()
        .flat_map(|model| [model.clone(), model.student_t()])
}

#[test]
fn a_long_run_of_zeros_has_a_note_or_is_named_in_the_error() {
    let mut returns = dem_gbp();
    returns[700..1000].fill(0.0);
    for model in each_kind().chain([Garch::new(1, 1).ged()]) {
        match model.fit(&returns) {
            Ok(fit) => assert_note(&fit, NoteKind::Data, "300 returns in a row equal 0"),
            outcome => assert_refused(outcome, "300 returns in a row equal 0"),
        }
    }
    assert!(Garch::new(1, 1).student_t().fit(&returns).is_ok());
}

#[test]
fn a_thirty_sigma_day_has_a_note() {
    let mut returns = dem_gbp();
    returns[1200] = -30.0 * 0.47;
    each_kind().for_each(|model| assert_note(&model.fit(&returns).unwrap(), NoteKind::Data, "return 1201 of"));
}

#[test]
fn white_noise_has_a_note_and_a_flat_forecast() {
    for seed in 0..4 {
        let returns = simulate(&given(&Garch::new(0, 0), &[("mu", 0.0), ("omega", 1.0)]), 1000, seed);
        for model in each_kind() {
            let fit = model.fit(&returns).unwrap();
            assert_note(&fit, NoteKind::Model, "ARCH effect");
            assert_close(fit.next_variance(), 1.0, 0.5);
        }
    }
    assert_eq!(Garch::new(1, 1).fit(&dem_gbp()).unwrap().notes(), []);
}

#[test]
fn persistence_at_one_has_a_note() {
    let fit = Garch::new(1, 1).student_t().fit(&dem_gbp()).unwrap();
    assert_note(&fit, NoteKind::OnBound, "the persistence is 1.0000");
    assert_eq!(fit.unconditional_variance().unwrap(), f64::INFINITY);
    assert_close(
        fit.log_likelihood(),
        Garch::igarch(1, 1).student_t().fit(&dem_gbp()).unwrap().log_likelihood(),
        1e-11,
    );
    assert!(fit.standard_errors().unwrap().iter().all(Option::is_some));
}

#[test]
fn degrees_of_freedom_at_either_end_have_a_note() {
    let mut rng = stream(1, 0);
    let uniform: Vec<f64> = (0..1000).map(|_| open_uniform(&mut rng)).collect();
    let thin = Garch::new(1, 1).student_t().fit(&uniform).unwrap();
    assert_note(&thin, NoteKind::OnBound, "nu ran to infinity");
    assert_eq!(thin.parameters()[4].status, ParameterStatus::OnBound);
    assert!((thin.log_likelihood() - Garch::new(1, 1).fit(&uniform).unwrap().log_likelihood()).abs() < 1e-5);
    let cauchy = StudentT::new(0.0, 1.0, 1.0).unwrap().sample(&mut rng, 1000).unwrap();
    assert_note(&Garch::new(1, 1).student_t().fit(&cauchy).unwrap(), NoteKind::OnBound, "no finite variance");
}

#[test]
fn a_power_below_one_is_found_and_has_a_note() {
    let truth = [("mu", 0.05), ("omega", 0.05), ("alpha1", 0.15), ("gamma1", 0.3), ("beta1", 0.82), ("delta", 0.6)];
    let fit = Garch::aparch(1, 1).fit(&simulate(&given(&Garch::aparch(1, 1), &truth), 10_000, 1)).unwrap();
    assert_note(&fit, NoteKind::Inference, "direct search");
    assert!((fit.parameter("delta").unwrap() - 0.6).abs() < 3.0 * fit.standard_error("delta").unwrap());
}

#[test]
fn prices_given_for_returns_have_a_note() {
    let prices = super::column("us_stocks.csv", "KO");
    assert_note(&Garch::new(1, 1).fit(&prices).unwrap(), NoteKind::Data, "prices");
}

#[test]
fn unusable_series_are_refused() {
    let (model, mut returns) = (Garch::new(1, 1), stock("KO"));
    assert_refused(model.fit(&returns[..19]), "found 19, need at least 20");
    assert_refused(model.fit(&[0.01; 500]), "constant");
    let mut fit = model.fit(&returns).unwrap();
    let before = fit.clone();
    assert_refused(fit.update(f64::NAN), "the return is NaN");
    assert_refused(fit.update(1e200), "overflow");
    assert_eq!(fit, before);
    returns[17] = f64::NAN;
    assert_refused(model.fit(&returns), "returns[17] is NaN");
}
