//! Draws curves on logarithmic axes as SVG.

use std::path::Path;

use plotters::prelude::*;

/// Okabe and Ito's colours, which stay apart without colour vision.
const COLOURS: [RGBColor; 6] = [
    RGBColor(0, 114, 178),
    RGBColor(0, 0, 0),
    RGBColor(230, 159, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(86, 180, 233),
];
const PANEL_PIXELS: (u32, u32) = (470, 380);
/// The axes reach this factor past the points.
const MARGIN: f64 = 1.6;

pub(super) struct Series {
    pub name: &'static str,
    pub points: Vec<(f64, f64)>,
}

pub(super) struct Panel {
    pub title: &'static str,
    pub across: &'static str,
    pub up: &'static str,
    pub series: Vec<Series>,
}

fn label(value: &f64) -> String {
    match *value {
        1e6.. => format!("{}M", (value / 1e6).round()),
        1e3.. => format!("{}k", (value / 1e3).round()),
        small => ((small * 1e4).round() / 1e4).to_string(),
    }
}

/// The panels side by side, below a legend of the first.
pub(super) fn draw(path: &Path, panels: &[Panel]) -> anyhow::Result<()> {
    let size = (PANEL_PIXELS.0 * panels.len() as u32, PANEL_PIXELS.1);
    let page = SVGBackend::new(path, size).into_drawing_area();
    page.fill(&WHITE)?;
    let (legend, areas) = page.split_vertically(32);
    for ((series, colour), left) in panels[0].series.iter().zip(COLOURS).zip((80..).step_by(120)) {
        legend.draw(&Circle::new((left, 18), 5, colour.filled()))?;
        legend.draw(&Text::new(series.name, (left + 10, 11), ("sans-serif", 18)))?;
    }
    for (panel, area) in panels.iter().zip(areas.split_evenly((1, panels.len()))) {
        let range = |of: fn(&(f64, f64)) -> f64| {
            let values = || panel.series.iter().flat_map(|series| &series.points).map(of);
            (values().fold(f64::MAX, f64::min) / MARGIN..values().fold(0.0, f64::max) * MARGIN)
                .log_scale()
        };
        let mut builder = ChartBuilder::on(&area);
        builder
            .caption(panel.title, ("sans-serif", 19))
            .margin(12)
            .x_label_area_size(42)
            .y_label_area_size(58);
        let mut chart =
            builder.build_cartesian_2d(range(|point| point.0), range(|point| point.1))?;
        let mut mesh = chart.configure_mesh();
        mesh.x_desc(panel.across)
            .y_desc(panel.up)
            .x_label_formatter(&label)
            .y_label_formatter(&label);
        mesh.label_style(("sans-serif", 16)).light_line_style(WHITE).draw()?;
        for (series, colour) in panel.series.iter().zip(COLOURS).rev() {
            chart.draw_series(
                LineSeries::new(series.points.iter().copied(), colour.filled().stroke_width(2))
                    .point_size(3),
            )?;
        }
    }
    Ok(page.present()?)
}
