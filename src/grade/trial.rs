//! Judging one test on one compiled submission.

use std::collections::BTreeSet;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use super::assignment::{Assignment, Goal, Proof, Test};
use super::link::Built;
use crate::builtins::Feature;
use crate::check::{
    self, Cutoff, Finding, InternalError, Limits, Property, Report, Stats, Status, Supervision,
};
use crate::diagnostic::{counted, listed};
use crate::inspect::Trace;
use crate::machine::Machine;
use crate::source::Span;

/// A search is also limited in what its states may hold and cost. These are counts that come out the
/// same on every machine.
const BYTES_FOR_EACH_STATE: u64 = 400;
const LEAST_BYTES: u64 = 16 << 20;
const STEPS_FOR_EACH_STATE: u64 = 16;
const TOIL_FOR_EACH_STATE: u64 = 2;
const LISTED_OUTPUTS: usize = 3;

/// Only the first earns points.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Outcome {
    Pass,
    /// The program has nothing that a property applies to.
    Skipped,
    Unknown,
    Fail,
    /// A test that it needs did not pass, or the submission broke a rule or did not compile.
    NotRun,
}

/// The result of one test.
#[derive(Clone)]
pub struct Mark {
    pub outcome: Outcome,
    /// Whole sentences.
    pub explanation: String,
    pub evidence: Option<Evidence>,
}

/// The schedule that breaks a submission, and the program that takes it.
#[derive(Clone)]
pub struct Evidence {
    pub property: Property,
    pub trace: Trace,
    pub built: Arc<Built>,
}

impl Outcome {
    pub fn word(self) -> &'static str {
        match self {
            Outcome::Pass => "pass",
            Outcome::Skipped => "skipped",
            Outcome::Unknown => "unknown",
            Outcome::Fail => "fail",
            Outcome::NotRun => "not-run",
        }
    }
}

impl Mark {
    pub fn new(outcome: Outcome, explanation: impl Into<String>) -> Self {
        Self { outcome, explanation: explanation.into(), evidence: None }
    }
}

/// Runs the tests of one submission. Those that differ only in what they ask share one search.
pub struct Trials<'a> {
    assignment: &'a Assignment,
    searched: Vec<(&'a Test, Report)>,
    /// Where the submission was found to wait busily, with the program that does.
    pub spin: Option<(Span, Arc<Built>)>,
}

impl<'a> Trials<'a> {
    pub fn new(assignment: &'a Assignment) -> Self {
        Self { assignment, searched: Vec::new(), spin: None }
    }

    pub fn judge(&mut self, test: &'a Test, built: &Arc<Built>) -> Result<Mark, InternalError> {
        let Some(program) = &built.program else {
            return Ok(Mark::new(Outcome::NotRun, "The submission does not compile for this test."));
        };
        let machine = Machine { program, config: test.machine };
        let proof = match &test.goal {
            Goal::Proof(proof) => proof,
            Goal::Measure(measure) => return Ok(super::measure::judge(measure, machine, &built.sources)),
        };
        let known = self.searched.iter().position(|(other, _)| shares_a_search(test, other));
        let index = known.unwrap_or(self.searched.len());
        if known.is_none() {
            self.searched.push((test, self.search(test, proof, machine, built)?));
        }
        let verdicts = Verdicts { proof, report: &self.searched[index].1, built };
        if self.spin.is_none() {
            self.spin = verdicts.spins().next().map(|(span, _)| (span, built.clone()));
        }
        Ok(verdicts.mark())
    }

    fn search(
        &self,
        test: &Test,
        proof: &Proof,
        machine: Machine,
        built: &Built,
    ) -> Result<Report, InternalError> {
        let mut only = vec![Property::Assertions, Property::RuntimeError];
        for other in self.assignment.tests.iter().filter(|other| shares_a_search(test, other)) {
            only.extend(other.proof().iter().flat_map(|proof| &proof.properties));
        }
        let minds_spinning = [&self.assignment.forbid, &self.assignment.require]
            .iter()
            .any(|features| features.contains(&Feature::BusyWait));
        let most = proof.max_states;
        let bytes = most.saturating_mul(BYTES_FOR_EACH_STATE).max(LEAST_BYTES);
        let options = check::Options {
            conduct: minds_spinning || machine.program.has_critical_sections(),
            only,
            output: proof.output_matches.clone(),
            limits: Limits { states: Some(most), bytes: Some(bytes), time: None },
            reduce: proof.reduce,
        };
        let is_spent = AtomicBool::new(false);
        let on_progress = &mut |stats: Stats| {
            let spent = (stats.toil / TOIL_FOR_EACH_STATE).max(stats.transitions / STEPS_FOR_EACH_STATE);
            is_spent.store(spent > most, Ordering::Relaxed);
        };
        check::check(machine, &built.sources, &options, Supervision { interrupt: &is_spent, on_progress })
    }
}

fn shares_a_search(one: &Test, other: &Test) -> bool {
    fn search_of(test: &Test) -> Option<(u64, bool, Option<&str>)> {
        let proof = test.proof()?;
        Some((proof.max_states, proof.reduce, proof.output_matches.as_ref().map(regex::Regex::as_str)))
    }
    one.recipe == other.recipe && one.machine == other.machine && search_of(one) == search_of(other)
}

/// What a search says to one test.
struct Verdicts<'a> {
    proof: &'a Proof,
    report: &'a Report,
    built: &'a Arc<Built>,
}

impl Verdicts<'_> {
    /// The worst of the marks for each thing that the test asks.
    fn mark(&self) -> Mark {
        let mut findings: Vec<&Finding> = self.report.findings.iter().collect();
        // What the test asked for is the better thing to be shown, where several fail.
        findings
            .sort_by_key(|it| (it.property == Property::Reachable, it.property != Property::MutualExclusion));
        let mut marks: Vec<Mark> =
            findings.into_iter().filter_map(|finding| self.property(finding)).collect();
        marks.extend(self.proof.outputs.as_deref().map(|wanted| self.outputs(wanted)));
        let worst = marks.iter().map(|mark| mark.outcome).max().unwrap_or(Outcome::Skipped);
        marks.retain(|mark| mark.outcome == worst && !mark.explanation.is_empty());
        match worst {
            Outcome::Pass => {
                Mark::new(worst, marks.iter().map(|it| &*it.explanation).collect::<Vec<_>>().join(" "))
            }
            _ => marks
                .into_iter()
                .min_by_key(|mark| mark.evidence.is_none())
                .unwrap_or_else(|| Mark::new(worst, "Nothing was checked.")),
        }
    }

    fn property(&self, finding: &Finding) -> Option<Mark> {
        let Finding { property, status, message, .. } = finding;
        let is_asked = self.proof.properties.contains(property);
        // A failed assertion or a runtime error cuts runs short, and so could hide any other failure.
        let cuts_short = matches!(property, Property::Assertions | Property::RuntimeError);
        let told = |outcome| Mark::new(outcome, format!("{}: {message}.", property.name()));
        Some(match status {
            _ if !is_asked && !cuts_short => return None,
            Status::Fail => {
                let evidence = |trace: &Trace| Evidence {
                    property: *property,
                    trace: trace.clone(),
                    built: self.built.clone(),
                };
                Mark { evidence: finding.example.as_deref().map(evidence), ..told(Outcome::Fail) }
            }
            Status::Unknown => {
                self.report.cutoff.as_ref().map_or_else(|| told(Outcome::Unknown), |it| self.unfinished(it))
            }
            _ if !is_asked => return None,
            Status::Skipped => told(Outcome::Skipped),
            Status::Pass => self.objection(finding).unwrap_or_else(|| told(Outcome::Pass)),
        })
    }

    /// Why a pass is worth nothing, if it is.
    fn objection(&self, finding: &Finding) -> Option<Mark> {
        let (conduct, name) = (&self.report.conduct, finding.property.name());
        let fail = |why: String| Mark::new(Outcome::Fail, format!("{name}: {why}."));
        match finding.property {
            Property::MutualExclusion | Property::BoundedWaiting if !conduct.anyone_enters => {
                Some(fail("this holds only because nobody can ever enter the critical section".to_owned()))
            }
            Property::MutualExclusion | Property::BoundedWaiting if !conduct.shut_out.is_empty() => {
                Some(fail(format!("{} can never enter the critical section", listed(&conduct.shut_out))))
            }
            Property::BoundedWaiting => match finding.bound.zip(self.proof.max_bound) {
                Some((bound, most)) if bound > most => Some(fail(format!(
                    "others can enter {} while a process waits, and the most allowed is {most}",
                    counted(bound, "time", "times")
                ))),
                _ => self.spins().find(|&(_, is_a_request)| !is_a_request).map(|(span, _)| {
                    let place = self.built.sources.place(span);
                    let why = "waits in a way that is not seen as a request, so the bound cannot be measured";
                    Mark::new(
                        Outcome::Unknown,
                        format!("{name}: {place} {why}. A `while` loop would be seen."),
                    )
                }),
            },
            // On the way to a critical section, waiting for a process that rests is strict alternation.
            Property::Progress | Property::Starvation if conduct.anyone_enters => {
                let excuse =
                    self.report.warnings.iter().find(|warning| warning.code == "waiting-for-work")?;
                let span = excuse.span().filter(|&span| self.built.is_submitted(span))?;
                let place = self.built.sources.place(span);
                Some(fail(format!(
                    "a process can wait at {place} for ever, while those who could let it in rest"
                )))
            }
            _ => None,
        }
    }

    /// Each place where a process can spin within the submission, and whether that counts as a request.
    fn spins(&self) -> impl Iterator<Item = (Span, bool)> {
        self.report.conduct.spins.iter().filter_map(|spin| {
            let program = self.built.program.as_ref()?;
            let mut spans = spin.places.iter().map(|&pc| program.origin(pc).statement);
            let is_own = spans.clone().all(|span| self.built.is_submitted(span));
            spans.next().filter(|_| is_own).map(|span| (span, spin.is_a_request))
        })
    }

    fn unfinished(&self, cutoff: &Cutoff) -> Mark {
        let why = match cutoff {
            Cutoff::Growth(names) => {
                format!("{} can grow without bound", listed(names.iter().take(LISTED_OUTPUTS)))
            }
            _ => format!(
                "the search reached its limit of {}, or their cost",
                counted(self.proof.max_states, "state", "states")
            ),
        };
        let advice = "For the instructor: `rounds = 2` in this test lets a correct but unbounded solution pass, \
            and `max_states` raises the limit.";
        Mark::new(
            Outcome::Unknown,
            format!("No failure was found, but {why}, so nothing is proved. {advice}"),
        )
    }

    /// The newline that ends an output may be left out of the list.
    fn outputs(&self, wanted: &[String]) -> Mark {
        fn plain(text: &str) -> &str {
            text.strip_suffix('\n').unwrap_or(text)
        }
        let some = |outputs: Vec<&&str>| {
            let shown = |text: &&&str| format!("{:?}", text.chars().take(200).collect::<String>());
            let more = outputs.len().checked_sub(LISTED_OUTPUTS).filter(|&more| more > 0);
            listed(
                outputs.iter().take(LISTED_OUTPUTS).map(shown).chain(more.map(|more| format!("{more} more"))),
            )
        };
        let outcomes = &self.report.outcomes;
        let wanted: BTreeSet<&str> = wanted.iter().map(|text| plain(text)).collect();
        let found: BTreeSet<&str> =
            outcomes.listed.iter().filter_map(|it| it.output.as_deref()).map(plain).collect();
        let (extra, missing): (Vec<_>, Vec<_>) =
            (found.difference(&wanted).collect(), wanted.difference(&found).collect());
        let is_whole = outcomes.complete && outcomes.listed.iter().all(|it| it.output.is_some());
        let (outcome, what) = match &self.report.cutoff {
            _ if !extra.is_empty() => {
                (Outcome::Fail, format!("a run can print {}, which it must not", some(extra)))
            }
            Some(cutoff) => return self.unfinished(cutoff),
            None if !is_whole => (Outcome::Unknown, "there are too many to try them all".to_owned()),
            None if !missing.is_empty() => (Outcome::Fail, format!("no run prints {}", some(missing))),
            None => (Outcome::Pass, "exactly the right ones can be printed".to_owned()),
        };
        Mark::new(outcome, format!("outputs: {what}."))
    }
}
