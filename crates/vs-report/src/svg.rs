//! The charts alone, on a card of their own, so that they read on any background.

use crate::Report;
use crate::bars::locate;
use crate::load::Step;
use crate::words::CLOCK;

const RESOURCES: usize = 16;
const BARS: usize = 4000;
const MARGIN: f64 = 24.0;
const WIDTH: f64 = 852.0;
const LOAD_HEIGHT: f64 = 64.0;
const JOBS_HEIGHT: f64 = 200.0;
/// The room for a chart's title.
const TITLE: f64 = 32.0;
/// Okabe and Ito's colours, which stay apart without colour vision.
pub(crate) const COLOURS: [&str; 6] =
    ["#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#8a8f98"];
const STYLE: &str = "<style>svg{font:13px system-ui,sans-serif}text{fill:#1b2129}.card{fill:#fff;stroke:#d5dae1}\
.soft{fill:#59626e}.ink{stroke:#1b2129}@media(prefers-color-scheme:dark){text{fill:#e8ecf1}\
.card{fill:#14181e;stroke:#39414c}.soft{fill:#a3adba}.ink{stroke:#e8ecf1}}</style>";

fn escaped(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;")
}

fn title(top: f64, name: &str, detail: &str) -> String {
    format!(
        r#"<text x="{MARGIN}" y="{}"><tspan font-weight="600">{}</tspan><tspan class="soft" dx="8">{detail}</tspan></text>"#,
        top - 8.0,
        escaped(name)
    )
}

impl Report<'_> {
    /// The verdict, each resource's load and the jobs, as an SVG image.
    pub fn svg(&self) -> String {
        let x = |time: vs_core::Time| {
            MARGIN + WIDTH * (time.0 as f64 / self.makespan.0.max(1) as f64).min(1.0)
        };
        let colour = |at: usize| COLOURS[at.min(COLOURS.len() - 1)];
        let resources = self.busiest(RESOURCES);
        let steps = self.steps(&resources, WIDTH as usize);
        let headline = self.headline();
        let mut parts = vec![format!(
            r#"<text x="{MARGIN}" y="36" font-size="18" font-weight="600">{headline}</text>"#
        )];
        let mut bottom = 44.0;

        for (at, &resource) in resources.iter().enumerate() {
            parts.push(title(bottom + TITLE, &self.name(resource), &self.usage(resource)));
            bottom += TITLE + LOAD_HEIGHT;
            let most = steps
                .iter()
                .map(|step| step.loads[at].max(step.capacities[at].into()))
                .fold(1, u128::max);
            let y = |value: u128| bottom - LOAD_HEIGHT * value as f64 / most as f64;
            let path = |value: &dyn Fn(&Step) -> u128| -> String {
                let corners: String = steps
                    .iter()
                    .map(|step| format!("H{:.1}V{:.1}", x(step.time), y(value(step))))
                    .collect();
                format!("M{MARGIN} {:.1}{corners}", y(value(&steps[0])))
            };
            parts.push(format!(
                r#"<path fill="{}" d="{}V{bottom}H{MARGIN}z"/>"#,
                colour(at),
                path(&|step| step.loads[at])
            ));
            parts.push(format!(
                r#"<path class="ink" fill="none" stroke-dasharray="4 3" d="{}"/>"#,
                path(&|step| step.capacities[at].into())
            ));
        }

        let (bars, jobs) = (self.bars(&resources, BARS), self.batch.instance().job_count());
        let some = if bars.len() < jobs { format!("{} of ", bars.len()) } else { String::new() };
        let chain = if bars.iter().any(|bar| bar.critical) {
            "; the critical chain is outlined"
        } else {
            ""
        };
        parts.push(title(
            bottom + TITLE,
            "Jobs",
            &format!("{some}{jobs}, coloured by the resource that each needs most{chain}"),
        ));
        let lanes = bars.iter().map(|bar| bar.lane + 1).max().unwrap_or(1) as f64;
        let lane_height = (JOBS_HEIGHT / lanes).min(24.0);
        bottom += TITLE + lane_height * lanes;
        for bar in
            bars.iter().filter(|bar| !bar.critical).chain(bars.iter().filter(|bar| bar.critical))
        {
            let (left, top) = (x(bar.job.start), bottom - lane_height * (bar.lane + 1) as f64);
            let (width, outline) = (
                (x(bar.job.end) - left - 0.6).max(0.6),
                if bar.critical { r#" class="ink" stroke-width="1.5""# } else { "" },
            );
            parts.push(format!(r#"<rect x="{left:.1}" y="{top:.2}" width="{width:.1}" height="{:.2}" fill="{}"{outline}/>"#, lane_height * 0.85, colour(bar.dominant)));
        }
        let violations = self.failure().map_or(&[][..], |check| check.verdict().violations());
        for (from, until) in violations.iter().filter_map(|violation| locate(violation).0) {
            let (left, width) = (x(from), (x(until) - x(from)).max(2.0));
            parts.push(format!(r##"<path d="M{left:.1} 56h{width:.1}V{bottom:.1}H{left:.1}z" fill="#e5484d" opacity=".3"/><text x="{left:.1}" y="56" text-anchor="middle">▼</text>"##));
        }
        for (share, label) in self.ticks() {
            let at = MARGIN + WIDTH * share;
            parts.push(format!(r#"<path class="ink" d="M{at:.1} {:.1}v5"/><text class="soft" x="{at:.1}" y="{:.1}" text-anchor="middle">{label}</text>"#, bottom + 2.0, bottom + 22.0));
        }
        let (width, height) = (WIDTH + 2.0 * MARGIN, (bottom + 36.0).ceil());
        format!(
            r#"<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {width} {height}" width="{width}" role="img" aria-label="{headline}">{STYLE}<rect class="card" x=".5" y=".5" width="{}" height="{}" rx="10"/>{}</svg>"#,
            width - 1.0,
            height - 1.0,
            parts.join("\n")
        )
    }

    /// Round times, each as its share of the makespan with a label.
    fn ticks(&self) -> Vec<(f64, String)> {
        let end = self.number(self.makespan);
        if end == 0.0 {
            return Vec::new();
        }
        let clock = CLOCK.into_iter().find(|unit| end >= 3.0 * unit.0).unwrap_or(CLOCK[3]);
        let (size, unit) = if self.batch.is_in_seconds() { clock } else { (1.0, "") };
        let end = end / size;
        let power = (end / 8.0).log10().floor();
        let step = [1.0, 2.0, 5.0, 10.0]
            .map(|m| m * 10f64.powf(power))
            .into_iter()
            .find(|step| end / step <= 9.0)
            .unwrap_or(end);
        let decimals = (-step.log10().floor()).max(0.0) as usize;
        let tick =
            |n| (f64::from(n) * step / end, format!("{:.decimals$}{unit}", f64::from(n) * step));
        (0..=(end / step) as u32).map(tick).collect()
    }
}
