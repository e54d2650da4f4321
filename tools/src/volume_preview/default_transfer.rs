//! Choosing a transfer function from a volume's histogram.
//!
//! The background is the commonest density. It is usually at the low end of the range, and if it is
//! near the high end the histogram is reversed. Otsu's threshold ("A Threshold Selection Method
//! from Gray-Level Histograms", 1979) separates the background from the subject. The ramp starts
//! out transparent between the background and the threshold, and becomes opaque at the densest few
//! percent of the voxels.

use std::ops::Range;

use octex_formats::Ramp;
use octex_octree::{Error, Result};
use octex_volume::Densities;

const BIN_COUNT: usize = 256;

/// The number of samples in each bin of density.
type DensityHistogram = [f64; BIN_COUNT];

/// The ramp reaches its greatest opacity once it has passed this fraction of the visible voxels.
const OPAQUE_QUANTILE: f64 = 0.97;

/// The stops of the ramp: a fraction of the way from transparent to opaque, a colour and an
/// opacity.
const STOPS: [(f32, &str, f64); 5] = [
    (0.0, "#3050a0", 0.0),
    (0.12, "#4a7cc0", 0.025),
    (0.35, "#d08050", 0.16),
    (0.65, "#f0c080", 0.5),
    (1.0, "#fff6e6", 0.95),
];

/// Returns a transfer function that hides the background of a volume.
pub(super) fn default_transfer(densities: &Densities) -> Result<Ramp> {
    let mut histogram = [0.0; BIN_COUNT];
    for sample in densities.samples() {
        histogram[(sample.density * 255.0 + 0.5) as usize] += 1.0;
    }
    remove_scanner_padding(&mut histogram);
    let is_reversed = commonest_bin(&histogram) >= BIN_COUNT * 3 / 4;
    if is_reversed {
        histogram.reverse();
    }

    let transparent_bin = transparent_bin(&histogram);
    let start = transparent_bin as f32;
    let end = opaque_bin(&histogram, transparent_bin).max(transparent_bin + 1) as f32;
    let stops = STOPS.map(|(fraction, colour, opacity)| {
        let percent = (start + (end - start) * fraction) / 2.55;
        let percent = if is_reversed { 100.0 - percent } else { percent };
        format!("{percent:.1}%={colour}/{opacity}")
    });
    stops.join(" ").parse().map_err(Error::Request)
}

/// Empties the first bin if it seems to hold a CT scanner's padding.
///
/// A scanner fills the corners outside its circle with a value far below the value of air.
fn remove_scanner_padding(histogram: &mut DensityHistogram) {
    let Some(air) = (1..BIN_COUNT).find(|&bin| histogram[bin] > 0.0) else { return };
    let Some(densest) = histogram.iter().rposition(|&count| count > 0.0) else { return };
    let first_count = std::mem::take(&mut histogram[0]);
    // Padding lies over 32 bins below everything else, and the commonest of the other densities is
    // air, in the lowest quarter of their range.
    let is_padding =
        air > 32 && densest > air + 32 && commonest_bin(histogram) < air + (densest - air) / 4;
    if !is_padding {
        histogram[0] = first_count;
    }
}

/// Returns the bin with the greatest count, or the first of them if there are several.
fn commonest_bin(histogram: &DensityHistogram) -> usize {
    (0..BIN_COUNT).fold(0, |best, bin| if histogram[bin] > histogram[best] { bin } else { best })
}

/// Returns the bin at which the ramp starts: two fifths of the way from background to threshold.
fn transparent_bin(histogram: &DensityHistogram) -> usize {
    let background = commonest_bin(histogram);
    let threshold = otsu_threshold(histogram);
    if background < threshold {
        background + (threshold - background) * 2 / 5 + 1
    } else {
        threshold
    }
}

/// Returns the bin at which the ramp reaches its greatest opacity.
fn opaque_bin(histogram: &DensityHistogram, transparent_bin: usize) -> usize {
    let visible_count: f64 = histogram[transparent_bin..].iter().sum();
    let mut count_so_far = 0.0;
    for (bin, count) in histogram.iter().enumerate().skip(transparent_bin) {
        count_so_far += count;
        if count_so_far >= OPAQUE_QUANTILE * visible_count {
            return bin;
        }
    }
    BIN_COUNT - 1
}

/// Returns the first bin of the upper class, for the split with the most variance between classes.
fn otsu_threshold(histogram: &DensityHistogram) -> usize {
    let count_and_sum = |bins: Range<usize>| {
        bins.fold((0.0, 0.0), |(count, sum), bin| {
            (count + histogram[bin], sum + histogram[bin] * bin as f64)
        })
    };
    let variance = |split: usize| {
        let (lower_count, lower_sum) = count_and_sum(0..split);
        let (upper_count, upper_sum) = count_and_sum(split..BIN_COUNT);
        let weight = lower_count * upper_count;
        if weight > 0.0 {
            weight * (upper_sum / upper_count - lower_sum / lower_count).powi(2)
        } else {
            0.0
        }
    };
    // Every split between two uniform materials is equally good, and the middle split is taken.
    let max_variance = (1..BIN_COUNT).map(variance).fold(0.0, f64::max);
    let best_splits =
        Vec::from_iter((1..BIN_COUNT).filter(|&split| variance(split) == max_variance));
    best_splits[best_splits.len() / 2]
}
