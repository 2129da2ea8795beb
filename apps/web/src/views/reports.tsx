'use client';

import { keepPreviousData, useQuery } from '@tanstack/react-query';
import type { ReactNode } from 'react';
import { placeOf, scopeOf, type Parameters } from '../address/parameters.ts';
import { useAddress } from '../address/use-address.ts';
import { request, resultUrl } from '../api/client.ts';
import { useTracked } from '../api/results.ts';
import { Filters } from '../filters/controls.tsx';
import { CleanupFilter, PlaceFilters, RevisionFilter } from '../filters/scope.tsx';
import { CopyButton } from '../parts/copy-button.tsx';
import { Loaded, PageHeading, Panel } from '../parts/panel.tsx';
import { CsvButton } from '../parts/references.tsx';
import { revisionName } from '../parts/wording.ts';

function Address({ text, what }: { text: string; what: string }): ReactNode {
  return (
    <p className="suggestion">
      <code>{text}</code>
      <CopyButton text={text} what={what} />
    </p>
  );
}

function Downloads(): ReactNode {
  const { parameters } = useAddress();
  const scope = scopeOf(parameters);
  const place = placeOf(parameters);
  const downloads: [ReactNode, string][] = [
    [
      <CsvButton route="sites.csv" query={scope}>
        Sites
      </CsvButton>,
      'Every site at the tip, in all states',
    ],
    [
      <CsvButton route="subsystems.csv" query={scope}>
        Subsystems
      </CsvButton>,
      'Totals of each subsystem at the tip',
    ],
    [
      <CsvButton route="progress.csv" query={scope}>
        Progress
      </CsvButton>,
      "A row whenever a subsystem's totals change",
    ],
    [
      <CsvButton route="progress.csv" query={{ ...scope, per: 'tag' }}>
        Progress by tag
      </CsvButton>,
      'A full table for each tag',
    ],
    [
      <CsvButton route="progress.csv" query={{ ...scope, per: 'month' }}>
        Progress by month
      </CsvButton>,
      'A full table for each month',
    ],
    [
      <CsvButton route="events.csv" query={scope}>
        Events
      </CsvButton>,
      'Each change to a site, with its patch',
    ],
    [
      <CsvButton route="usage.csv" query={place}>
        Usage
      </CsvButton>,
      'Calls of allocators and helpers over history',
    ],
    [
      <CsvButton route="hazards.csv" query={place}>
        Hazards
      </CsvButton>,
      'Likely bugs at the tip',
    ],
  ];
  return (
    <Panel title="CSV" actions={<a href="/api/docs">API reference</a>}>
      <ul className="downloads">
        {downloads.map(([button, text]) => (
          <li key={text}>
            {button}
            <span className="muted">{text}</span>
          </li>
        ))}
      </ul>
    </Panel>
  );
}

export function Reports(): ReactNode {
  const { parameters } = useAddress();
  const { repository, history } = useTracked();
  const { subsystem, path, cleanup, started, since } = parameters;
  const urlOf = (route: string, more?: Parameters): string =>
    resultUrl(repository.id, route, { subsystem, path, cleanup, started, ...more });
  const statusUrl = urlOf('status.txt', { since });
  const status = useQuery({
    queryKey: [statusUrl, repository.history?.version],
    queryFn: () => request<string>('GET', statusUrl),
    placeholderData: keepPreviousData,
  });
  return (
    <>
      <PageHeading title="Reports" hint="For the whole tree, or for the part that you choose here." />
      <Filters>
        <CleanupFilter />
        <PlaceFilters />
        {history.release && (
          <RevisionFilter name="since" label="Changes since" placeholder={revisionName(history.release)} />
        )}
      </Filters>
      <div className="columns">
        <Panel
          title="Status report"
          hint="Plain text, ready for a mailing list."
          actions={
            status.data && (
              <>
                <a href={statusUrl}>As a file</a>
                <CopyButton text={status.data} what="the report" />
              </>
            )
          }
        >
          <Loaded query={status}>
            {(text) => (
              <pre className="report" role="group" aria-label="The report's text" tabIndex={0}>
                {text}
              </pre>
            )}
          </Loaded>
        </Panel>
        {!status.error && (
          <div className="loaded">
            <Downloads />
            <Panel
              title="Feed of regressions"
              hint="An Atom entry for each patch that opens a site."
              actions={<a href={urlOf('regressions.atom')}>Open the feed</a>}
            >
              <Address text={location.origin + urlOf('regressions.atom')} what="the feed's address" />
            </Panel>
            <Panel
              title="Badge"
              hint="Markdown for a README or a wiki."
              actions={<img src={urlOf('badge.svg')} alt="The progress badge" />}
            >
              <Address
                text={`![Cleanup progress](${location.origin}${urlOf('badge.svg')})`}
                what="the badge's Markdown"
              />
            </Panel>
          </div>
        )}
      </div>
    </>
  );
}
