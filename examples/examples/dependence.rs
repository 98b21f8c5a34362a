//! Which copula describes these losses? Ranks the families, tests the best, and sets fitted A(t) beside CFG.

use std::process::ExitCode;

use clap::{Parser, ValueEnum};
use tailrisk::copula::{Copula, CopulaRanking, Correlation, CramerVonMises, PickandsEstimator};
use tailrisk::prelude::*;
use tailrisk::{Cell, Criterion, Result, Table, plot};
use tailrisk_examples::{Input, Output, run, without_repeats};

/// Fits and ranks copula families on daily losses. With no file it uses the DAX and the CAC.
#[derive(Parser)]
struct Args {
    #[command(flatten)]
    input: Input,
    /// The file holds the losses themselves; without a file, the Danish fire losses to buildings and contents
    #[arg(long, conflicts_with_all = ["holds_returns", "holds_percent"])]
    losses: bool,
    /// Families to compare, such as t,gumbel,survival_clayton [default: all that suit the data]
    #[arg(long, value_delimiter = ',')]
    families: Vec<CopulaFamily>,
    /// What ranks the families
    #[arg(long, value_enum, default_value_t = Rank::Aic)]
    rank_by: Rank,
    /// The side of the upper corner, for --rank-by tail
    #[arg(long, default_value_t = 0.10)]
    tail_fraction: f64,
    /// Use the residuals of a GARCH(1,1) for each series. Standard errors and the test assume independent days
    #[arg(long)]
    filter: bool,
    /// Bootstrap replicates of the goodness-of-fit test; 0 skips it
    #[arg(long, default_value_t = 199)]
    replicates: usize,
    /// The seed of the bootstrap
    #[arg(long, default_value_t = 1)]
    seed: u64,
    #[command(flatten)]
    output: Output,
}

#[derive(Clone, Copy, ValueEnum)]
enum Rank {
    Aic,
    Bic,
    /// The distance to the empirical copula where all losses are large
    Tail,
}

fn main() -> ExitCode {
    run(report)
}

fn report(args: Args) -> Result<()> {
    let losses = if args.losses {
        with_every_loss(&args.input.losses("danish_fire.csv", &["building", "contents"])?)?
    } else {
        args.input.returns("eu_indices.csv", &["DAX", "CAC"])?.scaled(-1.0)?
    };
    let losses = if args.filter { residuals(&losses)? } else { losses };
    let selection =
        if args.families.is_empty() { CopulaSelection::standard() } else { CopulaSelection::new(args.families) };
    let ranking = match args.rank_by {
        Rank::Aic => selection.criterion(Criterion::Aic),
        Rank::Bic => selection.criterion(Criterion::Bic),
        Rank::Tail => selection.tail_distance(args.tail_fraction),
    }
    .fit(&losses)?;
    let best = ranking.best();
    let families = without_repeats(&ranking, &losses.to_string());
    let estimates = without_repeats(best, &format!("{losses}\n{families}"));
    println!("\nThe copulas describe losses, so the upper tail holds joint crashes.\n\n{families}\n\n{estimates}");
    args.output.shown_table("families", "Copula families, best first", &ranking.table())?;
    let mut report = Report::new("Dependence of losses")
        .with_answer("Best copula", best.copula().name().into(), &format!("of {} families", ranking.fits().len()))
        .with_answer(
            "Kendall's tau",
            Cell::Fixed(best.copula().kendall_tau()?, 2),
            "0 is independence, and 1 is lockstep",
        );
    if let Ok(tail) = best.copula().upper_tail_dependence() {
        report = report.with_answer(
            "Joint crashes",
            Cell::Percent(tail, 0),
            "the chance of one extreme loss, given another",
        );
    }
    if args.replicates > 0 {
        let test = CramerVonMises::new().replicates(args.replicates).seed(args.seed).run(best)?;
        println!("\n{test}");
        report = report.with_answer(
            "Test of fit",
            Cell::PValue(test.test.p_value),
            "a p-value below 0.05 rejects the copula",
        );
    }
    describe_pair(&losses.select(&losses.names()[..2])?, &ranking, &args.output)?;
    args.output.report(|| {
        let summary = best.summary();
        let report = report.with_table("Estimates of the best copula", summary.table()).with_notes(&summary.notes());
        Ok(report.with_fact("Model", &best.name()).with_fact("Seed", &args.seed.to_string()).with_data(&losses))
    })
}

/// In a table of events, a zero says that the event caused no loss of that type. Such rows would be a pile of ties.
fn with_every_loss(events: &Panel) -> Result<Panel> {
    let columns = events.columns()?.into_iter().map(|column| column.iter().map(|&x| (x != 0.0).then_some(x)));
    let kept = Panel::with_gaps(events.names().iter().zip(columns))?.complete_rows()?;
    println!("Rows with a loss of every type: {kept}");
    Ok(kept)
}

fn residuals(losses: &Panel) -> Result<Panel> {
    let filter = |name: &String| {
        let fit = Garch::new(1, 1).student_t().fit(losses.column(name)?).map_err(|error| error.at(name))?;
        Ok((name.clone(), fit.standardized_residuals().to_vec()))
    };
    let residuals = Panel::new(losses.names().iter().map(filter).collect::<Result<Vec<_>>>()?)?;
    losses.dates().into_iter().try_fold(residuals, Panel::with_dates)
}

/// The correlations of two series, and the Pickands function of each extreme-value family beside the CFG estimate.
fn describe_pair(pair: &Panel, ranking: &CopulaRanking, output: &Output) -> Result<()> {
    println!("\n{}", pair.names().join(" and "));
    for measure in [Correlation::pearson, Correlation::spearman, Correlation::kendall] {
        println!("{}", measure(pair.column_at(0)?, pair.column_at(1)?)?);
    }
    let cfg = PickandsEstimator::Cfg.fit(pair)?;
    let families = ["gumbel", "galambos", "husler_reiss", "gumbel_a", "tawn"].map(str::parse);
    let extreme = CopulaSelection::new(families.into_iter().collect::<Result<Vec<_>>>()?).fit(pair)?;
    let copulas: Vec<&dyn Copula> = extreme.fits().iter().map(|fit| fit.copula() as _).collect();

    let mut table = Table::new(["t", "CFG"].map(String::from).into_iter().chain(copulas.iter().map(|c| c.name())));
    for t in (1..10).map(|k| f64::from(k) / 10.0) {
        let fitted = copulas.iter().filter_map(|copula| copula.as_pickands()).map(|curve| curve.pickands(t));
        let values: Vec<f64> = [cfg.pickands(t)].into_iter().chain(fitted).collect::<Result<_>>()?;
        table.push([Cell::Fixed(t, 1)].into_iter().chain(values.into_iter().map(|a| Cell::Fixed(a, 4))));
    }
    println!("\nPickands function A(t): 1 is independence, max(t, 1 - t) is perfect dependence\n{table}");

    output.table("pickands", &table)?;
    output.shown_figure("pickands", || plot::pickands(&[cfg], &copulas))?;
    output.shown_figure("pseudo_observations", || plot::pseudo_observations(pair))?;
    output.shown_figure("level_curves", || plot::level_curves(pair, &ranking.best().copula().pair(0, 1)?))
}
