import type { EventKind } from '@treewide/history';
import { resolveRevision, type EventEntry, type Snapshot } from '@treewide/store/read/index';
import { changesIn, resolveRange, type Range } from './mainline.ts';
import type { KindCounts, Query } from './schemas/routes.ts';
import { select } from './selection.ts';

export const REGRESSIONS_FIRST: EventKind[] = ['regressed', 'introduced', 'converted', 'removed'];

export function opens({ kind }: { kind: EventKind }): boolean {
  return kind === 'introduced' || kind === 'regressed';
}

export function countKinds(events: readonly EventEntry[]): KindCounts {
  const counts = { introduced: 0, regressed: 0, converted: 0, removed: 0 };
  for (const { kind } of events) counts[kind]++;
  return counts;
}

/** One event for each site that these events leave open and found not so, or the reverse: the last that did it. */
function netEvents(events: readonly EventEntry[]): EventEntry[] {
  const balances = new Map<string, number>();
  for (const event of events) balances.set(event.story, (balances.get(event.story) ?? 0) + (opens(event) ? 1 : -1));
  const net: EventEntry[] = [];
  for (const event of events.toReversed()) {
    const balance = balances.get(event.story)!;
    const step = opens(event) ? 1 : -1;
    if (Math.sign(balance) !== step) continue;
    net.push(event);
    balances.set(event.story, balance - step);
  }
  return net.reverse();
}

async function eventsIn({ ledger }: Snapshot, range: Range): Promise<EventEntry[]> {
  const later = changesIn(await ledger.events(), range);
  return range.from < 0 ? (await ledger.baseline()).concat(later) : later;
}

/** How the two ends of a range differ. Sites move between files, so this comes before any filter. */
export function differences(snapshot: Snapshot, range: Range): Promise<readonly EventEntry[]> {
  return snapshot.ledger.derive(['differences', range], async () => netEvents(await eventsIn(snapshot, range)));
}

/** The events that a request asks for, oldest first. */
export async function filterEvents(snapshot: Snapshot, filter: Query<'events'>): Promise<EventEntry[]> {
  const { commit, kind, origin, author, net, baseline } = filter;
  const { includes } = await select(snapshot, filter);
  const range = await resolveRange(snapshot, filter);
  if (commit !== undefined) {
    range.to = await resolveRevision(snapshot, commit);
    range.from = range.to - 1;
  } else if (baseline && filter.from === undefined) {
    range.from = -1;
  }
  return (await (net ? differences : eventsIn)(snapshot, range)).filter(
    (event) =>
      includes(event) &&
      (kind?.includes(event.kind) ?? true) &&
      (origin === undefined || event.origin === origin) &&
      (author === undefined || event.author === author),
  );
}

export function groupEvents(events: readonly EventEntry[], keyOf: (event: EventEntry) => string): EventEntry[][] {
  const groups = new Map<string, EventEntry[]>();
  for (const event of events) {
    const key = keyOf(event);
    const group = groups.get(key);
    if (group) group.push(event);
    else groups.set(key, [event]);
  }
  return [...groups.values()];
}

/** The events of each patch, the newest mainline commit first. */
export function groupByPatch(events: readonly EventEntry[]): EventEntry[][] {
  const patches: EventEntry[][] = [];
  for (let end = events.length, start = end - 1; end > 0; end = start--) {
    while (events[start - 1]?.position === events[start]!.position) start--;
    patches.push(...groupEvents(events.slice(start, end), ({ origin }) => origin));
  }
  return patches;
}
