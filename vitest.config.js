import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    include: ['{apps,packages}/*/test/**/*.test.ts', 'test/**/*.test.ts'],
    // Tests start real servers and processes; these limits only catch a hang.
    testTimeout: 180_000,
    hookTimeout: 180_000,
    // One more than two cores, since tests often wait for a timer or a server.
    maxWorkers: 3,
  },
});
