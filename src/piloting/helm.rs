//! What the live page wants of a run, and what the run tells it in return.

use std::collections::{BTreeMap, VecDeque};
use std::sync::mpsc::{self, Sender};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use serde::Deserialize;
use serde_json::{Value, json};

use crate::results::constant_json;
use crate::simulation::{Intervention, Simulation};

/// How long the page waits for a run to come to its request.
const PATIENCE: Duration = Duration::from_secs(60);
const MOST_SHOWN: usize = 200;

/// A request from the page.
#[derive(Deserialize)]
#[serde(rename_all = "snake_case", deny_unknown_fields)]
pub enum Control {
    Pause(bool),
    /// So many events.
    Step(u32),
    /// Simulated time in each second, or none for no limit.
    Speed(Option<f64>),
    Set(String, String),
}

/// One that only the replicate in front can carry out. It sends back why it could not.
pub struct Task(pub Control, pub Sender<Option<String>>);

pub struct Helm(Mutex<State>);

#[derive(Default)]
struct State {
    is_paused: bool,
    /// Seconds for each unit of simulated time.
    scale: Option<f64>,
    /// Why no parameter can be set, if none can.
    refusal: Option<&'static str>,
    tasks: VecDeque<Task>,
    /// The time and the events of each replicate under way. The first is in front.
    running: BTreeMap<u64, (f64, u64)>,
    /// The firing that a step ended with.
    stepped: Option<String>,
    parameters: Vec<(String, Value)>,
    interventions: Vec<Intervention>,
}

/// What a replicate is to do now.
pub struct Wishes {
    pub is_paused: bool,
    pub scale: Option<f64>,
    pub task: Option<Task>,
}

impl Helm {
    pub fn new(is_paused: bool, scale: Option<f64>, refusal: Option<&'static str>) -> Self {
        Self(Mutex::new(State { is_paused, scale, refusal, ..State::default() }))
    }

    fn lock(&self) -> MutexGuard<'_, State> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// For the page. Returns once the request has been carried out.
    pub fn control(&self, control: Control) -> Result<(), String> {
        let mut state = self.lock();
        match control {
            Control::Pause(is_paused) => (state.is_paused, state.stepped) = (is_paused, None),
            Control::Speed(None) => state.scale = None,
            Control::Speed(Some(speed)) if (1e-300..1e300).contains(&speed) => {
                state.scale = Some(speed.recip());
            }
            Control::Speed(_) => return Err("the speed must be a number above 0".into()),
            Control::Step(0) => return Err("a step is 1 event or more".into()),
            Control::Set(..) if let Some(why) = state.refusal => return Err(why.into()),
            Control::Set(name, _) if !state.parameters.iter().any(|it| it.0 == name) => {
                return Err(format!("unknown parameter `{name}`"));
            }
            task => {
                let (sender, answer) = mpsc::channel();
                state.is_paused |= matches!(task, Control::Step(_));
                state.tasks.push_back(Task(task, sender));
                drop(state);
                let late = "the run has not come to this yet";
                return answer.recv_timeout(PATIENCE).map_err(|_| late)?.map_or(Ok(()), Err);
            }
        }
        Ok(())
    }

    /// For the page.
    pub fn status(&self) -> Value {
        let state = self.lock();
        let front = state.running.first_key_value();
        let shown = state.interventions.len().saturating_sub(MOST_SHOWN);
        json!({
            "paused": state.is_paused,
            "speed": state.scale.map(f64::recip),
            "replicate": front.map(|it| it.0),
            "time": front.map(|it| it.1.0),
            "events": front.map(|it| it.1.1),
            "stepped": state.stepped,
            "parameters": state.parameters,
            "refusal": state.refusal,
            "interventions": state.interventions[shown..],
        })
    }

    /// For a replicate, which also says how far it has come.
    pub fn wishes(&self, replicate: u64, simulation: &Simulation) -> Wishes {
        let mut state = self.lock();
        state.running.insert(replicate, (simulation.time(), simulation.events()));
        let is_in_front = state.running.keys().next() == Some(&replicate);
        let task = if is_in_front { state.tasks.pop_front() } else { None };
        Wishes { is_paused: state.is_paused, scale: state.scale, task }
    }

    /// Takes note of the simulation's parameters and interventions.
    pub fn show(&self, simulation: &Simulation) {
        let mut state = self.lock();
        let parameters = simulation.model().parameters().iter();
        let parameters = parameters.map(|(name, value)| (name.clone(), constant_json(value)));
        let is_small = |it: &(String, Value)| it.1.as_array().is_none_or(|all| all.len() <= 32);
        state.parameters = parameters.filter(is_small).take(MOST_SHOWN).collect();
        let known = state.interventions.len();
        state.interventions.extend(simulation.interventions().iter().skip(known).cloned());
    }

    pub fn show_step(&self, replicate: u64, simulation: &Simulation, firing: Option<String>) {
        let mut state = self.lock();
        state.running.insert(replicate, (simulation.time(), simulation.events()));
        state.stepped = firing;
    }

    pub fn leave(&self, replicate: u64) {
        self.lock().running.remove(&replicate);
    }
}
