//! Passing the libraries' `tracing` events and spans to the terminal.
//!
//! Warnings are always written. A verbose log also has every other event, and the time that each
//! span took.

use std::collections::HashSet;
use std::fmt;
use std::sync::Mutex;
use std::time::Instant;

use tracing::field::{Field, Visit};
use tracing::span::{Attributes, Id};
use tracing::{Event, Level, Metadata, Subscriber};
use tracing_subscriber::layer::{Context, Layer, SubscriberExt};
use tracing_subscriber::registry::LookupSpan;

use super::terminal::{LogEntry, Terminal, logged_seconds};

struct TerminalLayer {
    terminal: Terminal,
    max_level: Level,
    /// The warnings that have been written. A command that reads a model twice still warns once.
    warnings: Mutex<HashSet<String>>,
}

/// A span that has not closed yet.
struct TimedSpan {
    entry: LogEntry,
    start: Instant,
}

/// Makes `terminal` the destination of every `tracing` event in the process.
pub fn install_log_layer(terminal: Terminal, verbose: bool) {
    let max_level = if verbose { Level::INFO } else { Level::WARN };
    let layer = TerminalLayer { terminal, max_level, warnings: Mutex::default() };
    let _ = tracing::subscriber::set_global_default(tracing_subscriber::registry().with(layer));
}

impl TerminalLayer {
    fn is_new_warning(&self, message: &str) -> bool {
        self.warnings.lock().is_ok_and(|mut warnings| warnings.insert(message.to_owned()))
    }
}

impl<S: Subscriber + for<'a> LookupSpan<'a>> Layer<S> for TerminalLayer {
    fn enabled(&self, metadata: &Metadata, _context: Context<S>) -> bool {
        *metadata.level() <= self.max_level
    }

    fn on_event(&self, event: &Event, _context: Context<S>) {
        let mut entry = LogEntry::default();
        event.record(&mut entry);
        if *event.metadata().level() > Level::WARN {
            self.terminal.write("info", entry);
        } else if self.is_new_warning(&entry.message) {
            self.terminal.write("warning", entry);
        }
    }

    fn on_new_span(&self, attributes: &Attributes, id: &Id, context: Context<S>) {
        let mut entry = LogEntry::new(attributes.metadata().name());
        attributes.record(&mut entry);
        if let Some(span) = context.span(id) {
            span.extensions_mut().insert(TimedSpan { entry, start: Instant::now() });
        }
    }

    fn on_close(&self, id: Id, context: Context<S>) {
        let timed_span = context.span(&id).and_then(|span| span.extensions_mut().remove());
        if let Some(TimedSpan { mut entry, start }) = timed_span {
            entry.fields.insert("seconds".into(), logged_seconds(start.elapsed()).into());
            self.terminal.write("info", entry);
        }
    }
}

impl Visit for LogEntry {
    fn record_debug(&mut self, field: &Field, value: &dyn fmt::Debug) {
        let text = format!("{value:?}");
        if field.name() == "message" {
            self.message = text;
        } else {
            // The debug form of a number or of a string is JSON already.
            let value = serde_json::from_str(&text).unwrap_or(text.into());
            self.fields.insert(field.name().into(), value);
        }
    }
}
