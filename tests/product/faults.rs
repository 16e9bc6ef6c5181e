//! Faulty models and inputs, which exit 2, and faults during a run, which exit 1.

use crate::command::Scratch;

const SOUND: &str = r#"Model(
    inputs: { "sites": Table("sites.csv") },
    entities: {
        "Patch": (
            from: "sites",
            id: "name",
            specific: { "area": Column("area"), "biomass": 1 },
            fixed: ["area"],
            derived: { "density": "biomass / area" },
            starts: ["Grow"],
        ),
    },
    events: {
        "Grow": (on: "Patch", every: 1, actions: { "grow": "let gain = 2; biomass += gain" }),
    },
    run: (until: 3),
)"#;

/// The sound model with these replacements, and its table.
fn edited(edits: &[(&str, &str)]) -> Scratch {
    let model = edits.iter().fold(SOUND.to_owned(), |model, (old, new)| {
        assert!(model.contains(old), "{old}");
        model.replace(old, new)
    });
    let scratch = Scratch::with_model(&model);
    scratch.write("sites.csv", "name,area\nNorth,1\nSouth,2\n");
    scratch
}

/// Every `file:line:column` within the first occurrence of `text`.
fn places(scratch: &Scratch, file: &str, text: &str) -> Vec<String> {
    let source = scratch.read(file);
    let (line, column) =
        source.lines().enumerate().find_map(|(at, line)| Some((at, line.find(text)?))).unwrap();
    (1..=text.len()).map(|offset| format!("{file}:{}:{}", line + 1, column + offset)).collect()
}

/// `run` and `check` exit 2, point within one of the `culprits`, and say each of the `words`
/// somewhere else than in the lines that they quote.
#[track_caller]
fn assert_refused(scratch: &Scratch, culprits: &[(&str, &str)], words: &[&str]) {
    for command in ["run", "check"] {
        let stderr = scratch.exits(2, &format!("{command} model.ron")).stderr;
        let names = |place: String| {
            let mut after = stderr.split(&place).skip(1);
            after.any(|rest| !rest.starts_with(|c: char| c.is_ascii_digit()))
        };
        let mut places = culprits.iter().flat_map(|(file, text)| places(scratch, file, text));
        assert!(places.any(names), "no place within {culprits:?} in:\n{stderr}");
        let quoted = |line: &&str| line.trim_start().starts_with(|c: char| c.is_ascii_digit());
        let said: String = stderr.lines().filter(|line| !quoted(line)).collect();
        assert!(words.iter().all(|word| said.contains(word)), "not all of {words:?} in:\n{stderr}");
    }
    assert!(!scratch.path("results").exists());
}

#[test]
fn the_sound_model_runs_without_a_warning() {
    assert_eq!(edited(&[]).exits(0, "run model.ron").stderr, "");
}

#[test]
fn a_misspelt_attribute_is_pointed_out_with_its_near_miss() {
    let scratch = edited(&[("biomass += gain", "biomas += gain")]);
    assert_refused(&scratch, &[("model.ron", "biomas ")], &["`biomass`"]);
}

#[test]
fn an_unknown_event_is_pointed_out_with_its_near_miss() {
    let scratch = edited(&[("biomass += gain", "biomass += gain; start(Gorw)")]);
    assert_refused(&scratch, &[("model.ron", "Gorw")], &["`Grow`"]);
    let scratch = edited(&[(r#"["Grow"]"#, r#"["Gorw"]"#)]);
    assert_refused(&scratch, &[("model.ron", "\"Gorw")], &["`Grow`"]);
}

#[test]
fn a_type_error_is_pointed_out_with_both_types() {
    let scratch = edited(&[("+= gain", "= gain > 1")]);
    assert_refused(&scratch, &[("model.ron", "gain > 1")], &["number", "boolean"]);
}

#[test]
fn a_write_to_a_fixed_attribute_is_pointed_out() {
    let scratch = edited(&[("biomass += gain", "area += gain")]);
    assert_refused(&scratch, &[("model.ron", "area +=")], &["fixed"]);
}

#[test]
fn a_cycle_among_atoms_is_listed() {
    let atoms = r#"actions: {
        "eat": (code: "biomass += 1", after: ["rest"]),
        "rest": (code: "biomass -= 1", after: ["eat"]),"#;
    let scratch = edited(&[("actions: {", atoms)]);
    let culprits = [r#""eat": ("#, r#""rest": ("#, r#"["rest"]"#, r#"["eat"]"#];
    assert_refused(&scratch, &culprits.map(|text| ("model.ron", text)), &["eat", "rest"]);
}

#[test]
fn a_cycle_among_prototypes_is_listed() {
    let prototypes = r#"prototypes: {
        "Site": Entity(prototype: "Place"),
        "Place": Entity(prototype: "Site"),
    }, entities: {"#;
    let scratch = edited(&[("entities: {", prototypes), ("from:", r#"prototype: "Site", from:"#)]);
    let culprits = [("model.ron", r#": "Place")"#), ("model.ron", r#": "Site")"#)];
    assert_refused(&scratch, &culprits, &["Site", "Place"]);
}

#[test]
fn a_cycle_among_imports_is_listed() {
    let scratch = edited(&[("inputs:", r#"import: ["other.ron"], inputs:"#)]);
    scratch.write("other.ron", r#"Model(import: ["model.ron"])"#);
    assert_refused(&scratch, &[("other.ron", r#""model.ron""#)], &["model.ron", "other.ron"]);
}

#[test]
fn a_cycle_among_derived_attributes_is_listed() {
    let scratch = edited(&[(r#""biomass / area""#, r#""1 / spacing", "spacing": "2 / density""#)]);
    let culprits = [("model.ron", "1 / spacing"), ("model.ron", "2 / density")];
    assert_refused(&scratch, &culprits, &["density", "spacing"]);
}

#[test]
fn a_missing_column_is_pointed_out_with_its_near_miss() {
    let scratch = edited(&[(r#"Column("area")"#, r#"Column("aera")"#)]);
    assert_refused(&scratch, &[("model.ron", r#"Column("aera")"#)], &["`area`"]);
}

#[test]
fn a_bad_cell_is_pointed_out_in_its_table() {
    let scratch = edited(&[]);
    scratch.write("sites.csv", "name,area\nNorth,1\nSouth,\n");
    scratch.exits(2, "run model.ron").complains(&["sites.csv:3", "area"]);
}

#[test]
fn a_faulty_table_brings_no_other_errors_with_it() {
    for table in ["", "name,area\nNorth,\n", "name,area\nNorth,1\nNorth,2\n", "area\n1\n"] {
        let scratch = edited(&[
            (
                "let gain = 2",
                "let gain = if id == 'North' { find(Patch, 'North').area } else { 2 }",
            ),
            (
                "entities: {",
                r#"entities: { "Nest": (within: "Patch", from: "nests", parent: "at"),"#,
            ),
            ("inputs: {", r#"inputs: { "nests": Table("nests.csv"),"#),
        ]);
        scratch.write("nests.csv", "at\nNorth\n");
        scratch.exits(0, "check model.ron");
        scratch.write("sites.csv", table);
        let stderr = scratch.exits(2, "check model.ron").stderr;
        assert_eq!(
            stderr.matches("error: ").count() + stderr.matches("warning: ").count(),
            1,
            "{stderr}"
        );
    }
}

#[test]
fn a_misspelt_id_gets_a_warning_and_a_separate_accent_is_no_misspelling() {
    let scratch = edited(&[("let gain = 2", "let gain = if id == 'Vårdö' { 2 } else { 0 }")]);
    scratch.write("sites.csv", "name,area\nVårdo,1\n");
    scratch.exits(0, "check model.ron").complains(&["has the id `Vårdö`", "mean `Vårdo`"]);
    scratch.write("sites.csv", "name,area\nVa\u{30a}rdo\u{308},1\n");
    assert_eq!(scratch.exits(0, "check model.ron").stderr, "");
}

#[test]
fn a_slip_in_the_files_punctuation_is_explained_once_and_in_plain_words() {
    for (old, new, words) in [
        (r#"from: "sites","#, r#"from: "sites""#, "6:13: error: the line before this lacks"),
        ("every: 1,", "every: 1", "a comma is missing"),
        ("every: 1", "every = 1", "not `=`"),
        (r#""sites.csv")"#, r#""sites.csv", missing: Skip)"#, "name every value or none"),
        ("every: 1", r#""every": 1"#, "field"),
        ("until: 3", r#""until": 3"#, "has no quotes"),
        ("every: 1", "every: 1/3", "formula goes in double quotes"),
        ("every: 1", "every: area * 2", "formula goes in double quotes"),
        (r#"on: "Patch""#, "on: 'Patch'", "not single ones"),
        (r#"on: "Patch""#, "on: “Patch”", "curly"),
        (r#"on: "Patch""#, "on: Patch", "expected text in double quotes"),
        (r#"on: "Patch""#, r#"on: "Patch"#, "a double quote is missing"),
        ("let gain = 2", r#"let gain = "two""#, "text has single quotes"),
        (r#""biomass": 1"#, r#""biomass": 1,5"#, "decimal point"),
        (r#""biomass": 1"#, r#""biomass": −1"#, "U+2212"),
        ("    events:", "    # Events\n    events:", "begins with `//`"),
        ("    events:", "\u{a0}   events:", "U+00A0"),
        ("sites.csv", r"data\sites.csv", "backslash"),
        (r#"["area"]"#, r#"["area")"#, "this `)` does not match the `[` on line 8"),
        ("3),\n)", "3),\n", "before the `(` on line 1 is closed"),
        ("3),\n)", "3),\n))", "closes nothing"),
        ("Model(", "Model {", "one `Model(...)`"),
    ] {
        let printed = edited(&[(old, new)]).exits(2, "check model.ron");
        printed.complains(&[words]);
        assert_eq!(printed.stderr.matches("error: ").count(), 1, "{}", printed.stderr);
    }
}

#[test]
fn check_reports_all_faults_at_once() {
    let scratch = edited(&[
        ("biomass += gain", "biomass += gian; area = 0"),
        ("biomass / area", "biomass / aera"),
        (r#"["Grow"]"#, r#"["Grow", "Shrink"]"#),
    ]);
    for culprit in ["gian", "area = 0", "aera", "\"Shrink"] {
        assert_refused(&scratch, &[("model.ron", culprit)], &[]);
    }
}

#[test]
fn an_event_that_nothing_starts_gets_a_warning() {
    let scratch = edited(&[("events: {", r#"events: { "Burn": (on: "Patch", after: 1),"#)]);
    scratch.exits(0, "check model.ron").complains(&["`Burn`", "start", "model.ron:13:"]);
}

#[test]
fn deep_nesting_meets_a_stated_limit() {
    let nested = |open: &str, close: &str| open.repeat(100_000) + "2" + &close.repeat(100_000);
    let in_code = [("(", ")"), ("-", ""), ("abs(", ")"), ("if true { ", " } else { 0 }")];
    let in_code =
        in_code.map(|(open, close)| ("gain = 2", format!("gain = {}", nested(open, close))));
    let in_ron = ("\"biomass\": 1", format!("\"biomass\": {}", nested("[", "]")));
    for (old, new) in in_code.iter().chain([&in_ron]) {
        edited(&[(old, new)]).exits(2, "check model.ron").complains(&["nest", "model.ron:"]);
    }
}

/// Sound until time 2.5, when the second vole runs `code`.
fn faulty_in_time(code: &str) -> Scratch {
    Scratch::with_model(&format!(
        r#"Model(
            state: {{ "delay": 1, "hazard": 0, "sizes": [1, 2] }},
            entities: {{ "Vole": (initial: 2, starts: ["Act", "Risk"]) }},
            events: {{
                "Act": (on: "Vole", at: "if id == 2 {{ 2.5 }} else {{ inf }}",
                    actions: {{ "act": "{code}" }}),
                "Risk": (on: "Vole", rate: "hazard"),
                "Wait": (on: "Vole", after: "delay", sequence: [Else(Continue)]),
            }},
            monitors: {{ "total": Sample(every: 1, values: {{ "n": "count(Vole)" }}) }},
            run: (until: 10, seed: 4321),
        )"#
    ))
}

#[test]
fn each_fault_during_a_run_exits_1_and_keeps_the_rows_so_far() {
    for (code, words) in [
        ("delay = -1; start(Wait)", ["Wait", "-1"]),
        ("delay = sqrt(-delay); start(Wait)", ["Wait", "NaN"]),
        ("hazard = -1", ["Risk", "rate"]),
        ("hazard = sqrt(-delay)", ["Risk", "NaN"]),
        ("if chance(delay + 0.5) { remove() }", ["Act", "1.5"]),
        ("let other = spawn(Vole); other.remove(); other.start(Wait)", ["Act", "removed"]),
        ("delay = sizes[3]", ["Act", "3"]),
        ("delay = 0; start(Wait)", ["Wait", "zero"]),
        ("repeat 1000 { spawn(Vole) }", ["Act", "--max-entities"]),
    ] {
        let scratch = faulty_in_time(code);
        for engine in ["jit", "interpreter"] {
            let options = format!("--out {engine} --engine {engine} --max-entities 100");
            let printed = scratch.exits(1, &format!("run model.ron {options}"));
            printed.complains(&words);
            printed.complains(&["Vole", "time 2.5", "replicate 1", "seed 4321"]);
            let results = scratch.results(engine);
            assert_eq!(results.record()["status"], "failed");
            assert!(results.record()["error"].as_str().unwrap().contains(words[0]));
            assert_eq!(results.table("total").numbers("n"), [2.0; 3]);
            assert_eq!(results.table("replicates").rows()[0][..3], ["1", "2.5", "fault"]);
        }
    }
}

#[test]
fn the_first_faulty_replicate_ends_the_tables_on_any_number_of_threads() {
    let scratch = Scratch::with_model(
        r#"Model(
            parameters: { "risk": 0.004 },
            state: { "luck": "random()" },
            starts: ["Toss"],
            events: { "Toss": (at: 1.5, actions: {
                "toss": "if chance(if luck < risk { 2 + luck } else { 1 }) { luck = 1 }",
            }) },
            monitors: { "draws": Sample(every: 1, values: { "luck": "luck" }) },
            run: (until: 2, replicates: 5000, seed: 1),
        )"#,
    );
    let sound = scratch.run("sound", "--set risk=0").table("draws");
    let earlier = sound.numbers("luck").iter().position(|&luck| luck < 0.004).unwrap() / 3;
    for threads in [1, 2, 8] {
        let printed =
            scratch.exits(1, &format!("run model.ron --out {threads} --threads {threads}"));
        printed.complains(&[&format!("replicate {}", earlier + 1)]);
        let results = scratch.results(&threads.to_string());
        assert_eq!(results.table("draws").rows(), sound.rows()[..3 * earlier + 2]);
        let reasons = [vec!["no_events"; earlier], vec!["fault"]].concat();
        assert_eq!(results.table("replicates").texts("reason"), reasons);
    }
}

#[test]
fn unbounded_growth_stops_at_the_default_limit() {
    let scratch = Scratch::with_model(
        r#"Model(
            entities: { "Cell": () },
            starts: ["Double"],
            events: { "Double": (every: 1, actions: {
                "divide": "repeat count(Cell) + 1 { spawn(Cell) }",
            }) },
            monitors: { "total": Sample(every: 1, values: { "n": "count(Cell)" }) },
        )"#,
    );
    scratch.exits(1, "run model.ron --out out").complains(&["--max-entities"]);
    let results = scratch.results("out");
    let limit = results.record()["max_entities"].as_f64().unwrap();
    let last = *results.table("total").numbers("n").last().unwrap();
    assert!(last <= limit && limit <= 2.0 * last + 1.0 && limit <= 2e7, "{last} of {limit}");
}
