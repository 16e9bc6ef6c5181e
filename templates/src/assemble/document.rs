//! A model file with all that it imports, merged section by section.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use indexmap::IndexMap;
use intersite_plugins::{Atomic, Plugins, SEARCH_PATH_VARIABLE};

use crate::library::Library;
use crate::text::{Faults, Name, Node, Shape, Sources, Span};

const FORMAT: u32 = 1;
const MAX_BYTES: u64 = 8 << 20;
const MAX_FILES: usize = 256;

const SECTIONS: [&str; 17] = [
    "parameters",
    "inputs",
    "labels",
    "functions",
    "state",
    "derived",
    "derivatives",
    "prototypes",
    "modules",
    "profiles",
    "entities",
    "events",
    "messages",
    "atomics",
    "coupled",
    "monitors",
    "analyses",
];
const RUN: [&str; 4] = ["until", "stop_when", "replicates", "seed"];
const SPACE: [&str; 3] = ["x", "y", "edges"];

#[derive(Clone)]
pub struct Entry {
    pub name: Name,
    pub node: Node,
    /// Another import's entry of the same name.
    pub rival: Option<Span>,
    /// The imported entry's key, if this one has taken its place.
    pub replaces: Option<Name>,
}

impl Entry {
    /// To be called wherever the entry is used.
    pub fn claim(&self, used_at: Span, sources: &Sources, faults: &mut Faults) {
        if let Some(rival) = self.rival {
            let (first, second) = (sources.place(self.name.span), sources.place(rival));
            faults
                .error(used_at, format!("two imports offer `{}`: {first} and {second}", self.name))
                .help("define it in this file, or rename one of them");
        }
    }
}

pub type Section = IndexMap<String, Entry>;

#[derive(Clone, Default)]
pub struct Document {
    pub doc: Option<String>,
    pub starts: Vec<Name>,
    /// The built-in libraries that it imports.
    pub libraries: Vec<&'static str>,
    plugins: Vec<Name>,
    /// The native atomics, each with the source that holds its template.
    pub natives: Vec<(u32, Arc<Atomic>)>,
    sections: IndexMap<&'static str, Section>,
}

impl Document {
    /// Reads a model, and loads its plugins, whose templates count as imports.
    pub fn load(
        path: &Path,
        options: &crate::Options,
        sources: &mut Sources,
        faults: &mut Faults,
    ) -> Option<(Document, Plugins)> {
        let mut reader = Reader { sources, faults, open: Vec::new(), done: IndexMap::new() };
        let mut own = reader.file(path, None)?;
        let mut needed: Vec<_> = own.plugins.iter().map(|name| name.text.clone()).collect();
        needed.extend(options.past_plugins.iter().map(|(name, _)| name.clone()));
        let search_path = std::env::var_os(SEARCH_PATH_VARIABLE);
        let plugins = Plugins::load(&options.plugins, &needed, search_path.as_deref());
        let plugins = plugins.map_err(|errors| {
            for error in errors {
                let name = own.plugins.iter().find(|n| Some(&*n.text) == error.needed_name());
                reader.faults.error(name.map(|name| name.span), error.to_string());
            }
        });
        let hosted = options.atomics.iter().cloned().collect::<Result<_, _>>();
        let hosted = hosted.map_err(|complaint| _ = reader.faults.error(None, complaint));
        let plugins = plugins.ok()?.with_atomics(hosted.ok()?);
        super::natives::warn_of_other_builds(&plugins, options, reader.faults);
        let mut all = reader.templates_of(&plugins)?;
        // The model's imports are the plugins' equals; only its own names (source 0) shadow theirs.
        for (title, section) in &mut own.sections {
            for (name, entry) in section.iter_mut().filter(|it| it.1.name.span.source != 0) {
                let offered = all.entry(title, name).map(|offer| offer.name.span);
                entry.rival = entry.rival.or(offered.filter(|&it| it != entry.name.span));
            }
        }
        all.absorb(own, true);
        Some((all, plugins))
    }

    pub fn section(&self, name: &str) -> impl Iterator<Item = &Entry> {
        self.sections.get(name).into_iter().flat_map(IndexMap::values)
    }

    pub fn entry(&self, section: &str, name: &str) -> Option<&Entry> {
        self.sections.get(section)?.get(name)
    }

    pub fn names(&self, section: &str) -> impl Iterator<Item = &str> {
        self.section(section).map(|entry| entry.name.text.as_str())
    }

    /// With `shadows`, the other's names replace ours; without, they rival them.
    fn absorb(&mut self, other: Document, shadows: bool) {
        self.doc = other.doc.filter(|_| shadows);
        self.plugins.extend(other.plugins);
        self.libraries.retain(|library| !other.libraries.contains(library));
        self.libraries.extend(other.libraries);
        for start in other.starts {
            if !self.starts.iter().any(|old| old.text == start.text) {
                self.starts.push(start);
            }
        }
        for (title, entries) in other.sections {
            let section = self.sections.entry(title).or_default();
            for (name, entry) in entries {
                match section.get_mut(&name) {
                    Some(old) if !shadows && old.name.span != entry.name.span => {
                        old.rival = Some(entry.name.span);
                    }
                    Some(_) if !shadows => {}
                    Some(old) => {
                        let replaces = old.replaces.take().or(Some(old.name.clone()));
                        *old = Entry { replaces, ..entry };
                    }
                    None => _ = section.insert(name, entry),
                }
            }
        }
    }
}

struct Reader<'r> {
    sources: &'r mut Sources,
    faults: &'r mut Faults,
    /// The files being read, outermost first: the real path, and the path as given.
    open: Vec<(PathBuf, PathBuf)>,
    done: IndexMap<PathBuf, Option<Document>>,
}

impl Reader<'_> {
    fn file(&mut self, path: &Path, named_at: Option<Span>) -> Option<Document> {
        let real = self.sources.identify(path);
        if let Some(document) = self.done.get(&real) {
            return document.clone();
        }
        if let Some(first) = self.open.iter().position(|(open, _)| *open == real) {
            let cycle = self.open[first..].iter().chain([&self.open[first]]);
            let cycle: Vec<_> = cycle.map(|(_, path)| path.display().to_string()).collect();
            let message = format!("the imports form a cycle: {}", cycle.join(" -> "));
            self.faults.error(named_at, message).help("move what they share to a third file");
            return None;
        }
        let read = match self.open.len() + self.done.len() {
            MAX_FILES.. => Err(format!("a model may import at most {MAX_FILES} files")),
            _ => self.sources.read(path, None, MAX_BYTES),
        };
        let span = read.map_err(|message| _ = self.faults.error(named_at, message)).ok()?;
        self.open.push((real.clone(), path.into()));
        let document = self.text(span);
        self.open.pop();
        self.done.insert(real, document.clone());
        document
    }

    fn text(&mut self, span: Span) -> Option<Document> {
        let node = Node::parse(span.source, &self.sources.whole(span), self.faults)?;
        if !["Model", ""].contains(&node.kind().text.as_str()) {
            return node.expected("`Model(...)`", self.faults);
        }
        self.check_format(&node)?;
        let others = ["format", "doc", "import", "plugins", "starts", "devs", "run", "space"];
        let fields = node.fields(&[&others[..], &SECTIONS].concat(), self.faults);
        let mut whole = true;
        let mut own = Document {
            doc: fields.name("doc", self.faults).map(|doc| doc.text),
            starts: fields.names("starts", self.faults),
            plugins: fields.names("plugins", self.faults),
            ..Document::default()
        };
        let entry = |(name, node): (Name, &Node)| {
            (name.text.clone(), Entry { name, node: node.clone(), rival: None, replaces: None })
        };
        for title in SECTIONS {
            let entries = fields.entries(title, self.faults);
            own.sections.insert(title, entries.into_iter().map(entry).collect());
        }
        // A function is known by its name, whatever its parameters are called.
        for (key, function) in std::mem::take(&mut own.sections["functions"]) {
            let (name, span) = (key.split('(').next().unwrap_or("").trim(), function.name.span);
            if own.sections["functions"].insert(name.into(), function).is_some() {
                self.faults.error(span, format!("`{name}` is given twice"));
            }
        }
        for (title, known) in [("run", &RUN[..]), ("space", &SPACE)] {
            let Some(settings) = fields.get(title) else { continue };
            let settings = settings.fields(known, self.faults);
            let given = known.iter().filter_map(|&field| {
                settings.get(field).map(|node| (Name { text: field.into(), span: node.span }, node))
            });
            own.sections.insert(title, given.map(entry).collect());
        }
        if let Some(devs) = fields.get("devs") {
            let name = Name { text: "devs".into(), span: devs.span };
            own.sections.insert("devs", [entry((name, devs))].into());
        }
        let mut all = Document::default();
        for import in fields.names("import", self.faults) {
            match self.import(&import) {
                Some(document) => all.absorb(document, false),
                None => whole = false,
            }
        }
        all.absorb(own, true);
        whole.then_some(all)
    }

    /// The templates that the plugins carry, of which no two may have one name.
    fn templates_of(&mut self, plugins: &Plugins) -> Option<Document> {
        let (mut all, errors) = (Document::default(), self.faults.errors());
        for plugin in plugins.iter() {
            let Some(text) = &plugin.templates else { continue };
            // Named so that a path in the text is relative to the library.
            let name = format!("{} (plugin {})", plugin.path.display(), plugin.name);
            let span = self.sources.add(name, text);
            let document = self.text(span)?;
            for needed in &document.plugins {
                if !plugins.iter().any(|it| it.name == needed.text) {
                    let message =
                        format!("the plugin `{}` needs the plugin `{needed}`", plugin.name);
                    let help = "give its file with --plugin, or add it to the model's `plugins`";
                    self.faults.error(needed.span, message).help(help);
                }
            }
            for (title, section) in &document.sections {
                for (text, Entry { name, .. }) in section {
                    if let Some(old) = all.entry(title, text).filter(|it| it.name.span != name.span)
                    {
                        let [first, second] =
                            [&old.name, name].map(|it| self.sources.name(it.span).display());
                        let message = format!(
                            "two plugins both offer `{text}` in `{title}`: {first} and {second}"
                        );
                        self.faults.error(name.span, message);
                    }
                }
            }
            all.absorb(document, false);
        }
        for atomic in plugins.atomics() {
            let name = format!("{} ({})", atomic.name, atomic.author());
            let span = self.sources.add(name, &super::devs::native_template(atomic));
            all.absorb(self.text(span)?, false);
            all.natives.push((span.source, Arc::clone(atomic)));
        }
        (self.faults.errors() == errors).then_some(all)
    }

    fn import(&mut self, name: &Name) -> Option<Document> {
        if name.text.starts_with("std/") && !name.text.ends_with(".ron") {
            return self.built_in(name);
        }
        self.file(&self.sources.resolve(name), Some(name.span))
    }

    fn built_in(&mut self, name: &Name) -> Option<Document> {
        let Some(library) = Library::named(&name.text) else {
            self.faults.unknown("built-in library", name, Library::all().map(Library::name));
            return None;
        };
        if let Some(document) = self.done.get(Path::new(library.name())) {
            return document.clone();
        }
        let mut all = Document { libraries: vec![library.name()], ..Document::default() };
        for (file, text) in library.files() {
            let span = self.sources.add_built_in(file, text);
            all.absorb(self.text(span)?, false);
        }
        self.done.insert(library.name().into(), Some(all.clone()));
        Some(all)
    }

    /// Comes before all else, since a later format may have any fields.
    fn check_format(&mut self, model: &Node) -> Option<()> {
        let Shape::Record(_, fields) = &model.shape else { return Some(()) };
        let Some((_, node)) = fields.iter().find(|(name, _)| name.text == "format") else {
            return Some(());
        };
        match node.kind().text.parse::<u32>() {
            Ok(1..=FORMAT) => Some(()),
            Ok(later @ 1..) => {
                let message =
                    format!("this file has format {later}, and this version reads {FORMAT}");
                self.faults.error(node.span, message).help("use a newer intersite");
                None
            }
            _ => node.expected("a format number, as `format: 1`", self.faults),
        }
    }
}
