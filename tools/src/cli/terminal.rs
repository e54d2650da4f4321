//! Standard error: a progress bar if it is a terminal, warnings always, and logs on request.

use std::collections::HashSet;
use std::fmt::{self, Write as _};
use std::io::{self, Write as _};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Instant, SystemTime};

use clap::ValueEnum;
use indicatif::{ProgressBar, ProgressStyle};
use octex_octree::Progress;
use serde_json::{Map, Value, json};
use tracing::field::Field;
use tracing::span::{Attributes, Id};
use tracing::{Event, Level, Metadata, Subscriber};
use tracing_subscriber::layer::{Context, Layer, SubscriberExt};
use tracing_subscriber::registry::LookupSpan;

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum Log {
    /// For people
    Text,
    /// An object on each line, with progress
    Json,
    /// Text, with Open Job Description's lines of progress on standard output
    Openjd,
}

/// How far the whole command has come. The first stage is taken for most of the work, and each
/// later one for half of what is left.
#[derive(Default)]
struct Overall {
    stage: &'static str,
    /// The percentages that the stage runs between.
    span: [f64; 2],
    told: u32,
}

#[derive(Clone)]
pub struct Terminal {
    bar: ProgressBar,
    log: Log,
    verbose: bool,
    /// A command that reads a model twice still warns once.
    warned: Arc<Mutex<HashSet<String>>>,
    overall: Arc<Mutex<Overall>>,
}

impl Terminal {
    /// Makes it the process's `tracing` subscriber.
    pub fn install(log: Log, verbose: bool) -> Self {
        // The bar shows nothing until a stage begins.
        let bar = if log == Log::Text { ProgressBar::no_length() } else { ProgressBar::hidden() };
        let (warned, overall) = Default::default();
        let terminal = Self { bar: bar.with_style(style("")), log, verbose, warned, overall };
        let _ = tracing::subscriber::set_global_default(
            tracing_subscriber::registry().with(terminal.clone()),
        );
        terminal
    }

    pub fn error(&self, message: &str) {
        self.write("error", Fields { message: message.into(), others: Map::new() });
    }

    /// Writes a line above the bar, in one piece, since tasks may share a log.
    fn write(&self, level: &str, Fields { message, mut others }: Fields) {
        let mut line = format!("{level}: {message}");
        if self.log == Log::Json {
            let time =
                SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default().as_millis() as f64 / 1e3;
            others.extend(
                [("time", json!(time)), ("level", json!(level)), ("message", json!(message))]
                    .map(|(name, value)| (name.into(), value)),
            );
            line = Value::Object(others).to_string();
        } else {
            others.iter().for_each(|(name, value)| _ = write!(line, " {name}={value}"));
        }
        let _ = self.bar.suspend(|| io::stderr().write_all((line + "\n").as_bytes()));
    }

    pub fn clear(&self) {
        self.bar.finish_and_clear();
    }
}

fn style(template: &str) -> ProgressStyle {
    ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_bar())
}

impl Progress for Terminal {
    fn begin(&self, stage: &'static str, steps: u64) {
        self.bar.set_style(style("{msg:15} {wide_bar} {percent:>3}%  {eta:>3} left"));
        self.bar.set_length(steps);
        self.bar.reset();
        self.bar.set_message(stage);
        let overall = &mut *self.overall.lock().unwrap_or_else(PoisonError::into_inner);
        let start = overall.span[1];
        overall.stage = stage;
        overall.span = [start, start.midpoint(100.0).max(80.0)];
        if self.log == Log::Openjd {
            let _ = writeln!(io::stdout(), "openjd_status: {stage}");
        }
    }

    fn advance(&self, steps: u64) {
        self.bar.inc(steps);
        if self.log == Log::Text {
            return;
        }
        let Overall { stage, span: [start, end], told } =
            &mut *self.overall.lock().unwrap_or_else(PoisonError::into_inner);
        let share = self.bar.position() as f64 / self.bar.length().unwrap_or(1).max(1) as f64;
        let percent = (*start + (*end - *start) * share.min(1.0)) as u32;
        if percent <= *told {
            return;
        }
        *told = percent;
        if self.log == Log::Openjd {
            let _ = writeln!(io::stdout(), "openjd_progress: {percent}");
        } else {
            self.write(
                "progress",
                Fields {
                    message: (*stage).into(),
                    others: Map::from_iter([("percent".into(), percent.into())]),
                },
            );
        }
    }
}

/// Those of an event or a span.
#[derive(Default)]
struct Fields {
    message: String,
    others: Map<String, Value>,
}

impl tracing::field::Visit for Fields {
    fn record_debug(&mut self, field: &Field, value: &dyn fmt::Debug) {
        let text = format!("{value:?}");
        match field.name() {
            "message" => self.message = text,
            // Numbers and quoted text are JSON already.
            name => {
                _ = self
                    .others
                    .insert(name.into(), serde_json::from_str(&text).unwrap_or(text.into()))
            }
        }
    }
}

/// A span under way.
struct Stage(Fields, Instant);

impl<S: Subscriber + for<'a> LookupSpan<'a>> Layer<S> for Terminal {
    fn enabled(&self, metadata: &Metadata, _: Context<S>) -> bool {
        *metadata.level() <= if self.verbose { Level::INFO } else { Level::WARN }
    }

    fn on_event(&self, event: &Event, _: Context<S>) {
        let mut fields = Fields::default();
        event.record(&mut fields);
        if *event.metadata().level() > Level::WARN {
            self.write("info", fields);
        } else if self.warned.lock().is_ok_and(|mut warned| warned.insert(fields.message.clone())) {
            self.write("warning", fields);
        }
    }

    fn on_new_span(&self, attributes: &Attributes, id: &Id, context: Context<S>) {
        let mut fields =
            Fields { message: attributes.metadata().name().into(), others: Map::new() };
        attributes.record(&mut fields);
        if let Some(span) = context.span(id) {
            span.extensions_mut().insert(Stage(fields, Instant::now()));
        }
    }

    fn on_close(&self, id: Id, context: Context<S>) {
        if let Some(Stage(mut fields, start)) =
            context.span(&id).and_then(|span| span.extensions_mut().remove())
        {
            fields
                .others
                .insert("seconds".into(), (start.elapsed().as_millis() as f64 / 1e3).into());
            self.write("info", fields);
        }
    }
}
