//! The calls that only a look has a use for.

use glam::Mat3;
use octex_octree::{Error, Gaze, Outcome, Query, Shading};

use crate::lookup::otx_query;
use crate::sampler::{Reader, otx_sampler};
use crate::status::{OTX_MISS, OTX_OK, boundary, null};

/// How a shading point is seen. Set it all to zero, then set `struct_size` and what you know.
#[repr(C)]
pub struct otx_view {
    /// `sizeof(otx_view)`, so that later versions can add to the end.
    pub struct_size: u32,
    /// From the point to the eye, in world space. Its length matters: with the footprint, it gives
    /// the angle of the pixel.
    pub to_eye: [f32; 3],
    /// How fast the normal turns along the surface, in radians for each unit of world space. A curved
    /// mirror sees more in each pixel.
    pub curvature: f32,
    /// The three columns of the matrix that takes the query's directions to world space. All zero
    /// is the identity.
    pub to_world: [f32; 9],
}

/// Resolves a whole look. It writes the look's 8 channels as otx_lookup does, and to `reflection` the
/// RGB of its environment that the surface mirrors toward the eye, already times its reflectance and
/// alpha. That is zero on a miss, and for a look with no environment. A plain texture is refused.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn otx_shade(
    sampler: *mut otx_sampler,
    query: *const otx_query,
    view: *const otx_view,
    channels: *mut f32,
    reflection: *mut f32,
) -> i32 {
    boundary(|| {
        // SAFETY: the caller's pointers are null or valid. `Query` has the layout of `otx_query`, and
        // `Shading` that of 8 floats.
        let (sampler, query, view, out, reflection) = unsafe {
            (
                sampler.as_mut().ok_or_else(|| null("sampler"))?,
                query.cast::<Query>().as_ref().ok_or_else(|| null("query"))?,
                view.as_ref().ok_or_else(|| null("view"))?,
                channels.cast::<Shading>().as_mut().ok_or_else(|| null("channels"))?,
                reflection.cast::<[f32; 3]>().as_mut().ok_or_else(|| null("reflection"))?,
            )
        };
        if (view.struct_size as usize) < size_of::<otx_view>() {
            return Err(Error::Request("set `struct_size` to sizeof(otx_view)".into()));
        }
        let Reader::Look(shader) = &mut sampler.reader else {
            return Err(Error::Request("otx_shade is for a look, and this is a texture".into()));
        };
        let to_world =
            if view.to_world == [0.0; 9] { Mat3::IDENTITY.to_cols_array() } else { view.to_world };
        let gaze = Gaze { to_eye: view.to_eye, curvature: view.curvature, to_world };
        Ok(if shader.shade(query, &gaze, out, reflection)? == Outcome::Found {
            OTX_OK
        } else {
            OTX_MISS
        })
    })
}

/// Turns a sampler to another frame of its look's sequence; at first it has the look's own. Anything
/// that is not a sequence is the same in every frame. If the frame's texture cannot be opened, the
/// sampler stays as it was. It takes as long as making a sampler.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn otx_sampler_set_frame(sampler: *mut otx_sampler, frame: i32) -> i32 {
    boundary(|| {
        // SAFETY: the caller's pointer is null or valid.
        match &mut unsafe { sampler.as_mut() }.ok_or_else(|| null("sampler"))?.reader {
            Reader::Look(shader) => shader.set_frame(frame).map(|()| OTX_OK),
            Reader::Texture(_) => Ok(OTX_OK),
        }
    })
}
