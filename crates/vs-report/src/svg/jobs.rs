//! The chart of jobs: a row for each band, with its bars, its arrow and its deadlines.

use super::sheet::{MARGIN, PLOT_LEFT, PLOT_RIGHT, Plot, ROW_PADDING, Sheet};
use super::text::width_of;
use crate::bands::{Arrow, Band};
use crate::bars::{BandBars, Bar, LABELLED_LANE, Trouble};
use crate::load::Step;
use crate::words::grouped;

impl Sheet<'_> {
    pub(super) fn bands(&mut self, bars: &[BandBars<'_>]) {
        let picture = self.picture;
        let mut plots = Vec::new();
        for (position, (band, drawn)) in picture.bands.all.iter().zip(bars).enumerate() {
            let jobs = band.counts.jobs;
            let suffix = if jobs > 1 { format!("×{}", grouped(jobs)) } else { String::new() };
            let mut captions = picture.bands.captions(picture.timeline, position);
            let running = |step: &Step| step.running[position];
            let most = picture.load.steps.iter().map(running).fold(1, u32::max);
            if drawn.is_sample {
                captions.push((format!("up to {} at once", grouped(most)), false));
            }
            let top = self.bottom + ROW_PADDING + 1.0;
            let plot = self.row(&band.name, &suffix, &captions, drawn.height);
            let (left, colour) = (MARGIN - 10.0, band.colour);
            self.add(format!(
                r#"<rect x="{left}" y="{top:.1}" width="5" height="13" fill="{colour}"/>"#
            ));
            if drawn.is_sample {
                let outline = self.outline(plot, |step| f64::from(running(step)) / f64::from(most));
                self.area(plot, colour, &outline);
            }
            // Bars that stand out come last, so that no neighbour covers their outline.
            let plain = drawn.bars.iter().filter(|bar| !bar.stands_out() && !drawn.is_sample);
            for bar in plain.chain(drawn.bars.iter().filter(|bar| bar.stands_out())) {
                self.bar(band, bar, plot, drawn.height / drawn.lanes as f64);
            }
            plots.push(plot);
        }
        for (position, band) in picture.bands.all.iter().enumerate() {
            if let Some(arrow) = &band.arrow {
                self.arrow(arrow, &plots, bars);
            }
            self.deadlines(band, plots[position]);
        }
        for (position, plot) in plots.into_iter().enumerate() {
            self.extent(position, plot);
        }
    }

    fn bar(&mut self, band: &Band, bar: &Bar<'_>, plot: Plot, lane_height: f64) {
        let (left, top) =
            (self.x(bar.span.start), plot.bottom - lane_height * (bar.lane + 1) as f64);
        let width = (self.x(bar.span.end) - left - 0.6).max(0.8);
        // Lanes that are too thin for a gap overlap a little, or their edges would shimmer.
        let height = if lane_height > 3.0 { lane_height - 1.0 } else { lane_height + 0.7 };
        let class = bar.trouble.map(Trouble::word).or(bar.is_critical.then_some("critical"));
        let class = class.map(|class| format!(r#" class="{class}""#)).unwrap_or_default();
        self.add(format!(
            r#"<rect x="{left:.1}" y="{top:.2}" width="{width:.1}" height="{height:.2}" fill="{}"{class}/>"#,
            band.colour
        ));
        if lane_height >= LABELLED_LANE {
            let id = self.picture.timeline.job_name(bar.span.job);
            let is_separator = |c: char| c != '#' && !c.is_alphanumeric() && c != '(';
            let rest =
                id.strip_prefix(&band.stem).map(|rest| rest.trim_start_matches(is_separator));
            let short = rest.filter(|rest| !rest.is_empty()).unwrap_or(&band.name);
            let labels = if rest.is_some() { &[&id, short][..] } else { &[id.as_str()] };
            if let Some(label) = labels.iter().find(|label| width_of(label, 10.0) + 4.0 <= width) {
                self.text(left + 3.0, top + height / 2.0 + 3.4, "label", label);
            }
        }
    }

    fn arrow(&mut self, arrow: &Arrow, plots: &[Plot], bars: &[BandBars<'_>]) {
        let [(from_x, from_y), (to_x, to_y)] = [arrow.from, arrow.to].map(|anchor| {
            let drawn = &bars[anchor.band];
            let share = (drawn.lane_at(anchor) as f64 + 0.5) / drawn.lanes as f64;
            (self.x(anchor.time), plots[anchor.band].y(share))
        });
        // The line keeps to the left of the arrow's head, even if the job starts at once.
        let turn = from_x.min(to_x - 10.0);
        self.add(format!(r#"<circle class="tip" cx="{from_x:.1}" cy="{from_y:.1}" r="2"/>"#));
        let edge = if from_y < to_y {
            plots[arrow.to.band].top - ROW_PADDING
        } else {
            plots[arrow.to.band].bottom + ROW_PADDING
        };
        self.path(
            "arrow",
            format!("M{from_x:.1} {from_y:.1}V{edge:.1}H{turn:.1}V{to_y:.1}H{to_x:.1}"),
        );
        self.path("tip", format!("M{to_x:.1} {to_y:.1}l-6 -3.5v7z"));
    }

    fn deadlines(&mut self, band: &Band, plot: Plot) {
        let clock = self.picture.timeline.clock;
        for &(deadline, is_missed) in &band.deadlines {
            if clock.number(deadline) <= self.picture.axis_end() {
                let (top, bottom) = (plot.top - ROW_PADDING, plot.bottom + ROW_PADDING);
                self.flag(self.x(deadline), Plot { top, bottom }, is_missed);
            }
        }
    }

    /// Says when a band runs, beside its bars if there is room.
    fn extent(&mut self, position: usize, plot: Plot) {
        let extent = self.picture.bands.all[position].extent;
        let Some(((start, end), text)) = extent.zip(self.picture.extent_text(position)) else {
            return;
        };
        let (left, right, width) = (self.x(start) - 16.0, self.x(end) + 8.0, width_of(&text, 11.0));
        if right + width <= PLOT_RIGHT {
            self.text(right, plot.middle() + 4.0, "small soft halo", &text);
        } else if left - width >= PLOT_LEFT {
            // Above the middle, since an arrow may arrive along that.
            self.text(left, plot.middle() - 3.0, "small soft halo end", &text);
        }
    }
}
