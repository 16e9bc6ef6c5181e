//! Random hierarchies give the same trace as the abstract simulator, step for step.

use intersite_core::random::Stream;
use intersite_templates::Engine;

use super::abstract_simulator::{Atomic, Bag, Coupling, End, Model, Processor};
use crate::case::model;

const UNTIL: f64 = 8.0;
/// Halves add up exactly, so ties abound.
const ADVANCES: [f64; 7] = [0.0, 1.0, 0.5, f64::INFINITY, 0.0, 2.0, 1.5];

/// A state machine that mixes all that happens to it into `s`. Its advance is 0 only while it has
/// `fuel`, so that time goes on. `Own` has a confluent function of its own. `note` stands for the
/// code that records a call.
const ATOMICS: &str = r#"
    state: { "turns": 0 },
    prototypes: { "Machine": Atomic(
        generic: { "name": 0, "spent": 0 },
        specific: { "s": 0, "fuel": 0, "turn": 0, "calls": 0 },
        derived: { "wish": "[0, 1, 0.5, inf, 0, 2, 1.5][s % 7 + 1]" },
        inputs: { "a": Number, "b": Number },
        outputs: { "x": Number, "y": Number },
        elapsed: "spent",
        time_advance: "if wish == 0 && fuel <= 0 { 2.5 } else { wish }",
        output: "repeat s % 3 { send(x, s) } if s % 2 == 0 { send(y, s + name) }",
        internal: "s = (5 * s + 1) % 1009; fuel -= 1; note(1)",
        external: "s = (3 * s + 2 * elapsed + digest(a) + 7 * digest(b)) % 1009; note(2)",
    ) },
    atomics: {
        "Plain": (prototype: "Machine"),
        "Own": (prototype: "Machine", confluent: "s = (s + 4 * elapsed + 11 * digest(a) + digest(b)) % 1009; fuel -= 1; note(3)"),
    },
    functions: { "digest(bag)": "sum(bag, m => m * m + 1)" },"#;

#[derive(Clone)]
struct Machine {
    name: f64,
    spent: f64,
    s: f64,
    fuel: f64,
    is_own: bool,
    /// A digit for each of its latest calls.
    calls: f64,
}

fn digest(bag: &Bag, port: usize) -> f64 {
    bag.iter().filter(|it| it.0 == port).map(|it| it.1 * it.1 + 1.0).sum()
}

impl Machine {
    fn enter(&mut self, s: f64, call: f64) {
        (self.s, self.calls) = (s % 1009.0, (10.0 * self.calls + call) % 1000.0);
    }
}

impl Atomic for Machine {
    fn elapsed(&self) -> f64 {
        self.spent
    }

    fn time_advance(&self) -> f64 {
        let wish = ADVANCES[self.s as usize % 7];
        if wish == 0.0 && self.fuel <= 0.0 { 2.5 } else { wish }
    }

    fn output(&self) -> Bag {
        let even = (self.s % 2.0 == 0.0).then_some((1, self.s + self.name));
        std::iter::repeat_n((0, self.s), self.s as usize % 3).chain(even).collect()
    }

    fn internal(&mut self) {
        self.fuel -= 1.0;
        self.enter(5.0 * self.s + 1.0, 1.0);
    }

    fn external(&mut self, elapsed: f64, bag: &Bag) {
        self.enter(3.0 * self.s + 2.0 * elapsed + digest(bag, 0) + 7.0 * digest(bag, 1), 2.0);
    }

    fn confluent(&mut self, elapsed: f64, bag: &Bag) {
        if self.is_own {
            self.fuel -= 1.0;
            self.enter(self.s + 4.0 * elapsed + 11.0 * digest(bag, 0) + digest(bag, 1), 3.0);
        } else {
            self.internal();
            self.external(0.0, bag);
        }
    }
}

/// Makes each model twice: as text, and for the abstract simulator.
struct Generator {
    stream: Stream,
    atomics: u32,
    coupled: Vec<String>,
}

impl Generator {
    fn below(&mut self, end: usize) -> usize {
        self.stream.below(end as u32) as usize
    }

    fn atomic(&mut self) -> (String, Processor<Machine>) {
        self.atomics += 1;
        let (name, s, fuel) = (self.atomics.into(), self.below(1009) as f64, self.below(8) as f64);
        let is_own = self.below(2) == 0;
        let mut machine = Machine { name, spent: 0.0, s, fuel, is_own, calls: 0.0 };
        machine.spent = machine.time_advance().min(self.below(3) as f64 / 2.0);
        let (template, spent) = (if is_own { "Own" } else { "Plain" }, machine.spent);
        let set = format!(r#""name": {name}, "s": {s}, "fuel": {fuel}, "spent": {spent}"#);
        (
            format!(r#"(template: "{template}", set: {{ {set} }})"#),
            Processor::new(Model::Atomic(machine)),
        )
    }

    fn coupling(&mut self, children: usize) -> Option<(String, Coupling)> {
        let [from, to]: [End; 2] =
            [(); 2].map(|()| (self.below(children + 1).checked_sub(1), self.below(2)));
        (from.0 != to.0).then_some(())?;
        let [source, target] = [(from, false), (to, true)].map(|((child, port), is_target)| {
            let port = if is_target == child.is_some() { ["a", "b"] } else { ["x", "y"] }[port];
            child.map_or(port.into(), |child| format!("c{child}.{port}"))
        });
        let plain = format!(r#""{source} -> {target}""#);
        if self.below(3) > 0 {
            return Some((plain, Coupling { from, to, transfer: Box::new(|value| value) }));
        }
        let (times, plus) = (self.below(9) as f64, self.below(50) as f64);
        let text = format!(r#"(coupling: {plain}, transfer: "({times} * value + {plus}) % 101")"#);
        let transfer = Box::new(move |value| (times * value + plus) % 101.0);
        Some((text, Coupling { from, to, transfer }))
    }

    fn coupled(&mut self, depth: usize) -> (String, Processor<Machine>) {
        let (mut components, mut children) = (String::new(), Vec::new());
        for at in 0..1 + self.below(4) {
            let (text, child) =
                if self.below(5) < depth { self.coupled(depth - 1) } else { self.atomic() };
            components += &format!(r#""c{at}": {text}, "#);
            children.push(child);
        }
        let count = children.len();
        let (texts, couplings): (Vec<_>, _) =
            (0..3 * count + 4).filter_map(|_| self.coupling(count)).unzip();
        // Some are named in `select`, and the others follow in written order.
        let mut rest: Vec<_> = (0..count).collect();
        let named: Vec<_> =
            (0..self.below(count + 1)).map(|_| rest.remove(self.below(rest.len()))).collect();
        let select: Vec<_> = named.iter().map(|at| format!("c{at}")).collect();
        let name = format!(r#""Box{}""#, self.coupled.len());
        self.coupled.push(format!(
            r#"{name}: (inputs: {{ "a": Number, "b": Number }}, outputs: {{ "x": Number, "y": Number }},
            components: {{ {components} }}, couplings: [{}], select: {select:?})"#,
            texts.join(", ")
        ));
        (
            name,
            Processor::new(Model::Coupled { children, couplings, select: [named, rest].concat() }),
        )
    }
}

/// The time, and for each transition the name, the state and the calls, in order of name.
type Step = (f64, Vec<[f64; 3]>);

/// The root coordinator. A message reaches the root's port `a` at each of `times`.
fn simulate(
    mut root: Processor<Machine>,
    is_classic: bool,
    times: &[f64],
) -> (Vec<Step>, Vec<[f64; 2]>) {
    let (mut steps, mut sent, mut times) =
        (Vec::new(), Vec::new(), times.iter().copied().peekable());
    while let time = times.peek().map_or(root.next, |&it| root.next.min(it))
        && time <= UNTIL
    {
        let bag: Bag = times.next_if_eq(&time).map(|time| (0, 2.0 * time)).into_iter().collect();
        let mut seen = Vec::new();
        let witness = &mut |it: &Machine| seen.push([it.name, it.s, it.calls]);
        let output = match (is_classic, bag.is_empty()) {
            (false, _) => (root.collect(time), root.transit(time, &bag, witness)).0,
            (true, true) => root.fire(time, witness),
            (true, false) => (Bag::new(), root.receive(time, &bag, witness)).0,
        };
        sent.extend(output.iter().filter(|it| it.0 == 0).map(|it| [time, it.1]));
        seen.sort_by(|a, b| a[0].total_cmp(&b[0]));
        steps.push((time, seen));
    }
    (steps, sent)
}

/// Gives the steps, once they have been compared.
fn compare(seed: u64, is_classic: bool) -> Vec<Step> {
    let mut generator = Generator { stream: Stream::new(seed, 1), atomics: 0, coupled: Vec::new() };
    let (name, root) = generator.coupled(3);
    let (first, every) = (generator.below(4) as f64 / 2.0, 1.5 + generator.below(4) as f64 / 2.0);
    let times: Vec<_> =
        (0..).map(|k| first + f64::from(k) * every).take_while(|&it| it <= UNTIL).collect();
    let (steps, mut sent) = simulate(root, is_classic, &times);

    let note = |call| format!("calls = (10 * calls + {call}) % 1000; turns += 1; turn = turns");
    let atomics = (1..=3)
        .fold(ATOMICS.into(), |text: String, it| text.replace(&format!("note({it})"), &note(it)));
    let values = r#"values: { "turn": "turn", "name": "name", "s": "s", "calls": "calls" }"#;
    let text = format!(
        r#"{atomics} coupled: {{ {} }}, devs: (root: {name}, formalism: {}),
        starts: ["Feed"], run: (until: {UNTIL}),
        events: {{ "Feed": (first: {first}, every: {every}, priority: -1, actions: {{ "feed": "send(a, 2 * time)" }}) }},
        monitors: {{ "plain": Log(on: "Plain", {values}), "own": Log(on: "Own", {values}), "sent": Log(port: "x") }}"#,
        generator.coupled.join(",\n"),
        if is_classic { "Classic" } else { "Parallel" },
    );
    let case = model(&text);
    let (loaded, engine) =
        (case.loaded(), if seed.is_multiple_of(10) { Engine::Jit } else { Engine::Interpreter });
    let outcome = case.replicate(&loaded, &loaded.compile(engine).unwrap(), 1);
    assert!(outcome.ending.is_ok(), "{text}\n{:?}", outcome.ending);

    let rows = |table: &str| {
        let rows = outcome.table(table).rows.iter();
        rows.map(|row| row[1..].iter().map(|cell| cell.parse().unwrap()).collect::<Vec<f64>>())
    };
    let mut found: Vec<_> = rows("plain").chain(rows("own")).collect();
    found.sort_by(|a, b| a[2].total_cmp(&b[2]));
    let found: Vec<_> = found.iter().map(|row| (row[0], [row[3], row[4], row[5]])).collect();
    let expected: Vec<_> =
        steps.iter().flat_map(|(time, seen)| seen.iter().map(|&it| (*time, it))).collect();
    assert_eq!(found, expected, "{text}");
    assert_eq!(outcome.events as usize, steps.len() + times.len(), "{text}");
    let mut found: Vec<_> = rows("sent").map(|row| [row[0], row[1]]).collect();
    for all in [&mut found, &mut sent] {
        all.sort_by(|a, b| a.partial_cmp(b).unwrap());
    }
    assert_eq!(found, sent, "{text}");
    steps
}

/// How many steps there were, how many shared their instant with the one before, and how many
/// transitions were an atomic's own confluent one.
fn compare_many(is_classic: bool) -> [usize; 3] {
    let steps: Vec<_> = (0..200).flat_map(|seed| compare(seed, is_classic)).collect();
    let at_once = steps.windows(2).filter(|pair| pair[0].0 == pair[1].0).count();
    let confluent = steps.iter().flat_map(|step| &step.1).filter(|it| it[2] % 10.0 == 3.0).count();
    [steps.len(), at_once, confluent]
}

#[test]
fn parallel_models_give_the_trace_of_the_abstract_simulator() {
    let [steps, at_once, confluent] = compare_many(false);
    assert!(steps > 3000 && at_once > 1000 && confluent > 300, "{steps} {at_once} {confluent}");
}

#[test]
fn classic_models_give_the_trace_of_the_abstract_simulator() {
    let [steps, at_once, confluent] = compare_many(true);
    assert!(steps > 3000 && at_once > 1000 && confluent == 0, "{steps} {at_once} {confluent}");
}
