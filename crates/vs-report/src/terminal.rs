//! Draws the load for a terminal, as one line of blocks for each resource. It shows means, which
//! need no sorting, so it takes one pass over the jobs.

use vs_core::{ResourceId, Time};

use crate::timeline::{Span, Timeline};

const RESOURCES: usize = 12;
const BLOCKS: [char; 9] = [' ', '▁', '▂', '▃', '▄', '▅', '▆', '▇', '█'];
/// A smaller share of the capacity is only the rounding of floats, and shows as idle.
const IDLE: f64 = 1e-9;

pub(crate) fn load_lines(timeline: &Timeline<'_>, width: usize) -> String {
    let resources = timeline.busiest(RESOURCES);
    let cells_per_tick = width as f64 / timeline.makespan.0.max(1) as f64;
    // For each resource, how much each cell's mean load exceeds that of the cell before.
    let mut rises = vec![vec![0.0; width + 2]; resources.len()];
    let mut change = |time: Time, span: &Span<'_>, sign: f64| {
        let position = (time.0 as f64 * cells_per_tick).min(width as f64);
        let (cell, part_before) = (position as usize, position.fract());
        for (rises, &resource) in rises.iter_mut().zip(&resources) {
            let amount = sign * timeline.held(span, resource).0 as f64;
            rises[cell] += amount * (1.0 - part_before);
            rises[cell + 1] += amount * part_before;
        }
    };
    for span in timeline.spans().filter(|span| span.end > span.start) {
        change(span.start, &span, 1.0);
        change(span.end, &span, -1.0);
    }

    let name_widths = resources.iter().map(|&k| timeline.resource_name(k).chars().count());
    let name_width = name_widths.max().unwrap_or(0);
    let line = |(rises, &resource): (&Vec<f64>, &ResourceId)| {
        let capacity = timeline.peak_capacity(resource).0.max(1) as f64;
        let block = |share: &mut f64, rise: &f64| {
            *share += rise / capacity;
            Some(BLOCKS[((*share * 8.0).round() as usize).clamp(usize::from(*share > IDLE), 8)])
        };
        let blocks: String = rises[..width].iter().scan(0.0, block).collect();
        format!("  {:name_width$}  {blocks}\n", timeline.resource_name(resource))
    };
    rises.iter().zip(&resources).map(line).collect()
}
