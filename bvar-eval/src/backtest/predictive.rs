//! The predictive distribution of one fit at each horizon, evaluated at what happened.

use super::batches::{Deviations, if_finite};
use super::density::Density;
use super::mixture::Mixture;
use super::target::{Target, View};
use super::{JointEstimator, Outcome, Prediction};
use super::{factors, heavy_tails};
use crate::forecast::{Future, Variances, covariance, future_regressors, stack_squares};
use crate::forecast::{log_likelihood_of_limits, log_probability};
use crate::logs::log_normal;
use bvar_core::distributions::{MultivariateT, StandardT};
use bvar_core::{Dataset, Date, Draw, Posterior, Random, Result};
use faer::linalg::solvers::Solve;
use faer::linalg::triangular_solve::solve_lower_triangular_in_place;
use faer::{Col, Mat, Par};

/// Given a draw and its variances a forecast is Gaussian, so densities are averaged exactly and
/// need no kernel.
pub(super) struct Predictive {
    pub horizon: usize,
    /// The scored series that have a figure at this horizon.
    targets: Vec<Target>,
    /// For each of them.
    mixtures: Vec<Mixture>,
    pub densities: Vec<Density>,
    pub joint: Density,
    pub estimator: JointEstimator,
    /// Whether no draw has let two scored series share a shock.
    are_uncorrelated: bool,
    /// For what depends on these outcomes, so that nothing else does.
    random: Random,
}

/// What the forecasts from one origin are set against.
pub(super) struct Outcomes<'a> {
    /// The scored series, also after the origin.
    pub data: Dataset,
    pub views: &'a [View],
    /// The periods that are simulated, however many of them the data have.
    pub steps: usize,
}

/// One simulation of a draw's future variances.
struct Volatility<'a> {
    values: Vec<f64>,
    /// Their parts, if the shocks' processes are known.
    parts: Option<Variances<'a>>,
    /// The distribution of each shock over its scale.
    distributions: Vec<StandardT>,
}

impl Predictive {
    /// A horizon at which no series has a figure is left out. Exogenous series stay at their values
    /// of the first period ahead.
    pub fn at_horizons(
        posterior: &Posterior,
        outcomes: &Outcomes<'_>,
        horizons: &[usize],
        random: &mut Random,
    ) -> Result<Vec<Self>> {
        let Outcomes { data, views, steps } = outcomes;
        let design = posterior.design();
        let exogenous = &design.next_regressors()[design.lag_columns().end..];
        let regressors = future_regressors(design, *steps, |index, _| exogenous[index]);

        let origin = design.date(design.periods() - 1);
        let is_in_data = |&&horizon: &&usize| origin.after(horizon) < data.date(data.rows());
        let seed = random.seed();
        let mut all = Vec::new();
        for &horizon in horizons.iter().filter(is_in_data) {
            let targets = Target::at(horizon, design, data, views)?;
            all.extend((!targets.is_empty()).then(|| Self {
                horizon,
                mixtures: (targets.iter().map(|target| Mixture::above(target.bound))).collect(),
                densities: vec![Density::default(); targets.len()],
                joint: Density::default(),
                estimator: JointEstimator::Average,
                are_uncorrelated: true,
                random: Random::stream(seed, horizon as u64),
                targets,
            }));
        }

        let are_separate = posterior.has_separate_equations();
        for index in 0..posterior.draws() {
            Self::add_draw(
                &mut all,
                posterior.draw(index),
                &regressors,
                are_separate,
                random,
            )?;
        }
        for one in &mut all {
            if one.horizon == 1 && !posterior.next_period().is_empty() && !one.is_censored() {
                one.use_closed_form(posterior.next_period())?;
            } else if one.targets.len() == 1 || (are_separate && one.are_uncorrelated) {
                one.joint = Density::product(&one.densities);
                one.estimator = JointEstimator::ByEquation;
            }
        }
        Ok(all)
    }

    fn add_draw(
        all: &mut [Self],
        draw: Draw<'_>,
        regressors: &Mat<f64>,
        are_separate: bool,
        random: &mut Random,
    ) -> Result<()> {
        let mut future = Future::new(draw, regressors.as_ref())?;
        future.draw_coefficients(random)?;
        let has_covariances = future.draw_covariances(random)?;
        let processes = if has_covariances {
            Vec::new()
        } else {
            draw.shock_processes()?
        };
        let parts = (!processes.is_empty())
            .then(|| Variances::from_prior(&processes, regressors.ncols(), random));
        let values = match &parts {
            Some(parts) => parts.values(),
            None if has_covariances => vec![1.0; draw.design().series() * regressors.ncols()],
            None => stack_squares(&draw.simulate_scales(regressors.ncols(), random)?),
        };
        let degrees = |i: usize| {
            processes
                .get(i)
                .map_or(f64::INFINITY, |process| process.degrees_of_freedom())
        };
        let distributions = (0..future.impact(0).ncols())
            .map(|i| StandardT::new(degrees(i), 1))
            .collect();
        let volatility = Volatility {
            values,
            parts,
            distributions,
        };

        let path = future.path(None);
        for one in all {
            let means: Vec<f64> = one
                .targets
                .iter()
                .map(|target| target.mean(&future, &path))
                .collect();
            let covariance = one.add_series(&future, &means, &volatility);
            match one.by_equation(draw, &future, &means, &volatility) {
                Some(logs) if are_separate => {
                    one.estimator = JointEstimator::ByEquation;
                    one.joint.add_draw(&logs);
                }
                Some(logs) => one.joint.add_draw(&[logs.iter().sum()]),
                None => {
                    let log_density = match one.through_factors(draw, &future, &means, &volatility)
                    {
                        Some(log_density) => log_density,
                        None => one.gaussian_joint(means, covariance)?,
                    };
                    one.joint.add_draw(&[log_density]);
                }
            }
        }
        Ok(())
    }

    fn is_censored(&self) -> bool {
        (self.targets.iter()).any(|target| target.censored_at().is_some())
    }

    /// The log density of the outcomes, times the probability of those that are censored.
    fn gaussian_joint(&mut self, means: Vec<f64>, covariance: Mat<f64>) -> Result<f64> {
        if self.is_censored() {
            let limits = |(target, mean): (&Target, &f64)| match target.censored_at() {
                Some(bound) => [f64::NEG_INFINITY, bound - mean],
                None => [target.actual - mean; 2],
            };
            let limits: Vec<[f64; 2]> = self.targets.iter().zip(&means).map(limits).collect();
            return log_likelihood_of_limits(&limits, &covariance, &mut self.random);
        }
        let values: Vec<_> =
            (self.targets.iter().map(|target| target.actual).enumerate()).collect();
        MultivariateT::new(f64::INFINITY, means, covariance).log_density(&values)
    }

    /// Adds one draw for each series, and returns their covariance.
    fn add_series(
        &mut self,
        future: &Future<'_>,
        means: &[f64],
        volatility: &Volatility<'_>,
    ) -> Mat<f64> {
        let loadings = Target::loadings(&self.targets, |cells| future.loadings(cells));
        let of_drift = Target::loadings(&self.targets, |cells| future.drift_loadings(cells));
        let of_drift = covariance(&of_drift, &[]);
        let covariance = covariance(&loadings, &volatility.values) + &of_drift;
        for (k, (target, &mean)) in self.targets.iter().zip(means).enumerate() {
            let sd = covariance[(k, k)].sqrt();
            self.mixtures[k].push(mean, sd);
            self.densities[k].add_draw(&[match (target.censored_at(), &volatility.parts) {
                (Some(bound), _) => log_probability(f64::NEG_INFINITY, (bound - mean) / sd),
                (None, Some(parts)) => heavy_tails::log_density(
                    target.actual - mean,
                    loadings.col_as_slice(k),
                    of_drift[(k, k)],
                    parts,
                    &volatility.distributions,
                    &mut self.random,
                ),
                (None, None) => log_normal(target.actual - mean, covariance[(k, k)]),
            }]);
            self.are_uncorrelated &= covariance.col_as_slice(k)[..k]
                .iter()
                .all(|&entry| entry == 0.0);
        }
        covariance
    }

    /// One period ahead, the series of the first so many equations reveal their shocks, given a
    /// step of the intercepts. Returns each one's log density given the series before it, with the
    /// weight of a t shock integrated out.
    fn by_equation(
        &mut self,
        draw: Draw<'_>,
        future: &Future<'_>,
        means: &[f64],
        volatility: &Volatility<'_>,
    ) -> Option<Vec<f64>> {
        let count = self.targets.len();
        let is_first = |target: &Target| draw.equation_of(target.series) < count;
        let whole = future.mixed(0, future.impact(0).as_ref());
        if whole.ncols() > whole.nrows() || !self.targets.iter().all(is_first) {
            return None;
        }
        let misses = self.next_misses(future, means)?;
        let mut shocks = Mat::zeros(count, 1);
        let mut impact = Mat::zeros(count, draw.design().series());
        for (&Target { series, .. }, miss) in self.targets.iter().zip(misses) {
            let equation = draw.equation_of(series);
            shocks[(equation, 0)] = miss;
            (impact.row_mut(equation)).copy_from(whole.row(series));
        }
        let mut pivots: Vec<f64> = (0..count).map(|i| impact[(i, i)]).collect();
        if (0..count).all(|i| (i + 1..impact.ncols()).all(|j| impact[(i, j)] == 0.0)) {
            solve_lower_triangular_in_place(
                impact.submatrix(0, 0, count, count),
                shocks.as_mut(),
                Par::Seq,
            );
        } else if count == impact.ncols() {
            // Any other shocks are revealed only by all series, and only the sum of the logs
            // counts.
            let factors = impact.partial_piv_lu();
            shocks = factors.solve(shocks);
            pivots = (0..count).map(|i| factors.U()[(i, i)].abs()).collect();
        } else {
            return None;
        }
        let squares = volatility
            .parts
            .as_ref()
            .map_or(&volatility.values, |parts| &parts.squared_scales);
        let log_density = |i: usize| {
            let scale = squares[i].sqrt();
            volatility.distributions[i].log_density((shocks[(i, 0)] / scale).powi(2))
                - (scale * pivots[i]).ln()
        };
        Some((0..count).map(log_density).collect())
    }

    /// If the outcomes are plain values one period ahead: their errors, given a step of the
    /// intercepts.
    fn next_misses(&mut self, future: &Future<'_>, means: &[f64]) -> Option<Vec<f64>> {
        if self.horizon > 1 || self.is_censored() || !self.targets.iter().all(Target::is_one_value)
        {
            return None;
        }
        let drift = future.draw_drift(1, &mut self.random);
        let drift = drift.map(|drift| future.mixed(0, drift.as_ref()));
        let miss = |(target, mean): (&Target, &f64)| {
            target.actual
                - mean
                - drift
                    .as_ref()
                    .map_or(0.0, |drift| drift[(target.series, 0)])
        };
        Some(self.targets.iter().zip(means).map(miss).collect())
    }

    /// The joint log density one period ahead with the weights of all t shocks integrated out, if
    /// the series share only common shocks.
    fn through_factors(
        &mut self,
        draw: Draw<'_>,
        future: &Future<'_>,
        means: &[f64],
        volatility: &Volatility<'_>,
    ) -> Option<f64> {
        let parts = volatility.parts.as_ref()?;
        let impact = future.mixed(0, future.impact(0).as_ref());
        let (n, shocks) = impact.shape();
        let series: Vec<usize> = self.targets.iter().map(|target| target.series).collect();
        let has_own_shock =
            |&i: &usize| (0..n).all(|j| (j == draw.equation_of(i)) == (impact[(i, j)] != 0.0));
        if shocks == n || !series.iter().all(has_own_shock) {
            return None;
        }
        let misses = self.next_misses(future, means)?;

        let effect = |k: usize, j: usize| impact[(series[k], j)] * parts.squared_scales[j].sqrt();
        let own: Vec<usize> = series.iter().map(|&i| draw.equation_of(i)).collect();
        let scales: Vec<f64> = (0..own.len()).map(|k| effect(k, own[k]).abs()).collect();
        let degrees =
            (own.into_iter().chain(n..shocks)).map(|j| parts.process(j).degrees_of_freedom());
        let log_density = factors::log_density(
            &Col::from_fn(scales.len(), |k| misses[k] / scales[k]),
            &Mat::from_fn(scales.len(), shocks - n, |k, j| {
                effect(k, n + j) / scales[k]
            }),
            &degrees.collect::<Vec<_>>(),
            &mut self.random,
        )?;
        Some(log_density - scales.iter().map(|scale| scale.ln()).sum::<f64>())
    }

    fn use_closed_form(&mut self, parts: &[MultivariateT]) -> Result<()> {
        let density = |values: &[(usize, f64)]| {
            Ok(Density::of_parts(
                &parts
                    .iter()
                    .map(|part| part.log_density(values))
                    .collect::<Result<Vec<_>>>()?,
            ))
        };
        let actuals: Vec<_> = self
            .targets
            .iter()
            .map(|target| (target.series, target.actual))
            .collect();
        self.densities = actuals.chunks(1).map(density).collect::<Result<_>>()?;
        self.joint = density(&actuals)?;
        self.estimator = JointEstimator::ClosedForm;
        Ok(())
    }

    /// Adds further draws of the same model, to the densities alone.
    pub fn pool_densities(&mut self, other: &Self) {
        (self.densities.iter_mut().zip(&other.densities)).for_each(|(own, other)| own.pool(other));
        self.joint.pool(&other.joint);
    }

    /// Adds further draws of the same model.
    pub fn pool(&mut self, other: &Self) {
        (self.mixtures.iter_mut().zip(&other.mixtures)).for_each(|(own, other)| own.extend(other));
        self.pool_densities(other);
    }

    /// The Monte Carlo error of the mean of the series' log densities.
    pub fn log_density_error(&self) -> f64 {
        let deviations = self.densities.iter().map(Density::deviations);
        deviations
            .fold(Deviations::default(), Deviations::plus)
            .error()
            / self.densities.len() as f64
    }

    pub fn prediction(&self, origin: Date, converged: Option<bool>) -> Prediction {
        let random = &mut self.random.clone();
        let outcome = |(k, target): (usize, &Target)| {
            let own = Outcome::new(
                &target.name,
                target.actual,
                &self.mixtures[k],
                &self.densities[k],
                random,
            );
            match target.in_view {
                Some((actual, scale)) => own.rescaled(actual, scale),
                None => own,
            }
        };
        let scales = self.targets.iter().filter_map(|target| target.in_view);
        let log_jacobian: f64 = scales.map(|(_, scale)| scale.ln()).sum();
        Prediction {
            origin,
            horizon: self.horizon,
            outcomes: self.targets.iter().enumerate().map(outcome).collect(),
            joint_log_density: self.joint.log() - log_jacobian,
            joint_accuracy: self.joint.accuracy(),
            converged,
            joint_estimator: Some(self.estimator),
            joint_error: if_finite(self.joint.deviations().error()),
            log_density_error: if_finite(self.log_density_error()),
        }
    }
}
