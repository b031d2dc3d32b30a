//! How often each answer to a question was seen, and how surprising an answer therefore is.

use foldhash::HashMap;

use crate::lint::costs::Question;
use crate::lint::lex::mix;

/// One answer to a question about a subject, such as: a `Child` of `item` is `title`.
#[derive(Clone, Copy, Debug)]
pub(in crate::lint) struct Observation {
    pub question: Question,
    pub subject: u64,
    pub answer: u64,
}

impl Question {
    pub(in crate::lint) fn of(
        self,
        subject: impl Into<u64>,
        answer: impl Into<u64>,
    ) -> Observation {
        Observation { question: self, subject: subject.into(), answer: answer.into() }
    }
}

impl Observation {
    pub fn is_of_edge(self) -> bool {
        matches!(self.question, Question::Edge | Question::OwnEdge)
    }

    fn subject_key(self) -> u64 {
        mix(mix(1, self.question as u64), self.subject)
    }

    fn key(self) -> u64 {
        mix(self.subject_key(), self.answer)
    }
}

#[derive(Clone, Copy, Default)]
struct Total {
    answers: u32,
    distinct: u32,
}

#[derive(Default)]
pub(in crate::lint) struct Counts {
    totals: HashMap<u64, Total>,
    counts: HashMap<u64, u32>,
}

impl Counts {
    pub fn add(&mut self, observation: Observation, times: u32) {
        let count = self.counts.entry(observation.key()).or_default();
        let total = self.totals.entry(observation.subject_key()).or_default();
        total.distinct += u32::from(*count == 0);
        total.answers += times;
        *count += times;
    }

    pub fn len(&self) -> usize {
        self.counts.len()
    }

    pub fn has(&self, observation: Observation) -> bool {
        self.counts.contains_key(&observation.key())
    }

    /// In bits. None if nothing is known of the subject.
    ///
    /// An answer that was seen costs the logarithm of how much rarer it is than the average one, so
    /// a usual token is free and a reading gains nothing by having fewer. A new answer also costs
    /// the question's price, as far as answers have been seen to repeat.
    pub fn surprise(&self, observation: Observation) -> Option<u32> {
        let Total { answers, distinct } = *self.totals.get(&observation.subject_key())?;
        let rarity = |count: u32| (answers / distinct / count).max(1).ilog2();
        let price = observation.question.get();
        Some(match self.counts.get(&observation.key()) {
            Some(&count) => rarity(count).saturating_sub(1).min(price / 2),
            None => rarity(1).min(price / 2) + price * (answers + 1 - distinct) / (answers + 1),
        })
    }
}
