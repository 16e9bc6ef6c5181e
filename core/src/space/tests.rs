//! The index against a search through everyone, and the edges against their definitions.

use super::{Extent, Metric, Nearest, Point, SpatialIndex};
use crate::entities::Entities;
use crate::handle::Handle;
use crate::layout::{Layout, TemplateLayout};
use crate::random::Stream;

const SQUARE: [Extent; 2] = [Extent { min: -3.0, max: 17.0 }, Extent { min: 5.0, max: 12.0 }];

/// Entities are born, move and die at points that `somewhere` draws. After each change, a circle
/// of up to `widest` must hold just those that are within it, and give them nearest first.
fn agrees(metric: Metric, widest: f64, somewhere: impl Fn(&mut Stream) -> Point) {
    let template = |total| TemplateLayout { words: 6, total, nesting: None };
    let layout = Layout { templates: vec![template(3), template(4)], ..Layout::default() };
    let (mut entities, mut stream) = (Entities::new(&layout, u64::MAX), Stream::new(1, 1));
    let (mut index, mut nearest) = (SpatialIndex::new(metric, [2, 3]), Nearest::default());
    let (mut found, mut met) = (Vec::new(), 0);
    for step in 0..3000 {
        entities.firing += 1;
        let members = entities.of(1).members();
        let someone = members.get(stream.below(members.len() as u32 + 1) as usize).copied();
        let (at, fate) = (somewhere(&mut stream), stream.below(5));
        let place = |entities: &mut Entities, row| {
            (2..).zip(at).for_each(|(word, it)| entities.records_mut(1).set_number(row, word, it));
        };
        match (fate, someone) {
            (0, Some(row)) => {
                entities.remove(1, row);
                index.remove(row);
            }
            (1 | 2, Some(row)) => {
                place(&mut entities, row);
                index.shift(entities.of(1), row);
            }
            _ => {
                let row = entities.create(1, 0).unwrap();
                place(&mut entities, row);
                entities.enlist(1, row);
                index.insert(entities.of(1), row);
            }
        }
        let (population, centre) = (entities.of(1), somewhere(&mut stream));
        let all = population.by_age().into_iter();
        let all: Vec<_> =
            all.map(|it| (index.distance(population, centre, it.row()), it)).collect();
        let radius = match (step % 4, all.first()) {
            (0, Some(&(exactly, _))) if !exactly.is_nan() => exactly,
            (1, _) => (widest * stream.uniform().powi(4)).floor(),
            _ => widest * stream.uniform().powi(6),
        };
        let or_unknown = step % 3 == 0;
        index.gather(population, (centre, radius), or_unknown, &mut found);
        found.sort();
        let expected = all.iter().filter(|it| it.0 <= radius || (or_unknown && it.0.is_nan()));
        assert_eq!(found, expected.map(|it| it.1).collect::<Vec<Handle>>(), "{centre:?} {radius}");
        met += found.len();

        let limit = if step % 2 == 0 { radius } else { f64::INFINITY };
        let mut expected: Vec<_> = all.into_iter().filter(|it| it.0 <= limit).collect();
        expected.sort_by(|a, b| a.0.total_cmp(&b.0));
        nearest.begin(centre, limit);
        for place in 0..1 + step % 40 {
            assert_eq!(nearest.next(&mut index, population), expected.get(place).copied());
        }
    }
    assert!(met > 30_000, "{met}");
}

#[test]
fn the_index_finds_just_those_within_the_radius_on_a_plane() {
    agrees(Metric::Plane, 60.0, |stream| [0, 1].map(|_| 40.0 * stream.uniform() - 20.0));
    agrees(Metric::Plane, 30.0, |stream| [0, 1].map(|_| f64::from(stream.below(15)) + 6e6));
    agrees(Metric::Plane, 500.0, |stream| [0.0, 1000.0 * stream.uniform()]);
}

#[test]
fn positions_that_are_vast_infinite_or_missing_disturb_no_search() {
    let odd = [f64::NAN, f64::INFINITY, f64::NEG_INFINITY, 1e300, -1e300, 1e-300, -0.0];
    agrees(Metric::Plane, 10.0, |stream| {
        [0, 1].map(|_| odd.get(stream.below(60) as usize).copied().unwrap_or(stream.uniform()))
    });
}

#[test]
fn the_index_sees_around_wrapped_edges_however_large_the_radius() {
    let torus = Metric::Torus(SQUARE);
    agrees(torus, 25.0, |stream| SQUARE.map(|it| it.wrap(100.0 * stream.uniform())));
    agrees(torus, 25.0, |stream| SQUARE.map(|it| it.wrap(f64::from(stream.below(40)))));
    assert_eq!(torus.distance([-2.0, 11.0], [15.0, 11.0]), 3.0);
    assert_eq!(torus.distance([-2.0, 11.0], [2.0, 7.0]), 5.0);
}

#[test]
fn the_index_sees_across_the_date_line_and_the_poles() {
    let degrees = |stream: &mut Stream, range: f64| range * (2.0 * stream.uniform() - 1.0);
    agrees(Metric::Sphere, 2.5e4, |it| [degrees(it, 360.0), degrees(it, 90.0)]);
    agrees(Metric::Sphere, 500.0, |it| [degrees(it, 180.0), 89.0 + degrees(it, 1.0)]);
    agrees(Metric::Sphere, 300.0, |it| [degrees(it, 1.0), 60.0 + degrees(it, 1.0)]);
}

#[test]
fn a_position_wraps_or_bounces_to_inside_its_range() {
    let (unit, [shifted, _]) = (Extent { min: 0.0, max: 1.0 }, SQUARE);
    assert_eq!([-1e-17, 1.0, -0.25, 7.5].map(|it| unit.wrap(it)), [0.0, 0.0, 0.75, 0.5]);
    assert_eq!([-4.0, 17.0, 58.0].map(|it| shifted.wrap(it)), [16.0, -3.0, -2.0]);
    assert_eq!([-4.0, 17.0, 19.0, 38.0].map(|it| shifted.reflect(it)), [-2.0, 17.0, 15.0, -2.0]);
}
