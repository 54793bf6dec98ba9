/** The fare files alone, among whatever else a folder holds. */
import { readdir, type FileHandle } from 'node:fs/promises';
import { join } from 'node:path';
import { listed } from '../../common/listed.js';
import type { FareFinding } from '../finding.js';
import { readFeed } from '../read-feed.js';
import { FARE_TABLES, valueOf, type Fares, type FareTable } from '../tables.js';
import { formerNetwork, networksInRules } from '../transfers/networks.js';
import type { Contents, Destination } from './destination.js';
import { fileBytes, fileNameOf } from './files.js';
import { replaceFiles } from './replace-files.js';

const MOST_ROUTES = 10;

export async function planFolder(folder: string, contents: Contents): Promise<Destination> {
  const { fares, routeNetworks } = contents;
  const remaining = await remainingFares(folder, contents);
  const findings = [...remaining.values()].map((table) => remainingFinding(table, fares));
  if (routeNetworks.size > 0) findings.push(routesMustChange(routeNetworks));
  const replacements = [...fares].map(([name, table]) => ({
    path: join(folder, fileNameOf(name)),
    write: (file: FileHandle) => file.writeFile(fileBytes(name, table)),
  }));
  return { findings, remaining, copied: [], write: (signal) => replaceFiles(replacements, signal) };
}

/** They are never removed, since a file of an earlier export looks like one that is kept by hand. */
async function remainingFares(folder: string, { fares, feed }: Contents): Promise<Fares> {
  // Writing gives the reason why a folder cannot be used.
  const present = await readdir(folder).catch((): string[] => []);
  const names = FARE_TABLES.filter(
    (name) => !fares.has(name) && present.includes(fileNameOf(name)),
  );
  if (names.length === 0) return new Map();
  const held = (await readFeed(folder)).fares;
  return new Map(
    names.flatMap((name) => {
      const [table, inFeed] = [held.get(name), feed?.fares.get(name)];
      if (!table || (inFeed && fileBytes(name, inFeed).equals(fileBytes(name, table)))) return [];
      return [[name, { ...table, source: join(folder, fileNameOf(name)) }] as const];
    }),
  );
}

function remainingFinding({ source, rows }: FareTable, fares: Fares): FareFinding {
  const priced = new Set(networksInRules(fares));
  const stranded = rows.find((row) => {
    const network = valueOf(row, 'network_id');
    return !priced.has(network) && formerNetwork(valueOf(row, 'route_id'), network) !== undefined;
  });
  const finding = { code: 'stale_fare_file', source };
  if (stranded) {
    const message =
      'An earlier export gave this route a network that no longer has fares. ' +
      'Remove this file and the networks.txt beside it.';
    const cell = { row: stranded.place, column: 'route_id', value: valueOf(stranded, 'route_id') };
    return { severity: 'error', ...finding, ...cell, message };
  }
  const message =
    'This export does not write the file, so it stays, and is checked with the new ones. ' +
    'Remove it if an earlier export left it.';
  return { severity: 'warning', ...finding, message };
}

function routesMustChange(routeNetworks: ReadonlyMap<string, string>): FareFinding {
  const changes = [...routeNetworks].map(([route, network]) => `"${network}" for route ${route}`);
  return {
    severity: 'error',
    code: 'routes_file_must_change',
    source: 'routes.txt',
    column: 'network_id',
    message:
      `These fares are right only if network_id becomes ${listed(changes, MOST_ROUTES)}. ` +
      'With --out FILE.zip, the whole feed is written with that change.',
  };
}
