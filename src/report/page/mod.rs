//! The report's one HTML file: its style, its scripts and its data, with nothing to fetch.

use std::fs::File;
use std::io::{self, Read, Write};
use std::path::Path;
use std::sync::LazyLock;

use serde_json::Value;

const SKELETON: &str = include_str!("page.html");
const STYLE: &str = include_str!("style.css");
const SCRIPTS: &[&str] = &[
    include_str!("text.js"),
    include_str!("card.js"),
    include_str!("series.js"),
    include_str!("signal.js"),
    include_str!("map.js"),
    include_str!("grid.js"),
    include_str!("biplot.js"),
    include_str!("risk.js"),
    include_str!("sweep.js"),
    include_str!("sensitivity.js"),
    include_str!("calibration.js"),
    include_str!("page.js"),
    include_str!("helm.js"),
    include_str!("live.js"),
];

/// The element that holds plotly's script. In the crate, MathJax follows it, which is not needed.
static PLOTLY: LazyLock<String> = LazyLock::new(|| {
    let mut sources = plotly::Plot::offline_js_sources();
    sources.truncate(sources.split_inclusive("</script>").next().map_or(0, str::len));
    sources.shrink_to_fit();
    sources
});

/// Gets the script ready on another thread: that takes as long as a small model does to run.
pub fn prepare() {
    let _ = std::thread::Builder::new().spawn(|| LazyLock::force(&PLOTLY));
}

/// Writes the page for `data`, which is [`embeddable`] JSON.
pub fn write(output: &mut impl Write, data: &str) -> io::Result<()> {
    let scripts = SCRIPTS.join("\n");
    for piece in SKELETON.split("@@") {
        let text = match piece {
            "style" => STYLE,
            "plotly" => &PLOTLY,
            "data" => data,
            "scripts" => &scripts,
            markup => markup,
        };
        output.write_all(text.as_bytes())?;
    }
    Ok(())
}

/// Whether this file is a page that [`write`] wrote.
pub fn is_ours(path: &Path) -> bool {
    let mut start = Vec::new();
    let read = File::open(path).and_then(|file| file.take(512).read_to_end(&mut start));
    read.is_ok()
        && String::from_utf8_lossy(&start)
            .contains(r#"<meta name="generator" content="intersite">"#)
}

/// JSON that cannot end the element that holds it, whatever its texts say.
pub fn embeddable(data: &Value) -> String {
    data.to_string().replace('<', "\\u003c")
}
