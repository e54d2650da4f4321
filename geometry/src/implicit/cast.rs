//! Multi-level ray casting: a ray is halved wherever the conservative test cannot pass over it.

use super::leaf::Leaf;
use super::narrow::{Narrower, Tree};
use super::quadric::{Estimate, Region};
use crate::Ray;

/// With no more quadrics than this left, solving each is quicker than halving again.
const MOST_SOLVED: usize = 8;

/// A search for where a ray first leaves the side that it starts on.
pub(super) struct Cast {
    pub ray: Ray,
    pub starts_inside: bool,
    /// Surfaces that are closer than this are one.
    pub precision: f64,
}

impl Cast {
    /// The distance to the crossing, and its leaf. The ray has crossed nothing before `from`.
    pub fn search<'a>(
        &self,
        narrower: &mut Narrower<'a>,
        tree: Tree,
        [from, to]: [f64; 2],
    ) -> Option<(f64, &'a Leaf)> {
        let middle = from.midpoint(to);
        let half = (to - from) / 2.0;
        let region = Region {
            centre: self.ray.at(middle),
            half: self.ray.direction * half,
            is_segment: true,
        };
        let found = narrower.within(tree, &region, |narrower, tree| {
            let open = &narrower.open;
            if open.len() <= MOST_SOLVED && open.iter().all(|open| open.0.as_quadric().is_some()) {
                return self.solve(narrower, tree, [from, to]);
            }
            if half < 2.0 * self.precision {
                let distance = |leaf: &Estimate| leaf.value.abs() / leaf.gradient.length();
                let nearest =
                    open.iter().min_by(|a, b| distance(&a.1).total_cmp(&distance(&b.1)))?;
                return self
                    .has_crossed(narrower, tree, to + self.precision)
                    .then_some((to, nearest.0));
            }
            // A root lies where the leaf's linear part is within its bend of zero.
            if let [(_, leaf)] = open[..] {
                let slope = leaf.gradient.dot(self.ray.direction);
                let root = middle - leaf.value / slope;
                let slack = leaf.bend / slope.abs() + self.precision;
                if slack < half / 2.0 {
                    return self.search(
                        narrower,
                        tree,
                        [root - slack, root + slack].map(|end| end.clamp(from, to)),
                    );
                }
            }
            self.search(narrower, tree, [from, middle])
                .or_else(|| self.search(narrower, tree, [middle, to]))
        });
        found.ok().flatten()
    }

    fn has_crossed(&self, narrower: &Narrower, tree: Tree, distance: f64) -> bool {
        narrower.holds(tree, self.ray.at(distance)) != self.starts_inside
    }

    fn solve<'a>(
        &self,
        narrower: &Narrower<'a>,
        tree: Tree,
        [from, to]: [f64; 2],
    ) -> Option<(f64, &'a Leaf)> {
        // From the middle, so that a far eye costs no precision.
        let middle = from.midpoint(to);
        let near = Ray { origin: self.ray.at(middle), ..self.ray };
        let mut roots = [(0.0, 0); 2 * MOST_SOLVED];
        let mut count = 0;
        for (number, (leaf, _)) in narrower.open.iter().enumerate() {
            for root in leaf.as_quadric()?.roots(&near).map(|root| root + middle) {
                if (from - self.precision..=to + self.precision).contains(&root) {
                    roots[count] = (root, number);
                    count = count + 1;
                }
            }
        }
        let roots = &mut roots[..count];
        roots.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        let outward = if self.starts_inside { 1.0 } else { -1.0 };
        roots.iter().map(|&(root, number)| (root, narrower.open[number].0)).find(|&(root, leaf)| {
            leaf.at(self.ray.at(root)).1.dot(self.ray.direction) * outward > 0.0
                && self.has_crossed(narrower, tree, root + self.precision)
        })
    }
}
