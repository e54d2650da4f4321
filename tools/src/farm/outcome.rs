//! What a conversion reports to the task that started it.

use std::path::{Path, PathBuf};
use std::{fs, io};

use octex_formats::Converted;
use serde::{Deserialize, Serialize};

/// How a conversion ended. It passes between the two processes as a JSON file.
#[derive(Serialize, Deserialize)]
pub enum TaskOutcome {
    /// The conversion succeeded.
    Done {
        /// The files that the output depends on.
        inputs: Vec<PathBuf>,
        /// The files that the conversion would have read, had they been there.
        absent: Vec<PathBuf>,
    },
    /// The conversion failed with this message.
    Error(String),
}

impl TaskOutcome {
    /// Writes the outcome to the file that the task asked for.
    pub fn write(&self, path: &Path) -> io::Result<()> {
        fs::write(path, serde_json::to_vec(self)?)
    }

    /// Returns `None` if the conversion ended without writing a whole outcome.
    pub(super) fn read(path: &Path) -> Option<Self> {
        serde_json::from_slice(&fs::read(path).ok()?).ok()
    }
}

impl From<Converted> for TaskOutcome {
    fn from(converted: Converted) -> Self {
        Self::Done { inputs: converted.inputs, absent: converted.absent }
    }
}
