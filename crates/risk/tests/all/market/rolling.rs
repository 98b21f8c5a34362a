//! The models in the rolling engine.

use tailrisk_backtest::{Alternative, Rolling, RollingReport};

use super::*;

#[test]
fn violations_are_nominal_on_data_from_the_model() {
    let returns = simulated(9000, 2, 1);
    let model = CopulaGarch::new(Garch::new(1, 1).student_t(), Margins::gpd_tails(0.1), StudentCopula::family());
    let rolling = Rolling::window(1500).refit_every(250).levels([Level::P90, Level::P95, Level::P99]);
    let report = rolling.run(&model.draws(20_000), &returns, &Portfolio::new(&returns, [1.0, -0.4]).unwrap()).unwrap();
    for level in report.levels() {
        let violations = report.series(level).unwrap().violations();
        assert!(violations.binomial(Alternative::TwoSided).p_value > 0.01, "{report}");
    }
}

#[test]
fn no_forecast_sees_its_own_day_or_a_later_one() {
    const CHANGED: usize = 412;
    let returns = simulated(420, 3, 2);
    let tripled_from = |r: &[f64]| r.iter().enumerate().map(|(t, r)| if t < CHANGED { *r } else { 3.0 * r }).collect();
    let changed = Panel::from_columns(returns.columns().unwrap().into_iter().map::<Vec<f64>, _>(tripled_from)).unwrap();
    let book = Portfolio::equal_weights(&returns);
    for model in every_model(&book) {
        let forecasts = |returns: &Panel| {
            let report = Rolling::window(400).refit_every(6).levels([Level::P95]).run(&model, returns, &book).unwrap();
            report.series(Level::P95).unwrap().expected_shortfall().unwrap().to_vec()
        };
        let (before, after) = (forecasts(&returns), forecasts(&changed));
        assert_eq!(before[..=CHANGED - 400], after[..=CHANGED - 400], "{}", model.name());
        assert_ne!(before, after, "{}", model.name());
    }
}

#[test]
fn dated_books_are_matched_by_name_and_share_one_run() {
    let returns = as_quoted(&simulated(460, 3, 3), |row, j, price| (j < 2 || row > 380).then_some(price));
    let early = (day(411), Portfolio::named([("x2", 1.0), ("x1", -0.5)]).unwrap());
    let changing = vec![early, (day(431), Portfolio::named([("x3", 2.0)]).unwrap())];
    let (unknown, steady) = (
        vec![(day(401), Portfolio::named([("x9", 1.0)]).unwrap())],
        vec![(day(0), Portfolio::named([("x1", 1.0)]).unwrap())],
    );
    let rolling = Rolling::window(400).refit_every(25).levels([Level::P95]);
    for model in &main_models()[..4] {
        let reports = rolling.run_books(model, &returns, [&changing, &unknown, &steady]).unwrap();
        assert!(reports[1].as_ref().unwrap_err().to_string().contains("x9"));
        assert_eq!(reports[0], rolling.run(model, &returns, &changing));
        assert_eq!(reports[2], rolling.run(model, &returns, &steady));

        let (report, r) = (reports[0].as_ref().unwrap(), |row, j| returns.value(row, j).unwrap());
        assert_eq!(report.dates().unwrap()[0], day(411));
        assert_eq!((report.losses()[19], report.losses()[20]), (0.5 * r(429, 0) - r(429, 1), -2.0 * r(430, 2)));
    }
}

#[test]
fn a_fixed_book_holds_a_series_only_while_it_is_quoted() {
    let returns =
        as_quoted(&simulated(600, 2, 4), |row, j, price| (j == 0 || (420..500).contains(&row)).then_some(price));
    let report =
        Rolling::window(400).run(&Historical::new(), &returns, &Portfolio::from_weights([1.0, 1.0]).unwrap()).unwrap();
    let is_held = |row: usize| report.losses()[row - 400] != -returns.value(row, 0).unwrap();
    assert!(!is_held(438) && is_held(439) && is_held(498));
    assert!(report.incidents().iter().all(|incident| !incident.kind.is_failure()));
    assert!(report.verdict().to_string().contains("held only while quoted"));
}

#[test]
fn each_refit_has_its_own_draws() {
    // Every window holds the same days, so only the draws can differ.
    let once = simulated(100, 2, 5);
    let returns = Panel::from_columns(once.columns().unwrap().into_iter().map(|column| column.repeat(4))).unwrap();
    let model = CopulaGarch::unfiltered(Margins::normal(), GaussianCopula::family()).draws(1000);
    let rolling = Rolling::window(100).refit_every(100).levels([Level::P95]);
    let report = rolling.run(&model, &returns, &Portfolio::equal_weights(&returns)).unwrap();
    let var = report.series(Level::P95).unwrap().value_at_risk();
    assert!(var[0] == var[99] && (var[0] / var[100] - 1.0).abs() > 1e-4 && (var[100] / var[200] - 1.0).abs() > 1e-4);
}

#[test]
fn a_growing_window_grows_between_refits_until_it_is_full() {
    let returns = simulated(330, 2, 6);
    let book = Portfolio::equal_weights(&returns);
    for model in [Historical::new().boxed(), Parametric::normal().boxed(), Aggregated::hybrid().boxed()] {
        let rolling = Rolling::growing(250).growing_to(300).refit_every(25).levels([Level::P95]);
        let report = rolling.run(&model, &returns, &book).unwrap();
        for (row, var) in report.rows().zip(report.series(Level::P95).unwrap().value_at_risk()) {
            // In a full window, a static law stays as it is until the next refit.
            let row = if row > 300 && model.name() == "static normal" { row - row % 25 } else { row };
            let fit = model.fit(&returns.rows(row.saturating_sub(300)..row).unwrap()).unwrap();
            assert_eq!(*var, risk_of(&fit, &book, Level::P95).value_at_risk, "{}, row {row}", model.name());
        }
    }
}

/// A model that shows the engine nothing but its full forecasts.
#[derive(Clone)]
struct InFull<T>(T);

impl Fit for InFull<CopulaGarch> {
    type Data = Panel;
    type Fitted = InFull<CopulaGarchFit>;

    fn fit(&self, returns: &Panel) -> Result<Self::Fitted> {
        self.0.fit(returns).map(InFull)
    }
}

impl RiskModel for InFull<CopulaGarch> {
    fn name(&self) -> String {
        self.0.name()
    }
}

impl Forecaster for InFull<CopulaGarchFit> {
    fn forecast(&self, book: &Portfolio) -> Result<Forecast> {
        self.0.forecast(book)
    }

    fn update(&mut self, returns: &[f64]) -> Result<()> {
        self.0.update(returns)
    }

    fn take_row(&mut self, returns: &Panel, row: usize) -> Result<()> {
        self.0.take_row(returns, row)
    }

    fn use_stream(&mut self, index: u64) {
        self.0.use_stream(index);
    }

    fn notes(&self) -> Vec<Note> {
        self.0.notes()
    }
}

#[test]
fn days_worked_out_together_have_the_figures_of_their_full_forecasts() {
    let returns = as_quoted(&simulated(560, 3, 7), |row, j, price| (j > 0 || row % 37 > 1).then_some(price));
    let book = |weights: [f64; 3]| Portfolio::new(&returns, weights).unwrap();
    let books = [book([1.0, 1.0, 1.0]), book([0.0, 2e6, -1e6]), book([1.0, 0.0, 2.0]).exact_revaluation()];
    let sides = [RollingReport::series, RollingReport::gain_series];
    for (margins, refit_every, days) in
        [(Margins::empirical(), 40, 70), (Margins::gpd_tails(0.1), usize::MAX, 160), (Margins::student_t(), 1, 3)]
    {
        let model = CopulaGarch::new(Garch::gjr(1, 1), margins, StudentCopula::family()).draws(9000);
        let rolling = Rolling::window(400).refit_every(refit_every).rows(..400 + days).both_tails();
        let rolling = rolling.levels([Level::P90, Level::P99, Level::P99_9]);
        let reports = rolling.run_books(&model, &returns, &books).unwrap();
        for (report, full) in reports.iter().zip(rolling.run_books(&InFull(model.clone()), &returns, &books).unwrap()) {
            let (report, full) = (report.as_ref().unwrap(), full.unwrap());
            assert_eq!(report.incidents(), full.incidents());
            for (level, side) in report.levels().into_iter().flat_map(|level| sides.map(|side| (level, side))) {
                let (ours, full) = (side(report, level).unwrap(), side(&full, level).unwrap());
                assert_eq!(ours.value_at_risk(), full.value_at_risk());
                assert_eq!(ours.expected_shortfall(), full.expected_shortfall());
                assert_eq!(ours.probabilities(), full.probabilities());
                assert_eq!(ours.notes(), full.notes());
                let mut volatilities = ours.volatility().unwrap().iter().zip(full.volatility().unwrap());
                assert!(volatilities.all(|(ours, full)| (ours / full - 1.0).abs() < 1e-12));
            }
        }
        // Two days are too few to order the scenarios for, and still no bit differs.
        let parts = [400..402, 402..400 + days].map(|rows| rolling.clone().rows(rows).run(&model, &returns, &books[0]));
        assert_eq!(RollingReport::merge(parts.map(Result::unwrap)), reports[0]);
    }
}
