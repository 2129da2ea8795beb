// No Docker engine or systemd is at hand, so this runs what their files would: the commands, settings and health check.
import { spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { installedPath } from '@treewide/core';
import { expect, test } from 'vitest';
import { parse } from 'yaml';
import { findRedis } from '../../../test/support/programs.ts';
import { TestRepository } from '../../../test/support/repository.ts';
import { scratchFolder } from '../../../test/support/scratch.ts';
import { Service } from '../../../test/support/service.ts';
import { freePort, serveRepository, startPostgres, startRedis } from '../../worker/test/support/servers.ts';
import { allocation } from '../../worker/test/support/sources.ts';

const read = (path) => readFileSync(installedPath(path), 'utf8');
const variables = (text) => Object.fromEntries(text.split(' ').map((pair) => pair.split('=')));

const dockerfile = read('infra/Dockerfile');
const imageEnvironment = variables(/^ENV (.*)/m.exec(dockerfile)[1]);
const [, ...healthCheck] = JSON.parse(/^HEALTHCHECK .* CMD (.*)/m.exec(dockerfile)[1]);

/** With a free port and a scratch folder in place of the fixed ones. */
async function start(args, env) {
  const port = String(await freePort());
  const local = { ...env, TREEWIDE_PORT: port, TREEWIDE_DATA: scratchFolder() };
  const service = new Service(
    args.map((arg) => arg.replace('8420', port)),
    { env: local },
  );
  await service.printed(/is at http/);
  const health = () => spawnSync(process.execPath, healthCheck, { env: local }).status;
  return Object.assign(service, { url: `http://127.0.0.1:${port}`, health });
}

test.skipIf(!findRedis())(
  "Compose's services scan a repository, and their health check follows the queue",
  async () => {
    const { services } = parse(read('docker-compose.yml'), { merge: true });
    const redis = await startRedis();
    const values = {
      DATABASE_URL: await (await startPostgres()).createDatabase(),
      REDIS_URL: redis.url,
      TREEWIDE_TOKEN: 'a-token-for-the-tests',
    };
    const [api, worker] = await Promise.all(
      [services.api, services.worker].map(({ command, environment }) => {
        expect(Object.keys(environment)).toEqual(Object.keys(values));
        return start(command, { ...imageEnvironment, ...values });
      }),
    );
    const repository = new TestRepository();
    repository.commit('Add a ring', { 'ring.c': allocation('fill') });
    api.headers = { authorization: `Bearer ${values.TREEWIDE_TOKEN}` };
    expect((await api.add((await serveRepository(repository)).url)).history.commits).toBe(1);
    expect([api.health(), worker.health()]).toEqual([0, 0]);
    await redis.stop();
    expect([api.health(), worker.health()]).toEqual([1, 1]);
    expect(await Promise.all([api.stop(), worker.stop()])).toEqual([0, 0]);
  },
);

test("the image's and the unit's own command starts, and stops at SIGTERM", async () => {
  const command = JSON.parse(/^CMD (.*)/m.exec(dockerfile)[1]);
  expect(read('infra/treewide.service')).toContain(`\nExecStart=/usr/bin/env treewide ${command.join(' ')}\n`);
  const service = await start(command, imageEnvironment);
  expect(service.health()).toBe(0);
  expect(await service.stop()).toBe(0);
});
