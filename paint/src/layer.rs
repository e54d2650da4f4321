//! Paint as a camera sees it: a picture that is mostly clear.

use glam::{DVec2, IVec2, Mat4, Vec4};
use octex_geometry::Camera;
use octex_image::Raster;
use octex_octree::Primaries;
use rayon::prelude::*;

/// Pixels along each side of a block.
const SIDE: i32 = 8;

type Block = [Vec4; (SIDE * SIDE) as usize];

/// Premultiplied RGBA, in blocks that exist only where there is paint.
pub(crate) struct Layer {
    pub camera: Camera,
    /// The pixels that it can hold, from the first to just past the last.
    window: [IVec2; 2],
    columns: i32,
    blocks: Vec<Option<Box<Block>>>,
}

impl Layer {
    /// A clear layer with room for the pixels of `window` that are in the camera's picture.
    pub fn new(camera: Camera, window: [DVec2; 2]) -> Self {
        let size = IVec2::new(camera.width as i32, camera.height as i32);
        let window = [window[0].floor(), window[1].ceil()]
            .map(|end| end.as_ivec2().clamp(IVec2::ZERO, size));
        let count = ((window[1] - window[0]).max(IVec2::ZERO) + SIDE - 1) / SIDE;
        Self {
            camera,
            window,
            columns: count.x,
            blocks: vec![None; count.element_product() as usize],
        }
    }

    /// `image` fills the picture of `camera`, whatever size that says.
    pub fn of_image(camera: Camera, image: &Raster, opacity: f32, primaries: Primaries) -> Self {
        let matrix = Mat4::from_mat3(image.matrix_to(primaries)) * opacity;
        Self::of_pixels(camera, image.size(), |x, y| matrix * image.pixel(x, y))
    }

    /// `pixel` is given a column, and a row from the top.
    pub fn of_pixels(
        camera: Camera,
        [width, height]: [u32; 2],
        pixel: impl Fn(u32, u32) -> Vec4 + Sync,
    ) -> Self {
        let mut layer =
            Self::new(Camera { width, height, ..camera }, [DVec2::ZERO, DVec2::INFINITY]);
        let columns = layer.columns;
        layer.blocks.par_iter_mut().enumerate().for_each(|(number, slot)| {
            let block: Block = std::array::from_fn(|within| {
                let at = (place(number, columns) * SIDE + place(within, SIDE)).as_uvec2();
                if at.x < width && at.y < height { pixel(at.x, at.y) } else { Vec4::ZERO }
            });
            *slot = block.iter().any(|pixel| pixel.w > 0.0).then(|| Box::new(block));
        });
        layer
    }

    /// The corners of the part of the picture that can have paint, with what interpolation adds.
    pub fn window(&self) -> [DVec2; 2] {
        [self.window[0].as_dvec2() - 0.5, self.window[1].as_dvec2() + 0.5]
    }

    /// Its pixels between two corners, as the first and the one just past the last.
    pub fn pixels_within(&self, [low, high]: [DVec2; 2]) -> [IVec2; 2] {
        [low.floor().as_ivec2().max(self.window[0]), high.ceil().as_ivec2().min(self.window[1])]
    }

    /// Whether there may be paint between two corners.
    pub fn has_paint_within(&self, [low, high]: [DVec2; 2]) -> bool {
        let [first, end] = self.pixels_within([low - 0.5, high + 0.5]);
        first.cmplt(end).all() && {
            let [first, last] = [first, end - 1].map(|pixel| (pixel - self.window[0]) / SIDE);
            let row = |y: i32| {
                &self.blocks
                    [(y * self.columns + first.x) as usize..=(y * self.columns + last.x) as usize]
            };
            (first.y..=last.y).any(|y| row(y).iter().any(Option::is_some))
        }
    }

    #[inline]
    fn address(&self, pixel: IVec2) -> (usize, usize) {
        let at = (pixel - self.window[0]).as_uvec2();
        let block = at / SIDE as u32;
        let within = at % SIDE as u32;
        (
            (block.y * self.columns as u32 + block.x) as usize,
            (within.y * SIDE as u32 + within.x) as usize,
        )
    }

    /// `pixel` must be one that it has room for.
    #[inline]
    pub fn pixel_mut(&mut self, pixel: IVec2) -> &mut Vec4 {
        let (block, within) = self.address(pixel);
        &mut self.blocks[block].get_or_insert_with(|| Box::new([Vec4::ZERO; _]))[within]
    }

    /// Replaces each pixel of the blocks that exist, given its middle.
    pub fn map(&mut self, change: impl Fn(DVec2, Vec4) -> Vec4) {
        for (number, block) in self.blocks.iter_mut().enumerate() {
            for (within, pixel) in block.iter_mut().flat_map(|block| block.iter_mut()).enumerate() {
                let at = self.window[0] + place(number, self.columns) * SIDE + place(within, SIDE);
                *pixel = change(at.as_dvec2() + 0.5, *pixel);
            }
        }
    }

    /// Interpolates at a place in the picture. Outside the picture it is clear.
    #[inline]
    pub fn at(&self, place: DVec2) -> Vec4 {
        bilinear(
            [self.camera.width, self.camera.height],
            place,
            #[inline(always)]
            |pixel| {
                if pixel.cmplt(self.window[0]).any() || pixel.cmpge(self.window[1]).any() {
                    return Vec4::ZERO;
                }
                let (block, within) = self.address(pixel);
                self.blocks[block].as_ref().map_or(Vec4::ZERO, |block| block[within])
            },
        )
    }
}

fn place(number: usize, columns: i32) -> IVec2 {
    IVec2::new(number as i32 % columns, number as i32 / columns)
}

/// Interpolates between the pixels of a picture. Its border pixels reach to its edge, and no further.
#[inline]
pub(crate) fn bilinear(
    [width, height]: [u32; 2],
    place: DVec2,
    pixel: impl Fn(IVec2) -> Vec4,
) -> Vec4 {
    let size = IVec2::new(width as i32, height as i32);
    if !(place.cmpge(DVec2::ZERO).all() && place.cmple(size.as_dvec2()).all()) {
        return Vec4::ZERO;
    }
    // The place is not below zero, so truncation rounds down.
    let next = (place + 0.5).as_ivec2();
    let share = (place + 0.5 - next.as_dvec2()).as_vec2();
    let low = (next - 1).max(IVec2::ZERO);
    let high = next.min(size - 1);
    let mix = |a: Vec4, b: Vec4, share: f32| a + (b - a) * share;
    let row = |y: i32| mix(pixel(IVec2::new(low.x, y)), pixel(IVec2::new(high.x, y)), share.x);
    mix(row(low.y), row(high.y), share.y)
}
