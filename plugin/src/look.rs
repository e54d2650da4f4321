//! The calls that are useful only for a look: reflections, and the frames of a sequence.

use glam::Mat3;
use octex_octree::{Error, Gaze, Query, Shading};

use crate::any_sampler::AnySampler;
use crate::boundary::{
    borrow_argument, borrow_argument_mut, catch_errors, check_struct_size, lookup_status,
};
use crate::lookup::otx_query;
use crate::sampler::otx_sampler;
use crate::status::OTX_OK;

/// The way in which a shading point is seen, which otx_shade needs for reflections. Fill the struct
/// with zeros, and then set `struct_size` and the fields that you know.
#[repr(C)]
pub struct otx_view {
    /// Set this to `sizeof(otx_view)`. The size lets later versions add fields at the end.
    pub struct_size: u32,
    /// The vector from the shading point to the eye, in world space. Do not normalise it, because
    /// its length and the footprint together give the angle that the pixel covers.
    pub to_eye: [f32; 3],
    /// The rate at which the normal turns along the surface, in radians for each unit of world
    /// space. A curved mirror reflects more of the environment in each pixel.
    pub curvature: f32,
    /// The three columns of the matrix that takes the query's directions to world space. Nine zeros
    /// stand for the identity.
    pub to_world: [f32; 9],
}

impl otx_view {
    #[inline]
    fn to_gaze(&self) -> Gaze {
        let is_unset = self.to_world == [0.0; 9];
        let to_world = if is_unset { Mat3::IDENTITY.to_cols_array() } else { self.to_world };
        Gaze { to_eye: self.to_eye, curvature: self.curvature, to_world }
    }
}

/// Resolves a whole look at one shading point, including its reflection. The look's 8 channels are
/// written to `channels`, filtered and premultiplied as they are by otx_lookup. Only one thread may
/// use the sampler at a time.
///
/// Three floats are written to `reflection`. They are the RGB of the light from the look's
/// environment that the surface reflects towards the eye, already multiplied by the surface's
/// reflectance and alpha. The reflection is zero after a miss, and for a look with no environment.
///
/// Returns OTX_OK, OTX_MISS or a negative error. The sampler of a plain texture gets
/// OTX_ERROR_ARGUMENT.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn otx_shade(
    sampler: *mut otx_sampler,
    query: *const otx_query,
    view: *const otx_view,
    channels: *mut f32,
    reflection: *mut f32,
) -> i32 {
    catch_errors(|| {
        // SAFETY: The caller's pointer is null or valid.
        let sampler = unsafe { borrow_argument_mut(sampler, "sampler") }?;
        // SAFETY: The caller's pointer is null or valid, and `Query` has the layout of `otx_query`.
        let query = unsafe { borrow_argument(query.cast::<Query>(), "query") }?;
        // SAFETY: The caller's pointer is null or valid.
        let view = unsafe { borrow_argument(view, "view") }?;
        // SAFETY: The caller's pointer is null or valid, and `Shading` has the layout of 8 floats.
        let shading = unsafe { borrow_argument_mut(channels.cast::<Shading>(), "channels") }?;
        // SAFETY: The caller's pointer is null, or has room for three floats.
        let reflection =
            unsafe { borrow_argument_mut(reflection.cast::<[f32; 3]>(), "reflection") }?;

        check_struct_size::<otx_view>(view.struct_size, "otx_view")?;
        let AnySampler::Look(shader) = &mut sampler.inner else {
            return Err(Error::Request(
                "otx_shade is for a look, and this sampler is for a texture; call otx_lookup"
                    .into(),
            ));
        };
        shader.shade(query, &view.to_gaze(), shading, reflection).map(lookup_status)
    })
}

/// Moves a sampler to another frame of its look's sequence. A new sampler starts at the frame that
/// the look itself names. A plain texture, or a look with no sequence, is the same in every frame.
///
/// Changing the frame takes as long as making a sampler, and no other thread may be using the
/// sampler during the call. If the frame's texture cannot be opened, the call returns an error and
/// the sampler stays at its old frame.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn otx_sampler_set_frame(sampler: *mut otx_sampler, frame: i32) -> i32 {
    catch_errors(|| {
        // SAFETY: The caller's pointer is null or valid.
        let sampler = unsafe { borrow_argument_mut(sampler, "sampler") }?;
        if let AnySampler::Look(shader) = &mut sampler.inner {
            shader.set_frame(frame)?;
        }
        Ok(OTX_OK)
    })
}
