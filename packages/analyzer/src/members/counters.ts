// Which member of a struct says how long its trailing array is.
import type { Source } from '../source/source.ts';
import { tokenAfter, tokenBefore, tokensUntil } from '../source/tokens.ts';
import { isByteType, isIntegerType, wordsOf } from '../syntax/dialect.ts';
import { areAlternatives, fieldsOf, isTransparent, type Member, type Struct } from '../syntax/structs.ts';
import type { Confidence } from '../types.ts';
import { holdersOf } from './array-member.ts';
import { commentOn } from './comments.ts';
import { usesOf } from './uses.ts';

export interface Counter {
  member: Member;
  /** High if the file ties it to this array, medium for a bare `count` or `len`, low for a count of something. */
  confidence: Confidence;
  /** Ends a sentence that starts with the counter's name. */
  evidence: string;
  /** Whether it is named as a length in bytes while the elements are larger. */
  mayCountBytes: boolean;
}

/** A name such as `num_rx_queues`, taken apart. */
interface Quantity {
  unit: 'elements' | 'bytes';
  /** What is counted. */
  subject: string[];
}

interface Clue {
  weight: number;
  evidence: string;
}

/** Only so many members before the array are weighed, which keeps the time linear. */
const MAX_FIELDS = 150;
const NEAR_BYTES = 400;
const COUNT_WORD = /^(count|cnt|num|nums|nr|n|nb|no|number|entries|elements|elems|nents|capacity|total|slots)$/;
const LENGTH_WORD = /^(len|length|size|sz|bytes|octets)$/;
/** Words that say nothing of what is counted: Hungarian prefixes, and bounds of the count. */
const FILLER = /^([a-z]|uc|us|ul|dw|as|of|max|used|valid|actual|alloc|allocated|cur|tot|the|in)$/;
/** Counts and numbers of what is never an array's content. */
const NOT_CONTENT =
  /^(ref|refs|use|usage|users?|open|seq|sequence|serial|version|ver|rev|retry|retries|err|errors?|fail|drop|dropped|hdr|header|head|block|blk|sector|min|gen|hop|link|lock|busy|pending|active|free|poll|repeat|loop|tag|magic|id|idx|index|offset|off|mask|shift|type|flags?|time|timeout|state|bits?)$/;
const OPAQUE_AREA = /priv|ctx|context|^drv|driver/;

/** The struct in which the compiler looks for a member's counter: its own, or the one that an anonymous part is in. */
function namespaceOf(array: Member): Struct {
  return holdersOf(array).find(({ owner }) => !owner.holder || !isTransparent(owner.holder))!.owner;
}

export function findCounter(source: Source, array: Member): Counter | null {
  const namespace = namespaceOf(array);
  const fields = source.remember(findCounter, namespace, () => fieldsOf(namespace).slice(-MAX_FIELDS));
  const integers = fields.filter((each) => each.at < array.at && isInteger(each) && !areAlternatives(each, array));
  if (integers.length === 0) return null;
  const comment = commentOn(source, array);
  const neighbours = codeNearUses(source, array);
  let best: (Clue & { member: Member }) | null = null;
  for (const member of integers) {
    const clues = [
      nameClue(member, array, fields),
      commentClue(source, member, array, comment),
      neighbours.length > 0 ? useClue(member, array, neighbours) : null,
    ].filter((clue) => clue !== null);
    if (clues.length === 0) continue;
    const strongest = clues.reduce((one, other) => (other.weight > one.weight ? other : one));
    const weight = strongest.weight + (clues.length - 1) / 2;
    if (!best || weight >= best.weight) best = { member, weight, evidence: strongest.evidence };
  }
  if (!best || (best.weight < 6 && OPAQUE_AREA.test(array.name))) return null;
  const { member, weight, evidence } = best;
  const mayCountBytes = weight < 8 && !holdsBytes(array) && quantityOf(member.name)?.unit === 'bytes';
  return { member, evidence, mayCountBytes, confidence: weight >= 6 ? 'high' : weight >= 4 ? 'medium' : 'low' };
}

function isInteger({ name, type, pointers, dimensions }: Member): boolean {
  const isTypedef =
    /^\w*(count|size|len|num|u|int|index)\w*_t$/.test(type) && !/atomic|ref|seq|uid|cpu|mutex/.test(type);
  return name !== '' && pointers === 0 && dimensions.length === 0 && (isIntegerType(type) || isTypedef);
}

function holdsBytes(array: Member): boolean {
  return array.pointers === 0 && array.dimensions.length === 1 && isByteType(array.type);
}

function quantityOf(name: string): Quantity | null {
  const words = wordsOf(name).flatMap((word) => {
    return COUNT_WORD.test(word) || LENGTH_WORD.test(word) ? word : (splitJoined(word) ?? word);
  });
  const isCount = (word: string, index: number): boolean => COUNT_WORD.test(word) && (word !== 'no' || index === 0);
  const unit = words.some((word) => LENGTH_WORD.test(word)) ? 'bytes' : words.some(isCount) ? 'elements' : null;
  const subject = words.filter((word) => !COUNT_WORD.test(word) && !LENGTH_WORD.test(word) && !FILLER.test(word));
  return unit && { unit, subject };
}

/** `datalen` and `nclks` as two words. */
function splitJoined(word: string): string[] | null {
  const suffixed = /^([a-z]+?)(count|cnt|length|len|size|sz)$/.exec(word);
  return (
    (suffixed ?? /^(num|nr)([a-z]{2,})$/.exec(word) ?? /^(n)([a-z]{2,}s|elem|ent|entry)$/.exec(word))?.slice(1) ?? null
  );
}

/** Whether two words name one thing: `entry` and `entries`, `chan` and `channels`. */
function areAlike(one: string, other: string): boolean {
  const [short = '', long = ''] = [one, other]
    .map((word) => word.replace(/(ies|es|s|y|e)$/, ''))
    .sort((a, b) => a.length - b.length);
  return short === long || (short.length >= 3 && (long.startsWith(short) || long.endsWith(short)));
}

function shareWord(words: readonly string[], others: readonly string[]): boolean {
  return words.some((word) => others.some((other) => areAlike(word, other)));
}

function nameClue(member: Member, array: Member, fields: readonly Member[]): Clue | null {
  const quantity = quantityOf(member.name);
  const arrayWords = wordsOf(array.name);
  // Many structs start every member's name with one prefix, which ties no two of them together.
  const prefix =
    fields.length > 2 && fields.every(({ name }) => !name || wordsOf(name)[0] === arrayWords[0]) ? arrayWords[0] : '';
  const own = [...arrayWords.filter((word) => word !== prefix), ...wordsOf(array.type).slice(1).slice(-1)];
  if (!quantity) {
    const last = wordsOf(member.name).at(-1) ?? '';
    const isPlural = /[^s]s$/.test(last) && !NOT_CONTENT.test(last) && !/us$|^res$/.test(last);
    const isJoined = member.name.startsWith('n') && shareWord([member.name.slice(1)], own);
    return isJoined || (isPlural && shareWord([last], own))
      ? { weight: 5, evidence: `is named after ${array.name}` }
      : null;
  }
  const subject = quantity.subject.filter((word) => word !== prefix);
  const fitsUnit = holdsBytes(array) === (quantity.unit === 'bytes');
  const isNumbering = /(^|_)(\w+)_(num|nr|no|number)$/i.test(member.name) && !/s_/.test(member.name);
  if (subject.length === 0)
    return {
      weight: fitsUnit ? 5 : 4,
      evidence: `is a ${quantity.unit === 'bytes' ? 'length' : 'count'} in the same struct`,
    };
  const rival = fields.find(
    (each) =>
      each !== array &&
      each !== member &&
      each.pointers + each.dimensions.length > 0 &&
      subject.every((word) => shareWord([word], wordsOf(each.name))),
  );
  const isNamedAfter = subject.every((word) => shareWord([word], own));
  if (isNamedAfter && (fitsUnit || quantity.unit === 'elements' || !rival)) {
    return {
      weight: fitsUnit ? 7 : quantity.unit === 'elements' ? 6.5 : 5.5,
      evidence: `is named after ${array.name}`,
    };
  }
  if (rival || subject.some((word) => NOT_CONTENT.test(word) && !shareWord([word], own))) return null;
  if (shareWord(subject, own)) return { weight: fitsUnit ? 6 : 4, evidence: `is named after ${array.name}` };
  const isAdjacent = member.owner === array.owner && array.index - member.index === 1;
  if (!fitsUnit && !isAdjacent) return null;
  const weight = 2 + Number(fitsUnit) + Number(isAdjacent) / 2 - Number(isNumbering);
  return {
    weight,
    evidence: `is a ${quantity.unit === 'bytes' ? 'length' : 'count'} that no other member is named for`,
  };
}

function commentClue(source: Source, member: Member, array: Member, arrayComment: string): Clue | null {
  const mentions = (comment: string, name: string): boolean => comment.split(/\W+/).includes(name);
  if (quantityOf(member.name) && member.name.length > 4 && mentions(arrayComment, member.name)) {
    return { weight: 6, evidence: `is named in the comment on ${array.name}` };
  }
  const comment = commentOn(source, member);
  const counted = /(?:\b(?:number|num|no\.?|count|size|length|len) of|#(?: of)?|how many) ((?:\S+ ?){1,6})/i.exec(
    comment,
  )?.[1];
  if (!counted) return null;
  if (mentions(counted, array.name) || /\b(follow|below|trailing|array)/i.test(counted)) {
    return { weight: 6.5, evidence: `is described as the length of ${array.name}` };
  }
  return shareWord(wordsOf(counted).slice(0, 3), wordsOf(array.name).slice(-1))
    ? { weight: 4, evidence: `is described as a count of ${array.name}` }
    : null;
}

interface Neighbourhood {
  /** The count that a size helper is given with the array. */
  count: string | null;
  /** The variable that subscripts the array. */
  index: string | null;
  /** The code around the use, without spaces. */
  code: string;
}

function codeNearUses(source: Source, array: Member): Neighbourhood[] {
  return source.remember(codeNearUses, array.name, () =>
    usesOf(source, array).flatMap(({ at, index, call }) => {
      const after = tokenAfter(source.code, at + array.name.length);
      const isSized = after.text === ',' && tokenBefore(source.code, at).text === ',' && call !== null;
      const count = isSized
        ? tokensUntil(source.code, after.end, ({ text }) => text === ',')
        : call?.text === 'offsetof'
          ? index
          : null;
      if (!count && index?.[0]?.kind !== 'word') return [];
      const reach = count ? NEAR_BYTES * 4 : NEAR_BYTES;
      return {
        count: count?.map(({ text }) => text).join('') ?? null,
        index: count ? null : index![0]!.text,
        code: source.code.slice(Math.max(at - reach, 0), count ? at + reach : at).replace(/\s+/g, ''),
      };
    }),
  );
}

function useClue(member: Member, array: Member, neighbours: readonly Neighbourhood[]): Clue | null {
  const { name } = member;
  const endsInMember = (text: string): boolean => text.endsWith(`>${name}`) || text.endsWith(`.${name}`);
  for (const { count, code } of neighbours) {
    if (count === null) continue;
    const isStored = [`>${name}=${count};`, `.${name}=${count};`].some((store) => code.includes(store));
    if (isStored || endsInMember(count.replace(/\)+$/, '')))
      return { weight: 9, evidence: `holds the count that sizes ${array.name}` };
  }
  for (const { index, code } of neighbours) {
    const bound = index === null ? -1 : code.lastIndexOf(`;${index}<`);
    if (bound >= 0 && endsInMember(code.slice(bound + 1, code.indexOf(';', bound + 1)).replace(/\)+$/, ''))) {
      return { weight: 7, evidence: `bounds a loop over ${array.name}` };
    }
  }
  return null;
}
