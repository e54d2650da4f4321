//! Looks: a texture linked with detail maps, contours, bump and an environment, after the linked
//! maps of Schilling, Knittel and Strasser's "Texram" (1996).

mod file;
mod links;
mod pyramid;
mod recipe;
mod shader;
mod wiring;

use std::io::Read;
use std::ops::RangeInclusive;
use std::os::unix::fs::FileExt;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

pub(crate) use self::file::MAGIC;
pub use self::pyramid::MipPyramid;
pub use self::recipe::{Contour, DetailMap, Environment, LookDefinition, LookInput};
pub use self::shader::{Gaze, Shader, Shading};
pub use self::wiring::ChannelBindings;
use crate::file::stream;
use crate::{Access, Channel, Channels, Error, Precision, Result, Role, Texture};

/// The frames that stay open for other shaders, besides the look's own: enough for motion blur.
const OPEN_FRAMES: usize = 4;

/// An open `.otl` file. It never changes; clones are cheap, and any thread may use one.
#[derive(Clone)]
pub struct Look(Arc<Shared>);

struct Shared {
    path: PathBuf,
    folder: PathBuf,
    access: Access,
    recipe: LookDefinition,
    channels: Channels,
    own: (Texture, ChannelBindings),
    /// By their places in the recipe, the newest last.
    others: Mutex<Vec<(usize, (Texture, ChannelBindings))>>,
}

impl Look {
    /// Opens a look, and the texture of its own frame.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        Self::open_with(path, Access::Automatic)
    }

    /// The same, with its textures to be read in the given way.
    pub fn open_with(path: impl AsRef<Path>, access: Access) -> Result<Self> {
        let path = path.as_ref();
        let mut bytes = Vec::new();
        stream::open(path)
            .and_then(|file| file.take(file::MAX_BYTES).read_to_end(&mut bytes))
            .map_err(Error::io(path))?;
        let recipe = LookDefinition::parse(&bytes, path)?;
        let folder = path.canonicalize().map_err(Error::io(path))?.with_file_name("");
        let own = link(
            path,
            &folder.join(&recipe.textures[recipe.place(recipe.frame)]),
            &recipe,
            access,
        )?;
        let names = ["R", "G", "B", "A", "reflectance", "normal.X", "normal.Y", "normal.Z"];
        let roles = [Role::Colour; 3].into_iter().chain([Role::Alpha]).chain([Role::Data; 4]);
        let channels = names.into_iter().zip(roles).map(|(name, role)| Channel {
            name: name.into(),
            precision: Precision::Float,
            role,
        });
        let channels = Channels::new(channels.collect())?
            .with_primaries(own.0.description().channels.primaries());
        Ok(Self(Arc::new(Shared {
            path: path.into(),
            folder,
            access,
            recipe,
            channels,
            own,
            others: Mutex::default(),
        })))
    }

    /// Whether `path` is meant as a look, by its first bytes or its extension.
    pub fn is_one(path: &Path) -> bool {
        let mut start = [0; 8];
        let read = stream::open(path).and_then(|file| file.read_exact_at(&mut start, 0));
        (read.is_ok() && start == MAGIC)
            || path.extension().is_some_and(|end| end.eq_ignore_ascii_case("otl"))
    }

    /// The path it was opened by.
    pub fn path(&self) -> &Path {
        &self.0.path
    }

    /// Those of a [`Shading`], in order: `R`, `G`, `B`, `A`, `reflectance` and `normal.X` to `.Z`.
    pub fn channels(&self) -> &Channels {
        &self.0.channels
    }

    /// The texture of its own frame.
    pub fn texture(&self) -> &Texture {
        &self.0.own.0
    }

    /// The frames that have textures of their own.
    pub fn frames(&self) -> RangeInclusive<i32> {
        let LookDefinition { first_frame, textures, .. } = &self.0.recipe;
        *first_frame..=first_frame.saturating_add(textures.len() as i32 - 1)
    }

    /// The texture that stands for `frame`.
    pub fn texture_at(&self, frame: i32) -> Result<Texture> {
        self.linked(frame).map(|linked| linked.0)
    }

    #[doc(hidden)]
    pub fn recipe(&self) -> &LookDefinition {
        &self.0.recipe
    }

    fn linked(&self, frame: i32) -> Result<(Texture, ChannelBindings)> {
        let Shared { path, folder, access, recipe, own, others, .. } = &*self.0;
        let place = recipe.place(frame);
        if place == recipe.place(recipe.frame) {
            return Ok(own.clone());
        }
        let mut others = others.lock().unwrap_or_else(PoisonError::into_inner);
        let linked = match others.iter().position(|open| open.0 == place) {
            Some(index) => others.remove(index).1,
            None => link(path, &folder.join(&recipe.textures[place]), recipe, *access)?,
        };
        if others.len() == OPEN_FRAMES {
            others.remove(0);
        }
        others.push((place, linked.clone()));
        Ok(linked)
    }
}

impl LookDefinition {
    /// That of a frame's texture, in the list.
    fn place(&self, frame: i32) -> usize {
        let step = i64::from(frame) - i64::from(self.first_frame);
        let count = self.textures.len() as i64;
        (if self.loops { step.rem_euclid(count) } else { step.clamp(0, count - 1) }) as usize
    }
}

fn link(
    look: &Path,
    texture: &Path,
    recipe: &LookDefinition,
    access: Access,
) -> Result<(Texture, ChannelBindings)> {
    let texture = Texture::open_with(texture, access).map_err(|error| match error {
        Error::Io { .. } => Error::Io {
            path: look.into(),
            source: std::io::Error::other(format!("its texture {error}")),
        },
        other => other,
    })?;
    let wiring = ChannelBindings::new(recipe, &texture.description().channels)
        .map_err(|cause| Error::invalid(look, format!("{}: {cause}", texture.path().display())))?;
    Ok((texture, wiring))
}
