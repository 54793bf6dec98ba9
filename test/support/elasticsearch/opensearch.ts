import {
  chownSync,
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  realpathSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { freePort, startProcess, unprivileged } from '../processes.js';
import { tools } from '../tools.js';

const WRITTEN = ['config', 'logs', 'plugins'];
const LOG_TO_CONSOLE = `
appender.console.type = Console
appender.console.name = console
rootLogger.level = info
rootLogger.appenderRef.console.ref = console
`;

/** The server writes in its home folder, so it gets one of its own, with links to the programs. */
function makeHome({ uid, gid }) {
  const installed = join(realpathSync(tools.opensearch.path), '../..');
  const home = mkdtempSync(join(tmpdir(), 'trackside-opensearch-'));
  for (const name of readdirSync(installed)) {
    if (!WRITTEN.includes(name)) symlinkSync(join(installed, name), join(home, name));
  }
  for (const name of WRITTEN) mkdirSync(join(home, name));
  if (uid) for (const name of ['.', ...WRITTEN]) chownSync(join(home, name), uid, gid);
  symlinkSync(join(installed, 'config/jvm.options'), join(home, 'config/jvm.options'));
  writeFileSync(join(home, 'config/log4j2.properties'), LOG_TO_CONSOLE);
  return home;
}

/** One real node, on loopback alone. */
export async function launchOpenSearch() {
  const user = unprivileged();
  const [home, port] = [makeHome(user), await freePort()];
  const settings = {
    'discovery.type': 'single-node',
    'network.host': '127.0.0.1',
    'http.port': port,
    'transport.port': await freePort(),
    // Or it would refuse writes on any disk that is nearly full, however large.
    'cluster.routing.allocation.disk.threshold_enabled': false,
  };
  writeFileSync(join(home, 'config/opensearch.yml'), JSON.stringify(settings));
  const condaJava = join(tools.opensearch.path, '../../lib/jvm');
  const env = {
    ...process.env,
    ...(existsSync(condaJava) && { OPENSEARCH_JAVA_HOME: condaJava }),
    OPENSEARCH_HOME: home,
    OPENSEARCH_PATH_CONF: join(home, 'config'),
    OPENSEARCH_TMPDIR: home,
    OPENSEARCH_JAVA_OPTS: '-Xms512m -Xmx512m -XX:TieredStopAtLevel=1',
  };
  const server = startProcess(tools.opensearch.path, [], { ...user, env, cwd: home });
  // It starts while other tests keep every core busy.
  await server.printed(/recovered \[0\] indices/, 280_000);
  async function stop() {
    await server.stop();
    rmSync(home, { recursive: true, force: true });
  }
  return { port, stop };
}
