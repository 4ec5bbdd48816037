//! Coders that outlast the threads which use them.

use std::ops::{Deref, DerefMut};
use std::sync::{Mutex, MutexGuard, PoisonError};

/// The coders that no thread holds.
pub(super) struct Pool<Coder>(Mutex<Vec<Box<Coder>>>);

impl<Coder> Default for Pool<Coder> {
    fn default() -> Self {
        Self(Mutex::default())
    }
}

impl<Coder> Pool<Coder> {
    /// The coder that came back last, or else one from `make`.
    pub fn lend(&self, make: impl FnOnce() -> Box<Coder>) -> Loan<'_, Coder> {
        let idle: Option<Box<Coder>> = self.idle().pop();
        Loan { pool: self, coder: Some(idle.unwrap_or_else(make)) }
    }

    fn idle(&self) -> MutexGuard<'_, Vec<Box<Coder>>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// A coder that goes back to its pool when dropped.
pub(super) struct Loan<'a, Coder> {
    pool: &'a Pool<Coder>,
    coder: Option<Box<Coder>>,
}

impl<Coder> Deref for Loan<'_, Coder> {
    type Target = Coder;

    fn deref(&self) -> &Coder {
        self.coder.as_ref().expect("it is held until the drop")
    }
}

impl<Coder> DerefMut for Loan<'_, Coder> {
    fn deref_mut(&mut self) -> &mut Coder {
        self.coder.as_mut().expect("it is held until the drop")
    }
}

impl<Coder> Drop for Loan<'_, Coder> {
    fn drop(&mut self) {
        // A panic may have left it halfway through its work.
        if !std::thread::panicking() {
            self.pool.idle().extend(self.coder.take());
        }
    }
}
