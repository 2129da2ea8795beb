import { analyze, decodeSource, type Analysis } from '@treewide/analyzer';
import type { Repository } from '@treewide/git';
import { LRUCache } from 'lru-cache';
import { analysisFromText } from './analysis-text.ts';
import type { AnalysisPool } from './pool.ts';
import type { BlobAt } from './thread.ts';
import type { AnalysisCache, Rules } from './types.ts';

/** Counted in findings and files. Linux has about 110,000 at one commit, so a few trees' worth stay at hand. */
const REMEMBERED = 600_000;

export interface Watch {
  signal?: AbortSignal;
  onFiles?(done: number, total: number): void;
}

/** The analyses of a repository's blobs under one set of rules: from memory, else the cache, else the pool. */
export class Analyses {
  readonly #remembered = new LRUCache<string, Analysis>({
    maxSize: REMEMBERED,
    sizeCalculation: ({ findings }) => Math.min(findings.length + 1, REMEMBERED),
  });
  readonly #underWay = new Map<string, Promise<Map<string, Analysis>>>();
  readonly #outsideGit = new Map<string, Uint8Array>();

  constructor(
    readonly repository: Repository,
    readonly pool: AnalysisPool,
    readonly rules: Rules,
    private readonly cache?: AnalysisCache,
  ) {}

  /** Takes content that git doesn't hold, and gives the blob id that stands for it here. */
  add(bytes: Uint8Array): string {
    const blob = `outside-${this.#outsideGit.size}`;
    this.#outsideGit.set(blob, bytes);
    return blob;
  }

  async text({ blob, path }: BlobAt): Promise<string> {
    return decodeSource(this.#outsideGit.get(blob) ?? (await this.repository.requireBlob(blob, path)));
  }

  /** The analysis of each of these blobs, by id. */
  async of(files: BlobAt[], { signal, onFiles }: Watch = {}): Promise<Map<string, Analysis>> {
    const found = new Map<string, Analysis>();
    let done = 0;
    await this.inParts(files, signal, (part, analyses) => {
      part.forEach(({ blob }, index) => found.set(blob, analyses[index]!));
      onFiles?.((done += part.length), files.length);
    });
    return found;
  }

  /** Hands over the analyses a part at a time and in any order, so that they are used while the threads go on. */
  async inParts(
    files: BlobAt[],
    signal: AbortSignal | undefined,
    use: (part: BlobAt[], analyses: Analysis[]) => void,
  ): Promise<void> {
    await this.pool.feed(this.pool.split(files), async (part) => {
      signal?.throwIfAborted();
      const known = part.map(({ blob }) => this.#atHand(blob));
      if (known.every(Boolean)) return use(part, known as Analysis[]);
      const wanted = new Map<string, BlobAt>();
      part.forEach((file, index) => known[index] || this.#underWay.has(file.blob) || wanted.set(file.blob, file));
      if (wanted.size > 0) {
        const work = this.#obtain([...wanted.values()]).finally(() => {
          for (const blob of wanted.keys()) this.#underWay.delete(blob);
        });
        for (const blob of wanted.keys()) this.#underWay.set(blob, work);
      }
      const works = part.map(({ blob }, index) => (known[index] ? undefined : this.#underWay.get(blob)));
      const results = new Map(await Promise.all([...new Set(works)].map(async (work) => [work, await work] as const)));
      use(
        part,
        part.map(({ blob }, index) => known[index] ?? results.get(works[index])!.get(blob)!),
      );
    });
  }

  #atHand(blob: string): Analysis | undefined {
    const bytes = this.#outsideGit.get(blob);
    return bytes ? analyze(bytes, this.rules.settings) : this.#remembered.get(blob);
  }

  async #obtain(files: BlobAt[]): Promise<Map<string, Analysis>> {
    const { repository, pool, rules, cache } = this;
    const texts = (await cache?.load(files.map(({ blob }) => blob))) ?? new Map<string, string>();
    const blobs = files.filter(({ blob }) => !texts.has(blob));
    if (blobs.length > 0) {
      const results = await pool.runUnparsed('analysis', {
        settings: rules.settings,
        gitDir: repository.gitDir,
        blobs,
      });
      const fresh = new Map(blobs.map(({ blob }, index) => [blob, results[index]!]));
      await cache?.save(fresh);
      for (const [blob, text] of fresh) texts.set(blob, text);
    }
    const found = new Map<string, Analysis>();
    for (const [blob, text] of texts) {
      const analysis = analysisFromText(text);
      found.set(blob, analysis);
      this.#remembered.set(blob, analysis);
    }
    return found;
  }
}
