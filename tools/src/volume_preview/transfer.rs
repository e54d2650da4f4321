//! Transfer functions.

use glam::Vec4;
use octex_formats::Ramp;
use octex_octree::{Error, Result};
use octex_volume::{Densities, DensitySet};

/// Entries for each of the 256 parts that an [`DensitySet`] tells apart.
const PER_PART: usize = 16;
const ENTRIES: usize = 256 * PER_PART;

/// For each density, a colour that is not premultiplied, and the opacity of one step.
pub(super) struct Transfer(Vec<Vec4>);

impl Transfer {
    /// `layers` is the length of a step, in the thickness that the ramp's opacities are for.
    pub fn new(ramp: &Ramp, range @ [least, greatest]: [f32; 2], layers: f32) -> Self {
        let has_alpha = ramp.has_alpha();
        let ramp = ramp.fitted(range);
        let entry = |index: usize| {
            let density = index as f32 / (ENTRIES - 1) as f32;
            let own = ramp.at(least + (greatest - least) * density);
            // A ramp of colours alone would make a solid block.
            let opacity =
                if has_alpha { own.w } else { 0.9 * ((density - 0.05) / 0.95).max(0.0).powi(2) };
            own.with_w(1.0 - (1.0 - opacity).powf(layers))
        };
        Self((0..ENTRIES).map(entry).collect())
    }

    #[inline]
    pub fn at(&self, density: f32) -> Vec4 {
        self.0[((density * ENTRIES as f32) as usize).min(ENTRIES - 1)]
    }

    /// The densities that are not clear.
    pub fn visible(&self) -> DensitySet {
        DensitySet::from_fn(|part| {
            self.0[part * PER_PART..][..PER_PART].iter().any(|entry| entry.w > 0.0)
        })
    }
}

/// The background is whichever end of the range is nearer the commonest density. Otsu's threshold
/// parts the rest from it; what is just past that is faint, and the furthest few percent are solid.
pub(super) fn usual(densities: &Densities) -> Result<Ramp> {
    let mut counts = [0.0; 256];
    densities.samples().for_each(|sample| counts[(sample.density * 255.0 + 0.5) as usize] += 1.0);
    let commonest = |counts: &[f64; 256]| {
        (0..256).fold(0, |best, at| if counts[at] > counts[best] { at } else { best })
    };
    // A scanner pads its circle with a number far below that of air.
    if let (Some(air), Some(top)) =
        ((1..256).find(|&at| counts[at] > 0.0), counts.iter().rposition(|&count| count > 0.0))
    {
        let padding = std::mem::take(&mut counts[0]);
        let is_padded = air > 32 && top > air + 32 && commonest(&counts) < air + (top - air) / 4;
        counts[0] = if is_padded { 0.0 } else { padding };
    }
    let is_inverted = commonest(&counts) > 191;
    if is_inverted {
        counts.reverse();
    }
    let background = commonest(&counts);
    let threshold = otsu(&counts);
    let clear = if background < threshold {
        background + (threshold - background) * 2 / 5 + 1
    } else {
        threshold
    };
    let mut seen = 0.0;
    let visible = counts[clear..].iter().sum::<f64>();
    let solid = (clear..256).find(|&at| {
        seen += counts[at];
        seen >= 0.97 * visible
    });
    let from = clear as f32;
    let to = solid.unwrap_or(255).max(clear + 1) as f32;
    let stops = [
        (0.0, "#3050a0", 0.0),
        (0.12, "#4a7cc0", 0.025),
        (0.35, "#d08050", 0.16),
        (0.65, "#f0c080", 0.5),
        (1.0, "#fff6e6", 0.95),
    ];
    let stops = stops.map(|(share, colour, opacity)| {
        let percent = (from + (to - from) * share) / 2.55;
        format!("{:.1}%={colour}/{opacity}", if is_inverted { 100.0 - percent } else { percent })
    });
    stops.join(" ").parse().map_err(Error::Request)
}

/// The first bin of the upper class, for the split that puts the two classes furthest apart.
fn otsu(counts: &[f64; 256]) -> usize {
    let moments = |bins: std::ops::Range<usize>| {
        bins.fold([0.0; 2], |[count, sum], at| [count + counts[at], sum + counts[at] * at as f64])
    };
    let separation = |split: usize| {
        let [below, low] = moments(0..split);
        let [above, high] = moments(split..256);
        if below * above > 0.0 { below * above * (high / above - low / below).powi(2) } else { 0.0 }
    };
    // Between two plain materials every split is as good, and the middle one is taken.
    let best = (1..256).map(separation).fold(0.0, f64::max);
    let splits = Vec::from_iter((1..256).filter(|&split| separation(split) == best));
    splits[splits.len() / 2]
}
