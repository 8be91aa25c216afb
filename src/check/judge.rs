//! From the graph to a finding for each property.

use std::cell::OnceCell;
use std::rc::Rc;

use super::deadlock::deadlock;
use super::graph::{Graph, Path, StateId};
use super::liveness::{self, Answer, Stall};
use super::outcomes::{End, Outcomes, outcomes};
use super::pids::Pids;
use super::starvation::{Starving, starving};
use super::story::Story;
use super::waiting::{self, Waiting};
use super::work::Suppliers;
use super::{Finding, InternalError, Options, Property, Report, Status, cautions, safety};
use crate::bytecode::{Cause, ClaimKind, Instr, Pid, Program};
use crate::diagnostic::{counted, listed};
use crate::inspect::Trace;
use crate::machine::Machine;
use crate::source::Sources;

type Result<T> = std::result::Result<T, NoRuling>;

enum NoRuling {
    /// It seems to fail, in a graph that only proves.
    Doubt,
    Internal(InternalError),
}

impl From<InternalError> for NoRuling {
    fn from(error: InternalError) -> Self {
        NoRuling::Internal(error)
    }
}

/// What is known of one property, before a cut-short search is taken into account.
enum Ruling {
    /// No failure was found, which in a whole graph proves this.
    Holds(String),
    /// However the search ended.
    Proved(String),
    Fails(String, Option<Rc<Trace>>),
    Open(&'static str),
    Skipped(&'static str),
}

/// Also gives the properties that are left in doubt because the graph only proves.
pub fn judge(
    graph: &Graph,
    machine: Machine,
    sources: &Sources,
    options: &Options,
) -> std::result::Result<(Report, Vec<Property>), InternalError> {
    let mut asked = if options.only.is_empty() { Property::USUAL.to_vec() } else { options.only.clone() };
    asked.retain(|&property| property != Property::Output);
    asked.extend(options.output.as_ref().map(|_| Property::Output));
    asked.sort();
    asked.dedup();

    let (finished, mismatch) = outcomes(graph, sources, End::Finished, options.output.as_ref());
    let mut judge = Judge {
        graph,
        machine,
        sources,
        options,
        condensed: OnceCell::new(),
        excused: None,
        stall: None,
        bound: None,
    };
    let (mut findings, mut doubts) = (Vec::new(), Vec::new());
    for &property in &asked {
        let ruling = match property {
            Property::Assertions | Property::RuntimeError => judge.failure(property),
            Property::Reachable => Ok(judge.reachable()),
            Property::MutualExclusion => judge.mutual_exclusion(),
            Property::Deadlock => judge.deadlock(),
            Property::Progress | Property::Starvation => judge.fair_run(property),
            Property::BoundedWaiting => judge.bounded_waiting(),
            Property::RaceFree => judge.race_free(),
            Property::LockFree | Property::WaitFree => judge.non_blocking(property),
            Property::Output => judge.output(&finished, mismatch.clone()),
        };
        let ruling = match ruling {
            Ok(ruling) => ruling,
            Err(NoRuling::Internal(error)) => return Err(error),
            Err(NoRuling::Doubt) => {
                doubts.push(property);
                Ruling::Open("a failure is suspected")
            }
        };
        let (status, message, example) = match ruling {
            Ruling::Holds(_) if graph.cutoff.is_some() => {
                (Status::Unknown, "no failure in the part that was searched".to_owned(), None)
            }
            Ruling::Holds(message) | Ruling::Proved(message) => (Status::Pass, message, None),
            Ruling::Fails(message, example) => (Status::Fail, message, example),
            Ruling::Open(reason) => (Status::Unknown, reason.to_owned(), None),
            Ruling::Skipped(reason) => (Status::Skipped, reason.to_owned(), None),
        };
        let bound = judge.bound.filter(|_| property == Property::BoundedWaiting && status == Status::Pass);
        findings.push(Finding {
            property,
            status,
            decides: !property.is_advisory() || !options.only.is_empty(),
            message,
            bound,
            example,
        });
    }

    let names: indexmap::IndexSet<&str> = graph
        .space
        .process_tables()
        .flat_map(|kernel| kernel.processes().skip(1))
        .map(|(_, process)| process.name())
        .collect();
    let report = Report {
        warnings: cautions::cautions(graph, machine, sources, &findings, judge.excused)?,
        findings,
        outcomes: finished,
        stuck: outcomes(graph, sources, End::Stuck, None).0,
        conduct: if options.conduct { super::conduct::conduct(graph) } else { Default::default() },
        stats: graph.stats,
        cutoff: graph.cutoff.clone(),
        processes: names.into_iter().map(str::to_owned).collect(),
        buffer_filled: graph.space.labels.iter().any(|label| label.filled_the_buffer),
    };
    Ok((report, doubts))
}

struct Judge<'a> {
    graph: &'a Graph,
    machine: Machine<'a>,
    sources: &'a Sources,
    options: &'a Options,
    condensed: OnceCell<Option<Graph>>,
    /// A wait for work that is no failure.
    excused: Option<(StateId, Pid)>,
    /// The latest run in which someone gets nowhere, which may refute the next property too.
    stall: Option<(Stall, Story<'a>)>,
    bound: Option<u64>,
}

const AFTER_RETIREMENT: &str = "a process is left waiting, but only after another has used up its rounds";

impl<'a> Judge<'a> {
    fn program(&self) -> &'a Program {
        self.machine.program
    }

    fn story(&self, path: Option<Path>) -> Result<Story<'a>> {
        match self.graph.only_proves {
            true => Err(NoRuling::Doubt),
            false => Ok(Story::of(self.graph, self.machine, self.sources, path)?),
        }
    }

    fn story_of(&self, stall: &Stall) -> Result<Story<'a>> {
        self.story(stall.path(self.graph))
    }

    fn condensed(&self) -> Option<&Graph> {
        let is_large = self.graph.size() as u64 > self.options.exact_up_to;
        self.condensed.get_or_init(|| is_large.then(|| self.graph.condensed()).flatten()).as_ref()
    }

    /// Where every process ends, nobody can wait for ever, however unfair the algorithm.
    fn unless_by_ending(&self, proved: &str) -> Ruling {
        let caveat = if self.program().endless || self.graph.ever_pending().iter().count() < 3 {
            ""
        } else {
            ", perhaps only because every process ends"
        };
        Ruling::Holds(format!("{proved}{caveat}"))
    }

    fn failure(&self, property: Property) -> Result<Ruling> {
        let program = self.program();
        let has_claims = program.code.contains(&Instr::Fail(Cause::Assertion))
            || program.claims.iter().any(|claim| claim.kind == ClaimKind::Invariant);
        let Some(path) = safety::failure(self.graph, property) else {
            return Ok(match property {
                Property::Assertions if !has_claims => Ruling::Skipped("there is no `assert` or `invariant`"),
                Property::Assertions => Ruling::Holds("no `assert` or `invariant` can be false".to_owned()),
                _ => Ruling::Holds("no runtime error can happen".to_owned()),
            });
        };
        let story = self.story(Some(path))?;
        let failure = story.failure.as_ref().filter(|failure| safety::property_of(failure) == property);
        let failure = failure
            .ok_or_else(|| InternalError("a counterexample does not end in its failure".to_owned()))?;
        let told = story.view().failure(failure);
        let place = told.span().map_or_else(String::new, |span| format!(" ({})", self.sources.place(span)));
        Ok(Ruling::Fails(told.message + &place, Some(story.trace)))
    }

    fn reachable(&self) -> Ruling {
        let claims = || {
            self.program().claims.iter().enumerate().filter(|(_, claim)| claim.kind == ClaimKind::Reachable)
        };
        let missed = claims().filter(|(index, _)| self.graph.reached.get(*index) != Some(&true));
        let missed = listed(missed.map(|(_, claim)| {
            format!(
                "`{}` ({})",
                self.sources.phrase(claim.span).trim_end_matches(';'),
                self.sources.place(claim.span)
            )
        }));
        match () {
            _ if claims().next().is_none() => Ruling::Skipped("there is no `reachable` claim"),
            _ if missed.is_empty() => {
                Ruling::Proved("each `reachable` claim is true in some state".to_owned())
            }
            _ if self.graph.cutoff.is_some() => {
                Ruling::Open("some claim is not true in the part that was searched")
            }
            _ => Ruling::Fails(format!("no schedule leads to a state that satisfies {missed}"), None),
        }
    }

    fn mutual_exclusion(&self) -> Result<Ruling> {
        if !self.graph.has_breach {
            return Ok(match self.program().has_critical_sections() {
                true => {
                    Ruling::Holds("no two processes are ever in conflicting critical sections".to_owned())
                }
                false => Ruling::Skipped("there is no `critical section`"),
            });
        }
        let (path, breach) = safety::breach(self.graph).unzip();
        let story = self.story(path)?;
        let message = breach.map(|breach| story.view().failure(&breach).message).unwrap_or_default();
        Ok(Ruling::Fails(message, Some(story.trace)))
    }

    fn deadlock(&mut self) -> Result<Ruling> {
        let stall = match deadlock(self.graph, self.options.reduce) {
            Answer::NotFound => return Ok(Ruling::Holds("no process can get stuck for good".to_owned())),
            Answer::AfterRetirement => return Ok(Ruling::Open(AFTER_RETIREMENT)),
            Answer::Found(stall) => stall,
        };
        let story = self.story_of(&stall)?;
        let mut message = story.predicaments(stall.victims) + &story.meanwhile(stall.victims);
        let suppliers = Suppliers::of(self.graph);
        let waits = suppliers.in_state(self.graph, stall.state);
        let is_abandoned = |pid| {
            let suppliers = waits.awaited_by(pid).unwrap_or_default();
            !suppliers.is_empty() && suppliers.iter().all(|supplier| story.view().place(supplier).is_none())
        };
        if stall.victims.iter().all(is_abandoned) {
            message += ", and all who could give it have finished";
            message += if self.program().endless {
                " (a server that is meant to be left waiting is declared `daemon`)"
            } else {
                ""
            };
        }
        let ruling = Ruling::Fails(message, Some(story.trace.clone()));
        self.stall = Some((stall, story));
        Ok(ruling)
    }

    /// Those whom the known stall shows to be denied the property.
    fn known_victims(&self, property: Property) -> Pids {
        let Some((stall, story)) = &self.stall else { return Pids::default() };
        let has_section_ahead = |pid: &_| self.graph.has_section_ahead(stall.state, *pid);
        match (property, self.program().has_critical_sections()) {
            (Property::Starvation, _) => stall.victims,
            (_, true) if story.traffic().entrants.is_empty() => {
                stall.victims.iter().filter(has_section_ahead).collect()
            }
            (_, false) if story.traffic().passers.is_empty() => stall.victims,
            _ => Pids::default(),
        }
    }

    fn fair_run(&mut self, property: Property) -> Result<Ruling> {
        let has_sections = self.program().has_critical_sections();
        if self.known_victims(property).is_empty() {
            let Starving { answer, excused } = starving(self.graph, self.condensed(), property, self.options);
            self.excused = self.excused.into_iter().chain(excused).min();
            match (answer, property) {
                (Answer::Found(stall), _) => self.stall = Some((stall.clone(), self.story_of(&stall)?)),
                (Answer::AfterRetirement, _) => return Ok(Ruling::Open(AFTER_RETIREMENT)),
                (Answer::NotFound, Property::Progress) if has_sections => {
                    return Ok(Ruling::Holds("whenever some want to enter, one of them does".to_owned()));
                }
                (Answer::NotFound, Property::Progress) => {
                    return Ok(Ruling::Holds("some process always gets on".to_owned()));
                }
                (Answer::NotFound, _) if has_sections => {
                    return Ok(self.unless_by_ending("everyone who wants to enter does"));
                }
                (Answer::NotFound, _) => return Ok(self.unless_by_ending("every process gets on")),
            }
        }
        let victims = self.known_victims(property);
        let Some((stall, story)) = self.stall.as_ref().filter(|_| !victims.is_empty()) else {
            return Err(InternalError(format!("a counterexample does not refute {}", property.name())).into());
        };
        let wants_to_enter = victims.iter().all(|pid| self.graph.has_section_ahead(stall.state, pid));
        let headline = match (property, victims.iter().count(), wants_to_enter) {
            (Property::Progress, _, true) => "from here on nobody enters".to_owned(),
            (Property::Progress, _, false) => "from here on nobody gets anywhere".to_owned(),
            (_, 1, true) => format!("{} never enters", story.names(victims)),
            (_, 1, false) => format!("{} never gets on", story.names(victims)),
            (_, _, true) => format!("{} never enter", story.names(victims)),
            (_, _, false) => format!("{} never get on", story.names(victims)),
        };
        let stuck = story.stuck().or(victims);
        let predicaments = match stuck.iter().collect::<Vec<_>>()[..] {
            [only] if property == Property::Starvation => format!("it {}", story.predicament(only)),
            _ => story.predicaments(stuck),
        };
        Ok(Ruling::Fails(
            format!("{headline}: {predicaments}{}", story.meanwhile(stuck)),
            Some(story.trace.clone()),
        ))
    }

    fn bounded_waiting(&mut self) -> Result<Ruling> {
        if !self.program().has_critical_sections() {
            return Ok(Ruling::Skipped("there is no `critical section`"));
        }
        if !waiting::applies_to(self.program()) {
            return Ok(Ruling::Skipped("it applies only to sections without keys, `read` or `write`"));
        }
        match waiting::waiting(self.graph, self.condensed(), self.options.reduce) {
            Waiting::Bounded(bound) => {
                self.bound = Some(bound);
                Ok(self.unless_by_ending(&format!(
                    "others enter at most {} while a process waits",
                    counted(bound, "time", "times")
                )))
            }
            Waiting::Unbounded { victim, path } => {
                let story = self.story(path)?;
                let (rivals, victim) = (story.names(story.traffic().entrants), story.view().name(victim));
                Ok(Ruling::Fails(
                    format!("{rivals} can enter any number of times while {victim} waits"),
                    Some(story.trace.clone()),
                ))
            }
        }
    }

    fn race_free(&self) -> Result<Ruling> {
        let Some(race) = safety::race(self.graph) else {
            return Ok(Ruling::Holds(
                "no two processes can touch a variable at once, one of them writing".to_owned(),
            ));
        };
        let story = self.story(Some(race.path))?;
        let view = story.view();
        let who = |pid| {
            format!(
                "{} ({})",
                view.name(pid),
                view.place(pid).map_or_else(String::new, |span| self.sources.place(span))
            )
        };
        let (writer, other, cell) = (who(race.writer), who(race.other), view.cell_name(race.cell));
        let message = match race.both_write {
            true => format!("{writer} and {other} can both be about to write {cell}"),
            false => format!("{writer} can be about to write {cell} while {other} is about to read it"),
        };
        Ok(Ruling::Fails(message, Some(story.trace.clone())))
    }

    fn non_blocking(&self, property: Property) -> Result<Ruling> {
        if let Some(path) = self.graph.path_through(|label| label.blocked) {
            let blocker = path.stem.last().map(|&edge| self.graph.label(edge).taken.pid());
            let story = self.story(Some(path))?;
            return Ok(Ruling::Fails(
                format!("a process can block: {}", story.predicaments(blocker.into_iter().collect())),
                Some(story.trace.clone()),
            ));
        }
        let subjects = match property {
            Property::LockFree => vec![None],
            _ => self
                .graph
                .space
                .labels
                .iter()
                .filter_map(|label| label.stepper())
                .collect::<Pids>()
                .iter()
                .map(Some)
                .collect(),
        };
        let mut ruling = match property {
            Property::LockFree => {
                Ruling::Holds("nobody blocks, and under any scheduler some process gets on".to_owned())
            }
            _ => self.unless_by_ending(
                "nobody blocks, and each process gets on in a bounded number of its own steps",
            ),
        };
        for subject in subjects {
            match liveness::fruitless_cycle(self.graph, subject) {
                Answer::NotFound => {}
                Answer::AfterRetirement => ruling = Ruling::Open(AFTER_RETIREMENT),
                Answer::Found(stall) => {
                    let story = self.story_of(&stall)?;
                    let (headline, spinners) = match subject {
                        Some(pid) => (
                            format!("{} can take steps for ever and get nowhere", story.view().name(pid)),
                            stall.victims,
                        ),
                        None => (
                            "steps can go on for ever with nobody getting anywhere".to_owned(),
                            story.traffic().steppers,
                        ),
                    };
                    return Ok(Ruling::Fails(
                        format!("{headline}: {}{}", story.predicaments(spinners), story.meanwhile(spinners)),
                        Some(story.trace.clone()),
                    ));
                }
            }
        }
        Ok(ruling)
    }

    fn output(&self, finished: &Outcomes, mismatch: Option<(Path, String)>) -> Result<Ruling> {
        Ok(match mismatch {
            Some((path, output)) => {
                let shown: String = output.chars().take(200).collect();
                Ruling::Fails(
                    format!("a run can print {shown:?}, which does not match"),
                    Some(self.story(Some(path))?.trace),
                )
            }
            None if finished.listed.iter().any(|outcome| outcome.output.is_none()) => {
                Ruling::Open("the output depends on a counter that grows without bound")
            }
            None if !finished.complete && self.graph.cutoff.is_none() => {
                Ruling::Open("there are too many different outputs to try them all")
            }
            None if finished.listed.is_empty() && self.graph.cutoff.is_none() => {
                Ruling::Skipped("no run finishes")
            }
            None => Ruling::Holds("the output of every finished run matches".to_owned()),
        })
    }
}
