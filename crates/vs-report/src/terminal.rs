//! One line of blocks for each resource. Means need no sorting, so this is one pass over the jobs.

use vs_core::{ResourceId, Time};

use crate::Report;

const RESOURCES: usize = 12;
const BLOCKS: [char; 9] = [' ', '▁', '▂', '▃', '▄', '▅', '▆', '▇', '█'];
/// A smaller share of the capacity is what floats leave over, and shows as idle.
const IDLE: f64 = 1e-9;

impl Report<'_> {
    /// For the busiest resources, a name and `width` blocks that show the mean load over time.
    pub fn load_lines(&self, width: usize) -> String {
        let (instance, resources) = (self.batch.instance(), self.busiest(RESOURCES));
        let cells_per_tick = width as f64 / self.makespan.0.max(1) as f64;
        // For each resource, how much each cell's mean load exceeds that of the cell before.
        let mut rises = vec![vec![0.0; width + 2]; resources.len()];
        let mut change = |time: Time, group, sign: f64| {
            let position = (time.0 as f64 * cells_per_tick).min(width as f64);
            let cell = position as usize;
            let (late, demand) = (position - cell as f64, instance.demand(group));
            for (rises, &resource) in rises.iter_mut().zip(&resources) {
                let amount = sign * demand.get(resource).0 as f64;
                rises[cell] += amount * (1.0 - late);
                rises[cell + 1] += amount * late;
            }
        };
        for job in self.placed().filter(|job| job.end > job.start) {
            change(job.start, job.group, 1.0);
            change(job.end, job.group, -1.0);
        }

        let name_width = resources.iter().map(|&k| self.name(k).chars().count()).max().unwrap_or(0);
        let line = |(rises, &resource): (&Vec<f64>, &ResourceId)| {
            let capacity = instance.capacity().peak()[resource.index()].0.max(1) as f64;
            let block = |share: &mut f64, rise: &f64| {
                *share += rise / capacity;
                Some(BLOCKS[((*share * 8.0).round() as usize).clamp(usize::from(*share > IDLE), 8)])
            };
            let blocks: String = rises[..width].iter().scan(0.0, block).collect();
            format!("  {:name_width$}  {blocks}\n", self.name(resource))
        };
        rises.iter().zip(&resources).map(line).collect()
    }
}
