//! Working within a cap on the memory of the process.

use std::path::Path;

use crate::{Error, Result};

const MIB: u64 = 1 << 20;
/// What jobs use when nothing limits them. More would hardly be faster.
const AMPLE_PER_THREAD: u64 = 160 * MIB;
/// Enough for the later stages of any job, whose needs are not known at its start.
const LEAST_WORKING: u64 = 64 * MIB;
/// Stacks, buffers, and code that has not yet run.
const SUNDRIES: u64 = 16 * MIB;

/// A cap, and the part of it that is spoken for.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct MemoryBudget {
    /// In bytes, on all that the process has resident.
    pub cap: Option<u64>,
    /// What will be taken outside the jobs, beyond what is resident now.
    pub reserved: u64,
}

impl MemoryBudget {
    /// The bytes that jobs may use together. If the largest would not fit, the error names `output`
    /// and the least cap that would do.
    pub fn for_jobs(self, largest: u64, output: &Path) -> Result<u64> {
        let ample = AMPLE_PER_THREAD * rayon::current_num_threads() as u64;
        let Some(cap) = self.cap else { return Ok(ample) };
        let taken = ResidentMemory::now().total + self.reserved + SUNDRIES;
        Self::check(cap, taken + largest.max(LEAST_WORKING), output)?;
        Ok(ample.min(cap - taken))
    }

    /// What jobs may use when it is too late to refuse.
    pub(crate) fn for_last_jobs(self) -> u64 {
        self.for_jobs(0, Path::new("")).unwrap_or(LEAST_WORKING)
    }

    /// Fails unless `needed` is within `cap`.
    pub fn check(cap: u64, needed: u64, output: &Path) -> Result<()> {
        if needed <= cap {
            return Ok(());
        }
        // No two runs use quite the same.
        let least = (needed + needed / 16).div_ceil(8 * MIB) * 8;
        let cause = format!(
            "a memory cap of {}M is too small; the least that would do is {least}M",
            cap / MIB
        );
        Err(Error::unsupported(output, cause))
    }
}

/// The bytes that this process has in memory. They are zero where there is no `/proc`.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct ResidentMemory {
    /// Now.
    pub total: u64,
    /// Those of them that are pages of files.
    pub mapped: u64,
    /// The most that it has ever had.
    pub peak: u64,
}

impl ResidentMemory {
    /// Takes some microseconds.
    pub fn now() -> Self {
        let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
        let bytes = |name: &str| {
            let line = status.lines().find_map(|line| line.strip_prefix(name));
            line.and_then(parse_size).unwrap_or(0)
        };
        Self {
            total: bytes("VmRSS:"),
            mapped: bytes("RssFile:") + bytes("RssShmem:"),
            peak: bytes("VmHWM:"),
        }
    }
}

/// Bytes, or a number with K, M, G or T for powers of 1024.
pub fn parse_size(text: &str) -> Option<u64> {
    let text = text.to_ascii_uppercase();
    let text = text.trim_end_matches('B').trim_end_matches('I');
    let power = ["K", "M", "G", "T"]
        .iter()
        .position(|unit| text.ends_with(unit))
        .map_or(0, |index| index + 1);
    let number: f64 = text[..text.len() - usize::from(power > 0)].trim().parse().ok()?;
    (number.is_finite() && number >= 0.0).then(|| (number * (1u64 << (10 * power)) as f64) as u64)
}

#[cfg(test)]
mod tests {
    #[test]
    fn sizes_are_read_as_people_write_them() {
        for (text, bytes) in [
            ("100", Some(100)),
            ("200M", Some(200 << 20)),
            ("1.5 GiB", Some(3 << 29)),
            ("2kb", Some(2048)),
            ("-1", None),
            ("lots", None),
        ] {
            assert_eq!(super::parse_size(text), bytes, "{text}");
        }
    }
}
