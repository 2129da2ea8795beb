// `[0]` members that hold no data, and only name a place in a struct.
import type { Source } from '../source/source.ts';
import { isByteType, isIntegerType, wordsOf } from '../syntax/dialect.ts';
import type { Member } from '../syntax/structs.ts';
import { lengthOf, successorOf } from './array-member.ts';
import { commentOn } from './comments.ts';

/** An `offset` marks one place, such as a bit field's byte. An `alignment` is there for its type or attribute. */
export type Marker = 'start' | 'end' | 'offset' | 'cache-line' | 'alignment';

const START = /^(start|begin|beg|first|startzero)$/;
const END = /^(end|stop|last|finish|endzero)$/;
const PLACE = /^(offset|marker|mark|label|anchor|boundary)$/;
const DATA = /data|payload|buf|bytes|raw|body|content|name|list|entries|array|value|var/i;

/** Null for a member that stands for data. */
export function markerKind(source: Source, member: Member): Marker | null {
  if (lengthOf(source, member) !== 0) return null;
  const words = wordsOf(member.name);
  const isFollowed = successorOf(source, member) !== undefined;
  const alignment = member.annotations.find(({ name, argument }) => /align/.test(name + argument));
  if (/cache_?line/i.test(member.name)) return 'cache-line';
  const edge = edgeOf(words);
  if (!isFollowed) {
    if (alignment && /^(align|alignment|pad|padding|x)$/.test(words.join('')))
      return kindOfAlignment(alignment.name + alignment.argument);
    return edge === 'end' && closesRange(source, member, words) ? 'end' : null;
  }
  if (edge) return edge;
  const comment = commentOn(source, member);
  if (alignment || /cache ?line/i.test(comment))
    return kindOfAlignment(`${alignment?.name}${alignment?.argument} ${comment}`);
  if (words.some((word) => /^(align\w*|pad\w*|reserved|rsvd)$/.test(word))) return 'alignment';
  if (words.some((word) => PLACE.test(word)) || /\bmarker\b/i.test(comment)) return 'offset';
  const couldBeData =
    member.pointers > 0 || !(isByteType(member.type) || isIntegerType(member.type)) || DATA.test(member.name);
  return !couldBeData && member.owner.members.some((each) => each !== member && isEdge(source, each)) ? 'offset' : null;
}

function kindOfAlignment(text: string): Marker {
  return /cache/i.test(text) ? 'cache-line' : 'alignment';
}

function edgeOf(words: readonly string[]): 'start' | 'end' | null {
  const outer = [words.at(-1) ?? '', words[0] ?? '', words.at(-1) === 'marker' ? (words.at(-2) ?? '') : ''];
  for (const word of outer) {
    if (START.test(word)) return 'start';
    if (END.test(word)) return 'end';
  }
  return null;
}

function isEdge(source: Source, member: Member): boolean {
  return edgeOf(wordsOf(member.name)) !== null && lengthOf(source, member) === 0;
}

/** A trailing `end[0]` may also be where a payload starts, so it is a marker only with more to show for it. */
function closesRange(source: Source, member: Member, words: readonly string[]): boolean {
  const isNamedAsEdge = END.test(words.at(-1)!) && words.length > 1;
  return (
    isNamedAsEdge || partnerOf(source, member, 'end') !== undefined || /\bmarker\b/i.test(commentOn(source, member))
  );
}

/** The other end of the range that a marker starts or ends. */
export function partnerOf(source: Source, marker: Member, edge: 'start' | 'end'): Member | undefined {
  const edges = source.remember(partnerOf, marker.owner, () => {
    const all = marker.owner.members.filter((each) => isEdge(source, each));
    return { all, positions: new Map(all.map((each, index) => [each, index])) };
  });
  const partner = edges.all[edges.positions.get(marker)! + (edge === 'start' ? 1 : -1)];
  return partner && edgeOf(wordsOf(partner.name)) !== edge ? partner : undefined;
}

/** A marker's name without the word that makes it one: `copy` for `copy_start`. */
export function rangeName({ name }: Member): string {
  const parts = name.split('_').filter((part) => part && ![START, END, PLACE].some((words) => words.test(part)));
  return parts.join('_');
}
