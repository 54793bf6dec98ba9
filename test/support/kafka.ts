import { runProcess, startProcess } from './processes.js';
import { tools } from './tools.js';

/** librdkafka's mock cluster, which lives for as long as kcat's input is open. */
export async function startKafka(size = 1) {
  const mock = ['-b', '127.0.0.1:1', '-X', `test.mock.num.brokers=${size}`, '-d', 'mock'];
  const kcat = startProcess(tools.kcat.path, ['-P', '-t', 'keep', ...mock]);
  const [, brokers] = await kcat.printed(/bootstrap\.servers=([\d.:,]+)\s/);
  return {
    brokers,
    /** Every message of a topic, as kcat reads it. */
    async read(topic) {
      const flags = ['-C', '-b', brokers, '-t', topic, '-e', '-q', '-J', '-X', 'check.crcs=true'];
      const { code, stdout, stderr } = await runProcess(tools.kcat.path, flags);
      if (code !== 0) throw new Error(stderr);
      return stdout
        .split('\n')
        .filter(Boolean)
        .map((line) => JSON.parse(line));
    },
    freeze: kcat.freeze,
    thaw: () => kcat.child.kill('SIGCONT'),
    stop: () => kcat.stop(),
  };
}
