//! What is added once the charts are drawn: the times of violations, and the legend.

use super::sheet::{MARGIN, NEUTRAL, Plot, Sheet};
use super::text::width_of;
use crate::bars::{BandBars, Trouble};

impl Sheet<'_> {
    pub(super) fn shade_violations(&mut self, top: f64) {
        let shaded = self.picture.incidents.listed.iter().filter(|incident| incident.is_shaded);
        for (from, until) in shaded.filter_map(|incident| incident.during) {
            let (left, width) = (self.x(from), (self.x(until) - self.x(from)).max(2.0));
            self.path(
                "shade",
                format!("M{left:.1} {top:.1}h{width:.1}V{:.1}H{left:.1}z", self.bottom),
            );
            self.text(left, top + 8.0, "small middle bad", "▼");
        }
    }

    /// Explains the marks that the image has.
    pub(super) fn legend(&mut self, bars: &[BandBars<'_>]) {
        let (bands, bars) = (&self.picture.bands.all, bars.iter().flat_map(|band| &band.bars));
        let mut troubles: Vec<_> = bars.filter_map(|bar| bar.trouble).map(Trouble::word).collect();
        troubles.sort_unstable();
        troubles.dedup();
        let marks = [
            ("waits for", bands.iter().any(|band| band.arrow.is_some())),
            ("critical chain", !self.picture.critical_chain.is_empty()),
            ("deadline", !self.picture.dues.is_empty()),
            ("capacity", !self.picture.resources.is_empty()),
        ];
        let marks = marks.into_iter().filter_map(|(mark, is_used)| is_used.then_some(mark));
        self.bottom += 20.0;
        let (mut x, y) = (MARGIN, self.bottom - 8.0);
        for mark in marks.chain(troubles) {
            match mark {
                "waits for" => {
                    self.path("arrow", format!("M{x} {y}h16"));
                    self.path("tip", format!("M{} {y}l-6 -3.5v7z", x + 16.0));
                }
                "deadline" => self.flag(x + 14.0, Plot { top: y - 6.0, bottom: y + 6.0 }, false),
                "capacity" => self.path("capacity", format!("M{x} {y}h18")),
                // Any other mark is a bar, whose class in the style is the first word of the mark.
                _ => self.add(format!(
                    r#"<rect x="{x}" y="{}" width="16" height="9" fill="{NEUTRAL}" class="{mark}"/>"#,
                    y - 4.5
                )),
            }
            self.text(x + 22.0, y + 4.0, "small soft", mark);
            x += (36.0 + width_of(mark, 11.0)).round();
        }
    }
}
