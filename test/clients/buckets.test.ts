import { subscribe, unsubscribe } from 'node:diagnostics_channel';
import { Storage } from '@google-cloud/storage';
import { afterAll, afterEach, beforeAll, describe, expect, it, onTestFinished, vi } from 'vitest';
import { parseBucketUrl } from '../../src/clients/buckets/address.js';
import { listAll } from '../../src/clients/buckets/bucket.js';
import { openBucket } from '../../src/clients/buckets/open.js';
import { AccessDeniedError, SetupError } from '../../src/common/errors.js';
import { inBatches } from '../../src/common/batches.js';
import { startCloudStorage } from '../support/cloud-storage.js';
import { freePort } from '../support/processes.js';
import { hasS3, startS3 } from '../support/s3.js';

afterEach(() => vi.unstubAllEnvs());

async function open(url, env) {
  for (const [name, value] of Object.entries(env)) vi.stubEnv(name, value);
  const bucket = await openBucket(parseBucketUrl(url));
  onTestFinished(() => bucket.close());
  return bucket;
}

async function read(bucket, key) {
  const chunks = [];
  for await (const chunk of await bucket.get(key)) chunks.push(chunk);
  return Buffer.concat(chunks);
}

const keysIn = async (bucket, start = '') =>
  (await listAll(bucket, start)).objects.map(({ key }) => key);

const failureOf = (work) => work.then(expect.unreachable, (error) => error);

/** @param more The tests of this service alone. */
function describeBucket(name, start, more) {
  describe.skipIf(!start)(name, () => {
    let server;
    beforeAll(async () => void (server = await start()), 300_000);
    afterAll(() => server?.stop());
    const openNew = async (prefix = '') => open((await server.createBucket()) + prefix, server.env);

    it('stores any bytes under any key, and removes them', async () => {
      const bucket = await openNew('/a b/c=d');
      const bytes = Buffer.from(Array.from({ length: 70_000 }, (_, at) => at % 256));
      const keys = ['_SUCCESS', 'day=01/100%25 +?#&é.parquet'];
      await bucket.put(keys[0], Buffer.alloc(0));
      await bucket.put(keys[1], bytes);
      expect(await keysIn(bucket)).toEqual(keys);
      expect(await read(bucket, keys[0])).toHaveLength(0);
      expect((await read(bucket, keys[1])).equals(bytes)).toBe(true);
      for (const key of [keys[1], keys[1]]) await bucket.remove(key);
      expect(await bucket.get(keys[1])).toBeUndefined();
    });

    it('gives new content a new version', async () => {
      const bucket = await openNew();
      const listed = [];
      for (const content of ['one', 'two']) {
        await bucket.put('key', Buffer.from(content));
        listed.push(...(await listAll(bucket, '')).objects);
      }
      expect(listed.map(({ size }) => size)).toEqual([3, 3]);
      expect(listed[0].version).not.toBe(listed[1].version);
    });

    it('lists over 1,000 objects, or only their folders, and nothing beside the prefix', async () => {
      const url = await server.createBucket();
      await (await open(url, server.env)).put('lake-old/a', Buffer.alloc(0));
      const bucket = await open(`${url}/lake/`, server.env);
      const keys = Array.from({ length: 1001 }, (_, at) => `${at % 2 ? 'a' : 'b'}/${at}`).sort();
      for await (const some of inBatches(keys, () => 1, { bytes: 16 })) {
        await Promise.all(some.map((key) => bucket.put(key, Buffer.alloc(0))));
      }
      expect(await keysIn(bucket)).toEqual(keys);
      expect(await listAll(bucket, '', { shallow: true })).toEqual({
        objects: [],
        folders: ['a/', 'b/'],
      });
    });

    it('names a bucket that does not exist', async () => {
      const url = `${await server.createBucket()}-not`;
      const error = await failureOf(keysIn(await open(url, server.env)));
      expect(error).toBeInstanceOf(SetupError);
      expect(error.message).toContain(`there is no bucket ${parseBucketUrl(url).bucket}`);
    });

    it('takes a server that is down for a passing fault', async () => {
      const closed = `http://127.0.0.1:${await freePort()}`;
      const env = { ...server.env, AWS_ENDPOINT_URL: closed, STORAGE_EMULATOR_HOST: closed };
      const bucket = await open(await server.createBucket(), env);
      const error = await failureOf(bucket.put('key', Buffer.alloc(1)));
      expect(error).not.toBeInstanceOf(SetupError);
      expect(error.message).toMatch(/^Cannot write to .*ECONNREFUSED/);
    });

    more(() => server, openNew);
  });
}

describeBucket('S3, on Ceph', hasS3 && startS3, (server) => {
  it('sends the checksum that Object Lock requires', async () => {
    const seen = [];
    const note = ({ request }) =>
      request.method === 'PUT' && seen.push(request.getHeader('content-md5'));
    const bucket = await open(await server().createBucket(), server().env);
    subscribe('http.client.request.start', note);
    onTestFinished(() => unsubscribe('http.client.request.start', note));
    await bucket.put('key', Buffer.from('abc'));
    expect(seen).toEqual(['kAFQmDzST7DWlj99KOF/cg==']);
  });

  it.each(['AWS_ACCESS_KEY_ID', 'AWS_SECRET_ACCESS_KEY'])('hides a wrong %s', async (name) => {
    const bucket = await open(await server().createBucket(), { ...server().env, [name]: 'hush' });
    const error = await failureOf(keysIn(bucket));
    expect(error).toBeInstanceOf(SetupError);
    expect(error.message).toContain('refused the credentials');
    expect(error.message).not.toContain('hush');
  });
});

describeBucket('Cloud Storage, on a stand-in', startCloudStorage, (server, openNew) => {
  afterEach(() => void (server().fault = undefined));

  it("shares its objects with Google's client", async () => {
    const url = server().createBucket();
    const storage = new Storage({ apiEndpoint: server().endpoint, projectId: 'test' });
    const [ours, theirs] = [await open(url, server().env), storage.bucket(url.slice(5))];
    await ours.put('a/ours', Buffer.from('one'));
    await theirs.file('a/theirs').save('two', { resumable: false });
    expect(String(await theirs.file('a/ours').download())).toBe('one');
    expect(String(await read(ours, 'a/theirs'))).toBe('two');
    await theirs.file('a/ours').delete();
    const [files] = await theirs.getFiles({ prefix: 'a/' });
    expect(files.map(({ name }) => name)).toEqual(['a/theirs']);
  });

  it.each([
    [401, 'authError', SetupError, /needs Google credentials/],
    [403, 'forbidden', AccessDeniedError, /roles\/storage\.objectUser/],
    [403, 'rateLimitExceeded', undefined, /It says no/],
    [503, 'backendError', undefined, /It says no/],
  ])('explains %i %s', async (status, reason, kind, message) => {
    const bucket = await openNew();
    server().refuse(status, reason, 'It says no.');
    for (const work of [() => bucket.put('key', Buffer.alloc(1)), () => bucket.get('key')]) {
      const error = await failureOf(work());
      expect(error instanceof (kind ?? SetupError)).toBe(kind !== undefined);
      expect(error.message).toMatch(message);
    }
  });

  it("takes a proxy's page neither for a stored object nor for an empty bucket", async () => {
    const bucket = await openNew();
    server().fault = { bytes: '<html>Welcome</html>' };
    await expect(bucket.put('key', Buffer.alloc(1))).rejects.toThrow('not from Cloud Storage');
    await expect(keysIn(bucket)).rejects.toThrow('not from Cloud Storage');
  });
});

it('shows no credentials that were put in a URL', () => {
  expect(() => parseBucketUrl('s3://key:se/cret@bucket/lake')).toThrow(
    'not "s3://bucket/lake". Credentials come from the environment',
  );
});
