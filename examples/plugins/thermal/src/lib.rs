//! Insect development that follows the temperature: a function, a hardened atom and condition,
//! and a module whose atom remembers each insect's last week in private data.

#![forbid(unsafe_code)]

use std::collections::VecDeque;

use intersite_sdk::{Context, Plugin, Result};

intersite_sdk::export!("thermal", describe);

const DAYS_REMEMBERED: usize = 7;

fn describe(plugin: &mut Plugin) {
    plugin.doc("Insect development that follows the temperature");
    plugin.templates(include_str!("templates.ron"));
    plugin
        .function("briere", ["t", "scale", "t_low", "t_high", "shape"], briere)
        .doc("Brière's rate of development, which is 0 outside t_low to t_high");
    harden_development(plugin);
    add_heat_stress(plugin);
}

fn briere(
    cx: &mut Context,
    t: f64,
    scale: f64,
    t_low: f64,
    t_high: f64,
    shape: f64,
) -> Result<f64> {
    if t_low >= t_high {
        return Err(format!("t_low ({t_low}) must be below t_high ({t_high})").into());
    }
    if t <= t_low || t >= t_high {
        return Ok(0.0);
    }
    // `cx.pow`, not `powf`: it gives the same bits as the model's `^` on every platform.
    Ok(scale * t * (t - t_low) * cx.pow(t_high - t, 1.0 / shape))
}

/// The twins of the scripted `develop` and `mature` in `model.ron`: the same arithmetic and the
/// same draws, in the same order.
fn harden_development(plugin: &mut Plugin) {
    let mut develop = plugin.atom("Development", "develop").doc("One day's development").draws();
    let inputs = ["parent.temperature", "scale", "t_low", "t_high", "shape", "spread"];
    let [t, scale, t_low, t_high, shape, spread] = inputs.map(|name| develop.read::<f64>(name));
    let progress = develop.attribute::<f64>("progress");
    develop.run(move |cx| {
        let (t_low, t_high, spread) = (cx.get(t_low)?, cx.get(t_high)?, cx.get(spread)?);
        let (t, scale, shape) = (cx.get(t)?, cx.get(scale)?, cx.get(shape)?);
        let pace = briere(cx, t, scale, t_low, t_high, shape)?;
        let luck = cx.lognormal(-spread * spread / 2.0, spread)?;
        cx.set(progress, cx.get(progress)? + pace * luck)
    });

    let mut mature = plugin.condition("Development", "mature");
    let progress = mature.read::<f64>("progress");
    mature.run(move |cx| Ok(cx.get(progress)? >= 1.0));
}

fn add_heat_stress(plugin: &mut Plugin) {
    let week = plugin
        .saved_data::<VecDeque<f64>>("week", "The last seven temperatures that the insect met");
    let mut overheat = plugin
        .atom("HeatStress", "overheat")
        .doc("A week whose mean is above `tolerance` sets development back")
        .keeps_data();
    let t = overheat.read::<f64>("parent.temperature");
    let tolerance = overheat.read::<f64>("tolerance");
    let setback = overheat.read::<f64>("setback");
    let progress = overheat.attribute::<f64>("progress");
    overheat.run(move |cx| {
        let today = cx.get(t)?;
        let days = cx.data(week)?;
        days.truncate(DAYS_REMEMBERED - 1);
        days.push_front(today);
        let mean = days.iter().sum::<f64>() / days.len() as f64;
        if days.len() == DAYS_REMEMBERED && mean > cx.get(tolerance)? {
            cx.set(progress, cx.get(progress)? * (1.0 - cx.get(setback)?))?;
        }
        Ok(())
    });
}
