// Putting suggestions together from the file's own code.
import type { Source } from './source/source.ts';
import type { Span } from './source/tokens.ts';

/** Code, and what a reader must know to use it. */
export interface Advice {
  code: string;
  notes: string[];
}

/** Notes go in a comment, so that the suggestion can be pasted whole. */
export function withNote(code: string, ...notes: string[]): string {
  const text = notes.filter(Boolean).join('; ');
  return text ? `${code} /* ${text} */` : code;
}

/** A span's text with some of its parts, given in order, replaced. */
export function rewrite(source: Source, whole: Span, changes: readonly (readonly [Span, string])[]): string {
  let text = '';
  let at = whole.start;
  const keep = (end: number): void => {
    const kept = source.text({ start: at, end });
    const spaceBefore = source.code[at]! <= ' ' && !kept.startsWith(')') && !kept.startsWith(',');
    const spaceAfter = source.code[end - 1]! <= ' ' && kept !== '' && !kept.endsWith('(');
    if (end > at) text += `${spaceBefore ? ' ' : ''}${kept}${spaceAfter ? ' ' : ''}`;
  };
  for (const [part, replacement] of changes) {
    keep(part.start);
    text += replacement;
    at = part.end;
  }
  keep(whole.end);
  return text;
}
