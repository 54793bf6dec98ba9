/** Calls the JSON API through Google's auth library, which the container has anyway. */
import type { Readable } from 'node:stream';
import type { gaxios } from 'google-auth-library';
import { withDeadline } from '../../common/async.js';
import { AccessDeniedError, SetupError, TracksideError } from '../../common/errors.js';
import { connectTo, isDenial, lacksCredentials, noCredentials, partsOf } from '../google/rest.js';
import type { BucketAddress } from './address.js';
import { SILENCE_MS, type Bucket } from './bucket.js';

const ENDPOINT = 'https://storage.googleapis.com';
const SCOPE = 'https://www.googleapis.com/auth/devstorage.read_write';
const SERVICE = 'Cloud Storage';
/** An upload gives no sign of its progress, so it gets the time that this rate needs. */
const SLOWEST_BYTES_A_MS = 100;
/** An object with `Content-Encoding: gzip` is left compressed, so that it has its listed size. */
const AS_STORED = { headers: { 'Accept-Encoding': 'gzip' }, compress: false };

interface Page {
  kind?: string;
  items?: { name: string; size: string; generation: string }[];
  prefixes?: string[];
  nextPageToken?: string;
}

export function openCloudStorageBucket(address: BucketAddress): Bucket {
  const emulator = process.env.STORAGE_EMULATOR_HOST?.replace(/\/storage\/v1\/*$/, '');
  const { url, client } = connectTo(ENDPOINT, { emulator, scope: SCOPE });
  const objects = `storage/v1/b/${address.bucket}/o`;
  const root = address.prefix && `${address.prefix}/`;
  const pathOf = (key: string): string => `${objects}/${encodeURIComponent(root + key)}`;
  const calls = new Set<AbortController>();

  /** Undefined if the object is missing. */
  async function request<Reply>(
    action: string,
    path: string,
    options: gaxios.GaxiosOptions,
    timeoutMs = SILENCE_MS,
  ): Promise<Reply | undefined> {
    const call = new AbortController();
    calls.add(call);
    try {
      const reply = client.request<Reply>({
        ...options,
        url: `${url}/${path}`,
        signal: call.signal,
      });
      return (await withDeadline(reply, timeoutMs, 'It')).data;
    } catch (error) {
      call.abort();
      if (path.startsWith(`${objects}/`) && partsOf(error).status === 404) return undefined;
      throw explain(error, action, address);
    } finally {
      calls.delete(call);
    }
  }

  /** Whatever else answers with a 200, such as a proxy, has not done what was asked. */
  const notUnderstood = (action: string): Error =>
    new TracksideError(`Cannot ${action} ${address.id}: the reply is not from ${SERVICE}.`);

  return {
    name: address.id,

    async *list(start, { shallow = false } = {}) {
      let pageToken: string | undefined;
      do {
        const page: Page | undefined = await request<Page>('list', objects, {
          params: {
            prefix: root + start,
            fields: 'kind,items(name,size,generation),prefixes,nextPageToken',
            ...(shallow && { delimiter: '/' }),
            ...(pageToken && { pageToken }),
          },
        });
        if (page?.kind !== 'storage#objects') throw notUnderstood('list');
        yield {
          objects: (page.items ?? []).map(({ name, size, generation }) => ({
            key: name.slice(root.length),
            size: Number(size),
            version: generation,
          })),
          folders: (page.prefixes ?? []).map((folder) => folder.slice(root.length)),
        };
        pageToken = page.nextPageToken;
      } while (pageToken);
    },

    async get(key) {
      const body = await request<Readable>('read', pathOf(key), {
        params: { alt: 'media' },
        responseType: 'stream',
        ...AS_STORED,
      });
      return body && untilSilent(body);
    },

    async put(key, content) {
      const stored = await request<{ size?: string }>(
        'write to',
        `upload/${objects}`,
        {
          method: 'POST',
          params: { uploadType: 'media', name: root + key },
          headers: { 'Content-Type': 'application/octet-stream' },
          body: content,
        },
        SILENCE_MS + Math.ceil(content.length / SLOWEST_BYTES_A_MS),
      );
      if (stored?.size !== String(content.length)) throw notUnderstood('write to');
    },

    async remove(key) {
      await request('delete from', pathOf(key), { method: 'DELETE' });
    },

    close() {
      for (const call of calls) call.abort();
    },
  };
}

function untilSilent(body: Readable): AsyncIterable<Buffer> {
  // An error that comes before the first read is thrown by that read.
  body.on('error', () => undefined);
  const chunks = body[Symbol.asyncIterator]() as AsyncIterator<Buffer, void>;
  return (async function* () {
    try {
      for (;;) {
        const { done, value } = await withDeadline(chunks.next(), SILENCE_MS, SERVICE);
        if (done) return;
        yield value;
      }
    } finally {
      body.destroy();
    }
  })();
}

function explain(error: unknown, action: string, { id, bucket }: BucketAddress): Error {
  if (lacksCredentials(error)) return noCredentials(SERVICE);
  const { status, detail } = partsOf(error);
  const failed = `Cannot ${action} ${id}`;
  if (status === 404) return new SetupError(`${failed}: there is no bucket ${bucket}.`);
  if (!isDenial(error)) return new TracksideError(`${failed}: ${detail}`);
  return new AccessDeniedError(
    `${failed}: access is denied (${detail}). To read, the account needs ` +
      'roles/storage.objectViewer on the bucket, and to write, roles/storage.objectUser.',
  );
}
