//! The page: a template, a script, and the plan as JSON. The script sets all text as text.

use serde_json::{Value, json};
use vs_core::{ResourceId, Time};

use crate::Report;
use crate::bars::{Bar, locate};
use crate::svg::COLOURS;
use crate::words::printable;

/// Together these limits keep a page under 5 MB.
const RESOURCES: usize = 64;
const LOAD_SLICES: usize = 20_000;
const BARS: usize = 40_000;
const BAR_BYTES: usize = 2_800_000;
const VIOLATIONS: usize = 200;
const CHAIN_LINKS: usize = 50;

impl Report<'_> {
    /// The whole report as one page that needs no network.
    pub fn html(&self) -> String {
        let (batch, instance) = (self.batch, self.batch.instance());
        let resources = self.busiest(RESOURCES);
        let steps = self.steps(&resources, LOAD_SLICES / (resources.len() + 2));
        let resource = |(at, &resource): (usize, &ResourceId)| {
            let peak = instance.capacity().peak()[resource.index()].0.max(1) as f64;
            // Hundredths of a percent, rounded up so that no load vanishes.
            let share = |amount: f64| (amount / peak * 1e4).ceil() as u64;
            json!({
                "name": self.name(resource),
                "usage": self.usage(resource),
                "load": steps.iter().map(|step| share(step.loads[at] as f64)).collect::<Value>(),
                "capacity": steps.iter().map(|step| share(step.capacities[at] as f64)).collect::<Value>(),
            })
        };
        let violations = self
            .failure()
            .into_iter()
            .flat_map(|check| check.verdict().violations().iter().zip(check.sentences()));
        let violation = |(violation, text)| {
            let at =
                locate(violation).0.map(|(from, until)| [self.number(from), self.number(until)]);
            json!({"text": text, "at": at})
        };
        let run = |label: &str, time: Time| json!({"label": printable(label), "time": self.number(time), "text": self.span(time)});
        let (bound, reason) =
            (self.span(self.bound.value()), batch.explain_bound(self.bound.reason()));
        let others = self.alternatives.iter().map(|(label, time)| run(label, *time));
        let chain = self.chain();
        let data = json!({
            "headline": self.headline(),
            "reason": format!("No plan can end before {bound}: {reason}."),
            "notes": batch.notes(),
            "makespan": self.number(self.makespan),
            "bound": self.number(self.bound.value()),
            "inSeconds": batch.is_in_seconds(),
            "colours": COLOURS,
            "jobCount": instance.job_count(),
            "resourceCount": instance.resource_count(),
            "times": steps.iter().map(|step| self.number(step.time)).collect::<Value>(),
            "running": steps.iter().map(|step| step.running).collect::<Value>(),
            "resources": resources.iter().enumerate().map(resource).collect::<Value>(),
            "jobs": self.job_rows(&resources),
            "chain": chain.iter().take(CHAIN_LINKS).map(|job| printable(&batch.job_id(job.job))).collect::<Value>(),
            "chainLength": chain.len(),
            "violations": violations.take(VIOLATIONS).map(violation).collect::<Value>(),
            "violationCount": self.failure().map_or(0, |check| check.verdict().violation_count()),
            "runs": std::iter::once(run("This plan", self.makespan)).chain(others).collect::<Value>(),
        });
        format!(
            include_str!("../page/page.html"),
            style = include_str!("../page/page.css"),
            script = include_str!("../page/page.js"),
            // Without `<`, no name can end the element that holds the data.
            data = data.to_string().replace('<', "\\u003c"),
        )
    }

    /// As many jobs as fit in [`BAR_BYTES`].
    fn job_rows(&self, resources: &[ResourceId]) -> Value {
        let row = |bar: &Bar| {
            let demand = self.batch.instance().demand(bar.job.group);
            let amounts: Value =
                resources.iter().map(|&k| self.batch.amount_text(k, demand.get(k))).collect();
            let (start, end) = (self.number(bar.job.start), self.number(bar.job.end));
            let id = printable(&self.batch.job_id(bar.job.job));
            json!([
                id,
                start,
                end,
                bar.lane,
                bar.dominant,
                u8::from(bar.critical),
                u8::from(bar.faulty),
                amounts
            ])
        };
        let mut limit = BARS.min(BAR_BYTES / (48 + 8 * resources.len()));
        loop {
            let rows: Value = self.bars(resources, limit).iter().map(row).collect();
            let text = rows.to_string();
            let bytes = text.len() + 5 * text.matches('<').count();
            if bytes <= BAR_BYTES {
                return rows;
            }
            limit = limit * 9 / 10 * (BAR_BYTES / 1024) / bytes.div_ceil(1024);
        }
    }
}
