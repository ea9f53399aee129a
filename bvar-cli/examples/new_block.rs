//! A sweep of shipped blocks and a new one, which draws each intercept given everything else.
use bvar_core::{Design, GaussianPrior, GibbsBlock, Likelihood, Model, Random, Result, State, kernels, read};
use bvar_samplers::{JointTest, Sweep};
#[derive(Clone)]
struct Intercepts;
impl<P: GaussianPrior, L: Likelihood> GibbsBlock<P, L> for Intercepts {
    fn name(&self) -> &'static str {
        "intercepts"
    }
    fn update(&mut self, model: &Model<P, L>, state: &mut State<P, L>, random: &mut Random) -> Result<()> {
        state.coefficients.update_equations(model.design(), &state.precision, random, |data, equation, random| {
            let (value, prior) = (equation.values()[0], (-equation.log_variances()[0]).exp());
            let precision = prior + kernels::total(data.weights());
            let slope = kernels::dot(data.weights(), data.residuals()) + prior * (equation.means()[0] - value);
            equation.set_value(0, value + slope / precision + random.normal() / precision.sqrt());
            Ok(())
        })
    }
}

fn main() -> Result<()> {
    let data = read::dataset(std::env::args().nth(1).unwrap_or("data.csv".into()))?.window(0..20)?;
    let prior = bvar_priors::independent::Litterman::new().intercept_variance(1.0);
    let model = Model::new(Design::new(&data, 1)?, prior, bvar_volatility::Constant::new())?;
    let report = JointTest::new().run(&model, &Sweep::fast().then(Intercepts))?;
    assert!(report.passed(), "{report}");
    Ok(())
}
