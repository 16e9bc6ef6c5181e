//! Plugins' private data in a checkpoint.

use super::build::Library;
use crate::checkpoints::assert_same_results;

/// Each bird counts its firings in private data, and the model logs the count.
const MODEL: &str = r#"Model(
    plugins: ["memory"],
    entities: { "Bird": (initial: 5, specific: { "seen": 0 }, starts: ["Look", "Renew"]) },
    events: {
        "Look": (on: "Bird", rate: 3),
        "Renew": (on: "Bird", rate: 0.5, actions: { "renew": "remove(); spawn(Bird)" }),
    },
    monitors: { "looks": Log(on: "Look", values: { "seen": "seen" }) },
    run: (until: 6, seed: 1),
)"#;

/// `fields` are those of its data's table. Its saved form is longer than the room first offered.
fn counter(fields: &str) -> Library {
    let definitions = format!(
        r#"size_t save(IntersiteContext *cx, const void *data, void *saved, size_t room) {{
            if (room >= 1000) memcpy((char *)saved + 992, data, 8);
            return (void)cx, 1000;
        }}
        void restore(IntersiteContext *cx, void *data, const void *saved, size_t length) {{
            (void)cx, memcpy(data, (const char *)saved + length - 8, 8);
        }}
        static IntersiteValue count(IntersiteContext *cx, const void *user) {{
            double *seen = intersite_data(cx, 0);
            if (seen) intersite_write_number(cx, 0, ++*seen);
            return (void)user, 0;
        }}
        static const IntersiteUse use = INTERSITE_WRITE("seen", INTERSITE_NUMBER);
        static const IntersiteRoutine atom = {{.size = sizeof atom, .name = "count", .target = "Look",
            .run = count, .uses = &use, .use_count = 1, .flags = INTERSITE_KEEPS_DATA}};
        static const IntersiteData data =
            {{.size = sizeof data, .name = "seen", .bytes = 8, .alignment = 8, {fields}}};"#
    );
    let fields = ".atoms = &atom, .atom_count = 1, .data = &data, .data_count = 1";
    Library::with_tables("memory", &definitions, fields)
}

#[test]
fn private_data_is_saved_as_plain_bytes_or_by_its_plugin_and_the_plugin_is_asked_for_again() {
    for fields in [".flags = INTERSITE_PLAIN", ".save = save, .restore = restore"] {
        let scratch = counter(fields).beside(MODEL);
        let looks = scratch.run("whole", "--plugin plugin.so --checkpoint-at 3").table("looks");
        assert!(looks.numbers("seen").contains(&5.0));
        scratch.exits(2, "resume whole --out again").complains(&["`memory`", "--plugin"]);
        scratch.exits(0, "resume whole --out again --plugin plugin.so");
        assert_same_results(&scratch, ["whole", "again"]);
    }
}

#[test]
fn private_data_that_cannot_be_saved_is_never_left_out_of_a_checkpoint() {
    let scratch = counter("").beside(MODEL);
    let printed = scratch.exits(1, "run model.ron --out out --plugin plugin.so --checkpoint-at 3");
    printed.complains(&["`memory`", "`seen`", "INTERSITE_PLAIN"]);
    assert!(!scratch.path("out/checkpoints").exists());
}

#[test]
fn a_plugin_that_the_model_does_not_list_is_asked_for_again_and_another_build_is_warned_of() {
    let scratch =
        counter(".flags = INTERSITE_PLAIN").beside(&MODEL.replace(r#"plugins: ["memory"],"#, ""));
    scratch.write("other.so", counter(r#".flags = INTERSITE_PLAIN, .doc = "Built again""#));
    scratch.run("whole", "--plugin plugin.so --checkpoint-at 3");
    scratch.given("run 1\nlog log", 0, "steer model.ron --plugin plugin.so");
    for command in ["resume whole --out again --force", "steer whole", "steer log"] {
        scratch.exits(2, command).complains(&["`memory`", "--plugin"]);
        assert!(
            !scratch.exits(0, &format!("{command} --plugin plugin.so")).stderr.contains("warning")
        );
        scratch
            .exits(0, &format!("{command} --plugin other.so"))
            .complains(&["another build of `memory`"]);
    }
}

#[test]
fn labels_cannot_be_moved_under_private_data() {
    let with = |labels: &str| {
        MODEL.replace("entities:", &format!(r#"labels: {{ "Mood": [{labels}] }}, entities:"#))
    };
    let scratch = counter(".flags = INTERSITE_PLAIN").beside(&with(r#""calm", "wary""#));
    scratch.write("longer.ron", with(r#""calm", "wary", "bold""#));
    scratch.write("turned.ron", with(r#""wary", "calm""#));
    let steer = "steer model.ron --plugin plugin.so";
    scratch.given("run 2\nreload longer.ron", 0, steer);
    scratch.given("run 2\nreload turned.ron", 2, steer).complains(&["labels of `Mood` have moved"]);
}
