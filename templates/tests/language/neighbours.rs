//! Searches of the spatial index give what going through everyone gives, and rates follow them.
//!
//! `distance(a, b) - r <= 0` says the same as `distance(a, b) <= r`, but is not taken for a cut-off.

use crate::case::{Case, has_mean, model};

const SPACES: [&str; 4] = [
    "",
    "space: (x: [0, 10], y: [-3, 3], edges: Wrapped),",
    "space: (x: [0, 10], y: [-3, 3], edges: Closed),",
    "space: (x: [0, 10], y: [-3, 3], edges: Absorbing),",
];

/// Voles that are born, move in every way, change and die, among trees that only grow and fill.
/// `E`, with this timing and action, acts on `on`.
fn meadow(space: &str, on: &str, timing: &str, action: &str, monitors: &str) -> Case {
    let starts = |template: &str| if template == on { r#", "E""# } else { "" };
    model(&format!(
        r#"{space}
        state: {{ "heat": 1, "wrong": 0, "met": 0 }},
        functions: {{
            "kernel(d)": "if d < 1.5 {{ exp(-d) }} else {{ 0 }}",
            "within(a, b, r)": "a != b && distance(a, b) - r <= 0",
            "agree(a, b)": "met += 1; if !(a == b || abs(a - b) < 1e-9 || is_nan(a) && is_nan(b)) {{ wrong += 1 }}",
        }},
        entities: {{
            "Tree": (
                initial: 40,
                specific: {{ "x": "id % 10", "y": "floor(id / 10) - 2", "size": "random()", "full": "chance(0.5)" }},
                starts: ["Grow"{}],
            ),
            "Vole": (
                within: "Tree", initial: 2,
                specific: {{ "x": "uniform(0, 10)", "y": "uniform(-3, 3)", "size": "random()", "sight": "uniform(0.5, 2)", "mate": "none" }},
                starts: ["Live"{}],
            ),
        }},
        starts: ["Weather"],
        events: {{
            "Weather": (rate: 3, actions: {{ "a": "heat = uniform(0.5, 2)" }}),
            "Grow": (on: "Tree", rate: 1, actions: {{ "a": "if chance(0.5) {{ size = random() }} else {{ full = !full }}" }}),
            "Live": (on: "Vole", rate: 2, actions: {{ "a": "
                let other = pick(Vole);
                let fate = ceil(10 * random());
                if fate == 1 {{ x += normal(); y += normal() }}
                else if fate == 2 {{ y += normal(); x = y + 4 }}
                else if fate == 3 {{ other.x += normal(); size = random(); other.y = floor(other.y) }}
                else if fate == 4 {{ other.x = x; other.y = y }}
                else if fate == 5 {{ size = random(); mate = other }}
                else if fate == 6 {{ sight *= lognormal(0, 0.5) }}
                else if fate == 7 {{ move_to(pick(Tree)) }}
                else if fate == 8 {{ other.remove() }}
                else if count(Vole) < 90 {{ spawn(Vole, x: x + normal(), y: y) }}" }}),
            "E": (on: "{on}", {timing}, actions: {{ "a": "{action}" }}),
        }},
        monitors: {{ "end": Sample(values: {{ "wrong": "wrong", "met": "met", "x": "sum(Vole, v => v.x)" }}), {monitors} }},
        run: (until: 2)"#,
        starts("Tree"),
        starts("Vole"),
    ))
}

#[test]
fn searches_and_cut_offs_agree_with_going_through_everyone() {
    let checks = "
        let r = if chance(0.3) { floor(uniform(0, 9)) } else { sight };
        agree(count(neighbours(Vole, r)), count(Vole, v => within(self, v, r)));
        agree(len(parent.neighbours(Tree, r)), count(Tree, t => within(parent, t, r)));
        agree(mean(neighbours(Tree, r), t => t.size), sum(Tree, t => if distance(self, t) - r <= 0 { t.size } else { 0 })
            / count(Tree, t => distance(self, t) - r <= 0));
        agree(count(neighbours(Vole, r, x: x, y: y)), 1 + count(neighbours(Vole, r)));
        agree(count(Vole, v => r > distance(v, self)), count(Vole, v => distance(self, v) - r < 0));
        agree(sum(Vole, v => v.size * kernel(distance(self, v))),
            sum(Vole, v => if distance(self, v) - 1.5 < 0 { v.size * exp(-distance(self, v)) } else { 0 }));
        agree(count(Vole, v => alive(mate) && distance(mate, v) <= r), count(Vole, v => alive(mate) && distance(mate, v) - r <= 0));
        agree(count(Vole, v => distance(self, v) > r), count(Vole) - 1 - count(neighbours(Vole, r)));
        agree(count(Vole, v => distance(self, v) < r || v.size > 0.5), count(Vole, v => distance(self, v) - r < 0 || v.size > 0.5));
        let fast = 0; let slow = 0; let seen = 0;
        for v in neighbours(Vole, r) { fast = fast / 2 + v.id }
        for v in Vole { if within(self, v, r) { slow = slow / 2 + v.id } }
        for v in Vole { if v != self && distance(self, v) <= r { seen = seen / 2 + v.id } }
        agree(fast, slow); agree(seen, slow);
        let best = none;
        for v in Vole { if within(self, v, r) && v.size > 0.5 && (best == none || distance(self, v) < distance(self, best)) { best = v } }
        agree(if nearest(Vole, r, v => v.size > 0.5) == best { 1 } else { 0 }, 1);
        agree(distance(self, nearest(Tree)), min(Tree, t => distance(self, t)))";
    for space in SPACES {
        let outcome = meadow(space, "Vole", "rate: 2", checks, "").run();
        let [wrong, met] = ["wrong", "met"].map(|it| outcome.table("end").numbers(it)[0]);
        assert!(wrong == 0.0 && met > 2000.0, "{space}: {wrong} of {met}");
    }
}

/// Each with whom it is about, and whether all that it reads is followed locally.
const READINGS: [(&str, &str, bool); 19] = [
    ("Vole", "count(neighbours(Vole, 1))", true),
    ("Vole", "count(Vole, v => distance(self, v) < 4)", true),
    ("Vole", "heat + sum(neighbours(Vole, sight), v => v.size * size)", true),
    ("Vole", "sum(Vole, v => if v.size > 0.5 { kernel(distance(v, self)) } else { 0 })", true),
    ("Vole", "count(neighbours(Tree, 1), t => t.full) * heat", true),
    ("Vole", "count(neighbours(Vole, 1), v => v.parent == parent || v.sight > 1)", true),
    (
        "Vole",
        "if count(neighbours(Vole, 1)) > 0 { mean(neighbours(Vole, 1), v => v.size) } else { 0 }",
        true,
    ),
    ("Vole", "let all = neighbours(Vole, sight); if len(all) > 0 { all[1].size } else { 0 }", true),
    (
        "Vole",
        "let v = nearest(Vole, 1, v => v.size > 0.3); if v == none { 0 } else { v.sight }",
        true,
    ),
    ("Vole", "nearest(Tree, 50).size * size", true),
    ("Vole", "size * count(parent.neighbours(Vole, 1))", true),
    ("Tree", "sum(neighbours(Tree, 2), t => t.count(Vole) / (1 + distance(self, t)))", true),
    ("Tree", "max(neighbours(Tree, 1), t => t.sum(Vole, v => v.size))", true),
    ("Tree", "sum(neighbours(Tree, 1), t => exp(size - t.count(Vole)))", true),
    ("Vole", "count(neighbours(Vole, heat))", false),
    ("Vole", "count(neighbours(Vole, 1), v => v.parent.full)", false),
    ("Vole", "sum(neighbours(Vole, 1), v => count(v.neighbours(Vole, 1)))", false),
    ("Vole", "if alive(mate) { count(mate.neighbours(Vole, 1)) } else { 0 }", false),
    ("Vole", "count(neighbours(Vole, 1, x: x + 7, y: 0))", false),
];

#[test]
fn rates_and_conditions_follow_their_neighbours_exactly() {
    for (turn, (on, reading, _)) in READINGS.into_iter().enumerate() {
        let timings = [
            format!(r#"rate: "0.1 * {{ {reading} }}""#),
            format!(r#"when: "{{ {reading} }} > 0.9""#),
        ];
        for (timing, space) in timings.iter().zip([SPACES[turn % 4], SPACES[(turn + 1) % 4]]) {
            let mut case = meadow(space, on, timing, "", "");
            (case.options.verify, case.options.until) = (true, Some(1.0));
            assert!(case.run().events > 150, "{reading}");
        }
    }
}

#[test]
fn a_change_among_neighbours_is_followed_locally_unless_show_says_slower() {
    for (on, reading, is_local) in READINGS {
        let shown = meadow("", on, &format!(r#"rate: "{reading}""#), "", "").loaded().show();
        let shown = shown.split_once("Event E").unwrap().1;
        let is_slow = shown.contains("slower: every") || shown.contains("slower: all");
        assert_eq!(is_slow, !is_local, "{shown}");
    }
}

#[test]
fn a_monitor_that_searches_at_other_scales_changes_nothing() {
    let rate = r#"rate: "sum(neighbours(Vole, sight), v => v.size)""#;
    let action = "let v = pick(neighbours(Vole, 1)); if v != none { v.size = nearest(Vole).size }";
    let monitor = r#""m": Sample(every: 0.01, of: "Vole", values: {
        "n": "count(neighbours(Vole, 0.45)) + count(neighbours(Vole, 2.2)) + count(neighbours(Tree, 1))" })"#;
    let [plain, watched] =
        ["", monitor].map(|it| meadow(SPACES[1], "Vole", rate, action, it).run());
    assert_eq!((plain.events, plain.table("end")), (watched.events, watched.table("end")));
}

#[test]
fn a_replicate_with_neighbours_goes_on_as_if_it_had_not_been_cut() {
    let rate = r#"rate: "sum(neighbours(Vole, sight), v => v.size) + nearest(Tree, 50).size""#;
    for space in [SPACES[1], SPACES[3]] {
        let case = meadow(space, "Vole", rate, "size = count(neighbours(Vole, 1)) / 9", "");
        assert_eq!(case.cut_at(&[0.0, 0.3, 0.31, 1.0]), case.run());
    }
}

#[test]
fn rates_follow_a_change_of_the_edges_in_mid_run() {
    let case = |space| meadow(space, "Vole", r#"rate: "count(neighbours(Vole, 2))""#, "", "");
    let (saved, mut wrapped) = (case(SPACES[2]).saved_at(1.8, 1), case(SPACES[1]));
    wrapped.options.verify = true;
    assert!(wrapped.goes_on_from(&saved).unwrap().0.ending.is_ok());
    let smaller = case("space: (x: [0, 9], y: [-3, 3], edges: Closed),").goes_on_from(&saved);
    assert!(smaller.unwrap_err().contains("which is outside the space"));
}

/// Patches on a line, too many for a table, of which each even one is full from time 1.
fn landscape(patches: u32, rest: &str) -> Case {
    model(&format!(
        r#"state: {{ "heat": 1 }},
        entities: {{
            "Patch": (initial: {patches}, specific: {{ "x": "id", "y": 0, "area": "1 + id % 3", "full": false }}, starts: ["Fill", "E"]),
        }},
        events: {{
            "Fill": (on: "Patch", at: "if id % 2 == 0 {{ 1 }} else {{ inf }}", actions: {{ "a": "full = true" }}),
            {rest}"#
    ))
}

#[test]
fn connectivity_with_a_cut_off_needs_no_table_on_a_large_landscape() {
    let rest = r#""E": (on: "Patch", rate: "sum(Patch, p => if p != self && p.full && distance(self, p) <= 2 { 1 / distance(self, p) } else { 0 })") },
        monitors: { "m": Log(on: "E", values: { "parity": "id % 2" }) }, run: (until: 2)"#;
    assert!(landscape(100, rest).loaded().show().contains("kept up to date from a table"));
    let case = landscape(20_000, rest);
    let shown = case.loaded().show();
    assert!(shown.contains("for each Patch nearby") && !shown.contains("slower"), "{shown}");
    // An odd patch has two full ones at distance 1, and an even one two at distance 2.
    let parities = case.run().table("m").numbers("parity");
    for (parity, expected) in [(1.0, 19_999.0), (0.0, 9_999.0)] {
        let firings = parities.iter().filter(|&&it| it == parity).count();
        has_mean(&[firings as f64], expected, expected, "firings");
    }
}

#[test]
fn a_table_serves_a_middling_landscape_only_if_the_range_holds_much_of_it() {
    let rows: String = (0..4100).map(|it| format!("{},{}\n", it % 64, it / 64)).collect();
    for (range, method) in [(3, "for each Patch nearby"), (30, "from a table")] {
        let case = model(&format!(
            r#"inputs: {{ "t": Table("t.csv") }},
            entities: {{ "Patch": (from: "t", specific: {{ "x": Column("x"), "y": Column("y"), "full": true }}, starts: ["E"]) }},
            events: {{ "E": (on: "Patch", rate: "count(Patch, p => p.full && distance(self, p) < {range})", actions: {{ "a": "full = false" }}) }}"#
        ));
        assert!(case.file("t.csv", &format!("x,y\n{rows}")).loaded().show().contains(method));
    }
}

#[test]
fn a_kernel_with_no_range_gets_a_warning_on_a_large_landscape_alone() {
    let rest = r#""E": (on: "Patch", rate: "§sum(Patch, p => if p.full { exp(-distance(self, p)) } else { 0 })") }"#;
    landscape(20_000, rest).warns(&["all 20000 `Patch`", "give the kernel a range"]);
    assert_eq!(landscape(5000, rest).loaded().warnings().to_string(), "");
}

#[test]
fn strengths_that_rise_and_fall_keep_a_large_landscape_exact() {
    let mut case = landscape(
        4001,
        r#""E": (on: "Patch", rate: "if id < 12 { 1 + sum(neighbours(Patch, 3), p => if p.full { heat * p.area / distance(self, p) } else { 0 }) } else { 0 }",
            actions: { "a": "full = !full; area = lognormal(0, 1); heat = random()" }) },
        run: (until: 0.99)"#,
    );
    case.options.verify = true;
    assert!(case.loaded().show().contains("for each Patch nearby") && case.run().events > 10);
}

#[test]
fn a_pick_with_a_cut_off_draws_in_proportion_to_the_weights_within_it() {
    let case = landscape(
        6000,
        r#""E": (on: "Patch", at: 0, actions: { "a": "heat = pick(Patch, p => if p == self || distance(self, p) > 2 { 0 } else { 1 / distance(self, p) }).x - x" }) },
        monitors: { "m": Log(on: "E", values: { "step": "abs(heat)" }) }"#,
    );
    let shown = case.loaded().show();
    assert!(
        shown.contains("tabulated for each Patch") && shown.contains("spatial index"),
        "{shown}"
    );
    has_mean(&case.run().table("m").numbers("step"), 4.0 / 3.0, 2.0 / 9.0, "steps");
}

/// Thirty posts at `x` = 1, 2, ..., of which the first runs `code`, and `n` is then its value.
fn posts(code: &str) -> Case {
    model(&format!(
        r#"state: {{ "n": 0 }},
        entities: {{
            "Post": (initial: 30, specific: {{ "x": "id", "y": 0 }}, starts: ["Go"]),
            "Bird": (within: "Post", derived: {{ "x": "parent.x", "y": "parent.y" }}),
            "Town": (specific: {{ "lon": 0, "lat": 0 }}),
        }},
        events: {{ "Go": (on: "Post", at: "if id == 1 {{ 1 }} else {{ inf }}", actions: {{ "a": "{code}" }}) }},
        monitors: {{ "m": Sample(values: {{ "n": "n" }}) }}"#
    ))
}

#[track_caller]
fn gives(code: &str, expected: &str) {
    assert_eq!(posts(code).run().table("m").column("n"), [expected], "{code}");
}

#[test]
fn a_loop_meets_neighbours_in_order_of_creation_and_skips_the_removed() {
    let reversed = "for p in Post { p.x = -p.x }";
    gives(
        &format!("{reversed} for p in find(Post, 3).neighbours(Post, 2) {{ n = 10 * n + p.id }}"),
        "1245",
    );
    gives(
        "for p in neighbours(Post, 3) { n = 10 * n + p.id; if p.id == 2 { find(Post, 3).remove() } }",
        "24",
    );
    gives("n = find(Post, 5).nearest(Post).id", "4");
    gives(
        "n = if nearest(Post, 0.5) == none && pick(neighbours(Post, 0)) == none { 1 } else { 0 }",
        "1",
    );
    gives("n = count(spawn(Bird).neighbours(Post, 1))", "2");
}

#[test]
fn a_loop_that_moves_what_it_measures_from_is_not_cut_off() {
    gives("for p in Post { if distance(self, p) <= 1 { x = p.x; n += 1 } }", "30");
    gives("let r = 0; for p in Post { if distance(self, p) <= r { r += 1; n += 1 } }", "30");
    gives("let c = self; for p in Post { if distance(c, p) <= 1 { c = p; n += 1 } }", "30");
    gives("for p in Post { n += 1; if distance(self, p) <= 1 { n += 100 } }", "230");
}

#[test]
fn a_cut_off_hides_no_missing_position() {
    let lost = "find(Post, 9).x = 0 / 0;";
    gives(
        &format!("{lost} n = sum(Post, p => if distance(self, p) > 2 {{ 0 }} else {{ p.x }})"),
        "NA",
    );
    gives(&format!("{lost} n = count(neighbours(Post, 20))"), "19");
}

#[test]
fn a_search_that_makes_no_sense_is_refused_with_its_cause() {
    posts("n = count(neighbours(§Bird, 1))").is_refused(&["`Bird` has no stored position"]);
    posts("n = count(§neighbours(Town, 1))")
        .is_refused(&["`Town` is placed by longitude and latitude, but `Post` is not"]);
    posts("n = count(§neighbours(Post))").is_refused(&["neighbours(T, radius)"]);
    posts("n = count(§neighbours(Post, 1, x: 2))").is_refused(&["x: .., y: .."]);
    posts("n = count(§neighbors(Post, 1))").is_refused(&["neighbours"]);
    posts("n = count(neighbours(Post, §x - 2))").fails(&["a radius cannot be negative", "-1"]);
    model(r#"entities: { "Post": (specific: { "x": 0, "y": 0 }) }, derived: { "n": "count(§neighbours(Post, 1))" }"#)
        .is_refused(&["stands nowhere"]);
}

#[test]
fn neighbours_on_the_globe_are_those_within_the_great_circle_distance() {
    let outcome = model(
        r#"entities: { "Town": (initial: 300, specific: { "lon": "uniform(-180, 180)", "lat": "uniform(60, 90)" }) },
        monitors: { "m": Sample(of: "Town", values: {
            "fast": "count(neighbours(Town, 500))",
            "slow": "count(Town, t => distance(self, t) - 500 <= 0) - 1",
        }) }"#,
    )
    .run();
    let [fast, slow] = ["fast", "slow"].map(|it| outcome.table("m").numbers(it));
    assert!(fast == slow && fast.iter().sum::<f64>() > 1000.0);
}
