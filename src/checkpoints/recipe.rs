//! All that it takes to load a model again, on any machine: its files and its options.

use std::path::PathBuf;

use intersite_templates::{Bundle, Damaged, Model, Options, Parcel, Past};

pub struct Recipe {
    pub path: PathBuf,
    /// With only the names of its plugins: a checkpoint never says where native code is.
    pub options: Options,
}

impl Recipe {
    /// `options` are those with which the model was loaded.
    pub fn new(model: &Model, options: &Options) -> Self {
        let past_plugins = model.plugins().iter().map(|it| (it.name.clone(), it.sha256.clone()));
        let (plugins, past_plugins) = (Vec::new(), past_plugins.collect());
        Self {
            path: model.files().first().map(|file| file.path.clone()).unwrap_or_default(),
            options: Options { bundle: model.bundle(), plugins, past_plugins, ..options.clone() },
        }
    }

    pub fn to_parcel(&self) -> Parcel {
        let options = &self.options;
        let flat = |pairs: &[(String, String)]| -> Vec<String> {
            pairs.iter().flat_map(|(name, value)| [name.clone(), value.clone()]).collect()
        };
        let inputs = options.inputs.iter().map(|it| (it.0.clone(), it.1.to_string_lossy().into()));
        Parcel::default()
            .with("path", &*self.path.to_string_lossy())
            .with("files", options.bundle.to_parcel())
            .with("set", flat(&options.sets))
            .with("stand-ins", flat(&options.stand_ins))
            .with("input", flat(&Vec::from_iter(inputs)))
            .with("profile", flat(&options.profiles))
            .with("module", flat(&options.modules))
            .with("plugins", flat(&options.past_plugins))
            .with("until", options.until.as_slice())
            .with("past", options.past.to_parcel())
            .with("code", options.guests.clone())
    }

    pub fn from_parcel(saved: &Parcel) -> Result<Self, Damaged> {
        let pairs = |name| -> Result<Vec<(String, String)>, Damaged> {
            Ok(saved.texts(name)?.as_chunks().0.iter().cloned().map(Into::into).collect())
        };
        let options = Options {
            bundle: Bundle::from_parcel(saved.part("files")?)?,
            sets: pairs("set")?,
            stand_ins: pairs("stand-ins").unwrap_or_default(),
            inputs: pairs("input")?.into_iter().map(|(name, file)| (name, file.into())).collect(),
            profiles: pairs("profile")?,
            modules: pairs("module")?,
            past_plugins: pairs("plugins").unwrap_or_default(),
            until: saved.numbers("until")?.pop(),
            past: Past::from_parcel(saved.part("past")?),
            guests: saved.texts("code").unwrap_or_default().into(),
            ..Options::default()
        };
        Ok(Self { path: saved.text("path")?.into(), options })
    }
}

/// The options that change a model, as they are typed.
pub fn spelled(changes: &Options) -> Vec<String> {
    let inputs =
        changes.inputs.iter().map(|(name, file)| format!("--input {name}={}", file.display()));
    let all =
        [("set", &changes.sets), ("profile", &changes.profiles), ("module", &changes.modules)];
    let pairs = all.into_iter().flat_map(|(flag, pairs)| {
        pairs.iter().map(move |(name, value)| format!("--{flag} {name}={value}"))
    });
    pairs.chain(inputs).collect()
}

/// The options of a what-if.
pub fn changed(mut options: Options, changes: Options) -> Options {
    changes.inputs.iter().for_each(|(_, file)| options.bundle.forget(file));
    options.sets.extend(changes.sets);
    options.inputs.extend(changes.inputs);
    options.profiles.extend(changes.profiles);
    options.modules.extend(changes.modules);
    Options { plugins: changes.plugins, until: changes.until.or(options.until), ..options }
}
