//! The joint-distribution test of a sweep.

use crate::{Chain, Sweep};
use bvar_core::draws::Field;
use bvar_core::kernels::{Panel, weighted_products};
use bvar_core::model::{SimulateLikelihood, SimulatePrior};
use bvar_core::{Error, Likelihood, Model, Prior, Recorder, Result, State, limits};
use rayon::prelude::*;
use std::fmt;

/// A correct sweep fails with less than this probability.
const FALSE_ALARMS: f64 = 1e-3;

/// Checks that a sweep leaves the joint distribution of parameters and data invariant (Geweke
/// 2004).
///
/// Each replication draws the parameters from the prior and then alternates simulating Y with a
/// sweep; X and the scales stay fixed. If the sweep is right, the parameters end with the
/// distribution that they began with. Replications are independent, so the z-scores need no
/// estimate of autocorrelation, and they compare ranks, so no moment need exist.
///
/// If a block changes the data, whole histories are simulated from the initial rows instead, and
/// the lags follow.
///
/// Use a small design: a dozen rows of two or three series let the prior and the data both matter.
#[derive(Clone, Debug)]
pub struct JointTest {
    replications: usize,
    sweeps: usize,
    seed: u64,
}

impl Default for JointTest {
    fn default() -> Self {
        Self {
            replications: 10_000,
            sweeps: 8,
            seed: 1,
        }
    }
}

impl JointTest {
    /// 10,000 replications of 8 sweeps, with seed 1.
    pub fn new() -> Self {
        Self::default()
    }

    /// More replications find smaller errors.
    pub fn replications(self, replications: usize) -> Self {
        Self {
            replications,
            ..self
        }
    }

    /// More sweeps let a small error build up.
    pub fn sweeps(self, sweeps: usize) -> Self {
        Self { sweeps, ..self }
    }

    /// The seed.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Runs the test.
    pub fn run<P: SimulatePrior + Clone, L: SimulateLikelihood>(
        &self,
        model: &Model<P, L>,
        sweep: &Sweep<P, L>,
    ) -> Result<JointReport> {
        if self.replications < 100 || self.sweeps == 0 {
            return Err(Error::setting(
                "replications",
                "must be at least 100, with at least one sweep each",
            ));
        }
        limits::SWEEPS.check(self.replications.saturating_mul(self.sweeps))?;
        let replicate = |index| self.replicate(Chain::numbered(model, sweep, self.seed, index));
        let pairs: Vec<[Vec<f64>; 2]> = (0..self.replications)
            .into_par_iter()
            .map(replicate)
            .collect::<Result<_>>()?;

        let names = statistic_names(Chain::new(model, sweep, self.seed));
        let scores = names
            .into_par_iter()
            .enumerate()
            .flat_map_iter(|(k, name)| {
                let [location, spread] = z_scores(
                    &pairs
                        .iter()
                        .map(|[first, last]| [first[k], last[k]])
                        .collect::<Vec<_>>(),
                );
                [
                    (format!("the location of {name}"), location),
                    (format!("the spread of {name}"), spread),
                ]
            });
        Ok(JointReport {
            scores: scores.collect(),
        })
    }

    /// The statistics of a draw from the joint distribution, and those after the sweeps.
    fn replicate<P: SimulatePrior, L: SimulateLikelihood>(
        &self,
        mut chain: Chain<P, L>,
    ) -> Result<[Vec<f64>; 2]> {
        let Chain {
            model,
            state,
            sweep,
            random,
            ..
        } = &mut chain;
        model.prior().simulate_with_covariance(
            &mut state.prior,
            &mut state.coefficients,
            &mut state.precision,
            random,
        )?;
        model
            .likelihood()
            .simulate(&mut state.errors, &mut state.precision, random)?;
        sweep.simulate(model, state, random)?;

        let mut first = None;
        for _ in 0..self.sweeps {
            if chain.sweep.changes_data() {
                chain.model.simulate_data(&chain.state, &mut chain.random)?;
            } else {
                chain
                    .model
                    .simulate_responses(&mut chain.state, &mut chain.random);
            }
            first.get_or_insert_with(|| statistics(&mut chain));
            chain.step()?;
        }
        Ok([first.unwrap_or_default(), statistics(&mut chain)])
    }
}

/// What belongs to the model. Figures of the other blocks, such as an acceptance rate, have no
/// prior.
fn record<P: Prior, L: Likelihood>(
    chain: &mut Chain<P, L>,
    fields: Option<&mut Vec<Field>>,
) -> Vec<f64> {
    let mut values = Vec::new();
    let mut recorder = Recorder::new(chain.model.design(), &mut values);
    if let Some(fields) = fields {
        recorder = recorder.describing(fields);
    }
    chain.state.record(&chain.model, &mut recorder);
    chain.sweep.record_data_blocks(&chain.model, &mut recorder);
    values
}

/// Everything that is recorded, each coefficient's score and variance, and how well each equation
/// fits.
fn statistics<P: Prior, L: Likelihood>(chain: &mut Chain<P, L>) -> Vec<f64> {
    let mut values = record(chain, None);
    let State {
        coefficients,
        precision,
        ..
    } = &mut chain.state;
    let mut shocks = Panel::default();
    precision.shocks(coefficients.residuals(chain.model.design()), &mut shocks);
    for (i, equation) in coefficients.equations().iter().enumerate() {
        let [_, squares, _] = weighted_products(
            precision.weights().padded(i),
            shocks.padded(i),
            shocks.padded(i),
        );
        values.extend(equation.scores().iter().chain(equation.log_variances()));
        values.push(squares);
    }
    values
}

fn statistic_names<P: Prior, L: Likelihood>(mut chain: Chain<P, L>) -> Vec<String> {
    let mut fields = Vec::new();
    record(&mut chain, Some(&mut fields));
    let mut names: Vec<String> = fields
        .iter()
        .flat_map(|field| (0..field.size()).map(|k| field.element_name(k)))
        .collect();
    for (equation, series) in chain
        .state
        .coefficients
        .equations()
        .iter()
        .zip(chain.model.design().names())
    {
        for kind in ["score", "log_prior_variance"] {
            names.extend((0..equation.count()).map(|j| format!("{kind}[{series},{j}]")));
        }
        names.push(format!("squared_shocks[{series}]"));
    }
    names
}

/// The z-scores of the paired changes in the centred rank and in its square.
fn z_scores(pairs: &[[f64; 2]]) -> [f64; 2] {
    let mut sorted = pairs.as_flattened().to_vec();
    if sorted.iter().any(|value| value.is_nan()) {
        return [f64::INFINITY; 2];
    }
    sorted.sort_by(f64::total_cmp);
    let count = sorted.len() as f64;
    let rank = |value| {
        (sorted.partition_point(|&x| x < value) + sorted.partition_point(|&x| x <= value)) as f64
            / count
            - 1.0
    };
    let ranks: Vec<[f64; 2]> = pairs.iter().map(|pair| pair.map(rank)).collect();
    [1, 2].map(|power| {
        let changes = || {
            ranks
                .iter()
                .map(|[first, last]| last.powi(power) - first.powi(power))
        };
        changes().sum::<f64>()
            / changes()
                .map(|change| change * change)
                .sum::<f64>()
                .sqrt()
                .max(f64::MIN_POSITIVE)
    })
}

/// The z-scores of a [`JointTest`]. It prints as a verdict with the largest of them.
#[derive(Clone, Debug)]
pub struct JointReport {
    scores: Vec<(String, f64)>,
}

impl JointReport {
    /// Each statistic with its z-score.
    pub fn scores(&self) -> impl Iterator<Item = (&str, f64)> {
        self.scores
            .iter()
            .map(|(name, score)| (name.as_str(), *score))
    }

    /// The bound on |z| that a correct sweep keeps, for all statistics together, 999 times in 1,000
    /// or more.
    pub fn bound(&self) -> f64 {
        (2.0 * (self.scores.len() as f64 / FALSE_ALARMS).ln()).sqrt()
    }

    /// Whether every z-score is within the bound.
    pub fn passed(&self) -> bool {
        self.scores().all(|(_, score)| score.abs() < self.bound())
    }
}

impl fmt::Display for JointReport {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (name, score) = self
            .scores()
            .max_by(|a, b| a.1.abs().total_cmp(&b.1.abs()))
            .unwrap_or(("nothing", 0.0));
        let verdict = if self.passed() { "passed" } else { "FAILED" };
        let count = self.scores.len();
        let bound = self.bound();
        write!(
            out,
            "{verdict}: the largest of {count} z-scores is {score:.1}, for {name} (bound \
             {bound:.1})"
        )
    }
}
