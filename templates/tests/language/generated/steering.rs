//! Generated models that are stopped anywhere, and asked or changed by guests.

use std::sync::Arc;

use intersite_core::random::Stream;
use intersite_templates::{Engine, Goal, Guest, Program, Reached, Steered};

use super::models::generate;
use super::{Dice, seeds};
use crate::case::{Case, model};

const QUESTIONS: [&str; 3] = [
    "sum(Patch, p => p.count(Animal, a => a.v > 0))",
    "pick(Site, s => 1 + s.s) == pick(Site)",
    "let xs = [1, 2]; xs.push(random()); xs",
];
const COMMANDS: [&str; 5] = [
    "for p in Patch { p.s += 1 }; for a in Animal { a.s += 2; a.v += 1 }",
    "if count(Patch) > 0 { spawn(Animal, in: pick(Patch)) }; spawn(Site)",
    "if count(Patch) > 1 { pick(Patch).remove() }",
    "if count(Patch) > 0 { for a in Animal { a.move_to(pick(Patch)) } }",
    "model_s += 1; Site.g += 1; for s in Site { s.b = !s.b }",
];

struct Session {
    case: Case,
    program: Arc<Program>,
    steered: Steered,
}

impl Session {
    fn new(seed: u64, verify: bool) -> Self {
        let (fields, monitors) = generate(seed);
        let end = r#""end": Sample(values: { "trail": "trail" })"#;
        let mut case = model(&format!("/* {seed} */ {fields} monitors: {{ {monitors} {end} }}"));
        case.options.verify = verify;
        let program = Arc::new(case.loaded().compile(Engine::Interpreter).unwrap());
        let mut steered = Steered::begin(&program, 1, &case.settings);
        steered.set_up().unwrap();
        Self { case, program, steered }
    }

    /// Goes a little further, and says whether there is more.
    fn stride(&mut self, dice: &mut Dice) -> bool {
        let time = (self.steered.now() + dice.below(20) as f64 / 100.0).min(20.0);
        let [firings, effort] = [0; 2].map(|_| 1 + dice.below(40) as u64);
        let goal = Goal { time, is_exclusive: dice.one_in(3), firings, effort, waits: true };
        let (reached, _) = self.steered.steer(goal).unwrap();
        let is_through = reached == Reached::Time && time == 20.0 && !goal.is_exclusive;
        !is_through && !matches!(reached, Reached::End(_))
    }

    fn admit(&mut self, code: &str) -> Guest {
        self.case.options.guests.push(code.into());
        let model = self.case.loaded();
        let guest = model.guest(&self.program).unwrap();
        if guest.fits() {
            self.case.options.guests.pop();
        } else {
            self.program = Arc::new(model.compile(Engine::Interpreter).unwrap());
            let state = self.steered.replicate().save().unwrap();
            self.steered = Steered::restore(&self.program, &state, &self.case.settings).unwrap().0;
        }
        guest
    }
}

#[test]
fn stopping_and_asking_change_no_row() {
    for seed in seeds(8) {
        let (mut session, mut dice) = (Session::new(seed, false), Dice::new(seed));
        let program = Arc::clone(&session.program);
        let mut whole = program.replicate(1, &session.case.settings);
        while whole.advance(1000).unwrap().is_none() {}
        let mut questions = QUESTIONS.iter();
        while session.stride(&mut dice) {
            if let Some(question) = questions.next() {
                let guest = session.admit(question);
                session.steered.ask(&guest, &mut Stream::new(0, 1)).unwrap();
            }
        }
        assert!(session.steered.rows_if_ended(false).unwrap() == whole.rows(), "{seed}");
    }
}

#[test]
fn all_that_is_kept_up_to_date_agrees_with_a_recount_after_any_change() {
    let mut made = 0;
    for seed in seeds(8) {
        let (mut session, mut dice) = (Session::new(seed, true), Dice::new(seed));
        let mut commands = COMMANDS.iter();
        while session.stride(&mut dice) {
            if let Some(command) = commands.next() {
                let guest = session.admit(command);
                session.steered.obey(&guest).unwrap();
                made += 1;
            }
        }
    }
    assert!(made >= 20, "only {made} changes were made");
}
