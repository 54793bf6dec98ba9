import { dirname, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { defineConfig } from 'vitest/config';
import { BaseSequencer } from 'vitest/node';
import { fastFiles } from './test/support/fast-files.js';
import { lacks } from './test/support/tools.js';

const settings = {
  // Generous, because they only end a hung test: no test asserts on speed.
  testTimeout: 120_000,
  hookTimeout: 120_000,
  expect: { poll: { timeout: 60_000, interval: 50 } },
  env: { METADATA_SERVER_DETECTION: 'none', AWS_EC2_METADATA_DISABLED: 'true' },
};

/** Each worker loads the source once for these files, not once a file. */
const rules = { name: 'rules', include: fastFiles(), isolate: false };

const parts = {
  name: 'parts',
  include: ['test/**/*.test.ts'],
  exclude: ['**/node_modules/**', ...rules.include],
};

/** The tests that run on the stand-in for Elasticsearch run again on a real server. */
const opensearch = {
  name: 'opensearch',
  include: ['test/sinks/elasticsearch/*.test.ts'],
  setupFiles: 'test/support/elasticsearch/use-opensearch.ts',
};

/** Files that wait for deadlines go first, and the short ones last, so that no core idles at the end. */
class LongFirst extends BaseSequencer {
  async sort(files) {
    const rank = ({ moduleId, project }) =>
      moduleId.includes('/test/e2e/') ? -1 : ['opensearch', 'parts', 'rules'].indexOf(project.name);
    return (await super.sort(files)).sort((a, b) => rank(a) - rank(b));
  }
}

const whole = () => ({
  test: {
    globalSetup: ['test/support/report-missing.ts', 'test/support/shared-servers.ts'],
    sequence: { sequencer: LongFirst },
    projects: [rules, parts, ...(lacks('opensearch') ? [] : [opensearch])].map((project) => ({
      // Most tests wait on other processes, so files overlap well even on two cores.
      test: { ...settings, ...project, maxWorkers: 4 },
    })),
  },
});

const DIST = fileURLToPath(new URL('dist/', import.meta.url));

/** Fails alike whether or not an old build is lying there. */
const refuseBuild = {
  name: 'refuse-build',
  enforce: 'pre',
  resolveId(source, importer) {
    if (!importer || !resolve(dirname(importer), source).startsWith(DIST)) return;
    throw new Error(
      `A fast test may not use the build (${source}). See docs/architecture.md#testing.`,
    );
  },
};

const fast = () => ({
  plugins: [refuseBuild],
  test: {
    ...settings,
    ...rules,
    setupFiles: 'test/support/fast-guard.ts',
    env: { ...settings.env, TEST_FAST: 'true' },
    maxWorkers: '100%',
  },
});

export default defineConfig(({ mode }) => (mode === 'fast' ? fast() : whole()));
