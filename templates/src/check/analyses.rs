//! The three kinds of analysis, checked against the monitors that they read.

use intersite_monitors::{Kind, Role};

use super::Checker;
use crate::analyses::{
    Across, Analysis, AnalysisPlan, DEFAULT_AXES, MOST_AXES, OrdinationPlan, Technique,
    ViabilityPlan,
};
use crate::assemble::{Entry, code};
use crate::text::{Fields, Name, Node, Shape, Span, listing};
use crate::tree::{Cadence, Cell, Monitor};

const PCA_FIELDS: [&str; 9] =
    ["doc", "monitor", "rows", "columns", "value", "values", "every", "axes", "scale"];
const CA_FIELDS: &[&str] = PCA_FIELDS.split_at(8).0;
const VIABILITY_FIELDS: [&str; 5] = ["doc", "monitor", "value", "threshold", "patches"];
/// The other columns of the table of occupancy.
const OCCUPANCY_COLUMNS: [&str; 4] = ["occupancy", "lower", "upper", "at_end"];

impl Checker<'_> {
    pub(super) fn check_analyses(&mut self) {
        let mut names = std::collections::BTreeMap::new();
        for entry in self.assembly.document.section("analyses") {
            let name = &entry.name;
            self.claim("analyses", name);
            self.check_name(name);
            if let Some(other) = names.insert(name.text.to_lowercase(), name) {
                self.fail(name.span, format!("`{name}` would share its files with `{other}`"));
            }
            let analysis = self.check_analysis(entry);
            self.defaults.analyses.extend(analysis);
        }
    }

    fn check_analysis(&mut self, Entry { name, node, .. }: &Entry) -> Option<Analysis> {
        let (kind, errors) = (node.kind(), self.faults.errors());
        let (monitors, faults) = (&self.model.monitors, &mut self.faults);
        let known = match kind.text.as_str() {
            "Pca" => &PCA_FIELDS[..],
            "Ca" => CA_FIELDS,
            "Viability" => &VIABILITY_FIELDS,
            "" => return node.expected("`Pca(...)`, `Ca(...)` or `Viability(...)`", faults),
            _ => {
                faults.unknown("kind of analysis", &kind, ["Pca", "Ca", "Viability"]);
                return None;
            }
        };
        let fields = node.fields(known, faults);
        fields.name("doc", faults);
        // A field that is misspelt would also be called missing.
        if faults.errors() > errors {
            return None;
        }
        let source = fields.require("monitor", faults)?.name(faults)?;
        let names = || monitors.iter().map(|monitor| &monitor.schema.name);
        let Some(monitor) = names().position(|name| *name == source.text) else {
            faults.unknown("monitor", &source, names());
            return None;
        };
        // A monitor whose own fault left it without columns has been reported.
        if errors > 0 && monitors[monitor].cells.is_empty() {
            return None;
        }
        let mut body = Body { checker: self, kind, source, monitor, fields };
        let plan = match body.kind.text.as_str() {
            "Viability" => AnalysisPlan::Viability(body.viability()?),
            _ => AnalysisPlan::Ordination(body.ordination()?),
        };
        Some(Analysis { name: name.text.clone(), monitor, plan })
    }
}

/// The fields of one analysis, beside the monitor that it reads.
struct Body<'b, 'a> {
    checker: &'b mut Checker<'a>,
    kind: Name,
    /// The monitor's name, where the analysis gives it, and its number.
    source: Name,
    monitor: usize,
    fields: Fields<'b>,
}

impl Body<'_, '_> {
    fn ordination(&mut self) -> Option<OrdinationPlan> {
        if matches!(self.monitor().cadence, Cadence::Firings) {
            let message = format!("`{}` is a `Log`, which has no axes to ordinate", self.source);
            return self.refuse(
                self.source.span,
                message,
                "count what it logs in an `Array`, or use a `Tally`",
            );
        }
        let name = self
            .fields
            .require("rows", &mut self.checker.faults)?
            .name(&mut self.checker.faults)?;
        let rows = self.matrix_axis(&name)?;
        let across = self.across(rows)?;
        let technique = match self.fields.get("scale").map(|node| (node, &node.shape)) {
            _ if self.kind.text == "Ca" => Technique::Ca,
            None => Technique::Pca,
            Some((_, Shape::Bare(word))) if word == "false" => Technique::Pca,
            Some((_, Shape::Bare(word))) if word == "true" => Technique::ScaledPca,
            Some((node, _)) => return node.expected("`true` or `false`", &mut self.checker.faults),
        };
        let stride =
            self.fields.get("every").map_or(Some(None), |node| self.stride(node).map(Some));
        let axes = self.fields.get("axes").map_or(Some(DEFAULT_AXES), |node| self.axis_count(node));
        Some(OrdinationPlan { technique, rows, across, stride: stride?, axes: axes? })
    }

    fn across(&mut self, rows: usize) -> Option<Across> {
        let values = self.fields.get("values");
        let Some(columns) = self.fields.get("columns") else { return self.across_values(values) };
        if let Some(values) = values {
            let help = "give `columns` and one `value`, or else `values` alone";
            return self.refuse(
                values.span,
                "`columns` and `values` both say what the columns are",
                help,
            );
        }
        let name = columns.name(&mut self.checker.faults)?;
        let axis = self.matrix_axis(&name)?;
        if axis == rows {
            return self.refuse(
                name.span,
                "`rows` and `columns` must be different axes",
                self.axis_advice(),
            );
        }
        Some(Across::Axis { axis, value: self.value()? })
    }

    fn across_values(&mut self, listed: Option<&Node>) -> Option<Across> {
        let Some(listed) = listed else {
            let all = self.quantities();
            if all.len() < 2 || self.fields.get("value").is_some() {
                return self.refuse(
                    self.kind.span,
                    "the field `columns` is missing",
                    self.axis_advice(),
                );
            }
            return Some(Across::Values(all));
        };
        if let Some(value) = self.fields.get("value") {
            return self.refuse(
                value.span,
                "`value` goes with `columns`, not with `values`",
                "add it to `values`",
            );
        }
        let mut values = Vec::new();
        for item in listed.items(&mut self.checker.faults) {
            let name = item.name(&mut self.checker.faults)?;
            let value = self.quantity(&name)?;
            if values.contains(&value) {
                return self.refuse(
                    name.span,
                    format!("`{name}` is given twice"),
                    "keep one of them",
                );
            }
            values.push(value);
        }
        if values.is_empty() {
            return listed
                .expected("the names of some of the monitor's values", &mut self.checker.faults);
        }
        Some(Across::Values(values))
    }

    fn stride(&mut self, node: &Node) -> Option<u64> {
        let wanted = self.constant(node, "`every`")?;
        let Cadence::Every { every, .. } = self.monitor().cadence else {
            let message = format!("`{}` is recorded only at the end", self.source);
            return self.refuse(node.span, message, "leave `every` out, or give the monitor one");
        };
        // 0.3 is three times 0.1, whatever rounding says.
        let (ratio, whole) = (wanted / every, (wanted / every).round());
        if whole >= 1.0 && (ratio - whole).abs() <= 1e-9 * whole {
            return Some(whole as u64);
        }
        let help = format!("`{}` is sampled every {every}", self.source);
        self.refuse(
            node.span,
            format!("`every` is {wanted}, and must be a multiple of the monitor's"),
            help,
        )
    }

    fn axis_count(&mut self, node: &Node) -> Option<usize> {
        let count = self.constant(node, "`axes`")?;
        if count.fract() == 0.0 && (1.0..=MOST_AXES as f64).contains(&count) {
            return Some(count as usize);
        }
        node.expected(&format!("a whole number from 1 to {MOST_AXES}"), &mut self.checker.faults)
    }

    fn viability(&mut self) -> Option<ViabilityPlan> {
        if !matches!(self.monitor().cadence, Cadence::Every { .. }) {
            let message = format!("`{}` does not follow abundance through time", self.source);
            return self.refuse(
                self.source.span,
                message,
                "use a `Sample` or a `Tally` that has `every`",
            );
        }
        let value = self.value()?;
        let threshold = match self.fields.get("threshold") {
            None => 0.0,
            Some(node) => match self.constant(node, "`threshold`")? {
                number if number.is_finite() => number,
                _ => return node.expected("a finite number", &mut self.checker.faults),
            },
        };
        let axes = self.with_role(&[Role::Axis]);
        let patches = match self.fields.name("patches", &mut self.checker.faults) {
            Some(name) => Some(self.find("axis", &name, &axes)?),
            None => axes.into_iter().find(|&at| self.names_entities(at)),
        };
        if let Some(name) = patches
            .map(|at| self.name(at))
            .filter(|name| OCCUPANCY_COLUMNS.contains(&name.as_str()))
        {
            let message = format!("the table of occupancy has its own column `{name}`");
            return self.refuse(self.source.span, message, "give the monitor's axis another name");
        }
        Some(ViabilityPlan { value, threshold, patches })
    }

    /// The field `value`. Without it, the only number that is recorded.
    fn value(&mut self) -> Option<usize> {
        if let Some(node) = self.fields.get("value") {
            let name = node.name(&mut self.checker.faults)?;
            return self.quantity(&name);
        }
        match self.quantities()[..] {
            [only] => Some(only),
            [] => self.refuse(
                self.source.span,
                format!("`{}` records no numbers", self.source),
                "give it `values`",
            ),
            ref several => {
                let help =
                    format!("choose from {}", listing(several.iter().map(|&at| self.name(at))));
                self.refuse(self.kind.span, "the field `value` is missing", help)
            }
        }
    }

    fn quantity(&mut self, name: &Name) -> Option<usize> {
        let value = self.find("value", name, &self.with_role(&[Role::Value]))?;
        if self.quantities().contains(&value) {
            return Some(value);
        }
        self.refuse(
            name.span,
            format!("`{name}` holds labels or entities, not numbers"),
            "count by it in a `Tally`",
        )
    }

    fn quantities(&self) -> Vec<usize> {
        let is_text = |at: usize| matches!(self.monitor().schema.columns[at].kind, Kind::Text(_));
        let values = self.with_role(&[Role::Value]).into_iter();
        values.filter(|&at| !is_text(at) && !self.names_entities(at)).collect()
    }

    fn matrix_axis(&mut self, name: &Name) -> Option<usize> {
        let axis = self.find("axis", name, &self.with_role(&[Role::Time, Role::Axis]))?;
        if name.text.strip_prefix("axis").is_some_and(|number| number.parse::<usize>().is_ok()) {
            let message = format!("the tables of scores have their own column `{name}`");
            return self.refuse(name.span, message, "give the monitor's axis another name");
        }
        Some(axis)
    }

    fn axis_advice(&self) -> String {
        let axes = self.with_role(&[Role::Time, Role::Axis]);
        format!(
            "the axes of `{}` are {}",
            self.source,
            listing(axes.into_iter().map(|at| self.name(at)))
        )
    }

    fn find(&mut self, what: &str, name: &Name, among: &[usize]) -> Option<usize> {
        let found = among.iter().copied().find(|&at| self.name(at) == name.text);
        if found.is_none() {
            let known: Vec<_> = among.iter().map(|&at| self.name(at)).collect();
            let message = format!("the monitor `{}` has no {what} `{name}`", self.source);
            self.checker.faults.error(name.span, message).suggest(&name.text, known);
        }
        found
    }

    fn with_role(&self, roles: &[Role]) -> Vec<usize> {
        let columns = &self.monitor().schema.columns;
        (0..columns.len()).filter(|&at| roles.contains(&columns[at].role)).collect()
    }

    fn constant(&mut self, node: &Node, what: &str) -> Option<f64> {
        let code = code(node, &mut self.checker.faults);
        self.checker.constant(&code, what)
    }

    fn monitor(&self) -> &Monitor {
        &self.checker.model.monitors[self.monitor]
    }

    /// The model gives a cell for each column after `replicate` and `time`.
    fn names_entities(&self, column: usize) -> bool {
        let Monitor { schema, cells, .. } = self.monitor();
        let cell = (column + cells.len()).checked_sub(schema.width()).map(|at| cells[at]);
        matches!(cell, Some(Cell::Entity(_)))
    }

    fn name(&self, column: usize) -> String {
        self.monitor().schema.columns[column].name.clone()
    }

    fn refuse<T>(
        &mut self,
        span: Span,
        message: impl Into<String>,
        help: impl Into<String>,
    ) -> Option<T> {
        self.checker.faults.error(span, message).help(help);
        None
    }
}
