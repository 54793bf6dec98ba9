import { SetupError } from '../../common/errors.js';
import { counted } from '../../common/printable.js';
import { defineCommand } from '../command.js';
import { dayOptions, dayRange } from '../options/days.js';
import { single } from '../options/option.js';
import { CACHE_SIZE, localFile, parseStore, STORE } from '../options/store.js';
import { text } from '../options/values.js';

export const exportTides = defineCommand({
  name: 'export tides',
  summary: 'Write stop events and trips as TIDES files, the form in which agencies exchange them',
  examples: [
    'export tides --out tides',
    'export tides --db parquet://lake --from 2024-02-05 --to 2024-02-11 --out week',
  ],
  options: {
    ...STORE,
    // Other commands have their destinations in TRACKSIDE_OUT.
    out: {
      ...single('--out <folder>', 'the folder to write the three files in', text),
      variable: 'TRACKSIDE_EXPORT_OUT',
    },
    ...dayOptions('the first service day, as in 2024-02-08', 'the last service day'),
    ...CACHE_SIZE,
  },

  async run({ db, out, cacheSize, ...given }, _, context) {
    const { log, signal } = context;
    const range = dayRange(given);
    const { openStore } = await import('../../store/store.js');
    const tides = await import('../../tools/export/tides.js');
    const place = await parseStore(db ?? localFile(log), cacheSize);
    const store = await openStore(place, range, signal);
    context.defer(() => store.close());
    const { days, visits, trips, unseenTrips } = await tides.exportTides(store, {
      ...range,
      folder: out,
      signal,
      onProgress: (share, day) => context.progress(share, day),
    });
    if (days.length === 0) {
      const when = (range.from ?? range.to) ? ' on those days' : '';
      throw new SetupError(`${place.path} has no stop events${when}, so nothing was written.`);
    }
    log.info(
      {},
      `Wrote ${counted(visits, 'stop visit')} and ${counted(trips, 'trip')} of ${counted(days.length, 'day')} to ${out}.`,
    );
    if (unseenTrips > 0)
      log.info({}, `Left out ${counted(unseenTrips, 'scheduled trip')} that no feed showed.`);
    return 0;
  },
});
