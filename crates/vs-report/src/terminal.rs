//! One line of blocks for each resource.

use crate::Report;

const RESOURCES: usize = 12;
const BLOCKS: [char; 9] = [' ', '▁', '▂', '▃', '▄', '▅', '▆', '▇', '█'];
/// The load is sampled this many times for each character.
const DETAIL: usize = 256;

impl Report<'_> {
    /// For the busiest resources, a name and `width` blocks that show the mean load over time.
    pub fn load_lines(&self, width: usize) -> String {
        let resources = self.busiest(RESOURCES);
        let steps = self.steps(&resources, width.max(1) * DETAIL);
        let column = |step: &crate::load::Step| {
            step.time.0 as f64 * width as f64 / self.makespan.0.max(1) as f64
        };
        let name_width = resources.iter().map(|&k| self.name(k).chars().count()).max().unwrap_or(0);
        let line = |(at, &resource): (usize, &vs_core::ResourceId)| {
            let capacity =
                self.batch.instance().capacity().peak()[resource.index()].0.max(1) as f64;
            let mut shares = vec![0.0; width];
            for pair in steps.windows(2) {
                let (from, until) = (column(&pair[0]), column(&pair[1]));
                for (cell, share) in
                    shares.iter_mut().enumerate().take(until.ceil() as usize).skip(from as usize)
                {
                    let overlap = until.min(cell as f64 + 1.0) - from.max(cell as f64);
                    *share += overlap * pair[0].loads[at] as f64 / capacity;
                }
            }
            let block = |&share: &f64| {
                BLOCKS[((share * 8.0).round() as usize).clamp(usize::from(share > 0.0), 8)]
            };
            format!(
                "  {:name_width$}  {}\n",
                self.name(resource),
                shares.iter().map(block).collect::<String>()
            )
        };
        resources.iter().enumerate().map(line).collect()
    }
}
