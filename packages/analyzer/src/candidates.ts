// The fast pass over bytes. It may pick too much, since it cannot tell code from comments, but never too little.
import { codeOf, isWordCode, tableOf } from './source/characters.ts';

/** Offsets in ascending order. */
export interface Candidates {
  /** Names of the vocabulary, which may be called. */
  words: { name: string; at: number }[];
  /** A `[` that may make a member `[]`, `[0]` or `[1]`. */
  brackets: number[];
  /** A `sizeof` that may be added to an earlier one. */
  sums: number[];
}

interface Needle {
  bytes: Buffer;
  /** Where in the needle the three bytes of its table entry are. */
  offset: number;
}

/**
 * The pass reads four bytes at a time and looks the first three up in a table. Any needle of six bytes covers
 * one such triple wherever it lies. These few stems are in all the built-in names, and keep the table sparse.
 */
const NEEDLE_BYTES = 6;
const STEMS = `sizeof malloc zalloc calloc ealloc memdup t_size y_size 3_size ze_mul ze_add ze_sub
  E_FLEX W_FLEX t_grou mset_a mset_s ffseto`.split(/\s+/);
const TABLE_BITS = 15;

const [OPEN_BRACKET, CLOSE_BRACKET, SEMICOLON, PLUS] = [codeOf('['), codeOf(']'), codeOf(';'), codeOf('+')];
const [SLASH, STAR, ZERO, ONE] = [codeOf('/'), codeOf('*'), codeOf('0'), codeOf('1')];
const SPACE = 32;
const BLANK_OR_PARENTHESIS = tableOf(/[\0- ()\\]/);
const IN_SMALL_NUMBER = tableOf(/[01xXuUlL]/);
const MAY_HIDE_SEMICOLON = tableOf(/["'#{]/);
const AFTER_MEMBER = tableOf(/[\w;,[)/\\#}]/);
const BEFORE_MEMBER = tableOf(/[\w*,(){};/\\\x80-\xff]/);
const MAX_NAME_BYTES = 256;

function slotOf(triple: number): number {
  return Math.imul(triple << 8, 0x9e3779b1) >>> (32 - TABLE_BITS);
}

export class CandidateFinder {
  /** For each slot, one more than its index in `buckets`, or 0. */
  private readonly table = new Uint16Array(1 << TABLE_BITS);
  private readonly buckets: Needle[][] = [];
  private readonly shortNames: string[] = [];
  /** Each name under itself, so that a finding holds this copy and not a slice of the file. */
  private readonly names: Map<string, string>;

  constructor(names: Iterable<string>) {
    this.names = new Map([...names].map((name) => [name, name]));
    const needles = new Set(STEMS);
    for (const name of this.names.keys()) {
      if (name.length < NEEDLE_BYTES) this.shortNames.push(name);
      else if (!STEMS.some((stem) => name.includes(stem))) needles.add(name.slice(-NEEDLE_BYTES));
    }
    for (const needle of needles) {
      const bytes = Buffer.from(needle, 'latin1');
      for (let offset = 0; offset + 3 <= NEEDLE_BYTES; offset++) {
        const slot = slotOf(bytes.readUIntLE(offset, 3));
        this.table[slot] ||= this.buckets.push([]);
        this.buckets[this.table[slot] - 1]!.push({ bytes, offset });
      }
    }
  }

  find(bytes: Buffer): Candidates {
    const found: Candidates = { words: [], brackets: [], sums: [] };
    const hits: number[] = [];
    this.sweep(bytes, hits, found.brackets);
    if (this.shortNames.length > 0) {
      for (const name of this.shortNames) {
        for (let at = bytes.indexOf(name); at >= 0; at = bytes.indexOf(name, at + 1)) hits.push(at);
      }
      hits.sort((one, other) => one - other);
    }
    let end = 0;
    let lastSizeof = -1;
    for (const hit of hits) {
      if (hit < end) continue;
      let at = hit;
      while (at > 0 && isWordCode(bytes[at - 1])) at--;
      for (end = hit + 1; isWordCode(bytes[end]);) end++;
      if (end - at === 'sizeof'.length && startsWith(bytes, at, SIZEOF)) {
        if (lastSizeof >= 0 && mayBeAdded(bytes, lastSizeof, at)) found.sums.push(at);
        lastSizeof = end;
      } else if (end - at <= MAX_NAME_BYTES && mayBeCalled(bytes, end)) {
        const name = this.names.get(bytes.toString('latin1', at, end));
        if (name) found.words.push({ name, at });
      }
    }
    return found;
  }

  private sweep(bytes: Buffer, hits: number[], brackets: number[]): void {
    const { table } = this;
    const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    const last = bytes.length - 4;
    let at = 0;
    for (; at <= last; at += 4) {
      const four = view.getInt32(at, true);
      const bucket = table[slotOf(four)]!;
      if (bucket !== 0) this.verify(bytes, at, bucket, hits);
      // A bracket becomes a zero byte, and the subtraction borrows from it.
      const flipped = four ^ 0x5b5b5b5b;
      if (((flipped - 0x01010101) & ~flipped & 0x80808080) !== 0) pickBrackets(bytes, at, brackets);
    }
    if (at + 3 === bytes.length) this.verify(bytes, at, table[slotOf(bytes.readUIntLE(at, 3))]!, hits);
    pickBrackets(bytes, at, brackets);
  }

  private verify(bytes: Buffer, at: number, bucket: number, hits: number[]): void {
    if (bucket === 0) return;
    for (const needle of this.buckets[bucket - 1]!) {
      if (at >= needle.offset && startsWith(bytes, at - needle.offset, needle.bytes)) hits.push(at);
    }
  }
}

const SIZEOF = Buffer.from('sizeof');

function startsWith(bytes: Buffer, at: number, word: Buffer): boolean {
  if (at + word.length > bytes.length) return false;
  for (let index = 0; index < word.length; index++) if (bytes[at + index] !== word[index]) return false;
  return true;
}

function mayBeCalled(bytes: Buffer, end: number): boolean {
  let at = end;
  while (at < bytes.length && bytes[at]! <= SPACE) at++;
  return at < bytes.length && '(/\\#'.includes(String.fromCharCode(bytes[at]!));
}

/** Two `sizeof`s are in one sum only if a `+` and no `;` is between them. A comment or a literal leaves that open. */
function mayBeAdded(bytes: Buffer, from: number, to: number): boolean {
  let hasPlus = false;
  for (let at = from; at < to; at++) {
    const byte = bytes[at]!;
    if (byte === SEMICOLON) return false;
    if (byte === PLUS) hasPlus = true;
    const isComment = byte === SLASH && (bytes[at + 1] === STAR || bytes[at + 1] === SLASH);
    if (isComment || MAY_HIDE_SEMICOLON[byte]) return true;
  }
  return hasPlus;
}

function pickBrackets(bytes: Buffer, from: number, brackets: number[]): void {
  for (let at = from; at < from + 4 && at < bytes.length; at++) {
    if (bytes[at] === OPEN_BRACKET && mayHoldZeroOrOne(bytes, at) && mayFollowMemberName(bytes, at)) brackets.push(at);
  }
}

function mayHoldZeroOrOne(bytes: Buffer, bracket: number): boolean {
  const { length } = bytes;
  let at = bracket + 1;
  while (at < length && BLANK_OR_PARENTHESIS[bytes[at]!]) at++;
  if (bytes[at] === ZERO || bytes[at] === ONE) while (at < length && IN_SMALL_NUMBER[bytes[at]!]) at++;
  while (at < length && BLANK_OR_PARENTHESIS[bytes[at]!]) at++;
  if (bytes[at] !== CLOSE_BRACKET) return bytes[at] === SLASH;
  do at++;
  while (at < length && bytes[at]! <= SPACE);
  return at >= length || AFTER_MEMBER[bytes[at]!] === 1;
}

/** A member's name follows its type, where a subscripted name follows an operator. */
function mayFollowMemberName(bytes: Buffer, bracket: number): boolean {
  let at = bracket - 1;
  let crossesLine = false;
  for (const part of ['blanks', 'name', 'blanks']) {
    for (; at >= 0 && (part === 'name' ? isWordCode(bytes[at]) : bytes[at]! <= SPACE); at--) {
      crossesLine ||= bytes[at] === 10;
    }
  }
  // The line before may end in a `//` comment, and so in anything.
  return at >= 0 && (crossesLine || BEFORE_MEMBER[bytes[at]!] === 1);
}
