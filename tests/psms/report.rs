//! The HTML training report.

use novostream::train::report::{Chart, Report, Table};

#[test]
fn text_from_users_stays_text() {
    let name = r#"<script>"run"&1</script>"#;
    let report = Report {
        title: name.into(),
        facts: vec![(name.into(), name.into())],
        tables: vec![Table {
            title: name.into(),
            header: vec![name.into()],
            rows: vec![vec![name.into()]],
        }],
        charts: vec![Chart::new(name, name, name).curve(name, [(0.0, 1.0)])],
    };
    let page = report.to_string();
    assert!(page.contains("&lt;script&gt;&quot;run&quot;&amp;1"));
    assert!(!page.contains("<script") && !page.contains(r#""run""#) && !page.contains("http"));
}

#[test]
fn a_curve_spans_the_plot_and_skips_what_is_not_a_number() {
    let points = [(0.0, 3.0), (250.0, f64::NAN), (500.0, 1.5), (1000.0, 0.0)];
    let picture = Chart::new("Loss", "update", "loss").curve("training", points).to_string();
    assert!(picture.contains(r#"points="64.0,12.0 282.0,142.0 500.0,272.0 ""#), "{picture}");
    assert!(picture.contains(">1000</text>") && picture.contains(">2.5</text>"));
}

#[test]
fn flat_and_empty_curves_are_drawn_without_fault() {
    let chart = || Chart::new("Rate", "update", "rate");
    assert!(!chart().curve("flat", [(5.0, 0.0)]).to_string().contains("NaN"));
    assert!(chart().curve("none", []).to_string().contains("No data"));
}
