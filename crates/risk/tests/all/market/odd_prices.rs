//! Halts, ticks, cash, bad prices and wrong units.

use super::*;

/// The returns with those of the first series passed through `edit(row, return)`.
fn with_first(returns: &Panel, edit: impl Fn(usize, f64) -> f64) -> Panel {
    let mut columns: Vec<Vec<f64>> = returns.columns().unwrap().into_iter().map(<[f64]>::to_vec).collect();
    columns[0].iter_mut().enumerate().for_each(|(row, r)| *r = edit(row, *r));
    Panel::from_columns(columns).unwrap()
}

#[test]
fn a_halt_is_neither_riskless_nor_explosive() {
    let returns = simulated(1000, 1, 1);
    let book = Portfolio::equal_weights(&returns);
    for model in main_models().iter().filter(|model| !model.name().contains("DCC")) {
        let over = |returns: &Panel, days| es(&model.fit(returns).unwrap().forecast_over(&book, days).unwrap());
        let inside = with_first(&returns, |row, r| if (500..545).contains(&row) { 0.0 } else { r });
        assert_within(over(&inside, 10), over(&returns, 10), 1.2, &model.name());
        let at_end = with_first(&returns, |row, r| if row >= 955 { 0.0 } else { r });
        assert_within(over(&at_end, 1), over(&returns.rows(..955).unwrap(), 1), 2.0, &model.name());
        note_of(&tomorrow(model, &at_end).notes(), NoteKind::Stale, "x1");
    }
}

#[test]
fn a_price_in_coarse_ticks_has_the_risk_of_its_moves() {
    let ticked =
        as_quoted(&simulated(1000, 2, 2), |_, j, price| Some(if j == 0 { (price / 3.0).round() } else { price }));
    let sample = Portfolio::equal_weights(&ticked).losses(&ticked).unwrap().expected_shortfall(Level::P97_5).unwrap();
    for model in main_models() {
        let forecast = tomorrow(&model, &ticked);
        assert_within(es(&forecast), sample, 1.7, &model.name());
        note_of(&forecast.notes(), NoteKind::Stale, "x1");
    }
}

#[test]
fn cash_only_dilutes_a_book() {
    let returns = simulated(800, 3, 3);
    for model in main_models() {
        let others = es(&tomorrow(&model, &returns.select(["x2", "x3"]).unwrap()));
        assert_within(
            es(&tomorrow(&model, &with_first(&returns, |_, _| 0.0))),
            others * 2.0 / 3.0,
            1.03,
            &model.name(),
        );
    }
}

#[test]
fn every_model_names_a_bad_price_and_the_default_leaves_it_out() {
    let returns = simulated(800, 3, 4);
    let clean = es(&tomorrow(&Recommended::new(), &returns));
    let errors: [fn(usize) -> f64; 3] = [
        |row| if row == 797 { 100.0 } else { 1.0 },
        |row| if row == 797 { 1.4 } else { 1.0 },
        |row| if row >= 797 { 0.5 } else { 1.0 },
    ];
    for error in errors {
        let spoiled = as_quoted(&returns, |row, j, price| Some(if j == 0 { price * error(row) } else { price }));
        for model in main_models() {
            let note = note_of(&model.fit(&spoiled).unwrap().notes(), NoteKind::SuspectMove, "x1");
            assert_eq!(*note.dates().unwrap().start(), day(797));
        }
        assert_within(es(&tomorrow(&Recommended::new(), &spoiled)), clean, 1.1, "in the window");
        for fitted_days in [780, 797] {
            let mut fit = Recommended::new().fit(&spoiled.rows(..fitted_days).unwrap()).unwrap();
            fit.catch_up(&spoiled).unwrap();
            assert_within(
                es(&fit.forecast(&Portfolio::equal_weights(&spoiled)).unwrap()),
                clean,
                1.15,
                &format!("after a fit to {fitted_days} days"),
            );
        }
        for real in [Recommended::new().real_move("x1", day(797)), Recommended::new().all_moves_real()] {
            let of_first = |returns: &Panel| {
                es(&real.fit(returns).unwrap().forecast(&Portfolio::from_weights([1.0, 0.0, 0.0]).unwrap()).unwrap())
            };
            assert!(of_first(&spoiled) > 1.5 * of_first(&returns));
        }
    }
}

#[test]
fn a_real_crash_raises_the_risk_even_at_the_ratio_of_a_split() {
    let ratio = |seed| {
        let returns = simulated(800, 3, seed);
        let calm = es(&tomorrow(&Recommended::new(), &returns));
        let one = as_quoted(&returns, |row, j, price| Some(if j == 0 && row == 800 { 0.7 * price } else { price }));
        let all = as_quoted(&returns, |row, _, price| Some(if row == 800 { 0.5 * price } else { price }));
        assert!(es(&tomorrow(&Recommended::new(), &one)) > 1.3 * calm);
        es(&tomorrow(&Recommended::new(), &all)) / calm
    };
    // From one sample to another it runs from 2.5 to 5.
    assert!((1..=5).map(ratio).sum::<f64>() / 5.0 > 3.0);
}

#[test]
fn prices_and_percent_are_noticed_by_every_model() {
    let returns = simulated(500, 3, 6);
    let (prices, book) = (prices_of(&returns, |_, _, price| Some(price)), Portfolio::equal_weights(&returns));
    for model in main_models() {
        let told = model.fit(&prices).map_or_else(|error| error.to_string(), |fit| format!("{:?}", fit.notes()));
        assert!(told.contains("prices"), "{}: {told}", model.name());
        assert!(
            model
                .fit(&returns.scaled(100.0).unwrap())
                .unwrap()
                .notes()
                .iter()
                .any(|note| note.kind() == NoteKind::Unit)
        );
        let mut fit = model.fit(&returns).unwrap();
        let before = risk_of(&fit, &book, Level::P95);
        assert!(fit.update(&prices.row(500).unwrap()).unwrap_err().to_string().contains("prices"));
        assert_eq!(risk_of(&fit, &book, Level::P95), before);
    }
}

#[test]
fn a_market_that_lags_is_named_and_the_default_allows_for_it() {
    let news = Normal::new(0.0, 0.01).unwrap().sample(&mut Xoshiro256PlusPlus::seed_from_u64(7), 2001).unwrap();
    let returns = Panel::new([("west", &news[1..]), ("east", &news[..2000])]).unwrap();
    for model in main_models() {
        note_of(&model.fit(&returns).unwrap().notes(), NoteKind::Asynchronous, "east");
    }
    let fit = Recommended::new().fit(&returns).unwrap();
    let volatility = |days| fit.forecast_over(&Portfolio::equal_weights(&returns), days).unwrap().volatility().unwrap();
    // Nine days' news reach both markets, and two days' reach one. Without the lag the ratio would be √10.
    assert_within(volatility(10) / volatility(1), 19f64.sqrt(), 1.15, "ten days' volatility over one day's");
}

#[test]
fn a_forecast_out_of_all_proportion_says_so() {
    let process =
        Garch::egarch(1, 1).zero_mean().fix("omega", -0.45).fix("alpha1", 0.3).fix("gamma1", -0.15).fix("beta1", 0.95);
    let returns = simulated(800, 1, 8);
    let mut fit = FilteredHistorical::new(process).fit(&returns).unwrap();
    fit.update(&[-0.3]).unwrap();
    let forecast = fit.forecast(&Portfolio::equal_weights(&returns)).unwrap();
    assert!(forecast.volatility().unwrap() > 1.0 && forecast.to_string().contains("implausible"), "{forecast}");
}

#[test]
fn a_volatile_month_is_not_taken_for_percent() {
    let is_doubted = |days_apart: usize, scale: f64| {
        let returns =
            Panel::from_columns([(0..120).map(|row| scale * f64::from(row).sin()).collect::<Vec<_>>()]).unwrap();
        let returns = returns.with_dates((0..120).map(|row| day(days_apart * row)).collect::<Vec<_>>()).unwrap();
        Historical::new().fit(&returns).unwrap().notes().iter().any(|note| note.to_string().contains("like percent"))
    };
    assert_eq!([is_doubted(1, 0.2), is_doubted(30, 0.2), is_doubted(30, 5.0)], [true, false, true]);
}
