import { useState, type ReactNode } from 'react';
import { useAddress } from '../address/use-address.ts';
import { useAnswer, useTracked } from '../api/results.ts';
import { Select, TextFilter } from './controls.tsx';

const SUGGESTIONS = 30;
const ALL = '*';

export function CleanupFilter(): ReactNode {
  const { parameters, change } = useAddress();
  const { cleanups } = useTracked().history;
  const someWait = cleanups.some(({ notStarted }) => notStarted);
  return (
    <Select
      label="Cleanup"
      value={parameters.cleanup?.join(',') ?? (someWait && parameters.started === false ? ALL : '')}
      options={[
        ['', someWait ? 'All started' : 'All'],
        ...(someWait ? [[ALL, 'All, started or not'] as [string, string]] : []),
        ...cleanups.map(({ id, notStarted }): [string, string] => [id, notStarted ? `${id} (not started)` : id]),
      ]}
      onChange={(value) => change({ cleanup: value === ALL ? null : value, started: value === ALL ? false : null })}
    />
  );
}

export function SubsystemFilter(): ReactNode {
  const [draft, setDraft] = useState<string>();
  const found = useAnswer('subsystems', { search: draft, sort: 'open', limit: SUGGESTIONS }, draft !== undefined);
  const names = found.data?.items.map(({ name }) => name);
  return <TextFilter name="subsystem" label="Subsystem" placeholder="Any" suggestions={names} onDraft={setDraft} />;
}

export function PathFilter(): ReactNode {
  const [draft, setDraft] = useState<string>();
  const path = draft?.slice(0, draft.lastIndexOf('/') + 1);
  const found = useAnswer(
    'subsystems',
    { by: 'directory', path, search: draft, limit: SUGGESTIONS },
    draft !== undefined,
  );
  const names = found.data?.items.map(({ name }) => name);
  return <TextFilter name="path" label="Directory or file" placeholder="Any" suggestions={names} onDraft={setDraft} />;
}

export function PlaceFilters(): ReactNode {
  return (
    <>
      <SubsystemFilter />
      <PathFilter />
    </>
  );
}

export function RevisionFilter(props: {
  name: 'rev' | 'since' | 'from' | 'to';
  label: string;
  placeholder: string;
}): ReactNode {
  return <TextFilter {...props} suggestions={useTracked().history.tags} narrow />;
}

export function TriageSwitch(): ReactNode {
  const { parameters, change } = useAddress();
  return (
    <label className="switch">
      <input
        type="checkbox"
        checked={parameters.triage === 'none'}
        onChange={({ target }) => change({ triage: target.checked ? 'none' : null })}
      />
      Leave out triaged sites
    </label>
  );
}
