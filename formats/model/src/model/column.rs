//! A value that only some corners or triangles have.

/// It stays short until something further on has a value.
#[derive(Clone)]
pub struct Column<T>(Vec<Option<T>>);

impl<T> Default for Column<T> {
    fn default() -> Self {
        Self(Vec::new())
    }
}

impl<T: Copy> Column<T> {
    #[inline]
    pub fn get(&self, index: usize) -> Option<&T> {
        self.0.get(index)?.as_ref()
    }

    /// `index` must be past all that have been set.
    pub fn set(&mut self, index: usize, value: Option<T>) {
        if value.is_some() {
            self.0.resize(index, None);
            self.0.push(value);
        }
    }

    /// The values at all three places, if each has one.
    pub fn three(&self, [a, b, c]: [usize; 3]) -> Option<[T; 3]> {
        Some([*self.get(a)?, *self.get(b)?, *self.get(c)?])
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }
}

impl<T: Copy> FromIterator<Option<T>> for Column<T> {
    fn from_iter<I: IntoIterator<Item = Option<T>>>(values: I) -> Self {
        let mut column = Self::default();
        values.into_iter().enumerate().for_each(|(index, value)| column.set(index, value));
        column
    }
}
