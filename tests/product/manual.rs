//! The examples run, and the manual's pages do what they say.

use std::fs;
use std::path::{Path, PathBuf};

use crate::command::{Printed, Scratch, mean, repository};

fn entries(folder: &str) -> impl Iterator<Item = PathBuf> {
    fs::read_dir(repository(folder)).unwrap().map(|entry| entry.unwrap().path())
}

/// A fenced block of a page.
struct Block<'p> {
    language: &'p str,
    lines: Vec<&'p str>,
    /// The name in a line such as "`patches.csv`:" just above it.
    file: Option<&'p str>,
}

fn blocks(page: &str) -> Vec<Block<'_>> {
    let (mut lines, mut blocks, mut file) = (page.lines(), Vec::new(), None);
    while let Some(line) = lines.next() {
        if let Some(language) = line.strip_prefix("```") {
            let lines = lines.by_ref().take_while(|line| *line != "```").collect();
            blocks.push(Block { language, lines, file: file.take() });
        } else if !line.is_empty() {
            file = line.strip_prefix('`').and_then(|rest| rest.strip_suffix("`:"));
        }
    }
    blocks
}

/// Follows a page as a reader would: saves its files, checks its models and types its commands.
fn follow(page: &str, scratch: &Scratch) {
    let text = fs::read_to_string(repository(page)).unwrap();
    let mut folder = PathBuf::new();
    for Block { language, lines, file } in blocks(&text) {
        let name = folder.join(file.unwrap_or("model.ron")).display().to_string();
        match language {
            "csv" => scratch.write(&name, lines.join("\n")),
            "text" if file.is_some() => scratch.write(&name, lines.join("\n")),
            "ron" => {
                scratch.write(&name, lines.join("\n"));
                scratch.exits(0, &format!("run {name} --replicates 2 --out trial --force"));
            }
            "sh" => lines.iter().for_each(|line| match line.strip_prefix("cd ") {
                Some(inner) => folder.push(inner),
                None if line.starts_with("cargo ") => {}
                None => _ = type_in(&scratch.path("").join(&folder), line, 0),
            }),
            "console" => {
                let status = if lines.iter().any(|line| line.contains("error: ")) { 2 } else { 0 };
                let command = lines[0].strip_prefix("$ ").unwrap();
                let printed = type_in(&scratch.path("").join(&folder), command, status);
                let printed = printed.stderr + &printed.stdout;
                let mut shapes = printed.lines().map(shape);
                for line in &lines[1..] {
                    assert!(shapes.any(|it| it == shape(line)), "no {line:?} in:\n{printed}");
                }
            }
            _ => {}
        }
    }
}

fn type_in(folder: &Path, line: &str, status: i32) -> Printed {
    let program = Path::new(env!("CARGO_BIN_EXE_intersite"));
    let script = format!("intersite() {{ \"$0\" \"$@\"; }}; {line}");
    let mut shell = std::process::Command::new("sh");
    let output = shell.current_dir(folder).args(["-c", &script]).arg(program).output();
    Printed::expecting(status, output.unwrap())
}

/// A line without what varies between versions and machines: its figures, padding and plurals.
fn shape(line: &str) -> String {
    // Which endings occur among the replicates is a matter of chance too.
    let line =
        line.split_once(" rows ").filter(|it| it.0.contains("replicates.")).map_or(line, |it| it.0);
    let is_kept = |c: &char| !(c.is_ascii_digit() || " .,".contains(*c));
    line.replace("threads", "thread").chars().filter(is_kept).collect()
}

/// The mean of a column of `total` at a time, and its standard error.
fn estimate(scratch: &Scratch, folder: &str, column: &str, time: f64) -> (f64, f64) {
    let total = scratch.results(folder).table("total");
    let rows = total.numbers("time").into_iter().zip(total.numbers(column));
    let values: Vec<_> = rows.filter(|row| row.0 == time).map(|row| row.1).collect();
    let middle = mean(&values);
    let squares: Vec<_> = values.iter().map(|value| (value - middle).powi(2)).collect();
    (middle, (mean(&squares) / values.len() as f64).sqrt())
}

/// Tolerance: 4 standard errors.
#[test]
fn the_tutorial_gives_what_its_theory_says() {
    let scratch = Scratch::new();
    follow("docs/tutorial.md", &scratch);
    let (grown, error) = estimate(&scratch, "voles/results/growth-1", "n", 3.0);
    assert!((grown - 10.0 * 3f64.exp()).abs() < 4.0 * error, "{grown}");
    let (crowded, _) = estimate(&scratch, "voles/results/crowding-1", "n", 50.0);
    assert!(crowded < 5.0, "{crowded}");
    // With neither births nor deaths, only a flood empties a meadow.
    scratch.exits(0, "run voles/meadows.ron --set birth=0 --set death=0 --seed 1 --out floods");
    let (spared, error) = estimate(&scratch, "floods", "occupied", 10.0);
    assert!((spared - 60.0 * (-1f64).exp()).abs() < 4.0 * error, "{spared}");
    assert!(estimate(&scratch, "voles/results/usual", "occupied", 50.0).0 > 30.0);
}

#[test]
fn the_readme_and_the_reference_pages_run_as_they_are_written() {
    follow("README.md", &Scratch::new());
    follow("docs/commands.md", &Scratch::new());
    follow("docs/checkpoints.md", &Scratch::new());
    follow("docs/steering.md", &Scratch::new());
    follow("docs/traces.md", &Scratch::new());
    follow("docs/monitors.md", &Scratch::new());
    follow("docs/ecology.md", &Scratch::new());
    follow("docs/devs.md", &Scratch::new());
    follow("docs/signals.md", &Scratch::new());
    let scratch = Scratch::new();
    scratch.exits(0, "new voles");
    follow("docs/models.md", &scratch);
}

#[test]
fn the_readmes_command_runs_the_model_that_it_shows() {
    let readme = fs::read_to_string(repository("README.md")).unwrap();
    let [model, commands, ..] = &blocks(&readme)[..] else { panic!("it has no blocks") };
    let file = commands.lines[0].split_whitespace().find(|word| word.ends_with(".ron")).unwrap();
    assert!(fs::read_to_string(repository(file)).unwrap().contains(&model.lines.join("\n")));
}

#[test]
fn the_pages_on_experiments_run_as_they_are_written() {
    follow("docs/sweeps.md", &Scratch::new());
    follow("docs/sensitivity.md", &Scratch::new());
    follow("docs/calibration.md", &Scratch::new());
    follow("docs/clusters.md", &Scratch::new());
}

#[test]
fn the_page_on_tables_makes_two_patches_and_skips_one() {
    let scratch = Scratch::new();
    follow("docs/tables.md", &scratch);
    assert_eq!(scratch.results("trial").table("patches").numbers("nests")[..3], [7.0, 0.0, 2.0]);
    assert_eq!(scratch.run("first", "").table("patches").texts("patch"), ["Onas", "Vårdö"]);
    scratch.exits(0, "check model.ron").complains(&["skipped 1 of 3 rows"]);
}

#[test]
fn the_pages_on_matrices_and_rasters_do_what_they_say() {
    follow("docs/matrices.md", &Scratch::new());
    let scratch = Scratch::new();
    follow("docs/rasters.md", &scratch);
    assert!(!scratch.results("trial").table("journeys").rows().is_empty());
    let woods = scratch.run("first", "").table("beetles").numbers("wood");
    assert_eq!(woods, [vec![4.0; 30], vec![9.0; 20]].concat());
    scratch.exits(0, "check model.ron").complains(&["1 cell of habitat is in no patch"]);
}

#[test]
fn every_example_runs_without_a_warning_and_records_something() {
    let index = fs::read_to_string(repository("examples/README.md")).unwrap();
    // Those under plugins/ need a library built first, and have tests of their own.
    let examples: Vec<_> = entries("examples").filter(|it| it.join("model.ron").exists()).collect();
    assert!(examples.len() >= 5);
    for folder in examples {
        let name = folder.file_name().unwrap().to_str().unwrap();
        assert!(index.contains(&format!("({name}/model.ron)")), "{name} is not in the index");
        let scratch = Scratch::new();
        let mut command = scratch.command("run --seed 1 --replicates 2");
        let printed =
            Printed::expecting(0, command.arg(folder.join("model.ron")).output().unwrap());
        assert_eq!(printed.stderr, "", "{name}");
        assert!(!printed.stdout.contains(" 0 rows"), "{}", printed.stdout);
        assert!(scratch.results(&format!("results/{name}-1")).record()["events"] != 0);
    }
}

/// Births at 1 - N/K per head, with K = 40 on each island, balance deaths at 0.5 where N = 20;
/// chance lowers the mean to about 19. Tolerance: 10% of the 2,000 that the example promises.
#[test]
fn the_archipelago_keeps_about_its_individuals() {
    let model = fs::read_to_string(repository("examples/archipelago/model.ron")).unwrap();
    let scratch = Scratch::with_model(&model);
    let alive = mean(&scratch.run("out", "--seed 1 --until 200").table("total").numbers("n"));
    assert!((alive - 2000.0).abs() < 200.0, "{alive}");
}

#[test]
fn the_manual_describes_every_command_and_every_option_of_run() {
    let manual = fs::read_to_string(repository("docs/commands.md")).unwrap();
    let scratch = Scratch::new();
    let help = scratch.exits(0, "run --help").stdout;
    let options = help.split_whitespace().filter(|word| word.starts_with("--"));
    let overview = scratch.exits(0, "--help").stdout;
    let listed = overview.lines().skip_while(|line| *line != "Commands:").skip(1);
    let commands = listed.map_while(|line| line.split_whitespace().next());
    let commands = commands.filter(|&name| name != "help").map(|name| format!("intersite {name}"));
    let expected: Vec<_> = options.map(String::from).chain(commands).collect();
    assert!(expected.len() > 20);
    for words in expected {
        assert!(manual.contains(&words), "docs/commands.md lacks `{words}`");
    }
}

/// The name by which a link reaches a heading.
fn anchor(heading: &str) -> String {
    let is_kept = |c: &char| c.is_alphanumeric() || " -_".contains(*c);
    let words: String = heading.trim_start_matches('#').trim().chars().filter(is_kept).collect();
    words.to_lowercase().replace(' ', "-")
}

#[test]
fn the_readme_lists_every_page_and_every_link_leads_somewhere() {
    let readme = fs::read_to_string(repository("README.md")).unwrap();
    let pages: Vec<_> = entries("docs").filter(|it| it.extension().unwrap() == "md").collect();
    let mut lost = Vec::new();
    for name in pages.iter().map(|page| page.file_name().unwrap().display()) {
        assert!(readme.contains(&format!("(docs/{name})")), "the README does not list {name}");
    }
    for page in pages.into_iter().chain(["README.md", "examples/README.md"].map(repository)) {
        let text = fs::read_to_string(&page).unwrap();
        let prose = text.split("```").step_by(2);
        let links = prose.flat_map(|it| it.split("](").skip(1)).filter_map(|it| it.split_once(')'));
        for (link, _) in links.filter(|(link, _)| !link.starts_with("http")) {
            let (file, heading) = link.split_once('#').unwrap_or((link, ""));
            let target = if file.is_empty() { page.clone() } else { page.with_file_name(file) };
            let has_heading = || {
                let text = fs::read_to_string(&target).unwrap();
                text.lines().any(|line| line.starts_with('#') && anchor(line) == heading)
            };
            if !(target.exists() && (heading.is_empty() || has_heading())) {
                lost.push(format!("{}: {link}", page.display()));
            }
        }
    }
    assert!(lost.is_empty(), "{lost:#?}");
}

#[test]
fn every_path_on_the_page_of_the_architecture_exists() {
    let page = fs::read_to_string(repository("docs/architecture.md")).unwrap();
    let paths: Vec<_> =
        page.split('`').skip(1).step_by(2).filter(|it| it.contains("src/")).collect();
    assert!(paths.len() > 20);
    for path in paths {
        assert!(repository(path).exists(), "{path}");
    }
}
