// Nested results as the flat rows that their columns describe.
import type { Hazard } from '@treewide/audit';
import type { Origin } from '@treewide/history';

export function eventRow<Event extends { origin: Origin }>({
  origin,
  ...event
}: Event): Omit<Event, 'origin'> & Record<`origin.${keyof Origin}`, string> {
  return {
    ...event,
    'origin.commit': origin.commit,
    'origin.author': origin.author,
    'origin.date': origin.date,
    'origin.subject': origin.subject,
  };
}

export function hazardRow<Found extends Hazard>(hazard: Found): Omit<Found, 'related'> & { related: string } {
  return { ...hazard, related: hazard.related.map(({ path, line }) => `${path}:${line}`).join('; ') };
}
