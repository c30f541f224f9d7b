//! Who subscribes to the velocity topic. ros2-client's own count takes in readers of another type,
//! and keeps those whose robot has vanished.

use std::collections::BTreeMap;

use ros2_client::dds::rustdds::{DomainParticipantStatusEvent as Event, GUID};

/// In order of usefulness.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Reader {
    /// It takes the type of this name.
    WrongType(String),
    /// It has the right type, but asks for a quality of service that is not offered.
    Unmatched,
    Listening,
}

pub struct Readers {
    /// As DDS names them.
    topic: String,
    kind: String,
    known: BTreeMap<GUID, Reader>,
}

impl Readers {
    pub fn new(topic: String, kind: String) -> Self {
        Self { topic, kind, known: BTreeMap::new() }
    }

    pub fn receive(&mut self, event: Event) {
        match event {
            Event::ReaderDetected { reader } if reader.topic_name == self.topic => {
                let fits = reader.type_name == self.kind;
                let state = if fits { Reader::Unmatched } else { Reader::WrongType(reader.type_name) };
                self.known.entry(reader.guid).or_insert(state);
            }
            Event::RemoteReaderMatched { remote_reader, .. } => {
                if let Some(reader @ Reader::Unmatched) = self.known.get_mut(&remote_reader) {
                    *reader = Reader::Listening;
                }
            }
            Event::ReaderLost { guid, .. } => drop(self.known.remove(&guid)),
            Event::ParticipantLost { id, .. } => self.known.retain(|guid, _| guid.prefix != id),
            _ => {}
        }
    }

    pub fn best(&self) -> Option<&Reader> {
        self.known.values().max()
    }
}
