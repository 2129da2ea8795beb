import { compareBytes } from '@treewide/history/sites';
import { readCommit, readCommits, resolveRevision, type Snapshot } from '@treewide/store/read/index';
import { groupPaths } from '../grouping.ts';
import { isRelease, resolveRange, stretches, thin } from '../mainline.ts';
import { pageOf } from '../paging.ts';
import type { Answer, Query } from '../schemas/routes.ts';
import { POINTS } from '../schemas/series.ts';
import { select, type Selection } from '../selection.ts';

interface Chart {
  source: Snapshot;
  selection: Selection;
  positions: number[];
  axis: Pick<Answer<'progress'>, 'partial' | 'commits'>;
}

/** A chart of the tip alone would be one dot, so it shows the whole history as that fills. */
async function chartOf(snapshot: Snapshot, filter: Query<'progress'>): Promise<Chart> {
  const source = snapshot.building ?? snapshot;
  const selection = await select(snapshot, filter, source);
  const timeline = await source.ledger.timeline();
  const positions = thin(timeline, await resolveRange(source, filter), filter.points ?? POINTS);
  const commits = (await readCommits(source, positions)).map((commit) => ({
    ...commit,
    time: timeline.times[commit.position]!,
    release: commit.tags.some(isRelease),
  }));
  return { source, selection, positions, axis: { partial: source !== snapshot, commits } };
}

export async function progress(snapshot: Snapshot, filter: Query<'progress'>): Promise<Answer<'progress'>> {
  const { source, selection, positions, axis } = await chartOf(snapshot, filter);
  const running = source.history.cleanups.map(() => ({ open: 0, converted: 0, exempt: 0 }));
  const samples: (typeof running)[] = [];
  for (const changes of stretches(await source.ledger.totalChanges(), positions)) {
    for (const change of changes) {
      if (!selection.includes(change)) continue;
      const counts = running[change.cleanup]!;
      counts.open += change.open;
      counts.converted += change.converted;
      counts.exempt += change.exempt;
    }
    samples.push(running.map((counts) => ({ ...counts })));
  }
  const cleanups = selection.cleanups.map(({ id, index }) => ({
    cleanup: id,
    open: samples.map((sample) => sample[index]!.open),
    converted: samples.map((sample) => sample[index]!.converted),
    exempt: samples.map((sample) => sample[index]!.exempt),
  }));
  return { ...axis, cleanups };
}

export async function usage(snapshot: Snapshot, filter: Query<'usage'>): Promise<Answer<'usage'>> {
  const { source, selection, positions, axis } = await chartOf(snapshot, filter);
  const steps = new Map<string, number[]>();
  let point = 0;
  for (const changes of stretches(await source.ledger.usageChanges(), positions)) {
    for (const change of changes) {
      if (!selection.includes(change)) continue;
      if (!steps.has(change.name)) steps.set(change.name, new Array<number>(positions.length).fill(0));
      steps.get(change.name)![point]! += change.calls;
    }
    point++;
  }
  const names = [...steps]
    .map(([name, changes]) => {
      let calls = 0;
      return { name, calls: changes.map((change) => (calls += change)) };
    })
    .filter(({ calls }) => calls.some((count) => count > 0))
    .sort((left, right) => right.calls.at(-1)! - left.calls.at(-1)! || compareBytes(left.name, right.name));
  return { ...axis, names };
}

export async function calls(snapshot: Snapshot, filter: Query<'calls'>): Promise<Answer<'calls'>> {
  const selection = await select(snapshot, filter);
  const { groups, groupOf } = await groupPaths(snapshot, selection, filter);
  const position = await resolveRevision(snapshot, filter.rev);
  const counts = new Int32Array(groups.length);
  for (const change of await snapshot.ledger.usageChanges()) {
    if (change.position > position) break;
    if (change.name === filter.name && selection.includes(change)) counts[groupOf[change.pathId]!]! += change.calls;
  }
  const rows = groups
    .flatMap((group, index) => (counts[index]! > 0 ? [{ ...group, calls: counts[index]! }] : []))
    .sort((left, right) => right.calls - left.calls);
  return {
    rev: await readCommit(snapshot, position),
    calls: counts.reduce((sum, count) => sum + count, 0),
    ...pageOf(rows, filter),
  };
}
