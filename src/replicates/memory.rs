//! The default limit on entities, which stops unbounded growth before memory runs out.

use sysinfo::{MemoryRefreshKind, ProcessRefreshKind, ProcessesToUpdate, System};

const USUAL_LIMIT: u64 = 20_000_000;

/// The most entities that each of `threads` replicates may hold at once.
pub fn entity_limit(threads: u64, bytes_per_entity: u64) -> u64 {
    usable_memory().map_or(USUAL_LIMIT, |memory| limit_within(memory, threads, bytes_per_entity))
}

/// Entities may fill half of the memory.
fn limit_within(memory: u64, threads: u64, bytes_per_entity: u64) -> u64 {
    (memory / 2 / threads / bytes_per_entity.max(1)).clamp(1, USUAL_LIMIT)
}

/// The machine's memory, or the share of it that a container or a batch job is allowed.
fn usable_memory() -> Option<u64> {
    let mut system = System::new();
    system.refresh_memory_specifics(MemoryRefreshKind::nothing().with_ram());
    let machine = Some(system.total_memory()).filter(|&bytes| bytes > 0)?;
    let own_group = sysinfo::get_current_pid().ok().and_then(|id| {
        let nothing = ProcessRefreshKind::nothing().without_tasks();
        system.refresh_processes_specifics(ProcessesToUpdate::Some(&[id]), false, nothing);
        system.process(id)?.cgroup_limits()
    });
    let group = own_group.or_else(|| system.cgroup_limits());
    Some(group.map_or(machine, |limits| limits.total_memory.min(machine)))
}

#[cfg(test)]
mod tests {
    use super::limit_within;

    #[test]
    fn the_limit_falls_only_when_all_threads_would_fill_half_the_memory() {
        assert_eq!(limit_within(16_000_000_000, 2, 100), 20_000_000);
        assert_eq!(limit_within(16_000_000_000, 16, 100), 5_000_000);
        assert_eq!(limit_within(1_000_000_000, 1, 5000), 100_000);
    }
}
