/** V8 gives a string of more than 128 KB pages of its own, which is slow. */
const ITEMS_PER_CHUNK = 80;

/** A report as JSON in chunks, since Linux's history is longer than a string can be. */
export function* jsonChunks(report: object): Generator<string> {
  let opening = '{';
  for (const [key, value] of Object.entries(report)) {
    yield `${opening}${JSON.stringify(key)}:`;
    opening = ',';
    if (!Array.isArray(value) || value.length === 0) {
      yield JSON.stringify(value);
      continue;
    }
    for (let start = 0; start < value.length; start += ITEMS_PER_CHUNK) {
      yield (start === 0 ? '[' : ',') + JSON.stringify(value.slice(start, start + ITEMS_PER_CHUNK)).slice(1, -1);
    }
    yield ']';
  }
  yield '}\n';
}
