//! Loads a model through every stage, and says what it holds.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use intersite_core::{MAX_WORDS, Records};
use intersite_monitors::Schema;

use crate::assemble::{Assembly, Document, assemble};
use crate::check::{Defaults, check};
use crate::lower::{Lowered, MAX_INSTRUCTIONS, lower};
use crate::plan::Plan;
use crate::snapshot::{Definitions, Past};
use crate::text::{Bundle, Faults, FileRead, Report, Sources};
use crate::tree::{Cadence, Cell, Op, Type};
use crate::{Engine, Program};

/// The stages recurse as deep as their stated limits allow. Only what is used is ever touched.
const STACK_BYTES: usize = 256 << 20;

/// Changes to a model as it loads.
#[derive(Clone, Debug, Default)]
pub struct Options {
    /// Each a name and code.
    pub sets: Vec<(String, String)>,
    /// The same, for attributes that need a value before a sweep gives them theirs.
    pub stand_ins: Vec<(String, String)>,
    pub inputs: Vec<(String, PathBuf)>,
    /// Each a template and a name.
    pub profiles: Vec<(String, String)>,
    pub modules: Vec<(String, String)>,
    pub plugins: Vec<PathBuf>,
    /// The name and the hash of each plugin that the run has had so far, and so needs again.
    pub past_plugins: Vec<(String, String)>,
    /// Those of the program around the simulation, or what is wrong with each.
    pub atomics: Vec<Result<Arc<intersite_plugins::Atomic>, String>>,
    pub open: Vec<crate::Open>,
    pub until: Option<f64>,
    /// After each event, compare all that is kept up to date with a recount.
    pub verify: bool,
    /// Files that are read from here, and not from the disk.
    pub bundle: Bundle,
    /// Of the replicates that are to be restored into it.
    pub past: Past,
    /// Code that is to run between firings. See [`crate::Guest`].
    pub guests: Vec<String>,
    /// Whether events are to be injected, so that one which nothing starts is no mistake.
    pub takes_injections: bool,
    /// The functions that the program around the simulation answers.
    pub hosted: Vec<intersite_plugins::Function>,
}

/// A parameter's value.
#[derive(Clone, Debug, PartialEq)]
pub enum Constant {
    Number(f64),
    Boolean(bool),
    Text(String),
    List(Vec<Constant>),
}

/// Where the entities of a template stand, if a table says so and they never leave.
#[derive(Clone, Debug)]
pub struct Places {
    pub axis_template: String,
    pub ids: Vec<String>,
    pub x: Vec<f64>,
    pub y: Vec<f64>,
}

/// What a run needs of a model.
pub(crate) struct Loaded {
    pub plan: Plan,
    pub lowered: Lowered,
    pub sources: Sources,
    pub until: Option<f64>,
    pub definitions: Definitions,
    pub plugins: intersite_plugins::Plugins,
}

/// A model that has passed every check.
pub struct Model {
    pub(crate) loaded: Arc<Loaded>,
    pub(crate) assembly: Assembly,
    pub(crate) defaults: Defaults,
    warnings: Report,
    schemas: Vec<Schema>,
    places: Vec<Places>,
}

pub(crate) fn on_large_stack<T: Send>(
    work: impl FnOnce() -> Result<T, Report> + Send,
) -> Result<T, Report> {
    std::thread::scope(|scope| {
        let thread = std::thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, work);
        let thread =
            thread.map_err(|error| Report::plain(format!("cannot start a thread: {error}")))?;
        thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    })
}

/// Fails with all the faults that can be found without running.
pub fn load(path: &Path, options: &Options) -> Result<Model, Report> {
    on_large_stack(|| {
        let (mut sources, mut faults) = (Sources::default(), Faults::default());
        sources.offered = options.bundle.clone();
        let Some((assembly, defaults, definitions, plan, lowered)) =
            stages(path, options, &mut sources, &mut faults)
        else {
            return Err(Report::new(faults, &sources));
        };
        Ok(Model {
            warnings: Report::new(faults, &sources),
            schemas: plan.model.monitors.iter().map(|monitor| monitor.schema.clone()).collect(),
            places: (1..plan.model.templates.len())
                .filter_map(|template| places(&plan, template))
                .collect(),
            loaded: Arc::new(Loaded {
                plan,
                lowered,
                sources,
                until: options.until.or(defaults.until),
                definitions,
                plugins: assembly.plugins.clone(),
            }),
            assembly,
            defaults,
        })
    })
}

fn stages(
    path: &Path,
    options: &Options,
    sources: &mut Sources,
    faults: &mut Faults,
) -> Option<(Assembly, Defaults, Definitions, Plan, Lowered)> {
    let (document, plugins) = Document::load(path, options, sources, faults)?;
    let assembly = assemble(document, plugins, options, sources, faults);
    let (mut checked, defaults) = check(&assembly, options, sources, faults);
    (faults.errors() == 0).then_some(())?;
    options.past.bring_to(&mut checked);
    let definitions = Definitions::new(&mut checked, &assembly, options, sources);
    let plan = Plan::new(checked, faults);
    let Some(lowered) = lower(&plan, options.verify) else {
        faults.error(
            None,
            format!(
                "{} is too large: its code passes the limit of {MAX_INSTRUCTIONS} instructions",
                path.display()
            ),
        );
        return None;
    };
    for (index, template) in lowered.storage.layout.templates.iter().enumerate() {
        if template.words > MAX_WORDS {
            let name = &assembly.entities[index].name;
            faults.error(
                (index > 0).then_some(name.span),
                format!("`{name}` passes the limit of {MAX_WORDS} stored values"),
            );
        }
    }
    (faults.errors() == 0).then_some((assembly, defaults, definitions, plan, lowered))
}

fn places(plan: &Plan, template: usize) -> Option<Places> {
    let (model, name) = (&plan.model, &plan.model.templates[template].name);
    let column = |axis: &str| {
        let field = model.fields.iter().position(|field| field.name == format!("{name}.{axis}"))?;
        match &model.fields[field].initial {
            crate::tree::Expr { op: Op::Cell(list), ty: Type::Number, .. }
                if !plan.facts.written[field] =>
            {
                Some(model.list(*list).iter().map(|&bits| f64::from_bits(bits)).collect::<Vec<_>>())
            }
            _ => None,
        }
    };
    let (x, y) = (column("x")?, column("y")?);
    let ids = (1..=x.len() as u64).map(|serial| model.id_text(template, serial)).collect();
    Some(Places { axis_template: name.clone(), ids, x, y })
}

impl Model {
    pub fn compile(&self, engine: Engine) -> Result<Program, Report> {
        Program::new(Arc::clone(&self.loaded), engine)
    }

    pub fn warnings(&self) -> &Report {
        &self.warnings
    }

    pub fn doc(&self) -> Option<&str> {
        self.assembly.document.doc.as_deref()
    }

    /// One for each monitor.
    pub fn schemas(&self) -> &[Schema] {
        &self.schemas
    }

    pub fn cadence(&self, monitor: usize) -> Cadence {
        self.loaded.plan.model.monitors[monitor].cadence
    }

    /// The signal that a monitor logs, if it does.
    pub fn signal(&self, monitor: usize) -> Option<crate::Signal> {
        self.loaded.plan.model.monitors[monitor].signal
    }

    /// Whether a replicate may end before its time is up.
    pub fn may_stop(&self) -> bool {
        self.loaded.plan.model.may_stop
    }

    /// Whether a column is a mean or the like for each group, so that its sum means nothing.
    pub fn is_statistic(&self, monitor: usize, column: usize) -> bool {
        self.loaded.plan.model.monitors[monitor].statistics.contains(&column)
    }

    /// The template whose entities a column names, if it does.
    pub fn axis_template(&self, monitor: usize, column: usize) -> Option<&str> {
        let model = &self.loaded.plan.model;
        let cells = &model.monitors[monitor].cells;
        match cells.get(column.checked_sub(self.schemas[monitor].width() - cells.len())?)? {
            Cell::Entity(template) => Some(&model.templates[*template].name),
            _ => None,
        }
    }

    /// The size of the space whose cells are a template's entities, if they are.
    pub fn cell_space(&self, template: &str) -> Option<&[u32]> {
        let model = &self.loaded.plan.model;
        let template = model.templates.iter().position(|it| it.name == template)?;
        Some(&model.devs.as_ref()?.space_of(template)?.lattice.shape)
    }

    pub fn places(&self) -> &[Places] {
        &self.places
    }

    pub fn until(&self) -> Option<f64> {
        self.loaded.until
    }

    pub fn replicates(&self) -> Option<u64> {
        self.defaults.replicates
    }

    pub fn seed(&self) -> Option<u64> {
        self.defaults.seed
    }

    pub fn parameters(&self) -> &[(String, Constant)] {
        &self.defaults.parameters
    }

    /// The model file first.
    pub fn files(&self) -> &[FileRead] {
        &self.loaded.sources.files
    }

    /// The contents of those files.
    pub fn bundle(&self) -> Bundle {
        self.loaded.sources.bundle.clone()
    }

    pub fn plugins(&self) -> &intersite_plugins::Plugins {
        &self.assembly.plugins
    }

    /// A generous estimate for the largest template: its record with room to grow, the kernel's
    /// lists, its queued events, its places in pools, and small lists of its own.
    pub fn bytes_per_entity(&self) -> u64 {
        let (layout, model) = (&self.loaded.lowered.storage.layout, &self.loaded.plan.model);
        let bytes = |(index, template): (usize, &intersite_core::TemplateLayout)| {
            let queued =
                layout.events.iter().filter(|it| it.template == index && it.ticket != 0).count();
            let watched = layout.watchers.iter().filter(|it| it.template == index).count();
            let lists = model
                .fields
                .iter()
                .filter(|it| it.owner == index && it.initial.ty.is_list())
                .count();
            16 * Records::stride_for(template.words) + 64 + 96 * queued + 48 * watched + 128 * lists
        };
        layout.templates.iter().enumerate().skip(1).map(bytes).max().unwrap_or(1) as u64
    }
}
