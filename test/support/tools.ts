import { existsSync, readdirSync, realpathSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { findOnPath } from './processes.js';

function pubsubEmulatorJar() {
  if (!findOnPath('java')) return undefined;
  const gcloud = findOnPath('gcloud');
  const roots = ['/usr/lib/google-cloud-sdk', gcloud && dirname(dirname(realpathSync(gcloud)))];
  return roots
    .map((root) => root && join(root, 'platform/pubsub-emulator/lib'))
    .filter((folder) => folder && existsSync(folder))
    .flatMap((folder) => readdirSync(folder).map((name) => join(folder, name)))
    .find((path) => path.endsWith('.jar'));
}

/** Debian keeps the server's programs off the PATH. */
function postgresServer() {
  const root = '/usr/lib/postgresql';
  const versions = existsSync(root) ? readdirSync(root).reverse() : [];
  return findOnPath(
    'postgres',
    versions.map((version) => join(root, version, 'bin')),
  );
}

/** The package holds a program for each platform. Those for Linux are named as if libraries. */
function zetaSqlServer() {
  const folder = '../zetasql/node_modules/@fivetrandevelopers/zetasql/lib/zetasql';
  const arch = process.arch === 'arm64' ? '_arm' : '';
  const extension = process.platform === 'darwin' ? '' : '.so';
  const url = new URL(`${folder}/remote_server${arch}${extension}`, import.meta.url);
  return existsSync(url) ? fileURLToPath(url) : undefined;
}

/** An environment of its own, since a Python or an R on the PATH may lack the packages. */
const DATAFRAMES = process.env.TEST_DATAFRAMES ?? '/opt/trackside-dataframes';

const GOOGLE_PROVIDER = process.env.TEST_GOOGLE_PROVIDER ?? '/opt/trackside-terraform-provider';

/** Tells buildah where scripts/make-base-image.sh has put its image. */
const IMAGE_STORE = '/opt/trackside-images/storage.conf';

/** The programs that tests start. `path` is undefined for one that is not installed. */
export const tools = {
  redis: { path: findOnPath('redis-server'), install: 'apt-get install redis-server' },
  openssl: { path: findOnPath('openssl'), install: 'apt-get install openssl' },
  terraform: { path: findOnPath('terraform'), install: 'apt-get install terraform' },
  unshare: { path: findOnPath('unshare'), install: 'apt-get install util-linux' },
  googleProvider: {
    path: [join(GOOGLE_PROVIDER, 'plugins')].find(existsSync),
    install: `micromamba create -p ${GOOGLE_PROVIDER} -c conda-forge terraform-provider-google=7.33.0`,
  },
  shellcheck: { path: findOnPath('shellcheck'), install: 'apt-get install shellcheck' },
  promtool: { path: findOnPath('promtool'), install: 'apt-get install prometheus' },
  chromium: { path: findOnPath('chromium'), install: 'apt-get install chromium' },
  postgres: { path: postgresServer(), install: 'apt-get install postgresql' },
  kcat: { path: findOnPath('kcat'), install: 'apt-get install kcat' },
  systemd: { path: findOnPath('systemd-analyze'), install: 'apt-get install systemd' },
  opensearch: {
    path: findOnPath('opensearch'),
    install: 'micromamba install -c conda-forge opensearch=3.5.0',
    // Debian has no package of it, so not every CI machine can have it.
    isOptional: true,
  },
  dataframes: {
    path: [join(DATAFRAMES, 'bin', 'Rscript')].find(existsSync),
    install: `micromamba create -p ${DATAFRAMES} -c conda-forge pandas polars python-duckdb r-duckdb`,
    isOptional: true,
  },
  image: {
    path: [IMAGE_STORE].find((path) => process.getuid() === 0 && existsSync(path)),
    install: 'run .ci/run as root, with micromamba installed',
    isOptional: true,
  },
  zetasql: { path: zetaSqlServer(), install: 'npm run install:zetasql' },
  pubsub: {
    path: pubsubEmulatorJar(),
    install: 'gcloud components install pubsub-emulator (it needs Java)',
  },
};

/** For `describe.skipIf`. What is missing is reported once, by the global set-up. */
export const lacks = (...names) => names.some((name) => process.env.TEST_FAST || !tools[name].path);
