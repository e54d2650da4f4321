//! Making queries, and looking them up in a texture.

use glam::{DVec3, Vec3};
use octex_octree::{Filter, Outcome, Query, Sampler, Texture};

use crate::comparison::assert_finite;

/// Returns a query from a point, a normal and the two edges of a footprint.
pub fn query(point: DVec3, normal: DVec3, [dpdx, dpdy]: [DVec3; 2]) -> Query {
    let narrow = |vector: DVec3| vector.as_vec3().to_array();
    Query { p: narrow(point), n: narrow(normal), dpdx: narrow(dpdx), dpdy: narrow(dpdy) }
}

/// Returns a query whose footprint is a square at right angles to its normal.
pub fn square(point: DVec3, normal: DVec3, width: f64) -> Query {
    let (tangent, bitangent) = normal.normalize_or(DVec3::Z).any_orthonormal_pair();
    query(point, normal, [tangent * width, bitangent * width])
}

/// Looks up each query, and returns all their channels in one list.
///
/// Panics if there are no queries, if a query misses, or if any channel is not finite.
#[track_caller]
pub fn numbers(
    texture: &Texture,
    filter: Filter,
    queries: impl IntoIterator<Item = Query>,
) -> Vec<f32> {
    let mut sampler = Sampler::new(texture, filter).unwrap();
    let queries = Vec::from_iter(queries);
    // A value that the sampler fails to write stays NaN, and so fails the check below.
    let mut values = vec![f32::NAN; queries.len() * sampler.channel_count()];
    assert_eq!(sampler.lookup_batch(&queries, &mut values).unwrap(), Outcome::Found);
    assert_finite(&values);
    values
}

/// Looks up each query in an RGB texture, with the same checks as [`numbers`].
#[track_caller]
pub fn colours(
    texture: &Texture,
    filter: Filter,
    queries: impl IntoIterator<Item = Query>,
) -> Vec<Vec3> {
    assert_eq!(texture.description().channels.len(), 3);
    numbers(texture, filter, queries).as_chunks().0.iter().map(|&rgb| rgb.into()).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Map, Patch, Workshop, cells};

    fn look_up_on_a_card(queries: &[Query]) {
        let card = (Patch::quad(DVec3::ZERO, DVec3::X, DVec3::Y), Map::plain([255; 3]));
        let texture = Workshop::default().bake(&[card], &cells(0.5, 0.0));
        numbers(&texture, Filter::Linear, queries.iter().copied());
    }

    #[test]
    #[should_panic(expected = "nothing to compare")]
    fn looking_up_no_queries_fails() {
        look_up_on_a_card(&[]);
    }

    #[test]
    #[should_panic(expected = "Miss")]
    fn one_query_that_misses_fails() {
        look_up_on_a_card(&[0.5, 99.0].map(|x| square(DVec3::new(x, 0.5, 0.0), DVec3::Z, 0.0)));
    }
}
