import { AccessDeniedError, TracksideError } from '../../common/errors.js';
import { createRetrier, type Retrier } from '../../common/retry.js';
import type { Context } from '../command.js';

/** Waits out a denial as it does an outage, because a worker is often started along with its grants. */
export function createStartupRetrier(patienceMs: number, { signal, log }: Context): Retrier {
  const retrier = createRetrier({ patienceMs, signal, log });
  return {
    ...retrier,
    persist: (service, attempt) => retrier.persist(service, () => attempt().catch(asPassing)),
  };
}

function asPassing(error: unknown): never {
  if (!(error instanceof AccessDeniedError)) throw error;
  throw new TracksideError(`${error.message} A new grant can take 7 minutes to work.`, {
    cause: error,
  });
}
