//! Resolving a look at one shading point.

use glam::{DAffine3, Mat3A, Vec2, Vec3A};

use super::{ChannelBindings, Look};
use crate::{
    Error, Filter, MAX_CHANNELS, Outcome, Query, Result, Sampler, SamplerOptions, Stats, Texture,
};

/// A look's surface at one point. The layout is that of its eight [channels](Look::channels).
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[repr(C)]
pub struct Shading {
    /// Premultiplied, with its details and contours.
    pub colour: [f32; 3],
    /// Its opacity.
    pub alpha: f32,
    /// The share of light that it mirrors.
    pub reflectance: f32,
    /// In texture space and of unit length, with its bump. Zero if the query and the look have none.
    pub normal: [f32; 3],
}

impl Shading {
    /// In the order of the look's channels.
    pub fn to_array(&self) -> [f32; 8] {
        let Self { colour: [r, g, b], alpha, reflectance, normal: [x, y, z] } = *self;
        [r, g, b, alpha, reflectance, x, y, z]
    }
}

/// How a shading point is seen, for reflections.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Gaze {
    /// From the point to the eye, in world space.
    pub to_eye: [f32; 3],
    /// How fast the normal turns along the surface, in radians for each unit of world space.
    pub curvature: f32,
    /// The columns of the matrix that takes a query's directions to world space.
    pub to_world: [f32; 9],
}

/// Looks up one look, on one thread at a time.
pub struct Shader {
    look: Look,
    options: SamplerOptions,
    /// Set unless queries are in texture space; with the matrix for normals.
    to_texture: Option<(DAffine3, Mat3A)>,
    frame: Frame,
    lookups: u64,
    misses: u64,
}

/// One texture of the look.
struct Frame {
    wiring: ChannelBindings,
    cell_size: f32,
    sampler: Sampler,
    /// For offsets, which must not be blended.
    nearest: Option<Sampler>,
    numbers: Vec<f32>,
    gradients: Vec<f32>,
}

/// The shader moves queries itself. A contour needs a filter that interpolates.
fn inner(options: &SamplerOptions, wiring: &ChannelBindings) -> SamplerOptions {
    let is_rough = matches!(options.filter, Filter::Nearest | Filter::Stochastic);
    let filter =
        if is_rough && !wiring.contours.is_empty() { Filter::Linear } else { options.filter };
    SamplerOptions { filter, to_texture: DAffine3::IDENTITY, ..options.clone() }
}

impl Frame {
    fn new(
        (texture, wiring): (Texture, ChannelBindings),
        options: &SamplerOptions,
    ) -> Result<Self> {
        let description = texture.description();
        let has_offsets = wiring.offsets.iter().any(Option::is_some);
        // This checks the matrix too.
        let mut sampler = Sampler::new(&texture, options.clone())?;
        sampler.set_options(inner(options, &wiring))?;
        Ok(Self {
            cell_size: description.grid.cell_size as f32,
            sampler,
            nearest: has_offsets.then(|| Sampler::new(&texture, Filter::Nearest)).transpose()?,
            numbers: vec![0.0; description.channels.len()],
            gradients: vec![0.0; 3 * description.channels.len()],
            wiring,
        })
    }

    #[inline]
    fn gradient(&self, channel: usize) -> Vec3A {
        Vec3A::from_slice(&self.gradients[3 * channel..])
    }
}

/// A normal or a footprint that is not finite counts as zero.
#[inline(always)]
fn finite(vector: [f32; 3]) -> Vec3A {
    Some(Vec3A::from(vector))
        .filter(|vector| vector.length_squared().is_finite())
        .unwrap_or_default()
}

impl Shader {
    /// Takes a [`Filter`] or [`SamplerOptions`]. It starts at the look's own frame.
    pub fn new(look: &Look, options: impl Into<SamplerOptions>) -> Result<Self> {
        let options = options.into();
        let frame = Frame::new(look.0.own.clone(), &options)?;
        let mut this = Self {
            look: look.clone(),
            options: options.clone(),
            to_texture: None,
            frame,
            lookups: 0,
            misses: 0,
        };
        this.set_options(options).map(|()| this)
    }

    /// Changes the options. On failure nothing changes.
    pub fn set_options(&mut self, options: SamplerOptions) -> Result<()> {
        self.frame.sampler.set_options(options.clone())?;
        self.frame.sampler.set_options(inner(&options, &self.frame.wiring))?;
        let matrix = options.to_texture;
        let for_normals = matrix.matrix3.inverse().transpose().as_mat3().into();
        self.to_texture = (matrix != DAffine3::IDENTITY).then_some((matrix, for_normals));
        self.options = options;
        Ok(())
    }

    /// The options in force.
    pub fn options(&self) -> &SamplerOptions {
        &self.options
    }

    /// Turns to another frame of a sequence. On failure nothing changes.
    pub fn set_frame(&mut self, frame: i32) -> Result<()> {
        self.frame = Frame::new(self.look.linked(frame)?, &self.options)?;
        Ok(())
    }

    /// That of its frame's texture, which takes queries in texture space.
    #[doc(hidden)]
    pub fn sampler(&mut self) -> &mut Sampler {
        &mut self.frame.sampler
    }

    /// Its own lookups and misses, and what the sampler of its frame has read.
    pub fn stats(&self) -> Stats {
        Stats { lookups: self.lookups, misses: self.misses, ..self.frame.sampler.stats() }
    }

    /// The vector instructions in use.
    pub fn instructions(&self) -> crate::Instructions {
        self.frame.sampler.instructions()
    }

    /// Writes the surface at `query`, with every map filtered by its footprint. On a miss or an
    /// error, that is the missing colour.
    #[inline]
    pub fn lookup(&mut self, query: &Query, out: &mut Shading) -> Result<Outcome> {
        self.lookup_with(query, None, out)
    }

    /// As [`Shader::lookup`] for each query in turn, with eight numbers for each. There are no
    /// `randoms`, or one for each query, as for [`Sampler::lookup_batch_with_random`].
    pub fn lookup_batch(
        &mut self,
        queries: &[Query],
        randoms: &[f32],
        out: &mut [f32],
    ) -> Result<Outcome> {
        if out.len() != 8 * queries.len() || !(randoms.is_empty() || randoms.len() == queries.len())
        {
            return Err(Error::Request(
                "each query needs room for 8 numbers, and a random number if any has one".into(),
            ));
        }
        let mut outcome = Ok(Outcome::Found);
        let mut shading = Shading::default();
        for (number, (query, out)) in queries.iter().zip(out.as_chunks_mut().0).enumerate() {
            let own = self.lookup_with(query, randoms.get(number).copied(), &mut shading);
            if outcome.is_ok() && !matches!(own, Ok(Outcome::Found)) {
                outcome = own;
            }
            *out = shading.to_array();
        }
        outcome
    }

    /// As [`Shader::lookup`], and also writes the light of the look's environment that the surface
    /// mirrors toward the eye. That is zero if it has none.
    pub fn shade(
        &mut self,
        query: &Query,
        gaze: &Gaze,
        out: &mut Shading,
        reflection: &mut [f32; 3],
    ) -> Result<Outcome> {
        *reflection = [0.0; 3];
        let outcome = self.lookup(query, out)?;
        if let (Some(environment), Outcome::Found) = (&self.look.0.recipe.environment, outcome) {
            let to_world = Mat3A::from_cols_array(&gaze.to_world);
            let to_eye = finite(gaze.to_eye);
            let from_texture =
                self.to_texture.map_or(Mat3A::IDENTITY, |(_, for_normals)| for_normals.inverse());
            let normal = (to_world.inverse().transpose()
                * (from_texture * Vec3A::from(out.normal)))
            .normalize_or_zero();
            let [x, y] = [query.dpdx, query.dpdy]
                .map(|side| (to_world * finite(side)).length() * self.options.width);
            // The pixel's own angle, and twice the turn of the normal across it.
            let angle =
                x.min(y) / to_eye.length().max(1e-30) + 2.0 * gaze.curvature.abs() * x.max(y);
            *reflection =
                (environment.light((-to_eye).reflect(normal), angle) * out.reflectance * out.alpha)
                    .into();
        }
        Ok(outcome)
    }

    #[inline]
    fn lookup_with(
        &mut self,
        query: &Query,
        random: Option<f32>,
        out: &mut Shading,
    ) -> Result<Outcome> {
        let moved;
        let query = match &self.to_texture {
            None => query,
            Some((matrix, for_normals)) => {
                let [dpdx, dpdy] = [query.dpdx, query.dpdy]
                    .map(|side| matrix.transform_vector3(finite(side).as_dvec3()).as_vec3().into());
                let p = matrix.transform_point3(Vec3A::from(query.p).as_dvec3()).as_vec3().into();
                moved = Query { p, n: (*for_normals * finite(query.n)).into(), dpdx, dpdy };
                &moved
            }
        };
        let outcome = self.resolve(query, random, out);
        self.lookups += 1;
        if !matches!(outcome, Ok(Outcome::Found)) {
            let [r, g, b, alpha, reflectance, x, y, z] =
                std::array::from_fn(|lane| self.options.missing.get(lane).copied().unwrap_or(0.0));
            *out = Shading { colour: [r, g, b], alpha, reflectance, normal: [x, y, z] };
            self.misses = self.misses + 1;
        }
        outcome
    }

    #[inline]
    fn resolve(
        &mut self,
        query: &Query,
        random: Option<f32>,
        out: &mut Shading,
    ) -> Result<Outcome> {
        let frame = &mut self.frame;
        let recipe = &self.look.0.recipe;
        let options = &self.options;
        let outcome = match (frame.wiring.bump, random) {
            (Some(_), _) => {
                frame.sampler.lookup_gradient(query, &mut frame.numbers, &mut frame.gradients)
            }
            (None, Some(random)) => {
                frame.sampler.lookup_batch_with_random(&[*query], &[random], &mut frame.numbers)
            }
            (None, None) => frame.sampler.lookup(query, &mut frame.numbers),
        };
        if outcome? == Outcome::Miss {
            return Ok(Outcome::Miss);
        }
        let sides = [query.dpdx, query.dpdy].map(finite);
        let facing = finite(query.n).normalize_or_zero();
        let width = sides[0].length_squared().max(sides[1].length_squared()).sqrt() * options.width
            + options.blur;

        let Frame { wiring, numbers, .. } = &*frame;
        let three = |at: [usize; 3]| Vec3A::from(at.map(|index| frame.numbers[index]));
        let mut colour = Vec3A::from(recipe.colour.factor)
            * wiring.colour.map_or(Vec3A::ONE, |(rgb, _)| three(rgb));
        let mut alpha =
            wiring.colour.and_then(|(_, alpha)| alpha).map_or(1.0, |index| numbers[index]);
        let mut reflectance =
            recipe.reflectance.factor.x * wiring.reflectance.map_or(1.0, |index| numbers[index]);
        let mut normal = wiring.normal.map_or(facing, |axes| three(axes).normalize_or(facing));
        if let Some((channel, (_, height))) =
            wiring.bump.zip(recipe.bump.as_ref()).filter(|_| normal != Vec3A::ZERO)
        {
            normal = (normal - frame.gradient(channel) * *height).normalize_or(normal);
        }

        let mut has_gradients = wiring.bump.is_some();
        for (number, contour) in recipe.contours.iter().enumerate() {
            let channels = frame.wiring.contours[number];
            let values = channels.map(|index| frame.numbers[index]);
            let mut step = 0.0;
            if contour.may_cross(values[0], width) {
                if !std::mem::replace(&mut has_gradients, true) {
                    frame.sampler.lookup_gradient(
                        query,
                        &mut frame.numbers,
                        &mut frame.gradients,
                    )?;
                }
                let slope = frame.gradient(channels[0]);
                step = Vec2::from(sides.map(|side| slope.dot(side))).length() * options.width
                    + slope.length() * options.blur;
            }
            let share = contour.share(values, step, width);
            colour = colour.lerp(contour.colour.into(), share);
            alpha = alpha + (1.0 - alpha) * share;
            reflectance += contour.reflectance.map_or(0.0, |own| (own - reflectance) * share);
        }

        // Details come in as the footprint goes from one finest cell to half of one.
        let nearness = (2.0 - 2.0 * width / frame.cell_size).min(1.0);
        for (detail, offset) in
            recipe.details.iter().zip(&frame.wiring.offsets).filter(|_| nearness > 0.0)
        {
            let offset = match (offset, &mut frame.nearest) {
                (Some(channels), Some(sampler)) => {
                    let numbers = &mut [0.0; MAX_CHANNELS][..frame.numbers.len()];
                    sampler.lookup(query, numbers)?;
                    Some(channels.map(|index| numbers[index]).into())
                }
                _ => None,
            };
            let factor = Vec3A::ONE
                + (detail.factor(query.p.into(), facing, width, offset) - 1.0) * nearness;
            match detail.is_on_reflectance {
                true => reflectance *= factor.x,
                false => colour *= factor,
            }
        }
        *out = Shading { colour: colour.into(), alpha, reflectance, normal: normal.into() };
        Ok(Outcome::Found)
    }
}
