import { DECOMPRESSORS } from '../../archive/compression.js';
import { tarMembers, type Member } from '../../archive/tar.js';
import { labelOfMember } from '../../clients/files/recording.js';
import { streamRange } from '../../common/byte-range.js';
import { causeOf } from '../../common/errors.js';
import type { Chunks } from '../../common/streams.js';
import { HOUR, type Seconds } from '../../common/time.js';
import { MAX_SNAPSHOT_BYTES } from '../../feed/limits.js';
import type { ReadContext } from './context.js';
import type { InputFile } from './inputs.js';
import type { SortedPart } from './merge.js';

/** A file that `--record` wrote. It is in order already, so it is read once, when its turn comes. */
export function createRecordedPart(
  file: InputFile,
  size: number,
  from: Seconds,
  { report, span }: ReadContext,
): SortedPart {
  return {
    from,
    async *snapshots() {
      if (size === 0) {
        report.cutShort(file.origin);
        return;
      }
      /** It says more than the error that it causes in the tar. */
      let gzipError: NodeJS.ErrnoException | undefined;
      async function* unzipped(): Chunks {
        try {
          yield* DECOMPRESSORS.gzip(streamRange(file.path, { offset: 0, length: size }));
        } catch (error) {
          throw (gzipError = error as Error);
        }
      }
      try {
        for await (const member of tarMembers(unzipped())) {
          const { time, receivedAt, feed } = labelOfMember(member.path);
          if (!span.admits(time)) continue;
          const bytes = await bytesOf(member);
          yield {
            time,
            feed: file.feed ?? feed,
            origin: `${file.origin}/${member.path}`,
            metadata: receivedAt && { receivedAt },
            progress: (time % HOUR) / HOUR,
            read: () => bytes,
          };
        }
      } catch (error) {
        // This is zlib's word for input that ends too soon, as opposed to input that is damaged.
        if (gzipError?.code === 'Z_BUF_ERROR') report.cutShort(file.origin);
        else report.failure(file.origin, causeOf(gzipError ?? error));
      }
    },
  };
}

async function bytesOf(member: Member): Promise<Buffer> {
  if (member.extent.length > MAX_SNAPSHOT_BYTES) throw new Error(`${member.path} is too large`);
  const chunks: Buffer[] = [];
  for await (const chunk of member.read()) chunks.push(chunk);
  return Buffer.concat(chunks);
}
