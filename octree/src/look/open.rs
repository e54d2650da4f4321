//! An open look, with the textures of its frames.

use std::io::{self, Read};
use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

use super::bindings::ChannelBindings;
use super::definition::LookDefinition;
use super::file::MAX_LOOK_BYTES;
use super::shading::Shading;
use crate::channels::Channels;
use crate::error::{Error, Result};
use crate::file::{Access, LOOK_MAGIC, Texture, has_magic_or_extension};
use crate::system::open_without_blocking;

/// The number of frames that stay open besides the look's own frame, which is enough for motion
/// blur.
const MAX_RECENT_FRAMES: usize = 4;

/// An open `.otl` file. It never changes, its clones are cheap, and any thread may use it.
#[derive(Clone)]
pub struct Look(Arc<OpenLook>);

struct OpenLook {
    path: PathBuf,
    /// The folder that the paths of the textures start from.
    folder: PathBuf,
    access: Access,
    definition: LookDefinition,
    channels: Channels,
    /// The texture of the frame that the definition names, which is always open.
    default_frame: BoundTexture,
    /// The other textures that were used recently, with their indices in the definition. The newest
    /// is last.
    recent_frames: Mutex<Vec<(usize, BoundTexture)>>,
}

/// One frame's texture, with the channels that the look reads from it.
#[derive(Clone)]
pub(super) struct BoundTexture {
    pub texture: Texture,
    pub bindings: ChannelBindings,
}

impl BoundTexture {
    /// Opens a texture. A missing texture or channel is reported as a fault of the look at
    /// `look_path`.
    fn open(
        path: &Path,
        look_path: &Path,
        definition: &LookDefinition,
        access: Access,
    ) -> Result<Self> {
        let texture = Texture::open_with(path, access).map_err(|error| match error {
            Error::Io { .. } => {
                Error::io(look_path)(io::Error::other(format!("its texture {error}")))
            }
            other => other,
        })?;
        let bindings = ChannelBindings::new(definition, &texture.description().channels)
            .map_err(|error| error.at(path.display()).in_file(look_path))?;
        Ok(Self { texture, bindings })
    }
}

impl Look {
    /// Opens a look, and the texture of the frame that it starts at.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        Self::open_with(path, Access::Automatic)
    }

    /// Opens a look, and reads its textures in the given way.
    pub fn open_with(path: impl AsRef<Path>, access: Access) -> Result<Self> {
        let path = path.as_ref();
        let mut bytes = Vec::new();
        open_without_blocking(path)
            .and_then(|file| file.take(MAX_LOOK_BYTES).read_to_end(&mut bytes))
            .map_err(Error::io(path))?;
        let definition = LookDefinition::parse(&bytes).map_err(|error| error.in_file(path))?;
        let folder = path.canonicalize().map_err(Error::io(path))?.with_file_name("");
        let texture_path =
            folder.join(&definition.textures[definition.texture_index(definition.frame)]);
        let default_frame = BoundTexture::open(&texture_path, path, &definition, access)?;
        let primaries = default_frame.texture.description().channels.primaries();
        Ok(Self(Arc::new(OpenLook {
            path: path.into(),
            folder,
            access,
            definition,
            channels: Shading::channels()?.with_primaries(primaries),
            default_frame,
            recent_frames: Mutex::default(),
        })))
    }

    /// Tells whether `path` is meant to be a look, by its first bytes or its extension.
    pub fn is_look_file(path: &Path) -> bool {
        has_magic_or_extension(path, LOOK_MAGIC, "otl")
    }

    /// Tells whether `path` is meant to be a look, by its first bytes or its extension.
    #[deprecated(note = "use `is_look_file`")]
    pub fn is_one(path: &Path) -> bool {
        Self::is_look_file(path)
    }

    /// Returns the path that the look was opened by.
    pub fn path(&self) -> &Path {
        &self.0.path
    }

    /// Returns the channels of a [`Shading`], which are `R`, `G`, `B`, `A`, `reflectance`,
    /// `normal.X`, `normal.Y` and `normal.Z`.
    pub fn channels(&self) -> &Channels {
        &self.0.channels
    }

    /// Returns the texture of the frame that the look starts at.
    pub fn texture(&self) -> &Texture {
        &self.0.default_frame.texture
    }

    /// Returns the frames that have textures of their own.
    pub fn frames(&self) -> RangeInclusive<i32> {
        let LookDefinition { first_frame, textures, .. } = &self.0.definition;
        *first_frame..=first_frame.saturating_add(textures.len() as i32 - 1)
    }

    /// Returns the texture that stands for `frame`, and opens it if necessary.
    pub fn texture_at(&self, frame: i32) -> Result<Texture> {
        Ok(self.bound_texture(frame)?.texture)
    }

    /// Returns what the look is made of.
    #[doc(hidden)]
    #[inline]
    pub fn definition(&self) -> &LookDefinition {
        &self.0.definition
    }

    pub(super) fn bound_texture(&self, frame: i32) -> Result<BoundTexture> {
        let OpenLook { path, folder, access, definition, default_frame, recent_frames, .. } =
            &*self.0;
        let index = definition.texture_index(frame);
        if index == definition.texture_index(definition.frame) {
            return Ok(default_frame.clone());
        }
        let mut recent_frames = recent_frames.lock().unwrap_or_else(PoisonError::into_inner);
        let bound = match recent_frames.iter().position(|&(open_index, _)| open_index == index) {
            Some(position) => {
                let (_, bound) = recent_frames.remove(position);
                bound
            }
            None => BoundTexture::open(
                &folder.join(&definition.textures[index]),
                path,
                definition,
                *access,
            )?,
        };
        if recent_frames.len() == MAX_RECENT_FRAMES {
            recent_frames.remove(0);
        }
        recent_frames.push((index, bound.clone()));
        Ok(bound)
    }
}
