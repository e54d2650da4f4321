//! The MTL files of an OBJ, with the usual extension for physically based materials.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use glam::{DAffine2, DVec2, DVec3, Vec3, Vec4};
use octex_image::{PixelComponent, WrapMode};
use octex_input::text::quoted;
use octex_input::{InputFiles, text};
use octex_octree::{Error, Result};

use super::{ImageSource, MapBinding, Material, MaterialSlot, Opacity};

/// A material's statements. They are parsed only if a face uses it.
struct Definition {
    file: PathBuf,
    statements: Vec<(usize, String)>,
}

#[derive(Default)]
pub(super) struct Library(HashMap<String, Definition>);

impl Library {
    pub fn read(&mut self, file: &Path, inputs: &InputFiles) -> Result<()> {
        if file.metadata().is_ok_and(|found| found.len() == 0) {
            return Ok(());
        }
        let mut current = None;
        for (line, statement) in text::statements(&text::decode(&inputs.read(file)?)) {
            let (keyword, name) = text::first_word(&statement);
            if keyword.eq_ignore_ascii_case("newmtl") {
                let definition = Definition { file: file.to_owned(), statements: Vec::new() };
                current = Some(self.0.entry(name.to_owned()).insert_entry(definition).into_mut());
            } else if let Some(definition) = &mut current {
                definition.statements.push((line, statement.into_owned()));
            }
        }
        Ok(())
    }

    /// The name of its material, if it has just one.
    pub fn only_name(&self) -> Option<&str> {
        self.0.keys().next().filter(|_| self.0.len() == 1).map(String::as_str)
    }

    pub fn material(&self, name: &str) -> Result<Option<Material>> {
        let Some(Definition { file, statements }) = self.0.get(name) else { return Ok(None) };
        let mut colour = None;
        let mut dissolve = None;
        let mut transparency = None;
        let mut map = None;
        let mut opacity_map = None;
        for (line, statement) in statements {
            let at_line = |cause: String| Error::invalid(file, format!("line {line}: {cause}"));
            let (keyword, rest) = text::first_word(statement);
            match keyword.to_ascii_lowercase().as_str() {
                "kd" => colour = Some(rgb(rest).map_err(at_line)?),
                "d" => dissolve = Some(rgb(rest.trim_start_matches("-halo")).map_err(at_line)?.x),
                "tr" => transparency = Some(rgb(rest).map_err(at_line)?.x),
                "map_kd" => map = map_use(rest, file, None).map_err(at_line)?,
                "map_d" => opacity_map = map_use(rest, file, None).map_err(at_line)?,
                _ => {}
            }
        }
        // Some exporters write `Tr 1` for an opaque material; none means an invisible one by it.
        let alpha = dissolve
            .or(transparency.filter(|&tr| tr < 1.0).map(|tr| 1.0 - tr))
            .unwrap_or(1.0)
            .clamp(0.0, 1.0);
        let colour = colour.or((alpha < 1.0).then_some(DVec3::ONE));
        let mut material = Material {
            name: name.to_owned(),
            factor: colour.map(|rgb| rgb.extend(alpha).as_vec4()),
            map,
            opacity: Opacity::Apart,
            opacity_map,
            ..Material::default()
        };
        for slot in MaterialSlot::ALL {
            if let Err(cause) = read_input(&mut material, slot, statements, file) {
                material.doubts.push((Some(slot), cause));
            }
        }
        Ok(Some(material))
    }
}

/// A map takes the place of its factor.
fn read_input(
    material: &mut Material,
    slot: MaterialSlot,
    statements: &[(usize, String)],
    file: &Path,
) -> std::result::Result<(), String> {
    let (factor, maps): (_, &[&str]) = match slot {
        MaterialSlot::Roughness => ("pr", &["map_pr"]),
        MaterialSlot::Metallic => ("pm", &["map_pm"]),
        MaterialSlot::Emission => ("ke", &["map_ke"]),
        MaterialSlot::Normal => ("", &["norm", "map_kn", "map_bump", "bump"]),
    };
    let find = |wanted: &str| {
        let parts =
            statements.iter().rev().map(|(line, statement)| (line, text::first_word(statement)));
        let (line, (_, rest)) =
            parts.into_iter().find(|(_, (keyword, _))| keyword.eq_ignore_ascii_case(wanted))?;
        Some((rest, move |cause: String| format!("{}, line {line}: {cause}", file.display())))
    };
    if let Some((rest, at_line)) = find(factor) {
        material.set(slot, rgb(rest).map_err(at_line)?.as_vec3(), None);
    }
    if let Some((rest, at_line)) = maps.iter().find_map(|keyword| find(keyword))
        && let Some(map) = map_use(rest, file, Some(slot)).map_err(at_line)?
    {
        material.set(slot, Vec3::ONE, Some(map));
    }
    Ok(())
}

/// Three numbers, or one for all three.
fn rgb(text: &str) -> std::result::Result<DVec3, String> {
    let colour = match text::words(text)
        .map(|word| text::number(word).map_err(|error| error.to_string()))
        .collect::<std::result::Result<Vec<_>, _>>()?[..]
    {
        [grey] => DVec3::splat(grey),
        [r, g, b] | [r, g, b, _] => DVec3::new(r, g, b),
        _ => return Err(format!("{} should be one number or three", quoted(text))),
    };
    if colour.as_vec3().is_finite() {
        Ok(colour)
    } else {
        Err(format!("{} is out of range", quoted(text)))
    }
}

/// Options, then a file name that may have spaces in it. Some exporters write no name for no map.
fn map_use(
    mut text: &str,
    file: &Path,
    slot: Option<MaterialSlot>,
) -> std::result::Result<Option<MapBinding>, String> {
    let mut scale = DVec2::ONE;
    let mut offset = DVec2::ZERO;
    let mut wrap = WrapMode::Repeat;
    let mut range = [0.0, 1.0];
    let mut strength = [1.0];
    let mut lane = None;
    loop {
        let (option, rest) = text::first_word(text);
        text = match option {
            "-s" => leading_numbers(rest, 3, scale.as_mut())?,
            "-o" => leading_numbers(rest, 3, offset.as_mut())?,
            "-t" => leading_numbers(rest, 3, &mut [])?,
            "-mm" => leading_numbers(rest, 2, &mut range)?,
            "-bm" => leading_numbers(rest, 1, &mut strength)?,
            "-imfchan" => {
                let (channel, rest) = text::first_word(rest);
                lane = ["r", "g", "b", "m"]
                    .iter()
                    .position(|&name| name == channel)
                    .map(PixelComponent::Rgba);
                rest
            }
            "-clamp" => {
                let (state, rest) = text::first_word(rest);
                wrap = if state.eq_ignore_ascii_case("on") {
                    WrapMode::Clamp
                } else {
                    WrapMode::Repeat
                };
                rest
            }
            "-blendu" | "-blendv" | "-boost" | "-cc" | "-texres" | "-type" => {
                text::first_word(rest).1
            }
            _ => break,
        };
    }
    if text.is_empty() || text == "." {
        return Ok(None);
    }
    let uncommented = text.split_once(" #").map_or(text, |(name, _)| name.trim());
    let image = ImageSource::named(text, file).or_else(|| ImageSource::named(uncommented, file));
    let map = MapBinding {
        may_be_tile: true,
        transform: DAffine2::from_scale_angle_translation(scale, 0.0, offset),
        wrap: [wrap; 2],
        lane,
        bias: Vec4::splat(range[0] as f32),
        scale: Vec4::splat(range[1] as f32),
        ..MapBinding::new(image)
    };
    let strength = Vec3::splat(strength[0] as f32).with_z(1.0);
    Ok(Some(if slot == Some(MaterialSlot::Normal) { map.of_normals(strength) } else { map }))
}

/// Takes from one to `most` numbers, keeps as many as fit in `out`, and returns what follows.
fn leading_numbers<'a>(
    mut text: &'a str,
    most: usize,
    out: &mut [f64],
) -> std::result::Result<&'a str, String> {
    for index in 0..most {
        let (word, rest) = text::first_word(text);
        match text::number(word).map_err(|error| error.to_string()) {
            Ok(number) if number.abs() > 1e12 => return Err(format!("{number:e} is out of range")),
            Ok(number) => out.iter_mut().skip(index).take(1).for_each(|slot| *slot = number),
            Err(cause) if index == 0 => return Err(cause),
            Err(_) => break,
        }
        text = rest;
    }
    Ok(text)
}
