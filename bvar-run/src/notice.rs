//! What should be said beside a result.

use crate::remedy::Remedy;
use std::fmt::{self, Display};

/// A note or a warning. It displays as a line that starts with `note:` or `warning:`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Notice {
    is_warning: bool,
    text: String,
}

impl Notice {
    /// Something that was chosen, skipped or counted.
    pub fn note(text: impl Display) -> Self {
        Self {
            is_warning: false,
            text: text.to_string(),
        }
    }

    /// Something that should not be taken at face value.
    pub fn warning(text: impl Display) -> Self {
        Self {
            is_warning: true,
            text: text.to_string(),
        }
    }

    /// Whether it is a warning.
    pub fn is_warning(&self) -> bool {
        self.is_warning
    }

    /// The settings that the message advises.
    pub fn remedies(&self) -> Vec<Remedy> {
        Remedy::all_in(&self.text)
    }

    /// The message alone.
    pub fn text(&self) -> &str {
        &self.text
    }
}

impl Display for Notice {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let kind = if self.is_warning { "warning" } else { "note" };
        write!(out, "{kind}: {}", self.text)
    }
}
