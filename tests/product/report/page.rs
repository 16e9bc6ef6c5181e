//! The report in a browser.

use std::time::Duration;

use super::chromium::Chromium;
use super::meadows;

/// The place and the colour of every point in a figure.
pub fn points(figure: &str) -> String {
    format!(
        "[...document.querySelectorAll('#{figure} .scatterlayer .point')].map((point) => point.outerHTML).join()"
    )
}

/// Moves a figure's slider to its start with the keyboard, and sees its points change.
pub fn assert_the_slider_moves(browser: &mut Chromium, figure: &str) {
    let before = browser.evaluate(&points(figure));
    browser.press(&format!("#{figure} input[type=range]"), "Home", 36);
    browser.wait_for(&format!(
        "document.querySelector('#{figure} .annotation-text').textContent === 'time 0'"
    ));
    let after = browser.evaluate(&points(figure));
    assert!(before != after && after != "", "{figure}");
}

#[test]
fn the_report_draws_every_figure_offline_and_keeps_names_as_text() {
    let Some(mut browser) = Chromium::start() else { return };
    let scratch = meadows();
    scratch.run("out", "");
    browser.open_file(&scratch.path("out/report.html"));
    let kinds = browser
        .evaluate("[...document.querySelectorAll('figure')].map((f) => f.id.split('-')[0]).join()");
    assert_eq!(kinds, "risk,occupancy,biplot,map,trajectory,firings,histogram");
    let labelled =
        "(plot) => ['.xtitle', '.ytitle'].every((title) => plot.querySelector(title).textContent)";
    assert_eq!(
        browser.evaluate(&format!(
            "[...document.querySelectorAll('.plot')].filter({labelled}).length"
        )),
        8
    );

    assert_the_slider_moves(&mut browser, "biplot-mix");
    assert_the_slider_moves(&mut browser, "map-census");
    browser.evaluate("document.querySelector('#biplot-mix .clock button').click()");
    browser.wait_for("document.querySelector('#biplot-mix output').value === 'time 8'");
    browser.evaluate("for (const menu of document.querySelectorAll('select')) { menu.selectedIndex = 1; menu.dispatchEvent(new Event('change')); }");
    browser.wait_for("document.querySelector('#monitors h3').textContent === 'census: n by patch'");

    for place in ["#biplot-mix .textpoint", "#monitors .legendtext"] {
        let names = browser.evaluate(&format!(
            "[...document.querySelectorAll('{place}')].map((name) => name.textContent)"
        ));
        let expected = [
            "<script>",
            "</script><img src=x onerror=alert(1)>",
            "<b>bold</b> &amp; $x$",
            "=Öland",
        ];
        assert_eq!(names.as_array().unwrap()[..4], expected);
    }
    assert_eq!(
        browser.evaluate("document.querySelector('#doc').textContent"),
        "Moths <i>come</i> and go. </script>"
    );
    assert_eq!(browser.evaluate("document.scripts.length + ' ' + document.images.length"), "3 0");
    assert_eq!(
        browser.evaluate("document.querySelector('#model').textContent.includes('Arrive')"),
        true
    );
    assert_eq!(
        browser.evaluate(
            "/patches.csv .SHA-256/.test(document.querySelector('#provenance').textContent)"
        ),
        true
    );

    // The live page may be sent the same frames, flipped and swapped.
    let resent = "(() => {
        const { figure } = cards.get('biplot-mix');
        const turned = structuredClone(figure);
        for (const frame of turned.frames) {
            frame.axes.reverse();
            for (const side of frame.sides) [side.x, side.y] = [side.y.map((y) => -y), side.x];
        }
        KINDS.biplot.follow(figure, turned);
        return JSON.stringify(turned) === JSON.stringify(figure);
    })()";
    assert_eq!(browser.evaluate(resent), true);

    browser.save_downloads_in(&scratch.path("saved"));
    browser.evaluate("document.querySelector('#biplot-mix .save').click()");
    for _ in (0..600).take_while(|_| !scratch.path("saved/biplot-mix-1.svg").exists()) {
        std::thread::sleep(Duration::from_millis(100));
    }
    let svg = scratch.read("saved/biplot-mix-1.svg");
    assert!(svg.starts_with("<svg") && svg.contains("PC1 (") && !svg.contains("<script"), "{svg}");
    let parsed = format!(
        "new DOMParser().parseFromString({svg:?}, 'image/svg+xml').documentElement.textContent"
    );
    assert_eq!(browser.evaluate(&format!("{parsed}.includes('<script>')")), true);

    assert!(browser.errors.is_empty(), "{:?}", browser.errors);
    let own = |url: &String| {
        url.ends_with("/report.html") || url.starts_with("data:") || url.starts_with("blob:")
    };
    assert!(browser.fetched.iter().all(own), "{:?}", browser.fetched);
}
