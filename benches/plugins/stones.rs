//! Offers the atomics of `atomics.rs`.

mod atomics;

use intersite_sdk::{Plugin, devs};

intersite_sdk::export!("stones", describe);

fn describe(plugin: &mut Plugin) {
    plugin.atomic::<atomics::Seeder>("Seeder");
    plugin.atomic::<atomics::Stone>("Stone");
    plugin.atomic::<atomics::Hopper>("Hopper");
}
