import { spawnSync } from 'node:child_process';
import { readFileSync, symlinkSync, truncateSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { parse } from 'csv-parse/sync';
import { beforeAll, describe, expect, test } from 'vitest';
import { TestRepository } from '../../../test/support/repository.ts';
import { scratchFolder } from '../../../test/support/scratch.ts';
import { entryPoint, treewide, treewideJson } from '../../../test/support/treewide.ts';
import { converted, expectRefusal, fingerprint, open } from './fixtures.ts';

const places = ({ sites }) => sites.map(({ path, line, cleanup, state }) => `${path}:${line} ${cleanup} ${state}`);

let linux;
beforeAll(() => {
  linux = new TestRepository();
  linux.commit('Start', {
    Kbuild: '',
    Kconfig: '',
    MAINTAINERS: 'RINGS\nF:\tdrivers/ring/\n',
    'drivers/ring/core.c': open('slot') + converted('cell'),
    'include/uapi/ring.h': 'struct frame {\n\tint kind;\n\tchar data[0];\n};\n',
    'tools/probe.c': open('probe'),
    'notes.txt': open('note'),
  });
});

test('a revision, the disk, a bare clone and a URL give the same report, and nothing is written', async () => {
  const bare = join(scratchFolder(), 'bare.git');
  linux.git('clone', '-q', '--bare', '--no-hardlinks', '.', bare);
  const before = [fingerprint(linux.path), fingerprint(bare)];
  const report = await treewideJson(['scan', linux.path, '--rev', 'main']);
  expect(report.commit).toBe(linux.git('rev-parse', 'HEAD'));
  expect(report.sites.map(({ path, line, state, subsystem, uapi }) => [path, line, state, subsystem, uapi])).toEqual([
    ['drivers/ring/core.c', 3, 'open', 'RINGS', false],
    ['drivers/ring/core.c', 7, 'converted', 'RINGS', false],
    ['include/uapi/ring.h', 3, 'open', 'include/uapi', true],
    ['tools/probe.c', 3, 'exempt', 'tools', false],
  ]);
  expect(report.totals['array-alloc']).toEqual({ open: 1, converted: 1, exempt: 1 });
  expect(report.usage).toEqual({ kmalloc: 2, kmalloc_array: 1 });
  expect(report.coverage).toMatchObject({ files: 3, skipped: [], unparsed: [] });
  expect(await treewideJson(['scan', linux.path])).toEqual({ ...report, commit: null });
  expect(await treewideJson(['scan', bare])).toEqual(report);
  expect(await treewideJson(['scan', `file://${bare}`, '--data', scratchFolder()])).toEqual(report);
  expect([fingerprint(linux.path), fingerprint(bare)]).toEqual(before);
});

test('a part of a tree has the sites that the whole has there', async () => {
  const { sites } = await treewideJson(['scan', linux.path]);
  for (const part of ['drivers', 'drivers/ring/core.c']) {
    expect((await treewideJson(['scan', join(linux.path, part)])).sites).toEqual(sites.slice(0, 2));
  }
});

test('CSV has the fields of JSON', async () => {
  const { sites } = await treewideJson(['scan', linux.path]);
  const { stdout } = await treewide(['scan', linux.path, '--format', 'csv']);
  const asText = (site) => Object.fromEntries(Object.entries(site).map(([key, value]) => [key, String(value ?? '')]));
  expect(parse(stdout, { columns: true })).toEqual(sites.map(asText));
});

test.each([
  [['--cleanup', 'flex-array'], ['include/uapi/ring.h:3 flex-array open']],
  [['--uapi'], ['include/uapi/ring.h:3 flex-array open']],
  [['--state', 'exempt'], ['tools/probe.c:3 array-alloc exempt']],
  [['--path', 'tools', '--rev', 'HEAD'], ['tools/probe.c:3 array-alloc exempt']],
  [['--subsystem', 'rings', '--state', 'open'], ['drivers/ring/core.c:3 array-alloc open']],
])('%j filters sites and totals alike', async (flags, expected) => {
  const report = await treewideJson(['scan', linux.path, ...flags]);
  expect(places(report)).toEqual(expected);
  expect(
    Object.values(report.totals)
      .flatMap(Object.values)
      .reduce((sum, count) => sum + count),
  ).toBe(1);
});

test('subsystems can be directories', async () => {
  const { stdout } = await treewide(['scan', linux.path, '--report', 'subsystems', '--depth', '1', '--format', 'csv']);
  expect(stdout.split('\r\n')).toEqual([
    'subsystem,cleanup,open,converted,exempt,progress',
    'drivers,array-alloc,1,1,0,0.5',
    'include,flex-array,1,0,0,0',
    'tools,array-alloc,0,0,1,',
    '',
  ]);
});

test('the table lists open sites, then progress', async () => {
  const { stdout, stderr } = await treewide(['scan', linux.path]);
  expect(stdout).toMatch(/^drivers\/ring\/core\.c:3:9: \[array-alloc\] .*kmalloc_array\(slots, 2, GFP_KERNEL\)/);
  expect(stdout).toMatch(/^array-alloc +1 +1 +1 +50\.0%$/m);
  expect(stdout).toMatch(/^kvmalloc +0 +0 +0 +-$/m);
  expect(stderr).toBe('');
});

test('odd names are read, links and submodules are not, and what is skipped is told', async () => {
  const repository = new TestRepository();
  const submodule = new TestRepository();
  submodule.commit('Inner', { 'inner.c': open('inner') });
  repository.git('clone', '-q', submodule.path, 'module.c');
  symlinkSync('=café au lait.c', join(repository.path, 'link.c'));
  symlinkSync('.', join(repository.path, 'loop'));
  writeFileSync(Buffer.from(`${repository.path}/z\xE9ro.c`, 'latin1'), open('latin'));
  repository.write({ 'huge.h': '' });
  truncateSync(join(repository.path, 'huge.h'), 65 * 1024 * 1024);
  repository.commit('Odd', {
    '=café au lait.c': open('a'),
    'new\nline\x1B[2J.c': open('b'),
    'binary.c': Buffer.from([0x7f, 0x45, 0x4c, 0x46, 0, 0, 0, 1, 0, 0, 0, 0, 3]),
  });
  for (const flags of [[], ['--rev', 'HEAD']]) {
    const { sites, coverage } = await treewideJson(['scan', repository.path, ...flags]);
    expect(sites.map(({ path }) => path)).toEqual(['=café au lait.c', 'new\nline\x1B[2J.c', 'zéro.c']);
    expect(coverage.skipped).toEqual([
      { path: 'binary.c', reason: expect.stringMatching(/binary/i) },
      { path: 'huge.h', reason: expect.stringMatching(/64 MB/) },
    ]);
  }
  const table = await treewide(['scan', repository.path]);
  expect(table.stdout).not.toContain('\x1B');
  expect(table.stderr).toContain('Not read, and so not counted: 2 files');
  expect((await treewide(['scan', repository.path, '--format', 'csv'])).stdout).toContain(",'=café au lait.c,");
});

test('the configuration excludes, exempts, groups, and adds allocators and cleanups', async () => {
  const repository = new TestRepository();
  repository.commit('Start', {
    'treewide.yaml': `exclude: [vendor]
allocators: { ring_alloc: { size: 2 } }
subsystems: { Mine: { paths: [src] } }
exemptions: [{ scope: bounded, reason: at most 8 }]
cleanups: { strscpy: { from: [strlcpy], to: [strscpy] } }`,
    'vendor/a.c': open('theirs'),
    'src/a.c': `${open('bounded')}void f(int n)\n{\n\tp = ring_alloc(r, n * 2);\n\tstrlcpy(a, b, n);\n\tstrscpy(a, b, n);\n}\n`,
    'empty.yaml': '',
  });
  const report = await treewideJson(['scan', repository.path, '--rev', 'HEAD']);
  expect(places(report)).toEqual([
    'src/a.c:3 array-alloc exempt',
    'src/a.c:7 array-alloc open',
    'src/a.c:8 strscpy open',
    'src/a.c:9 strscpy converted',
  ]);
  expect(report.sites[0]).toMatchObject({
    subsystem: 'Mine',
    reason: 'Exempt by configuration: at most 8',
    suggestion: null,
  });
  const replaced = await treewideJson(['scan', repository.path, '--config', join(repository.path, 'empty.yaml')]);
  expect(places(replaced)).toEqual(['src/a.c:3 array-alloc open', 'vendor/a.c:3 array-alloc open']);
});

test('a mirror follows new commits, force-pushes and a new default branch', async () => {
  const repository = new TestRepository();
  const data = scratchFolder();
  const scanned = async () => (await treewideJson(['scan', `file://${repository.path}`, '--data', data])).commit;
  expect(repository.commit('One', { 'a.c': open('a') })).toBe(await scanned());
  expect(repository.commit('Amended', {}, '--amend')).toBe(await scanned());
  repository.git('branch', '-m', 'trunk');
  expect(repository.commit('Two')).toBe(await scanned());
});

test('a terminal gets a progress bar', () => {
  const command = `'${process.execPath}' '${entryPoint}' scan '${linux.path}' --report totals`;
  const args =
    process.platform === 'darwin' ? ['-q', '/dev/null', 'sh', '-c', command] : ['-qec', command, '/dev/null'];
  expect(spawnSync('script', args, { encoding: 'utf8' }).stdout).toMatch(/Reading files .* 3\/3/);
});

test('--version and --help', async () => {
  const { version } = JSON.parse(readFileSync(new URL('../../../package.json', import.meta.url), 'utf8'));
  expect(await treewide(['--version'])).toEqual({ code: 0, stdout: `${version}\n`, stderr: '' });
  for (const command of ['scan', 'history', 'check', 'audit']) {
    expect(await treewide([command, '--help'])).toMatchObject({
      code: 0,
      stdout: expect.stringContaining('Examples:'),
    });
  }
});

describe('bad input', () => {
  test.each(['scan', 'history'])('%s', async (command) => {
    await expectRefusal([command, join(scratchFolder(), 'absent')], 'does not exist');
    await expectRefusal([command, scratchFolder(), '--rev', 'HEAD'], 'is not a git repository');
    await expectRefusal([command, join(linux.path, 'drivers'), '--rev', 'HEAD'], 'a folder inside one');
    await expectRefusal([command, new TestRepository().path, '--rev', 'HEAD'], 'has no commits');
    await expectRefusal([command, linux.path, '--rev', 'v9'], 'Unknown revision "v9"');
    await expectRefusal([command, linux.path, '--rev=--all'], 'Unknown revision "--all"');
    await expectRefusal([command, linux.path, '--rev', 'HEAD:Kbuild'], 'Unknown revision');
    await expectRefusal([command, linux.path, '--cleanup', 'flex-arrays'], 'did you mean "flex-array"?');
    await expectRefusal([command, linux.path, '--subsystem', 'RING'], 'No C file matches --subsystem "RING"');
    await expectRefusal([command, linux.path, '--format', 'xml'], 'Allowed choices are');
    await expectRefusal([command, linux.path, '--config', 'absent.yaml'], 'absent.yaml does not exist');
  });

  test('a file that is not C', () => expectRefusal(['scan', join(linux.path, 'notes.txt')], 'is not a C file'));

  test('an unreachable URL, whose password stays hidden', async () => {
    const server = createServer((socket) => socket.destroy());
    await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
    const url = `http://user:hunter2@127.0.0.1:${server.address().port}/linux.git`;
    const options = { env: { no_proxy: '127.0.0.1' } };
    const stderr = await expectRefusal(
      ['scan', url, '--data', scratchFolder()],
      'Could not fetch http://127.0.0.1',
      options,
    );
    server.close();
    expect(stderr).not.toContain('hunter2');
  });
});
