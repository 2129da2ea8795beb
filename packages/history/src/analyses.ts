import { analyze, decodeSource, type Analysis } from '@treewide/analyzer';
import type { Repository } from '@treewide/git';
import { LRUCache } from 'lru-cache';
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
  async of(files: BlobAt[], watch: Watch = {}): Promise<Map<string, Analysis>> {
    const found = new Map<string, Analysis>();
    const wanted = new Map<string, BlobAt>();
    const awaited = new Map<string, Promise<Map<string, Analysis>>>();
    for (const file of files) {
      const { blob } = file;
      const bytes = this.#outsideGit.get(blob);
      const known = bytes ? analyze(bytes, this.rules.settings) : this.#remembered.get(blob);
      if (known) found.set(blob, known);
      else if (this.#underWay.has(blob)) awaited.set(blob, this.#underWay.get(blob)!);
      else wanted.set(blob, file);
    }
    if (wanted.size > 0) {
      const work = this.#obtain([...wanted.values()], watch);
      for (const blob of wanted.keys()) this.#underWay.set(blob, work);
      try {
        for (const [blob, analysis] of await work) {
          found.set(blob, analysis);
        }
      } finally {
        for (const blob of wanted.keys()) this.#underWay.delete(blob);
      }
    }
    for (const [blob, work] of awaited) found.set(blob, (await work).get(blob)!);
    return found;
  }

  async #obtain(files: BlobAt[], { signal, onFiles }: Watch): Promise<Map<string, Analysis>> {
    const { repository, pool, rules, cache } = this;
    const found = new Map<string, Analysis>();
    const remember = (analyses: Map<string, Analysis>): void => {
      for (const [blob, analysis] of analyses) {
        found.set(blob, analysis);
        this.#remembered.set(blob, analysis);
      }
    };
    if (cache) remember(await cache.load(files.map(({ blob }) => blob)));
    await pool.feed(pool.split(files.filter(({ blob }) => !found.has(blob))), async (blobs) => {
      signal?.throwIfAborted();
      const results = await pool.run('analysis', { settings: rules.settings, gitDir: repository.gitDir, blobs });
      const fresh = new Map(blobs.map(({ blob }, index) => [blob, results[index]!]));
      remember(fresh);
      onFiles?.(found.size, files.length);
      await cache?.save(fresh);
    });
    return found;
  }
}
