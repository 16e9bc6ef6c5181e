//! The arguments that name a model and change it, which `run`, `check` and `show` share.

use std::path::PathBuf;

use clap::{Args, ValueHint};
use intersite_templates::{Model, Options};

use super::numbers;
use crate::failure::Failure;
use crate::terminal;

const HEADING: &str = "Changing the model";

#[derive(Args)]
pub struct ModelArguments {
    /// The model file
    #[arg(value_name = "MODEL", value_hint = ValueHint::FilePath)]
    pub path: PathBuf,

    /// Give a parameter, or Template.attribute, another value
    #[arg(long, value_name = "NAME=VALUE", value_parser = pair, help_heading = HEADING)]
    set: Vec<(String, String)>,

    /// Read an input from another file
    #[arg(long, value_name = "NAME=FILE", value_parser = pair, help_heading = HEADING)]
    input: Vec<(String, String)>,

    /// Replace a template's profile
    #[arg(long, value_name = "TEMPLATE=NAME", value_parser = pair, help_heading = HEADING)]
    profile: Vec<(String, String)>,

    /// Add a module to a template
    #[arg(long, value_name = "TEMPLATE=NAME", value_parser = pair, help_heading = HEADING)]
    module: Vec<(String, String)>,

    /// Load a native plugin from this shared library
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath, help_heading = HEADING)]
    plugin: Vec<PathBuf>,

    /// End each replicate at this time
    #[arg(long, value_name = "T", value_parser = numbers::time, help_heading = HEADING)]
    until: Option<f64>,
}

impl ModelArguments {
    pub fn options(&self) -> Options {
        Options {
            sets: self.set.clone(),
            inputs: self.input.iter().map(|(name, file)| (name.clone(), file.into())).collect(),
            profiles: self.profile.clone(),
            modules: self.module.clone(),
            plugins: self.plugin.clone(),
            until: self.until,
            ..Options::default()
        }
    }

    /// Loads the model, and prints its warnings.
    pub fn load(&self, options: &Options) -> Result<Model, Failure> {
        let model = intersite_templates::load(&self.path, options).map_err(Failure::Model)?;
        terminal::report(model.warnings());
        Ok(model)
    }
}

pub fn pair(text: &str) -> Result<(String, String), &'static str> {
    match text.split_once('=').map(|(name, value)| (name.trim(), value.trim())) {
        None => Err("expected a name, then `=`, then a value, with no spaces between them"),
        Some(("", _)) => Err("the name before `=` is missing"),
        Some((_, "")) => Err("the value after `=` is missing"),
        Some((name, value)) => Ok((name.into(), value.into())),
    }
}
