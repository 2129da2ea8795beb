import { BatchProcess, type AnswerParser } from './batch-process.ts';

/** Each answer is a line with the size, or one that says "missing", then the content and a newline. */
const CAT_FILE = ['cat-file', '--batch=%(objectsize)'];
const NEWLINE = 10;

/** An object's content, cut off after `limit` bytes, or null if the repository lacks it. */
function objectParser(limit: number): AnswerParser<Buffer | null> {
  return (answer) => {
    let header = '';
    let content: Buffer | null = null;
    let filled = 0;
    // Counts the newline that follows the content too.
    let left = 0;
    return (chunk) => {
      for (let at = 0; at < chunk.length;) {
        if (content) {
          const end = Math.min(chunk.length, at + left);
          if (filled < content.length) filled += chunk.copy(content, filled, at, end);
          left -= end - at;
          at = end;
          if (left > 0) return;
          answer(content);
          content = null;
          continue;
        }
        const end = chunk.indexOf(NEWLINE, at);
        header += chunk.toString('latin1', at, end < 0 ? chunk.length : end);
        if (end < 0) return;
        at = end + 1;
        const size = Number(header);
        header = '';
        if (Number.isNaN(size)) {
          answer(null);
        } else if (size <= limit && at + size < chunk.length) {
          answer(chunk.subarray(at, at + size));
          at += size + 1;
        } else {
          content = Buffer.allocUnsafe(Math.min(size, limit));
          filled = 0;
          left = size + 1;
        }
      }
    };
  };
}

/** Streams objects out of one `git cat-file` process. */
export class ObjectReader {
  readonly #process: BatchProcess<Buffer | null>;

  /** @param limit Longer objects are cut off here, so that none can exhaust memory. */
  constructor(gitDir: string, limit: number) {
    this.#process = new BatchProcess(gitDir, CAT_FILE, objectParser(limit));
  }

  read(id: string): Promise<Buffer | null> {
    return this.#process.request(`${id}\n`);
  }

  close(): void {
    this.#process.close();
  }
}
