//! A model, a canvas and a camera, for the tests of painting.

use std::path::Path;

use glam::{DVec2, DVec3, Vec3};
use octex_formats::{ConvertOptions, Raster, read_mesh};
use octex_geometry::{Camera, Lens, Surface};
use octex_octree::{Destination, Filter, Texture};
use octex_paint::{Canvas, Fill, ImageOptions, Paint, PaintOptions, Painter, Stroke, Subject};
use octex_tests::*;

pub const CAMERA: Camera = Camera {
    eye: DVec3::new(0.0, 0.0, 4.0),
    target: DVec3::ZERO,
    up: DVec3::Y,
    lens: Lens::Perspective { fov_y: 35.0 },
    width: 256,
    height: 256,
};
pub const RED: [f32; 3] = [1.0, 0.0, 0.0];

pub struct Studio {
    pub workshop: Workshop,
    pub subject: Subject,
    pub canvas: Canvas,
    pub options: PaintOptions,
}

impl Studio {
    /// The patches, white.
    pub fn white(patches: impl IntoIterator<Item = Patch>) -> Self {
        let workshop = Workshop::default();
        let parts = patches.into_iter().map(|patch| (patch, Map::plain([0; 3])));
        let mesh = read_mesh(&workshop.model(&Vec::from_iter(parts))).unwrap();
        let canvas = Canvas::filled(&mesh.bounds(), 0.007, &[Fill::WHITE]).unwrap();
        Self { workshop, subject: Subject::new(mesh), canvas, options: PaintOptions::default() }
    }

    /// A ball with `map` converted onto it, and that texture.
    pub fn ball(map: Map, options: &ConvertOptions) -> (Self, Texture) {
        let workshop = Workshop::default();
        let model = workshop.model(&[(Patch::sphere(), map)]);
        let base = workshop.convert(&model, "base.otx", options);
        let subject = Subject::new(read_mesh(&model).unwrap());
        let canvas = Canvas::open(base.path()).unwrap();
        (Self { workshop, subject, canvas, options: PaintOptions::default() }, base)
    }

    /// Returns whether it landed.
    pub fn paint(&mut self, paint: &Paint) -> bool {
        let painter = Painter::new(&self.subject, &self.canvas).unwrap();
        painter.paint(&mut self.canvas, paint, &self.options, &()).unwrap()
    }

    pub fn stroke(&mut self, stroke: &Stroke) -> bool {
        self.paint(&Paint::of_stroke(stroke, &self.canvas).unwrap())
    }

    pub fn images(&mut self, views: &[(Camera, Map)]) -> bool {
        let views = views
            .iter()
            .map(|(camera, map)| (*camera, Raster::read(&self.save(map), None).unwrap()));
        self.paint(
            &Paint::of_images(&Vec::from_iter(views), &ImageOptions::default(), &self.canvas)
                .unwrap(),
        )
    }

    pub fn save(&self, map: &Map) -> Box<Path> {
        map.save(&self.workshop.path("image.png"));
        self.workshop.path("image.png").into()
    }

    /// Publishes the canvas, and checks the file.
    pub fn texture(&self) -> Texture {
        let destination = Destination::new(&self.workshop.path("painted.otx")).unwrap();
        self.canvas.publish(&destination, &ConvertOptions::default(), &()).unwrap();
        let texture = Texture::open(self.workshop.path("painted.otx")).unwrap();
        texture.verify(&()).unwrap();
        texture
    }
}

/// The finest colours at points of the unit ball.
pub fn on_ball(texture: &Texture, points: &[DVec3]) -> Vec<Vec3> {
    colours(texture, Filter::Linear, points.iter().map(|&p| square(p, p, 0.0)))
}

/// Points of the unit ball that pass a test of their place in the picture and the cosine at which
/// [`CAMERA`] sees them.
pub fn ball_points(keep: impl Fn(DVec2, f64) -> bool) -> Vec<DVec3> {
    let mut rng = fastrand::Rng::with_seed(1);
    let all = std::iter::repeat_with(|| direction(&mut rng)).take(200_000);
    let kept = Vec::from_iter(
        all.filter(|&p| keep(CAMERA.project(p), (CAMERA.eye - p).normalize().dot(p))),
    );
    assert!(kept.len() > 50);
    kept
}

#[track_caller]
pub fn assert_all(colours: &[Vec3], wanted: impl Into<Vec3>, within: f32) {
    let worst = worst(colours, std::iter::repeat(wanted.into()));
    assert!(worst <= within, "out by {worst}/255");
}
