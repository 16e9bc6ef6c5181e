//! The faults of matrices and rasters, and the cells that have a value.

use intersite_core::Handle;

use super::{Runtime, Tried};
use crate::text::number;
use crate::tree::Side;

hosts! {
    fn misplaced_in_grid(runtime, frame: usize, side: usize, position: f64) -> Tried<f64> {
        runtime.model.frames[frame].offset([Side::Rows, Side::Columns, Side::Cells][side], position)
    }

    fn unlisted(runtime, frame: usize, template: usize, handle: u64) -> Tried {
        Err(match Handle(handle) {
            Handle::NONE => "this is `none`, not an entity; test it with `!= none` first".into(),
            handle => {
                let name = runtime.model.entity_name(template, handle.serial());
                format!("{name} has no place in {}", runtime.model.frames[frame].title())
            }
        })
    }

    fn off_the_map(runtime, frame: usize, x: f64, y: f64) -> Tried<f64> {
        runtime.model.frames[frame].locate(x, y)
    }

    fn count_cells(runtime, frame: usize, layer: usize, value: f64) -> f64 {
        runtime.model.frames[frame].cells_of(layer, value).len() as f64
    }

    fn cell_among(runtime, frame: usize, layer: usize, value: f64, share: f64) -> Tried<f64> {
        let frame = &runtime.model.frames[frame];
        match frame.cells_of(layer, value) {
            [] => Err(format!("no cell of `{}` has the value {}", frame.layers[layer].name, number(value))),
            cells => Ok(cells[((share * cells.len() as f64) as usize).min(cells.len() - 1)].into()),
        }
    }
}
