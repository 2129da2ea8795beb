import { createWriteStream } from 'node:fs';
import { mkdir, rename, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { TreewideError, messageOf } from '@treewide/core';
import type { RunContext } from './context.ts';

/** Leaves the day's reports in the operator's folder. A later scan on the same day replaces them. */
export async function writeReports(run: RunContext): Promise<void> {
  const { sql, claim, settings, signal, progress, streamReports } = run;
  if (!settings.reportFolder) return;
  progress('reports');
  const { id, name, timeZone } = claim.repository;
  const folder = join(settings.reportFolder, `${id}-${name.replace(/[^\w.-]+/g, '-')}`);
  const draft = join(folder, '.unfinished');
  // Sweden writes dates as ISO 8601 does.
  const day = new Date().toLocaleDateString('sv-SE', { timeZone });
  try {
    await mkdir(folder, { recursive: true });
    await streamReports(sql, id, async (report, csv) => {
      await pipeline(csv, createWriteStream(draft), { signal });
      await rename(draft, join(folder, `${day}-${report}`));
    });
  } catch (error) {
    await rm(draft, { force: true }).catch(() => undefined);
    throw new TreewideError(
      'reports',
      `The reports could not be written (${messageOf(error)}); check TREEWIDE_REPORT_FOLDER.`,
    );
  }
}
