//! Each lag coefficient is wide, N(0, s²ᵢ/(4s²ⱼ)), with probability π, and otherwise 20 times narrower. π is uniform.
use bvar_core::model::SimulatePrior;
use bvar_core::{Coefficients, Design, GaussianPrior, Prior, Random, Recorder, Regressor, Result, Scales};

/// ln 20².
const GAP: f64 = 5.991_464_547_107_982;
#[derive(Clone)]
pub struct SpikeAndSlab;

impl Prior for SpikeAndSlab {
    /// π, and each lag coefficient's equation, column and wide log variance.
    type State = (f64, Vec<(usize, usize, f64)>);
    fn start(&self, design: &Design, coefficients: &mut Coefficients) -> Result<Self::State> {
        let (scales, mut slabs) = (Scales::default().variances(design, 4)?, Vec::new());
        for (i, equation) in coefficients.equations_mut().iter_mut().enumerate() {
            for j in 0..equation.count() {
                let unit = match design.regressor(j) {
                    Regressor::Lag { series, .. } | Regressor::Current(series) => 4.0 * scales[series],
                    _ => 0.01,
                };
                equation.set_prior(j, 0.0, (scales[i] / unit).ln());
            }
            slabs.extend(design.lag_columns().map(|j| (i, j, equation.log_variances()[j])));
        }
        Ok((0.5, slabs))
    }
    fn record(&self, (share, _): &Self::State, recorder: &mut Recorder<'_>) {
        recorder.scalar("inclusion", *share);
    }
}

impl GaussianPrior for SpikeAndSlab {
    fn update(&self, (share, slabs): &mut Self::State, all: &mut Coefficients, random: &mut Random) -> Result<()> {
        let mut counts = [1.0; 2];
        for &(i, j, wide) in slabs.iter() {
            let equation = &mut all.equations_mut()[i];
            let density = |log: f64| (-0.5 * (log + equation.values()[j].powi(2) / log.exp())).exp();
            let (slab, spike) = (*share * density(wide), (1.0 - *share) * density(wide - GAP));
            let is_narrow = random.uniform() * (slab + spike) > slab;
            equation.set_log_variance(j, wide - f64::from(is_narrow) * GAP);
            counts[usize::from(is_narrow)] += 1.0;
        }
        *share = 1.0 / (1.0 + random.gamma(counts[1], 1.0) / random.gamma(counts[0], 1.0));
        Ok(())
    }
}

impl SimulatePrior for SpikeAndSlab {
    fn simulate(&self, (share, slabs): &mut Self::State, all: &mut Coefficients, random: &mut Random) -> Result<()> {
        *share = random.uniform();
        for &(i, j, wide) in slabs.iter() {
            all.equations_mut()[i].set_log_variance(j, wide - f64::from(random.uniform() > *share) * GAP);
        }
        all.draw_from_prior(random);
        Ok(())
    }
}
