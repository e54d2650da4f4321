//! Working within a cap on the memory of the process.

use std::path::Path;

use super::resident_memory::ResidentMemory;
use crate::error::{Error, Result};

const MIB: u64 = 1 << 20;
/// The memory that each thread's jobs use when nothing limits them. More would hardly be faster.
const AMPLE_BYTES_PER_THREAD: u64 = 160 * MIB;
/// This is enough for the later stages of any bake, whose needs are not known at its start.
const MIN_WORKING_BYTES: u64 = 64 * MIB;
/// The allowance for stacks, buffers, and code that has not yet run.
const OVERHEAD_BYTES: u64 = 16 * MIB;

/// A cap on the memory of the process, and the part of the cap that is already promised.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct MemoryBudget {
    /// The most bytes that the whole process may have resident.
    pub cap: Option<u64>,
    /// The bytes that will be allocated outside the jobs, beyond what is resident now.
    pub reserved: u64,
}

impl MemoryBudget {
    /// Returns the bytes that jobs may use together. If the largest job would not fit, the error
    /// names `output` and the smallest cap that would do.
    pub fn working_bytes(self, largest_job: u64, output: &Path) -> Result<u64> {
        let ample = AMPLE_BYTES_PER_THREAD * rayon::current_num_threads() as u64;
        let Some(cap) = self.cap else { return Ok(ample) };
        let in_use = ResidentMemory::now().total + self.reserved + OVERHEAD_BYTES;
        Self::check(cap, in_use + largest_job.max(MIN_WORKING_BYTES), output)?;
        Ok(ample.min(cap - in_use))
    }

    /// Returns the bytes that jobs may use late in a bake, when it is too late to refuse the cap.
    pub(crate) fn for_last_jobs(self) -> u64 {
        self.working_bytes(0, Path::new("")).unwrap_or(MIN_WORKING_BYTES)
    }

    /// Fails unless `needed` is within `cap`.
    pub fn check(cap: u64, needed: u64, output: &Path) -> Result<()> {
        if needed <= cap {
            return Ok(());
        }
        // No two runs use quite the same memory, so the advice includes a margin.
        let min_mebibytes = (needed + needed / 16).div_ceil(8 * MIB) * 8;
        let cause = format!(
            "a memory cap of {}M is too small; the least that would do is {min_mebibytes}M",
            cap / MIB
        );
        Err(Error::unsupported(output, cause))
    }
}
