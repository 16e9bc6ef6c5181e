//! The compiled forms of a sweep's model. Numbers are left open where the model allows it; what is
//! left over gives one variant for each combination, and the latest variants are kept.

use std::path::PathBuf;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use indexmap::{IndexMap, IndexSet};
use intersite_monitors::Schema;
use intersite_templates::{Constant, Engine, Model, Open, Options, Program, load};

use super::Subject;
use super::factors::{Choice, Factor, Target, Values};
use crate::analyses::Analyses;
use crate::checkpoints::Recipe;
use crate::failure::Failure;

/// The most variants that are kept, and about the most memory that they may hold.
const MOST_VARIANTS: usize = 256;
const MOST_BYTES: usize = 1 << 30;
/// What a model's files are taken to need in memory, for each of their bytes.
const BYTES_PER_BYTE: usize = 10;
/// Of each factor's texts, so many are tried before the sweep, to learn its tables' columns.
const MOST_PROBES: usize = 16;

/// The error is the whole message.
type Loaded = Result<Arc<Variant>, String>;
type Slot = Arc<OnceLock<Loaded>>;

/// Aligned so that counting its references disturbs no thread that reads it.
#[repr(align(128))]
pub struct Variant {
    pub model: Model,
    /// The factors that are open in it.
    open: Vec<usize>,
    program: OnceLock<Result<Program, String>>,
    /// Whether the sweep's tables can take its rows.
    fit: OnceLock<Result<(), String>>,
}

pub struct Variants {
    path: PathBuf,
    options: Options,
    engine: Engine,
    factors: Vec<Factor>,
    open: Vec<usize>,
    /// The monitors' tables and then the analyses', in kinds that hold those of the variants tried.
    pub schemas: Vec<Schema>,
    /// With only the open factors varied.
    pub plain: Arc<Variant>,
    /// Whether that one serves every scenario.
    pub is_single: bool,
    /// The parameters that are the same in the variants tried.
    pub fixed: Vec<(String, Constant)>,
    /// Whether one of those has other `replicates` than the model as it is, and another `seed`.
    pub varies_run: [bool; 2],
    bytes_each: usize,
    /// By the text of each factor that is not open. The least recently used is first.
    kept: Mutex<IndexMap<Vec<Option<String>>, Slot>>,
}

impl Variant {
    fn new(model: Model, open: &[usize]) -> Self {
        Self { model, open: open.to_vec(), program: OnceLock::new(), fit: OnceLock::new() }
    }

    /// What its open numbers are in this scenario.
    pub fn values<'a>(&'a self, choices: &'a [Choice]) -> impl Iterator<Item = f64> + 'a {
        self.open.iter().map(|&factor| match choices[factor] {
            Choice::Number(number) => number,
            Choice::Text(_) => f64::NAN,
        })
    }

    fn schemas(&self) -> Vec<Schema> {
        let analyses = Analyses::new(&self.model);
        self.model.schemas().iter().chain(analyses.schemas().flatten()).cloned().collect()
    }
}

impl Variants {
    pub fn new(subject: &Subject<'_>, factors: &[Factor]) -> Result<Self, Failure> {
        // The files are read once: the user may go on editing them.
        let (base, engine) = (subject.model, subject.engine);
        let Recipe { path, options } = Recipe::new(base, subject.options);
        let options = Options { plugins: subject.options.plugins.clone(), ..options };
        let size =
            |file: &intersite_templates::FileRead| file.path.metadata().map_or(0, |it| it.len());
        let bytes_each = BYTES_PER_BYTE * base.files().iter().map(size).sum::<u64>() as usize;
        let attempt = |open: &[usize]| load(&path, &opened(&options, factors, open)).ok();
        let mut open: Vec<_> =
            (0..factors.len()).filter(|&it| factors[it].extent().is_some()).collect();
        let mut model = if open.is_empty() { None } else { attempt(&open) };
        if model.is_none() && open.len() > 1 {
            open.retain(|&factor| attempt(&[factor]).is_some());
            model = attempt(&open);
        }
        if model.is_none() {
            open.clear();
        }
        let model = model.map_or_else(|| load(&path, &options), Ok).map_err(Failure::Model)?;
        let is_fixed = |it: &&(String, Constant)| factors.iter().all(|factor| factor.name != it.0);
        let fixed = model.parameters().iter().filter(is_fixed).cloned().collect();
        let plain = Arc::new(Variant::new(model, &open));
        let is_given = |it: usize| open.contains(&it) || factors[it].target == Target::Label;
        let mut variants = Self {
            is_single: (0..factors.len()).all(is_given),
            schemas: plain.schemas(),
            factors: factors.to_vec(),
            kept: Mutex::default(),
            varies_run: [false; 2],
            path,
            options,
            engine,
            open,
            plain,
            bytes_each,
            fixed,
        };
        variants.widen();
        Ok(variants)
    }

    /// A module may make a count a fraction, and `keep` may leave only ids that are integers.
    fn widen(&mut self) {
        let first: Vec<_> = self.factors.iter().map(|factor| factor.at(0.0)).collect();
        let (mut found, mut varies_run) = (Vec::new(), [false; 2]);
        for (place, factor) in self.closed() {
            let choices = match &factor.values {
                Values::Texts(texts) => {
                    let mut seen = IndexSet::new();
                    let distinct = (0..texts.len()).filter(|&it| seen.insert(&texts[it]));
                    distinct.take(MOST_PROBES).map(Choice::Text).collect()
                }
                _ => vec![factor.at(0.0), factor.at(1.0)],
            };
            for choice in choices {
                let mut choices = first.clone();
                choices[place] = choice;
                let Ok(variant) = self.find(&choices) else { continue };
                let (model, plain) = (&variant.model, &self.plain.model);
                varies_run[0] |= model.replicates() != plain.replicates();
                varies_run[1] |= model.seed() != plain.seed();
                found.push((variant.schemas(), model.parameters().to_vec()));
            }
        }
        self.varies_run = varies_run;
        for (schemas, parameters) in &found {
            self.fixed.retain(|it| parameters.contains(it));
            let columns = self.schemas.iter_mut().zip(schemas);
            for (own, other) in
                columns.flat_map(|(own, other)| own.columns.iter_mut().zip(&other.columns))
            {
                if !own.kind.holds(&other.kind) && other.kind.holds(&own.kind) {
                    own.kind = other.kind.clone();
                }
            }
        }
    }

    /// The factors for whose values the model is loaded anew.
    pub fn closed(&self) -> impl Iterator<Item = (usize, &Factor)> {
        let all = self.factors.iter().enumerate();
        all.filter(|(place, factor)| !self.open.contains(place) && factor.target != Target::Label)
    }

    /// Compiles the variant the first time.
    pub fn program<'v>(&self, variant: &'v Variant) -> Result<&'v Program, String> {
        let compile = || variant.model.compile(self.engine).map_err(|report| report.to_string());
        variant.program.get_or_init(compile).as_ref().map_err(Clone::clone)
    }

    /// The variant for a scenario, if it loads and its rows fit the sweep's tables.
    pub fn get(&self, choices: &[Choice]) -> Loaded {
        if self.is_single {
            return Ok(Arc::clone(&self.plain));
        }
        let variant = self.find(choices)?;
        variant.fit.get_or_init(|| self.fit(&variant)).clone()?;
        Ok(variant)
    }

    fn fit(&self, variant: &Variant) -> Result<(), String> {
        let schemas = variant.schemas();
        let fits = |own: &Schema| {
            schemas.iter().any(|other| {
                (&own.name, own.width()) == (&other.name, other.width())
                    && (own.columns.iter().zip(&other.columns))
                        .all(|(a, b)| a.name == b.name && a.kind.holds(&b.kind))
            })
        };
        match self.schemas.iter().find(|own| !fits(own)) {
            None if schemas.len() == self.schemas.len() => Ok(()),
            own => Err(format!(
                "error: {} other columns than in the rest of the sweep; run this scenario by itself",
                own.map_or("its tables have".into(), |own| format!("`{}` has", own.name))
            )),
        }
    }

    /// What a scenario adds to the model may need an open number after all.
    fn find(&self, choices: &[Choice]) -> Loaded {
        match self.with_open(choices, &self.open) {
            Err(_) if !self.open.is_empty() => self.with_open(choices, &[]),
            loaded => loaded,
        }
    }

    fn with_open(&self, choices: &[Choice], open: &[usize]) -> Loaded {
        let text = |(place, (factor, &choice)): (usize, (&Factor, &Choice))| {
            (!open.contains(&place) && factor.target != Target::Label).then(|| factor.text(choice))
        };
        let texts: Vec<_> = self.factors.iter().zip(choices).enumerate().map(text).collect();
        let make = || {
            let mut options = opened(&self.options, &self.factors, open);
            for (factor, text) in self.factors.iter().zip(&texts) {
                factor.apply(text.as_deref().unwrap_or_default(), &mut options);
            }
            let model = load(&self.path, &options).map_err(|report| report.to_string())?;
            Ok(Arc::new(Variant::new(model, open)))
        };
        // Other threads wait for this variant alone.
        self.slot(&texts).get_or_init(make).clone()
    }

    fn slot(&self, texts: &[Option<String>]) -> Slot {
        let mut kept = self.kept.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(place) = kept.get_index_of(texts) {
            let last = kept.len() - 1;
            kept.move_index(place, last);
            return Arc::clone(&kept[last]);
        }
        let bytes = |slot: &Slot| {
            let program = slot.get().and_then(|it| it.as_ref().ok()?.program.get()?.as_ref().ok());
            self.bytes_each + program.map_or(0, Program::tabulated_bytes)
        };
        while kept.len() >= MOST_VARIANTS
            || kept.len() > 1 && kept.values().map(bytes).sum::<usize>() > MOST_BYTES
        {
            kept.shift_remove_index(0);
        }
        Arc::clone(kept.entry(texts.to_vec()).or_default())
    }
}

fn opened(options: &Options, factors: &[Factor], open: &[usize]) -> Options {
    let one =
        |factor: &Factor| Some(Open { name: factor.name.clone(), least: factor.extent()?[0] });
    Options { open: open.iter().filter_map(|&it| one(&factors[it])).collect(), ..options.clone() }
}
