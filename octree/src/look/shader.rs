//! The interface through which a host shades with a look.

use glam::{DAffine3, Mat3A, Vec3A};

use super::environment::EnvironmentMap;
use super::frame::FrameSampler;
use super::open::Look;
use super::shading::{Gaze, Shading, finite_or_zero};
use crate::error::{Error, Result};
use crate::sampler::{Instructions, Outcome, Query, Sampler, SamplerOptions, Stats};

/// Looks up one look, on one thread at a time.
pub struct Shader {
    look: Look,
    options: SamplerOptions,
    /// This is `None` if the host's queries are already in texture space.
    to_texture: Option<HostTransform>,
    frame: FrameSampler,
    lookups: u64,
    misses: u64,
}

/// The transform from the space of a host's queries into texture space.
#[derive(Clone, Copy)]
struct HostTransform {
    points: DAffine3,
    normals: Mat3A,
}

impl HostTransform {
    /// Returns `None` for the identity.
    fn new(points: DAffine3) -> Option<Self> {
        let normals = points.matrix3.inverse().transpose().as_mat3().into();
        (points != DAffine3::IDENTITY).then_some(Self { points, normals })
    }

    #[inline(always)]
    fn apply(&self, query: &Query) -> Query {
        let transform_axis =
            |axis| self.points.transform_vector3(finite_or_zero(axis).as_dvec3()).as_vec3().into();
        Query {
            p: self.points.transform_point3(Vec3A::from(query.p).as_dvec3()).as_vec3().into(),
            n: (self.normals * finite_or_zero(query.n)).into(),
            dpdx: transform_axis(query.dpdx),
            dpdy: transform_axis(query.dpdy),
        }
    }
}

impl Shader {
    /// Makes a shader from a [`Filter`](crate::Filter) or [`SamplerOptions`]. It starts at the
    /// frame that the look names.
    pub fn new(look: &Look, options: impl Into<SamplerOptions>) -> Result<Self> {
        let options = options.into();
        let frame = FrameSampler::new(look.bound_texture(look.definition().frame)?, &options)?;
        let to_texture = HostTransform::new(options.to_texture);
        Ok(Self { look: look.clone(), options, to_texture, frame, lookups: 0, misses: 0 })
    }

    /// Changes the options. On failure nothing changes.
    pub fn set_options(&mut self, options: SamplerOptions) -> Result<()> {
        self.frame.set_options(&options)?;
        self.to_texture = HostTransform::new(options.to_texture);
        self.options = options;
        Ok(())
    }

    /// Returns the options in force.
    pub fn options(&self) -> &SamplerOptions {
        &self.options
    }

    /// Switches to another frame of a sequence. On failure nothing changes.
    pub fn set_frame(&mut self, frame: i32) -> Result<()> {
        self.frame = FrameSampler::new(self.look.bound_texture(frame)?, &self.options)?;
        Ok(())
    }

    /// Returns the sampler of the current frame's texture, which takes queries in texture space.
    #[doc(hidden)]
    #[inline]
    pub fn sampler(&mut self) -> &mut Sampler {
        &mut self.frame.sampler
    }

    /// Returns the shader's own counts of lookups and misses, with the counts of what the current
    /// frame's sampler has read.
    pub fn stats(&self) -> Stats {
        Stats { lookups: self.lookups, misses: self.misses, ..self.frame.sampler.stats() }
    }

    /// Returns the vector instructions in use.
    pub fn instructions(&self) -> Instructions {
        self.frame.sampler.instructions()
    }

    /// Writes the surface at `query`, with every map filtered by the query's footprint. On a miss
    /// or an error, `out` gets the missing colour.
    #[inline]
    pub fn lookup(&mut self, query: &Query, out: &mut Shading) -> Result<Outcome> {
        self.lookup_with_random(query, None, out)
    }

    /// Does [`Shader::lookup`] for each query in turn, and writes eight numbers for each.
    ///
    /// `randoms` is either empty, or has a number for each query as in
    /// [`Sampler::lookup_batch_with_random`]. The result is the first error, or else a miss if
    /// there was any.
    pub fn lookup_batch(
        &mut self,
        queries: &[Query],
        randoms: &[f32],
        out: &mut [f32],
    ) -> Result<Outcome> {
        if out.len() != 8 * queries.len() || !(randoms.is_empty() || randoms.len() == queries.len())
        {
            let cause = "each query needs room for 8 numbers, and either every query or none \
                         must have a random number";
            return Err(Error::Request(cause.into()));
        }
        let mut batch_outcome = Ok(Outcome::Found);
        let mut shading = Shading::default();
        for (number, (query, out)) in queries.iter().zip(out.as_chunks_mut().0).enumerate() {
            let outcome =
                self.lookup_with_random(query, randoms.get(number).copied(), &mut shading);
            if batch_outcome.is_ok() && !matches!(outcome, Ok(Outcome::Found)) {
                batch_outcome = outcome;
            }
            *out = shading.to_array();
        }
        batch_outcome
    }

    /// Does [`Shader::lookup`], and also writes the light of the look's environment that the
    /// surface mirrors toward the eye. The reflection is zero if the look has no environment.
    pub fn shade(
        &mut self,
        query: &Query,
        gaze: &Gaze,
        out: &mut Shading,
        reflection: &mut [f32; 3],
    ) -> Result<Outcome> {
        *reflection = [0.0; 3];
        let outcome = self.lookup(query, out)?;
        if let (Some(environment), Outcome::Found) = (&self.look.definition().environment, outcome)
        {
            let light = self.mirrored_light(environment, query, gaze, out.normal.into());
            *reflection = (light * out.reflectance * out.alpha).into();
        }
        Ok(outcome)
    }

    /// Returns the light that a perfect mirror sends to the eye, given its normal in texture space.
    #[inline]
    fn mirrored_light(
        &self,
        environment: &EnvironmentMap,
        query: &Query,
        gaze: &Gaze,
        normal: Vec3A,
    ) -> Vec3A {
        // Take the normal back to the space of the query, and from there to world space.
        let to_world = Mat3A::from_cols_array(&gaze.to_world);
        let from_texture =
            self.to_texture.map_or(Mat3A::IDENTITY, |transform| transform.normals.inverse());
        let normal = (to_world.inverse().transpose() * (from_texture * normal)).normalize_or_zero();

        // The cone of the reflection is the pixel's own angle, plus twice the turn of the normal
        // across the pixel.
        let to_eye = finite_or_zero(gaze.to_eye);
        let [width, height] = [query.dpdx, query.dpdy]
            .map(|axis| (to_world * finite_or_zero(axis)).length() * self.options.width);
        let pixel_angle = width.min(height) / to_eye.length().max(1e-30);
        let curvature_angle = 2.0 * gaze.curvature.abs() * width.max(height);
        environment.mean_light((-to_eye).reflect(normal), pixel_angle + curvature_angle)
    }

    #[inline]
    fn lookup_with_random(
        &mut self,
        query: &Query,
        random: Option<f32>,
        out: &mut Shading,
    ) -> Result<Outcome> {
        let query = match &self.to_texture {
            Some(transform) => &transform.apply(query),
            None => query,
        };
        let outcome = self.frame.resolve(self.look.definition(), &self.options, query, random, out);
        self.lookups += 1;
        if !matches!(outcome, Ok(Outcome::Found)) {
            *out = Shading::from_numbers(&self.options.missing);
            self.misses += 1;
        }
        outcome
    }
}
