//! What small requests cost in a small and in a large datastore, and whether memory creeps.

#[cfg(standard_modules)]
mod workload;

#[cfg(not(standard_modules))]
fn main() {
    println!("SKIPPED growth: the standard modules are absent (run scripts/setup)");
}

#[cfg(standard_modules)]
fn main() {
    use workload::{OPERATIONS, Workload};

    const ROUNDS: u32 = 1000;
    // First, while the allocator has no freed memory that would hide a creep.
    let mut workload = Workload::new(1_000);
    for edits in (100_000..=1_000_000).step_by(100_000) {
        (0..100_000).for_each(|_| _ = workload.edit_ace());
        let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
        let resident = status.lines().find_map(|line| line.strip_prefix("VmRSS:"));
        println!(
            "after {edits:>7} edits: {} resident",
            resident.map_or("an unknown size", str::trim)
        );
    }

    let mut workloads = [1_000, 100_000].map(Workload::new);
    println!(
        "{:<34}{:>10}{:>10}{:>8}",
        "entries", "1,000", "100,000", "ratio"
    );
    for (name, operation) in OPERATIONS {
        let mut times = [Vec::new(), Vec::new()];
        // In turns, so that a machine whose speed varies treats both alike.
        for _ in 0..ROUNDS {
            for (workload, times) in workloads.iter_mut().zip(&mut times) {
                times.push(operation(workload));
            }
        }
        let [small, large] = times.map(|mut times| {
            times.sort();
            times[times.len() / 2]
        });
        let ratio = large.div_duration_f64(small);
        println!("{name:<34}{small:>10.1?}{large:>10.1?}{ratio:>8.2}");
    }
}
