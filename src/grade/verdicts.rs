//! What a search of every schedule says to one test.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::assignment::Proof;
use super::link::Built;
use super::mark::{Evidence, Mark, Outcome};
use crate::check::{Cutoff, Finding, Property, Report, Status};
use crate::diagnostic::{counted, listed};
use crate::inspect::Trace;
use crate::source::Span;

const LISTED: usize = 3;

pub struct Verdicts<'a> {
    pub proof: &'a Proof,
    pub report: &'a Report,
    pub built: &'a Arc<Built>,
    /// The program was cut down to this many rounds, and the test is about the whole of it.
    pub rounds: Option<u32>,
}

pub fn growth(names: &[String]) -> String {
    format!("{} can grow without bound", listed(names.iter().take(LISTED)))
}

impl Verdicts<'_> {
    /// The worst of the marks for each thing that the test asks.
    pub fn mark(&self) -> Mark {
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
            Status::Pass => match self.objection(finding) {
                Some(objection) => objection,
                None if self.needs_endless_runs(*property) => {
                    Mark::new(Outcome::Unknown, format!("{}: so few rounds cannot show it.", property.name()))
                }
                None => told(Outcome::Pass),
            },
        })
    }

    /// Where every process ends, nobody waits for ever. That says something of endless runs only if a
    /// waiter gets in while the others still have rounds in which they could pass it.
    fn needs_endless_runs(&self, property: Property) -> bool {
        let Some(rounds) = self.rounds else { return false };
        let bound = self.report.findings.iter().find_map(|finding| finding.bound);
        match property {
            Property::Starvation | Property::BoundedWaiting => {
                bound.is_none_or(|bound| bound >= rounds.into())
                    || self.spins().any(|(_, is_a_request)| !is_a_request)
            }
            Property::WaitFree => true,
            _ => false,
        }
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
            Property::Output if finding.is_vacuous => {
                Some(fail("no run prints anything or finishes".to_owned()))
            }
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
    pub fn spins(&self) -> impl Iterator<Item = (Span, bool)> {
        self.report.conduct.spins.iter().filter_map(|spin| {
            let program = self.built.program.as_ref()?;
            let mut spans = spin.places.iter().map(|&pc| program.origin(pc).statement);
            let is_own = spans.clone().all(|span| self.built.is_submitted(span));
            spans.next().filter(|_| is_own).map(|span| (span, spin.is_a_request))
        })
    }

    fn unfinished(&self, cutoff: &Cutoff) -> Mark {
        let why = match cutoff {
            Cutoff::Growth(names) => growth(names),
            _ => format!(
                "the search reached its limit of {}, or their cost",
                counted(self.proof.max_states, "state", "states")
            ),
        };
        let is_endless = self.built.program.as_ref().is_some_and(|program| program.endless);
        let advice = match (cutoff, self.proof.fallback_rounds) {
            (Cutoff::Growth(_), Some(_)) if is_endless => "",
            (_, None) if is_endless => {
                " For the instructor: `fallback_rounds = 3` or `rounds = 2` in this test lets a correct but \
                unbounded solution pass, and `max_states` raises the limit."
            }
            _ => " For the instructor: `max_states` raises the limit.",
        };
        Mark::new(Outcome::Unknown, format!("No failure was found, but {why}, so nothing is proved.{advice}"))
    }

    /// The newline that ends an output may be left out of the list.
    fn outputs(&self, wanted: &[String]) -> Mark {
        fn plain(text: &str) -> &str {
            text.strip_suffix('\n').unwrap_or(text)
        }
        let some = |outputs: Vec<&&str>| {
            let shown = |text: &&&str| format!("{:?}", text.chars().take(200).collect::<String>());
            let more = outputs.len().checked_sub(LISTED).filter(|&more| more > 0);
            listed(outputs.iter().take(LISTED).map(shown).chain(more.map(|more| format!("{more} more"))))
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
