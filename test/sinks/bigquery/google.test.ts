/** The parts that Google's own libraries play. Every request goes to a loopback port. */
import { once } from 'node:events';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, it, onTestFinished, vi } from 'vitest';
import { createBigQueryClient } from '../../../src/clients/bigquery/client.js';
import { sample, SAMPLES } from '../samples.js';
import { sinkAndStandIn, TARGET } from './support.js';

it("sends a feed's text as it is, even the client's own placeholder", async () => {
  const { bigQuery, sink } = await sinkAndStandIn();
  await sink.write(SAMPLES, [sample(1, { text: 'To {{projectId}}' })]);
  expect(bigQuery.rows(SAMPLES.name)).toMatchObject([{ text: 'To {{projectId}}' }]);
});

it('signs in with the default credentials, once, and sends the token', async () => {
  const seen = [];
  const server = createServer(async (request, response) => {
    const form = new URLSearchParams(Buffer.concat(await request.toArray()).toString());
    seen.push([
      request.url,
      request.headers.authorization,
      form.get('subject_token'),
      form.get('scope'),
    ]);
    response.writeHead(200, { 'Content-Type': 'application/json', Connection: 'close' });
    response.end(JSON.stringify({ access_token: 'granted', expires_in: 3600 }));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const url = `http://127.0.0.1:${server.address().port}`;
  const folder = mkdtempSync(join(tmpdir(), 'trackside-sign-in-'));
  onTestFinished(() => {
    vi.unstubAllEnvs();
    server.close();
    rmSync(folder, { recursive: true });
  });
  const [file, credentials] = [join(folder, 'subject'), join(folder, 'credentials.json')];
  writeFileSync(file, 'who-i-am');
  writeFileSync(
    credentials,
    JSON.stringify({
      type: 'external_account',
      // Names no project, which the library would look up at Google.
      audience: 'trackside-test',
      subject_token_type: 'urn:ietf:params:oauth:token-type:jwt',
      token_url: `${url}/token`,
      cloud_resource_manager_url: `${url}/projects/`,
      credential_source: { file },
    }),
  );
  vi.stubEnv('METADATA_SERVER_DETECTION', 'none');
  vi.stubEnv('GOOGLE_CLOUD_PROJECT', TARGET.project);
  vi.stubEnv('BIGQUERY_EMULATOR_HOST', '');
  vi.stubEnv('GOOGLE_APPLICATION_CREDENTIALS', credentials);

  const call = createBigQueryClient('transit', { timeoutMs: 20_000, endpoint: url });
  for (let count = 0; count < 2; count++)
    await call((client) => client.dataset('subway').getMetadata());
  const signed = [
    '/bigquery/v2/projects/transit/datasets/subway?prettyPrint=false',
    'Bearer granted',
    null,
    null,
  ];
  const scope = 'https://www.googleapis.com/auth/bigquery';
  expect(seen).toEqual([['/token', undefined, 'who-i-am', scope], signed, signed]);
});
