//! The edges of the space: where they leave an entity, and how they bear on distances.

use crate::case::{Case, model};

/// Ant 1 at (1, 0) runs `code`; ant 2 stands at (9, 2). The space runs from 0 to 10, and -3 to 3.
fn ants(edges: &str, code: &str) -> Case {
    model(&format!(
        r#"parameters: {{ "size": 10, "kind": "'wrapped'" }},
        space: (x: [0, "size"], y: [-3, 3], edges: {edges}),
        entities: {{ "Ant": (initial: 2, specific: {{ "x": "8 * id - 7", "y": "2 * id - 2", "n": 0 }}, starts: ["Go"]) }},
        events: {{ "Go": (on: "Ant", at: "if id == 1 {{ 1 }} else {{ inf }}", actions: {{ "a": "let other = find(Ant, 2); {code}" }}) }},
        monitors: {{ "m": Sample(of: "Ant", values: {{ "x": "x", "y": "y", "n": "n" }}) }}"#
    ))
}

/// `expected` has the id, `x`, `y` and `n` of each ant.
#[track_caller]
fn leaves(edges: &str, code: &str, expected: &str) {
    let outcome = ants(edges, code).run();
    let rows: Vec<_> = outcome.table("m").rows.iter().map(|row| row[2..].join(" ")).collect();
    assert_eq!(rows.join(", "), expected, "{code}");
}

#[test]
fn wrapped_edges_bring_every_position_inside() {
    leaves("Wrapped", "x = -1e-17; y = 3", "1 0 -3 0, 2 9 2 0");
    leaves("Wrapped", "x -= 32; other.y += 2", "1 9 0 0, 2 9 -2 0");
    leaves(
        r#""kind""#,
        "spawn(Ant, x: 12, y: -4); spawn(Ant)",
        "1 1 0 0, 2 9 2 0, 3 2 2 0, 4 5 0 0",
    );
}

#[test]
fn closed_edges_reflect() {
    leaves("Closed", "x -= 3; y = 3", "1 2 3 0, 2 9 2 0");
    leaves(
        "Closed",
        "x = 24; other.y += 2; spawn(Ant, x: 11, y: -5)",
        "1 4 0 0, 2 9 2 0, 3 9 -1 0",
    );
}

#[test]
fn absorbing_edges_remove_those_who_are_outside_once_the_atoms_have_run() {
    leaves("Absorbing", "x -= 3; y += 1; n = 1; other.n = x", "2 9 2 -2");
    leaves("Absorbing", "x = -1; x = 10; other.x += 2; other.y += 2", "1 10 0 0");
    leaves(
        "Absorbing",
        "spawn(Ant, x: 5, y: 4); spawn(Ant, x: 5, y: 3); x = 11; remove()",
        "2 9 2 0, 4 5 3 0",
    );
    leaves("Absorbing", "for a in Ant { a.x += 1.5; n += 1 }", "1 2.5 0 2");
}

#[test]
fn distances_and_directions_take_the_short_way_around_wrapped_edges() {
    leaves("Wrapped", "y = -2; n = distance(self, other)^2 + 1e3", "1 1 -2 1008, 2 9 2 0");
    leaves(
        "Closed",
        "y = 2; n = distance(self, other); other.n = direction(self, other)",
        "1 1 2 8, 2 9 2 0",
    );
    leaves("Wrapped", "n = direction(self, other) / pi", "1 1 0 0.75, 2 9 2 0");
    leaves(
        "Wrapped",
        "n = count(neighbours(Ant, 100)) + 10 * nearest(Ant, x: -21.5, y: 8).id",
        "1 1 0 21, 2 9 2 0",
    );
}

#[test]
fn code_can_read_the_space() {
    leaves(
        "Closed",
        "if space.edges == 'closed' { n = space.width * space.height + space.y_min }",
        "1 1 0 57, 2 9 2 0",
    );
    let open = model(
        r#"monitors: { "m": Sample(values: { "edges": "space.edges", "end": "space.x_max" }) }"#,
    );
    assert_eq!(open.run().rows("m"), "0 open inf");
}

#[test]
fn a_position_that_no_edge_can_mend_is_a_fault() {
    ants("Wrapped", "x = §1 / n").fails(&["must be finite", "`x`"]);
    ants("Absorbing", "").set("size", "5").fails(&["would begin outside", "Ant 2", "`x` is 9"]);
    model(
        r#"space: (x: [0, 10], y: [0, 10], edges: Closed), inputs: { "t": Table("t.csv") },
        entities: { "Pond": (from: "t", id: "name", specific: { "x": Column("x"), "y": Column("y") }) }"#,
    )
    .file("t.csv", "name,x,y\na,10,0\nb,3,12\n")
    .is_refused(&["Pond b has `y` = 12", "from 0 to 10"]);
}

#[test]
fn a_space_that_is_not_whole_is_refused() {
    for (space, words) in [
        ("x: [0, 1], y: [0, 1]", "lacks `edges`"),
        ("x: §5, y: [0, 1], edges: Closed", "two ends"),
        ("x: [0, 1], y: §[1, 1], edges: Closed", "must be finite and rise"),
        (r#"x: §[0, "random()"], y: [0, 1], edges: Closed"#, "known before the run"),
        ("x: [0, 1], y: [0, 1], edges: §Torus", "`Wrapped`"),
    ] {
        model(&format!("space: ({space})")).is_refused(&[words]);
    }
}

#[test]
fn an_absorbing_edge_removes_those_that_a_component_moves_but_never_a_component() {
    let wind = |blow: &str, tap: &str| {
        model(&format!(
            r#"space: (x: [0, 10], y: [0, 10], edges: Absorbing),
            entities: {{ "Seed": (initial: 9, specific: {{ "x": "id", "y": "id" }}) }},
            atomics: {{ "Wind": (specific: {{ "x": 5, "y": 5 }}, outputs: {{ "gust": Number }},
                time_advance: 1, output: "send(gust, 4)", internal: "{blow}") }},
            devs: (root: "Wind", on: {{ "gust": "{tap}" }}),
            monitors: {{ "m": Sample(values: {{ "n": "count(Seed)" }}) }}, run: (until: 1)"#
        ))
    };
    assert_eq!(wind("for s in Seed { s.x += 3 }", "").run().rows("m"), "1 7");
    assert_eq!(wind("x = 10", "for s in Seed { s.y -= value }").run().rows("m"), "1 6");
    wind("x = 11", "").fails(&["cannot remove a DEVS component", "11"]);
}
