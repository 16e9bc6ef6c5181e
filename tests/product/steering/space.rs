//! The edges of the space, for code that is given to a running simulation.

use super::begin;

/// Ants at x = 1 to 40, which all go 10 further at time 1.
fn ants(edges: &str) -> intersite::Simulation {
    begin(&format!(
        r#"Model(
            space: (x: [0, 100], y: [0, 100], edges: {edges}),
            entities: {{ "Ant": (initial: 40, specific: {{ "x": "id", "y": 1 }}, starts: ["March"]) }},
            events: {{ "March": (on: "Ant", at: 1, actions: {{ "a": "x += 10" }}) }},
            run: (until: 3),
        )"#
    ))
}

#[test]
fn a_command_meets_the_edges_as_an_action_does() {
    for (edges, left) in [("Wrapped", 41.0), ("Absorbing", 39.0)] {
        let mut run = ants(edges);
        run.execute("find(Ant, 1).x = -5").unwrap();
        run.execute("spawn(Ant, x: 101)").unwrap();
        assert_eq!(run.number("count(Ant)").unwrap(), left);
        assert_eq!(run.number("count(Ant, a => a.x < 0 || a.x > 100)").unwrap(), 0.0);
        run.fork().unwrap().run().unwrap();
    }
}
