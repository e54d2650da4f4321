//! The `.otl` file, as `docs/reference/otl-format.md` specifies it.

use glam::{Mat3, UVec2, Vec3, Vec3A};
use half::f16;

use super::contour::LookContour;
use super::definition::{LookDefinition, LookInput};
use super::detail::DetailMap;
use super::environment::EnvironmentMap;
use super::pyramid::MipPyramid;
use crate::bytes::{ByteReader, Damage};
use crate::error::{DataError, DataResult};
use crate::file::LOOK_MAGIC;
use crate::system::{path_from_bytes, path_to_bytes};

const FORMAT_VERSION: u32 = 1;
const MAX_FRAMES: usize = 1 << 20;

/// No look that is within the limits is as large as this.
pub(super) const MAX_LOOK_BYTES: u64 = 1 << 30;

impl LookDefinition {
    /// Returns the contents of an `.otl` file.
    pub fn to_bytes(&self) -> Vec<u8> {
        let mut writer = LookWriter(LOOK_MAGIC.into());
        writer.u32(FORMAT_VERSION);
        writer.definition(self);
        writer.u32(crc32fast::hash(&writer.0));
        writer.0
    }

    /// Checks and parses the contents of an `.otl` file.
    pub(super) fn parse(bytes: &[u8]) -> DataResult<Self> {
        let damaged = |Damage(cause)| DataError::invalid(format!("the look is damaged: {cause}"));
        let mut reader = ByteReader(bytes);
        if reader.array() != Ok(LOOK_MAGIC) {
            return Err(DataError::invalid("not a compiled look (.otl); compile the look first"));
        }
        let version = reader.u32().map_err(damaged)?;
        if version != FORMAT_VERSION {
            return Err(DataError::unsupported(format!(
                "the look's format is version {version}, but this release reads only version \
                 {FORMAT_VERSION}; update Octex"
            )));
        }
        let (body, checksum) = reader.0.split_last_chunk().ok_or_else(|| damaged(Damage::SHORT))?;
        if crc32fast::hash(&bytes[..bytes.len() - 4]) != u32::from_le_bytes(*checksum) {
            return Err(damaged(Damage::CHECKSUM));
        }
        LookReader(ByteReader(body)).definition().map_err(damaged)
    }
}

/// Appends the fields of a look. Each method has a counterpart in [`LookReader`].
struct LookWriter(Vec<u8>);

impl LookWriter {
    fn definition(&mut self, definition: &LookDefinition) {
        self.list(&definition.textures, |writer, path| writer.bytes(path_to_bytes(path)));
        self.u32(definition.first_frame as u32);
        self.u32(definition.frame as u32);
        self.u32(definition.loops.into());
        self.input(&definition.colour);
        self.input(&definition.reflectance);
        self.name(definition.normal.as_deref());
        let (bump_channel, bump_height) =
            definition.bump.as_ref().map_or(("", 0.0), |(name, height)| (name, *height));
        self.name(Some(bump_channel));
        self.floats(&[bump_height]);
        self.list(&definition.details, Self::detail);
        self.list(&definition.contours, Self::contour);
        self.list(definition.environment.as_slice(), Self::environment);
    }

    fn input(&mut self, input: &LookInput) {
        self.u32(input.channel.is_some().into());
        self.name(input.channel.as_deref());
        self.floats(input.factor.as_ref());
    }

    fn detail(&mut self, detail: &DetailMap) {
        self.floats(&[detail.size]);
        self.u32(detail.is_on_reflectance.into());
        self.name(detail.offset.as_deref());
        self.map(&detail.map);
    }

    fn contour(&mut self, contour: &LookContour) {
        self.name(Some(&contour.name));
        self.floats(contour.colour.as_ref());
        // A negative reflectance stands for none.
        self.floats(&[contour.reflectance.unwrap_or(-1.0), contour.width, contour.detail_size]);
    }

    fn environment(&mut self, environment: &EnvironmentMap) {
        self.floats(environment.to_map.as_ref());
        self.floats(&[environment.blur]);
        self.map(&environment.map);
    }

    /// Writes the finest level only, as half floats.
    fn map(&mut self, map: &MipPyramid) {
        self.u32(map.log_size().x);
        self.u32(map.log_size().y);
        let numbers = map.texels().iter().flat_map(Vec3A::to_array);
        self.0.extend(
            numbers.flat_map(|number| f16::from_f32(number.clamp(-65504.0, 65504.0)).to_le_bytes()),
        );
    }

    fn list<T>(&mut self, items: &[T], write_item: impl Fn(&mut Self, &T)) {
        self.u32(items.len() as u32);
        for item in items {
            write_item(self, item);
        }
    }

    /// An empty name stands for none.
    fn name(&mut self, name: Option<&str>) {
        self.bytes(name.unwrap_or_default().as_bytes());
    }

    fn bytes(&mut self, bytes: &[u8]) {
        self.u32(bytes.len() as u32);
        self.0.extend(bytes);
    }

    fn floats(&mut self, numbers: &[f32]) {
        for number in numbers {
            self.u32(number.to_bits());
        }
    }

    fn u32(&mut self, number: u32) {
        self.0.extend(number.to_le_bytes());
    }
}

/// Reads and checks the fields of a look.
struct LookReader<'a>(ByteReader<'a>);

type FieldResult<T> = std::result::Result<T, Damage>;

impl<'a> LookReader<'a> {
    fn definition(&mut self) -> FieldResult<LookDefinition> {
        let definition = LookDefinition {
            textures: self
                .list(MAX_FRAMES, |reader| Ok(path_from_bytes(reader.bytes()?).to_owned()))?,
            first_frame: self.0.u32()? as i32,
            frame: self.0.u32()? as i32,
            loops: self.flag()?,
            colour: self.input()?,
            reflectance: self.input()?,
            normal: self.name()?,
            bump: self.name()?.zip(Some(self.float()?)),
            details: self.list(LookDefinition::MAX_LAYERS, Self::detail)?,
            contours: self.list(LookDefinition::MAX_LAYERS, Self::contour)?,
            environment: self.list(1, Self::environment)?.pop(),
        };
        let ByteReader(rest) = self.0;
        Damage::unless(!definition.textures.is_empty(), "the list of textures is empty")?;
        Damage::unless(rest.is_empty(), "there are extra bytes after the last field")?;
        Ok(definition)
    }

    fn input(&mut self) -> FieldResult<LookInput> {
        // An empty name is valid here, because it names the map of `R`, `G`, `B` and `A`.
        let has_channel = self.flag()?;
        let name = self.name()?.unwrap_or_default();
        Ok(LookInput { channel: has_channel.then_some(name), factor: self.vector()? })
    }

    fn detail(&mut self) -> FieldResult<DetailMap> {
        Ok(DetailMap {
            size: self.float()?,
            is_on_reflectance: self.flag()?,
            offset: self.name()?,
            map: self.map(false)?,
        })
    }

    fn contour(&mut self) -> FieldResult<LookContour> {
        Ok(LookContour {
            name: self.name()?.unwrap_or_default(),
            colour: self.vector()?,
            reflectance: Some(self.float()?).filter(|&reflectance| reflectance >= 0.0),
            width: self.float()?,
            detail_size: self.float()?,
        })
    }

    fn environment(&mut self) -> FieldResult<EnvironmentMap> {
        let to_map = Mat3::from_cols(self.vector()?, self.vector()?, self.vector()?);
        Ok(EnvironmentMap { to_map, blur: self.float()?, map: self.map(true)? })
    }

    fn map(&mut self, is_lat_long: bool) -> FieldResult<MipPyramid> {
        let log_size = UVec2::new(self.0.u32()?, self.0.u32()?);
        Damage::unless(log_size.max_element() <= MipPyramid::MAX_LOG_SIZE, "a map is too large")?;
        let (halves, _) = self.0.bytes(6 << log_size.element_sum())?.as_chunks();
        let number = |index: usize| f16::from_le_bytes(halves[index]).to_f32();
        Damage::unless(
            (0..halves.len()).all(|index| number(index).is_finite()),
            "a texel is not finite",
        )?;
        Ok(MipPyramid::new(log_size, is_lat_long, |x, y| {
            let first = 3 * (y << log_size.x | x) as usize;
            Vec3A::new(number(first), number(first + 1), number(first + 2))
        }))
    }

    fn list<T>(
        &mut self,
        max_count: usize,
        read_item: impl Fn(&mut Self) -> FieldResult<T>,
    ) -> FieldResult<Vec<T>> {
        let count = self.0.u32()? as usize;
        Damage::unless(count <= max_count, "a list is too long")?;
        (0..count).map(|_| read_item(self)).collect()
    }

    fn name(&mut self) -> FieldResult<Option<String>> {
        let length = self.0.u32()?;
        let name = self.0.text(length as usize)?;
        Ok((!name.is_empty()).then(|| name.to_owned()))
    }

    fn bytes(&mut self) -> FieldResult<&'a [u8]> {
        let length = self.0.u32()?;
        self.0.bytes(length as usize)
    }

    fn vector(&mut self) -> FieldResult<Vec3> {
        Ok(Vec3::new(self.float()?, self.float()?, self.float()?))
    }

    fn float(&mut self) -> FieldResult<f32> {
        let number = self.0.f32()?;
        Damage::unless(number.is_finite(), "a number is not finite")?;
        Ok(number)
    }

    fn flag(&mut self) -> FieldResult<bool> {
        Ok(self.0.u32()? != 0)
    }
}
