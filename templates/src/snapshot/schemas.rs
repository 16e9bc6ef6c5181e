//! A table's columns as they are saved, so that its rows can be read after the model has changed.

use std::sync::Arc;

use intersite_core::{Damaged, Parcel};
use intersite_monitors::{Column, Dictionary, Kind, Role, Schema};

pub fn save_schema(schema: &Schema) -> Parcel {
    let column = |column: &Column| {
        let saved = Parcel::default().with("name", &*column.name);
        match &column.kind {
            Kind::Number => saved.with("kind", "number"),
            Kind::Integer => saved.with("kind", "integer"),
            Kind::Boolean => saved.with("kind", "boolean"),
            Kind::Text(texts) => saved
                .with("kind", "text")
                .with("names", texts.names.clone())
                .with("prefix", &*texts.unnamed_prefix),
        }
    };
    let columns = schema.columns.iter().enumerate();
    let columns: Parcel = columns.map(|(at, it)| (at.to_string(), column(it))).collect();
    columns.with("name", &*schema.name)
}

/// Roles are not saved, so every column has that of a value.
pub fn restore_schema(saved: &Parcel) -> Result<Schema, Damaged> {
    let column = |at: usize| {
        let saved = saved.part(&at.to_string())?;
        let kind = match saved.text("kind")? {
            "number" => Kind::Number,
            "integer" => Kind::Integer,
            "boolean" => Kind::Boolean,
            _ => Kind::Text(Arc::new(Dictionary {
                names: saved.texts("names")?.into(),
                unnamed_prefix: saved.text("prefix")?.into(),
            })),
        };
        Ok(Column::new(saved.text("name")?, kind, Role::Value))
    };
    let columns = (0..saved.parts().count().max(1)).map(column).collect::<Result<_, _>>()?;
    Ok(Schema { name: saved.text("name")?.into(), columns })
}
