//! The shipped kinds. They enter the registry by the same public calls as a user's.

mod conjugate;
mod global_local;
mod independent;
mod volatility;

use crate::model::registry::Registry;

impl Registry {
    /// Every prior and model of the errors that the manual describes.
    pub fn standard() -> Self {
        let families = [
            global_local::register,
            conjugate::register,
            independent::register,
            volatility::register,
        ];
        families
            .into_iter()
            .fold(Self::empty(), |registry, register| register(registry))
    }
}
