//! Measuring the memory that this process is using.

use super::byte_size::parse_size;

/// The bytes that this process has in memory. The counts are zero on a system with no `/proc`.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct ResidentMemory {
    /// The bytes that are resident now.
    pub total: u64,
    /// The part of the total that is pages of mapped files.
    pub mapped: u64,
    /// The highest total that the process has ever had.
    pub peak: u64,
}

impl ResidentMemory {
    /// Measures the process, which takes some microseconds.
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
