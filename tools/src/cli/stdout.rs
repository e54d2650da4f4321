//! Writing a command's report to standard output.

use std::io::{self, Write};

use octex_octree::{Error, Result};

/// Prints a report and a line break.
///
/// It is not a failure if the reader has closed the pipe, as `head` does once it has seen enough.
pub fn print_report(report: &str) -> Result<()> {
    match writeln!(io::stdout(), "{report}") {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            Err(Error::io("standard output".as_ref())(error))
        }
        _ => Ok(()),
    }
}
