use super::*;

type Outcome = Result<(), Failure>;
const FREE: f64 = f64::INFINITY;

fn assert_near(found: &[f64], expected: &[f64], tolerance: f64) {
    let near = found.iter().zip(expected).all(|(a, b)| (a - b).abs() <= tolerance * (1.0 + b.abs()));
    assert!(near, "{found:?} is not {expected:?}");
}

fn rosenbrock(x: &[f64], g: &mut [f64]) -> f64 {
    let mut value = 0.0;
    for i in 1..x.len() {
        let (valley, offset) = (x[i] - x[i - 1] * x[i - 1], 1.0 - x[i - 1]);
        value -= 100.0 * valley * valley + offset * offset;
        g[i] -= 200.0 * valley;
        g[i - 1] += 400.0 * valley * x[i - 1] + 2.0 * offset;
    }
    value
}

fn rosenbrock_value(x: &[f64]) -> f64 {
    rosenbrock(x, &mut vec![0.0; x.len()])
}

fn rosenbrock_information(x: &[f64]) -> [f64; 4] {
    [1200.0 * x[0] * x[0] - 400.0 * x[1] + 2.0, -400.0 * x[0], -400.0 * x[0], 200.0]
}

#[test]
fn every_method_climbs_rosenbrock() -> Outcome {
    let search = Maximizer::unbounded(2);
    let mut exact = |x: &[f64], g: &mut [f64], b: &mut [f64]| {
        b.copy_from_slice(&rosenbrock_information(x));
        rosenbrock(x, g)
    };
    for start in [[-1.2, 1.0], [0.0, 3.0]] {
        assert_near(&search.newton(&mut exact, &start)?.point, &[1.0; 2], 1e-4);
        assert_near(&search.scoring(&mut exact, &start)?.point, &[1.0; 2], 1e-4);
        assert_near(&search.quasi_newton(&mut rosenbrock, &start)?.point, &[1.0; 2], 1e-4);
        assert_near(&search.values_only(&mut rosenbrock_value, &start)?.point, &[1.0; 2], 1e-3);
    }
    Ok(())
}

#[test]
fn many_parameters_meet_the_optimality_conditions_on_their_bounds() -> Outcome {
    let n = 120;
    let upper: Vec<f64> = (0..n).map(|i| if i % 3 == 0 { 0.8 } else { FREE }).collect();
    let top = Maximizer::new(&vec![0.0; n], &upper).quasi_newton(&mut rosenbrock, &vec![0.7; n])?;
    let mut slope = vec![0.0; n];
    rosenbrock(&top.point, &mut slope);
    assert!(!top.at_upper.is_empty());
    for (i, g) in slope.iter().enumerate() {
        assert!(g.abs() < 1e-3 || (top.at_upper.contains(&i) && *g > 0.0) || (top.at_lower.contains(&i) && *g < 0.0));
    }
    Ok(())
}

#[test]
fn a_corner_is_reported_from_an_infeasible_start() -> Outcome {
    let search =
        Maximizer::new(&[0.0; 3], &[1.0, 1.0, 0.0]).at_most(&[1.0, 1.0, 0.0], 1.0).at_least(&[1.0, 1.0, 0.0], 0.1);
    let top = search.values_only(&mut |x| -(x[0] + 1.0).powi(2) - (x[1] - 3.0).powi(2), &[0.9, 0.9, 0.5])?;
    assert_near(&top.point, &[0.0, 1.0, 0.0], 1e-12);
    assert_eq!(top.at_lower, [0, 2]);
    Ok(())
}

#[test]
fn secants_make_up_for_a_wrong_information_matrix() -> Outcome {
    let truth = [0.1, 1.0, 4.0];
    let mut objective = |x: &[f64], g: &mut [f64], b: &mut [f64]| {
        for i in 0..3 {
            (g[i], b[4 * i]) = (-truth[i] * x[i], 1.0);
        }
        0.5 * curvature::dot(g, x)
    };
    let top = Maximizer::unbounded(3).scoring(&mut objective, &[1.0; 3])?;
    assert_near(&top.point, &[0.0; 3], 1e-4);
    assert!(top.evaluations <= 10, "{}", top.evaluations);
    Ok(())
}

#[test]
fn a_laplace_likelihood_peaks_on_the_kink_at_the_median() -> Outcome {
    for n in (101..1500).step_by(98) {
        let mut data: Vec<f64> = (0..n).map(|k| (f64::from(k * k) * 0.37).sin() * 2.0).collect();
        let n = f64::from(n);
        let mut objective = |x: &[f64], g: &mut [f64], b: &mut [f64]| {
            let spread: f64 = data.iter().map(|d| (d - x[0]).abs()).sum();
            g[0] = data.iter().map(|d| (d - x[0]).signum()).sum::<f64>() / x[1];
            g[1] = (spread / x[1] - n) / x[1];
            (b[0], b[3]) = (n / (x[1] * x[1]), n / (x[1] * x[1]));
            -n * x[1].ln() - spread / x[1]
        };
        let top = Maximizer::new(&[-FREE, 0.0], &[FREE; 2]).scoring(&mut objective, &[0.5, 1.0])?;
        data.sort_by(f64::total_cmp);
        let median = data[data.len() / 2];
        let scale = data.iter().map(|d| (d - median).abs()).sum::<f64>() / n;
        assert_near(&top.point, &[median, scale], 2e-5);
        assert!(top.evaluations < 60, "{}", top.evaluations);
    }
    Ok(())
}

#[test]
fn failures_are_never_convergence() {
    let cause = |result: Result<Maximum, Failure>| result.err().map(|failure| failure.cause);
    let search = Maximizer::unbounded(1);
    assert_eq!(cause(search.values_only(&mut |_| f64::NAN, &[0.0])), Some(Cause::InfeasibleStart));
    assert!(search.values_only(&mut |x| x[0], &[0.0]).is_err());
    assert!(search.values_only(&mut |x| if x[0] < 1.0 { x[0] } else { f64::NAN }, &[0.0]).is_err());
    let mut wrong_gradient = |x: &[f64], g: &mut [f64], b: &mut [f64]| {
        (g[0], b[0]) = (1.0, 1.0);
        -x[0] * x[0]
    };
    assert!(search.scoring(&mut wrong_gradient, &[1.0]).is_err());
    let capped = Maximizer::unbounded(2).max_evaluations(7).quasi_newton(&mut rosenbrock, &[-1.2, 1.0]);
    assert!(capped.is_err_and(|f| f.cause == Cause::EvaluationLimit && f.evaluations == 7));
}

#[test]
fn brent_finds_interior_and_end_points() -> Outcome {
    let inside = maximize_scalar(&mut |x| x.ln() - x, -1.0, 9.0, 1e-8)?;
    assert_near(&[inside.point], &[1.0], 1e-7);
    let end = maximize_scalar(&mut |x| -x, 2.0, 3.0, 1e-8)?;
    assert!(end.on_bound && end.point == 2.0 && !inside.on_bound);
    assert!(maximize_scalar(&mut |_| f64::NAN, 0.0, 1.0, 1e-8).is_err());
    Ok(())
}

#[test]
fn differences_match_exact_derivatives_inside_and_on_bounds() {
    let x = [0.7, -0.3];
    let mut slope = [0.0; 2];
    rosenbrock(&x, &mut slope);
    let exact = rosenbrock_information(&x).map(|b| -b);
    for (lower, upper) in [([-FREE; 2], [FREE; 2]), ([0.7, -FREE], [FREE, -0.3])] {
        let mut value = |y: &[f64]| {
            assert!(y[0] >= lower[0] && y[1] <= upper[1]);
            rosenbrock_value(y)
        };
        assert_near(&gradient(&mut value, &x, &lower, &upper), &slope, 1e-8);
        assert_near(&hessian(&mut value, &x, &lower, &upper), &exact, 2e-7);
    }
}

#[test]
fn a_rough_guide_leads_to_the_maximum_and_is_seldom_asked() {
    let mut asked = 0;
    let mut valley = |x: &[f64], gradient: &mut [f64], information: &mut [f64]| {
        let (across, along) = (x[1] - x[0] * x[0], 1.0 - x[0]);
        gradient.copy_from_slice(&[400.0 * x[0] * across + 2.0 * along, -200.0 * across]);
        if !information.is_empty() {
            // Three times the matrix of Gauss and Newton.
            information.copy_from_slice(&[2400.0 * x[0] * x[0] + 6.0, 0.0, -1200.0 * x[0], 600.0]);
            asked += 1;
        }
        -100.0 * across * across - along * along
    };
    let top = Maximizer::unbounded(2).guided(&mut valley, &[-1.2, 1.0]).unwrap();
    assert!(top.point.iter().all(|x| (x - 1.0).abs() < 1e-4), "{top:?}");
    assert!(top.evaluations < 80 && (2..=top.evaluations / 5).contains(&asked), "{asked} of {top:?}");
}
