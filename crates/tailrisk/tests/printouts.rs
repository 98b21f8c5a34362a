//! Printouts speak of series by name and of days by date, and say each thing once.
#![allow(clippy::unwrap_used)]

use std::time::Duration;

use rand_xoshiro::Xoshiro256PlusPlus;
use tailrisk::backtest::{Comparison, RollingReport};
use tailrisk::copula::{JointModel, MarginFamily};
use tailrisk::prelude::*;
use tailrisk::rand::SeedableRng;
use tailrisk::{Date, Normal, Note, NoteKind, Result};

fn draws(seed: u64) -> Vec<f64> {
    Normal::new(0.0, 0.01).unwrap().sample(&mut Xoshiro256PlusPlus::seed_from_u64(seed), 500).unwrap()
}

fn dates(count: u64, step: u64) -> Vec<Date> {
    (0..count).map(|i| Date::constant(2020, 1, 1) + Duration::from_secs(86_400 * step * i)).collect()
}

#[test]
fn a_correlation_prints_by_its_series_and_answers_to_both_names() -> Result<()> {
    let panel = Panel::new([("DAX", draws(1)), ("CAC", draws(2)), ("1", draws(3))])?;
    let fit = GaussianCopula::family().fit(&panel)?;
    let printed = fit.to_string();
    assert!(printed.contains("rho[DAX,CAC]") && printed.contains(r#"rho[DAX,"1"]"#) && !printed.contains("rho[0"));
    assert_eq!(fit.parameters()[0].name, "rho[0,1]");
    assert_eq!(fit.summary().coefficients()[0].parameter.name, "rho[0,1]");
    assert_eq!(fit.parameter("rho[0,1]")?, fit.parameter("rho[DAX,CAC]")?);
    assert_eq!(fit.standard_error("rho[1,2]")?, fit.standard_error(r#"rho[CAC,"1"]"#)?);
    assert!(fit.parameter("nu").unwrap_err().to_string().contains("rho[DAX,CAC]"));
    Ok(())
}

#[test]
fn an_outlier_is_named_by_its_date() -> Result<()> {
    let mut jumpy = draws(1);
    jumpy[31] = -0.2;
    let (days, garch) = (dates(500, 1), Garch::new(1, 1).student_t());
    let is_dated = |notes: Vec<Note>| notes.iter().any(|note| note.message().contains("the return of 2020-02-01 is"));
    let fit = garch.fit(&jumpy)?;
    assert!(fit.to_string().contains("return 32 of 500 is") && fit.clone().with_dates(&days[1..]).is_err());
    let fit = fit.with_dates(&days)?;
    assert!(is_dated(fit.notes()));
    #[cfg(feature = "serde")]
    assert!(is_dated(tailrisk::store::from_json::<GarchFit>(&tailrisk::store::to_json(&fit)?)?.notes()));

    let panel = Panel::new([("jumpy", jumpy.clone()), ("calm", draws(2))])?.with_dates(days.clone())?;
    assert!(is_dated(MultivariateGarch::ccc().filters(garch.clone()).fit(&panel)?.notes()));
    assert!(is_dated(BookGarch::new(garch.clone(), &Portfolio::new(&panel, [1.0, 0.0])?).fit(&panel)?.notes()));
    // With gaps before it, the day's place among the returns is not its row.
    let holed = jumpy.iter().enumerate().map(|(row, &r)| (![0, 1, 9].contains(&row)).then_some(r));
    let panel = Panel::with_gaps([("holed", holed)])?.with_dates(days)?;
    assert!(is_dated(FilteredHistorical::new(garch).fit(&panel)?.notes()));
    Ok(())
}

#[test]
fn without_dates_an_outlier_is_named_by_its_series_and_its_place() -> Result<()> {
    let mut jumpy = draws(1);
    jumpy[31] = -0.2;
    let (panel, garch) = (Panel::new([("jumpy", jumpy), ("calm", draws(2))])?, Garch::new(1, 1).student_t());
    let notes = [
        MultivariateGarch::ccc().filters(garch.clone()).fit(&panel)?.notes(),
        FilteredHistorical::new(garch).fit(&panel)?.notes(),
    ];
    let is_named = |note: &Note| note.message().contains("jumpy") && note.message().contains("return 32 of 500 is");
    assert!(notes.iter().all(|notes| notes.iter().any(is_named)), "{notes:?}");
    Ok(())
}

#[test]
fn a_column_that_others_determine_is_named() -> Result<()> {
    let sum = draws(1).iter().zip(draws(2)).map(|(a, b)| a + b).collect();
    let panel = Panel::new([("DAX", draws(1)), ("CAC", draws(2)), ("both", sum)])?;
    let model = JointModel::new([MarginFamily::parametric(Normal::family())], GaussianCopula::family());
    assert!(model.fit(&panel).unwrap_err().to_string().starts_with(r#"column "both" is determined"#));
    Ok(())
}

#[test]
fn notes_on_gaps_and_halts_count_in_the_step_of_the_data() -> Result<()> {
    let edited =
        |edit: fn(usize, f64) -> Option<f64>, seed| draws(seed).into_iter().zip(0..).map(move |(r, i)| edit(i, r));
    for (step, noun) in [(1, "days"), (7, "weeks"), (30, "months")] {
        let columns = [
            ("halted", edited(|i, r| Some(if (100..112).contains(&i) { 0.0 } else { r }), 1)),
            ("sparse", edited(|i, r| (i % 2 == 1).then_some(r), 2)),
            ("delisted", edited(|i, r| (i < 480).then_some(r), 3)),
        ];
        let panel = Panel::with_gaps(columns)?.with_dates(dates(500, step))?;
        let notes = format!("{:?}", [Historical::new().fit(&panel)?.notes(), panel.complete_rows()?.notes()]);
        for words in ["unchanged for 12 #", "all its #", "of 499 # since", "no quote for 20 #", "# left out"] {
            assert!(notes.contains(&words.replace('#', noun)), "{words} in {notes}");
        }
        assert_eq!(
            notes.contains(&format!("of a forecast or a backtest is a {}", noun.trim_end_matches('s'))),
            step > 1
        );
    }
    Ok(())
}

#[test]
fn close_tail_fractions_have_different_names() {
    for (fraction, words) in [(0.1, "tails on 10%"), (0.1004, "tails on 10.04%"), (0.07, "tails on 7%")] {
        assert!(CopulaGarch::unfiltered(Margins::gpd_tails(fraction), GumbelCopula::family()).name().contains(words));
    }
}

#[test]
fn a_comparison_names_days_by_their_dates() -> Result<()> {
    let run = |name: &str, loss: f64| {
        let (mut losses, mut es) = (draws(1), vec![0.03; 500]);
        (losses[2], es[31]) = (loss, 0.0);
        let days = Panel::new([("loss", losses), ("var", vec![0.02; 500]), ("es", es)])?.with_dates(dates(500, 1))?;
        RollingReport::from_panel(name, &days, "loss", &[(Level::P99, "var", Some("es"))])
    };
    assert!(Comparison::new([run("ours", 0.0)?])?.to_string().contains("first on 2020-02-01"));
    let error = Comparison::new([run("ours", 0.0)?, run("theirs", 0.01)?]).unwrap_err();
    assert!(error.to_string().contains("on 2020-01-03"));
    Ok(())
}

#[test]
fn rows_are_called_days_only_if_they_are() -> Result<()> {
    let losses = Panel::new([("total", [1.0, 2.0, 3.0])])?;
    assert_eq!(losses.to_string(), "3 rows of total");
    for (step, noun) in [(1, "days"), (7, "weeks"), (31, "months"), (366, "years"), (12, "rows")] {
        assert!(losses.clone().with_dates(dates(3, step))?.to_string().starts_with(&format!("3 {noun} of")));
    }
    Ok(())
}

#[test]
fn a_note_is_printed_once() {
    let note = Note::new(NoteKind::Data, "ties");
    let forecast = Forecast::from_law(Normal::STANDARD).with_notes([note.clone(), note]);
    assert_eq!(forecast.to_string().matches("ties").count(), 1);
}
