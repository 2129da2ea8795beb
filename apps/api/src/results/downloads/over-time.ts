// The tables that follow counts through history.
import { compareBytes } from '@treewide/history/sites';
import { PROGRESS_COLUMNS, USAGE_COLUMNS, type Cell } from '@treewide/reports';
import { readCommits, type Snapshot } from '@treewide/store/read/index';
import { groupPaths } from '../grouping.ts';
import { changesIn, periodsOf, resolveRange, stretches } from '../mainline.ts';
import { batchesOf } from '../paging.ts';
import type { Query } from '../schemas/routes.ts';
import { select } from '../selection.ts';
import type { Table } from './table.ts';

/** How one kind of change adds up. A line is what gets a row, such as a subsystem's cleanup; its number orders it. */
interface Counting<Change> {
  columns: readonly string[];
  changes: Change[];
  lineOf: (change: Change) => number;
  valuesOf: (change: Change) => number[];
  rowOf: (line: number, values: number[]) => Record<string, Cell>;
}

interface Stop {
  position: number;
  /** Names the tag or month, for a full table. */
  label?: string;
}

const COMMITS_PER_QUERY = 200;

async function stopsOf(snapshot: Snapshot, filter: Query<'usage.csv'>, changes: Stop[]): Promise<Stop[]> {
  const range = await resolveRange(snapshot, filter);
  const timeline = await snapshot.ledger.timeline();
  if (filter.per === 'tag') {
    const tags = timeline.tags.filter(({ position }) => position >= range.from && position <= range.to);
    return tags.map(({ position, names }) => ({ position, label: names.join(' ') }));
  }
  if (filter.per === 'month')
    return periodsOf(timeline, range, 'month').map(({ to, label }) => ({ position: to, label }));
  const positions = new Set([range.from, ...changesIn(changes, range).map(({ position }) => position)]);
  return [...positions].map((position) => ({ position }));
}

async function overTime<Change extends { position: number }>(
  snapshot: Snapshot,
  filter: Query<'usage.csv'>,
  { columns, changes, lineOf, valuesOf, rowOf }: Counting<Change>,
): Promise<Table> {
  const { per = 'change' } = filter;
  const stops = await stopsOf(snapshot, filter, changes);
  const totals = new Map<number, number[]>();

  /** Adds these changes up, and gives the lines that get a row. Changes can cancel out, as when a file is renamed. */
  function apply(stretch: Change[]): number[] {
    const before = new Map<number, number[]>();
    for (const change of stretch) {
      const line = lineOf(change);
      const old = totals.get(line) ?? [];
      if (!before.has(line)) before.set(line, old);
      totals.set(
        line,
        valuesOf(change).map((value, index) => value + (old[index] ?? 0)),
      );
    }
    const changed = (line: number): boolean =>
      totals.get(line)!.some((value, index) => value !== (before.get(line)![index] ?? 0));
    return (per === 'change' ? [...before.keys()].filter(changed) : [...totals.keys()]).sort((a, b) => a - b);
  }

  async function* batches(): AsyncGenerator<Record<string, Cell>[]> {
    const steps = stretches(
      changes,
      stops.map(({ position }) => position),
    );
    for (const some of batchesOf(stops, COMMITS_PER_QUERY)) {
      const commits = await readCommits(
        snapshot,
        some.map(({ position }) => position),
      );
      for (const [index, { commit, date }] of commits.entries()) {
        const lines = apply(steps.next().value as Change[]);
        yield lines.map((line) => ({ commit, date, ...rowOf(line, totals.get(line)!), [per]: some[index]!.label }));
      }
    }
  }
  return { columns: per === 'change' ? columns : [...columns, per], batches: batches() };
}

export async function progressTable(snapshot: Snapshot, filter: Query<'progress.csv'>): Promise<Table> {
  const selection = await select(snapshot, filter);
  const { groups, groupOf } = await groupPaths(snapshot, selection, filter);
  const names = snapshot.history.cleanups.map(({ id }) => id).sort(compareBytes);
  const ranks = snapshot.history.cleanups.map(({ id }) => names.indexOf(id));
  return overTime(snapshot, filter, {
    columns: PROGRESS_COLUMNS,
    changes: (await snapshot.ledger.totalChanges()).filter(selection.includes),
    lineOf: ({ pathId, cleanup }) => groupOf[pathId]! * names.length + ranks[cleanup]!,
    valuesOf: ({ open, converted, exempt }) => [open, converted, exempt],
    rowOf: (line, [open, converted, exempt]) => ({
      subsystem: groups[Math.floor(line / names.length)]!.name,
      cleanup: names[line % names.length],
      open,
      converted,
      exempt,
    }),
  });
}

export async function usageTable(snapshot: Snapshot, filter: Query<'usage.csv'>): Promise<Table> {
  const changes = (await snapshot.ledger.usageChanges()).filter((await select(snapshot, filter)).includes);
  const names = [...new Set(changes.map(({ name }) => name))].sort(compareBytes);
  const ranks = new Map(names.map((name, rank) => [name, rank]));
  return overTime(snapshot, filter, {
    columns: USAGE_COLUMNS,
    changes,
    lineOf: ({ name }) => ranks.get(name)!,
    valuesOf: ({ calls }) => [calls],
    rowOf: (line, [calls]) => ({ name: names[line], calls }),
  });
}
