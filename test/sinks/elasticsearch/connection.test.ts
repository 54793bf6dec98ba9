import { afterEach, describe, expect, it, vi } from 'vitest';
import { SetupError } from '../../../src/common/errors.js';
import { parseElasticsearchUrl } from '../../../src/sinks/elasticsearch/address.js';
import { selfSigned } from '../../support/certificate.js';
import { failingItems, failure, startCluster } from '../../support/elasticsearch/cluster.js';
import { recordingLog } from '../../support/log.js';
import { sample, SAMPLES } from '../samples.js';
import { opened, sinkAt } from './support.js';

const base64 = (text) => Buffer.from(text).toString('base64');
const KEY = base64('id:hunter2>>>?');

afterEach(() => vi.unstubAllEnvs());

describe('the URL', () => {
  it('names a host and a prefix, and has an id without secrets', () => {
    expect(parseElasticsearchUrl('opensearch://me:p%2Fw@[::1]/nyc.subway/?ca=ca.pem')).toEqual({
      id: 'opensearch://[::1]/nyc.subway/',
      host: '::1',
      port: 9200,
      prefix: 'nyc.subway',
      tls: { ca: 'ca.pem' },
      login: { username: 'me', password: 'p/w' },
    });
  });

  it('takes an API key from the environment only when it has no login of its own', () => {
    vi.stubEnv('ELASTICSEARCH_API_KEY', `${KEY}\n`);
    const loginOf = (rest) => parseElasticsearchUrl(`elasticsearch://${rest}`).login;
    expect(loginOf('host/p')).toEqual({ apiKey: KEY });
    expect(loginOf('host/p?api_key=a+b/c==')).toEqual({ apiKey: 'a+b/c==' });
    expect(loginOf('me:pw@host/p')).toEqual({ username: 'me', password: 'pw' });
  });

  it.each([
    ['me:hunter2@host', /expected elasticsearch:/],
    ['me:hunter2/x@host/p', /percent-encoded/],
    ['me:hunter2@host:99999/p', /expected elasticsearch:/],
    ['host&api_key=hunter2', /expected elasticsearch:/],
    ['host/p&api_key=hunter2', /PREFIX/],
    ...['Subway', '_a', '-a', '.a', 'a*', 'a b', 'a/b', 'a,b', 'a'.repeat(101)].map((prefix) => [
      `host/${prefix}`,
      /PREFIX starts the names of indices/,
    ]),
    ['me:hunter2@host/p?ssl=true', /only the settings/],
    ['me:hunter2@host/p?tls=yes', /true or false/],
    ['me:pw@host/p?api_key=hunter2', /not both/],
    ['host/p?api_key=id:hunter2', /base64/],
    ['host/p?api_key=', /base64/],
  ])('is refused as %s', (rest, message) => {
    const parse = () => parseElasticsearchUrl(`elasticsearch://${rest}`);
    expect(parse).toThrow(message);
    expect(parse).not.toThrow(/hunter2/);
  });
});

describe.each([
  [{ login: 'me:hunter2%2F%22é@' }, 'Basic', base64('me:hunter2/"é')],
  [{ query: `?api_key=${KEY}` }, 'ApiKey', KEY],
])('the login %j', (options, scheme, token) => {
  it('is sent, with a warning when there is no TLS', async () => {
    const [cluster, log] = [await startCluster(), recordingLog()];
    const finding = await sinkAt(cluster.url(options), log).examine([SAMPLES]);
    expect(cluster.requests[0].headers.authorization).toBe(`${scheme} ${token}`);
    expect(finding).toEqual({ level: 'warning', text: expect.stringMatching(/unencrypted/) });
    expect(log.lines).toEqual([`warn: ${finding.text}`]);
  });

  it('is left out of what a server echoes', async () => {
    const { cluster, sink, write } = await opened(SAMPLES, options);
    const echo = `bad ${token} or ${Buffer.from(token, 'base64')}`;
    cluster.intercept = failingItems(() => failure(400, 'echo', echo));
    const { refused } = await write([sample(1)]);
    cluster.intercept = () => failure(500, 'echo', echo);
    const { message } = await sink.open([SAMPLES]).catch((error) => error);
    for (const text of [refused[0].reason, message])
      expect(text).toMatch(/bad …=* or (me|id):… \(/);
  });
});

it('trusts a private CA, and shows a certificate of its own, only when told to', async () => {
  const { key, cert } = selfSigned();
  const cluster = await startCluster({ tls: { key, cert, ca: cert } });
  const log = recordingLog();
  const open = (query) => sinkAt(cluster.url({ login: 'me:pw@', query }), log).open([SAMPLES]);

  const untrusted = await open('?tls=true').catch((error) => error);
  expect(untrusted).toBeInstanceOf(SetupError);
  expect(untrusted.message).toMatch(/self-signed certificate/);
  await expect(open('?ca=absent.pem')).rejects.toThrow(/Elasticsearch's ca names: ENOENT/);
  await expect(open(`?ca=${cert}`)).rejects.toThrow(/Cannot reach/);
  expect(cluster.requests).toEqual([]);
  await open(`?ca=${cert}&cert=${cert}&key=${key}`);
  expect(log.lines).toEqual([]);
  await expect(open('')).rejects.toThrow(/add \?tls=true/);
});
