//! The autoregressions that every backtest has.

use bvar_core::{
    Coefficients, Dataset, Design, GaussianPrior, Model, Posterior, Prior, Random, Regressor,
    Result, Scales,
};
use bvar_eval::backtest::autoregressions;
use bvar_samplers::{Sampler, Sweep};
use bvar_volatility::Constant;

const LAGS: usize = 4;
pub const COLD_DRAWS: usize = 2_000;
/// Beside warm starts, more would take a third of the time.
pub const WARM_DRAWS: usize = 500;
/// The draws times the series squared stay below this, which bounds their memory.
const MOST_VALUES: usize = 2_000_000;

pub fn fit(past: &Dataset, most_draws: usize, seed: u64) -> Result<Posterior> {
    let draws = (MOST_VALUES / past.names().len().pow(2)).clamp(20, most_draws);
    let lags = LAGS.min(past.rows() / 8).max(1);
    if past.unknowns().is_none() {
        return autoregressions(past, lags, draws, seed);
    }
    let model = Model::new(Design::new(past, lags)?, OwnLags, Constant::new())?;
    Sampler::new()
        .draws(draws)
        .burn(200)
        .seed(seed)
        .paths(false)
        .run(&model, &Sweep::plain())
}

/// Missing values need a proper prior: each own lag ℓ is N(0, 1/ℓ²), and the intercept is loose.
struct OwnLags;

impl Prior for OwnLags {
    type State = ();

    fn start(&self, design: &Design, coefficients: &mut Coefficients) -> Result<()> {
        let scales = Scales::default().variances(design, Scales::USUAL_ORDER)?;
        for (i, equation) in coefficients.equations_mut().iter_mut().enumerate() {
            let size = scales[i] + design.mean(design.regressors() + i).powi(2);
            for column in 0..equation.count() {
                match design.regressor(column) {
                    Regressor::Intercept => equation.set_prior(column, 0.0, (100.0 * size).ln()),
                    Regressor::Lag { series, lag } if series == i => {
                        equation.set_prior(column, 0.0, -2.0 * (lag as f64).ln())
                    }
                    _ => equation.leave_out(column),
                }
            }
        }
        Ok(())
    }
}

impl GaussianPrior for OwnLags {
    fn update(&self, _: &mut (), _: &mut Coefficients, _: &mut Random) -> Result<()> {
        Ok(())
    }
}
