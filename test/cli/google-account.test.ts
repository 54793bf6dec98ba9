/** Google's token services are played by a mock on a loopback port, and nothing else is called. */
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { v1 } from '@google-cloud/pubsub';
import { afterEach, expect, it, onTestFinished, vi } from 'vitest';
import { googleAccount } from '../../src/cli/wiring/google-account.js';
import { createBigQueryClient } from '../../src/clients/bigquery/client.js';
import { actAs, impersonate } from '../../src/clients/google/account.js';
import { connect } from '../../src/clients/pubsub/client.js';
import { scratchFolder } from '../support/scratch.js';

const WORKER = 'worker@transit.test';

afterEach(() => vi.unstubAllEnvs());

function useCredentials(credentials) {
  const path = join(scratchFolder(), 'credentials.json');
  writeFileSync(path, JSON.stringify(credentials));
  vi.stubEnv('METADATA_SERVER_DETECTION', 'none');
  vi.stubEnv('GOOGLE_CLOUD_PROJECT', 'transit');
  vi.stubEnv('BIGQUERY_EMULATOR_HOST', '');
  vi.stubEnv('PUBSUB_EMULATOR_HOST', '');
  vi.stubEnv('GOOGLE_APPLICATION_CREDENTIALS', path);
}

/** Lets the deployer act as `WORKER` alone. Any other request is answered with the token it bore. */
async function startGoogle() {
  const server = createServer(({ url, headers: { authorization } }, response) => {
    const reply = (status, body) =>
      response
        .writeHead(status, { 'Content-Type': 'application/json', Connection: 'close' })
        .end(JSON.stringify(body));
    if (url === '/token') return reply(200, { access_token: 'deployer', expires_in: 3600 });
    if (!url.endsWith(':generateAccessToken')) return reply(200, { authorization });
    if (url.includes(WORKER) && authorization === 'Bearer deployer')
      return reply(200, { accessToken: 'worker', expireTime: '2999-01-01T00:00:00Z' });
    reply(403, { error: { status: 'PERMISSION_DENIED', message: 'not yours' } });
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => server.close());
  const url = `http://127.0.0.1:${server.address().port}`;
  const file = join(scratchFolder(), 'subject');
  writeFileSync(file, 'who-i-am');
  useCredentials({
    type: 'external_account',
    audience: 'trackside-test',
    subject_token_type: 'urn:ietf:params:oauth:token-type:jwt',
    token_url: `${url}/token`,
    cloud_resource_manager_url: `${url}/projects/`,
    credential_source: { file },
  });
  return url;
}

it("gives BigQuery's and Pub/Sub's clients the worker's token, only while acting as it", async () => {
  const url = await startGoogle();
  async function tokens() {
    const call = createBigQueryClient('transit', { timeoutMs: 20_000, endpoint: url });
    const [{ authorization }] = await call((client) => client.dataset('x').getMetadata());
    const { auth } = new v1.SubscriberClient((await connect('transit', ['s'])).config);
    return [authorization, (await auth.getRequestHeaders()).get('authorization')];
  }
  const worker = await impersonate(WORKER, url);
  expect(await actAs(worker, tokens)).toEqual(['Bearer worker', 'Bearer worker']);
  expect(await tokens()).toEqual(['Bearer deployer', 'Bearer deployer']);
});

it('names the role that acting as an account needs', async () => {
  await expect(impersonate('other@transit.test', await startGoogle())).rejects.toThrow(
    /other@transit.test.*not yours.*serviceAccountTokenCreator/,
  );
});

it.each([
  [WORKER, { type: 'service_account', client_email: WORKER, private_key: 'unused' }],
  [
    'your own login',
    { type: 'authorized_user', client_id: 'a', client_secret: 'b', refresh_token: 'c' },
  ],
])('says that the rights checked are those of %s', async (who, credentials) => {
  useCredentials(credentials);
  const [{ text }] = await googleAccount(undefined, { pubSub: false, bigQuery: true }).describe();
  expect(text).toMatch(new RegExp(`those of ${who}.*--account`));
});
