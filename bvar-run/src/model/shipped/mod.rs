//! The shipped kinds. They use only the public API, as a user's do, and `cargo xtask promise`
//! compiles this folder as a crate of its own to keep it so.

mod conjugate;
mod drifting;
mod global_local;
mod hyperpriors;
mod independent;
mod volatility;

use bvar_run::Registry;

pub fn register(registry: Registry) -> Registry {
    let families = [
        global_local::register,
        conjugate::register,
        independent::register,
        volatility::register,
        drifting::register,
    ];
    families
        .into_iter()
        .fold(registry, |registry, register| register(registry))
}
