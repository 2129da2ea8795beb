import { decodeSource } from '@treewide/analyzer';
import { Repository } from '@treewide/git';
import { filesAt, type Analyses, type Step } from '@treewide/history';
import { addExcerpts, listWantedExcerpts, type Excerpt, type WantedExcerpt } from '@treewide/store/write/index';
import type { RunContext } from './context.ts';

const CONTEXT_LINES = 8;
/** A generated file's line may run to megabytes. */
const LONGEST_LINE = 500;
const FILES_AT_ONCE = 32;
const FILES_PER_WRITE = 1024;

/** The text around these lines, which are in order. Ranges that touch are joined. */
function rangesAround(text: string, lines: number[]): { line: number; text: string }[] {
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

/** Takes the excerpts that a history lacks from the files at its tip. */
export class Excerpts {
  /** By path. After a rescan they spare listing the whole tree for a few files. */
  private blobs = new Map<string, string>();

  constructor(
    private readonly run: RunContext,
    private readonly analyses: Analyses,
  ) {}

  note({ files }: Step): void {
    for (const { path, after } of files) {
      if (after?.sites.length) this.blobs.set(path, after.blob);
      else this.blobs.delete(path);
    }
  }

  async store(historyId: number, commits: string[]): Promise<void> {
    const wanted = await listWantedExcerpts(this.run.sql, historyId);
    if (wanted.some(({ path }) => !this.blobs.has(path))) {
      this.blobs = new Map((await filesAt(this.analyses, commits.at(-1)!)).map(({ path, blob }) => [path, blob]));
    }
    // A git of its own, which gives back the memory that reading a whole tree takes.
    const reader = new Repository(this.analyses.repository.gitDir, this.analyses.repository.label);
    try {
      while (wanted.length > 0) {
        const excerpts = await this.read(reader, wanted.splice(0, FILES_PER_WRITE));
        await this.run.claim.write((sql) => addExcerpts(sql, historyId, commits.length - 1, excerpts));
      }
    } finally {
      reader.close();
    }
  }

  private async read(reader: Repository, files: WantedExcerpt[]): Promise<Excerpt[]> {
    const excerpts: Excerpt[] = [];
    while (files.length > 0) {
      this.run.signal.throwIfAborted();
      const reading = files.splice(0, FILES_AT_ONCE).map(async ({ pathId, path, lines }) => {
        const text = decodeSource(await reader.requireBlob(this.blobs.get(path)!, path));
        // As JSON at once: a slice would keep the whole file's text in memory.
        return { pathId, ranges: JSON.stringify(rangesAround(text, lines)) };
      });
      excerpts.push(...(await Promise.all(reading)));
    }
    return excerpts;
  }
}
