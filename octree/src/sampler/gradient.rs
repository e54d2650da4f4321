//! A value's slope along the surface, for bump mapping.

use arrayvec::ArrayVec;
use glam::{DVec3, Vec3};

use super::lookup::Sampler;
use super::options::{Filter, Outcome, Query};
use crate::channels::MAX_CHANNELS;
use crate::error::Result;

impl Sampler {
    /// Does [`Sampler::lookup`], and also writes three numbers for each channel to `gradients`.
    ///
    /// The numbers say how fast the channel changes with the query's position, within the plane
    /// that is perpendicular to the normal. With no normal they are the gradient in space. On a
    /// miss or an error they are zero.
    ///
    /// The gradient is a central difference of the sampler's own filter, over one footprint or one
    /// finest cell each way. It is therefore continuous, and fades with distance as the value's
    /// detail does. The nearest and stochastic filters have no slope of their own, and use the
    /// slope of the linear filter.
    pub fn lookup_gradient(
        &mut self,
        query: &Query,
        out: &mut [f32],
        gradients: &mut [f32],
    ) -> Result<Outcome> {
        self.check_room(3, gradients)?;
        gradients.fill(0.0);
        if self.lookup(query, out)? == Outcome::Miss {
            return Ok(Outcome::Miss);
        }
        let axes: ArrayVec<DVec3, 3> = match Vec3::from(query.n).as_dvec3().try_normalize() {
            Some(normal) => <[DVec3; 2]>::from(normal.any_orthonormal_pair()).into_iter().collect(),
            None => DVec3::AXES.into(),
        };
        let steps: ArrayVec<f64, 3> =
            axes.iter().map(|&axis| self.state.mapping.reach(query, axis)).collect();
        let moved = |offset: DVec3| Query {
            p: (Vec3::from(query.p).as_dvec3() + offset).as_vec3().into(),
            ..*query
        };
        let offset_queries: ArrayVec<Query, 6> = axes
            .iter()
            .zip(&steps)
            .flat_map(|(&axis, &step)| [moved(axis * step), moved(-axis * step)])
            .collect();

        let filter = self.state.filter;
        let channel_count = self.channel_count();
        let values = &mut [0.0; 6 * MAX_CHANNELS][..offset_queries.len() * channel_count];
        if !filter.interpolates() {
            self.state.filter = Filter::Linear;
        }
        let misses = self.engine.batch(&self.state, &offset_queries, values);
        self.state.filter = filter;
        if let Some(error) = self.state.cache.first_error.take() {
            out.copy_from_slice(&self.state.missing);
            return Err(error);
        }
        // Only a footprint as large as the whole texture reaches outside it, and such a footprint
        // sees no slope.
        if misses > 0 {
            return Ok(Outcome::Found);
        }
        for ((axis, step), pair) in
            axes.iter().zip(steps).zip(values.chunks_exact(2 * channel_count))
        {
            for (channel, gradient) in gradients.as_chunks_mut().0.iter_mut().enumerate() {
                let slope = f64::from(pair[channel] - pair[channel_count + channel]) / (2.0 * step);
                *gradient = (Vec3::from(*gradient) + (axis * slope).as_vec3()).into();
            }
        }
        Ok(Outcome::Found)
    }
}
