import { analyzeCommits, filesAt, type Analyses } from '@treewide/history';
import * as store from '@treewide/store/write/index';
import type { RunContext } from './context.ts';
import { extendHistory } from './extend.ts';

async function storeTip(run: RunContext, analyses: Analyses, tip: string): Promise<store.StoredHistory> {
  const { claim } = run;
  const history = await claim.write((sql) => store.createHistory(sql, claim.repository.id, analyses.rules, 'tip'));
  await extendHistory(run, { history, analyses, commits: [tip], start: 'tip', fork: -1 });
  await claim.write((sql) => store.showHistory(sql, claim.repository.id, history.id));
  run.log.info('The results for the tip are in.');
  return history;
}

/**
 * Shows the tip alone, so that a first scan has results long before it has read the history.
 * @param next The position at which the history will go on.
 */
export async function showTip(
  run: RunContext,
  analyses: Analyses,
  commits: string[],
  next: number,
): Promise<store.StoredHistory> {
  const { progress, signal } = run;
  const tip = commits.at(-1)!;
  progress('tip');
  await analyses.prepare(await filesAt(analyses, tip), {
    signal,
    onFiles: (done, total) => progress('tip', done, total),
  });
  // The threads would be idle while the tip is stored. Whatever fails here fails again when its turn comes.
  const stored = new AbortController();
  const watch = { signal: AbortSignal.any([signal, stored.signal]) };
  const ahead = analyzeCommits(analyses, commits, next, next + 1, watch).catch(() => undefined);
  try {
    return await storeTip(run, analyses, tip);
  } finally {
    stored.abort();
    await ahead;
  }
}
