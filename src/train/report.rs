//! A training report as one HTML file. It has no scripts and loads nothing, so it opens anywhere.

use std::fmt;

const STYLE: &str = "\
body{font:15px/1.5 system-ui,sans-serif;color:#1c2430;background:#fff;max-width:68rem;margin:2rem auto;padding:0 1rem}
h1{font-size:1.6rem}h2,figcaption{font-size:1.1rem;font-weight:600}
dl{display:grid;grid-template-columns:max-content 1fr;gap:.2rem 1.5rem}dt{color:#566}dd{margin:0;overflow-wrap:anywhere}
.charts{display:grid;grid-template-columns:repeat(auto-fill,minmax(min(26rem,100%),1fr));gap:2rem;margin:2rem 0}
figure{margin:0}svg{width:100%;font-size:12px}svg text{fill:#566}svg line{stroke:#e3e7ec}
polyline{fill:none;stroke-width:1.8;stroke-linejoin:round}.key{margin-right:1.2rem;white-space:nowrap}
table{border-collapse:collapse;font-variant-numeric:tabular-nums}
td,th{padding:.25rem .8rem;border-bottom:1px solid #e3e7ec;text-align:right}td:first-child,th:first-child{text-align:left}";

/// Okabe and Ito's colours, which colour-blind readers can tell apart.
const COLOURS: [&str; 6] = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9"];
/// The plotting area within a picture of 520 by 320.
const AREA_X: (f64, f64) = (64.0, 500.0);
const AREA_Y: (f64, f64) = (272.0, 12.0);
const MAX_POINTS: usize = 1000;
const MAX_MARKED_POINTS: usize = 30;

/// It prints as the HTML page. All its text is escaped.
#[derive(Clone, Debug, Default)]
pub struct Report {
    pub title: String,
    /// Names and values, shown first.
    pub facts: Vec<(String, String)>,
    pub tables: Vec<Table>,
    pub charts: Vec<Chart>,
}

#[derive(Clone, Debug, Default)]
pub struct Table {
    pub title: String,
    pub header: Vec<String>,
    pub rows: Vec<Vec<String>>,
}

#[derive(Clone, Debug, Default)]
pub struct Chart {
    title: String,
    x_label: String,
    y_label: String,
    curves: Vec<(String, Vec<(f64, f64)>)>,
}

impl Chart {
    pub fn new(title: &str, x_label: &str, y_label: &str) -> Self {
        Self {
            title: title.into(),
            x_label: x_label.into(),
            y_label: y_label.into(),
            curves: Vec::new(),
        }
    }

    /// Adds a line. Points that are not finite are left out, and a very long line is thinned.
    pub fn curve(mut self, name: &str, points: impl IntoIterator<Item = (f64, f64)>) -> Self {
        let points: Vec<_> =
            points.into_iter().filter(|(x, y)| x.is_finite() && y.is_finite()).collect();
        let step = points.len().div_ceil(MAX_POINTS).max(1);
        self.curves.push((
            name.into(),
            points.chunks(step).filter_map(|chunk| chunk.last().copied()).collect(),
        ));
        self
    }
}

struct Escaped<'a>(&'a str);

impl fmt::Display for Escaped<'_> {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(&quick_xml::escape::escape(self.0))
    }
}

impl fmt::Display for Report {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let title = Escaped(&self.title);
        writeln!(out, r#"<!DOCTYPE html><html lang="en"><head><meta charset="utf-8">"#)?;
        writeln!(out, r#"<meta name="viewport" content="width=device-width,initial-scale=1">"#)?;
        writeln!(
            out,
            "<title>{title}</title><style>{STYLE}</style></head><body><h1>{title}</h1><dl>"
        )?;
        for (name, value) in &self.facts {
            writeln!(out, "<dt>{}</dt><dd>{}</dd>", Escaped(name), Escaped(value))?;
        }
        writeln!(out, r#"</dl><div class="charts">"#)?;
        self.charts.iter().try_for_each(|chart| chart.fmt(out))?;
        writeln!(out, "</div>")?;
        self.tables.iter().try_for_each(|table| table.fmt(out))?;
        writeln!(out, "</body></html>")
    }
}

impl fmt::Display for Table {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        writeln!(out, "<h2>{}</h2><table>", Escaped(&self.title))?;
        for (tag, row) in
            [("th", &self.header)].into_iter().chain(self.rows.iter().map(|row| ("td", row)))
        {
            write!(out, "<tr>")?;
            row.iter().try_for_each(|cell| write!(out, "<{tag}>{}</{tag}>", Escaped(cell)))?;
            writeln!(out, "</tr>")?;
        }
        writeln!(out, "</table>")
    }
}

impl fmt::Display for Chart {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let title = Escaped(&self.title);
        writeln!(out, "<figure><figcaption>{title}</figcaption>")?;
        let points = || self.curves.iter().flat_map(|curve| &curve.1);
        let Some((x, y)) = Axis::over(points().map(|p| p.0), AREA_X)
            .zip(Axis::over(points().map(|p| p.1), AREA_Y))
        else {
            return writeln!(out, "<p>No data.</p></figure>");
        };
        let ((left, right), (bottom, top)) = (AREA_X, AREA_Y);
        writeln!(
            out,
            r#"<svg viewBox="0 0 520 320" role="img" aria-label="{title}" text-anchor="middle">"#
        )?;
        for (at, text) in x.ticks() {
            writeln!(out, r#"<line x1="{at:.1}" x2="{at:.1}" y1="{top}" y2="{bottom}"/>"#)?;
            writeln!(out, r#"<text x="{at:.1}" y="{bottom}" dy="18">{text}</text>"#)?;
        }
        for (at, text) in y.ticks() {
            writeln!(out, r#"<line x1="{left}" x2="{right}" y1="{at:.1}" y2="{at:.1}"/>"#)?;
            writeln!(
                out,
                r#"<text x="{left}" y="{at:.1}" dx="-6" dy="4" text-anchor="end">{text}</text>"#
            )?;
        }
        writeln!(
            out,
            r#"<text x="{}" y="312">{}</text>"#,
            left.midpoint(right),
            Escaped(&self.x_label)
        )?;
        let (middle, label) = (top.midpoint(bottom), Escaped(&self.y_label));
        writeln!(out, r#"<text transform="rotate(-90)" x="-{middle}" y="12">{label}</text>"#)?;
        let curves = || self.curves.iter().zip(COLOURS.iter().cycle());
        for ((_, points), colour) in curves() {
            let mut placed = points.iter().map(|point| (x.place(point.0), y.place(point.1)));
            write!(out, r#"<polyline stroke="{colour}" points=""#)?;
            placed.clone().try_for_each(|(x, y)| write!(out, "{x:.1},{y:.1} "))?;
            writeln!(out, r#""/>"#)?;
            if points.len() <= MAX_MARKED_POINTS {
                placed.try_for_each(|(x, y)| {
                    write!(out, r#"<circle cx="{x:.1}" cy="{y:.1}" r="2.5" fill="{colour}"/>"#)
                })?;
            }
        }
        writeln!(out, "</svg>")?;
        for ((name, _), colour) in curves() {
            writeln!(
                out,
                r#"<span class="key"><b style="color:{colour}">&#9632;</b> {}</span>"#,
                Escaped(name)
            )?;
        }
        writeln!(out, "</figure>")
    }
}

/// A range that starts and ends on a tick, with ticks 1, 2 or 5 times a power of ten apart.
struct Axis {
    start: f64,
    step: f64,
    steps: u8,
    pixels: (f64, f64),
}

impl Axis {
    fn over(values: impl Iterator<Item = f64> + Clone, pixels: (f64, f64)) -> Option<Self> {
        let (low, high) = (values.clone().reduce(f64::min)?, values.reduce(f64::max)?);
        let rough = if high > low { high - low } else { low.abs().max(1e-3) } / 6.0;
        let power = 10_f64.powf(rough.log10().floor());
        let step =
            [1.0, 2.0, 5.0].map(|factor| factor * power).into_iter().find(|&step| step >= rough);
        let step = step.unwrap_or(10.0 * power);
        let start = (low / step).floor() * step;
        Some(Self {
            start,
            step,
            steps: (((high - start) / step - 1e-9).ceil() as u8).max(1),
            pixels,
        })
    }

    fn place(&self, value: f64) -> f64 {
        self.pixels.0
            + (value - self.start) / (self.step * f64::from(self.steps))
                * (self.pixels.1 - self.pixels.0)
    }

    fn ticks(&self) -> impl Iterator<Item = (f64, String)> {
        let decimals = (-self.step.log10().floor()).clamp(0.0, 12.0) as usize;
        let values = (0..=self.steps).map(|tick| self.start + f64::from(tick) * self.step);
        values.map(move |value| (self.place(value), format!("{value:.decimals$}")))
    }
}
