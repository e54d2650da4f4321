//! Opening a texture, and asking about it.

use std::ffi::{CStr, CString, c_char};
use std::path::Path;
use std::ptr;

use octex_octree::{Access, Channels, Error, Look, Texture};

use crate::status::{OTX_OK, boundary, null};

/// A channel's role: linear light.
pub const OTX_COLOR: i32 = 0;
/// A channel's role: the opacity that the colour channels before it are premultiplied by.
pub const OTX_ALPHA: i32 = 1;
/// A channel's role: anything else, such as roughness.
pub const OTX_DATA: i32 = 2;

/// A texture's primaries: those of Rec. 709 and sRGB.
pub const OTX_REC709: i32 = 0;
/// A texture's primaries: those of ACEScg.
pub const OTX_ACESCG: i32 = 1;

/// How to read a file: as the environment variable OTX_ACCESS says ("mmap" or "pread"). Without it,
/// mapped, unless the file is on a network file system or the process is running out of mappings.
pub const OTX_ACCESS_AUTO: u32 = 0;
/// How to read a file: in place, the fastest way. If the file is cut while it is open, or its server
/// loses it, the process gets SIGBUS.
pub const OTX_ACCESS_MMAP: u32 = 1;
/// How to read a file: through the shared cache. The same faults give OTX_ERROR_IO.
pub const OTX_ACCESS_PREAD: u32 = 2;

/// An open file. Its values never change, even if the file is published again.
pub struct otx_texture {
    pub(crate) texture: Texture,
    pub(crate) look: Option<Look>,
    names: Vec<CString>,
}

impl otx_texture {
    fn open(path: &Path, access: Access) -> Result<Self, Error> {
        // Asking what it is would cost every texture a second opening.
        let (texture, look) = match Texture::open_with(path, access) {
            Err(_) if Look::is_one(path) => {
                Look::open_with(path, access).map(|look| (look.texture().clone(), Some(look)))?
            }
            opened => (opened?, None),
        };
        let this = Self { texture, look, names: Vec::new() };
        let names = this
            .channels()
            .iter()
            .map(|channel| CString::new(channel.name.as_str()).unwrap_or_default());
        Ok(Self { names: names.collect(), ..this })
    }

    fn channels(&self) -> &Channels {
        self.look.as_ref().map_or(&self.texture.description().channels, Look::channels)
    }
}

/// Set it all to zero, then set `struct_size` and what you need.
#[repr(C)]
pub struct otx_open_options {
    /// `sizeof(otx_open_options)`, so that later versions can add to the end.
    pub struct_size: u32,
    /// OTX_ACCESS_AUTO, OTX_ACCESS_MMAP or OTX_ACCESS_PREAD.
    pub access: u32,
}

/// Opens a file and reads its header; the rest is read as lookups need it. `options` may be null.
/// Sets `*out` to a texture for otx_close, or to null on failure.
///
/// A compiled look (.otl) opens as a texture with 8 channels: R, G, B, A, reflectance, and normal.X
/// to normal.Z in texture space. One lookup resolves its details, contours and bump.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn otx_open(
    path: *const c_char,
    options: *const otx_open_options,
    out: *mut *mut otx_texture,
) -> i32 {
    boundary(|| {
        // SAFETY: the caller's pointers are null or valid.
        let (out, options) =
            unsafe { (out.as_mut().ok_or_else(|| null("out"))?, options.as_ref()) };
        *out = ptr::null_mut();
        if path.is_null() {
            return Err(null("path"));
        }
        if options
            .is_some_and(|options| (options.struct_size as usize) < size_of::<otx_open_options>())
        {
            return Err(Error::Request("set `struct_size` to sizeof(otx_open_options)".into()));
        }
        let access = match options.map_or(OTX_ACCESS_AUTO, |options| options.access) {
            OTX_ACCESS_AUTO => Access::Automatic,
            OTX_ACCESS_MMAP => Access::Mapped,
            OTX_ACCESS_PREAD => Access::Streamed,
            other => return Err(Error::Request(format!("there is no kind of access {other}"))),
        };
        // SAFETY: it is not null, so it is a C string.
        let path =
            octex_octree::system::path_from_bytes(unsafe { CStr::from_ptr(path) }.to_bytes());
        *out = Box::into_raw(Box::new(otx_texture::open(path.as_ref(), access)?));
        Ok(OTX_OK)
    })
}

/// Frees a texture; null is allowed. Its samplers go on working until they are freed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn otx_close(texture: *mut otx_texture) {
    boundary(|| {
        if !texture.is_null() {
            // SAFETY: `otx_open` made it from a box, and the caller gives it up.
            drop(unsafe { Box::from_raw(texture) });
        }
        Ok(OTX_OK)
    });
}

/// The number of floats that each lookup writes: from 1 to 32.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn otx_channel_count(texture: *const otx_texture) -> u32 {
    // SAFETY: the caller's pointer is null or valid.
    unsafe { texture.as_ref() }.map_or(0, |texture| texture.names.len() as u32)
}

/// A channel's name in UTF-8, such as "R" or "roughness"; null past the last channel. It lasts as
/// long as the texture.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn otx_channel_name(
    texture: *const otx_texture,
    channel: u32,
) -> *const c_char {
    // SAFETY: the caller's pointer is null or valid.
    let name = unsafe { texture.as_ref() }.and_then(|texture| texture.names.get(channel as usize));
    name.map_or(ptr::null(), |name| name.as_ptr())
}

/// OTX_COLOR, OTX_ALPHA or OTX_DATA, or a negative error.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn otx_channel_role(texture: *const otx_texture, channel: u32) -> i32 {
    boundary(|| {
        // SAFETY: the caller's pointer is null or valid.
        let texture = unsafe { texture.as_ref() }.ok_or_else(|| null("texture"))?;
        let found = texture.channels().get(channel as usize).map(|channel| channel.role as i32);
        found.ok_or_else(|| {
            Error::Request(format!(
                "{}: there is no channel {channel}",
                texture.texture.path().display()
            ))
        })
    })
}

/// The primaries of the colours that lookups return: OTX_REC709 or OTX_ACESCG, or a negative error.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn otx_primaries(texture: *const otx_texture) -> i32 {
    boundary(|| {
        // SAFETY: the caller's pointer is null or valid.
        let texture = &unsafe { texture.as_ref() }.ok_or_else(|| null("texture"))?.texture;
        Ok(texture.description().channels.primaries() as i32)
    })
}

/// Writes the corners of the box around the textured surface, in texture space: three numbers each.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn otx_bounds(
    texture: *const otx_texture,
    min: *mut f64,
    max: *mut f64,
) -> i32 {
    boundary(|| {
        // SAFETY: the caller's pointer is null or valid.
        let bounds = unsafe { texture.as_ref() }
            .ok_or_else(|| null("texture"))?
            .texture
            .description()
            .bounds;
        if min.is_null() || max.is_null() {
            return Err(null(if min.is_null() { "min" } else { "max" }));
        }
        for (out, corner) in [(min, bounds.min), (max, bounds.max)] {
            // SAFETY: it is not null, so it has room for three numbers.
            unsafe { out.cast::<[f64; 3]>().write(corner.to_array()) };
        }
        Ok(OTX_OK)
    })
}

/// The side of the finest cell, in texture space.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn otx_cell_size(texture: *const otx_texture) -> f64 {
    // SAFETY: the caller's pointer is null or valid.
    unsafe { texture.as_ref() }.map_or(0.0, |texture| texture.texture.description().grid.cell_size)
}
