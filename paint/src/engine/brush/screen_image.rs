//! Paint as one camera sees it: an image that is mostly clear, and so is stored sparsely.

use glam::{DVec2, IVec2, Mat4, Vec4};
use octex_geometry::Camera;
use octex_image::Raster;
use octex_octree::Primaries;
use rayon::prelude::*;

use super::bilinear::bilinear;

/// The width and height of a block, in pixels.
const BLOCK_SIZE: i32 = 8;

/// A square of pixels, row by row.
type PixelBlock = [Vec4; (BLOCK_SIZE * BLOCK_SIZE) as usize];

/// A rectangle in a camera's picture, measured in pixels right and down from the top left corner.
#[derive(Clone, Copy)]
pub(in crate::engine) struct ScreenRect {
    pub min: DVec2,
    pub max: DVec2,
}

impl ScreenRect {
    /// Returns this rectangle with every edge moved out by `margin`.
    pub fn grown(self, margin: f64) -> Self {
        Self { min: self.min - margin, max: self.max + margin }
    }
}

/// The pixels from `start` up to, but not including, `end`.
#[derive(Clone, Copy)]
pub(super) struct PixelRange {
    pub start: IVec2,
    pub end: IVec2,
}

/// A premultiplied RGBA image in a camera's picture, which stores only the blocks that have paint.
pub(crate) struct ScreenImage {
    /// The camera that the image is projected from. Its picture has the image's resolution.
    pub camera: Camera,
    /// The pixels that the image has room for. All other pixels are clear.
    window: PixelRange,
    blocks_per_row: i32,
    /// The blocks that cover the window, row by row. A clear block is `None`.
    blocks: Vec<Option<Box<PixelBlock>>>,
}

impl ScreenImage {
    /// Makes a clear image with room for the part of `rect` that is inside the camera's picture.
    pub(super) fn clear(camera: Camera, rect: ScreenRect) -> Self {
        let picture_size = IVec2::new(camera.width as i32, camera.height as i32);
        let window = PixelRange {
            start: rect.min.floor().as_ivec2().clamp(IVec2::ZERO, picture_size),
            end: rect.max.ceil().as_ivec2().clamp(IVec2::ZERO, picture_size),
        };
        let window_size = (window.end - window.start).max(IVec2::ZERO);
        let block_counts = (window_size + BLOCK_SIZE - 1) / BLOCK_SIZE;
        let blocks = vec![None; block_counts.element_product() as usize];
        Self { camera, window, blocks_per_row: block_counts.x, blocks }
    }

    /// Copies `raster`, converted to `primaries` and multiplied by `opacity`. The raster fills the
    /// camera's picture, whatever resolution the camera states.
    pub(super) fn from_raster(
        camera: Camera,
        raster: &Raster,
        opacity: f32,
        primaries: Primaries,
    ) -> Self {
        let matrix = Mat4::from_mat3(raster.matrix_to(primaries)) * opacity;
        Self::from_fn(camera, raster.size(), |x, y| matrix * raster.pixel(x, y))
    }

    /// Makes an image of the given size that fills the camera's picture. `pixel_at` is given a
    /// column, and a row that is counted from the top.
    pub fn from_fn(
        camera: Camera,
        [width, height]: [u32; 2],
        pixel_at: impl Fn(u32, u32) -> Vec4 + Sync,
    ) -> Self {
        let whole_picture = ScreenRect { min: DVec2::ZERO, max: DVec2::INFINITY };
        let mut image = Self::clear(Camera { width, height, ..camera }, whole_picture);
        let blocks_per_row = image.blocks_per_row;
        image.blocks.par_iter_mut().enumerate().for_each(|(block_index, slot)| {
            let block: PixelBlock = std::array::from_fn(|pixel_index| {
                let pixel = offset_in_window(block_index, pixel_index, blocks_per_row).as_uvec2();
                let is_inside = pixel.x < width && pixel.y < height;
                if is_inside { pixel_at(pixel.x, pixel.y) } else { Vec4::ZERO }
            });
            *slot = block.iter().any(|pixel| pixel.w > 0.0).then(|| Box::new(block));
        });
        image
    }

    /// Returns the rectangle outside which every sample is clear. It includes the half pixel by
    /// which interpolation spreads the paint.
    pub(in crate::engine) fn paint_bounds(&self) -> ScreenRect {
        ScreenRect { min: self.window.start.as_dvec2(), max: self.window.end.as_dvec2() }.grown(0.5)
    }

    /// Returns the pixels that overlap `rect` and that the image has room for. If there are none,
    /// the range may end before it starts.
    pub(super) fn pixels_within(&self, rect: ScreenRect) -> PixelRange {
        PixelRange {
            start: rect.min.floor().as_ivec2().max(self.window.start),
            end: rect.max.ceil().as_ivec2().min(self.window.end),
        }
    }

    /// Tells whether any sample in `rect` may have paint. Only whole blocks are examined.
    pub(in crate::engine) fn may_have_paint_within(&self, rect: ScreenRect) -> bool {
        let PixelRange { start, end } = self.pixels_within(rect.grown(0.5));
        if !start.cmplt(end).all() {
            return false;
        }
        let first_block = (start - self.window.start) / BLOCK_SIZE;
        let last_block = (end - 1 - self.window.start) / BLOCK_SIZE;
        (first_block.y..=last_block.y).any(|row| {
            let row_start = row * self.blocks_per_row;
            let columns =
                (row_start + first_block.x) as usize..=(row_start + last_block.x) as usize;
            self.blocks[columns].iter().any(Option::is_some)
        })
    }

    /// Returns the index of the block that holds `pixel`, and the pixel's index in that block.
    #[inline]
    fn locate(&self, pixel: IVec2) -> (usize, usize) {
        let offset = (pixel - self.window.start).as_uvec2();
        let block = offset / BLOCK_SIZE as u32;
        let in_block = offset % BLOCK_SIZE as u32;
        let block_index = block.y * self.blocks_per_row as u32 + block.x;
        let pixel_index = in_block.y * BLOCK_SIZE as u32 + in_block.x;
        (block_index as usize, pixel_index as usize)
    }

    /// Returns a pixel to change, and allocates its block if necessary. The image must have room
    /// for the pixel.
    #[inline]
    pub(super) fn pixel_mut(&mut self, pixel: IVec2) -> &mut Vec4 {
        let (block_index, pixel_index) = self.locate(pixel);
        &mut self.blocks[block_index].get_or_insert_with(|| Box::new([Vec4::ZERO; _]))[pixel_index]
    }

    /// Replaces each pixel of the stored blocks. `new_value` is given the position of the pixel's
    /// centre, and the pixel's present value.
    pub(super) fn map_pixels(&mut self, new_value: impl Fn(DVec2, Vec4) -> Vec4) {
        for (block_index, block) in self.blocks.iter_mut().enumerate() {
            let Some(block) = block else { continue };
            for (pixel_index, value) in block.iter_mut().enumerate() {
                let offset = offset_in_window(block_index, pixel_index, self.blocks_per_row);
                *value = new_value((self.window.start + offset).as_dvec2() + 0.5, *value);
            }
        }
    }

    /// Interpolates the image at a position in the camera's picture. Outside the picture, the image
    /// is clear.
    #[inline]
    pub fn sample(&self, position: DVec2) -> Vec4 {
        bilinear(
            [self.camera.width, self.camera.height],
            position,
            #[inline(always)]
            |pixel| {
                if pixel.cmplt(self.window.start).any() || pixel.cmpge(self.window.end).any() {
                    return Vec4::ZERO;
                }
                let (block_index, pixel_index) = self.locate(pixel);
                self.blocks[block_index].as_ref().map_or(Vec4::ZERO, |block| block[pixel_index])
            },
        )
    }
}

/// Returns the offset of a pixel from the start of the window. It is the inverse of
/// [`ScreenImage::locate`].
fn offset_in_window(block_index: usize, pixel_index: usize, blocks_per_row: i32) -> IVec2 {
    let column_and_row =
        |index: usize, columns: i32| IVec2::new(index as i32 % columns, index as i32 / columns);
    column_and_row(block_index, blocks_per_row) * BLOCK_SIZE
        + column_and_row(pixel_index, BLOCK_SIZE)
}
