//! Standard error: a progress bar if it is a terminal, warnings always, and logs on request.

use std::collections::HashSet;
use std::fmt::{self, Write as _};
use std::io::{self, Write as _};
use std::sync::{Arc, Mutex};
use std::time::Instant;

use indicatif::{ProgressBar, ProgressStyle};
use octex_octree::Progress;
use tracing::field::Field;
use tracing::span::{Attributes, Id};
use tracing::{Event, Level, Metadata, Subscriber};
use tracing_subscriber::layer::{Context, Layer, SubscriberExt};
use tracing_subscriber::registry::LookupSpan;

#[derive(Clone)]
pub struct Terminal {
    bar: ProgressBar,
    verbose: bool,
    /// A command that reads a model twice still warns once.
    warned: Arc<Mutex<HashSet<String>>>,
}

impl Terminal {
    /// Makes it the process's `tracing` subscriber.
    pub fn install(verbose: bool) -> Self {
        // The bar shows nothing until a stage begins.
        let terminal = Self {
            bar: ProgressBar::no_length().with_style(style("")),
            verbose,
            warned: Arc::default(),
        };
        let _ = tracing::subscriber::set_global_default(
            tracing_subscriber::registry().with(terminal.clone()),
        );
        terminal
    }

    /// Writes a line above the bar.
    pub fn log(&self, line: fmt::Arguments) {
        let _ = self.bar.suspend(|| writeln!(io::stderr(), "{line}"));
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
    }

    fn advance(&self, steps: u64) {
        self.bar.inc(steps);
    }
}

/// A span under way.
struct Stage {
    label: String,
    start: Instant,
}

/// A visitor that appends fields to `line`.
fn append_to(line: &mut String) -> impl FnMut(&Field, &dyn fmt::Debug) {
    |field, value| {
        let _ = match field.name() {
            "message" => write!(line, " {value:?}"),
            name => write!(line, " {name}={value:?}"),
        };
    }
}

impl<S: Subscriber + for<'a> LookupSpan<'a>> Layer<S> for Terminal {
    fn enabled(&self, metadata: &Metadata, _: Context<S>) -> bool {
        *metadata.level() <= if self.verbose { Level::INFO } else { Level::WARN }
    }

    fn on_event(&self, event: &Event, _: Context<S>) {
        let mut line = String::from(if *event.metadata().level() <= Level::WARN {
            "warning:"
        } else {
            "info:"
        });
        event.record(&mut append_to(&mut line));
        if line.starts_with("info:")
            || self.warned.lock().is_ok_and(|mut warned| warned.insert(line.clone()))
        {
            self.log(format_args!("{line}"));
        }
    }

    fn on_new_span(&self, attributes: &Attributes, id: &Id, context: Context<S>) {
        let mut label = attributes.metadata().name().to_owned();
        attributes.record(&mut append_to(&mut label));
        if let Some(span) = context.span(id) {
            span.extensions_mut().insert(Stage { label, start: Instant::now() });
        }
    }

    fn on_close(&self, id: Id, context: Context<S>) {
        if let Some(Stage { label, start }) =
            context.span(&id).and_then(|span| span.extensions_mut().remove())
        {
            self.log(format_args!("info: {label} took {:.3} s", start.elapsed().as_secs_f64()));
        }
    }
}
