//! Images to put on test models.

use std::f64::consts::TAU;
use std::fs::File;
use std::path::Path;

use fastrand::Rng;

/// The pixels of a square PNG image.
#[derive(Clone)]
pub struct Map {
    size: u32,
    channels: usize,
    bytes: Vec<u8>,
}

impl Map {
    /// Makes a map by calling `pixel` with each column and row, counted from the top left.
    ///
    /// `pixel` returns grey, grey and alpha, RGB or RGBA.
    pub fn new<const N: usize>(size: u32, mut pixel: impl FnMut(u32, u32) -> [u8; N]) -> Self {
        Self {
            size,
            channels: N,
            bytes: (0..size * size).flat_map(|index| pixel(index % size, index / size)).collect(),
        }
    }

    /// Makes a map of one colour.
    pub fn plain(colour: [u8; 3]) -> Self {
        Self::new(1, |_, _| colour)
    }

    /// Makes a map in which every channel of every pixel is random.
    pub fn noise(size: u32, rng: &mut Rng) -> Self {
        Self::new(size, |_, _| [rng.u8(..), rng.u8(..), rng.u8(..)])
    }

    /// Makes a map of slow waves that tile, with a square of noise in the middle.
    pub fn decal(size: u32, noise_width: u32, rng: &mut Rng) -> Self {
        Self::new(size, |x, y| {
            let [u, v] = [x, y].map(|pixel| TAU * f64::from(pixel) / f64::from(size));
            let is_noise = x.abs_diff(size / 2).max(y.abs_diff(size / 2)) < noise_width / 2;
            [u.sin(), v.cos(), (u + v).sin()]
                .map(|wave| if is_noise { rng.u8(..) } else { (150.0 + 60.0 * wave) as u8 })
        })
    }

    /// Writes the map as a PNG file.
    pub fn save(&self, path: &Path) {
        use png::ColorType::{Grayscale, GrayscaleAlpha, Rgb, Rgba};
        let mut encoder = png::Encoder::new(File::create(path).unwrap(), self.size, self.size);
        encoder.set_color([Grayscale, GrayscaleAlpha, Rgb, Rgba][self.channels - 1]);
        encoder.write_header().unwrap().write_image_data(&self.bytes).unwrap();
    }
}
