//! Compiling a look.

mod maps;
mod written;

use std::io::Write;
use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};

use glam::Vec3;
use octex_colour::primaries_matrix;
use octex_input::{FileSequence, FiniteNumber, InputFiles, TomlFile, locate};
use octex_octree::look::{ChannelBindings, Contour, LookDefinition, LookInput};
use octex_octree::{Description, Destination, Error, Look, Primaries, Result, Texture};
use octex_provenance::Provenance;
use toml::Spanned;

use self::written::{On, Outside, Written};
use crate::spec_values::Refusal;

/// Looks that extend one another.
const MAX_LINKS: usize = 16;

/// Compiles the TOML look at `input` to an `.otl` file, which names its textures by their paths from
/// its own folder. If it fails, whatever was at `output` is still there.
pub fn compile_look(input: &Path, output: &Path) -> Result<()> {
    let destination = Destination::new(output)?;
    if !Look::is_one(output) {
        return Err(Error::invalid(output, "a compiled look's name must end in .otl"));
    }
    let chain = Chain::read(input)?;
    let inputs = InputFiles::default();
    let textures = chain.textures()?;
    let mut recipe = chain.recipe(&textures, &inputs)?;
    let images = inputs.paths();
    let looks = chain.0.iter().map(|(file, _)| file.path());
    destination.spare(images.iter().chain(&textures).map(PathBuf::as_path).chain(looks))?;
    for texture in &textures {
        // The texture itself may be a link, which a pipeline points at newer versions.
        let folder = Path::new(".")
            .join(texture)
            .with_file_name("")
            .canonicalize()
            .map_err(Error::io(texture))?;
        let whole = folder.join(texture.file_name().unwrap_or_default());
        recipe.textures.push(
            pathdiff::diff_paths(&whole, destination.target().with_file_name("")).unwrap_or(whole),
        );
    }
    destination.publish(|file| file.write_all(&recipe.to_bytes()))
}

/// A look, then the one that it extends, and so on.
struct Chain(Vec<(TomlFile, Written)>);

/// Something that one of them says.
struct Said<'a, T> {
    file: &'a TomlFile,
    offset: usize,
    value: &'a T,
}

impl<'a, T> Said<'a, T> {
    fn new(file: &'a TomlFile, value: &'a Spanned<T>) -> Self {
        Self { file, offset: value.span().start, value: value.get_ref() }
    }

    /// Gives any refusal its place.
    fn read<U>(
        &self,
        read: impl FnOnce(&T, &Path) -> std::result::Result<U, Refusal>,
    ) -> Result<U> {
        read(self.value, self.file.path()).map_err(|cause| self.file.error(self.offset, cause))
    }
}

impl Chain {
    fn read(path: &Path) -> Result<Self> {
        let mut links = Vec::new();
        let mut next = Some(path.to_owned());
        let mut seen = Vec::new();
        while let Some(path) = next {
            if Look::is_one(&path) {
                return Err(Error::invalid(
                    &path,
                    "this look is already compiled; name its .toml file",
                ));
            }
            let file = TomlFile::read(&path)?;
            let written: Written = file.parse()?;
            seen.push(path.canonicalize().map_err(Error::io(&path))?);
            let follow = |name: &String, from: &Path| match locate(name, from)? {
                path if seen.contains(&path.canonicalize()?) => {
                    Err(format!("{name:?} leads back to this look, in a cycle").into())
                }
                _ if seen.len() == MAX_LINKS => {
                    Err(format!("looks extend each other past the limit of {MAX_LINKS}").into())
                }
                path => Ok(path),
            };
            next = written
                .extends
                .as_ref()
                .map(|name| Said::new(&file, name).read(follow))
                .transpose()?;
            links.push((file, written));
        }
        Ok(Self(links))
    }

    /// From the first look that has it.
    fn one<T>(&self, field: fn(&Written) -> &Option<Spanned<T>>) -> Option<Said<'_, T>> {
        self.0.iter().find_map(|(file, written)| Some(Said::new(file, field(written).as_ref()?)))
    }

    /// From all of them, the last look's first.
    fn all<T>(&self, field: fn(&Written) -> &Vec<Spanned<T>>) -> Result<Vec<Said<'_, T>>> {
        let each = self
            .0
            .iter()
            .rev()
            .flat_map(|(file, written)| field(written).iter().map(|one| Said::new(file, one)));
        let all = Vec::from_iter(each);
        match all.get(LookDefinition::MAX_LAYERS) {
            Some(extra) => Err(extra.file.error(
                extra.offset,
                format!("a look has at most {} of these", LookDefinition::MAX_LAYERS),
            )),
            None => Ok(all),
        }
    }

    /// One for each frame.
    fn textures(&self) -> Result<Vec<PathBuf>> {
        let texture = self
            .one(|look| &look.texture)
            .ok_or_else(|| Error::invalid(self.0[0].0.path(), "the look names no `texture`"))?;
        let frames = self.one(|look| &look.frames).map(|frames| frames.value.0);
        texture.read(|name, file| match (FileSequence::new(&file.with_file_name(name)), frames) {
            (None, None) => Ok(vec![locate(name, file)?]),
            (Some(sequence), Some(frames)) => {
                frames.each().map(|frame| Ok(sequence.locate(name, frame, file)?)).collect()
            }
            _ => {
                Err("a sequence needs both #### in the name of its `texture`, and `frames`".into())
            }
        })
    }

    /// Without its textures.
    fn recipe(&self, textures: &[PathBuf], inputs: &InputFiles) -> Result<LookDefinition> {
        let first_frame =
            self.one(|look| &look.frames).map_or(0, |frames| frames.value.0.first() as i32);
        let is_there =
            |frame: &i32, _: &Path| match usize::try_from(
                i64::from(*frame) - i64::from(first_frame),
            ) {
                Ok(place) if place < textures.len() => Ok(*frame),
                _ => Err(format!("frame {frame} is missing: it is not one of the look's `frames`")
                    .into()),
            };
        let frame =
            self.one(|look| &look.frame).map_or(Ok(first_frame), |said| said.read(is_there))?;
        let texture = Texture::open(&textures[frame.abs_diff(first_frame) as usize])?;
        let about = texture.description();
        let first =
            LookInput { channel: Some(about.channels[0].group().into()), factor: Vec3::ONE };
        let loops = self.one(|look| &look.outside).is_some_and(|said| *said.value == Outside::Loop);
        let mut recipe = LookDefinition {
            first_frame,
            frame,
            loops,
            colour: first,
            ..LookDefinition::default()
        };
        self.link(&mut recipe, about, inputs)?;
        for path in textures {
            let wiring =
                ChannelBindings::new(&recipe, &Texture::open(path)?.description().channels);
            wiring.map_err(|cause| Error::invalid(path, cause))?;
        }
        Ok(recipe)
    }

    /// Each part is tried on the texture as it is added, so that an error has its line.
    fn link(
        &self,
        recipe: &mut LookDefinition,
        texture: &Description,
        inputs: &InputFiles,
    ) -> Result<()> {
        let primaries = texture.channels.primaries();
        let to_texture = primaries_matrix(Primaries::Rec709, primaries);
        let mut add = |change: &mut dyn FnMut(&mut LookDefinition)| {
            change(recipe);
            Ok(ChannelBindings::new(recipe, &texture.channels).map(drop)?)
        };
        if let Some(said) = self.one(|look| &look.color) {
            said.read(|colour, _| {
                let LookInput { channel, factor } = input(colour, texture);
                add(&mut |recipe| {
                    recipe.colour =
                        LookInput { channel: channel.clone(), factor: to_texture * factor }
                })
            })?;
        }
        if let Some(said) = self.one(|look| &look.reflectance) {
            said.read(|given, _| {
                let given = input(given, texture);
                within(
                    "reflectance",
                    Some(FiniteNumber(given.factor.x)),
                    0.0,
                    0.0..=if given.channel.is_some() { 1e3 } else { 1.0 },
                )?;
                add(&mut |recipe| recipe.reflectance = given.clone())
            })?;
        }
        if let Some(said) = self.one(|look| &look.normal) {
            said.read(|name, _| add(&mut |recipe| recipe.normal = Some(name.clone())))?;
        }
        if let Some(said) = self.one(|look| &look.bump) {
            said.read(|bump, _| {
                add(&mut |recipe| recipe.bump = Some((bump.channel.clone(), bump.height.0)))
            })?;
        }
        for said in self.all(|look| &look.detail)? {
            said.read(|detail, file| {
                if detail.on == On::Reflectance && self.one(|look| &look.reflectance).is_none() {
                    return Err("the look has no `reflectance` for this detail to multiply".into());
                }
                let mut detail = Some(maps::detail(detail, file, texture, inputs)?);
                add(&mut |recipe| recipe.details.extend(detail.take()))
            })?;
        }
        for said in self.all(|look| &look.contour)? {
            said.read(|contour, _| {
                let contour = Contour {
                    name: contour.channel.clone(),
                    colour: to_texture * contour.color.rgb(),
                    reflectance: contour
                        .reflectance
                        .map(|own| within("reflectance", Some(own), 0.0, 0.0..=1.0))
                        .transpose()?,
                    width: within("width", contour.width, 1.5, 0.1..=16.0)?,
                    detail: finest_detail(&contour.channel, texture),
                };
                add(&mut |recipe| recipe.contours.push(contour.clone()))
            })?;
        }
        let environment =
            |given: &_, file: &Path| maps::environment(given, file, primaries, inputs);
        recipe.environment =
            self.one(|look| &look.environment).map(|said| said.read(environment)).transpose()?;
        Ok(())
    }
}

fn input(written: &written::Input, texture: &Description) -> LookInput {
    match written {
        written::Input::Plain(amount) => LookInput { channel: None, factor: amount.rgb() },
        written::Input::Channel(name) => {
            LookInput { channel: Some(name.clone()), factor: Vec3::ONE }
        }
        written::Input::Scaled(scaled) => {
            let name = scaled.channel.as_deref().unwrap_or(texture.channels[0].group());
            LookInput { channel: Some(name.into()), factor: scaled.times.rgb() }
        }
    }
}

/// That of a contour: what the texture's record says, and at least a cell.
fn finest_detail(name: &str, texture: &Description) -> f32 {
    let recorded = Provenance::parse_or_empty(&texture.record).contour_detail(name);
    recorded.unwrap_or(0.0).max(texture.grid.cell_size) as f32
}

fn within(
    name: &str,
    given: Option<FiniteNumber>,
    usual: f32,
    range: RangeInclusive<f32>,
) -> std::result::Result<f32, Refusal> {
    match given.map_or(usual, |given| given.0) {
        number if range.contains(&number) => Ok(number),
        number => Err(format!(
            "`{name}` must be from {:?} to {:?}, not {number}",
            range.start(),
            range.end()
        )
        .into()),
    }
}
