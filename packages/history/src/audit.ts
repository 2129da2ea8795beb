import { audit, type Audit, type Facts } from '@treewide/audit';
import type { Analyses, Watch } from './analyses.ts';
import { readDiskFiles, type DiskTree } from './disk.ts';
import type { AnalysisPool } from './pool.ts';
import { filesAt } from './scan.ts';
import { compareBytes } from './sites.ts';
import type { Coverage } from './types.ts';

export interface AuditReport extends Audit {
  /** The files that were read. */
  paths: string[];
  coverage: Pick<Coverage, 'skipped' | 'unparsed'>;
}

/** Facts take about 3 KB a file, so this holds two or three kernels that differ in every file. */
const MAX_REMEMBERED_FILES = 150_000;

/** The facts of recent audits, least recently used first, so that the next one reads only what changed. */
const remembered = new WeakMap<AnalysisPool, Map<string, Facts>>();

function report(files: { path: string; facts: Facts }[]): AuditReport {
  const coverage = {
    skipped: files.flatMap(({ path, facts }) => (facts.skipped ? [{ path, reason: facts.skipped }] : [])),
    unparsed: files.flatMap(({ path, facts }) => facts.unparsed.map((place) => ({ path, ...place }))),
  };
  return { ...audit(files), paths: files.map(({ path }) => path), coverage };
}

export async function auditCommit(
  analyses: Analyses,
  commit: string,
  { signal, onFiles }: Watch = {},
): Promise<AuditReport> {
  const { repository, pool, rules } = analyses;
  if (!remembered.has(pool)) remembered.set(pool, new Map());
  const memory = remembered.get(pool)!;
  const files = await filesAt(analyses, commit);
  const factsOf = new Map(files.map(({ blob }) => [blob, memory.get(rules.analysisKey + blob)]));
  const unread = [...new Map(files.filter(({ blob }) => !factsOf.get(blob)).map((file) => [file.blob, file])).values()];
  let done = 0;
  await pool.feed(pool.split(unread), async (blobs) => {
    signal?.throwIfAborted();
    const results = await pool.run('facts', { settings: rules.settings, gitDir: repository.gitDir, blobs });
    blobs.forEach(({ blob }, index) => factsOf.set(blob, results[index]));
    onFiles?.((done += blobs.length), unread.length);
  });
  for (const [blob, facts] of factsOf) {
    memory.delete(rules.analysisKey + blob);
    memory.set(rules.analysisKey + blob, facts!);
  }
  for (const key of memory.keys()) {
    if (memory.size <= Math.max(MAX_REMEMBERED_FILES, files.length)) break;
    memory.delete(key);
  }
  return report(files.map(({ path, blob }) => ({ path, facts: factsOf.get(blob)! })));
}

export async function auditDisk(tree: DiskTree, pool: AnalysisPool, watch: Watch = {}): Promise<AuditReport> {
  const files = (await readDiskFiles('facts', tree, pool, watch)).map(({ path, result }) => ({ path, facts: result }));
  const found = report(files.sort((one, other) => compareBytes(one.path, other.path)));
  found.coverage.skipped.push(...tree.skipped);
  return found;
}
