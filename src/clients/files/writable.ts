import { existsSync } from 'node:fs';
import { access, constants, mkdir } from 'node:fs/promises';
import { dirname, resolve } from 'node:path';
import { causeOf, SetupError } from '../../common/errors.js';

/** Rejects unless `path` could be created, with the folders above it. It creates nothing. */
export async function requireCreatable(path: string): Promise<void> {
  let folder = dirname(resolve(path));
  while (!existsSync(folder)) folder = dirname(folder);
  await access(`${folder}/.`, constants.W_OK).catch(() => {
    throw new SetupError(
      `${path} cannot be created. ${folder} must be a folder that can be written to.`,
    );
  });
}

export async function makeFolderOf(path: string): Promise<void> {
  await mkdir(dirname(path), { recursive: true }).catch((error: unknown) => {
    throw new SetupError(`Cannot make the folder of ${path}: ${causeOf(error)}.`);
  });
}
