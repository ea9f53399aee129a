//! Stochastic search variable selection.
//!
//! No indicator is stored: a coefficient is in the slab if its log variance is that of the slab. So
//! the fast sampler moves the indicators as it does any local variance, with the coefficient
//! integrated out.

use super::group::Part;
use super::state::GlobalLocalState;
use super::{GlobalLocal, NoLocal};
use bvar_core::distributions::Hyperprior;
use bvar_core::draws::Axis;
use bvar_core::model::{Earlier, Equation, Evidence, LocalVariances, SimulatePrior};
use bvar_core::{
    Coefficients, Design, Error, GaussianPrior, Precision, Prior, Random, Recorder, Result,
};
use std::ops::Range;

const INCLUSION: &str = "inclusion";

/// Each lag coefficient has the variance of a global-local prior without local variances, the slab,
/// with probability π. Otherwise it has c times that, the spike (after George, Sun and Ni 2008).
///
/// Each group of lags that has a κ has a π, which is beta: `inclusion_rate_own` and
/// `inclusion_rate_cross`. The posterior mean of `inclusion` is the probability that a coefficient is
/// in the slab. In the structural form that is a coefficient of the recursive equation, so it is no
/// test of Granger causality.
///
/// ```
/// use bvar_priors::global_local::{GlobalLocal, NoLocal, Ssvs};
///
/// let prior = Ssvs::new(GlobalLocal::minnesota(NoLocal::new())).inclusion_rate_prior(1.0, 4.0);
/// ```
#[derive(Clone, Debug)]
#[doc(alias("spike and slab", "variable selection"))]
pub struct Ssvs {
    slab: GlobalLocal<NoLocal>,
    spike_variance: f64,
    shapes: [f64; 2],
}

impl Ssvs {
    /// The prior with c = 10⁻⁴ and a uniform π.
    pub fn new(slab: GlobalLocal<NoLocal>) -> Self {
        Self {
            slab,
            spike_variance: 1e-4,
            shapes: [1.0; 2],
        }
    }

    /// c, from 10⁻¹² to 0.5.
    pub fn spike_variance(self, spike_variance: f64) -> Self {
        Self {
            spike_variance,
            ..self
        }
    }

    /// Makes each π beta with mean a/(a + b).
    pub fn inclusion_rate_prior(self, a: f64, b: f64) -> Self {
        Self {
            shapes: [a, b],
            ..self
        }
    }

    /// Draws the log odds of a π given how many coefficients are in the slab and in the spike.
    fn draw_log_odds(&self, counts: [f64; 2], random: &mut Random) -> f64 {
        random.log_gamma(self.shapes[0] + counts[0]) - random.log_gamma(self.shapes[1] + counts[1])
    }

    /// Draws each π given the indicators.
    fn draw_rates(&self, state: &mut SsvsState, equations: &[Equation], random: &mut Random) {
        for group in 0..state.log_odds.len() {
            let mut counts = [0.0; 2];
            for one in state.members.iter().filter(|one| one.group == group) {
                let log_local =
                    equations[one.equation].log_variances()[one.column] - state.slab(one);
                counts[usize::from(log_local < 0.5 * state.log_spike)] += 1.0;
            }
            state.log_odds[group] = self.draw_log_odds(counts, random);
        }
        state.note_inclusion(equations);
    }

    /// Draws each π and every indicator from the prior, and keeps the scores.
    fn draw_indicators(&self, state: &mut SsvsState, all: &mut Coefficients, random: &mut Random) {
        (state.log_odds).fill_with(|| self.draw_log_odds([0.0; 2], random));
        for (i, equation) in all.equations_mut().iter_mut().enumerate() {
            equation.set_standardised(|out, _| self.propose_log_variances(state, i, out, random));
        }
        state.note_inclusion(all.equations());
    }
}

#[derive(Clone, Copy, Debug)]
struct Member {
    equation: usize,
    column: usize,
    group: usize,
}

/// The κ's and the π's.
#[derive(Clone, Debug)]
pub struct SsvsState {
    inner: GlobalLocalState<NoLocal>,
    log_spike: f64,
    /// The lag coefficients, by equation and column.
    members: Vec<Member>,
    /// The name and the log odds of each π.
    names: Vec<String>,
    log_odds: Vec<f64>,
    /// By equation and regressor, the probability of the slab given the coefficient.
    inclusion: Vec<Vec<f64>>,
}

fn probability(log_odds: f64) -> f64 {
    1.0 / (1.0 + (-log_odds).exp())
}

impl SsvsState {
    /// The log variance of the slab.
    fn slab(&self, one: &Member) -> f64 {
        self.log_scales(one.equation)[one.column - self.columns().start]
    }

    fn draw_log_local(&self, chance: f64, random: &mut Random) -> f64 {
        f64::from(random.uniform() >= chance) * self.log_spike
    }

    /// The probability of the slab given the coefficient.
    fn chance(&self, one: &Member, equation: &Equation) -> f64 {
        let log_local = equation.log_variances()[one.column] - self.slab(one);
        let square = equation.scores()[one.column].powi(2) * log_local.exp();
        let evidence = self.log_spike + square * (-self.log_spike).exp_m1();
        probability(self.log_odds[one.group] + 0.5 * evidence)
    }

    fn note_inclusion(&mut self, equations: &[Equation]) {
        for one in &self.members {
            self.inclusion[one.equation][one.column] = self.chance(one, &equations[one.equation]);
        }
    }

    fn members_of(&self, equation: usize) -> &[Member] {
        let before = |equation| self.members.partition_point(|one| one.equation < equation);
        &self.members[before(equation)..before(equation + 1)]
    }
}

/// Only coefficients with one π are alike. Those of the last group, the other lags, are the most.
impl LocalVariances for SsvsState {
    fn columns(&self) -> Range<usize> {
        self.inner.columns()
    }

    fn includes(&self, equation: usize, column: usize) -> bool {
        let mut members = self.members_of(equation).iter();
        members.any(|one| one.column == column && one.group + 1 == self.log_odds.len())
    }

    fn log_scales(&self, equation: usize) -> &[f64] {
        self.inner.log_scales(equation)
    }

    fn fill_log(&self, out: &mut [f64], random: &mut Random) {
        let chance = probability(self.log_odds[self.log_odds.len() - 1]);
        out.fill_with(|| self.draw_log_local(chance, random));
    }
}

impl Prior for Ssvs {
    type State = SsvsState;

    fn start(&self, design: &Design, coefficients: &mut Coefficients) -> Result<SsvsState> {
        let spike = Error::require_within("spike_variance", self.spike_variance, 1e-12..=0.5)?;
        for shape in self.shapes {
            Error::require_within("inclusion_rate_prior", shape, 0.01..=1e8)?;
        }
        let inner = self.slab.start(design, coefficients)?;

        let (mut members, mut names) = (Vec::new(), Vec::new());
        for (group, of_lags) in inner.groups_of(Part::Lags).enumerate() {
            names.push(of_lags.name.replacen("kappa", "inclusion_rate", 1));
            members.extend(of_lags.members().flat_map(|(equation, run)| {
                run.map(move |column| Member {
                    equation,
                    column,
                    group,
                })
            }));
        }
        members.sort_by_key(|one| (one.equation, one.column));

        let always = |equation: &Equation| {
            let columns = 0..design.regressors();
            Vec::from_iter(columns.map(|j| f64::from(!equation.is_left_out(j))))
        };
        Ok(SsvsState {
            inner,
            log_spike: spike.ln(),
            members,
            log_odds: vec![(self.shapes[0] / self.shapes[1]).ln(); names.len()],
            names,
            inclusion: coefficients.equations().iter().map(always).collect(),
        })
    }

    fn warm_start(
        &self,
        state: &mut SsvsState,
        coefficients: &mut Coefficients,
        earlier: Earlier<'_, SsvsState>,
    ) -> bool {
        let old = earlier.state();
        state.log_odds.clone_from(&old.log_odds);
        (self.slab).warm_start(&mut state.inner, coefficients, earlier.part(&old.inner))
    }

    fn draw_from_prior(
        &self,
        state: &mut SsvsState,
        coefficients: &mut Coefficients,
        precision: &mut Precision,
        random: &mut Random,
    ) -> Result<()> {
        self.simulate_with_covariance(state, coefficients, precision, random)
    }

    fn record(&self, state: &SsvsState, recorder: &mut Recorder<'_>) {
        self.slab.record(&state.inner, recorder);
        for (name, log_odds) in state.names.iter().zip(&state.log_odds) {
            recorder.scalar(name, probability(*log_odds));
            recorder.set_hyperprior(name, Hyperprior::beta(self.shapes[0], self.shapes[1]));
        }
        let axes = |design: &Design| {
            vec![
                Axis::new("series", design.names()),
                Axis::new("regressor", design.regressor_names()),
            ]
        };
        recorder.array(INCLUSION, axes, state.inclusion.iter().flatten().copied());
        // It may always be 1.
        recorder.set_sampled(INCLUSION, false);
    }

    fn notes(&self, state: &SsvsState) -> Vec<String> {
        self.slab.notes(&state.inner)
    }
}

impl GaussianPrior for Ssvs {
    fn update(
        &self,
        state: &mut SsvsState,
        coefficients: &mut Coefficients,
        random: &mut Random,
    ) -> Result<()> {
        for one in &state.members {
            let equation = &mut coefficients.equations_mut()[one.equation];
            let log_local = state.draw_log_local(state.chance(one, equation), random);
            equation.set_log_variance(one.column, state.slab(one) + log_local);
        }
        self.slab.update(&mut state.inner, coefficients, random)?;
        self.draw_rates(state, coefficients.equations(), random);
        Ok(())
    }

    fn propose_log_variances(
        &self,
        state: &SsvsState,
        equation: usize,
        out: &mut [f64],
        random: &mut Random,
    ) {
        for one in state.members_of(equation) {
            let chance = probability(state.log_odds[one.group]);
            out[one.column] = state.slab(one) + state.draw_log_local(chance, random);
        }
    }

    fn local_variances<'a>(&self, state: &'a SsvsState) -> Option<&'a dyn LocalVariances> {
        Some(state)
    }

    fn interweave(
        &self,
        state: &mut SsvsState,
        evidence: &mut Evidence<'_>,
        random: &mut Random,
    ) -> Result<()> {
        self.slab.interweave(&mut state.inner, evidence, random)?;
        self.draw_rates(state, evidence.coefficients().equations(), random);
        Ok(())
    }

    fn disperse(
        &self,
        state: &mut SsvsState,
        coefficients: &mut Coefficients,
        random: &mut Random,
    ) {
        self.slab.disperse(&mut state.inner, coefficients, random);
        self.draw_indicators(state, coefficients, random);
    }
}

impl SimulatePrior for Ssvs {
    fn simulate(
        &self,
        state: &mut SsvsState,
        coefficients: &mut Coefficients,
        random: &mut Random,
    ) -> Result<()> {
        self.slab.simulate(&mut state.inner, coefficients, random)?;
        self.draw_indicators(state, coefficients, random);
        Ok(())
    }
}
