//! One variance for each structural equation.

use bvar_core::draws::ErrorProperties;
use bvar_core::kernels::{Panel, dot};
use bvar_core::model::Earlier;
use bvar_core::model::SimulateLikelihood;
use bvar_core::{Design, Likelihood, Precision, Random, Result, Scales, Volatility};

const PRIOR_SHAPE: f64 = 1.5;
const PRIOR_RATE_PER_SCALE: f64 = 0.5;

/// Shock i is N(0, σ²ᵢ), with σ²ᵢ ~ IG(3/2, s²ᵢ/2): a prior with mean s²ᵢ that is worth three
/// observations.
#[derive(Clone, Debug, Default)]
pub struct Constant {
    scales: Scales,
}

impl Constant {
    /// The model with the default scales.
    pub fn new() -> Self {
        Self::default()
    }

    /// Where the scales s² come from.
    pub fn scales(self, scales: Scales) -> Self {
        Self { scales }
    }
}

/// The scales.
#[derive(Clone, Debug)]
pub struct ConstantState(Vec<f64>);

impl Volatility for Constant {
    fn properties(&self) -> ErrorProperties {
        ErrorProperties::new().constant()
    }

    fn has_separate_equations(&self) -> bool {
        true
    }
}

impl Likelihood for Constant {
    type State = ConstantState;

    fn start(&self, design: &Design, precision: &mut Precision) -> Result<ConstantState> {
        let scales = self.scales.variances(design, Scales::USUAL_ORDER)?;
        scales
            .iter()
            .enumerate()
            .for_each(|(i, &scale)| precision.set_variance(i, scale));
        Ok(ConstantState(scales))
    }

    fn update(
        &self,
        state: &mut ConstantState,
        residuals: &Panel,
        precision: &mut Precision,
        random: &mut Random,
    ) -> Result<()> {
        for (i, scale) in state.0.iter().enumerate() {
            let rate =
                PRIOR_RATE_PER_SCALE * scale + 0.5 * dot(residuals.padded(i), residuals.padded(i));
            precision.set_variance(
                i,
                1.0 / random.gamma(PRIOR_SHAPE + 0.5 * residuals.rows() as f64, rate),
            );
        }
        Ok(())
    }

    fn draw_from_prior(
        &self,
        state: &mut ConstantState,
        precision: &mut Precision,
        random: &mut Random,
    ) -> Result<()> {
        self.simulate(state, precision, random)
    }

    fn disperse(&self, state: &mut ConstantState, precision: &mut Precision, random: &mut Random) {
        state
            .0
            .iter()
            .enumerate()
            .for_each(|(i, scale)| precision.set_variance(i, scale * random.normal().exp()));
    }

    /// The variances are drawn afresh given the residuals, so they need no start.
    fn warm_start(
        &self,
        _: &mut Self::State,
        _: &mut Precision,
        _: Earlier<'_, Self::State>,
    ) -> bool {
        true
    }
}

impl SimulateLikelihood for Constant {
    fn simulate(
        &self,
        state: &mut ConstantState,
        precision: &mut Precision,
        random: &mut Random,
    ) -> Result<()> {
        // With no residuals, the conditional is the prior.
        self.update(state, &Panel::zeros(0, state.0.len()), precision, random)
    }
}
