// How the declaring file uses a member.
import type { Source } from '../source/source.ts';
import { tokenAfter, tokenBefore, tokensUntil, type Token } from '../source/tokens.ts';
import { enclosingCall } from '../syntax/statements.ts';
import type { Member } from '../syntax/structs.ts';
import { structAt } from '../syntax/structs.ts';

export interface Use {
  at: number;
  /** The subscript's tokens, if the member has one here. */
  index: Token[] | null;
  /** The innermost call that it is an argument of. */
  call: Token | null;
}

const MAX_USES = 64;

/** The places where a member of this name is reached through a pointer or a struct, or named to a macro. */
export function usesOf(source: Source, { name }: Member): Use[] {
  const { code } = source;
  return source.remember(usesOf, name, () => {
    const uses: Use[] = [];
    for (const at of source.mentions(name)) {
      const before = tokenBefore(code, at).text;
      if (before !== '.' && before !== '->' && before !== ',') continue;
      const call = enclosingCall(code, at, (word) => !/^(if|while|for|switch|return)$/.test(word));
      if (
        before === ',' &&
        (!/offsetof|struct_size|_flex$|flex_array_size|_FLEX$/.test(call?.text ?? '') || structAt(source, at))
      )
        continue;
      const after = tokenAfter(code, at + name.length);
      const index = after.text === '[' ? tokensUntil(code, after.end, () => false) : null;
      if (uses.push({ at, index, call }) === MAX_USES) break;
    }
    return uses;
  });
}
