//! Reading little-endian numbers from bytes that may be damaged.

/// What is wrong with some bytes. The caller knows the file and the place.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Damage(pub &'static str);

impl Damage {
    pub const SHORT: Self = Self("it ends too soon");
    pub const CHECKSUM: Self = Self("its checksum is wrong");

    /// `Ok` if `sound`.
    #[inline(always)]
    pub fn unless(sound: bool, cause: &'static str) -> Result<(), Self> {
        if sound { Ok(()) } else { Err(Self(cause)) }
    }
}

/// For bytes that this program wrote itself, where any damage is the disk's or a part's.
impl From<Damage> for std::io::Error {
    fn from(Damage(cause): Damage) -> Self {
        Self::new(std::io::ErrorKind::InvalidData, format!("the work so far is damaged: {cause}"))
    }
}

/// The bytes that are still to be read.
#[derive(Clone, Copy)]
pub struct ByteReader<'a>(pub &'a [u8]);

impl<'a> ByteReader<'a> {
    #[inline(always)]
    pub fn bytes(&mut self, count: usize) -> Result<&'a [u8], Damage> {
        self.0.split_off(..count).ok_or(Damage::SHORT)
    }

    #[inline(always)]
    pub fn array<const N: usize>(&mut self) -> Result<[u8; N], Damage> {
        let (first, rest) = self.0.split_first_chunk().ok_or(Damage::SHORT)?;
        self.0 = rest;
        Ok(*first)
    }

    #[inline(always)]
    pub fn u8(&mut self) -> Result<u8, Damage> {
        self.array().map(u8::from_le_bytes)
    }

    #[inline(always)]
    pub fn u32(&mut self) -> Result<u32, Damage> {
        self.array().map(u32::from_le_bytes)
    }

    #[inline(always)]
    pub fn u64(&mut self) -> Result<u64, Damage> {
        self.array().map(u64::from_le_bytes)
    }

    pub fn f32(&mut self) -> Result<f32, Damage> {
        self.array().map(f32::from_le_bytes)
    }

    pub fn f64(&mut self) -> Result<f64, Damage> {
        self.array().map(f64::from_le_bytes)
    }

    pub fn text(&mut self, length: usize) -> Result<&'a str, Damage> {
        str::from_utf8(self.bytes(length)?).map_err(|_| Damage("its text is not UTF-8"))
    }
}
