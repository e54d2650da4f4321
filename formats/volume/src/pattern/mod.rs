//! The built-in procedural solids, after Peachey's "Solid texturing of complex surfaces" and
//! Perlin's "An image synthesizer" (both 1985).
//!
//! `noise` is gradient noise, and `solids` shapes it into marble, wood and the other patterns.

mod noise;
mod solids;

pub use self::solids::SolidPattern;
