//! The five filters. Each adds its methods to the lookup's context.
//!
//! `nearest` and `stochastic` read one cell. `linear` interpolates two levels, singly or a packet
//! at a time with `packet_sums`. `anisotropic` is a row of linear lookups, and `cubic` reads eight
//! stencils at each level.

mod anisotropic;
mod cubic;
mod linear;
mod nearest;
mod packet_sums;
mod stochastic;

pub(super) use self::anisotropic::TapRow;
pub(super) use self::stochastic::RandomSample;
