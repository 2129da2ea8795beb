import { execFileSync, type ChildProcess } from 'node:child_process';
import { closeSync, constants, mkdtempSync, openSync, readSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { CAT_FILE } from './objects.ts';
import { readFailure, spawnGitInto } from './process.ts';

const FIRST_BYTES = 1 << 20;
const NEWLINE = 10;

/** A pipe with blocking ends. Node's own pipes can only be read through the event loop, into a new buffer each time. */
function openPipe(): { reading: number; writing: number } {
  const folder = mkdtempSync(join(tmpdir(), 'treewide-pipe-'));
  try {
    const path = join(folder, 'pipe');
    execFileSync('mkfifo', [path]);
    // Opening either end waits for the other, unless one is opened without blocking first.
    const placeholder = openSync(path, constants.O_RDONLY | constants.O_NONBLOCK);
    const ends = { writing: openSync(path, 'w'), reading: openSync(path, 'r') };
    closeSync(placeholder);
    return ends;
  } finally {
    rmSync(folder, { recursive: true });
  }
}

/**
 * Reads blobs in bulk through one reused buffer, so that a kernel's gigabyte is neither copied nor collected.
 * It blocks while git works, and so is for worker threads. Elsewhere, use `ObjectReader`.
 */
export class BlobStream {
  readonly #child: ChildProcess;
  readonly #pipe: number;
  readonly #failure: Promise<Error>;
  #buffer = Buffer.allocUnsafeSlow(FIRST_BYTES);
  #start = 0;
  #end = 0;

  /** @param limit Longer blobs are cut off here, so that none can exhaust memory. */
  constructor(
    gitDir: string,
    private readonly limit: number,
  ) {
    const { reading, writing } = openPipe();
    this.#pipe = reading;
    this.#child = spawnGitInto(gitDir, CAT_FILE, writing);
    closeSync(writing);
    let errors = '';
    this.#child.stderr?.on('data', (chunk: Buffer) => (errors = (errors + chunk.toString()).slice(-2000)));
    this.#failure = new Promise((resolve) => {
      this.#child.on('error', (error) => resolve(readFailure(error.message)));
      this.#child.on('close', () => resolve(readFailure(errors)));
    });
  }

  /**
   * Hands each blob to `use`, or null for one that is missing. The bytes are valid only during that call.
   * Calls must not overlap, and after a failure the stream must be closed.
   * @param ids At most a few hundred: all are sent before any answer is read.
   */
  async map<Result>(ids: string[], use: (bytes: Buffer | null, index: number) => Result): Promise<Result[]> {
    await new Promise((resolve) => this.#child.stdin?.write(`${ids.join('\n')}\n`, resolve));
    const results: Result[] = [];
    while (results.length < ids.length) {
      const bytes = this.#next();
      if (bytes === undefined) throw await this.#failure;
      results.push(use(bytes, results.length));
    }
    return results;
  }

  close(): void {
    this.#child.stdin?.end();
    closeSync(this.#pipe);
  }

  /** Undefined if git has ended. */
  #next(): Buffer | null | undefined {
    let length: number;
    while ((length = this.#buffer.subarray(this.#start, this.#end).indexOf(NEWLINE)) < 0) {
      if (!this.#fill(this.#end - this.#start + 1)) return undefined;
    }
    const size = Number(this.#buffer.toString('latin1', this.#start, this.#start + length));
    this.#start += length + 1;
    if (Number.isNaN(size)) return null;
    const kept = Math.min(size, this.limit);
    if (!this.#fill(kept + 1)) return undefined;
    const bytes = this.#buffer.subarray(this.#start, this.#start + kept);
    this.#start += kept + 1;
    return kept === size ? bytes : this.#skip(size - kept, bytes);
  }

  /** Passes over the rest of a blob that is too long, leaving its start as it is. */
  #skip(count: number, bytes: Buffer): Buffer | undefined {
    const buffered = Math.min(count, this.#end - this.#start);
    this.#start += buffered;
    const waste = Buffer.allocUnsafe(FIRST_BYTES);
    for (let left = count - buffered; left > 0;) {
      const read = readSync(this.#pipe, waste, 0, Math.min(left, waste.length), null);
      if (read === 0) return undefined;
      left -= read;
    }
    return bytes;
  }

  /** Reads until this many unused bytes are at hand. False if git has ended. */
  #fill(count: number): boolean {
    if (this.#end - this.#start >= count) return true;
    // Going back to the front keeps small blobs in the processor's cache.
    if (this.#start > 0 && this.#start + count > FIRST_BYTES / 4) this.#moveInto(this.#buffer);
    if (this.#start + count > this.#buffer.length) this.#moveInto(Buffer.allocUnsafeSlow(Math.ceil(count * 1.5)));
    while (this.#end - this.#start < count) {
      const read = readSync(this.#pipe, this.#buffer, this.#end, this.#buffer.length - this.#end, null);
      if (read === 0) return false;
      this.#end += read;
    }
    return true;
  }

  #moveInto(buffer: Buffer<ArrayBuffer>): void {
    this.#end = this.#buffer.copy(buffer, 0, this.#start, this.#end);
    this.#start = 0;
    this.#buffer = buffer;
  }
}
