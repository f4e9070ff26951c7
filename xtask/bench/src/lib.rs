//! Timing things side by side, and holding the ratios against their targets.

use std::process::ExitCode;
use std::time::{Duration, Instant};

/// A batch is short enough to fall between two interruptions of a busy machine.
const BATCH: Duration = Duration::from_micros(100);

/// How long one race goes on.
const RACE: Duration = Duration::from_secs(2);

/// Runs the contenders in turn, batch after batch, and returns the best time of each, in
/// nanoseconds a call. A contender checks its own result, and panics if that is wrong.
pub fn race<const N: usize>(contenders: [&mut dyn FnMut(); N]) -> [f64; N] {
    race_for(RACE, contenders)
}

/// Like [`race`], for this long.
pub fn race_for<const N: usize>(span: Duration, mut contenders: [&mut dyn FnMut(); N]) -> [f64; N] {
    let (mut best, mut calls) = ([f64::INFINITY; N], [1; N]);
    let (start, mut rounds) = (Instant::now(), 0);
    while start.elapsed() < span || rounds < 20 {
        rounds += 1;
        for (index, contender) in contenders.iter_mut().enumerate() {
            let begun = Instant::now();
            (0..calls[index]).for_each(|_| contender());
            let each = begun.elapsed().as_secs_f64() / f64::from(calls[index]);
            best[index] = best[index].min(each);
            calls[index] = (BATCH.as_secs_f64() / best[index]).clamp(1.0, 1e5) as u32;
        }
    }
    best.map(|seconds| seconds * 1e9)
}

/// The most heap that `work` holds at once, in bytes.
pub fn peak_heap(work: impl FnOnce()) -> u64 {
    allocation_counter::measure(work).bytes_max
}

/// What a figure is held against.
#[derive(Clone, Copy)]
pub enum Target {
    /// The figure must not be below this.
    AtLeast(f64),
    /// The figure must not be above this.
    AtMost(f64),
    /// It is only reported.
    None,
}

/// A Markdown table of results, printed row by row.
pub struct Report {
    missed: bool,
}

impl Report {
    /// Prints the header.
    pub fn start() -> Self {
        println!("| Work | Measured | Figure | Target | Met |\n|---|---|---|---|---|");
        Self { missed: false }
    }

    /// A row whose figure is the ratio of two named times.
    pub fn ratio(&mut self, work: &str, over: (&str, f64), under: (&str, f64), target: Target) {
        let measured = format!(
            "{} {:.0} ns / {} {:.0} ns",
            over.0, over.1, under.0, under.1
        );
        self.row(work, &measured, over.1 / under.1, target);
    }

    /// Any row.
    pub fn row(&mut self, work: &str, measured: &str, figure: f64, target: Target) {
        let (target, met) = match target {
            Target::AtLeast(least) => (format!("≥ {least}"), Some(figure >= least)),
            Target::AtMost(most) => (format!("≤ {most}"), Some(figure <= most)),
            Target::None => (String::new(), None),
        };
        self.missed |= met == Some(false);
        let met = met.map_or("", |met| if met { "yes" } else { "NO" });
        println!("| {work} | {measured} | {figure:.3} | {target} | {met} |");
    }

    /// A row for work that is `[usual, tenfold]` in size, which must cost at most ten times as much.
    pub fn linear(&mut self, work: &str, [usual, tenfold]: [&mut dyn FnMut(); 2]) {
        let heaps = [peak_heap(&mut *usual), peak_heap(&mut *tenfold)];
        let [usual, tenfold] = race([usual, tenfold]);
        self.ratio(
            work,
            ("tenfold", tenfold),
            ("usual", usual),
            Target::AtMost(10.0),
        );
        let measured = format!("heap: tenfold {} B / usual {} B", heaps[1], heaps[0]);
        self.row(
            work,
            &measured,
            heaps[1] as f64 / heaps[0].max(1) as f64,
            Target::AtMost(10.0),
        );
    }

    /// Fails if a target was missed and the program was given `--check`.
    pub fn finish(self) -> ExitCode {
        println!();
        let strict = std::env::args().any(|argument| argument == "--check");
        ExitCode::from(u8::from(strict && self.missed))
    }
}
