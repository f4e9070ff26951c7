//! Progress on standard error. It shows only on a terminal, and only once the work has
//! taken a while.

use std::io::{self, IsTerminal, Read, Seek, SeekFrom};
use std::sync::LazyLock;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::{Duration, Instant};

use indicatif::{MultiProgress, ProgressBar, ProgressFinish, ProgressStyle};

const DELAY: Duration = Duration::from_millis(300);
const TICK: Duration = Duration::from_millis(100);

static BARS: LazyLock<MultiProgress> = LazyLock::new(MultiProgress::new);

/// Takes the bars off the screen while `write` runs.
pub(crate) fn suspend<T>(write: impl FnOnce() -> T) -> T {
    BARS.suspend(write)
}

fn show(bar: ProgressBar, template: &str) -> ProgressBar {
    let style = ProgressStyle::with_template(template).unwrap_or_else(|_| bar.style());
    BARS.add(bar.with_style(style).with_finish(ProgressFinish::AndClear))
}

/// Shows a spinner during work whose progress cannot be measured.
pub(crate) fn spin<T>(what: &'static str, work: impl FnOnce() -> T) -> T {
    if !io::stderr().is_terminal() {
        return work();
    }
    let (working, done) = mpsc::channel::<()>();
    thread::scope(|scope| {
        // Without the thread there is only no spinner.
        let _ = thread::Builder::new().spawn_scoped(scope, move || {
            let busy_after = |wait| done.recv_timeout(wait) == Err(RecvTimeoutError::Timeout);
            if busy_after(DELAY) {
                let spinner = ProgressBar::no_length().with_message(what);
                let spinner = show(spinner, "{spinner} {msg} ({elapsed})");
                spinner.tick();
                while busy_after(TICK) {
                    spinner.tick();
                }
            }
        });
        let _working = working;
        work()
    })
}

/// A reader with a bar that shows how much of it has been read.
pub(crate) struct Watched<R> {
    reader: R,
    /// `None` if no bar is to be shown.
    size: Option<u64>,
    position: u64,
    since: Instant,
    bar: Option<ProgressBar>,
}

impl<R> Watched<R> {
    pub(crate) fn new(reader: R, size: Option<u64>) -> Self {
        Self {
            reader,
            size: size.filter(|_| io::stderr().is_terminal()),
            position: 0,
            since: Instant::now(),
            bar: None,
        }
    }
}

impl<R: Read> Read for Watched<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let len = self.reader.read(buffer)?;
        self.position += len as u64;
        if let Some(size) = self.size.filter(|_| self.since.elapsed() > DELAY) {
            let template = "{wide_bar} {bytes} of {total_bytes}, {eta} left";
            let bar = (self.bar).get_or_insert_with(|| show(ProgressBar::new(size), template));
            bar.set_position(self.position);
        }
        Ok(len)
    }
}

impl<R: Seek> Seek for Watched<R> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.position = self.reader.seek(to)?;
        Ok(self.position)
    }
}
