import type { Repository } from '@treewide/git';
import {
  analyzeCommits,
  filesAt,
  readMainline,
  type Analyses,
  type Mainline,
  type Rules,
  type Step,
} from '@treewide/history';
import * as store from '@treewide/store/write/index';
import type { RunContext } from './context.ts';
import { Excerpts } from './excerpts.ts';
import { extendHistory } from './extend.ts';
import { offerParts } from './parts.ts';
import { analysesAt } from './source.ts';

export interface Scanned {
  /** The history that is now shown. */
  historyId: number;
  repository: Repository;
  tip: string;
  rules: Rules;
}

async function storeTip(run: RunContext, analyses: Analyses, tip: string): Promise<store.StoredHistory> {
  const { claim } = run;
  const history = await claim.write((sql) => store.createHistory(sql, claim.repository.id, analyses.rules, 'tip'));
  const excerpts = new Excerpts(run, analyses);
  const onStep = (step: Step): void => excerpts.note(step);
  await extendHistory(run, { history, analyses, commits: [tip], start: 'tip', fork: -1, onStep });
  await claim.write((sql) => store.showHistory(sql, claim.repository.id, history.id));
  run.log.info('The results for the tip are in.');
  await excerpts.store(history.id, [tip]);
  return history;
}

/**
 * Shows the tip alone, so that a first scan has results long before it has read the history.
 * @param next The position at which the history will go on.
 */
async function showTip(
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

/** The history to go on with: the shown one, else one that an earlier run left unfinished, else a new one. */
async function chooseHistory(
  { claim }: RunContext,
  histories: store.StoredHistory[],
  { rules }: Analyses,
  mainline: Mainline,
): Promise<store.StoredHistory> {
  const fitting = histories.filter(
    ({ start, rulesKey, firstCommit }) =>
      start !== 'tip' && rulesKey === rules.key && (firstCommit === null || firstCommit === mainline.commits[0]),
  );
  return (
    fitting.find(({ shown }) => shown) ??
    fitting[0] ??
    claim.write((sql) => store.createHistory(sql, claim.repository.id, rules, mainline.start))
  );
}

/** Brings a repository's stored results up to its ref. */
export async function scan(run: RunContext, repository: Repository): Promise<Scanned> {
  const { sql, claim, progress } = run;
  const { id, ref, since } = claim.repository;
  const tip = await repository.resolve(ref);
  const [analyses, mainline, histories] = await Promise.all([
    analysesAt(run, repository, tip, claim.repository),
    readMainline(repository, tip, since),
    store.listHistories(sql, id),
  ]);
  const { commits } = mainline;
  const history = await chooseHistory(run, histories, analyses, mainline);
  const fork = await store.forkPosition(sql, history, commits);
  await offerParts(run, history.id, commits, fork + 1);

  let shown = histories.find(({ shown }) => shown);
  if (!shown || shown.start === 'tip') {
    if (shown?.lastCommit === tip && shown.rulesKey === analyses.rules.key)
      await new Excerpts(run, analyses).store(shown.id, [tip]);
    else shown = await showTip(run, analyses, commits, fork + 1);
  }
  await claim.write((sql) => store.deleteUnshownHistories(sql, id, history.id));

  const excerpts = new Excerpts(run, analyses);
  const newCommits = commits.length - 1 - fork;
  progress('history', 0, newCommits);
  await extendHistory(run, {
    history,
    analyses,
    ...mainline,
    fork,
    onStep(step) {
      excerpts.note(step);
      progress('history', step.position - fork, newCommits);
    },
  });
  if (shown.start === 'tip') await claim.write((sql) => store.copyExcerpts(sql, shown.id, history.id));
  await excerpts.store(history.id, commits);

  if (!history.shown) {
    await claim.write((sql) => store.showHistory(sql, id, history.id));
    await claim.write(async (sql) => {
      await store.deleteUnshownHistories(sql, id);
      await store.deleteUnusedAnalyses(sql);
    });
  }
  return { historyId: history.id, repository, tip, rules: analyses.rules };
}
