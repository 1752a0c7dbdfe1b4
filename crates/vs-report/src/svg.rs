//! The charts as an image, on a card of their own, so that they read on any background.
//!
//! The image is written from the top down. Each chart is a *row*: its name in the gutter on the
//! left, and its plot on the time axis that all rows share.

use vs_core::Time;

use crate::bands::{Arrow, Band};
use crate::bars::{BandBars, Bar, LABELLED_LANE, Trouble};
use crate::forecast::Forecast;
use crate::load::Step;
use crate::picture::{Extras, Picture};
use crate::timeline::Timeline;
use crate::verdict;
use crate::words::{grouped, harmless};

// These keep an image small enough for a README or a chat.
const RESOURCES: usize = 16;
const BARS: usize = 4000;
const SLICES: usize = 340;

// Lengths in pixels.
const WIDTH: f64 = 900.0;
const MARGIN: f64 = 24.0;
const PLOT_LEFT: f64 = 214.0;
const PLOT_RIGHT: f64 = WIDTH - MARGIN;
const ROW_PADDING: f64 = 4.0;
const CURVE_HEIGHT: f64 = 52.0;
const LINE_HEIGHT: f64 = 14.0;
/// An image cannot measure its text. Few characters are wider than this share of the font's size.
const CHARACTER_WIDTH: f64 = 0.6;
/// For the legend, the forecast, and for loads that are not split by band.
const NEUTRAL: &str = "#9aa5b1";

pub(crate) fn image(timeline: &Timeline<'_>, extras: &Extras) -> String {
    let spans: Vec<_> = timeline.spans().collect();
    let picture = Picture::new(timeline, &spans, extras, timeline.busiest(RESOURCES), |_| SLICES);
    let bars = picture.bars(BARS);
    let mut sheet = Sheet { picture: &picture, markup: String::new(), bottom: MARGIN - 8.0 };

    sheet.paragraph(&picture.headline, "headline", 18.0);
    picture.findings.iter().for_each(|finding| sheet.paragraph(finding, "soft", 12.0));
    sheet.bottom += 8.0;
    sheet.axis();
    let charts_top = sheet.bottom;
    if let Some(forecast) = picture.forecast {
        sheet.forecast(forecast);
    }
    sheet.bands(&bars);
    (0..picture.resources.len()).for_each(|at| sheet.load(at));
    sheet.shade_violations(charts_top);
    sheet.axis();
    sheet.legend(&bars);

    let height = (sheet.bottom + MARGIN - 8.0).ceil();
    format!(
        r#"<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {WIDTH} {height}" width="{WIDTH}" role="img" aria-label="{}">
<style>{}</style>
<rect class="card" x=".5" y=".5" width="{}" height="{}" rx="10"/>
{}</svg>
"#,
        escaped(&picture.headline),
        include_str!("../page/image.css"),
        WIDTH - 1.0,
        height - 1.0,
        sheet.markup
    )
}

/// The image so far.
struct Sheet<'p> {
    picture: &'p Picture<'p>,
    markup: String,
    /// Where the next thing goes.
    bottom: f64,
}

/// Where a row's plot is.
#[derive(Clone, Copy)]
struct Plot {
    top: f64,
    bottom: f64,
}

impl Plot {
    fn middle(self) -> f64 {
        (self.top + self.bottom) / 2.0
    }

    /// The height at which a `share` of the plot is filled.
    fn y(self, share: f64) -> f64 {
        self.bottom - share * (self.bottom - self.top)
    }
}

impl Sheet<'_> {
    fn add(&mut self, element: String) {
        self.markup += &element;
        self.markup.push('\n');
    }

    fn text(&mut self, x: f64, y: f64, class: &str, text: &str) {
        self.add(format!(
            r#"<text x="{x:.1}" y="{y:.1}" class="{class}">{}</text>"#,
            escaped(text)
        ));
    }

    fn path(&mut self, class: &str, path: String) {
        self.add(format!(r#"<path class="{class}" d="{path}"/>"#));
    }

    /// The position of a number in the unit of the plan.
    fn x_of_number(&self, number: f64) -> f64 {
        let share = number / self.picture.axis_end().max(f64::MIN_POSITIVE);
        PLOT_LEFT + (PLOT_RIGHT - PLOT_LEFT) * share.min(1.0)
    }

    fn x(&self, time: Time) -> f64 {
        self.x_of_number(self.picture.timeline.clock.number(time))
    }

    fn paragraph(&mut self, text: &str, class: &str, size: f64) {
        for line in wrapped(&text.replace('`', ""), characters_in(WIDTH - 2.0 * MARGIN, size)) {
            self.bottom += 1.4 * size;
            self.text(MARGIN, self.bottom - 0.3 * size, class, &line);
        }
    }

    fn axis(&mut self) {
        self.bottom += 20.0;
        for (number, label) in self.picture.timeline.clock.axis(self.picture.axis_end()) {
            self.text(self.x_of_number(number), self.bottom - 6.0, "soft middle", &label);
        }
    }

    /// Writes a row's gutter and grid, and makes room for a plot of `height`. Each caption comes
    /// with whether it tells of trouble.
    fn row(&mut self, name: &str, suffix: &str, captions: &[(String, bool)], height: f64) -> Plot {
        let (top, gutter) = (self.bottom, PLOT_LEFT - MARGIN - 8.0);
        let name_room = characters_in(gutter - width_of(suffix, 11.0), 13.0);
        let mut y = top + ROW_PADDING + 12.0;
        self.add(format!(
            r#"<text x="{MARGIN}" y="{y:.1}"><tspan class="name">{}</tspan><tspan class="small soft" dx="6">{suffix}</tspan></text>"#,
            escaped(&ending(name, name_room))
        ));
        for (caption, is_trouble) in captions {
            for line in wrapped(caption, characters_in(gutter, 10.0)) {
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
    fn outline(&self, plot: Plot, share: impl Fn(&Step) -> f64) -> String {
        let steps = self.picture.load.steps.iter();
        let corners = steps.map(|step| (self.x(step.time), plot.y(share(step))));
        staircase(corners, self.x(self.picture.timeline.makespan))
    }

    fn area(&mut self, plot: Plot, colour: &str, outline: &str) {
        let floor = plot.bottom;
        self.add(format!(r#"<path fill="{colour}" d="{outline}V{floor:.1}H{PLOT_LEFT}z"/>"#));
    }

    fn forecast(&mut self, forecast: &Forecast) {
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

    fn bands(&mut self, bars: &[BandBars<'_>]) {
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

    fn flag(&mut self, x: f64, Plot { top, bottom }: Plot, is_missed: bool) {
        let class = if is_missed { "flag missed" } else { "flag" };
        self.path(class, format!("M{x:.1} {bottom:.1}V{top:.1}l-7 3l7 3"));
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
            self.text(left, plot.middle() + 4.0, "small soft halo end", &text);
        }
    }

    fn load(&mut self, at: usize) {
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
        // Each band is drawn with all below it, and the next one covers what is not its own.
        for band in (0..parts).rev() {
            let stacked = |step: &Step| step.levels[at].parts[..=band].iter().sum::<u128>();
            let outline = self.outline(plot, |step| stacked(step) as f64 / most);
            self.area(plot, bands.all[band].colour, &outline);
        }
        self.path("capacity", self.outline(plot, |step| step.levels[at].capacity as f64 / most));
    }

    fn shade_violations(&mut self, top: f64) {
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
    fn legend(&mut self, bars: &[BandBars<'_>]) {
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
                class => self.add(format!(
                    r#"<rect x="{x}" y="{}" width="16" height="9" fill="{NEUTRAL}" class="{class}"/>"#,
                    y - 4.5
                )),
            }
            self.text(x + 22.0, y + 4.0, "small soft", mark);
            x += (36.0 + width_of(mark, 11.0)).round();
        }
    }
}

/// A path that keeps each corner's height until the next corner, and the last one's until `right`.
fn staircase(corners: impl Iterator<Item = (f64, f64)>, right: f64) -> String {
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

fn escaped(text: &str) -> String {
    let text: String = harmless(text).collect();
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}

fn width_of(text: &str, size: f64) -> f64 {
    text.chars().count() as f64 * size * CHARACTER_WIDTH
}

fn characters_in(width: f64, size: f64) -> usize {
    (width / (size * CHARACTER_WIDTH)) as usize
}

/// As much of the end of `name` as fits in `room` characters. Long names differ at their ends.
fn ending(name: &str, room: usize) -> String {
    match name.chars().count().saturating_sub(room) {
        0 => name.to_owned(),
        excess => std::iter::once('…').chain(name.chars().skip(excess + 1)).collect(),
    }
}

/// Lines of at most `room` characters.
fn wrapped(text: &str, room: usize) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    for word in text.split(' ').map(|word| ending(word, room)) {
        match lines.last_mut() {
            Some(line) if line.chars().count() + word.chars().count() < room => {
                line.push(' ');
                line.push_str(&word);
            }
            _ => lines.push(word),
        }
    }
    lines
}
