//! What the console prints.

use intersite_templates::Datum;

use crate::failure::Failure;
use crate::results::constant_json;
use crate::simulation::{Halt, Simulation, Table, Value};
use crate::terminal::{counted, printable};

const WIDEST_CELL: usize = 40;

/// Rows of cells in indented columns.
fn grid(rows: &[Vec<String>]) -> String {
    let cell = |text: &String| match text.char_indices().nth(WIDEST_CELL) {
        Some((end, _)) => printable(&text[..end]) + "...",
        None => printable(text),
    };
    let rows: Vec<Vec<_>> = rows.iter().map(|row| row.iter().map(cell).collect()).collect();
    let width = |at: usize| rows.iter().filter_map(|row| Some(row.get(at)?.chars().count())).max();
    let widths: Vec<_> = (0..).map_while(width).collect();
    let line = |row: &Vec<String>| {
        let cells = row.iter().zip(&widths).map(|(cell, width)| format!("  {cell:width$}"));
        cells.collect::<String>().trim_end().to_owned() + "\n"
    };
    rows.iter().map(line).collect()
}

pub fn value(value: &Value) -> String {
    Some(printable(&value.to_string())).filter(|text| !text.is_empty()).unwrap_or("''".into())
}

pub fn notes(notes: &[String]) -> String {
    notes.iter().map(|note| format!("  {}\n", printable(note))).collect()
}

fn position(simulation: &Simulation) -> String {
    let (time, events) = (Datum::Number(simulation.time()), counted(simulation.events(), "event"));
    format!("Time {time}, after {events}")
}

pub fn halt(simulation: &Simulation, halt: Halt) -> String {
    position(simulation)
        + match halt {
            Halt::Arrived => ".",
            Halt::Paused => ": paused.",
            Halt::Until => ": the model's `until`. `run TIME` goes further.",
            Halt::NoEvents => ": no event is left.",
            Halt::Stop => ": the model has called `stop()`.",
            Halt::StopWhen => ": `stop_when` holds.",
        }
}

pub fn status(simulation: &mut Simulation) -> String {
    let census = simulation.steered().census().into_iter();
    let mut rows: Vec<_> =
        census.map(|(name, n)| vec![format!("count({name})"), n.to_string()]).collect();
    for (name, value) in simulation.model().parameters() {
        let value = constant_json(value);
        let text = value.as_f64().map(|it| Datum::Number(it).to_string());
        let text = text.or(value.as_str().map(String::from)).unwrap_or_else(|| value.to_string());
        rows.push(vec![name.clone(), text]);
    }
    let (path, seed) = (simulation.compiled().path.display(), simulation.seed());
    let text = format!("{path}, with seed {seed}. {}.\n{}", position(simulation), grid(&rows));
    text.trim_end().into()
}

pub fn events(simulation: &Simulation, most: usize) -> String {
    let waiting = simulation.steered().waiting(most);
    let queued = waiting.first.iter().map(|(time, event, who)| {
        let who = who.as_ref().map(|who| who.to_string()).unwrap_or_default();
        vec![Datum::Number(*time).to_string(), event.clone(), who]
    });
    let mut text = match waiting.queued {
        0 => "No event is queued.\n".into(),
        all if all > most => {
            format!("The first {most} of {}:\n", counted(all as u64, "queued event"))
        }
        all => format!("{}:\n", counted(all as u64, "queued event")),
    };
    text += &grid(&queued.collect::<Vec<_>>());
    if !waiting.rates.is_empty() {
        let rates = waiting.rates.iter().map(|(event, rate, is_bound)| {
            let bound = if *is_bound { "at most " } else { "" };
            vec![event.clone(), format!("{bound}{}", crate::terminal::rounded(*rate))]
        });
        text +=
            &format!("Rates, added up over the entities:\n{}", grid(&rates.collect::<Vec<_>>()));
    }
    text
}

pub fn entities(simulation: &Simulation, name: &str, most: usize) -> Result<String, Failure> {
    let template = simulation.model().find_template(name).map_err(Failure::Model)?;
    let (portraits, all) = (
        simulation.steered().portraits(template, most),
        simulation.steered().census()[template - 1].1,
    );
    let Some((_, first)) = portraits.first() else { return Ok(format!("{name}: {all} alive.")) };
    let mut rows =
        vec![["id".into()].into_iter().chain(first.iter().map(|it| it.0.clone())).collect()];
    rows.extend(portraits.iter().map(|(who, attributes)| {
        [who.id.clone()].into_iter().chain(attributes.iter().map(|it| it.1.to_string())).collect()
    }));
    let oldest = if all > most { format!(", of which the oldest {most}") } else { String::new() };
    Ok(format!("{name}: {all} alive{oldest}:\n{}", grid(&rows)))
}

pub fn tables(tables: &[Table]) -> String {
    let row = |it: &Table| {
        vec![it.name().into(), counted(it.len() as u64, "row"), it.columns().join(", ")]
    };
    match tables {
        [] => "The model has no monitors.".into(),
        _ => grid(&tables.iter().map(row).collect::<Vec<_>>()),
    }
}

pub fn table(table: &Table, most: usize) -> String {
    let (columns, first) = (table.columns(), table.len().saturating_sub(most));
    let text = |row, column| match table.cell(row, column) {
        Value::Nothing => "NA".into(),
        value => value.to_string(),
    };
    // There is one replicate.
    let mut rows = vec![columns[1..].iter().map(|it| it.to_string()).collect()];
    rows.extend(
        (first..table.len()).map(|row| (1..columns.len()).map(|it| text(row, it)).collect()),
    );
    let last = if first > 0 { format!(", of which the last {most}") } else { String::new() };
    format!("{}: {}{last}:\n{}", table.name(), counted(table.len() as u64, "row"), grid(&rows))
}
