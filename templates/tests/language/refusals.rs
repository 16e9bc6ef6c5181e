//! Faulty models are refused as they load, with the place (marked `§`), the cause and advice.

use crate::case::{Case, model, script};

#[track_caller]
fn refuses_code(cases: &[(&str, &str)]) {
    cases.iter().for_each(|(code, words)| _ = script(code).is_refused(&[words]));
}

#[track_caller]
fn refuses(cases: &[(&str, &str)]) {
    cases.iter().for_each(|(fields, words)| _ = model(fields).is_refused(&[words]));
}

fn event(body: &str) -> Case {
    model(&format!(
        r#"state: {{ "n": 0 }}, entities: {{ "T": (specific: {{ "size": 1 }}, starts: ["E"]) }},
        events: {{ "E": (on: "T", {body}) }}"#
    ))
}

#[test]
fn a_misspelt_name_gets_its_near_miss() {
    refuses_code(&[
        ("say(pick(Animal).§sise)", "did you mean `size`?"),
        ("pick(Animal).§Size = 2", "did you mean `size`?"),
        ("let total = 1;\n\n  §totl += 1", "did you mean `total`?"),
        ("say(count(§Animals))", "did you mean `Animal`?"),
        ("start(§go)", "did you mean `Go`?"),
        ("say(index(Stage.§adlut))", "did you mean `adult`?"),
        ("say_if(Stage.egg == §'eg')", "did you mean `egg`?"),
        ("say(index(§adult))", "did you mean `Stage.adult`?"),
        ("say(§poison(2))", "did you mean `poisson`?"),
        ("say(§rnorm(1))", "did you mean `normal`?"),
        ("say_if(§TRUE)", "did you mean `true`?"),
        ("say(§size)", "an attribute of `Animal`"),
        ("spawn(Ghost, §sizes: 2)", "did you mean `size`?"),
    ]);
    refuses(&[
        ("§entitys: {}", "did you mean `entities`?"),
        (r#"events: { "Die": (at: 1) }, starts: ["§Dei"]"#, "did you mean `Die`?"),
        (r#"events: { "Die": (at: 1, sequence: [Else(Next("§die"))]) }"#, "did you mean `Die`?"),
        (
            r#"entities: { "Vole": () }, events: { "E": (on: "§Voles", rate: "mass") }"#,
            "did you mean `Vole`?",
        ),
        (r#"entities: { "T": (generic: { "mass": 1 }, fixed: ["§mas"]) }"#, "did you mean `mass`?"),
        (
            r#"prototypes: { "Base": Entity() }, entities: { "T": (prototype: "§Bass") }"#,
            "did you mean `Base`?",
        ),
        (
            r#"profiles: { "p": { "§mas": 1 } }, entities: { "T": (profile: "p", generic: { "mass": 1 }) }"#,
            "did you mean `mass`?",
        ),
        (
            r#"events: { "E": (at: 1, actions: { "eat": "", "b": (code: "", after: ["§eta"]) }) }"#,
            "did you mean `eat`?",
        ),
        (r#"monitors: { "m": §Sampel() }"#, "did you mean `Sample`?"),
        (
            r#"entities: { "P": (specific: { "area": 1 }), "T": (within: "P", initial: "§area") }"#,
            "did you mean `parent.area`?",
        ),
    ]);
}

#[test]
fn a_place_allows_for_escapes_wide_letters_and_raw_strings() {
    refuses(&[
        (r#"state: { "år": 1, "n": "år +\n\t\u{e5}r + §oops" }"#, "`oops`"),
        ("state: { \"n\": r#\"1 +\n §oops\"# }", "`oops`"),
        (r#"/* ö */ state: { "n": [1, "2 * §oops"] }"#, "`oops`"),
    ]);
}

#[test]
fn a_type_error_says_what_was_expected_and_what_was_found() {
    refuses_code(&[
        ("n = §true", "expected a number, but this is a boolean"),
        ("if §n { say(1) }", "compare it"),
        ("say(1 + §Stage.egg)", "`index(label)`"),
        ("say_if(pick(Animal) == §pick(Patch))", "expected an entity of `Animal`"),
        ("pick(Animal).move_to(§pick(Region))", "expected an entity of `Patch`"),
        ("say(§n[1])", "expected a list"),
        ("say(§k.size)", "expected an entity"),
        ("say(§chosen.size)", "always `none`"),
        ("xs.push(1); xs.push(§true)", "expected a number"),
        ("say(len([1, §'a']))", "expected a number"),
        ("say(§if n > 0 { 1 })", "needs an `else`"),
        ("say(§if n > 0 { 1 } else { true })", "values of one type"),
        ("say(count(Animal, a => §a.size))", "expected a boolean"),
        ("say_if(§xs == xs)", "lists cannot be compared"),
        ("let rows = [§xs]", "must be constant"),
        ("say(pick(Patch).count(§Region))", "`Region` is not within `Patch`"),
        ("say(n.max(§[1, 2]))", "a list is within nothing"),
    ]);
}

#[test]
fn what_cannot_change_cannot_be_written() {
    refuses_code(&[
        ("pick(Patch).§y = 1", "`y` is fixed"),
        ("for p in Patch { p.§y += 1 }", "take it out of `fixed` in `Patch`"),
        ("pick(Patch).§load = 1", "`load` is derived"),
        ("§k = 1", "a parameter is constant"),
        ("§sizes.push(1)", "a parameter is constant"),
        ("§time = 2", "it is built in"),
        ("pick(Animal).§parent = pick(Patch)", "`move_to(p)`"),
        ("for x in xs { §x = 1 }", "copy it with `let`"),
        ("say(sum(xs, x => { §n = x; x }))", "cannot change the model"),
        ("let a = 0; say(sum(xs, x => { §a += x; x }))", "use a `for` loop"),
        ("§remove()", "`stop()` ends the run"),
    ]);
}

#[test]
fn a_slip_of_syntax_is_never_read_as_something_else() {
    refuses_code(&[
        ("n §<- 1", "assign with `=`"),
        ("n = 5 §%% 2", "the remainder is `%`"),
        ("n = 2 §** 2", "`^`"),
        ("if n > 1 §and n < 3 { say(1) }", "`&&`"),
        ("while §n < 3 { n += 1 }", "there is no `while`"),
        ("for i in 1§..3 { say(i) }", "a range is written `1:n`"),
        ("for §(x in xs) { say(x) }", "no round brackets"),
        ("xs = §c(1, 2)", "`[a, b]`"),
        ("n = §2k", "a product needs its `*`"),
        ("n = §1.2.3", "not a number"),
        ("n = 1\n §n = 2", "separated by `;`"),
        ("if n §= 1 { say(1) }", "compare with `==`"),
        ("§n == 1", "to assign, write `=`"),
        ("say_if(0 < n §< 1)", "cannot be chained"),
        ("say_if(true §& true)", "`&&`"),
        ("say((1 + 2)§", "the code ends"),
        ("say_if(§'a)", "no closing"),
        ("say(§uniform(1, 2, 3))", "write `uniform(min, max)`"),
        ("say(§gamma(1, rate: 2, scale: 3))", "`gamma(shape, scale)`"),
        ("say(§minus(1, a: 2, a: 3))", "write `minus(a, b)`"),
        ("say(§sum(Animal))", "a => value"),
        ("§spawn(Animal)", "which `Patch` is the new `Animal` in?"),
        ("spawn(Ghost, size: 1, §size: 2)", "given twice"),
        ("say(§old(n))", "`old` belongs in a `Log`"),
    ]);
}

#[test]
fn a_cycle_is_listed() {
    refuses(&[
        (r#"derived: { "a": "1 + §a" }"#, "a -> a"),
        (r#"parameters: { "a": "b", "b": "§a" }"#, "a -> b -> a"),
        (r#"state: { "a": "b", "b": "§a" }"#, "a -> b -> a"),
        (r#"functions: { "f(x)": "§f(x)" }"#, "f() -> f()"),
        (r#"entities: { "A": (within: "B"), "B": (within: "§A") }"#, "B -> A -> B"),
        (r#"entities: { "A": (within: "§A") }"#, "A -> A"),
        (
            r#"prototypes: { "A": Entity(prototype: "B"), "B": Entity(prototype: "§A") }"#,
            "prototype A -> prototype B -> prototype A",
        ),
        (r#"modules: { "A": Event(modules: ["§A"]) }"#, "module A -> module A"),
        (
            r#"events: { "E": (at: 1, actions: { "a": (code: "", after: ["b"]), "b": (code: "", after: ["§a"]) }) }"#,
            "a -> b -> a",
        ),
    ]);
    model(r#"import: ["a.ron"]"#)
        .file("a.ron", r#"Model(import: ["§model.ron"])"#)
        .is_refused(&["model.ron -> a.ron -> model.ron"]);
}

#[test]
fn a_cycle_of_derived_attributes_is_reported_once() {
    model(r#"derived: { "a": "b", "b": "c", "c": "§a" }"#).is_refused(&["a -> b -> c -> a"]);
}

#[test]
fn a_faulty_file_is_refused() {
    refuses(&[
        ("format: §2, novelty: 1", "use a newer intersite"),
        (r#"doc: "a", §doc: "b""#, "given twice"),
        (r#"state: { "a": 1, "§a": 2 }"#, "given twice"),
        (r#"state: { "a": 1 }, derived: { "§a": 2 }"#, "given twice"),
        (r#"functions: { "f(a)": 1, "§f(a, b)": 2 }"#, "given twice"),
        (r#"labels: { "L": ["a", "§a"] }"#, "given twice"),
        (r#"state: { "§a b": 1 }"#, "cannot be a name"),
        ("state: §[1]", "expected a map"),
        (r#"import: ["§absent.ron"]"#, "no such file"),
        (
            r#"parameters: { "k": 1 }, entities: { "T": (specific: { "§k": 2 }) }"#,
            "would hide the parameter",
        ),
        (r#"parameters: { "k": "§random()" }"#, "known before the run"),
        ("run: (until: §-1)", "0 or more"),
        ("run: (replicates: §0.5)", "whole number"),
        (r#"entities: { "T": (initial: §2.5) }"#, "use `round`"),
        (r#"modules: { "M": Event() }, entities: { "T": (modules: ["§M"]) }"#, "is for an event"),
        (r#"entities: { "T": (starts: ["§E"]) }, events: { "E": (at: 1) }"#, "does not act on `T`"),
        (r#"events: { "§E": () }"#, "does not say when it fires"),
    ]);
    Case::new("Model(\n state: { \"a\": 1\n §\"b\": 2 })").is_refused(&["comma"]);
    Case::new("§").is_refused(&["the file is empty"]);
}

#[test]
fn each_kind_of_code_may_do_only_what_is_its_own() {
    for (body, words) in [
        (r#"rate: "1 + §random()""#, "`rate` cannot draw"),
        (r#"rate: "1 + §time""#, "needs `max_rate`"),
        (r#"rate: "time", max_rate: "§time""#, "cannot read `time`"),
        (r#"when: "§time > 1""#, "use `at`"),
        (r#"when: "§chance(0.5)""#, "`when` cannot draw"),
        (r#"after: "§n = 1; 1""#, "cannot change the model"),
        (r#"at: 1, conditions: { "c": "§remove(); true" }"#, "a condition cannot change"),
        (r#"at: 1, derived: { "d": "§random()" }"#, "cannot draw"),
        ("at: 1, every: §2", "not both"),
        ("at: 1, first: §2", "goes with `every`"),
        (r#"at: 1, priority: "§size""#, "unknown name"),
        ("at: 1, sequence: [Else(Stop), §Else(Stop)]", "never taken"),
        ("at: 1, sequence: [Else(§All([Stop, Continue]))]", "both `Stop` and `Continue`"),
    ] {
        event(body).is_refused(&[words]);
    }
}

#[test]
fn a_monitor_cannot_change_a_run_or_make_an_unreadable_table() {
    for (monitor, words) in [
        (r#"Sample(values: { "a": "§random()" })"#, "a monitor cannot draw"),
        (r#"Tally(of: "T", values: { "a": "mean(§random())" })"#, "a monitor cannot draw"),
        (r#"Log(on: "E", only: "§chance(0.5)")"#, "a monitor cannot draw"),
        (r#"Array(on: { "E": "§xs.push(1)" })"#, "a monitor cannot change"),
        (r#"Array(on: { "E": "§stop()" })"#, "a monitor cannot change"),
        (r#"Sample(values: { "§time": 1 })"#, "reserved"),
        (r#"Sample(of: "T", values: { "§t": 1 })"#, "already has a column"),
        (r#"Sample(values: { "a": "§xs" })"#, "does not fit in a cell"),
        ("Sample(every: §0)", "above 0"),
        ("Sample(every: §1e-20, first: 1)", "never move on"),
        (r#"Array(axes: [("§a", Append), ("b", Extend)])"#, "only the last axis"),
        (r#"Array(axes: [("a", Extend)], on: { "E": "§m[1, 2] = 1" })"#, "its axes are: `a`"),
        (r#"Log(on: "E", values: { "a": "let b = len(xs); old(§b)" })"#, "before the actions"),
    ] {
        model(&format!(
            r#"state: {{ "xs": [] }}, entities: {{ "T": () }}, events: {{ "E": (at: 1) }}, monitors: {{ "m": {monitor} }}"#
        ))
        .is_refused(&[words]);
    }
}

#[test]
fn a_fault_in_a_table_points_at_its_column_or_cell() {
    for (column, table, words) in [
        ("§aera", "id,area\n1,2\n", "did you mean `area`?"),
        ("area", "id,area\n1,2\n2,§NA\n", "missing: Skip"),
        ("area", "id,area\n1,2\n2,§big\n3,4\n", "is not a number"),
        ("area", "id,area\n1,2\n§1,3\n", "already on line 2"),
    ] {
        model(&format!(
            r#"inputs: {{ "t": Table("t.csv") }},
            entities: {{ "T": (from: "t", id: "id", specific: {{ "area": Column("{column}") }}) }}"#
        ))
        .file("t.csv", table)
        .is_refused(&[words]);
    }
}

#[test]
fn rows_cannot_be_kept_by_the_labels_that_they_give() {
    model(
        r#"parameters: { "kinds": "len(§Kind)" }, labels: { "Kind": (from: "t", column: "kind") },
        inputs: { "t": Table(path: "t.csv", keep: "kinds >= 0") }"#,
    )
    .file("t.csv", "kind\na\nb\n")
    .is_refused(&["before `Kind` is read"]);
}

#[test]
fn a_faulty_option_gets_its_near_miss() {
    for (name, code, words) in [
        ("size", "1", "did you mean `Animal.size`?"),
        ("grit", "1", "did you mean `grid`?"),
        ("Animal.leg", "1", "did you mean `legs`?"),
        ("k", "true", "--set:1:3: error: expected a number"),
    ] {
        script("").set(name, code).is_refused(&[words]);
    }
}

#[test]
fn all_faults_are_reported_at_once_and_each_once() {
    let report = model(
        r#"§colour: 1,
        functions: { "f(x)": "x + §y" },
        state: { "a": "1 +§", "b": "f(a) + f(2)" },
        entities: { "T": (specific: { "size": "§sise" }, starts: ["§Grwo"]) },
        events: { "Grow": (on: "T", rate: §true, actions: { "a": "size = size + b; §bb = §cc" }) },
        monitors: { "m": Sample(of: "§U") }"#,
    )
    .is_refused(&[]);
    assert!(report.contains("|") && report.contains("^^^^"), "{report}");
}

#[test]
fn what_is_likely_a_slip_gets_a_warning() {
    model(r#"events: { "§Idle": (at: 1) }"#).warns(&["nothing starts the event `Idle`"]);
    model(r#"events: { "§Idle": (at: 1, sequence: [Else(Next("Idle"))]) }"#)
        .warns(&["nothing starts"]);
    for code in ["§n + 1", "§max(n, 3); say(n)", "if n > 0 { §sizes[1] }"] {
        script(code).warns(&["is an assignment missing?"]);
    }
    script("if time > 0 { let §n = 5 }").warns(&["leave out `let`"]);
    script("say_if(§chance(k))").warns(&["probability"]);
    script("say(sizes[§0])").warns(&["positions count from 1"]);
    model(r#"starts: ["E"], events: { "E": (rate: "time", max_rate: §0) }"#)
        .warns(&["never fires"]);
    assert!(
        script("say(1); xs.push(1); xs.pop_last(); spawn(Ghost)").loaded().warnings().is_empty()
    );
}
