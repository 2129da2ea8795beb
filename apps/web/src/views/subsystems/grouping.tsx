import { Fragment, type ReactNode } from 'react';
import { PageLink, type Target } from '../../address/links.tsx';
import { useAddress } from '../../address/use-address.ts';
import { Segments } from '../../filters/controls.tsx';

export function GroupingSwitch({ resets = {} }: { resets?: Record<string, null> }): ReactNode {
  return (
    <Segments
      label="Group by"
      value={useAddress().parameters.by ?? ''}
      options={[
        ['', 'Subsystems'],
        ['directory', 'Directories'],
        ['file', 'Files'],
      ]}
      changesFor={(by) => ({ by, ...resets })}
    />
  );
}

/** The directories above a path, each a link to `target` for it. */
export function Breadcrumbs({ path, target }: { path: string; target: Target }): ReactNode {
  const parts = path.split('/').filter(Boolean);
  return parts.map((part, index) =>
    index === parts.length - 1 ? (
      part
    ) : (
      <Fragment key={index}>
        <PageLink to={{ ...target, path: parts.slice(0, index + 1).join('/') }}>{part}</PageLink>/<wbr />
      </Fragment>
    ),
  );
}
