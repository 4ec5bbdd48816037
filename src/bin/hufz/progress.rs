//! A line on the terminal while work lasts. It needs only a carriage return, so any terminal will do.

use crate::shared::descriptor::Descriptor;
use rustix::stdio::stderr;
use rustix::termios::{tcgetpgrp, tcgetwinsize};
use std::io::{IsTerminal, Write};
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

const FIRST_DELAY: Duration = Duration::from_secs(1);
const REDRAW_INTERVAL: Duration = Duration::from_millis(200);

/// It outlives each input, so that a long run of short files shows progress too.
static NEXT_DRAW: Mutex<Option<Instant>> = Mutex::new(None);

/// The progress through one input. Dropping it clears the line.
pub struct Progress {
    name: String,
    total_bytes: Option<u64>,
    start: Instant,
    drawn_columns: usize,
}

impl Progress {
    /// `None` unless standard error is a terminal. `name` has been escaped.
    pub fn new(name: &str, total_bytes: Option<u64>) -> Option<Self> {
        let new =
            || Self { name: name.into(), total_bytes, start: Instant::now(), drawn_columns: 0 };
        stderr().is_terminal().then(new)
    }

    pub fn show(&mut self, done_bytes: u64) {
        let is_background =
            || tcgetpgrp(stderr()).is_ok_and(|group| group != rustix::process::getpgrp());
        if !is_draw_due() || is_background() {
            return;
        }
        let megabytes: f64 = done_bytes as f64 / 1e6;
        let speed: f64 = megabytes / self.start.elapsed().as_secs_f64().max(1e-3);
        let share: String = self.total_bytes.map_or(String::new(), |total: u64| {
            format!("{:3.0}%  ", 100.0 * (done_bytes as f64 / total as f64).min(1.0))
        });
        self.draw(&format!("{share}{megabytes:.1} MB  {speed:.1} MB/s  {}", self.name));
    }

    /// Overwrites the line. It must not wrap, so each character beyond ASCII is taken as wide.
    fn draw(&mut self, text: &str) {
        let width: Option<u16> = tcgetwinsize(stderr()).ok().map(|size| size.ws_col);
        let width: usize = width.filter(|&width| width > 0).unwrap_or(80).into();
        let mut columns: usize = 0;
        let fits = |character: &char| {
            columns += if character.is_ascii() { 1 } else { 2 };
            columns < width
        };
        let line: String = text.chars().take_while(fits).collect();
        let blank: String = " ".repeat(self.drawn_columns);
        let _ = Descriptor(stderr()).write_all(format!("\r{blank}\r{line}").as_bytes());
        self.drawn_columns = columns.min(width - 1);
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        if self.drawn_columns > 0 {
            self.draw("");
        }
    }
}

fn is_draw_due() -> bool {
    let now = Instant::now();
    let mut next_draw = NEXT_DRAW.lock().unwrap_or_else(PoisonError::into_inner);
    let is_due = now >= *next_draw.get_or_insert(now + FIRST_DELAY);
    if is_due {
        *next_draw = Some(now + REDRAW_INTERVAL);
    }
    is_due
}
