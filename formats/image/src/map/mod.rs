//! An image as a UV map: decoded to linear light, wrapped, and filtered over pieces of surface.

mod flat;
mod pyramid;
mod texels;

use std::sync::{Arc, OnceLock};

use glam::{DVec2, Vec2, Vec4};
use octex_colour::Gamut;
use octex_geometry::{AffineFunction, Moments, Polygon, PolygonSlicer};

use self::flat::Flatness;
use self::pyramid::Pyramid;
use self::texels::Table;
pub use self::texels::{AlphaMode, PixelComponent, TexelDecoding, Texels};
use crate::image::{Image, LazyImage};
use crate::store::PixelStore;

/// A piece that spans more texels than this is averaged on a coarser copy of the map.
const MOST_TEXELS: f64 = 12.0;

/// What lies beyond a map's edge.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum WrapMode {
    #[default]
    Repeat,
    Clamp,
    Mirror,
    /// Clear black. A map itself clamps; whoever lays it on cuts it off.
    Black,
}

impl WrapMode {
    /// The texel that stands at `index`, in a row of `count`.
    #[inline]
    fn apply(self, index: i64, count: usize) -> usize {
        let count = count as i64;
        (match self {
            _ if (0..count).contains(&index) => index,
            Self::Repeat => index.rem_euclid(count),
            Self::Clamp | Self::Black => index.clamp(0, count - 1),
            Self::Mirror => index.rem_euclid(2 * count).min((-1 - index).rem_euclid(2 * count)),
        }) as usize
    }
}

/// A map laid on one triangle: where each point of it is, in texels right and down.
#[derive(Clone, Copy)]
pub struct TexelMapping {
    pub texel: [AffineFunction; 2],
    pub wrap: [WrapMode; 2],
}

impl TexelMapping {
    /// The centre and the squared sides of the box that is spread as widely as a piece, unless that is
    /// over two texels wide.
    #[inline]
    pub fn small_box(&self, moments: &Moments) -> Option<(DVec2, Vec2)> {
        let [across, down] = &self.texel;
        let squares =
            12.0 * DVec2::new(moments.variance_of(across), moments.variance_of(down)).as_vec2();
        let centre = DVec2::new(across.at(moments.centre), down.at(moments.centre));
        (!squares.cmpgt(Vec2::splat(4.0)).any()).then_some((centre, squares))
    }
}

pub struct UvMap {
    image: Arc<LazyImage>,
    reading: TexelDecoding,
    table: Table,
    texels: OnceLock<Texels>,
    pyramid: Pyramid,
    flatness: OnceLock<Flatness>,
    store: Arc<PixelStore>,
}

impl UvMap {
    /// It shares its table with `alike` if it can, since a Ptex file has a great many small images.
    pub fn new(
        image: Arc<LazyImage>,
        reading: TexelDecoding,
        store: &Arc<PixelStore>,
        alike: Option<&Self>,
    ) -> Self {
        let kind = |image: &LazyImage, reading: TexelDecoding| {
            (
                reading.encoding.unwrap_or(image.header.encoding).curve,
                image.header.samples.precision(),
            )
        };
        let own = kind(&image, reading);
        let alike = alike.filter(|other| kind(&other.image, other.reading) == own);
        Self {
            table: alike
                .map_or_else(|| image.header.samples.table(own.0), |other| other.table.clone()),
            image,
            reading,
            texels: OnceLock::new(),
            pyramid: Pyramid::default(),
            flatness: OnceLock::new(),
            store: store.clone(),
        }
    }

    /// The first call decodes the image, if nothing else has.
    #[inline]
    fn texels(&self) -> &Texels {
        self.texels.get_or_init(|| {
            let image = self.image.get().clone();
            self.store
                .alone(|| Texels::new(image, self.reading, &self.store, Some(self.table.clone())))
        })
    }

    #[inline]
    pub fn texel(&self, x: usize, y: usize) -> Vec4 {
        self.texels().get(x, y)
    }

    /// None for data.
    pub fn gamut(&self) -> Option<Gamut> {
        self.reading.encoding.unwrap_or(self.header().encoding).gamut
    }

    /// Its image, without the samples.
    #[inline]
    pub fn header(&self) -> &Image {
        &self.image.header
    }

    /// The least and the greatest alpha that a texel comes out with.
    pub fn alpha_range(&self) -> [f32; 2] {
        match self.reading.alpha {
            AlphaMode::Only(..) => {}
            AlphaMode::Ignored | AlphaMode::Grey(_) => return [1.0; 2],
            _ if !self.header().has_alpha() => return [1.0; 2],
            _ => {}
        }
        let [width, height] = self.size();
        let alphas = (0..height).flat_map(|y| (0..width).map(move |x| self.texels().get(x, y).w));
        let range = alphas
            .fold([f32::MAX, f32::MIN], |[least, most], alpha| [least.min(alpha), most.max(alpha)]);
        self.store.release();
        range
    }

    /// Width and height.
    #[inline]
    pub fn size(&self) -> [usize; 2] {
        [self.header().width, self.header().height]
    }

    /// The mean of the map over `outline`.
    #[inline]
    pub fn average(&self, placement: &TexelMapping, outline: &Polygon, moments: &Moments) -> Vec4 {
        match placement.small_box(moments) {
            Some((centre, squares)) => self.boxed(placement.wrap, centre, squares),
            None => self.integrate(placement, outline),
        }
    }

    /// The mean over a [small box](Placement::small_box), taken to be at least one texel wide. At that
    /// this is bilinear interpolation, which is what a renderer shows of a magnified map.
    #[inline(always)]
    pub fn boxed(&self, wrap: [WrapMode; 2], centre: DVec2, squares: Vec2) -> Vec4 {
        let widths = squares.extend(1.0).extend(1.0).max(Vec4::ONE).map(f32::sqrt);
        let start = centre - widths.truncate().truncate().as_dvec2() / 2.0;
        let size = self.size();
        let taps = |first: DVec2| {
            let near = 1.0 - (start - first).as_vec2().extend(0.0).extend(0.0);
            let far = (widths - near - 1.0).max(Vec4::ZERO);
            let [near, middle, far] = [near, widths - near - far, far].map(|share| share / widths);
            [[near.x, middle.x, far.x], [near.y, middle.y, far.y]]
        };
        let last = DVec2::from(size.map(|count| f64::from(count as i32 - 2)));
        if (start.cmpge(DVec2::ZERO) & start.cmplt(last)).all() {
            let first = start.as_ivec2();
            let [across, down] = taps(first.as_dvec2());
            return self.texels().block([first.x as usize, first.y as usize], across, down);
        }
        let first = start.to_array().map(floor);
        let [across, down] = taps(first.map(|first| first as f64).into());
        let [columns, rows] = [0, 1]
            .map(|axis| [0, 1, 2].map(|step| wrap[axis].apply(first[axis] + step, size[axis])));
        self.texels().weighted_sum(columns, across, rows, down)
    }

    /// The mean of the texels, each weighted by the area of `outline` that lies in it.
    fn integrate(&self, placement: &TexelMapping, outline: &Polygon) -> Vec4 {
        let ranges = placement.texel.each_ref().map(|texel| outline.range(texel));
        let span = (ranges[0].1 - ranges[0].0).max(ranges[1].1 - ranges[1].0);
        let halvings =
            (0..64).find(|&halvings| span <= MOST_TEXELS * (1u64 << halvings) as f64).unwrap_or(64);
        let copy = self.pyramid.copy(self.texels(), halvings, &self.store);
        let size = copy.map_or(self.size(), |copy| copy.size);
        let texel = |x, y| copy.map_or_else(|| self.texels().get(x, y), |copy| copy.get(x, y));
        // Counted from the piece's first texel, so that the strips have small numbers.
        let [(left, across), (top, down)] = [0, 1].map(|axis| {
            // An axis that is down to one texel needs no cutting, however many times it repeats.
            let scale =
                if size[axis] == 1 { 0.0 } else { size[axis] as f64 / self.size()[axis] as f64 };
            let first = floor(ranges[axis].0 * scale);
            let function = placement.texel[axis].scaled(scale);
            (first, AffineFunction { constant: function.constant - first as f64, ..function })
        });
        let at = |x: i32, y: i32| {
            texel(
                placement.wrap[0].apply(left + i64::from(x), size[0]),
                placement.wrap[1].apply(top + i64::from(y), size[1]),
            )
        };
        let mut sum = Vec4::ZERO;
        let mut total = 0.0;
        let strips = 0..=2 * MOST_TEXELS as i32;
        let [rows, columns] = &mut <[PolygonSlicer; 2]>::default();
        let per_area = 1.0 / outline.area();
        rows.slice(outline, &down, strips.clone(), |y, row| {
            columns.slice(row, &across, strips.clone(), |x, part| {
                let share = (part.area() * per_area) as f32;
                sum = sum + at(x, y) * share;
                total = total + share;
            });
        });
        if total > 0.0 { sum / total } else { at(0, 0) }
    }

    /// The value all over `outline`, if every texel that can bear on it is the same.
    pub fn constant(&self, placement: &TexelMapping, outline: &Polygon) -> Option<Vec4> {
        let [columns, rows] = [0, 1].map(|axis| {
            let (low, high) = outline.range(&placement.texel[axis]);
            let count = self.size()[axis];
            let first = floor(low - 0.5);
            let last = floor(high + 0.5);
            let [a, b] = [first, last].map(|index| placement.wrap[axis].apply(index, count));
            let unbroken = matches!(placement.wrap[axis], WrapMode::Clamp | WrapMode::Black)
                || a.abs_diff(b) as i64 == last - first;
            let wrapped = placement.wrap[axis] == WrapMode::Repeat && a > b;
            if unbroken && !wrapped { a.min(b)..=a.max(b) } else { 0..=count - 1 }
        });
        let flatness = self.flatness.get_or_init(|| {
            let image = self.texels().image();
            self.store.alone(|| Flatness::new(image, &self.store))
        });
        flatness
            .is_flat(&columns, &rows)
            .then(|| self.texels().get(*columns.start(), *rows.start()))
    }
}

/// Held well within an `i64`, whatever the UVs.
#[inline]
fn floor(value: f64) -> i64 {
    let truncated = (value as i64).clamp(-1 << 52, 1 << 52);
    truncated - i64::from(value < truncated as f64)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn grey(width: usize, height: usize, mut pixel: impl FnMut(usize, usize) -> u8) -> UvMap {
        let samples = Vec::from_iter((0..width * height).map(|i| pixel(i % width, i / width)));
        UvMap::new(
            Arc::new(Image::new(width, height, 1, samples).into()),
            TexelDecoding::RAW,
            &PixelStore::in_memory(),
            None,
        )
    }

    fn laid(x: [f64; 3], y: [f64; 3], wrap: WrapMode) -> TexelMapping {
        TexelMapping { texel: [x, y].map(AffineFunction::through), wrap: [wrap; 2] }
    }

    fn mean(map: &UvMap, placement: &TexelMapping) -> f32 {
        map.average(placement, &Polygon::TRIANGLE, &Polygon::TRIANGLE.moments()).x
    }

    #[test]
    fn wrap_modes_continue_the_row() {
        let row = |wrap: WrapMode| (-4..7).map(|index| wrap.apply(index, 3)).collect::<Vec<_>>();
        assert_eq!(row(WrapMode::Repeat), [2, 0, 1, 2, 0, 1, 2, 0, 1, 2, 0]);
        assert_eq!(row(WrapMode::Clamp), [0, 0, 0, 0, 0, 1, 2, 2, 2, 2, 2]);
        assert_eq!(row(WrapMode::Mirror), [2, 2, 1, 0, 0, 1, 2, 2, 1, 0, 0]);
    }

    #[test]
    fn a_tiny_piece_gets_bilinear_interpolation() {
        let map = grey(2, 1, |x, _| x as u8 * 255);
        assert!((mean(&map, &laid([0.75; 3], [0.5; 3], WrapMode::Clamp)) - 0.25).abs() < 1e-6);
    }

    #[test]
    fn a_large_piece_weights_texels_by_area() {
        // The triangle's area beyond x = 4 is a quarter of it.
        let map = grey(8, 8, |x, _| if x >= 4 { 255 } else { 0 });
        assert!(
            (mean(&map, &laid([0.0, 8.0, 0.0], [0.0, 0.0, 8.0], WrapMode::Repeat)) - 0.25).abs()
                < 1e-6
        );
    }

    #[test]
    fn stripes_average_to_grey_at_any_size_even_in_a_map_of_odd_shape() {
        let map = grey(202, 7, |x, _| (x % 2 * 255) as u8);
        for size in [11.0, 40.0, 1e3, 1e9, 1e30] {
            let got = mean(&map, &laid([-3.0, size, 5.0], [0.0, 1.0, size], WrapMode::Repeat));
            assert!((got - 0.5).abs() < 0.03, "{got} at {size}");
        }
    }

    #[test]
    fn where_a_map_is_said_to_be_constant_it_is() {
        let map = grey(61, 50, |x, y| if (x, y) == (40, 9) || y == 49 { 0 } else { 255 });
        let mut rng = fastrand::Rng::with_seed(1);
        let mut flat = 0;
        for wrap in [WrapMode::Repeat, WrapMode::Clamp, WrapMode::Mirror].repeat(1000) {
            let x = rng.f64() * 200.0 - 70.0;
            let y = rng.f64() * 200.0 - 70.0;
            let size = rng.f64().powi(3) * 90.0;
            let Some(value) =
                map.constant(&laid([x, x + size, x], [y, y, y + size], wrap), &Polygon::TRIANGLE)
            else {
                continue;
            };
            flat += 1;
            for _ in 0..30 {
                let point = laid([x + size * rng.f64(); 3], [y + size * rng.f64(); 3], wrap);
                assert!((mean(&map, &point) - value.x).abs() < 1e-5);
            }
        }
        assert!(flat > 1000);
    }
}
