//! The acceptance rate of a Metropolis–Hastings block.

use bvar_core::Recorder;

pub(super) fn record_acceptance(is_accepted: bool, recorder: &mut Recorder<'_>) {
    let wording = "{percent}% of the Metropolis proposals were accepted";
    recorder.monitor_with_wording("acceptance", f64::from(is_accepted), wording);
}
