//! The JSON of a scheduling exercise. It can run to a million objects, so it is written as it is made.

use serde::ser::SerializeMap;
use serde::{Serialize, Serializer};
use serde_json::json;

use super::gantt::Units;
use super::schedule::{described, reason, with_gantt};
use crate::schedule::Solution;
use crate::sim::dispatch::Decision;

pub struct Fields {
    pub solutions: Vec<Solution>,
    /// Each solution is then under its scheduler's name, even if there is only one.
    pub compares: bool,
}

struct ByName<'a>(&'a [Solution]);
struct Answer<'a>(&'a Solution);
struct Processes<'a>(&'a Solution);

#[derive(Serialize)]
struct Process<'a> {
    name: &'a str,
    arrival: Units,
    burst: Units,
    completion: Option<Units>,
    turnaround: Units,
    waiting: Units,
    response: Option<Units>,
}

impl Serialize for Fields {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match &self.solutions[..] {
            [] => serializer.serialize_map(None)?.end(),
            [only] if !self.compares => Answer(only).serialize(serializer),
            all => serializer.collect_map([("schedulers", ByName(all))]),
        }
    }
}

impl Serialize for ByName<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(self.0.iter().map(|solution| (solution.policy.kind.name(), Answer(solution))))
    }
}

impl Serialize for Answer<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let solution @ Solution { policy, timeline, scale, names, .. } = self.0;
        let time = |ticks| Units(*scale, ticks);
        let decision = |it: &Decision| {
            json!({
                "time": time(it.time),
                "core": it.thread,
                "process": names[it.chosen.0],
                "reason": reason(solution, it),
                "ready": it.others.iter().map(|other| &names[other.0]).collect::<Vec<_>>(),
            })
        };
        let [turnaround, waiting, response] = solution.averages();
        let averages = json!({ "waiting": waiting, "turnaround": turnaround, "response": response });

        let mut fields = serializer.serialize_map(None)?;
        fields.serialize_entry("scheduler", &policy.kind.name())?;
        fields.serialize_entry("description", &described(policy))?;
        fields.serialize_entry("processes", &Processes(solution))?;
        fields.serialize_entry("averages", &averages)?;
        with_gantt(solution, |gantt| fields.serialize_entry("gantt", &gantt))?;
        fields.serialize_entry("gantt_cut", &timeline.gantt_cut.map(time))?;
        fields.serialize_entry("utilization", &solution.utilization())?;
        fields.serialize_entry("throughput", &solution.throughput())?;
        fields.serialize_entry("switches", &timeline.switches())?;
        fields.serialize_entry("tie", &timeline.tie.map(time))?;
        if !timeline.decisions.is_empty() {
            fields.serialize_entry("trace", &timeline.decisions.iter().map(decision).collect::<Vec<_>>())?;
        }
        fields.end()
    }
}

impl Serialize for Processes<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let time = |ticks| Units(self.0.scale, ticks);
        serializer.collect_seq(self.0.accounts().map(|(name, it)| Process {
            name,
            arrival: time(it.arrival),
            burst: time(it.running),
            completion: it.completion.map(time),
            turnaround: time(it.turnaround()),
            waiting: time(it.waiting),
            response: it.response().map(time),
        }))
    }
}
