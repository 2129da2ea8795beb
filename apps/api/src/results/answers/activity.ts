import { compareBytes } from '@treewide/history/sites';
import { readCommits, readEvents, type EventEntry, type Snapshot } from '@treewide/store/read/index';
import { REGRESSIONS_FIRST, countKinds, filterEvents, groupByPatch, groupEvents } from '../events.ts';
import { changesIn, fittingUnit, periodsOf, resolveRange, stretches } from '../mainline.ts';
import { pageOf, windowOf } from '../paging.ts';
import type { Answer, Item, Query } from '../schemas/routes.ts';
import { select } from '../selection.ts';

const severity = ({ kind }: EventEntry): number => REGRESSIONS_FIRST.indexOf(kind);

export async function events(snapshot: Snapshot, filter: Query<'events'>): Promise<Answer<'events'>> {
  const all = await filterEvents(snapshot, filter);
  const { offset, limit } = windowOf(filter);
  // Only the commits as far back as this page need sorting.
  const oldest = all.at(-(offset + limit))?.position ?? 0;
  const recent = changesIn(all, { from: oldest - 1, to: Infinity });
  recent.sort((left, right) => right.position - left.position || severity(left) - severity(right));
  return { items: await readEvents(snapshot, pageOf(recent, filter).items), total: all.length, kinds: countKinds(all) };
}

export async function patches(snapshot: Snapshot, filter: Query<'patches'>): Promise<Answer<'patches'>> {
  const all = await filterEvents(snapshot, filter);
  const ranked = groupByPatch(all).map((entries) => {
    const counts = countKinds(entries);
    return { entries, counts, rank: counts.regressed > 0 ? 0 : counts.introduced > 0 ? 1 : 2 };
  });
  if (filter.sort !== 'newest') ranked.sort((left, right) => left.rank - right.rank);

  const { items, total } = pageOf(ranked, filter);
  const firsts = items.map(({ entries }) => entries[0]!);
  const details = await readEvents(snapshot, firsts);
  const commits = await readCommits(
    snapshot,
    firsts.map(({ position }) => position),
  );
  const { paths, indexOf } = await select(snapshot, filter);
  return {
    total,
    kinds: countKinds(all),
    items: items.map(({ entries, counts }, index) => ({
      mainline: commits[index]!,
      origin: details[index]!.origin,
      ...counts,
      cleanups: [...new Set(entries.map(({ cleanup }) => snapshot.history.cleanups[cleanup]!.id))],
      subsystems: [...new Set(entries.map(({ pathId }) => paths[indexOf[pathId]!]!.subsystem))],
    })),
  };
}

export async function rankContributors(
  snapshot: Snapshot,
  { sort = 'converted', ...filter }: Query<'contributors'>,
): Promise<Item<'contributors'>[]> {
  return groupEvents(await filterEvents(snapshot, filter), ({ author }) => author)
    .map((entries) => ({ author: entries[0]!.author, patches: groupByPatch(entries).length, ...countKinds(entries) }))
    .sort((left, right) => right[sort] - left[sort] || compareBytes(left.author, right.author));
}

export async function contributors(snapshot: Snapshot, filter: Query<'contributors'>): Promise<Answer<'contributors'>> {
  return pageOf(await rankContributors(snapshot, filter), filter);
}

export async function periods(snapshot: Snapshot, filter: Query<'periods'>): Promise<Answer<'periods'>> {
  const timeline = await snapshot.ledger.timeline();
  const range = await resolveRange(snapshot, filter);
  const per = filter.per ?? fittingUnit(timeline, range);
  const spans = periodsOf(timeline, range, per);
  const ends = spans.map(({ to }) => to);
  const commits = await readCommits(snapshot, [range.from, ...ends]);
  const counts = [...stretches(await filterEvents(snapshot, filter), ends)].map(countKinds);
  return {
    per,
    periods: spans.map(({ label }, index) => ({
      label,
      from: commits[index]!.commit,
      to: commits[index + 1]!.commit,
      ...counts[index]!,
    })),
  };
}
