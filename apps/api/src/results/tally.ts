import { progressOf } from '@treewide/history/totals';
import { countSites, readCommits, resolveRevision, type Snapshot } from '@treewide/store/read/index';
import { differences, opens } from './events.ts';
import type { Grouping } from './grouping.ts';
import { releaseBefore, resolveRange, type Range } from './mainline.ts';
import type { Answer, Standing } from './schemas/routes.ts';
import type { Selection } from './selection.ts';

const FIELDS = ['open', 'converted', 'exempt', 'triaged', 'openBefore', 'opened', 'closed'] as const;

/** The two revisions that a request compares, with `since` at the last release unless it is given. */
export async function resolveComparison(
  snapshot: Snapshot,
  { rev, since }: { rev?: string; since?: string },
): Promise<{ range: Range; ends: Pick<Answer<'summary'>, 'rev' | 'since'> }> {
  let range: Range;
  if (since === undefined) {
    const to = await resolveRevision(snapshot, rev);
    range = { from: releaseBefore(await snapshot.ledger.timeline(), to), to };
  } else {
    range = await resolveRange(snapshot, { from: since, to: rev });
  }
  const [first, last] = await readCommits(snapshot, [range.from, range.to]);
  return { range, ends: { rev: last!, since: range.to === 0 ? null : first! } };
}

/** Counts by group and cleanup. They are columns of numbers, since there can be a group for every file in Linux. */
export class Tally {
  private readonly columns: Record<(typeof FIELDS)[number], Int32Array>;

  private constructor(
    groups: number,
    private readonly width: number,
  ) {
    const columns = FIELDS.map((field) => [field, new Int32Array(groups * width)]);
    this.columns = Object.fromEntries(columns) as Tally['columns'];
  }

  /** Without a grouping, all is counted in group 0. */
  static async of(snapshot: Snapshot, { includes }: Selection, range: Range, grouping?: Grouping): Promise<Tally> {
    const cleanups = snapshot.history.cleanups.map(({ id }) => id);
    const tally = new Tally(grouping?.groups.length ?? 1, cleanups.length);
    const { open, converted, exempt, triaged, openBefore, opened, closed } = tally.columns;
    const cellOf = ({ pathId, cleanup }: { pathId: number; cleanup: number }): number =>
      (grouping?.groupOf[pathId] ?? 0) * cleanups.length + cleanup;

    for (const change of await snapshot.ledger.totalChanges()) {
      if (change.position > range.to) break;
      if (!includes(change)) continue;
      const cell = cellOf(change);
      open[cell]! += change.open;
      converted[cell]! += change.converted;
      exempt[cell]! += change.exempt;
      if (change.position <= range.from) openBefore[cell]! += change.open;
    }
    for (const event of await differences(snapshot, range)) {
      if (includes(event)) (opens(event) ? opened : closed)[cellOf(event)]!++;
    }
    for (const count of await countSites(snapshot, { position: range.to, states: ['open'], triage: 'any' })) {
      const place = { pathId: count.pathId, cleanup: cleanups.indexOf(count.cleanup) };
      if (includes(place)) triaged[cellOf(place)]! += count.sites;
    }
    return tally;
  }

  /** A group's counts, added up over these cleanups. */
  standing(group: number, cleanups: Selection['cleanups']): Standing {
    const sum = (column: Int32Array): number =>
      cleanups.reduce((total, { index }) => total + column[group * this.width + index]!, 0);
    const { columns } = this;
    const counts = { open: sum(columns.open), converted: sum(columns.converted), exempt: sum(columns.exempt) };
    return {
      open: counts.open,
      converted: counts.converted,
      exempt: counts.exempt,
      progress: progressOf(counts),
      triaged: sum(columns.triaged),
      openBefore: sum(columns.openBefore),
      opened: sum(columns.opened),
      closed: sum(columns.closed),
    };
  }

  byCleanup(group: number, cleanups: Selection['cleanups']): Answer<'summary'>['cleanups'] {
    return cleanups.map((cleanup) => ({ cleanup: cleanup.id, ...this.standing(group, [cleanup]) }));
  }
}
