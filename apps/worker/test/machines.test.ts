import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { Queues } from '@treewide/queue';
import { installationId } from '@treewide/store';
import { Redis } from 'ioredis';
import { beforeAll, describe, expect, test } from 'vitest';
import { findRedis } from '../../../test/support/programs.ts';
import { TestRepository } from '../../../test/support/repository.ts';
import { scratchFolder } from '../../../test/support/scratch.ts';
import { TreewideProcess, startService, until } from '../../../test/support/service.ts';
import { closeGate } from './support/gate.ts';
import { freshResults, orphans, storedResults, triage, triaged } from './support/results.ts';
import { client, serveRepository, startPostgres, startRedis } from './support/servers.ts';
import { LONG_HISTORY, allocation, longHistory } from './support/sources.ts';

const SAMPLE = { every: 150 };
const LOCK_SECONDS = 10;

let postgres, remote, undisturbed;
beforeAll(async () => {
  const long = longHistory();
  [postgres, remote, undisturbed] = await Promise.all([
    startPostgres(),
    serveRepository(long),
    freshResults(long.path, SAMPLE),
  ]);
});

async function startWorker(env) {
  const data = scratchFolder();
  const worker = Object.assign(new TreewideProcess(['worker', '--data', data], { env }), { data });
  await worker.printed(/The worker is ready/);
  return worker;
}

/** Resolves to a check of whether the first scan's job is locked beyond a whole term after its present end. */
async function watchLock(sql, redis) {
  async function lockEnd() {
    if (!redis) return Number((await sql`select locked_until_ms from bullmq.job where id = 'run-1-0'`.values())[0]);
    const client = new Redis(redis.url);
    const left = await client.pttl(`treewide-${await installationId(sql)}:scans:run-1-0:lock`);
    client.disconnect();
    return Date.now() + left;
  }
  const first = await lockEnd();
  expect(first).toBeGreaterThan(Date.now());
  return async () => (await lockEnd()) > first + LOCK_SECONDS * 1000;
}

describe.each(['PostgreSQL', 'Redis'])('with the queue on %s', (backend) => {
  const onRedis = backend === 'Redis';
  const isMissing = onRedis && !findRedis();

  /** An API and workers that start together on an empty database. */
  async function startMachines(workerCount, settings = {}) {
    const redis = onRedis ? await startRedis() : null;
    const env = { DATABASE_URL: await postgres.createDatabase(), REDIS_URL: redis?.url, ...settings };
    const [api, ...workers] = await Promise.all([
      startService({ command: 'api', env }),
      ...Array.from({ length: workerCount }, () => startWorker(env)),
    ]);
    const sql = client(env.DATABASE_URL, { onnotice: false, backoff: () => 0.05 });
    const stop = () => Promise.all([api, ...workers].map((process) => process.stop()));
    return { api, workers, sql, redis, env, stop };
  }

  async function expectUndisturbed(api, sql, id) {
    expect((await api.ready(id)).run).toMatchObject({ trigger: 'added', commits: LONG_HISTORY });
    expect(await storedResults(sql, id, SAMPLE)).toEqual(undisturbed);
    expect(await triaged(sql, id)).toHaveLength(3);
    expect(await orphans(sql)).toEqual({});
  }

  test.skipIf(isMissing)('two workers share a history, and one takes over when the other is killed', async () => {
    const { api, workers, sql, stop } = await startMachines(2);
    const gate = await closeGate(sql, 1);
    const { id } = await api.send('POST', '/api/repositories', { url: remote.url });
    await gate.reached();
    await triage(sql, id, 'fill7');
    const scanner = workers.find(({ stderr }) => stderr.includes('Scanning.'));
    const other = workers.find((worker) => worker !== scanner);
    await other.printed(/(Analysed a part.*){3}/s);
    expect((await sql`select from analyses`).count).toBeGreaterThan(LONG_HISTORY / 2);
    for (const { data } of workers) expect(readdirSync(join(data, 'mirrors'))).toHaveLength(1);

    await scanner.stop('SIGKILL');
    await gate.open();
    await expectUndisturbed(api, sql, id);
    expect(other.stderr).toContain('The scan is done.');
    expect((await stop()).sort()).toEqual([0, 0, 'SIGKILL']);
  });

  test.skipIf(isMissing)('a long job keeps its lock, and outlives a restart of the servers', async () => {
    const { api, workers, sql, redis, stop } = await startMachines(1, {
      TREEWIDE_JOB_LOCK_SECONDS: String(LOCK_SECONDS),
    });
    const gate = await closeGate(sql, 300);
    const { id } = await api.send('POST', '/api/repositories', { url: remote.url });
    await gate.reached();
    await triage(sql, id, 'fill7');
    const isRenewed = await watchLock(sql, redis);
    await until('the lock outlives its first term', isRenewed);
    expect(await api.get('/metrics')).toContain('treewide_queue_jobs{queue="scans",state="active"} 1');

    for (const [part, server] of Object.entries({ ...(redis && { queue: redis }), database: postgres })) {
      await server.stop();
      expect(await api.request('GET', '/healthz')).toMatchObject({ status: 503, body: { [part]: 'down' } });
      await server.start();
      await until('it is healthy again', async () => (await api.request('GET', '/healthz')).status === 200);
    }
    await expectUndisturbed(api, sql, id);
    expect([api, ...workers].map(({ stderr }) => stderr).join()).not.toContain('database-secret');
    expect(await stop()).toEqual([0, 0]);
  });

  test.skipIf(isMissing)('schedules fire, never overlap, and outlive the queue and the worker', async () => {
    const { api, workers, sql, redis, env, stop } = await startMachines(1);
    const repository = new TestRepository();
    repository.commit('Add a ring', { 'ring.c': allocation('fill') });
    const { id } = await api.add(repository.path, { schedule: '* * * * * *', timeZone: 'Asia/Tokyo' });
    const arrives = (commit) => api.waitFor(id, ({ tip }) => tip.commit === commit);

    const gate = await closeGate(sql, 1);
    const held = repository.commit('Be slow');
    await gate.reached();
    const { run } = await api.get(`/api/repositories/${id}`);
    await sleep(2500);
    expect((await api.get(`/api/repositories/${id}`)).run).toMatchObject({ id: run.id, trigger: 'schedule' });
    await gate.open();
    await arrives(held);

    await redis?.stop('SIGKILL');
    await redis?.start();
    await arrives(repository.commit('After Redis lost its data'));
    await workers[0].stop();
    workers[0] = await startWorker(env);
    await arrives(repository.commit('After a restart'));

    const address = redis
      ? { redisUrl: redis.url, prefix: `treewide-${await installationId(sql)}` }
      : { database: { url: env.DATABASE_URL } };
    const queues = await Queues.open(address, () => undefined);
    const scheduled = async () => (await queues.counts()).some(({ queue, jobs }) => queue === 'schedules' && jobs > 0);
    expect(await scheduled()).toBe(true);
    await api.send('PATCH', `/api/repositories/${id}`, { schedule: null });
    await until('the scheduler is gone', async () => !(await scheduled()));
    await queues.close();
    await stop();
  });
});
