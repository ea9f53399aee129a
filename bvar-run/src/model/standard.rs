//! The registry of the shipped kinds.

use super::registry::Registry;
use super::shipped;

impl Registry {
    /// Every prior and model of the errors that the manual describes.
    pub fn standard() -> Self {
        shipped::register(Self::empty())
    }
}
