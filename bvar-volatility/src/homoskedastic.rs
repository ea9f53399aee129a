//! One full covariance matrix.

use bvar_core::draws::{COVARIANCE, ErrorProperties};
use bvar_core::kernels::Panel;
use bvar_core::model::Earlier;
use bvar_core::model::{ConstantCovariance, Form, SimulateLikelihood};
use bvar_core::{Design, Likelihood, Precision, Random, Recorder, Result, Scales, Volatility};

/// Reduced-form errors N(0, Σ), for priors that cover Σ themselves.
///
/// Σ starts at diag(s²) and stays there unless a block draws it, which gives Litterman's original
/// model.
#[derive(Clone, Debug, Default)]
pub struct Homoskedastic {
    scales: Scales,
}

impl Homoskedastic {
    /// The model with the default scales.
    pub fn new() -> Self {
        Self::default()
    }

    /// Where the scales s² come from.
    pub fn scales(self, scales: Scales) -> Self {
        Self { scales }
    }
}

impl Volatility for Homoskedastic {
    fn properties(&self) -> ErrorProperties {
        ErrorProperties::new().constant()
    }
}

impl ConstantCovariance for Homoskedastic {}

impl Likelihood for Homoskedastic {
    type State = ();

    fn form(&self) -> Form {
        Form::Reduced
    }

    fn start(&self, design: &Design, precision: &mut Precision) -> Result<()> {
        let scales = self.scales.variances(design, design.lags())?;
        scales
            .iter()
            .enumerate()
            .for_each(|(i, &scale)| precision.set_variance(i, scale));
        Ok(())
    }

    fn update(&self, (): &mut (), _: &Panel, _: &mut Precision, _: &mut Random) -> Result<()> {
        Ok(())
    }

    fn draw_from_prior(
        &self,
        state: &mut (),
        precision: &mut Precision,
        random: &mut Random,
    ) -> Result<()> {
        self.simulate(state, precision, random)
    }

    fn record(&self, (): &(), recorder: &mut Recorder<'_>) {
        // A block that draws Σ says so in its turn.
        recorder.set_sampled(COVARIANCE, false);
    }

    /// Σ is either fixed by the new sample, or drawn afresh by a block.
    fn warm_start(
        &self,
        _: &mut Self::State,
        _: &mut Precision,
        _: Earlier<'_, Self::State>,
    ) -> bool {
        true
    }
}

impl SimulateLikelihood for Homoskedastic {
    fn simulate(&self, (): &mut (), _: &mut Precision, _: &mut Random) -> Result<()> {
        Ok(())
    }
}
