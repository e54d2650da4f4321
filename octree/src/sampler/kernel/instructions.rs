//! The instruction sets that a host can choose among.

#[cfg(target_arch = "x86_64")]
use super::x86::{Avx2, Avx512};
use crate::error::Result;
use crate::system::settings;

/// The vector instructions that lookups use.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Instructions {
    /// Plain code that runs on any processor.
    Portable,
    /// AVX2, for Intel Haswell, AMD Zen and later processors.
    Avx2,
    /// AVX-512, for Intel Ice Lake, AMD Zen 4 and later processors.
    Avx512,
}

impl Instructions {
    /// Every instruction set, from the slowest to the fastest.
    pub const ALL: [Self; 3] = [Self::Portable, Self::Avx2, Self::Avx512];

    /// Returns the instruction set's name in `OTX_KERNEL`.
    pub fn name(self) -> &'static str {
        ["portable", "avx2", "avx512"][self as usize]
    }

    /// Tells whether this processor has the instructions.
    pub fn available(self) -> bool {
        match self {
            Self::Portable => true,
            #[cfg(target_arch = "x86_64")]
            Self::Avx2 => Avx2::detect().is_some(),
            #[cfg(target_arch = "x86_64")]
            Self::Avx512 => Avx512::detect().is_some(),
            #[cfg(not(target_arch = "x86_64"))]
            _ => false,
        }
    }

    /// Returns the instructions that `OTX_KERNEL` names, or else the fastest that are available.
    pub fn chosen() -> Result<Self> {
        let named = settings::parse_variable("OTX_KERNEL", "portable, avx2 or avx512", |name| {
            Self::ALL.into_iter().find(|set| set.name() == name)
        })?;
        Ok(named
            .or_else(|| Self::ALL.into_iter().rfind(|set| set.available()))
            .unwrap_or(Self::Portable))
    }
}
