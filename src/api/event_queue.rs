//! Carries events from the bridge's thread to the program.
//!
//! The queue has no limit, because a release must never be lost and the bridge must never wait. Axes
//! change every tick, so unread `Axis` events are merged.

use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use super::event::{Event, TimedEvent};

#[derive(Default)]
struct Shared {
    state: Mutex<State>,
    changed: Condvar,
}

#[derive(Default)]
struct State {
    unread: Vec<TimedEvent>,
    is_closed: bool,
}

impl Shared {
    fn lock(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// The bridge's end of the queue. Dropping it closes the queue.
pub struct EventSender(Arc<Shared>);

/// The program's end of the queue.
pub struct EventReceiver(Arc<Shared>);

pub fn channel() -> (EventSender, EventReceiver) {
    let shared = Arc::new(Shared::default());
    (EventSender(shared.clone()), EventReceiver(shared))
}

impl EventSender {
    /// Queues events together, so that no reader gets only some of them.
    pub fn send(&self, t: f64, events: impl Iterator<Item = Event>) {
        let mut state = self.0.lock();
        for event in events {
            remove_superseded(&mut state.unread, &event);
            state.unread.push(TimedEvent { t, event });
        }
        drop(state);
        self.0.changed.notify_all();
    }
}

/// If `new` moves an axis, removes that axis's older values from the `Axis` events at the end of `unread`.
///
/// Values from before another kind of event stay, so that a pointer's move still comes before its click. A
/// return to 0 keeps the value before it, so that a slow reader still sees a brief push.
fn remove_superseded(unread: &mut Vec<TimedEvent>, new: &Event) {
    let Event::Axis { output, axis, value } = new else { return };
    let trailing = unread.iter().rev().take_while(|old| matches!(old.event, Event::Axis { .. })).count();
    let is_superseded = |old: &mut TimedEvent| {
        matches!(&old.event, Event::Axis { output: old_output, axis: old_axis, .. }
            if *value != 0.0 && old_output == output && old_axis == axis)
    };
    unread.extract_if(unread.len() - trailing.., is_superseded).for_each(drop);
}

impl Drop for EventSender {
    fn drop(&mut self) {
        self.0.lock().is_closed = true;
        self.0.changed.notify_all();
    }
}

impl EventReceiver {
    /// Takes the unread events, waiting up to `timeout` for the first. Returns `None` once the queue is
    /// closed and empty.
    pub fn take(&self, timeout: Duration) -> Option<Vec<TimedEvent>> {
        let must_wait = |state: &mut State| state.unread.is_empty() && !state.is_closed;
        let waited = self.0.changed.wait_timeout_while(self.0.lock(), timeout, must_wait);
        let (mut state, _) = waited.unwrap_or_else(PoisonError::into_inner);
        (!state.is_closed || !state.unread.is_empty()).then(|| std::mem::take(&mut state.unread))
    }
}

#[cfg(test)]
mod tests {
    use super::super::command::Axis::{self, LeftX, LeftY};
    use super::*;

    fn axis(axis: Axis, value: f32) -> Event {
        Event::Axis { output: "pad".into(), axis, value }
    }

    fn unread_after(events: impl IntoIterator<Item = Event>) -> Vec<Event> {
        let (sender, receiver) = channel();
        sender.send(0.0, events.into_iter());
        receiver.take(Duration::ZERO).unwrap().into_iter().map(|timed| timed.event).collect()
    }

    #[test]
    fn unread_axes_keep_their_newest_value_and_a_return_to_zero() {
        let wobble = (0..10_000).flat_map(|n| [axis(LeftX, (n % 4) as f32), axis(LeftY, n as f32)]);
        let expected = [axis(LeftX, 3.0), axis(LeftY, 9999.0), axis(LeftX, 0.0)];
        assert_eq!(unread_after(wobble.chain([axis(LeftX, 0.0)])), expected);
    }

    #[test]
    fn axes_are_not_merged_across_another_event_or_between_outputs() {
        let other = Event::Axis { output: "second".into(), axis: LeftX, value: 0.3 };
        let events = [axis(LeftX, 0.1), Event::Wake, axis(LeftX, 0.2), other];
        assert_eq!(unread_after(events.clone()), events);
    }

    #[test]
    fn a_closed_queue_gives_its_last_events_and_then_none() {
        let (sender, receiver) = channel();
        assert_eq!(receiver.take(Duration::from_millis(1)), Some(Vec::new()));
        sender.send(1.5, [Event::Sleep].into_iter());
        drop(sender);
        assert_eq!(receiver.take(Duration::MAX), Some(vec![TimedEvent { t: 1.5, event: Event::Sleep }]));
        assert_eq!(receiver.take(Duration::MAX), None);
    }
}
