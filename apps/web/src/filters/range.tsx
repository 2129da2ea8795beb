import type { ReactNode } from 'react';
import { useAddress } from '../address/use-address.ts';
import { useTracked } from '../api/results.ts';
import { day, revisionName } from '../parts/wording.ts';
import { Segments } from './controls.tsx';
import { RevisionFilter } from './scope.tsx';

const YEAR_MS = 365 * 86_400_000;

/** The stretch of history that charts show. Years count back from the tip, and not from today. */
export function RangeFilter(): ReactNode {
  const { from = '', to } = useAddress().parameters;
  const { first, tip, release } = useTracked().history;
  const years = [5, 1]
    .map((count): [string, string] => [
      day(new Date(Date.parse(tip.date) - count * YEAR_MS).toISOString()),
      `${count}y`,
    ])
    .filter(([start]) => start > first.date);
  const sinceRelease: [string, string][] = release?.position ? [[revisionName(release), 'Release']] : [];
  return (
    <>
      <RevisionFilter name="from" label="From" placeholder={first.tags[0] ?? day(first.date)} />
      <RevisionFilter name="to" label="To" placeholder="Tip" />
      <Segments
        label="Range"
        value={to === undefined ? from : 'other'}
        options={[['', 'All'], ...years, ...sinceRelease]}
        changesFor={(start) => ({ from: start, to: null })}
      />
    </>
  );
}
