import type { Source } from '../source/source.ts';
import type { Confidence } from '../types.ts';
import { describe, followerOf, type ArrayMember } from './array-member.ts';
import { commentOn } from './comments.ts';
import { findCounter } from './counters.ts';
import { usesOf } from './uses.ts';

export interface Judgement {
  isTail: boolean;
  confidence: Confidence;
  reason: string;
}

export function judgeOneElement(source: Source, member: ArrayMember): Judgement {
  const fixed = (reason: string): Judgement => ({ isTail: false, confidence: 'high', reason });
  const follower = followerOf(source, member);
  if (follower) return fixed(`It is not last: ${describe(follower)} follows.`);
  if (/pad|res(er)?v|rsv/i.test(member.name)) return fixed('Its name says that it is padding.');
  if (/0x/.test(source.text(member.dimensions[0]!))) return fixed('It is one bit of a layout.');
  if (member.owner.members.some((each) => each.macro?.includes('FLEX'))) return fixed('It has a flexible twin.');
  if (usesOf(source, member).some((use) => use.call?.text === 'ARRAY_SIZE')) return fixed('ARRAY_SIZE is used on it.');
  const hasEvidence = /variable/i.test(commentOn(source, member)) || findCounter(source, member) !== null;
  return { isTail: true, confidence: hasEvidence ? 'high' : 'low', reason: 'It is the last member.' };
}
