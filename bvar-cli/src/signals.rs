//! Requests to stop: Ctrl-C, a scheduler's SIGTERM, and a terminal or console that is closed.

use bvar_run::bvar_core::Progress;
use std::io::Result;

#[cfg(unix)]
pub fn cancel_on_request(progress: Progress) -> Result<()> {
    use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM};

    let wanted = [SIGINT, SIGTERM]
        .into_iter()
        .chain((!ignores_hangups()).then_some(SIGHUP));
    let mut signals = signal_hook::iterator::Signals::new(wanted)?;
    std::thread::spawn(move || signals.forever().for_each(|_| progress.cancel()));
    Ok(())
}

/// Whether the command was started by `nohup` or the like. A child inherits that, and then survives
/// a hangup of its own. Asking the system directly would take unsafe code.
#[cfg(unix)]
fn ignores_hangups() -> bool {
    std::process::Command::new("/bin/sh")
        .args(["-c", "kill -s HUP $$"])
        .output()
        .is_ok_and(|child| child.status.success())
}

/// Windows ends a process as soon as its handler for a closed console returns. Tokio's does not
/// return, which leaves five seconds to save the draws.
#[cfg(windows)]
pub fn cancel_on_request(progress: Progress) -> Result<()> {
    use std::task::{Context, Poll};
    use tokio::signal::windows::{ctrl_break, ctrl_c, ctrl_close};

    let runtime = tokio::runtime::Builder::new_current_thread().build()?;
    let (mut interrupts, mut breaks, mut closings) = (ctrl_c()?, ctrl_break()?, ctrl_close()?);
    let watch = move |context: &mut Context<'_>| {
        let mut requests = || {
            [
                interrupts.poll_recv(context),
                breaks.poll_recv(context),
                closings.poll_recv(context),
            ]
        };
        while requests().contains(&Poll::Ready(Some(()))) {
            progress.cancel();
        }
        Poll::<()>::Pending
    };
    std::thread::spawn(move || runtime.block_on(std::future::poll_fn(watch)));
    Ok(())
}
