//! `tailrisk._native`, the private half of the Python package.
//!
//! Every Rust object crosses as one class, [`value::Value`]. The public classes, their docstrings and all that knows
//! pandas are in `python/tailrisk`, where `_native.pyi` declares what is here.

mod backtest;
mod book;
mod convert;
mod copula;
mod error;
mod estimate;
mod files;
mod forecast;
mod garch;
mod panel;
mod report;
mod tail;
mod value;
mod weights;
mod work;

use pyo3::prelude::*;

#[pymodule]
mod _native {
    use pyo3::prelude::*;

    #[pymodule_export]
    use crate::backtest::{
        backtest, backtest_forecasts, backtest_incidents, backtest_part, backtest_tests, compare, comparison_runs,
        merge_parts, periods, rolling, verdict,
    };
    #[pymodule_export]
    use crate::book::{
        book, book_changes, book_contributions, book_risk, book_value, outcome_parts, stress_replay, stress_reverse,
        stress_shock,
    };
    #[pymodule_export]
    use crate::copula::{copula_at, copula_measure, copula_sample, copula_test, fit_copula, select_copula};
    #[pymodule_export]
    use crate::error::{ConvergenceError, TailriskError};
    #[pymodule_export]
    use crate::estimate::{estimates, likelihood, ranked_fits};
    #[pymodule_export]
    use crate::files::read;
    #[pymodule_export]
    use crate::forecast::{catch_up, contributions, fit, forecast, forecast_volatility, last_day, model_name};
    #[pymodule_export]
    use crate::garch::{
        covariance_forecast, covariance_volatilities, fit_garch, fit_garch_column, fit_multivariate_garch,
        garch_diagnostics, garch_figure, garch_forecast, garch_model, garch_paths, garch_with_dates, next_covariance,
        select_garch,
    };
    #[pymodule_export]
    use crate::panel::{between, complete_rows, last_rows, panel, panel_shape, returns, select};
    #[pymodule_export]
    use crate::report::{report, report_html, save_report};
    #[pymodule_export]
    use crate::tail::{fit_gev, fit_gpd, hill, return_levels, tail_interval};
    #[pymodule_export]
    use crate::value::{Value, load, made};

    #[pymodule_init]
    fn init(module: &Bound<'_, PyModule>) -> PyResult<()> {
        crate::work::remember_process();
        module.add("__version__", env!("CARGO_PKG_VERSION"))?;
        // Nothing here is public, and the stubs need not list it twice.
        module.delattr("__all__")
    }
}
