//! The sound models that are to be damaged: the examples, those in the manual, and a diagram for
//! each block of `std/signals`.

use std::fs;
use std::path::{Path, PathBuf};

use intersite_templates::library::Library;
use intersite_templates::{Bundle, Model, Options, Report, load};

use super::outline::{Item, Outline};

pub const WHOLE: &str = include_str!("whole.ron");
pub const SITES: &str = "name,x,y,cover\na,0,0,wood\nb,3,4,heath\nc,6,0,wood\n";
const PIECES: [&str; 4] = ["atomics", "coupled", "prototypes", "modules"];

pub struct Specimen {
    pub outline: Outline,
    /// The files beside it.
    files: Bundle,
}

impl Specimen {
    /// Loads a text in its place.
    pub fn load(&self, text: &str, options: Options) -> Result<Model, Report> {
        let (path, mut bundle) = (Path::new("damaged.ron"), self.files.clone());
        bundle.insert(path, text.as_bytes());
        load(path, &Options { bundle, ..options })
    }
}

pub struct Corpus {
    pub specimens: Vec<Specimen>,
    /// All the built-in libraries, one after another.
    pub library: Outline,
}

fn listed(folder: &Path) -> Vec<PathBuf> {
    let entries = fs::read_dir(folder).into_iter().flatten();
    let mut paths: Vec<_> = entries.map(|entry| entry.unwrap().path()).collect();
    paths.sort();
    paths
}

impl Corpus {
    pub fn new() -> Self {
        let texts: Vec<_> = Library::all().flat_map(Library::files).map(|it| it.1).collect();
        let mut corpus = Self { specimens: Vec::new(), library: Outline::new(&texts.join("\n")) };
        let repository = Path::new(env!("CARGO_MANIFEST_DIR")).join("..");
        listed(&repository.join("examples")).iter().for_each(|folder| corpus.add_example(folder));
        for page in listed(&repository.join("docs")) {
            corpus.add_page(&fs::read_to_string(page).unwrap_or_default());
        }
        let mut files = Bundle::default();
        files.insert(Path::new("sites.csv"), SITES.as_bytes());
        // It uses more of the language than any other.
        (0..10).for_each(|_| corpus.add(WHOLE, &files));
        let blocks = corpus.library.entries(0..usize::MAX, &PIECES[..2]);
        let diagrams: Vec<_> = blocks.iter().filter_map(|it| corpus.diagram(it)).collect();
        diagrams.iter().for_each(|text| corpus.add(text, &files));
        corpus
    }

    fn add(&mut self, text: &str, files: &Bundle) {
        self.specimens.push(Specimen { outline: Outline::new(text), files: files.clone() });
    }

    fn add_example(&mut self, folder: &Path) {
        let Ok(text) = fs::read_to_string(folder.join("model.ron")) else { return };
        let mut files = Bundle::default();
        for path in listed(folder).iter().filter(|path| path.is_file()) {
            files.insert(path.file_name().unwrap().as_ref(), &fs::read(path).unwrap());
        }
        self.add(&text, &files);
    }

    /// A block that follows a line such as "`patches.csv`:" is that file.
    fn add_page(&mut self, page: &str) {
        let (pieces, mut files) = (page.split("```").collect::<Vec<_>>(), Bundle::default());
        let blocks = || pieces.chunks_exact(2).map(|it| (it[0], it[1].split_once('\n').unwrap()));
        for (before, (_, text)) in blocks() {
            if let Some((_, name)) =
                before.trim_end().strip_suffix("`:").and_then(|it| it.rsplit_once('`'))
            {
                files.insert(Path::new(name), text.as_bytes());
            }
        }
        blocks().filter(|it| it.1.0 == "ron").for_each(|(_, (_, text))| self.add(text, &files));
    }

    /// The entries in these fields of the library's pieces that a text names, and of those that
    /// they build on.
    pub fn inherited(&self, text: &str, fields: &[&str]) -> Vec<&Item> {
        let pieces = self.library.entries(0..usize::MAX, &PIECES);
        let named = pieces.iter().filter(|piece| text.contains(&format!("\"{}\"", piece.key)));
        let entries = named.flat_map(|piece| {
            let bases = self.library.entries(piece.value.clone(), &[&piece.key]);
            let bases = bases.iter().filter(|it| ["prototype", "modules"].contains(&&*it.key));
            let inherited = bases.flat_map(|it| self.inherited(self.library.at(&it.value), fields));
            inherited.chain(self.library.entries(piece.value.clone(), fields)).collect::<Vec<_>>()
        });
        entries.collect()
    }

    /// The block with a source for each input, and a value for each setting that has none.
    fn diagram(&self, block: &Item) -> Option<String> {
        let name = format!("\"{}\"", block.key);
        let written = |item: &Item| self.library.at(&item.value).trim();
        let coupling = |port: &&Item| {
            let source = ["Segment", "Token", "Number", "Bool"].into_iter();
            let source = { source }.find(|it| written(port).contains(it)).unwrap_or("Number");
            format!(r#""{}.output -> block.{}", "#, source.to_lowercase(), port.key)
        };
        let couplings: String = self.inherited(&name, &["inputs"]).iter().map(coupling).collect();
        let mut settings = self.inherited(&name, &["generic", "derived"]);
        settings.reverse();
        let mut set = std::collections::BTreeMap::new();
        for setting in settings {
            let is_open = written(setting).starts_with('(') && !written(setting).contains("value:");
            set.entry(&setting.key).or_insert(is_open);
        }
        let set: String =
            set.iter().filter(|it| *it.1).map(|it| format!(r#""{}": 1, "#, it.0)).collect();
        let output = &self.inherited(&name, &["outputs"]).first()?.key;
        Some(format!(
            r#"Model(import: ["std/signals"], coupled: {{ "Top": (components: {{
                "segment": (template: "Sine", set: {{ "period": 2 }}),
                "number": (template: "Ramp", set: {{ "every": 0.5 }}),
                "token": (template: "Tokens", set: {{ "values": [1, 0, 1] }}),
                "block": (template: {name}, set: {{ {set} }}),
            }}, couplings: [{couplings}]) }}, devs: (root: "Top"),
            monitors: {{ "out": Log(port: "block.{output}") }}, run: (until: 3))"#
        ))
    }
}
