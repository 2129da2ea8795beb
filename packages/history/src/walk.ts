import type { Commit } from '@treewide/git';
import type { Analyses, Watch } from './analyses.ts';
import { MergedBranch } from './events/branch.ts';
import { compare, type Comparison } from './events/matching.ts';
import { originsOf } from './events/origins.ts';
import { Stories } from './events/stories.ts';
import { turnsIn, type Turn } from './events/turns.ts';
import { blobsIn, changesRead, type Entry, type Version } from './events/versions.ts';
import { compareBytes } from './sites.ts';
import { addSites, addUsage, emptyTotals, sortedUsage } from './totals.ts';
import type { Checkpoint, FileState, SiteEvent, Step } from './types.ts';

/** Commits are read in batches, the next while one is handed out, so that git and the threads never wait. */
const BATCH_COMMITS = 64;
const BATCHES_AHEAD = 3;
/** Starting a process from a large one is slow, and slows it for a while after, so one git lists many batches. */
const BATCHES_PER_LISTING = 16;

export interface WalkOptions extends Watch {
  analyses: Analyses;
  /** The mainline, oldest first. */
  commits: string[];
  /** The state after a commit that is already known. The walk goes on from the next. */
  checkpoint?: Checkpoint | null;
}

/** All about a mainline commit that doesn't depend on the ones before it. */
interface Reading {
  commit: Commit;
  comparison: Comparison;
  turns: Turn[];
  origins: Commit[];
}

/** A mainline commit with the commits that it brings in, if any. */
interface Merge {
  commit: Commit;
  merged: Map<string, Commit>;
}

/** Takes the commits that a mainline commit brings in out of those not yet merged. */
function takeBranch(merge: Commit, unmerged: Map<string, Commit>): Map<string, Commit> {
  const branch = new Map<string, Commit>();
  unmerged.delete(merge.id);
  const reached = merge.parents.slice(1);
  for (const id of reached) {
    const commit = unmerged.get(id);
    if (!commit) continue;
    unmerged.delete(id);
    branch.set(id, commit);
    reached.push(...commit.parents);
  }
  return branch;
}

/** The mainline commits at positions `from` to `to` - 1, by id. */
async function listMerges({ analyses, commits }: WalkOptions, from: number, to: number): Promise<Map<string, Merge>> {
  const ids = commits.slice(from, to);
  const listed = await analyses.repository.commits(commits[from - 1] ?? null, ids.at(-1)!, commits.at(-1)!);
  const unmerged = new Map(listed.map((commit) => [commit.id, commit]));
  return new Map(
    ids.map((id) => {
      const commit = unmerged.get(id)!;
      return [id, { commit, merged: takeBranch(commit, unmerged) }];
    }),
  );
}

async function readBatch(
  options: WalkOptions,
  [from, to]: [number, number],
  listing: Promise<Map<string, Merge>>,
  shallow: Set<string>,
): Promise<Reading[]> {
  const { analyses, commits, signal, onFiles } = options;
  const ids = commits.slice(from, to);
  const [merges, changes] = await Promise.all([
    listing,
    Promise.all(ids.map((id, index) => changesRead(analyses, commits[from + index - 1] ?? null, id))),
  ]);
  await analyses.prepare(blobsIn(changes.flat()), { signal, onFiles: from === 0 ? onFiles : undefined });
  return Promise.all(
    ids.map(async (id, index) => {
      const { commit, merged } = merges.get(id)!;
      const direct = await compare(analyses, changes[index]!, { signal });
      signal?.throwIfAborted();
      const branch = merged.size > 0 ? new MergedBranch(analyses, commit, merged, shallow) : null;
      const comparison = branch ? await branch.improve(direct) : direct;
      const turns = turnsIn(comparison);
      return { commit, comparison, turns, origins: branch ? await originsOf(turns, branch) : [] };
    }),
  );
}

async function* readAhead(options: WalkOptions, first: number): AsyncGenerator<Reading> {
  const shallow = await options.analyses.repository.shallowCommits();
  const stop = new AbortController();
  const signal = AbortSignal.any([stop.signal, ...(options.signal ? [options.signal] : [])]);
  const batches: Promise<Reading[]>[] = [];
  let listing: { to: number; merges: Promise<Map<string, Merge>> } | undefined;
  try {
    for (let from = first; from < options.commits.length || batches.length > 0;) {
      // The first commit adds every file, so it is a batch of its own, and nothing competes with it.
      while (from < options.commits.length && batches.length < (from === 1 ? 1 : BATCHES_AHEAD)) {
        const to = from === 0 ? 1 : from + BATCH_COMMITS;
        if (!listing || listing.to < to) {
          const end = from === 0 ? 1 : from + BATCH_COMMITS * BATCHES_PER_LISTING;
          listing = { to: end, merges: listMerges(options, from, end) };
        }
        const batch = readBatch({ ...options, signal }, [from, to], listing.merges, shallow);
        // Its failure is thrown when its turn comes.
        batch.catch(() => undefined);
        batches.push(batch);
        from = to;
      }
      yield* await batches.shift()!;
    }
  } finally {
    stop.abort();
    await Promise.allSettled(batches);
  }
}

function stateOf(version: Version | null, storyOf: (entry: Entry) => string): FileState | null {
  if (!version) return null;
  const { usage, candidates, unparsed, skipped } = version.analysis;
  const sites = version.entries.map((entry) => Object.assign(entry.site, { story: storyOf(entry) }));
  return { blob: version.blob, sites, usage, candidates, unparsed, skipped };
}

function eventOf(turn: Turn, commit: Commit, origin: Commit, storyOf: (entry: Entry) => string): SiteEvent {
  const entry = (turn.after ?? turn.before)!;
  const { cleanup, id, path, line, scope, name, subsystem } = entry.site;
  return {
    commit: commit.id,
    kind: turn.kind,
    cleanup,
    site: storyOf(entry),
    scanId: id,
    path,
    line,
    scope,
    name,
    subsystem,
    origin: { commit: origin.id, author: origin.author, date: origin.authorDate, subject: origin.subject },
  };
}

/** Tells what each mainline commit did, oldest first. Time and memory follow what changed, not the size of the tree. */
export async function* walkHistory(options: WalkOptions): AsyncGenerator<Step> {
  const { analyses, checkpoint } = options;
  const tags = await analyses.repository.tags();
  const totals = { ...emptyTotals(analyses.rules.cleanups), ...structuredClone(checkpoint?.totals) };
  const usage = { ...checkpoint?.usage };
  const stories = new Stories(checkpoint?.stories);
  let position = checkpoint ? checkpoint.position + 1 : 0;
  for await (const { commit, comparison, turns, origins } of readAhead(options, position)) {
    options.signal?.throwIfAborted();
    const storyOf = stories.advance(commit.id, comparison);
    const files = comparison.files.map(({ path, before, after }) => ({
      path,
      before: stateOf(before, storyOf),
      after: stateOf(after, storyOf),
    }));
    for (const { before, after } of files) {
      addSites(totals, before?.sites ?? [], -1);
      addSites(totals, after?.sites ?? []);
      addUsage(usage, before?.usage ?? {}, -1);
      addUsage(usage, after?.usage ?? {});
    }
    const events = turns
      .map((turn, index) => eventOf(turn, commit, origins[index] ?? commit, storyOf))
      .sort((one, other) => (one.path === other.path ? one.line - other.line : compareBytes(one.path, other.path)));
    yield {
      position: position++,
      commit: commit.id,
      date: commit.committerDate,
      subject: commit.subject,
      tags: tags.get(commit.id) ?? [],
      totals: structuredClone(totals),
      usage: sortedUsage(usage),
      files,
      events,
    };
  }
}

/** Analyses the blobs that positions `from` to `to` - 1 bring, only to fill the cache: work that machines can share. */
export async function analyzeCommits(
  analyses: Analyses,
  commits: string[],
  from: number,
  to: number,
  watch?: Watch,
): Promise<void> {
  const changes = await Promise.all(
    commits.slice(from, to).map((id, index) => changesRead(analyses, commits[from + index - 1] ?? null, id)),
  );
  await analyses.prepare(blobsIn(changes.flat().map((change) => ({ ...change, before: null }))), watch);
}
