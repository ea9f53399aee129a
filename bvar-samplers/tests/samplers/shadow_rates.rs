//! Censored values against quadrature, and against the shadow rates that made the data.

use crate::{assert_mean, band, estimate};
use bvar_core::draws::IMPUTED;
use bvar_core::faer::Mat;
use bvar_core::{Dataset, Design, GibbsBlock, Likelihood, Model, Prior, Random, Result, State};
use bvar_priors::global_local::{GlobalLocal, NormalGamma};
use bvar_priors::independent::Litterman;
use bvar_samplers::{Sampler, Sweep};
use bvar_volatility::{Constant, Robust};

const BOUND: f64 = 0.25;
const INTERCEPT: f64 = 0.3;
const SLOPE: f64 = 0.9;

/// Holds an AR(1) at those values, with shocks of variance one.
#[derive(Clone)]
struct Known;

impl<P: Prior, L: Likelihood> GibbsBlock<P, L> for Known {
    fn name(&self) -> &'static str {
        "known"
    }

    fn update(&mut self, _: &Model<P, L>, state: &mut State<P, L>, _: &mut Random) -> Result<()> {
        let equation = &mut state.coefficients.equations_mut()[0];
        equation.set_value(0, INTERCEPT);
        equation.set_value(1, SLOPE);
        state.precision.set_variance(0, 1.0);
        Ok(())
    }
}

/// The means of three censored values between two that are seen.
fn quadrature(before: f64, after: f64) -> [f64; 3] {
    let points = || (0..160).map(|k| BOUND - 0.04 * (f64::from(k) + 0.5));
    let mut sums = [0.0; 4];
    for (a, b) in points().flat_map(|a| points().map(move |b| (a, b))) {
        for c in points() {
            let path = [before, a, b, c, after];
            let shocks = path
                .windows(2)
                .map(|pair| pair[1] - INTERCEPT - SLOPE * pair[0]);
            let weight = (-0.5 * shocks.map(|shock| shock * shock).sum::<f64>()).exp();
            (sums.iter_mut().zip([a, b, c, 1.0])).for_each(|(sum, value)| *sum += weight * value);
        }
    }
    [0, 1, 2].map(|k| sums[k] / sums[3])
}

#[test]
fn a_spell_at_the_bound_has_the_means_of_quadrature() {
    let values = [
        2.0, 3.1, 2.2, 4.0, 2.7, 3.3, 2.4, 1.5, 0.1, BOUND, -0.2, 0.6, 1.9, 1.2,
    ];
    let data = Dataset::unnamed(Mat::from_fn(values.len(), 1, |t, _| values[t])).unwrap();
    let design = Design::builder(1).lower_bound("y1", BOUND).build(&data);
    let model = Model::new(design.unwrap(), Litterman::new(), Constant::new()).unwrap();
    let sampler = Sampler::new().draws(100_000).burn(10);
    let posterior = sampler.run(&model, &Sweep::new().then(Known)).unwrap();

    for (cell, expected) in quadrature(1.5, 0.6).into_iter().enumerate() {
        assert_mean(&posterior, IMPUTED, cell, expected);
        assert!(
            posterior
                .trace(IMPUTED, cell)
                .unwrap()
                .iter()
                .all(|value| *value < BOUND)
        );
    }
    let quarters = |cell| (4.0 * estimate(&posterior, IMPUTED, cell).0).round();
    let means = [0, 1, 2].map(|cell| format!("{:.2}", quarters(cell) / 4.0));
    insta::assert_snapshot!(means.join(" "), @"-0.25 -0.75 -0.50");
}

#[test]
fn bands_cover_the_true_shadow_rates_nine_times_in_ten() {
    let random = &mut Random::new(1);
    let (mut hits, mut cells) = (0.0, 0.0);
    for _ in 0..60 {
        let mut shadow = Mat::from_fn(200, 2, |_, _| 1.5);
        for row in 1..200 {
            let output = 0.3 * shadow[(row - 1, 0)] + random.normal();
            shadow[(row, 0)] = output;
            shadow[(row, 1)] =
                0.15 + 0.9 * shadow[(row - 1, 1)] + 0.3 * output + 0.5 * random.normal();
        }
        let mut seen = shadow.clone();
        (seen.col_mut(1).iter_mut()).for_each(|rate| *rate = rate.max(BOUND));

        let settings = Design::builder(1).lower_bound("y2", BOUND);
        let design = settings.build(&Dataset::unnamed(seen).unwrap()).unwrap();
        let prior = GlobalLocal::minnesota(NormalGamma::new());
        let model = Model::new(design, prior, Robust::new()).unwrap();
        let sampler = Sampler::new().draws(400).burn(200).seed(random.seed());
        let posterior = sampler.run(&model, &Sweep::fast()).unwrap();

        let unknowns = model.design().data().unknowns();
        for (k, &cell) in unknowns.iter().flat_map(|all| all.cells()).enumerate() {
            hits += f64::from(band(&posterior, IMPUTED, k).contains(&shadow[cell]));
            cells += 1.0;
        }
    }
    assert!(
        cells > 2_000.0 && (hits / cells - 0.9).abs() < 0.04,
        "{hits} of {cells}"
    );
}
