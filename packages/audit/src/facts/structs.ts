import { holdersOf, isEmpty, lengthOf } from '@treewide/analyzer/members/array-member';
import { findCounter } from '@treewide/analyzer/members/counters';
import type { Source } from '@treewide/analyzer/source/source';
import { tokenBefore } from '@treewide/analyzer/source/tokens';
import { isByteType, isQualifier, isScalarType } from '@treewide/analyzer/syntax/dialect';
import {
  areAlternatives,
  fieldsOf,
  isTransparent,
  structAt,
  structsIn,
  type Member,
  type Struct,
} from '@treewide/analyzer/syntax/structs';
import type { Reader } from './reader.ts';
import type { Facts, MemberFact } from './types.ts';

const STRUCT_HEAD =
  /\b(?:struct|union)\b(?:\s*\w+\b(?:\s*\([^;{}()]*(?:\([^;{}()]*(?:\([^;{}()]*\))?\))?\))?){0,4}\s*\{/g;
const PLAIN_TYPEDEF = /\btypedef\s+(?:const\s+)?((?:struct|union)\s+\w+|\w+)\b([\w\s*,]{1,300});/g;
/** Such a member holds no struct, so it doesn't matter if it can't be read. */
const FUNCTION_POINTER = /\* ?\w+\) ?\(/;
const NAMES_AFTER_BODY = /\}([\w\s*,()]{1,300});/y;

function nameOf(struct: Struct): string {
  return struct.type || `#${struct.start}`;
}

/** Whether a member is followed by another in its own struct. After an empty array, more of them don't count. */
function isFollowed(source: Source, member: Member, isEmptyArray: boolean): boolean {
  const { keyword, members } = member.owner;
  if (keyword === 'union') return false;
  for (let index = member.index + 1; index < members.length; index++) {
    const next = members[index]!;
    const isNothing = isEmpty(source, next) && (isEmptyArray || (next.macro !== null && next.dimensions.length === 0));
    if (!isNothing && !areAlternatives(member, next)) return true;
  }
  return false;
}

/** The member that counts an array's elements, unless a `- 1` on it may be right. */
function counterOf(source: Source, array: Member): string | undefined {
  // A union with a member that takes room keeps the struct as large as it was with [1].
  if (array.owner.keyword === 'union' && array.owner.members.some((member) => !isEmpty(source, member)))
    return undefined;
  const annotated = array.annotations.find(({ name }) => name.startsWith('__counted_by'));
  if (annotated) return annotated.argument;
  const counter = findCounter(source, array)?.member;
  const previous = array.owner.members[array.index - 1];
  const isLike = previous?.type === array.type && previous.pointers === array.pointers;
  // The first element may have a member of its own, and a length byte may count itself.
  const holdsFirst = isLike && previous.dimensions.length === 0 && !isScalarType(array.type);
  const mayCountItself = isLike && previous === counter && isByteType(array.type) && /len/i.test(counter.name);
  return holdsFirst || mayCountItself ? undefined : counter?.name;
}

function memberFact(reader: Reader, member: Member, struct: Struct): MemberFact {
  const { source } = reader;
  const { name, pointers, body } = member;
  const fact: MemberFact = reader.at(member.at, {
    name,
    type: body ? nameOf(body) : member.type,
    pointers,
    rank: member.dimensions.length,
  });
  const length = lengthOf(source, member);
  if (length !== null) fact.length = length;
  if (length === 'flexible') fact.counter = counterOf(source, member);
  const holders = holdersOf(member);
  const within = holders.slice(0, holders.findIndex(({ owner }) => owner === struct) + 1);
  if (!within.some((holder) => isFollowed(source, holder, length === 0 || length === 'flexible'))) fact.last = true;
  return fact;
}

function mayMatter(member: Member): boolean {
  if (isTransparent(member) || member.name === '') return false;
  if (member.dimensions.length > 0 || member.pointers > 1 || member.body) return true;
  return member.type !== '' && !isScalarType(member.type);
}

/** `ring_t, *ring_ptr_t` as names for a type. */
function aliasesIn(declarators: string, type: string): Facts['aliases'] {
  return declarators
    .replace(/\w+\s*\(.*\)/s, '')
    .split(',')
    .flatMap((declarator): Facts['aliases'] => {
      const name = declarator.match(/\w+/g)?.findLast((word) => !isQualifier(word));
      return name && name !== type ? [[name, type, declarator.split('*').length - 1]] : [];
    });
}

export function readStructs(reader: Reader): Pick<Facts, 'structs' | 'aliases'> {
  const { source } = reader;
  const { code } = source;
  const roots = new Set<Struct>();
  for (const { 0: head, index } of code.matchAll(STRUCT_HEAD)) {
    const root = structAt(source, index + head.length - 1);
    if (root) roots.add(root);
  }
  const structs: Facts['structs'] = [];
  const aliases: Facts['aliases'] = [];
  for (const root of roots) {
    for (const struct of structsIn(root)) {
      for (const span of struct.unread) {
        if (!FUNCTION_POINTER.test(source.text(span))) reader.cannotParse(span.start, "the member's declaration");
      }
      // An empty struct stands in for the real one where an option is off, and would only make it ambiguous.
      if (struct.members.length === 0 || (struct.holder && isTransparent(struct.holder) && !struct.type)) continue;
      const members = fieldsOf(struct)
        .filter(mayMatter)
        .map((member) => memberFact(reader, member, struct));
      structs.push(reader.at(struct.head, { type: nameOf(struct), members }));
    }
    if (tokenBefore(code, root.head).text !== 'typedef') continue;
    NAMES_AFTER_BODY.lastIndex = root.end;
    aliases.push(...aliasesIn(NAMES_AFTER_BODY.exec(code)?.[1] ?? '', nameOf(root)));
  }
  for (const [, type = '', declarators = ''] of code.matchAll(PLAIN_TYPEDEF)) {
    if (!isScalarType(type) && !/^(struct|union|enum)$/.test(type))
      aliases.push(...aliasesIn(declarators, type.replace(/\s+/, ' ')));
  }
  return { structs, aliases };
}
