//! The numbered parts of a surface.

/// One of the parts that a surface is made of. Each triangle of a mesh is a part.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Part(pub u32);

impl Part {
    /// Returns the part's number as an index.
    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}
