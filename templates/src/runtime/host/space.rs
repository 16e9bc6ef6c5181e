//! Edges, searches for neighbours, and the upkeep of the spatial indices.

use intersite_core::Row;
use intersite_core::space::Metric;

use super::{Runtime, Tried};
use crate::ir::Binary;
use crate::lower::Search;
use crate::text::number;
use crate::tree::{AXES, Edges, ROOT};

/// Notes how far a search has looked, if changes must be followed that far.
#[inline(always)]
fn reach_out(runtime: &mut Runtime, search: Search, distance: f64) {
    if let Some(word) = search.reach {
        let root = runtime.kernel.entities.records_mut(ROOT);
        root.set(0, word, Binary::Max.apply(root.get(0, word), distance.to_bits()));
    }
}

hosts! {
    fn great_circle(_, lon: f64, lat: f64, other_lon: f64, other_lat: f64) -> f64 {
        Metric::Sphere.distance([lon, lat], [other_lon, other_lat])
    }

    /// For a coordinate that is not plainly inside the space.
    fn confine(runtime, axis: usize, position: f64, is_initial: bool, may_leave: bool) -> Tried<f64> {
        let Some(space) = runtime.model.space else { return Ok(position) };
        let (extent, name) = (space.extents[axis], AXES[axis]);
        match space.edges {
            _ if !position.is_finite() => {
                Err(format!("a position in the space must be finite, but `{name}` would be {}", number(position)))
            }
            Edges::Wrapped => Ok(extent.wrap(position)),
            Edges::Closed => Ok(extent.reflect(position)),
            Edges::Absorbing if is_initial => {
                let [position, min, max] = [position, extent.min, extent.max].map(number);
                Err(format!("this entity would begin outside the space: `{name}` is {position}, and the space runs from {min} to {max}"))
            }
            Edges::Absorbing if may_leave => Ok(position),
            Edges::Absorbing => {
                Err(format!("an absorbing edge cannot remove a DEVS component, and this one's `{name}` would be {}", number(position)))
            }
        }
    }

    fn bad_radius(_, _: (), radius: f64) -> Tried {
        Err(format!("a radius cannot be negative or NaN, but this one is {}", number(radius)))
    }

    fn index_birth(runtime, template: usize, row: Row) {
        let population = runtime.kernel.entities.of(template);
        runtime.searches.indices[template].iter_mut().for_each(|index| index.insert(population, row));
    }

    fn index_step(runtime, template: usize, row: Row) {
        let population = runtime.kernel.entities.of(template);
        runtime.searches.indices[template].iter_mut().for_each(|index| index.shift(population, row));
    }

    fn index_death(runtime, template: usize, row: Row) {
        runtime.searches.indices[template].iter_mut().for_each(|index| index.remove(row));
    }

    fn search(runtime, site: usize, x: f64, y: f64, radius: f64) {
        let search = runtime.lowered.searches[site];
        reach_out(runtime, search, radius);
        let (searches, population) = (&mut runtime.searches, runtime.kernel.entities.of(search.template));
        let Some(index) = &mut searches.indices[search.template] else { return };
        index.gather(population, ([x, y], radius), search.or_unknown, &mut searches.found);
        if search.is_in_order {
            searches.found.sort_unstable();
        }
        searches.rows[site].clear();
        searches.rows[site].extend(searches.found.iter().map(|handle| handle.row()));
    }

    fn begin_nearest(runtime, site: usize, x: f64, y: f64, limit: f64) {
        runtime.searches.nearest[site].begin([x, y], limit);
    }

    fn next_nearest(runtime, site: usize, limit: f64) -> Option<Row> {
        let (search, searches) = (runtime.lowered.searches[site], &mut runtime.searches);
        let index = searches.indices[search.template].as_mut()?;
        let next = searches.nearest[site].next(index, runtime.kernel.entities.of(search.template));
        reach_out(runtime, search, next.map_or(limit, |(distance, _)| distance));
        next.map(|(_, handle)| handle.row())
    }
}
