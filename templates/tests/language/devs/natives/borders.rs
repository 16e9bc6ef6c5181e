//! What crosses between an atomic in Rust and the model: typed messages, and declared code.

use super::devs::{Atomic, Call, Declaration, Inbox, Input, Outbox, Output, Read, Result, World};
use super::devs::{label, message, saved};
use super::{GOT, network};

label!(Stage);
message!(
    struct Fruit {
        size: f64,
        is_ripe: bool,
        stage: Stage,
        seeds: f64,
    }
);

enum Mood {
    Idle,
    Busy,
}

saved!(
    enum Mood {
        Idle,
        Busy,
    }
);

/// Passes on each fruit at once, a little larger, then its stage, and whether it was ripe.
struct Grower {
    mood: Mood,
    held: Vec<Fruit>,
    stage: Stage,
}

saved!(Grower { mood, held, stage });

struct Ports {
    first: Read<Stage>,
    fruit: Input<Fruit>,
    stage_in: Input<Stage>,
    grown: Output<Fruit>,
    stage: Output<Stage>,
    ripe: Output<bool>,
}

impl Atomic for Grower {
    type Ports = Ports;

    fn declare(it: &mut Declaration<Self>) -> Ports {
        it.show(["latest"], |it| it.stage);
        Ports {
            first: it.generic("first", "Stage.flower"),
            fruit: it.input("fruit"),
            stage_in: it.input("stage"),
            grown: it.output("grown"),
            stage: it.output("stage"),
            ripe: it.output("ripe"),
        }
    }

    fn new(ports: &Ports, cx: &mut World) -> Result<Self> {
        Ok(Self { mood: Mood::Idle, held: Vec::new(), stage: cx.get(ports.first)? })
    }

    fn time_advance(&self) -> f64 {
        if matches!(self.mood, Mood::Busy) { 0.0 } else { f64::INFINITY }
    }

    fn output(&self, ports: &Ports, cx: &mut Outbox) -> Result {
        for &fruit in &self.held {
            cx.send(ports.grown, fruit)?;
            cx.send(ports.stage, fruit.stage)?;
            cx.send(ports.ripe, fruit.is_ripe)?;
        }
        Ok(())
    }

    fn internal(&mut self, _: &Ports, _: &mut World) -> Result {
        (self.mood, self.held) = (Mood::Idle, Vec::new());
        Ok(())
    }

    fn external(&mut self, ports: &Ports, _: f64, cx: &mut Inbox) -> Result {
        for fruit in cx.bag(ports.fruit) {
            self.stage = cx.bag(ports.stage_in).last().unwrap_or(self.stage);
            self.held.push(Fruit { size: fruit.size + 1.0, ..fruit });
        }
        self.mood = Mood::Busy;
        Ok(())
    }
}

#[test]
fn records_labels_and_booleans_cross_both_ways_and_each_receiver_has_its_own() {
    let tree = r#""Tree": (specific: { "wait": 1 }, outputs: { "fruit": Fruit, "stage": Stage },
        time_advance: "wait", internal: "wait = inf",
        output: "send(fruit, 7, Stage.bud, true, 1); send(fruit, 8, Stage.flower, false, 2); send(stage, Stage.seed)")"#;
    let fields = r#"labels: { "Stage": ["bud", "flower", "seed"] },
        messages: { "Fruit": (seeds: Number, stage: Stage, is_ripe: Bool, size: Number) },
        coupled: { "Top": (components: { "tree": "Tree", "grower": (template: "Grower", count: 2) },
            couplings: ["tree.fruit -> grower[i].fruit", "tree.stage -> grower[2].stage"]) },
        devs: (root: "Top"),
        monitors: { "grown": Log(port: "grower[2].grown"), "stage": Log(port: "grower[1].stage"),
            "ripe": Log(port: "grower[1].ripe"), "end": Sample(of: "Grower", values: { "latest": "latest" }) }"#;
    let outcome = network(tree, fields).with::<Grower>("Grower").run();
    assert_eq!(outcome.rows("grown"), "1 7 bud true 2, 1 8 flower false 3");
    assert_eq!(outcome.rows("stage"), "1 bud, 1 flower");
    assert_eq!(outcome.rows("ripe"), "1 true, 1 false");
    assert_eq!(outcome.rows("end"), "1 1 flower, 1 2 seed");
}

#[test]
fn a_label_set_that_the_model_lacks_is_refused() {
    let case = network("", r#"devs: (root: "Grower")"#).with::<Grower>("Grower");
    case.is_refused(&["Grower (the program)", "`Stage`"]);
}

/// On a message, culls deer, hires a pulse that reports how many are left, and leaves.
struct Manager {}

saved!(Manager {});

impl Atomic for Manager {
    type Ports = (Input<f64>, Read<f64>, Call<f64>, Read<f64>, Call<f64>, Call);

    fn declare(it: &mut Declaration<Self>) -> Self::Ports {
        (
            it.input("in"),
            it.required("quota"),
            it.code("repeat n { pick(Deer).remove() }", ["n"]),
            it.read("count(Deer)"),
            it.code("couple(spawn(Pulse, value: left).out, 'sink.in')", ["left"]),
            it.code("remove()", []),
        )
    }

    fn new(_: &Self::Ports, _: &mut World) -> Result<Self> {
        Ok(Self {})
    }

    fn external(&mut self, ports: &Self::Ports, _: f64, cx: &mut Inbox) -> Result {
        let &(_, quota, cull, herd, hire, leave) = ports;
        let quota = cx.get(quota)?;
        cx.call(cull, quota)?;
        let left = cx.get(herd)?;
        cx.call(hire, left)?;
        cx.call(leave, ())
    }
}

fn managed(manager: &str) -> crate::case::Case {
    let fields = format!(
        r#"entities: {{ "Deer": (initial: 10) }}, devs: (root: "Top"),
        coupled: {{ "Top": (couplings: ["pulse[i].out -> manager.in"], components: {{ "manager": {manager},
            "sink": "Sink", "pulse": (template: "Pulse", count: 2, set: {{ "when": "3 * i" }}) }}) }},
        monitors: {{ {GOT}, "end": Sample(values: {{ "managers": "count(Manager)" }}) }}"#
    );
    network("", &fields).with::<Manager>("Manager")
}

#[test]
fn a_transition_changes_entities_and_the_structure_through_declared_code() {
    let outcome = managed(r#"(template: "Manager", set: { "quota": 3 })"#).run();
    assert_eq!([outcome.rows("got"), outcome.rows("end")], ["4 1 1 7", "6 0"]);
}

#[test]
fn a_required_attribute_must_be_given_and_a_fault_in_declared_code_names_the_component() {
    managed(r#""§Manager""#).is_refused(&["needs a value for `quota`"]);
    managed(r#"(template: "Manager", set: { "quota": 0.5 })"#)
        .fails(&["whole number", "`Top.manager`"]);
}
