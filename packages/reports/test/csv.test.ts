import { text } from 'node:stream/consumers';
import { expect, test } from 'vitest';
import { csvChunks } from '../src/csv.ts';
import { jsonChunks } from '../src/json.ts';

test.each([
  ['=1+1', "'=1+1"],
  ['+1', "'+1"],
  ['-1', "'-1"],
  ['@sum', "'@sum"],
  [' =1', "' =1"],
  ['\tx', "'\tx"],
  [-1, '-1'],
  ['a=b', 'a=b'],
  ['a, "b"', '"a, ""b"""'],
  ['a\nb', '"a\nb"'],
  [false, 'false'],
  [null, ''],
])('the cell %j is written as %j', async (cell, written) => {
  expect(await text(csvChunks(['id', 'cell'], [[{ id: 1, cell }]], { bom: false }))).toBe(
    `id,cell\r\n1,${written}\r\n`,
  );
});

test('JSON in chunks is the same JSON', () => {
  const report = { none: [], many: Array.from({ length: 1201 }, (_, index) => ({ index })), commit: null };
  expect([...jsonChunks(report)].join('')).toBe(`${JSON.stringify(report)}\n`);
});
