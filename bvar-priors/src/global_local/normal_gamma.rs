//! Gamma local variances.

/// Variance 2κψC with ψ ~ G(ν, ν/2) (Griffin and Brown 2010). A small shape ν puts most
/// coefficients at their mean and leaves a few free. By default ν ~ G(1, 1) is estimated, and
/// recorded as `shape`.
///
/// ```
/// use bvar_priors::global_local::{GlobalLocal, NormalGamma};
///
/// let estimated = GlobalLocal::minnesota(NormalGamma::new());
/// let fixed = GlobalLocal::minnesota(NormalGamma::with_shape(0.15));
/// ```
#[derive(Clone, Copy, Debug)]
pub struct NormalGamma {
    pub(super) shape: f64,
    pub(super) is_estimated: bool,
}

impl Default for NormalGamma {
    fn default() -> Self {
        Self {
            shape: 1.0,
            is_estimated: true,
        }
    }
}

impl NormalGamma {
    /// The distribution with an estimated shape.
    pub fn new() -> Self {
        Self::default()
    }

    /// The distribution with a fixed shape.
    pub fn with_shape(shape: f64) -> Self {
        Self {
            shape,
            is_estimated: false,
        }
    }

    /// ν = 1: the Bayesian Lasso (Park and Casella 2008).
    pub fn lasso() -> Self {
        Self::with_shape(1.0)
    }
}
