//! Prices in; tomorrow's VaR and ES out, with a rolling backtest that says whether to trust them.

use std::process::ExitCode;

use clap::{Parser, ValueEnum};
use tailrisk::prelude::*;
use tailrisk::risk::{CopulaGarchFit, RecommendedFit};
use tailrisk::{AnyForecaster, AnyRiskModel, Date, Result, plot};
use tailrisk_examples::{Input, Output, Progress, forecast_table, run, without_repeats};

/// Tomorrow's VaR and ES of a portfolio, and their backtest
#[derive(Parser)]
struct Args {
    #[command(flatten)]
    input: Input,
    /// One weight for each column, negative for a short position [default: equal weights]
    #[arg(long, value_delimiter = ',', allow_hyphen_values = true)]
    weights: Vec<f64>,
    /// Confidence levels
    #[arg(long, value_delimiter = ',', default_value = "0.95,0.975,0.99")]
    levels: Vec<Level>,
    /// Another model, such as "filtered_historical(gjr(1, 1))"; its text also holds its draws and seed
    #[arg(long, value_name = "TEXT", conflicts_with_all = ["CopulaFlags", "real", "draws", "seed"])]
    model: Option<AnyRiskModel>,
    /// A move that looks like an error in the data, but is real; may be repeated
    #[arg(long, value_name = "NAME:YYYY-MM-DD", value_parser = real_move)]
    real: Vec<(String, Date)>,
    /// Also print the model's parameters, every test and every note
    #[arg(long)]
    details: bool,
    /// Keep only the days on which every series is quoted
    #[arg(long)]
    complete_rows: bool,
    /// Days in each fit [default: 1000, or half of a shorter file]
    #[arg(long)]
    window: Option<usize>,
    /// Let the window grow from its first length instead of moving
    #[arg(long)]
    growing: bool,
    /// Days between refits in the backtest
    #[arg(long, default_value_t = 20)]
    refit_every: usize,
    /// Simulated scenarios for each forecast [default: the model's own]
    #[arg(long)]
    draws: Option<usize>,
    /// Seed of the simulation
    #[arg(long, default_value_t = 1)]
    seed: u64,
    #[command(flatten)]
    output: Output,
    #[command(flatten)]
    copula: Option<CopulaFlags>,
}

#[derive(clap::Args)]
#[command(about = None, long_about = None, next_help_heading = "A copula model on complete rows, in place of the default")]
struct CopulaFlags {
    /// Copula of the losses, such as gaussian, gumbel, gumbel_a or survival_clayton [default: student_t]
    #[arg(long)]
    copula: Option<CopulaFamily>,
    /// Law of each series' standardised loss
    #[arg(long, value_enum, default_value = "gpd")]
    margins: MarginChoice,
    /// Share of the days in each GPD tail
    #[arg(long, default_value_t = 0.10)]
    tail_fraction: f64,
    /// Fit the copula to the days with a loss in the tail only (the region likelihood)
    #[arg(long)]
    region: bool,
    /// Innovations of the GARCH(1,1) filters
    #[arg(long, value_enum, default_value = "t")]
    innovations: InnovationChoice,
}

#[derive(Clone, Copy, ValueEnum)]
enum MarginChoice {
    Gpd,
    Empirical,
    Normal,
    T,
    Gamma,
}

#[derive(Clone, Copy, ValueEnum)]
enum InnovationChoice {
    Normal,
    T,
}

fn real_move(text: &str) -> std::result::Result<(String, Date), String> {
    let (name, date) = text.rsplit_once(':').ok_or("expected a name, a colon and a date")?;
    Ok((name.into(), date.parse().map_err(|error| format!("{error}"))?))
}

impl CopulaFlags {
    fn model(&self) -> CopulaGarch {
        let filter = match self.innovations {
            InnovationChoice::Normal => Garch::new(1, 1),
            InnovationChoice::T => Garch::new(1, 1).student_t(),
        };
        let margins = match self.margins {
            MarginChoice::Gpd => Margins::gpd_tails(self.tail_fraction),
            MarginChoice::Empirical => Margins::empirical(),
            MarginChoice::Normal => Margins::normal(),
            MarginChoice::T => Margins::student_t(),
            MarginChoice::Gamma => Margins::shifted_gamma(),
        };
        let copula = self.copula.clone().unwrap_or_else(StudentCopula::family);
        let copula = if self.region { copula.region_likelihood(self.tail_fraction) } else { copula };
        CopulaGarch::new(filter, margins, copula)
    }
}

impl Args {
    fn model(&self) -> AnyRiskModel {
        match (&self.model, &self.copula) {
            (Some(model), _) => model.clone(),
            (None, Some(flags)) => {
                self.draws.into_iter().fold(flags.model(), CopulaGarch::draws).seed(self.seed).boxed()
            }
            (None, None) => {
                let model =
                    self.real.iter().fold(Recommended::new(), |model, (name, date)| model.real_move(name, *date));
                self.draws.into_iter().fold(model, Recommended::draws).seed(self.seed).boxed()
            }
        }
    }

    fn returns(&self) -> Result<Panel> {
        // With no file: the euro rates, or the stocks that the other flags speak of.
        let mut packaged = [("euro_rates.csv", &[][..]), ("us_stocks.csv", &["AAPL", "JPM", "KO", "XOM"][..])];
        if self.copula.is_some() || self.weights.len() == 4 {
            packaged.reverse();
        }
        let read = |(file, columns)| self.input.read(file, columns);
        let quotes = read(packaged[0]).or_else(|error| read(packaged[1]).map_err(|_| error))?;
        if self.complete_rows || self.copula.is_some() {
            self.input.returns_of(&quotes)
        } else {
            self.input.ragged_returns_of(&quotes)
        }
    }
}

/// The parameters and notes of the default model or a copula model, and the notes of any other.
fn details(fit: &AnyForecaster) -> String {
    match (fit.downcast_ref::<RecommendedFit>(), fit.downcast_ref::<CopulaGarchFit>()) {
        (Some(fit), _) => fit.to_string(),
        (_, Some(fit)) => fit.to_string(),
        _ => fit.notes().iter().map(|note| format!("Note: {note}\n")).collect(),
    }
}

fn main() -> ExitCode {
    run(report)
}

fn report(args: Args) -> Result<()> {
    let model = args.model();
    let returns = args.returns()?;
    let book = match &args.weights[..] {
        [] => Portfolio::equal_weights(&returns),
        weights => Portfolio::new(&returns, weights)?,
    };
    let days = returns.row_count();
    let window = args.window.unwrap_or(days.div_ceil(2).min(1000));
    let rolling = if args.growing { Rolling::growing(window) } else { Rolling::window(window) };

    // The backtest runs first, so that a window longer than the data is refused before any output.
    let bar = Progress::new("backtest");
    let backtest = rolling
        .refit_every(args.refit_every)
        .levels(&args.levels)
        .on_progress(move |progress| bar.set(progress.done, progress.total))
        .run(&model, &returns, &book)?;

    let fitted_days = if args.growing { days } else { window };
    let fit = model.fit(&returns.last_rows(fitted_days)?)?;
    let tomorrow = fit.forecast(&book)?;
    let mut printed = format!("{returns}\n");
    let mut print = |part: &dyn std::fmt::Display| {
        let text = without_repeats(part, &printed);
        println!("{text}\n");
        printed += &format!("{text}\n");
    };
    print(&tomorrow.at_levels(&args.levels));
    if args.details {
        print(&details(&fit));
        print(&backtest);
    } else {
        print(&backtest.verdict());
    }

    args.output.table("forecast", &forecast_table(&tomorrow, &args.levels)?)?;
    args.output.table("backtest", &backtest.table())?;
    args.output.figure("loss_distribution", || plot::loss_distribution(&tomorrow, &args.levels))?;
    for level in backtest.levels() {
        args.output.figure(&format!("backtest_{}", level.confidence()), || plot::backtest(&backtest, level))?;
    }
    args.output.report(|| {
        let report = Report::forecast(&tomorrow, &args.levels, &model)?.with_backtest(&backtest).with_data(&returns);
        let weights = if args.weights.is_empty() { "equal".into() } else { format!("{:?}", args.weights) };
        Ok(report.with_fact("Fitted to", &format!("the last {fitted_days} days")).with_fact("Weights", &weights))
    })
}
