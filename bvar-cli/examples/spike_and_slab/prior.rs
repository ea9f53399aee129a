//! A spike-and-slab prior, after George, Sun and Ni (2008).
//!
//! With probability π, the coefficient of a lag of series j in equation i is in the *slab*,
//! N(0, s²ᵢ/(4s²ⱼ)). Otherwise it is in the *spike*, which is much narrower. π is uniform.
//!
//! Given which coefficients are where, they are independent normals. That is all that the shipped
//! samplers need, so this file says only how the variances are chosen and how they are redrawn.

use bvar_run::bvar_core::Error;
use bvar_run::bvar_core::model::Earlier;
use bvar_run::prelude::*;

/// The settings. Whatever depends on the data, or changes along a chain, is in the [`Mixture`].
#[derive(Clone)]
pub struct SpikeAndSlab {
    /// The slab's standard deviation over the spike's.
    pub narrowing: f64,
}

/// The state of the prior in one chain.
#[derive(Clone)]
pub struct Mixture {
    /// π.
    inclusion: f64,
    lags: Vec<LagCoefficient>,
}

/// Where a lag coefficient is, and the logarithms of its two possible variances.
#[derive(Clone)]
struct LagCoefficient {
    equation: usize,
    column: usize,
    slab: f64,
    spike: f64,
}

impl LagCoefficient {
    /// Changes the variance, and keeps the coefficient's value.
    fn put(&self, is_in_slab: bool, coefficients: &mut Coefficients) {
        let log_variance = if is_in_slab { self.slab } else { self.spike };
        coefficients.equations_mut()[self.equation].set_log_variance(self.column, log_variance);
    }
}

// Step 1: give each coefficient its mean and its first variance.
impl Prior for SpikeAndSlab {
    type State = Mixture;

    fn start(&self, design: &Design, coefficients: &mut Coefficients) -> ModelResult<Mixture> {
        let narrowing = Error::require_within("narrowing", self.narrowing, 1.0..=1e6)?;
        // Ratios of the scales s² free the prior from the units of the data.
        let scales = Scales::default().variances(design, Scales::USUAL_ORDER)?;

        let mut lags = Vec::new();
        for (i, equation) in coefficients.equations_mut().iter_mut().enumerate() {
            for column in 0..equation.count() {
                let variance = match design.regressor(column) {
                    Regressor::Lag { series, .. } | Regressor::Current(series) => {
                        scales[i] / (4.0 * scales[series])
                    }
                    _ => 100.0 * scales[i],
                };
                equation.set_prior(column, 0.0, variance.ln());
            }
            for column in design.lag_columns() {
                let slab = equation.log_variances()[column];
                lags.push(LagCoefficient {
                    equation: i,
                    column,
                    slab,
                    spike: slab - 2.0 * narrowing.ln(),
                });
            }
        }
        Ok(Mixture {
            inclusion: 0.5,
            lags,
        })
    }

    // With this, a backtest starts each origin from the one before.
    fn warm_start(
        &self,
        state: &mut Mixture,
        coefficients: &mut Coefficients,
        earlier: Earlier<'_, Mixture>,
    ) -> bool {
        state.inclusion = earlier.state().inclusion;
        for (lag, old) in state.lags.iter().zip(&earlier.state().lags) {
            let equation = &earlier.coefficients().equations()[old.equation];
            lag.put(
                equation.log_variances()[old.column] > old.spike,
                coefficients,
            );
        }
        true
    }

    // With this, `prior_only` shows what the prior implies. It only calls step 3.
    fn draw_from_prior(
        &self,
        state: &mut Mixture,
        coefficients: &mut Coefficients,
        precision: &mut Precision,
        random: &mut Random,
    ) -> ModelResult<()> {
        self.simulate_with_covariance(state, coefficients, precision, random)
    }

    // What is recorded gets a row in summary.csv, diagnostics, and charts in the report.
    fn record(&self, state: &Mixture, recorder: &mut Recorder<'_>) {
        recorder.scalar("inclusion", state.inclusion);
    }
}

// Step 2: draw the hyperparameters given the coefficients.
impl GaussianPrior for SpikeAndSlab {
    fn update(
        &self,
        state: &mut Mixture,
        coefficients: &mut Coefficients,
        random: &mut Random,
    ) -> ModelResult<()> {
        // Each coefficient joins a part in proportion to that part's share and its density there.
        let mut in_slab = 0.0;
        for lag in &state.lags {
            let value = coefficients.equations()[lag.equation].values()[lag.column];
            let log_density =
                |log_variance: f64| -0.5 * (log_variance + value * value / log_variance.exp());
            let odds_of_spike = (1.0 / state.inclusion - 1.0)
                * (log_density(lag.spike) - log_density(lag.slab)).exp();
            let is_in_slab = random.uniform() * (1.0 + odds_of_spike) < 1.0;
            lag.put(is_in_slab, coefficients);
            in_slab += f64::from(is_in_slab);
        }

        // Given the counts π has a beta distribution, which is a ratio of gammas.
        let slab = random.gamma(1.0 + in_slab, 1.0);
        let spike = random.gamma(1.0 + state.lags.len() as f64 - in_slab, 1.0);
        state.inclusion = slab / (slab + spike);
        Ok(())
    }
}

// Step 3: draw everything from the prior. With this, `JointTest` can tell whether step 2 is right.
impl SimulatePrior for SpikeAndSlab {
    fn simulate(
        &self,
        state: &mut Mixture,
        coefficients: &mut Coefficients,
        random: &mut Random,
    ) -> ModelResult<()> {
        state.inclusion = random.uniform();
        for lag in &state.lags {
            lag.put(random.uniform() < state.inclusion, coefficients);
        }
        coefficients.draw_from_prior(random);
        Ok(())
    }
}
