//! Whatever goes wrong in an atomic in Rust names the component by its path.

use super::devs::{Atomic, Call, Declaration, Inbox, Input, Outbox, Read, Result, World, saved};
use super::{network, root};
use crate::case::Case;

/// Does the wrong thing that its `trick` says.
struct Bad {
    wait: f64,
}

saved!(Bad { wait });

impl Atomic for Bad {
    type Ports = (Read<f64>, Call, Input<f64>);

    fn declare(it: &mut Declaration<Self>) -> Self::Ports {
        (it.generic("trick", 0), it.code("stop()", []), it.input("in"))
    }

    fn new(&(trick, stop, _): &Self::Ports, cx: &mut World) -> Result<Self> {
        let wait = match cx.get(trick)? as u8 {
            1 => -1.0,
            2 => return Err("no first state".into()),
            3 => cx.call(stop, ()).map(|()| 2.0)?,
            _ => 2.0,
        };
        Ok(Self { wait })
    }

    fn time_advance(&self) -> f64 {
        assert!(self.wait != 7.0, "no time advance");
        self.wait
    }

    fn output(&self, &(trick, stop, _): &Self::Ports, cx: &mut Outbox) -> Result {
        match cx.get(trick)? as u8 {
            4 => panic!("no output"),
            // The fault stands though its result is ignored.
            5 => cx.call(stop, ()).or(Ok(())),
            _ => Ok(()),
        }
    }

    fn internal(&mut self, &(trick, ..): &Self::Ports, cx: &mut World) -> Result {
        self.wait = match cx.get(trick)? as u8 {
            6 => -0.5,
            7 => 7.0,
            8 => f64::NAN,
            9 => cx.exponential(-1.0)?,
            10 => 0.0,
            _ => f64::INFINITY,
        };
        Ok(())
    }

    fn external(&mut self, _: &Self::Ports, _: f64, _: &mut Inbox) -> Result {
        Err("no messages, please".into())
    }
}

fn bad(trick: u8, couplings: &str) -> Case {
    let body = format!(
        r#"components: {{ "sink": "Sink", "pulse": "Pulse",
            "bad": (template: "Bad", count: 3, set: {{ "trick": "if i == 2 {{ {trick} }} else {{ 0 }}" }}) }},
        couplings: [{couplings}]"#
    );
    root("", &body).with::<Bad>("Bad")
}

#[test]
fn errors_panics_and_wrong_time_advances_name_the_component_the_function_and_the_time() {
    let cases: [(u8, &[&str]); 9] = [
        (1, &["a time advance cannot be negative", "-1", "first state", "at time 0"]),
        (2, &["the program failed: no first state", "at time 0"]),
        (3, &["only a transition can change the model", "`stop()`", "first state"]),
        (4, &["panicked", "no output", "the output of `Bad`", "at time 2"]),
        (5, &["only a transition can change the model", "the output of `Bad`"]),
        (6, &["a time advance cannot be negative", "-0.5", "internal transition", "at time 2"]),
        (7, &["panicked", "no time advance"]),
        (8, &["a time advance cannot be negative or NaN"]),
        (9, &["`exponential`", "-1"]),
    ];
    for (trick, words) in cases {
        bad(trick, "").fails(&[words, &["the component `Top.bad[2]`"]].concat());
    }
    let words = ["no messages, please", "external transition", "`Top.bad[3]`", "at time 1"];
    bad(0, r#""pulse.out -> bad[3].in""#).fails(&words);
}

#[test]
fn a_livelock_names_the_component() {
    let case = bad(10, "");
    let model = case.loaded();
    let program = model.compile(intersite_templates::Engine::Jit).unwrap();
    let report = case.replicate(&model, &program, 1).ending.unwrap_err();
    assert!(report.contains("a livelock") && report.contains("`Top.bad[2]`"), "{report}");
}

#[test]
fn nothing_else_can_give_a_value_to_what_it_shows() {
    let words = ["`Sink.total` shows a native state"];
    root("", r#"components: { "sink": (template: "Sink", set: { "total": 1 }) }"#)
        .is_refused(&words);
    root("", r#"components: { "sink": "Sink" }"#).set("Sink.total", "1").is_refused(&words);
    let fields = r#"coupled: { "Top": () }, devs: (root: "Top"), starts: ["Add"],
        events: { "Add": (at: 1, actions: { "add": "spawn(Sink, total: 1)" }) }"#;
    network("", fields).is_refused(&words);
}

#[test]
fn a_module_can_give_it_neither_code_nor_ports() {
    for (module, words) in [
        (r#"internal: "stop()""#, "no code can be added"),
        ("time_advance: 1", "no code can be added"),
        (r#"inputs: { "other": Number }"#, "no module can give it ports"),
    ] {
        let fields = format!(r#"modules: {{ "More": Atomic({module}) }}, devs: (root: "Sink")"#);
        let mut case = network("", &fields);
        case.options.modules.push(("Sink".into(), "More".into()));
        case.is_refused(&[words]);
    }
}

#[test]
fn the_models_own_atomic_comes_first_and_a_warning_says_so() {
    network(r#""§Sink": ()"#, r#"devs: (root: "Sink")"#).warns(&["`Sink`", "the program"]);
}
