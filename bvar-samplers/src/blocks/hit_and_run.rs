//! Σ given the coefficients, by a random walk of its logarithm.
//!
//! With S = Φ + E'E, the conditional is |Σ|^(−(T + b)/2) ∏|lᵢ − lⱼ|^(−c) exp(−½ tr SΣ⁻¹). The
//! Jacobian of Σ = exp M is |Σ| ∏|lᵢ − lⱼ|/|ln lᵢ − ln lⱼ|. A step of M is as likely as its
//! opposite, so accepting by the ratio of M's densities leaves the conditional invariant.

use super::covariance::{Scatter, disperse_covariance};
use crate::blocks::acceptance::record_acceptance;
use bvar_core::draws::COVARIANCE;
use bvar_core::kernels::dot;
use bvar_core::model::{ConstantCovariance, CovarianceDensity, IndependentPrior};
use bvar_core::{Design, GibbsBlock, Model, Random, Recorder, Result, State};

/// One Metropolis step of ln Σ in a random direction: the sampler of Yang and Berger (1994) that Ni
/// and Sun (2003) use. It mixes far more slowly than [`CovarianceGibbs`](super::CovarianceGibbs).
/// The monitor `acceptance` gives its rate.
#[derive(Clone)]
pub struct HitAndRun {
    scatter: Scatter,
    direction: Vec<f64>,
    is_accepted: bool,
}

impl HitAndRun {
    /// The block for a design.
    pub fn new(design: &Design) -> Self {
        Self {
            scatter: Scatter::new(design.series()),
            direction: Vec::new(),
            is_accepted: false,
        }
    }

    /// The log density of the matrix ln Σ whose decomposition is at hand.
    fn log_density(&mut self, rows: usize, density: &CovarianceDensity) -> f64 {
        self.scatter.rotate();
        let logs = &self.scatter.eigen.values;
        let shape = 0.5 * (rows as f64 + density.determinant_power()) - 1.0;
        let pair = |a: f64, b: f64| {
            (1.0 - density.gap_power()) * (a.exp() - b.exp()).abs().ln() - (a - b).abs().ln()
        };
        let term = |i: usize| {
            (0..i).map(|j| pair(logs[i], logs[j])).sum::<f64>()
                - shape * logs[i]
                - 0.5 * self.scatter.rotated[(i, i)] * (-logs[i]).exp()
        };
        (0..logs.nrows()).map(term).sum()
    }
}

impl<P: IndependentPrior, L: ConstantCovariance> GibbsBlock<P, L> for HitAndRun {
    fn name(&self) -> &'static str {
        "hit-and-run"
    }

    fn update(
        &mut self,
        model: &Model<P, L>,
        state: &mut State<P, L>,
        random: &mut Random,
    ) -> Result<()> {
        let design = model.design();
        let density = model.prior().covariance(&state.prior);
        self.scatter
            .measure(state.coefficients.residuals(design), density);
        self.scatter.eigen.of_covariance(&state.precision)?;
        self.scatter
            .eigen
            .values
            .iter_mut()
            .for_each(|value| *value = value.ln());
        let current = self.log_density(design.rows(), density);

        self.scatter.eigen.compose(|value| value);
        self.direction
            .resize(design.series() * (design.series() + 1) / 2, 0.0);
        random.fill_normal(&mut self.direction);
        let length = random.normal() / dot(&self.direction, &self.direction).sqrt();
        let lower_triangle = (0..design.series()).flat_map(|i| (0..=i).map(move |j| (i, j)));
        lower_triangle
            .zip(&self.direction)
            .for_each(|(entry, step)| self.scatter.eigen.matrix[entry] += length * step);
        self.scatter.eigen.decompose()?;
        // Equal eigenvalues, which only a starting value has, are a pole of the density.
        self.is_accepted = random.accept(self.log_density(design.rows(), density) - current)
            || !current.is_finite();
        if self.is_accepted {
            self.scatter.write(f64::exp, &mut state.precision)
        } else {
            Ok(())
        }
    }

    fn disperse(&mut self, _: &Model<P, L>, state: &mut State<P, L>, random: &mut Random) {
        disperse_covariance(&mut state.precision, random);
    }

    fn record(&self, recorder: &mut Recorder<'_>) {
        recorder.set_sampled(COVARIANCE, true);
        record_acceptance(self.is_accepted, recorder);
    }
}
