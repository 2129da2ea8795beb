import { beforeEach, expect, test } from 'vitest';
import { TestRepository } from '../../../test/support/repository.ts';
import { fn, stepsOf } from './engine.ts';

const open = (name) => fn(name, `r->${name} = kmalloc(n * 2, GFP_KERNEL);`);
const done = (name) => fn(name, `r->${name} = kmalloc_array(n, 2, GFP_KERNEL);`);
const gap = fn('gap', 'one();', 'two();', 'three();', 'four();');

let repository;
const branch = (name, from = 'main') => repository.git('checkout', '-q', '-b', name, from);
const on = (name) => repository.git('checkout', '-q', name);
const mergeInto = (name, ...args) => on(name) || repository.merge(...args);

async function lastEvents() {
  const steps = await stepsOf(repository);
  return steps.at(-1).events.map(({ kind, scope, origin }) => `${kind} ${scope}: ${origin.subject}`);
}

beforeEach(() => {
  repository = new TestRepository();
  repository.commit('Start', { 'a.c': open('a') + gap + open('b'), 'c.c': open('c') + gap });
});

test('a plain commit is its own origin', async () => {
  const commit = repository.commit('Convert c', { 'c.c': done('c') + gap });
  const [event] = (await stepsOf(repository)).at(-1).events;
  expect(event.origin).toEqual({
    commit,
    author: 'Author <author@example.org>',
    date: '2023-11-16T22:13:20Z',
    subject: 'Convert c',
  });
});

test('each event gets its own patch, not the last one to touch the file', async () => {
  branch('side');
  repository.commit('Convert a', { 'a.c': done('a') + gap + open('b') });
  repository.commit('Drop b', { 'a.c': done('a') + gap });
  repository.commit('Add d', { 'a.c': done('a') + gap + open('d').replace('n * 2', 'r->rows * 8') });
  repository.commit('Shift', { 'a.c': '\n' + done('a') + gap + open('d').replace('n * 2', 'r->rows * 8') });
  mergeInto('main', 'side');
  expect((await lastEvents()).sort()).toEqual(['converted a: Convert a', 'introduced d: Add d', 'removed b: Drop b']);
});

test('through nested merges, with both sides changing one file', async () => {
  branch('driver');
  repository.commit('Convert a', { 'a.c': done('a') + gap + open('b') });
  branch('subsystem');
  repository.commit('Convert b', { 'a.c': open('a') + gap + done('b') });
  repository.merge('driver');
  on('main');
  repository.commit('Unrelated', { 'x.c': gap });
  mergeInto('subsystem', 'main');
  mergeInto('main', 'subsystem');
  expect(await lastEvents()).toEqual(['converted a: Convert a', 'converted b: Convert b']);
});

test('an octopus merge', async () => {
  branch('one');
  repository.commit('Convert a', { 'a.c': done('a') + gap + open('b') });
  branch('two');
  repository.commit('Delete c', { 'c.c': null });
  mergeInto('main', 'one', 'two');
  expect(await lastEvents()).toEqual(['converted a: Convert a', 'removed c: Delete c']);
});

test('the last of a conversion, its revert and its second try', async () => {
  branch('side');
  repository.commit('First try', { 'c.c': done('c') + gap });
  repository.commit('Revert', { 'c.c': open('c') + gap });
  repository.commit('Second try', { 'c.c': done('c') + gap });
  mergeInto('main', 'side');
  expect(await lastEvents()).toEqual(['converted c: Second try']);
});

test('a change made in the merge itself', async () => {
  branch('side');
  repository.commit('Unrelated', { 'x.c': gap });
  on('main');
  repository.git('merge', '--no-ff', '--no-commit', 'side');
  repository.commit('Merge and convert', { 'c.c': done('c') + gap, 'a.c': open('a') + gap });
  expect(await lastEvents()).toEqual(['removed b: Merge and convert', 'converted c: Merge and convert']);
});

test('a change made in a nested merge', async () => {
  branch('driver');
  repository.commit('Unrelated', { 'x.c': gap });
  branch('side');
  repository.git('merge', '--no-ff', '--no-commit', 'driver');
  repository.commit('Inner merge', { 'c.c': done('c') + gap });
  mergeInto('main', 'side');
  expect(await lastEvents()).toEqual(['converted c: Inner merge']);
});

test('a branch merged with its changes dropped', async () => {
  branch('side');
  repository.commit('Convert c', { 'c.c': done('c') + gap });
  mergeInto('main', '-s', 'ours', 'side');
  expect(await lastEvents()).toEqual([]);
});

test('a dropped copy of a change gets no credit', async () => {
  branch('dropped');
  repository.commit('Dropped copy', { 'c.c': done('c') + gap });
  branch('side');
  repository.merge('-s', 'ours', 'dropped');
  repository.commit('Kept copy', { 'c.c': done('c') + gap });
  mergeInto('main', 'side');
  expect(await lastEvents()).toEqual(['converted c: Kept copy']);
});

test('through renames and moves in the branch', async () => {
  branch('side');
  repository.commit('Convert a', { 'a.c': done('a') + gap + open('b') });
  repository.commit('Rename', { 'a.c': null, 'lib/z.c': done('a') + gap + open('b') });
  repository.commit('Drop b', { 'lib/z.c': done('a') + gap });
  repository.commit('Move a', { 'lib/z.c': gap, 'c.c': open('c') + gap + done('a') });
  mergeInto('main', 'side');
  expect((await lastEvents()).sort()).toEqual(['converted a: Convert a', 'removed b: Drop b']);
});

test('when the mainline renamed the file after the fork', async () => {
  branch('side');
  repository.commit('Convert a', { 'a.c': done('a') + gap + open('b') });
  repository.commit('Drop b', { 'a.c': done('a') + gap });
  on('main');
  repository.commit('Rename', { 'a.c': null, 'z.c': open('a') + gap + open('b') });
  repository.merge('side');
  expect(await lastEvents()).toEqual(['converted a: Convert a', 'removed b: Drop b']);
});

test('twins removed by two patches', async () => {
  const twin = 'p = kmalloc(n * 2, GFP_KERNEL);';
  const file = (first, second) => ({
    't.c': fn('t', 'start_rx(r);', ...first, 'use_rx(p);', 'start_tx(r);', ...second, 'use_tx(p);'),
  });
  repository.commit('Twins', file([twin], [twin]));
  branch('side');
  repository.commit('Drop rx', file([], [twin]));
  repository.commit('Drop tx', file([], []));
  mergeInto('main', 'side');
  expect(await lastEvents()).toEqual(['removed t: Drop rx', 'removed t: Drop tx']);
});

test('a second root', async () => {
  repository.git('switch', '-q', '--orphan', 'import');
  repository.commit('Other root', { 'import/d.c': open('d') });
  mergeInto('main', '--allow-unrelated-histories', 'import');
  expect(await lastEvents()).toEqual(['introduced d: Other root']);
});

test("authors are named by the tip's .mailmap, not the work tree's", async () => {
  branch('side');
  repository.commit('Convert c', { 'c.c': done('c') + gap }, '--author', 'old <old@example.org>');
  mergeInto('main', 'side');
  repository.commit('Map', { '.mailmap': 'Mapped <mapped@example.org> <old@example.org>\n' });
  repository.write({ '.mailmap': 'Uncommitted <uncommitted@example.org> <old@example.org>\n' });
  expect((await stepsOf(repository))[1].events.map(({ origin }) => origin.author)).toEqual([
    'Mapped <mapped@example.org>',
  ]);
});

test('a site renamed in one patch and rewritten in the next is converted, not removed', async () => {
  branch('side');
  repository.commit('Rename', { 'c.c': open('c').replace('int c(', 'int d(') + gap });
  repository.commit('Rewrite', { 'c.c': fn('d', 'lock(r);', 'r->c = kcalloc(r->rows, ROW_BYTES, GFP_NOFS);') + gap });
  mergeInto('main', 'side');
  expect(await lastEvents()).toEqual(['converted d: Rewrite']);
});
