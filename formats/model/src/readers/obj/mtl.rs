//! Reads MTL files, with the common extension for physically based materials.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use glam::{DVec3, Vec3};
use octex_input::InputFiles;
use octex_input::text::{self, quoted};
use octex_octree::{DataError, DataResult, Result};

use super::mtl_map::{parse_map, parse_normal_map};
use crate::data::{Material, MaterialSlot, Opacity};

/// The materials of all of an OBJ file's MTL files, by name.
#[derive(Default)]
pub(super) struct MtlLibrary {
    definitions: HashMap<String, MtlDefinition>,
}

impl MtlLibrary {
    /// Adds the materials in `file`. Each replaces any earlier material of the same name.
    pub fn read_file(&mut self, file: &Path, inputs: &InputFiles) -> Result<()> {
        // An empty MTL file is valid, although `inputs` refuses empty files.
        if file.metadata().is_ok_and(|metadata| metadata.len() == 0) {
            return Ok(());
        }
        let mut current = None;
        for (line, statement) in text::statements(&text::decode(&inputs.read(file)?)) {
            let (keyword, name) = text::first_word(&statement);
            if keyword.eq_ignore_ascii_case("newmtl") {
                let definition = MtlDefinition { file: file.to_owned(), statements: Vec::new() };
                let entry = self.definitions.entry(name.to_owned()).insert_entry(definition);
                current = Some(entry.into_mut());
            } else if let Some(definition) = &mut current {
                definition.statements.push(MtlStatement { line, text: statement.into_owned() });
            }
        }
        Ok(())
    }

    /// Returns the name of the library's material, if it has exactly one.
    pub fn sole_material_name(&self) -> Option<&str> {
        let name = self.definitions.keys().next()?;
        (self.definitions.len() == 1).then_some(name)
    }

    /// Parses the material called `name`, if the library has it.
    ///
    /// A fault in the base colour or the opacity is an error. A fault in another input is only a
    /// warning, because most jobs do not use those inputs.
    pub fn material(&self, name: &str) -> Result<Option<Material>> {
        let Some(definition) = self.definitions.get(name) else { return Ok(None) };
        let mut material =
            definition.parse_base(name).map_err(|error| error.in_file(&definition.file))?;
        for slot in MaterialSlot::ALL {
            if let Err(error) = definition.parse_input(slot, &mut material) {
                material.defer_warning(Some(slot), error.at(definition.file.display()));
            }
        }
        Ok(Some(material))
    }
}

/// The statements of one material. They are parsed only if a face uses the material.
struct MtlDefinition {
    file: PathBuf,
    statements: Vec<MtlStatement>,
}

impl MtlDefinition {
    /// Parses the base colour and the opacity.
    fn parse_base(&self, name: &str) -> DataResult<Material> {
        let mut material = Material {
            name: name.to_owned(),
            opacity: Opacity::SeparateMap,
            ..Material::default()
        };
        let mut colour = None;
        let mut dissolve = None;
        let mut transparency = None;
        let map_in_file = |arguments: &str| parse_map(arguments, &self.file);
        for statement in &self.statements {
            match statement.keyword().to_ascii_lowercase().as_str() {
                "kd" => colour = Some(statement.parse(parse_rgb)?),
                "d" => dissolve = Some(statement.parse(parse_dissolve)?),
                "tr" => transparency = Some(statement.parse(parse_rgb)?.x),
                "map_kd" => material.colour_map = statement.parse(map_in_file)?,
                "map_d" => material.opacity_map = statement.parse(map_in_file)?,
                _ => {}
            }
        }
        let alpha = match (dissolve, transparency) {
            (Some(dissolve), _) => dissolve.clamp(0.0, 1.0),
            // `Tr 1` should mean invisible. However, some exporters write it for an opaque
            // material, and no exporter writes it for an invisible material.
            (None, Some(transparency)) if transparency < 1.0 => {
                (1.0 - transparency).clamp(0.0, 1.0)
            }
            _ => 1.0,
        };
        let colour = colour.or((alpha < 1.0).then_some(DVec3::ONE));
        material.base_colour = colour.map(|rgb| rgb.extend(alpha).as_vec4());
        Ok(material)
    }

    /// Parses one of the other inputs into `material`. A map replaces the constant value.
    fn parse_input(&self, slot: MaterialSlot, material: &mut Material) -> DataResult<()> {
        let (value_keyword, map_keywords): (_, &[&str]) = match slot {
            MaterialSlot::Roughness => ("pr", &["map_pr"]),
            MaterialSlot::Metallic => ("pm", &["map_pm"]),
            MaterialSlot::Emission => ("ke", &["map_ke"]),
            // No statement gives a constant normal.
            MaterialSlot::Normal => ("", &["norm", "map_kn", "map_bump", "bump"]),
        };
        if let Some(statement) = self.last_statement(value_keyword) {
            material.set_input(slot, statement.parse(parse_rgb)?.as_vec3(), None);
        }
        let parse = if slot == MaterialSlot::Normal { parse_normal_map } else { parse_map };
        if let Some(statement) =
            map_keywords.iter().find_map(|keyword| self.last_statement(keyword))
            && let Some(map) = statement.parse(|arguments| parse(arguments, &self.file))?
        {
            material.set_input(slot, Vec3::ONE, Some(map));
        }
        Ok(())
    }

    fn last_statement(&self, keyword: &str) -> Option<&MtlStatement> {
        self.statements.iter().rfind(|statement| statement.keyword().eq_ignore_ascii_case(keyword))
    }
}

/// A keyword followed by its arguments.
struct MtlStatement {
    line: usize,
    text: String,
}

impl MtlStatement {
    fn keyword(&self) -> &str {
        let (keyword, _) = text::first_word(&self.text);
        keyword
    }

    /// Gives the arguments to `parser`, and adds the line number to any error.
    fn parse<T>(&self, parser: impl FnOnce(&str) -> DataResult<T>) -> DataResult<T> {
        let (_, arguments) = text::first_word(&self.text);
        parser(arguments).map_err(|error| error.at(format!("line {}", self.line)))
    }
}

/// Parses the opacity in a `d` statement. The `-halo` option is ignored.
fn parse_dissolve(arguments: &str) -> DataResult<f64> {
    Ok(parse_rgb(arguments.trim_start_matches("-halo"))?.x)
}

/// Parses three numbers, or one number that stands for all three. A fourth number is ignored.
fn parse_rgb(arguments: &str) -> DataResult<DVec3> {
    let numbers = text::words(arguments).map(text::parse_number).collect::<DataResult<Vec<_>>>()?;
    let colour = match numbers[..] {
        [grey] => DVec3::splat(grey),
        [r, g, b] | [r, g, b, _] => DVec3::new(r, g, b),
        _ => {
            let cause = format!("{} should be one number or three", quoted(arguments));
            return Err(DataError::invalid(cause));
        }
    };
    if !colour.as_vec3().is_finite() {
        return Err(DataError::invalid(format!("{} is out of range", quoted(arguments))));
    }
    Ok(colour)
}
