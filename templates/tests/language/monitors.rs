//! The rows, columns and column types of the four kinds of monitor.

use intersite_templates::Ending;

use crate::case::{Outcome, model};

/// Bug 1 (size 1) lives in patch 1, bugs 2 and 3 (sizes 2 and 3) in patch 2, and none in patch 3.
/// At time 1, bug 2 grows up and moves to patch 1. At 2, bug 3 dies. At 3, patch 1 is lost.
fn watch(monitors: &str) -> Outcome {
    model(&format!(
        r#"labels: {{ "Stage": ["young", "adult"] }}, derived: {{ "total": "count(WaterBug)" }},
        entities: {{
            "Patch": (initial: 3, derived: {{ "size": "self.count(WaterBug)" }}, starts: ["Dry"]),
            "WaterBug": (
                within: "Patch", initial: "parent.id % 3", starts: ["Move", "Die"],
                specific: {{ "size": "id", "stage": "Stage.young", "friend": "find(WaterBug, id - 1)" }},
            ),
        }},
        events: {{
            "Move": (on: "WaterBug", at: "if id == 2 {{ 1 }} else {{ inf }}", actions: {{
                "a": "stage = Stage.adult; move_to(find(Patch, 1))",
            }}),
            "Die": (on: "WaterBug", at: "if id == 3 {{ 2 }} else {{ inf }}", actions: {{ "a": "remove()" }}),
            "Dry": (on: "Patch", at: "if id == 1 {{ 3 }} else {{ inf }}", actions: {{ "a": "remove()" }}),
        }},
        monitors: {{ {monitors} }}, run: (until: 5)"#
    ))
    .run()
}

#[track_caller]
fn records(monitor: &str, header: &str, rows: &str) {
    let outcome = watch(&format!(r#""m": {monitor}"#));
    assert_eq!([outcome.table("m").header(), outcome.rows("m")], [header, rows]);
}

#[test]
fn a_sample_sees_every_event_at_its_time_and_goes_on_after_the_last() {
    let outcome = watch(r#""m": Sample(every: 1, values: { "n": "total" })"#);
    assert_eq!(outcome.rows("m"), "0 3, 1 3, 2 2, 3 0, 4 0, 5 0");
    assert_eq!((outcome.ending, outcome.time), (Ok(Ending::NoEvents), 3.0));
}

#[test]
fn samples_begin_at_first_and_without_every_come_once_at_the_end() {
    records("Sample(every: 2, first: 0.5)", "time:number", "0.5, 2.5, 4.5");
    records("Sample(every: 0.1, first: 4.7)", "time:number", "4.7, 4.8, 4.9, 5");
    records("Sample()", "time:number", "5");
    records("Sample(every: 1, first: 6)", "time:number", "");
}

#[test]
fn monitors_do_not_keep_a_run_alive() {
    let case =
        model(r#"starts: ["E"], events: { "E": (at: 2.5) }, monitors: { "m": Sample(every: 1) }"#);
    assert_eq!(case.run().rows("m"), "0, 1, 2");
}

#[test]
fn a_sample_of_a_template_has_a_row_for_each_living_entity() {
    records(
        r#"Sample(every: 2, of: "WaterBug", values: { "friend": "friend", "stage": "stage" })"#,
        "time:number water_bug:integer friend:integer stage:text",
        "0 1 NA young, 0 2 1 young, 0 3 2 young, 2 1 NA young, 2 2 1 adult",
    );
}

#[test]
fn counts_are_integers_and_other_numbers_are_doubles() {
    records(
        r#"Sample(values: {
            "a": "total", "b": "count(Patch, p => p.size == 0)", "c": "total + 0", "d": "total > 0",
            "e": "mean(WaterBug, b => b.size)", "f": "'some text'", "g": "count(Stage)",
        })"#,
        "time:number a:integer b:integer c:number d:boolean e:number f:text g:integer",
        "5 0 2 0 false NA some text 2",
    );
}

#[test]
fn a_tally_has_every_combination_zeros_included() {
    records(
        r#"Tally(first: 1, every: 2.5, of: "WaterBug", by: { "patch": "parent", "stage": "stage" })"#,
        "time:number patch:integer stage:text n:integer",
        "1 1 young 1, 1 1 adult 1, 1 2 young 1, 1 2 adult 0, 1 3 young 0, 1 3 adult 0, \
         3.5 2 young 0, 3.5 2 adult 0, 3.5 3 young 0, 3.5 3 adult 0",
    );
    records(r#"Tally(every: 5, of: "WaterBug")"#, "time:number n:integer", "0 3, 5 0");
}

#[test]
fn a_number_axis_spans_the_values_seen_so_far() {
    records(
        r#"Tally(every: 3, of: "Patch", by: { "half": "(size + time) / 2" })"#,
        "time:number half:number n:integer",
        "0 0 1, 0 0.5 1, 0 1 1, 3 0 0, 3 0.5 0, 3 1 0, 3 1.5 2",
    );
}

#[test]
fn the_aggregates_of_a_tally_cover_one_combination() {
    records(
        r#"Tally(every: 9, of: "WaterBug", by: { "patch": "parent" }, values: {
            "sum": "sum(size)", "mean": "mean(WaterBug, b => b.size)", "variance": "variance(size)",
            "range": "max(size) - min(size)", "big": "count(size > 2)", "all": "total",
        })"#,
        "time:number patch:integer n:integer sum:number mean:number variance:number range:number \
         big:integer all:integer",
        "0 1 1 1 1 NA 0 0 3, 0 2 2 5 2.5 0.5 1 1 3, 0 3 0 0 NA NA NA 0 3",
    );
}

#[test]
fn a_log_runs_after_the_actions_and_old_looks_before_them() {
    records(
        r#"Log(on: "Move", values: { "from": "old(parent)", "to": "parent", "left": "old(parent).size", "was": "old(parent.size)" })"#,
        "time:number water_bug:integer from:integer to:integer left:integer was:integer",
        "1 2 2 1 1 2",
    );
    records(r#"Log(on: "Move", only: "old(stage) == stage")"#, "time:number water_bug:integer", "");
}

#[test]
fn a_monitor_can_read_what_the_firing_removed() {
    records(
        r#"Log(on: "Die", values: { "size": "size", "left": "parent.size", "alive": "alive(self)" })"#,
        "time:number water_bug:integer size:number left:integer alive:boolean",
        "2 3 3 0 false",
    );
    records(
        r#"Log(on: "Dry", values: { "lost": "old(find(WaterBug, 2)).friend.size", "left": "size" })"#,
        "time:number patch:integer lost:number left:integer",
        "3 1 1 0",
    );
}

#[test]
fn an_arrays_entity_axis_spans_those_alive_at_the_end_and_those_written_to() {
    let array =
        |event, code| format!(r#"Array(axes: [("patch", Extend)], on: {{ "{event}": "{code}" }})"#);
    let header = "patch:integer value:number";
    records(&array("Move", "m[parent] += 2; m[parent] *= 3"), header, "1 6, 2 0, 3 0");
    records(&array("Move", "m[old(parent)] = m[parent] + 1"), header, "2 1, 3 0");
}

#[test]
fn an_array_is_indexed_by_labels_and_whole_numbers() {
    records(
        r#"Array(axes: [("stage", Extend), ("i", Fixed(2)), ("j", Extend)], on: { "Move": "m[stage, 2, -7] = 1" })"#,
        "stage:text i:integer j:integer value:number",
        "young 1 -7 0, young 2 -7 0, adult 1 -7 0, adult 2 -7 1",
    );
}

#[test]
fn an_appending_axis_is_ragged_and_counts_from_one() {
    records(
        r#"Array(axes: [("patch", Extend), ("k", Append)], on: {
            "Move": "m[parent].push(7); m[old(parent)].push(8)", "Die": "m[parent].push(m[parent, 1] + time)",
        })"#,
        "patch:integer k:integer value:number",
        "1 1 7, 2 1 8, 2 2 10",
    );
}

#[test]
fn an_arrays_code_may_slice_and_update_any_array() {
    let outcome = watch(
        r#""a": Array(axes: [("i", Fixed(2)), ("j", Fixed(2))], on: { "Move": "a[1, 1] = 1; a[1, 2] = 2; a[2, 2] = 4" }),
        "b": Array(axes: [("k", Append)], on: {
            "Die": "b.push(sum(a[1, ..])); b.push(sum(a[.., 2])); b.push(mean(a)); a[2, 1] = len(b)",
        })"#,
    );
    assert_eq!(outcome.rows("b"), "1 3, 2 6, 3 1.75");
    assert_eq!(outcome.rows("a"), "1 1 1, 1 2 2, 2 1 3, 2 2 4");
}
