import { defineConfig } from 'vitest/config';
import { lacks } from './test/support/tools.js';

const settings = {
  // Most tests wait on other processes, so files overlap well even on two cores.
  maxWorkers: 3,
  // Generous, because they only end a hung test: no test asserts on speed.
  testTimeout: 120_000,
  hookTimeout: 120_000,
  expect: { poll: { timeout: 60_000, interval: 25 } },
  env: { METADATA_SERVER_DETECTION: 'none', AWS_EC2_METADATA_DISABLED: 'true' },
};

const all = { name: 'all', include: ['test/**/*.test.ts'] };

/** The tests that run on the stand-in for Elasticsearch run again on a real server. */
const opensearch = {
  name: 'opensearch',
  include: ['test/sinks/elasticsearch/*.test.ts'],
  globalSetup: 'test/support/elasticsearch/opensearch.ts',
};

export default defineConfig({
  test: {
    globalSetup: 'test/support/report-missing.ts',
    projects: [all, ...(lacks('opensearch') ? [] : [opensearch])].map((project) => ({
      test: { ...settings, ...project },
    })),
  },
});
