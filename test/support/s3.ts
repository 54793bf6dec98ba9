import { randomUUID } from 'node:crypto';
import { mkdtempSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { CreateBucketCommand, S3Client } from '@aws-sdk/client-s3';
import { hasCaptures, capturePath } from './captures.js';
import { findOnPath, freePort, runProcess } from './processes.js';
import { sharedServer } from './shared-servers.js';

process.env.AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED = 'true';

/** Ceph is started by a script that stands beside the captures. */
export const hasS3 = hasCaptures && Boolean(findOnPath('radosgw'));

/** The keys that the script makes up. */
export const S3_KEYS = { accessKeyId: 'testkey', secretAccessKey: 'testsecret' };

/** Everything that a client needs, and nothing that could lead it to another host. */
export const s3Env = (endpoint) => ({
  AWS_ENDPOINT_URL: endpoint,
  AWS_ACCESS_KEY_ID: S3_KEYS.accessKeyId,
  AWS_SECRET_ACCESS_KEY: S3_KEYS.secretAccessKey,
  AWS_EC2_METADATA_DISABLED: 'true',
});

export async function launchCeph() {
  const [port, folder] = [await freePort(), mkdtempSync(join(tmpdir(), 'trackside-ceph-'))];
  function stop() {
    process.off('exit', stop);
    for (const name of readdirSync(folder).filter((each) => each.endsWith('.pid'))) {
      process.kill(Number(readFileSync(join(folder, name), 'utf8')), 'SIGKILL');
    }
    rmSync(folder, { recursive: true, force: true, maxRetries: 5 });
  }
  process.on('exit', stop);
  // The daemons would keep a pipe open.
  const script = [capturePath('../s3-server.sh'), folder, String(port)];
  const { code } = await runProcess('bash', script, { stdio: 'ignore' });
  if (code !== 0) throw new Error(`s3-server.sh ended with ${code}.`);
  return { port, stop };
}

/** A real S3 server on loopback. It takes long to start, so `TEST_S3_URL` can name one that the script has started. */
export async function startS3() {
  const given = process.env.TEST_S3_URL;
  const server = given ? undefined : await sharedServer('s3');
  const endpoint = given || `http://127.0.0.1:${server.port}`;
  const client = new S3Client({
    endpoint,
    region: 'us-east-1',
    forcePathStyle: true,
    credentials: S3_KEYS,
    requestChecksumCalculation: 'WHEN_REQUIRED',
    responseChecksumValidation: 'WHEN_REQUIRED',
  });
  return {
    endpoint,
    env: s3Env(endpoint),
    client,
    /** Resolves to the URL of a new, empty bucket. */
    async createBucket() {
      const name = `test-${randomUUID()}`;
      await client.send(new CreateBucketCommand({ Bucket: name }));
      return `s3://${name}`;
    },
    stop() {
      client.destroy();
      server?.stop();
    },
  };
}
