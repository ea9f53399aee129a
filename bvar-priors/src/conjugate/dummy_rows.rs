//! The kinds of artificial observation.

use bvar_core::distributions::{NormalInverseWishart, Rows};
use bvar_core::model::{Choice, GammaPrior, Hyperparameter};
use bvar_core::{Design, Error, Regressor, Result};
use faer::Mat;
use std::fmt::Debug;
use std::panic::RefUnwindSafe;
use std::sync::Arc;

/// A set of artificial observations, for [`DummyObservations`](super::DummyObservations).
///
/// Below, sⱼ is the scale of series j and ȳ the mean of the p initial observations. Weights are
/// tighter when larger, and a weight fixed at zero switches its rows off. Estimated weights have a
/// gamma prior with mode 1 and standard deviation 1 on their reciprocal (Giannone, Lenza and
/// Primiceri 2015).
#[derive(Clone, Debug)]
pub struct DummyRows(pub(super) Arc<dyn RowSet>);

/// What a kind of artificial observation does. A new one needs only this, and a constructor of
/// [`DummyRows`].
pub(super) trait RowSet: Debug + Send + Sync + RefUnwindSafe {
    /// Checks the settings, and returns the hyperparameters in the order in which [`Self::push`]
    /// takes them. Neighbours with one name are recorded as an array.
    fn hyperparameters(&self, design: &Design) -> Result<Vec<Hyperparameter>>;

    /// Appends the rows, taking the value of each hyperparameter from `next`.
    fn push(
        &self,
        design: &Design,
        anchors: &Anchors,
        next: &mut dyn FnMut() -> f64,
        rows: &mut Rows,
    );

    /// Says if these rows may not do what the user expects of them.
    fn note(&self, _design: &Design, _anchors: &Anchors) -> Option<String> {
        None
    }
}

#[derive(Clone, Debug)]
pub(super) enum Kind {
    Coefficients {
        tightness: Choice,
        lag_decay: Choice,
    },
    Intercept {
        variance: f64,
    },
    Variances {
        weight: f64,
        repeats: usize,
    },
    SumOfCoefficients {
        weight: Choice,
        /// Whether the sums are pulled to those of the prior mean, and not to the identity.
        is_centred: bool,
    },
    SingleUnitRoot {
        weight: Choice,
        with_constant: bool,
    },
    Own {
        regressors: Mat<f64>,
        responses: Mat<f64>,
    },
    /// The rows of a simulation, scaled to count as a multiple of T.
    Simulated {
        distribution: NormalInverseWishart,
        weight: Choice,
    },
    /// The rows of a distribution, with its degrees of freedom.
    Distribution(NormalInverseWishart),
}

impl DummyRows {
    pub(super) fn of(rows: impl RowSet + 'static) -> Self {
        Self(Arc::new(rows))
    }

    /// A row for each series j and lag ℓ that gives its coefficients the variance λ²/(ℓᵈs²ⱼ) times
    /// Σᵢᵢ. If estimated, the tightness λ is gamma with mode 0.2 and standard deviation 0.4, and d
    /// with 2 and 0.5.
    pub fn coefficients(tightness: impl Into<Choice>, lag_decay: impl Into<Choice>) -> Self {
        Self::of(Kind::Coefficients {
            tightness: tightness.into(),
            lag_decay: lag_decay.into(),
        })
    }

    /// A row that gives the intercept this variance times Σᵢᵢ, and one for each exogenous regressor
    /// that gives it the same per unit of the regressor's variance.
    pub fn intercept(variance: f64) -> Self {
        Self::of(Kind::Intercept { variance })
    }

    /// A row for each series with the error `weight` · sⱼ, `repeats` times over.
    pub fn variances(weight: f64, repeats: usize) -> Self {
        Self::of(Kind::Variances { weight, repeats })
    }

    /// A row for each series which says that, having stood at ȳⱼ, it stays there: a unit root in
    /// each, whatever its own-lag mean.
    pub fn sum_of_coefficients(weight: impl Into<Choice>) -> Self {
        Self::of(Kind::SumOfCoefficients {
            weight: weight.into(),
            is_centred: false,
        })
    }

    /// A row for each series which pulls the sum of its own lags to its own-lag mean, and so to 0
    /// for a series that is not persistent (Giannone, Lenza and Primiceri 2015).
    pub fn centred_sum_of_coefficients(weight: impl Into<Choice>) -> Self {
        Self::of(Kind::SumOfCoefficients {
            weight: weight.into(),
            is_centred: true,
        })
    }

    /// One row which says that the series, having all stood at ȳ, stay there: a common unit root,
    /// or a mean of ȳ.
    pub fn single_unit_root(weight: impl Into<Choice>) -> Self {
        Self::of(Kind::SingleUnitRoot {
            weight: weight.into(),
            with_constant: true,
        })
    }

    /// The single-unit-root row with a zero for the constant, which favours the unit root.
    pub fn single_unit_root_without_constant(weight: impl Into<Choice>) -> Self {
        Self::of(Kind::SingleUnitRoot {
            weight: weight.into(),
            with_constant: false,
        })
    }

    /// Rows of your own: m regressors in the design's order, and n responses.
    pub fn own(regressors: Mat<f64>, responses: Mat<f64>) -> Self {
        Self::of(Kind::Own {
            regressors,
            responses,
        })
    }
}

/// What the rows take from the data.
#[derive(Clone, Debug)]
pub(super) struct Anchors {
    /// The scale sⱼ of each series.
    pub scales: Vec<f64>,
    /// The coefficients' prior mean, m × n.
    pub centre: Mat<f64>,
    /// Each regressor's mean over the initial observations; for a lag, ȳ of its series.
    pub initial: Vec<f64>,
}

impl Anchors {
    /// The names of the series whose own-lag mean is not 1, if there are any.
    pub fn without_unit_root(&self, design: &Design) -> Option<String> {
        let first = design.lag_columns().start;
        let others = (0..design.series()).filter(|&i| self.centre[(first + i, i)] != 1.0);
        let names: Vec<&str> = others.map(|i| design.names()[i].as_str()).collect();
        (!names.is_empty()).then(|| names.join(", "))
    }
}

impl RowSet for Kind {
    fn hyperparameters(&self, design: &Design) -> Result<Vec<Hyperparameter>> {
        // Beyond these ranges, some rows are lost in the rounding error of others.
        let within = |name, choice, prior, range| {
            let hyperparameter = Hyperparameter::new(name, choice, prior)?;
            Error::require_within(name, hyperparameter.value(), range).map(|_| hyperparameter)
        };
        let weight = |name, choice| {
            Ok(vec![
                within(name, choice, GammaPrior::with_mode(1.0, 1.0), 0.0..=1e8)?.reciprocal(),
            ])
        };
        match *self {
            Self::Coefficients {
                tightness,
                lag_decay,
            } => Ok(vec![
                within(
                    "tightness",
                    tightness,
                    GammaPrior::with_mode(0.2, 0.4),
                    1e-10..=1e300,
                )?,
                within(
                    "lag_decay",
                    lag_decay,
                    GammaPrior::with_mode(2.0, 0.5),
                    0.0..=100.0,
                )?,
            ]),
            Self::Intercept { variance } => {
                Error::require_positive("intercept_variance", variance).map(|_| Vec::new())
            }
            Self::Variances { weight, .. } => {
                Error::require_within("variance_weight", weight, 1e-8..=1e6).map(|_| Vec::new())
            }
            Self::SumOfCoefficients { weight: choice, .. } => weight("sum_of_coefficients", choice),
            Self::SingleUnitRoot {
                weight: choice,
                with_constant: true,
            } => weight("single_unit_root", choice),
            Self::SingleUnitRoot { weight: choice, .. } => {
                weight("single_unit_root_without_constant", choice)
            }
            Self::Own {
                ref regressors,
                ref responses,
            } => {
                let m = design.regressors();
                let n = design.series();
                let fits = regressors.ncols() == m && responses.shape() == (regressors.nrows(), n);
                let problem =
                    format!("must each have {m} finite regressors and {n} finite responses");
                (fits && regressors.is_all_finite() && responses.is_all_finite())
                    .then(Vec::new)
                    .ok_or(Error::setting("rows", problem))
            }
            Self::Simulated { weight, .. } => {
                let least = (design.regressors() + design.series()) as f64 / design.rows() as f64;
                let weight =
                    Hyperparameter::new("weight", weight, GammaPrior::with_mode(0.5, 1.0))?
                        .above(least);
                let problem =
                    format!("must be at least (m + n)/T = {least:.4} for the prior to be proper");
                (weight.value() >= least)
                    .then(|| vec![weight])
                    .ok_or(Error::setting("weight", problem))
            }
            Self::Distribution(_) => Ok(Vec::new()),
        }
    }

    fn note(&self, design: &Design, anchors: &Anchors) -> Option<String> {
        let Self::SumOfCoefficients {
            weight,
            is_centred: false,
        } = *self
        else {
            return None;
        };
        let names = anchors.without_unit_root(design)?;
        (weight != Choice::Fixed(0.0)).then(|| {
            format!(
                "`sum_of_coefficients` pulls {names} towards a unit root although the own-lag mean is \
                 not 1, as R's BVAR does; `sum_of_coefficients_target = \"own-lag-mean\"` pulls \
                 towards that mean, as Giannone, Lenza and Primiceri do"
            )
        })
    }

    fn push(
        &self,
        design: &Design,
        anchors: &Anchors,
        next: &mut dyn FnMut() -> f64,
        rows: &mut Rows,
    ) {
        let m = design.regressors();
        let n = design.series();
        let lags = design.lag_columns();
        let mut pin = |column: usize, strength: f64| {
            let (x, y) = rows.push(m, n, 1.0);
            x[column] = strength;
            y.iter_mut()
                .enumerate()
                .for_each(|(i, y)| *y = strength * anchors.centre[(column, i)]);
        };
        match *self {
            Self::Coefficients { .. } => {
                let tightness = next();
                let decay = next();
                for lag in 0..design.lags() {
                    let strength = (lag as f64 + 1.0).powf(0.5 * decay) / tightness;
                    (0..n)
                        .for_each(|j| pin(lags.start + lag * n + j, anchors.scales[j] * strength));
                }
            }
            Self::Intercept { variance } => (0..m)
                .filter(|column| !lags.contains(column))
                .for_each(|column| {
                    let is_intercept = design.regressor(column) == Regressor::Intercept;
                    pin(
                        column,
                        (if is_intercept {
                            1.0
                        } else {
                            design.variance(column)
                        } / variance)
                            .sqrt(),
                    );
                }),
            Self::Variances { weight, repeats } => {
                let repeats = repeats as f64;
                (0..n).for_each(|j| {
                    rows.push(m, n, repeats).1[j] = repeats.sqrt() * weight * anchors.scales[j]
                });
            }
            Self::SumOfCoefficients { is_centred, .. } => {
                let weight = next();
                for j in (0..n).filter(|_| weight > 0.0) {
                    let (x, y) = rows.push(m, n, 1.0);
                    let level = weight * anchors.initial[lags.start + j];
                    for column in lags.clone().skip(j).step_by(n) {
                        x[column] = level;
                        for i in (0..n).filter(|_| is_centred) {
                            y[i] += level * anchors.centre[(column, i)];
                        }
                    }
                    if !is_centred {
                        y[j] = level;
                    }
                }
            }
            Self::SingleUnitRoot { with_constant, .. } => {
                let weight = next();
                if weight > 0.0 {
                    let (x, y) = rows.push(m, n, 1.0);
                    (if with_constant { 0..m } else { lags.clone() })
                        .for_each(|j| x[j] = weight * anchors.initial[j]);
                    y.copy_from_slice(&x[lags.start..][..n]);
                }
            }
            Self::Own {
                ref regressors,
                ref responses,
            } => rows.push_matrices(regressors.as_ref(), responses.as_ref()),
            Self::Simulated {
                ref distribution, ..
            } => {
                let count = next() * design.rows() as f64;
                rows.push_information(
                    distribution,
                    count / distribution.degrees_of_freedom(),
                    count,
                );
            }
            Self::Distribution(ref distribution) => {
                rows.push_information(distribution, 1.0, distribution.degrees_of_freedom())
            }
        }
    }
}
