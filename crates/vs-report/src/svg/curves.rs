//! The charts that are curves: each resource's load, and the forecast.

use super::sheet::{NEUTRAL, PLOT_RIGHT, Sheet, staircase};
use crate::forecast::Forecast;
use crate::load::Step;
use crate::picture::Picture;
use crate::verdict;

/// In pixels.
const CURVE_HEIGHT: f64 = 52.0;

impl Sheet<'_> {
    pub(super) fn forecast(&mut self, forecast: &Forecast) {
        let caption = ("share of runs that have ended".to_owned(), false);
        let plot = self.row("Forecast", "", &[caption], CURVE_HEIGHT);
        let corners =
            forecast.curve().into_iter().map(|(end, share)| (self.x_of_number(end), plot.y(share)));
        let outline = staircase(corners, PLOT_RIGHT);
        self.area(plot, NEUTRAL, &outline);
        for (end, percent) in [(forecast.p10, 10), (forecast.p50, 50), (forecast.p90, 90)] {
            let (x, y) = (self.x_of_number(end), plot.y(f64::from(percent) / 100.0));
            let label = format!("{percent}% by {}", self.picture.timeline.clock.rough_text(end));
            self.path("ink", format!("M{:.1} {y:.1}H{x:.1}V{:.1}", x - 4.0, plot.bottom));
            self.text(x - 7.0, y + 3.0, "small end halo", &label);
        }
    }

    pub(super) fn load(&mut self, at: usize) {
        let Picture { timeline, resources, load, bands, .. } = self.picture;
        let usage = (verdict::usage(timeline, resources[at]), false);
        let plot = self.row(&timeline.resource_name(resources[at]), "", &[usage], CURVE_HEIGHT);
        let levels = load.steps.iter().map(|step| &step.levels[at]);
        let most =
            levels.map(|level| level.load.max(level.capacity.into())).fold(1, u128::max) as f64;
        let parts = load.steps[0].levels[at].parts.len();
        if parts == 0 {
            let outline = self.outline(plot, |step| step.levels[at].load as f64 / most);
            self.area(plot, NEUTRAL, &outline);
        }
        // Each band's area reaches down to the floor. They are drawn from the top one down, so each
        // covers the part of the last that belongs to lower bands.
        for band in (0..parts).rev() {
            let stacked = |step: &Step| step.levels[at].parts[..=band].iter().sum::<u128>();
            let outline = self.outline(plot, |step| stacked(step) as f64 / most);
            self.area(plot, bands.all[band].colour, &outline);
        }
        self.path("capacity", self.outline(plot, |step| step.levels[at].capacity as f64 / most));
    }
}
