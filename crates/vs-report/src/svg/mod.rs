//! Writes the charts as an SVG image. It has a background of its own, so that it reads on light and
//! dark pages.
//!
//! The image is written from the top down. Each chart is a *row*: its name in the gutter on the
//! left, and its plot on the time axis that all rows share.

mod curves;
mod jobs;
mod legend;
mod sheet;
mod text;

use self::sheet::{MARGIN, Sheet, WIDTH};
use self::text::escaped;
use crate::picture::{Extras, Picture};
use crate::timeline::Timeline;

// These keep an image small enough for a README or a chat.
const RESOURCES: usize = 16;
const BARS: usize = 4000;
const SLICES: usize = 340;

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
        include_str!("../../page/image.css"),
        WIDTH - 1.0,
        height - 1.0,
        sheet.markup
    )
}
