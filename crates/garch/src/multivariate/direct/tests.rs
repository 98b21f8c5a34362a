use rand::RngExt;
use tailrisk_core::Panel;
use tailrisk_numerics::{linalg, optimize, parallel};

use super::layout::Coefficients;
use super::likelihood::Likelihood;
use super::search::objective;
use super::{Form, Layout, information};
use crate::multivariate::packed;
use crate::multivariate::shocks::Shocks;

fn uniform_shocks(rng: &mut parallel::Stream) -> Shocks {
    let columns = [(); 3].map(|()| (0..61).map(|_| rng.random_range(-1.0..1.0)).collect::<Vec<f64>>());
    Shocks::new(&Panel::from_columns(columns).unwrap(), None).unwrap()
}

/// Compares the gradient with differences near a scalar model, and returns the restraint's charge.
fn check_gradient(layout: Layout, memory: f64, nested_size: f64) -> f64 {
    let mut rng = parallel::stream(3, 0);
    let shocks = uniform_shocks(&mut rng);
    let (target, nu) = (&shocks.second_moment, layout.student.then_some(6.0));
    let scalar = |size: f64, b| Coefficients {
        intercept: target.iter().map(|s| size * s).collect(),
        shock: vec![0.05],
        memory: vec![b],
        nu,
    };
    let mut likelihood = Likelihood::new(&shocks);
    let nested = Layout { form: Form::ScalarBekk, targeting: false, ..layout };
    let restraint = likelihood.restraint(&nested.recursion(&scalar(nested_size, 0.8), target));
    let mut point = layout.point(&layout.widen(Form::ScalarBekk, &scalar(0.15, memory)), 0.1);
    point.iter_mut().for_each(|x| *x += rng.random_range(-2e-3..2e-3));

    let mut exact = vec![0.0; point.len()];
    let plain = objective(layout, &point, target, &mut likelihood, None, &mut exact);
    let charged = objective(layout, &point, target, &mut likelihood, Some(&restraint), &mut exact);
    let (mut spare, (lower, upper)) = (exact.clone(), layout.bounds());
    let mut value = |point: &[f64]| objective(layout, point, target, &mut likelihood, Some(&restraint), &mut spare);
    for (k, (found, exact)) in optimize::gradient(&mut value, &point, &lower, &upper).into_iter().zip(exact).enumerate()
    {
        assert!(
            (found - exact).abs() < 1e-6 * (1.0 + exact.abs()),
            "{layout:?}, coordinate {k}: {found} against {exact}"
        );
    }
    plain - charged
}

#[test]
fn gradients_agree_with_finite_differences() {
    for &form in Form::Vec.nested().iter().chain(&[Form::Vec]) {
        for (targeting, student) in [(false, false), (false, true), (true, false), (true, true)] {
            assert_eq!(check_gradient(Layout { form, dimension: 3, targeting, student, decay: None }, 0.8, 0.15), 0.0);
        }
    }
}

#[test]
fn both_charges_have_exact_gradients() {
    for form in [Form::DiagonalVec, Form::Vec] {
        let layout = Layout { form, dimension: 3, targeting: false, student: true, decay: None };
        assert!(check_gradient(layout, 0.8, 1.2) > 0.1, "a collapse is charged");
        assert!(check_gradient(layout, 1.02, 0.15) > 0.1, "an explosion is charged");
    }
}

#[test]
fn the_information_on_every_day_is_fishers() {
    let mut rng = parallel::stream(6, 0);
    let shocks = uniform_shocks(&mut rng);
    let (target, mut likelihood) = (&shocks.second_moment, Likelihood::new(&shocks));
    for form in [Form::ScalarBekk, Form::DiagonalBekk, Form::Bekk] {
        let layout = Layout { form, dimension: 3, targeting: false, student: false, decay: None };
        let scalar = Coefficients { intercept: target.clone(), shock: vec![0.1], memory: vec![0.7], nu: None };
        let mut point = layout.point(&layout.widen(Form::ScalarBekk, &scalar), 0.1);
        point.iter_mut().for_each(|x| *x += rng.random_range(-0.05..0.05));
        let path = |p: usize, step: f64| {
            let (mut moved, mut path, mut product) = (point.clone(), vec![target.clone()], target.clone());
            moved[p] += step;
            let recursion = layout.recursion(&layout.coefficients(&moved), target);
            for day in 1..shocks.days() {
                let mut next = target.clone();
                packed::outer(&shocks.row(day - 1), &mut product);
                recursion.step(&product, &path[day - 1], &mut next);
                path.push(next);
            }
            path.iter().map(|day| packed::unpack(day)).collect::<Vec<_>>()
        };
        // L⁻¹ ∂H L⁻ᵀ of all days, in one row.
        let whitened = |p: usize| {
            let (here, above, below, mut row) = (path(p, 0.0), path(p, 1e-5), path(p, -1e-5), Vec::new());
            for day in 0..here.len() {
                let slope = linalg::from_fn(3, 3, &mut |i, j| (above[day][(i, j)] - below[day][(i, j)]) / 2e-5);
                let whitening = linalg::cholesky(here[day].as_ref()).unwrap().inverse_lower();
                let white = linalg::sandwich(whitening.as_ref(), slope.as_ref());
                (0..3).for_each(|j| row.extend_from_slice(white.col_as_slice(j)));
            }
            row
        };
        let n = point.len();
        let (rows, mut found): (Vec<_>, _) = ((0..n).map(whitened).collect(), vec![0.0; n * n]);
        objective(layout, &point, target, &mut likelihood, None, &mut vec![0.0; n]);
        information::fill(layout, &point, target, &likelihood, usize::MAX, &mut found);
        for (p, q) in packed::pairs(n) {
            approx::assert_relative_eq!(
                found[p * n + q],
                0.5 * packed::dot(&rows[p], &rows[q]),
                epsilon = 1e-4,
                max_relative = 1e-5
            );
        }
    }
}
