//! A ready queue that is sorted by a key. Ties go to the earlier arrival, and then to the earlier row.

use std::collections::BTreeSet;
use std::ops::Bound;

use super::Allowed;
use crate::sim::dispatch::{Task, TaskId};
use crate::sim::time::Time;

pub type Place = (i128, Time, TaskId);

#[derive(Default)]
pub struct Ranking {
    order: BTreeSet<Place>,
    /// By task, since what a key was computed from may have changed by the time of its removal.
    places: Vec<Place>,
}

impl Ranking {
    pub fn insert(&mut self, key: i128, task: &Task) {
        self.insert_at((key, task.arrival, task.id));
    }

    pub fn insert_at(&mut self, place: Place) {
        let (.., id) = place;
        self.places.resize(self.places.len().max(id + 1), Place::default());
        self.places[id] = place;
        self.order.insert(place);
    }

    pub fn remove(&mut self, task: &Task) {
        // It is nearly always the first that goes, and that needs no search.
        match self.order.first() {
            Some(&(.., first)) if first == task.id => _ = self.order.pop_first(),
            _ => _ = self.order.remove(&self.places[task.id]),
        }
    }

    pub fn first(&self, allowed: Allowed) -> Option<TaskId> {
        self.order.iter().map(|&(.., id)| id).find(|&id| allowed(id))
    }

    pub fn ids(&self) -> Box<dyn Iterator<Item = TaskId> + '_> {
        Box::new(self.order.iter().map(|&(.., id)| id))
    }

    /// In order, from the first whose key is at least `key`.
    pub fn from(&self, key: i128) -> impl Iterator<Item = Place> {
        self.order.range((Bound::Included((key, 0, 0)), Bound::Unbounded)).copied()
    }
}
