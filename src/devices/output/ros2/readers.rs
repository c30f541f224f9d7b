//! Tracks the subscribers (DDS readers) of the velocity topic. ros2-client's own count includes readers of
//! another type, and keeps those whose robot has vanished.

use std::collections::BTreeMap;

use ros2_client::dds::rustdds::{DomainParticipantStatusEvent as Event, GUID};

/// A subscriber's state, ordered from worst to best.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Reader {
    /// The subscriber expects another message type, which has this name.
    WrongType(String),
    /// The subscriber has the right type, but asks for a quality of service that Sinew does not offer.
    Unmatched,
    Listening,
}

pub struct Readers {
    /// The topic's name and its type's name, in their DDS forms.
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

    /// Returns the best state that any subscriber is in.
    pub fn best(&self) -> Option<&Reader> {
        self.known.values().max()
    }
}
