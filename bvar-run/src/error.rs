//! Why a call failed.

use crate::remedy::Remedy;
use std::fmt::Display;
use std::path::PathBuf;

/// A result whose error is [`Error`].
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why a call failed. Each message names the place and, where there is one, the remedy.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The data, the model, the sampler or the file system refused.
    #[error("{}{cause}", place.as_ref().map_or(String::new(), |place| format!("{place}: ")))]
    #[non_exhaustive]
    Model {
        /// The file, model or origin that was being worked on.
        place: Option<String>,
        /// The refusal.
        cause: bvar_core::Error,
    },
    /// A model file or an option is wrong.
    #[error("{0}")]
    Specification(String),
    /// The job does not fit the machine.
    #[error("{0}")]
    Resources(String),
    /// Writing to the directory would lose something.
    #[error("{0}")]
    Occupied(String),
    /// A saved run or study is missing, unfinished, damaged or too new.
    #[error("{0}")]
    Unreadable(String),
    /// A result could not be put into its format.
    #[error("{0}")]
    Output(String),
    /// A fit stopped early, and its draws were saved.
    #[error("{cause}; the {draws} draws a chain so far are in {}, marked as incomplete", directory.display())]
    #[non_exhaustive]
    Incomplete {
        /// What stopped it.
        cause: String,
        /// The draws of each chain.
        draws: usize,
        /// Where they are.
        directory: PathBuf,
    },
}

impl From<bvar_core::Error> for Error {
    fn from(cause: bvar_core::Error) -> Self {
        Self::Model { place: None, cause }
    }
}

impl Error {
    /// The settings that the message advises.
    pub fn remedies(&self) -> Vec<Remedy> {
        Remedy::all_in(&self.to_string())
    }

    pub(crate) fn specification(problem: impl Display) -> Self {
        Self::Specification(problem.to_string())
    }

    pub(crate) fn unreadable(problem: impl Display) -> Self {
        Self::Unreadable(problem.to_string())
    }

    pub(crate) fn output(problem: impl Display) -> Self {
        Self::Output(problem.to_string())
    }

    /// For the closures that the crates below call.
    pub(crate) fn into_core(self) -> bvar_core::Error {
        match self {
            Self::Model { place: None, cause } => cause,
            other => bvar_core::Error::Data(other.to_string()),
        }
    }

    /// This error, with a place before its message.
    fn at(mut self, outer: impl Display) -> Self {
        match &mut self {
            Self::Model {
                place: place @ None,
                ..
            } => *place = Some(outer.to_string()),
            Self::Model {
                place: Some(text), ..
            }
            | Self::Specification(text)
            | Self::Resources(text)
            | Self::Occupied(text)
            | Self::Unreadable(text)
            | Self::Output(text)
            | Self::Incomplete { cause: text, .. } => *text = format!("{outer}: {text}"),
        }
        self
    }
}

/// Says where a failure happened.
pub(crate) trait Within<T> {
    fn within(self, place: impl Display) -> Result<T>;
}

impl<T> Within<T> for Result<T> {
    fn within(self, place: impl Display) -> Result<T> {
        self.map_err(|error| error.at(place))
    }
}

impl<T> Within<T> for bvar_core::Result<T> {
    fn within(self, place: impl Display) -> Result<T> {
        self.map_err(|error| Error::from(error).at(place))
    }
}

impl<T> Within<T> for std::io::Result<T> {
    fn within(self, place: impl Display) -> Result<T> {
        self.map_err(|cause| bvar_core::Error::io(place, cause).into())
    }
}
