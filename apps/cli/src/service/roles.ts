import { resolve } from 'node:path';
import { buildApp, checkedSettings, isLocal } from '@treewide/api';
import { TreewideError, messageOf } from '@treewide/core';
import { Queues } from '@treewide/queue';
import { insertRepository, installationId, listDueRuns, listRepositories, queueRun } from '@treewide/store';
import type { RepositorySettings, Sql } from '@treewide/store';
import type { Logger } from 'pino';
import { openDatabase, takeDataFolder } from './database.ts';
import { withLifetime, type Lifetime } from './lifetime.ts';
import { listen } from './listen.ts';
import { createLog } from './log.ts';
import { readSettings, type Flags, type Settings } from './settings.ts';

interface Service {
  settings: Settings;
  lifetime: Lifetime;
  log: Logger;
  sql: Sql;
  queues: Queues;
}

async function openService(settings: Settings, lifetime: Lifetime): Promise<Service> {
  const log = createLog(settings);
  const { sql, address } = await openDatabase(settings, lifetime, log);
  const { redisUrl } = settings;
  const queues = await Queues.open(
    redisUrl ? { redisUrl, prefix: `treewide-${await installationId(sql)}` } : { database: address },
    (error) => log.debug(`The queue failed: ${messageOf(error)}`),
  );
  lifetime.onStop(() => queues.close());
  return { settings, lifetime, log, sql, queues };
}

async function startApi(service: Service, checkSource: (source: RepositorySettings) => Promise<void>): Promise<string> {
  const { settings, lifetime, log, sql, queues } = service;
  // If this fails, the workers find the run at their next look.
  const offerRuns = (): void =>
    void listDueRuns(sql)
      .then((runs) => queues.offerRuns(runs))
      .catch(() => undefined);
  const app = await buildApp({ sql, queues, settings, log: log.child({}), checkSource, offerRuns });
  lifetime.onStop(() => app.close());
  const address = await listen(app, settings);
  if (!isLocal(settings) && !settings.token) log.warn('Nothing can be changed through the API without TREEWIDE_TOKEN.');
  return settings.publicUrl ? `${address} (${settings.publicUrl.origin})` : address;
}

export async function serve(sources: string[], flags: Flags): Promise<void> {
  const settings = readSettings(flags);
  await withLifetime(async (lifetime) => {
    await takeDataFolder(settings.data, lifetime);
    const service = await openService(settings, lifetime);
    for (const source of sources) {
      const url = resolve(source);
      const known = (await listRepositories(service.sql)).find((repository) => repository.url === url);
      await service.sql.begin(
        (sql) =>
          (known
            ? queueRun(sql, known.id, 'start')
            : insertRepository(sql, checkedSettings({ url }))) as Promise<unknown>,
      );
    }
    console.log(`Treewide is at ${await startApi(service, async () => undefined)}`);
    await lifetime.stopped;
  });
}

export function needsDatabase(): TreewideError {
  return new TreewideError('bad-setting', '');
}
