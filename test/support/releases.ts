import { spawnSync } from 'node:child_process';

/** The commit of each release, oldest first. */
export const RELEASES = ['b355196', 'bd449b6'];

/** False in a shallow clone. */
export const hasReleases = RELEASES.every(
  (commit) =>
    spawnSync('git', ['cat-file', '-e', commit], { cwd: new URL('.', import.meta.url) }).status ===
    0,
);
