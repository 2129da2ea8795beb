import { expect, test } from 'vitest';
import { forgeOf } from '../src/forge.ts';

test.each([
  ['https://github.com/a/b.git', 'https://github.com/a/b/blob/{commit}/{path}#L{line}'],
  ['git@github.com:a/b.git', 'https://github.com/a/b/blob/{commit}/{path}#L{line}'],
  ['https://user:secret@github.com/a/b/', 'https://github.com/a/b/blob/{commit}/{path}#L{line}'],
  ['ssh://git@gitlab.example.org:2222/a/b/c', 'https://gitlab.example.org/a/b/c/-/blob/{commit}/{path}#L{line}'],
  ['https://gitlab.example.org:8443/a/b', 'https://gitlab.example.org:8443/a/b/-/blob/{commit}/{path}#L{line}'],
  ['git://git.kernel.org/pub/linux.git', 'https://git.kernel.org/pub/linux.git/tree/{path}?id={commit}#n{line}'],
  ['https://example.org/cgit/b.git', 'https://example.org/cgit/b.git/tree/{path}?id={commit}#n{line}'],
  ['https://example.org/github.com/b.git', undefined],
  ['/srv/github.com/a/b', undefined],
  ['file:///srv/cgit/b', undefined],
])('%s', (url, line) => {
  expect(forgeOf(url)?.line).toBe(line);
});
