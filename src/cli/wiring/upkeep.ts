/** What a service does beside making rows: it records, deletes old days, and refreshes its schedules. */
import { counted } from '../../common/printable.js';
import { createFeedClock } from '../../pipeline/order/feed-clock.js';
import type { PipelineOptions } from '../../pipeline/pipeline.js';
import { createRetention, type Retention } from '../../pipeline/retention.js';
import type { RecordingPlace } from '../../sinks/recording/places.js';
import type { Recorder } from '../../sinks/recording/recorder.js';
import type { Expiring, Sink } from '../../sinks/sink.js';
import type { Observer } from '../../telemetry/events.js';
import type { Context } from '../command.js';
import { UsageError, type Settings } from '../options/option.js';
import type { RECORDING } from '../options/recording.js';
import { keepFresh, type LoadedAgency } from '../../pipeline/agency.js';

export type UpkeepSettings = Partial<Settings<typeof RECORDING>>;

interface Service {
  agency: LoadedAgency;
  sinks: readonly Sink[];
  observe: Observer;
}

export async function startUpkeep(
  { record, keep }: UpkeepSettings,
  service: Service,
  context: Context,
): Promise<PipelineOptions['onDecoded']> {
  const clock = createFeedClock();
  const place = record === undefined ? undefined : await openPlace(record);
  const retention = keep === undefined ? undefined : startRetention(keep, place, service, context);
  const recorder = place && (await startRecorder(place, service, context));
  keepFresh(service.agency, () => clock.now() ?? Date.now() / 1000, context);

  return ({ feed, bytes, receivedAt }, time) => {
    recorder?.add({ feed, time, receivedAt }, bytes);
    clock.add(time);
    const now = clock.now();
    if (now !== undefined) retention?.advance(now);
  };
}

async function openPlace(record: NonNullable<UpkeepSettings['record']>): Promise<RecordingPlace> {
  const places = await import('../../sinks/recording/places.js');
  return typeof record === 'string'
    ? places.createRecordingFolder(record)
    : places.openRecordingBucket(record);
}

async function startRecorder(
  place: RecordingPlace,
  { observe }: Service,
  { log, defer }: Context,
): Promise<Recorder> {
  const { createRecorder } = await import('../../sinks/recording/recorder.js');
  const recorder = createRecorder({
    place,
    log,
    onOutcome: (feed, outcome) => observe({ type: 'recording', feed, outcome }),
  });
  defer(() => recorder.close());
  return recorder;
}

const isExpiring = (sink: Sink): sink is Sink & Expiring => sink.deleteDaysBefore !== undefined;

function startRetention(
  days: number,
  recording: RecordingPlace | undefined,
  { agency, sinks, observe }: Service,
  { log, defer }: Context,
): Retention {
  const places = [...sinks.filter(isExpiring), ...(recording ? [recording] : [])];
  const names = (some: { name: string }[]): string => some.map(({ name }) => name).join(', ');
  if (places.length === 0) {
    throw new UsageError(
      '--keep deletes only from a recording, a DuckDB file or a Parquet folder, and this command has none.',
    );
  }
  log.info({}, `Keeping ${counted(days, 'day')} in ${names(places)}. Older days will be deleted.`);
  const others = sinks.filter((sink) => !isExpiring(sink));
  if (others.length > 0) log.warn({}, `--keep deletes nothing from ${names(others)}.`);

  const onFailure = (service: string): void => observe({ type: 'failure', service });
  const retention = createRetention({ days, zone: agency.zone, places, log, onFailure });
  defer(() => retention.settled());
  return retention;
}
