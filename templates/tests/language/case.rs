//! A model in a folder of its own, and what both engines make of it.

use std::path::MAIN_SEPARATOR;

use intersite_monitors::{Kind, NULL, Schema};
use intersite_templates::{
    Ending, Engine, Model, Options, Parcel, Pause, Program, Replicate, Settings, Snapshot, load,
};
use tempfile::TempDir;

/// Stands in a file just before each place that a report must point at.
const MARK: char = '§';

pub struct Case {
    folder: TempDir,
    text: String,
    /// The marked places, as `file:line:column: `.
    places: Vec<String>,
    pub options: Options,
    pub settings: Settings,
}

/// A model with these fields.
pub fn model(fields: &str) -> Case {
    Case::new(&format!("Model({fields})"))
}

impl Case {
    pub fn new(text: &str) -> Self {
        let case = Self {
            folder: TempDir::new().unwrap(),
            text: text.chars().take(20_000).collect(),
            places: Vec::new(),
            options: Options::default(),
            settings: Settings { seed: 1, max_entities: 100_000, timings: false },
        };
        case.file("model.ron", text)
    }

    pub fn file(mut self, name: &str, text: &str) -> Self {
        for (at, _) in text.match_indices(MARK) {
            let before = text[..at].replace(MARK, "");
            let column = before.chars().rev().take_while(|&c| c != '\n').count() + 1;
            self.places.push(format!("{name}:{}:{column}: ", before.matches('\n').count() + 1));
        }
        let path = self.folder.path().join(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, text.replace(MARK, "")).unwrap();
        self
    }

    /// A file that is not text.
    pub fn bytes(self, name: &str, bytes: &[u8]) -> Self {
        std::fs::write(self.folder.path().join(name), bytes).unwrap();
        self
    }

    pub fn set(mut self, name: &str, code: &str) -> Self {
        self.options.sets.push((name.into(), code.into()));
        self
    }

    fn without_folder(&self, report: impl ToString) -> String {
        report.to_string().replace(&format!("{}{MAIN_SEPARATOR}", self.folder.path().display()), "")
    }

    pub fn load(&self) -> Result<Model, String> {
        let path = self.folder.path().join("model.ron");
        load(&path, &self.options).map_err(|report| self.without_folder(report))
    }

    #[track_caller]
    pub fn loaded(&self) -> Model {
        match self.load() {
            Ok(model) => model,
            Err(report) => panic!("{}\n{report}", self.text),
        }
    }

    pub fn replicate(&self, model: &Model, program: &Program, number: u64) -> Outcome {
        self.finish(model, program.replicate(number, &self.settings))
    }

    /// A replicate at this time, as it comes back from its bytes.
    #[track_caller]
    pub fn saved_at(&self, time: f64, number: u64) -> Snapshot {
        let program = self.loaded().compile(Engine::Interpreter).unwrap();
        saved_at(program.replicate(number, &self.settings), time)
    }

    /// The first replicate, if it is saved and restored at each of these times, on either engine.
    #[track_caller]
    pub fn cut_at(&self, times: &[f64]) -> Outcome {
        let model = self.loaded();
        let programs = [Engine::Jit, Engine::Interpreter].map(|it| model.compile(it).unwrap());
        let mut replicate = programs[0].replicate(1, &self.settings);
        for (&time, program) in times.iter().zip(programs.iter().cycle()) {
            let notes;
            (replicate, notes) =
                program.restore(&saved_at(replicate, time), &self.settings).unwrap();
            assert_eq!(notes, [""; 0]);
        }
        self.finish(&model, replicate)
    }

    /// What becomes of a saved replicate in this model, and the notes on the change.
    pub fn goes_on_from(mut self, snapshot: &Snapshot) -> Result<(Outcome, String), String> {
        self.options.past = snapshot.past();
        let model = self.load()?;
        let program = model.compile(Engine::Jit).unwrap();
        let restored = program.restore(snapshot, &self.settings);
        let (replicate, notes) = restored.map_err(|report| self.without_folder(report))?;
        Ok((self.finish(&model, replicate), notes.join("\n")))
    }

    fn finish(&self, model: &Model, mut replicate: Replicate) -> Outcome {
        let ending = loop {
            match replicate.advance(1000) {
                Ok(None) => {}
                Ok(Some(ending)) => break Ok(ending),
                Err(report) => {
                    replicate.abandon();
                    break Err(self.without_folder(report));
                }
            }
        };
        let tables = model.schemas().iter().zip(replicate.rows()).map(Table::new).collect();
        Outcome { tables, ending, events: replicate.events(), time: replicate.time() }
    }

    /// The first replicates, which must be the same on both engines.
    #[track_caller]
    pub fn outcomes(&self, replicates: u64) -> Vec<Outcome> {
        let model = self.loaded();
        let [compiled, interpreted] = [Engine::Jit, Engine::Interpreter].map(|engine| {
            let program = model.compile(engine).unwrap();
            (1..=replicates).map(|it| self.replicate(&model, &program, it)).collect::<Vec<_>>()
        });
        assert_eq!(compiled, interpreted, "the engines differ on {}", self.text);
        compiled
    }

    /// The first replicate, which must not fail.
    #[track_caller]
    pub fn run(&self) -> Outcome {
        let outcome = self.outcomes(1).remove(0);
        if let Err(fault) = &outcome.ending {
            panic!("{}\n{fault}", self.text);
        }
        outcome
    }

    /// Asserts that the report has these words, and notes of this kind at just the marked places.
    #[track_caller]
    fn expect(&self, report: &str, kind: &str, words: &[&str]) {
        let kind = format!("{kind}: ");
        let notes = report.lines().filter(|line| !line.starts_with(' '));
        let places: Vec<_> = notes.filter_map(|line| Some(line.split_once(&kind)?.0)).collect();
        let prose: String = report.lines().filter(|line| !line.starts_with("    |")).collect();
        let is_placed = self.places.is_empty() || places == self.places;
        assert!(
            is_placed && words.iter().all(|words| prose.contains(words)),
            "{}\nexpected {words:?} at {:?}, but got\n{report}",
            self.text,
            self.places
        );
    }

    #[track_caller]
    pub fn is_refused(&self, words: &[&str]) -> String {
        let Err(report) = self.load() else { panic!("{}\nloads, despite {words:?}", self.text) };
        self.expect(&report, "error", words);
        report
    }

    #[track_caller]
    pub fn warns(&self, words: &[&str]) {
        self.expect(&self.without_folder(self.loaded().warnings()), "warning", words);
    }

    #[track_caller]
    pub fn fails(&self, words: &[&str]) -> Outcome {
        let outcome = self.outcomes(1).remove(0);
        let Err(report) = &outcome.ending else { panic!("{}\nruns, despite {words:?}", self.text) };
        self.expect(report, "error", words);
        outcome
    }
}

#[track_caller]
fn saved_at(mut replicate: Replicate, time: f64) -> Snapshot {
    while replicate.advance_to(time, 1000).unwrap() == Pause::Steps {}
    let bytes = replicate.save().unwrap().to_parcel().to_bytes();
    Snapshot::from_parcel(Parcel::from_bytes(&bytes).unwrap()).unwrap()
}

#[derive(Debug, PartialEq)]
pub struct Outcome {
    pub tables: Vec<Table>,
    pub ending: Result<Ending, String>,
    pub events: u64,
    pub time: f64,
}

impl Outcome {
    #[track_caller]
    pub fn table(&self, name: &str) -> &Table {
        self.tables.iter().find(|table| table.schema.name == name).expect(name)
    }

    /// A table less its `replicate`, with spaces between cells and commas between rows.
    #[track_caller]
    pub fn rows(&self, name: &str) -> String {
        let rows = self.table(name).rows.iter().map(|row| row[1..].join(" "));
        rows.collect::<Vec<_>>().join(", ")
    }
}

/// Cells are text that keeps every bit of a number, but for NaN, which is `NA` as in an export.
#[derive(Debug, PartialEq)]
pub struct Table {
    pub schema: Schema,
    pub rows: Vec<Vec<String>>,
}

pub fn cell(number: f64) -> String {
    if number.is_nan() { "NA".into() } else { number.to_string() }
}

impl Table {
    fn new((schema, cells): (&Schema, &mut Vec<u64>)) -> Self {
        let text = |(&bits, column): (&u64, &intersite_monitors::Column)| match &column.kind {
            Kind::Number => cell(f64::from_bits(bits)),
            _ if bits == NULL => "NA".into(),
            Kind::Integer => (bits as i64).to_string(),
            Kind::Boolean => (bits != 0).to_string(),
            Kind::Text(dictionary) => dictionary.text(bits).into(),
        };
        let rows = cells.chunks(schema.width());
        let rows = rows.map(|row| row.iter().zip(&schema.columns).map(text).collect()).collect();
        Self { schema: schema.clone(), rows }
    }

    #[track_caller]
    pub fn column(&self, name: &str) -> Vec<&str> {
        let column = self.schema.position(name).expect(name);
        self.rows.iter().map(|row| row[column].as_str()).collect()
    }

    #[track_caller]
    pub fn numbers(&self, name: &str) -> Vec<f64> {
        let number = |cell: &str| if cell == "NA" { f64::NAN } else { cell.parse().unwrap() };
        self.column(name).into_iter().map(number).collect()
    }

    /// The columns with their kinds, as `time:number patch:integer`, less `replicate`.
    pub fn header(&self) -> String {
        let columns = self.schema.columns[1..].iter().map(|column| {
            let kind = match column.kind {
                Kind::Number => "number",
                Kind::Integer => "integer",
                Kind::Boolean => "boolean",
                Kind::Text(_) => "text",
            };
            format!("{}:{kind}", column.name)
        });
        columns.collect::<Vec<_>>().join(" ")
    }
}

/// A model whose one event runs `code` at time 1. It has two regions; patches 1 and 2 in the first
/// and 3 and 4 in the second; and as many animals in each patch as its id less 1, each of `size`
/// equal to its id. `say(x)` records a number, and `say_if(b)` a boolean as 1 or 0.
pub fn script(code: &str) -> Case {
    model(&format!(
        r#"
        parameters: {{ "k": 10, "sizes": [3, 1, 2], "grid": [[1, 2], [3, 4]] }},
        labels: {{ "Stage": ["egg", "larva", "adult"] }},
        functions: {{
            "say(x)": "said.push(x)",
            "say_if(b)": "say(if b {{ 1 }} else {{ 0 }})",
            "minus(a, b)": "a - b",
        }},
        state: {{ "said": [], "n": 0, "xs": [], "chosen": "none" }},
        entities: {{
            "Region": (initial: 2),
            "Patch": (
                within: "Region", initial: 2, specific: {{ "x": "3 * id", "y": "4 * id" }},
                fixed: ["y"], derived: {{ "load": "self.count(Animal)" }},
            ),
            "Animal": (
                within: "Patch", initial: "parent.id - 1", generic: {{ "legs": 6 }},
                specific: {{ "size": "id", "stage": "Stage.egg", "meals": [] }},
            ),
            "Ghost": (specific: {{ "size": 1 }}),
        }},
        starts: ["Go"],
        events: {{ "Go": (at: 1, actions: {{ "go": "{code}" }}) }},
        monitors: {{
            "out": Array(axes: [("at", Append)], on: {{ "Go": "for x in said {{ out.push(x) }}" }}),
        }},
        "#
    ))
}

/// Asserts what a [`script`] says, with spaces between the numbers.
#[track_caller]
pub fn says(code: &str, expected: &str) {
    assert_eq!(script(code).run().table("out").column("value").join(" "), expected, "{code}");
}

/// Asserts that the sample's mean is within 4.5 standard errors of the distribution's.
#[track_caller]
pub fn has_mean(sample: &[f64], mean: f64, variance: f64, what: &str) {
    let n = sample.len() as f64;
    let found = sample.iter().sum::<f64>() / n;
    assert!((found - mean).abs() <= 4.5 * (variance / n).sqrt(), "{what}: {found}, not {mean}");
}
