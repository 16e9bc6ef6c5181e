//! Formats for `--trace` that plugins offer.

use super::build::Library;

const MODEL: &str = r#"Model(
    entities: { "Hen": (initial: 2, starts: ["Lay"]) },
    starts: ["Dawn"],
    events: { "Lay": (on: "Hen", every: 1), "Dawn": (at: 0) },
    run: (until: 3),
)"#;

#[test]
fn the_manuals_tracer_counts_the_firings_of_all_replicates() {
    let (_, rest) = include_str!("../../../docs/traces.md").split_once("```rust\n").unwrap();
    let scratch = Library::rust(&[("lib.rs", rest.split_once("```").unwrap().0)]).beside(MODEL);
    let printed =
        scratch.exits(0, "run model.ron --plugin plugin.so --trace counts --replicates 2");
    assert_eq!(printed.stdout, "Dawn,2\nLay,12\n");
    scratch.exits(0, "plugin inspect plugin.so").says(&["tracer counts"]);
    scratch.exits(2, "run model.ron --plugin plugin.so --trace count").complains(&["counts"]);
}

#[test]
fn a_tracer_in_c_sees_each_record_and_can_fail_the_run() {
    let definitions = r#"
        static void record(IntersiteContext *cx, void *state, const IntersiteRecord *it) {
            if (it->time > 1) intersite_fail(cx, "too late");
            else (void)state, intersite_trace(cx, it->id ? it->id : it->event);
        }
        static const IntersiteTracer tracer = {.size = sizeof tracer, .name = "ids", .record = record};"#;
    let fields = ".tracers = &tracer, .tracer_count = 1";
    let scratch = Library::with_tables("spy", definitions, fields).beside(MODEL);
    let printed = scratch.exits(1, "run model.ron --plugin plugin.so --trace ids");
    assert_eq!(printed.stdout, "Dawn12");
    printed.complains(&["`spy`", "too late"]);
}
