//! The least work that a function and an atom can do, so that what is timed is the call.

use intersite_sdk::{Context, Plugin};

intersite_sdk::export!("counter", describe);

fn describe(plugin: &mut Plugin) {
    plugin.function("plus", ["a", "b"], |_: &mut Context, a: f64, b: f64| Ok(a + b));

    let mut count = plugin.atom("Native", "count");
    let n = count.attribute::<f64>("n");
    count.run(move |cx| cx.set(n, cx.get(n)? + 1.0));
}
