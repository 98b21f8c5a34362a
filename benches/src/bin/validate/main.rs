//! The seeded studies behind the figures in `docs/validation`: `validate STUDY`.

mod backtest;
mod book;
mod cores;
mod dependence;
mod draws;
mod evt;
mod further_garch;
mod garch;
mod mgarch;
mod operational;
mod tails;
mod verdict;
mod vine;

use std::process::ExitCode;

type Study = fn() -> tailrisk::Result<()>;

#[rustfmt::skip]
const STUDIES: &[(&str, Study)] = &[
    ("backtest", backtest::study),
    ("verdict", verdict::study),
    ("ragged-book", book::ragged),
    ("wide-book", book::wide),
    ("few-draws", draws::narrow),
    ("few-draws-wide", draws::wide),
    ("wide-vine", vine::wide),
    ("vine-errors", vine::errors),
    ("two-cores", cores::study),
    ("mgarch-convergence", mgarch::convergence),
    ("mgarch-inference", mgarch::inference),
    ("mgarch-many-series", mgarch::many_series),
    ("mgarch-further", mgarch::further),
    ("operational", operational::study),
    ("operational-speed", operational::speed),
    ("garch", garch::study),
    ("garch-further-convergence", further_garch::convergence),
    ("garch-further-coverage", further_garch::coverage),
    ("evt", evt::study),
    ("tails", tails::plain),
    ("tails-altered", tails::altered),
    ("capital-interval", operational::coverage),
    ("joint-fits", dependence::joint_fits),
    ("dependence", dependence::study),
];

/// The most memory that the process has held, where Linux tells it.
fn peak_memory() -> String {
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    status.lines().find_map(|line| line.strip_prefix("VmHWM:")).unwrap_or("unknown").trim().into()
}

fn main() -> ExitCode {
    let wanted = std::env::args().nth(1).unwrap_or_default();
    let Some((_, study)) = STUDIES.iter().find(|(name, _)| *name == wanted) else {
        let names: Vec<&str> = STUDIES.iter().map(|(name, _)| *name).collect();
        eprintln!("usage: validate STUDY, where STUDY is one of {}", names.join(", "));
        return ExitCode::FAILURE;
    };
    study().inspect_err(|error| eprintln!("error: {error}")).map_or(ExitCode::FAILURE, |()| ExitCode::SUCCESS)
}
