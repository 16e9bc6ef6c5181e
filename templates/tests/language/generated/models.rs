//! Generated models, in which everything that is kept up to date is compared with a recount.
//!
//! They cannot fail: rates are never negative and references are tested. Stored numbers are small
//! and whole, and conditions use only exact arithmetic, so that rounding decides nothing.

use super::{Dice, seeds};
use crate::case::model;

/// Each with its parent, and the template that its attribute `r` refers to.
const TEMPLATES: [(&str, usize, usize); 6] = [
    ("Model", 0, 3),
    ("Region", 0, 2),
    ("Patch", 1, 3),
    ("Animal", 2, 3),
    ("Plant", 2, 5),
    ("Site", 0, 1),
];
const FIRINGS: usize = 300;

/// Code that gives an entity, and its template.
type Entity = (String, usize);

fn contains(outer: usize, inner: usize) -> bool {
    inner != 0 && (TEMPLATES[inner].1 == outer || contains(outer, TEMPLATES[inner].1))
}

fn member((entity, template): &Entity, name: &str) -> String {
    if *template == 0 { format!("model_{name}") } else { format!("{entity}.{name}") }
}

struct Writer {
    dice: Dice,
    names: usize,
    /// How many more aggregates may be nested.
    loops: usize,
    /// By template: whether its entities may come and go.
    is_open: [bool; 6],
    /// Each event's template.
    events: Vec<usize>,
}

impl Writer {
    fn variable(&mut self, template: usize) -> Entity {
        self.names += 1;
        (format!("e{}", self.names), template)
    }

    fn entity(&mut self, scope: &[Entity]) -> Entity {
        let mut entity = self.dice.pick(scope);
        while entity.1 != 0 && self.dice.one_in(3) {
            entity = (format!("{}.parent", entity.0), TEMPLATES[entity.1].1);
        }
        entity
    }

    /// What stands before an aggregate's name, and a variable for what it goes through.
    fn domain(&mut self, scope: &[Entity]) -> (String, Entity) {
        let (outer, template) = (self.entity(scope), 1 + self.dice.below(5));
        let inner: Vec<_> = (1..6).filter(|&inner| contains(outer.1, inner)).collect();
        if outer.1 == 0 || inner.is_empty() || self.dice.one_in(4) {
            return (String::new(), self.variable(template));
        }
        let template = self.dice.pick(&inner);
        (format!("{}.", outer.0), self.variable(template))
    }

    fn term(
        &mut self,
        scope: &[Entity],
        each: &Entity,
        write: impl Fn(&mut Self, &[Entity]) -> String,
    ) -> String {
        let outer = if self.dice.one_in(2) { scope } else { &[] };
        self.loops -= 1;
        let term = write(self, &[outer, std::slice::from_ref(each)].concat());
        self.loops += 1;
        term
    }

    fn aggregate(&mut self, scope: &[Entity], depth: usize, is_exact: bool) -> String {
        let (within, each) = self.domain(scope);
        let (variable, template) = (&each.0, TEMPLATES[each.1].0);
        let name = self
            .dice
            .pick(&["count", "count", "sum", "sum", "max", "mean"][..6 - usize::from(is_exact)]);
        let term = self.term(scope, &each, |writer, scope| match name {
            "count" => writer.condition(scope, depth),
            _ => writer.number(scope, depth, is_exact),
        });
        let call = format!("{within}{name}({template}, {variable} => {term})");
        match name {
            "count" | "sum" => call,
            _ => format!("if {within}count({template}) > 0 {{ {call} }} else {{ 0 }}"),
        }
    }

    /// A sum like connectivity: a source's strength, times a weight between it and the receiver.
    fn connectivity(&mut self, scope: &[Entity], is_exact: bool) -> String {
        let (receiver, any) = (self.entity(scope), 1 + self.dice.below(5));
        let template = if receiver.1 != 0 && self.dice.one_in(2) { receiver.1 } else { any };
        let source = self.variable(template);
        let gap = format!("abs({} - {})", member(&receiver, "s"), member(&source, "s"));
        let weight = if is_exact { gap } else { format!("exp(-{gap})") };
        self.loops -= 1;
        let holds = self.condition(std::slice::from_ref(&source), 0);
        let [strength, own] =
            [&source, &receiver].map(|it| self.number(std::slice::from_ref(it), 0, is_exact));
        self.loops += 1;
        let term = match self.dice.below(3) {
            0 => format!("if {holds} {{ {weight} }} else {{ 0 }}"),
            1 => format!("{strength} * {weight}"),
            _ => format!("if {holds} {{ {own} * {weight} * {strength} }} else {{ 0 }}"),
        };
        let are_siblings = receiver.1 != 0 && TEMPLATES[receiver.1].1 == TEMPLATES[template].1;
        let within = if are_siblings && !self.dice.one_in(3) {
            format!("{}.parent.", receiver.0)
        } else {
            String::new()
        };
        format!("{within}sum({}, {} => {term})", TEMPLATES[template].0, source.0)
    }

    /// Never negative.
    fn number(&mut self, scope: &[Entity], depth: usize, is_exact: bool) -> String {
        let (entity, inner) = (self.entity(scope), depth.saturating_sub(1));
        let part = |writer: &mut Self| writer.number(scope, inner, is_exact);
        match if depth == 0 { self.dice.below(9) } else { 7 + self.dice.below(16) } {
            0 => self.dice.below(4).to_string(),
            1 => member(&entity, "s"),
            2 => member(&entity, "g"),
            3 => format!("({} + 2)", member(&entity, "w")),
            4 => format!("{}({})", self.dice.pick(&["len", "sum"]), member(&entity, "xs")),
            5 => {
                let (within, each) = self.domain(scope);
                format!("{within}count({})", TEMPLATES[each.1].0)
            }
            8 | 9 => format!("({} + {})", part(self), part(self)),
            10 | 11 => format!("{} * {}", part(self), part(self)),
            12 if !is_exact => format!("{} / (1 + {})", part(self), part(self)),
            13 => format!(
                "max(0, {} * ({} - {}))",
                part(self),
                self.number(scope, inner, true),
                self.number(scope, inner, true)
            ),
            14 => format!("if {} {{ {} }} else {{ 0 }}", self.condition(scope, inner), part(self)),
            15 => format!(
                "if {} {{ {} }} else {{ {} }}",
                self.condition(scope, inner),
                part(self),
                part(self)
            ),
            16 => {
                let other = (member(&entity, "r"), TEMPLATES[entity.1].2);
                let value =
                    self.number(&[scope, std::slice::from_ref(&other)].concat(), inner, is_exact);
                format!("if alive({}) {{ {value} }} else {{ 1 }}", other.0)
            }
            17 if entity.1 != 0 => {
                let alias = self.variable(entity.1);
                let value =
                    self.number(&[scope, std::slice::from_ref(&alias)].concat(), inner, is_exact);
                format!("{{ let {} = {}; {value} }}", alias.0, entity.0)
            }
            18..=20 if self.loops > 0 => self.aggregate(scope, inner, is_exact),
            21 | 22 if self.loops > 0 => self.connectivity(scope, is_exact),
            _ => member(&entity, "v"),
        }
    }

    fn condition(&mut self, scope: &[Entity], depth: usize) -> String {
        let (entity, inner) = (self.entity(scope), depth.saturating_sub(1));
        match self.dice.below(if depth == 0 { 4 } else { 10 }) {
            0 => member(&entity, "b"),
            1 => format!("alive({})", member(&entity, "r")),
            2 => {
                let other = self.entity(scope);
                let is_comparable = other.1 == entity.1 && other.1 != 0;
                if is_comparable {
                    format!("{} != {}", entity.0, other.0)
                } else {
                    member(&other, "b")
                }
            }
            4 => format!("(!{})", self.condition(scope, inner)),
            5 | 6 => {
                let sign = self.dice.pick(&["&&", "||"]);
                format!(
                    "({} {sign} {})",
                    self.condition(scope, inner),
                    self.condition(scope, inner)
                )
            }
            7 => format!("({}) % 2 == 1", self.number(scope, depth, true)),
            _ => format!("{} > {}", self.number(scope, depth, true), self.number(scope, 0, true)),
        }
    }

    /// Counts a mismatch if an aggregate differs from a loop over the same terms.
    fn probe(&mut self, scope: &[Entity]) -> String {
        let (within, each) = self.domain(scope);
        let term = self.term(scope, &each, |writer, scope| writer.number(scope, 1, true));
        let (e, template) = (each.0, TEMPLATES[each.1].0);
        format!(
            "let total = 0; for {e} in {within}{template} {{ total += {term} }};
            if total != {within}sum({template}, {e} => {term}) {{ mismatches += 1 }};
            let {e} = {within}pick({template}, {e} => {term});
            if (if {e} == none {{ total > 0 }} else {{ {term} == 0 }}) {{ mismatches += 1 }}"
        )
    }

    /// Removes nothing.
    fn statement(&mut self, scope: &[Entity], depth: usize) -> String {
        let (entity, template) = (self.entity(scope), 1 + self.dice.below(5));
        let (name, parent, _) = TEMPLATES[template];
        let (event, value) = (self.dice.below(self.events.len()), self.number(scope, 1, true));
        let (e, xs) = (self.variable(template), member(&entity, "xs"));
        match self.dice.below(if depth == 0 { 12 } else { 15 }) {
            0 => format!("{} = ({value}) % 5 - 2", member(&entity, "w")),
            1 => format!("{0} = !{0}", member(&entity, "b")),
            2 => format!("{} = ({value}) % 3", member(&entity, "g")),
            3 => format!("{} = pick({})", member(&entity, "r"), TEMPLATES[TEMPLATES[entity.1].2].0),
            4 => {
                format!("if len({xs}) > 2 {{ {xs}[2] = {xs}.pop_last() }} else {{ {xs}.push(1) }}")
            }
            5 | 6 if self.is_open[template] && parent == 0 => {
                format!("if count({name}) < 5 {{ spawn({name}) }}")
            }
            5 | 6 if self.is_open[template] => format!(
                "if count({name}) < 12 && count({0}) > 0 {{ spawn({name}, in: pick({0}), v: ({value}) % 4) }}",
                TEMPLATES[parent].0
            ),
            7 if TEMPLATES[entity.1].1 != 0 => {
                format!("{}.move_to(pick({}))", entity.0, TEMPLATES[TEMPLATES[entity.1].1].0)
            }
            8 => {
                let verb = self.dice.pick(&["start", "start", "cancel"]);
                match (self.events[event], TEMPLATES[self.events[event]].0) {
                    (0, _) => format!("{verb}(E{event})"),
                    (_, name) => {
                        format!("if count({name}) > 0 {{ pick({name}).{verb}(E{event}) }}")
                    }
                }
            }
            9 => self.probe(scope),
            12 => {
                let body = self.statement(&[scope, std::slice::from_ref(&e)].concat(), depth - 1);
                format!("for {} in {name} {{ if chance(0.5) {{ {body} }} }}", e.0)
            }
            13 | 14 => {
                let body = self.statement(std::slice::from_ref(&e), depth - 1);
                format!("let {0} = pick({name}); if {0} != none {{ {body} }}", e.0)
            }
            _ => format!("{} = ({value} + poisson(1)) % 4", member(&entity, "v")),
        }
    }

    /// One small change a firing, so that no other change can cover up a missed update.
    fn stir(&mut self) -> String {
        let mut changes = Vec::new();
        for (template, &(name, parent, other)) in TEMPLATES.iter().enumerate() {
            let e = ("e".to_string(), template);
            let [v, b, r] = ["v", "b", "r"].map(|attribute| member(&e, attribute));
            let mut own = vec![
                format!("{v} = ({v} + 1) % 4"),
                format!("{b} = !{b}"),
                format!("{r} = pick({})", TEMPLATES[other].0),
            ];
            own.extend((parent != 0).then(|| format!("e.move_to(pick({}))", TEMPLATES[parent].0)));
            if template != 0 && self.is_open[template] {
                own.push(format!("if count({name}) > 1 {{ e.remove() }}"));
                own.push(format!("if count({name}) < 8 {{ e.spawn({name}) }}"));
            }
            own.retain(|_| !self.dice.one_in(4));
            changes.extend(own.into_iter().map(|change| match template {
                0 => change,
                _ => format!("let e = pick({name}); if e != none {{ {change} }}"),
            }));
        }
        let branches =
            changes.iter().enumerate().map(|(k, change)| format!("if k == {k} {{ {change} }}\n"));
        format!("let k = floor(uniform(0, {})); {}", changes.len(), branches.collect::<String>())
    }

    fn event(&mut self, index: usize) -> String {
        let template = self.events[index];
        let scope = [("self".to_string(), template)];
        let rate = match self.dice.below(5) {
            0 => self.connectivity(&scope, false),
            1 => self.aggregate(&scope, 1, false),
            depth => self.number(&scope, depth - 1, false),
        };
        let timing = match if index == 0 { 0 } else { self.dice.below(9) } {
            0 => "every: 0.01".into(),
            1 => r#"after: "exponential(2)""#.into(),
            2 | 3 => format!(r#"when: "{}""#, self.condition(&scope, 2)),
            4 => format!(r#"rate: "({rate}) * (1 + sin(9 * time)) / 2", max_rate: "{rate}""#),
            _ => format!(r#"rate: "{rate}""#),
        };
        let mut steps: Vec<_> =
            (0..self.dice.below(3)).map(|_| self.statement(&scope, 2)).collect();
        if index == 0 {
            steps = vec![self.stir()];
        }
        let victim = 1 + self.dice.below(5);
        if self.is_open[victim] && index > 0 {
            let name = TEMPLATES[victim].0;
            let whom = if victim == template { "self".into() } else { format!("pick({name})") };
            steps.push(format!("if count({name}) > 1 && chance(0.4) {{ {whom}.remove() }}"));
            steps.push(self.probe(&[(String::new(), 0)]));
        }
        let (on, id) = match template {
            0 => (String::new(), "0"),
            _ => (format!(r#"on: "{}", "#, TEMPLATES[template].0), "id"),
        };
        let sequence = match self.dice.below(if index == 0 { 1 } else { 4 }) {
            1 => r#"If("chance(0.1)", Stop), "#.into(),
            2 => format!(r#"If("chance(0.2)", All([Next("E{index}"), Next("E0")])), "#),
            _ => String::new(),
        };
        format!(
            r#""E{index}": ({on}{timing}, sequence: [{sequence}Else(Continue)], actions: {{
                "count": "firings += 1; trail = (31 * trail + {id} + time) % 1000",
                "act": "{}",
            }}),
            "#,
            steps.join(";\n")
        )
    }

    fn starts(&mut self, template: usize) -> String {
        let own = (0..self.events.len()).filter(|&event| self.events[event] == template);
        let own: Vec<_> = own.collect();
        let started = own.into_iter().filter(|&event| event == 0 || !self.dice.one_in(6));
        started.map(|event| format!(r#""E{event}", "#)).collect()
    }

    fn monitors(&mut self) -> String {
        let event = self.dice.below(self.events.len());
        let scope = [("self".to_string(), self.events[event])];
        let [a, b] = [0; 2].map(|_| self.aggregate(&scope, 1, false));
        let c = self.number(&[("self".to_string(), 2)], 2, false);
        format!(
            r#""log": Log(on: "E{event}", values: {{ "a": "{a}", "b": "old({b})" }}),
            "array": Array(axes: [("site", Extend)], on: {{ "E{event}": "for s in Site {{ array[s] += {a} }}" }}),
            "sample": Sample(every: 0.1, of: "Patch", values: {{ "c": "{c}" }}),
            "tally": Tally(every: 0.3, of: "Animal", by: {{ "patch": "parent", "v": "v" }}),"#
        )
    }
}

/// A model's fields but for its monitors, and some monitors for it.
pub fn generate(seed: u64) -> (String, String) {
    let mut dice = Dice::new(seed);
    let openness = dice.below(4);
    let is_open = [0; 6].map(|_| dice.below(3) < openness);
    let events = [0]
        .into_iter()
        .chain((0..4 + dice.below(6)).map(|_| dice.pick(&[0, 1, 1, 2, 2, 2, 3, 3, 4, 5])))
        .collect();
    let mut writer = Writer { dice, names: 0, loops: 2, is_open, events };
    let attributes = r#""@s": "floor(uniform(0, 4))", "@v": "poisson(1)", "@w": -1,
        "@b": "chance(0.5)", "@xs": [], "@r": "none""#;
    let mut entities = String::new();
    let mut references = String::from("if false { model_r = pick(Animal) }");
    for (template, &(name, parent, other)) in TEMPLATES.iter().enumerate().skip(1) {
        let within = if parent == 0 {
            String::new()
        } else {
            format!(r#"within: "{}", "#, TEMPLATES[parent].0)
        };
        entities += &format!(
            "\"{name}\": ({within}initial: 2, generic: {{ \"g\": 1 }}, specific: {{ {} }}, starts: [{}]),\n",
            attributes.replace('@', ""),
            writer.starts(template)
        );
        references += &format!("; if false {{ pick({name}).r = pick({}) }}", TEMPLATES[other].0);
    }
    let events: String = (0..writer.events.len()).map(|event| writer.event(event)).collect();
    let fields = format!(
        r#"state: {{ {}, "model_g": 2, "firings": 0, "trail": 0, "mismatches": 0 }},
        functions: {{ "types_of_references()": "{references}" }},
        entities: {{ {entities} }}, events: {{ {events} }}, starts: [{}],
        run: (until: 20, stop_when: "firings >= {FIRINGS}"),"#,
        attributes.replace('@', "model_"),
        writer.starts(0)
    );
    (fields, writer.monitors())
}

#[test]
fn generated_models_pass_verification_and_run_alike_with_and_without_monitors() {
    let end = r#""end": Sample(values: { "trail": "trail", "mismatches": "mismatches" })"#;
    let (mut firings, mut models) = (0, 0);
    for seed in seeds(60) {
        let (fields, monitors) = generate(seed);
        let mut watched = model(&format!("/* {seed} */ {fields} monitors: {{ {monitors} {end} }}"));
        watched.options.verify = true;
        let watched = watched.run();
        assert_eq!(watched.table("end").column("mismatches"), ["0"], "{seed}: {fields}");
        let plain = model(&format!("{fields} monitors: {{ {end} }}")).run();
        assert_eq!(plain.table("end"), watched.table("end"), "{seed}: {fields} {monitors}");
        (firings, models) = (firings + plain.events as usize, models + 1);
    }
    assert!(firings > models * FIRINGS / 2, "most models ended early");
}

#[test]
fn generated_models_that_are_cut_anywhere_give_the_tables_of_an_unbroken_run() {
    let end = r#""end": Sample(values: { "trail": "trail", "mismatches": "mismatches" })"#;
    for seed in seeds(40) {
        let (fields, monitors) = generate(seed);
        let case = |monitors: &str| model(&format!("{fields} monitors: {{ {monitors} {end} }}"));
        let (whole, mut dice) = (case(&monitors).run(), Dice::new(seed));
        let mut times = [0; 6].map(|_| whole.time * dice.below(21) as f64 / 20.0);
        times.sort_by(f64::total_cmp);
        assert!(case(&monitors).cut_at(&times) == whole, "{seed}: {fields} {monitors}");

        // Nor does a draw depend on monitors that come in mid-run.
        let early = case("").saved_at(times[2], 1);
        let (watched, _) = case(&monitors).goes_on_from(&early).unwrap();
        assert_eq!(watched.table("end"), whole.table("end"), "{seed}: {fields} {monitors}");

        // Methods that are built anew from the saved state agree with a recount.
        let mut verified = case(&monitors);
        verified.options.verify = true;
        let (rebuilt, _) = verified.goes_on_from(&early.reseeded(seed, 2)).unwrap();
        assert!(rebuilt.ending.is_ok(), "{seed}: {:?} {fields}", rebuilt.ending);
        assert_eq!(rebuilt.table("end").column("mismatches"), ["0"], "{seed}: {fields}");
    }
}
