//! A convergence plot in SVG: the error against the refinement, both on logarithmic scales.

use std::fmt::Write;

use crate::base::text::rounded;
use crate::results::Convergence;

const LEFT: f64 = 56.0;
const RIGHT: f64 = 310.0;
const TOP: f64 = 12.0;
const BOTTOM: f64 = 180.0;

/// Nothing, with fewer than two errors to show.
pub fn svg(study: &Convergence) -> Option<String> {
    let error = |k: usize| {
        study
            .errors
            .get(k)
            .copied()
            .flatten()
            .or_else(|| Some((study.computed.get(k).copied()?? - study.extrapolated?).abs()))
    };
    let points = study.values.iter().enumerate().filter_map(|(k, value)| Some((value.log10(), error(k)?.log10())));
    let points: Vec<(f64, f64)> = points.filter(|(x, y)| x.is_finite() && y.is_finite()).collect();
    let [(first, _), .., (last, _)] = points[..] else { return None };
    let low = points.iter().map(|point| point.1.floor()).fold(f64::INFINITY, f64::min);
    let high = points.iter().map(|point| point.1.ceil()).fold(low + 1.0, f64::max);
    let x_of = |x: f64| LEFT + 12.0 + (x - first) / (last - first) * (RIGHT - LEFT - 24.0);
    let y_of = |y: f64| BOTTOM - (y - low) / (high - low) * (BOTTOM - TOP);

    let mut out = String::from(r#"<svg viewBox="0 0 320 215" role="img" aria-label="error against refinement">"#);
    for power in (low as i32..=high as i32).step_by(1 + (high - low) as usize / 6) {
        let y = y_of(power.into());
        let _ = write!(
            out,
            r#"<path class="grid" d="M{LEFT} {y:.1}H{RIGHT}"/><text x="50" y="{:.1}" text-anchor="end">1e{power}</text>"#,
            y + 4.0
        );
    }
    let line: Vec<String> = points.iter().map(|&(x, y)| format!("{:.1},{:.1}", x_of(x), y_of(y))).collect();
    let _ = write!(out, r#"<polyline points="{}"/>"#, line.join(" "));
    for &(x, y) in &points {
        let (label, x, y) = (rounded(10f64.powf(x), 4), x_of(x), y_of(y));
        let _ = write!(
            out,
            r#"<circle cx="{x:.1}" cy="{y:.1}" r="3.5"/><text x="{x:.1}" y="195" text-anchor="middle">{label}</text>"#
        );
    }
    Some(out + r#"<text x="183" y="211" text-anchor="middle">error against refinement</text></svg>"#)
}
