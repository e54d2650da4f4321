//! The MTL files of an OBJ: `Kd`, `d`, `Tr`, `map_Kd` and `map_d`.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use glam::{DAffine2, DVec2, DVec3};
use octex_octree::{Error, Result};

use super::{ImageSource, MapUse, Material, Opacity};
use crate::input::Inputs;
use crate::locate::locate;
use crate::map::Wrap;
use crate::text::{self, quoted};

/// A material's statements. They are parsed only if a face uses it.
struct Definition {
    file: PathBuf,
    statements: Vec<(usize, String)>,
}

#[derive(Default)]
pub(super) struct Library(HashMap<String, Definition>);

impl Library {
    pub fn read(&mut self, file: &Path, inputs: &Inputs) -> Result<()> {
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
        let (mut colour, mut dissolve, mut transparency, mut map, mut opacity_map) =
            (None, None, None, None, None);
        for (line, statement) in statements {
            let at_line = |cause: String| Error::invalid(file, format!("line {line}: {cause}"));
            let (keyword, rest) = text::first_word(statement);
            match keyword.to_ascii_lowercase().as_str() {
                "kd" => colour = Some(rgb(rest).map_err(at_line)?),
                "d" => dissolve = Some(rgb(rest.trim_start_matches("-halo")).map_err(at_line)?.x),
                "tr" => transparency = Some(rgb(rest).map_err(at_line)?.x),
                "map_kd" => map = map_use(rest, file, at_line)?,
                "map_d" => opacity_map = map_use(rest, file, at_line)?,
                _ => {}
            }
        }
        // Some exporters write `Tr 1` for an opaque material; none means an invisible one by it.
        let alpha = dissolve
            .or(transparency.filter(|&tr| tr < 1.0).map(|tr| 1.0 - tr))
            .unwrap_or(1.0)
            .clamp(0.0, 1.0);
        let colour = colour.or((alpha < 1.0).then_some(DVec3::ONE));
        Ok(Some(Material {
            name: name.to_owned(),
            factor: colour.map(|rgb| rgb.extend(alpha).as_vec4()),
            map,
            opacity: Opacity::Apart(opacity_map),
            multiplies: false,
        }))
    }
}

/// Three numbers, or one for all three.
fn rgb(text: &str) -> std::result::Result<DVec3, String> {
    let colour = match text::words(text)
        .map(text::number)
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
    at_line: impl Fn(String) -> Error,
) -> Result<Option<MapUse>> {
    let (mut scale, mut offset, mut wrap) = (DVec2::ONE, DVec2::ZERO, Wrap::Repeat);
    loop {
        let (option, rest) = text::first_word(text);
        text = match option {
            "-s" => leading_numbers(rest, 3, scale.as_mut()).map_err(&at_line)?,
            "-o" => leading_numbers(rest, 3, offset.as_mut()).map_err(&at_line)?,
            "-t" => leading_numbers(rest, 3, &mut []).map_err(&at_line)?,
            "-mm" => {
                let mut range = [0.0, 1.0];
                let rest = leading_numbers(rest, 2, &mut range).map_err(&at_line)?;
                if range != [0.0, 1.0] {
                    tracing::warn!("{}", at_line("the -mm option is not applied".into()));
                }
                rest
            }
            "-clamp" => {
                let (state, rest) = text::first_word(rest);
                wrap = if state.eq_ignore_ascii_case("on") { Wrap::Clamp } else { Wrap::Repeat };
                rest
            }
            "-blendu" | "-blendv" | "-bm" | "-boost" | "-cc" | "-imfchan" | "-texres" | "-type" => {
                text::first_word(rest).1
            }
            _ => break,
        };
    }
    if text.is_empty() || text == "." {
        return Ok(None);
    }
    let uncommented = text.split_once(" #").map_or(text, |(name, _)| name.trim());
    let image = locate(text, file).or_else(|whole| locate(uncommented, file).or(Err(whole)))?;
    let transform = DAffine2::from_scale_angle_translation(scale, 0.0, offset);
    Ok(Some(MapUse { transform, wrap: [wrap; 2], ..MapUse::new(ImageSource::File(image)) }))
}

/// Takes from one to `most` numbers, keeps as many as fit in `out`, and returns what follows.
fn leading_numbers<'a>(
    mut text: &'a str,
    most: usize,
    out: &mut [f64],
) -> std::result::Result<&'a str, String> {
    for index in 0..most {
        let (word, rest) = text::first_word(text);
        match text::number(word) {
            Ok(number) if number.abs() > 1e12 => return Err(format!("{number:e} is out of range")),
            Ok(number) => out.iter_mut().skip(index).take(1).for_each(|slot| *slot = number),
            Err(cause) if index == 0 => return Err(cause),
            Err(_) => break,
        }
        text = rest;
    }
    Ok(text)
}
