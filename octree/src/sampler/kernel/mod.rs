//! Vectors of eight lanes.
//!
//! The lookup is written once against the `Kernel` trait of `operations`, and is compiled for each
//! instruction set. `portable` and `x86` implement the trait, `instructions` names the choices for
//! the host, and `hints` has the processor's prefetch.

mod hints;
mod instructions;
mod operations;
mod portable;
#[cfg(target_arch = "x86_64")]
mod x86;

pub(super) use self::hints::{prefetch_byte, prefetch_lines};
pub use self::instructions::Instructions;
pub(super) use self::operations::{Kernel, each_lane, with_kernel};
pub(super) use self::portable::PortableKernel;
#[cfg(target_arch = "x86_64")]
pub(super) use self::x86::{Avx2, Avx512};
