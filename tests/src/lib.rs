//! Small models whose right answers are known, for tests and benchmarks.
#![forbid(unsafe_code)]

use std::f64::consts::{PI, TAU};
use std::fmt::Write;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use fastrand::Rng;
use glam::{DVec2, DVec3, Vec3};
use octex_formats::ConvertOptions;
use octex_geometry::Resolution;
use octex_octree::{Filter, Outcome, Query, Sampler, Texture, srgb};
use tempfile::TempDir;

/// The pixels of a square PNG.
#[derive(Clone)]
pub struct Map {
    size: u32,
    channels: usize,
    bytes: Vec<u8>,
}

impl Map {
    /// `pixel` is given the column and the row from the top. It returns grey, grey and alpha, RGB or RGBA.
    pub fn new<const N: usize>(size: u32, mut pixel: impl FnMut(u32, u32) -> [u8; N]) -> Self {
        Self {
            size,
            channels: N,
            bytes: (0..size * size).flat_map(|index| pixel(index % size, index / size)).collect(),
        }
    }

    /// One colour.
    pub fn plain(colour: [u8; 3]) -> Self {
        Self::new(1, |_, _| colour)
    }

    /// Every channel of every pixel at random.
    pub fn noise(size: u32, rng: &mut Rng) -> Self {
        Self::new(size, |_, _| [rng.u8(..), rng.u8(..), rng.u8(..)])
    }

    /// Slow waves that tile, with a square of noise in the middle.
    pub fn decal(size: u32, decal: u32, rng: &mut Rng) -> Self {
        Self::new(size, |x, y| {
            let [u, v] = [x, y].map(|at| TAU * f64::from(at) / f64::from(size));
            let is_decal = x.abs_diff(size / 2).max(y.abs_diff(size / 2)) < decal / 2;
            [u.sin(), v.cos(), (u + v).sin()]
                .map(|wave| if is_decal { rng.u8(..) } else { (150.0 + 60.0 * wave) as u8 })
        })
    }

    /// Writes it.
    pub fn save(&self, path: &Path) {
        use png::ColorType::{Grayscale, GrayscaleAlpha, Rgb, Rgba};
        let mut encoder = png::Encoder::new(fs::File::create(path).unwrap(), self.size, self.size);
        encoder.set_color([Grayscale, GrayscaleAlpha, Rgb, Rgba][self.channels - 1]);
        encoder.write_header().unwrap().write_image_data(&self.bytes).unwrap();
    }
}

/// A grid of quads over the unit square of UVs. It faces along d/du × d/dv.
pub struct Patch {
    columns: usize,
    points: Vec<(DVec3, DVec2)>,
}

impl Patch {
    /// `position` places each UV.
    pub fn new(columns: usize, rows: usize, position: impl Fn(DVec2) -> DVec3) -> Self {
        let uvs = (0..=rows).flat_map(|row| {
            (0..=columns).map(move |column| {
                DVec2::new(column as f64 / columns as f64, row as f64 / rows as f64)
            })
        });
        Self { columns, points: uvs.map(|uv| (position(uv), uv)).collect() }
    }

    /// A parallelogram.
    pub fn quad(origin: DVec3, along_u: DVec3, along_v: DVec3) -> Self {
        Self::new(1, 1, |uv| origin + along_u * uv.x + along_v * uv.y)
    }

    /// The unit sphere, with the triangles of no area that its poles on y have. u = ½ is at −z.
    pub fn sphere() -> Self {
        Self::globe(128)
    }

    /// The same, with so many quads around it.
    pub fn globe(columns: usize) -> Self {
        Self::new(columns, columns / 2, |uv| {
            let around = TAU * uv.x;
            let ring = (PI * uv.y).sin();
            DVec3::new(ring * around.sin(), -(PI * uv.y).cos(), ring * around.cos())
        })
    }

    /// The same patch, somewhere else.
    pub fn moved(mut self, by: DVec3) -> Self {
        self.points.iter_mut().for_each(|point| point.0 += by);
        self
    }

    /// The same patch, with its map repeated so many times each way.
    pub fn tiled(mut self, times: f64) -> Self {
        self.points.iter_mut().for_each(|point| point.1 *= times);
        self
    }
}

/// A folder that lasts as long as this does.
pub struct Workshop(TempDir);

impl Default for Workshop {
    fn default() -> Self {
        Self(tempfile::tempdir().unwrap())
    }
}

impl Workshop {
    /// A path in it.
    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    /// Writes a file.
    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) -> PathBuf {
        fs::write(self.path(name), contents).unwrap();
        self.path(name)
    }

    /// Writes `m.obj` and `m.mtl`, with the maps as `m0.png` and so on.
    pub fn model(&self, parts: &[(Patch, Map)]) -> PathBuf {
        let mut model = String::from("mtllib m.mtl\n");
        let mut materials = String::new();
        let mut first = 1;
        for (number, (Patch { columns, points }, map)) in parts.iter().enumerate() {
            map.save(&self.path(&format!("m{number}.png")));
            writeln!(materials, "newmtl m{number}\nmap_Kd m{number}.png").unwrap();
            writeln!(model, "usemtl m{number}").unwrap();
            for (p, uv) in points {
                writeln!(
                    model,
                    "v {} {} {}\nvt {} {}",
                    p.x as f32, p.y as f32, p.z as f32, uv.x, uv.y
                )
                .unwrap();
            }
            for corner in
                (0..points.len() - columns - 1).filter(|corner| corner % (columns + 1) < *columns)
            {
                let [a, b, c, d] =
                    [0, 1, columns + 2, columns + 1].map(|step| first + corner + step);
                writeln!(model, "f {a}/{a} {b}/{b} {c}/{c} {d}/{d}").unwrap();
            }
            first += points.len();
        }
        self.write("m.mtl", materials);
        self.write("m.obj", model)
    }

    /// Converts `input` to the texture `name`, and opens that.
    pub fn convert(&self, input: &Path, name: &str, options: &ConvertOptions) -> Texture {
        octex_formats::convert(input, &self.path(name), options, &()).unwrap();
        Texture::open(self.path(name)).unwrap()
    }

    /// Builds a C file as `program`. An `otx.h` beside it comes before the plugin's own.
    pub fn compile(&self, source: &Path, libraries: &[&Path]) -> PathBuf {
        let mut compiler = Command::new(std::env::var_os("CC").unwrap_or("cc".into()));
        compiler.args([
            "-std=c99",
            "-Wall",
            "-Wextra",
            "-Wconversion",
            "-pedantic",
            "-Werror",
            "-I",
        ]);
        compiler.arg(in_repository("plugin/include")).arg(source).args(libraries);
        succeed(compiler.args(["-ldl", "-lm", "-lpthread", "-o"]).arg(self.path("program")));
        self.path("program")
    }

    /// Writes a model and converts it.
    pub fn bake(&self, parts: &[(Patch, Map)], options: &ConvertOptions) -> Texture {
        self.convert(&self.model(parts), "t.otx", options)
    }
}

/// Options with this cell size and tolerance.
pub fn cells(cell_size: f64, tolerance: f32) -> ConvertOptions {
    let mut options = ConvertOptions::default();
    options.bake.resolution = Resolution::CellSize(cell_size);
    options.bake.tolerance = Some(tolerance);
    options
}

/// A direction at random.
pub fn direction(rng: &mut Rng) -> DVec3 {
    let height = rng.f64() * 2.0 - 1.0;
    let (sin, cos) = (TAU * rng.f64()).sin_cos();
    (DVec2::new(cos, sin) * (1.0 - height * height).sqrt()).extend(height)
}

/// Two tangents and their normal, in no special direction.
pub fn frame(rng: &mut Rng) -> [DVec3; 3] {
    let normal = direction(rng);
    let tangent = normal.cross(direction(rng)).normalize();
    [tangent, normal.cross(tangent), normal]
}

/// A query from vectors.
pub fn query(p: DVec3, n: DVec3, [dpdx, dpdy]: [DVec3; 2]) -> Query {
    let [p, n, dpdx, dpdy] = [p, n, dpdx, dpdy].map(|vector| vector.as_vec3().to_array());
    Query { p, n, dpdx, dpdy }
}

/// A query with a square footprint across its normal.
pub fn square(p: DVec3, n: DVec3, width: f64) -> Query {
    let (across, along) = n.normalize_or(DVec3::Z).any_orthonormal_pair();
    query(p, n, [across * width, along * width])
}

/// Every channel of every query. None may miss.
pub fn numbers(
    texture: &Texture,
    filter: Filter,
    queries: impl IntoIterator<Item = Query>,
) -> Vec<f32> {
    let mut sampler = Sampler::new(texture, filter).unwrap();
    let queries = Vec::from_iter(queries);
    let mut out = vec![f32::NAN; queries.len() * sampler.channel_count()];
    assert_eq!(sampler.lookup_batch(&queries, &mut out).unwrap(), Outcome::Found);
    out
}

/// The same, for a texture of RGB.
pub fn colours(
    texture: &Texture,
    filter: Filter,
    queries: impl IntoIterator<Item = Query>,
) -> Vec<Vec3> {
    assert_eq!(texture.description().channels.len(), 3);
    numbers(texture, filter, queries).as_chunks().0.iter().map(|&rgb| rgb.into()).collect()
}

/// The largest difference in any channel between pairs of linear colours, in 255ths of the sRGB curve.
pub fn worst(a: &[Vec3], b: impl IntoIterator<Item = Vec3>) -> f32 {
    let differences = a
        .iter()
        .zip(b)
        .map(|(a, b)| (a.map(srgb::from_linear) - b.map(srgb::from_linear)).abs().max_element());
    255.0 * differences.reduce(f32::max).unwrap()
}

/// The folder where Cargo has put `libotx.so` and `libotx.a` for this test or benchmark.
pub fn library_folder() -> PathBuf {
    std::env::current_exe().unwrap().parent().unwrap().to_owned()
}

/// A path from the root of the repository.
pub fn in_repository(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("..").join(path)
}

/// A command's seconds, and the most MiB that it has resident, with its mapped files.
pub fn measured(command: &mut Command) -> (f64, u64) {
    let start = Instant::now();
    let mut child = command.stdout(Stdio::null()).spawn().unwrap();
    let mut peak = 0;
    while child.try_wait().unwrap().is_none() {
        let status = fs::read_to_string(format!("/proc/{}/status", child.id())).unwrap_or_default();
        let kibibytes = status
            .lines()
            .find_map(|line| line.strip_prefix("VmHWM:")?.split_whitespace().next()?.parse().ok());
        peak = peak.max(kibibytes.unwrap_or(0));
        std::thread::sleep(Duration::from_millis(10));
    }
    assert!(child.wait().unwrap().success(), "{command:?}");
    (start.elapsed().as_secs_f64(), peak >> 10)
}

/// What a command prints. It must succeed.
pub fn succeed(command: &mut Command) -> String {
    let output = command.output().unwrap_or_else(|error| panic!("cannot run {command:?}: {error}"));
    assert!(
        output.status.success(),
        "{command:?}: {}\n{}",
        output.status,
        String::from_utf8_lossy(&output.stderr)
    );
    String::from_utf8_lossy(&output.stdout).into_owned()
}
