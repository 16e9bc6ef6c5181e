//! Runs the `intersite` command in a scratch folder, and reads its results back.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};

use intersite_monitors::{Kind, NULL, StoredTable, read_table};
use serde_json::Value;
use tempfile::TempDir;

/// Immigration and death on three islands: quick, random, and with a monitor of each kind.
pub const ISLANDS: &str = r#"Model(
    parameters: { "arrival": 4, "death": 0.5 },
    entities: {
        "Island": (initial: 3, starts: ["Arrive"]),
        "Bird": (within: "Island", initial: 2, specific: { "mass": "gamma(4, 2)" }, starts: ["Die"]),
    },
    events: {
        "Arrive": (on: "Island", rate: "arrival", actions: { "land": "spawn(Bird)" }),
        "Die": (on: "Bird", rate: "death", actions: { "die": "remove()" }),
    },
    monitors: {
        "total": Sample(every: 1, values: { "n": "count(Bird)", "mass": "sum(Bird, b => b.mass)" }),
        "census": Tally(every: 2.5, of: "Bird", by: { "island": "parent" }),
        "deaths": Log(on: "Die", values: { "mass": "mass" }),
        "arrivals": Array(axes: [("island", Extend)], on: { "Arrive": "arrivals[self] += 1" }),
    },
    run: (until: 10),
)"#;

/// A path within the repository.
pub fn repository(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

/// A folder that is the command's working directory, and is removed afterwards.
pub struct Scratch(TempDir);

impl Scratch {
    pub fn new() -> Self {
        Self(TempDir::new().unwrap())
    }

    /// With this text as `model.ron`.
    pub fn with_model(text: &str) -> Self {
        let scratch = Self::new();
        scratch.write("model.ron", text);
        scratch
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        let path = self.path(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, contents).unwrap();
    }

    /// Copies a folder of the repository, less any `plugins`, which may hold their builds.
    pub fn copy(&self, folder: &str, to: &str) {
        for entry in fs::read_dir(repository(folder)).unwrap().flatten() {
            let name = entry.file_name().into_string().unwrap();
            let to = Path::new(to).join(&name).display().to_string();
            if entry.path().is_file() {
                self.write(&to, fs::read(entry.path()).unwrap());
            } else if name != "plugins" {
                self.copy(&format!("{folder}/{name}"), &to);
            }
        }
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    /// The names in a folder, hidden ones included, sorted.
    pub fn list(&self, folder: &str) -> Vec<String> {
        let entries = fs::read_dir(self.path(folder)).unwrap();
        let mut names: Vec<_> =
            entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
        names.sort();
        names
    }

    /// The command with these arguments, which are split at spaces; not yet started.
    pub fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_intersite"));
        command.current_dir(self.0.path()).args(arguments.split_whitespace());
        command
    }

    /// Runs the command, which must exit with this status.
    #[track_caller]
    pub fn exits(&self, status: i32, arguments: &str) -> Printed {
        Printed::expecting(status, self.command(arguments).output().unwrap())
    }

    /// As [`Self::exits`], with this text as standard input.
    #[track_caller]
    pub fn given(&self, input: &str, status: i32, arguments: &str) -> Printed {
        self.write("input.txt", input);
        let input = fs::File::open(self.path("input.txt")).unwrap();
        Printed::expecting(status, self.command(arguments).stdin(input).output().unwrap())
    }

    /// The command, in a process that cannot have more than `megabytes` of data, and is ended if it
    /// computes for so long that it must be stuck.
    pub fn confined(&self, megabytes: u32) -> Command {
        let capped = format!(r#"ulimit -d {}; ulimit -t 30; exec "$0" "$@""#, megabytes * 1024);
        let mut shell = Command::new("sh");
        shell.current_dir(self.0.path()).args(["-c", &capped, env!("CARGO_BIN_EXE_intersite")]);
        shell
    }

    /// As [`Self::exits`], but [confined](Self::confined).
    #[track_caller]
    pub fn capped(&self, megabytes: u32, status: i32, arguments: &str) -> Printed {
        let output = self.confined(megabytes).args(arguments.split_whitespace()).output();
        Printed::expecting(status, output.unwrap())
    }

    /// Runs `model.ron` to its end, with the results in the folder `out`.
    #[track_caller]
    pub fn run(&self, out: &str, options: &str) -> Results {
        self.exits(0, &format!("run model.ron --out {out} {options}"));
        self.results(out)
    }

    pub fn results(&self, folder: &str) -> Results {
        Results(self.path(folder))
    }

    /// The two folders hold the same tables, row for row, and these are no fewer than `least`.
    #[track_caller]
    pub fn assert_same_tables(&self, folders: [&str; 2], least: usize) {
        let [names, others] = folders.map(|folder| {
            let names = self.list(folder).into_iter();
            Vec::from_iter(names.filter_map(|name| Some(name.strip_suffix(".parquet")?.to_owned())))
        });
        assert!(names == others && names.len() >= least, "{names:?} and {others:?}");
        for name in names {
            let [a, b] = folders.map(|folder| self.results(folder).table(&name));
            assert!(a.0 == b.0 || a.rows() == b.rows(), "`{name}` differs between {folders:?}");
        }
    }
}

/// What a command printed.
pub struct Printed {
    pub stdout: String,
    pub stderr: String,
}

impl Printed {
    #[track_caller]
    pub fn expecting(status: i32, output: Output) -> Self {
        let [stdout, stderr] = [output.stdout, output.stderr].map(String::from_utf8);
        let (stdout, stderr) = (stdout.unwrap(), stderr.unwrap());
        assert_eq!(output.status.code(), Some(status), "\n{stdout}\n{stderr}");
        Self { stdout, stderr }
    }

    /// Standard output has each of these.
    #[track_caller]
    pub fn says(&self, parts: &[&str]) {
        assert_has(&self.stdout, parts);
    }

    /// Standard error has each of these.
    #[track_caller]
    pub fn complains(&self, parts: &[&str]) {
        assert_has(&self.stderr, parts);
    }
}

#[track_caller]
fn assert_has(text: &str, parts: &[&str]) {
    for part in parts {
        assert!(text.contains(part), "no {part:?} in:\n{text}");
    }
}

/// The folder that a run wrote.
pub struct Results(PathBuf);

impl Results {
    /// `run.json`.
    #[track_caller]
    pub fn record(&self) -> Value {
        serde_json::from_slice(&fs::read(self.0.join("run.json")).unwrap()).unwrap()
    }

    #[track_caller]
    pub fn table(&self, name: &str) -> Table {
        Table(read_table(&self.0.join(format!("{name}.parquet"))).unwrap())
    }
}

/// A Parquet file, read whole.
pub struct Table(pub StoredTable);

impl Table {
    pub fn columns(&self) -> Vec<&str> {
        self.0.schema.columns.iter().map(|column| column.name.as_str()).collect()
    }

    /// Every row as text that tells all its bits, for comparing tables.
    pub fn rows(&self) -> Vec<Vec<String>> {
        let columns = &self.0.schema.columns;
        let row = |cells: &[u64]| {
            columns.iter().zip(cells).map(|(column, &cell)| text(&column.kind, cell)).collect()
        };
        self.0.cells.chunks(columns.len()).map(row).collect()
    }

    /// A column of doubles, integers or booleans. A missing value is NaN.
    #[track_caller]
    pub fn numbers(&self, column: &str) -> Vec<f64> {
        let (kind, cells) = self.column(column);
        let number = |cell| match kind {
            Kind::Number => f64::from_bits(cell),
            Kind::Text(_) => panic!("`{column}` holds text"),
            _ if cell == NULL => f64::NAN,
            _ => cell as i64 as f64,
        };
        cells.map(number).collect()
    }

    /// Any column, as text.
    #[track_caller]
    pub fn texts(&self, column: &str) -> Vec<String> {
        let (kind, cells) = self.column(column);
        cells.map(|cell| text(kind, cell)).collect()
    }

    #[track_caller]
    fn column(&self, name: &str) -> (&Kind, impl Iterator<Item = u64>) {
        let schema = &self.0.schema;
        let Some(position) = schema.position(name) else {
            panic!("no column `{name}` among {:?}", self.columns());
        };
        let cells = self.0.cells.chunks(schema.width()).map(move |row| row[position]);
        (&schema.columns[position].kind, cells)
    }
}

fn text(kind: &Kind, cell: u64) -> String {
    match kind {
        Kind::Number => f64::from_bits(cell).to_string(),
        _ if cell == NULL => String::new(),
        Kind::Integer => (cell as i64).to_string(),
        Kind::Boolean => (cell != 0).to_string(),
        Kind::Text(dictionary) => dictionary.text(cell).into_owned(),
    }
}

pub fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}
