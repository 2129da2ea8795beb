import { Readable } from 'node:stream';
import { setImmediate } from 'node:timers/promises';
import { csvChunks, type Cell } from '@treewide/reports';

/** A CSV report. Whatever can be wrong with a request is found before this is made, while it can still get a 4xx. */
export interface Table {
  columns: readonly string[];
  batches: Iterable<object[]> | AsyncIterable<object[]>;
}

export function csvStream({ columns, batches }: Table, bom: boolean): Readable {
  async function* chunks(): AsyncGenerator<string> {
    for await (const chunk of csvChunks(columns, batches as AsyncIterable<Record<string, Cell>[]>, { bom })) {
      yield chunk;
      // A quick reader would otherwise keep the event loop for as long as the rows in memory last.
      await setImmediate();
    }
  }
  return Readable.from(chunks(), { objectMode: false });
}
