import { defineConfig } from 'vitest/config';
import { BaseSequencer } from 'vitest/node';

/** Vitest starts with the largest files. These are small but take minutes, and would end up running alone. */
const SLOW = /\/(installation|faults|machines|serve|backup|random-history)\.test\.ts$/;

class SlowFirst extends BaseSequencer {
  async sort(files) {
    const sorted = await super.sort(files);
    return sorted.toSorted((one, other) => SLOW.test(other.moduleId) - SLOW.test(one.moduleId));
  }
}

export default defineConfig({
  test: {
    include: ['{apps,packages}/*/test/**/*.test.ts', 'test/**/*.test.ts'],
    // Tests start real servers and processes; these limits only catch a hang.
    testTimeout: 180_000,
    hookTimeout: 180_000,
    // One more than two cores, since tests often wait for a timer or a server.
    maxWorkers: 3,
    sequence: { sequencer: SlowFirst },
  },
});
