//! The lognormal, gamma and Weibull laws, and the default means of any law.

use approx::assert_relative_eq;
use rand::SeedableRng;
use rand_xoshiro::Xoshiro256PlusPlus;
use tailrisk_core::{Gamma, Law, LogNormal, Normal, Result, StudentT, Weibull, stats};

/// A law with only its five required methods, so that the rest are the defaults.
#[derive(Debug)]
struct Bare<'a>(&'a dyn Law);

impl Law for Bare<'_> {
    fn cdf(&self, x: f64) -> Result<f64> {
        self.0.cdf(x)
    }

    fn sf(&self, x: f64) -> Result<f64> {
        self.0.sf(x)
    }

    fn ln_pdf(&self, x: f64) -> Result<f64> {
        self.0.ln_pdf(x)
    }

    fn quantile(&self, x: f64) -> Result<f64> {
        self.0.quantile(x)
    }

    fn upper_quantile(&self, x: f64) -> Result<f64> {
        self.0.upper_quantile(x)
    }
}

fn laws() -> Vec<Box<dyn Law>> {
    let mut laws: Vec<Box<dyn Law>> = vec![Box::new(Gamma::new(5.0, 2.0).unwrap().with_shift(-3.0).unwrap())];
    for shape in [0.3, 1.0, 2.5] {
        laws.push(Box::new(LogNormal::new(1.0, shape).unwrap()));
        laws.push(Box::new(Gamma::new(shape, 2.0).unwrap()));
        laws.push(Box::new(Weibull::new(shape, 2.0).unwrap()));
    }
    laws
}

#[test]
fn gamma_quantiles_match_scipy() {
    for (shape, p, lower, upper) in [
        (0.01, 1e-100, 0.0, 220.31346506542914),
        (0.01, 0.01, 5.660738147061307e-201, 0.265052550251582),
        (0.5, 1e-100, 7.853981633974644e-201, 226.97154111939946),
        (0.5, 0.01, 7.854392895485092e-5, 3.3174483005106086),
        (3.0, 1e-100, 8.434326653017412e-34, 240.5394448440991),
        (3.0, 0.01, 0.43604516507829316, 8.405946914885464),
        (1e4, 1e-100, 8020.464383371738, 12280.423115735886),
        (1e4, 0.01, 9768.836856696591, 10234.104379158054),
    ] {
        let law = Gamma::new(shape, 1.0).unwrap();
        assert_relative_eq!(law.quantile(p).unwrap(), lower, epsilon = 0.0, max_relative = 1e-12);
        assert_relative_eq!(law.upper_quantile(p).unwrap(), upper, max_relative = 1e-12);
    }
}

#[test]
fn quantiles_invert_both_tails_and_the_density_is_the_slope() {
    for law in laws() {
        for p in [1e-12, 1e-3, 0.3, 0.5, 0.9] {
            assert_relative_eq!(law.cdf(law.quantile(p).unwrap()).unwrap(), p, epsilon = 0.0, max_relative = 1e-10);
        }
        for p in [1e-300, 1e-12, 0.3, 0.9] {
            let sf = law.sf(law.upper_quantile(p).unwrap()).unwrap();
            assert_relative_eq!(sf, p, epsilon = 0.0, max_relative = 1e-10);
        }
        let x = law.quantile(0.7).unwrap();
        let slope = (law.cdf(x + 1e-5).unwrap() - law.cdf(x - 1e-5).unwrap()) / 2e-5;
        assert_relative_eq!(law.pdf(x).unwrap(), slope, max_relative = 1e-7);
        assert_eq!((law.pdf(-4.0), law.cdf(-4.0), law.quantile(1.0)), (Ok(0.0), Ok(0.0), Ok(f64::INFINITY)));
    }
}

#[test]
fn default_means_agree_with_closed_forms() {
    let mut laws = laws();
    laws.push(Box::new(Normal::new(1.0, 2.0).unwrap()));
    laws.push(Box::new(StudentT::new(1.0, 2.0, 2.05).unwrap()));
    for law in &laws {
        let bare = Bare(law);
        for p in [1e-9, 0.001, 0.5, 0.8, 1.0] {
            assert_relative_eq!(bare.upper_tail_mean(p).unwrap(), law.upper_tail_mean(p).unwrap(), max_relative = 1e-8);
            assert_relative_eq!(bare.lower_tail_mean(p).unwrap(), law.lower_tail_mean(p).unwrap(), max_relative = 1e-8);
        }
        assert_relative_eq!(bare.mean().unwrap(), law.mean().unwrap(), max_relative = 1e-8);
        assert_relative_eq!(bare.variance().unwrap(), law.variance().unwrap(), max_relative = 1e-8);
    }
}

#[test]
fn default_means_are_infinite_where_the_moment_does_not_exist() {
    let student = |nu| StudentT::new(0.0, 1.0, nu).unwrap();
    for nu in [0.2, 0.9, 1.0] {
        assert_eq!(Bare(&student(nu)).upper_tail_mean(0.01), Ok(f64::INFINITY));
        assert_eq!(Bare(&student(nu)).lower_tail_mean(0.01), Ok(f64::NEG_INFINITY));
    }
    assert_eq!(Bare(&student(2.0)).variance(), Ok(f64::INFINITY));
    let barely = student(1.001);
    let by_default = Bare(&barely).upper_tail_mean(0.01).unwrap();
    assert_relative_eq!(by_default, barely.upper_tail_mean(0.01).unwrap(), max_relative = 1e-8);
}

#[test]
fn bulk_quantiles_keep_their_error_bound() {
    let scores = (-700..=700).map(|i| f64::from(i) * 0.00997);
    let probabilities: Vec<f64> = scores.map(|z| Normal::STANDARD.cdf(z).unwrap()).chain([0.0, 1.0]).collect();
    let mut laws = laws();
    for shape in [0.05, 0.1, 0.15, 0.99, 1.0, 4.99, 5.0, 30.0, 100.0, 1e4, 1e6, 1e12] {
        laws.push(Box::new(Gamma::new(shape, 1.0).unwrap()));
    }
    for law in laws {
        let mut bulk = probabilities.clone();
        law.quantile_in_place(&mut bulk).unwrap();
        let start = law.quantile(0.0).unwrap();
        for (&p, x) in probabilities.iter().zip(bulk) {
            assert_relative_eq!(x - start, law.quantile(p).unwrap() - start, epsilon = 0.0, max_relative = 1e-9);
        }
    }
}

#[test]
fn draws_pass_a_kolmogorov_smirnov_test() {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(1);
    for law in laws() {
        let draws = stats::sorted(&law.sample(&mut rng, 10_000).unwrap());
        let gaps = draws.iter().enumerate().map(|(i, &x)| (law.cdf(x).unwrap() - i as f64 / 1e4).abs());
        assert!(gaps.fold(0.0, f64::max) < 0.0195, "{law:?}");
    }
}
