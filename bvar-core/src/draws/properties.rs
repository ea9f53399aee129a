//! What a model of the errors says of itself.

use serde::{Deserialize, Serialize};

/// The facts about a model of the errors that other code acts on: which defaults a prior takes,
/// what advice a fit gives, and what its report draws. A run saves them.
///
/// A model that declares nothing is taken to have a changing variance with light tails.
///
/// ```
/// use bvar_core::Volatility;
/// use bvar_core::draws::ErrorProperties;
///
/// struct Jumps;
///
/// impl Volatility for Jumps {
///     fn properties(&self) -> ErrorProperties {
///         ErrorProperties::new()
///             .absorbing_outliers()
///             .with_path("log_jump_variance", "The standard deviation of each jump")
///     }
/// }
/// ```
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct ErrorProperties {
    is_constant: bool,
    absorbs_outliers: bool,
    is_robust: bool,
    is_parametric: bool,
    step_variance: Option<String>,
    path: Option<(String, String)>,
    #[serde(skip_serializing_if = "Option::is_none")]
    most_series: Option<(usize, String)>,
}

impl ErrorProperties {
    /// No claims yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// The errors are homoskedastic and normal. A prior that covers Σ itself can then stand in for
    /// this model.
    pub fn constant(self) -> Self {
        Self {
            is_constant: true,
            ..self
        }
    }

    /// An outlier does not widen later bands for long, so a fit need not warn of one.
    pub fn absorbing_outliers(self) -> Self {
        Self {
            absorbs_outliers: true,
            ..self
        }
    }

    /// Heavy tails absorb outliers, the variances revert to a mean, and a floor keeps them positive
    /// where a series is constant. The global-local priors then take robust scales and estimate
    /// every tightness.
    pub fn robust(self) -> Self {
        Self {
            is_robust: true,
            ..self.absorbing_outliers()
        }
    }

    /// A few parameters determine the variance at every date. A conjugate prior then has a marginal
    /// likelihood, which can choose the lags.
    pub fn parametric(self) -> Self {
        Self {
            is_parametric: true,
            ..self
        }
    }

    /// Each log variance is a random walk, whose step variance is in this field, by series. A fit
    /// then warns of the data that such a model cannot bear.
    pub fn random_walk(self, step_variance: &str) -> Self {
        Self {
            step_variance: Some(step_variance.to_owned()),
            ..self
        }
    }

    /// This field holds log variances [by date](super::Recorder::by_date). The report draws their
    /// standard deviations under the caption.
    pub fn with_path(self, field: &str, caption: &str) -> Self {
        Self {
            path: Some((field.to_owned(), caption.to_owned())),
            ..self
        }
    }

    /// With more series than this the chains seldom converge, so a fit warns, and names the kind of
    /// volatility that serves the same purpose there.
    pub fn for_at_most(self, series: usize, otherwise: &str) -> Self {
        Self {
            most_series: Some((series, otherwise.to_owned())),
            ..self
        }
    }

    /// Whether the errors are [homoskedastic](Self::constant).
    pub fn is_constant(&self) -> bool {
        self.is_constant
    }

    /// Whether the model [absorbs outliers](Self::absorbing_outliers).
    pub fn absorbs_outliers(&self) -> bool {
        self.absorbs_outliers
    }

    /// Whether the model is [robust](Self::robust).
    pub fn is_robust(&self) -> bool {
        self.is_robust
    }

    /// Whether the variances are [parametric](Self::parametric).
    pub fn is_parametric(&self) -> bool {
        self.is_parametric
    }

    /// The field of the step variances, if the log variances are [random walks](Self::random_walk).
    pub fn step_variance(&self) -> Option<&str> {
        self.step_variance.as_deref()
    }

    /// The kind to use instead, if so many series are [too many](Self::for_at_most).
    pub fn alternative_for(&self, series: usize) -> Option<&str> {
        let (most, otherwise) = self.most_series.as_ref()?;
        (series > *most).then_some(otherwise)
    }

    /// The field and the caption of the [log variances by date](Self::with_path).
    pub fn path(&self) -> Option<(&str, &str)> {
        let (field, caption) = self.path.as_ref()?;
        Some((field, caption))
    }
}
