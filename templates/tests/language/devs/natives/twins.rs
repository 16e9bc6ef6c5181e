//! The rules of DEVS hold for atomics in Rust, which give the tables of their twins in RON.

use intersite_templates::Engine;

use super::super::devstone::{counts, expected};
use super::benchmarks::{Hopper, Seeder, Stone};
use super::devs::{Atomic, Declaration, Inbox, Input, Outbox, Output, Result, World, saved};
use super::{GOT, network, root};
use crate::case::{Case, has_mean};

const DEVSTONE: &str = include_str!("../../../../../benches/models/devstone.ron");
const HOPPERS: &str = include_str!("../../../../../benches/models/hoppers.ron");

fn without_atomics(model: &str) -> Case {
    let [from, to] = ["    atomics: {", "    coupled: {"].map(|it| model.find(it).unwrap());
    Case::new(&[&model[..from], &model[to..]].concat())
}

#[test]
fn the_counts_of_devstone_match_the_formulas() {
    for family in ["LI", "HI", "HO", "HOmod"] {
        for (width, depth) in [(1, 1), (1, 4), (2, 2), (5, 1), (3, 7), (7, 3), (10, 10)] {
            let case = without_atomics(DEVSTONE).with::<Seeder>("Seeder").with::<Stone>("Stone");
            let case = case.set("family", family).set("width", &width.to_string());
            let engine = if width + depth == 10 { Engine::Interpreter } else { Engine::Jit };
            let found = counts(case.set("depth", &depth.to_string()), engine);
            assert_eq!(found, expected(family, width, depth), "{family} {width} by {depth}");
        }
    }
}

#[test]
fn atomics_that_draw_give_the_tables_of_their_twins_in_both_formalisms() {
    for formalism in ["Parallel", "Classic"] {
        let model = HOPPERS.replace(r#""Ring")"#, &format!(r#""Ring", formalism: {formalism})"#));
        let native = without_atomics(&model).with::<Hopper>("Hopper").set("n", "300").run();
        assert_eq!(native, Case::new(&model).set("n", "300").run());
        has_mean(&native.table("counts").numbers("received"), 3000.0, 3000.0, "the messages");
    }
}

/// `log` gains a digit for each transition: 1 if internal, 2 if external, 3 if its own confluent.
struct Ticker<const HAS_OWN: bool> {
    log: f64,
    wait: f64,
    spans: f64,
}

saved!(Ticker<false> { log, wait, spans });
saved!(Ticker<true> { log, wait, spans });

macro_rules! ticker {
    ($has_own:literal, $($confluent:tt)*) => {
        impl Atomic for Ticker<$has_own> {
            type Ports = (Input<f64>, Output<f64>);

            fn declare(it: &mut Declaration<Self>) -> Self::Ports {
                it.show(["log", "spans"], |it| (it.log, it.spans));
                (it.input("in"), it.output("out"))
            }

            fn new(_: &Self::Ports, _: &mut World) -> Result<Self> {
                Ok(Self { log: 0.0, wait: 2.0, spans: 0.0 })
            }

            fn time_advance(&self) -> f64 {
                self.wait
            }

            fn output(&self, ports: &Self::Ports, cx: &mut Outbox) -> Result {
                cx.send(ports.1, self.log + cx.time() / 8.0)
            }

            fn internal(&mut self, _: &Self::Ports, _: &mut World) -> Result {
                (self.log, self.wait) = (10.0 * self.log + 1.0, 2.0);
                Ok(())
            }

            fn external(&mut self, _: &Self::Ports, elapsed: f64, _: &mut Inbox) -> Result {
                (self.log, self.wait) = (10.0 * self.log + 2.0, self.wait - elapsed);
                self.spans += elapsed;
                Ok(())
            }

            $($confluent)*
        }
    };
}

ticker!(false,);
ticker! {
    true,
    fn confluent(&mut self, _: &Self::Ports, elapsed: f64, _: &mut Inbox) -> Result {
        (self.log, self.wait, self.spans) = (10.0 * self.log + 3.0, 2.0, self.spans + elapsed);
        Ok(())
    }
}

/// Messages come at 1, 2 and 6. Gives the ticker's last state, and what it has sent.
fn collisions<A: Atomic>(formalism: &str, select: &str) -> [String; 2] {
    let fields = format!(
        r#"coupled: {{ "Top": (
            components: {{ "ticker": "Ticker", "pulse": (template: "Pulse", count: 3, set: {{ "when": "[1, 2, 6][i]" }}) }},
            couplings: ["pulse[i].out -> ticker.in"], select: [{select}],
        ) }},
        devs: (root: "Top", formalism: {formalism}), run: (until: 6),
        monitors: {{ "end": Sample(of: "Ticker", values: {{ "log": "log", "spans": "spans" }}), "sent": Log(port: "ticker.out") }}"#
    );
    let outcome = network("", &fields).with::<A>("Ticker").run();
    [outcome.rows("end"), outcome.rows("sent")]
}

#[test]
fn its_own_confluent_function_is_called_on_every_collision_and_output_comes_before_it() {
    assert_eq!(
        collisions::<Ticker<true>>("Parallel", ""),
        ["6 1 2313 4", "2 2.25, 4 23.5, 6 231.75"]
    );
}

#[test]
fn the_default_confluence_is_internal_then_external_with_no_time_elapsed() {
    assert_eq!(collisions::<Ticker<false>>("Parallel", "")[0], "6 1 212112 1");
}

#[test]
fn select_decides_a_classic_tie() {
    assert_eq!(collisions::<Ticker<true>>("Classic", "")[0], "6 1 212112 1");
    assert_eq!(collisions::<Ticker<true>>("Classic", r#""pulse", "ticker""#)[0], "6 1 221121 4");
}

const QUEUE: &str = r#"components: { "sink": "Sink", "relay": (template: "Relay", set: { "delay": 2 }),
        "pulse": (template: "Pulse", count: 3, set: { "when": "i / 2", "value": "10 * i" }) },
    couplings: ["pulse[i].out -> relay.in", "relay.out -> sink.in"]"#;

#[test]
fn what_it_shows_is_followed_by_monitors_conditions_and_kept_sums() {
    let fields = |more: &str| {
        format!(r#"coupled: {{ "Top": ({QUEUE}) }}, devs: (root: "Top"), run: (until: 8), {more}"#)
    };
    let sample = r#"monitors: { "seen": Sample(every: 2, of: "Relay", values: { "n": "load", "b": "is_busy", "left": "left" }) }"#;
    let seen = network("", &fields(sample)).run().rows("seen");
    assert_eq!(seen, "0 1 0 false inf, 2 1 3 true 1, 4 1 2 true 2, 6 1 1 true 2, 8 1 0 false inf");
    let log =
        r#"monitors: { "steps": Log(on: "Relay", values: { "change": "load - old(load)" }) }"#;
    let changes = network("", &fields(log)).run();
    assert_eq!(changes.table("steps").column("change").join(" "), "1 1 1 -1 -1 -1");
    let watch = r#"starts: ["Full"], events: { "Full": (when: "sum(Relay, r => r.load) >= 3") },
        monitors: { "full": Log(on: "Full") }"#;
    let mut case = network("", &fields(watch));
    case.options.verify = true;
    assert_eq!(case.run().rows("full"), "1.5");
}

#[test]
fn options_reach_its_generic_attributes_and_set_has_the_last_word() {
    let body = r#"components: { "sink": "Sink", "a": "Pulse", "b": (template: "Pulse", set: { "when": 3 }) },
        couplings: ["a.out -> sink.in", "b.out -> sink.in"]"#;
    let case = root("", body).set("Pulse.when", "2").set("Pulse.value", "20");
    assert_eq!(case.run().rows("got"), "2 1 1 20, 3 1 1 20");
}

#[test]
fn a_component_in_a_reused_record_starts_with_a_state_of_its_own() {
    let fields = format!(
        r#"coupled: {{ "Top": (components: {{ "sink": "Sink" }}) }}, devs: (root: "Top"),
        starts: ["Renew"], run: (until: 4.75), monitors: {{ {GOT} }},
        events: {{ "Renew": (every: 1, first: 1, actions: {{ "renew": "
            for r in Relay {{ r.remove() }};
            let r = spawn(Relay, delay: 0.75); couple(r.out, 'sink.in'); send(r.in, time); send(r.in, 100)" }}) }}"#
    );
    assert_eq!(network("", &fields).run().table("got").column("total").join(" "), "1 2 3 4");
}

#[test]
fn its_state_survives_being_saved_and_restored() {
    let queue = root("", QUEUE);
    assert_eq!(queue.run().rows("got"), "2.5 1 1 10, 4.5 1 1 20, 6.5 1 1 30");
    assert_eq!(queue.cut_at(&[0.0, 1.0, 2.5, 5.0]), queue.run());
    let ring = without_atomics(HOPPERS).with::<Hopper>("Hopper").set("n", "50");
    assert_eq!(ring.cut_at(&[0.5, 3.0, 9.0]), ring.run());
}

#[test]
fn a_component_that_was_saved_in_ron_does_not_go_on_in_rust() {
    let saved = Case::new(HOPPERS).set("n", "5").saved_at(1.0, 1);
    let native = without_atomics(HOPPERS).with::<Hopper>("Hopper").set("n", "5");
    let report = native.goes_on_from(&saved).and_then(|it| it.0.ending).unwrap_err();
    assert!(report.contains("no state from the program was saved"), "{report}");
}

/// So many that the kernel fetches them ahead.
#[test]
fn five_thousand_atomics_with_random_delays_send_at_their_rate() {
    let mut case = without_atomics(HOPPERS).with::<Hopper>("Hopper").set("n", "5000");
    case.options.until = Some(2.0);
    let outcome = case.run();
    has_mean(&outcome.table("counts").numbers("sent"), 1e4, 1e4, "the messages");
    assert_eq!(outcome.table("counts").column("sent"), outcome.table("counts").column("received"));
}
