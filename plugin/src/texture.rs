//! Opening a texture, and asking about its channels and its size.

use std::ffi::{CStr, CString, c_char};
use std::path::Path;
use std::ptr;

use octex_octree::{Access, Channels, Error, Look, Result, Texture, system};

use crate::boundary::{
    borrow_argument, borrow_argument_mut, catch_errors, check_not_null, check_struct_size,
    free_handle,
};
use crate::status::OTX_OK;

/// The role of a channel that holds colour, in linear light.
pub const OTX_COLOR: i32 = 0;
/// The role of a channel that holds opacity. The colour channels before an alpha channel are
/// premultiplied by that alpha.
pub const OTX_ALPHA: i32 = 1;
/// The role of a channel that holds anything else, such as roughness.
pub const OTX_DATA: i32 = 2;

/// The colours of the texture have the primaries of Rec. 709, which are also the primaries of sRGB.
pub const OTX_REC709: i32 = 0;
/// The colours of the texture have the primaries of ACEScg.
pub const OTX_ACESCG: i32 = 1;

/// The library chooses how to read the file. It obeys the environment variable OTX_ACCESS, if that
/// is set to "mmap" or "pread". Otherwise it maps the file, unless the file is on a network file
/// system or the process is running out of mappings.
pub const OTX_ACCESS_AUTO: u32 = 0;
/// The file is mapped into memory and read in place, which is the fastest way. If the file is
/// truncated while it is open, or its file server loses it, the process gets SIGBUS.
pub const OTX_ACCESS_MMAP: u32 = 1;
/// The file is read with pread, through the cache that the whole process shares. If the file is
/// truncated while it is open, or its file server loses it, a lookup returns OTX_ERROR_IO.
pub const OTX_ACCESS_PREAD: u32 = 2;

/// An open texture file or look. Any number of threads may use one texture at the same time. The
/// values of an open texture never change, even if a new file is published at the same path.
pub struct otx_texture {
    /// The texture itself, or the texture that the look is built on.
    pub(crate) texture: Texture,
    pub(crate) look: Option<Look>,
    channel_names: Vec<CString>,
}

impl otx_texture {
    fn open(path: &Path, access: Access) -> Result<Self> {
        // The file is tried as a texture first. Checking its kind beforehand would open every
        // texture twice.
        let (texture, look) = match Texture::open_with(path, access) {
            Ok(texture) => (texture, None),
            Err(_) if Look::is_look_file(path) => {
                let look = Look::open_with(path, access)?;
                (look.texture().clone(), Some(look))
            }
            Err(error) => return Err(error),
        };
        let mut handle = Self { texture, look, channel_names: Vec::new() };
        handle.channel_names = handle
            .channels()
            .iter()
            .map(|channel| CString::new(channel.name.as_str()).unwrap_or_default())
            .collect();
        Ok(handle)
    }

    /// Returns the channels that a lookup writes.
    fn channels(&self) -> &Channels {
        match &self.look {
            Some(look) => look.channels(),
            None => &self.texture.description().channels,
        }
    }
}

/// The options of otx_open. Fill the struct with zeros, and then set `struct_size` and the fields
/// that you need.
#[repr(C)]
pub struct otx_open_options {
    /// Set this to `sizeof(otx_open_options)`. The size lets later versions add fields at the end.
    pub struct_size: u32,
    /// How the file is read: OTX_ACCESS_AUTO, OTX_ACCESS_MMAP or OTX_ACCESS_PREAD.
    pub access: u32,
}

impl otx_open_options {
    fn checked_access(&self) -> Result<Access> {
        check_struct_size::<Self>(self.struct_size, "otx_open_options")?;
        match self.access {
            OTX_ACCESS_AUTO => Ok(Access::Automatic),
            OTX_ACCESS_MMAP => Ok(Access::Mapped),
            OTX_ACCESS_PREAD => Ok(Access::Streamed),
            unknown => Err(Error::Request(format!(
                "there is no kind of access {unknown}; \
                 use OTX_ACCESS_AUTO, OTX_ACCESS_MMAP or OTX_ACCESS_PREAD"
            ))),
        }
    }
}

/// Opens the texture (.otx) or compiled look (.otl) at `path`. Only a texture's header is read now,
/// and the rest of the file is read as lookups need it. Pass null as `options` for the defaults.
///
/// On success, `*out` is set to a texture that you own and must free with otx_close. On failure,
/// `*out` is set to null. Any thread may call this. Open each file once, and share the texture
/// among your threads.
///
/// A look opens as a texture with 8 channels: R, G, B, A, reflectance, normal.X, normal.Y and
/// normal.Z. The normal is in texture space. A single lookup resolves the look's details, contours
/// and bump.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn otx_open(
    path: *const c_char,
    options: *const otx_open_options,
    out: *mut *mut otx_texture,
) -> i32 {
    catch_errors(|| {
        // SAFETY: The caller's pointer is null or valid.
        let out = unsafe { borrow_argument_mut(out, "out") }?;
        *out = ptr::null_mut();
        check_not_null(path, "path")?;
        // SAFETY: The caller's pointer is null or valid.
        let access = match unsafe { options.as_ref() } {
            Some(options) => options.checked_access()?,
            None => Access::Automatic,
        };
        // SAFETY: The path is not null, so it is a C string.
        let path = system::path_from_bytes(unsafe { CStr::from_ptr(path) }.to_bytes());
        *out = Box::into_raw(Box::new(otx_texture::open(path, access)?));
        Ok(OTX_OK)
    })
}

/// Frees a texture, or does nothing if `texture` is null. No other thread may be passing the same
/// texture to a call. The texture's samplers go on working until they are freed themselves.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn otx_close(texture: *mut otx_texture) {
    // SAFETY: The pointer is null or came from `otx_open`, and the caller gives it up.
    unsafe { free_handle(texture) }
}

/// Returns the number of channels, which is from 1 to 32. Each lookup writes one float for each
/// channel. Returns 0 if `texture` is null.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn otx_channel_count(texture: *const otx_texture) -> u32 {
    // SAFETY: The caller's pointer is null or valid.
    let handle = unsafe { texture.as_ref() };
    handle.map_or(0, |handle| handle.channel_names.len() as u32)
}

/// Returns the name of a channel in UTF-8, such as "R" or "roughness". Channels are numbered from
/// 0, and the result is null if there is no such channel.
///
/// The texture owns the string, which stays valid until the texture is closed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn otx_channel_name(
    texture: *const otx_texture,
    channel: u32,
) -> *const c_char {
    // SAFETY: The caller's pointer is null or valid.
    let handle = unsafe { texture.as_ref() };
    let name = handle.and_then(|handle| handle.channel_names.get(channel as usize));
    name.map_or(ptr::null(), |name| name.as_ptr())
}

/// Returns the role of a channel, which is OTX_COLOR, OTX_ALPHA or OTX_DATA. Returns a negative
/// error if there is no such channel.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn otx_channel_role(texture: *const otx_texture, channel: u32) -> i32 {
    catch_errors(|| {
        // SAFETY: The caller's pointer is null or valid.
        let handle = unsafe { borrow_argument(texture, "texture") }?;
        let channels = handle.channels();
        match channels.get(channel as usize) {
            Some(channel) => Ok(channel.role as i32),
            None => Err(Error::Request(format!(
                "{}: there is no channel {channel}; the channels are numbered from 0 to {}",
                handle.texture.path().display(),
                channels.len() - 1,
            ))),
        }
    })
}

/// Returns the primaries of the colours that lookups write, which are OTX_REC709 or OTX_ACESCG.
/// Returns a negative error if `texture` is null.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn otx_primaries(texture: *const otx_texture) -> i32 {
    catch_errors(|| {
        // SAFETY: The caller's pointer is null or valid.
        let handle = unsafe { borrow_argument(texture, "texture") }?;
        Ok(handle.texture.description().channels.primaries() as i32)
    })
}

/// Writes the bounding box of the textured surface, in texture space. `min` and `max` must each
/// have room for three doubles.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn otx_bounds(
    texture: *const otx_texture,
    min: *mut f64,
    max: *mut f64,
) -> i32 {
    catch_errors(|| {
        // SAFETY: The caller's pointer is null or valid.
        let handle = unsafe { borrow_argument(texture, "texture") }?;
        check_not_null(min, "min")?;
        check_not_null(max, "max")?;
        let bounds = handle.texture.description().bounds;
        // SAFETY: Neither pointer is null, so each has room for three numbers.
        unsafe {
            min.cast::<[f64; 3]>().write(bounds.min.to_array());
            max.cast::<[f64; 3]>().write(bounds.max.to_array());
        }
        Ok(OTX_OK)
    })
}

/// Returns the edge length of the texture's finest cells, in texture space. Returns 0 if `texture`
/// is null.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn otx_cell_size(texture: *const otx_texture) -> f64 {
    // SAFETY: The caller's pointer is null or valid.
    let handle = unsafe { texture.as_ref() };
    handle.map_or(0.0, |handle| handle.texture.description().grid.cell_size)
}
