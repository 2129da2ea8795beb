import { audit, type Audit, type Facts, type Leftovers } from '@treewide/audit';
import type { Analyses, Watch } from './analyses.ts';
import { readDiskFiles, type DiskTree } from './disk.ts';
import type { AnalysisPool } from './pool.ts';
import { filesAt } from './scan.ts';
import { compareBytes } from './sites.ts';
import type { BlobAt } from './thread.ts';
import type { Coverage } from './types.ts';

export interface AuditReport extends Audit {
  /** The files that were read. */
  paths: string[];
  coverage: Pick<Coverage, 'skipped' | 'unparsed'>;
}

/** Facts take about 4 KB a file. This holds a kernel and another that differs in half of its files. */
const MAX_REMEMBERED_FILES = 90_000;

/** What recent audits found, so that the next one reads only what changed. */
interface Memory extends Leftovers {
  /** By blob, oldest first. */
  facts: Map<string, { analysisKey: string; facts: Facts }>;
}

const memories = new WeakMap<AnalysisPool, Memory>();

function report(files: { path: string; facts: Facts }[], leftovers?: Leftovers): AuditReport {
  const coverage = {
    skipped: files.flatMap(({ path, facts }) => (facts.skipped ? [{ path, reason: facts.skipped }] : [])),
    unparsed: files.flatMap(({ path, facts }) => facts.unparsed.map((place) => ({ path, ...place }))),
  };
  return { ...audit(files, leftovers), paths: files.map(({ path }) => path), coverage };
}

export async function auditCommit(
  analyses: Analyses,
  commit: string,
  { signal, onFiles }: Watch = {},
): Promise<AuditReport> {
  const { repository, pool, rules } = analyses;
  const { analysisKey, settings } = rules;
  if (!memories.has(pool)) memories.set(pool, { facts: new Map() });
  const memory = memories.get(pool)!;
  const files = await filesAt(analyses, commit);
  const factsOf = new Map<string, Facts>();
  const unread = new Map<string, BlobAt>();
  for (const file of files) {
    const known = memory.facts.get(file.blob);
    if (known?.analysisKey === analysisKey) factsOf.set(file.blob, known.facts);
    else unread.set(file.blob, file);
  }
  let done = 0;
  await pool.feed(pool.split([...unread.values()]), async (blobs) => {
    signal?.throwIfAborted();
    const results = await pool.run('facts', { settings, gitDir: repository.gitDir, blobs });
    blobs.forEach(({ blob }, index) => {
      factsOf.set(blob, results[index]!);
      memory.facts.set(blob, { analysisKey, facts: results[index]! });
    });
    onFiles?.((done += blobs.length), unread.size);
  });
  for (const blob of memory.facts.keys()) {
    if (memory.facts.size <= MAX_REMEMBERED_FILES) break;
    if (!factsOf.has(blob)) memory.facts.delete(blob);
  }
  return report(
    files.map(({ path, blob }) => ({ path, facts: factsOf.get(blob)! })),
    memory,
  );
}

export async function auditDisk(tree: DiskTree, pool: AnalysisPool, watch: Watch = {}): Promise<AuditReport> {
  const files = (await readDiskFiles('facts', tree, pool, watch)).map(({ path, result }) => ({ path, facts: result }));
  const found = report(files.sort((one, other) => compareBytes(one.path, other.path)));
  found.coverage.skipped.push(...tree.skipped);
  return found;
}
