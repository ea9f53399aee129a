//! A likelihood that bvar does not ship: shock i is N(0, σ²ᵢ exp hₜ), with one random walk h for all series
//! (after Carriero, Clark and Marcellino 2016). Run it with `cargo run --example common_volatility -- FILE`.

use bvar_core::distributions::slice_step;
use bvar_core::faer::MatMut;
use bvar_core::kernels::Panel;
use bvar_core::model::SimulateLikelihood;
use bvar_core::{Design, Draw, Likelihood, Model, Precision, Random, Recorder, Result, Scales, Volatility, read};
use bvar_eval::forecast::Forecaster;
use bvar_priors::global_local::{GlobalLocal, Horseshoe};
use bvar_samplers::{JointTest, Sampler, Sweep};

/// The standard deviation of a step of h, which starts from 0. Each σ²ᵢ is IG(3, 2s²ᵢ).
#[derive(Clone)]
struct Common(f64);

#[derive(Clone)]
struct Variances {
    scales: Vec<f64>,
    own: Vec<f64>,
    /// h at each period, and the period of each regression row.
    path: Vec<f64>,
    periods: Vec<usize>,
}

impl Variances {
    fn write(&self, precision: &mut Precision) {
        for (i, own) in self.own.iter().enumerate() {
            let weights = self.periods.iter().map(|&period| (-self.path[period]).exp() / own);
            precision.set_weights(i, weights, own * self.path[self.path.len() - 1].exp());
        }
    }
}

impl Likelihood for Common {
    type State = Variances;

    fn start(&self, design: &Design, precision: &mut Precision) -> Result<Variances> {
        let (scales, periods) = (Scales::default().variances(design, 4)?, design.row_periods().to_vec());
        let state = Variances { own: scales.clone(), scales, path: vec![0.0; design.periods()], periods };
        state.write(precision);
        Ok(state)
    }

    fn update(
        &self,
        state: &mut Variances,
        residuals: &Panel,
        precision: &mut Precision,
        random: &mut Random,
    ) -> Result<()> {
        let Variances { scales, own, path, periods } = state;
        for period in 0..path.len() {
            let row = periods.binary_search(&period).ok();
            let squares = || {
                row.into_iter()
                    .flat_map(|t| own.iter().enumerate().map(move |(i, own)| residuals.column(i)[t].powi(2) / own))
            };
            let (count, sum) = (squares().count() as f64, squares().sum::<f64>());
            let neighbours = [Some(if period == 0 { 0.0 } else { path[period - 1] }), path.get(period + 1).copied()];
            let steps = |h: f64| neighbours.iter().flatten().map(|other| ((h - other) / self.0).powi(2)).sum::<f64>();
            path[period] =
                slice_step(path[period], 3.0 * self.0, random, |h| -0.5 * (steps(h) + count * h + sum * (-h).exp()))?;
        }
        for (i, own) in own.iter_mut().enumerate() {
            let sum: f64 = residuals
                .column(i)
                .iter()
                .zip(&*periods)
                .map(|(error, &period)| error * error * (-path[period]).exp())
                .sum();
            *own = 1.0 / random.gamma(3.0 + 0.5 * periods.len() as f64, 2.0 * scales[i] + 0.5 * sum);
        }
        state.write(precision);
        Ok(())
    }

    fn record(&self, state: &Variances, recorder: &mut Recorder<'_>) {
        recorder.path("common", |_| &state.path);
    }
}

impl Volatility for Common {
    fn scales_at(&self, draw: &Draw<'_>, period: usize, scales: &mut [f64]) -> Result<()> {
        let path = draw.values("common")?;
        scales.fill((0.5 * (path[period] - path[path.len() - 1])).exp());
        Ok(())
    }

    fn simulate_scales(&self, _: &Draw<'_>, scales: MatMut<'_, f64>, random: &mut Random) -> Result<()> {
        let mut change = 0.0;
        for mut period in scales.col_iter_mut() {
            change += self.0 * random.normal();
            period.fill((0.5 * change).exp());
        }
        Ok(())
    }
}

impl SimulateLikelihood for Common {
    fn simulate(&self, state: &mut Variances, precision: &mut Precision, random: &mut Random) -> Result<()> {
        let mut level = 0.0;
        for value in &mut state.path {
            level += self.0 * random.normal();
            *value = level;
        }
        state.own = state.scales.iter().map(|scale| 1.0 / random.gamma(3.0, 2.0 * scale)).collect();
        state.write(precision);
        Ok(())
    }
}

fn main() -> Result<()> {
    let data = read::dataset(std::env::args().nth(1).unwrap_or("data.csv".into()))?;
    let model = |data| Model::new(Design::new(data, 2)?, GlobalLocal::minnesota(Horseshoe::new()), Common(0.2));

    let small = data.window(0..20)?;
    let report = JointTest::new().run(&model(&small)?, &Sweep::fast())?;
    println!("joint-distribution test {report}");
    assert!(report.passed());

    let posterior = Sampler::new().run(&model(&data)?, &Sweep::fast())?;
    println!("{} in four periods: {:.2?}", data.names()[0], Forecaster::new(4).run(&posterior)?.series(0)[3]);
    Ok(())
}
