//! What the models in the runs of earlier releases would have declared.

use super::manifest::Declared;
use bvar_core::Posterior;
use bvar_core::draws::{IMPUTED, STEADY_STATE};

/// Missing values and steady states were the only shipped blocks that tied the equations together.
pub fn declarations(posterior: &Posterior) -> Declared {
    let lacks = |field: &&str| posterior.field(field).is_err();
    Declared {
        errors: posterior.volatility().properties(),
        has_separate_equations: [IMPUTED, STEADY_STATE].iter().all(lacks),
    }
}

/// The sentence for a monitor that was saved without one.
pub fn wording(monitor: &str) -> Option<&'static str> {
    Some(match monitor {
        "acceptance" => "{percent}% of the Metropolis proposals were accepted",
        "variances_at_floor" => "on average {count} variances a draw rest on their floor",
        "locals_at_floor" => "`local_floor` raised {count} local variances a sweep on average",
        _ => return None,
    })
}
