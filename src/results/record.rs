//! `run.json`, and the part of it that each Parquet file carries as its provenance.

use std::path::Path;
use std::time::Duration;

use indexmap::IndexMap;
use intersite_templates::{Constant, Engine, FileRead, Model, Options};
use serde::{Deserialize, Serialize};
use serde_json::Value;

use crate::cluster::Shard;
use crate::failure::Failure;
use crate::replicates::Plan;
use crate::simulation::Intervention;

/// The version of the record's layout, and of the tables' own.
const FORMAT: u32 = 1;
const PROGRAM: &str = "intersite";

/// Where a run's tables came from. It holds nothing that differs between two runs of one command
/// with one seed, so such runs write the same bytes.
#[derive(Serialize)]
pub struct Provenance {
    format: u32,
    program: &'static str,
    version: &'static str,
    status: &'static str,
    seed: u64,
    replicates: u64,
    until: Option<f64>,
    engine: &'static str,
    events: u64,
    parameters: IndexMap<String, Value>,
    options: Changes,
    model: Option<Source>,
    imports: Vec<Source>,
    inputs: IndexMap<String, Source>,
    plugins: Vec<Plugin>,
    #[serde(skip_serializing_if = "Option::is_none")]
    sweep: Option<Value>,
    #[serde(skip_serializing_if = "Option::is_none")]
    shard: Option<Shard>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub branches: Vec<Branch>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    interventions: Vec<Intervention>,
}

/// A change of the model in mid-run. The parameters and options that are recorded hold from then on.
#[derive(Clone, Serialize, Deserialize)]
pub struct Branch {
    pub time: f64,
    /// As on the command line.
    pub changes: Vec<String>,
}

/// The options that changed the model, as they were given.
#[derive(Serialize)]
struct Changes {
    set: Vec<String>,
    input: Vec<String>,
    profile: Vec<String>,
    module: Vec<String>,
}

#[derive(Serialize)]
struct Source {
    path: String,
    sha256: String,
}

#[derive(Serialize)]
struct Plugin {
    name: String,
    version: String,
    sha256: String,
}

impl Provenance {
    pub fn new(model: &Model, options: &Options, engine: Engine, plan: &Plan) -> Self {
        let source = |file: &FileRead| Source {
            path: file.path.display().to_string(),
            sha256: file.sha256.clone(),
        };
        let pairs = |pairs: &[(String, String)]| {
            pairs.iter().map(|(name, value)| format!("{name}={value}")).collect()
        };
        let parameters = model.parameters().iter();
        let input = options.inputs.iter().map(|(name, file)| format!("{name}={}", file.display()));
        let mut texts = model.files().iter().filter(|file| file.input.is_none()).map(source);
        let inputs = model.files().iter();
        let plugins = model.plugins().iter().map(|plugin| Plugin {
            name: plugin.name.clone(),
            version: plugin.version.clone(),
            sha256: plugin.sha256.clone(),
        });
        Self {
            format: FORMAT,
            program: PROGRAM,
            version: env!("CARGO_PKG_VERSION"),
            status: "complete",
            seed: plan.settings.seed,
            replicates: plan.replicates,
            until: plan.until,
            engine: match engine {
                Engine::Jit => "jit",
                Engine::Interpreter => "interpreter",
            },
            events: 0,
            parameters: parameters.map(|(name, value)| (name.clone(), json(value))).collect(),
            options: Changes {
                set: pairs(&options.sets),
                input: input.collect(),
                profile: pairs(&options.profiles),
                module: pairs(&options.modules),
            },
            model: texts.next(),
            imports: texts.collect(),
            inputs: inputs.filter_map(|file| Some((file.input.clone()?, source(file)))).collect(),
            plugins: plugins.collect(),
            sweep: None,
            shard: plan.scope.shard,
            branches: Vec::new(),
            interventions: Vec::new(),
        }
    }

    /// The model that it describes is then the one that these have led to.
    pub fn note_interventions(&mut self, interventions: &[Intervention]) {
        self.interventions = interventions.into();
    }

    /// Notes how the run went.
    pub fn conclude(&mut self, events: u64, failure: Option<&Failure>) {
        self.events = events;
        self.status = match failure {
            None => "complete",
            Some(Failure::Interrupted) => "interrupted",
            Some(_) => "failed",
        };
    }

    /// The parameters that differ between scenarios are left out.
    pub fn note_sweep(&mut self, sweep: Value, is_fixed: impl Fn(&str) -> bool) {
        self.parameters.retain(|name, _| is_fixed(name));
        self.sweep = Some(sweep);
    }

    pub fn note_failed_scenarios(&mut self, count: u64) {
        self.sweep.iter_mut().for_each(|sweep| sweep["failed"] = count.into());
    }

    pub fn json(&self) -> Value {
        serde_json::to_value(self).expect("every key is a string")
    }

    /// As a Parquet file's keys and values.
    pub fn metadata(&self) -> [(String, String); 1] {
        let text = serde_json::to_string(self).expect("every key is a string");
        [(PROGRAM.into(), text)]
    }
}

pub fn json(constant: &Constant) -> Value {
    match constant {
        Constant::Number(number) if number.is_finite() => (*number).into(),
        // JSON has no such numbers. R, Python and DuckDB all convert these spellings.
        Constant::Number(number) => number.to_string().into(),
        Constant::Boolean(truth) => (*truth).into(),
        Constant::Text(text) => text.as_str().into(),
        Constant::List(items) => items.iter().map(json).collect(),
    }
}

/// The time that a run took on the clock, in three parts.
#[derive(Clone, Copy, Serialize)]
pub struct Seconds {
    pub load: f64,
    pub simulate: f64,
    pub write: f64,
}

impl Seconds {
    pub fn new(load: Duration, simulate: Duration, whole: Duration) -> Self {
        let parts = [load, simulate, whole.saturating_sub(load + simulate)];
        let [load, simulate, write] = parts.map(|part| part.as_micros() as f64 / 1e6);
        Self { load, simulate, write }
    }

    pub fn whole(self) -> f64 {
        self.load + self.simulate + self.write
    }
}

/// The contents of `run.json`.
#[derive(Serialize)]
pub struct Record {
    #[serde(flatten)]
    provenance: Provenance,
    threads: usize,
    max_entities: u64,
    seconds: Seconds,
    files: Vec<String>,
    error: Option<String>,
}

impl Record {
    pub fn new(
        provenance: Provenance,
        plan: &Plan,
        seconds: Seconds,
        files: Vec<String>,
        failure: Option<&Failure>,
    ) -> Self {
        let error = failure.map(Failure::to_string);
        let (threads, max_entities) = (plan.threads, plan.settings.max_entities);
        Self { provenance, threads, max_entities, seconds, files, error }
    }

    /// The files that an earlier run wrote, if this is the record of one.
    pub fn files_listed_in(path: &Path) -> Option<Vec<String>> {
        #[derive(Deserialize)]
        struct Listing {
            program: String,
            files: Vec<String>,
        }
        let listing: Listing = serde_json::from_slice(&std::fs::read(path).ok()?).ok()?;
        (listing.program == PROGRAM).then_some(listing.files)
    }
}
