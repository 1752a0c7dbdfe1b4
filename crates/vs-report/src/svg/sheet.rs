//! The image as it is written, with the axis, rows and shapes that all charts share.

use vs_core::Time;

use super::text::{escaped, width_of, wrapped};
use crate::load::Step;
use crate::picture::Picture;

// Lengths in pixels.
pub(super) const WIDTH: f64 = 900.0;
pub(super) const MARGIN: f64 = 24.0;
pub(super) const PLOT_LEFT: f64 = 214.0;
pub(super) const PLOT_RIGHT: f64 = WIDTH - MARGIN;
pub(super) const ROW_PADDING: f64 = 4.0;
const LINE_HEIGHT: f64 = 14.0;
/// The colour of whatever belongs to no one band.
pub(super) const NEUTRAL: &str = "#9aa5b1";

/// The image so far.
pub(super) struct Sheet<'p> {
    pub picture: &'p Picture<'p>,
    pub markup: String,
    /// Where the next thing goes.
    pub bottom: f64,
}

/// Where a row's plot is.
#[derive(Clone, Copy)]
pub(super) struct Plot {
    pub top: f64,
    pub bottom: f64,
}

impl Plot {
    pub(super) fn middle(self) -> f64 {
        (self.top + self.bottom) / 2.0
    }

    /// The height at which a `share` of the plot is filled.
    pub(super) fn y(self, share: f64) -> f64 {
        self.bottom - share * (self.bottom - self.top)
    }
}

impl Sheet<'_> {
    pub(super) fn add(&mut self, element: String) {
        self.markup += &element;
        self.markup.push('\n');
    }

    pub(super) fn text(&mut self, x: f64, y: f64, class: &str, text: &str) {
        self.add(format!(
            r#"<text x="{x:.1}" y="{y:.1}" class="{class}">{}</text>"#,
            escaped(text)
        ));
    }

    pub(super) fn path(&mut self, class: &str, path: String) {
        self.add(format!(r#"<path class="{class}" d="{path}"/>"#));
    }

    /// The position of a number in the unit of the plan.
    pub(super) fn x_of_number(&self, number: f64) -> f64 {
        let share = number / self.picture.axis_end().max(f64::MIN_POSITIVE);
        PLOT_LEFT + (PLOT_RIGHT - PLOT_LEFT) * share.min(1.0)
    }

    pub(super) fn x(&self, time: Time) -> f64 {
        self.x_of_number(self.picture.timeline.clock.number(time))
    }

    pub(super) fn paragraph(&mut self, text: &str, class: &str, size: f64) {
        for line in wrapped(&text.replace('`', ""), WIDTH - 2.0 * MARGIN, size) {
            self.bottom += 1.4 * size;
            self.text(MARGIN, self.bottom - 0.3 * size, class, &line);
        }
    }

    pub(super) fn axis(&mut self) {
        self.bottom += 20.0;
        for (number, label) in self.picture.timeline.clock.axis(self.picture.axis_end()) {
            self.text(self.x_of_number(number), self.bottom - 6.0, "soft middle", &label);
        }
    }

    /// Writes a row's gutter and grid, and makes room for a plot of `height`. Each caption comes
    /// with whether it tells of trouble.
    pub(super) fn row(
        &mut self,
        name: &str,
        suffix: &str,
        captions: &[(String, bool)],
        height: f64,
    ) -> Plot {
        let (top, gutter) = (self.bottom, PLOT_LEFT - MARGIN - 8.0);
        let mut y = top + ROW_PADDING + 12.0;
        // Bold letters are as wide as plain ones of a larger size.
        let mut lines = wrapped(name, gutter, 14.0);
        let fits_suffix =
            |line: &mut String| width_of(line, 14.0) + width_of(suffix, 12.0) <= gutter;
        let last_line =
            lines.pop_if(|line| suffix.is_empty() || fits_suffix(line)).unwrap_or_default();
        for line in lines {
            self.text(MARGIN, y, "name", &line);
            y += LINE_HEIGHT;
        }
        self.add(format!(
            r#"<text x="{MARGIN}" y="{y:.1}"><tspan class="name">{}</tspan> <tspan class="small soft">{suffix}</tspan></text>"#,
            escaped(&last_line)
        ));
        for (caption, is_trouble) in captions {
            for line in wrapped(caption, gutter, 10.0) {
                y += LINE_HEIGHT;
                self.text(MARGIN, y, if *is_trouble { "small bad" } else { "small soft" }, &line);
            }
        }
        self.bottom = (top + height + 2.0 * ROW_PADDING).max(y + ROW_PADDING + 3.0);
        let marks = self.picture.timeline.clock.axis(self.picture.axis_end());
        let line = |(number, _): &(f64, String)| {
            format!("M{:.1} {top:.1}V{:.1}", self.x_of_number(*number), self.bottom)
        };
        let grid: String = marks.iter().map(line).collect();
        self.path("grid", format!("M{MARGIN} {top:.1}H{PLOT_RIGHT}{grid}"));
        let middle = (top + self.bottom) / 2.0;
        Plot { top: middle - height / 2.0, bottom: middle + height / 2.0 }
    }

    /// A path along a curve whose value in each step is `share` of the plot.
    pub(super) fn outline(&self, plot: Plot, share: impl Fn(&Step) -> f64) -> String {
        let steps = self.picture.load.steps.iter();
        let corners = steps.map(|step| (self.x(step.time), plot.y(share(step))));
        staircase(corners, self.x(self.picture.timeline.makespan))
    }

    /// Fills the plot below `outline`.
    pub(super) fn area(&mut self, plot: Plot, colour: &str, outline: &str) {
        let floor = plot.bottom;
        self.add(format!(r#"<path fill="{colour}" d="{outline}V{floor:.1}H{PLOT_LEFT}z"/>"#));
    }

    /// The mark of a deadline.
    pub(super) fn flag(&mut self, x: f64, Plot { top, bottom }: Plot, is_missed: bool) {
        let class = if is_missed { "flag missed" } else { "flag" };
        self.path(class, format!("M{x:.1} {bottom:.1}V{top:.1}l-7 3l7 3"));
    }
}

/// A path that keeps each corner's height until the next corner, and the last one's until `right`.
pub(super) fn staircase(corners: impl Iterator<Item = (f64, f64)>, right: f64) -> String {
    let (mut path, mut height) = (String::new(), String::new());
    for (x, y) in corners.map(|(x, y)| (x, format!("{y:.1}"))) {
        if path.is_empty() {
            path = format!("M{x:.1} {y}");
        } else if y != height {
            path += &format!("H{x:.1}V{y}");
        }
        height = y;
    }
    path + &format!("H{right:.1}")
}
