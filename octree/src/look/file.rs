//! The `.otl` file. `docs/artists/looks.md` has its layout.

use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;
use std::path::Path;

use glam::{Mat3, UVec2, Vec3, Vec3A};
use half::f16;

use super::{Contour, DetailMap, Environment, LookDefinition, LookInput, MipPyramid};
use crate::bytes::{ByteReader, Damage};
use crate::{Error, Result};

pub(crate) const MAGIC: [u8; 8] = *b"\x89OTL\r\n\x1a\n";
const VERSION: u32 = 1;

/// Above the largest that a recipe can make.
pub(super) const MAX_BYTES: u64 = 1 << 30;

#[derive(Default)]
struct Writer(Vec<u8>);

impl Writer {
    fn whole(&mut self, number: u32) {
        self.0.extend(number.to_le_bytes());
    }

    fn floats(&mut self, numbers: &[f32]) {
        numbers.iter().for_each(|number| self.whole(number.to_bits()));
    }

    fn bytes(&mut self, bytes: &[u8]) {
        self.whole(bytes.len() as u32);
        self.0.extend(bytes);
    }

    fn name(&mut self, name: Option<&String>) {
        self.bytes(name.map_or(&[], String::as_bytes));
    }

    fn list<T>(&mut self, items: &[T], write: impl Fn(&mut Self, &T)) {
        self.whole(items.len() as u32);
        items.iter().for_each(|item| write(self, item));
    }

    fn map(&mut self, map: &MipPyramid) {
        map.bits().to_array().into_iter().for_each(|bits| self.whole(bits));
        let numbers = map.texels().iter().flat_map(Vec3A::to_array);
        self.0.extend(
            numbers.flat_map(|number| f16::from_f32(number.clamp(-65504.0, 65504.0)).to_le_bytes()),
        );
    }
}

struct Reader<'a>(ByteReader<'a>);

type Read<T> = std::result::Result<T, Damage>;

impl<'a> Reader<'a> {
    fn float(&mut self) -> Read<f32> {
        let number = self.0.f32()?;
        Damage::unless(number.is_finite(), "a number is not finite").map(|()| number)
    }

    fn vector(&mut self) -> Read<Vec3> {
        Ok(Vec3::new(self.float()?, self.float()?, self.float()?))
    }

    fn bytes(&mut self) -> Read<&'a [u8]> {
        let length = self.0.u32()?;
        self.0.bytes(length as usize)
    }

    fn name(&mut self) -> Read<Option<String>> {
        let length = self.0.u32()?;
        self.0.text(length as usize).map(|name| (!name.is_empty()).then(|| name.into()))
    }

    fn input(&mut self) -> Read<LookInput> {
        let is_read = self.0.u32()? != 0;
        Ok(LookInput {
            channel: Some(self.name()?.unwrap_or_default()).filter(|_| is_read),
            factor: self.vector()?,
        })
    }

    fn list<T>(&mut self, most: usize, read: impl Fn(&mut Self) -> Read<T>) -> Read<Vec<T>> {
        let count = self.0.u32()? as usize;
        Damage::unless(count <= most, "a list is too long")?;
        (0..count).map(|_| read(self)).collect()
    }

    fn map(&mut self, is_globe: bool) -> Read<MipPyramid> {
        let bits = UVec2::new(self.0.u32()?, self.0.u32()?);
        Damage::unless(bits.max_element() <= MipPyramid::MAX_BITS, "a map is too large")?;
        let halves = self.0.bytes(6 << bits.element_sum())?.as_chunks().0;
        let number = |index: usize| f16::from_le_bytes(halves[index]).to_f32();
        Damage::unless(
            (0..halves.len()).all(|index| number(index).is_finite()),
            "a texel is not finite",
        )?;
        Ok(MipPyramid::new(bits, is_globe, |x, y| {
            [0, 1, 2].map(|lane| number(3 * (y << bits.x | x) as usize + lane)).into()
        }))
    }

    fn recipe(&mut self) -> Read<LookDefinition> {
        let recipe = LookDefinition {
            textures: self.list(1 << 20, |this| Ok(OsStr::from_bytes(this.bytes()?).into()))?,
            first_frame: self.0.u32()? as i32,
            frame: self.0.u32()? as i32,
            loops: self.0.u32()? != 0,
            colour: self.input()?,
            reflectance: self.input()?,
            normal: self.name()?,
            bump: self.name()?.zip(Some(self.float()?)),
            details: self.list(LookDefinition::MAX_LAYERS, |this| {
                Ok(DetailMap {
                    size: this.float()?,
                    is_on_reflectance: this.0.u32()? != 0,
                    offset: this.name()?,
                    map: this.map(false)?,
                })
            })?,
            contours: self.list(LookDefinition::MAX_LAYERS, |this| {
                Ok(Contour {
                    name: this.name()?.unwrap_or_default(),
                    colour: this.vector()?,
                    reflectance: Some(this.float()?).filter(|&reflectance| reflectance >= 0.0),
                    width: this.float()?,
                    detail: this.float()?,
                })
            })?,
            environment: self
                .list(1, |this| {
                    let to_map = Mat3::from_cols(this.vector()?, this.vector()?, this.vector()?);
                    Ok(Environment { to_map, blur: this.float()?, map: this.map(true)? })
                })?
                .pop(),
        };
        Damage::unless(!recipe.textures.is_empty(), "it names no texture")?;
        Damage::unless(self.0.0.is_empty(), "it goes on past its end").map(|()| recipe)
    }
}

impl LookDefinition {
    pub fn to_bytes(&self) -> Vec<u8> {
        let mut file = Writer(MAGIC.into());
        file.whole(VERSION);
        file.list(&self.textures, |file, path| file.bytes(path.as_os_str().as_bytes()));
        [self.first_frame as u32, self.frame as u32, self.loops.into()]
            .into_iter()
            .for_each(|number| file.whole(number));
        for input in [&self.colour, &self.reflectance] {
            file.whole(input.channel.is_some().into());
            file.name(input.channel.as_ref());
            file.floats(input.factor.as_ref());
        }
        file.name(self.normal.as_ref());
        file.name(self.bump.as_ref().map(|bump| &bump.0));
        file.floats(&[self.bump.as_ref().map_or(0.0, |bump| bump.1)]);
        file.list(&self.details, |file, detail| {
            file.floats(&[detail.size]);
            file.whole(detail.is_on_reflectance.into());
            file.name(detail.offset.as_ref());
            file.map(&detail.map);
        });
        file.list(&self.contours, |file, contour| {
            file.name(Some(&contour.name));
            file.floats(contour.colour.as_ref());
            file.floats(&[contour.reflectance.unwrap_or(-1.0), contour.width, contour.detail]);
        });
        file.list(self.environment.as_slice(), |file, environment| {
            file.floats(environment.to_map.as_ref());
            file.floats(&[environment.blur]);
            file.map(&environment.map);
        });
        file.whole(crc32fast::hash(&file.0));
        file.0
    }

    pub(super) fn parse(bytes: &[u8], path: &Path) -> Result<Self> {
        let damaged = |Damage(cause)| Error::invalid(path, format!("the look is damaged: {cause}"));
        let mut head = ByteReader(bytes);
        if head.array() != Ok(MAGIC) {
            return Err(Error::invalid(path, "not a compiled look; `octex look` makes one"));
        }
        match head.u32().map_err(damaged)? {
            VERSION => {}
            other => {
                return Err(Error::unsupported(
                    path,
                    format!("it is version {other} of a look; update Octex"),
                ));
            }
        }
        let (body, sum) = head.0.split_last_chunk().ok_or(damaged(Damage::SHORT))?;
        if crc32fast::hash(&bytes[..bytes.len() - 4]) != u32::from_le_bytes(*sum) {
            return Err(damaged(Damage::CHECKSUM));
        }
        Reader(ByteReader(body)).recipe().map_err(damaged)
    }
}
