//! The curve and its segments as SVG.

use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use super::{ALLOWED, Curve, KMH};

const SIZE: (u32, u32) = (900, 480);
const FONT: &str = "sans-serif";
/// For A to D. They stay apart for readers who confuse red and green.
const COLOURS: [RGBColor; 4] =
    [RGBColor(0, 114, 178), RGBColor(86, 180, 233), RGBColor(230, 159, 0), RGBColor(213, 94, 0)];

impl Curve {
    pub fn plot(&self) -> anyhow::Result<String> {
        let mut svg = String::new();
        self.draw(&SVGBackend::with_string(&mut svg, SIZE).into_drawing_area())?;
        Ok(svg)
    }

    fn draw(
        &self,
        area: &DrawingArea<SVGBackend<'_>, plotters::coord::Shift>,
    ) -> anyhow::Result<()> {
        let (starts, top) = (self.starts(), self.top_speed.value * KMH);
        let farthest = 1.4 * starts[0].max(self.knee());
        area.fill(&WHITE)?;
        let mut chart = ChartBuilder::on(area)
            .caption("Highest safe speed, and the actions allowed in each segment", (FONT, 22))
            .margin(16)
            .x_label_area_size(48)
            .y_label_area_size(60)
            .build_cartesian_2d(0.0..farthest, 0.0..1.15 * top)?;
        chart
            .configure_mesh()
            .x_desc("gap to the lead, m")
            .y_desc("speed, km/h")
            .label_style((FONT, 16))
            .max_light_lines(0)
            .bold_line_style(BLACK.mix(0.08))
            .draw()?;

        let points = |from: f64, to: f64| {
            let gaps = (0..=16).map(move |step| from + (to - from) * f64::from(step) / 16.0);
            gaps.map(|d| (d, self.speed(d) * KMH))
        };
        let centred =
            |size| TextStyle::from((FONT, size)).pos(Pos::new(HPos::Center, VPos::Bottom));
        let mut end = farthest;
        for (((name, actions), start), colour) in ALLOWED.into_iter().zip(starts).zip(COLOURS) {
            chart
                .draw_series(AreaSeries::new(points(start, end), 0.0, colour.mix(0.4)))?
                .label(format!("{name}: {actions}"))
                .legend(move |(x, y)| {
                    Rectangle::new([(x, y - 6), (x + 16, y + 6)], colour.mix(0.4).filled())
                });
            chart.draw_series([Text::new(name, (0.5 * (start + end), 0.04 * top), centred(26))])?;
            end = start;
        }
        let knee = (self.knee(), top);
        let line =
            [(self.gap, 0.0)].into_iter().chain(points(self.gap, knee.0)).chain([(farthest, top)]);
        chart.draw_series(LineSeries::new(line, BLACK.stroke_width(2)))?;
        chart.draw_series([Circle::new(knee, 4, BLACK.filled())])?;
        let note = format!("{top:.1} km/h at {:.1} m", knee.0);
        chart.draw_series([Text::new(note, (knee.0, 1.03 * top), centred(17))])?;
        chart
            .configure_series_labels()
            .position(SeriesLabelPosition::MiddleRight)
            .label_font((FONT, 16))
            .background_style(WHITE)
            .border_style(BLACK.mix(0.3))
            .draw()?;
        Ok(area.present()?)
    }
}
