//! An attribute that only some corners or triangles have.

/// A list of optional values.
///
/// It is stored only as far as its last value, so an attribute that a mesh lacks takes no memory.
#[derive(Clone)]
pub struct SparseColumn<T>(Vec<Option<T>>);

impl<T> Default for SparseColumn<T> {
    fn default() -> Self {
        Self(Vec::new())
    }
}

impl<T: Copy> SparseColumn<T> {
    /// Returns the value at `index`, if there is one.
    #[inline]
    pub fn get(&self, index: usize) -> Option<&T> {
        self.0.get(index)?.as_ref()
    }

    /// Stores a value at `index`, which must be greater than every index that has been set.
    pub(crate) fn set(&mut self, index: usize, value: Option<T>) {
        if value.is_some() {
            self.0.resize(index, None);
            self.0.push(value);
        }
    }

    /// Returns the values at a triangle's corners, if all three corners have one.
    pub(crate) fn triangle(&self, [a, b, c]: [usize; 3]) -> Option<[T; 3]> {
        Some([*self.get(a)?, *self.get(b)?, *self.get(c)?])
    }

    /// Returns whether no index has a value.
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }
}

impl<T: Copy> FromIterator<Option<T>> for SparseColumn<T> {
    fn from_iter<I: IntoIterator<Item = Option<T>>>(values: I) -> Self {
        let mut column = Self::default();
        for (index, value) in values.into_iter().enumerate() {
            column.set(index, value);
        }
        column
    }
}
