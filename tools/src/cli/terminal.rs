//! Writing progress and messages to standard error, as text or as JSON.

use std::fmt::Write as _;
use std::io::{self, Write as _};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, SystemTime};

use clap::ValueEnum;
use indicatif::{ProgressBar, ProgressStyle};
use octex_octree::Progress;
use serde_json::{Map, Value, json};

use super::failure::CommandFailure;
use super::flag_names::respell_options;

/// The percentage of a whole command that its first stage is taken to be.
const FIRST_STAGE_PERCENT: f64 = 80.0;

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum LogFormat {
    /// Write plain text, with a progress bar on a terminal.
    Text,
    /// Write one JSON object on each line, for progress as well as for messages.
    Json,
    /// Write plain text, and report progress on standard output for the Open Job Description.
    Openjd,
}

impl LogFormat {
    pub fn name(self) -> &'static str {
        match self {
            Self::Text => "text",
            Self::Json => "json",
            Self::Openjd => "openjd",
        }
    }
}

/// A message, and any named values that go with it.
#[derive(Default)]
pub struct LogEntry {
    pub message: String,
    pub fields: Map<String, Value>,
}

impl LogEntry {
    pub fn new(message: &str) -> Self {
        Self { message: message.to_owned(), fields: Map::new() }
    }
}

/// How far the whole command has come.
///
/// The number of stages is not known beforehand. So the first stage is taken to be most of the
/// work, and each later stage to be half of what is left.
#[derive(Default)]
struct OverallProgress {
    stage: &'static str,
    stage_start_percent: f64,
    stage_end_percent: f64,
    /// The last percentage that was written.
    reported_percent: u32,
}

/// Standard error. Clones share one progress bar.
#[derive(Clone)]
pub struct Terminal {
    format: LogFormat,
    /// The progress of the current stage. It is drawn only for a text log on a terminal.
    bar: ProgressBar,
    overall: Arc<Mutex<OverallProgress>>,
}

impl Terminal {
    pub fn new(format: LogFormat) -> Self {
        let bar = if format == LogFormat::Text {
            ProgressBar::no_length()
        } else {
            ProgressBar::hidden()
        };
        // The empty style shows nothing until a stage begins.
        Self { format, bar: bar.with_style(bar_style("")), overall: Arc::default() }
    }

    /// Writes an error. In JSON it has its `kind`, and any `errno`.
    pub fn error(&self, failure: &CommandFailure) {
        let mut entry = LogEntry::new(&failure.message);
        if self.format == LogFormat::Json {
            entry.fields.insert("kind".into(), json!(failure.kind));
            if let Some(errno) = failure.errno {
                entry.fields.insert("errno".into(), errno.into());
            }
        }
        self.write("error", entry);
    }

    /// Writes one line above the progress bar, with each option in the message spelt as its flag.
    pub fn write(&self, level: &str, entry: LogEntry) {
        let message = respell_options(&entry.message);
        let mut line = match self.format {
            LogFormat::Json => json_line(level, &message, entry.fields),
            LogFormat::Text | LogFormat::Openjd => text_line(level, &message, &entry.fields),
        };
        // The line is written in one piece, because several tasks may share a log.
        line.push('\n');
        let _ = self.bar.suspend(|| io::stderr().write_all(line.as_bytes()));
    }

    pub fn clear_progress(&self) {
        self.bar.finish_and_clear();
    }

    fn overall(&self) -> MutexGuard<'_, OverallProgress> {
        self.overall.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Progress for Terminal {
    fn begin(&self, stage: &'static str, steps: u64) {
        self.bar.set_style(bar_style("{msg:15} {wide_bar} {percent:>3}%  {eta:>3} left"));
        self.bar.set_length(steps);
        self.bar.reset();
        self.bar.set_message(stage);

        let mut overall = self.overall();
        let start = overall.stage_end_percent;
        overall.stage = stage;
        overall.stage_start_percent = start;
        overall.stage_end_percent = start.midpoint(100.0).max(FIRST_STAGE_PERCENT);
        if self.format == LogFormat::Openjd {
            let _ = writeln!(io::stdout(), "openjd_status: {stage}");
        }
    }

    fn advance(&self, steps: u64) {
        self.bar.inc(steps);
        if self.format == LogFormat::Text {
            return;
        }
        // The lock is held while the line is written, so that the percentages come out in order.
        let mut overall = self.overall();
        let fraction = self.bar.position() as f64 / self.bar.length().unwrap_or(1).max(1) as f64;
        let stage_length = overall.stage_end_percent - overall.stage_start_percent;
        let percent = (overall.stage_start_percent + stage_length * fraction.min(1.0)) as u32;
        if percent <= overall.reported_percent {
            return;
        }
        overall.reported_percent = percent;
        if self.format == LogFormat::Openjd {
            let _ = writeln!(io::stdout(), "openjd_progress: {percent}");
        } else {
            let mut entry = LogEntry::new(overall.stage);
            entry.fields.insert("percent".into(), percent.into());
            self.write("progress", entry);
        }
    }
}

fn text_line(level: &str, message: &str, fields: &Map<String, Value>) -> String {
    let mut line = format!("{level}: {message}");
    for (name, value) in fields {
        let _ = write!(line, " {name}={value}");
    }
    line
}

fn json_line(level: &str, message: &str, mut fields: Map<String, Value>) -> String {
    let time = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default();
    fields.insert("time".into(), logged_seconds(time).into());
    fields.insert("level".into(), level.into());
    fields.insert("message".into(), message.into());
    Value::Object(fields).to_string()
}

/// Returns a duration as it is logged: in seconds, to the millisecond.
pub fn logged_seconds(duration: Duration) -> f64 {
    duration.as_millis() as f64 / 1e3
}

fn bar_style(template: &str) -> ProgressStyle {
    ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_bar())
}
