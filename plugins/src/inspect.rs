//! Lists what a plugin offers, for `intersite plugin inspect`.

use std::fmt::{self, Formatter};
use std::path::Path;

use crate::tables::WRITTEN;
use crate::{Parameter, Plugin, PluginError, Routine, Use, UseKind, library};

/// Loads `file`, which runs its code, and describes it in lines that each end in a newline.
pub fn inspect(file: &Path) -> Result<String, PluginError> {
    Ok(library::open(file)?.to_string())
}

impl fmt::Display for Plugin {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        writeln!(f, "plugin {}", format!("{} {}", self.name, self.version).trim_end())?;
        indented(f, &self.doc)?;
        writeln!(f, "    file: {}", self.path.display())?;
        writeln!(f, "    sha256: {}", self.sha256)?;
        writeln!(f, "    ABI: {}", self.abi)?;
        for function in &self.functions {
            let nature = if function.draws { "draws" } else { "pure" };
            writeln!(f, "\nfunction {function}, {nature}")?;
            indented(f, &function.doc)?;
        }
        for atom in &self.atoms {
            routine(f, "atom", atom)?;
        }
        for condition in &self.conditions {
            routine(f, "condition", condition)?;
        }
        for atomic in &self.atomics {
            writeln!(f, "\natomic {}", atomic.name)?;
            indented(f, &atomic.doc)?;
            for (side, ports) in [("input", &atomic.inputs), ("output", &atomic.outputs)] {
                ports
                    .iter()
                    .try_for_each(|it| writeln!(f, "    {side} {}: {}", it.name, it.carries))?;
            }
            for (name, value) in &atomic.generics {
                writeln!(f, "    generic {name}: {}", value.as_deref().unwrap_or("required"))?;
            }
            atomic.shown.iter().try_for_each(|shown| writeln!(f, "    shows {shown}"))?;
            atomic.uses.iter().try_for_each(|declared| indented(f, &declared.to_string()))?;
        }
        for data in &self.data {
            writeln!(f, "\nprivate data {}, {} bytes for each entity", data.name, data.bytes)?;
            indented(f, &data.doc)?;
        }
        for tracer in &self.tracers {
            writeln!(f, "\ntracer {}", tracer.name)?;
            indented(f, &tracer.doc)?;
        }
        if let Some(templates) = &self.templates {
            writeln!(f, "\ntemplates")?;
            indented(f, templates)?;
        }
        Ok(())
    }
}

fn routine(f: &mut Formatter, kind: &str, routine: &Routine) -> fmt::Result {
    write!(f, "\n{kind} {} of {}", routine.name, routine.target)?;
    for (word, atoms) in [("before", &routine.before), ("after", &routine.after)] {
        for atom in atoms {
            write!(f, ", {word} {atom}")?;
        }
    }
    let draws = if routine.draws { ", draws" } else { "" };
    let data = if routine.keeps_data { ", keeps data" } else { "" };
    writeln!(f, "{draws}{data}")?;
    indented(f, &routine.doc)?;
    routine.uses.iter().try_for_each(|declared| indented(f, &declared.to_string()))
}

/// As an error message can quote it: ``reads `size` as number``.
impl fmt::Display for Use {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        match (self.kind, self.parameters.as_slice()) {
            (UseKind::Read, _) => write!(f, "reads `{}`", self.code)?,
            (UseKind::Write, [value]) => {
                let attribute = self.code.trim_end_matches(&format!(" = {WRITTEN}"));
                write!(f, "writes `{attribute}` as {}", value.ty)?;
            }
            (_, []) => write!(f, "does `{}`", self.code)?,
            (_, parameters) => {
                let parameters: Vec<_> = parameters.iter().map(Parameter::to_string).collect();
                write!(f, "does `{}` with ({})", self.code, parameters.join(", "))?;
            }
        }
        self.result.iter().try_for_each(|result| write!(f, " as {result}"))
    }
}

fn indented(f: &mut Formatter, text: &str) -> fmt::Result {
    text.lines().try_for_each(|line| writeln!(f, "    {line}"))
}
