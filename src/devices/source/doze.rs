//! Lets a source read seldom while Sinew is asleep, because a wake-up costs more than recognizing a sample. The
//! samples wait in the system's queue meanwhile.

use std::time::{Duration, Instant};

/// The time between a dozing source's reads. It is well within the default `lost_after_s`.
pub const DOZE_TIME: Duration = Duration::from_millis(80);
/// Traffic is measured over this long.
const WINDOW: Duration = Duration::from_secs(1);

/// What can safely wait in one of the system's queues.
#[derive(Clone, Copy)]
pub struct Room {
    bytes: usize,
    packets: usize,
}

impl Room {
    pub const SERIAL_PORT: Self = Self { bytes: 3000, packets: usize::MAX };
    /// For a network socket, and for D-Bus.
    pub const SOCKET: Self = Self { bytes: 32_000, packets: 64 };
}

/// Measures what a device sends, to tell whether it would fit in the queue.
pub struct Traffic {
    since: Instant,
    counted: Room,
    /// What arrived in each `DOZE_TIME` of the last window.
    usual: Option<Room>,
    last_bytes: usize,
}

impl Traffic {
    pub fn new(now: Instant) -> Self {
        Self { since: now, counted: Room { bytes: 0, packets: 0 }, usual: None, last_bytes: 0 }
    }

    /// Counts one read.
    pub fn note(&mut self, bytes: usize, now: Instant) {
        let Room { bytes: total, packets } = self.counted;
        (self.counted, self.last_bytes) = (Room { bytes: total + bytes, packets: packets + 1 }, bytes);
        if now - self.since >= WINDOW {
            let share = |count| (count as f64 * DOZE_TIME.div_duration_f64(now - self.since)) as usize;
            let usual = Room { bytes: share(self.counted.bytes), packets: share(self.counted.packets) };
            *self = Self { usual: Some(usual), last_bytes: bytes, ..Self::new(now) };
        }
    }

    /// Whether a doze would lose nothing. A large read is a backlog, of which more may be waiting.
    pub fn fits(&self, room: Room) -> bool {
        self.last_bytes < room.bytes
            && self.usual.is_some_and(|usual| usual.bytes < room.bytes && usual.packets < room.packets)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn after(packets_a_second: u32, bytes: usize, packets: u32) -> Traffic {
        let start = Instant::now();
        let mut traffic = Traffic::new(start);
        (1..=packets).for_each(|n| traffic.note(bytes, start + WINDOW * n / packets_a_second));
        traffic
    }

    #[test]
    fn only_traffic_that_is_known_to_fit_may_wait() {
        assert!(after(500, 216, 600).fits(Room::SOCKET));
        assert!(!after(500, 216, 400).fits(Room::SOCKET), "not measured yet");
        assert!(!after(4000, 20, 5000).fits(Room::SOCKET) && !after(50, 1500, 60).fits(Room::SERIAL_PORT));
        let mut traffic = after(1000, 16, 1200);
        assert!(traffic.fits(Room::SERIAL_PORT));
        traffic.note(4095, traffic.since);
        assert!(!traffic.fits(Room::SERIAL_PORT), "a backlog");
    }
}
