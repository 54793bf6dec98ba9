import { pause } from './async.js';
import { messageOf, OutputClosedError, SetupError, TracksideError } from './errors.js';
import type { Log } from './log.js';
import { throttled } from './throttle.js';

/** A job with an end gives up on an outage after this long. A service never does. */
export const JOB_PATIENCE_MS = 60_000;

const FIRST_DELAY_MS = 100;
const LONGEST_DELAY_MS = 5000;
/** A call that has been out this long counts against readiness before it has failed. */
const SLOW_MS = 5000;

/** `Retrier.persist` for one service. */
export type Retry = <T>(attempt: () => Promise<T>) => Promise<T>;

/** The one place where anything is tried again. */
export interface Retrier {
  /** Calls `attempt` until it resolves. Rejects only when the whole job should end. */
  persist<T>(service: string, attempt: () => Promise<T>): Promise<T>;
  /** What is failing or slow right now. */
  problems(): string[];
}

export interface RetrySettings {
  /**
   * How long one call may keep failing, from its first failure. With `Infinity` even a `SetupError` is waited out: a person
   * can mend it meanwhile, and exiting would count against every message in hand.
   */
  patienceMs: number;
  signal: AbortSignal;
  log: Log;
  onFailure?: (service: string) => void;
}

export function createRetrier({ patienceMs, signal, log, onFailure }: RetrySettings): Retrier {
  const calls = new Set<{ service: string; startedAt: number; failure?: string }>();

  async function persist<T>(service: string, attempt: () => Promise<T>): Promise<T> {
    const call = {
      service,
      startedAt: performance.now(),
      failure: undefined as string | undefined,
    };
    let failedAt: number | undefined;
    let report: Log['warn'] | undefined;
    calls.add(call);
    try {
      for (let delay = FIRST_DELAY_MS; ; delay = Math.min(2 * delay, LONGEST_DELAY_MS)) {
        signal.throwIfAborted();
        try {
          const result = await attempt();
          if (report) log.info({ service }, `${service} is working again.`);
          return result;
        } catch (error) {
          signal.throwIfAborted();
          const isSetup = error instanceof SetupError;
          if (error instanceof OutputClosedError || (isSetup && patienceMs < Infinity)) throw error;
          const reason = messageOf(error);
          call.failure = error instanceof TracksideError ? reason : `${service} failed: ${reason}`;
          failedAt ??= performance.now();
          if (performance.now() + delay - failedAt > patienceMs) {
            throw new TracksideError(call.failure, { cause: error });
          }
          onFailure?.(service);
          report ??= throttled((fields, message) =>
            log[isSetup ? 'error' : 'warn'](fields, message),
          );
          report({ service }, `${call.failure.replace(/\.$/, '')}. Trying again.`);
        }
        // Workers that failed together should not return together.
        await pause(delay * (0.5 + Math.random() / 2), signal);
      }
    } finally {
      calls.delete(call);
    }
  }

  return {
    persist,
    problems: () =>
      [...calls].flatMap(
        ({ service, startedAt, failure }) =>
          failure ?? (performance.now() - startedAt > SLOW_MS ? `${service} is slow` : []),
      ),
  };
}
