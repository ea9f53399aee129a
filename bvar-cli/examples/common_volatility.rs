//! A likelihood that bvar does not ship: shock i is N(0, σ²ᵢ exp hₜ), with one random walk h for
//! all series (after Carriero, Clark and Marcellino 2016). Run it with
//! `cargo run --example common_volatility -- FILE`.

use bvar_run::bvar_core::distributions::slice_step;
use bvar_run::bvar_core::faer::MatMut;
use bvar_run::bvar_core::kernels::Panel;
use bvar_run::bvar_core::read;
use bvar_run::bvar_eval::forecast::Forecaster;
use bvar_run::bvar_priors::global_local::{GlobalLocal, Horseshoe};
use bvar_run::prelude::*;

/// h starts from 0, and each σ²ᵢ is IG(3, 2s²ᵢ).
#[derive(Clone)]
struct Common {
    /// The standard deviation of a step of h.
    step: f64,
}

#[derive(Clone)]
struct Variances {
    /// s².
    scales: Vec<f64>,
    /// σ².
    own: Vec<f64>,
    /// h at each period.
    path: Vec<f64>,
    /// The period of each regression row. Excluded dates have a period and no row.
    periods: Vec<usize>,
}

impl Variances {
    /// Draws h one period at a time, given its neighbours and that period's shocks.
    fn draw_path(&mut self, step: f64, residuals: &Panel, random: &mut Random) -> ModelResult<()> {
        for period in 0..self.path.len() {
            let mut count = 0.0;
            let mut squares = 0.0;
            if let Ok(row) = self.periods.binary_search(&period) {
                count = self.own.len() as f64;
                squares = self
                    .own
                    .iter()
                    .enumerate()
                    .map(|(i, own)| residuals.column(i)[row].powi(2) / own)
                    .sum();
            }
            let before = if period == 0 {
                0.0
            } else {
                self.path[period - 1]
            };
            let after = self.path.get(period + 1).copied();

            self.path[period] = slice_step(self.path[period], 3.0 * step, random, |h| {
                let steps = (h - before).powi(2) + after.map_or(0.0, |after| (after - h).powi(2));
                -0.5 * (steps / (step * step) + count * h + squares * (-h).exp())
            })?;
        }
        Ok(())
    }

    /// Given h, each σ² has an inverse gamma distribution.
    fn draw_own(&mut self, residuals: &Panel, random: &mut Random) {
        for (i, own) in self.own.iter_mut().enumerate() {
            let rows = residuals.column(i).iter().zip(&self.periods);
            let squares: f64 = rows
                .map(|(error, &period)| error * error * (-self.path[period]).exp())
                .sum();
            *own = 1.0
                / random.gamma(
                    3.0 + 0.5 * self.periods.len() as f64,
                    2.0 * self.scales[i] + 0.5 * squares,
                );
        }
    }

    /// This is all that the coefficient blocks learn of the errors.
    fn write(&self, precision: &mut Precision) {
        for (i, own) in self.own.iter().enumerate() {
            let weights = self
                .periods
                .iter()
                .map(|&period| (-self.path[period]).exp() / own);
            precision.set_weights(i, weights, own * self.path[self.path.len() - 1].exp());
        }
    }
}

impl Likelihood for Common {
    type State = Variances;

    fn start(&self, design: &Design, precision: &mut Precision) -> ModelResult<Variances> {
        let scales = Scales::default().variances(design, Scales::USUAL_ORDER)?;
        let periods = design.row_periods().to_vec();
        let state = Variances {
            own: scales.clone(),
            scales,
            path: vec![0.0; design.periods()],
            periods,
        };
        state.write(precision);
        Ok(state)
    }

    fn update(
        &self,
        state: &mut Variances,
        residuals: &Panel,
        precision: &mut Precision,
        random: &mut Random,
    ) -> ModelResult<()> {
        state.draw_path(self.step, residuals, random)?;
        state.draw_own(residuals, random);
        state.write(precision);
        Ok(())
    }

    fn record(&self, state: &Variances, recorder: &mut Recorder<'_>) {
        recorder.path("common", |_| &state.path);
    }
}

// How a saved draw's covariance moves, for responses at past dates and for forecasts.
impl Volatility for Common {
    fn scales_at(&self, draw: &Draw<'_>, period: usize, scales: &mut [f64]) -> ModelResult<()> {
        let path = draw.values("common")?;
        scales.fill((0.5 * (path[period] - path[path.len() - 1])).exp());
        Ok(())
    }

    fn simulate_scales(
        &self,
        _: &Draw<'_>,
        scales: MatMut<'_, f64>,
        random: &mut Random,
    ) -> ModelResult<()> {
        let mut change = 0.0;
        for mut period in scales.col_iter_mut() {
            change += self.step * random.normal();
            period.fill((0.5 * change).exp());
        }
        Ok(())
    }
}

// Only for the joint-distribution test.
impl SimulateLikelihood for Common {
    fn simulate(
        &self,
        state: &mut Variances,
        precision: &mut Precision,
        random: &mut Random,
    ) -> ModelResult<()> {
        let mut level = 0.0;
        for value in &mut state.path {
            level += self.step * random.normal();
            *value = level;
        }
        state.own = state
            .scales
            .iter()
            .map(|scale| 1.0 / random.gamma(3.0, 2.0 * scale))
            .collect();
        state.write(precision);
        Ok(())
    }
}

fn main() -> Result<()> {
    let data = read::dataset(std::env::args().nth(1).unwrap_or("data.csv".into()))?;
    let model = |data| {
        Model::new(
            Design::new(data, 2)?,
            GlobalLocal::minnesota(Horseshoe::new()),
            Common { step: 0.2 },
        )
    };

    let small = data.window(0..20)?;
    let report = JointTest::new().run(&model(&small)?, &Sweep::fast())?;
    println!("joint-distribution test {report}");
    assert!(report.passed());

    let posterior = Sampler::new().run(&model(&data)?, &Sweep::fast())?;
    println!(
        "{} in four periods: {:.2?}",
        data.names()[0],
        Forecaster::new(4).run(&posterior)?.series(0)[3]
    );
    Ok(())
}
