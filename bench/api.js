// Times the API calls that each page of the dashboard makes, against a running service.
import { parseArgs } from 'node:util';

const HELP = `Usage: node bench/api.js ADDRESS [--repo ID] [--rounds N]

Opens every page N times (30 by default) as a browser would, with all of a page's calls at once, each time for another
subsystem, directory and revision. The repository is the one with the most open sites unless --repo names another.
To measure during a scan, add another large repository to the service first. TREEWIDE_TOKEN is sent if it is set.`;

/** @typedef {[route: string, query?: Record<string, string | number | boolean | string[] | undefined>]} Call */
/** @typedef {{ subsystem: string, path: string, rev: string, release: string, first: string, story: string, cleanup: string }} Choice */

const started = true;
const OPENED = ['regressed', 'introduced'];

/**
 * The calls that the overview and a subsystem's page share.
 * @param {{ subsystem?: string, path?: string }} place
 * @param {string} release
 * @returns {Call[]}
 */
function standingCalls(place, release) {
  return [
    ['summary', place],
    ['progress', { ...place, points: 80 }],
    ['progress', { ...place, started }],
    ['periods', { ...place, started }],
    ['patches', { ...place, started, from: release, net: true, kind: OPENED, limit: 6 }],
    ['next', { ...place, started, limit: 6 }],
  ];
}

/**
 * @param {{ subsystem?: string, path?: string }} place
 * @param {Choice} choice
 * @returns {Call[]}
 */
function placeCalls(place, { release, first }) {
  return [
    ...standingCalls(place, release),
    ['subsystems', { ...place, started, by: place.subsystem ? 'file' : 'directory', sort: 'open', limit: 10 }],
    ['sites', { ...place, started, state: 'open', limit: 10 }],
    ['events', { ...place, started, from: first, limit: 10 }],
  ];
}

/** @type {Record<string, (choice: Choice) => Call[]>} */
const PAGES = {
  overview: ({ release }) => [
    ['history'],
    ...standingCalls({}, release),
    ['subsystems', { started, sort: 'open', limit: 40 }],
  ],
  subsystems: ({ rev }) => [['subsystems', { started, sort: 'open', rev }]],
  'subsystems, searched': ({ subsystem }) => [
    ['subsystems', { started, sort: 'progress', search: subsystem.slice(0, 3) }],
  ],
  directories: ({ path }) => [['subsystems', { started, by: 'directory', sort: 'open', path: path.split('/')[0] }]],
  files: ({ rev }) => [['subsystems', { started, by: 'file', sort: 'open', rev }]],
  'one subsystem': (choice) => placeCalls({ subsystem: choice.subsystem }, choice),
  'one directory': (choice) => placeCalls({ path: choice.path }, choice),
  sites: ({ rev }) => [['sites', { state: 'open', rev, offset: 1000 }]],
  'sites, filtered': ({ rev, cleanup }) => [
    ['sites', { state: 'open', cleanup, rev, confidence: 'high', triage: 'none' }],
  ],
  'sites, searched': ({ path }) => [['sites', { started, state: 'open', search: path.slice(-4) }]],
  'one site': ({ story }) => [
    ['site', { site: story }],
    ['triage', { story }],
  ],
  patches: ({ rev }) => [['patches', { started, from: rev }]],
  events: ({ rev }) => [['events', { started, from: rev }]],
  contributors: ({ rev }) => [['contributors', { started, from: rev }]],
  comparison: ({ rev }) => [
    ['summary', { started, since: rev }],
    ['events', { started, from: rev, net: true }],
  ],
  usage: ({ rev }) => [['usage', { to: rev }]],
  calls: ({ rev }) => [['calls', { name: 'kmalloc', rev }]],
  hazards: () => [['hazards']],
  coverage: ({ rev }) => [['coverage', { rev }]],
  triage: () => [['triage']],
  reports: ({ rev }) => [['status.txt', { since: rev }], ['badge.svg']],
  repositories: () => [['runs', { limit: 5 }]],
};

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: { repo: { type: 'string' }, rounds: { type: 'string', default: '30' } },
});
const [address] = positionals;
const rounds = Number(values.rounds);
if (!address || !URL.canParse(address) || !(rounds >= 1)) fail(HELP);

/**
 * @param {string} message
 * @returns {never}
 */
function fail(message) {
  console.error(message);
  process.exit(2);
}

/**
 * @param {string} path
 * @returns {Promise<string>}
 */
async function get(path) {
  const token = process.env.TREEWIDE_TOKEN;
  const response = await fetch(new URL(path, address), {
    headers: token ? { authorization: `Bearer ${token}` } : {},
  }).catch(() => fail(`Nothing answers at ${address}; start the service first.`));
  const text = await response.text();
  return response.ok ? text : fail(`${path} answered ${response.status}: ${text}`);
}

/** @returns {Promise<import('../apps/api/src/schemas/repository.ts').Repository[]>} */
async function repositories() {
  return JSON.parse(await get('/api/repositories'));
}

/** @type {{ id: number, name: string, open: number, firstCall: number }[]} */
const candidates = [];
for (const { id, name, history } of await repositories()) {
  if (!history || (values.repo ?? String(id)) !== String(id)) continue;
  // A service that has just started has to read the history's changes first, so this call is reported apart.
  const start = performance.now();
  const { open } = JSON.parse(await get(`/api/repositories/${id}/summary`)).total;
  candidates.push({ id, name, open, firstCall: Math.round(performance.now() - start) });
}
const [repository] = candidates.sort((one, other) => other.open - one.open);
if (!repository) fail('No such repository has results; add one and wait for its scan.');

/** @param {Call} call */
function send([route, query = {}]) {
  const pairs = Object.entries(query).flatMap(([name, value]) =>
    [value ?? []].flat().map((one) => [name, String(one)]),
  );
  return get(
    `/api/repositories/${repository?.id}/${route}?${new URLSearchParams(/** @type {[string, string][]} */ (pairs))}`,
  );
}

/**
 * @template {import('../apps/api/src/results/schemas/routes.ts').JsonRoute} Route
 * @param {Route} route
 * @param {Call[1]} [query]
 * @returns {Promise<import('../apps/api/src/results/schemas/routes.ts').Answer<Route>>}
 */
async function answer(route, query) {
  return JSON.parse(await send([route, query]));
}

/**
 * @param {Call[]} calls
 * @returns {Promise<number[]>} How long each took, in milliseconds.
 */
function time(calls) {
  const start = performance.now();
  return Promise.all(calls.map((call) => send(call).then(() => performance.now() - start)));
}

/**
 * @param {number[]} times
 * @param {number} share
 */
function percentile(times, share) {
  return Math.round(times.toSorted((one, other) => one - other)[Math.ceil(times.length * share) - 1] ?? NaN);
}

const history = await answer('history');
const { commits } = await answer('progress', { points: Math.min(2000, Math.max(2, rounds)) });
const largest = { sort: 'open', limit: Math.min(500, rounds) };
const subsystems = (await answer('subsystems', largest)).items;
const directories = (await answer('subsystems', { ...largest, by: 'directory', depth: 2 })).items;
const sites = (await answer('sites', { limit: largest.limit })).items;
if (sites.length === 0) fail(`${repository.name} has no sites; measure with a larger repository.`);

/** @type {Map<string, number[][]>} Each page's visits, each with the times of its calls. */
const visits = new Map(Object.keys(PAGES).map((page) => [page, []]));
let roundsInScan = 0;
for (let round = 0; round < rounds; round++) {
  /** @type {<Item>(items: Item[]) => Item} */
  const pick = (items) => items[round % items.length] ?? fail('There is too little here to measure.');
  const choice = {
    subsystem: pick(subsystems).name,
    path: pick(directories).name,
    rev: pick(commits).commit,
    release: (history.release ?? history.first).commit,
    first: history.first.commit,
    story: pick(sites).story,
    cleanup: pick(history.cleanups).id,
  };
  for (const [page, callsFor] of Object.entries(PAGES)) visits.get(page)?.push(await time(callsFor(choice)));
  if ((await repositories()).some(({ run }) => run?.status === 'running')) roundsInScan++;
}

console.log(
  `${repository.name}: ${history.tip.position + 1} commits; ${rounds} rounds, ${roundsInScan} of them during a scan.`,
);
console.log(
  `The first call took ${repository.firstCall} ms. Below, in milliseconds, "page" lasts until a page's last call is answered.`,
);
const rows = [...visits].map(([page, times]) => {
  const calls = times.flat();
  const whole = times.map((visit) => Math.max(...visit));
  const row = {
    calls: times[0]?.length,
    'call median': percentile(calls, 0.5),
    'call p95': percentile(calls, 0.95),
    'page p95': percentile(whole, 0.95),
    'page max': percentile(whole, 1),
  };
  return [page, row];
});
console.table(Object.fromEntries(rows));
