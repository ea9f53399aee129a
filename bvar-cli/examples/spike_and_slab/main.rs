//! A prior that bvar does not ship, put through everything: `cargo run --example spike_and_slab -- FILE`.

mod prior;

use bvar_core::{Dataset, Design, GaussianPrior, Likelihood, Model, Posterior, Result, read};
use bvar_eval::backtest::{Backtest, Scores};
use bvar_eval::forecast::Forecaster;
use bvar_eval::structural::{Identification, Responses};
use bvar_priors::global_local::{GlobalLocal, NormalGamma};
use bvar_samplers::{JointTest, Sampler, Sweep};
use bvar_volatility::{Constant, Stochastic};
use prior::SpikeAndSlab;

fn fit(data: &Dataset, prior: impl GaussianPrior, errors: impl Likelihood, seed: u64) -> Result<Posterior> {
    Sampler::new().seed(seed).run(&Model::new(Design::new(data, 2)?, prior, errors)?, &Sweep::fast())
}

fn main() -> Result<()> {
    let data = read::dataset(std::env::args().nth(1).unwrap_or("data.csv".into()))?;

    let small = Design::new(&data.window(0..20)?, 1)?;
    for report in [
        JointTest::new().run(&Model::new(small.clone(), SpikeAndSlab, Constant::new())?, &Sweep::fast())?,
        JointTest::new().run(&Model::new(small, SpikeAndSlab, Stochastic::new())?, &Sweep::fast())?,
    ] {
        println!("joint-distribution test {report}");
        assert!(report.passed());
    }

    for posterior in [fit(&data, SpikeAndSlab, Constant::new(), 1)?, fit(&data, SpikeAndSlab, Stochastic::new(), 1)?] {
        let forecast = Forecaster::new(4).run(&posterior)?.series(0)[3];
        let response = Responses::new(4).run(&Identification::cholesky().identify(&posterior)?)?.of(0, 0)[4];
        let inclusion = posterior.mean("inclusion")?[0];
        println!(
            "inclusion {inclusion:.2}; after four periods: forecast {:.2}, response {:.2}",
            forecast.q50, response.q50
        );
    }

    let backtest = Backtest::new(data.date(data.rows() - 12));
    let ours = backtest.run(&data, |past, seed| fit(past, SpikeAndSlab, Stochastic::new(), seed))?;
    let shipped = backtest
        .run(&data, |past, seed| fit(past, GlobalLocal::minnesota(NormalGamma::new()), Stochastic::new(), seed))?;
    println!("ALPL against the default prior: {:.2?}", Scores::new(&ours, &shipped)?.overall()[0].alpl_gain);
    Ok(())
}
