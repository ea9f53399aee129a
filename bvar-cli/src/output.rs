//! Standard output and standard error.

use crate::remedies::as_flags;
use bvar_run::{Notice, Result, ResultTable, bvar_core};
use std::fmt::Display;
use std::io::{self, ErrorKind, Write};

pub fn print(text: impl AsRef<[u8]>) -> Result<()> {
    let mut out = io::stdout().lock();
    unless_pipe_closed(out.write_all(text.as_ref()).and_then(|()| out.flush()))
}

/// Prints a table as CSV.
pub fn print_table(table: &ResultTable) -> Result<()> {
    unless_pipe_closed(table.write_csv(io::stdout().lock()))
}

/// A reader that has gone away, as `head` does, is no error.
fn unless_pipe_closed(outcome: io::Result<()>) -> Result<()> {
    match outcome {
        Err(cause) if cause.kind() != ErrorKind::BrokenPipe => {
            Err(bvar_core::Error::io("standard output", cause).into())
        }
        _ => Ok(()),
    }
}

/// Writes a line to standard error; if that fails there is nobody left to tell.
pub fn tell(line: impl Display) {
    writeln!(io::stderr(), "{}", as_flags(line)).ok();
}

pub fn tell_all<'a>(notices: impl IntoIterator<Item = &'a Notice>) {
    notices.into_iter().for_each(tell);
}
