import type { Conversation } from '../streams/conversation.js';
import { delimiterRules } from './delimiter-rules.js';
import { Evidence } from './evidence.js';
import { fixedRules } from './fixed-rules.js';
import { lengthRules } from './length-rules.js';
import type { Rule } from './rule.js';
import { sampleTurns, streamsOf } from './streams.js';

const SAMPLED_TURNS = 6;
/** Every rule is tried on this many frames, and only the best on all. */
const FIRST_FRAMES = 400;
const FINALISTS = 12;
/** The cost of saying that the two directions differ, and the share of the evidence that is then left. */
const APART = 2;
const APART_SHARE = 0.75;

export const TAKEN_WHOLE = 'none, each turn is taken whole';

/** A framing that fits. Without `replies`, each turn of the server is taken whole. */
export interface Fit {
  readonly words: string;
  readonly requests: Rule;
  readonly replies: Rule | undefined;
  /** The evidence for it, less its cost. */
  readonly bits: number;
}

interface Judged {
  readonly rule: Rule;
  readonly asked: number;
  readonly answered: number;
}

/** The framings that fit the conversations better than none, the best first. */
export function rankFramings(conversations: readonly Conversation[]): Fit[] {
  const sides = [streamsOf(conversations, 'client'), streamsOf(conversations, 'server')] as const;
  const [requests, replies] = [new Evidence(sides[0]), new Evidence(sides[1])];
  const rules = new Map<string, Rule>();
  for (const turns of sides.map((streams) => sampleTurns(streams, SAMPLED_TURNS))) {
    for (const rule of turns.length > 0
      ? [...lengthRules(turns), ...delimiterRules(turns), ...fixedRules(turns)]
      : []) {
      // What is text on one side may not be on the other.
      if (!rules.has(rule.words) || !rule.lines) rules.set(rule.words, rule);
    }
  }
  const judge = (rule: Rule, frames: number): Judged => ({
    rule,
    asked: requests.for(rule, frames),
    answered: replies.for(rule, frames),
  });
  const best = (all: readonly Judged[], bitsOf: (one: Judged) => number): Judged[] =>
    all
      .filter((one) => bitsOf(one) > one.rule.cost)
      .sort((one, other) => bitsOf(other) - other.rule.cost - (bitsOf(one) - one.rule.cost))
      .slice(0, FINALISTS);
  const measures = [
    ({ asked, answered }: Judged) => asked + answered,
    ({ asked }: Judged) => asked,
    ({ answered }: Judged) => answered,
  ];
  const tried = [...rules.values()].map((rule) => judge(rule, FIRST_FRAMES));
  const finalists = [...new Set(measures.flatMap((bitsOf) => best(tried, bitsOf)))].map(({ rule }) =>
    judge(rule, Infinity),
  );
  const [both = [], ofRequests = [], [ofReplies] = []] = measures.map((bitsOf) => best(finalists, bitsOf));

  const fits = both.map(
    ({ rule, asked, answered }): Fit => ({
      words: rule.words,
      requests: rule,
      replies: rule,
      bits: asked + answered - rule.cost,
    }),
  );
  for (const { rule, asked } of sides[1].length > 0 ? ofRequests.slice(0, 3) : []) {
    if (rule === ofReplies?.rule) continue;
    fits.push({
      words: `requests: ${rule.words}; replies: ${ofReplies?.rule.words ?? TAKEN_WHOLE}`,
      requests: rule,
      replies: ofReplies?.rule,
      bits: (asked - rule.cost + (ofReplies ? ofReplies.answered - ofReplies.rule.cost : 0)) * APART_SHARE - APART,
    });
  }
  return fits.filter(({ bits }) => bits > 0).sort((one, other) => other.bits - one.bits);
}
