//! A plugin for intersite. `cargo doc --open -p intersite-sdk` shows all that one can do.

#![forbid(unsafe_code)]

use intersite_sdk::{Context, Plugin, Result};

intersite_sdk::export!("@NAME@", describe);

fn describe(plugin: &mut Plugin) {
    plugin.doc("Logistic growth");

    plugin
        .function("logistic", ["size", "rate", "limit"], logistic)
        .doc("Growth in one unit of time");

    // This replaces the scripted atom `grow` of the module `Growth`. It declares all that it
    // touches, and intersite checks that against the model.
    let mut grow = plugin.atom("Growth", "grow").draws();
    let size = grow.attribute::<f64>("size");
    let rate = grow.read::<f64>("growth");
    let limit = grow.read::<f64>("limit");
    grow.run(move |cx| {
        let (now, rate, limit) = (cx.get(size)?, cx.get(rate)?, cx.get(limit)?);
        let step = logistic(cx, now, rate, limit)? * cx.uniform(0.5, 1.5)?;
        cx.set(size, now + step)
    });
}

fn logistic(_: &mut Context, size: f64, rate: f64, limit: f64) -> Result<f64> {
    if limit <= 0.0 {
        return Err("the limit must be above 0".into());
    }
    Ok(rate * size * (1.0 - size / limit))
}
