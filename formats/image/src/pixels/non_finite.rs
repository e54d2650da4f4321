//! Refusing or repairing the NaNs and infinities that renderers leave in float images.

use octex_octree::{DataError, DataResult, OptionName};

use super::image::Image;
use super::samples::PixelSample;
use crate::with_samples;

impl Image {
    /// Fails if any sample is NaN or infinite. With `repair`, replaces each such sample with the
    /// mean of its finite neighbours instead.
    pub(crate) fn ensure_finite(self, repair: bool) -> DataResult<Self> {
        let samples = with_samples!(&self.samples, |samples| {
            let Some(first) = samples.iter().position(|sample| !sample.is_finite()) else {
                return Ok(self);
            };
            if !repair {
                return Err(self.non_finite_error(samples, first));
            }
            self.repaired(samples).into()
        });
        Ok(Self { samples, ..self })
    }

    fn non_finite_error<S: PixelSample>(&self, samples: &[S], first: usize) -> DataError {
        let (x, y) = self.pixel_of_sample(first);
        DataError::invalid(format!(
            "pixel ({x}, {y}) from the top left has {} in channel {}, the first of {} numbers that \
             are not finite; to repair a map, set {}",
            samples[first].value(),
            first % self.channels,
            samples.iter().filter(|sample| !sample.is_finite()).count(),
            OptionName::RepairNan
        ))
    }

    fn repaired<S: PixelSample>(&self, samples: &[S]) -> Vec<S> {
        let mut repaired = samples.to_vec();
        for (index, sample) in repaired.iter_mut().enumerate() {
            if !sample.is_finite() {
                *sample = S::nearest(self.mean_of_neighbours(samples, index));
            }
        }
        repaired
    }

    /// Returns the mean of the finite samples of the same channel in the 3 by 3 pixels around a
    /// sample, or zero if none of them is finite.
    fn mean_of_neighbours<S: PixelSample>(&self, samples: &[S], index: usize) -> f32 {
        let (x, y) = self.pixel_of_sample(index);
        let channel = index % self.channels;
        let mut sum = 0.0;
        let mut count = 0.0;
        for row in y.saturating_sub(1)..(y + 2).min(self.height) {
            for column in x.saturating_sub(1)..(x + 2).min(self.width) {
                let value = samples[(row * self.width + column) * self.channels + channel].value();
                if value.is_finite() {
                    sum += f64::from(value);
                    count += 1.0;
                }
            }
        }
        (sum / f64::max(count, 1.0)) as f32
    }

    /// Returns the column and the row of the pixel that a sample belongs to.
    fn pixel_of_sample(&self, index: usize) -> (usize, usize) {
        let pixel = index / self.channels;
        (pixel % self.width, pixel / self.width)
    }
}
