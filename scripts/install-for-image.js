// Installs the production packages, and of the optional ones only those that the Dockerfile's WITH names.
import { execFileSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';

const DUCKDB = '@duckdb/node-api';
const PACKAGES = new Map([
  ['duckdb', [DUCKDB]],
  ['parquet', [DUCKDB]],
  ['gs', [DUCKDB]],
  ['s3', [DUCKDB, '@aws-sdk/client-s3']],
  ['postgres', ['pg', 'pg-copy-streams', 'yazl']],
  ['kafka', ['kafka-ts']],
  ['elasticsearch', []],
]);

function packagesFor(name) {
  if (PACKAGES.has(name)) return PACKAGES.get(name);
  console.error(`WITH: expected some of ${[...PACKAGES.keys()].join(', ')}, not "${name}"`);
  process.exit(1);
}

const chosen = (process.env.WITH ?? '')
  .split(/[\s,]+/)
  .filter(Boolean)
  .flatMap(packagesFor);
const flags = ['--omit=dev', '--ignore-scripts', '--no-audit', '--no-fund'];
if (chosen.length === 0) {
  flags.push('--omit=optional');
} else {
  // Optional packages cannot be omitted then, because DuckDB's own binary is one.
  const { optionalDependencies, ...manifest } = JSON.parse(readFileSync('package.json', 'utf8'));
  for (const name of chosen) manifest.dependencies[name] = optionalDependencies[name];
  writeFileSync('package.json', JSON.stringify(manifest, null, 2));
}
execFileSync('npm', ['ci', ...flags], { stdio: 'inherit' });
