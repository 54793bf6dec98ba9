import type { Retrier } from '../../common/retry.js';
import type { Destination } from '../../sinks/destination.js';
import type { CheckpointStore } from '../../state/checkpoint.js';
import { createFolderCheckpoints } from '../../state/folder/checkpoints.js';
import { createPostgresCheckpoints } from '../../state/postgres/checkpoints.js';
import { createRedisCheckpoints } from '../../state/redis/checkpoints.js';
import type { RedisConnection } from '../../state/redis/connection.js';
import type { Context } from '../command.js';
import { scopeOf } from '../options/destination.js';

/** Whose checkpoint it is. */
export interface CheckpointOwner {
  /** Tell it from others with the same destinations. Stored keys are made of them, so they may not change. */
  names: string[];
  /** What to call another such process, if only one may run at a time. */
  exclusiveAs?: string | undefined;
}

export interface CheckpointPlaces {
  out: readonly Destination[];
  redis: RedisConnection | undefined;
  retrier: Retrier;
}

/** In Redis if there is one, else with the first destination that has a place for it. */
export function checkpointsOf(
  { names, exclusiveAs: owner }: CheckpointOwner,
  { out, redis, retrier }: CheckpointPlaces,
  { log, defer }: Context,
): CheckpointStore | undefined {
  const home = out.find(({ stateHome }) => stateHome)?.stateHome;
  const retry = <T>(attempt: () => Promise<T>): Promise<T> =>
    retrier.persist(redis?.name ?? 'The checkpoint', attempt);
  // A store can be moved, or reached by another path, and keeps its state.
  const scope = scopeOf(redis ? out : [], ...names);
  const store = redis
    ? createRedisCheckpoints(redis, {
        scope,
        owner: owner ?? '',
        isExclusive: owner !== undefined,
        retry,
        log,
      })
    : home &&
      ('folder' in home
        ? createFolderCheckpoints(home.folder(), scope, retry)
        : createPostgresCheckpoints(home.postgres, scope, { retry, log }));
  defer(() => store?.close());
  return store;
}
