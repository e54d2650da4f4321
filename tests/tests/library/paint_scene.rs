//! A model, a canvas and a camera, for the tests of painting.

use std::path::PathBuf;

use fastrand::Rng;
use glam::{DVec2, DVec3, Vec3};
use octex_formats::{ConvertOptions, Raster, read_mesh};
use octex_geometry::{Camera, Lens, Surface};
use octex_octree::{Destination, Filter, Texture};
use octex_paint::{Canvas, Fill, ImageOptions, Paint, PaintOptions, Painter, Stroke, Subject};
use octex_tests::*;

/// A camera on the z axis, which sees the whole of the unit ball.
pub const CAMERA: Camera = Camera {
    eye: DVec3::new(0.0, 0.0, 4.0),
    target: DVec3::ZERO,
    up: DVec3::Y,
    lens: Lens::Perspective { fov_y: 35.0 },
    width: 256,
    height: 256,
};

/// The middle of the picture that [`CAMERA`] takes.
pub const MIDDLE: DVec2 = DVec2::splat(128.0);

pub const RED: [f32; 3] = [1.0, 0.0, 0.0];

/// A model, and a canvas that is being painted on it.
pub struct PaintScene {
    pub workshop: Workshop,
    pub subject: Subject,
    pub canvas: Canvas,
    pub options: PaintOptions,
}

impl PaintScene {
    /// Makes a model of the patches, with a canvas that is filled with white.
    pub fn white(patches: impl IntoIterator<Item = Patch>) -> Self {
        let workshop = Workshop::default();
        let parts = patches.into_iter().map(|patch| (patch, Map::plain([0; 3])));
        let mesh = read_mesh(&workshop.model(&Vec::from_iter(parts))).unwrap();
        let canvas = Canvas::filled(&mesh.bounds(), 0.007, &[Fill::WHITE]).unwrap();
        Self { workshop, subject: Subject::new(mesh), canvas, options: PaintOptions::default() }
    }

    /// Converts `map` onto the unit ball. Returns a scene that starts from the result, and the
    /// unpainted texture.
    pub fn ball(map: Map, options: &ConvertOptions) -> (Self, Texture) {
        let workshop = Workshop::default();
        let model = workshop.model(&[(Patch::sphere(), map)]);
        let base = workshop.convert(&model, "base.otx", options);
        let subject = Subject::new(read_mesh(&model).unwrap());
        let canvas = Canvas::open(base.path()).unwrap();
        (Self { workshop, subject, canvas, options: PaintOptions::default() }, base)
    }

    /// Applies paint to the canvas, and returns whether any of it landed.
    fn paint(&mut self, paint: &Paint) -> bool {
        let painter = Painter::new(&self.subject, &self.canvas).unwrap();
        painter.paint(&mut self.canvas, paint, &self.options, &()).unwrap()
    }

    /// Paints a stroke, and returns whether any of it landed.
    pub fn paint_stroke(&mut self, stroke: &Stroke) -> bool {
        self.paint(&Paint::from_stroke(stroke, &self.canvas).unwrap())
    }

    /// Projects each image through its camera, and returns whether any paint landed.
    pub fn paint_images(&mut self, views: &[(Camera, Map)]) -> bool {
        let views = views
            .iter()
            .map(|(camera, map)| (*camera, Raster::read(&self.save(map), None).unwrap()));
        self.paint(
            &Paint::from_images(&Vec::from_iter(views), &ImageOptions::default(), &self.canvas)
                .unwrap(),
        )
    }

    /// Saves a map as an image file, and returns its path.
    pub fn save(&self, map: &Map) -> PathBuf {
        map.save(&self.workshop.path("image.png"));
        self.workshop.path("image.png")
    }

    /// Publishes the canvas as a texture, and verifies the file.
    pub fn publish(&self) -> Texture {
        let destination = Destination::new(&self.workshop.path("painted.otx")).unwrap();
        self.canvas.publish(&destination, &ConvertOptions::default(), &()).unwrap();
        let texture = Texture::open(self.workshop.path("painted.otx")).unwrap();
        texture.verify(&()).unwrap();
        texture
    }
}

/// Returns the square from −1 to 1 that faces +z, at this depth along z.
pub fn card(depth: f64) -> Patch {
    Patch::quad(DVec3::new(-1.0, -1.0, depth), DVec3::X * 2.0, DVec3::Y * 2.0)
}

/// Returns the finest colours at points of the unit ball.
pub fn on_ball(texture: &Texture, points: &[DVec3]) -> Vec<Vec3> {
    colours(texture, Filter::Linear, points.iter().map(|&point| square(point, point, 0.0)))
}

/// Returns random points of the unit ball that `keep` accepts.
///
/// `keep` is given the pixel at which [`CAMERA`] sees a point, and the cosine of the angle between
/// the point's normal and the direction to the camera.
pub fn ball_points(keep: impl Fn(DVec2, f64) -> bool) -> Vec<DVec3> {
    let mut rng = Rng::with_seed(1);
    let candidates = std::iter::repeat_with(|| direction(&mut rng)).take(200_000);
    let kept =
        Vec::from_iter(candidates.filter(|&point| {
            keep(CAMERA.project(point), (CAMERA.eye - point).normalize().dot(point))
        }));
    assert!(kept.len() > 50);
    kept
}

/// Returns a stroke of a random colour, from anywhere around the ball and at any zoom.
pub fn random_stroke(rng: &mut Rng) -> Stroke {
    let lens = Lens::Perspective { fov_y: 50.0 / (rng.f64() * 6.0).exp2() };
    let eye = direction(rng) * 4.0;
    let up = direction(rng);
    let camera = Camera { eye, up, lens, width: 96, height: 96, ..CAMERA };
    let points = [(); 3].map(|()| [rng.f64() * 96.0, rng.f64() * 96.0]);
    let radius = 2.0 + rng.f64() * 20.0;
    let mut stroke = Stroke::new(camera, &points, radius, [rng.f32(), rng.f32(), rng.f32()]);
    stroke.hardness = rng.f64();
    stroke.opacity = (rng.f64() * 2.0).min(1.0);
    stroke
}

/// Asserts that every colour is within `tolerance` of `expected`, in 255ths of the sRGB curve.
#[track_caller]
pub fn assert_all_near(colours: &[Vec3], expected: impl Into<Vec3>, tolerance: f32) {
    let error = worst_against_colour(colours, expected.into());
    assert!(error <= tolerance, "out by {error}/255");
}
