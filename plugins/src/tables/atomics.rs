//! Reads the table of a DEVS atomic. It is unsafe for the one reason that its parent gives.

use std::mem::offset_of;
use std::sync::Arc;

use intersite_sdk::abi;

use super::{Checked, Table, array, name, one_use, optional_type, parameters, require, text};
use crate::{Atomic, Carried, Data, Parameter, Port, Type};

impl Table for abi::Atomic {
    const REQUIRED: usize = offset_of!(Self, confluent);
}
impl Table for abi::Port {
    const REQUIRED: usize = offset_of!(Self, fields);
}
impl Table for abi::Generic {
    const REQUIRED: usize = offset_of!(Self, value);
}

fn no_entities<'a>(mut types: impl Iterator<Item = &'a Type>, what: &str) -> Checked<()> {
    let has_one = types.any(|it| matches!(it, Type::Entity(_)));
    require(!has_one, &format!("it can {what} numbers, booleans and labels, but no entity"))
}

fn types(parameters: &[Parameter]) -> impl Iterator<Item = &Type> {
    parameters.iter().map(|it| &it.ty)
}

unsafe fn port(table: abi::Port) -> Checked<Port> {
    // SAFETY: the caller's promise.
    let (name, plain, fields) = unsafe {
        let fields = parameters(table.fields, table.field_count)?;
        (name("name", table.name)?, optional_type(&table.r#type)?, fields)
    };
    require(plain.is_some() == fields.is_empty(), "it needs either a type or fields")?;
    no_entities(plain.iter().chain(types(&fields)), "carry")?;
    let width = fields.len().max(1);
    Ok(Port { name, carries: plain.map_or(Carried::Record(fields), Carried::Plain), width })
}

unsafe fn generic(table: abi::Generic) -> Checked<(String, Option<String>)> {
    // SAFETY: the caller's promise.
    let (name, value) = unsafe { (name("name", table.name)?, text("value", table.value)?) };
    Ok((name, (!table.value.is_null()).then_some(value)))
}

pub(super) unsafe fn read(
    table: abi::Atomic,
    plugin: &str,
    data: &[Arc<Data>],
) -> Checked<Arc<Atomic>> {
    let (index, count) = (table.data, data.len());
    let lacks_data = || format!("its `data` is {index}, but the plugin has {count} kinds of data");
    // SAFETY: the caller's promise.
    let atomic = unsafe {
        Atomic {
            plugin: plugin.to_owned(),
            name: name("name", table.name)?,
            doc: text("doc", table.doc)?,
            inputs: array("input", table.inputs, table.input_count, |it| port(it))?,
            outputs: array("output", table.outputs, table.output_count, |it| port(it))?,
            generics: array("generic", table.generics, table.generic_count, |it| generic(it))?,
            shown: parameters(table.shown, table.shown_count)?,
            uses: array("use", table.uses, table.use_count, |it| one_use(it))?,
            data: data.get(index).cloned().ok_or_else(lacks_data)?,
            changes: [
                Some(table.internal.ok_or("its `internal` is NULL")?),
                Some(table.external.ok_or("its `external` is NULL")?),
                table.confluent,
                Some(table.start.ok_or("its `start` is NULL")?),
            ],
            output: table.output,
            user: table.user.expose_provenance(),
        }
    };
    no_entities(types(&atomic.shown), "show")?;
    Ok(Arc::new(atomic))
}
