//! Running a conversion in a child process that ends if its parent does.
//!
//! A conversion that outlived a killed task could only overwrite newer work. So the task holds the
//! conversion's standard input open, and the conversion exits when that input closes.

use std::io;
use std::path::{Path, PathBuf};
use std::process::{self, Command, ExitStatus, Stdio};

use octex_octree::{Error, Result};

/// How to start the `octex` command.
#[derive(Clone, Debug)]
pub struct OctexLauncher {
    /// The absolute path of the command.
    pub program: PathBuf,
    /// The flags that every run gets, such as the flags for logging.
    pub flags: Vec<String>,
}

impl OctexLauncher {
    /// Runs the command in `folder`, and waits for it to write `outcome_file` and end.
    pub(super) fn run(
        &self,
        arguments: &[String],
        folder: &Path,
        outcome_file: &Path,
    ) -> Result<ExitStatus> {
        let mut command = Command::new(&self.program);
        command.args(&self.flags).arg("--outcome").arg(outcome_file).args(arguments);
        command.current_dir(folder).stdin(Stdio::piped());
        let mut child = command.spawn().map_err(Error::io(&self.program))?;
        // `wait` would close the pipe if the child still had it.
        let _open_pipe = child.stdin.take();
        child.wait().map_err(Error::io(&self.program))
    }
}

/// Starts a thread that ends this process when standard input closes.
///
/// A conversion that was started by a task calls this.
pub fn exit_when_parent_ends() {
    std::thread::spawn(|| {
        let _ = io::copy(&mut io::stdin(), &mut io::sink());
        process::exit(1);
    });
}

/// Returns `path` as text, as a queue's scripts and templates need it.
pub(super) fn utf8_path(path: &Path) -> Result<&str> {
    path.to_str().ok_or_else(|| Error::unsupported(path, "a farm needs a path that is UTF-8"))
}
