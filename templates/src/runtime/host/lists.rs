//! The operations on lists.

use std::collections::VecDeque;

use intersite_core::Handle;

use super::{Runtime, Tried};
use crate::builtins::matrices::Algebra;
use crate::runtime::position;

hosts! {
    fn list_length(runtime, _: (), list: u64) -> usize {
        runtime.lists.length(list)
    }

    fn list_item(runtime, _: (), list: u64, offset: usize) -> u64 {
        runtime.lists.item(list, offset)
    }

    fn list_clear(runtime, _: (), list: u64) {
        runtime.lists.clear(list);
    }

    fn list_sort(runtime, _: (), list: u64) {
        runtime.lists.sort(list);
    }

    fn list_assign(runtime, own: u64, from: u64) -> Tried<u64> {
        runtime.lists.assign(own, from)
    }

    fn list_algebra(runtime, algebra: usize, own: u64, first: u64, second: u64) -> Tried<u64> {
        let lists = &mut runtime.lists;
        let items = |list| (0..lists.length(list)).map(|offset| lists.item(list, offset)).collect();
        let result = Algebra::ALL[algebra].apply([first, second], items)?;
        lists.clear(own);
        result.into_iter().try_for_each(|item| lists.push(own, item)).map(|()| own)
    }

    fn list_get(runtime, list: u64, index: f64) -> Tried<u64> {
        Ok(runtime.lists.item(list, position(index, runtime.lists.length(list))?))
    }

    fn list_set(runtime, list: u64, index: f64, item: u64) -> Tried {
        position(index, runtime.lists.length(list)).map(|offset| runtime.lists.set(list, offset, item))
    }

    fn list_push(runtime, list: u64, item: u64) -> Tried {
        runtime.lists.push(list, item)
    }

    fn list_pop_first(runtime, list: u64) -> Tried<u64> {
        runtime.lists.pop(list, VecDeque::pop_front)
    }

    fn list_pop_last(runtime, list: u64) -> Tried<u64> {
        runtime.lists.pop(list, VecDeque::pop_back)
    }

    fn list_pick(runtime, list: u64, allows_none: bool) -> Tried<u64> {
        match runtime.lists.length(list) {
            0 if allows_none => Ok(Handle::NONE.0),
            0 => Err("the list is empty, so there is nothing to pick".into()),
            length => Ok(runtime.lists.item(list, runtime.kernel.stream.below(length as u32) as usize)),
        }
    }
}
