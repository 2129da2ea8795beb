import type { State } from '@treewide/analyzer';
import { compareBytes } from '@treewide/history/sites';
import { readCommit, readCommits, resolveRevision, type Ledger, type Snapshot } from '@treewide/store/read/index';
import { groupPaths } from '../grouping.ts';
import { changesIn, isRelease, resolveRange, stretches, thin } from '../mainline.ts';
import { pageOf } from '../paging.ts';
import type { Answer, Query } from '../schemas/routes.ts';
import { POINTS } from '../schemas/series.ts';
import { select, type Selection } from '../selection.ts';

interface Chart<Change> {
  selection: Selection;
  /** For each commit on the axis, the selected changes that lead up to it. */
  steps: Change[][];
  axis: Pick<Answer<'progress'>, 'partial' | 'commits'>;
}

const zeros = (points: unknown[]): number[] => points.map(() => 0);

function runningSums(changes: number[]): number[] {
  let sum = 0;
  return changes.map((change) => (sum += change));
}

/** A chart of the tip alone would be one dot, so it shows the whole history as that fills. */
async function chartOf<Change extends { position: number; pathId: number }>(
  snapshot: Snapshot,
  filter: Query<'progress'>,
  changesOf: (ledger: Ledger) => Promise<Change[]>,
): Promise<Chart<Change>> {
  const source = snapshot.building ?? snapshot;
  const selection = await select(snapshot, filter, source);
  const timeline = await source.ledger.timeline();
  const range = await resolveRange(source, filter);
  const changes = (await changesOf(source.ledger)).filter(selection.includes);
  const moves = new Set(filter.even ? [] : changesIn(changes, range).map(({ position }) => position));
  const positions = thin(timeline, range, filter.points ?? POINTS, moves);
  const commits = (await readCommits(source, positions)).map((commit) => ({
    ...commit,
    time: timeline.times[commit.position]!,
    release: commit.tags.some(isRelease),
  }));
  return { selection, steps: [...stretches(changes, positions)], axis: { partial: source !== snapshot, commits } };
}

export async function progress(snapshot: Snapshot, filter: Query<'progress'>): Promise<Answer<'progress'>> {
  const { selection, steps, axis } = await chartOf(snapshot, filter, (ledger) => ledger.totalChanges());
  const byIndex: Record<State, number[]>[] = [];
  for (const { index } of selection.cleanups) {
    byIndex[index] = { open: zeros(steps), converted: zeros(steps), exempt: zeros(steps) };
  }
  steps.forEach((changes, point) => {
    for (const change of changes) {
      const { open, converted, exempt } = byIndex[change.cleanup]!;
      open[point]! += change.open;
      converted[point]! += change.converted;
      exempt[point]! += change.exempt;
    }
  });
  const cleanups = selection.cleanups.map(({ id, index }) => {
    const { open, converted, exempt } = byIndex[index]!;
    return { cleanup: id, open: runningSums(open), converted: runningSums(converted), exempt: runningSums(exempt) };
  });
  return { ...axis, cleanups };
}

export async function usage(snapshot: Snapshot, filter: Query<'usage'>): Promise<Answer<'usage'>> {
  const { steps, axis } = await chartOf(snapshot, filter, (ledger) => ledger.usageChanges());
  const byName = new Map<string, number[]>();
  steps.forEach((changes, point) => {
    for (const { name, calls } of changes) {
      if (!byName.has(name)) byName.set(name, zeros(steps));
      byName.get(name)![point]! += calls;
    }
  });
  const names = [...byName]
    .map(([name, changes]) => ({ name, calls: runningSums(changes) }))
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
