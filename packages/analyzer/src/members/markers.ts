// `[0]` members that only give a place in a struct a name.
import type { Source } from '../source/source.ts';
import { wordsOf } from '../syntax/dialect.ts';
import { successorOf, type ArrayMember } from './array-member.ts';

export type Marker = 'cache-line' | 'range';

/** Null for a `[0]` member that stands for data. */
export function markerKind(source: Source, member: ArrayMember): Marker | null {
  if (member.length !== 0) return null;
  const isAligned = member.annotations.some(({ name, argument }) => /cache/i.test(name + argument));
  const successor = successorOf(source, member);
  if (/cache_?line/i.test(member.name) || (isAligned && successor)) return 'cache-line';
  return successor || wordsOf(member.name).includes('end') ? 'range' : null;
}
