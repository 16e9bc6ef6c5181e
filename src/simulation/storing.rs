//! A simulation as a file.

use std::path::Path;

use intersite_templates::{self as templates, Damaged, Parcel, restore_schema, save_schema};

use super::error::{Error, Result};
use super::{Compiled, Heritage, Log, Options, Simulation, Table};
use crate::checkpoints::{self, Single};

impl Simulation {
    /// Writes all that it takes to go on to one file: the model with its inputs, the state, the
    /// tables and the log. The file takes its name only once it is whole, and replaces no file but
    /// another checkpoint.
    pub fn checkpoint(&self, path: impl AsRef<Path>) -> Result<()> {
        let path = path.as_ref();
        if path.exists() && !checkpoints::is_checkpoint(path) {
            return Err(Error::usage(format!(
                "{} is in the way, and is no checkpoint",
                path.display()
            )));
        }
        let Compiled { model, options, .. } = &*self.compiled;
        checkpoints::save_one(path, model, options, &self.snapshot()?, self.steering())
            .map_err(Error)
    }

    /// What a checkpoint must hold beside the model and the state.
    pub(crate) fn steering(&self) -> Parcel {
        let table = |table: &Table| {
            let saved = Parcel::default().with("columns", save_schema(&table.schema));
            (table.name().to_owned(), saved.with("cells", table.cells.to_vec()))
        };
        Parcel::default()
            .with("reach", self.heritage.reach)
            .with("log", self.log_so_far().to_parcel())
            .with("retired", self.retired.iter().map(table).collect::<Parcel>())
    }

    /// Goes on from a file that [`checkpoint`](Self::checkpoint) wrote, or from a checkpoint of
    /// `intersite run`. There [`Options::replicate`] chooses among the replicates.
    ///
    /// Options that change the model make it a what-if, as with `intersite resume`. Functions,
    /// atomics and plugins are not in the file, so give them again. A seed is refused: call
    /// [`reseed`](Self::reseed).
    ///
    /// ```
    /// use intersite::{Options, Simulation};
    ///
    /// # let folder = tempfile::tempdir().unwrap();
    /// # let file = folder.path().join("counter.checkpoint");
    /// let model = r#"Model(
    ///     parameters: { "step": 1 }, state: { "n": 0 }, starts: ["Count"],
    ///     events: { "Count": (every: 1, actions: { "add": "n += step" }) },
    /// )"#;
    /// let mut counter = Simulation::from_text(model, &Options::new())?;
    /// counter.run_to(2.0)?;
    /// counter.checkpoint(&file)?;
    /// let mut faster = Simulation::open(&file, &Options::new().set("step", 10))?;
    /// faster.run_to(3.0)?;
    /// assert_eq!(faster.number("n")?, 12.0);
    /// # Ok::<(), intersite::Error>(())
    /// ```
    pub fn open(path: impl AsRef<Path>, options: &Options) -> Result<Self> {
        let file = path.as_ref();
        options.check()?;
        if options.seed.is_some() {
            return Err(Error::usage(
                "a checkpoint has its own seed; `reseed` gives it other draws",
            ));
        }
        let Single { path, options: saved, snapshot, rows, branches, steering } =
            checkpoints::open_one(file, options.replicate).map_err(Error)?;
        let damaged =
            |how| Error::usage(format!("the checkpoint {} is damaged: {how}", file.display()));
        let (reach, retired) =
            steering.as_ref().map_or(Ok(Default::default()), unpack).map_err(damaged)?;
        let earlier = steering.as_ref().map(|it| it.part("log").and_then(Log::from_parcel));
        let earlier = earlier.transpose().map_err(damaged)?;
        let mut log = Log::resumed(earlier, file, &snapshot, &options.model).map_err(Error)?;
        log.note_branches(&branches, &options.model, snapshot.time());

        let templates::Options {
            sets,
            inputs,
            profiles,
            modules,
            until,
            bundle,
            past,
            guests,
            past_plugins,
            ..
        } = saved;
        let mut loading = options.for_loading();
        (loading.sets, loading.inputs, loading.profiles) = (sets, inputs, profiles);
        (loading.modules, loading.until, loading.bundle) = (modules, until, bundle);
        (loading.past, loading.guests, loading.past_plugins) = (past, guests, past_plugins);
        let compiled = Compiled::load(&path, loading, options.engine())?;
        let heritage = Heritage::new(&compiled.model, options, snapshot.seed());
        let heritage = Heritage { replicate: snapshot.replicate(), reach, ..heritage };
        let mut opened = Self { retired, ..Self::restored(&snapshot, &compiled, &heritage, &log)? };
        for (old, cells) in rows {
            if let Some(at) = compiled.model.schemas().iter().position(|new| new.name == old.name) {
                let new = &compiled.model.schemas()[at];
                opened.steered.rows()[at] = Table::new(old, cells).into_cells_for(new);
            }
        }
        let is_branch = !checkpoints::spelled(&options.model).is_empty();
        if is_branch || options.model.until.is_some() {
            let mut changed = checkpoints::changed(compiled.options.clone(), options.model.clone());
            if is_branch {
                changed.past.join(snapshot.past());
            }
            let snapshot = opened.snapshot_without_rows()?;
            opened.move_into(compiled.with(changed)?, &snapshot)?;
        }
        Ok(opened)
    }
}

fn unpack(steering: &Parcel) -> std::result::Result<(f64, Vec<Table>), Damaged> {
    let table = |(name, saved): (&str, &Parcel)| {
        let (schema, cells) = (restore_schema(saved.part("columns")?)?, saved.words("cells")?);
        Damaged::unless(cells.len().checked_rem(schema.width()) == Some(0), name)?;
        Ok(Table::new(schema, cells.into()))
    };
    let retired = steering.part("retired")?.parts().map(table);
    Ok((steering.number("reach")?, retired.collect::<std::result::Result<_, _>>()?))
}
