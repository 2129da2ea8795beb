import { decodeSource } from '@treewide/analyzer';

/** Consecutive lines of a file, from `line` on. */
export interface Range {
  line: number;
  text: string;
}

const CONTEXT_LINES = 8;
/** A generated file's line may run to megabytes. */
const LONGEST_LINE = 500;

/** The text around these lines, which are in order. Ranges that touch are joined. */
export function rangesAround(bytes: Uint8Array, lines: number[]): Range[] {
  const text = decodeSource(bytes);
  const ranges: { line: number; texts: string[] }[] = [];
  let line = 1;
  let offset = 0;
  for (const site of lines) {
    for (; line <= site + CONTEXT_LINES && offset < text.length; line++) {
      const found = text.indexOf('\n', offset);
      const end = found < 0 ? text.length : found;
      if (line >= site - CONTEXT_LINES) {
        const shown = text.slice(offset, Math.min(end, offset + LONGEST_LINE));
        const last = ranges.at(-1);
        if (last && last.line + last.texts.length === line) last.texts.push(shown);
        else ranges.push({ line, texts: [shown] });
      }
      offset = end + 1;
    }
  }
  return ranges.map(({ line, texts }) => ({ line, text: texts.join('\n') }));
}
