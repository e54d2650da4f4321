//! The ways in which a volume can be shaded.

/// How a volume is shaded.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum VolumeShading {
    /// The volume is lit as a surface would be, with its gradient as the normal.
    #[default]
    Lit,
    /// The volume has the transfer function's colours, with no lighting.
    Unlit,
    /// The volume is lit, and is opaque only where its gradient is steep, so that the boundaries
    /// inside it show.
    Modulated,
}
