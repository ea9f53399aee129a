//! The errors of every crate in the workspace.

/// A result whose error is [`Error`].
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why a call failed. Each message names the place and, where there is one, the remedy.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The data cannot be read or used as they are.
    #[error("{0}")]
    Data(String),
    /// A setting has a value that cannot work.
    #[error("`{name}` {problem}")]
    #[non_exhaustive]
    Setting {
        /// The setting, as the model file spells it.
        name: String,
        /// What is wrong, as the rest of a sentence.
        problem: String,
    },
    /// The sample is too short for the model.
    #[error("the sample has {have} rows and needs {need} {reason}")]
    #[non_exhaustive]
    TooFewRows {
        /// Rows in the data, initial lags included.
        have: usize,
        /// Rows that would do.
        need: usize,
        /// What they are needed for, and the remedy.
        reason: String,
    },
    /// A request exceeds one of the stated [`limits`](crate::limits).
    #[error("{what} is {value}, above the limit of {limit}; ask for less")]
    #[non_exhaustive]
    Limit {
        /// The quantity.
        what: &'static str,
        /// What was asked for.
        value: u64,
        /// The most that is allowed.
        limit: u64,
    },
    /// A computation broke down.
    #[error("{problem}{}", series.as_ref().map_or(String::new(), |name| format!(" for series `{name}`")))]
    #[non_exhaustive]
    Numerical {
        /// What broke.
        problem: String,
        /// The series whose equation it happened in.
        series: Option<String>,
    },
    /// A block failed while a chain ran.
    #[error(
        "chain {chain}, sweep {sweep}, block `{block}`: {cause}; look for series that repeat \
         others or hold extreme values, or use a tighter prior"
    )]
    #[non_exhaustive]
    Sweep {
        /// The chain, counted from 1.
        chain: usize,
        /// The sweep, counted from 1, burn-in included.
        sweep: usize,
        /// The block's name.
        block: &'static str,
        /// What the block reported.
        cause: Box<Error>,
    },
    /// Reading or writing failed.
    #[error("{place}: {cause}")]
    #[non_exhaustive]
    Io {
        /// The file.
        place: String,
        /// What the system reported.
        cause: std::io::Error,
    },
    /// The caller stopped the work before it had a result.
    #[error("interrupted before there was a result")]
    Cancelled,
}

impl Error {
    /// An [`Error::Setting`].
    pub fn setting(name: impl Into<String>, problem: impl Into<String>) -> Self {
        Self::Setting {
            name: name.into(),
            problem: problem.into(),
        }
    }

    /// An [`Error::TooFewRows`].
    pub fn too_few_rows(have: usize, need: usize, reason: impl Into<String>) -> Self {
        Self::TooFewRows {
            have,
            need,
            reason: reason.into(),
        }
    }

    /// An [`Error::Numerical`].
    pub fn numerical(problem: impl Into<String>) -> Self {
        Self::Numerical {
            problem: problem.into(),
            series: None,
        }
    }

    /// An [`Error::Io`].
    pub fn io(place: impl std::fmt::Display, cause: std::io::Error) -> Self {
        Self::Io {
            place: place.to_string(),
            cause,
        }
    }

    /// Names the series in a numerical error; other errors pass unchanged.
    pub fn in_series(self, name: &str) -> Self {
        match self {
            Self::Numerical { problem, .. } => Self::Numerical {
                problem,
                series: Some(name.to_owned()),
            },
            other => other,
        }
    }

    /// Says where in a run the error arose.
    pub fn in_sweep(self, chain: usize, sweep: usize, block: &'static str) -> Self {
        Self::Sweep {
            chain,
            sweep,
            block,
            cause: Box::new(self),
        }
    }

    /// Returns `value` if it is finite and above zero, and otherwise an error that names the
    /// setting.
    pub fn require_positive(name: &str, value: f64) -> Result<f64> {
        if value.is_finite() && value > 0.0 {
            Ok(value)
        } else {
            Err(Self::setting(
                name,
                format!("must be a positive number, not {value}"),
            ))
        }
    }

    /// Returns `value` if it is in the range, and otherwise an error that names the setting.
    pub fn require_within(
        name: &str,
        value: f64,
        range: std::ops::RangeInclusive<f64>,
    ) -> Result<f64> {
        if range.contains(&value) {
            return Ok(value);
        }
        Err(Self::setting(
            name,
            format!(
                "must be from {:?} to {:?}, not {value:?}",
                range.start(),
                range.end()
            ),
        ))
    }

    /// Returns `value` if it is finite, and otherwise an error that names the setting.
    pub fn require_finite(name: &str, value: f64) -> Result<f64> {
        if value.is_finite() {
            Ok(value)
        } else {
            Err(Self::setting(name, format!("must be finite, not {value}")))
        }
    }
}
