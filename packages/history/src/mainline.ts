import { TreewideError } from '@treewide/core';
import type { Repository } from '@treewide/git';
import type { Mainline } from './types.ts';

/** Seconds for an ISO 8601 date, in UTC unless it names a zone, or null. */
function parseDate(text: string): number | null {
  const [, day, time = '00:00', zone = 'Z'] =
    /^(\d{4}-\d\d-\d\d)(?:[T ](\d\d:\d\d(?::\d\d(?:\.\d+)?)?) ?(Z|[+-]\d\d:?\d\d)?)?$/.exec(text) ?? [];
  const milliseconds = day ? Date.parse(`${day}T${time}${zone}`) : NaN;
  // Date.parse would take February 30 for a day in March.
  return Number.isNaN(milliseconds) || !new Date(day!).toISOString().startsWith(day!) ? null : milliseconds / 1000;
}

async function startOf(repository: Repository, chain: { id: string; time: number }[], since: string): Promise<number> {
  const commit = await repository.tryResolve(since);
  if (commit) {
    const position = chain.findIndex(({ id }) => id === commit);
    if (position >= 0) return position;
    const descendants = await repository.descendants(commit, chain.at(-1)!.id);
    const merge = chain.findIndex(({ id }) => descendants.has(id));
    if (merge >= 0) return merge;
    throw new TreewideError(
      'not-an-ancestor',
      `History can't start at "${since}", which the tracked revision does not contain; give one of its ancestors or a date.`,
    );
  }
  const date = parseDate(since);
  if (date === null) {
    throw new TreewideError(
      'unknown-revision',
      `Unknown revision "${since}" in ${repository.label}; start history at a tag, a commit or a date such as 2024-01-31.`,
    );
  }
  const position = chain.findIndex(({ time }) => time >= date);
  return position >= 0 ? position : chain.length - 1;
}

/**
 * The first-parent chain of a commit.
 * @param since A revision or a date. One off the mainline stands for the commit that merged it.
 */
export async function readMainline(repository: Repository, tip: string, since?: string | null): Promise<Mainline> {
  const chain = await repository.firstParents(tip);
  const first = since ? await startOf(repository, chain, since) : 0;
  const commits = chain.slice(first).map(({ id }) => id);
  if (first > 0) return { commits, start: 'since' };
  return { commits, start: (await repository.shallowCommits()).has(commits[0]!) ? 'shallow' : 'root' };
}
