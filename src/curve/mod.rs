//! The paper's case study: a cruise-control spec from a speed-distance curve.

mod plot;

/// km/h in one m/s.
const KMH: f64 = 3.6;

/// The actions that segments A to D allow.
const ALLOWED: [(&str, &str); 4] =
    [("A", "acc, cru, dec, br"), ("B", "cru, dec, br"), ("C", "dec, br"), ("D", "br, st")];

#[derive(Clone, Debug)]
pub(crate) struct Speed {
    /// In m/s.
    pub value: f64,
    /// The same as an expression that shows what the user gave.
    pub written: String,
}

/// In metres and seconds. The top speed is above the lead's, and `braking` and `spare` above zero.
pub(crate) struct Curve {
    pub gap: f64,
    pub top_speed: Speed,
    pub lead_speed: Speed,
    pub braking: f64,
    pub spare: f64,
    pub tick: f64,
    /// The least gaps in A, B and C, in falling order.
    pub segments: Option<[f64; 3]>,
}

impl Curve {
    /// The gap at which the curve reaches the top speed.
    pub fn knee(&self) -> f64 {
        self.gap
            + (self.top_speed.value.powi(2) - self.lead_speed.value.powi(2)) / (2.0 * self.braking)
    }

    /// The highest speed from which braking reaches the lead's within a gap of `d`.
    fn speed(&self, d: f64) -> f64 {
        let square = self.lead_speed.value.powi(2) + 2.0 * self.braking * (d - self.gap);
        square.max(0.0).sqrt().min(self.top_speed.value)
    }

    /// The least gaps in A to D. By default A is the flat part, and the others share the rise.
    fn starts(&self) -> [f64; 4] {
        let part = |thirds: f64| self.gap + (self.knee() - self.gap) * thirds / 3.0;
        let [a, b, c] = self.segments.unwrap_or([self.knee(), part(2.0), part(1.0)]);
        [a, b, c, self.gap]
    }

    /// The knee and a table of the segments.
    pub fn summary(&self) -> String {
        let mut text = format!(
            "The curve rises from {:.1} km/h at {:.1} m and reaches the top speed, {:.1} km/h, at {:.1} m.\n\
             segment  gap, m          speed limit, km/h  allowed\n",
            self.lead_speed.value * KMH,
            self.gap,
            self.top_speed.value * KMH,
            self.knee()
        );
        let mut end = None;
        for ((name, actions), start) in ALLOWED.into_iter().zip(self.starts()) {
            let gaps =
                end.map_or(format!("{start:.1} and up"), |end| format!("{start:.1} to {end:.1}"));
            let limits = [start, end.unwrap_or(f64::INFINITY)]
                .map(|d| format!("{:.1}", self.speed(d) * KMH));
            let limits =
                if limits[0] == limits[1] { limits[0].clone() } else { limits.join(" to ") };
            text += &format!("{name:<8} {gaps:<15} {limits:<18} {actions}\n");
            end = Some(start);
        }
        text
    }

    /// The spec, as YAML with comments.
    pub fn spec(&self) -> String {
        let by_default =
            ["knee", "gap + (knee - gap) * 2 / 3", "gap + (knee - gap) / 3"].map(str::to_owned);
        let [a, b, c] =
            self.segments.map_or(by_default, |starts| starts.map(|start| start.to_string()));
        let summary: Vec<_> = self.summary().lines().map(|line| format!("# {line}")).collect();
        let blanks = [
            ("{summary}", summary.join("\n")),
            ("{gap}", self.gap.to_string()),
            ("{top_speed}", self.top_speed.written.clone()),
            ("{lead_speed}", self.lead_speed.written.clone()),
            ("{braking}", self.braking.to_string()),
            ("{spare}", self.spare.to_string()),
            ("{tick}", self.tick.to_string()),
            ("{a}", a),
            ("{b}", b),
            ("{c}", c),
        ];
        let template = include_str!("spec.yaml.in").to_owned();
        blanks.into_iter().fold(template, |text, (blank, value)| text.replace(blank, &value))
    }
}
