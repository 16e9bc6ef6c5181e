//! Rates that follow the state, in models small enough for their master equations to be solved.

use super::Observed;
use super::law::{Jumps, Law};

/// The state with some of its numbers changed.
fn shifted<const N: usize>(mut state: [i32; N], changes: &[(usize, i32)]) -> [i32; N] {
    changes.iter().for_each(|&(index, change)| state[index] += change);
    state
}

#[test]
fn a_logistic_population_follows_its_master_equation() {
    let model = r#"Model(
        entities: { "Animal": (initial: 3, starts: ["Breed", "Die"]) },
        events: {
            "Breed": (on: "Animal", rate: "1.5 * (1 - count(Animal) / 40)", actions: { "birth": "spawn(Animal)" }),
            "Die": (on: "Animal", rate: "0.4 + 0.02 * count(Animal)", actions: { "death": "remove()" }),
        },
        monitors: { "seen": Sample(every: 1, values: { "n": "count(Animal)" }) },
        run: (until: 8),
    )"#;
    Observed::of(model).follows(&[1.0, 3.0, 8.0], |time, slip| {
        Law::of_chain([3], time, |[count]| {
            let n = f64::from(count);
            let (births, deaths) = (1.5 * (1.0 - n / 40.0), 0.4 + 0.02 * slip * n);
            vec![([count + 1], n * births), ([count - 1], n * deaths)]
        })
    });
}

#[test]
fn a_harvest_at_a_threshold_follows_its_master_equation() {
    let model = r#"Model(
        state: { "n": 4 },
        starts: ["Breed", "Die", "Harvest"],
        events: {
            "Breed": (rate: "n", actions: { "birth": "n += 1" }),
            "Die": (rate: "0.5 * n", actions: { "death": "n -= 1" }),
            "Harvest": (when: "n > 12", actions: { "take": "n = 3" }),
        },
        monitors: { "seen": Sample(every: 1, values: { "n": "n" }) },
        run: (until: 8),
    )"#;
    Observed::of(model).follows(&[1.0, 3.0, 8.0], |time, slip| {
        Law::of_chain([4], time, |[n]| {
            let grown = if n == 12 { 3 } else { n + 1 };
            vec![([grown], slip * f64::from(n)), ([n - 1], 0.5 * f64::from(n))]
        })
    });
}

/// Eight unlike patches. Each rate is given as the model's code, and as a function of a patch's
/// connectivity and area. All 256 patterns of occupancy are compared.
#[track_caller]
fn occupancy(colonise: (&str, fn(f64) -> f64), vanish: (&str, fn(f64, f64) -> f64)) {
    let values =
        (1..=8).map(|id| format!(r#""p{id}": "count(Patch, p => p.id == {id} && p.occupied)""#));
    let model = r#"Model(
        entities: { "Patch": (
            initial: 8,
            specific: { "x": "id / 2", "y": "id * id % 3", "area": "0.5 + id * 3 % 8 / 4", "occupied": "id <= 3" },
            derived: {
                "links": "sum(Patch, p => if p != self && p.occupied { p.area * exp(-distance(self, p)) } else { 0 })",
            },
            starts: ["Colonise", "Vanish"],
        ) },
        events: {
            "Colonise": (on: "Patch", rate: "if occupied { 0 } else { COLONISE }", actions: { "fill": "occupied = true" }),
            "Vanish": (on: "Patch", rate: "if occupied { VANISH } else { 0 }", actions: { "empty": "occupied = false" }),
        },
        monitors: { "seen": Sample(every: 2, values: { VALUES }) },
        run: (until: 10),
    )"#
    .replace("COLONISE", colonise.0)
    .replace("VANISH", vanish.0)
    .replace("VALUES", &values.collect::<Vec<_>>().join(", "));

    let patches = [1_u32, 2, 3, 4, 5, 6, 7, 8]
        .map(|id| (f64::from(id) / 2.0, f64::from(id * id % 3), 0.5 + f64::from(id * 3 % 8) / 4.0));
    let jump = |state: [i32; 8], patch: usize, slip: f64| {
        let (x, y, area) = patches[patch];
        let sources = (0..8).filter(|&other| other != patch && state[other] == 1);
        let sources = sources.map(|other| patches[other]);
        let links = sources.map(|(u, v, area)| area * (-(x - u).hypot(y - v)).exp()).sum();
        match state[patch] {
            0 => (shifted(state, &[(patch, 1)]), slip * colonise.1(links)),
            _ => (shifted(state, &[(patch, -1)]), vanish.1(links, area)),
        }
    };
    Observed::of(&model).follows(&[2.0, 10.0], |time, slip| {
        let jumps = |state| (0..8).map(|patch| jump(state, patch, slip)).collect();
        Law::of_chain([1, 1, 1, 0, 0, 0, 0, 0], time, jumps)
    });
}

#[test]
fn occupancy_of_eight_patches_follows_its_master_equation() {
    occupancy(("0.8 * links", |links| 0.8 * links), ("0.5 / area", |_, area| 0.5 / area));
}

#[test]
fn occupancy_with_allee_and_rescue_effects_follows_its_master_equation() {
    occupancy(
        ("2 * links^2 / (1 + links^2)", |links| 2.0 * links * links / (1.0 + links * links)),
        ("1 / (area + links)", |links, area| 1.0 / (area + links)),
    );
}

/// At most nine animals, young (mass 1) or grown (mass 2.5), on two islands under changing weather.
/// They breed, grow, move and die, so everything that a death rate can read keeps changing.
const ISLANDS: &str = r#"Model(
    state: { "storm": 0 },
    starts: ["Turn"],
    entities: {
        "Island": (initial: 2, specific: { "capacity": "2 + 3 * id" }),
        "Animal": (within: "Island", initial: 3, specific: { "mass": 1 }, starts: ["Breed", "Grow", "Move", "Die"]),
    },
    events: {
        "Turn": (rate: 0.7, actions: { "weather": "storm = 1 - storm" }),
        "Breed": (on: "Animal", rate: "if mass > 1 { 1.5 } else { 0 }", actions: {
            "birth": "if count(Animal) < 9 { spawn(Animal) }",
        }),
        "Grow": (on: "Animal", rate: "if mass > 1 { 0 } else { 1.2 }", actions: { "grow": "mass = 2.5" }),
        "Move": (on: "Animal", rate: 0.6, actions: { "jump": "move_to(pick(Island))" }),
        "Die": (on: "Animal", rate: "DEATH", actions: { "death": "remove()" }),
    },
    monitors: { "seen": Sample(every: 1, values: {
        "young_1": "count(Animal, a => a.parent.id == 1 && a.mass == 1)",
        "grown_1": "count(Animal, a => a.parent.id == 1 && a.mass > 1)",
        "young_2": "count(Animal, a => a.parent.id == 2 && a.mass == 1)",
        "grown_2": "count(Animal, a => a.parent.id == 2 && a.mass > 1)",
        "storm": "storm",
    }) },
    run: (until: 4),
)"#;

/// What an animal's death rate may read.
struct Plight {
    mass: f64,
    /// On its island, itself included.
    young: f64,
    grown: f64,
    capacity: f64,
    storm: f64,
}

impl Plight {
    fn crowding(&self) -> f64 {
        (self.young + self.grown) / self.capacity
    }
}

fn island_jumps(state: [i32; 5], death: impl Fn(Plight) -> f64) -> Jumps<5> {
    let has_room = state[..4].iter().sum::<i32>() < 9;
    let mut jumps = vec![(shifted(state, &[(4, 1 - 2 * state[4])]), 0.7)];
    for class in 0..4 {
        let (nursery, is_grown) = (class & 2, class & 1 == 1);
        let mut each = |rate: f64, changes: &[(usize, i32)]| {
            jumps.push((shifted(state, changes), rate * f64::from(state[class])));
        };
        if !is_grown {
            each(1.2, &[(class, -1), (class + 1, 1)]);
        } else if has_room {
            each(1.5, &[(nursery, 1)]);
        }
        // Half of all moves lead home.
        each(0.3, &[(class, -1), (class ^ 2, 1)]);
        let plight = Plight {
            mass: if is_grown { 2.5 } else { 1.0 },
            young: state[nursery].into(),
            grown: state[nursery + 1].into(),
            capacity: if nursery == 0 { 5.0 } else { 8.0 },
            storm: state[4].into(),
        };
        each(death(plight), &[(class, -1)]);
    }
    jumps
}

#[track_caller]
fn islands(code: &str, death: fn(Plight) -> f64) {
    let code = code.replace("CROWDING", "parent.count(Animal) / parent.capacity");
    Observed::of(&ISLANDS.replace("DEATH", &code)).follows(&[1.0, 4.0], |time, slip| {
        let jumps = |state| island_jumps(state, |plight| slip * death(plight));
        Law::of_chain([3, 0, 3, 0, 0], time, jumps)
    });
}

#[test]
fn a_density_dependent_rate_is_exact() {
    islands("CROWDING", |it| it.crowding());
}

#[test]
fn an_own_plus_a_parents_rate_is_exact() {
    islands("0.4 / mass + 0.6 * CROWDING", |it| 0.4 / it.mass + 0.6 * it.crowding());
}

#[test]
fn a_parents_minus_an_own_rate_is_exact() {
    islands("0.5 + CROWDING - 0.2 * mass", |it| 0.5 + it.crowding() - 0.2 * it.mass);
}

#[test]
fn an_own_times_a_parents_times_a_shared_rate_is_exact() {
    islands("(0.3 + 0.6 * storm) * mass * CROWDING", |it| {
        (0.3 + 0.6 * it.storm) * it.mass * it.crowding()
    });
}

#[test]
fn a_rate_that_cannot_be_split_is_exact() {
    islands("sqrt(storm + CROWDING / mass)", |it| (it.storm + it.crowding() / it.mass).sqrt());
}

#[test]
fn a_rate_that_differs_by_stage_is_exact() {
    islands("if mass > 1 { 0.2 + storm } else { CROWDING }", |it| {
        if it.mass > 1.0 { 0.2 + it.storm } else { it.crowding() }
    });
}

#[test]
fn a_rate_that_reads_a_filtered_count_and_a_sum_is_exact() {
    let code =
        "0.1 * parent.count(Animal, a => a.mass > 1) + 0.07 * parent.sum(Animal, a => a.mass)";
    islands(code, |it| 0.1 * it.grown + 0.07 * (it.young + 2.5 * it.grown));
}

#[test]
fn a_rate_that_compares_an_animal_with_every_other_is_exact() {
    let code = "0.3 + 0.4 * count(Animal, a => a.parent == parent && a.mass > mass)";
    islands(code, |it| 0.3 + if it.mass > 1.0 { 0.0 } else { 0.4 * it.grown });
}
