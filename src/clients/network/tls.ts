/** How a destination's URL asks for TLS: `?tls=true`, or the paths of PEM files. */
import { readFileSync } from 'node:fs';
import { SetupError } from '../../common/errors.js';

const FILES = ['ca', 'cert', 'key'] as const;

export const TLS_SETTINGS = ['tls', ...FILES] as const;

/** Paths of PEM files. */
export type TlsFiles = Partial<Record<(typeof FILES)[number], string>>;

/** Undefined for a connection in the clear. `service` names the URL's owner in messages. */
export function parseTls(settings: URLSearchParams, service: string): TlsFiles | undefined {
  const files = [...settings].filter(([key]) => FILES.some((file) => file === key));
  const wanted = settings.get('tls') ?? String(files.length > 0);
  if (wanted === 'true') return Object.fromEntries(files);
  if (wanted === 'false' && files.length === 0) return undefined;
  throw new Error(`${service}'s tls must be true or false, and true with ca, cert or key`);
}

export function readTlsFiles(paths: TlsFiles, service: string): Record<string, Buffer> {
  const read = ([setting, path]: [string, string]): [string, Buffer] => {
    try {
      return [setting, readFileSync(path)];
    } catch (error) {
      // The code alone: someone may have given the key itself in place of its path.
      const { code = 'unreadable' } = error as NodeJS.ErrnoException;
      throw new SetupError(`Cannot read the file that ${service}'s ${setting} names: ${code}.`);
    }
  };
  return Object.fromEntries(Object.entries(paths).map(read));
}
