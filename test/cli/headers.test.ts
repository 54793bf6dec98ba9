import { once } from 'node:events';
import { createServer } from 'node:http';
import { expect, it, onTestFinished } from 'vitest';
import { startService, trackside } from '../support/cli.js';
import { snapshot } from '../support/snapshots.js';

it('polls with the key of the variable, and logs it nowhere', async () => {
  const statuses = [];
  const server = createServer(({ headers }, response) => {
    const isKnown = headers.authorization === 'apikey hunter2';
    statuses.push(
      !isKnown ? 401 : statuses.length > 4 ? 500 : headers['if-none-match'] ? 304 : 200,
    );
    response.writeHead(statuses.at(-1), { etag: '"1"' }).end(snapshot(0));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => server.close().closeAllConnections());
  const url = `http://127.0.0.1:${server.address().port}/rt?key=hunter2`;
  const args = ['--feed', `trains=${url}`, '--out', '-', '--log-level', 'debug'];
  const env = { TRACKSIDE_HEADER: 'trains=Authorization: apikey hunter2' };

  const [refused, checked] = [
    await trackside(['doctor', ...args]),
    await trackside(['doctor', ...args], { env }),
  ];
  expect([refused.code, checked.code]).toEqual([1, 0]);
  const service = await startService(['run', ...args, '--interval', '50ms'], { env });
  onTestFinished(() => service.stop());
  await service.printed(/HTTP 500/);
  expect(statuses.slice(0, 6)).toEqual([401, 200, 200, 304, 304, 500]);
  for (const { stdout, stderr } of [refused, checked, service]) {
    expect(stdout + stderr).not.toContain('hunter2');
  }
});
