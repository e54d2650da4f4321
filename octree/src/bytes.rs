//! Reading little-endian numbers from bytes that may be damaged.

/// What is wrong with some bytes. The caller adds the file and the place.
///
/// Unlike [`DataError`](crate::DataError) this allocates nothing, so lookups can return it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Damage(pub &'static str);

impl Damage {
    /// The bytes end before the data does.
    pub const SHORT: Self = Self("the data ends too soon");
    /// The bytes do not match their checksum.
    pub const CHECKSUM: Self = Self("the checksum is wrong");

    /// Fails with `cause` unless `is_valid` holds.
    #[inline(always)]
    pub fn unless(is_valid: bool, cause: &'static str) -> Result<(), Self> {
        if is_valid { Ok(()) } else { Err(Self(cause)) }
    }
}

/// This conversion is for bytes that Octex wrote earlier in the same job, so that any damage is in
/// a scratch file or in a shard's part.
impl From<Damage> for std::io::Error {
    fn from(Damage(cause): Damage) -> Self {
        Self::new(
            std::io::ErrorKind::InvalidData,
            format!("a scratch file or a shard's part is damaged: {cause}"),
        )
    }
}

/// A cursor that holds the bytes that are still to be read. Every read fails with [`Damage::SHORT`]
/// if too few are left.
#[derive(Clone, Copy)]
pub struct ByteReader<'a>(pub &'a [u8]);

impl<'a> ByteReader<'a> {
    /// Reads the next `count` bytes.
    #[inline(always)]
    pub fn bytes(&mut self, count: usize) -> Result<&'a [u8], Damage> {
        self.0.split_off(..count).ok_or(Damage::SHORT)
    }

    /// Reads the next `N` bytes as an array.
    #[inline(always)]
    pub fn array<const N: usize>(&mut self) -> Result<[u8; N], Damage> {
        let (first, rest) = self.0.split_first_chunk().ok_or(Damage::SHORT)?;
        self.0 = rest;
        Ok(*first)
    }

    /// Reads a `u8`.
    #[inline(always)]
    pub fn u8(&mut self) -> Result<u8, Damage> {
        self.array().map(u8::from_le_bytes)
    }

    /// Reads a `u32`.
    #[inline(always)]
    pub fn u32(&mut self) -> Result<u32, Damage> {
        self.array().map(u32::from_le_bytes)
    }

    /// Reads a `u64`.
    #[inline(always)]
    pub fn u64(&mut self) -> Result<u64, Damage> {
        self.array().map(u64::from_le_bytes)
    }

    /// Reads an `f32`.
    #[inline]
    pub fn f32(&mut self) -> Result<f32, Damage> {
        self.array().map(f32::from_le_bytes)
    }

    /// Reads an `f64`.
    #[inline]
    pub fn f64(&mut self) -> Result<f64, Damage> {
        self.array().map(f64::from_le_bytes)
    }

    /// Reads `length` bytes of UTF-8.
    pub fn text(&mut self, length: usize) -> Result<&'a str, Damage> {
        str::from_utf8(self.bytes(length)?).map_err(|_| Damage("some text is not UTF-8"))
    }
}
