//! The AR(1) of one log variance, given Gaussian observations of it.
//!
//! The target is the posterior of (logit φ, ln σ²) with the mean and the path integrated out; those
//! two are then drawn exactly. The move lays a grid along a random line, with the current point at
//! a random place in it, and picks a point in proportion to its density. Every point would have led
//! to the same grid with the same probability, so this is a Gibbs step.

use crate::filter::{Dynamics, Filter};
use bvar_core::distributions::Hyperprior;
use bvar_core::kernels::ln;
use bvar_core::model::Earlier;
use bvar_core::model::GammaPrior;
use bvar_core::{Design, Error, Random, Recorder, Result};
use std::array::from_fn;
use std::f64::consts::TAU;

pub(crate) const PERSISTENCE: &str = "persistence";

/// σ² is exponential. Unlike the inverse gamma, that leaves near forecasts their moments.
const USUAL_STEP_VARIANCE: f64 = 0.015;
pub(crate) const GRID_POINTS: usize = 8;
/// The posterior of logit φ is about so many times as wide as that of ln σ².
const PERSISTENCE_STRETCH: f64 = 1.5;

/// What a user may say of the priors of φ, σ² and μ.
#[derive(Clone, Copy, Debug)]
pub(crate) struct ProcessPrior {
    /// If φ is fixed.
    pub persistence: Option<f64>,
    /// Those of its beta prior otherwise.
    pub persistence_shapes: [f64; 2],
    /// For a quarter or a longer period.
    pub step_variance_mean: Option<f64>,
    /// The prior variance of the mean μ.
    pub level_variance: f64,
}

impl Default for ProcessPrior {
    fn default() -> Self {
        Self {
            persistence: None,
            persistence_shapes: [10.0, 1.5],
            step_variance_mean: None,
            level_variance: 4.0,
        }
    }
}

impl ProcessPrior {
    pub fn check(&self) -> Result<()> {
        let [a, b] = self.persistence_shapes.map(Some);
        let limits = [
            (PERSISTENCE, self.persistence, 0.0..=0.9999),
            ("persistence_prior", a, 0.1..=1e4),
            ("persistence_prior", b, 1.0..=1e4),
            ("step_variance_mean", self.step_variance_mean, 1e-6..=1.0),
            ("level_variance", Some(self.level_variance), 1e-6..=1e4),
        ];
        limits.into_iter().try_for_each(|(name, value, range)| {
            value.map_or(Ok(()), |value| {
                Error::require_within(name, value, range).map(drop)
            })
        })
    }

    /// With the mean of σ² for one period of a design.
    pub fn for_periods_of(self, design: &Design) -> Self {
        let per_year = design.data().frequency().per_year().unwrap_or(4);
        let quarters = 4.0 / per_year.max(4) as f64;
        Self {
            step_variance_mean: self.step_variance_mean.map(|mean| quarters * mean),
            ..self
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Point {
    logit_persistence: f64,
    log_step_variance: f64,
}

impl Point {
    /// With these added to logit φ and to ln σ².
    pub fn moved(self, of_persistence: f64, of_step_variance: f64) -> Self {
        Self {
            logit_persistence: self.logit_persistence + of_persistence,
            log_step_variance: self.log_step_variance + of_step_variance,
        }
    }
}

/// Draws a point in proportion to its density, as the largest after Gumbel noise. A density that
/// has overflowed counts as zero.
pub(crate) fn pick(log_densities: [f64; GRID_POINTS], random: &mut Random) -> Option<usize> {
    let scores = log_densities.map(|log_density| log_density - ln(random.exponential()));
    let finite = (0..GRID_POINTS).filter(|&k| scores[k].is_finite());
    finite.max_by(|&a, &b| scores[a].total_cmp(&scores[b]))
}

/// hₜ = μ + φ(hₜ₋₁ − μ) + N(0, σ²), which starts from its stationary distribution.
#[derive(Clone, Debug)]
pub(crate) struct Process {
    /// h at each period.
    pub path: Vec<f64>,
    /// The mean μ of the log variance.
    pub level: f64,
    prior_level: f64,
    /// The prior mean of σ².
    step_variance_mean: f64,
    persistence_shapes: [f64; 2],
    level_variance: f64,
    pub has_free_level: bool,
    pub point: Point,
    fixed_persistence: Option<f64>,
    filter: Filter,
}

impl Process {
    /// A flat path at `start`.
    pub fn new(start: f64, prior_level: f64, prior: ProcessPrior, periods: usize) -> Self {
        let [a, b] = prior.persistence_shapes;
        let step_variance_mean = prior.step_variance_mean.unwrap_or(USUAL_STEP_VARIANCE);
        Self {
            path: vec![start; periods],
            level: start,
            prior_level,
            step_variance_mean,
            persistence_shapes: [a, b],
            level_variance: prior.level_variance,
            has_free_level: true,
            point: Point {
                logit_persistence: (a / b).ln(),
                log_step_variance: step_variance_mean.ln(),
            },
            fixed_persistence: prior.persistence,
            filter: Filter::new(periods, prior.level_variance),
        }
    }

    /// A process whose mean is 0.
    pub fn centred(prior: ProcessPrior, periods: usize) -> Self {
        Self {
            has_free_level: false,
            filter: Filter::new(periods, 0.0),
            ..Self::new(0.0, 0.0, prior, periods)
        }
    }

    /// Declares the priors of the σ² and the φ that were recorded.
    pub fn declare_priors(&self, step_variance: &str, recorder: &mut Recorder<'_>) {
        recorder.set_hyperprior(step_variance, self.step_prior().into());
        let [a, b] = self.persistence_shapes;
        match self.fixed_persistence {
            Some(_) => recorder.set_sampled(PERSISTENCE, false),
            None => recorder.set_hyperprior(PERSISTENCE, Hyperprior::beta(a, b)),
        }
    }

    fn step_prior(&self) -> GammaPrior {
        GammaPrior::new(1.0, 1.0 / self.step_variance_mean)
    }

    /// Up to a constant.
    pub fn log_prior(&self, point: Point) -> f64 {
        let [a, b] = self.persistence_shapes;
        let odds = point.logit_persistence.exp();
        a * point.logit_persistence - (a + b) * odds.ln_1p()
            + self
                .step_prior()
                .log_density_of_log(point.log_step_variance)
    }

    /// What the prior says of a shift of the whole path, given φ and σ².
    pub fn precision_of_shift(&self) -> f64 {
        let dynamics = self.dynamics();
        let steps = (self.path.len() - 1) as f64 * (1.0 - dynamics.persistence).powi(2);
        1.0 / dynamics.stationary_variance() + steps / dynamics.step_variance
    }

    pub fn dynamics(&self) -> Dynamics {
        self.dynamics_at(self.point)
    }

    pub fn dynamics_at(&self, point: Point) -> Dynamics {
        Dynamics {
            persistence: self
                .fixed_persistence
                .unwrap_or(1.0 / (1.0 + (-point.logit_persistence).exp())),
            step_variance: point.log_step_variance.exp(),
        }
    }

    /// Whether exp(`power` · h) has a finite mean under the prior. Given φ and σ² that is
    /// exp(power² σ²/(2(1 − φ²))), and σ² is exponential. A free φ comes as near to 1 as it takes
    /// for the mean to diverge.
    pub fn has_exponential_moment(&self, power: f64) -> bool {
        let persistence = self.fixed_persistence.unwrap_or(1.0);
        power == 0.0 || self.step_variance_mean * power.powi(2) < 2.0 * (1.0 - persistence.powi(2))
    }

    /// Up to a constant.
    pub fn log_prior_of_level(&self, level: f64) -> f64 {
        -0.5 * (level - self.prior_level).powi(2) / self.level_variance
    }

    /// Given μ, φ and σ², up to a constant.
    pub fn log_density_of_path(&self) -> f64 {
        let dynamics = self.dynamics();
        let step =
            |pair: &[f64]| pair[1] - self.level - dynamics.persistence * (pair[0] - self.level);
        let squared_steps: f64 = self.path.windows(2).map(|pair| step(pair).powi(2)).sum();
        -0.5 * ((self.path[0] - self.level).powi(2) / dynamics.stationary_variance()
            + squared_steps / dynamics.step_variance)
    }

    /// Sets what is seen of h at a period.
    pub fn observe(&mut self, period: usize, value: f64, precision: f64) {
        self.filter.observations[period] = value - self.prior_level;
        self.filter.precisions[period] = precision;
    }

    /// Draws everything given the observations.
    pub fn update(&mut self, random: &mut Random) {
        let points = self.grid(random);
        let log_likelihoods = self
            .filter
            .log_likelihoods(points.map(|point| self.dynamics_at(point)));
        let chosen = pick(
            from_fn(|k| log_likelihoods[k] + self.log_prior(points[k])),
            random,
        );
        self.point = chosen.map_or(self.point, |k| points[k]);

        self.level = self.prior_level + self.filter.draw(self.dynamics(), &mut self.path, random);
        self.path
            .iter_mut()
            .for_each(|value| *value += self.prior_level);
    }

    fn grid(&self, random: &mut Random) -> [Point; GRID_POINTS] {
        let (sine, cosine) = (TAU * random.uniform()).sin_cos();
        let spacing = 0.15 + 0.5 * random.uniform();
        let place = (GRID_POINTS as f64 * random.uniform()).floor();
        from_fn(|k| {
            let distance = spacing * (k as f64 - place);
            self.point
                .moved(distance * cosine * PERSISTENCE_STRETCH, distance * sine)
        })
    }

    /// A random level, persistence and step variance around the first ones.
    pub fn disperse(&mut self, random: &mut Random) {
        let start = self.level + random.normal();
        self.path.fill(start);
        if self.has_free_level {
            self.level = start;
        }
        self.point.logit_persistence += random.normal();
        self.point.log_step_variance += random.normal();
    }

    pub fn warm_start(&mut self, earlier: Earlier<'_, Self>) {
        let old = earlier.state();
        self.level = old.level;
        self.point = old.point;
        earlier.copy_periods(&old.path, &mut self.path);
    }

    pub fn draw_from_prior(&mut self, random: &mut Random) {
        let [a, b] = self.persistence_shapes;
        self.point = Point {
            logit_persistence: random.log_gamma(a) - random.log_gamma(b),
            log_step_variance: self.step_prior().draw_log(random),
        };
        if self.has_free_level {
            self.level = self.prior_level + self.level_variance.sqrt() * random.normal();
        }
        let dynamics = self.dynamics();
        let mut current = self.level + dynamics.stationary_variance().sqrt() * random.normal();
        for value in &mut self.path {
            current = dynamics.step(self.level, current, random);
            *value = current;
        }
    }
}
