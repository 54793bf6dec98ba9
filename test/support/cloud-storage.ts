/** A stand-in for the part of Cloud Storage's JSON API that Trackside uses. Google has no emulator. */
import { once } from 'node:events';
import { createServer } from 'node:http';
import { CRC32C } from '@google-cloud/storage';

const PAGE_SIZE = 1000;
const ROUTE = /^(\/upload)?(?:\/storage\/v1)?\/b\/([^/]+)\/o(?:\/([^/]+))?$/;

const failure = (code, reason, message) => ({
  status: code,
  json: { error: { code, message, errors: [{ reason, message }] } },
});

function crc32c(bytes) {
  const checksum = new CRC32C();
  checksum.update(bytes);
  return checksum.toString();
}

/** The second part of a `multipart/related` body. The first is the object's metadata. */
function mediaOf(body, contentType) {
  const boundary = `--${/boundary="?([^";]+)/.exec(contentType)[1]}`;
  const second = body.indexOf(`\r\n${boundary}\r\n`);
  return body.subarray(body.indexOf('\r\n\r\n', second) + 4, body.lastIndexOf(`\r\n${boundary}--`));
}

function listing(objects, query) {
  const [prefix, delimiter] = [query.get('prefix') ?? '', query.get('delimiter')];
  const folderOf = (name) => {
    const at = delimiter ? name.indexOf(delimiter, prefix.length) : -1;
    return at < 0 ? undefined : name.slice(0, at + 1);
  };
  const names = [...objects.keys()].filter((name) => name.startsWith(prefix)).sort();
  const after = Buffer.from(query.get('pageToken') ?? '', 'base64').toString();
  const entries = [...new Set(names.map((name) => folderOf(name) ?? name))].filter(
    (name) => name > after,
  );
  const page = entries.slice(0, PAGE_SIZE);
  const items = page.filter((name) => !folderOf(name)).map((name) => objects.get(name).resource);
  const prefixes = page.filter(folderOf);
  return {
    kind: 'storage#objects',
    ...(items.length > 0 && { items }),
    ...(prefixes.length > 0 && { prefixes }),
    ...(entries.length > PAGE_SIZE && { nextPageToken: btoa(page.at(-1)) }),
  };
}

export async function startCloudStorage() {
  const buckets = new Map();
  let generation = 1_700_000_000_000_000;

  function answer({ method, url, headers }, body) {
    const { pathname, searchParams: query } = new URL(url, 'http://stand-in');
    const [, isUpload, bucket, encodedName] = ROUTE.exec(pathname) ?? [];
    const objects = buckets.get(bucket);
    if (!objects) return failure(404, 'notFound', 'The specified bucket does not exist.');
    if (isUpload && method === 'POST') {
      const isMultipart = query.get('uploadType') === 'multipart';
      const bytes = isMultipart ? mediaOf(body, headers['content-type']) : body;
      const resource = {
        kind: 'storage#object',
        bucket,
        name: query.get('name'),
        size: String(bytes.length),
        generation: String(++generation),
        crc32c: crc32c(bytes),
      };
      objects.set(resource.name, { resource, bytes });
      return { json: resource };
    }
    if (!encodedName) return { json: listing(objects, query) };
    const name = decodeURIComponent(encodedName);
    const object = objects.get(name);
    if (!object) return failure(404, 'notFound', `No such object: ${bucket}/${name}`);
    if (method === 'DELETE') return (objects.delete(name), { status: 204, bytes: '' });
    return query.get('alt') === 'media' ? { bytes: object.bytes } : { json: object.resource };
  }

  const server = createServer(async (request, response) => {
    const body = Buffer.concat(await request.toArray());
    const { status = 200, json, bytes } = storage.fault ?? answer(request, body);
    const type = json ? 'application/json' : 'application/octet-stream';
    response.writeHead(status, { 'Content-Type': type });
    response.end(json ? JSON.stringify(json) : bytes);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const endpoint = `http://127.0.0.1:${server.address().port}`;
  const storage = {
    endpoint,
    env: { STORAGE_EMULATOR_HOST: endpoint },
    /** While it is set, the answer to every request. */
    fault: undefined,
    refuse: (...error) => (storage.fault = failure(...error)),
    createBucket() {
      const name = `test-${buckets.size}`;
      buckets.set(name, new Map());
      return `gs://${name}`;
    },
    stop: () => server.close().closeAllConnections(),
  };
  return storage;
}
