// How the declaring file uses a member, and the struct that it ends.
import type { Source } from '../source/source.ts';
import { tokenAfter, tokenBefore, tokensUntil, type Token } from '../source/tokens.ts';
import { isStatementKeyword } from '../syntax/dialect.ts';
import { enclosingCall } from '../syntax/statements.ts';
import { structAt, type Member, type Struct } from '../syntax/structs.ts';

export interface Use {
  at: number;
  /** The subscript's tokens, if the member has one here. */
  index: Token[] | null;
  /** The innermost call that it is an argument of. */
  call: Token | null;
}

/** Evidence does not grow with more, and the limit keeps the time linear. */
const MAX_USES = 64;
const TAKES_MEMBER_NAME = /offsetof|struct_size|flex_array_size|alloc_flex$|^DEFINE_\w*FLEX$/;

/** The places where a member of this name is reached through a pointer or a struct, or named to a macro. */
export function usesOf(source: Source, { name }: Member): Use[] {
  const { code } = source;
  return source.remember(usesOf, name, () => {
    const uses: Use[] = [];
    for (const at of source.mentions(name)) {
      const before = tokenBefore(code, at).text;
      if (before !== '.' && before !== '->' && before !== ',') continue;
      const call = enclosingCall(code, at, (word) => word === 'sizeof' || !isStatementKeyword(word));
      if (before === ',' && !TAKES_MEMBER_NAME.test(call?.text ?? '')) continue;
      const after = tokenAfter(code, at + name.length);
      const index = after.text === '[' ? tokensUntil(code, after.end, () => false) : null;
      if (uses.push({ at, index, call }) === MAX_USES) break;
    }
    return uses;
  });
}

/** The offsets just past each mention of a struct's type, apart from its definition. */
export function mentionsOfType(source: Source, struct: Struct): number[] {
  const name = struct.type.replace(/^(struct|union) /, '');
  return source.remember(mentionsOfType, name, () =>
    source
      .mentions(name)
      .slice(0, MAX_USES)
      .map((at) => at + name.length)
      .filter((end) => tokenAfter(source.code, end).text !== '{'),
  );
}

/** The member that holds this struct by value in another struct of the file, for each place that does. */
export function embeddersOf(source: Source, struct: Struct): Member[] {
  return mentionsOfType(source, struct).flatMap((end) => {
    if (tokenAfter(source.code, end).kind !== 'word') return [];
    const find = (each: Struct | null): Member | undefined => {
      const member = each?.members.find((candidate) => candidate.start < end && end < candidate.end);
      return member?.body ? find(member.body) : member;
    };
    const member = find(structAt(source, end));
    return member?.pointers === 0 ? member : [];
  });
}
