//! Cell-DEVS: what rules, neighbourhoods and delays mean.

use intersite_core::random::Stream;

use crate::case::{Case, model};

/// A model whose root is a space. The table `end` has its last values, and `changes` each change.
pub fn space(body: &str, until: f64) -> Case {
    within("", body, "Parallel", until)
}

fn within(fields: &str, body: &str, formalism: &str, until: f64) -> Case {
    model(&format!(
        r#"{fields} atomics: {{ "Cell": ({body}) }}, devs: (root: "Cell", formalism: {formalism}), run: (until: {until}),
        monitors: {{ "end": Sample(of: "Cell", values: {{ "value": "value" }}), "changes": Log(port: "Cell.changed") }}"#
    ))
}

pub fn values(case: Case) -> String {
    case.run().table("end").column("value").join(" ")
}

const GLIDER: [[usize; 2]; 5] = [[1, 2], [2, 3], [3, 1], [3, 2], [3, 3]];

/// The living cells of a torus of 6 by 9 that began with a glider.
fn life(delay: &str, formalism: &str, until: f64) -> Vec<[usize; 2]> {
    let body = format!(
        r#"size: [6, 9], wrap: true, value: "count({GLIDER:?}, c => c[1] == i && c[2] == j) > 0", {delay}
        rule: "let n = count(neighbours, a => a); n == 3 || value && n == 2""#
    );
    let outcome = within("", &body, formalism, until).run();
    let end = outcome.table("end");
    assert_eq!(end.header(), "time:number cell:integer i:integer j:integer value:boolean");
    let alive = end.rows.iter().filter(|row| row[5] == "true");
    alive.map(|row| [3, 4].map(|at| row[at].parse().unwrap())).collect()
}

#[test]
fn a_glider_moves_one_cell_down_and_across_in_four_generations_and_round_the_torus() {
    for moves in [0, 1, 5, 8, 18] {
        let mut moved = GLIDER.map(|[i, j]| [(i - 1 + moves) % 6 + 1, (j - 1 + moves) % 9 + 1]);
        moved.sort_unstable();
        assert_eq!(life("", "Parallel", 4.0 * moves as f64), moved);
        assert_eq!(life("inertial_delay: 0.25,", "Parallel", moves as f64), moved);
        assert_eq!(life("transport_delay: 2,", "Classic", 8.0 * moves as f64 + 1.0), moved);
        assert_eq!(life("inertial_delay: 1,", "Classic", 4.0 * moves as f64), moved);
    }
}

/// Row n of rule 90 is Pascal's triangle modulo 2, and C(7, k) is odd for every k.
#[test]
fn rule_ninety_draws_the_triangle_of_sierpinski() {
    let body = r#"size: 17, value: "if i == 9 { 1 } else { 0 }", rule: "sum(neighbours) % 2""#;
    assert_eq!(values(space(body, 7.0)), "0 1 0 1 0 1 0 1 0 1 0 1 0 1 0 1 0");
    assert_eq!(values(space(body, 8.0)), "1 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 1");
}

/// Every position of a box, with the last dimension fastest.
fn positions(ranges: impl Iterator<Item = std::ops::Range<i32>>) -> Vec<Vec<i32>> {
    ranges.fold(vec![Vec::new()], |starts, range| {
        let longer = |start: &Vec<i32>| {
            range.clone().map(|at| [&start[..], &[at]].concat()).collect::<Vec<_>>()
        };
        starts.iter().flat_map(longer).collect()
    })
}

/// The rule weighs each neighbour by its place, and leaves most cells at rest, so that a change
/// must find its way to just those cells whose neighbour it is.
#[test]
fn any_space_with_one_delay_is_the_cellular_automaton_of_its_rule() {
    let mut stream = Stream::new(5, 1);
    let mut below = |end: i32| stream.below(end as u32) as i32;
    for case in 0..48 {
        let dimensions = 1 + case % 4;
        let shape: Vec<_> =
            (0..dimensions).map(|_| 1 + below([30, 10, 6, 4][dimensions - 1])).collect();
        let wraps: Vec<_> = shape.iter().map(|_| below(2) == 0).collect();
        let radius = 1 + below(if dimensions < 3 { 3 } else { 1 });
        let mut offsets = positions(shape.iter().map(|_| -radius..radius + 1));
        offsets.retain(|offset| offset.iter().any(|&step| step != 0));
        let neighbourhood = match case % 3 {
            0 => format!("Moore({radius})"),
            1 => {
                offsets
                    .retain(|offset| offset.iter().map(|step| step.abs()).sum::<i32>() <= radius);
                format!("VonNeumann({radius})")
            }
            _ => {
                offsets = (0..3).map(|_| shape.iter().map(|_| below(7) - 3).collect()).collect();
                format!("{offsets:?}")
            }
        };
        let outside = (below(2) == 0).then(|| below(2));
        let cells = positions(shape.iter().map(|&length| 0..length));
        let mut state: Vec<_> =
            cells.iter().map(|_| if below(9) == 0 { 1 + below(4) } else { 0 }).collect();
        let body = format!(
            r#"size: {shape:?}, wrap: {wraps:?}, neighbourhood: {neighbourhood}, value: "{state:?}[id]", {} {}_delay: 1,
            rule: "let s = 2 * value; let w = 0; for a in neighbours {{ w += 1; s += w * a }} s % 5""#,
            outside.map_or(String::new(), |it| format!("outside: {it},")),
            ["transport", "inertial"][below(2) as usize],
        );
        for _ in 0..4 {
            let next = |(cell, own): (&Vec<i32>, &i32)| {
                let neighbour = |offset: &Vec<i32>| {
                    let moved = (0..dimensions).map(|at| match cell[at] + offset[at] {
                        moved if wraps[at] => moved.rem_euclid(shape[at]),
                        moved => moved,
                    });
                    cells.binary_search(&moved.collect()).ok().map(|at| state[at]).or(outside)
                };
                let weighed = offsets.iter().filter_map(neighbour).zip(1..).map(|(a, w)| a * w);
                (2 * own + weighed.sum::<i32>()) % 5
            };
            state = cells.iter().zip(&state).map(next).collect();
        }
        let expected: Vec<_> = state.iter().map(i32::to_string).collect();
        let formalism = if case % 5 == 0 { "Classic" } else { "Parallel" };
        assert_eq!(values(within("", &body, formalism, 4.0)), expected.join(" "), "{body}");
    }
}

/// The changes of one cell that copies its input, which gets `inputs` as pairs of time and value.
fn follows(delay: &str, inputs: &[[f64; 2]]) -> String {
    let fields = format!(
        r#"coupled: {{ "Top": (couplings: ["pulse[p].out -> cell[1].in"], components: {{ "cell": "Cell",
            "pulse": (template: "Pulse", count: {}, set: {{ "when": "{inputs:?}[i][1]", "value": "{inputs:?}[i][2]" }}) }}) }},
        devs: (root: "Top"), monitors: {{ "changes": Log(port: "cell[1].changed") }}"#,
        inputs.len()
    );
    let cell = format!(
        r#""Cell": (size: 1, value: 0, specific: {{ "held": 0 }}, inputs: {{ "in": Number }}, {delay},
            rule: "for m in in {{ held = m }} held")"#
    );
    super::network(&cell, &fields).run().rows("changes")
}

#[test]
fn a_transport_delay_passes_every_pulse_and_an_inertial_one_only_those_that_last() {
    let pulses = [[1.0, 1.0], [2.0, 0.0], [3.0, 1.0], [4.0, 0.0], [10.0, 1.0], [15.0, 0.0]];
    assert_eq!(follows("transport_delay: 5", &pulses), "6 1, 7 0, 8 1, 9 0, 15 1, 20 0");
    assert_eq!(follows("inertial_delay: 5", &pulses), "15 1, 20 0");
}

#[test]
fn another_result_restarts_an_inertial_delay_and_the_same_one_does_not() {
    assert_eq!(follows("inertial_delay: 5", &[[1.0, 1.0], [3.0, 1.0]]), "6 1");
    assert_eq!(follows("inertial_delay: 5", &[[1.0, 1.0], [3.0, 2.0]]), "8 2");
}

/// The value is its own delay. 14 and 13 are both due at 18, where the later result counts. The
/// rule is applied again when 30 arrives, and still says 13.
#[test]
fn results_with_transport_delays_arrive_in_order_of_their_times() {
    let inputs = [[1.0, 20.0], [2.0, 30.0], [3.0, 5.0], [4.0, 14.0], [5.0, 13.0]];
    assert_eq!(follows(r#"transport_delay: "next""#, &inputs), "8 5, 18 13, 21 20, 32 30, 45 13");
}

/// Were a change seen within its own step, the cells would differ by their order.
#[test]
fn with_no_delay_a_change_moves_one_cell_in_each_step_whichever_way_it_goes() {
    let body = r#"size: 7, value: "i == 4", rule: "value || count(neighbours, a => a) > 0", transport_delay: 0"#;
    let outcome = space(body, 1.0).run();
    assert_eq!(outcome.table("changes").column("i").join(" "), "3 5 2 6 1 7");
    assert_eq!(outcome.events, 4);
}

#[test]
fn a_raster_gives_the_size_and_the_first_state_and_no_data_is_no_change() {
    let body = r#"size: "cover", value: "cover[i, j]", neighbourhood: [[0, -1]], outside: 9,
        rule: "if is_nan(value) || is_nan(neighbours[1]) { value } else { neighbours[1] }""#;
    let raster = "ncols 3\nnrows 2\nxllcorner 0\nyllcorner 0\ncellsize 10\n1 2 3\n4 -9999 6\n";
    let case = |until| {
        within(r#"inputs: { "cover": Raster("cover.asc") },"#, body, "Parallel", until)
            .file("cover.asc", raster)
    };
    assert_eq!(values(case(0.0)), "1 2 3 4 NA 6");
    assert_eq!(values(case(1.0)), "9 1 2 9 NA 6");
    assert_eq!(case(100.0).run().events, 4);
}

#[test]
fn offsets_place_the_neighbours() {
    let body = r#"size: [5, 5], wrap: true, neighbourhood: VonNeumann(2), value: "if id == 13 { 1 } else { 0 }",
        rule: "sum(1:len(offsets), k => neighbours[k] * (10 * offsets[k][1] + offsets[k][2]))""#;
    let expected = "0 0 20 0 0 0 11 10 9 0 2 1 0 -1 -2 0 -9 -10 -11 0 0 0 -20 0 0";
    assert_eq!(values(space(body, 1.0)), expected);
}

/// Enough records are made for the unheld ones to be dropped several times.
#[test]
fn a_value_may_be_a_record_which_changes_when_a_field_does() {
    let outcome = model(
        r#"labels: { "Kind": ["car", "gap"] }, messages: { "Slot": (kind: Kind, speed: Number) },
        atomics: { "Lane": (size: 50, wrap: true, neighbourhood: [-1],
            value: "if i == 1 { Slot(Kind.car, 3) } else { Slot(Kind.gap, 0 / 0) }",
            rule: "Slot(neighbours[1].kind, neighbours[1].speed + 1)") },
        devs: (root: "Lane"), run: (until: 3007),
        monitors: { "last": Log(port: "Lane.changed", only: "time > 3006") }"#,
    )
    .run();
    assert_eq!(outcome.rows("last"), "3007 7 7 gap NA, 3007 8 8 car 3010");
}

#[test]
fn resting_cells_wake_when_their_space_is_wrapped_in_mid_run() {
    let row = |wrap: bool| {
        let rule = r#"rule: "value || count(neighbours, a => a) > 0""#;
        space(
            &format!(r#"size: 3, wrap: {wrap}, neighbourhood: [[-1]], value: "i == 3", {rule}"#),
            9.0,
        )
    };
    assert_eq!(values(row(false)), "false false true");
    let (outcome, _) = row(true).goes_on_from(&row(false).saved_at(0.5, 1)).unwrap();
    assert_eq!(outcome.table("end").column("value"), ["true"; 3]);
}
