//! A temporary folder in which a test writes models and converts them.

use std::fmt::Write;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use octex_formats::ConvertOptions;
use octex_geometry::Resolution;
use octex_octree::Texture;
use tempfile::TempDir;

use crate::map::Map;
use crate::patch::Patch;
use crate::paths::in_repository;
use crate::process::succeed;

/// A temporary folder, which is removed when this value is dropped.
pub struct Workshop(TempDir);

impl Default for Workshop {
    fn default() -> Self {
        Self(tempfile::tempdir().unwrap())
    }
}

impl Workshop {
    /// Returns the path of a file in the folder. An empty name gives the folder itself.
    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    /// Writes a file in the folder, and returns its path.
    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) -> PathBuf {
        fs::write(self.path(name), contents).unwrap();
        self.path(name)
    }

    /// Returns the bytes of a file in the folder.
    #[track_caller]
    pub fn read(&self, name: &str) -> Vec<u8> {
        fs::read(self.path(name)).expect(name)
    }

    /// Returns the text of a file in the folder.
    #[track_caller]
    pub fn read_text(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).expect(name)
    }

    /// Opens a texture in the folder.
    #[track_caller]
    pub fn open(&self, name: &str) -> Texture {
        Texture::open(self.path(name)).unwrap()
    }

    /// Returns the names of the files in the folder, sorted.
    pub fn file_names(&self) -> Vec<String> {
        let entries = fs::read_dir(self.0.path()).unwrap();
        let mut names =
            Vec::from_iter(entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()));
        names.sort();
        names
    }

    /// Writes a model as `m.obj` and `m.mtl`, and returns the path of `m.obj`.
    ///
    /// The patches get the materials `m0`, `m1` and so on, whose maps are `m0.png`, `m1.png` and so
    /// on.
    pub fn model(&self, patches: &[(Patch, Map)]) -> PathBuf {
        let mut obj = String::from("mtllib m.mtl\n");
        let mut materials = String::new();
        let mut first_vertex = 1;
        for (number, (patch, map)) in patches.iter().enumerate() {
            map.save(&self.path(&format!("m{number}.png")));
            writeln!(materials, "newmtl m{number}\nmap_Kd m{number}.png").unwrap();
            writeln!(obj, "usemtl m{number}").unwrap();
            patch.write_obj(&mut obj, first_vertex);
            first_vertex += patch.vertex_count();
        }
        self.write("m.mtl", materials);
        self.write("m.obj", obj)
    }

    /// Converts `input` to a texture called `name`, and opens the texture.
    pub fn convert(&self, input: &Path, name: &str, options: &ConvertOptions) -> Texture {
        octex_formats::convert(input, &self.path(name), options, &()).unwrap();
        self.open(name)
    }

    /// Writes a model, converts it to `t.otx`, and opens the texture.
    pub fn bake(&self, patches: &[(Patch, Map)], options: &ConvertOptions) -> Texture {
        self.convert(&self.model(patches), "t.otx", options)
    }

    /// Compiles a C file to an executable called `program`, and returns its path.
    ///
    /// An `otx.h` beside the C file takes precedence over the plugin's own header.
    pub fn compile(&self, source: &Path, libraries: &[&Path]) -> PathBuf {
        let program = self.path("program");
        let mut compiler = Command::new(std::env::var_os("CC").unwrap_or("cc".into()));
        compiler.args(["-std=c99", "-Wall", "-Wextra", "-Wconversion", "-pedantic", "-Werror"]);
        compiler.arg("-I").arg(in_repository("plugin/include")).arg(source).args(libraries);
        succeed(compiler.args(["-ldl", "-lm", "-lpthread", "-o"]).arg(&program));
        program
    }
}

/// Returns the default options for a conversion, with this cell size and pruning tolerance.
pub fn cells(cell_size: f64, tolerance: f32) -> ConvertOptions {
    let mut options = ConvertOptions::default();
    options.bake.resolution = Resolution::CellSize(cell_size);
    options.bake.tolerance = Some(tolerance);
    options
}
