//! A paper in one picture: its published speed-ups against ours, or without any, its verdicts.

use super::axis::Axis;
use super::canvas::{Canvas, GRID, INK, WIDTH};
use crate::results::{Paper, Tally};

const HEIGHT: f64 = 250.0;
/// The column whose shape and colour the marks have.
const DOT_COLUMN: usize = 2;
/// More labels than this would touch.
const MOST_TICKS: usize = 7;
/// In the order of a tally's counts.
const VERDICT_COLOURS: [&str; 5] = ["#009e73", "#e69f00", "#d55e00", "#56b4e9", "#b5b5b5"];

pub(in crate::report) fn portrait(paper: &Paper) -> String {
    let pairs = paper.speed_ups.iter().map(|pair| [pair.published, pair.measured]);
    let pairs: Vec<_> =
        pairs.filter(|pair| pair.iter().all(|ratio| ratio.is_normal() && *ratio > 0.0)).collect();
    match pairs.is_empty() {
        true => verdicts(paper).finish(&format!("{}: verdicts", paper.name), &paper.citation),
        false => speed_ups(&pairs).finish(&format!("{}: speed-ups", paper.name), &paper.citation),
    }
}

fn speed_ups(pairs: &[[f64; 2]]) -> Canvas {
    let values: Vec<_> = pairs.iter().flatten().copied().chain([1.0]).collect();
    let (mut canvas, axis) = (Canvas::default(), Axis::covering(&values, true));
    let (left, right, top, bottom) = (62.0, WIDTH - 26.0, 8.0, HEIGHT - 40.0);
    let x = |value| left + (right - left) * axis.share(value);
    let y = |value| bottom - (bottom - top) * axis.share(value);
    let is_power_of_ten = |tick: f64| (tick.log10() - tick.log10().round()).abs() < 0.01;
    for &tick in
        axis.ticks.iter().filter(|&&tick| axis.ticks.len() <= MOST_TICKS || is_power_of_ten(tick))
    {
        canvas.line((x(tick), top), (x(tick), bottom), GRID, 0.6);
        canvas.line((left, y(tick)), (right, y(tick)), GRID, 0.6);
        canvas.text((x(tick), bottom + 11.0), "middle", &axis.label(tick));
        canvas.text((left - 5.0, y(tick)), "end", &axis.label(tick));
    }
    canvas.line((left, bottom), (right, top), INK, 0.8);
    canvas.raw(format!("<path d='M{left} {:.1}H{right}' stroke='{INK}' stroke-width='0.8' stroke-dasharray='4 3'/>", y(1.0)));
    canvas.frame((left, top), (right, bottom));
    canvas.text(((left + right) / 2.0, bottom + 29.0), "middle", "Speed-up in the paper");
    let middle = (top + bottom) / 2.0;
    canvas.raw(format!("<text transform='translate(14 {middle}) rotate(-90)' text-anchor='middle'>Speed-up here</text>"));
    pairs.iter().for_each(|&[published, measured]| {
        canvas.mark((x(published), y(measured)), DOT_COLUMN, true)
    });
    canvas.height = HEIGHT;
    canvas
}

/// A bar for each verdict on the paper's claims, or on ours if it makes none.
fn verdicts(paper: &Paper) -> Canvas {
    let longest = |tally: &Tally| tally.counts().iter().map(|(_, count)| *count).max().unwrap_or(0);
    let (tally, title) = match longest(&paper.tally) {
        0 => (&paper.our_tally, "Our own claims"),
        _ => (&paper.tally, "No speed-ups are published. The paper's claims:"),
    };
    let (mut canvas, left, pitch) = (Canvas::default(), 90.0, 26.0);
    canvas.text((4.0, 14.0), "start", title);
    for (line, ((word, count), colour)) in
        (0..).zip(tally.counts().into_iter().zip(VERDICT_COLOURS))
    {
        let y = 42.0 + pitch * f64::from(line);
        let width = (WIDTH - left - 40.0) * count as f64 / longest(tally).max(1) as f64;
        canvas.text((left - 6.0, y), "end", word);
        canvas.raw(format!(
            "<rect x='{left}' y='{}' width='{width:.1}' height='16' fill='{colour}'/>",
            y - 8.0
        ));
        canvas.text((left + width + 5.0, y), "start", &count.to_string());
    }
    canvas.height = 36.0 + pitch * VERDICT_COLOURS.len() as f64;
    canvas
}
