//! The flag that caps memory.

use clap::Args;

use crate::cli::values;

#[derive(Args)]
pub struct MemoryFlag {
    /// Use at most this much memory, such as 200M or 4G. The default is the limit that the
    /// process's cgroup or Slurm sets.
    #[arg(long, value_name = "SIZE", value_parser = values::memory_cap, help_heading = "Farm")]
    pub memory: Option<u64>,
}
