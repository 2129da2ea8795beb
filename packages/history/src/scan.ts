import type { Analysis } from '@treewide/analyzer';
import type { Analyses, Watch } from './analyses.ts';
import { compareBytes, sitesOf } from './sites.ts';
import type { BlobAt } from './thread.ts';
import { addSites, addUsage, emptyTotals, sortedUsage } from './totals.ts';
import type { Coverage, Rules, Scan, Site, Usage } from './types.ts';

export interface AnalysedFile {
  path: string;
  analysis: Analysis;
}

/** Sums files up. Sites come in the order of path, line, column and cleanup. */
export function summarize(commit: string | null, files: AnalysedFile[], rules: Rules): Scan {
  const sites: Site[] = [];
  const usage: Usage = {};
  const coverage: Coverage = { files: files.length, candidates: 0, skipped: [], unparsed: [] };
  for (const { path, analysis } of files.toSorted((one, other) => compareBytes(one.path, other.path))) {
    for (const site of sitesOf(path, analysis, rules)) sites.push(site);
    addUsage(usage, analysis.usage);
    coverage.candidates += analysis.candidates;
    if (analysis.skipped) coverage.skipped.push({ path, reason: analysis.skipped });
    for (const place of analysis.unparsed) coverage.unparsed.push({ path, ...place });
  }
  const totals = emptyTotals(rules.cleanups);
  addSites(totals, sites);
  return { commit, sites, totals, usage: sortedUsage(usage), coverage };
}

/** The files of a commit that the rules read. */
export async function filesAt({ repository, rules }: Analyses, commit: string): Promise<BlobAt[]> {
  const entries = await repository.list(commit, 'files');
  return entries
    .filter(({ path, kind }) => kind === 'file' && rules.reads(path))
    .map(({ path, id }) => ({ path, blob: id }));
}

export async function scanCommit(analyses: Analyses, commit: string, watch: Watch = {}): Promise<Scan> {
  const files = await filesAt(analyses, commit);
  const found = await analyses.of(files, watch);
  return summarize(
    commit,
    files.map(({ path, blob }) => ({ path, analysis: found.get(blob)! })),
    analyses.rules,
  );
}
