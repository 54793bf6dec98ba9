import { hasCaptures } from './captures.js';
import { hasReleases } from './releases.js';
import { hasS3 } from './s3.js';
import { tools } from './tools.js';

/** Vitest's global set-up: says what will be skipped, last, where it is seen. */
export default function reportMissing() {
  const missing = Object.entries(tools).filter(([, tool]) => !tool.path);
  const notes = missing.map(
    ([name, tool]) => `Tests that need ${name} were skipped. To install it: ${tool.install}`,
  );
  if (process.env.CI === 'true' && missing.some(([, tool]) => !tool.isOptional)) {
    throw new Error(`With CI=true every service must be installed.\n${notes.join('\n')}`);
  }
  if (!hasCaptures) notes.push('Tests on real captures were skipped: ../shared is absent.');
  if (!hasS3)
    notes.push(
      'Tests on S3 were skipped: they need ../shared/s3-server.sh, and apt-get install radosgw ceph-mon ceph-osd',
    );
  if (!hasReleases)
    notes.push('Tests of Terraform upgrades were skipped: run git fetch --unshallow.');
  return () => notes.forEach((note) => console.warn(note));
}
