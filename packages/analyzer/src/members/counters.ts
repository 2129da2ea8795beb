// Which member of a struct says how long its tail is.
import type { Source } from '../source/source.ts';
import { isIntegerType, wordsOf } from '../syntax/dialect.ts';
import { areAlternatives, fieldsOf, isTransparent, type Member } from '../syntax/structs.ts';
import type { Confidence } from '../types.ts';
import { holdersOf } from './array-member.ts';

export interface Counter {
  member: Member;
  confidence: Confidence;
  /** Ends the sentence that starts with the counter's name. */
  evidence: string;
}

const COUNT = /^(count|cnt|num|nr|n|nb|number|entries|nelems?|nents)$/;
const LENGTH = /^(len|length|size|sz|bytes)$/;

export function findCounter(source: Source, array: Member): Counter | null {
  const top = holdersOf(array).find((each) => !each.owner.holder || !isTransparent(each.owner.holder))!;
  const integers = fieldsOf(top.owner).filter(
    (each) =>
      each.pointers === 0 && each.dimensions.length === 0 && isIntegerType(each.type) && !areAlternatives(each, array),
  );
  const member = integers.findLast((each) => wordsOf(each.name).some((word) => COUNT.test(word) || LENGTH.test(word)));
  return member ? { member, confidence: 'medium', evidence: 'is named like a count' } : null;
}
